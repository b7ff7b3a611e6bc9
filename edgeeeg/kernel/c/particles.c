/* The particles' posterior, and Metropolis-Hastings moves that leave it unchanged. */
#include "kernel.h"
#include "linear.h"

static const double RIDGE = 1e-3, DEATH = 0.2, BLIND = 0.25, LENGTH = 32000;

/* The span of some dipoles' scalp patterns. */
typedef struct {
    int count;
    int16_t patterns[SLOTS * MOST_WIDTH];
    double lower[SLOTS][SLOTS]; /* Cholesky factor of their Gram matrix */
    double signal[SLOTS][RANK]; /* the signal, in an orthonormal basis of them */
    double residual;
} span;

/* What one more dipole would explain, as a share of the residual: o'Ao / o'Bo. The forms are
 * polynomials in xx, xy, xz, yy, yz and zz. */
typedef struct {
    double above[6], below[6];
} forms;

static const int16_t *rows_of(const posterior *p, int point)
{
    return p->table + (long)point * 3 * p->width;
}

static void pattern_of(const posterior *p, dipole d, int16_t *out)
{
    const int16_t *rows = rows_of(p, d.point);
    const float *o = p->directions + d.direction;
    const int n = p->direction_count, width = p->width;
    double mixed[MOST_WIDTH];
    for (int m = 0; m < width; m++)
        mixed[m] = (double)o[0] * rows[m] + (double)o[n] * rows[width + m]
                 + (double)o[2 * n] * rows[2 * width + m];
    const double scale = LENGTH / (sqrt(dot(mixed, mixed, width)) + 1e-9);
    for (int m = 0; m < width; m++)
        out[m] = (int16_t)(int32_t)(mixed[m] * scale);
}

/* Split a vector's products with the span and the signal into what lies inside and outside. */
static void project(const span *s, const int32_t *with_span, const int32_t *with_signal,
                    double *inside, double *outside)
{
    for (int j = 0; j < s->count; j++)
        inside[j] = with_span[j];
    solve_lower(&s->lower[0][0], SLOTS, s->count, inside);
    for (int r = 0; r < RANK; r++)
        outside[r] = with_signal[r];
    for (int j = 0; j < s->count; j++)
        add_scaled(outside, -inside[j], s->signal[j], RANK);
}

static void span_of(const posterior *p, const dipole *particle, int skipped, span *s)
{
    s->count = 0;
    s->residual = p->total;
    for (int slot = 0; slot < p->slots; slot++) {
        if (slot == skipped || particle[slot].point == EMPTY)
            continue;
        const int k = s->count;
        int16_t *pattern = s->patterns + k * p->width;
        int32_t with_span[SLOTS], with_signal[RANK];
        pattern_of(p, particle[slot], pattern);
        p->simd->dots(pattern, 1, s->patterns, k + 1, p->width, with_span);
        p->simd->dots(pattern, 1, p->signal, RANK, p->width, with_signal);
        project(s, with_span, with_signal, s->lower[k], s->signal[k]);
        s->lower[k][k] = sqrt((1 + RIDGE) * with_span[k] + 1 - dot(s->lower[k], s->lower[k], k));
        for (int r = 0; r < RANK; r++)
            s->signal[k][r] /= s->lower[k][k];
        s->residual -= dot(s->signal[k], s->signal[k], RANK);
        s->count++;
    }
}

static double score_of(const posterior *p, const span *s)
{
    return -p->sharpness * log(s->residual / p->total) - s->count * p->penalty;
}

static forms forms_at(const posterior *p, const span *s, int point)
{
    const int16_t *rows = rows_of(p, point);
    int32_t gram[9], with_span[3 * SLOTS], with_signal[3 * RANK];
    double inside[3][SLOTS], outside[3][RANK];
    p->simd->dots(rows, 3, rows, 3, p->width, gram);
    p->simd->dots(rows, 3, s->patterns, s->count, p->width, with_span);
    p->simd->dots(rows, 3, p->signal, RANK, p->width, with_signal);
    for (int i = 0; i < 3; i++)
        project(s, with_span + i * s->count, with_signal + i * RANK, inside[i], outside[i]);
    forms f;
    for (int i = 0, term = 0; i < 3; i++)
        for (int j = i; j < 3; j++, term++) {
            const double twice = i == j ? 1 : 2;
            f.above[term] = twice * dot(outside[i], outside[j], RANK) / s->residual;
            f.below[term] = twice * ((1 + RIDGE) * gram[3 * i + j] + (i == j)
                                     - dot(inside[i], inside[j], s->count));
        }
    return f;
}

/* One slot's choice of direction at one point. */
typedef struct {
    forms forms;
    int32_t weights[MOST_DIRECTIONS], sum;
} choice;

static void choice_at(const posterior *p, const span *s, int point, choice *c)
{
    float above[6], below[6];
    c->forms = forms_at(p, s, point);
    for (int term = 0; term < 6; term++) {
        above[term] = (float)c->forms.above[term];
        below[term] = (float)c->forms.below[term];
    }
    c->sum = p->simd->weigh(above, below, (float)p->sharpness, p->directions, p->direction_count,
                            c->weights);
}

