/* What each pattern that stands out is like. */
#include <string.h>

#include "kernel.h"
#include "linear.h"

static const double SPIKY = 2;

static double sum_between(const double *values, int start, int end)
{
    double sum = 0;
    for (int i = start; i < end; i++)
        sum += values[i];
    return sum;
}

static double most_between(const double *values, int start, int end)
{
    double most = 0;
    for (int i = start; i < end; i++)
        most = larger(most, values[i]);
    return most;
}

static int peak_of(const double *values, int count)
{
    int peak = 0;
    for (int i = 1; i < count; i++)
        peak = values[i] > values[peak] ? i : peak;
    return peak;
}

static void describe_pattern(Component *c, const float *pattern, const Whitening *whitening)
{
    const int channels = c->channels;
    double *white = c->seen.white;
    c->electrode_share = 0;
    for (int i = 0; i < channels; i++) {
        c->pattern[i] = pattern[i];
        c->electrode_share = larger(c->electrode_share, c->pattern[i] * c->pattern[i]);
    }
    memset(white, 0, sizeof c->seen.white);
    for (long i = 0; i < whitening->dimensions; i++)
        white[i] = dot(whitening->common + i * channels, c->pattern, channels);
    c->gain = sqrt(dot(white, white, whitening->dimensions));
    scale_by(white, 1 / c->gain, whitening->dimensions);
    c->eye_share = 0;
    for (int i = 0; i < 3; i++) {
        const double along = dot(whitening->eyes + i * channels, c->pattern, channels);
        c->eye_share += along * along;
    }
}

static void find_band(Component *c, int narrow, const BandPlan *plan)
{
    int lowest = peak_of(c->prominences, narrow), highest = lowest;
    const double peak = narrow ? c->prominences[lowest] : 0;
    memcpy(c->seen.band_hz, plan->broad_hz, sizeof plan->broad_hz);
    if (c->seen.prominence > SPIKY * peak)
        return;
    while (lowest > 0 && c->prominences[lowest - 1] > peak / 2)
        lowest--;
    while (highest + 1 < narrow && c->prominences[highest + 1] > peak / 2)
        highest++;
    c->seen.band_hz[0] = plan->lowest_hz + plan->spacing_hz * lowest;
    c->seen.band_hz[1] = plan->lowest_hz + plan->spacing_hz * (highest + 1);
}

static void describe_spectrum(Component *c, const BandWindow *window, const BandPlan *plan)
{
    const int narrow = window->narrow_bands;
    c->band = peak_of(c->prominences, window->bands);
    c->seen.prominence = c->prominences[c->band];
    c->floor = window->floors[c->band];
    c->variance_v2 = sum_between(c->powers_v2, 0, narrow);
    if (!c->variance_v2)
        c->variance_v2 = c->powers_v2[narrow] / window->rows;
    c->slow_share = sum_between(c->powers_v2, 0, plan->slow_end) / (c->variance_v2 + 1e-300);
    const double summed = sum_between(c->prominences, 0, narrow);
    const double inside = sum_between(c->prominences, plan->spike_start, plan->spike_end);
    c->information = plan->independent_samples * larger(summed, c->seen.prominence) / c->floor;
    c->seen.noise = window->dimensions / c->information;
    c->spike_prominence = inside - (summed - inside);
    c->fast_prominence = most_between(c->prominences, plan->fast_start, narrow);
    c->beta_prominence = most_between(c->prominences, plan->beta_start, plan->fast_start - 2);
    find_band(c, narrow, plan);
}

VECTORISED void kernel_describe(const Components *found, int count, const BandWindow *window,
                                const Whitening *whitening, const BandPlan *plan)
{
    for (int k = 0; k < count; k++) {
        Component *c = found->members.at[k];
        for (int band = 0; band < window->bands; band++) {
            c->prominences[band] = window->prominences[k * window->bands + band];
            c->powers_v2[band] = window->powers[k * window->bands + band];
        }
        c->seen.twin_m = 0;
        describe_pattern(c, window->patterns + k * window->channels, whitening);
        describe_spectrum(c, window, plan);
    }
}
