/* The parts of presolve that visit every row: those that turn rows into bounds, and give such rows their duals. */

#include <math.h>

#include "lanes.h"

#define EACH_ENTRY(e) for (int32_t e = p->start[row], j; e < p->start[row + 1] && (j = p->column[e], 1); e++)

/* A program's rows, and then the fields of `Reduced` in Python. Pairs are for the lower and the upper side. */
typedef struct {
    Index height;
    const int32_t *start, *column;
    const double *value, *sides[2];
    Index *taken_count;
    int32_t (*taken)[2]; /* each row that became a bound, and its entry; for an upper bound the row is inverted */
    double *bounds[2], *slopes[2];
    int32_t *size;
    char *moves, *is_size, *is_active;
} Rows;

/* A row's sides without its fixed columns, and how many columns of dispatch and sizes move, with an entry of each. */
typedef struct {
    double sides[2];
    int32_t count[2], entry[2];
} Row;

static Row reduced(const Rows *p, Index row) {
    Row r = {{p->sides[0][row], p->sides[1][row]}};
    EACH_ENTRY(e) {
        if (!p->moves[j]) r.sides[0] -= p->value[e] * p->bounds[0][j], r.sides[1] -= p->value[e] * p->bounds[0][j];
        else if (p->value[e]) r.count[(int)p->is_size[j]]++, r.entry[(int)p->is_size[j]] = e;
    }
    return r;
}

static void take(Rows *p, Index row, int32_t e, int side, double end) {
    p->bounds[side][p->column[e]] = end;
    p->taken[*p->taken_count][0] = side ? ~row : row, p->taken[(*p->taken_count)++][1] = e;
}

/* Turn rows with one variable into its bounds. Return how many variables that fixed, or -1 for a contradiction. */
EXPORT int take_bounds(Rows *p) {
    int fixed = 0;
    for (Index row = 0; row < p->height; row++) {
        Row r;
        if (!p->is_active[row] || (r = reduced(p, row), r.count[0] + r.count[1] > 1)) continue;
        p->is_active[row] = 0;
        if (!r.count[0] && !r.count[1]) {
            if (r.sides[0] > TOLERANCE || r.sides[1] < -TOLERANCE) return -1;
            continue;
        }
        int32_t e = r.entry[r.count[1]], j = p->column[e];
        double value = p->value[e], *lower = p->bounds[0] + j, *upper = p->bounds[1] + j;
        if (r.sides[value < 0] / value > *lower) take(p, row, e, 0, r.sides[value < 0] / value);
        if (r.sides[value > 0] / value < *upper) take(p, row, e, 1, r.sides[value > 0] / value);
        if (*lower > *upper + TOLERANCE) return -1;
        if (*upper - *lower < TOLERANCE / 1000) *upper = *lower, p->moves[j] = 0, fixed++;
    }
    return fixed;
}

/* A row that joins one variable to one size replaces a bound of the variable, if it implies that bound, and if no value
   of the size can push the two bounds past each other. A big-M row stays, as the form would clip such a bound. */
EXPORT void take_bounds_by_sizes(Rows *p) {
    for (Index row = 0; row < p->height; row++) {
        Row r;
        if (!p->is_active[row] || (r = reduced(p, row), r.count[0] != 1 || r.count[1] != 1)) continue;
        int32_t e = r.entry[0], j = p->column[e], size = p->column[r.entry[1]];
        int is_capped = r.sides[1] < INFINITY, side = is_capped == (p->value[e] > 0), outward = side ? 1 : -1;
        if (!isinf(r.sides[!is_capped]) || p->slopes[side][j] || (p->size[j] >= 0 && p->size[j] != size)) continue;
        double end = r.sides[is_capped] / p->value[e], slope = -p->value[r.entry[1]] / p->value[e];
        double loosest = end + slope * p->bounds[outward * slope > 0][size];
        double opening = outward * (slope - p->slopes[!side][j]), narrowest = outward * (end - p->bounds[!side][j]);
        if (opening) narrowest += opening * p->bounds[opening < 0][size];
        if (outward * loosest > outward * p->bounds[side][j] || narrowest < 0 || fabs(end) > FAR / 2) continue;
        take(p, row, e, side, end);
        p->is_active[row] = 0, p->size[j] = size, p->slopes[side][j] = slope;
    }
}

/* From the last to the first, a row that became a bound takes what is left of its column's reduced cost. */
EXPORT void price_bounds(const Rows *p, double *duals, double *reduced_costs) {
    for (Index k = *p->taken_count - 1; k >= 0; k--) {
        int32_t side = p->taken[k][0] < 0, row = side ? ~p->taken[k][0] : p->taken[k][0], own = p->taken[k][1];
        double left = reduced_costs[p->column[own]], dual = left / p->value[own];
        if (side ? left >= 0 : left <= 0) continue;
        EACH_ENTRY(e) reduced_costs[j] -= dual * p->value[e];
        duals[row] += dual, reduced_costs[p->column[own]] = 0;
    }
}
