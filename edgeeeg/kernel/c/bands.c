/* The recent samples of each band, and the scalp patterns that stand out in them. */
#include <string.h>

#include "lanes.h"
#include "linear.h"

enum { ROUNDS = 3, PASSES = 2 };
static const float POOLED = 0.3f, ACTIVE = 0.6f, HOPELESS = 0.7f, TINY = 1e-30f;
static const double RIDGE = 1e-4;

static const float *whitener_of(const BandWindow *w, int band)
{
    return w->whiteners + (long)band * w->channels * w->width;
}

static float *rows_of(const BandWindow *w, float *samples, int band)
{
    return samples + (long)band * w->rows * w->width;
}

static void whiten(const BandWindow *w, int band, const float *volts, float *white)
{
    combine(volts, whitener_of(w, band), w->channels, w->width, white);
}

/* The inverse of `whiten`. It spoils `white`. */
static void colour(const BandWindow *w, int band, float *white, float *volts)
{
    for (int i = 0; i < w->width; i += STEP)
        AT(white + i) *= AT(w->variances + band * w->width + i);
    apply(whitener_of(w, band), w->channels, w->width, white, volts);
}

static void normalise(float *vector, int n)
{
    multiply(vector, 1 / sqrtf(inner(vector, vector, n) + TINY), n);
}

static void add(const BandWindow *w, const float *volts, int length, int fresh, int row)
{
    const int narrow = w->bands - 1, width = w->width;
    for (int filter = 0; filter < 2 * narrow && length >= w->taps; filter++) {
        const float *frame = volts + (long)(length - w->taps) * w->channels;
        combine(w->filters + (long)filter * w->taps, frame, w->taps, w->channels, w->scratch);
        whiten(w, filter / 2, w->scratch,
               rows_of(w, w->samples, filter / 2) + (row + filter % 2) * width);
    }
    float *first = rows_of(w, w->samples, narrow) + row * width, *second = first + width;
    float loudest = 0, next = 0, white[MOST_WIDTH];
    const size_t size = (size_t)width * sizeof(float);
    memset(first, 0, 2 * size);
    for (int n = length - fresh; n < length; n++) {
        whiten(w, narrow, volts + (long)n * w->channels, white);
        const float energy = inner(white, white, width);
        if (energy > loudest) {
            memcpy(second, first, size);
            memcpy(first, white, size);
            next = loudest;
            loudest = energy;
        } else if (energy > next) {
            memcpy(second, white, size);
            next = energy;
        }
    }
}

/* What is left of one band's samples. */
typedef struct {
    float *rows;
    float largest;                /* eigenvalue */
    float direction[MOST_WIDTH];  /* and its eigenvector */
    float least;                  /* that a component needs here */
    int active;
    float removed[MOST_COMPONENTS][MOST_WIDTH];
} residue;

/* Power iteration from the loudest row. It gives up if `enough` is out of reach. */
static void find_leading(const BandWindow *w, residue *left, float enough, float *waveform)
{
    float sum = 0, loudest = -1;
    int start = 0;
    energies(left->rows, w->rows, w->width, waveform);
    for (int row = 0; row < w->rows; row++) {
        sum += waveform[row];
        start = waveform[row] > loudest ? row : start;
        loudest = waveform[row] > loudest ? waveform[row] : loudest;
    }
    left->largest = 0;
    if (sum <= enough)
        return;
    memcpy(left->direction, left->rows + start * w->width, (size_t)w->width * sizeof(float));
    normalise(left->direction, w->width);
    for (int round = 0; round < ROUNDS; round++) {
        apply(left->rows, w->rows, w->width, left->direction, waveform);
        combine(waveform, left->rows, w->rows, w->width, left->direction);
        left->largest = sqrtf(inner(left->direction, left->direction, w->width));
        multiply(left->direction, 1 / (left->largest + TINY), w->width);
        if (left->largest < HOPELESS * enough)
            return;
    }
}

