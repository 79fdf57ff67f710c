/* Several numbers that the processor works on at once (SIMD), and the data that the kernels share with Python.

   The barrier cuts the year into blocks with the same sparsity pattern, and gives each block one lane. Ordinary sparse
   code then runs on several blocks at a time. The vector types are those of GCC and Clang. */

#include <stdint.h>

#if defined(__AVX512F__)
#define LANES 8
#elif defined(__AVX2__)
#define LANES 4
#else
#define LANES 2
#endif

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT
#endif

typedef int64_t Index;
typedef double Lanes __attribute__((vector_size(8 * LANES)));
typedef int64_t Bits __attribute__((vector_size(8 * LANES)));

static const Lanes ZERO = {0};

static inline Lanes if_above(Lanes one, Lanes other, Lanes then, Lanes otherwise) {
    Bits is_above = (Bits)(one > other);
    return (Lanes)((is_above & (Bits)then) | (~is_above & (Bits)otherwise));
}
static inline Lanes larger(Lanes one, Lanes other) { return if_above(one, other, one, other); }
static inline Lanes smaller(Lanes one, Lanes other) { return if_above(one, other, other, one); }
static inline Index least(Index one, Index other) { return one < other ? one : other; }

/* One block in each lane. The fields are those of `Pattern`, `Supernodes` and `Columns` in Python, in their order. */
typedef struct {
    Index width, supernodes, row_slots, first_node;
    Index *start, *node, *size, *targets, *diagonal;
    Index *first, *row_start, *rows, *panel_start, *of_node;
    Lanes *cost, *lower, *upper, *lower_slope, *upper_slope, *live, *s_lower, *s_upper, *z_lower, *z_upper;
    Lanes *perturbation, *reduced_cost, *w, *ds_lower, *ds_upper, *aim_lower, *aim_upper;
    Lanes *entries, *factor, *pivots, *sums;
    Index *places;
    double proximal;
} Batch;
