"""The figures and tables of a result, read from its dataset."""

import math
from dataclasses import dataclass
from typing import SupportsFloat

import pandas as pd
import xarray as xr

from gridstow.inputs.scenario import Scenario
from gridstow.results.dataset import BY_STORE, BY_TECHNOLOGY, FURTHER_BY_TECHNOLOGY, years_of


def or_none(value: SupportsFloat) -> float | None:
    return float(value) if math.isfinite(value) else None


@dataclass(frozen=True, eq=False, repr=False)
class Headlines:
    """The figures that the result of one year and that of a pathway both have."""

    dataset: xr.Dataset
    scenario: Scenario

    @property
    def status(self) -> str:
        """Either "optimal", or "stopped" if the time ran out with a feasible plan at hand."""
        return self.dataset.attrs["status"]

    @property
    def method(self) -> str:
        return self.dataset.attrs["method"]

    @property
    def gap(self) -> float:
        """The cost is proven to lie no more than this share above the optimum; in a myopic pathway, each period's."""
        return float(self.dataset["gap"])

    @property
    def total_cost_per_year(self) -> float:
        """In a pathway, the present cost over the sum of the weights."""
        return float(self.dataset["total_cost_per_year"])

    @property
    def lcoe_per_mwh(self) -> float | None:
        """Total cost over electricity demand. In a pathway, both are discounted."""
        return or_none(self.dataset["lcoe_per_mwh"])


@dataclass(frozen=True, eq=False, repr=False)
class ResultTables(Headlines):
    """What a `Result` holds. Its pages and plots are made from this."""

    @property
    def timezone(self) -> str | None:
        """The fixed zone that the steps are in, such as "UTC-06:00". None if the series named no zone."""
        return self.dataset.attrs.get("timezone")

    @property
    def co2_t_per_year(self) -> float:
        return float(self.dataset["co2_t_per_year"])

    @property
    def co2_kg_per_mwh(self) -> float | None:
        """All emissions over electricity demand."""
        return or_none(self.dataset["co2_kg_per_mwh"])

    @property
    def net_lcoe_per_mwh(self) -> float | None:
        """Total cost, less what the heat demand would cost on its own, over electricity demand."""
        return or_none(self.dataset["net_lcoe_per_mwh"])

    @property
    def net_co2_kg_per_mwh(self) -> float | None:
        """All emissions, less what the heat demand would emit on its own, over electricity demand."""
        return or_none(self.dataset["net_co2_kg_per_mwh"])

    @property
    def carbon_price_per_t(self) -> float | None:
        """What one tonne less of cap would cost: 0 if the cap is slack, None if there is none."""
        return or_none(self.dataset["carbon_price_per_t"])

    @property
    def sizes(self) -> pd.Series:
        """In MW, and for `NAME.store` in MWh."""
        return self._table("size")

    @property
    def physical_sizes(self) -> pd.Series:
        """Of the plants, such as `caes.cavern_m3`. Each name ends in its unit."""
        return self._table("physical_size")

    @property
    def costs(self) -> pd.DataFrame:
        """Per year, by technology and part. The whole table sums to the total cost."""
        return self._table("cost_per_year")

    @property
    def emissions(self) -> pd.Series:
        """Tonnes per year, by technology."""
        return self._table("emissions_t_per_year")

    @property
    def technologies(self) -> pd.DataFrame:
        """Output, capacity factor, market share, emissions, revenue and profit."""
        return pd.DataFrame(
            {name: self._table(name) for name in BY_TECHNOLOGY | FURTHER_BY_TECHNOLOGY if name in self.dataset}
        )

    @property
    def stores(self) -> pd.DataFrame:
        """Hours, cycles, and how much each store charges and discharges at once."""
        return pd.DataFrame({name: self._table(name) for name in (*BY_STORE, "drawdown_mwh") if name in self.dataset})

    @property
    def lines(self) -> pd.DataFrame:
        """How much each line carries both ways at once, which only burns energy."""
        names = ("overlap_hours_per_year", "overlap_mwh_per_year")
        return pd.DataFrame(
            {name: self._table(f"line_{name}") if "line" in self.dataset.dims else [] for name in names}
        )

    @property
    def limits(self) -> pd.DataFrame:
        """Each limit, the margin and the renewable share: the sum, its bounds, and what one unit tighter would cost."""
        value, least, most, cost = (
            self._table(f"limit_{name}") if "limit" in self.dataset.dims else pd.Series(dtype=float)
            for name in ("value", "least", "most", "marginal_cost")
        )
        binds = cost.map(lambda each: "min" if each > 0 else "max" if each < 0 else "")
        return pd.DataFrame({"value": value, "min": least, "max": most, "shadow_price": cost.abs(), "binds": binds})

    @property
    def surcharges(self) -> pd.DataFrame:
        """What one more MWh of electricity demand costs beside its price, by each rule that grows with demand."""
        has_any = "surcharge_per_mwh" in self.dataset
        return self._table("surcharge_per_mwh") if has_any else pd.DataFrame(index=self.dataset.indexes["time"])

    @property
    def dispatch(self) -> pd.DataFrame:
        """MW in each step. Every flow is positive but a market's, which is negative for a sale."""
        return self._table("dispatch_mw")

    @property
    def levels(self) -> pd.DataFrame:
        """MWh that each store can deliver, at the end of each step."""
        return self._table("level_mwh")

    @property
    def curtailment(self) -> pd.DataFrame:
        """MW left unused in each step, by generator with an availability."""
        return self._table("curtailment_mw")

    @property
    def prices(self) -> pd.DataFrame:
        """Per MWh, for each carrier and step."""
        return self._table("price_per_mwh")

    @property
    def years(self) -> pd.DataFrame:
        """Cost, emissions and unserved electricity in each weather year."""
        return years_of(self.scenario, self.dataset)

    @property
    def sizing_steps(self) -> pd.DataFrame:
        """After a consistent solve: in each step, the size that each part was designed for, and that solved."""
        names = ("step", "size", "designed", "solved", "total_cost_per_year")
        columns: dict[str, object] = {
            name: self.dataset[f"sizing_{name}"].values if "sizing_step" in self.dataset else [] for name in names
        }
        return pd.DataFrame(columns).astype({"step": int}).set_index(["step", "size"])

    @property
    def filled(self) -> pd.DataFrame:
        """Each missing value that `fill` made up: its series, its position and time there, and the value."""
        rows = [
            (name, i, each.start + i * each.step if each.start and each.step else pd.NaT, each.values[i])
            for name, series in self.scenario.series.items()
            if (each := series.values)
            for i in each.filled
        ]
        return pd.DataFrame(rows, columns=["series", "position", "time", "value"])

    def _table(self, name: str) -> pd.DataFrame:
        table = self.dataset[name].to_pandas().copy()
        return table.rename(name) if table.ndim == 1 else table
