/* The little that the kernels need and Cython cannot say. */
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#ifdef __AVX2__
#include <immintrin.h>
#endif

/* Rows that overlap no other argument, so that loops over them vectorise without checks. */
typedef float *__restrict FloatRow;
typedef int32_t *__restrict IntRow;
typedef uint8_t *__restrict ByteRow;
typedef uint16_t *__restrict WordRow;

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "haarcodec needs a little-endian machine"
#endif

static inline uint64_t load64(const uint8_t *from) {
    uint64_t value;
    memcpy(&value, from, 8);
    return value;
}

static inline void store64(uint8_t *to, uint64_t value) { memcpy(to, &value, 8); }

static inline uint64_t low_bits(uint64_t bits, uint64_t count) {
    return bits & ((UINT64_C(1) << count) - 1);
}

static inline void prefetch(const char *start, int bytes) {
    for (ptrdiff_t at = 0; at < bytes; at += 64) __builtin_prefetch(start + at);
}

static inline int trailing_zeros(uint64_t nonzero) { return __builtin_ctzll(nonzero); }

static inline int bit_length(uint32_t value) {
    return 63 - __builtin_clzll(2 * (uint64_t)value + 1);
}

/* A way to the top bit that vectorises. The value must not be negative. */
static inline int32_t float_exponent(int32_t value) {
    float real = value & ~(value >> 8); /* the mask keeps it from rounding up */
    int32_t bits;
    memcpy(&bits, &real, 4);
    return bits >> 23;
}

static inline int32_t vector_bit_length(int32_t value) {
    int32_t length = float_exponent(value) - 126;
    return length > 0 ? length : 0;
}

/* The top bit of a value, or 1 for zero. */
static inline int32_t top_bit(int32_t value) {
    int32_t bits = float_exponent(value | 1) << 23;
    float real;
    memcpy(&real, &bits, 4);
    return real;
}

/* To within plus and minus a positive limit. Integer units can do this beside the float ones. */
static inline float clip_magnitude(float value, float limit) {
    int32_t bits, most;
    memcpy(&bits, &value, 4), memcpy(&most, &limit, 4);
    uint32_t clipped = bits < most ? bits : most, least = most | UINT32_C(1) << 31;
    clipped = clipped < least ? clipped : least;
    memcpy(&value, &clipped, 4);
    return value;
}

static inline int bit_length64(uint64_t nonzero) { return 64 - __builtin_clzll(nonzero); }

/* The top bits of 64 bytes, with the first byte's lowest. */
static inline uint64_t top_bits(const void *bytes) {
#ifdef __AVX2__
    const __m256i_u *halves = bytes;
    return (uint32_t)_mm256_movemask_epi8(halves[0]) |
           (uint64_t)_mm256_movemask_epi8(halves[1]) << 32;
#else
    uint64_t bits = 0;
    for (int at = 0; at < 64; at += 8) { /* the product gathers eight bits in its top byte */
        uint64_t tops = load64((const uint8_t *)bytes + at) & UINT64_C(0x8080808080808080);
        bits |= tops * UINT64_C(0x0002040810204081) >> 56 << at;
    }
    return bits;
#endif
}

/* `_butterfly` of splitter.py, with no shuffle across lanes. Returns whether it did the work. */
static inline int butterflies(FloatRow row, FloatRow low, FloatRow high, int count) {
#ifdef __AVX2__
    for (ptrdiff_t i = 0; i < count; i += 8, row += 16) {
        __m256 a = _mm256_loadu2_m128(row + 8, row), b = _mm256_loadu2_m128(row + 12, row + 4);
        __m256 even = _mm256_shuffle_ps(a, b, 0x88), odd = _mm256_shuffle_ps(a, b, 0xDD);
        _mm256_storeu_ps(low + i, even + odd);
        _mm256_storeu_ps(high + i, even - odd);
    }
    return 1;
#else
    return 0;
#endif
}

/* The loop of `_unscan` in run_level_decoder.py, likewise. Returns how many columns it did. */
static inline int unscan_columns(IntRow first, IntRow second, IntRow third, IntRow fourth,
                                 int width, IntRow strip) {
    ptrdiff_t x = 0;
#ifdef __AVX2__
    for (; x + 8 <= width; x += 8, strip += 32) {
        __m256i four[4];
        for (int i = 0; i < 4; i++) {
            const __m128i *column = (const __m128i *)strip + i;
            __m256i folded = _mm256_loadu2_m128i(column + 4, column);
            __m256i sign = _mm256_or_si256(_mm256_slli_epi32(folded, 31), folded);
            four[i] = _mm256_sign_epi32(_mm256_srli_epi32(folded, 1), sign);
        }
        __m256i a = _mm256_unpacklo_epi32(four[0], four[1]);
        __m256i b = _mm256_unpackhi_epi32(four[0], four[1]);
        __m256i c = _mm256_unpacklo_epi32(four[2], four[3]);
        __m256i d = _mm256_unpackhi_epi32(four[2], four[3]);
        *(__m256i_u *)(first + x) = _mm256_unpacklo_epi64(a, c);
        *(__m256i_u *)(second + x) = _mm256_unpackhi_epi64(a, c);
        *(__m256i_u *)(third + x) = _mm256_unpacklo_epi64(b, d);
        *(__m256i_u *)(fourth + x) = _mm256_unpackhi_epi64(b, d);
    }
#endif
    return x;
}

