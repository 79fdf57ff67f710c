/* The parts of the cut into blocks that visit every entry of the matrix; blocks.py explains the words. */

#include "lanes.h"

#define EACH_ROW(i) for (int32_t e = c->start[j], i; e < c->start[j + 1] && (i = c->row[e], 1); e++)

typedef struct {
    Index width;
    const int32_t *start, *row, *size;
    Index *span, *step, *block, *is_entered; /* of each row; a row is entered by a column of the block before */
    Index *lengths, *blocks;                 /* of each span */
    int32_t *home_span, *home_step, *home_block;
} Cut;

/* A column belongs to the first step that it touches; if it wraps round, to the first in the second half. Count how
   many entries lie each number of steps ahead of that. */
EXPORT void find_homes(Cut *c, Index *counts) {
    for (Index j = 0; j < c->width; j++) {
        Index span = -1, last = 0, home = INT32_MAX;
        EACH_ROW(i) if (c->span[i] >= 0) span = c->span[i];
        if ((c->home_span[j] = span) < 0) continue;
        EACH_ROW(i) if (c->span[i] == span && c->step[i] > last) last = c->step[i];
        Index length = c->lengths[span];
        EACH_ROW(i) if (c->span[i] == span && 2 * (last - c->step[i]) <= length) home = least(home, c->step[i]);
        EACH_ROW(i) if (c->span[i] == span) counts[c->step[i] - home + (c->step[i] < home) * length]++;
        c->home_step[j] = home;
    }
}

/* A row goes into the border if a column reaches it from another span, or from further than the block before. */
EXPORT void find_border(Cut *c) {
    for (Index j = 0, span; j < c->width; j++) {
        if ((span = c->home_span[j]) < 0) continue;
        Index home = c->home_block[j] = c->home_step[j] * c->blocks[span] / c->lengths[span];
        EACH_ROW(i) {
            Index distance = c->block[i] - home + (c->block[i] < home) * c->blocks[span];
            if (c->span[i] != span || distance > 1) c->span[i] = -1;
            else if (distance) c->is_entered[i] = 1;
        }
    }
}

/* Replace each of some columns by a hash of its size and of the slots that it touches, in their order. */
EXPORT void hash_columns(Cut *c, const Index *slots, Index *columns, Index count) {
    for (Index k = 0; k < count; k++) {
        Index j = columns[k];
        uint64_t hash = mixed(1, c->size[j] + 2);
        EACH_ROW(i) hash = mixed(hash, 2 * slots[i] + (c->span[i] >= 0 && c->block[i] != c->home_block[j]));
        columns[k] = hash;
    }
}

/* Number the items that have the same key, from 0. `counts` starts at zero, and ends with each key's total. */
EXPORT void rank(const Index *keys, Index count, Index *counts, Index *ranks) {
    for (Index i = 0; i < count; i++) ranks[i] = counts[keys[i]]++;
}
