"""A form as the kernels hold it: blocks side by side in the lanes of the processor's vectors, and batch after batch."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridstow.core.time_series import Floats
from gridstow.solving.barrier.blocks import Span
from gridstow.solving.barrier.form import Form
from gridstow.solving.barrier.kernels.library import Struct, kernels, zeros
from gridstow.solving.barrier.threads import Threads
from gridstow.solving.matrices.program import Mask

POOLED = ("entries", "cost", "perturbation", "lower", "upper", "lower_slope", "upper_slope", "live", "throughput")


class Columns(NamedTuple):
    """What changes of each column; `kernels/columns.h` explains it."""

    s_lower: Floats
    s_upper: Floats
    z_lower: Floats
    z_upper: Floats
    force: Floats
    plan: Floats
    shares: Floats  # in truth, two rows of lanes in single precision


class Nodes(NamedTuple):
    """The vectors over the nodes. Each has a copy of a boundary node in every block that touches it.

    The copies of a solution are equal, and those of a residual add up.
    """

    point: Floats
    rhs: Floats
    weights: Floats  # of each row's residual
    residual: Floats
    move: Floats  # a right-hand side, and then its solution
    earlier_move: Floats
    left: Floats
    held: Floats
    slopes: Floats


class Batch(Struct):
    """As many blocks of a span as there are lanes. The kernels take it as the `Batch` of `kernels/lanes.h`."""

    def __init__(self, span: Span, number: int, columns: Floats, nodes: Floats, sums: Floats) -> None:
        tree, slots, width = span.tree, span.slots, len(span.pattern.size)
        self._columns, factor = span.columns[number], zeros(tree.panel_start[-1])
        self._lengths = width, len(span.pattern.node)
        own = factor, zeros(slots), sums, np.empty(slots + 1, bool)
        counts = [width, len(tree.first) - 2, len(span.pattern.diagonal), slots]
        super().__init__(counts, [*[np.empty(0)] * 2 * len(POOLED), *span.pattern, *tree, *columns, *nodes, *own])
        count = slots - span.inner
        self.boundary = factor[tree.panel_start[-2] :].reshape(count, count, kernels().lanes())  # its Schur complements

    def put(self, fields: dict[str, Floats], starts: NDArray[np.int32]) -> None:
        for name, values in fields.items():
            number, count = POOLED.index(name), self._lengths[name == "entries"]
            at, pool = np.empty(count, dtype=np.int32), zeros(count + 1)
            arrays = (each.ctypes.data for each in (values, self._columns, starts, at, pool))
            used = zeros(kernels().put(self, name == "entries", *arrays))
            used[:] = pool[: len(used)]
            self.replace(2 * number, at)
            self.replace(2 * number + 1, used)


class Batches:
    """All batches, and the threads that share them out. A place is an index into a flattened field or vector."""

    def __init__(self, spans: Sequence[Span], form: Form, threads: Threads) -> None:
        self.threads = threads
        widths, heights = np.repeat(
            [(len(span.pattern.size), span.slots) for span in spans], [s.batches for s in spans], axis=0
        ).T
        # An odd length spreads the fields over the cache.
        columns, nodes = zeros(len(Columns._fields), widths.sum() | 1), zeros(len(Nodes._fields), heights.sum() | 1)
        self.columns, self.nodes, self.sums = Columns(*columns), Nodes(*nodes), zeros(len(widths), 8)
        starts = zip(np.cumsum(widths) - widths, np.cumsum(heights) - heights, self.sums, strict=True)
        self.of_spans = [
            [
                Batch(span, number, columns[:, column:], nodes[:, node:], sums)
                for number, (column, node, sums) in zip(range(span.batches), starts, strict=False)
            ]
            for span in spans
        ]
        self._all = [batch for own in self.of_spans for batch in own]
        sources = np.concatenate([span.columns.ravel() for span in spans])
        places = np.empty(len(form.cost) + 1, dtype=np.int32)
        places[sources] = np.arange(len(sources), dtype=np.int32)
        self.column_places, self._starts = places[:-1], form.matrix.indptr.astype(np.int32, copy=False)

    def put(self, **fields: Floats | Mask) -> None:
        """Set `POOLED` fields, which are given in the form's order."""
        values = {name: np.ascontiguousarray(each, dtype=float) for name, each in fields.items()}
        self.each(lambda batch: batch.put(values, self._starts))

    def get(self, field: Floats) -> Floats:
        return field.ravel()[self.column_places]

    def each(self, work: Callable[[Batch], object]) -> None:
        self.threads.each(work, self._all)
