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

from gridstow.solving.barrier.kernels.library import kernels
from gridstow.solving.barrier.ordering import Supernodes, analyse, places_in_factor
from gridstow.solving.barrier.presolve import Form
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
    entries: NDArray[np.int32]  # of the matrix's data, likewise

    @property
    def inner(self) -> int:
        return int(self.tree.first[-2])

    @property
    def batches(self) -> int:
        return len(self.columns)


def cut(form: Form) -> tuple[list[Span], Indices]:
    """The spans, and the nodes of the border. Columns that touch only the border form a last span of their own."""
    matrix, height = form.matrix, len(form.rhs)
    row, column = matrix.indices, np.repeat(np.arange(len(form.cost)), np.diff(matrix.indptr))
    span, step = _spans(form, row, column)
    lengths = np.zeros(span.max(initial=-1) + 2, dtype=np.intp)
    np.maximum.at(lengths, span, step + 1)

    # A column belongs to the first step that it touches; if it wraps round, to the first in the second half.
    is_timed, home_span = span[row] >= 0, np.full(len(form.cost), -1)
    home_span[column[is_timed]] = span[row[is_timed]]
    is_near = is_timed & (span[row] == home_span[column])
    near_row, near_column = row[is_near], column[is_near]
    at, length = step[near_row], lengths[span[near_row]]
    home, last = np.full(len(form.cost), height), np.zeros(len(form.cost), dtype=np.intp)
    np.maximum.at(last, near_column, at)
    np.minimum.at(home, near_column, np.where(2 * (last[near_column] - at) > length, height, at))
    ahead = (at - home[near_column]) % length

    counts = np.bincount(span[span >= 0], minlength=len(lengths))
    blocks = np.where(counts > _ROWS_PER_BLOCK, 16 * -(-counts // (16 * _ROWS_PER_BLOCK)), 8)
    further = np.cumsum(np.bincount(ahead)[::-1])  # how many entries reach at least so far, from the furthest down
    usual = len(further) - 1 - np.searchsorted(further, _ODD_ENTRIES) if len(ahead) > 100 * _ODD_ENTRIES else 0
    blocks = np.maximum(np.minimum(blocks, lengths // max(usual, 1)), 1)
    lengths[-1] = 1
    block = step * blocks[span] // lengths[span]
    home_block = np.where(home_span < 0, 0, home * blocks[home_span] // lengths[home_span])
    distance = (block[row] - home_block[column]) % blocks[span[row]]
    span[row[is_timed & (~is_near | (distance > 1))]] = -1
    is_next = (span[row] >= 0) & (distance == 1)
    step = step + (-block * lengths[span]) // blocks[span]  # counted from the block's first
    home += (-home_block * lengths[home_span]) // blocks[home_span]
    border = np.append(np.flatnonzero(span < 0), height + np.arange(len(form.size_lower)))
    if len(border) > _MOST_ON_BOUNDARY:
        raise TooDense

    found = []
    for number in [*range(len(lengths) - 1), -1]:
        rows, columns = np.flatnonzero((span == number) & (span >= 0)), np.flatnonzero(home_span == number)
        entries = np.flatnonzero(home_span[column] == number)
        if columns.size:
            own = (
                (rows, block[rows], step[rows]),
                (columns, home_block[columns], home[columns]),
                (entries, is_next[entries]),
            )
            found.append(_span(form, int(blocks[number]), *own))
    return found, border


def _spans(form: Form, row: Indices, column: Indices) -> tuple[Indices, Indices]:
    """For each row its span, or -1, and its step within that span."""
    is_timed, span = form.step >= 0, np.full(len(form.rhs), -1)
    step, kept = np.zeros(len(span), dtype=np.intp), is_timed[row]
    families, owner, count = form.family[row[kept]], column[kept], form.family.max(initial=0) + 1
    joined = (owner[1:] == owner[:-1]) & (families[1:] != families[:-1])
    pairs = np.divmod(pd.unique(families[1:][joined] * count + families[:-1][joined]), count)
    groups = connected_components(sparse.coo_array((np.ones(len(pairs[0])), pairs), (count, count)), directed=False)[1]
    span[is_timed] = pd.factorize((groups[form.family] + count * form.year)[is_timed])[0]
    first = np.full(span.max(initial=0) + 1, form.step.max(initial=0))
    np.minimum.at(first, span[is_timed], form.step[is_timed])
    step[is_timed] = (form.step - first[span])[is_timed]
    return span, step


def _span(
    form: Form,
    blocks: int,
    own_rows: tuple[Indices, Indices, Indices],
    own_columns: tuple[Indices, Indices, Indices],
    own_entries: tuple[Indices, Indices],
) -> Span:
    (rows, row_block, row_step), (columns, column_block, home), (entries, is_next) = own_rows, own_columns, own_entries
    height, row, counts = len(form.rhs), form.matrix.indices[entries], np.diff(form.matrix.indptr)[columns]
    row_slot, examples = _slots(form.family[rows] * height + row_step, row_block, blocks)
    slot = np.full(height + len(form.size_lower) + 1, -1)
    slot[rows] = row_slot
    is_separator = np.bincount(slot[row[is_next]], minlength=len(examples)) > 0
    size = np.where(form.size[columns] < 0, -1, height + form.size[columns])
    border = np.sort(pd.unique(np.append(row[slot[row] < 0], size[size >= 0])))
    separators, inner = int(is_separator.sum()), int((~is_separator).sum())
    total = inner + 2 * separators + len(border)
    if inner > _MOST_ROWS_PER_BLOCK or total - inner > _MOST_ON_BOUNDARY:
        raise TooDense
    slot[rows] = np.argsort(np.argsort(is_separator, kind="stable"))[row_slot]
    slot[border] = np.arange(total - len(border), total)
    node, size = slot[row] + separators * is_next, slot[size]

    # Columns share a slot if they touch the same node slots in the same order, which a random mark tells.
    starts = np.append(0, np.cumsum(counts))
    rank = np.arange(len(entries)) - np.repeat(starts[:-1], counts)
    marks = np.random.default_rng(0).integers(1 << 62, size=(2, total + 1))
    sums = np.append(0, np.cumsum(marks[0, node] * (2 * rank + 1)))
    column_slot, shown = _slots(np.diff(sums[starts]) + marks[1, size], column_block, blocks)
    order = np.argsort(home[shown], kind="stable")  # step after step, so that the rows they touch stay in the cache
    column_slot, shown = np.argsort(order)[column_slot], shown[order]
    start = np.append(0, np.cumsum(counts[shown]))
    owner = np.repeat(np.arange(len(shown)), counts[shown])
    node, size = node[starts[shown][owner] + np.arange(len(owner)) - start[owner]], size[shown]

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
    places, tree = analyse(graph, row_step[examples[~is_separator]])
    row_slots = everything[: total - int((border >= height).sum())]
    pattern = Pattern(
        start,
        places[node],
        np.append(places, -1)[size],
        places_in_factor(tree, places[one], places[other]),
        places_in_factor(tree, row_slots, row_slots),
    )
    lanes = kernels().lanes()
    held = np.full((-(-blocks // lanes), len(shown), lanes), -1, dtype=np.int32)
    held.ravel()[places_of(column_block, column_slot, len(shown))] = columns
    of_entries = held[:, np.repeat(np.arange(len(shown)), np.diff(start))]
    ranks = np.arange(len(node)) - np.repeat(start[:-1], np.diff(start))
    of_entries = np.where(of_entries < 0, -1, form.matrix.indptr[of_entries] + ranks[:, None]).astype(np.int32, "C")
    own = rows, places_of(row_block, places[slot[rows]], total)
    return Span(pattern, tree, blocks, separators, border, own, held, of_entries)


def places_of(block: Indices, slot: Indices, slots: int) -> Indices:
    """In an array by batch, slot and lane."""
    batch, lane = np.divmod(block, lanes := kernels().lanes())
    return (batch * slots + slot) * lanes + lane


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
