/* Levenberg-Marquardt on the dipoles' positions and orientations, with the amplitudes projected
 * out, each position held in its box and each orientation on the unit sphere. */
#include <string.h>

#include "kernel.h"
#include "linear.h"

enum { FREE = 6, MOST_FREE = FREE * MOST_DIPOLES, MOST_STEPS = 12 };
static const double RIDGE = 1e-4, SHORT = 0.1, TOUCHING = 1e-9, TINY = 1e-200;
static const double TRUST = 4, TWIN_M = 0.07, TWIN_MISFIT = 1.5;

typedef struct {
    int count, rank, width;
    const WhitePatch *patches[MOST_DIPOLES];
    double signal[MOST_COMPONENTS][MOST_WIDTH];
} problem;

typedef struct {
    double local[3], orientation[3];
} pose;

/* The normal equations at one place. */
typedef struct {
    pose poses[MOST_DIPOLES];
    double patterns[MOST_DIPOLES][MOST_WIDTH];
    double factor[MOST_DIPOLES][MOST_DIPOLES]; /* of their Gram matrix */
    double amplitudes[MOST_COMPONENTS][MOST_DIPOLES];
    double gains[MOST_DIPOLES], uniques[MOST_DIPOLES], misfits[MOST_DIPOLES];
    double explained, gradient[MOST_FREE], curvature[MOST_FREE][MOST_FREE];
} linearised;

/* The cubic's terms at a local position, after their derivatives along each axis. */
static void monomials(const double local[3], double out[TERMS][4])
{
    double ladder[3][5]; /* powers from -1, which only a zero multiplies */
    for (int axis = 0; axis < 3; axis++) {
        const double x = local[axis];
        memcpy(ladder[axis], (double[]){0, 1, x, x * x, x * x * x}, sizeof ladder[axis]);
    }
    const double *x = ladder[0] + 1, *y = ladder[1] + 1, *z = ladder[2] + 1;
    EACH_TERM(i, j, k) {
        (*out)[0] = i * x[i - 1] * y[j] * z[k];
        (*out)[1] = j * x[i] * y[j - 1] * z[k];
        (*out)[2] = k * x[i] * y[j] * z[k - 1];
        (*out++)[3] = x[i] * y[j] * z[k];
    }
}

/* The pattern, and its derivatives by local position and by orientation. */
static void differentiate(const double *terms, const pose *at, int width, double *pattern,
                          double slopes[FREE][MOST_WIDTH])
{
    double weights[TERMS][4];
    const double *o = at->orientation;
    monomials(at->local, weights);
    for (int m = 0; m < width; m += WIDE) {
        doubles sums[FREE] = {{0}};
        for (int term = 0; term < TERMS; term++) {
            const double *rows = terms + 3 * width * term + m;
            const doubles field[3] = {DOUBLES(rows), DOUBLES(rows + width), DOUBLES(rows + 2 * width)};
            const doubles oriented = o[0] * field[0] + o[1] * field[1] + o[2] * field[2];
            for (int axis = 0; axis < 3; axis++) {
                sums[axis] += weights[term][axis] * oriented;
                sums[3 + axis] += weights[term][3] * field[axis];
            }
        }
        for (int a = 0; a < FREE; a++)
            DOUBLES(slopes[a] + m) = sums[a];
        DOUBLES(pattern + m) = o[0] * sums[3] + o[1] * sums[4] + o[2] * sums[5];
    }
}

/* The least-squares weights of the patterns for one vector. */
static void regress(const problem *p, const linearised *at, const double *vector, double *weights)
{
    for (int j = 0; j < p->count; j++)
        weights[j] = dot(at->patterns[j], vector, p->width);
    solve(&at->factor[0][0], MOST_DIPOLES, p->count, weights);
}

static void project_out(const problem *p, const linearised *at, double *vector)
{
    double weights[MOST_DIPOLES];
    regress(p, at, vector, weights);
    for (int j = 0; j < p->count; j++)
        add_scaled(vector, -weights[j], at->patterns[j], p->width);
}

/* The sum of squares of one column of an inverse factor, which is zero above `first`. */
static double inverse_diagonal(const double *factor, int stride, int n, int first)
{
    double column[MOST_FREE] = {1};
    solve_lower(factor + first * stride + first, stride, n - first, column);
    return dot(column, column, n - first);
}

