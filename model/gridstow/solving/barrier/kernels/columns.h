/* What the kernels know of a column.

   A column y has the slacks s to its lower and upper bound, and their duals z. With theta = z / s, its weight in the
   normal equations is w = 1 / (theta_lower + theta_upper). The `proximal` term, added to theta, limits that weight. A
   column whose bounds coincide is not `live`: its slacks stay at 1, and its duals at 0. A vector over the nodes holds
   duals in the slots of rows, and sizes in those of sizes. Whatever follows from these in a few operations is worked
   out anew in each pass, as that is quicker than to fetch it. */

#include <string.h>

#include "lanes.h"

#define EACH_ENTRY(e) for (Index e = b->start[j]; e < b->start[j + 1]; e++)
#define ENTRY(e) b->entries.pool[b->entries.at[e]]
#define OWN(field) b->field.pool[b->field.at[j]]
#define SHARE(side) __builtin_convertvector(b->shares[j][side], Lanes) /* by which the predictor changes a slack */
#define COLUMN                                                                                              \
    Index size = b->size[j];                                                                                \
    Lanes sl = b->s_lower[j], su = b->s_upper[j], zl = b->z_lower[j], zu = b->z_upper[j], live = OWN(live); \
    Lanes both = 1 / (sl * su), il = both * su, iu = both * sl, tl = zl * il + b->proximal, tu = zu * iu;   \
    Lanes w = live / (tl + tu + (1 - live)), opening = OWN(upper_slope) - OWN(lower_slope)
/* How the slacks change under a force, and with a change dx of the size. */
#define STEP(force, dx) Lanes dl = w * (force + opening * dx * tu), du = w * (opening * dx * tl - force)

static inline Lanes of_size(const Lanes *vector, Index size) { return size < 0 ? ZERO : vector[size]; }

/* The largest of a residual's inner rows, each times its weight; NaN if any is. */
static inline Lanes largest(const Batch *b, const Lanes *residual) {
    Lanes most = ZERO, nan = ZERO;
    for (Index i = 0; i < b->first[b->supernodes]; i++)
        most = larger(most, larger(residual[i], -residual[i]) * b->weights[i]), nan += 0 * residual[i];
    return most + nan;
}
