/* What is measured once a second. */
#include <string.h>

#include "kernel.h"
#include "linear.h"

static const double TINY_V2 = 1e-18;

/* Move the values that are below the pivot to the front, with no branch, and count them. */
static int partition(double *values, int count, double pivot, bool or_equal)
{
    int front = 0;
    for (int i = 0; i < count; i++) {
        const double value = values[i];
        values[i] = values[front];
        values[front] = value;
        front += or_equal ? !(value > pivot) : value < pivot;
    }
    return front;
}

/* Hoare's selection. It spoils the order. */
static double quantile(double *values, int count, double share)
{
    int rank = (int)(share * count);
    while (count > 1) {
        const double a = values[0], b = values[count / 2], c = values[count - 1];
        const double pivot = larger(smaller(a, b), smaller(larger(a, b), c));
        int front = partition(values, count, pivot, false);
        if (!front && rank < (front = partition(values, count, pivot, true)))
            return pivot;
        if (rank < front) {
            count = front;
        } else {
            values += front;
            count -= front;
            rank -= front;
        }
    }
    return count ? values[0] : NAN;
}

static void take_the_mean(Levels *l)
{
    const int channels = l->channels;
    double low[channels], high[channels], sum[channels]; /* the sum shows a NaN */
    int good = 0;
    for (int c = 0; c < channels; c++) {
        good += l->good[c];
        low[c] = INFINITY;
        high[c] = -INFINITY;
        sum[c] = 0;
    }
    double energy = 0;
    for (long n = 0; n < l->length; n++) {
        double *restrict frame = l->volts + n * channels, *restrict kept = l->scratch;
        const bool *restrict is_good = l->good;
        double sums[4] = {0};
        for (int c = 0; c < channels && good < channels; c++)
            kept[c] = is_good[c] ? frame[c] : 0;
        const double *summed = good < channels ? kept : frame;
        int c = 0;
        for (; c + 4 <= channels; c += 4)
            for (int lane = 0; lane < 4; lane++)
                sums[lane] += summed[c + lane];
        for (; c < channels; c++)
            sums[0] += summed[c];
        const double mean = ((sums[0] + sums[1]) + (sums[2] + sums[3])) / good;
        energy += mean * mean;
        for (c = 0; c < channels; c++) {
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
        const double ratio = pair_power(from + first * COLUMNS, from + second * COLUMNS, fast) / r->usual_fast_v2[pair];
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
