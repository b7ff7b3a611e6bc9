/* Runs the kernel on a file of test vectors: vectors INSTRUCTION_SET IN OUT.
 * Both files are arrays, each after its size in bytes. Every array is allocated to its exact size,
 * so that AddressSanitizer sees any step outside it. */
#include <stdio.h>
#include <stdlib.h>

#include "kernel.h"

static FILE *in, *out;
static int64_t size; /* of the array that was read last */

static void *take(void)
{
    if (fread(&size, sizeof size, 1, in) != 1)
        exit(2);
    void *array = malloc((size_t)size);
    if (fread(array, 1, (size_t)size, in) != (size_t)size)
        exit(2);
    return array;
}

static void give(const void *array, int64_t bytes)
{
    fwrite(&bytes, sizeof bytes, 1, out);
    fwrite(array, 1, (size_t)bytes, out);
}

static void run_particles(const simd *loops)
{
    const int32_t *n = take(); /* points, width, degree, directions, slots, first, stride, moves */
    const double *terms = take();
    posterior p = {.simd = loops, .points = n[0], .width = n[1], .degree = n[2],
                   .direction_count = n[3], .slots = n[4],
                   .total = terms[0], .sharpness = terms[1], .penalty = terms[2]};
    p.table = take();
    p.neighbours = take();
    p.directions = take();
    p.signal = take();
    births from = {.cumulative = take(), .first = n[5], .stride = n[6]};
    from.count = (int32_t)(size / 4);
    const double *uniforms = take();
    dipole *particles = take();
    const int count = (int)(size / 4 / p.slots), rows = 3 * p.points;
    int32_t *products = malloc(4 * (size_t)(rows * rows));
    double *gains = malloc(8 * (size_t)from.count), *scores = malloc(8 * (size_t)count);
    simd_dots(loops, p.table, rows, p.table, rows, p.width, products);
    particles_scan(&p, particles, from.first, from.stride, gains);
    particles_move(&p, &from, particles, count, uniforms, n[7], scores);
    give(products, 4 * rows * rows);
    give(particles, 4 * count * p.slots);
    give(gains, 8 * from.count);
    give(scores, 8 * count);
}

static void run_refine(void)
{
    fitted *dipoles = take();
    const int count = (int)(size / (int64_t)sizeof *dipoles);
    const double *signal = take(), *terms[SLOTS];
    const int width = (int)(size / 8 / RANK);
    for (int i = 0; i < count; i++)
        terms[i] = take();
    refine(terms, dipoles, count, signal, width, 1e-3);
    give(dipoles, count * (int64_t)sizeof *dipoles);
}

static void run_subspace(void)
{
    const double *scatter = take();
    double *basis = take(), values[RANK];
    subspace_turn(scatter, (int)(size / 8 / RANK), basis, RANK, 4, values);
    give(basis, size);
}

static void run_biquads(void)
{
    const double *sections = take();
    const int count = (int)(size / 48);
    double *state = take();
    const int channels = (int)(size / 16 / count);
    double *samples = take();
    biquads_run(sections, count, state, samples, (int)(size / 8 / channels), channels);
    give(samples, size);
}

int main(int count, char **words)
{
    const simd *loops = count == 4 ? simd_for(atoi(words[1])) : NULL;
    if (!loops || !(in = fopen(words[2], "rb")) || !(out = fopen(words[3], "wb")))
        return 2;
    run_particles(loops);
    run_refine();
    run_subspace();
    run_biquads();
    return fclose(out);
}
