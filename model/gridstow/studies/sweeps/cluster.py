"""Workers on a Dask cluster: one slot for each of their threads, as they join and until they leave."""

from __future__ import annotations

import contextlib
import functools
import pickle
import uuid
from collections.abc import Iterator
from typing import TYPE_CHECKING

from gridstow.core.faults import shown
from gridstow.errors import InputError, SolveError
from gridstow.studies.sweeps.job import Job, Runner
from gridstow.studies.sweeps.records import Record, unsolved
from gridstow.studies.sweeps.work_queue import WorkQueue

if TYPE_CHECKING:
    from distributed import Client, Future

_CONNECT_S = 10
_runners: dict[tuple[str, str, int], Runner] = {}  # on a worker: by sweep and slot, with the basis and cuts of each


@contextlib.contextmanager
def connected(client: object) -> Iterator[Client]:
    """The client itself, or one for a scheduler's address."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a cluster needs the extra "dask"; install it with: pip install "dask[distributed]"') from None
    if isinstance(client, Client):
        yield client
        return
    if not (isinstance(client, str) and client):
        raise InputError(f"client: must be a dask.distributed Client or a scheduler's address, not {shown(client)}")
    try:
        own = Client(client, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"no Dask scheduler answers at {client} ({error}); start it, or correct the address") from None
    with own:
        yield own


def run_on_cluster(job: Job, queue: WorkQueue, client: Client) -> None:
    sweep = uuid.uuid4().hex
    # A task's result, unlike scattered data, outlives the workers that hold it. Each worker fetches it once.
    parcel = client.submit(bytes, pickle.dumps(job), key=f"gridstow-job-{sweep}")
    slots: set[tuple[str, int]] = set()
    alive: set[str] = set()
    try:
        while not queue.is_over:
            threads = client.nthreads()
            alive.intersection_update(threads)
            alive.update(threads)
            for slot in {(address, i) for address, count in threads.items() for i in range(count)} - slots:
                slots.add(slot)
                queue.start(functools.partial(_feed, client, parcel, queue, (sweep, *slot), alive))
            queue.wait(0.5)
    except OSError as error:
        raise SolveError(f"The Dask scheduler was lost ({error}). Run the sweep again to resume it.") from None
    finally:
        with contextlib.suppress(Exception):  # tidying up must not hide why the sweep ended
            parcel.cancel()
            client.run(_forget, sweep, on_error="ignore")
        queue.close()


def _feed(client: Client, parcel: Future, queue: WorkQueue, slot: tuple[str, str, int], alive: set[str]) -> None:
    from distributed import KilledWorker

    address = slot[1]
    while (index := queue.take(slot)) is not None:
        if address not in alive:
            return queue.hand_back(slot, index)
        task = client.submit(_solve, parcel, slot, index, workers=[address], allow_other_workers=True, pure=False)
        try:
            record = task.result()
        except KilledWorker:
            record = unsolved("failed", "Several workers died on it, perhaps for lack of memory.")
        except Exception as error:
            raise SolveError(
                f"The cluster could not run a point ({type(error).__name__}: {error}). Check that it is up and that "
                "every worker has this version of gridstow, then run the sweep again to resume it."
            ) from error
        queue.finish(index, record)
    return None


def _solve(parcel: bytes, slot: tuple[str, str, int], index: int) -> Record:
    if slot not in _runners:
        _runners[slot] = Runner(pickle.loads(parcel))
    return _runners[slot].solve(index)


def _forget(sweep: str) -> None:
    for slot in [slot for slot in _runners if slot[0] == sweep]:
        del _runners[slot]
