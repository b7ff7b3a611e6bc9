/* How far a measured scalp pattern may be from its source's own. */
#include "kernel.h"
#include "linear.h"

VECTORISED void kernel_allow_for(const Posterior *p, const Component *other, double variance)
{
    const long channels = p->channels;
    double along[MOST_WIDTH], echo[channels];
    for (int i = 0; i < p->dimensions; i++)
        along[i] = dot(p->error + i * channels, other->pattern, p->channels);
    const double length = dot(along, along, p->dimensions) + 1e-300;
    const double shrink = (1 - 1 / sqrt(1 + variance * length)) / length;
    add_rows(echo, 0, (weighting){along, p->dimensions, 1}, p->error, p->channels);
    for (int i = 0; i < p->dimensions; i++)
        add_scaled(p->error + i * channels, -shrink * along[i], echo, p->channels);
}

VECTORISED void kernel_expect_error(const Posterior *p, const Whitening *whitening,
                                    const Component *component, double noise)
{
    const long band = component->band, channels = p->channels;
    const double *axes = whitening->bands + band * p->dimensions * channels;
    const double *variances = whitening->band_variances + band * p->dimensions;
    const double gain = component->seen.prominence / component->powers_v2[band];
    for (int i = 0; i < p->dimensions; i++) {
        const double scale = 1 / sqrt(gain * noise / p->dimensions + whitening->model_error / variances[i]);
        for (int c = 0; c < channels; c++)
            p->error[i * channels + c] = scale * axes[i * channels + c];
    }
}

VECTORISED void kernel_observe(Posterior *p, const double *pattern, double gain)
{
    const long channels = p->channels;
    double longest = 0;
    for (int i = 0; i < p->dimensions; i++) {
        const double *row = p->error + i * channels;
        longest = larger(longest, dot(row, row, p->channels));
        p->pattern[i] = (float)dot(row, pattern, p->channels);
    }
    const double step = sqrt(longest) / LENGTH + 1e-300, counts_per_unit = 1 / step;
    for (int i = 0; i < p->dimensions; i++)
        for (int c = 0; c < channels; c++) {
            const double counts = rint(p->error[i * channels + c] * counts_per_unit);
            p->whitener[(c / 2 * p->width + i) * 2 + c % 2] = (int16_t)counts;
        }
    p->unit = step * gain;
}