static void deflate(const BandWindow *w, int band, residue *left, int count, const float *pattern,
                    float *waveform)
{
    float *direction = left->removed[count];
    whiten(w, band, pattern, direction);
    for (int k = 0; k < count; k++)
        add_multiple(direction, -inner(direction, left->removed[k], w->width), left->removed[k],
                     w->width);
    normalise(direction, w->width);
    apply(left->rows, w->rows, w->width, direction, waveform);
    for (int row = 0; row < w->rows; row++)
        add_multiple(left->rows + row * w->width, -waveform[row], direction, w->width);
}

/* Take the most prominent pattern out of every band, again and again. */
static int extract(const BandWindow *w, residue *left, int most, float *patterns, float *waveform)
{
    for (int count = 0; count < most; count++) {
        int home = -1;
        for (int band = 0; band < w->bands; band++)
            if (left[band].largest > left[band].least
                && (home < 0 || left[band].largest > left[home].largest))
                home = band;
        if (home < 0)
            return count;
        float white[MOST_WIDTH], *pattern = patterns + count * w->channels;
        apply(left[home].rows, w->rows, w->width, left[home].direction, waveform);
        combine(waveform, rows_of(w, w->samples, home), w->rows, w->width, white);
        colour(w, home, white, pattern);
        normalise(pattern, w->channels);
        for (int band = 0; band < w->bands; band++) {
            if (!left[band].active)
                continue;
            deflate(w, band, &left[band], count, pattern, waveform);
            if (left[band].largest > left[band].least)
                find_leading(w, &left[band], left[band].least, waveform);
        }
    }
    return most;
}

/* Each component's waveform in one band, and its whitened pattern's squared length there. */
static void regress(const BandWindow *w, int band, int count, float *waveforms, float *lengths)
{
    float white[MOST_COMPONENTS][MOST_WIDTH], filters[MOST_COMPONENTS][MOST_WIDTH];
    double gram[MOST_COMPONENTS][MOST_COMPONENTS], shares[MOST_COMPONENTS][MOST_COMPONENTS];
    /* Stage by stage, so that the processor works on several components at once. */
    for (int k = 0; k < count; k++)
        whiten(w, band, w->patterns + k * w->channels, white[k]);
    for (int k = 0; k < count; k++) {
        lengths[k] = inner(white[k], white[k], w->width) + TINY;
        multiply(white[k], 1 / sqrtf(lengths[k]), w->width);
    }
    for (int k = 0; k < count; k++) {
        for (int j = 0; j < k; j++)
            gram[j][k] = inner(white[k], white[j], w->width);
        gram[k][k] = 1 + RIDGE;
    }
    cholesky(&gram[0][0], MOST_COMPONENTS, count);
    for (int k = 0; k < count; k++) {
        for (int j = 0; j < count; j++)
            shares[k][j] = j == k;
        solve(&gram[0][0], MOST_COMPONENTS, count, shares[k]);
    }
    for (int k = 0; k < count; k++)
        for (int i = 0; i < w->width; i += STEP) {
            floats sum = {0};
            for (int j = 0; j < count; j++)
                sum += (float)shares[k][j] * AT(white[j] + i);
            AT(filters[k] + i) = sum;
        }
    for (int k = 0; k < count; k++)
        apply(rows_of(w, w->samples, band), w->rows, w->width, filters[k], waveforms + k * w->rows);
    for (int k = 0; k < count; k++) {
        float prominence = 0;
        for (const float *at = waveforms + k * w->rows; at < waveforms + (k + 1) * w->rows; at++)
            prominence += *at * *at;
        w->prominences[k * w->bands + band] = prominence;
        w->powers[k * w->bands + band] = prominence / lengths[k];
    }
}

