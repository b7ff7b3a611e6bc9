/* Prints the int16 multiply-adds a second that this core can do on values held in registers. */
#include <stdio.h>
#include <time.h>

#if defined(__x86_64__)
#include <immintrin.h>
typedef __m256i lanes;
enum { PRODUCTS = 16 };
#define HIDE(x) __asm__ volatile("" : "+x"(x))
#define ADD_PRODUCTS(sum, x) _mm256_add_epi32(sum, _mm256_madd_epi16(x, x))
#else
#include <arm_neon.h>
typedef int32x4_t lanes;
enum { PRODUCTS = 4 };
#define HIDE(x) __asm__ volatile("" : "+w"(x))
#define ADD_PRODUCTS(sum, x) vmlal_high_s16(sum, (int16x8_t)x, (int16x8_t)x)
#endif

enum { SUMS = 8, ROUNDS = 50000000 };

int main(void)
{
    lanes sums[SUMS] = {0}, x = {0};
    const clock_t began = clock();
    for (int round = 0; round < ROUNDS; round++)
#pragma GCC unroll 8
        for (int i = 0; i < SUMS; i++) {
            HIDE(x); /* or the compiler would multiply once */
            sums[i] = ADD_PRODUCTS(sums[i], x);
            HIDE(sums[i]);
        }
    printf("%g\n", (double)ROUNDS * SUMS * PRODUCTS * CLOCKS_PER_SEC / (double)(clock() - began));
}
