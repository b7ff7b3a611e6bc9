/* The stages that clean a hop of samples, with the channels side by side. */
#include <string.h>

#include "kernel.h"
#include "linear.h"

enum { GROUP = 32 }; /* channels at a time */

VECTORISED bool kernel_is_at_limits(const RailLimits *limits, const Samples *samples)
{
    bool found = false;
    for (int first = 0; first < samples->channels; first += GROUP) {
        const int count = samples->channels - first < GROUP ? samples->channels - first : GROUP;
        const double *frame = samples->volts + first;
        double low[GROUP], high[GROUP];
        for (int c = 0; c < count; c++)
            low[c] = high[c] = frame[c];
        for (int n = 0; n < samples->length; n++, frame += samples->channels)
            for (int c = 0; c < count; c++) {
                low[c] = smaller(low[c], frame[c]);
                high[c] = larger(high[c], frame[c]);
            }
        for (int c = 0; c < count; c++)
            found |= (high[c] - low[c] < limits->flat_v) | (low[c] <= limits->low_v[first + c])
                   | (high[c] >= limits->high_v[first + c]);
    }
    return found;
}

/* Second-order sections in transposed direct form II. */
VECTORISED void kernel_filter(const Cascade *cascade, const Samples *samples)
{
    const int channels = cascade->channels;
    for (int s = 0; s < cascade->count; s++) {
        const double *section = cascade->sections + 6 * s;
        const double b0 = section[0], b1 = section[1], b2 = section[2];
        const double a1 = section[4], a2 = section[5];
        double *restrict first = cascade->state + 2 * s * channels, *restrict second = first + channels;
        for (int n = 0; n < samples->length; n++) {
            double *restrict frame = samples->volts + (long)n * channels;
#pragma GCC ivdep
            for (int c = 0; c < channels; c++) {
                const double in = frame[c], out = b0 * in + first[c];
                first[c] = b1 * in - a1 * out + second[c];
                second[c] = b2 * in - a2 * out;
                frame[c] = out;
            }
        }
    }
}

/* Only a few neighbouring weights are not zero. */
static void add_weighted(double *to, double kept, const double *weights, const Samples *from)
{
    int first = 0, end = from->length;
    while (first < end && !weights[first])
        first++;
    while (end > first && !weights[end - 1])
        end--;
    add_rows(to, kept, (weighting){weights + first, end - first, 1},
             from->volts + (long)first * from->channels, from->channels);
}

VECTORISED void kernel_interpolate(const Interpolation *by, const Samples *before,
                                   const Samples *samples, const Samples *out)
{
    const long channels = out->channels;
    for (int n = 0; n < by->outputs; n++) {
        const double *weights = by->weights + (long)n * by->inputs;
        add_weighted(out->volts + n * channels, 0, weights, before);
        add_weighted(out->volts + n * channels, 1, weights + before->length, samples);
    }
    const int fresh = samples->length < before->length ? samples->length : before->length;
    const int kept = before->length - fresh;
    const size_t frame = (size_t)channels * sizeof(double);
    memmove(before->volts, before->volts + fresh * channels, (size_t)kept * frame);
    memcpy(before->volts + kept * channels, samples->volts + (samples->length - fresh) * channels,
           (size_t)fresh * frame);
}

VECTORISED void kernel_gather(const Prediction *p, const Samples *samples, double share)
{
    const int channels = p->channels;
    for (int first = 0; first < samples->length; first += GROUP) {
        const int count = samples->length - first < GROUP ? samples->length - first : GROUP;
        const double *frames = samples->volts + (long)first * channels;
        for (int c = 0; c < channels; c++) {
            double weights[GROUP];
            for (int n = 0; n < count; n++)
                weights[n] = share / samples->length * frames[(long)n * channels + c];
            add_rows(p->scatter + (long)c * channels, first ? 1 : 1 - share,
                     (weighting){weights, count, 1}, frames, channels);
        }
    }
}

VECTORISED int kernel_predict(const Prediction *p)
{
    const int channels = p->channels;
    int suspects = 0;
    for (long c = 0; c < channels; c++) {
        const double *inverse = p->precision + c * channels;
        double *echo = p->echo + c * channels;
        add_rows(echo, 0, (weighting){inverse, channels, 1}, p->scatter, channels);
        const double excess = p->judged[c] ? dot(echo, inverse, channels) / inverse[c] : 0;
        p->excess[c] = excess;
        p->purity[c] = 0;
        if (p->judged[c] && excess > p->huge_v * p->huge_v * inverse[c]) {
            p->purity[c] = INFINITY;
        } else if (excess > p->least_excess) {
            double shared = 0;
            for (long k = 0; k < channels; k++)
                shared += echo[k] * dot(p->precision + k * channels, echo, channels);
            shared /= inverse[c];
            if (excess * excess > p->least_purity * shared)
                p->purity[c] = excess * excess / (fabs(shared) + 1e-30);
        }
        suspects += p->purity[c] > 0;
    }
    return suspects;
}
