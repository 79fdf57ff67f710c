"""An answer as an xarray dataset, with the figures that follow from it."""

import datetime
import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from gridstow.core.keys import Node, Quantity
from gridstow.core.time_series import Floats
from gridstow.inputs.plants import physical_sizes
from gridstow.inputs.queries import (
    demand_mw,
    demand_mwh_per_year,
    filled_of,
    nodes_of,
    size_keys_of,
    sizings_of,
    total_demand_mw,
)
from gridstow.inputs.scenario import Scenario, plants_of, timeline_of
from gridstow.inputs.tables import KG_PER_T, Weights
from gridstow.physics.units import HOURS_PER_YEAR
from gridstow.results.accounts import accounts_of, cycling_of, line_overlaps, ratio
from gridstow.solving.answer import Answer
from gridstow.technologies import ELECTRICITY

# By name: the unit, with ¤ for the currency, and what it is.
SCALARS = {
    "gap": ("1", "proven relative distance to the optimum"),
    "total_cost_per_year": ("¤/year", "total cost, carbon tax included"),
    "lcoe_per_mwh": ("¤/MWh", "total cost over electricity demand"),
    "net_lcoe_per_mwh": ("¤/MWh", "total cost, less that of heat on its own, over electricity demand"),
    "co2_t_per_year": ("t/year", "emissions"),
    "co2_kg_per_mwh": ("kg/MWh", "emissions over electricity demand"),
    "net_co2_kg_per_mwh": ("kg/MWh", "emissions, less those of heat on its own, over electricity demand"),
    "carbon_price_per_t": ("¤/t", "shadow price of the carbon cap"),
}
BY_TECHNOLOGY = {
    "output_mwh_per_year": ("MWh/year", "output, discharge or net purchase"),
    "capacity_factor": ("1", "output over what the rating could give"),
    "market_share": ("1", "output over the demand for its carrier"),
    "emissions_t_per_year": ("t/year", "emissions"),
    "embodied_t_per_year": ("t/year", "emissions of building it, over its life; among the emissions only if counted"),
    "revenue_per_year": ("¤/year", "sales of every carrier at its price"),
    "purchases_per_year": ("¤/year", "charging or input at its price"),
    "permits_per_year": ("¤/year", "emissions at the cap's carbon price"),
    "profit_per_year": ("¤/year", "revenue and payments, less purchases, permits and costs"),
}
FURTHER_BY_TECHNOLOGY = {  # a result has each only if it applies
    "payments_per_year": ("¤/year", "earned or paid under the margin, the reserve, the renewable share and limits"),
    "connection_rent_per_year": ("¤/year", "worth of a market's limits: its trade at the node's price, less its cost"),
}
BY_STORE = {
    "hours": ("h", "store over discharge rating"),
    "cycles_per_year": ("1/year", "discharge over store"),
    "overlap_hours_per_year": ("h/year", "time spent charging and discharging at once"),
    "overlap_mwh_per_year": ("MWh/year", "the lesser of charge and discharge"),
}
BY_LIMIT = {  # a result has these only if it has limits
    "limit_value": ("various", "the sum that a limit holds"),
    "limit_least": ("various", "the least that it may be"),
    "limit_most": ("various", "the most that it may be"),
    "limit_marginal_cost": ("¤/year per unit", "change in the total cost if the limit were one unit higher"),
}
_OTHERS = {
    "cost_in_year": ("¤/year", "total cost, if every year were this weather year"),
    "co2_in_year_t": ("t/year", "emissions in this weather year"),
    "carbon_price_in_year_per_t": ("¤/t", "shadow price of the cap in this weather year"),
    "size": ("MW or MWh", "size; the coordinate `unit` says which"),
    "physical_size": ("various", "physical size of a plant; each name ends in its unit"),
    "cost_per_year": ("¤/year", "cost"),
    "dispatch_mw": ("MW", "mean flow in the step"),
    "level_mwh": ("MWh", "energy that the store can deliver, at the end of the step"),
    "start_level_mwh": ("MWh", "the same, before the first step"),
    "start_level_in_year_mwh": ("MWh", "the same, before the first step of each weather year"),
    "drawdown_mwh": ("MWh", "by how much an operated store ends below its start; this energy was not paid for"),
    "revenue_by_source_per_year": ("¤/year", "sales of each carrier, and payments under each kind of rule"),
    "earnings_in_year": ("¤/year", "profit before capital costs, if every year were this weather year"),
    "line_overlap_hours_per_year": ("h/year", "time in which a line carries flow both ways at once"),
    "line_overlap_mwh_per_year": ("MWh/year", "the lesser of its two flows"),
    "surcharge_per_mwh": ("¤/MWh", "cost of one more MWh of electricity demand under a rule, beside its price"),
    "reserve_price_per_mw_hour": ("¤/MW/h", "cost of one more MW of operating reserve"),
    "length_hours": ("h", "how long the step lasts"),
    "weight_hours": ("h", "how much of the year the step stands for"),
    "curtailment_mw": ("MW", "available but unused"),
    "demand_mw": ("MW", "demand"),
    "price_per_mwh": ("¤/MWh", "cost of one more MWh of demand"),
}
Key = TypeVar("Key", bound=str)
_ADDED = "(added)"  # the row and the part for a cost that the user added to the model


