"""Cut a program into blocks of time that share one sparsity pattern.

The unknowns of the Newton equations are called nodes: first the rows, then the sizes. A span is a run of steps that is
joined to the others only through the border, as a weather year or a period is. It is cut into blocks. The rows that
carry a state from one block into the next are separators; sizes and rows over many steps are the border. A slot is the
place of a node or a column in the pattern, which each block fills with its own numbers, or leaves empty.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gridstow.solving.barrier.form import Form
from gridstow.solving.barrier.kernels.library import Struct, kernels
from gridstow.solving.barrier.ordering import Supernodes, analyse, places_in_factor, supernode_of
from gridstow.solving.barrier.threads import Threads
from gridstow.solving.matrices.program import Indices

_ROWS_PER_BLOCK = 6000  # ordering a block takes time in proportion to the square of this
_ODD_ENTRIES = 20  # this many may reach further than a block is long; their rows go into the border
_MOST_ROWS_PER_BLOCK = 60_000
_MOST_ON_BOUNDARY = 6000  # its Schur complements would take more than 2 GB for each batch


class TooDense(Exception):
    """The program has too little structure in time for this method."""


class Pattern(NamedTuple):
    """The slots that each column's entries and size have, and the places in the factor to which the column adds."""

    start: Indices
    node: Indices
    size: Indices
    first_column: Indices  # of those whose first node is in each supernode
    targets: Indices
    diagonal: Indices  # the place of each row's own entry


@dataclass(frozen=True, eq=False)
class Span:
    """Its node slots are the inner rows, a block's own separators, the next block's, and its part of the border."""

    pattern: Pattern
    tree: Supernodes
    blocks: int
    separators: int
    border: Indices  # nodes
    rows: tuple[Indices, Indices]  # each with its place
    columns: NDArray[np.int32]  # by batch, slot and lane; -1 where there is none

    @property
    def inner(self) -> int:
        return int(self.tree.first[-2])

    @property
    def slots(self) -> int:
        return int(self.tree.first[-1])

    @property
    def batches(self) -> int:
        return len(self.columns)


