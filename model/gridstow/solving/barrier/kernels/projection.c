/* One round of the projection onto the equations; projection.py tells how they follow each other. */

#include "columns.h"

#define HELD 1e30  /* the theta of a bound that holds */
#define NEAR 5e-9  /* a column as near as this to a bound is put there */
#define SURE 1e-4  /* a bound with less slack than this is never let go */
#define PUSHED 1e4 /* rows that could not be met have huge multipliers, which push on the bounds in their way */
#define TRACE (5e-5 * PEAK_LOAD) /* throughput below this is tried at zero, if its dual is near the nudge */

/* Move the `plan`, put it at the bounds that hold, and leave in `residual` what the rows then lack. The first sum is
   the largest of that. The duals are overwritten, so that each column next gives way in proportion to its room.

   The first round begins at the iterate. It believes the predictor for slacks up to the `limit`. */
EXPORT void project(Batch *b, Index is_first, double limit, double nudge) {
    memcpy(b->residual, b->rhs, sizeof(Lanes) * b->slots);
    for (Index j = 0; j < b->width; j++) {
        COLUMN;
        Lanes x = of_size(b->point, size), y, push = ZERO;
        Lanes lower = OWN(lower) + OWN(lower_slope) * x, upper = OWN(upper) + OWN(upper_slope) * x;
        Mask at_lower = (Mask)(tl > HELD / 2), at_upper = (Mask)(tu > HELD / 2);
        if (is_first) {
            at_lower = (Mask)((OWN(throughput) > 0) & (zl > nudge / 3) & (sl < TRACE));
            at_lower = (at_lower | (Mask)(SHARE(0) <= -0.5)) & (Mask)(sl <= limit);
            at_upper = (Mask)((SHARE(1) <= -0.5) & (su <= limit));
            at_upper &= ~(at_lower & (Mask)(sl <= su)), at_lower &= ~at_upper, y = lower + live * sl;
        } else {
            EACH_ENTRY(e) push += ENTRY(e) * b->move[b->node[e]];
            STEP(push, of_size(b->move, size));
            y = b->plan[j] + dl + OWN(lower_slope) * of_size(b->move, size);
        }
        at_upper |= (Mask)(y >= upper - NEAR) & ~at_lower;
        at_lower |= (Mask)((y <= lower + NEAR) | (upper <= lower)) & ~at_upper;
        b->plan[j] = y = where(at_lower, lower, where(at_upper, upper, y)), b->force[j] = ZERO;
        EACH_ENTRY(e) b->residual[b->node[e]] -= ENTRY(e) * y;
        Mask frees_lower = at_lower & (Mask)((push > PUSHED) & (sl > SURE) & (lower < upper));
        Mask frees_upper = at_upper & (Mask)((push < -PUSHED) & (su > SURE) & (lower < upper));
        at_lower &= ~frees_lower, at_upper &= ~frees_upper;
        tl = 1 / clipped(where(frees_lower, sl, y - lower), 1e-12, PEAK_LOAD);
        tu = 1 / clipped(where(frees_upper, su, upper - y), 1e-12, PEAK_LOAD);
        b->z_lower[j] = sl * where(at_lower, ZERO + HELD, where(at_upper, ZERO, tl));
        b->z_upper[j] = su * where(at_upper, ZERO + HELD, where(at_lower, ZERO, tu));
    }
    b->sums[0] = largest(b, b->residual);
}
