"""Running a sweep."""

import contextlib
import logging
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace

from gridstow.core.atomic_files import as_path
from gridstow.core.memory import available_bytes
from gridstow.core.schema import count_of
from gridstow.errors import InputError
from gridstow.formulation.memory import bytes_to_solve
from gridstow.inputs.scenario import Scenario, as_scenario, stated_periods, timeline_of
from gridstow.solving.settings import DEFAULT_GAP
from gridstow.studies.options import Options, cores
from gridstow.studies.progress import progress_bar
from gridstow.studies.sweeps.cluster import connected, run_on_cluster
from gridstow.studies.sweeps.job import Job
from gridstow.studies.sweeps.journal import Journal
from gridstow.studies.sweeps.local import run_locally
from gridstow.studies.sweeps.order import visiting_order
from gridstow.studies.sweeps.points import points_of
from gridstow.studies.sweeps.records import Record, sweep_dataset, unsolved
from gridstow.studies.sweeps.sweep import Sweep
from gridstow.studies.sweeps.work_queue import WorkQueue

_MOST_DEFAULT_WORKERS = 8
_BYTES_PER_WORKER = 250_000_000  # Python and the libraries
_STEPS_PER_WORKER = 15_000  # less work than this is done before another process has started

_log = logging.getLogger("gridstow")


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Iterable[object]] | Iterable[Mapping[str, object]],
    *,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    client: object = None,
    method: str = "auto",
    gap: float = DEFAULT_GAP,
    time_limit_s: float | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Sweep:
    """Solve a scenario at many values of its keys.

    `vary` gives a list of values for each dotted key, for their grid; or a list of points, each a dictionary. A point
    with no optimum is marked, and the rest go on. `time_limit_s` is for each point.

    Points are saved as they finish, and the same call resumes after any interruption. `out` names a netCDF file for
    the result. `workers` local processes share the points, by default one for each core, as far as the memory allows;
    or pass a Dask `client`, or its scheduler's address. Local workers share `threads` cores, by default all.
    """
    options, path = Options(method, gap, time_limit_s, threads=threads), None if out is None else as_path(out)
    workers = None if workers is None else count_of(workers, "workers", 1)
    if client is not None and (workers or threads):
        key = "workers: counts local processes" if workers else "threads: counts local cores"
        raise InputError(f"{key}, which a cluster replaces; remove one of the two")
    if workers and threads and workers > threads:
        raise InputError(f"workers: {workers} need a core each, and threads allows {threads}; change one of the two")
    allowed = threads or cores()
    points, is_grid = points_of(as_scenario(scenario, pathway=True), vary)

    with contextlib.nullcontext() if client is None else connected(client) as cluster:
        journal = Journal(path, scenario, points, options)
        distinct = {point.fingerprint: i for i, point in enumerate(points) if not point.fault}
        wanted = [i for fingerprint, i in distinct.items() if fingerprint not in journal.records]
        if done := len(distinct) - len(wanted):
            _log.info("Resuming: %d of %d points were solved before.", done, len(distinct))
        with progress_bar(progress, done, len(distinct)) as advance:

            def on_finished(index: int, record: Record) -> None:
                journal.add(points[index], record)
                advance()

            count = min(workers or min(_usual_workers(scenario, len(wanted)), allowed), len(wanted))
            shared = replace(options, threads=1 if cluster else max(allowed // max(count, 1), 1))
            job, queue = Job(scenario, points, shared), WorkQueue(visiting_order(points, wanted), on_finished)
            if cluster is None:
                run_locally(job, queue, count)
            else:
                run_on_cluster(job, queue, cluster)

    records = [
        unsolved("failed", point.fault) if point.fault else journal.records[point.fingerprint] for point in points
    ]
    dataset = sweep_dataset(scenario, points, records, is_grid).assign_attrs(method=method, target_gap=gap)
    result = Sweep(dataset, scenario, tuple(points))
    if path is not None:
        result.save(path)
    journal.remove()
    return result


def _usual_workers(scenario: Scenario, count: int) -> int:
    worth_starting = count * timeline_of(scenario).count * (len(stated_periods(scenario)) or 1) // _STEPS_PER_WORKER
    fitting = available_bytes()[0] / (_BYTES_PER_WORKER + 2 * bytes_to_solve(scenario))  # the estimate is a low one
    return max(int(min(cores(), _MOST_DEFAULT_WORKERS, worth_starting, fitting)), 1)
