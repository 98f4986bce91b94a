"""One level of the inverse transform. `lifting.pxd` has what it shares with the forward one."""

import cython
from cython.cimports.haarcodec.native.intrinsics import FloatRow, new_scratch, whole_vectors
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
from cython.cimports.libc.string import memset

MARGIN = REACH


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _update(
    out: cython.p_float, low: cython.p_float, back: FloatRow, ahead: FloatRow,
    count: cython.int, tap: cython.float,
) -> cython.void:  # fmt: skip
    """`out` may be `low`."""
    for i in range(whole_vectors(count)):
        out[i] = low[i] + tap * (ahead[i] - back[i])


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _restore_pairs(
    even: Row, odd: Row, pace: cython.Py_ssize_t, high: Row, back2: Row, back: Row, low: Row,
    ahead: Row, ahead2: Row, count: cython.int, taps: Taps, scale: cython.float,
) -> cython.void:  # fmt: skip
    """Undo the prediction, and then the sum and difference."""
    for i in range(whole_vectors(count)):
        near, far = ahead[i] - back[i], ahead2[i] - back2[i]
        if Row is FloatRow:
            real: cython.float = high[i] - prediction[cython.float](near, far, taps)
            even[pace * i] = (low[i] + real) * scale
            odd[pace * i] = (low[i] - real) * scale
        else:
            whole: cython.int = high[i] - prediction[cython.int](near, far, taps)
            even[pace * i] = low[i] + ((whole + 1) >> 1)
            odd[pace * i] = low[i] - (whole >> 1)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _load_band(
    band: Rows, plane: cython.int, y: cython.int, left: cython.int, count: cython.int,
    spare: cython.pointer[Sample], sign: cython.int,
) -> cython.pointer[Sample]:  # fmt: skip
    """Part of a row of a subband, times `sign` where mirrored, or NULL if it is blank."""
    start, stop = max(left, 0), min(left + count, band.width)
    loaded = band.load(plane, y, start, stop - start, spare + start - left)
    if not loaded:
        return cython.NULL
    row = cython.cast(cython.typeof(spare), loaded) - (start - left)
    if band.width < REACH:
        mirror_ends(row, left, count, band.width, band.width, sign)
        return row
    for i in range(REACH):  # one reflection is enough, which is far quicker
        if i < start - left:
            row[start - left - 1 - i] = sign * row[start - left + i]
        if i < left + count - stop:
            row[stop - left + i] = sign * row[stop - left - 1 - i]
    return row


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _merge_row(
    lows: Rows, highs: Rows, plane: cython.int, y: cython.int, first: cython.int,
    pairs: cython.int, row: cython.pointer[Sample], work: cython.pointer[Sample],
    pitch: cython.int, taps: Taps,
) -> cython.bint:  # fmt: skip
    """Most fine details are zeros. For two blank rows, this returns False and writes nothing."""
    blank, count = work, pairs + 2 * REACH
    spare = work + pitch + 8 - REACH  # aligned at the first pair
    low: cython.pointer[Sample] = _load_band(lows, plane, y, first - REACH, count, spare, 1)
    high: cython.pointer[Sample] = _load_band(
        highs, plane, y, first - REACH, count, spare + pitch, -1
    )
    if not high:
        if not low:
            return False
        high = blank
    else:
        low = low if low else blank
        if Sample is cython.float:
            _update(spare + 1, low + 1, high, high + 2, pairs + 4, -taps.update)
            low = spare
        high += REACH
    _restore_pairs(
        row, row + 1, 2, high, low + 1, low + 2, low + 3, low + 4, low + 5, pairs, taps, 1
    )
    return True


# How far the merge of one plane has come, in a strip of `pairs` that starts at the pair `first`.
Cursor = cython.struct(
    first=cython.int,
    pairs=cython.int,
    start=cython.int,  # the first pair of rows that it has made
    stop=cython.int,  # and the one that it will make next
    filled=cython.int,  # bit k: the highs k rows up are not blank
)


