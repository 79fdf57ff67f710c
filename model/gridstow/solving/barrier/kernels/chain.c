/* The border's part in the elimination of a span's separators; chain.py explains the arrays. */

#include <string.h>

#include "lanes.h"

#define STRIP 4 /* vectors */

/* Divide one strip of the `border`'s columns by the `band`. From column `s` on, they are first taken from `sides`. */
EXPORT void divide_strip(const double *band, const double *sides, Lanes *border, Index rows, Index s, Index width,
                         Index stride, Index first) {
    Index from = first > s ? first : s, until = least(first + STRIP * LANES, width), side = s + width;
    border += first / LANES, stride /= LANES;
    for (Index i = 0; i < rows; i++) {
        const double *before = sides + (i / s * 2 * s + s + i % s) * side + s, *own = before + s * side;
        double *row = (double *)(border + i * stride) - first;
        for (Index c = from; c < until; c++) row[c] = own[c] + before[c];
        Lanes values[STRIP];
        memcpy(values, row + first, sizeof(values));
        for (Index k = i < s ? 0 : (i / s - 1) * s; k < i; k++)
            UNROLLED(v, STRIP) values[v] -= band[2 * s * k + i - k] * border[k * stride + v];
        for (int v = 0; v < STRIP; v++) border[i * stride + v] = values[v] * (1 / band[2 * s * i]);
    }
}
