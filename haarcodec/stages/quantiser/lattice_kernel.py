"""The loops of the uniform and deadzone quantisers. They work in place, or on a sparse group."""

import cython
from cython.cimports.haarcodec.native.intrinsics import (
    IntRow,
    is_blank,
    top_bits,
    trailing_zeros,
)
from cython.cimports.haarcodec.native.sparse import Sparse
from cython.cimports.libc.limits import INT_MAX
from cython.cimports.libc.math import copysignf, fabsf
from cython.cimports.libc.string import memset

PARTS = cython.declare(cython.const[cython.int], 64)  # positions in a bin are measured in these
# PARTS times the largest index. As a constant, GCC would branch on it and not vectorise.
LARGEST = cython.declare(cython.float, 1073741760)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _quantise_row(
    row: cython.p_float, width: cython.Py_ssize_t, scale: cython.float, start: cython.float,
    largest: cython.float,
) -> tuple[cython.int, cython.int]:  # fmt: skip
    indices = cython.cast(cython.p_int, row)
    count: cython.int = 0
    places: cython.int = 0
    for x in range(width):
        scaled: cython.float = fabsf(row[x]) * scale + start
        parts = cython.cast(cython.int, scaled if scaled < largest else largest)
        kept: cython.int = (PARTS - 1 - parts) >> 31  # all ones or all zeros, as is the next
        negative: cython.int = indices[x] >> 31
        count -= kept
        places += parts & 63 & kept
        indices[x] = ((parts >> 6 & kept) ^ negative) - negative
    return count, places


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _scale(step: cython.float) -> cython.float:
    """A shade high, so that an exact half goes away from zero whatever the step."""
    return PARTS * 1.00000006 / step


def quantise(
    group: cython.float[:, :, :, :],
    steps: cython.const[cython.float][:, :],
    rounding: cython.float,
) -> list[tuple[int, int]]:
    """Overwrite each coefficient with the int32 sign(x) floor(|x| / step + rounding).

    Returns for each plane how many indices are not zero, and the sum of their coefficients' places
    within their bins, in 64ths.
    """
    _check(group, steps)
    counts, places = cython.declare(cython.longlong[3]), cython.declare(cython.longlong[3])
    start: cython.float = PARTS * rounding
    with cython.nogil:
        for plane in range(group.shape[0]):
            counts[plane] = places[plane] = 0
            for band in range(group.shape[1]):
                scale: cython.float = _scale(steps[plane, band])
                for y in range(group.shape[2]):
                    row = cython.address(group[plane, band, y, 0])
                    tally = _quantise_row(row, group.shape[3], scale, start, LARGEST)
                    counts[plane] += tally[0]
                    places[plane] += tally[1]
    return [(counts[plane], places[plane]) for plane in range(group.shape[0])]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _largest_zero(scale: cython.float, start: cython.float) -> cython.int:
    """The bits of the largest magnitude that becomes zero. Magnitudes sort as their bits do."""
    size: cython.float = (PARTS - start) / scale
    bits = cython.cast(cython.p_int, cython.address(size))
    while size * scale + start < PARTS:
        bits[0] += 1
    while size * scale + start >= PARTS:
        bits[0] -= 1
    return bits[0]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _mark(
    first: IntRow, second: IntRow, third: IntRow, fourth: IntRow, width: cython.Py_ssize_t,
    largest_zero: cython.int, marks: IntRow,
) -> cython.void:  # fmt: skip
    """A byte for each coefficient of a strip, column by column, with its top bit set to keep it."""
    for x in range(width):
        marks[x] = (
            -cython.cast(cython.int, first[x] & INT_MAX > largest_zero) & 0xFF
            | -cython.cast(cython.int, second[x] & INT_MAX > largest_zero) & 0xFF00
            | -cython.cast(cython.int, third[x] & INT_MAX > largest_zero) & 0xFF0000
            | -cython.cast(cython.int, fourth[x] & INT_MAX > largest_zero) & ~0xFFFFFF
        )


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _sieve(
    band: cython.p_int, pitch: cython.Py_ssize_t, largest_zero: cython.int, out: Sparse,
    starts: cython.p_int,
) -> cython.void:  # fmt: skip
    """List the coefficients of one subband that will not become zero."""
    marks, zeros = cython.declare(cython.int[512 + 16]), cython.declare(cython.int[512])
    rows = cython.declare(cython.p_int[4])
    places, values, width = out.places, out.values, out.width
    count: cython.Py_ssize_t = starts[0]
    memset(zeros, 0, 4 * width)
    memset(marks + width, 0, 4 * 16)
    for strip in range(out.strips):
        for y in range(4):
            rows[y] = band + (4 * strip + y) * pitch if 4 * strip + y < out.height else zeros + 0
        _mark(rows[0], rows[1], rows[2], rows[3], width, largest_zero, marks)
        for x in range(0, width, 16):
            marked = top_bits(marks + x)
            while marked:
                place: cython.size_t = 4 * x + trailing_zeros(marked)
                marked &= marked - 1
                places[count], values[count] = place, rows[place & 3][place >> 2]
                count += 1
        starts[strip + 1] = count


