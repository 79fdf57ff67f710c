"""The investor's view of a result: what each technology earns, from which source, and what that returns."""

import contextlib
from collections.abc import Mapping
from numbers import Real

import numpy as np
import pandas as pd

from gridstow.core.faults import remedy, shown
from gridstow.core.keys import Quantity
from gridstow.economics.annuity import capital_recovery_factor
from gridstow.economics.cash_flow import CashFlow, Outlay, implied_discount_rate
from gridstow.errors import InputError
from gridstow.inputs.queries import charge_rate
from gridstow.inputs.scenario import Scenario
from gridstow.results.accounts import settlement_prices
from gridstow.results.overview import Overview, only_moves
from gridstow.technologies import Sizing

_LONGEST_YEARS = 1000


def revenue_of(overview: Overview, net_lines: bool = False) -> pd.DataFrame:
    """By technology and source. With `net_lines`, that of a line is net of what it pays at its other end."""
    dataset = overview.dataset
    if "revenue_by_source_per_year" in dataset:
        table = pd.DataFrame(dataset["revenue_by_source_per_year"].to_pandas()).copy()
    else:  # it was saved by a release that kept no sources, and paid for nothing but the carriers
        sales = _sales(overview).groupby(["technology", "carrier"], sort=False)["revenue"].sum().unstack(fill_value=0.0)
        table = sales.reindex(dataset.indexes["technology"], fill_value=0.0).rename_axis(columns="source")
    lines = {
        name: tech.supplies[0].carrier for name, tech in overview.scenario.technologies.items() if only_moves(tech)
    }
    for carrier in set(lines.values()) if net_lines else ():
        table[carrier] -= dataset["purchases_per_year"].values * (table.index.map(lines) == carrier)
    return table


def earnings_by_year(overview: Overview) -> pd.DataFrame:
    """By technology, what it earns before its capital cost in each weather year; without any, in the whole span."""
    dataset, timeline = overview.dataset, overview.timeline
    if "earnings_in_year" in dataset:
        return pd.DataFrame(dataset["earnings_in_year"].transpose("technology", "year").to_pandas()).copy()
    if timeline.years:  # it was saved by a release that did not keep them
        return pd.DataFrame(np.nan, dataset.indexes["technology"], dataset.indexes["year"])
    return _earnings(overview).to_frame(timeline.start.year).rename_axis(columns="year")


def returns_of(overview: Overview, in_groups: bool = False) -> pd.DataFrame:
    """A row for each technology that has a size, or for each such group. A figure that does not apply is NaN."""
    technologies, dataset = overview.scenario.technologies, overview.dataset
    sales = _sales(overview)
    main = sales[sales["is_main"]].groupby("technology")[["mwh", "revenue", "at_mean_price"]].sum()
    table = overview.technologies.join(main).assign(
        purchases=dataset["purchases_per_year"].values, permits=dataset["permits_per_year"].values
    )
    # A line buys and sells the same energy, so its levelised cost is that of carrying a MWh.
    table.loc[[name for name, tech in technologies.items() if only_moves(tech)], ["purchases", "revenue"]] = 0, np.nan
    table["earnings_per_year"] = _earnings(overview)
    table = table[(table["rating_mw"] > 0) | (table["store_mwh"] > 0)]
    flows = {}
    for name in () if in_groups else table.index:
        with contextlib.suppress(InputError):
            flows[name] = _cash_flow(overview, name, table.at[name, "earnings_per_year"], None, None)
    table = overview.groups.summed(table) if in_groups else table
    output_mwh, sold_mwh = (table[name].where(table[name] > 0) for name in ("output_mwh_per_year", "mwh"))
    columns = {
        "levelised_cost_per_mwh": (table["cost_per_year"] + table["purchases"]) / output_mwh,
        "permits_per_mwh": table["permits"] / output_mwh,
        "capture_price_per_mwh": table["revenue"] / sold_mwh,
        "value_factor": table["revenue"] / table["at_mean_price"].where(table["at_mean_price"] > 0),
        "earnings_per_year": table["earnings_per_year"],
    }
    for figure in () if in_groups else ("investment", "npv", "irr", "payback_years"):
        columns[figure] = pd.Series({name: getattr(flow, figure) for name, flow in flows.items()}, dtype=float)
    return pd.DataFrame(columns, table.index).rename_axis("technology")


