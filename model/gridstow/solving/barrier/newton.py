"""The Newton equations of the barrier, solved block by block, then along the separators, and last on the border."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from operator import methodcaller
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from gridstow.core.time_series import Floats
from gridstow.solving.barrier.blocks import Span, cut
from gridstow.solving.barrier.kernels.library import kernels, zeros
from gridstow.solving.barrier.ordering import multiplications
from gridstow.solving.barrier.presolve import Form
from gridstow.solving.matrices.program import Indices, Mask

_SHIFTS = (1e-15, 1e-13, 1e-11, 1e-8)  # added to the diagonal, relative to it, until the factorisation holds
Map = Callable[..., Iterable[Floats]]
Work = Callable[["Batch"], object]


class Columns(NamedTuple):
    """All that is known of each column; `kernels/columns.c` explains it."""

    cost: Floats
    lower: Floats
    upper: Floats
    lower_slope: Floats
    upper_slope: Floats
    live: Floats
    s_lower: Floats
    s_upper: Floats
    z_lower: Floats
    z_upper: Floats
    perturbation: Floats
    reduced_cost: Floats
    w: Floats
    ds_lower: Floats
    ds_upper: Floats
    aim_lower: Floats
    aim_upper: Floats


class Batch:
    """As many blocks of a span as there are lanes. The kernels take it as the `Batch` of `kernels/lanes.h`."""

    def __init__(self, span: Span, first_node: int, fields: Floats, entries: Floats, sums: Floats) -> None:
        tree, slots = span.tree, len(span.tree.of_node)
        self.factor = zeros(tree.panel_start[-1])
        self._arrays = [
            *span.pattern,
            *tree,
            *fields,
            entries,
            self.factor,
            zeros(slots),
            sums,
            np.empty(slots, np.intp),
        ]
        counts = [len(span.pattern.size), len(tree.first) - 2, len(span.pattern.diagonal), first_node]
        self._struct = np.array(counts + [each.ctypes.data for each in self._arrays] + [0], dtype=np.int64)
        self._as_parameter_ = self._struct.ctypes.data
        self._separators, count = 2 * span.separators, slots - span.inner
        self._boundary = self.factor[tree.panel_start[-2] :].reshape(count, count, kernels().lanes())

    def factorise(self, shift: float, floor: float, proximal: float, rhs: int | None) -> None:
        """Keep the Schur complement: the separators' part block by block, and the border's added up."""
        kernels().assemble(self, shift, floor, proximal, rhs)
        kernels().factorise(self, shift / 4)
        if rhs:
            kernels().forward(self, rhs)
        split, (count, _, lanes) = self._separators, self._boundary.shape
        self.on_separators = self._boundary[:, :split].transpose(2, 1, 0).copy()
        summed = self._boundary[split:].reshape(-1, lanes) @ np.ones(lanes)
        self.on_border = summed.reshape(count - split, count)[:, split:]


class _Chain:
    """A span's separators: block tridiagonal, but for the first, which closes the cycle and so joins the border."""

    def __init__(self, span: Span, batches: list[Batch], own: slice, outer: Indices) -> None:
        self.span, self.batches, self.own, self.outer = span, batches, own, outer

    def factorise(self, share_out: Map) -> Floats:
        """Return what the span adds to the equations of its `outer` nodes, of which only the lower half counts."""
        count, s, width = self.span.blocks, self.span.separators, len(self.outer)
        corner = np.zeros((width, width))
        for each in self.batches:
            corner[s:, s:] += each.on_border
        if not s:
            return corner
        sides = np.concatenate([each.on_separators for each in self.batches])[:count]
        before, links = np.roll(sides[:, s:, s:], 1, axis=0), sides[:, :s, s : 2 * s]
        diagonal, border = sides[:, :s, :s] + before[:, :, :s], np.zeros((count, s, width))
        np.add(sides[:, :s, 2 * s :], before[:, :, s:], out=border[:, :, s:])
        border[1, :, :s] += links[0].T
        border[-1, :, :s] += links[-1]
        corner[:s, :s], corner[s:, :s] = diagonal[0].T, border[0, :, s:].T
        panels = np.zeros((count - 1, s, 3 * s))
        for block, panel in enumerate(panels, 1):
            lower, failed = lapack.dpotrf(diagonal[block].T, lower=1)
            if failed:
                raise np.linalg.LinAlgError
            panel[:, :s] = lower.T
            border[block] = blas.dtrsm(1.0, lower, border[block].T, side=1, lower=1, trans_a=1).T
            if block + 1 < count:
                panel[:, s : 2 * s] = link = blas.dtrsm(1.0, lower, links[block], lower=1)
                diagonal[block + 1] -= link.T @ link
                border[block + 1] -= link.T @ border[block]
        own = np.arange(s)[:, None]
        self._band = panels[:, own, own + np.arange(2 * s)].reshape(-1, 2 * s).T
        self._border = border[1:].reshape(-1, width)
        halves = np.array_split(self._border, 2 if self._border.size > 1e5 else 1)
        return corner - sum(share_out(lambda half: half.T @ half, halves))

    def forward(self, top: Floats) -> None:
        top[self.own] = half = lapack.dtbtrs(self._band, top[self.own], uplo="L")[0]
        top[self.outer] -= half @ self._border

    def backward(self, top: Floats) -> None:
        top[self.own] = lapack.dtbtrs(self._band, top[self.own] - self._border @ top[self.outer], uplo="L", trans="T")[
            0
        ]