def to_dataset(scenario: Scenario, answer: Answer, heat_alone: Answer | None) -> xr.Dataset:
    timeline, techs = timeline_of(scenario), scenario.technologies
    flows = _dispatch(scenario, answer)
    levels = {key.technology: values for key, values in answer.series.items() if key.role == "level"}
    curtailed = {
        name: np.maximum(answer.sizes[Quantity(name)] * timeline.availability(tech) - flows[name], 0.0)
        for name, tech in techs.items()
        if tech.description.availability is not None
    }
    costs, parts = dict(answer.costs), list(next(iter(answer.costs.values())))
    if answer.added_cost_per_year:
        costs[_ADDED], parts = {"added": answer.added_cost_per_year}, [*parts, "added"]
    accounts = list(accounts_of(scenario, answer, flows))
    missing = [math.nan] * (len(costs) - len(accounts))  # for the row of what the user added
    is_relevant = (answer.rules.payments, any(tech.description.trade for tech in techs.values()))
    further, lines = itertools.compress(FURTHER_BY_TECHNOLOGY, is_relevant), line_overlaps(scenario, answer)
    sources = list(dict.fromkeys(source for each in accounts for source in each.revenues))
    revenues = [[each.revenues.get(source, 0.0) for source in sources] for each in accounts]
    revenues += [missing * len(sources)] * len(missing)
    stores = [cycling_of(scenario, answer, name) for name in levels]

    physical = {
        quantity: value
        for name, plant in plants_of(scenario).items()
        for quantity, value in physical_sizes(name, plant, answer.sizes).items()
    }

    def over_time(dimension: str, columns: Mapping[Key, Floats]) -> tuple[tuple[str, str], Floats]:
        return ("time", dimension), np.reshape(list(columns.values()), (len(columns), timeline.count)).T

    variables: dict[str, Any] = {
        **_scalars(scenario, answer, heat_alone),
        "size": ("component", np.array(list(answer.sizes.values()), dtype=float)),
        "physical_size": ("quantity", np.array(list(physical.values()), dtype=float)),
        "cost_per_year": (("technology", "part"), [[row.get(part, 0.0) for part in parts] for row in costs.values()]),
        **{
            key: ("technology", [each.figures[key] for each in accounts] + missing)
            for key in (*BY_TECHNOLOGY, *further)
        },
        **{key: ("store", np.array([store[key] for store in stores], dtype=float)) for key in BY_STORE},
        "dispatch_mw": over_time("flow", flows),
        "level_mwh": over_time("store", levels),
        "curtailment_mw": over_time("generator", curtailed),
        "demand_mw": over_time("carrier", {carrier: demand_mw(scenario, carrier) for carrier in answer.prices_per_mwh}),
        "price_per_mwh": over_time("carrier", _prices_of_demand(scenario, answer)),
        "revenue_by_source_per_year": (("technology", "source"), revenues),
    }
    if answer.start_levels_mwh is not None:
        shape = len(levels), len(timeline.year_shares)
        starts = np.reshape([answer.start_levels_mwh[name] for name in levels], shape)
        ends = np.reshape([each[timeline.is_last] for each in levels.values()], shape)
        variables |= {
            "start_level_mwh": ("store", starts[:, 0]),
            "drawdown_mwh": ("store", (starts - ends) @ timeline.year_shares),
        }
        variables |= {"start_level_in_year_mwh": (("store", "year"), starts)} if timeline.years else {}
    labels: dict[str, Iterable[str]] = {
        "component": answer.sizes,
        "quantity": physical,
        "technology": costs,
        "part": parts,
        "flow": flows,
        "store": levels,
        "generator": curtailed,
        "carrier": answer.prices_per_mwh,
        "source": sources,
    }
    if lines:
        labels["line"] = lines
        variables |= {
            f"line_{key}": ("line", [each[key] for each in lines.values()]) for key in next(iter(lines.values()))
        }
    if limits := answer.rules.limits:
        labels["limit"] = limits
        variables |= {
            f"limit_{key}": ("limit", [getattr(each, key) for each in limits.values()])
            for key in ("value", "least", "most", "marginal_cost")
        }
    for name, dimension, columns in (
        ("surcharge_per_mwh", "rule", _surcharges(scenario, answer)),
        ("reserve_price_per_mw_hour", "reserve", answer.rules.reserve_prices),
    ):
        if columns:
            variables[name], labels[dimension] = over_time(dimension, columns), columns
    if timeline.weights != Weights():
        variables |= {
            "length_hours": ("time", timeline.lengths_hours),
            "weight_hours": ("time", timeline.weights_hours),
        }
    coordinates: dict[str, Any] = {name: text_array(keys) for name, keys in labels.items()}
    sizings = sizings_of(scenario)
    coordinates["unit"] = "component", text_array(sizings[own].unit for own in size_keys_of(scenario).values())
    if timeline.years and answer.years:
        coordinates["year"] = list(timeline.years)
        earnings = [each.earnings_by_year for each in accounts] + [missing * len(timeline.years)] * len(missing)
        variables["earnings_in_year"] = ("technology", "year"), np.array(earnings)
        variables["cost_in_year"] = "year", answer.years.cost
        variables["co2_in_year_t"] = "year", sum(answer.years.co2_t.values())
        variables["carbon_price_in_year_per_t"] = "year", answer.years.carbon_prices_per_t
    attributes = {
        "status": answer.status,
        "method": answer.method,
        "step_hours": timeline.step_hours,
        "weight_hours": HOURS_PER_YEAR * timeline.span_years / timeline.count,
    }
    if timeline.utc_offset is not None:
        attributes["timezone"] = str(datetime.timezone(timeline.utc_offset.to_pytimedelta()))
    if filled := filled_of(scenario):
        attributes["filled"] = "; ".join(
            f"{count:,} in {name} ({scenario.series[name].fill})" for name, count in filled.items()
        )
    return described(
        xr.Dataset(variables, {"time": timeline.index, **coordinates}, attributes),
        scenario.finance.currency,
        scenario.finance.year,
    )