static void linearise(const problem *p, linearised *at)
{
    const int count = p->count, width = p->width;
    double slopes[MOST_FREE][MOST_WIDTH], echoes[MOST_DIPOLES][MOST_WIDTH];
    double overlap[MOST_DIPOLES][MOST_DIPOLES] = {{0}};
    for (int i = 0; i < count; i++) {
        differentiate(p->patches[i]->terms, &at->poses[i], width, at->patterns[i], slopes + FREE * i);
        for (int j = 0; j <= i; j++)
            at->factor[j][i] = dot(at->patterns[i], at->patterns[j], width);
        at->gains[i] = sqrt(at->factor[i][i]) + TINY;
        at->factor[i][i] *= 1 + RIDGE;
        memset(echoes[i], 0, (size_t)width * sizeof(double));
    }
    cholesky(&at->factor[0][0], MOST_DIPOLES, count);
    for (int r = 0; r < p->rank; r++) {
        regress(p, at, p->signal[r], at->amplitudes[r]);
        for (int i = 0; i < count; i++) {
            add_scaled(echoes[i], at->amplitudes[r][i], p->signal[r], width);
            add_scaled(overlap[i], at->amplitudes[r][i], at->amplitudes[r], count);
        }
    }
    at->explained = 0;
    for (int i = 0; i < count; i++) {
        at->uniques[i] = overlap[i][i] / inverse_diagonal(&at->factor[0][0], MOST_DIPOLES, count, i);
        at->explained += dot(at->patterns[i], echoes[i], width);
        project_out(p, at, echoes[i]);
        at->misfits[i] = dot(echoes[i], echoes[i], width) / (overlap[i][i] + TINY);
    }
    for (int a = 0; a < FREE * count; a++)
        project_out(p, at, slopes[a]);
    for (int a = 0; a < FREE * count; a++) {
        at->gradient[a] = dot(slopes[a], echoes[a / FREE], width);
        for (int b = a; b < FREE * count; b++)
            at->curvature[a][b] = dot(slopes[a], slopes[b], width) * overlap[a / FREE][b / FREE];
    }
    /* An orientation's length is no degree of freedom, so stiffen that direction. */
    for (int i = 0; i < count; i++) {
        const double *o = at->poses[i].orientation;
        const double stiffness = overlap[i][i] * at->gains[i] * at->gains[i];
        for (int a = 0; a < 3; a++)
            for (int b = a; b < 3; b++)
                at->curvature[FREE * i + 3 + a][FREE * i + 3 + b] += stiffness * o[a] * o[b];
    }
}

static double in_box(const WhitePatch *patch, int axis, double local)
{
    return smaller(larger(local, patch->low[axis]), patch->high[axis]);
}

/* A damped step from `at`. Returns the gain that the linear model expects. */
static double step(const problem *p, const linearised *at, double damping, pose *moved)
{
    double system[MOST_FREE][MOST_FREE], change[MOST_FREE];
    const int n = FREE * p->count;
    for (int a = 0; a < n; a++) {
        const WhitePatch *patch = p->patches[a / FREE];
        const double *local = at->poses[a / FREE].local;
        const int axis = a % FREE;
        const double *wall = at->gradient[a] > 0 ? patch->high : patch->low;
        const bool pinned = axis < 3 && fabs(local[axis] - wall[axis]) < TOUCHING;
        memcpy(&system[a][a], &at->curvature[a][a], (size_t)(n - a) * sizeof(double));
        system[a][a] = (system[a][a] + TINY) * (1 + (pinned ? 1e12 : damping));
        change[a] = at->gradient[a];
    }
    cholesky(&system[0][0], MOST_FREE, n);
    solve(&system[0][0], MOST_FREE, n, change);
    for (int i = 0; i < p->count; i++) {
        pose *d = &moved[i];
        *d = at->poses[i];
        add_scaled(d->orientation, 1, change + FREE * i + 3, 3);
        scale_by(d->orientation, 1 / sqrt(dot(d->orientation, d->orientation, 3)), 3);
        for (int axis = 0; axis < 3; axis++)
            d->local[axis] = in_box(p->patches[i], axis, d->local[axis] + change[FREE * i + axis]);
    }
    return dot(change, at->gradient, n);
}

static bool is_short(const pose *from, const pose *to, int count)
{
    for (int i = 0; i < count; i++)
        for (int axis = 0; axis < 3; axis++)
            if (fabs(to[i].local[axis] - from[i].local[axis]) > SHORT
                || fabs(to[i].orientation[axis] - from[i].orientation[axis]) > SHORT)
                return false;
    return true;
}

/* From the poses of `at`. The solution is in whichever of the two is returned. */
static linearised *descend(const problem *p, linearised *at, linearised *trial, double tolerance)
{
    double damping = 1e-3;
    linearise(p, at);
    for (int i = 0; i < MOST_STEPS && step(p, at, damping, trial->poses) > tolerance; i++) {
        if (i == 0 && is_short(at->poses, trial->poses, p->count)) {
            memcpy(at->poses, trial->poses, (size_t)p->count * sizeof(pose));
            break;
        }
        linearise(p, trial);
        if (trial->explained > at->explained) {
            linearised *spare = at;
            at = trial;
            trial = spare;
            damping /= 3;
        } else {
            damping = larger(10 * damping, 0.1);
        }
    }
    return at;
}

static void aim(Target *target, problem *p)
{
    target->total = target->allowance;
    for (int r = 0; r < p->rank; r++) {
        const Component *component = target->components.at[r];
        const double scale = 1 / sqrt(1 / component->information + target->wrong_share / target->dimensions);
        for (int m = 0; m < p->width; m++)
            p->signal[r][m] = scale * component->seen.white[m];
        target->scales[r] = scale;
        target->total += scale * scale;
    }
}