class NewtonSystem:
    """Holds a form in lanes. A vector over the nodes has a copy of each boundary node in every block that touches it.

    The copies of a solution are equal, and those of a residual add up. `top` vectors have each such node once: the
    spans' first separators, the border's rows, the sizes, and the other separators.
    """

    def __init__(self, form: Form) -> None:
        (spans, border), lanes = cut(form), kernels().lanes()
        self.map: Map = map  # a pool of threads may take its place
        self.multiplications = len(border) ** 3 / 3 + sum(
            lanes * span.batches * multiplications(span.tree)
            + span.blocks * span.separators * (2 * span.separators + len(span.border)) ** 2 / 2
            for span in spans
        )
        count = sum(span.batches * len(span.pattern.size) for span in spans)
        fields = zeros(len(Columns._fields), count | 1)  # an odd length spreads the fields over the cache
        self.columns, self.sums = Columns(*fields), zeros(sum(span.batches for span in spans), 7)
        self.column_places, self.node_places = (
            np.empty(length, dtype=np.intp) for length in (len(form.cost), len(form.rhs) + len(form.size_lower))
        )
        self.batches: list[Batch] = []
        self._chains: list[_Chain] = []
        firsts = sum(span.separators for span in spans)
        self._corner_count, self._top_count = (
            firsts + len(border),
            len(border) + sum(s.blocks * s.separators for s in spans),
        )
        self.sizes = slice(self._corner_count - len(form.size_lower), self._corner_count)
        copies, tops, first, chained, node, column = [], [], 0, self._corner_count, 0, 0
        for span in spans:
            s, slots, width = span.separators, len(span.tree.of_node), len(span.pattern.size)
            entries = zeros(span.batches, len(span.pattern.node))
            entries.ravel()[_places(span.entries, len(span.pattern.node))] = form.matrix.data[span.entries[0]]
            self.column_places[span.columns[0]] = column * lanes + _places(span.columns, width)
            self.node_places[span.rows[0]] = node * lanes + _places(span.rows, slots)
            own, outer = slice(chained, chained + (span.blocks - 1) * s), firsts + np.searchsorted(border, span.border)
            separators = np.r_[first : first + s, own].reshape(span.blocks, s)
            tops.append(np.hstack([separators, np.roll(separators, -1, axis=0), np.tile(outer, (span.blocks, 1))]))
            block, slot = np.ogrid[: span.blocks, span.inner : slots]
            copies.append(node * lanes + _places((block, block, slot), slots))
            self.node_places[span.border] = copies[-1][0, 2 * s :]
            for part in entries:
                self.batches.append(Batch(span, node, fields[:, column:], part, self.sums[len(self.batches)]))
                node, column = node + slots, column + width
            self._chains.append(_Chain(span, self.batches[-span.batches :], own, np.append(separators[0], outer)))
            first, chained = first + s, own.stop
        self._copies, self._tops = (np.concatenate([each.ravel() for each in part]) for part in (copies, tops))
        self.node_count, self._scratch = node, np.empty(node * lanes)
        self.move = zeros(node)  # a right-hand side, and then its solution
        is_size = (self.sizes.start <= self._tops) & (self._tops < self.sizes.stop)
        self._size_copies = self._copies[is_size], self._tops[is_size] - self.sizes.start

    def put(self, **fields: Floats | Mask) -> None:
        """Set fields of the columns, which are given in the form's order."""
        for name, values in fields.items():
            getattr(self.columns, name).ravel()[self.column_places] = values

    def get(self, field: Floats) -> Floats:
        return field.ravel()[self.column_places]

    def set_sizes(self, vector: Floats, sizes: Floats) -> None:
        vector.ravel()[self._size_copies[0]] = sizes[self._size_copies[1]]

    def each(self, work: Work) -> None:
        list(self.map(work, self.batches))

    def added_up(self, vector: Floats) -> Floats:
        """The top vector of a residual."""
        return np.bincount(self._tops, vector.ravel()[self._copies], self._top_count).astype(float)

    def largest(self, residual: Floats, weights: Floats) -> float:
        """The largest of a residual's rows, each times its weight."""
        flat, out = residual.ravel(), self._scratch
        np.multiply(flat, weights.ravel(), out=out)
        out[self._copies] = self.added_up(residual)[self._tops] * weights.ravel()[self._copies]
        return float(max(out.max(initial=0.0), -out.min(initial=0.0)))

    def scattered(self, values: Floats, is_residual: bool) -> Floats:
        vector = zeros(self.node_count)
        vector.ravel()[self.node_places] = values
        if not is_residual:
            vector.ravel()[self._copies] = self.added_up(vector)[self._tops]
        return vector

    def factorise(self, floor: float, proximal: float, residual: Floats | None = None) -> None:
        """Given the `residual`, also begin to `solve` for the predictor, while each batch is still in the cache."""
        for shift in _SHIFTS:
            if residual is not None:
                self.move[:] = residual
            rhs = None if residual is None else self.move.ctypes.data
            self.each(methodcaller("factorise", shift, floor, proximal, rhs))
            corner = np.zeros((self._corner_count, self._corner_count))
            try:
                for chain in self._chains:
                    corner[np.ix_(chain.outer, chain.outer)] += chain.factorise(self.map)
                break
            except np.linalg.LinAlgError:
                continue
        else:
            raise np.linalg.LinAlgError
        if self._corner_count:
            corner = np.tril(corner) + np.tril(corner, -1).T
            scale = np.sqrt(abs(corner.diagonal()))
            self._units = 1 / np.maximum(scale, (abs(corner) / (scale + 1e-150)).max(axis=1) * 1e-8 + 1e-150)
            self._corner = lapack.dgetrf(corner * self._units * self._units[:, None])[:2]
            vanished = np.flatnonzero(abs(self._corner[0].diagonal()) < 1e-30)
            self._corner[0][vanished, vanished] = np.inf  # such a row repeats others, and is left out

    def solve(self, before: Work | None, after: Work) -> None:
        """Turn `move` into the solution. The caller's own work on each batch rides along.

        With nothing to do `before`, this ends the solve that `factorise` began.
        """
        library, vector, address = kernels(), self.move, self.move.ctypes.data
        if before:
            self.each(lambda batch: (before(batch), library.forward(batch, address)))
        top, chains = self.added_up(vector), [chain for chain in self._chains if chain.span.separators]
        for chain in chains:
            chain.forward(top)
        if count := self._corner_count:
            top[:count] = self._units * lapack.dgetrs(*self._corner, self._units * top[:count])[0]
        for chain in chains:
            chain.backward(top)
        vector.ravel()[self._copies] = top[self._tops]
        self.each(lambda batch: (library.backward(batch, address), after(batch)))


def _places(items: tuple[Indices, Indices, Indices], slots: int) -> Indices:
    (_, block, slot), lanes = items, kernels().lanes()
    return (block // lanes * slots + slot) * lanes + block % lanes
