/* The barrier's work on each column of a batch of blocks.

   A column y has the slacks s to its lower and upper bound, and their duals z. With theta = z / s, its weight in the
   normal equations is w = 1 / (theta_lower + theta_upper). A column whose bounds coincide is not `live`: its slacks stay
   at 1, and its duals at 0. A vector over the nodes holds duals in the slots of rows, and sizes in those of sizes.
   A step changes the slacks by ds, and the duals by dz = aim - z - theta ds. */

#include <string.h>

#include "lanes.h"

enum { PREDICT, CORRECT, PUSH, REFINE }; /* how a solution of the Newton equations becomes a step */

#define TOLERANCE 1e-7 /* these two are as in matrices/program.py */
#define PEAK_LOAD 1024
#define EACH_ENTRY(e) for (Index e = b->start[j]; e < b->start[j + 1]; e++)
#define SLACKS_AND_DUALS Lanes sl = b->s_lower[j], su = b->s_upper[j], zl = b->z_lower[j], zu = b->z_upper[j]
#define INVERSE_SLACKS Lanes both = 1 / (sl * su), il = both * su, iu = both * sl

/* Go along the step, by lengths that may be 0. No slack or dual falls below the share `keep_s` or `keep_z` of what it
   was. Sizes that were stopped likewise lie beyond the step's by what is `held`.

   Then add to the residuals, and to the `slopes` of the Lagrangian in the sizes. The sums are those of s z, of the cost
   and of the Lagrangian. */
EXPORT void advance(Batch *b, double primal, double dual, double keep_s, double keep_z, Lanes *point, Lanes *residual,
                    Lanes *slopes, Lanes *held) {
    Lanes gap = ZERO, total = ZERO, bound = ZERO;
    point += b->first_node, residual += b->first_node, slopes += b->first_node, held += b->first_node;
    for (Index j = 0; j < b->width; j++) {
        SLACKS_AND_DUALS;
        if (primal > 0 || dual > 0) {
            INVERSE_SLACKS;
            Lanes dl = b->ds_lower[j], du = b->ds_upper[j], opens = ZERO, inverse = 1 / (sl + su);
            b->z_lower[j] = zl = larger(zl + dual * (b->aim_lower[j] - zl - zl * il * dl), keep_z * zl);
            b->z_upper[j] = zu = larger(zu + dual * (b->aim_upper[j] - zu - zu * iu * du), keep_z * zu);
            if (b->size[j] >= 0) opens = b->live[j] * (b->upper_slope[j] - b->lower_slope[j]) * held[b->size[j]];
            Lanes lower = sl + primal * dl + opens * inverse * sl, upper = su + primal * du + opens * inverse * su;
            Lanes kept = keep_s * (lower + upper) * inverse; /* a share of the new range, which the two divide */
            Lanes shift = larger(kept * sl - lower, ZERO) - larger(kept * su - upper, ZERO);
            b->s_lower[j] = sl = larger(lower + shift, kept * sl);
            b->s_upper[j] = su = larger(upper - shift, kept * su);
        }
        Index size = b->size[j];
        Lanes y = b->lower[j] + b->live[j] * sl, reduced = b->cost[j];
        if (size >= 0) y += b->lower_slope[j] * point[size];
        EACH_ENTRY(e) {
            reduced -= b->entries[e] * point[b->node[e]];
            residual[b->node[e]] -= b->entries[e] * y;
        }
        Lanes loss = larger(reduced, ZERO), gain = smaller(reduced, ZERO);
        /* A reduced cost that is mere rounding is priced near the column's value, as a simplex solver does. */
        Lanes near = if_above(loss - gain, ZERO + TOLERANCE, ZERO + 1e300, 2 * larger(y, -y) + PEAK_LOAD);
        b->reduced_cost[j] = reduced += b->perturbation[j];
        if (size >= 0) {
            residual[size] += b->lower_slope[j] * reduced;
            slopes[size] += b->lower_slope[j] * loss + b->upper_slope[j] * gain;
        }
        gap += sl * zl + su * zu, total += b->cost[j] * y;
        bound += larger(b->lower[j], -near) * loss + smaller(b->upper[j], near) * gain;
    }
    b->sums[0] = gap, b->sums[1] = total, b->sums[2] = bound;
}

/* Add a column's part to the right-hand side, for a step whose duals aim at pl and pu. */
static inline void pull(Batch *b, Index j, Lanes pl, Lanes pu, Lanes theta_upper, Lanes *rhs) {
    Lanes force = b->w[j] * (b->reduced_cost[j] - pl + pu);
    EACH_ENTRY(e) rhs[b->node[e]] += b->entries[e] * force;
    if (b->size[j] >= 0) rhs[b->size[j]] += (b->upper_slope[j] - b->lower_slope[j]) * (force * theta_upper - pu);
}

