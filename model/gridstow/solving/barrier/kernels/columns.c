/* The barrier's work on each column of a batch of blocks.

   A step changes the slacks by ds, and the duals by dz = aim - z - theta ds. A column's `force` is minus its reduced
   cost until the corrector is known, and then the force that gives the corrector's ds. */

#include "columns.h"

enum { PREDICT, CORRECT, REFINE }; /* how a solution of the Newton equations becomes a step */

/* Pool a field of the form, or its entries, and return the length of the pool. `columns` has the form's column for each
   slot and lane, or else -1; `starts` tells where each one's entries begin. */
EXPORT int put(Batch *b, Index is_entries, const double *values, const int32_t *columns, const int32_t *starts,
               int32_t *places, Lanes *pool) {
    int32_t seen[1024] = {0}, count = 1;
    for (Index j = 0; j < b->width; j++, columns += LANES)
        for (Index k = 0; k < (is_entries ? b->start[j + 1] - b->start[j] : 1); k++) {
            Lanes value = ZERO;
            uint64_t hash = 0;
            for (int lane = 0; lane < LANES; lane++) {
                if (columns[lane] >= 0) value[lane] = values[is_entries ? starts[columns[lane]] + k : columns[lane]];
                hash = (hash << 7 | hash >> 57) + ((Mask)value)[lane];
            }
            int32_t *at = seen + (mixed(hash, 0) >> 54);
            if (memcmp(pool + *at, &value, sizeof(value))) pool[*at = count++] = value;
            *places++ = *at;
        }
    return count;
}

/* The corrector aims at products s z of `mu`, plus `weight` times what the predictor's step would take off them. That
   grows with the square, so the few slacks that change manifold are limited: they would throw the corrector off. */
static inline Lanes aim_of(const Batch *b, Index j, int side, Lanes z, Lanes inverse_slack) {
    Lanes share = clipped(SHARE(side), -3, 10);
    return b->mu * OWN(live) * inverse_slack + b->weight * z * share * (1 + share);
}

/* Go along the step, by lengths that may be 0. No slack or dual falls below the share `keep_s` or `keep_z` of what it
   was. The sizes have been moved already; those that were stopped likewise lie beyond the step's by what is `held`.

   Then work out the residuals, and the `slopes` of the Lagrangian in the sizes. The sums are the largest residual, s z,
   the cost, the Lagrangian, and what the rows' residuals are worth. */
EXPORT void advance(Batch *b, double primal, double dual, double keep_s, double keep_z) {
    Lanes gap = ZERO, total = ZERO, bound = ZERO, worth = ZERO, *point = b->point, *residual = b->residual;
    for (Index i = 0; i < b->row_slots && dual > 0; i++) point[i] += dual * b->move[i];
    for (Index i = b->row_slots; i < b->slots; i++) b->slopes[i] = ZERO;
    memcpy(residual, b->rhs, sizeof(Lanes) * b->slots);
    for (Index j = 0; j < b->width; j++) {
        COLUMN;
        if (primal > 0 || dual > 0) {
            STEP(b->force[j], of_size(b->move, size));
            b->z_lower[j] = zl = larger(zl + dual * (aim_of(b, j, 0, zl, il) - zl - zl * il * dl), keep_z * zl);
            b->z_upper[j] = zu = larger(zu + dual * (aim_of(b, j, 1, zu, iu) - zu - zu * iu * du), keep_z * zu);
            Lanes inverse = 1 / (sl + su), opens = live * opening * of_size(b->held, size) * inverse;
            Lanes lower = sl + primal * dl + opens * sl, upper = su + primal * du + opens * su;
            Lanes kept = keep_s * (lower + upper) * inverse; /* a share of the new range, which the two divide */
            Lanes shift = larger(kept * sl - lower, ZERO) - larger(kept * su - upper, ZERO);
            b->s_lower[j] = sl = larger(lower + shift, kept * sl);
            b->s_upper[j] = su = larger(upper - shift, kept * su);
        }
        Lanes y = OWN(lower) + live * sl + OWN(lower_slope) * of_size(point, size), reduced = OWN(cost);
        EACH_ENTRY(e) reduced -= ENTRY(e) * point[b->node[e]], residual[b->node[e]] -= ENTRY(e) * y;
        Lanes loss = larger(reduced, ZERO), gain = smaller(reduced, ZERO);
        /* A reduced cost that is mere rounding is priced near the column's value, as a simplex solver does. */
        Lanes near = where((Mask)(loss - gain > TOLERANCE), ZERO + 1e300, 2 * larger(y, -y) + PEAK_LOAD);
        b->force[j] = -(reduced += OWN(perturbation));
        if (size >= 0) {
            residual[size] += OWN(lower_slope) * reduced;
            b->slopes[size] += OWN(lower_slope) * loss + OWN(upper_slope) * gain;
        }
        gap += sl * zl + su * zu, total += OWN(cost) * y;
        bound += larger(OWN(lower), -near) * loss + smaller(OWN(upper), near) * gain;
    }
    for (Index i = 0; i < b->row_slots; i++) bound += point[i] * b->rhs[i], worth += point[i] * residual[i];
    memcpy(b->sums, (Lanes[]){largest(b, residual), gap, total, bound, worth}, 5 * sizeof(Lanes));
}

