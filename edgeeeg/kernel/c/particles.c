/* The posterior of a source's place, and Metropolis-Hastings moves that leave it unchanged. */
#include "lanes.h"
#include "linear.h"

enum { BATCH = 32 }; /* particles that are scored together */
enum { CACHE_LINE = 64 };
static const double JUMPS = 0.2, HEAVIEST = 1 << 24;

/* All that scoring needs, side by side. */
typedef struct {
    Posterior of;
    CandidateTable table;
    projection *project;
    float energy; /* of the pattern */
} scoring;

static scoring prepare(int set, const Posterior *of)
{
    return (scoring){*of, *of->table, projection_for(set), inner(of->pattern, of->pattern, of->width)};
}

/* Several candidates' normal equations as L D L', with the pattern's products solved by L. Each has
 * a lane, because three-by-three algebra would leave most of a register idle. */
typedef struct {
    floats l21, l31, l32, d[3], z[3], misfit;
} solutions;

enum { XX, XY, XZ, YY, YZ, ZZ, XP, YP, ZP, PRODUCTS };

/* The inner products of four candidates' whitened fields, and of those with the pattern. */
static void multiply_out(const scoring *p, const uint16_t candidates[4], float totals[PRODUCTS][STEP], int lane)
{
    const int width = p->of.width, channels = p->table.channels;
    float fields[4][3 * MOST_WIDTH];
    for (int n = 0; n < 4; n++)
        p->project(p->table.fields + 3L * candidates[n] * channels, p->of.whitener, channels, width, fields[n]);
    floats products[PRODUCTS][4][PARTS];
    for (int n = 0; n < 4; n++)
        EACH_PART(k) {
            floats sums[PRODUCTS] = {{0}};
            for (int i = STEP * k; i < width; i += LANES) {
                const float *at = fields[n] + i;
                const floats x = AT(at), y = AT(at + width), z = AT(at + 2 * width);
                const floats pattern = AT(p->of.pattern + i);
                const floats terms[] = {x * x, x * y, x * z, y * y, y * z, z * z,
                                        x * pattern, y * pattern, z * pattern};
                for (int term = 0; term < PRODUCTS; term++)
                    sums[term] += terms[term];
            }
            for (int term = 0; term < PRODUCTS; term++)
                products[term][n][k] = sums[term];
        }
    for (int term = 0; term < PRODUCTS; term++)
        put_totals(products[term], totals[term] + lane);
}

static void solve_for(const scoring *p, const uint16_t candidates[STEP], solutions *s)
{
    float totals[PRODUCTS][STEP];
    floats gain;
    for (int lane = 0; lane < STEP; lane += 4)
        multiply_out(p, candidates + lane, totals, lane);
    for (int lane = 0; lane < STEP; lane++)
        gain[lane] = (float)p->of.unit * p->table.gains[candidates[lane]];
#define GRAM(term) (gain * (gain * AT(totals[term])))
    const floats g21 = GRAM(XY), g31 = GRAM(XZ);
    s->d[0] = 1 + GRAM(XX);
    s->l21 = g21 / s->d[0];
    s->l31 = g31 / s->d[0];
    s->d[1] = 1 + GRAM(YY) - s->l21 * g21;
    raise_to(&s->d[1], 1); /* as it is, but for rounding */
    const floats g32 = GRAM(YZ) - s->l21 * g31;
    s->l32 = g32 / s->d[1];
    s->d[2] = 1 + GRAM(ZZ) - s->l31 * g31 - s->l32 * g32;
    raise_to(&s->d[2], 1);
    s->z[0] = gain * AT(totals[XP]);
    s->z[1] = gain * AT(totals[YP]) - s->l21 * s->z[0];
    s->z[2] = gain * AT(totals[ZP]) - s->l31 * s->z[0] - s->l32 * s->z[1];
    s->misfit = (floats){0} + p->energy;
    for (int i = 0; i < 3; i++)
        s->misfit -= s->z[i] * s->z[i] / s->d[i];
    raise_to(&s->misfit, 0);
}

/* Candidates lie far apart in a table that outgrows the nearer caches. */
static void fetch(const CandidateTable *table, long candidate)
{
    const int16_t *rows = table->fields + 3 * candidate * table->channels;
    for (int at = 0; at < 3 * table->channels; at += CACHE_LINE / (int)sizeof *rows)
        __builtin_prefetch(rows + at);
}

VECTORISED void kernel_score(int set, const Posterior *of, const uint16_t *particles, int count,
                             double *scores)
{
    const scoring p = prepare(set, of);
    for (int first = 0; first < count; first += STEP) {
        uint16_t candidates[STEP];
        solutions s;
        for (int lane = 0; lane < STEP; lane++)
            candidates[lane] = particles[first + lane < count ? first + lane : first];
        for (int next = first + STEP; next < first + 2 * STEP && next < count; next++)
            fetch(&p.table, particles[next]);
        solve_for(&p, candidates, &s);
        floats misfit = 1 + s.misfit / (float)of->allowance, volume = s.d[0] * s.d[1] * s.d[2];
        take_logs(&misfit);
        take_logs(&volume);
        const floats lost = (float)of->sharpness * misfit + volume / 2;
        for (int lane = 0; lane < STEP && first + lane < count; lane++)
            scores[first + lane] = (double)p.table.log_priors[candidates[lane]] - lost[lane];
    }
}

