/* The order of elimination, on a graph that is stored as one row of bits for each node. */

#include "lanes.h"

#define EACH_NEIGHBOUR(node, row, count)                 \
    for (Index word = 0, node; word * 64 < count; word++) \
        for (uint64_t left = (row)[word]; left && (node = 64 * word + __builtin_ctzll(left)) < count; left &= left - 1)

static Index join(uint64_t *row, const uint64_t *other, Index words) {
    Index degree = 0;
    for (Index word = 0; word < words; word++) degree += __builtin_popcountll(row[word] |= other[word]);
    return degree;
}

/* Eliminate the first `count` nodes stage by stage, by approximate minimum fill. Each row ends as its column of the
   factor. The rows of `found` are the order, the entries below each pivot, each node's parent, and scratch space. */
EXPORT void eliminate(uint64_t *graph, Index count, Index words, const Index *stages, Index *found) {
    Index *order = found, *below = found + count, *parents = found + 2 * count, *scores = found + 3 * count;
    for (Index node = 0; node < count; node++) {
        Index degree = join(graph + node * words, graph + node * words, words);
        scores[node] = (stages[node] << 60) + (degree * degree << 20) + node;
    }
    for (Index turn = 0; turn < count; turn++) {
        Index lowest = INT64_MAX;
        for (Index node = 0; node < count; node++) lowest = least(lowest, scores[node]);
        Index pivot = order[turn] = lowest & 0xFFFFF;
        uint64_t *row = graph + pivot * words, others = ~((uint64_t)1 << pivot % 64);
        row[pivot / 64] &= others;
        Index clique = below[pivot] = join(row, row, words);
        scores[pivot] = INT64_MAX;
        EACH_NEIGHBOUR(node, row, count) {
            graph[node * words + pivot / 64] &= others;
            Index degree = join(graph + node * words, row, words);
            scores[node] = (stages[node] << 60) + ((degree * degree - clique * clique) << 20) + node;
        }
    }
    for (Index turn = 0; turn < count; turn++) scores[order[turn]] = turn;
    for (Index child = 0; child < count; child++) {
        Index first = count;
        EACH_NEIGHBOUR(node, graph + child * words, count) first = least(first, scores[node]);
        parents[child] = first < count ? order[first] : count;
    }
}

EXPORT Index lanes(void) { return LANES; }
