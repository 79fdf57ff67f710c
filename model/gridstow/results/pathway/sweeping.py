"""What a sweep keeps of a pathway."""

import numpy as np
import pandas as pd
import xarray as xr

from gridstow.inputs.periods import periods_of
from gridstow.results.dataset import BY_LIMIT, BY_STORE, BY_TECHNOLOGY, SCALARS
from gridstow.results.pathway.dataset import BY_PERIOD, SIZES, WHOLE
from gridstow.results.pathway.tables import PathwayTables

DIMENSIONS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(WHOLE, ()),
    **{name: ("period",) for name, _, _ in BY_PERIOD.values()},
    **dict.fromkeys(SIZES, ("period", "component")),
}
_RATIOS = ("capacity_factor", "hours", "cycles_per_year")  # these do not add up over generations


def as_a_point(result: PathwayTables) -> xr.Dataset:
    """Headline figures and costs are those of the whole; sizes, limits and the rest, the last period's."""
    last = periods_of(result.scenario)[-1]
    own, whole = result.period(last.year).dataset, result.dataset
    found = whole[[*DIMENSIONS, "size", "cost_per_year"]].assign({name: whole.get(name, np.nan) for name in SCALARS})
    for name in (*BY_TECHNOLOGY, *BY_STORE):
        values = own[name].to_series().rename(index=last.families)
        values = values.mask(values.index.duplicated(keep=False) & (name in _RATIOS))
        summed = values.groupby(level=0, sort=False).sum(min_count=1)
        if name in BY_TECHNOLOGY:
            summed = summed.reindex(whole.indexes["technology"], fill_value=0.0)
        found[name] = xr.DataArray(summed.to_numpy(float), {own[name].dims[0]: pd.Index(summed.index, dtype=object)})
    return found.assign({name: own[name] for name in ("physical_size", *BY_LIMIT) if name in own})
