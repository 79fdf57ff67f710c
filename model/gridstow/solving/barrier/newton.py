"""The Newton equations of the barrier, solved block by block, then along the separators, and last on the border."""

from __future__ import annotations

from collections.abc import Callable
from operator import attrgetter, methodcaller

import numpy as np
from scipy.linalg import blas, lapack

from gridstow.core.time_series import Floats
from gridstow.solving.barrier.batches import Batch, Batches
from gridstow.solving.barrier.blocks import Cut, Span, places_of
from gridstow.solving.barrier.kernels.library import kernels
from gridstow.solving.barrier.ordering import multiplications
from gridstow.solving.barrier.presolve import Form
from gridstow.solving.matrices.program import Indices

_SHIFTS = (1e-15, 1e-13, 1e-11, 1e-8)  # added to the diagonal, relative to it, until the factorisation holds
_WORTH_THREADS = 150_000  # columns, or hundreds of multiplications
Work = Callable[[Batch], object]


class _Chain:
    """A span's separators: block tridiagonal, but for the first, which closes the cycle and so joins the border."""

    def __init__(self, span: Span, batches: list[Batch], own: slice, outer: Indices) -> None:
        self.span, self.batches, self.own, self.outer = span, batches, own, outer

    def factorise(self, share_out: Callable[..., None]) -> Floats:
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
        squares = np.empty((len(halves), width, width))
        share_out(lambda i: np.matmul(halves[i].T, halves[i], out=squares[i]), range(len(halves)))
        return corner - squares.sum(axis=0)

    def forward(self, top: Floats) -> None:
        top[self.own] = half = lapack.dtbtrs(self._band, top[self.own], uplo="L")[0]
        top[self.outer] -= half @ self._border

    def backward(self, top: Floats) -> None:
        left = top[self.own] - self._border @ top[self.outer]
        top[self.own] = lapack.dtbtrs(self._band, left, uplo="L", trans="T")[0]


class NewtonSystem(Batches):
    """`top` vectors have each boundary node once: the spans' first separators, the border's rows, the sizes, and the
    other separators.
    """

    def __init__(self, form: Form, threads: int) -> None:
        spans, border = attrgetter("spans", "border")(Cut(form))
        work = len(border) ** 3 / 3 + sum(
            kernels().lanes() * span.batches * multiplications(span.tree)
            + span.blocks * span.separators * (2 * span.separators + len(span.border)) ** 2 / 2
            for span in spans
        )
        super().__init__(spans, form, threads if len(form.cost) + work / 100 > _WORTH_THREADS else 1)
        self.node_places = np.empty(len(form.rhs) + len(form.size_lower), dtype=np.intp)
        self._chains: list[_Chain] = []
        firsts = sum(span.separators for span in spans)
        self._corner_count = chained = firsts + len(border)
        self.sizes = slice(self._corner_count - len(form.size_lower), self._corner_count)
        copies, tops, first, place = [], [], 0, 0
        for span, batches in zip(spans, self.of_spans, strict=True):
            s, slots = span.separators, len(span.tree.of_node)
            own, outer = slice(chained, chained + (span.blocks - 1) * s), firsts + np.searchsorted(border, span.border)
            separators = np.r_[first : first + s, own].reshape(span.blocks, s)
            tops.append(np.hstack([separators, np.roll(separators, -1, axis=0), np.tile(outer, (span.blocks, 1))]))
            copies.append(place + places_of(np.arange(span.blocks)[:, None], np.arange(span.inner, slots), slots))
            self.node_places[span.rows[0]], self.node_places[span.border] = place + span.rows[1], copies[-1][0, 2 * s :]
            self._chains.append(_Chain(span, batches, own, np.append(separators[0], outer)))
            first, chained, place = first + s, own.stop, place + span.batches * slots * kernels().lanes()
        self._copies, self._tops = (np.concatenate([each.ravel() for each in part]) for part in (copies, tops))
        self._top_count, is_size = chained, (self.sizes.start <= self._tops) & (self._tops < self.sizes.stop)
        self._size_copies = self._copies[is_size], self._tops[is_size] - self.sizes.start
        row_places = self.node_places[: len(form.rhs)]
        self.nodes.rhs.ravel()[row_places] = form.rhs
        norms = np.bincount(form.matrix.indices, abs(form.matrix.data), len(form.rhs))
        self.nodes.weights.ravel()[row_places] = 1 / (norms + 1e-30)
        self._top_weights = self.added_up(self.nodes.weights)

    def sizes_of(self, solution: Floats) -> Floats:
        return solution.ravel()[self.node_places[len(self.node_places) - (self.sizes.stop - self.sizes.start) :]]

    def set_sizes(self, solution: Floats, sizes: Floats) -> None:
        solution.ravel()[self._size_copies[0]] = sizes[self._size_copies[1]]

    def added_up(self, residual: Floats) -> Floats:
        """Its top vector."""
        return np.bincount(self._tops, residual.ravel()[self._copies], self._top_count).astype(float)

    def largest(self, residual: Floats) -> float:
        """Of its rows, for each unit of their coefficients. The last kernel has found that of the inner ones."""
        return float((abs(self.added_up(residual)) * self._top_weights).max(initial=self.sums[:, 0].max()))

    def factorise(self, floor: float, proximal: float) -> None:
        """Also begin to `solve` for the predictor, while each batch is still in the cache."""
        for shift in _SHIFTS:
            self.each(methodcaller("factorise", shift, floor, proximal))
            corner = np.zeros((self._corner_count, self._corner_count))
            try:
                for chain in self._chains:
                    corner[np.ix_(chain.outer, chain.outer)] += chain.factorise(self.share_out)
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
        library, vector = kernels(), self.nodes.move
        if before:
            self.each(lambda batch: (before(batch), library.forward(batch)))
        top, chains = self.added_up(vector), [chain for chain in self._chains if chain.span.separators]
        for chain in chains:
            chain.forward(top)
        if count := self._corner_count:
            top[:count] = self._units * lapack.dgetrs(*self._corner, self._units * top[:count])[0]
        for chain in chains:
            chain.backward(top)
        vector.ravel()[self._copies] = top[self._tops]
        self.each(lambda batch: (library.backward(batch), after(batch)))
