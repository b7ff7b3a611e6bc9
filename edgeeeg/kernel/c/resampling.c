/* Minimum sampling variance and partial stratified resampling, on integer weights. */
#include "kernel.h"

static int64_t sum_of(const int64_t *weights, int count)
{
    int64_t sum = 0;
    for (int i = 0; i < count; i++)
        sum += weights[i];
    return sum;
}

/* How many of the particles have a remainder above this one. */
static int above(const int64_t *weights, int length, int count, int64_t total, int64_t remainder)
{
    int found = 0;
    for (int i = 0; i < length; i++)
        found += weights[i] * count % total > remainder;
    return found;
}

void kernel_msv(const int64_t *weights, int length, int count, int64_t *ancestors)
{
    const int64_t total = sum_of(weights, length);
    int64_t missing = count;
    for (int i = 0; i < length; i++)
        missing -= weights[i] * count / total;
    /* Bisection finds the least remainder that earns a copy, with no memory for a sort. */
    int64_t least = 0;
    for (int64_t most = total; least < most;) {
        const int64_t middle = least + (most - least) / 2;
        if (above(weights, length, count, total, middle) > missing)
            least = middle + 1;
        else
            most = middle;
    }
    int64_t ties = missing - above(weights, length, count, total, least);
    for (int i = 0; i < length; i++) {
        const int64_t remainder = weights[i] * count % total;
        int64_t copies = weights[i] * count / total;
        if (remainder > least || (remainder == least && ties-- > 0))
            copies++;
        while (copies--)
            *ancestors++ = i;
    }
}

static int is_moderate(int64_t weight, int count, int64_t total, int thresholds)
{
    const int64_t low = thresholds + 1, high = 20 - low; /* in twentieths */
    return low * total < high * weight * count && low * weight * count < high * total;
}

void kernel_psr(int64_t *weights, int count, int thresholds, const double *uniforms,
                int64_t *ancestors)
{
    const int64_t total = sum_of(weights, count);
    int64_t shared = 0, members = 0;
    for (int i = 0; i < count; i++) {
        ancestors[i] = i;
        if (!is_moderate(weights[i], count, total, thresholds)) {
            shared += weights[i];
            members++;
        }
    }
    if (!shared)
        return;
    int64_t stratum = 0, edge = 0;
    for (int i = 0, parent = -1; i < count; i++) {
        if (is_moderate(weights[i], count, total, thresholds))
            continue;
        const int64_t mark = stratum++ * shared + (int64_t)(uniforms[i] * (double)shared);
        while (edge <= mark)
            if (!is_moderate(weights[++parent], count, total, thresholds))
                edge += weights[parent] * members;
        ancestors[i] = parent;
    }
    stratum = 0;
    for (int i = 0; i < count; i++)
        if (!is_moderate(weights[i], count, total, thresholds))
            weights[i] = shared / members + (stratum++ < shared % members);
}
