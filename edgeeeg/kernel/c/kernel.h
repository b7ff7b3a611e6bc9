/* The hot path. ../interface.py says what each function does, ../records what each field means,
 * and the NumPy twin in ../twin explains the mathematics.
 * Arrays are contiguous and row-major. Nothing here allocates. */
#ifndef EDGEEEG_KERNEL_H
#define EDGEEEG_KERNEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    MOST_DIPOLES = 5,
    MOST_COMPONENTS = 6,
    MOST_BANDS = 17,
    COLUMNS = 80,    /* of a second's cosine spectrum */
    MOST_WIDTH = 64, /* whitened dimensions */
    LANES = 8,       /* every width and every count of channels is padded to a multiple of this */
    TERMS = 20,      /* of a cubic in three variables */
    MOVE_DRAWS = 5,  /* uniform numbers for each move of a particle */
    LENGTH = 32000,  /* of an int16 vector */
};

#define LIST_OF(type, most) struct { size_t count; type *at[most]; }

/* samples.c */

typedef struct {
    int length, channels;
    double *volts;
} Samples;

typedef struct {
    int channels;
    double flat_v;
    const double *low_v, *high_v;
} RailLimits;

typedef struct {
    int count, channels;
    const double *sections;
    double *state;
} Cascade;

typedef struct {
    int inputs, outputs;
    const double *weights;
} Interpolation;

typedef struct {
    int channels;
    double huge_v, least_excess, least_purity;
    double *scatter;
    const double *precision;
    const bool *judged;
    double *echo, *excess, *purity;
} Prediction;

bool kernel_is_at_limits(const RailLimits *limits, const Samples *samples);
void kernel_filter(const Cascade *cascade, const Samples *samples);
void kernel_interpolate(const Interpolation *by, const Samples *before, const Samples *samples,
                        const Samples *out);
void kernel_gather(const Prediction *prediction, const Samples *samples, double share);
int kernel_predict(const Prediction *prediction);

/* seconds.c */

typedef struct {
    int length, channels, slow_start, slow_end, muscle_start, muscle_end;
    double gross_v;
    const double *cosines;
    const bool *good;
    double *volts, *scratch, *spectra;
    double shared_v2, whole_v2, slow_v2, muscle_v2, loudest_slow_v2;
    int gross_channels;
} Levels;

typedef struct {
    int channels, pairs, slow_start, slow_end, fast_start, fast_end;
    const int64_t *ends;
    const bool *left, *right;
    const double *blind, *usual_slow_v2, *usual_fast_v2;
    const bool *good;
    const double *spectra;
    double *scratch, *more_scratch;
    double slow_v2, slow_ratio, fast_ratio, left_ratio, right_ratio;
} PairRatios;

void kernel_measure(Levels *levels);
void kernel_compare(PairRatios *ratios);

/* bands.c */

typedef struct {
    int band_count, dimensions, channels;
    double field_gain, model_error;
    const bool *good;
    const double *common, *colouring, *bands, *band_variances, *eyes;
} Whitening;

typedef struct {
    int bands, narrow_bands, rows, width, dimensions, channels, taps, capacity;
    const float *volts, *filters, *whiteners, *variances;
    float *samples, *patterns, *powers, *prominences, *floors;
    int scratch_size;
    float *scratch;
} BandWindow;

void kernel_add_frame(const BandWindow *window, int first, int end, int fresh, int row);
int kernel_separate(const BandWindow *window, int searched, double threshold, double leak, int most);

/* components.c */

typedef struct {
    double lowest_hz, spacing_hz, broad_hz[2], independent_samples;
    int slow_end, spike_start, spike_end, beta_start, fast_start;
} BandPlan;

typedef struct {
    double white[MOST_WIDTH];
    int number;
    double prominence, noise, band_hz[2], twin_m;
    bool clear, fitted;
    double position_m[3], orientation[3], variance_m2, moment_am;
} Sighting;

