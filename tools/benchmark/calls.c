/* Makes the kernel's calls that a file lists: calls INSTRUCTION_SET IN [OUT].
 * A call is a function's name, its pieces of memory, the pointers between them, and its arguments.
 * OUT gets what each returned, and then its pieces. With no OUT nothing is called and they go to
 * standard output, which tells what the files cost. Every piece is allocated to its exact size, so that AddressSanitizer sees any
 * step outside it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernel.h"

enum { NAME = 16, MOST_PIECES = 128, MOST_ARGUMENTS = 12 };

static FILE *in;

static void take(void *to, size_t size)
{
    if (fread(to, 1, size, in) != size)
        exit(2);
}

static size_t take_whole(void)
{
    int64_t whole;
    take(&whole, sizeof whole);
    return (size_t)whole;
}

/* Each argument is a pointer in `p` or a number in `n`. */
static double call(const char *name, int set, void *p[], const double n[])
{
#define GIVING(function, ...) \
    if (!strcmp(name, #function)) return kernel_##function(__VA_ARGS__)
#define DOING(function, ...) \
    if (!strcmp(name, #function)) return kernel_##function(__VA_ARGS__), 0
    GIVING(is_at_limits, p[0], p[1]);
    DOING(filter, p[0], p[1]);
    DOING(interpolate, p[0], p[1], p[2], p[3]);
    DOING(gather, p[0], p[1], n[2]);
    GIVING(predict, p[0]);
    DOING(measure, p[0]);
    DOING(compare, p[0]);
    DOING(add_frame, p[0], (int)n[1], (int)n[2], (int)n[3], (int)n[4]);
    GIVING(separate, p[0], (int)n[1], n[2], n[3], (int)n[4]);
    DOING(describe, p[0], (int)n[1], p[2], p[3], p[4]);
    GIVING(nearest, p[0], n[1], n[2], n[3]);
    DOING(fit_patch, p[0], (int)n[1], p[2]);
    DOING(refine, p[0], p[1], n[2]);
    DOING(expect_error, p[0], p[1], p[2], n[3]);
    DOING(allow_for, p[0], p[1], n[2]);
    DOING(observe, p[0], p[1], n[2]);
    DOING(score, set, p[1], p[2], (int)n[3], p[4]);
    DOING(weigh, set, p[1], p[2]);
    DOING(msv, p[0], (int)n[1], (int)n[2], p[3]);
    DOING(psr, p[0], (int)n[1], (int)n[2], p[3], p[4]);
    DOING(move, set, p[1], p[2]);
    GIVING(moment, set, p[1], (int)n[2], p[3]);
    DOING(average, set, p[1], p[2], p[3], p[4], n[5], n[6]);
    exit(2);
}

static void serve(const char *name, int set, FILE *out)
{
    char *pieces[MOST_PIECES];
    size_t sizes[MOST_PIECES];
    const size_t count = take_whole();
    if (count > MOST_PIECES)
        exit(2);
    for (size_t i = 0; i < count; i++) {
        sizes[i] = take_whole();
        take(pieces[i] = malloc(sizes[i]), sizes[i]);
    }
    for (size_t i = 0; i < count; i++)
        for (size_t pointers = take_whole(); pointers--;) {
            const size_t offset = take_whole();
            memcpy(pieces[i] + offset, &pieces[take_whole()], sizeof(void *));
        }
    void *pointers[MOST_ARGUMENTS] = {0};
    double numbers[MOST_ARGUMENTS] = {0};
    for (size_t i = 0, arguments = take_whole(); i < arguments; i++) {
        const size_t piece = take_whole();
        pointers[i] = piece < count ? pieces[piece] : NULL;
        take(&numbers[i], sizeof(double));
    }
    const double returned = out ? call(name, set, pointers, numbers) : 0;
    out = out ? out : stdout;
    fwrite(&returned, sizeof returned, 1, out);
    for (size_t i = 0; i < count; i++) {
        fwrite(pieces[i], 1, sizes[i], out);
        free(pieces[i]);
    }
}

int main(int count, char **words)
{
    if (count < 3 || !projection_for(atoi(words[1])) || !(in = fopen(words[2], "rb")))
        return 2;
    FILE *out = count > 3 ? fopen(words[3], "wb") : NULL;
    for (char name[NAME]; fread(name, NAME, 1, in) == 1;)
        serve(name, atoi(words[1]), out);
    return out ? fclose(out) : 0;
}