static pose pose_of(const HeldDipole *dipole)
{
    const WhitePatch *patch = dipole->patch;
    pose at;
    double offset_m[3];
    for (int axis = 0; axis < 3; axis++)
        offset_m[axis] = dipole->seen.position_m[axis] - patch->centre_m[axis];
    for (int axis = 0; axis < 3; axis++) {
        at.local[axis] = in_box(patch, axis, dot(patch->axes[axis], offset_m, 3));
        at.orientation[axis] = dipole->seen.orientation[axis];
    }
    return at;
}

static void put_pose(HeldDipole *dipole, const pose *at)
{
    const WhitePatch *patch = dipole->patch;
    memcpy(dipole->seen.position_m, patch->centre_m, sizeof patch->centre_m);
    memcpy(dipole->seen.orientation, at->orientation, sizeof at->orientation);
    dipole->edge = 0;
    for (int axis = 0; axis < 3; axis++) {
        const double along = patch->unit_m * patch->unit_m * at->local[axis];
        add_scaled(dipole->seen.position_m, along, patch->axes[axis], 3);
        dipole->edge = larger(dipole->edge, fabs(at->local[axis]));
    }
}

/* The dipole is named after the component in which it stands out most. */
static void put_amplitudes(HeldDipole *dipole, const linearised *at, int i, const Target *target)
{
    Sighting *seen = &dipole->seen;
    double variance = 0;
    dipole->energy = 0;
    seen->prominence = -1;
    for (size_t r = 0; r < target->components.count; r++) {
        const Component *component = target->components.at[r];
        const double amplitude = at->amplitudes[r][i] * at->gains[i];
        const double share = amplitude * amplitude / (target->scales[r] * target->scales[r]);
        dipole->energy += amplitude * amplitude;
        variance += share * component->variance_v2 * component->gain * component->gain;
        if (share * component->seen.prominence > seen->prominence) {
            seen->prominence = share * component->seen.prominence;
            seen->number = component->seen.number;
            seen->noise = component->seen.noise;
            seen->clear = component->seen.clear;
            memcpy(seen->band_hz, component->seen.band_hz, sizeof seen->band_hz);
        }
    }
    seen->moment_am = sqrt(variance) / at->gains[i];
}

/* It spoils the curvature. */
static void put_fit(DipoleSet *fit, const problem *p, linearised *at, const Target *target)
{
    const int n = FREE * p->count;
    const double spare = TRUST + larger(target->dimensions - p->count - 5, 0);
    for (int a = 0; a < n; a++)
        at->curvature[a][a] = (at->curvature[a][a] + TINY) * (1 + 1e-6);
    cholesky(&at->curvature[0][0], MOST_FREE, n);
    for (int i = 0; i < p->count; i++) {
        HeldDipole *dipole = fit->dipoles.at[i];
        put_pose(dipole, &at->poses[i]);
        put_amplitudes(dipole, at, i, target);
        memset(dipole->seen.white, 0, sizeof dipole->seen.white);
        add_scaled(dipole->seen.white, 1 / at->gains[i], at->patterns[i], p->width);
        dipole->unique = at->uniques[i];
        dipole->misfit = at->misfits[i];
        double variance = 0;
        for (int axis = 0; axis < 3; axis++)
            variance += inverse_diagonal(&at->curvature[0][0], MOST_FREE, n, FREE * i + axis);
        const double unit_m = dipole->patch->unit_m;
        dipole->seen.variance_m2 = variance * (dipole->misfit + TRUST * fit->noise) / spare * unit_m * unit_m;
        const double excess = dipole->misfit - TWIN_MISFIT * (target->dimensions - FREE);
        dipole->seen.twin_m = excess > 0 ? TWIN_M * sqrt(sqrt(excess / (dipole->unique + TINY))) : 0;
    }
}

static void refine(DipoleSet *fit, Target *target, double tolerance, int width)
{
    problem p;
    linearised places[2];
    p.count = (int)fit->dipoles.count;
    p.rank = (int)target->components.count;
    p.width = width;
    aim(target, &p);
    for (int i = 0; i < p.count; i++) {
        p.patches[i] = fit->dipoles.at[i]->patch;
        places[0].poses[i] = pose_of(fit->dipoles.at[i]);
    }
    linearised *at = descend(&p, &places[0], &places[1], tolerance);
    const double left = larger(p.rank * target->dimensions - p.count * (p.rank + 5), 0);
    fit->explained = at->explained;
    fit->noise = (target->total - at->explained) / (left + target->allowance);
    put_fit(fit, &p, at, target);
}

VECTORISED void kernel_refine(DipoleSet *fit, Target *target, double tolerance)
{
    const int width = (target->dimensions + LANES - 1) / LANES * LANES;
    if (width == 32) /* with this known, the compiler unrolls every loop */
        refine(fit, target, tolerance, 32);
    else
        refine(fit, target, tolerance, width);
}
