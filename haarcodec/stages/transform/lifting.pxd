# What the two directions of the Haar transform share: the lifting steps, and mirrored edges.
#
# Floats are orthonormal before the lifting. Integers take the S-transform and no update step, and
# come back exactly. Both directions work down a strip of columns through a ring of the last few
# rows, which stays in cache.

from haarcodec.native.intrinsics cimport FloatRow, IntRow, whole_vectors
from haarcodec.native.rows cimport Rows

ctypedef fused Sample:
    float
    int

ctypedef fused Row:
    FloatRow
    IntRow

ctypedef struct Taps:
    float near, far, update
    int near_64ths, far_64ths  # for integers

cdef enum:
    REACH = 3  # pairs on each side that a result depends on
    STRIP = 2048  # the most pairs across: the rings then about fill the second cache


cdef inline Taps taps_of(bint lifted):
    """Plain Haar runs the same code with taps of zero."""
    return Taps(11 / 64.0, 3 / 128.0, 7 / 64.0, 22, 3) if lifted else Taps(0, 0, 0, 0, 0)


cdef inline Sample prediction(Sample near, Sample far, Taps taps) noexcept nogil:
    """What the slope of the lows adds to a high, from their differences at distance 1 and 2."""
    if Sample is float:
        return taps.near * near - taps.far * far
    else:
        return (taps.near_64ths * near - taps.far_64ths * far + 32) >> 6


cdef inline int mirror(int place, int length) noexcept nogil:
    """Where a place outside 0..length-1 is a reflection of, as ~place if it is reflected oddly."""
    cdef bint odd = False
    while not 0 <= place < length:
        place = (-1 if place < 0 else 2 * length - 1) - place
        odd = not odd
    return ~place if odd else place


cdef inline void mirror_ends(
    Sample *row, int left, int count, int width, int period, int sign
) noexcept nogil:
    """Fill in what lies outside 0..width-1. If `period` is one more, the last sample repeats."""
    cdef int before = max(-left, 0), inside = min(left + count, width) - max(left, 0)
    for outside in range(count - inside):
        i = outside if outside < before else outside + inside
        x = mirror(left + i, period)
        row[i] = row[min(max(x, ~x), width - 1) - left] * (sign if x < 0 else 1)


cdef inline int pitch_for(int pairs) noexcept nogil:
    """Samples in a scratch row: an odd number of cache lines, so that rows differ in set."""
    return (2 * pairs + 48) // 32 * 32 + 16


cdef inline int strip_pairs(int pairs) noexcept nogil:
    """The width of as few equal strips as cover so many pairs."""
    cdef int strips = max((pairs + STRIP - 1) // STRIP, 1)
    return whole_vectors((pairs + strips - 1) // strips)


cdef inline list subbands(object low, object details):
    return [Rows(low), Rows(details[:, 0]), Rows(details[:, 1]), Rows(details[:, 2])]


cdef inline int check_bands(list bands, Rows other, int height, int width) except -1:
    cdef Rows band
    for band in bands:
        if not (band.planes == other.planes <= 3 and band.height == height and band.width == width):
            raise ValueError("the subbands differ in shape")
        if band.integer != other.integer:
            raise ValueError("floats and integers do not mix")
    return 0
