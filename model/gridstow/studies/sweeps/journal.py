"""Finished points, saved as they come, so that an interrupted sweep can go on.

The journal is JSON Lines: a heading that names the scenario, then a line for each point. A line that a crash cut short
is passed over.
"""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path

from gridstow.core.atomic_files import check_writable, explained, flush_to_disk, write_atomically
from gridstow.errors import InputError
from gridstow.inputs.scenario import Scenario
from gridstow.results import netcdf
from gridstow.studies.options import Options
from gridstow.studies.sweeps.points import Point, fingerprint
from gridstow.studies.sweeps.records import FINAL, Record, records_in


class Journal:
    """Beside the output file; or, if there is none, in the user's cache, under a name that only this sweep has."""

    def __init__(self, out: Path | None, scenario: Scenario, points: Sequence[Point], options: Options) -> None:
        self._heading = {"gridstow_journal": 1, "scenario": fingerprint(scenario)}
        self._options, self._is_optional = options, out is None
        self.records: dict[str, Record] = {}  # by the fingerprint of the point's own scenario
        if out is None:
            sweep = json.dumps([self._heading, [point.fingerprint for point in points], version("gridstow")])
            cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "gridstow"
            self.path = cache / f"{hashlib.sha256(sweep.encode()).hexdigest()[:24]}.partial"
        else:
            check_writable(out)
            self.path = out.with_name(f"{out.name}.partial")
            self._take_finished(out)
        with self._guarded():
            self._open()

    def add(self, point: Point, record: Record) -> None:
        self.records[point.fingerprint] = record
        line = {"point": point.fingerprint, "method": self._options.method, "record": record}
        with self._guarded(), self.path.open("a", encoding="utf-8", newline="\n") as file:
            file.write(f"\n{json.dumps(line)}")
            file.flush()
            flush_to_disk(file.fileno())

    def remove(self) -> None:
        with self._guarded():
            self.path.unlink(missing_ok=True)

    def _open(self) -> None:
        own = json.dumps(self._heading).encode()
        heading, *lines = self.path.read_bytes().split(b"\n") if self.path.exists() else [b""]
        if heading.strip() != own:
            if lines:
                raise InputError(
                    f"{self.path}: holds the points of an unfinished sweep of another scenario, or of this one before "
                    "it changed. Undo the change to finish it, or delete that file to start afresh"
                )
            self.path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(self.path, own)
        for line in lines:
            with contextlib.suppress(ValueError, KeyError, TypeError):
                entry = json.loads(line)
                self._take(entry["point"], entry["method"], entry["record"])

    def _take_finished(self, out: Path) -> None:
        """Points in the file that is about to be replaced need not be solved again, if they are the same."""
        with contextlib.suppress(InputError):
            dataset, _, points = netcdf.read(out)
            for point, record in zip(points or (), records_in(dataset) if points else (), strict=True):
                self._take(point["fingerprint"], dataset.attrs["method"], record)

    def _take(self, point: str, method: str, record: Record) -> None:
        is_close_enough = not record.get("gap", 0) > self._options.gap
        if record["status"] in FINAL and is_close_enough and method == self._options.method:
            self.records[point] = record

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        """A sweep that was given no file runs without a journal if the cache cannot be written."""
        try:
            with explained(self.path):
                yield
        except InputError:
            if not self._is_optional:
                raise