/* 8-bit RGB to three rows and back, eight pels at a time, at a third of the cost of GCC's own
 * shuffles. Each returns how many pels it did, and leaves the rest to the caller's plain loop. */
#ifdef __AVX2__
static inline __m256i load_channel(const uint8_t *pels, int channel) {
    /* The halves are the bytes 0 to 15 and 8 to 23. A set top bit picks a zero. */
    const __m256i red = _mm256_or_si256(_mm256_setr_epi32(0, 3, 6, 9, 4, 7, 10, 13),
                                        _mm256_set1_epi32(0x80808000));
    __m256i bytes = _mm256_loadu2_m128i((const __m128i *)(pels + 8), (const __m128i *)pels);
    return _mm256_shuffle_epi8(bytes, _mm256_add_epi32(red, _mm256_set1_epi32(channel)));
}

static inline int unpack_rgb(const uint8_t *pels, int count, IntRow r, IntRow g, IntRow b) {
    ptrdiff_t x = 0;
    for (; x + 8 <= count; x += 8, pels += 24) {
        __m256i rgb[3] = {load_channel(pels, 0), load_channel(pels, 1), load_channel(pels, 2)};
        *(__m256i_u *)(r + x) = rgb[0];
        *(__m256i_u *)(g + x) = rgb[1];
        *(__m256i_u *)(b + x) = rgb[2];
    }
    return x;
}

/* `unpack_rgb` and `_mix` of pel_rows.py in one pass. */
static inline int mix_rgb(const uint8_t *pels, int count, FloatRow first, FloatRow second,
                          FloatRow third, FloatRow m, float middle) {
    ptrdiff_t x = 0;
    for (; x + 8 <= count; x += 8, pels += 24) {
        __m256 r = _mm256_cvtepi32_ps(load_channel(pels, 0)) - middle;
        __m256 g = _mm256_cvtepi32_ps(load_channel(pels, 1)) - middle;
        __m256 b = _mm256_cvtepi32_ps(load_channel(pels, 2)) - middle;
        _mm256_storeu_ps(first + x, m[0] * r + m[1] * g + m[2] * b);
        _mm256_storeu_ps(second + x, m[3] * r + m[4] * g + m[5] * b);
        _mm256_storeu_ps(third + x, m[6] * r + m[7] * g + m[8] * b);
    }
    return x;
}

/* Negative samples become 0. None may be above 255. If `more` follow, their room is written too. */
static inline void store_rgb(uint8_t *pels, __m256i r, __m256i g, __m256i b, int more) {
    const __m256i weave = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(0, 4, 8, 1, 5, 9, 2, 6, 10, 3, 7, 11, -1, -1, -1, -1));
    __m256i bytes = _mm256_packus_epi16(_mm256_packus_epi32(r, g), _mm256_packus_epi32(b, b));
    bytes = _mm256_shuffle_epi8(bytes, weave);
    __m128i second = _mm256_extracti128_si256(bytes, 1);
    _mm_storeu_si128((__m128i *)pels, _mm256_castsi256_si128(bytes));
    if (more) _mm_storeu_si128((__m128i *)(pels + 12), second);
    else memcpy(pels + 12, &second, 12);
}

static inline int pack_rgb(uint8_t *pels, int count, IntRow r, IntRow g, IntRow b) {
    ptrdiff_t x = 0;
    for (; x + 8 <= count; x += 8, pels += 24)
        store_rgb(pels, *(__m256i_u *)(r + x), *(__m256i_u *)(g + x), *(__m256i_u *)(b + x),
                  x + 10 <= count);
    return x;
}

static inline __attribute__((always_inline)) int unmix_by(
    int ycbcr, ByteRow pels, int count, FloatRow first, FloatRow second, FloatRow third,
    FloatRow m, float bias, float maxval) {
    ptrdiff_t x = 0;
    for (; x + 8 <= count; x += 8, pels += 24) {
        __m256 a = _mm256_loadu_ps(first + x), b = _mm256_loadu_ps(second + x);
        __m256 c = _mm256_loadu_ps(third + x);
        __m256 mixed[3] = {a + m[2] * c, a + m[4] * b + m[5] * c, a + m[7] * b};
        __m256i rgb[3];
        for (int i = 0; i < 3; i++) {
            if (!ycbcr) mixed[i] = m[3 * i] * a + m[3 * i + 1] * b + m[3 * i + 2] * c;
            rgb[i] = _mm256_cvttps_epi32(_mm256_min_ps(mixed[i] + bias, _mm256_set1_ps(maxval)));
        }
        store_rgb(pels, rgb[0], rgb[1], rgb[2], x + 10 <= count);
    }
    return x;
}

/* `_unmix` of pel_rows.py and `pack_rgb` in one pass. YCbCr's ones and zeros cost nothing. */
static inline int unmix_rgb(ByteRow pels, int count, FloatRow first, FloatRow second,
                            FloatRow third, FloatRow m, float bias, float maxval) {
    if (m[0] == 1 && m[3] == 1 && m[6] == 1 && m[1] == 0 && m[8] == 0)
        return unmix_by(1, pels, count, first, second, third, m, bias, maxval);
    return unmix_by(0, pels, count, first, second, third, m, bias, maxval);
}
#else
#define unpack_rgb(...) 0
#define mix_rgb(...) 0
#define pack_rgb(...) 0
#define unmix_rgb(...) 0
#endif

static inline int has_avx2(void) {
#ifdef __x86_64__
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
           __builtin_cpu_supports("bmi2");
#else
    return 0;
#endif
}
