/* The posterior of a source's place, and Metropolis-Hastings moves that leave it unchanged. */
#include "lanes.h"
#include "linear.h"

static const double JUMPS = 0.2, HEAVIEST = 1 << 24;

/* All that scoring needs, side by side. */
typedef struct {
    Posterior of;
    CandidateTable table;
    projection *project;
    double energy; /* of the pattern */
} scoring;

static scoring prepare(int set, const Posterior *of)
{
    return (scoring){*of, *of->table, projection_for(set), inner(of->pattern, of->pattern, of->width)};
}

/* A candidate's normal equations as L D L', with the pattern's products solved by L. */
typedef struct {
    double l21, l31, l32, d[3], z[3], misfit;
} solution;

static inline solution solve_for(const scoring *p, int candidate)
{
    float field[3 * MOST_WIDTH];
    const int width = p->of.width;
    p->project(p->table.fields + (long)candidate * 3 * p->table.channels, p->of.whitener, p->table.channels, width, field);
    floats sums[9][PARTS] = {{{0}}};
    for (int i = 0; i < width; i += LANES)
        EACH_PART(k) {
            const float *at = field + i + STEP * k;
            const floats x = AT(at), y = AT(at + width), z = AT(at + 2 * width);
            const floats pattern = AT(p->of.pattern + i + STEP * k);
            const floats products[9] = {x * x, x * y, x * z, y * y, y * z, z * z,
                                        x * pattern, y * pattern, z * pattern};
            for (int term = 0; term < 9; term++)
                sums[term][k] += products[term];
        }
    enum { XX, XY, XZ, YY, YZ, ZZ, XP, YP, ZP };
    float totals[9];
    put_totals(sums, totals);
    put_totals(sums + 4, totals + 4);
    totals[ZP] = total(sums[ZP]);
    const double gain = p->of.unit * p->table.gains[candidate], square = gain * gain;
    const double g21 = square * totals[XY], g31 = square * totals[XZ];
    solution s;
    s.d[0] = 1 + square * totals[XX];
    s.l21 = g21 / s.d[0];
    s.l31 = g31 / s.d[0];
    s.d[1] = 1 + square * totals[YY] - s.l21 * g21;
    const double g32 = square * totals[YZ] - s.l21 * g31;
    s.l32 = g32 / s.d[1];
    s.d[2] = 1 + square * totals[ZZ] - s.l31 * g31 - s.l32 * g32;
    s.z[0] = gain * totals[XP];
    s.z[1] = gain * totals[YP] - s.l21 * s.z[0];
    s.z[2] = gain * totals[ZP] - s.l31 * s.z[0] - s.l32 * s.z[1];
    s.misfit = p->energy;
    for (int i = 0; i < 3; i++) {
        s.d[i] = s.d[i] > 1 ? s.d[i] : 1; /* as it is, but for rounding */
        s.misfit -= s.z[i] * s.z[i] / s.d[i];
    }
    s.misfit = s.misfit > 0 ? s.misfit : 0;
    return s;
}

static inline double score_of(const scoring *p, int candidate)
{
    const solution s = solve_for(p, candidate);
    return p->table.log_priors[candidate] - p->of.sharpness * logf((float)(1 + s.misfit / p->of.allowance))
         - 0.5 * logf((float)(s.d[0] * s.d[1] * s.d[2]));
}

VECTORISED void kernel_score(int set, const Posterior *of, const uint16_t *particles, int count,
                                double *scores)
{
    const scoring prepared = prepare(set, of), *p = &prepared;
    for (int i = 0; i < count; i++)
        scores[i] = score_of(p, particles[i]);
}

VECTORISED void kernel_weigh(int set, const Posterior *of, const uint16_t *particles, int count,
                                double *scores, int64_t *weights)
{
    const scoring prepared = prepare(set, of), *p = &prepared;
    double best = -INFINITY;
    for (int i = 0; i < count; i++) { /* for now, `scores` holds the logarithms of the weights */
        scores[i] = log((double)weights[i]) + score_of(p, particles[i]) - scores[i];
        best = larger(best, scores[i]);
    }
    for (int i = 0; i < count; i++)
        weights[i] = (int64_t)(HEAVIEST * exp(scores[i] - best));
}

