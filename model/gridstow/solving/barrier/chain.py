"""The Newton equations of a span's separators, which are left once the blocks' inner rows have been eliminated."""

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg import lapack

from gridstow.core.time_series import Floats
from gridstow.solving.barrier.batches import Batch
from gridstow.solving.barrier.blocks import Span
from gridstow.solving.barrier.kernels.library import kernels, zeros
from gridstow.solving.barrier.threads import Threads
from gridstow.solving.matrices.program import Indices

_STRIP = 4  # as in kernels/chain.c
_WORTH_HALVING = 100_000  # entries between separators and border


class Chain:
    """They are block tridiagonal, and so a band; but the first block's close the cycle, and join the `outer` nodes.

    `_sides` has each block's rows of its own and the next separators, against those two and the border. `_border` has
    the band's rows against the outer nodes. `_corners` has each batch's part of the border's own equations.
    """

    def __init__(self, span: Span, batches: list[Batch], own: slice, outer: Indices) -> None:
        self.span, self.batches, self.own, self.outer = span, batches, own, outer
        s, lanes = span.separators, kernels().lanes()
        self._sides = np.empty((len(batches) * lanes, 2 * s, s + len(outer)))
        self._corners = np.empty((len(batches), len(span.border), len(span.border)))
        self._strips = range(0, len(outer), _STRIP * lanes)
        padded = zeros(own.stop - own.start, _STRIP * len(self._strips))
        self._border = padded.reshape(len(padded), _STRIP * lanes * len(self._strips))[:, : len(outer)]

    def gather(self, number: int) -> None:
        """Take over what the factorisation of this batch has left on its boundary."""
        boundary, split, lanes = self.batches[number].boundary, 2 * self.span.separators, kernels().lanes()
        self._sides[number * lanes : (number + 1) * lanes] = boundary[:, :split].T
        np.matmul(boundary[split:, split:], np.ones(lanes), out=self._corners[number])

    def factorise(self, threads: Threads) -> Floats:
        """Return what the span adds to the equations of its `outer` nodes, of which only the lower half counts."""
        s, width, sides, border = self.span.separators, len(self.outer), self._sides[: self.span.blocks], self._border
        corner = np.zeros((width, width))
        corner[s:, s:] = self._corners.sum(axis=0)
        if not s:
            return corner
        corner[:s, :s] = (sides[0, :s, :s] + sides[-1, s:, s : 2 * s]).T
        corner[s:, :s] = (sides[0, :s, 2 * s :] + sides[-1, s:, 2 * s :]).T
        panels = np.zeros((len(sides) - 1, s, 3 * s))
        panels[:, :, :s] = sides[1:, :s, :s] + sides[:-1, s:, s : 2 * s]
        panels[:-1, :, s : 2 * s] = sides[1:-1, :s, s : 2 * s]
        from_diagonal = as_strided(panels, (len(panels), s, 2 * s), np.add(panels.strides, (0, 8, 0)).tolist())
        self._band, failed = lapack.dpbtrf(from_diagonal.reshape(-1, 2 * s).T, lower=1)
        if failed:
            raise np.linalg.LinAlgError
        border[:, :s] = 0.0
        border[:s, :s] += sides[0, :s, s : 2 * s].T
        border[-s:, :s] += sides[-1, :s, s : 2 * s]
        arrays, stride = [each.ctypes.data for each in (self._band, sides, border)], border.strides[0] // 8
        threads.each(lambda first: kernels().divide_strip(*arrays, len(border), s, width, stride, first), self._strips)
        halves = np.array_split(border, 1 + (border.size > _WORTH_HALVING))
        return corner - sum(threads.each(lambda half: half.T @ half, halves))

    def forward(self, top: Floats) -> None:
        top[self.own] = half = lapack.dtbtrs(self._band, top[self.own], uplo="L")[0]
        top[self.outer] -= half @ self._border

    def backward(self, top: Floats) -> None:
        left = top[self.own] - self._border @ top[self.outer]
        top[self.own] = lapack.dtbtrs(self._band, left, uplo="L", trans="T")[0]
