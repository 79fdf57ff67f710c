"""The Newton equations of the interior-point method, solved in time proportional to the number of steps.

A step touches only its neighbours, so in the right order A W A' is a narrow band. The few sizes, and the few rows that
span the year, form a border to it, which is solved as a small dense system.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee

from gridstow.samples import Floats
from gridstow.solving.program import Indices

_LONG_ROW = 200  # a row with more entries than this goes into the border
_WIDEST = 300  # band or border; beyond this the method has lost its advantage
_SHIFTS = (1e-14, 1e-11, 1e-8)  # added to the diagonal, relative to it, until the factorisation holds
_TINY = 1e-30


class NotBanded(Exception):
    """Too many distant steps are tied together, as a rule by constraints that the user added."""


def band_order(matrix: sparse.csr_array) -> tuple[Indices, int]:
    """The rows in an order that narrows the band, those of the border last, and how many lie in the band."""
    width = np.diff(matrix.indptr)
    in_band = (width > 0) & (width <= _LONG_ROW)
    pattern = abs(matrix[in_band])
    if not in_band.any() or (~in_band).sum() > _WIDEST or np.bincount(pattern.indices).max() > _WIDEST:
        raise NotBanded
    order = reverse_cuthill_mckee(sparse.csr_array(pattern @ pattern.T), symmetric_mode=True)
    return np.concatenate([np.flatnonzero(in_band)[order], np.flatnonzero(~in_band)]), int(in_band.sum())


class BorderedBand:
    """Solves [[A W A', B], [B', -S]] u = r, where B = C + A V G and S = G' U G + T.

    W, V, U and T are diagonal, and change in each iteration. The first `height` rows of A form the band.
    """

    def __init__(self, a: sparse.csr_array, c: sparse.csr_array, g: sparse.csr_array, height: int) -> None:
        self.height, self.count, self.g = height, g.shape[1], g
        self.short_rows, self.long_rows = a[:height], a[height:].toarray()
        self.c_short, self.c_long = sparse.coo_array(c[:height]), c[height:].toarray()
        # Band and border are linear in the diagonals, so one sparse product fills each.
        first, second, column, value = _pairs(self.short_rows.T, self.short_rows.T)
        self.width = int((first - second).max()) + 1
        if max(self.width, self.count) > _WIDEST:
            raise NotBanded
        below = first >= second
        places = (second * self.width + first - second)[below]
        self._to_band = sparse.csc_array((value[below], (places, column[below])), (height * self.width, a.shape[1]))
        row, size, column, value = _pairs(self.short_rows.T, g)
        self._to_border = sparse.csc_array((value, (size * height + row, column)), (self.count * height, a.shape[1]))
        first, second, column, value = _pairs(g, g)
        self._to_s = sparse.csr_array((value, (first * self.count + second, column)), (self.count**2, a.shape[1]))

    def factor(self, w: Floats, v: Floats, u: Floats, t: Floats) -> None:
        for shift in _SHIFTS:
            band = (self._to_band @ w).reshape(self.height, self.width)
            band[:, 0] = band[:, 0] * (1 + shift) + _TINY
            self._lower, failed = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
            if not failed:
                break
        else:
            raise np.linalg.LinAlgError
        long, weighted = len(self.long_rows), self.long_rows * w
        border = np.empty((long + self.count, self.height))
        for i in range(long):
            border[i] = self.short_rows @ weighted[i]
        border[long:] = (self._to_border @ v).reshape(self.count, self.height)
        border[long + self.c_short.col, self.c_short.row] += self.c_short.data
        self._border = lapack.dtbtrs(self._lower, border.T, uplo="L", overwrite_b=1)[0]

        among_long = weighted @ self.long_rows.T
        among_long += np.diag(among_long.diagonal() * shift + _TINY)
        across = self.c_long + (self.long_rows * v) @ self.g
        among_sizes = (self._to_s @ u).reshape(self.count, self.count) + np.diag(t)
        corner = np.block([[among_long, across], [across.T, -among_sizes]]) - self._border.T @ self._border
        self.stiffness = -corner[long:, long:]  # how firmly the dispatch and the bounds hold the sizes in place
        units = 1 / np.sqrt(abs(corner).max(axis=1))
        self._units, self._corner = units, lapack.dgetrf(corner * units * units[:, None])[:2]

    def solve(self, rows: Floats, sizes: Floats) -> tuple[Floats, Floats]:
        """The parts of u that belong to the rows and to the sizes, given those of r."""
        half = lapack.dtbtrs(self._lower, rows[: self.height], uplo="L")[0]
        rest = np.concatenate([rows[self.height :], sizes]) - half @ self._border
        rest = self._units * lapack.dgetrs(*self._corner, self._units * rest)[0]
        band = lapack.dtbtrs(self._lower, half - self._border @ rest, uplo="L", trans="T", overwrite_b=1)[0]
        return np.concatenate([band, rest[: len(self.long_rows)]]), rest[len(self.long_rows) :]


def _pairs(left: sparse.sparray, right: sparse.sparray) -> tuple[Indices, Indices, Indices, Floats]:
    """For every pair of entries (j, p) of `left` and (j, q) of `right`: p, q, j and their product."""
    left = sparse.coo_array(left)
    partners = sparse.coo_array(sparse.csr_array(right)[left.row])
    p, j = left.col[partners.row].astype(np.intp), left.row[partners.row]
    return p, partners.col.astype(np.intp), j, left.data[partners.row] * partners.data