/* Form the Newton equations, with the predictor's right-hand side if there is an `rhs`.
   Each row's diagonal is raised by the share `shift` and by the amount `floor`.
   The `proximal` term, added to theta, limits the weight of a column that is far from both its bounds. */
EXPORT void assemble(Batch *b, double shift, double floor, double proximal, Lanes *rhs) {
    b->proximal = proximal;
    const Index *target = b->targets;
    memset(b->factor, 0, sizeof(Lanes) * b->panel_start[b->supernodes + 1]);
    for (Index j = 0; j < b->width; j++) {
        SLACKS_AND_DUALS;
        INVERSE_SLACKS;
        Lanes lower = zl * il + proximal, upper = zu * iu, w = b->w[j] = b->live[j] / (lower + upper + (1 - b->live[j]));
        EACH_ENTRY(e) for (Index other = b->start[j]; other <= e; other++)
            b->factor[*target++] += w * b->entries[e] * b->entries[other];
        if (b->size[j] >= 0) {
            Lanes opening = b->upper_slope[j] - b->lower_slope[j], follows = b->lower_slope[j] + w * upper * opening;
            EACH_ENTRY(e) b->factor[*target++] += b->entries[e] * follows;
            b->factor[*target++] -= w * lower * upper * opening * opening;
        }
        if (rhs) pull(b, j, ZERO, ZERO, upper, rhs + b->first_node);
    }
    for (Index i = 0; i < b->row_slots; i++) {
        b->pivots[i] = b->factor[b->diagonal[i]];
        b->factor[b->diagonal[i]] += shift * b->pivots[i] + floor;
    }
}

/* What the predictor's step would take off a product s z, as a share of it, if it changes the slack by this `share`.
   That grows with the square, so the few slacks that change manifold are limited: they would throw the corrector off. */
static inline Lanes second_order(Lanes share) {
    share = larger(smaller(share, ZERO + 10), ZERO - 3);
    return share * (1 + share);
}

/* Aim the corrector at products s z of `mu`, plus `weight` times what the predictor's step would take off them. */
EXPORT void aim(Batch *b, double mu, double weight, Lanes *rhs) {
    for (Index j = 0; j < b->width; j++) {
        SLACKS_AND_DUALS;
        INVERSE_SLACKS;
        Lanes pl = b->aim_lower[j] = mu * b->live[j] * il + weight * zl * second_order(il * b->ds_lower[j]);
        Lanes pu = b->aim_upper[j] = mu * b->live[j] * iu + weight * zu * second_order(iu * b->ds_upper[j]);
        pull(b, j, pl, pu, zu * iu, rhs + b->first_node);
    }
}

/* Work out a step from the `move` of the nodes, and take what it supplies off the residual that is `left`, if any.

   The sums are the steepest relative fall of a slack and of a dual; ds z, s dz and ds dz; and how far a whole step
   would take the slacks and the duals below zero, each times its partner. */
EXPORT void follow(Batch *b, Index kind, Lanes *move, Lanes *left) {
    Lanes sums[7] = {0};
    move += b->first_node;
    for (Index j = 0; j < b->width; j++) {
        SLACKS_AND_DUALS;
        INVERSE_SLACKS;
        Lanes pl = kind == PREDICT ? ZERO : b->aim_lower[j], pu = kind == PREDICT ? ZERO : b->aim_upper[j];
        Lanes force = kind <= CORRECT ? pl - pu - b->reduced_cost[j] : ZERO;
        EACH_ENTRY(e) force += b->entries[e] * move[b->node[e]];
        Lanes dl = b->w[j] * force, du = -dl, dy = dl;
        if (b->size[j] >= 0) {
            Lanes dx = move[b->size[j]], opens = b->w[j] * (b->upper_slope[j] - b->lower_slope[j]) * dx;
            dl += opens * zu * iu, du += opens * (zl * il + b->proximal);
            dy = dl + b->lower_slope[j] * dx;
        }
        if (left) EACH_ENTRY(e) left[b->first_node + b->node[e]] -= b->entries[e] * dy;
        if (kind == REFINE) dl += b->ds_lower[j], du += b->ds_upper[j];
        b->ds_lower[j] = dl, b->ds_upper[j] = du;
        Lanes el = pl - zl - zl * il * dl, eu = pu - zu - zu * iu * du;
        sums[0] = smaller(sums[0], smaller(dl * il, du * iu));
        sums[1] = smaller(sums[1], smaller(el * zu, eu * zl) / (zl * zu + 1e-200));
        sums[2] += dl * zl + du * zu, sums[3] += sl * el + su * eu, sums[4] += dl * el + du * eu;
        sums[5] -= smaller(sl + dl, ZERO) * zl + smaller(su + du, ZERO) * zu;
        sums[6] -= smaller(zl + el, ZERO) * sl + smaller(zu + eu, ZERO) * su;
    }
    memcpy(b->sums, sums, sizeof(sums));
}
