/* The two innermost loops, in plain C, AVX2 and NEON. All three give the same integers. */
#include <stddef.h>

#include "kernel.h"

static void dots_plain(const int16_t *a, int rows_a, const int16_t *b, int rows_b, int width,
                       int32_t *out)
{
    for (int i = 0; i < rows_a; i++)
        for (int j = 0; j < rows_b; j++) {
            int32_t sum = 0;
            for (int m = 0; m < width; m++)
                sum += a[i * width + m] * b[j * width + m];
            *out++ = sum;
        }
}

/* Written for the compiler to vectorise, once for each instruction set. */
static inline __attribute__((always_inline)) int32_t
weigh_any(const float above[6], const float below[6], float sharpness,
          const float *restrict directions, int count, int32_t *restrict weights)
{
    const float one = 1 << 30;
    int32_t best = 0, sum = 0;
    for (int i = 0; i < count; i++) {
        float x = directions[i], y = directions[count + i], z = directions[2 * count + i];
        float gain = x * (above[0] * x + above[1] * y + above[2] * z)
                   + y * (above[3] * y + above[4] * z) + z * (above[5] * z);
        float room = x * (below[0] * x + below[1] * y + below[2] * z)
                   + y * (below[3] * y + below[4] * z) + z * (below[5] * z);
        float share = gain / room;
        share = share > 0 ? share : 0;
        share = share < 0.999f ? share : 0.999f;
        weights[i] = (int32_t)(share * one);
        best = weights[i] > best ? weights[i] : best;
    }
    const float slope = sharpness / 4 / (one - (float)best);
    for (int i = 0; i < count; i++) {
        float fall = 1 + slope * (float)(best - weights[i]);
        fall *= fall;
        weights[i] = 1 + (int32_t)((1 << 20) / (fall * fall));
        sum += weights[i];
    }
    return sum;
}

static int32_t weigh_plain(const float above[6], const float below[6], float sharpness,
                           const float *directions, int count, int32_t *weights)
{
    return weigh_any(above, below, sharpness, directions, count, weights);
}

#if defined(__x86_64__)
#include <immintrin.h>
#define WITH_AVX2 __attribute__((target("avx2")))

WITH_AVX2 static inline __m256i products(const int16_t *a, const int16_t *b, int width)
{
    __m256i sum = _mm256_setzero_si256();
    for (int m = 0; m < width; m += LANES)
        sum = _mm256_add_epi32(sum, _mm256_madd_epi16(_mm256_loadu_si256((const void *)(a + m)),
                                                      _mm256_loadu_si256((const void *)(b + m))));
    return sum;
}

/* Summing across lanes costs more than the products, so four vectors share it. */
WITH_AVX2 static inline __m128i sums(__m256i a, __m256i b, __m256i c, __m256i d)
{
    __m256i halves = _mm256_hadd_epi32(_mm256_hadd_epi32(a, b), _mm256_hadd_epi32(c, d));
    return _mm_add_epi32(_mm256_castsi256_si128(halves), _mm256_extracti128_si256(halves, 1));
}

WITH_AVX2 static void dots_avx2(const int16_t *a, int rows_a, const int16_t *b, int rows_b,
                                int width, int32_t *out)
{
    for (int i = 0; i < rows_a; i++, a += width) {
        const int16_t *at = b;
        int left = rows_b;
        for (; left >= 4; left -= 4, at += 4 * width, out += 4)
            _mm_storeu_si128((void *)out, sums(products(a, at, width), products(a, at + width, width),
                                               products(a, at + 2 * width, width),
                                               products(a, at + 3 * width, width)));
        for (; left > 0; left--, at += width) {
            __m256i one = products(a, at, width);
            *out++ = _mm_cvtsi128_si32(sums(one, one, one, one));
        }
    }
}

WITH_AVX2 static int32_t weigh_avx2(const float above[6], const float below[6], float sharpness,
                                    const float *directions, int count, int32_t *weights)
{
    return weigh_any(above, below, sharpness, directions, count, weights);
}

#elif defined(__aarch64__)
#include <arm_neon.h>

static void dots_neon(const int16_t *a, int rows_a, const int16_t *b, int rows_b, int width,
                      int32_t *out)
{
    for (int i = 0; i < rows_a; i++)
        for (int j = 0; j < rows_b; j++) {
            int32x4_t low = vdupq_n_s32(0), high = low;
            for (int m = 0; m < width; m += 8) {
                int16x8_t x = vld1q_s16(a + i * width + m), y = vld1q_s16(b + j * width + m);
                low = vmlal_s16(low, vget_low_s16(x), vget_low_s16(y));
                high = vmlal_high_s16(high, x, y);
            }
            *out++ = vaddvq_s32(vaddq_s32(low, high));
        }
}
#endif

const simd *simd_for(int set)
{
    static const simd plain = {dots_plain, weigh_plain};
#if defined(__x86_64__)
    static const simd avx2 = {dots_avx2, weigh_avx2};
    if (set == AVX2 && __builtin_cpu_supports("avx2"))
        return &avx2;
#elif defined(__aarch64__)
    static const simd neon = {dots_neon, weigh_plain}; /* NEON is this compiler's baseline */
    if (set == NEON)
        return &neon;
#endif
    return set == PLAIN ? &plain : NULL;
}

void simd_dots(const simd *with, const int16_t *a, int rows_a, const int16_t *b, int rows_b,
               int width, int32_t *out)
{
    with->dots(a, rows_a, b, rows_b, width, out);
}