def cash_flow_of(overview: Overview, name: str, discount_rate: float | None, lifetime_years: float | None) -> CashFlow:
    sized = [each for each, tech in overview.scenario.technologies.items() if tech.description.sizes]
    if name not in sized:
        raise InputError(f"name: {shown(name)} is no technology with a size; {remedy(name, sized, 'sized ones')}")
    if discount_rate is not None and not (isinstance(discount_rate, Real) and 0 <= discount_rate <= 1):
        raise InputError(f"discount_rate: must lie from 0 to 1, such as 0.07, not {shown(discount_rate)}")
    if lifetime_years is not None and not (isinstance(lifetime_years, Real) and lifetime_years > 0):
        raise InputError(f"lifetime_years: must be a number above 0, not {shown(lifetime_years)}")
    return _cash_flow(overview, name, _earnings(overview)[name], discount_rate, lifetime_years)


def _cash_flow(
    overview: Overview, name: str, earnings: float, rate: float | None, life_years: float | None
) -> CashFlow:
    scenario, finance, notes = overview.scenario, overview.scenario.finance, []
    sizings = scenario.technologies[name].sizings(name)
    if not any(overview.sizes[key] for key in sizings):
        raise InputError(f"{name}: is not built, so it has no cash flow; fix its size to see what it would earn")
    added = {key: overview.sizes[key] - each.existing for key, each in sizings.items()}
    added = {
        key: size
        for key, size in added.items()
        if size > 1e-9 * sizings[key].existing and sizings[key].has_capital_cost
    }
    lives = {key: life_years or sizing.life_years or 0.0 for key, sizing in sizings.items()}
    parts = list(added) or [max(lives, key=lives.__getitem__)]
    rate = finance.discount_rate if rate is None else rate
    lacking = {"discount_rate=0.07": rate is None and not finance.fixed_charge_rate}
    lacking["lifetime_years=25"] = not all(0.1 <= lives[key] <= _LONGEST_YEARS for key in parts)
    if wanted := [argument for argument, is_lacking in lacking.items() if is_lacking]:
        raise InputError(
            f"{name}: a cash flow needs a discount rate, and a life from 0.1 to {_LONGEST_YEARS} years; set them "
            f"in the scenario, or call cash_flow({name!r}, {', '.join(wanted)})"
        )
    outlays = []
    for key in parts:
        # An annuity that was given as such is turned back into an investment, on the scenario's terms if it has any.
        charge = charge_rate(scenario, sizings[key]) or capital_recovery_factor(rate or 0.0, lives[key])
        size = added.get(key, 0.0)
        outlays.append(
            Outlay(sizings[key].investment(size) + sizings[key].annuity_per_year * size / charge, lives[key])
        )
    if rate is None:
        priced, charge = outlays if added else [Outlay(1.0, outlays[0].life_years)], finance.fixed_charge_rate or 0.0
        rate = implied_discount_rate(priced, charge * sum(each.amount for each in priced))
        notes.append(f"The discount rate is the one that the fixed charge rate of {charge:g} implies.")
    if rate is None:
        raise InputError(f"{name}: no discount rate fits the fixed charge rate; pass discount_rate to cash_flow")
    if added and any(sizing.existing for sizing in sizings.values()):
        share = _added_share(scenario, sizings, added)
        earnings *= share
        notes.append(f"Part of it existed already. The earnings are those of what is added, {share:.0%} of the whole.")
    earnings /= overview.timeline.span_years
    return CashFlow(name, tuple(outlays), float(earnings), float(rate), overview.currency, tuple(notes))


def _added_share(scenario: Scenario, sizings: Mapping[Quantity, Sizing], added: Mapping[Quantity, float]) -> float:
    """The capital cost of what is added, over that of the whole if what existed were valued as new."""
    new = old = 0.0
    for key, sizing in sizings.items():
        rate, size = charge_rate(scenario, sizing), added.get(key, 0.0)
        new += rate * sizing.investment(size) + sizing.annuity_per_year * size
        old += (rate * sizing.segments[0][1] + sizing.annuity_per_year) * sizing.existing
    return new / (new + old) if new else 0.0


def _earnings(overview: Overview) -> pd.Series:
    dataset = overview.dataset
    return dataset["profit_per_year"].to_series() + dataset["cost_per_year"].to_pandas()["capital"]


def _sales(overview: Overview) -> pd.DataFrame:
    """A row for each flow into a node: its energy, its worth, and what it would be worth at the node's mean price."""
    weights, rows = overview.timeline.weights_hours, []
    for node, prices in settlement_prices(
        overview.scenario, {node: overview.prices[node] for node in overview.flows}
    ).items():
        mean_price = np.average(prices, weights=weights)
        for key, mw in overview.flows[node]:
            is_main = node.carrier == overview.scenario.technologies[key.technology].description.flows[0].node.carrier
            mwh = weights * np.maximum(mw, 0.0)
            rows.append((key.technology, node.carrier, is_main, mwh.sum(), mwh @ prices, mwh.sum() * mean_price))
    return pd.DataFrame(rows, columns=["technology", "carrier", "is_main", "mwh", "revenue", "at_mean_price"])