def quantise_sparse(
    group: cython.float[:, :, :, :],
    steps: cython.const[cython.float][:, :],
    rounding: cython.float,
) -> tuple[Sparse, list[tuple[int, int]]]:
    """The indices that `quantise` would leave, and what it would return. Zero must stay zero."""
    _check(group, steps)
    if not rounding < 1:
        raise ValueError("there is no bin at zero")
    shape = group.shape[0], group.shape[1], group.shape[2], group.shape[3]
    out: Sparse = Sparse(shape, shape[0] * shape[1] * shape[2] * shape[3])
    counts, places = cython.declare(cython.longlong[3]), cython.declare(cython.longlong[3])
    start: cython.float = PARTS * rounding
    with cython.nogil:
        for plane in range(out.planes):
            counts[plane] = places[plane] = 0
            for band in range(out.bands):
                scale: cython.float = _scale(steps[plane, band])
                starts = out.starts + (plane * out.bands + band) * out.strips
                first = cython.cast(cython.p_int, cython.address(group[plane, band, 0, 0]))
                _sieve(first, group.strides[2] // 4, _largest_zero(scale, start), out, starts)
                values = cython.cast(cython.p_float, out.values + starts[0])
                tally = _quantise_row(values, starts[out.strips] - starts[0], scale, start, LARGEST)
                counts[plane] += tally[0]
                places[plane] += tally[1]
    return out, [(counts[plane], places[plane]) for plane in range(out.planes)]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _offset(byte: cython.uchar) -> cython.float:
    return cython.cast(cython.schar, byte) / 32.0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _restore_row(
    row: cython.p_float, width: cython.Py_ssize_t, step: cython.float, offset: cython.float
) -> cython.void:
    for x in range(width):
        index: cython.float = cython.cast(cython.p_int, row)[x]
        size: cython.float = (fabsf(index) + offset) * step
        row[x] = copysignf(size, index) if index != 0 else 0


def restore(
    group: cython.float[:, :, :, :],
    steps: cython.const[cython.float][:, :],
    offsets: cython.const[cython.uchar][::1],
) -> None:
    """Overwrite each int32 index with (index + sign(index) offset / 32) step."""
    _check(group, steps)
    if offsets.shape[0] != group.shape[0]:
        raise ValueError("expected an offset for each plane")
    with cython.nogil:
        for plane in range(group.shape[0]):
            for band in range(group.shape[1]):
                step: cython.float = steps[plane, band]
                for y in range(group.shape[2]):
                    row = cython.address(group[plane, band, y, 0])
                    if not is_blank(row, group.shape[3]):
                        _restore_row(row, group.shape[3], step, _offset(offsets[plane]))


def restore_sparse(group: Sparse, steps: cython.const[cython.float][:, :], offsets: bytes) -> None:
    """As `restore`."""
    if not steps.shape[0] == len(offsets) == group.planes or steps.shape[1] != group.bands:
        raise ValueError("expected a step for each subband, and an offset for each plane")
    for plane in range(group.planes):
        offset: cython.float = _offset(offsets[plane])
        for band in range(group.bands):
            starts = group.starts + (plane * group.bands + band) * group.strips
            values = cython.cast(cython.p_float, group.values + starts[0])
            _restore_row(values, starts[group.strips] - starts[0], steps[plane, band], offset)


@cython.cfunc
def _check(group: cython.float[:, :, :, :], steps: cython.const[cython.float][:, :]) -> cython.int:
    if not steps.shape[0] == group.shape[0] <= 3 or steps.shape[1] != group.shape[1]:
        raise ValueError("expected up to three planes, and a step for each subband")
    if group.strides[3] != 4 and group.shape[3] > 1:
        raise ValueError("rows must be contiguous")
    return 0
