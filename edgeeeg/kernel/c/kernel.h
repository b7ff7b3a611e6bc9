/* The hot path. Each function has a NumPy twin in ../twin, where the mathematics is explained.
 * Arrays are contiguous and row-major. Nothing here allocates. */
#ifndef EDGEEEG_KERNEL_H
#define EDGEEEG_KERNEL_H

#include <stdint.h>

enum {
    SLOTS = 5,             /* dipoles in a particle */
    RANK = 8,              /* rows of the signal */
    LANES = 16,            /* an int16 vector's width is a multiple of this */
    MOST_WIDTH = 64,       /* whitened dimensions */
    MOST_DIRECTIONS = 256,
    TERMS = 20,            /* of a cubic in three variables */
    EMPTY = 0xFFFF,        /* the point of a slot with no dipole */
};

/* simd.c */

enum { PLAIN, AVX2, NEON };

typedef struct {
    /* out[i][j] = a[i]·b[j]. No vector may be longer than 32767, so no sum overflows. */
    void (*dots)(const int16_t *a, int rows_a, const int16_t *b, int rows_b, int width, int32_t *out);
    /* Integer weights of the directions, by the ratio of two quadratic forms. Returns their sum. */
    int32_t (*weigh)(const float above[6], const float below[6], float sharpness,
                     const float *directions, int count, int32_t *weights);
} simd;

/* The loops for an instruction set, or NULL if this processor lacks it. */
const simd *simd_for(int set);
void simd_dots(const simd *with, const int16_t *a, int rows_a, const int16_t *b, int rows_b,
               int width, int32_t *out);

/* biquads.c */

void biquads_run(const double *sections, int count, double *state, double *samples, int length,
                 int channels);

/* subspace.c */

void subspace_turn(const double *scatter, int width, double *basis, int rank, int rounds,
                   double *values);

/* particles.c */

typedef struct {
    uint16_t point, direction;
} dipole;

typedef struct {
    const simd *simd;
    const int16_t *table;       /* (points, 3, width) */
    const uint16_t *neighbours; /* (points, degree) */
    const float *directions;    /* (3, direction_count) */
    const int16_t *signal;      /* (RANK, width) */
    int32_t points, width, degree, direction_count, slots;
    double total, sharpness, penalty;
} posterior;

typedef struct {
    const int32_t *cumulative; /* weights of the points first, first + stride, ... */
    int32_t first, stride, count;
} births;

void particles_score(const posterior *p, const dipole *particles, int count, double *scores);
void particles_scan(const posterior *p, const dipole *particle, int first, int stride, double *gains);
void particles_move(const posterior *p, const births *from, dipole *particles, int count,
                    const double *uniforms, int moves, double *scores);

/* refine.c */

typedef struct {
    double local[3], orientation[3]; /* in and out */
    double low[3], high[3];
    double power, unique, variance, misfit; /* out */
} fitted;

double refine(const double *const terms[], fitted *dipoles, int count, const double *signal,
              int width, double tolerance);

#endif