@cython.final
@cython.cclass
class Merged(Rows):
    """The merge of four subbands, made as its rows are loaded: best from the top down.

    It can be the Lo-Lo of another, so rows pass through all levels and no whole Lo-Lo is held.
    It remembers its place, so each thread needs its own.
    """

    lo_lo: Rows
    hi_lo: Rows
    lo_hi: Rows
    hi_hi: Rows
    taps: Taps
    cursors: Cursor[3]
    pitch: cython.int
    # In rows for each plane: rings of 6 lows, 4 highs and 4 results. Then a blank row, and 2 spare.
    scratch: cython.p_int

    def __init__(self, bands: list, height: cython.int, width: cython.int, lifted: bool) -> None:
        """Of Lo-Lo, Hi-Lo, Lo-Hi and Hi-Hi. An odd `height` or `width` drops the last half pair."""
        self.lo_lo, self.hi_lo, self.lo_hi, self.hi_hi = bands
        self.planes, self.integer = self.lo_lo.planes, self.lo_lo.integer
        self.height, self.width = height, width
        check_bands(bands, self, (height + 1) // 2, (width + 1) // 2)
        self.taps = taps_of(lifted)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def reserve(self, count: cython.int) -> cython.int:
        pairs = min(count // 2 + 1, self.lo_lo.width)
        band: Rows
        for band in (self.lo_lo, self.hi_lo, self.lo_hi, self.hi_hi):
            band.reserve(pairs + 2 * REACH)
        scratch = new_scratch((14 * self.planes + 3) * pitch_for(pairs))
        free(self.scratch)
        self.scratch, self.pitch = cython.cast(cython.p_int, scratch), pitch_for(pairs)
        memset(self.cursors, 0, cython.sizeof(self.cursors))
        return 0

    def __dealloc__(self) -> None:
        free(self.scratch)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _at(self, plane: cython.int, row: cython.int) -> cython.p_int:
        return self.scratch + (row * self.planes + plane) * self.pitch

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _made(
        self, plane: cython.int, y: cython.int, left: cython.int, count: cython.int
    ) -> cython.p_int:
        """Merge as far as row `y`. The last two pairs are kept, since mirroring goes back."""
        cursor, pair = self.cursors + plane, y // 2
        first, pairs = left // 2, (left + count + 1) // 2 - left // 2
        begin = cursor.stop + REACH
        if not (
            (cursor.first == first and cursor.pairs == pairs)
            and max(cursor.start, cursor.stop - 2) <= pair <= cursor.stop
        ):
            start = 0 if pair == 1 else pair
            cursor[0], begin = Cursor(first, pairs, start, start, 0), start - REACH
        for i in range(begin, pair + REACH + 1):
            if self.integer:
                _merge_pair[cython.int](self, plane, i, self.scratch)
            else:
                _merge_pair[cython.float](self, plane, i, cython.cast(cython.p_float, self.scratch))
            cursor.stop = pair + 1
        return self._at(plane, 10 + (y & 3)) + left % 2

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def load(
        self, plane: cython.int, y: cython.int, left: cython.int, count: cython.int,
        samples: cython.p_void,
    ) -> cython.p_void:  # fmt: skip
        return self._made(plane, y, left, count)

    def write_to(self, target: Rows, top: cython.int, left: cython.int) -> None:
        """Fill `target` with the part that starts at (top, left)."""
        if not target.data:
            raise ValueError("these rows can only be loaded")
        check_bands([target], self, target.height, target.width)
        if not (0 <= top <= self.height - target.height and 0 <= left <= self.width - target.width):
            raise ValueError("the target reaches outside the subbands")
        across: cython.int = 2 * strip_pairs((target.width + 1) // 2)
        self.reserve(across)
        x: cython.int = 0
        with cython.nogil:
            while x < target.width:
                count = min(across, target.width - x)
                for y in range(target.height):
                    for plane in range(self.planes - 1, 0, -1):
                        self._made(plane, top + y, left + x, count)
                    target.write(y, x, count, self._made(0, top + y, left + x, count), self.pitch)
                x += across


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _merge_pair(
    merged: Merged, plane: cython.int, i: cython.int, scratch: cython.pointer[Sample]
) -> cython.void:
    """Rows first, then columns. Row `i` of the subbands finishes the pair REACH above it."""
    cursor, taps, pitch = merged.cursors + plane, merged.taps, merged.pitch
    first, pairs, line = cursor.first, cursor.pairs, merged.planes * merged.pitch
    blank, own = scratch + 14 * line, scratch + plane * pitch
    lows, highs = own, own + 6 * line
    low, high = lows + _slot(i) * line, highs + (i & 3) * line

    source = mirror(i, merged.lo_lo.height)
    y = max(source, ~source)
    if not _merge_row(merged.lo_lo, merged.hi_lo, plane, y, first, pairs, low, blank, pitch, taps):
        memset(low, 0, 8 * pairs)
    has_high = _merge_row(
        merged.lo_hi, merged.hi_hi, plane, y, first, pairs, high, blank, pitch, taps
    )
    for x in range(2 * pairs if has_high and source < 0 else 0):
        high[x] = -high[x]
    cursor.filled = filled = (cursor.filled << 1 | has_high) & 15

    if Sample is cython.float:  # noqa: SIM102 (Cython must see this test alone)
        if filled & 5:
            back = highs + (i - 2 & 3) * line if filled & 4 else blank
            above = lows + _slot(i - 1) * line
            _update(above, above, back, high if has_high else blank, 2 * pairs, -taps.update)
    if i - REACH >= cursor.start:
        even = own + (10 + 2 * (i - REACH & 1)) * line
        _restore_pairs(
            even, even + line, 1, highs + (i - 3 & 3) * line if filled & 8 else blank,
            lows + _slot(i - 5) * line, lows + _slot(i - 4) * line, lows + _slot(i - 3) * line,
            lows + _slot(i - 2) * line, lows + _slot(i - 1) * line, 2 * pairs, taps, 0.5,
        )  # fmt: skip


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _slot(i: cython.int) -> cython.int:
    """In the ring of lows."""
    return cython.cast(cython.uint, i + 12) % 6


def merge(
    low: object, details: object, top: cython.int, left: cython.int, target: Rows, lifted: bool
) -> None:
    """Fill `target` with the part of the merged subbands that starts at (top, left).

    The arrays may be a window of the subbands. Only the MARGIN pairs beside a false edge differ.
    """
    _, height, width = low.shape
    Merged(subbands(low, details), 2 * height, 2 * width, lifted).write_to(target, top, left)
