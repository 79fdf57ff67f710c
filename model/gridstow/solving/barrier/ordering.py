"""The order in which a block's rows are eliminated, and the shape of the factor that follows from it."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import depth_first_order

from gridstow.solving.barrier.kernels.library import kernels
from gridstow.solving.barrier.threads import Threads
from gridstow.solving.matrices.program import Indices

_WIDEST_PANEL = 48  # eight rows of a wider one would not stay in the fastest cache
_SPANS = (3, 6, 12, 24)  # in steps
_WORTH_A_SEARCH = 150  # multiplications for each node
_PADDING = 0.1  # the share of zeros that a supernode may take on to grow


class Supernodes(NamedTuple):
    """Runs of columns of the factor with the same rows, each stored as a dense panel, row after row.

    The last one is the boundary, which is updated but not factorised.
    """

    first: Indices  # the first node of each, and one past the last
    row_start: Indices
    rows: Indices  # ascending, and beginning with its own nodes
    panel_start: Indices
    parent: Indices  # the next that it updates; the boundary is its own
    updates: Indices  # for each that it updates: how many of its rows are that one's, and where all rows from those go


def analyse(graph: sparse.csr_array, steps: Indices, threads: Threads) -> tuple[Indices, Supernodes]:
    """The new place of every node, and the supernodes. The first nodes have `steps`; the others are the boundary.

    On a network it pays to eliminate all within short spans of time before the states that join the spans. Where
    the work is worth it, several lengths of span are tried.
    """
    count, total = len(steps), graph.shape[0]
    edges, bits = sparse.coo_array(graph[:count]), np.zeros((count, -(-total // 64)), dtype=np.int64)
    np.bitwise_or.at(bits, (edges.row, edges.col >> 6), np.int64(1) << (edges.col & 63))
    earliest, is_inner = steps.copy(), edges.col < count
    np.minimum.at(earliest, edges.row[is_inner], steps[edges.col[is_inner]])

    def eliminated(stages: Indices) -> tuple[float, Indices, Indices]:
        filled, found = bits.copy(), np.empty((4, count), dtype=np.intp)
        kernels().eliminate(filled.ctypes.data, *filled.shape, stages.ctypes.data, found.ctypes.data)
        return float(found[1] @ found[1]) / 2, found, filled

    best = eliminated(np.zeros(count, dtype=np.intp))
    spans = [span for span in _SPANS if span <= steps.max(initial=0) and best[0] > _WORTH_A_SEARCH * count]
    others = threads.each(eliminated, [(earliest // span < steps // span).astype(np.intp) for span in spans])
    _, found, filled = min([best, *others], key=lambda each: each[0])
    return _supernodes(found, filled, total)


def _supernodes(found: Indices, filled: Indices, total: int) -> tuple[Indices, Supernodes]:
    count, (order, below, parents, turns) = len(filled), found
    heads, widths, padding, heights = list(range(count + 1)), [1] * count, [0] * count, below.tolist()
    for child, parent in zip(order.tolist(), parents[order].tolist(), strict=True):
        if parent < count:
            width = widths[child] + widths[parent]
            zeros = (
                padding[child] + padding[parent] + widths[child] * (widths[parent] + heights[parent] - heights[child])
            )
            if zeros <= _PADDING * width * (width + heights[parent]):
                heads[child], widths[parent], padding[parent] = parent, width, zeros
    for node in order[::-1].tolist():
        heads[node] = heads[heads[node]]
    # In postorder, the panels that one updates are still in the cache.
    tree = sparse.csr_array((np.ones(count), (parents, np.arange(count))), shape=(count + 1, count + 1))
    head_turns = np.argsort(depth_first_order(tree, count, return_predecessors=False)[::-1])[heads[:-1]]
    order = np.lexsort((turns, head_turns))
    places = np.append(np.argsort(order), np.arange(count, total))

    starts = np.flatnonzero(np.diff(head_turns[order], prepend=-1))
    lengths = np.diff(starts, append=count)
    pieces = -(-lengths // _WIDEST_PANEL)
    whole = np.repeat(np.arange(len(starts)), pieces)
    piece = np.arange(len(whole)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    first, end = starts[whole] + piece * lengths[whole] // pieces[whole], (starts + lengths)[whole]
    columns = filled[order[end - 1]]
    owner, word = np.nonzero(columns)
    entry, bit = np.nonzero(np.unpackbits(columns[owner, word].view(np.uint8), bitorder="little").reshape(-1, 64))
    first, end = np.append(first, count), np.append(end, total)
    own = np.repeat(np.arange(len(first)), end - first)
    own_rows = np.arange(len(own)) - np.searchsorted(own, own) + first[own]
    keys = np.sort(np.append(owner[entry] * total + places[64 * word[entry] + bit], own * total + own_rows))
    row_start, first = np.searchsorted(keys, np.arange(len(first) + 1) * total), np.append(first, total)
    panel_start = np.append(0, np.cumsum(np.diff(row_start) * np.diff(first)))
    return places, _with_updates(Supernodes(first, row_start, keys % total, panel_start, first[:0], first[:0]))


def supernode_of(tree: Supernodes) -> Indices:
    """For each node, the one that it is in."""
    return np.repeat(np.arange(len(tree.first) - 1), np.diff(tree.first))


def _with_updates(tree: Supernodes) -> Supernodes:
    heights, count = np.diff(tree.row_start), len(tree.first) - 1
    owner, target = np.repeat(np.arange(count), heights), supernode_of(tree)[tree.rows]
    starts = np.flatnonzero(np.diff(owner * count + target, prepend=-1))
    starts, widths = np.array([starts, np.diff(starts, append=len(owner))])[:, owner[starts] != target[starts]]
    parent = np.full(count, count - 1)
    np.minimum.at(parent, owner[starts], target[starts])
    lengths = tree.row_start[owner[starts] + 1] - starts
    ends, column = np.cumsum(lengths), np.repeat(tree.rows[starts], lengths)
    rows = tree.rows[np.arange(len(column)) + np.repeat(starts + lengths - ends, lengths)]
    places = places_in_factor(tree, rows, column) - column
    return tree._replace(parent=parent, updates=np.insert(places, ends - lengths, widths))


def places_in_factor(tree: Supernodes, one: Indices, other: Indices) -> Indices:
    """Where the entries between these nodes are stored."""
    row, column, total = np.maximum(one, other), np.minimum(one, other), tree.first[-1]
    owner = supernode_of(tree)[column]
    keys = np.repeat(np.arange(len(tree.first) - 1), np.diff(tree.row_start)) * total + tree.rows
    at = np.searchsorted(keys, owner * total + row) - tree.row_start[owner]
    return tree.panel_start[owner] + at * np.diff(tree.first)[owner] + column - tree.first[owner]
