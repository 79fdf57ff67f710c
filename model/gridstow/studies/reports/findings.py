"""What a result says, in sentences."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gridstow.core.keys import Quantity
from gridstow.inputs.queries import cap_t_per_year
from gridstow.presentation.labels import amount, in_words, scaled_energy
from gridstow.results.charts.network_map import corridors_of
from gridstow.results.display import notes_of
from gridstow.results.overview import Overview
from gridstow.results.result import Result
from gridstow.results.tables import Headlines

SAME = 1e-3  # the share by which two sizes or emissions may differ without being worth a sentence
_MOST_NAMED = 10


def findings_of(result: Result, overview: Overview) -> Iterator[str]:
    yield from stopped_early(result)
    for part in (_totals(result, overview), _fleet(overview), _supply(overview), _prices(overview), notes_of(overview)):
        yield from part


def stopped_early(result: Headlines) -> Iterator[str]:
    if result.status != "optimal":
        yield f"The solve stopped early: the cost may lie up to {result.gap:.2%} above the optimum."


def _per(overview: Overview) -> str:
    is_year = abs(overview.timeline.span_years - 1) <= 0.01
    return "a year" if is_year else f"in the {overview.timeline.weights_hours.sum():,.0f} hours modelled"


def _totals(result: Result, overview: Overview) -> Iterator[str]:
    money, total = overview.currency, result.total_cost_per_year
    each = (
        "" if result.lcoe_per_mwh is None else f", or {amount(result.lcoe_per_mwh)} {money} for each MWh of electricity"
    )
    yield f"The system {'costs' if total >= 0 else 'earns'} {amount(abs(total))} {money} {_per(overview)}{each}."
    each = f", or {amount(result.co2_kg_per_mwh)} kg for each MWh" if result.co2_kg_per_mwh else ""
    has_factors = (
        result.co2_t_per_year
        or any(fuel.co2_kg_per_gj for fuel in result.scenario.fuels.values())
        or any(tech.description.co2_kg_per_mwh for tech in result.scenario.technologies.values())
    )
    yield (
        f"It emits {amount(result.co2_t_per_year)} t of CO2 {_per(overview)}{each}."
        if has_factors
        else "No emissions are counted, as the scenario gives no emission factor."
    )
    if cap_t_per_year(result.scenario) is not None:
        price = result.carbon_price_per_t
        yield (
            f"The carbon cap binds: one tonne less would cost {amount(price)} {money}."
            if price
            else "The carbon cap does not bind."
        )
    limits = result.limits
    for name, row in limits[limits["binds"] != ""].iloc[:5].iterrows():
        bound = f"{'minimum' if row['binds'] == 'min' else 'maximum'} of {amount(row['value'])}"
        cost = f"{amount(row['shadow_price'])} {money} {_per(overview)}"
        yield f"{name} binds at its {bound}: one unit tighter would cost {cost}."


def _fleet(overview: Overview) -> Iterator[str]:
    fleet = overview.fleet.dropna(subset="rating_mw").sort_values("rating_mw", ascending=False)
    lines, fleet = fleet.loc[list(overview.transfers)], fleet.drop(list(overview.transfers))
    is_there = (fleet["rating_mw"] > 0) | (fleet["store_mwh"] > 0) | (fleet["retired_mw"] > 0)

    def sized(name: str, mw: float) -> str:
        hours = fleet.at[name, "store_mwh"] / (fleet.at[name, "rating_mw"] or np.nan)
        return f"{name} ({amount(mw)} MW" + (f", {amount(hours)} h)" if hours > 0 else ")")

    def sentence(start: str, sizes_mw: pd.Series) -> Iterator[str]:
        sizes_mw = sizes_mw[sizes_mw > 1e-6 * (fleet["rating_mw"] + fleet["retired_mw"]).max()].sort_values(
            ascending=False
        )
        names = [sized(str(name), mw) for name, mw in sizes_mw.iloc[:_MOST_NAMED].items()]
        more = f" and {len(sizes_mw) - len(names):,} smaller ones" * (len(sizes_mw) > len(names))
        yield from [f"{start} {', '.join(names)}{more}."] * bool(names)

    yield from sentence("It keeps the existing", fleet["rating_mw"] - fleet["added_mw"])
    yield from sentence("It retires", fleet["retired_mw"])
    yield from sentence("The scenario requires", fleet["required_mw"])
    start = "Beyond that, the plan builds" if fleet["required_mw"].any() else "It builds"
    yield from sentence(start, fleet["added_mw"] - fleet["required_mw"])
    if len(lines):
        total_mw, more_mw = lines["rating_mw"].sum(), (lines["added_mw"] - lines["required_mw"]).sum()
        chosen = amount(more_mw) + " MW" if more_mw > 1e-6 * total_mw else "none"
        yield f"The lines between the zones add up to {amount(total_mw)} MW, of which the plan chose to build {chosen}."
    if not is_there.all():
        yield f"It leaves out {in_words(list(fleet.index[~is_there]))}."


def _supply(overview: Overview) -> Iterator[str]:
    weights, technologies = overview.timeline.weights_hours, overview.scenario.technologies
    demanded = [(name, nodes) for name, nodes in overview.carriers.items() if weights @ overview.demand(nodes) > 0]
    for carrier, nodes in demanded[:3]:
        balance = overview.balance(nodes)
        supplied = (weights @ balance.supply).sort_values(ascending=False)
        shares = (supplied / (weights @ balance.demand))[lambda shares: shares >= 0.005]
        if len(shares):
            sources = in_words([f"{name} ({share:.0%})" for name, share in shares.items()], 6)
            beyond = f" What exceeds 100% goes to {in_words(list(balance.use), 3)}." * bool(
                balance.use.size and shares.sum() > 1.01
            )
            yield f"As shares of the demand, {carrier} comes from {sources}.{beyond}"
        unused_mwh = weights @ balance.curtailed
        if unused_mwh >= 0.005 * (supplied.sum() or np.inf):
            unit, word = scaled_energy(unused_mwh)
            share, unused = unused_mwh / supplied.sum(), f"{amount(unused_mwh / unit)} {word} of {carrier}"
            yield f"{unused} are curtailed {_per(overview)}, which is as much as {share:.0%} of the supply."
    dispatch = overview.columns("dispatch_mw")
    spills = (dispatch.get(Quantity(name, "spill")) for name, tech in technologies.items() if tech.description.is_store)
    if (spilled_mwh := sum(float(weights @ mw) for mw in spills if mw is not None)) > 1:
        unit, word = scaled_energy(spilled_mwh)
        yield f"{amount(spilled_mwh / unit)} {word} of inflow are spilled {_per(overview)}."
    unserved: dict[str, float] = {}
    for name, mwh in overview.technologies["output_mwh_per_year"].items():
        if name in technologies and technologies[name].description.is_lost_load and mwh > 1e-6:
            carrier = technologies[name].supplies[0].carrier
            unserved[carrier] = unserved.get(carrier, 0.0) + mwh
    yield from (f"{amount(mwh)} MWh of {carrier} go unserved {_per(overview)}." for carrier, mwh in unserved.items())


def _prices(overview: Overview) -> Iterator[str]:
    carrier, nodes = next(iter(overview.carriers.items()))
    money, prices = f"{overview.currency}/MWh", overview.price(nodes)
    low, high = amount(round(prices.min(), 2)), amount(round(prices.max(), 2))
    spread = f", and runs from {low} to {high}" * (low != high)
    yield f"The price of {carrier} averages {amount(overview.mean_price(nodes))} {money}{spread}."
    if "reserve_price_per_mw_hour" in overview.dataset:
        reserves = overview.columns("reserve_price_per_mw_hour").values()
        mean = max(np.average(each, weights=overview.timeline.weights_hours) for each in reserves)
        most = "up to " * (len(reserves) > 1)
        yield f"Operating reserve is paid {most}{amount(mean)} {overview.currency} for each MW and hour, on average."
    if len(nodes) > 1:
        means = pd.Series({node.zone: overview.mean_price([node]) for node in nodes})
        if means.max() - means.min() > 0.01 * means.abs().max():
            yield (
                f"The mean price is lowest in the zone {means.idxmin()}, at {amount(means.min())} {money}, "
                f"and highest in {means.idxmax()}, at {amount(means.max())}."
            )
        if busiest := max(corridors_of(overview, carrier), key=lambda each: each.loading, default=None):
            first, second = (end.zone for end in busiest.ends)
            yield f"The busiest lines run from {first} to {second}. Their mean loading is {busiest.loading:.0%}."