void kernel_weigh(int set, const Posterior *of, const Swarm *swarm)
{
    double best = -INFINITY, *logs = swarm->scores;
    for (int first = 0; first < swarm->count; first += BATCH) {
        const int count = swarm->count - first < BATCH ? swarm->count - first : BATCH;
        double scores[BATCH];
        kernel_score(set, of, swarm->particles + first, count, scores);
        for (int i = first; i < first + count; i++) {
            logs[i] = log((double)swarm->weights[i]) + scores[i - first] - swarm->scores[i];
            best = larger(best, logs[i]);
        }
    }
    for (int i = 0; i < swarm->count; i++)
        swarm->weights[i] = (int64_t)(HEAVIEST * exp(logs[i] - best));
}

/* A step to a neighbour is taken only if the step back is as likely. */
static int walk(const CandidateTable *table, int from, double uniform)
{
    const int to = table->neighbours[(long)from * table->degree + (int)(uniform * table->degree)];
    const uint16_t *onward = table->neighbours + (long)to * table->degree;
    uint16_t mutual = 0;
    for (int i = 0; i < table->degree; i++)
        mutual |= onward[i] == (uint16_t)from;
    return from + mutual * (to - from);
}

/* A particle's draws decide, in turn: how far to go, up to three steps, and acceptance. All take
 * each step together, so that their waits for memory overlap. */
static void propose(const CandidateTable *table, const uint16_t *particles, int count,
                    const double *uniforms, long stride, uint16_t *proposed)
{
    int steps[BATCH], walking[BATCH], walkers = 0;
    for (int i = 0; i < count; i++) {
        const double *uniform = uniforms + i * stride;
        const bool jumps = uniform[0] < JUMPS;
        const uint16_t ends[] = {particles[i], (uint16_t)(uniform[1] * table->count)};
        proposed[i] = ends[jumps];
        steps[i] = 1 + (int)(3 * (uniform[0] - JUMPS) / (1 - JUMPS));
        walking[walkers] = i;
        walkers += !jumps;
    }
    for (int step = 1; step <= 3; step++) {
        const int before = walkers;
        walkers = 0;
        for (int n = 0; n < before; n++) {
            const int i = walking[n];
            proposed[i] = (uint16_t)walk(table, proposed[i], uniforms[i * stride + step]);
            walking[walkers] = i;
            walkers += step < steps[i];
        }
    }
}

/* One move of so many particles from the first. */
static void move_batch(int set, const Posterior *of, const Swarm *swarm, long first, int count, int move)
{
    const long stride = (long)swarm->moves * MOVE_DRAWS;
    const double *uniforms = swarm->uniforms + first * stride + move * MOVE_DRAWS;
    uint16_t *particles = swarm->particles + first, proposed[BATCH];
    double *scores = swarm->scores + first, offers[BATCH];
    float chances[BATCH] = {0};
    propose(of->table, particles, count, uniforms, stride, proposed);
    for (int i = 0; i < count; i++)
        chances[i] = (float)uniforms[i * stride + MOVE_DRAWS - 1];
    kernel_score(set, of, proposed, count, offers);
    for (int i = 0; i < count; i += STEP)
        take_logs(&AT(chances + i));
    for (int i = 0; i < count; i++) {
        const bool accepted = chances[i] < offers[i] - scores[i];
        particles[i] = (uint16_t[]){particles[i], proposed[i]}[accepted]; /* a branch would be guessed wrong */
        scores[i] = (double[]){scores[i], offers[i]}[accepted];
    }
}

VECTORISED void kernel_move(int set, const Posterior *of, const Swarm *swarm)
{
    kernel_score(set, of, swarm->particles, swarm->count, swarm->scores);
    for (int first = 0; first < swarm->count; first += BATCH)
        for (int move = 0; move < swarm->moves; move++)
            move_batch(set, of, swarm, first, swarm->count - first < BATCH ? swarm->count - first : BATCH, move);
}

VECTORISED double kernel_moment(int set, const Posterior *of, int particle, double moment[3])
{
    const scoring p = prepare(set, of);
    uint16_t candidates[STEP];
    solutions s;
    for (int lane = 0; lane < STEP; lane++)
        candidates[lane] = (uint16_t)particle;
    solve_for(&p, candidates, &s);
    moment[2] = s.z[2][0] / s.d[2][0];
    moment[1] = s.z[1][0] / s.d[1][0] - s.l32[0] * moment[2];
    moment[0] = s.z[0][0] / s.d[0][0] - s.l21[0] * moment[1] - s.l31[0] * moment[2];
    return s.misfit[0];
}

/* The cloud's mean place, and the variance of its position. */
static double spread(const Candidates *candidates, const Swarm *swarm, double mean_m[4])
{
    const int count = swarm->count;
    const uint16_t *particles = swarm->particles;
    const int64_t *weights = swarm->weights;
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
                    const Swarm *swarm, double share, double gain)
{
    double shift_m[4] = {0}, moment[3];
    const double variance_m2 = spread(candidates, swarm, shift_m);
    add_scaled(shift_m, -1, mean->place_m, 4);
    const double between_m2 = (1 - share) * dot(shift_m, shift_m, 3);
    mean->variance_m2 += share * (variance_m2 + between_m2 - mean->variance_m2);
    add_scaled(mean->place_m, share, shift_m, 4);

    int highest = 0;
    for (int i = 1; i < swarm->count; i++)
        highest = swarm->scores[i] > swarm->scores[highest] ? i : highest;
    const long best = swarm->particles[highest];
    mean->misfit = kernel_moment(set, of, (int)best, moment) / of->dimensions;
    scale_by(moment, gain, 3);
    scale_by(mean->moment_am, 1 - share, 3);
    for (int row = 0; row < 3; row++)
        for (int axis = 0; axis < 3; axis++)
            mean->moment_am[axis] += share * moment[row] * candidates->moments_am[9 * best + 3 * row + axis];
}
