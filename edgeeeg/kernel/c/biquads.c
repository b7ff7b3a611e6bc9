/* Second-order sections in transposed direct form II, with the channels side by side. */
#include "kernel.h"

void biquads_run(const double *sections, int count, double *state, double *samples, int length,
                 int channels)
{
    for (int s = 0; s < count; s++, sections += 6, state += 2 * channels) {
        const double b0 = sections[0], b1 = sections[1], b2 = sections[2];
        const double a1 = sections[4], a2 = sections[5];
        double *restrict first = state, *restrict second = state + channels;
        for (int n = 0; n < length; n++) {
            double *restrict frame = samples + (long)n * channels;
            for (int c = 0; c < channels; c++) {
                double in = frame[c], out = b0 * in + first[c];
                first[c] = b1 * in - a1 * out + second[c];
                second[c] = b2 * in - a2 * out;
                frame[c] = out;
            }
        }
    }
}