def _dispatch(scenario: Scenario, answer: Answer) -> dict[str, Floats]:
    """The quantities in MW, each followed by the flows that are a multiple of it."""
    flows, timeline = dict[str, Floats](), timeline_of(scenario)
    for key, values in answer.series.items():
        if key.role != "level":
            flows[key] = values
        for flow in scenario.technologies[key.technology].description.flows:
            if flow.role == key.role and flow.shown_as is not None:
                flows[Quantity(key.technology, flow.shown_as)] = values * flow.sign * timeline.factor(flow)
    return flows


def _prices_of_demand(scenario: Scenario, answer: Answer) -> dict[Node, Floats]:
    """One more MWh of demand never costs more than leaving it unserved."""
    values = {node: scenario.reliability.unserved_price(node.carrier) for node in scenario.demand}
    return {node: np.minimum(prices, values.get(node) or math.inf) for node, prices in answer.prices_per_mwh.items()}


def _surcharges(scenario: Scenario, answer: Answer) -> dict[str, Floats]:
    """What one more MWh of electricity demand costs beside its price, through each rule that grows with demand."""
    found = {key: values + 0.0 for key, values in answer.rules.surcharges_per_mwh.items()}
    if (cap := scenario.carbon.cap_kg_per_mwh) is not None and answer.years and answer.carbon_price_per_t is not None:
        prices_per_t = answer.years.carbon_prices_per_t[timeline_of(scenario).year_of_step]
        found["carbon.cap_kg_per_mwh"] = (answer.budget_price_per_t - prices_per_t) * cap / KG_PER_T + 0.0
    return found


