/* Vectors as wide as the build's registers, for arithmetic that compilers will not vectorise alone.
 * Each lane is computed as a plain f32 or s32 would be, so the width cannot change a bit. */
#pragma once
#include <stddef.h>
#include <stdint.h>
#ifdef __SSE2__
#include <immintrin.h>
#elif defined __aarch64__
#include <arm_neon.h>
#endif
#ifdef __AVX2__
#define WIDTH 8
#else
#define WIDTH 4
#endif

typedef float Floats __attribute__((vector_size(4 * WIDTH), aligned(4)));
typedef int32_t Ints __attribute__((vector_size(4 * WIDTH), aligned(4)));

/* The vector that starts at an element of an array. */
#define FLOATS(element) (*(Floats *)&(element))
#define INTS(element) (*(Ints *)&(element))

static inline Floats all(float value) { return value - (Floats){0}; }
static inline Floats floated(Ints values) { return __builtin_convertvector(values, Floats); }
static inline Ints truncated(Floats values) { return __builtin_convertvector(values, Ints); }

/* A comparison of vectors gives the mask. */
static inline Ints pick(Ints mask, Ints yes, Ints no) { return (mask & yes) | (~mask & no); }
static inline Ints lesser(Ints a, Ints b) { return pick(a < b, a, b); }
static inline Ints greater(Ints a, Ints b) { return pick(a > b, a, b); }

static inline Ints sizes_of(Ints values) {
#ifdef __AVX2__
    return (Ints)_mm256_abs_epi32((__m256i)values);
#else
    return greater(values, -values);
#endif
}

static inline Floats pick_floats(Ints mask, Floats yes, Floats no) {
    return (Floats)pick(mask, (Ints)yes, (Ints)no);
}

static inline Floats held(Floats values, Floats low, Floats high) {
#ifdef __AVX2__
    return _mm256_min_ps(_mm256_max_ps(values, low), high);
#else
    values = pick_floats(values > low, values, low);
    return pick_floats(values < high, values, high);
#endif
}

/* A parabola in each octave, which meets the next with no kink. The C library's would be closer,
 * but not the same on every machine. */
static inline Floats power_of_two(Floats exponents) {
    Floats raised = held(exponents, all(-30), all(30)) + 32;
    Ints whole = truncated(raised);
    Floats part = raised - floated(whole);
    return (Floats)((Ints)(1 + part * (part + 2) * (1.0f / 3)) + (whole - 32) * (1 << 23));
}

typedef int16_t Shorts __attribute__((vector_size(2 * WIDTH), aligned(2)));

/* The values must fit. */
static inline void store_narrowed(int16_t *to, Ints values) {
#ifdef __AVX2__
    __m128i high = _mm256_extracti128_si256((__m256i)values, 1);
    _mm_storeu_si128((__m128i *)to, _mm_packs_epi32(_mm256_castsi256_si128((__m256i)values), high));
#else
    *(Shorts *)to = __builtin_convertvector(values, Shorts);
#endif
}

/* Two vectors, held between `lowest` and the largest s16. */
static inline void store_saturated(int16_t *to, Ints first, Ints second, int16_t lowest) {
#if defined __AVX2__
    __m256i words = _mm256_packs_epi32((__m256i)first, (__m256i)second);
    words = _mm256_max_epi16(words, _mm256_set1_epi16(lowest));
    _mm256_storeu_si256((__m256i *)to, _mm256_permute4x64_epi64(words, 0xD8));
#else
    const Ints low = lowest + (Ints){0}, high = INT16_MAX + (Ints){0};
    store_narrowed(to, lesser(greater(first, low), high));
    store_narrowed(to + WIDTH, lesser(greater(second, low), high));
#endif
}

/* Each lane holds two s16. The product of the low ones, plus that of the high ones. */
static inline Ints pair_products(Ints a, Ints b) {
#if defined __AVX2__
    return (Ints)_mm256_madd_epi16((__m256i)a, (__m256i)b);
#elif defined __SSE2__
    return (Ints)_mm_madd_epi16((__m128i)a, (__m128i)b);
#elif defined __aarch64__
    int16x8_t x = (int16x8_t)a, y = (int16x8_t)b;
    return (Ints)vpaddq_s32(vmull_s16(vget_low_s16(x), vget_low_s16(y)), vmull_high_s16(x, y));
#else
    return (a * 65536 >> 16) * (b * 65536 >> 16) + (a >> 16) * (b >> 16);
#endif
}
