"""Which keys PyPSA's components can state, and the refusal of the others by name."""

import math
from collections.abc import Callable, Iterator

from gridstow.inputs.queries import cap_t_per_year, counted_t_per_year, pools_in, sizings_of
from gridstow.inputs.scenario import Scenario, timeline_of
from gridstow.technologies import Fired, Rating, Storage, Store, Technology
from gridstow.technologies.ratings import RatingSegment, Sized, StoreSegment
from gridstow.technologies.scopes import KeySupport

_CANNOT = "PyPSA's components cannot state it; remove"
EXPORTED = KeySupport[Callable[..., None]](f"{_CANNOT} the key")
EXPORTED.handles(Technology, "zone capacity_credit reserve renewable")  # these act only through rules that are refused
EXPORTED.handles(Fired, "fuel heat_rate_gj_per_mwh* co2_kg_per_mwh* capture_share")
EXPORTED.handles(Sized, "capex_segments fom_share lifetime_years build_year retire_year may_retire")
EXPORTED.handles(Storage, "build_year retire_year may_retire")
EXPORTED.handles(Rating, "capex_per_kw annuity_per_kw_year fom_per_kw_year vom_per_mwh* embodied_kg_per_kw")
EXPORTED.handles(Rating, "existing_mw fixed_mw min_mw max_mw unit_mw")
EXPORTED.handles(Store, "capex_per_kwh annuity_per_kwh_year fom_per_kwh_year embodied_kg_per_kwh")
EXPORTED.handles(Store, "existing_mwh fixed_mwh min_mwh max_mwh unit_mwh")
EXPORTED.handles(Rating, "max_added_mw_per_year")
EXPORTED.handles(Store, "max_added_mwh_per_year")
EXPORTED.handles(RatingSegment, "up_to_mw capex_per_kw")
EXPORTED.handles(StoreSegment, "up_to_mwh capex_per_kwh")
EXPORTED.reasons |= dict.fromkeys(
    ("min_load", "start_cost_per_mw"), "PyPSA commits only whole units; remove min_load and start_cost_per_mw"
) | dict.fromkeys(
    ("capex_if_built", "fom_if_built", "min_if_built_mw", "min_if_built_mwh"),
    "PyPSA has no yes-or-no decision to build; remove the key",
)


def refusals(scenario: Scenario, is_period: bool = False) -> Iterator[str]:
    yield from EXPORTED.refusals(scenario.technologies)
    is_limited = cap_t_per_year(scenario) is not None or any(
        each.of == "emissions" for each in scenario.limits.values()
    )
    if any(counted_t_per_year(scenario, each) for each in sizings_of(scenario).values()):
        if is_limited or scenario.carbon.budget_t is not None:
            yield "carbon.count_embodied: PyPSA's cap covers only what is burnt; set it to false"
        elif is_period and scenario.carbon.tax_per_t:
            yield "carbon.count_embodied: in a pathway, the export taxes only what is burnt; set it to false"
    rules = scenario.reliability
    for key, is_on in (
        ("time.years", len(timeline_of(scenario).years) > 1),
        ("reliability.reserve_margin", rules.reserve_margin is not None),
        ("reliability: operating reserve", rules.has_operating_reserve),
        ("zones: margin and reserve", any(pool.zone for pool in pools_in(scenario))),
        ("carbon.min_renewable_share", scenario.carbon.min_renewable_share),
    ):
        if is_on:
            yield f"{key}: {_CANNOT} it"
    owners: dict[str, str] = {}
    for name, tech in scenario.technologies.items():
        for key, sizing in tech.sizings(name).items():
            if sizing.existing and not is_period:  # a pathway has one asset for what exists, and others for the rest
                if sizing.may_retire:
                    yield f"technologies.{key}.may_retire: is exported only in a pathway; give it one, of one period"
                elif sizing.upper > sizing.existing and (sizing.multiple_of or len(sizing.segments) > 1):
                    yield f"technologies.{key}: PyPSA enlarges an existing size only without units and segments"
            unit = sizing.unit.lower()
            if len(sizing.segments) > 1 and sizing.upper == math.inf:
                yield f"technologies.{key}.capex_segments: PyPSA needs an end to the last segment; set max_{unit}"
        if not isinstance(tech, Storage):
            continue
        if tech.hours and not is_storage_unit(tech):
            yield (
                f"technologies.{name}.hours: PyPSA fixes the duration only of a store with one rating, plain store "
                "costs, and no fuel, heat, charge_from or bounds on its level; remove the key"
            )
        if tech.drawdown_co2_kg_per_mwh and scenario.carbon.tax_per_t:
            yield f"technologies.{name}.drawdown_co2_kg_per_mwh: PyPSA cannot tax it; remove it, or the tax"
        for source in tech.charge_from or ():
            if owners.setdefault(source, name) != name:
                yield (
                    f"technologies.{name}.charge_from: in PyPSA {source!r} cannot bound the charging of both "
                    f"{owners[source]!r} and {name!r}; remove it from one"
                )


def is_storage_unit(tech: Storage) -> bool:
    """Whether PyPSA's StorageUnit, with its one size and fixed duration, can stand for the store."""
    power, store = tech.description.sizes["discharge"], tech.description.sizes["store"]
    return bool(
        tech.hours
        and not (store.multiple_of or len(store.segments) > 1)
        and (store.life_years, store.fom_share) == (power.life_years, power.fom_share)
        and math.isclose(store.existing, tech.hours * power.existing)
        and not (tech.charge or tech.fuel or tech.co2_kg_per_mwh or tech.heat_per_charge or tech.charge_from)
        and (tech.min_level, tech.max_level) == (0.0, 1.0)
    )
