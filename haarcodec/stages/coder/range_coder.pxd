# A binary range coder with adaptive probabilities. It is a header, so that it is inlined.
#
# One set of functions serves both directions. An encoder passes the bit and gets it back; a decoder
# passes anything, and gets the bit that was coded. So a model need only be written once.

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from haarcodec.native.intrinsics cimport bit_length

cdef struct Chance:
    int of_one  # in parts of 2^24
    int seen  # bits so far, with a head start for the prior: the more, the slower it adapts

cdef struct RangeCoder:
    bint decoding
    uint8_t *data
    Py_ssize_t size, at
    uint64_t low  # encoding: the bottom of the range. Decoding: the code, less that bottom.
    uint32_t span  # at least 2^24 between bits


cdef inline RangeCoder start(uint8_t *data, Py_ssize_t size, bint decoding) noexcept nogil:
    cdef RangeCoder coder = RangeCoder(decoding, data, size, 0, 0, 0xFFFFFFFFU)
    if decoding:
        for _ in range(4):
            shift(&coder)
    return coder


cdef inline void shift(RangeCoder *coder) noexcept nogil:
    """Move one byte. A decoder reads zeros past the end; an encoder's caller leaves it room."""
    cdef Py_ssize_t back = coder.at
    if coder.decoding:
        coder.low = (coder.low << 8 | (coder.data[back] if back < coder.size else 0)) & 0xFFFFFFFFU
    else:
        # The whole range stays below 1, so a carry never runs off the first byte.
        while coder.low >> 32:
            back -= 1
            coder.data[back] += 1
            if coder.data[back]:
                break
        coder.data[coder.at] = <uint8_t>(coder.low >> 24)
        coder.low = coder.low << 8 & 0xFFFFFFFFU
    coder.at += 1


cdef inline bint split(RangeCoder *coder, uint32_t zeros, bint bit) noexcept nogil:
    """Narrow the range to its first `zeros` values for a 0, or to the rest for a 1."""
    if coder.decoding:
        bit = coder.low >= zeros
    if bit:
        coder.low = coder.low - zeros if coder.decoding else coder.low + zeros
        coder.span -= zeros
    else:
        coder.span = zeros
    while coder.span < 1U << 24:
        shift(coder)
        coder.span <<= 8
    return bit


cdef inline bint code_bit(RangeCoder *coder, Chance *chance, bint bit) noexcept nogil:
    cdef uint32_t ones = 1 + (<uint64_t>(coder.span - 2) * <uint32_t>chance.of_one >> 24)
    bit = split(coder, coder.span - ones, bit)
    chance.of_one += ((<int>bit << 24) - chance.of_one) >> bit_length(chance.seen)
    chance.seen += chance.seen < 128
    return bit


cdef inline uint32_t code_raw(RangeCoder *coder, uint32_t bits, int count) noexcept nogil:
    """The low `count` bits, highest first, each with even odds."""
    cdef uint32_t value = 0
    for place in range(count - 1, -1, -1):
        value = value << 1 | split(coder, coder.span >> 1, bits >> place & 1)
    return value


cdef inline Py_ssize_t bits_so_far(const RangeCoder *coder) noexcept nogil:
    return 8 * coder.at - bit_length(coder.span)


cdef inline list bits_between(const RangeCoder *coder, list ends):
    """What each part took, from a decoder's `bits_so_far` after each. None if data is left over."""
    if coder.at < coder.size:
        return None
    ends = [min(end, 8 * coder.size) for end in ends]
    return [end - before for before, end in zip([0, *ends], ends)]


cdef inline Py_ssize_t finish(RangeCoder *coder) noexcept nogil:
    """End with the shortest code in the range, and return its length in bytes."""
    coder.low += (1 << 24) - 1
    shift(coder)
    while coder.at and not coder.data[coder.at - 1]:
        coder.at -= 1
    return coder.at
