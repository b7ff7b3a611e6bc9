/* The lead field between a head's points, whitened. */
#include <string.h>

#include "kernel.h"
#include "linear.h"
#include "select.h"

enum { NEIGHBOURS = 64, MOST_NEIGHBOURS = 128, SWEEPS = 6, GROUP = 32 };
static const double TIED_M2 = 2e-8, REACH = 0.4, LOPSIDED = 1e-6;
static const double RIDGES[] = {0, 1e-7, 1e-6, 1e-5}; /* by degree */

typedef struct {
    int count, points[MOST_NEIGHBOURS];
    double offsets_m[MOST_NEIGHBOURS][3];
    double weighted[MOST_NEIGHBOURS][TERMS]; /* the cubic's terms at each, times its weight */
} neighbourhood;

static void measure_from(const LeadField *f, const double at_m[3], double *restrict squares_m2)
{
    const double *x = f->points_m, *y = x + f->count, *z = y + f->count;
    const double x_m = at_m[0], y_m = at_m[1], z_m = at_m[2];
    for (int i = 0; i < f->count; i++)
        squares_m2[i] = (x[i] - x_m) * (x[i] - x_m) + (y[i] - y_m) * (y[i] - y_m) + (z[i] - z_m) * (z[i] - z_m);
}

/* The least of every `n`-th value, for each of `n` starts. At least `n` values are no larger than
 * the largest of those, so most of the others need no second look. */
static void least_of_each(const double *values, int count, double *restrict least, int n)
{
    for (int k = 0; k < n; k++)
        least[k] = k < count ? values[k] : INFINITY;
    for (int first = n; first < count; first += n)
        for (int k = 0; k < (count - first < n ? count - first : n); k++)
            least[k] = smaller(least[k], values[first + k]);
}

VECTORISED int kernel_nearest(const LeadField *f, double x_m, double y_m, double z_m)
{
    double least[GROUP];
    measure_from(f, (double[]){x_m, y_m, z_m}, f->scratch);
    least_of_each(f->scratch, f->count, least, GROUP);
    int best = 0;
    for (int k = 1; k < GROUP; k++)
        best = least[k] < least[best] ? k : best;
    for (int i = best; i < f->count; i += GROUP)
        if (f->scratch[i] == least[best])
            return i;
    return 0;
}

static void gather(const LeadField *f, const double centre_m[3], neighbourhood *near)
{
    double *squares_m2 = f->scratch, *close_m2 = f->scratch + f->count, least[4 * NEIGHBOURS];
    measure_from(f, centre_m, squares_m2);
    least_of_each(squares_m2, f->count, least, 4 * NEIGHBOURS);
    const double bound_m2 = ranked(least, 4 * NEIGHBOURS, NEIGHBOURS - 1);
    int close = 0;
    for (int i = 0; i < f->count; i++)
        if (squares_m2[i] <= bound_m2)
            close_m2[close++] = squares_m2[i];
    const double farthest_m2 = ranked(close_m2, close, (close < NEIGHBOURS ? close : NEIGHBOURS) - 1);
    near->count = 0;
    for (int i = 0; i < f->count; i++)
        if (squares_m2[i] <= farthest_m2 + TIED_M2 && near->count < MOST_NEIGHBOURS) {
            for (long axis = 0; axis < 3; axis++)
                near->offsets_m[near->count][axis] = f->points_m[axis * f->count + i] - centre_m[axis];
            near->points[near->count++] = i;
        }
}

static void rotate(double a[3], double b[3], int stride, double cosine, double sine)
{
    for (int i = 0; i < 3 * stride; i += stride) {
        const double first = a[i], second = b[i];
        a[i] = cosine * first - sine * second;
        b[i] = sine * first + cosine * second;
    }
}

