"""The Newton equations of a span's separators, which are left once the blocks' inner rows have been eliminated."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas, lapack

from gridstow.core.time_series import Floats
from gridstow.solving.barrier.batches import Batch
from gridstow.solving.barrier.blocks import Span
from gridstow.solving.matrices.program import Indices

_WORTH_HALVING = 100_000  # entries between separators and border


class Chain:
    """They are block tridiagonal, but for the first block's, which close the cycle and so join the border."""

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
        halves = np.array_split(self._border, 2 if self._border.size > _WORTH_HALVING else 1)
        squares = np.empty((len(halves), width, width))
        share_out(lambda i: np.matmul(halves[i].T, halves[i], out=squares[i]), range(len(halves)))
        return corner - squares.sum(axis=0)

    def forward(self, top: Floats) -> None:
        top[self.own] = half = lapack.dtbtrs(self._band, top[self.own], uplo="L")[0]
        top[self.outer] -= half @ self._border

    def backward(self, top: Floats) -> None:
        left = top[self.own] - self._border @ top[self.outer]
        top[self.own] = lapack.dtbtrs(self._band, left, uplo="L", trans="T")[0]