static uint16_t choice_draw(const choice *c, double uniform)
{
    uint16_t direction = 0;
    for (int32_t left = (int32_t)(uniform * c->sum); left >= c->weights[direction]; direction++)
        left -= c->weights[direction];
    return direction;
}

/* What the dipole adds to the score. */
static double choice_gain(const posterior *p, const choice *c, int direction)
{
    const int n = p->direction_count;
    const float *o = p->directions + direction;
    const double x = o[0], y = o[n], z = o[2 * n];
    const double terms[6] = {x * x, x * y, x * z, y * y, y * z, z * z};
    const double share = dot(c->forms.above, terms, 6) / dot(c->forms.below, terms, 6);
    return -p->sharpness * log(1 - share) - p->penalty;
}

static double choice_chance(const choice *c, int direction)
{
    return (double)c->weights[direction] / c->sum;
}

static uint16_t births_draw(const posterior *p, const births *from, double uniform)
{
    if (uniform < BLIND)
        return (uint16_t)(uniform / BLIND * p->points);
    const double mark = (uniform - BLIND) / (1 - BLIND) * from->cumulative[from->count - 1];
    int low = 0, high = from->count - 1;
    while (low < high) {
        const int middle = (low + high) / 2;
        if (from->cumulative[middle] > mark)
            high = middle;
        else
            low = middle + 1;
    }
    return (uint16_t)(from->first + low * from->stride);
}

static double births_chance(const posterior *p, const births *from, int point)
{
    double chance = BLIND / p->points;
    if (point % from->stride == from->first) {
        const int i = point / from->stride;
        const int32_t weight = from->cumulative[i] - (i ? from->cumulative[i - 1] : 0);
        chance += (1 - BLIND) * weight / from->cumulative[from->count - 1];
    }
    return chance;
}

static int is_neighbour(const posterior *p, int of, int point)
{
    for (int i = 0; i < p->degree; i++)
        if (p->neighbours[(long)of * p->degree + i] == point)
            return 1;
    return 0;
}

/* `uniform` decides, in turn: the slot, death or step, the point, the direction, acceptance. */
static void move_once(const posterior *p, const births *from, dipole *particle, const double *uniform)
{
    const int slot = (int)(uniform[0] * p->slots);
    const dipole old = particle[slot];
    dipole new = {EMPTY, 0};
    double odds = 1, gain = 0; /* the way back over the way there, and the change of the score */
    if (old.point == EMPTY) {
        new.point = births_draw(p, from, uniform[2]);
        odds = DEATH / births_chance(p, from, new.point);
    } else if (uniform[1] < DEATH) {
        odds = births_chance(p, from, old.point) / DEATH;
    } else {
        new.point = p->neighbours[(long)old.point * p->degree + (int)(uniform[2] * p->degree)];
        if (!is_neighbour(p, new.point, old.point))
            return;
    }
    span others;
    choice c;
    span_of(p, particle, slot, &others);
    if (old.point != EMPTY) {
        choice_at(p, &others, old.point, &c);
        gain -= choice_gain(p, &c, old.direction);
        odds *= choice_chance(&c, old.direction);
    }
    if (new.point != EMPTY) {
        choice_at(p, &others, new.point, &c);
        new.direction = choice_draw(&c, uniform[3]);
        gain += choice_gain(p, &c, new.direction);
        odds /= choice_chance(&c, new.direction);
    }
    if (log(uniform[4] / odds) < gain)
        particle[slot] = new;
}

void particles_score(const posterior *p, const dipole *particles, int count, double *scores)
{
    span s;
    for (int i = 0; i < count; i++, particles += p->slots) {
        span_of(p, particles, -1, &s);
        scores[i] = score_of(p, &s);
    }
}

void particles_scan(const posterior *p, const dipole *particle, int first, int stride, double *gains)
{
    span s;
    span_of(p, particle, -1, &s);
    for (int point = first; point < p->points; point += stride) {
        const forms f = forms_at(p, &s, point);
        /* The trace of B^-1 A, by B's cofactors. */
        const double xx = f.below[0], xy = f.below[1] / 2, xz = f.below[2] / 2;
        const double yy = f.below[3], yz = f.below[4] / 2, zz = f.below[5];
        const double cofactors[6] = {yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy,
                                     xx * zz - xz * xz, xy * xz - xx * yz, xx * yy - xy * xy};
        const double determinant = xx * cofactors[0] + xy * cofactors[1] + xz * cofactors[2];
        *gains++ = determinant > 0 ? dot(cofactors, f.above, 6) / determinant : 0;
    }
}

void particles_move(const posterior *p, const births *from, dipole *particles, int count,
                    const double *uniforms, int moves, double *scores)
{
    for (int i = 0; i < count; i++)
        for (int move = 0; move < moves; move++, uniforms += 5)
            move_once(p, from, particles + (long)i * p->slots, uniforms);
    particles_score(p, particles, count, scores);
}
