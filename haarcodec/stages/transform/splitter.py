"""One level of the forward transform. `lifting.pxd` has what it shares with the inverse."""

import cython
from cython.cimports.haarcodec.native.intrinsics import (
    FloatRow,
    butterflies,
    new_scratch,
    whole_vectors,
)
from cython.cimports.haarcodec.native.rows import Rows
from cython.cimports.haarcodec.stages.transform.lifting import (
    REACH,
    Row,
    Sample,
    Taps,
    check_bands,
    mirror,
    mirror_ends,
    pitch_for,
    prediction,
    strip_pairs,
    subbands,
    taps_of,
)
from cython.cimports.libc.stdlib import free

MARGIN = REACH
HALF = cython.declare(cython.const[cython.float], 0.5)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _butterfly(row: Row, low: Row, high: Row, count: cython.int) -> cython.void:
    if Row is FloatRow:  # noqa: SIM102 (Cython must see this test alone)
        if butterflies(row, low, high, count):
            return
    for i in range(whole_vectors(count)):
        high[i] = row[2 * i] - row[2 * i + 1]
        if Row is FloatRow:
            low[i] = row[2 * i] + row[2 * i + 1]
        else:
            low[i] = (row[2 * i] + row[2 * i + 1]) >> 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _predict(
    high: Row, back2: Row, back: Row, ahead: Row, ahead2: Row, count: cython.int, taps: Taps
) -> cython.void:
    for i in range(whole_vectors(count)):
        high[i] += prediction(ahead[i] - back[i], ahead2[i] - back2[i], taps)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _load_source(
    rows: Rows, y: cython.int, left: cython.int, count: cython.int, line: cython.pointer[Sample],
    pitch: cython.int,
) -> cython.void:  # fmt: skip
    """Part of a row of every plane. An odd width or height is made even, and then mirrored."""
    y = mirror(y, rows.height + rows.height % 2)
    start, stop = max(left, 0), min(left + count, rows.width)
    rows.read(min(max(y, ~y), rows.height - 1), start, stop - start, line + start - left, pitch)
    for plane in range(rows.planes if stop - start < count else 0):
        mirror_ends(line + plane * pitch, left, count, rows.width, rows.width + rows.width % 2, 1)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _split_columns(
    even: Row, odd: Row, low: Row, low1: Row, low3: Row, low4: Row, high: Row, high2: Row,
    high4: Row, count: cython.int, taps: Taps,
) -> cython.void:  # fmt: skip
    """`_butterfly`, `_predict` two pairs up and `_update` three pairs up, in one pass.

    The digits say how many pairs up a row is. The updated low takes the place of `even`.
    """
    for i in range(whole_vectors(count)):
        if Row is FloatRow:
            low[i], high[i] = (even[i] + odd[i]) * HALF, (even[i] - odd[i]) * HALF
            high2[i] += prediction[cython.float](low1[i] - low3[i], low[i] - low4[i], taps)
            even[i] = low3[i] + taps.update * (high2[i] - high4[i])
        else:
            low[i], high[i] = (even[i] + odd[i]) >> 1, even[i] - odd[i]
            high2[i] += prediction[cython.int](low1[i] - low3[i], low[i] - low4[i], taps)
            even[i] = low3[i]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _store_pairs(
    low_out: cython.p_void, high_out: cython.p_void, low: Row, high: Row, count: cython.Py_ssize_t,
    tap: cython.float,
) -> cython.void:  # fmt: skip
    """`_update` on the way into the subbands, which have no room to spare."""
    if Row is FloatRow:
        for i in range(count):
            cython.cast(cython.p_float, low_out)[i] = low[i] + tap * (high[i + 1] - high[i - 1])
            cython.cast(cython.p_float, high_out)[i] = high[i]
    else:
        for i in range(count):
            cython.cast(cython.p_int, low_out)[i] = low[i]
            cython.cast(cython.p_int, high_out)[i] = high[i]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _split_row(
    row: cython.pointer[Sample], lows: Rows, highs: Rows, plane: cython.int, y: cython.int,
    x: cython.int, pairs: cython.int, work: cython.pointer[Sample], taps: Taps,
) -> cython.void:  # fmt: skip
    """`row` has REACH more pairs on each side than come out."""
    low, high = work, work + pitch_for(pairs)
    _butterfly(row, low, high, pairs + 6)
    _predict(high + 2, low, low + 1, low + 3, low + 4, pairs + 2, taps)
    low_out, high_out = lows.row(plane, y) + 4 * x, highs.row(plane, y) + 4 * x
    _store_pairs(low_out, high_out, low + 3, high + 3, pairs, taps.update)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _split_strip(
    source: Rows, top: cython.int, left: cython.int, lo_lo: Rows, hi_lo: Rows, lo_hi: Rows,
    hi_hi: Rows, x: cython.int, pairs: cython.int, taps: Taps, scratch: cython.pointer[Sample],
) -> cython.void:  # fmt: skip
    """Columns first, then rows. Each pair of rows read finishes the pair REACH above it."""
    count, pitch = 2 * (pairs + 2 * REACH), pitch_for(pairs)
    line = 3 * pitch
    even, odd, work = scratch + 10 * line, scratch + 11 * line, scratch + 12 * line
    up = cython.declare(cython.int[5])  # where the rings hold the rows that many pairs up
    for i in range(-REACH, lo_lo.height + REACH):
        _load_source(source, 2 * (top + i), 2 * (left + x - REACH), count, even, pitch)
        _load_source(source, 2 * (top + i) + 1, 2 * (left + x - REACH), count, odd, pitch)
        for k in range(5):
            up[k] = (i + 10 - k) % 5 * line
        for plane in range(source.planes):
            at = plane * pitch
            low, high = scratch + at, scratch + 5 * line + at
            _split_columns(
                even + at, odd + at, low + up[0], low + up[1], low + up[3], low + up[4],
                high + up[0], high + up[2], high + up[4], count, taps,
            )  # fmt: skip
            if i >= REACH:
                _split_row(even + at, lo_lo, hi_lo, plane, i - REACH, x, pairs, work, taps)
                _split_row(high + up[3], lo_hi, hi_hi, plane, i - REACH, x, pairs, work, taps)


def split(
    source: Rows, top: cython.int, left: cython.int, low: object, details: object, lifted: bool
) -> None:
    """Fill `low` and `details` with the part of `source`'s subbands that starts at (top, left)."""
    lo_lo: Rows
    hi_lo: Rows
    lo_hi: Rows
    hi_hi: Rows
    lo_lo, hi_lo, lo_hi, hi_hi = bands = subbands(low, details)
    if not source.data:
        raise ValueError("these rows can only be loaded")
    check_bands(bands, source, lo_lo.height, lo_lo.width)
    if not (
        0 <= top <= (source.height + 1) // 2 - lo_lo.height
        and 0 <= left <= (source.width + 1) // 2 - lo_lo.width
    ):
        raise ValueError("the subbands reach outside the source")
    taps: Taps = taps_of(lifted)
    across: cython.int = strip_pairs(lo_lo.width)
    floats = cython.cast(cython.p_float, new_scratch(38 * pitch_for(across)))
    ints = cython.cast(cython.p_int, floats)
    x: cython.int = 0
    with cython.nogil:
        while x < lo_lo.width:
            pairs = min(across, lo_lo.width - x)
            if source.integer:
                _split_strip(source, top, left, lo_lo, hi_lo, lo_hi, hi_hi, x, pairs, taps, ints)
            else:
                _split_strip(source, top, left, lo_lo, hi_lo, lo_hi, hi_hi, x, pairs, taps, floats)
            x += across
    free(floats)