/* Jacobi's method. The eigenvalues are left on the diagonal, and `vectors` has a row for each. */
static void diagonalise(double matrix[9], double vectors[3][3])
{
    memcpy(vectors, (double[3][3]){{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, 9 * sizeof(double));
    for (int turn = 0; turn < 3 * SWEEPS; turn++) {
        const int p = turn % 3, q = (turn + 1) % 3;
        if (fabs(matrix[3 * p + q]) < 1e-18)
            continue;
        const double ratio = (matrix[4 * q] - matrix[4 * p]) / (2 * matrix[3 * p + q]);
        const double tangent = copysign(1, ratio) / (fabs(ratio) + sqrt(1 + ratio * ratio));
        const double cosine = 1 / sqrt(1 + tangent * tangent), sine = tangent * cosine;
        rotate(matrix + 3 * p, matrix + 3 * q, 1, cosine, sine);
        rotate(matrix + p, matrix + q, 3, cosine, sine);
        rotate(vectors[p], vectors[q], 1, cosine, sine);
    }
}

static void find_axes(const neighbourhood *near, WhitePatch *out)
{
    double mean_m[3] = {0}, farthest_m2 = 1e-12;
    for (int n = 0; n < near->count; n++) {
        add_scaled(mean_m, 1.0 / near->count, near->offsets_m[n], 3);
        farthest_m2 = larger(farthest_m2, dot(near->offsets_m[n], near->offsets_m[n], 3));
    }
    out->unit_m = sqrt(farthest_m2);
    double spread[9] = {LOPSIDED, 0, 0, 0, 2 * LOPSIDED, 0, 0, 0, 3 * LOPSIDED}, vectors[3][3];
    const double scale = 1 / farthest_m2;
    for (int n = 0; n < near->count; n++) {
        const double *at_m = near->offsets_m[n];
        for (int i = 0; i < 9; i++)
            spread[i] += (at_m[i / 3] - mean_m[i / 3]) * (at_m[i % 3] - mean_m[i % 3]) * scale;
    }
    diagonalise(spread, vectors);
    for (int i = 0; i < 3; i++) { /* the narrowest first, each with its largest part positive */
        int rank = 0, largest = 0;
        for (int j = 0; j < 3; j++) {
            rank += spread[4 * j] < spread[4 * i] || (spread[4 * j] == spread[4 * i] && j < i);
            largest = fabs(vectors[i][j]) > fabs(vectors[i][largest]) ? j : largest;
        }
        for (int j = 0; j < 3; j++)
            out->axes[rank][j] = vectors[i][j] * copysign(1 / out->unit_m, vectors[i][largest]);
    }
}

/* The box, each neighbour's weighted terms, and the Cholesky factor of the normal equations. */
static void design(neighbourhood *near, WhitePatch *out, double normal[TERMS][TERMS])
{
    double terms[MOST_NEIGHBOURS][TERMS];
    memset(out->low, 0, sizeof out->low);
    memset(out->high, 0, sizeof out->high);
    for (int n = 0; n < near->count; n++) {
        double local[3], ladder[3][4], *term = terms[n];
        for (int axis = 0; axis < 3; axis++) {
            const double x = local[axis] = dot(out->axes[axis], near->offsets_m[n], 3);
            memcpy(ladder[axis], (double[]){1, x, x * x, x * x * x}, sizeof ladder[axis]);
            out->low[axis] = larger(smaller(out->low[axis], x), -REACH);
            out->high[axis] = smaller(larger(out->high[axis], x), REACH);
        }
        EACH_TERM(i, j, k)
            *term++ = ladder[0][i] * ladder[1][j] * ladder[2][k];
        const double weight = exp(-5 * dot(local, local, 3));
        for (int t = 0; t < TERMS; t++)
            near->weighted[n][t] = weight * terms[n][t];
    }
    int t = 0;
    EACH_TERM(i, j, k) {
        add_rows(normal[t], 0, (weighting){&near->weighted[0][0] + t, near->count, TERMS}, &terms[0][0], TERMS);
        normal[t][t] += RIDGES[i + j + k];
        t++;
    }
    cholesky(&normal[0][0], TERMS, TERMS);
}

/* Add these channels' share of one axis's weighted sums, whitened. */
static void add_channels(const LeadField *f, const neighbourhood *near, int axis, long first, double *terms)
{
    const int count = f->channels - first < GROUP ? (int)(f->channels - first) : GROUP;
    double fields[MOST_NEIGHBOURS * GROUP], sums[GROUP];
    for (int n = 0; n < near->count; n++) {
        const int16_t *row = f->table + (3L * near->points[n] + axis) * f->channels + first;
        const double scale = f->scale[near->points[n]];
        for (int c = 0; c < count; c++)
            fields[n * count + c] = scale * row[c];
    }
    for (int t = 0; t < TERMS; t++) {
        add_rows(sums, 0, (weighting){&near->weighted[0][0] + t, near->count, TERMS}, fields, count);
        add_rows(terms + (3 * t + axis) * f->width, first > 0, (weighting){sums, count, 1},
                 f->whitener + first * f->width, f->width);
    }
}

VECTORISED void kernel_fit_patch(const LeadField *f, int point, WhitePatch *out)
{
    neighbourhood near;
    double normal[TERMS][TERMS];
    for (long axis = 0; axis < 3; axis++)
        out->centre_m[axis] = f->points_m[axis * f->count + point];
    gather(f, out->centre_m, &near);
    find_axes(&near, out);
    design(&near, out, normal);
    for (int axis = 0; axis < 3; axis++)
        for (long first = 0; first < f->channels; first += GROUP)
            add_channels(f, &near, axis, first, out->terms);
    solve_rows(&normal[0][0], TERMS, out->terms, 3 * f->width);
}
