"""A pathway's answer as a dataset with the dimension `period`, and its periods' own datasets inside a saved one."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gridstow.core.keys import Quantity
from gridstow.economics.annuity import capital_recovery_factor
from gridstow.inputs.periods import Period, periods_of
from gridstow.inputs.queries import demand_mw, demand_mwh_per_year, size_keys_of, sizings_of
from gridstow.inputs.scenario import Scenario, timeline_of
from gridstow.inputs.tables import KG_PER_T
from gridstow.inputs.vintages import Vintage
from gridstow.results.accounts import ratio
from gridstow.results.dataset import described, text_array, with_meanings
from gridstow.solving.answer import PathwayAnswer
from gridstow.technologies import ELECTRICITY

# By name: the unit, with ¤ for the currency, and what it is.
WHOLE = {
    "present_cost": ("¤", "the costs of all years, discounted to the first"),
    "co2_t": ("t", "emissions of all years"),
    "budget_price_per_t": ("¤/t", "shadow price of the carbon budget, discounted to the first year"),
    "unpaid_capital": ("¤", "capital that is still to be repaid at the end, undiscounted"),
}
BY_PERIOD = {  # by the column of `PathwayResult.periods`
    "years": ("period_years", "years", "how long the period lasts"),
    "weight": ("period_weight", "years", "weight of its yearly cost in the present cost"),
    "total_cost_per_year": ("cost_in_period", "¤/year", "total cost"),
    "lcoe_per_mwh": ("lcoe_in_period_per_mwh", "¤/MWh", "total cost over electricity demand"),
    "co2_t_per_year": ("co2_in_period_t", "t/year", "emissions"),
    "co2_kg_per_mwh": ("co2_in_period_kg_per_mwh", "kg/MWh", "emissions over electricity demand"),
    "carbon_price_per_t": ("carbon_price_in_period_per_t", "¤/t", "shadow price of cap and budget, undiscounted"),
    "mean_price_per_mwh": ("price_in_period_per_mwh", "¤/MWh", "price of electricity, weighted by demand"),
}
SIZES = ("added", "retired", "standing")
_OTHERS = {
    "total_cost_per_year": ("¤/year", "present cost over the sum of the weights"),
    "lcoe_per_mwh": ("¤/MWh", "present cost over discounted electricity demand"),
    "co2_t_per_year": ("t/year", "emissions of the mean year"),
    "size": ("MW or MWh", "what stands in the last period"),
    "cost_per_year": ("¤/year", "cost, as the weighted mean of the periods"),
    "added": ("MW or MWh", "built in the period's first year"),
    "retired": ("MW or MWh", "what stood before or was added, and does not count in this period"),
    "standing": ("MW or MWh", "each vintage by the share of the period that it lives"),
    "output_in_period_mwh": ("MWh/year", "output, discharge or net purchase"),
    "emissions_in_period_t": ("t/year", "emissions"),
    "costs_in_period": ("¤/year", "cost"),
    "vintage_size": ("MW or MWh", "what a period adds, or keeps of what existed"),
    "vintage_investment": ("¤", "what it cost to build"),
    "vintage_retires": ("year", "the end of its life"),
    "vintage_unpaid_capital": WHOLE["unpaid_capital"],
}


def pathway_dataset(scenario: Scenario, answer: PathwayAnswer, years: Mapping[int, xr.Dataset]) -> xr.Dataset:
    """`years` holds the ordinary dataset of each period."""
    assert scenario.pathway is not None
    periods = periods_of(scenario)
    table = pd.DataFrame([_figures(each, years[each.year]) for each in periods], columns=list(BY_PERIOD))
    served_mwh = np.array([demand_mwh_per_year(each.scenario, ELECTRICITY) for each in periods])
    co2_t, shares = table["years"] @ table["co2_t_per_year"], (table["weight"] / table["weight"].sum()).to_numpy()
    index = pd.Index(list(years), name="period")

    def by_family(name: str) -> xr.DataArray:
        tables = [pd.DataFrame(years[each.year][name].to_pandas()).rename(index=each.families) for each in periods]
        summed = pd.concat(tables, keys=index).groupby(level=[0, 1], sort=False).sum()
        names = summed.index.unique(1)
        whole = summed.reindex(pd.MultiIndex.from_product([index, names]), fill_value=0.0)
        coordinates = {"period": index, "technology": text_array(names), "part": text_array(whole.columns)}
        found = xr.DataArray(whole.to_numpy().reshape(len(index), len(names), -1), coordinates, list(coordinates))
        return found if years[periods[0].year][name].ndim > 1 else found.isel(part=0, drop=True)

    costs, (sizes, units) = by_family("cost_per_year"), _sizes(periods, answer)
    vintages = pd.DataFrame(_vintages(periods, answer.vintages), columns=list(_VINTAGE))
    variables: dict[str, Any] = {
        "gap": answer.gap,
        "present_cost": answer.present_cost,
        "total_cost_per_year": answer.present_cost / table["weight"].sum(),
        "lcoe_per_mwh": ratio(answer.present_cost, table["weight"] @ served_mwh),
        "co2_t": co2_t,
        "co2_t_per_year": co2_t / table["years"].sum(),
        "co2_kg_per_mwh": ratio(KG_PER_T * co2_t, table["years"] @ served_mwh),
        "budget_price_per_t": math.nan if answer.budget_price_per_t is None else answer.budget_price_per_t,
        "unpaid_capital": float(vintages["unpaid_capital"].sum()),
        **{name: ("period", table[column].to_numpy()) for column, (name, _, _) in BY_PERIOD.items()},
        **{name: (("period", "component"), values) for name, values in sizes.items()},
        "size": ("component", sizes["standing"][-1]),
        "output_in_period_mwh": by_family("output_mwh_per_year"),
        "emissions_in_period_t": by_family("emissions_t_per_year"),
        "costs_in_period": costs,
        "cost_per_year": (("technology", "part"), np.tensordot(shares, costs.to_numpy(), 1)),
        **{f"vintage_{name}": ("vintage", vintages[name].to_numpy(dtype=kind)) for name, kind in _VINTAGE.items()},
    }
    coordinates = {"component": text_array(units), "unit": ("component", text_array(units.values()))}
    attributes = {"status": answer.status, "method": answer.method, "foresight": scenario.pathway.foresight}
    finance = periods[0].stated.finance
    dataset = described(xr.Dataset(variables, coordinates, attributes), finance.currency, finance.year)
    return as_of_pathways(dataset)


def as_of_pathways(dataset: xr.Dataset) -> xr.Dataset:
    """The dataset with the unit and meaning that each of its figures has in a pathway."""
    by_period = {name: (unit, meaning) for name, unit, meaning in BY_PERIOD.values()}
    return with_meanings(dataset, WHOLE | by_period | _OTHERS)


def _figures(period: Period, dataset: xr.Dataset) -> dict[str, float]:
    scenario, prices = period.scenario, dataset["price_per_mwh"].to_pandas()
    nodes = [node for node in scenario.demand if node.carrier == ELECTRICITY and node in prices]
    paid = sum(timeline_of(scenario).per_year(demand_mw(scenario, node) * prices[node].to_numpy()) for node in nodes)
    return {name: float(dataset[name]) for name in BY_PERIOD if name in dataset} | {
        "years": period.years,
        "weight": period.weight,
        "mean_price_per_mwh": ratio(paid, demand_mwh_per_year(scenario, ELECTRICITY)),
    }


def _sizes(periods: Sequence[Period], answer: PathwayAnswer) -> tuple[dict[str, np.ndarray], dict[Quantity, str]]:
    """What stands = what stood before + what is added - what is retired. Generations are added up."""
    units = {
        key: sizings_of(each.stated)[own].unit for each in periods for key, own in size_keys_of(each.stated).items()
    }
    added, standing, existing = (np.zeros((len(periods), len(units))) for _ in range(3))
    column = {key: i for i, key in enumerate(units)}
    for row, period in enumerate(periods):
        stated = sizings_of(period.stated)
        for key, own in size_keys_of(period.stated).items():
            existing[row, column[key]] = stated[own].existing
        for key, own in size_keys_of(period.scenario).items():
            at = row, column[Quantity(period.families[key.technology], key.role)]
            standing[at] += answer.periods[period.year].sizes[key]
            added[at] += answer.vintages.get(Vintage(own, period.year), 0.0)
    added[1:] += np.maximum(np.diff(existing, axis=0), 0.0)
    retired = np.vstack([existing[:1], standing[:-1]]) + added - standing
    retired[retired <= 1e-7 * (standing + added)] = 0.0
    return dict(zip(SIZES, (added, retired, standing), strict=True)), units


_VINTAGE = {"technology": object, "role": object, "family": object, "year": int, "is_existing": int}
_VINTAGE |= dict.fromkeys(("size", "investment", "retires", "unpaid_capital"), float)


def _vintages(periods: Sequence[Period], sizes: Mapping[Vintage, float]) -> Iterator[tuple[object, ...]]:
    """The unpaid capital is the value at the end of the annuities that are still due."""
    for period in periods:
        for vintage, offer in period.fleet.offers.items():
            if vintage.year == period.year:
                size, life = sizes[vintage], offer.sizing.life_years
                retires, rate = vintage.year + life if life else math.nan, offer.stated.finance.discount_rate
                left = retires - periods[-1].span.end
                factor = capital_recovery_factor(period.span.rate if rate is None else rate, left) if left > 0 else 0.0
                unpaid = offer.capital_cost(size) / factor if factor else 0.0
                names = vintage.size.technology, vintage.size.role, offer.key.technology
                yield *names, vintage.year, vintage.is_existing, size, offer.sizing.investment(size), retires, unpaid


def vintages_in(dataset: xr.Dataset) -> dict[Vintage, float]:
    columns = (
        dataset[f"vintage_{name}"].values.tolist() for name in ("technology", "role", "year", "is_existing", "size")
    )
    return {
        Vintage(Quantity(name, role), year, bool(is_existing)): size
        for name, role, year, is_existing, size in zip(*columns, strict=True)
    }


def joined(dataset: xr.Dataset, years: Mapping[int, xr.Dataset]) -> xr.Dataset:
    """One dataset for a file. The names in a period's own begin with its year, as in `2040:size`."""
    for year, own in years.items():
        renamed = own.rename({name: f"{year}:{name}" for name in {*own.variables, *own.dims}})
        attributes = {f"{year}:{name}": value for name, value in own.attrs.items()}
        dataset = dataset.merge(renamed, compat="override", join="exact").assign_attrs(attributes)
    return dataset


def parted(whole: xr.Dataset) -> tuple[xr.Dataset, dict[int, xr.Dataset]]:
    """The reverse of `joined`."""

    def part(prefix: str) -> xr.Dataset:
        def is_own(name: object) -> bool:
            return str(name).startswith(prefix) if prefix else ":" not in str(name)

        own = whole.drop_vars([name for name in whole.variables if not is_own(name)])
        own = own.rename({name: str(name).removeprefix(prefix) for name in {*own.variables, *own.dims} if prefix})
        own.attrs = {name.removeprefix(prefix): value for name, value in whole.attrs.items() if is_own(name)}
        return own

    return part(""), {year: part(f"{year}:") for year in whole["period"].values.tolist()}
