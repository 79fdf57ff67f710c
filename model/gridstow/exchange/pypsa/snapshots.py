"""PyPSA's snapshots and their weightings as a time axis."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridstow.core.time_series import Floats, duration
from gridstow.errors import InputError
from gridstow.exchange.pypsa.components import Values
from gridstow.physics.units import HOURS_PER_YEAR

_HOUR, _DEFAULT_START = pd.Timedelta(hours=1), pd.Timestamp("2018-01-01")
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Axis:
    """Evenly spaced times that name the steps. The weightings alone say how long a step lasts."""

    start: pd.Timestamp
    step: pd.Timedelta
    objective_hours: Floats
    store_hours: Floats
    generator_hours: Floats

    @classmethod
    def of(cls, weightings: pd.DataFrame) -> "Axis":
        """The snapshots keep their times if they have any, and if those are evenly spaced."""
        hours = weightings.reindex(columns=["objective", "stores", "generators"], fill_value=1.0)
        hours, times = hours.apply(pd.to_numeric, errors="coerce").astype(float), weightings.index.get_level_values(-1)
        is_sound = np.isfinite(hours) & ((hours > 0) | (hours.eq(0) & (hours.columns == "generators")))
        is_sound.iloc[-1:] &= hours.iloc[-1:] > 0  # the fall in a store's level is counted in the last step
        if times.empty:
            raise InputError("snapshots: there are none; set some")
        if not is_sound.all(axis=None):
            raise InputError(
                f"snapshot_weightings: {name}: is {hours[name][~each].iloc[0]:g} at {times[each.argmin()]}; "
                "give a number above 0, or leave that snapshot out"
                for name, each in is_sound.items()
                if not each.all()
            )
        start, step = _DEFAULT_START, pd.Timedelta(minutes=max(round(60 * min(hours["stores"].mean(), 168)), 1))
        if isinstance(times, pd.DatetimeIndex) and 1700 < times[0].year < 2200:
            start, gaps = times[0].tz_localize(None).floor("s"), (times[1:] - times[:-1]).unique()
            step = gaps[0] if len(gaps) == 1 and gaps[0] >= _HOUR / 60 and gaps[0] == gaps[0].floor("s") else step
        return cls(start, step, *hours.to_numpy().T)

    @property
    def times(self) -> pd.DatetimeIndex:
        return pd.date_range(self.start, periods=len(self.store_hours), freq=self.step)

    @property
    def span_years(self) -> float:
        return float(self.objective_hours.sum()) / HOURS_PER_YEAR

    def window(self) -> dict[str, object]:
        end = self.start + self.step * len(self.store_hours)
        return {"start": self.start.isoformat(), "end": end.isoformat(), "step": duration(self.step)}

    def weights(self) -> dict[str, Values]:
        """Only those that the plain axis does not imply, as a scenario with weights cannot be coarsened."""
        lengths = self.store_hours
        candidates = {
            "length_hours": (lengths, self.step / _HOUR),
            "hours_per_year": (self.objective_hours, HOURS_PER_YEAR * lengths / lengths.sum()),
            "emission_hours_per_year": (self.generator_hours, self.objective_hours),
        }
        return {key: own for key, (own, implied) in candidates.items() if not np.allclose(own, implied, _ROUNDING, 0)}
