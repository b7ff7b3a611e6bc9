/* Arithmetic on doubles, and small dense solves. */
#ifndef EDGEEEG_LINEAR_H
#define EDGEEEG_LINEAR_H

#include <math.h>

/* A second copy of a function for AVX2, which the loader picks. Both round alike. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__)
#define VECTORISED __attribute__((flatten, target_clones("avx2", "default")))
#elif defined(__SANITIZE_ADDRESS__)
#define VECTORISED
#else
#define VECTORISED __attribute__((flatten))
#endif

#if defined(__aarch64__)
enum { WIDE = 2 }; /* doubles in a register */
#else
enum { WIDE = 4 };
#endif

typedef double doubles __attribute__((vector_size(WIDE * sizeof(double)), aligned(8), may_alias));
#define DOUBLES(address) (*(doubles *)(address))

/* Four sums on every processor, since the compiler may not reorder one. */
static inline double dot(const double *a, const double *b, int n)
{
    doubles sums[4 / WIDE] = {{0}};
    int i = 0;
    for (; i + 4 <= n; i += 4)
        for (int part = 0; part < 4 / WIDE; part++)
            sums[part] += DOUBLES(a + i + WIDE * part) * DOUBLES(b + i + WIDE * part);
    double first = sums[0][0];
    for (; i < n; i++)
        first += a[i] * b[i];
    return (first + sums[2 / WIDE][2 % WIDE]) + (sums[0][1] + sums[3 / WIDE][3 % WIDE]);
}

static inline void add_scaled(double *restrict to, double scale, const double *restrict from, int n)
{
    for (int i = 0; i < n; i++)
        to[i] += scale * from[i];
}

static inline void scale_by(double *vector, double scale, int n)
{
    for (int i = 0; i < n; i++)
        vector[i] *= scale;
}

/* A vector of weights, `stride` apart in memory. */
typedef struct {
    const double *at;
    int count, stride;
} weighting;

static inline __attribute__((always_inline)) void
add_some(double *to, double kept, weighting weights, const double *rows, int n, int registers)
{
    doubles sums[8] = {{0}};
    for (int k = 0; k < registers && kept; k++)
        sums[k] = kept * DOUBLES(to + WIDE * k);
    for (int row = 0; row < weights.count; row++, rows += n)
        for (int k = 0; k < registers; k++)
            sums[k] += weights.at[row * weights.stride] * DOUBLES(rows + WIDE * k);
    for (int k = 0; k < registers; k++)
        DOUBLES(to + WIDE * k) = sums[k];
}

/* to <- kept * to + weights' * rows, for rows (weights.count, n). */
static inline void add_rows(double *to, double kept, weighting weights, const double *rows, int n)
{
    int i = 0;
    for (; i + 8 * WIDE <= n; i += 8 * WIDE)
        add_some(to + i, kept, weights, rows + i, n, 8);
    for (; i + 4 * WIDE <= n; i += 4 * WIDE)
        add_some(to + i, kept, weights, rows + i, n, 4);
    for (; i + 2 * WIDE <= n; i += 2 * WIDE)
        add_some(to + i, kept, weights, rows + i, n, 2);
    for (; i + WIDE <= n; i += WIDE)
        add_some(to + i, kept, weights, rows + i, n, 1);
    for (; i < n; i++) {
        double sum = kept ? kept * to[i] : 0;
        for (int row = 0; row < weights.count; row++)
            sum += weights.at[row * weights.stride] * rows[(long)row * n + i];
        to[i] = sum;
    }
}

static inline double larger(double a, double b)
{
    return a > b ? a : b;
}

static inline double smaller(double a, double b)
{
    return a < b ? a : b;
}

/* A Cholesky factor L is kept by columns, with one over its diagonal, so that solving needs neither
 * a division nor a sum across lanes. `stride` is the length of the matrix's rows in memory. */

/* Unrolled into each caller, these gain nothing, and take more memory to compile than a Pi has. */
#define APART static __attribute__((noinline, unused))

/* x <- L^-1 x */
APART void solve_lower(const double *factor, int stride, int n, double *x)
{
    for (int i = 0; i < n; i++, factor += stride) {
        x[i] *= factor[i];
        add_scaled(x + i + 1, -x[i], factor + i + 1, n - i - 1);
    }
}

/* x <- (L L')^-1 x */
APART void solve(const double *factor, int stride, int n, double *x)
{
    solve_lower(factor, stride, n, x);
    for (int i = n - 1; i >= 0; i--) {
        const double *column = factor + i * stride;
        for (int j = n - 1; j > i; j--)
            x[i] -= column[j] * x[j];
        x[i] *= column[i];
    }
}

/* The same for each column of rows (n, length). */
static inline void solve_rows(const double *factor, int n, double *rows, int length)
{
    for (int i = 0; i < n; i++) {
        add_rows(rows + i * length, -1, (weighting){factor + i, i, n}, rows, length);
        scale_by(rows + i * length, -factor[i * n + i], length);
    }
    for (int i = n - 1; i >= 0; i--) {
        const weighting later = {factor + i * n + i + 1, n - i - 1, 1};
        add_rows(rows + i * length, -1, later, rows + (i + 1) * length, length);
        scale_by(rows + i * length, -factor[i * n + i], length);
    }
}

/* In place, on the upper triangle. A variable with no positive pivot solves to zero. */
APART void cholesky(double *matrix, int stride, int n)
{
    for (int i = 0; i < n; i++) {
        double *column = matrix + i * stride;
        column[i] = column[i] > 0 ? 1 / sqrt(column[i]) : 1e-150;
        scale_by(column + i + 1, column[i], n - i - 1);
        for (int j = i + 1; j < n; j++)
            add_scaled(matrix + j * stride + j, -column[j], column + j, n - j);
    }
}

#endif
