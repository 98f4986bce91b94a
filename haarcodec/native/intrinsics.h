/* The little that the kernels need and Cython cannot say. */
#include <stdint.h>
#include <string.h>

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

static inline int trailing_zeros(uint64_t nonzero) { return __builtin_ctzll(nonzero); }

static inline int bit_length(uint32_t value) {
    return 63 - __builtin_clzll(2 * (uint64_t)value + 1);
}

static inline int bit_length64(uint64_t nonzero) { return 64 - __builtin_clzll(nonzero); }

static inline int has_avx2(void) {
#ifdef __x86_64__
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
           __builtin_cpu_supports("bmi2");
#else
    return 0;
#endif
}
