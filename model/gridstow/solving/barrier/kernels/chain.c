/* The border's part in the elimination of a span's separators; chain.py explains the arrays. */

#include "lanes.h"

#define STRIP 4 /* vectors */

/* Divide `high` rows from row `i` on, which are all of one block, by the band. */
static inline __attribute__((always_inline)) void divide(const double *band, Lanes *strip, Index stride, Index s,
                                                         Index i, const int high) {
    Lanes values[TILE][STRIP];
    UNROLLED(r, high) UNROLLED(v, STRIP) values[r][v] = strip[(i + r) * stride + v];
    for (Index k = i < s ? 0 : (i / s - 1) * s; k < i; k++)
        UNROLLED(r, high) UNROLLED(v, STRIP) values[r][v] -= band[2 * s * k + i + r - k] * strip[k * stride + v];
    UNROLLED(r, high) UNROLLED(v, STRIP) {
        UNROLLED(k, r) values[r][v] -= band[2 * s * (i + k) + r - k] * values[k][v];
        strip[(i + r) * stride + v] = values[r][v] *= 1 / band[2 * s * (i + r)];
    }
}

/* Divide one strip of the `border`'s columns by the `band`. From column `s` on, they are first taken from `sides`. */
EXPORT void divide_strip(const double *band, const double *sides, double *border, Index rows, Index s, Index width,
                         Index stride, Index first) {
    for (Index i = 0, high; i < rows; i += high) {
        high = i % s + TILE <= s ? TILE : 1;
        const double *before = sides + (i / s * 2 * s + s + i % s) * (s + width) + s;
        for (Index r = 0; r < high; r++, before += s + width)
            for (Index c = first > s ? first : s; c < least(first + STRIP * LANES, width); c++)
                border[(i + r) * stride + c] = before[c] + before[s * (s + width) + c];
        if (high > 1) divide(band, (Lanes *)(border + first), stride / LANES, s, i, TILE);
        else divide(band, (Lanes *)(border + first), stride / LANES, s, i, 1);
    }
}