/* Add the columns whose first node is in this supernode to the Newton equations, to their diagonal in `pivots`, and to
   the predictor's right-hand side in `move`. Return the `target` with which the next column begins. */
const Index *assemble(Batch *b, Index supernode, const Index *target) {
    for (Index j = b->first_column[supernode]; j < b->first_column[supernode + 1]; j++) {
        COLUMN;
        Lanes pull = w * b->force[j];
        EACH_ENTRY(e) {
            b->move[b->node[e]] -= ENTRY(e) * pull, b->pivots[b->node[e]] += w * ENTRY(e) * ENTRY(e);
            for (Index other = b->start[j]; other <= e; other++) b->factor[*target++] += w * ENTRY(e) * ENTRY(other);
        }
        if (size >= 0) {
            Lanes follows = OWN(lower_slope) + w * tu * opening;
            EACH_ENTRY(e) b->factor[*target++] += ENTRY(e) * follows;
            b->factor[*target++] -= w * tl * tu * opening * opening;
            b->move[size] -= opening * pull * tu;
        }
    }
    return target;
}

/* Put the corrector's right-hand side in `move`. */
EXPORT void aim(Batch *b, double mu, double weight) {
    b->mu = mu, b->weight = weight;
    memcpy(b->move, b->residual, sizeof(Lanes) * b->slots);
    for (Index j = 0; j < b->width; j++) {
        COLUMN;
        Lanes pu = aim_of(b, j, 1, zu, iu), pull = w * (b->force[j] + aim_of(b, j, 0, zl, il) - pu);
        EACH_ENTRY(e) b->move[b->node[e]] -= ENTRY(e) * pull;
        if (size >= 0) b->move[size] -= opening * (pull * tu + pu);
    }
}

/* Work out a step from the `move` of the nodes. Of the predictor, keep the `shares` by which it changes the slacks; of
   the corrector, what it has `left` of the residual. A refinement adds to the corrector and its `earlier_move`.

   The sums are the largest residual left; the steepest relative fall of a slack and of a dual; ds z, s dz and ds dz;
   and how far a whole step would take the slacks and the duals below zero, each times its partner. */
EXPORT void follow(Batch *b, Index kind) {
    Lanes sums[8] = {0};
    if (kind != PREDICT) memcpy(b->left, b->residual, sizeof(Lanes) * b->slots);
    for (Index j = 0; j < b->width; j++) {
        COLUMN;
        Lanes pl = ZERO, pu = ZERO, force = ZERO, dx = of_size(b->move, size);
        if (kind != PREDICT) pl = aim_of(b, j, 0, zl, il), pu = aim_of(b, j, 1, zu, iu);
        if (kind == REFINE) dx += of_size(b->earlier_move, size);
        else force = pl - pu + b->force[j];
        EACH_ENTRY(e) force += ENTRY(e) * b->move[b->node[e]];
        if (kind == REFINE) force += b->force[j];
        STEP(force, dx);
        if (kind == PREDICT) {
            b->shares[j][0] = __builtin_convertvector(dl * il, Rough);
            b->shares[j][1] = __builtin_convertvector(du * iu, Rough);
        } else {
            b->force[j] = force;
            EACH_ENTRY(e) b->left[b->node[e]] -= ENTRY(e) * (dl + OWN(lower_slope) * dx);
        }
        Lanes el = pl - zl - zl * il * dl, eu = pu - zu - zu * iu * du;
        sums[1] = smaller(sums[1], smaller(dl * il, du * iu));
        sums[2] = smaller(sums[2], smaller(el * zu, eu * zl) / (zl * zu + 1e-200));
        sums[3] += dl * zl + du * zu, sums[4] += sl * el + su * eu, sums[5] += dl * el + du * eu;
        sums[6] -= smaller(sl + dl, ZERO) * zl + smaller(su + du, ZERO) * zu;
        sums[7] -= smaller(zl + el, ZERO) * sl + smaller(zu + eu, ZERO) * su;
    }
    if (kind != PREDICT) sums[0] = largest(b, b->left);
    memcpy(b->sums, sums, sizeof(sums));
}
