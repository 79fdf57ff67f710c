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

#if defined(__AVX512F__) || defined(__aarch64__)
#define TILE 4 /* with 32 registers */
#else
#define TILE 2
#endif

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT
#endif

#define TOLERANCE 1e-7 /* these three are as in matrices/program.py */
#define PEAK_LOAD 1024
#define FAR (1e4 * PEAK_LOAD)

#define UNROLLED(i, count) _Pragma("GCC unroll 4") for (int i = 0; i < count; i++)

typedef int64_t Index;
typedef double Lanes __attribute__((vector_size(8 * LANES)));
typedef int64_t Mask __attribute__((vector_size(8 * LANES)));
typedef float Rough __attribute__((vector_size(4 * LANES)));

static const Lanes ZERO = {0};

static inline Lanes where(Mask mask, Lanes then, Lanes otherwise) {
    return (Lanes)((mask & (Mask)then) | (~mask & (Mask)otherwise));
}
static inline Lanes larger(Lanes one, Lanes other) { return where((Mask)(one > other), one, other); }
static inline Lanes smaller(Lanes one, Lanes other) { return where((Mask)(one > other), other, one); }
static inline Lanes clipped(Lanes x, double low, double high) { return larger(smaller(x, ZERO + high), ZERO + low); }
static inline Index least(Index one, Index other) { return one < other ? one : other; }
static inline uint64_t mixed(uint64_t hash, uint64_t more) {
    hash = (hash + more) * 0x9E3779B97F4A7C15;
    return (hash ^ hash >> 32) * 0xD6E8FEB86659FD93 + 1;
}

/* Most costs, bounds and coefficients are the same in every step. Each is stored once, which spares the memory bus. */
typedef struct {
    int32_t *at;
    Lanes *pool;
} Pooled;

/* One block in each lane. The fields are Python's `POOLED`, `Pattern`, `Supernodes`, `Columns` and `Nodes`. */
typedef struct {
    Index width, supernodes, row_slots, slots;
    Pooled entries, cost, perturbation, lower, upper, lower_slope, upper_slope, live, throughput;
    Index *start, *node, *size, *first_column, *targets, *diagonal;
    Index *first, *row_start, *rows, *panel_start, *parent, *updates;
    Lanes *s_lower, *s_upper, *z_lower, *z_upper, *force, *plan;
    Rough (*shares)[2];
    Lanes *point, *rhs, *weights, *residual, *move, *earlier_move, *left, *held, *slopes;
    Lanes *factor, *pivots, *sums;
    char *is_cleared;
    double proximal, mu, weight;
} Batch;
