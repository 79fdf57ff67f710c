"""One at a time, Monte Carlo, Morris and Sobol."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gridstow.core.distributions import Distribution, as_distribution
from gridstow.core.faults import remedy, shown
from gridstow.core.schema import count_of
from gridstow.core.time_series import Floats
from gridstow.errors import InputError, InputWarning, warn
from gridstow.inputs.scenario import Scenario
from gridstow.plants.datasheet import Datasheet
from gridstow.results.names import names_in
from gridstow.studies.uncertainty.findings import Findings
from gridstow.studies.uncertainty.subjects import Function, is_number, subject_of

MOST_POINTS = 1_000_000
_PERCENTILES = (5, 25, 50, 75, 95)
_LEVELS = 4
_by_output = partial(pd.concat, names=["output", "input"])


class Uncertainty:
    """How uncertain inputs move the figures of a plant, a scenario or a function.

    `inputs` gives a range for each key, or names a preset of the theses' ranges. A range is a distribution, a share
    such as 0.3 for 30 % either way, (low, high), or (low, likeliest, high). Inputs are drawn independently. `outputs`
    names the figures to summarise. A scenario is solved by `sweep`, which takes the `options`. A function takes a
    dictionary of the inputs, and returns a number or a dictionary of numbers.
    """

    def __init__(
        self,
        subject: str | Datasheet | Scenario | Function,
        inputs: str | Mapping[str, Distribution | float | Sequence[float]],
        outputs: str | Sequence[str] | None = None,
        **options: Any,
    ) -> None:
        self._subject = subject_of(subject, options)
        if isinstance(inputs, str):
            if inputs not in (presets := self._subject.presets()):
                raise InputError(f"inputs: there is no preset {shown(inputs)}; {remedy(inputs, presets, 'presets')}")
            inputs = presets[inputs]
        if not (isinstance(inputs, Mapping) and inputs):
            raise InputError(f'inputs: give a range for each key, as in {{"head_m": (300, 700)}}, not {shown(inputs)}')
        self.inputs = {key: as_distribution(key, given) for key, given in inputs.items()}
        self._outputs = [] if outputs is None else names_in(outputs, "outputs")
        self._own = {key: self._subject.value(str(key), sum(each.ends) / 2) for key, each in self.inputs.items()}
        for key, distribution in self.inputs.items():
            if distribution.relative and not (is_number(self._own[key]) and self._own[key]):
                raise InputError(
                    f"{key}: is {shown(self._own[key])}, so no range can be relative to it; give (low, high)"
                )

    def tornado(self) -> Findings:
        """Each input in turn at the two ends of its range, the others as they stand."""
        ends = pd.DataFrame({key: self._scaled(key, np.array(each.ends)) for key, each in self.inputs.items()})
        medians = self._values(np.full((1, len(self.inputs)), 0.5))
        usual = {} if self._subject.has_own_point else medians.iloc[0].to_dict()
        points = [usual, *({**usual, key: value} for key in ends for value in ends[key].tolist())]
        found, outputs = self._evaluated(points)
        tables = {}
        for output in outputs:
            values = found[output].to_numpy()
            table = pd.DataFrame({"low": ends.iloc[0], "high": ends.iloc[1]})
            table = table.assign(at_low=values[1::2], at_base=values[0], at_high=values[2::2])
            results = table[["at_low", "at_base", "at_high"]]
            table["swing"] = (results.max(axis=1) - results.min(axis=1)).where(results.count(axis=1) > 1)
            tables[output] = table.sort_values("swing", ascending=False)
        return Findings("Tornado", _by_output(tables), pd.DataFrame(points), found, self._subject.currency)

    def monte_carlo(self, draws: int = 1000, seed: int = 0) -> Findings:
        """Draws from a Latin hypercube, which covers each input's range evenly."""
        draws, rng = self._count(draws, "draws", 1), np.random.default_rng(count_of(seed, "seed", 0))
        shares = np.array([(rng.permutation(draws) + rng.random(draws)) / draws for _ in self.inputs]).T
        inputs = self._values(shares)
        found, outputs = self._evaluated(inputs.to_dict("records"))
        values = found[outputs]
        percentiles = {f"p{each}": values.quantile(each / 100) for each in _PERCENTILES}
        table = pd.DataFrame({"mean": values.mean(), "std": values.std(), **percentiles, "draws": values.count()})
        return Findings("Monte Carlo", table.rename_axis("output"), inputs, found, self._subject.currency)

    def morris(self, trajectories: int = 50, seed: int = 0) -> Findings:
        """Elementary effects on four levels, each over the input's whole range. It takes inputs + 1 points for each."""
        from SALib.analyze.morris import analyze
        from SALib.sample.morris import sample

        count, seed = self._count(trajectories, "trajectories", len(self.inputs) + 1), count_of(seed, "seed", 0)
        shares = sample(self._problem, count, _LEVELS, seed=seed)
        ends = zip(self.inputs.items(), shares.T, strict=True)
        inputs = pd.DataFrame({key: self._scaled(key, np.interp(at, (0, 1), each.ends)) for (key, each), at in ends})
        columns = {"mu_star": "mu_star", "mu_star_conf": "mu_star_conf", "mu": "mu", "sigma": "sigma"}
        return self._indices(
            "Morris", inputs, lambda y: analyze(self._problem, shares, y, num_levels=_LEVELS, seed=seed), columns
        )

    def sobol(self, draws: int = 512, seed: int = 0) -> Findings:
        """Shares of the variance: of an input alone, and in all. It takes inputs + 2 points for each draw.

        `draws` is rounded up to a power of two. The `_conf` columns are half-widths at 95 %.
        """
        from SALib.analyze.sobol import analyze
        from SALib.sample.sobol import sample

        count = self._count(draws, "draws", len(self.inputs) + 2)
        seed = count_of(seed, "seed", 0) + 1  # SALib ignores 0
        shares = sample(self._problem, 2 ** math.ceil(math.log2(count)), calc_second_order=False, seed=seed)
        columns = {"total": "ST", "total_conf": "ST_conf", "first": "S1", "first_conf": "S1_conf"}
        return self._indices(
            "Sobol", self._values(shares), lambda y: analyze(self._problem, y, False, seed=seed), columns
        )

    @property
    def _problem(self) -> dict[str, object]:
        return {"num_vars": len(self.inputs), "names": list(self.inputs), "bounds": [[0.0, 1.0]] * len(self.inputs)}

    def _count(self, count: int, key: str, points_each: int) -> int:
        if count_of(count, key, 2) * points_each > MOST_POINTS:
            raise InputError(f"{key}: {count:,} would take more than {MOST_POINTS:,} points; take fewer")
        return int(count)

    def _scaled(self, key: str, values: Floats) -> np.ndarray:
        """An input that counts, such as a number of stages, takes the nearest whole number."""
        own = self._own[key]
        values = values * own if isinstance(own, int | float) and self.inputs[key].relative else values
        return np.rint(values).astype(int) if isinstance(own, int) else values

    def _values(self, shares: Floats) -> pd.DataFrame:
        drawn = zip(self.inputs.items(), shares.T, strict=True)
        return pd.DataFrame({key: self._scaled(key, each.quantiles(at)) for (key, each), at in drawn})

    def _evaluated(self, points: Sequence[Mapping[str, float]]) -> tuple[pd.DataFrame, list[str]]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            found = pd.DataFrame(self._subject.figures(points))
        reasons = found.pop("reason").fillna("") if "reason" in found else pd.Series("", found.index)
        if (failed := reasons[reasons != ""]).size == len(points):
            raise InputError(f"no point could be worked out. The first: {failed.iloc[0]}")
        if failed.size:
            warn(f"{failed.size:,} of {len(points):,} points have no figures. The first: {failed.iloc[0]}")
        for category, first in {each.category: each.message for each in reversed(caught)}.items():
            warnings.warn(f"at some points: {first}", category, stacklevel=3)
        usual = [each for each in self._subject.usual_outputs if each in found][:1]
        outputs = self._outputs or usual or list(found)
        if unknown := [output for output in outputs if output not in found]:
            raise InputError(f"outputs: there is no {shown(unknown[0])}; {remedy(unknown[0], found, 'figures')}")
        if wrong := [output for output in outputs if not pd.api.types.is_numeric_dtype(found[output])]:
            raise InputError(
                f"outputs: {wrong[0]} must be a number at every point, and is {shown(found[wrong[0]][0])} at the first"
            )
        return found.assign(reason=reasons), outputs

    def _indices(
        self,
        method: str,
        inputs: pd.DataFrame,
        analyse: Callable[[Floats], Mapping[str, Floats]],
        columns: dict[str, str],
    ) -> Findings:
        found, outputs = self._evaluated(inputs.to_dict("records"))
        tables = {}
        for output in outputs:
            if (missing := found[output].isna()).any():
                reason = found["reason"][missing].iloc[0] or f"{output} does not apply"
                raise InputError(
                    f"{method}'s method needs every point, and {missing.sum():,} have no figures; narrow "
                    f"the ranges. The first: {reason}"
                )
            values = found[output].to_numpy(dtype=float)
            indices = analyse(values) if np.ptp(values) else dict.fromkeys(columns.values(), np.zeros(len(self.inputs)))
            table = pd.DataFrame(
                {name: np.asarray(indices[key], dtype=float) for name, key in columns.items()}, list(self.inputs)
            )
            tables[output] = table.sort_values(next(iter(columns)), ascending=False)
        return Findings(method, _by_output(tables), inputs, found, self._subject.currency)