/* A step to a neighbour is taken only if the step back is as likely. */
static int walk(const scoring *p, int from, double uniform)
{
    const int to = p->table.neighbours[(long)from * p->table.degree + (int)(uniform * p->table.degree)];
    for (int i = 0; i < p->table.degree; i++)
        if (p->table.neighbours[(long)to * p->table.degree + i] == from)
            return to;
    return from;
}

/* `uniform` decides, in turn: how far to go, up to three steps, and acceptance. */
static int propose(const scoring *p, int from, const double *uniform)
{
    if (uniform[0] < JUMPS)
        return (int)(uniform[1] * p->table.count);
    const int steps = 1 + (int)(3 * (uniform[0] - JUMPS) / (1 - JUMPS));
    for (int step = 0; step < steps; step++)
        from = walk(p, from, uniform[1 + step]);
    return from;
}

VECTORISED void kernel_move(int set, const Posterior *of, uint16_t *particles, int count, double *scores,
                               const double *uniforms, int moves)
{
    const scoring prepared = prepare(set, of), *p = &prepared;
    for (int i = 0; i < count; i++) {
        scores[i] = score_of(p, particles[i]);
        for (int move = 0; move < moves; move++, uniforms += MOVE_DRAWS) {
            const int proposed = propose(p, particles[i], uniforms);
            if (proposed == particles[i])
                continue;
            const double score = score_of(p, proposed);
            if (log(uniforms[MOVE_DRAWS - 1]) < score - scores[i]) {
                particles[i] = (uint16_t)proposed;
                scores[i] = score;
            }
        }
    }
}

double kernel_moment(int set, const Posterior *of, int particle, double moment[3])
{
    const scoring prepared = prepare(set, of);
    const solution s = solve_for(&prepared, particle);
    moment[2] = s.z[2] / s.d[2];
    moment[1] = s.z[1] / s.d[1] - s.l32 * moment[2];
    moment[0] = s.z[0] / s.d[0] - s.l21 * moment[1] - s.l31 * moment[2];
    return s.misfit;
}

/* The cloud's mean place, and the variance of its position. */
static double spread(const Candidates *candidates, const uint16_t *particles, int count,
                     const int64_t *weights, double mean_m[4])
{
    double total = 0, variance_m2 = 0;
    for (int i = 0; i < count; i++) {
        add_scaled(mean_m, (double)weights[i], candidates->places_m + 4 * particles[i], 4);
        total += (double)weights[i];
    }
    scale_by(mean_m, 1 / total, 4);
    for (int i = 0; i < count; i++)
        for (int axis = 0; axis < 3; axis++) {
            const double offset_m = candidates->places_m[4 * particles[i] + axis] - mean_m[axis];
            variance_m2 += (double)weights[i] * offset_m * offset_m;
        }
    return variance_m2 / total;
}

void kernel_average(int set, CloudMean *mean, const Posterior *of, const Candidates *candidates,
                    const uint16_t *particles, int count, const double *scores,
                    const int64_t *weights, double share, double gain)
{
    double shift_m[4] = {0}, moment[3];
    const double variance_m2 = spread(candidates, particles, count, weights, shift_m);
    add_scaled(shift_m, -1, mean->place_m, 4);
    const double between_m2 = (1 - share) * dot(shift_m, shift_m, 3);
    mean->variance_m2 += share * (variance_m2 + between_m2 - mean->variance_m2);
    add_scaled(mean->place_m, share, shift_m, 4);

    int highest = 0;
    for (int i = 1; i < count; i++)
        highest = scores[i] > scores[highest] ? i : highest;
    const long best = particles[highest];
    mean->misfit = kernel_moment(set, of, (int)best, moment) / of->dimensions;
    scale_by(moment, gain, 3);
    scale_by(mean->moment_am, 1 - share, 3);
    for (int row = 0; row < 3; row++)
        for (int axis = 0; axis < 3; axis++)
            mean->moment_am[axis] += share * moment[row] * candidates->moments_am[9 * best + 3 * row + axis];
    const int stride = of->table->channels;
    const int16_t *rows = of->table->fields + 3 * stride * best;
    for (int c = 0; c < mean->channels; c++)
        mean->field[c] = of->table->gains[best]
                       * (moment[0] * rows[c] + moment[1] * rows[stride + c] + moment[2] * rows[2 * stride + c]);
}