/* Measure each pattern again, by what goes with its waveform in the bands where it stands out. */
static void pool(const BandWindow *w, const residue *left, int count, float *waveforms)
{
    float lengths[MOST_BANDS][MOST_COMPONENTS], crowds[MOST_BANDS] = {0}, echo[MOST_WIDTH];
    const long each_band = (long)count * w->rows;
    float *volts = waveforms + w->bands * each_band;
    for (int band = 0; band < w->bands; band++) {
        if (!left[band].active)
            continue;
        regress(w, band, count, waveforms + band * each_band, lengths[band]);
        for (int k = 0; k < count; k++)
            crowds[band] += w->prominences[k * w->bands + band];
    }
    for (int k = 0; k < count; k++) {
        const float *prominences = w->prominences + k * w->bands;
        float peak = 0, *pattern = w->patterns + k * w->channels;
        for (int band = 0; band < w->bands; band++)
            peak = peak > prominences[band] ? peak : prominences[band];
        memset(pattern, 0, (size_t)w->channels * sizeof(float));
        for (int band = 0; band < w->bands; band++) {
            if (!(prominences[band] > POOLED * peak))
                continue;
            const float *waveform = waveforms + band * each_band + k * w->rows;
            const float others = crowds[band] - prominences[band];
            const float gain = prominences[band] / w->powers[k * w->bands + band];
            combine(waveform, rows_of(w, w->samples, band), w->rows, w->width, echo);
            multiply(echo, 1 / sqrtf(lengths[band][k]), w->width);
            multiply(echo, gain / ((float)w->dimensions + others), w->width);
            colour(w, band, echo, volts);
            add_multiple(pattern, 1, volts, w->channels);
        }
        normalise(pattern, w->channels);
    }
}

static int separate(const BandWindow *w, int searched, double threshold, double leak, int most)
{
    residue left[MOST_BANDS];
    const long size = (long)w->rows * w->width;
    float *waveform = w->scratch + w->bands * size;
    for (int band = 0; band < w->bands; band++) {
        left[band].rows = rows_of(w, w->samples, band);
        left[band].largest = 0;
        if (band < searched)
            find_leading(w, &left[band], ACTIVE * (float)threshold, waveform);
        left[band].active = left[band].largest > ACTIVE * (float)threshold;
        left[band].least = (float)(threshold + leak * left[band].largest);
        if (left[band].active)
            left[band].rows = memcpy(rows_of(w, w->scratch, band), left[band].rows,
                                     (size_t)size * sizeof(float));
    }
    const int count = extract(w, left, most, w->patterns, waveform);
    memset(w->powers, 0, (size_t)(count * w->bands) * sizeof(float));
    memset(w->prominences, 0, (size_t)(count * w->bands) * sizeof(float));
    for (int pass = 0; pass < (count > 1 ? PASSES : count); pass++)
        pool(w, left, count, waveform);
    for (int band = 0; band < w->bands; band++) {
        const float energy = left[band].active ? inner(left[band].rows, left[band].rows, (int)size) : 0;
        w->floors[band] = fmaxf(energy / (float)(w->dimensions - count), 1);
    }
    return count;
}

/* With its sizes known, the compiler unrolls every loop. These are the caps that helmets have. */
#define FOR_ANY_CAP(window, call)                                  \
    do {                                                           \
        BandWindow w = *(window);                                 \
        if (w.width == 8 && w.channels == 8)                       \
            call;                                                  \
        else if (w.width == 16 && w.channels == 16)                \
            call;                                                  \
        else if (w.width == 32 && w.channels == 32)                \
            call;                                                  \
        else                                                       \
            call;                                                  \
    } while (0)

VECTORISED void kernel_add_frame(const BandWindow *window, int first, int end, int fresh, int row)
{
    FOR_ANY_CAP(window, add(&w, w.volts + (long)first * w.channels, end - first, fresh, row));
}

VECTORISED int kernel_separate(const BandWindow *window, int searched, double threshold, double leak,
                               int most)
{
    int count;
    FOR_ANY_CAP(window, count = separate(&w, searched, threshold, leak, most));
    return count;
}
