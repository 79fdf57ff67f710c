"""The Newton equations of the barrier, solved block by block, then along the separators, and last on the border."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from operator import attrgetter

import numpy as np
from scipy.linalg import lapack

from gridstow.core.time_series import Floats
from gridstow.solving.barrier.batches import Batch, Batches
from gridstow.solving.barrier.blocks import Cut, places_of
from gridstow.solving.barrier.chain import Chain
from gridstow.solving.barrier.form import Form
from gridstow.solving.barrier.kernels.library import kernels
from gridstow.solving.barrier.threads import Threads

_SHIFTS = (1e-15, 1e-13, 1e-11, 1e-8)  # added to the diagonal, relative to it, until the factorisation holds
Work = Callable[[Batch], object]


class NewtonSystem(Batches):
    """`top` vectors have each boundary node once: the spans' first separators, the border's rows, the sizes, and the
    other separators.
    """

    def __init__(self, form: Form, threads: Threads) -> None:
        spans, border = attrgetter("spans", "border")(Cut(form, threads))
        super().__init__(spans, form, threads)
        self.node_places = np.empty(len(form.rhs) + len(form.size_lower), dtype=np.intp)
        self._chains: list[Chain] = []
        firsts = sum(span.separators for span in spans)
        self._corner_count = chained = firsts + len(border)
        self.sizes = slice(self._corner_count - len(form.size_lower), self._corner_count)
        copies, tops, first, place = [], [], 0, 0
        for span, batches in zip(spans, self.of_spans, strict=True):
            s, slots = span.separators, span.slots
            own, outer = slice(chained, chained + (span.blocks - 1) * s), firsts + np.searchsorted(border, span.border)
            separators = np.r_[first : first + s, own].reshape(span.blocks, s)
            tops.append(np.hstack([separators, np.roll(separators, -1, axis=0), np.tile(outer, (span.blocks, 1))]))
            copies.append(place + places_of(np.arange(span.blocks)[:, None], np.arange(span.inner, slots), slots))
            self.node_places[span.rows[0]], self.node_places[span.border] = place + span.rows[1], copies[-1][0, 2 * s :]
            self._chains.append(Chain(span, batches, own, np.append(separators[0], outer)))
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

        def factorise(shift: float, place: tuple[Chain, int]) -> None:
            chain, number = place
            kernels().factorise(chain.batches[number], shift, floor, proximal)
            chain.gather(number)

        places = [(chain, number) for chain in self._chains for number in range(len(chain.batches))]
        for shift in _SHIFTS:
            self.threads.each(partial(factorise, shift), places)
            corner = np.zeros((self._corner_count, self._corner_count))
            try:
                for chain in self._chains:
                    corner[np.ix_(chain.outer, chain.outer)] += chain.factorise(self.threads)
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