class Cut(Struct):
    """The `spans`, and the nodes of the `border`. Columns that touch only the border form a last span of their own."""

    def __init__(self, form: Form, threads: Threads) -> None:
        self._form, self._threads, matrix, height = form, threads, form.matrix, len(form.rhs)
        self._span, self._step = span, step = _spans(form)
        lengths, blocks = np.ones((2, span.max(initial=-1) + 2), dtype=np.intp)
        np.maximum.at(lengths, span, step + 1)
        self._block, self._is_entered = of_rows = np.zeros((2, height), dtype=np.intp)
        home_span, _, self._home_block = homes = np.zeros((3, len(form.cost)), dtype=np.int32)
        pattern = (each.astype(np.int32, copy=False) for each in (matrix.indptr, matrix.indices, form.size))
        super().__init__([len(form.cost)], [*pattern, span, step, *of_rows, lengths, blocks, *homes])

        ahead = np.zeros(lengths.max(), dtype=np.intp)
        kernels().find_homes(self, ahead.ctypes.data)
        further = np.cumsum(ahead[::-1])  # how many entries reach at least so far, from the furthest down
        usual = len(further) - 1 - np.searchsorted(further, _ODD_ENTRIES) if ahead.sum() > 100 * _ODD_ENTRIES else 0
        counts = np.bincount(span[span >= 0], minlength=len(lengths))
        blocks[:] = np.where(counts > _ROWS_PER_BLOCK, 16 * -(-counts // (16 * _ROWS_PER_BLOCK)), 8)
        blocks[:] = np.maximum(np.minimum(blocks, lengths // max(usual, 1)), 1)
        self._block[:] = step * blocks[span] // lengths[span]
        kernels().find_border(self)
        self.border = np.append(np.flatnonzero(span < 0), height + np.arange(len(form.size_lower)))
        if len(self.border) > _MOST_ON_BOUNDARY:
            raise TooDense

        def span_of(number: int) -> Span:
            rows, columns = np.flatnonzero((span == number) & (span >= 0)), np.flatnonzero(home_span == number)
            return self._span_of(rows, columns, lengths[number], blocks[number])

        self.spans = threads.each(span_of, sorted(pd.unique(home_span), key=lambda number: number % len(lengths)))

    def _span_of(self, rows: Indices, columns: Indices, length: int, blocks: int) -> Span:
        form, height, row_block = self._form, len(self._form.rhs), self._block[rows]
        row_step = self._step[rows] + (-row_block * length) // blocks  # counted from the block's first
        row_slot, examples = _slots(form.family[rows] * height + row_step, row_block, blocks)
        is_separator = np.bincount(row_slot, self._is_entered[rows], len(examples)) > 0
        slot = np.append(np.arange(height, 2 * height + len(form.size_lower)), -1)  # for now, each has its own
        slot[rows] = np.argsort(np.argsort(is_separator, kind="stable"))[row_slot]

        # Columns share a slot if they touch the same nodes.
        keys, column_block = columns.copy(), self._home_block[columns]
        kernels().hash_columns(self, slot.ctypes.data, keys.ctypes.data, len(keys))
        column_slot, shown = _slots(keys, column_block, blocks)
        shown = columns[shown]
        entries, size = form.matrix[:, shown], np.where(form.size[shown] < 0, -1, height + form.size[shown])
        row, owner = entries.indices, np.repeat(np.arange(len(shown)), np.diff(entries.indptr))

        border = np.unique(np.append(row[self._span[row] < 0], size[size >= 0]))
        separators, inner = int(is_separator.sum()), int((~is_separator).sum())
        total = inner + 2 * separators + len(border)
        if inner > _MOST_ROWS_PER_BLOCK or total - inner > _MOST_ON_BOUNDARY:
            raise TooDense
        slot[border] = np.arange(total - len(border), total)
        is_next = (self._span[row] >= 0) & (self._block[row] != self._home_block[shown][owner])
        nodes = entries.indptr.astype(np.intp), slot[row] + separators * is_next, slot[size]
        steps, row_slots = row_step[examples[~is_separator]], total - int((border >= height).sum())
        pattern, tree, places, turns = _ordered(*nodes, steps, row_slots, total, self._threads)
        held = np.full((-(-blocks // kernels().lanes()), len(shown), kernels().lanes()), -1, dtype=np.int32)
        held.ravel()[places_of(column_block, turns[column_slot], len(shown))] = columns
        own = rows, places_of(row_block, places[slot[rows]], total)
        return Span(pattern, tree, int(blocks), separators, border, own, held)


def _spans(form: Form) -> tuple[Indices, Indices]:
    """For each row its span, or -1, and its step within that span. Families of rows that share a column are joined."""
    is_timed, span, count = form.step >= 0, np.full(len(form.rhs), -1), form.family.max(initial=0) + 1
    member = sparse.csc_array((is_timed, form.family, np.arange(len(span) + 1)), (count, len(span)))
    touched = member @ form.matrix.astype(bool)
    groups, step = connected_components(touched @ touched.T, directed=False)[1], np.zeros(len(span), dtype=np.intp)
    span[is_timed] = pd.factorize((groups[form.family] + count * form.year)[is_timed])[0]
    first = np.full(span.max(initial=0) + 1, form.step.max(initial=0))
    np.minimum.at(first, span[is_timed], form.step[is_timed])
    step[is_timed] = (form.step - first[span])[is_timed]
    return span, step


def _ordered(
    start: Indices, node: Indices, size: Indices, steps: Indices, row_slots: int, total: int, threads: Threads
) -> tuple[Pattern, Supernodes, Indices, Indices]:
    """The pattern of columns with these nodes and sizes, once the inner rows are ordered; and their new slots."""
    owner = np.repeat(np.arange(len(size)), np.diff(start))
    # Each column joins all its nodes, its size last, in the order in which the kernel adds them up.
    sized = np.flatnonzero(size >= 0)
    members, owner = np.insert(node, start[sized + 1], size[sized]), np.insert(owner, start[sized + 1], sized)
    begins = np.searchsorted(owner, owner)
    partners = np.arange(len(owner)) - begins + 1
    one = np.repeat(np.arange(len(owner)), partners)
    one, other = members[one], members[begins[one] + np.arange(len(one)) - np.searchsorted(one, one)]
    everything = np.arange(total)
    edges = np.concatenate([one, other, everything]), np.concatenate([other, one, everything])
    graph = sparse.csr_array((np.ones(len(edges[0]), dtype=bool), edges), (total, total))
    places, tree = analyse(graph, steps, threads)

    # The columns go in the order of their first nodes, as the factorisation takes them in.
    supernode = np.full(len(size), len(tree.first) - 2)
    np.minimum.at(supernode, owner, supernode_of(tree)[places[members]])
    order = np.argsort(supernode, kind="stable")
    turns, first_column = np.argsort(order), np.searchsorted(supernode[order], np.arange(len(tree.first)))
    node = places[node[np.argsort(np.repeat(turns, np.diff(start)), kind="stable")]]
    pairs = np.argsort(np.repeat(turns[owner], partners), kind="stable")
    targets = places_in_factor(tree, places[one[pairs]], places[other[pairs]])
    start, size = np.append(0, np.diff(start)[order].cumsum()), np.append(places, -1)[size[order]]
    diagonal = places_in_factor(tree, everything[:row_slots], everything[:row_slots])
    return Pattern(start, node, size, first_column, targets, diagonal), tree, places, turns


def places_of(block: Indices, slot: Indices, slots: int) -> Indices:
    """In an array by batch, slot and lane."""
    lanes = kernels().lanes()
    return block // lanes * ((slots - 1) * lanes) + block + slot * lanes


def _slots(keys: Indices, block: Indices, blocks: int) -> tuple[Indices, Indices]:
    """A slot for each item, which it shares only with items of its key in other blocks; and an item in each slot."""
    kinds, known = pd.factorize(keys)
    counts, rank = np.zeros((len(known), blocks), dtype=np.intp), np.empty(len(keys), dtype=np.intp)
    cells = kinds * blocks + block
    kernels().rank(cells.ctypes.data, len(cells), counts.ctypes.data, rank.ctypes.data)
    starts = np.append(0, np.cumsum(counts.max(axis=1)))
    slots, examples = starts[kinds] + rank, np.empty(starts[-1], dtype=np.intp)
    examples[slots] = np.arange(len(keys))
    return slots, examples
