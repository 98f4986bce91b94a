from libc.string cimport memset
from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t

cdef extern from "intrinsics.h" nogil:
    ctypedef float *FloatRow
    ctypedef int *IntRow
    ctypedef uint8_t *ByteRow
    ctypedef uint16_t *WordRow

    void *aligned_alloc(size_t alignment, size_t size)
    uint64_t load64(const uint8_t *source)
    void store64(uint8_t *target, uint64_t value)
    uint64_t low_bits(uint64_t bits, uint64_t count)
    void prefetch(const char *start, int bytes)
    int trailing_zeros(uint64_t nonzero)
    int bit_length(uint32_t value)
    int vector_bit_length(int value)
    int top_bit(int value)
    float clip_magnitude(float value, float limit)
    bint butterflies(FloatRow row, FloatRow low, FloatRow high, int count)
    int unscan_columns(IntRow first, IntRow second, IntRow third, IntRow fourth, int width,
                       IntRow strip)
    int bit_length64(uint64_t nonzero)
    int unpack_rgb(const uint8_t *pels, int count, IntRow r, IntRow g, IntRow b)
    int pack_rgb(uint8_t *pels, int count, IntRow r, IntRow g, IntRow b)
    int unmix_rgb(uint8_t *pels, int count, FloatRow first, FloatRow second, FloatRow third,
                  FloatRow m, float bias, float maxval)
    int mix_rgb(const uint8_t *pels, int count, FloatRow first, FloatRow second, FloatRow third,
                FloatRow m, float middle)
    uint64_t top_bits(const void *bytes)
    bint has_avx2()


cdef inline bint is_blank(const void *row, Py_ssize_t width) noexcept nogil:
    """Whether a row of 32-bit samples is all zeros. This is far cheaper than any work on it."""
    cdef int occupied = 0
    for x in range(width):
        occupied |= (<const int *>row)[x]
    return not occupied


cdef inline int coarse_log(uint32_t value) noexcept nogil:
    """Exact below 4, and then two to an octave."""
    cdef int extra = max(bit_length(value) - 2, 0)
    return 2 * extra + (value >> extra)


cdef inline Py_ssize_t whole_vectors(int count) noexcept nogil:
    """Scratch rows have room to spare, and a loop of whole vectors has no slow tail."""
    return (count + 7) & ~7


cdef inline void *new_scratch(size_t samples) except NULL:
    """Zeros that start on a cache line. The caller frees them."""
    cdef size_t size = (4 * samples + 63) // 64 * 64
    cdef void *scratch = aligned_alloc(64, size)
    if not scratch:
        raise MemoryError
    return memset(scratch, 0, size)


cdef inline void *owned_zeros(list owner, Py_ssize_t size) except NULL:
    """Bytes that start on a cache line, and last as long as `owner`. Unused pages cost nothing."""
    import numpy

    block = numpy.zeros(size + 64, numpy.uint8)
    owner.append(block)
    cdef size_t start = block.__array_interface__["data"][0]
    return <void *>((start + 63) // 64 * 64)
