/* What is measured once a second. */
#include <string.h>

#include "kernel.h"
#include "linear.h"
#include "select.h"

static const double TINY_V2 = 1e-18;

static double quantile(double *values, int count, double share)
{
    return ranked(values, count, (int)(share * count));
}

static double mean_of_good(const Levels *l, const double *frame)
{
    double sums[4] = {0};
    int count = 0, c = 0;
    for (; c + 4 <= l->channels; c += 4)
        for (int lane = 0; lane < 4; lane++) {
            sums[lane] += l->good[c + lane] ? frame[c + lane] : 0;
            count += l->good[c + lane];
        }
    for (; c < l->channels; c++) {
        sums[0] += l->good[c] ? frame[c] : 0;
        count += l->good[c];
    }
    return ((sums[0] + sums[1]) + (sums[2] + sums[3])) / count;
}

static void take_the_mean(Levels *l)
{
    const int channels = l->channels;
    double low[channels], high[channels], sum[channels], energy = 0; /* the sum shows a NaN */
    for (int c = 0; c < channels; c++) {
        low[c] = INFINITY;
        high[c] = -INFINITY;
        sum[c] = 0;
    }
    for (long n = 0; n < l->length; n++) {
        double *restrict frame = l->volts + n * channels;
        const double mean = mean_of_good(l, frame);
        energy += mean * mean;
        for (int c = 0; c < channels; c++) {
            frame[c] -= mean;
            low[c] = smaller(low[c], frame[c]);
            high[c] = larger(high[c], frame[c]);
            sum[c] += frame[c];
        }
    }
    l->shared_v2 = energy / l->length;
    l->gross_channels = 0;
    for (int c = 0; c < channels; c++)
        l->gross_channels += !isnan(sum[c]) && high[c] - low[c] > l->gross_v;
}

/* An even cosine is the same at both ends of the second, and an odd one opposite. So the halves
 * are folded together first, which saves half of the products. */
static void transform(const Levels *l, int parity)
{
    const long channels = l->channels;
    const int half = (l->length + 1) / 2;
    for (long n = 0; n < half; n++) {
        const long mirror = l->length - 1 - n;
        const double sign = n == mirror ? 0 : parity ? -1 : 1;
        double *restrict folded = l->scratch + n * channels;
        for (int c = 0; c < channels; c++)
            folded[c] = l->volts[n * channels + c] + sign * l->volts[mirror * channels + c];
    }
    double column[channels];
    const double scale = 1.0 / l->length;
    for (long k = parity; k < COLUMNS; k += 2) {
        add_rows(column, 0, (weighting){l->cosines + k * l->length, half, 1}, l->scratch, l->channels);
        for (int c = 0; c < channels; c++)
            l->spectra[c * COLUMNS + k] = l->good[c] ? scale * column[c] : 0;
    }
}

static double median_power(const Levels *l, int start, int end, double *loudest)
{
    double *powers = l->scratch;
    int count = 0;
    *loudest = 0;
    for (int c = 0; c < l->channels; c++)
        if (l->good[c]) {
            const double *band = l->spectra + c * COLUMNS + start;
            powers[count] = dot(band, band, end - start);
            *loudest = larger(*loudest, powers[count++]);
        }
    return quantile(powers, count, 0.5);
}

VECTORISED void kernel_measure(Levels *l)
{
    double loudest;
    take_the_mean(l);
    transform(l, 0);
    transform(l, 1);
    l->whole_v2 = median_power(l, 0, COLUMNS, &loudest);
    l->muscle_v2 = median_power(l, l->muscle_start, l->muscle_end, &loudest);
    l->slow_v2 = median_power(l, l->slow_start, l->slow_end, &l->loudest_slow_v2);
}

static double pair_power(const double *first, const double *second, int columns)
{
    double sums[4] = {0};
    int k = 0;
    for (; k + 4 <= columns; k += 4)
        for (int lane = 0; lane < 4; lane++)
            sums[lane] += (first[k + lane] - second[k + lane]) * (first[k + lane] - second[k + lane]);
    for (; k < columns; k++)
        sums[0] += (first[k] - second[k]) * (first[k] - second[k]);
    return ((sums[0] + sums[2]) + (sums[1] + sums[3])) / 2 + TINY_V2;
}

VECTORISED void kernel_compare(PairRatios *r)
{
    const long channels = r->channels;
    const int slow = r->slow_end - r->slow_start, fast = r->fast_end - r->fast_start;
    double *band = r->more_scratch, *blinded = band + channels * slow;
    for (long c = 0; c < channels; c++)
        memcpy(band + c * slow, r->spectra + c * COLUMNS + r->slow_start, (size_t)slow * sizeof(double));
    for (long c = 0; c < channels; c++)
        add_rows(blinded + c * slow, 0, (weighting){r->blind + c * channels, r->channels, 1}, band, slow);

    double *slow_v2 = r->scratch, *slow_ratios = slow_v2 + r->pairs, *fast_ratios = slow_ratios + r->pairs;
    double *left = fast_ratios + r->pairs, *right = left + r->pairs;
    int count = 0, lefts = 0, rights = 0;
    for (int pair = 0; pair < r->pairs; pair++) {
        const int64_t first = r->ends[pair], second = r->ends[r->pairs + pair];
        if (!(r->good[first] && r->good[second]))
            continue;
        const double *from = r->spectra + r->fast_start;
        const double fast_v2 = pair_power(from + first * COLUMNS, from + second * COLUMNS, fast);
        const double ratio = fast_v2 / r->usual_fast_v2[pair];
        slow_v2[count] = pair_power(blinded + first * slow, blinded + second * slow, slow);
        slow_ratios[count] = slow_v2[count] / r->usual_slow_v2[pair];
        fast_ratios[count++] = left[lefts] = right[rights] = ratio;
        lefts += r->left[pair];
        rights += r->right[pair];
    }
    r->slow_v2 = quantile(slow_v2, count, 0.5);
    r->slow_ratio = quantile(slow_ratios, count, 0.5);
    r->fast_ratio = quantile(fast_ratios, count, 0.5);
    r->left_ratio = quantile(left, lefts, 0.75);
    r->right_ratio = quantile(right, rights, 0.75);
}
