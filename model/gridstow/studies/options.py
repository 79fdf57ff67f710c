"""The options of a solve, as users give them."""

import math
import os
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real

from gridstow.core.faults import remedy, shown
from gridstow.errors import InputError
from gridstow.solving.backends import highs
from gridstow.solving.backends.pyomo_solver import find_solver
from gridstow.solving.settings import DEFAULT_GAP, METHODS, Settings

_LEAST_GAP = 1e-9  # rounding in the solver is not much smaller
_TIME_LIMITS = {"time_limit", "timelimit", "sec", "seconds", "tmlim", "limits/time", "maxtime"}  # as solvers call it


def cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Options:
    method: str = "auto"
    gap: float = DEFAULT_GAP
    time_limit_s: float | None = None
    solver: str = "highs"
    solver_options: Mapping[str, object] = field(default_factory=dict)
    threads: int | None = None  # by default, all cores

    def __post_init__(self) -> None:
        faults = []
        if self.method not in METHODS:
            faults.append(f"method: {shown(self.method)} is unknown; {remedy(self.method, METHODS, 'methods')}")
        if not (isinstance(self.gap, Real) and 0 <= self.gap < 1):
            faults.append(f"gap: must be a share from 0 to below 1, such as 1e-4, not {shown(self.gap)}")
        if not (self.time_limit_s is None or (isinstance(self.time_limit_s, Real) and self.time_limit_s > 0)):
            faults.append(f"time limit: must be a number of seconds above 0, not {shown(self.time_limit_s)}")
        if not (self.threads is None or (isinstance(self.threads, Integral) and self.threads > 0)):
            faults.append(f"threads: must be a whole number above 0, not {shown(self.threads)}")
        if self.method == "decomposed" and (self.solver != "highs" or self.solver_options):
            faults.append('solver and solver_options: apply to the method "direct" only; choose it, or remove them')
        if not isinstance(self.solver_options, Mapping):
            example = '{"presolve": "off"}'
            raise InputError([*faults, f"solver_options: must be such as {example}, not {shown(self.solver_options)}"])
        for name, seconds in self.solver_options.items():
            if str(name).lower() in _TIME_LIMITS:
                faults += self._adopt_time_limit(name, seconds)
        if faults:
            raise InputError(faults)
        if self.solver == "highs":
            highs.new(self.solver_options)
        else:
            find_solver(self.solver)

    def _adopt_time_limit(self, name: str, seconds: object) -> list[str]:
        """A solve may call the solver several times, so the solver's own limit becomes that of the whole solve."""
        if isinstance(seconds, bool) or not (isinstance(seconds, Real) and float(seconds) > 0):
            return [f"solver_options: {name} must be a number of seconds above 0, not {shown(seconds)}"]
        if self.time_limit_s not in (None, seconds):
            return [f"solver_options: {name} = {seconds} contradicts time_limit_s = {self.time_limit_s}; remove one"]
        object.__setattr__(self, "time_limit_s", float(seconds))
        return []

    def from_now(self, report: Callable[[str], None] = Settings.report) -> Settings:
        """The settings of a solve that starts now."""
        deadline = time.monotonic() + (self.time_limit_s or math.inf)
        gap, threads = max(self.gap, _LEAST_GAP), int(self.threads or cores())
        return Settings(self.method, gap, deadline, self.solver, dict(self.solver_options), report, threads)
