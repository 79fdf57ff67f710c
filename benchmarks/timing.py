"""Time one piece of work in a process of its own. Building counts; imports and reading a scenario do not."""

import contextlib
import importlib
import logging
import math
import multiprocessing
import os
import statistics
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np
import psutil
from scipy import sparse

import gridstow as gs
from gridstow.formulation.model import outline
from gridstow.inputs.scenario import timeline_of
from gridstow.solving.matrices.array_compiler import compile_outline
from gridstow.solving.matrices.program import Scale

Case = gs.Scenario | Path  # a path is a PyPSA network
Work = Callable[[], float]  # it returns the optimum, or NaN if it finds none
_AGREEMENT = 1e-5  # the rivals stop at an interior point, with tolerances of their own
# Powers of two, as HiGHS suggests them for a national pathway in MW and dollars. Without them HiPO stalls.
_PATHWAY_SCALING = {"user_objective_scale": -13, "user_bound_scale": -11}
_REPEATED_S = 3.0  # work that is quicker than this is timed three times


@dataclass(frozen=True)
class Timed:
    seconds: float
    cost: float = math.nan
    peak_mb: float = math.nan
    ending: str = "solved"  # or "stopped", so that time and memory are lower bounds; or "fails"

    def __str__(self) -> str:
        return self._shown(f"{self.seconds:.3g} s")

    def over(self, ours: "Timed") -> str:
        return self._shown(f"{self.seconds / ours.seconds:.1f}") if ours.ending == "solved" else ""

    @property
    def memory(self) -> str:
        return self._shown(f"{self.peak_mb / 1000:.2f} GB")

    def _shown(self, figure: str) -> str:
        return {"solved": figure, "stopped": f"> {figure}"}.get(self.ending, self.ending)


def differ(ours: Timed, theirs: Timed) -> bool:
    return abs(ours.cost - theirs.cost) > _AGREEMENT * abs(ours.cost)


def scenario_of(case: Case) -> gs.Scenario:
    return gs.from_pypsa(case) if isinstance(case, Path) else case


def by_gridstow(case: Case, threads: int, **options: object) -> Work:
    """For a network, reading and converting it count too."""
    if isinstance(case, Path):
        importlib.import_module("pypsa")
    gs.solve(gs.example().replace({"time.end": "2020-01-04"}), method="decomposed", progress=False)
    return lambda: gs.solve(scenario_of(case), threads=threads, progress=False, **options).total_cost_per_year


def by_direct(case: Case, threads: int) -> Work:
    return by_gridstow(case, threads, method="direct")


def by_barrier(case: Case, threads: int) -> Work:
    return by_gridstow(case, threads, method="decomposed")


def by_handover(case: Case, threads: int) -> Work:
    """HiPO on gridstow's matrices, with crossover: what "auto" hands over to."""
    return by_gridstow(case, threads, solver_options={"solver": "hipo"})


def by_hipo(case: Case, threads: int) -> Work:
    """PyPSA with HiGHS's quickest setting for these models: its interior-point solver HiPO, with no crossover."""
    import pypsa

    pypsa.options.general.allow_network_requests = False
    loaded = pypsa.Network(case) if isinstance(case, Path) else None
    options = {"solver": "hipo", "run_crossover": "off", "threads": threads}

    def work() -> float:
        network = gs.to_pypsa(case) if loaded is None else loaded
        periods = {"multi_investment_periods": True} if len(network.investment_periods) else {}
        scaling = _PATHWAY_SCALING if periods else {}
        _, ending = network.optimize(solver_options=options | scaling, log_to_console=False, io_api="direct", **periods)
        weight = network.investment_period_weightings["objective"].sum() if periods else 1.0
        return (network.objective + network.objective_constant) / weight if ending == "optimal" else math.nan

    return work


def by_piqp(case: Case, threads: int) -> Work:
    """PIQP on gridstow's own scaled matrices, which are far quicker to build than PyPSA's."""
    import piqp

    scenario = scenario_of(case)

    def work() -> float:
        whole = compile_outline(outline(scenario, timeline_of(scenario)))
        p, solver = (scale := Scale.of(whole)).applied(whole), piqp.SparseSolver()
        equal, count = p.row_lower == p.row_upper, len(p.cost)
        solver.settings.max_iter, solver.settings.eps_abs, solver.settings.eps_duality_gap_rel = 2000, 1e-6, 1e-7
        equations = sparse.csc_matrix(p.matrix[equal]), p.row_upper[equal]
        limits = sparse.csc_matrix(p.matrix[~equal]), p.row_lower[~equal], p.row_upper[~equal]
        solver.setup(sparse.csc_matrix((count, count)), p.cost, *equations, *limits, p.lower, p.upper)
        is_solved = solver.solve() == piqp.PIQP_SOLVED
        return float(np.dot(p.cost, solver.result.x) + p.offset) * scale.money if is_solved else math.nan

    return work


RIVALS = {"PIQP": by_piqp, "HiPO": by_hipo, "direct": by_direct}


def timed(prepare: Callable[[Case, int], Work], case: Case, cores: Sequence[int], limit_s: float) -> Timed:
    """On these cores alone. The memory is the peak of the whole process, imports included."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    child = context.Process(target=_measure, args=(theirs, prepare, case, cores))
    child.start()
    theirs.close()
    watched, peak, start = psutil.Process(child.pid), 0, math.inf
    try:
        while time.perf_counter() - start < limit_s:
            if not ours.poll(0.02):
                peak = max(peak, watched.memory_info().rss)
            elif (found := ours.recv()) is None:
                start = time.perf_counter()
            else:
                return Timed(*found, peak / 1e6, "fails" if math.isnan(found[1]) else "solved")
        return Timed(limit_s, peak_mb=peak / 1e6, ending="stopped")
    except (EOFError, psutil.Error):
        return Timed(math.nan, ending="fails")
    finally:
        child.kill()
        child.join()


def _measure(pipe: Connection, prepare: Callable[[Case, int], Work], case: Case, cores: Sequence[int]) -> None:
    with contextlib.suppress(AttributeError):  # macOS cannot tie a process to cores
        psutil.Process().cpu_affinity(list(cores))
    os.dup2(2, 1)  # the solvers' banners stay out of the tables
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    work, seconds, cost = prepare(case, len(cores)), [], math.nan
    while len(seconds) < (3 if max(seconds[:1], default=0) < _REPEATED_S else 1):
        pipe.send(None)
        start = time.perf_counter()
        cost = work()
        seconds.append(time.perf_counter() - start)
    pipe.send((statistics.median(seconds), cost))