def to_answer(scenario: Scenario, dataset: xr.Dataset) -> Answer:
    """The reverse of `to_dataset`, so that a stored result can be checked again."""
    flows, levels, prices = (dataset[name].to_pandas() for name in ("dispatch_mw", "level_mwh", "price_per_mwh"))
    keys = [
        Quantity(name, role)
        for name, tech in scenario.technologies.items()
        for role in (*tech.description.quantities, "reserve")
    ]
    series = {key: flows[key].to_numpy() for key in keys if key in flows}
    series |= {Quantity(name, "level"): levels[name].to_numpy() for name in levels}
    costs = pd.DataFrame(dataset["cost_per_year"].to_pandas()).to_dict("index")
    starts = dataset.get("start_level_in_year_mwh", dataset.get("start_level_mwh"))
    added = costs.pop(_ADDED, {}).get("added", 0.0)
    return Answer(
        status=dataset.attrs["status"],
        method=dataset.attrs["method"],
        gap=float(dataset["gap"]),
        trials=0,
        total_cost_per_year=float(dataset["total_cost_per_year"]),
        added_cost_per_year=added,
        sizes=dict(zip(size_keys_of(scenario), dataset["size"].to_series()[list(size_keys_of(scenario))], strict=True)),
        series=series,
        costs=costs,
        co2_t_per_year=dataset["emissions_t_per_year"].to_series().to_dict(),
        prices_per_mwh={node: prices[node].to_numpy() for node in nodes_of(scenario)},
        carbon_price_per_t=None,
        start_levels_mwh=None if starts is None else {name: starts.sel(store=name).values for name in levels},
    )


def years_of(scenario: Scenario, dataset: xr.Dataset) -> pd.DataFrame:
    """A row for each weather year; without any, one for the whole span."""
    timeline, flows = timeline_of(scenario), dataset["dispatch_mw"].to_pandas()
    names = ["cost_in_year", "co2_in_year_t", "carbon_price_in_year_per_t"]
    names = names if timeline.years else ["total_cost_per_year", "co2_t_per_year", "carbon_price_per_t"]
    cost, co2_t, price = (np.atleast_1d(dataset[name].values) for name in names)
    load_mw = total_demand_mw(scenario, ELECTRICITY)
    served_mwh = np.where(timeline.by_year(load_mw) > 0, timeline.by_year(load_mw), np.nan)
    shed = [name for name, tech in scenario.technologies.items() if tech.description.is_lost_load and tech.is_electric]
    unserved_mw = np.asarray(flows[shed].sum(axis=1), dtype=float)
    columns = {
        "weight": timeline.year_shares,
        "total_cost_per_year": cost,
        "lcoe_per_mwh": cost / served_mwh,
        "co2_t_per_year": co2_t,
        "co2_kg_per_mwh": KG_PER_T * co2_t / served_mwh,
        "carbon_price_per_t": price,
        "unserved_mwh_per_year": timeline.by_year(unserved_mw),
        "unserved_hours_per_year": timeline.by_year(1.0 * (unserved_mw > 1e-6 * load_mw.max())),
    }
    return pd.DataFrame(columns, pd.Index(list(timeline.years) or [timeline.start.year], name="year"))


def described(dataset: xr.Dataset, currency: str, year: int | str) -> xr.Dataset:
    """The dataset with the unit and meaning of each of its figures, and the money that they are in."""
    meanings = SCALARS | BY_TECHNOLOGY | FURTHER_BY_TECHNOLOGY | BY_STORE | BY_LIMIT | _OTHERS
    return with_meanings(dataset.assign_attrs(currency=currency, currency_year=year), meanings)


def with_meanings(dataset: xr.Dataset, meanings: Mapping[str, tuple[str, str]]) -> xr.Dataset:
    for name in meanings.keys() & dataset.keys():
        unit, meaning = meanings[name]
        dataset.variables[name].attrs = {"units": unit.replace("¤", dataset.attrs["currency"]), "long_name": meaning}
    return dataset


def text_array(keys: Iterable[object]) -> np.ndarray:
    """Typed keys as the plain strings of a coordinate."""
    return np.array(list(map(str, keys)), dtype=object)


def _scalars(scenario: Scenario, answer: Answer, heat_alone: Answer | None) -> dict[str, float]:
    served_mwh = demand_mwh_per_year(scenario, ELECTRICITY)
    cost, co2_t = answer.total_cost_per_year, sum(answer.co2_t_per_year.values())
    heat_cost = heat_alone.total_cost_per_year if heat_alone else math.nan
    heat_co2_t = sum(heat_alone.co2_t_per_year.values()) if heat_alone else math.nan
    return {
        "gap": answer.gap,
        "total_cost_per_year": cost,
        "lcoe_per_mwh": ratio(cost, served_mwh),
        "net_lcoe_per_mwh": ratio(cost - heat_cost, served_mwh),
        "co2_t_per_year": co2_t,
        "co2_kg_per_mwh": ratio(KG_PER_T * co2_t, served_mwh),
        "net_co2_kg_per_mwh": ratio(KG_PER_T * (co2_t - heat_co2_t), served_mwh),
        "carbon_price_per_t": math.nan if answer.carbon_price_per_t is None else answer.carbon_price_per_t,
    }
