"""What follows from a scenario's tables: its nodes, sizes and pools, its demand, its cap and its rates."""

from gridstow.core.keys import Node, Quantity
from gridstow.core.time_series import Floats
from gridstow.economics.annuity import capital_recovery_factor
from gridstow.inputs.members import Pool, pools_of
from gridstow.inputs.scenario import Scenario, plant_of, timeline_of
from gridstow.inputs.tables import KG_PER_T
from gridstow.technologies import ELECTRICITY, Sizing


def nodes_of(scenario: Scenario) -> list[Node]:
    """Every node that a technology feeds or draws on, those of electricity first."""
    found = [node for tech in scenario.technologies.values() for node in (*tech.supplies, *tech.draws)]
    return sorted(dict.fromkeys(found), key=lambda node: node.carrier != ELECTRICITY)


def sizings_of(scenario: Scenario) -> dict[Quantity, Sizing]:
    """Every size to be chosen, by the key that results give it."""
    return {key: sizing for name, tech in scenario.technologies.items() for key, sizing in tech.sizings(name).items()}


def sizes_named(scenario: Scenario, name: str) -> list[Quantity]:
    """The sizes that a user means by the name of a size, a technology or a plant."""
    return [key for key in sizings_of(scenario) if name in (key, key.technology, plant_of(scenario, key.technology))]


def size_keys_of(scenario: Scenario) -> dict[Quantity, Quantity]:
    """Every size that results report, with the size that is chosen for it. Two may share one."""
    return {
        Quantity(name, role): Quantity(name, own)
        for name, tech in scenario.technologies.items()
        for role, own in {**tech.description.shared_sizes, **{role: role for role in tech.description.sizes}}.items()
    }


def pools_in(scenario: Scenario) -> list[Pool]:
    """The whole system and each zone, if it has a margin or a reserve."""
    return pools_of(scenario.reliability, scenario.zones, scenario.technologies)


def filled_of(scenario: Scenario) -> dict[str, int]:
    """How many missing values were filled, in each series that had any."""
    return {
        name: len(each.values.filled) for name, each in scenario.series.items() if each.values and each.values.filled
    }


def demand_mw(scenario: Scenario, node: Node) -> Floats:
    return timeline_of(scenario).profile(scenario.demand.get(node, 0.0))


def total_demand_mw(scenario: Scenario, carrier: str) -> Floats:
    """Of all its zones."""
    nodes = [node for node in scenario.demand if node.carrier == carrier]
    return sum((demand_mw(scenario, node) for node in nodes), timeline_of(scenario).profile(0.0))


def demand_mwh_per_year(scenario: Scenario, carrier: str) -> float:
    return timeline_of(scenario).per_year(total_demand_mw(scenario, carrier))


def cap_t_per_year(scenario: Scenario) -> float | None:
    """The carbon cap, in whichever unit it was given."""
    if scenario.carbon.cap_kg_per_mwh is None:
        return scenario.carbon.cap_t_per_year
    return scenario.carbon.cap_kg_per_mwh * demand_mwh_per_year(scenario, ELECTRICITY) / KG_PER_T


def charge_rate(scenario: Scenario, sizing: Sizing) -> float:
    """The share of the investment in a size that is paid each year."""
    finance = scenario.finance
    if finance.discount_rate is not None and sizing.life_years is not None:
        return capital_recovery_factor(finance.discount_rate, sizing.life_years)
    return finance.fixed_charge_rate or 0.0


def counted_t_per_year(scenario: Scenario, sizing: Sizing) -> float:
    """The embodied emissions of one MW or MWh that fall under the cap and the tax."""
    return sizing.embodied_t_per_year * scenario.carbon.count_embodied
