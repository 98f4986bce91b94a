# The symbols of the run-level coder, and their codes. Bits go lowest first.
#
# A bucket is a value's bit length, and the extra bits are those below its top one. After a symbol's
# code come the run's extra bits, the sign, and the level's.

from libc.string cimport memset

cdef enum:
    TABLES = 47
    LONGEST = 10  # bits in a code
    LAST_RUN = 18  # the highest buckets
    LAST_LEVEL = 25
    END = 31  # in place of a run bucket: the rest is zeros. With a code, it is the escape.
    SYMBOLS = 32 * (LAST_LEVEL + 1)
    WIDEST = 512  # so that no run is past LAST_RUN
    UNSET = 32 * TABLES  # the first state: a table of no codes


cdef inline int number_of(int level, int run) noexcept nogil:
    return 32 * level + run


cdef inline int extra_bits(int bucket) noexcept nogil:
    return bucket - 1 if bucket > 1 else 0


cdef inline int bits_after_code(int number) noexcept nogil:
    return extra_bits(number & 31) + 1 + extra_bits(number >> 5)


cdef inline int activity_of(int number) noexcept nogil:
    """High for large levels close together, in 32nds of a table. The state is its running mean."""
    return 16 * (3 * (number >> 5) - (number & 31) + LAST_RUN)


cdef inline int assign_codes(const unsigned char[:, :, ::1] lengths, int table, int *codes) except -1:
    """A table's canonical code, by symbol, each with its first bit lowest."""
    cdef int[LONGEST + 2] firsts  # the first code of each length
    cdef int number, length, bit
    if (lengths.shape[0], lengths.shape[1], lengths.shape[2]) != (TABLES, LAST_LEVEL + 1, 32):
        raise ValueError("the lengths have the wrong shape")
    cdef const unsigned char *own = &lengths[table, 0, 0]
    memset(firsts, 0, sizeof(firsts))
    for number in range(SYMBOLS):
        if own[number]:
            if own[number] > LONGEST or (number & 31 > LAST_RUN and number != END):
                raise ValueError("a code is too long, or is for no symbol")
            firsts[own[number] + 1] += 2
    for length in range(1, LONGEST + 1):
        firsts[length + 1] += 2 * firsts[length]
    if firsts[LONGEST + 1] not in (0, 2 << LONGEST):
        raise ValueError("the lengths are not those of a complete prefix code")
    for number in range(SYMBOLS):
        length, codes[number] = own[number], 0
        for bit in range(length):
            codes[number] |= (firsts[length] >> bit & 1) << (length - 1 - bit)
        firsts[length] += 1
    return 0


cdef inline Py_ssize_t pitch_of(int[:, :, :, :] group) except? -1:
    if group.shape[2] > WIDEST or group.shape[3] > WIDEST or group.shape[0] * group.shape[1] > 9:
        raise ValueError("the group is too large")
    if group.strides[3] != 4 and group.shape[3] > 1:
        raise ValueError("rows must be contiguous")
    return group.strides[2] // 4
