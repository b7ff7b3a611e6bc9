/* How far a measured scalp pattern may be from its source's own. */
#include "kernel.h"
#include "linear.h"

static const double MIXING = 0.5, MOST_LEAK = 4;

/* Add an error of this variance along a pattern. */
static void allow_for(const Posterior *p, const double *pattern, double variance)
{
    const long channels = p->channels;
    double along[MOST_WIDTH], echo[channels];
    for (int i = 0; i < p->dimensions; i++)
        along[i] = dot(p->error + i * channels, pattern, p->channels);
    const double length = dot(along, along, p->dimensions) + 1e-300;
    const double shrink = (1 - 1 / sqrt(1 + variance * length)) / length;
    add_rows(echo, 0, (weighting){along, p->dimensions, 1}, p->error, p->channels);
    for (int i = 0; i < p->dimensions; i++)
        add_scaled(p->error + i * channels, -shrink * along[i], echo, p->channels);
}

VECTORISED void kernel_expect_error(const Posterior *p, const Whitening *whitening,
                                    const Component *component, const Components *among)
{
    const long band = component->band, channels = p->channels;
    const double *axes = whitening->bands + band * p->dimensions * channels;
    const double *variances = whitening->band_variances + band * p->dimensions;
    const double power_v2 = component->powers_v2[band], gain = component->seen.prominence / power_v2;
    for (int i = 0; i < p->dimensions; i++) {
        const double scale = 1 / sqrt(gain / component->information + whitening->model_error / variances[i]);
        for (int c = 0; c < channels; c++)
            p->error[i * channels + c] = scale * axes[i * channels + c];
    }
    for (size_t k = 0; k < among->members.count; k++) {
        const Component *other = among->members.at[k];
        if (other->seen.number != component->seen.number)
            allow_for(p, other->best_pattern, MIXING * smaller(other->powers_v2[band] / power_v2, MOST_LEAK));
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
