/* Arithmetic on vectors of floats, whose lengths are multiples of LANES. Sums are made in one
 * order on every processor: lane by lane over eight lanes, and then in pairs. */
#ifndef EDGEEEG_LANES_H
#define EDGEEEG_LANES_H

#include "kernel.h"

#if defined(__aarch64__)
#include <arm_neon.h>
enum { STEP = 4 }; /* floats in a register */
#else
enum { STEP = 8 };
#endif
enum { PARTS = LANES / STEP };

typedef float floats __attribute__((vector_size(STEP * sizeof(float)), aligned(4), may_alias));
#define AT(address) (*(floats *)(address))
#define EACH_PART(part) _Pragma("GCC unroll 2") for (int part = 0; part < PARTS; part++)

#if defined(__aarch64__)
static inline float total(const floats sum[PARTS])
{
    return vaddvq_f32(sum[0]) + vaddvq_f32(sum[1]);
}

static inline void put_totals(floats sums[4][PARTS], float *out)
{
    floats halves[PARTS];
    EACH_PART(p)
        halves[p] = vpaddq_f32(vpaddq_f32(sums[0][p], sums[1][p]), vpaddq_f32(sums[2][p], sums[3][p]));
    AT(out) = halves[0] + halves[1];
}
#else
static inline float total(const floats sum[PARTS])
{
    const floats v = sum[0];
    return ((v[0] + v[1]) + (v[2] + v[3])) + ((v[4] + v[5]) + (v[6] + v[7]));
}

/* Within each half, the sums of a's neighbouring lanes and then of b's. */
#define PAIRS(a, b)                                           \
    (__builtin_shufflevector(a, b, 0, 2, 8, 10, 4, 6, 12, 14) \
     + __builtin_shufflevector(a, b, 1, 3, 9, 11, 5, 7, 13, 15))

/* Summing across lanes costs more than the products do, so four sums share the work. */
static inline void put_totals(floats sums[4][PARTS], float *out)
{
    const floats first = PAIRS(sums[0][0], sums[1][0]), second = PAIRS(sums[2][0], sums[3][0]);
    const floats halves = PAIRS(first, second);
    for (int k = 0; k < 4; k++)
        out[k] = halves[k] + halves[k + 4];
}
#endif

typedef int32_t wholes __attribute__((vector_size(STEP * sizeof(int32_t))));

static inline void raise_to(floats *values, float least)
{
    const wholes above = *values > least;
    *values = (floats)(((wholes)*values & above) | ((wholes)((floats){0} + least) & ~above));
}

/* Natural logarithms of positive numbers, as exact as single precision: with x = m 2^e and m near
 * 1, log m is twice the series of artanh (m - 1) / (m + 1). */
static inline void take_logs(floats *values)
{
    const int32_t root_half = 0x3f3504f3, mantissa = (1 << 23) - 1;
    const wholes bits = (wholes)*values - root_half;
    const floats m = (floats)((bits & mantissa) + root_half), s = (m - 1) / (m + 1), q = s * s;
    const floats series = 2 + q * (2.f / 3 + q * (2.f / 5 + q * (2.f / 7 + q * (2.f / 9))));
    *values = 0.69314718f * __builtin_convertvector(bits >> 23, floats) + s * series;
}

static inline float inner(const float *a, const float *b, int n)
{
    floats sum[PARTS] = {{0}};
    for (int i = 0; i < n; i += LANES)
        EACH_PART(p)
            sum[p] += AT(a + i + STEP * p) * AT(b + i + STEP * p);
    return total(sum);
}

static inline void add_multiple(float *to, float factor, const float *from, int n)
{
    for (int i = 0; i < n; i += STEP)
        AT(to + i) += factor * AT(from + i);
}

static inline void multiply(float *vector, float factor, int n)
{
    for (int i = 0; i < n; i += STEP)
        AT(vector + i) *= factor;
}

/* `count` registers of weights' * matrix. Odd and even rows are summed apart, to keep more
 * additions in flight. */
static inline __attribute__((always_inline)) void
combine_some(const float *weights, const float *matrix, int rows, int n, int count, float *out)
{
    floats even[4] = {{0}}, odd[4] = {{0}};
    int row = 0;
    for (; row + 2 <= rows; row += 2, matrix += 2 * n)
        for (int k = 0; k < count; k++) {
            even[k] += weights[row] * AT(matrix + STEP * k);
            odd[k] += weights[row + 1] * AT(matrix + n + STEP * k);
        }
    for (int k = 0; k < count; k++) {
        if (row < rows)
            even[k] += weights[row] * AT(matrix + STEP * k);
        AT(out + STEP * k) = even[k] + odd[k];
    }
}

/* out <- weights' * matrix, for a matrix (rows, n). */
static inline void combine(const float *weights, const float *matrix, int rows, int n, float *out)
{
    int i = 0;
    for (; i + 4 * STEP <= n; i += 4 * STEP)
        combine_some(weights, matrix + i, rows, n, 4, out + i);
    for (; i + 2 * STEP <= n; i += 2 * STEP)
        combine_some(weights, matrix + i, rows, n, 2, out + i);
    if (i < n)
        combine_some(weights, matrix + i, rows, n, 1, out + i);
}

/* The inner product of each row of a matrix (rows, n) with one of vectors that lie `stride` apart. */
static inline void inner_by_row(const float *matrix, int rows, int n, const float *vectors, int stride,
                                float *out)
{
    int row = 0;
    for (; row + 4 <= rows; row += 4, matrix += 4 * n, vectors += 4 * stride) {
        floats sums[4][PARTS] = {{{0}}};
        for (int i = 0; i < n; i += LANES)
            for (int k = 0; k < 4; k++)
                EACH_PART(p)
                    sums[k][p] += AT(matrix + k * n + i + STEP * p) * AT(vectors + k * stride + i + STEP * p);
        put_totals(sums, out + row);
    }
    for (; row < rows; row++, matrix += n, vectors += stride)
        out[row] = inner(matrix, vectors, n);
}

/* out <- matrix * vector */
static inline void apply(const float *matrix, int rows, int n, const float *vector, float *out)
{
    inner_by_row(matrix, rows, n, vector, 0, out);
}

/* Each row's sum of squares. */
static inline void energies(const float *matrix, int rows, int n, float *out)
{
    inner_by_row(matrix, rows, n, matrix, n, out);
}

#endif
