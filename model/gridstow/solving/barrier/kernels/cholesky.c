/* Supernodal Cholesky factorisation of a batch of blocks, which leaves the Schur complement on their boundary. */

#include <string.h>

#include "lanes.h"

const Index *assemble(Batch *b, Index supernode, const Index *target);

#define AHEAD 48 /* the processor does not foresee a walk backwards through the factor, so it is told */

/* Subtract the products of some rows of a panel with some others from the entries that those pairs stand for. */
static inline __attribute__((always_inline)) void tile(Lanes *factor, const Lanes *rows, const Lanes *columns,
                                                       Index width, const Index *places, const Index *nodes,
                                                       const int high, const int wide) {
    Lanes sums[4][TILE];
    UNROLLED(i, high) UNROLLED(c, wide) sums[i][c] = rows[i * width] * columns[c * width];
    for (Index k = 1; k < width; k++)
        UNROLLED(i, high) UNROLLED(c, wide) sums[i][c] += rows[i * width + k] * columns[c * width + k];
    UNROLLED(i, high) UNROLLED(c, wide) factor[places[i] + nodes[c]] -= sums[i][c];
}

/* Update the later supernode whose own nodes are the panel's rows from `start` to `stop`. */
static void update(Batch *b, const Lanes *panel, const Index *rows, const Index *places, Index width, Index height,
                   Index start, Index stop) {
    Index i = start;
    for (; i + 4 <= height; i += 4) {
        Index c = start, until = least(stop, i + 4);
        for (; c + TILE <= until; c += TILE)
            tile(b->factor, panel + i * width, panel + c * width, width, places + i, rows + c, 4, TILE);
        for (; c < until; c++) tile(b->factor, panel + i * width, panel + c * width, width, places + i, rows + c, 4, 1);
    }
    for (; i < height; i++) {
        Index c = start, until = least(stop, i + 1);
        for (; c + TILE <= until; c += TILE)
            tile(b->factor, panel + i * width, panel + c * width, width, places + i, rows + c, 1, TILE);
        for (; c < until; c++) tile(b->factor, panel + i * width, panel + c * width, width, places + i, rows + c, 1, 1);
    }
}

/* Divide some rows by the first `count` columns of the triangle on top of their panel. */
static inline __attribute__((always_inline)) void divide(Lanes *rows, const Lanes *panel, const Lanes *pivots,
                                                         Index width, Index count, const int high) {
    for (Index c = 0; c < count; c++) {
        Lanes values[4];
        UNROLLED(i, high) values[i] = rows[i * width + c];
        for (Index k = 0; k < c; k++)
            UNROLLED(i, high) values[i] -= rows[i * width + k] * panel[c * width + k];
        UNROLLED(i, high) rows[i * width + c] = values[i] * pivots[c];
    }
}

static void forward_through(Batch *b, Index s) {
    const Index *rows = b->rows + b->row_start[s];
    Index width = b->first[s + 1] - b->first[s], height = b->row_start[s + 1] - b->row_start[s];
    const Lanes *row = b->factor + b->panel_start[s], *own = b->move + b->first[s];
    for (Index i = 0; i < height; i++, row += width) {
        Lanes value = b->move[rows[i]];
        for (Index k = 0; k < least(i, width); k++) value -= row[k] * own[k];
        b->move[rows[i]] = i < width ? value * b->pivots[rows[i]] : value;
    }
}

/* Form the Newton equations, factorise them, and go `forward` for the predictor. All three take one supernode at a
   time, so that its panel is fetched once. Each row's diagonal is raised by the share `shift` and the amount `floor`.

   `pivots` ends as the inverse of the factor's diagonal. A row whose pivot is mere rounding is left out. */
EXPORT void factorise(Batch *b, double shift, double floor, double proximal) {
    const Index *target = b->targets, *updates = b->updates;
    b->proximal = proximal;
    memset(b->is_cleared, 0, b->supernodes + 1);
    memset(b->pivots, 0, sizeof(Lanes) * b->slots);
    memcpy(b->move, b->residual, sizeof(Lanes) * b->slots);
    for (Index s = 0;; s++) {
        for (Index t = s; !b->is_cleared[t]; b->is_cleared[t] = 1, t = b->parent[t])
            memset(b->factor + b->panel_start[t], 0, sizeof(Lanes) * (b->panel_start[t + 1] - b->panel_start[t]));
        target = assemble(b, s, target);
        for (Index i = b->first[s]; i < least(b->first[s + 1], b->row_slots); i++)
            b->factor[b->diagonal[i]] += shift * b->pivots[i] + floor;
        if (s == b->supernodes) return;
        const Index *rows = b->rows + b->row_start[s];
        Index width = b->first[s + 1] - b->first[s], height = b->row_start[s + 1] - b->row_start[s], i;
        Lanes *panel = b->factor + b->panel_start[s], *pivots = b->pivots + b->first[s];
        for (i = 0; i < width; i++) {
            Lanes *row = panel + i * width, pivot = row[i], root;
            divide(row, panel, pivots, width, i, 1);
            for (Index k = 0; k < i; k++) pivot -= row[k] * row[k];
            for (int lane = 0; lane < LANES; lane++) root[lane] = __builtin_sqrt(pivot[lane]);
            pivots[i] = where((Mask)(pivot > shift / 4 * pivots[i]), 1 / root, ZERO);
        }
        for (; i + 4 <= height; i += 4) divide(panel + i * width, panel, pivots, width, width, 4);
        for (; i < height; i++) divide(panel + i * width, panel, pivots, width, width, 1);
        for (Index start = width, stop; start < height; updates += 1 + height - start, start = stop)
            update(b, panel, rows, updates + 1 - start, width, height, start, stop = start + *updates);
        forward_through(b, s);
    }
}

/* Solve for `move` with the factor, in place. The boundary is left with the right-hand side of its Schur complement. */
EXPORT void forward(Batch *b) {
    for (Index s = 0; s < b->supernodes; s++) forward_through(b, s);
}

/* Solve with the transposed factor, in place, given the solution on the boundary. */
EXPORT void backward(Batch *b) {
    Lanes *vector = b->move;
    for (Index s = b->supernodes - 1; s >= 0; s--) {
        const Index *rows = b->rows + b->row_start[s];
        Index width = b->first[s + 1] - b->first[s], i = b->row_start[s + 1] - b->row_start[s] - 1;
        const Lanes *row = b->factor + b->panel_start[s + 1] - width;
        Lanes *own = vector + b->first[s];
        for (; i > width + 2; i -= 4, row -= 4 * width) {
            Lanes x[4] = {vector[rows[i]], vector[rows[i - 1]], vector[rows[i - 2]], vector[rows[i - 3]]};
            for (Index k = 0; k < width; k++) {
                for (int n = 0; n < 4; n++) __builtin_prefetch(row - AHEAD - 3 * width - 4 * k - n);
                own[k] -= row[k] * x[0] + row[k - width] * x[1] + row[k - 2 * width] * x[2] + row[k - 3 * width] * x[3];
            }
        }
        for (; i >= 0; i--, row -= width) {
            Lanes value = i < width ? own[i] *= b->pivots[rows[i]] : vector[rows[i]];
            for (Index k = 0; k < width; k++) __builtin_prefetch(row - AHEAD - k);
            for (Index k = 0; k < least(i, width); k++) own[k] -= row[k] * value;
        }
    }
}