typedef struct {
    Sighting seen;
    int channels, band;
    double *pattern;
    double gain, prominences[MOST_BANDS], powers_v2[MOST_BANDS], variance_v2, floor, information;
    double spike_prominence, fast_prominence, beta_prominence;
    double slow_share, eye_share, electrode_share;
} Component;

typedef struct {
    LIST_OF(Component, MOST_COMPONENTS) members;
} Components;

void kernel_describe(const Components *found, int count, const BandWindow *window,
                     const Whitening *whitening, const BandPlan *plan);

/* patches.c */

/* The exponents of x, y and z in each of the cubic's terms, in order. */
#define EACH_TERM(i, j, k)                      \
    for (int degree = 0; degree < 4; degree++)  \
        for (int i = degree; i >= 0; i--)       \
            for (int j = degree - i, k = 0; j >= 0; j--, k++)

typedef struct {
    int count, channels, width;
    const double *points_m;
    const int16_t *table;
    const double *scale, *whitener;
    double *scratch;
} LeadField;

typedef struct {
    double centre_m[3], axes[3][3], unit_m, low[3], high[3];
    int width;
    double *terms;
} WhitePatch;

int kernel_nearest(const LeadField *field, double x_m, double y_m, double z_m);
void kernel_fit_patch(const LeadField *field, int point, WhitePatch *out);

/* refine.c */

typedef struct {
    Sighting seen;
    int point;
    const WhitePatch *patch;
    double edge, energy, unique, misfit;
} HeldDipole;

typedef struct {
    LIST_OF(const Component, MOST_COMPONENTS) components;
    int dimensions;
    double wrong_share, allowance, scales[MOST_COMPONENTS], total;
} Target;

typedef struct {
    LIST_OF(HeldDipole, MOST_DIPOLES) dipoles;
    double explained, noise;
} DipoleSet;

void kernel_refine(DipoleSet *fit, Target *target, double tolerance);

/* particles.c */

typedef struct {
    int count, channels, degree;
    const int16_t *fields;
    const float *gains, *log_priors;
    const uint16_t *neighbours;
} CandidateTable;

typedef struct {
    int count, point_count;
    const CandidateTable *table;
    const int64_t *points;
    const double *places_m;
    const float *moments_am;
} Candidates;

typedef struct {
    const CandidateTable *table;
    int dimensions, width, channels, pairs;
    double *error;
    int16_t *whitener;
    float *pattern;
    double unit, sharpness, allowance;
} Posterior;

typedef struct {
    double place_m[4], variance_m2, moment_am[3], misfit;
} CloudMean;

typedef struct {
    int count, moves;
    uint16_t *particles;
    double *scores;
    int64_t *weights;
    const double *uniforms;
} Swarm;

void kernel_score(int set, const Posterior *p, const uint16_t *particles, int count, double *scores);
void kernel_weigh(int set, const Posterior *p, const Swarm *swarm);
void kernel_move(int set, const Posterior *p, const Swarm *swarm);
double kernel_moment(int set, const Posterior *p, int particle, double moment[3]);
void kernel_average(int set, CloudMean *mean, const Posterior *p, const Candidates *candidates,
                    const Swarm *swarm, double share, double gain);

/* likelihood.c */

void kernel_expect_error(const Posterior *p, const Whitening *whitening, const Component *component,
                         double noise);
void kernel_allow_for(const Posterior *p, const Component *other, double variance);
void kernel_observe(Posterior *p, const double *pattern, double gain);

/* resampling.c */

void kernel_msv(const int64_t *weights, int length, int count, int64_t *ancestors);
void kernel_psr(int64_t *weights, int count, int thresholds, const double *uniforms,
                int64_t *ancestors);

/* simd.c */

enum { PLAIN, AVX2, NEON };

/* out[r][w] = the sum over c of rows[r][c] * matrix[c / 2][w][c % 2], for three rows. No vector
 * may be longer than 32767, so no sum overflows. */
typedef void projection(const int16_t *rows, const int16_t *matrix, int channels, int width,
                        float *out);

/* The loop for an instruction set, or NULL if this processor lacks it. */
projection *projection_for(int set);

#endif
