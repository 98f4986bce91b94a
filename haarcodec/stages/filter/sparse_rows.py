"""The rows of a tier whose groups are sparse, spread out and infilled as they are loaded.

A row with nothing in it or beside it costs almost nothing.
"""

import cython
from cython.cimports.haarcodec.native.intrinsics import (
    FloatRow,
    clip_magnitude,
    new_scratch,
    prefetch,
    whole_vectors,
)
from cython.cimports.haarcodec.native.rows import Rows
from cython.cimports.haarcodec.native.sparse import Sparse
from cython.cimports.libc.stdlib import calloc, free
from cython.cimports.libc.string import memcpy, memset

GAP = cython.declare(cython.const[cython.int], 8)  # zeros between groups: infill stays within each

Listing = cython.struct(starts=cython.p_int, places=cython.p_int, values=cython.p_float)
# A plane's ring of two strips, which cover `count` columns from `left`, and one more on each side.
Ring = cython.struct(
    left=cython.int,
    count=cython.int,
    strips=cython.int[2],  # which they are
    filled=cython.uint[8],  # for each row, a bit for each group in which it is not blank
)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _infill(
    out: FloatRow, up: FloatRow, here: FloatRow, down: FloatRow, count: cython.int,
    step: cython.float, beside: cython.float, above: cython.float,
) -> cython.void:  # fmt: skip
    for x in range(whole_vectors(count)):
        sideways = clip_magnitude(here[x - 1], step) + clip_magnitude(here[x + 1], step)
        guess: cython.float = beside * sideways + above * (
            clip_magnitude(up[x], step) + clip_magnitude(down[x], step)
        )
        out[x] = guess if here[x] == 0 else here[x]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _scatter(
    group: Listing, number: cython.int, left: cython.int, right: cython.int,
    rows: cython.p_float, pitch: cython.Py_ssize_t,
) -> cython.int:  # fmt: skip
    """The columns of a strip from `left` to before `right`. Returns a bit for each row touched."""
    start: cython.Py_ssize_t = group.starts[number]
    stop: cython.Py_ssize_t = group.starts[number + 1]
    while start < stop and group.places[stop - 1] >= 4 * right:
        stop -= 1
    while start < stop and group.places[start] < 4 * left:
        start += 1
    # The next strip, which is too short for the processor to guess in time.
    prefetch(cython.cast(cython.p_char, group.places + stop), 128)
    prefetch(cython.cast(cython.p_char, group.values + stop), 128)
    filled: cython.int = 0
    for entry in range(start, stop):
        place: cython.size_t = cython.cast(cython.uint, group.places[entry])
        rows[(place & 3) * pitch + (place >> 2)] = group.values[entry]
        filled |= 1 << (place & 3)
    return filled


@cython.final
@cython.cclass
class _BandRows(Rows):
    """One band of each plane. It remembers its place, so each thread needs its own."""

    listings: cython.pointer[Listing]  # of each group; one that is not given is blank
    band: cython.int
    bits: cython.int  # in the side of a group
    across: cython.int  # groups
    infilled: cython.bint
    steps: cython.float[3]
    beside: cython.float
    above: cython.float
    rings: Ring[3]
    pitch: cython.int
    scratch: cython.p_float  # eight rows for each plane, and a blank one

    def __dealloc__(self) -> None:
        free(self.listings)
        free(self.scratch)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def reserve(self, count: cython.int) -> cython.int:
        if count >> self.bits > 30:
            raise ValueError("a row has too many groups")
        pitch: cython.int = (count + GAP * ((count >> self.bits) + 4)) // 32 * 32 + 48
        scratch = new_scratch((8 * self.planes + 1) * pitch)
        free(self.scratch)
        self.scratch, self.pitch = cython.cast(cython.p_float, scratch), pitch
        memset(self.rings, 0, cython.sizeof(self.rings))
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _row(self, plane: cython.int, y: cython.int) -> cython.p_float:
        return self.scratch + (8 * plane + (y & 7)) * self.pitch + GAP

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _spread(self, plane: cython.int, strip: cython.int) -> cython.void:
        """Put a strip in the ring, in the place of the one two above it."""
        ring, half, bits = self.rings + plane, strip & 1, self.bits
        rows, pitch = self._row(plane, 4 * half), cython.cast(cython.Py_ssize_t, self.pitch)
        first, last = ring.left >> bits, ring.left + ring.count - 1 >> bits
        filled = ring.filled + 4 * half
        down = 4 * strip >> bits
        strips = (min(self.height - (down << bits), 1 << bits) + 3) // 4  # in each subband here
        number = (3 * plane + self.band) * strips + strip - (down << bits >> 2)
        for across in range(first, last + 1):
            group: Listing = self.listings[down * self.across + across]
            left = ring.left - (across << bits)  # counted from this group's
            own = rows + GAP * (across - first) - left
            start, stop = max(left - 1, 0), min(left + ring.count + 1, 1 << bits)
            bit: cython.uint = 1 << across - first
            for y in range(4):
                if filled[y] & bit:
                    memset(own + y * pitch + start, 0, 4 * (stop - start))
            touched = _scatter(group, number, start, stop, own, pitch) if group.starts else 0
            for y in range(4):
                filled[y] = filled[y] & ~bit | (touched >> y & 1) << across - first
        ring.strips[half] = strip

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def load(
        self, plane: cython.int, y: cython.int, left: cython.int, count: cython.int,
        samples: cython.p_void,
    ) -> cython.p_void:  # fmt: skip
        """This may write to the end of the last vector."""
        ring, bits = self.rings + plane, self.bits
        if ring.left != left or ring.count != count:
            if ring.count:
                memset(self._row(plane, 0) - GAP, 0, 4 * 8 * self.pitch)
            memset(ring.filled, 0, cython.sizeof(ring.filled))
            ring.left, ring.count = left, count
            ring.strips[0] = ring.strips[1] = -1
        has_up: cython.bint = self.infilled and y > 0 and y - 1 >> bits == y >> bits
        has_down: cython.bint = self.infilled and y + 1 < self.height and y + 1 >> bits == y >> bits
        top, bottom = y - has_up, y + has_down
        if ring.strips[top >> 2 & 1] != top >> 2:
            self._spread(plane, top >> 2)
        if ring.strips[bottom >> 2 & 1] != bottom >> 2:
            self._spread(plane, bottom >> 2)
        near = ring.filled[top & 7] | ring.filled[y & 7] | ring.filled[bottom & 7]
        if not near:
            return cython.NULL

        blank = self._row(self.planes, 0)
        up, here = self._row(plane, top) if has_up else blank, self._row(plane, y)
        down = self._row(plane, bottom) if has_down else blank
        x: cython.int = 0
        at: cython.int = 0
        while x < count:  # group by group
            piece = min((left + x >> bits) + 1 << bits, left + count) - (left + x)
            out, step = cython.cast(cython.p_float, samples) + x, self.steps[plane]
            if not near & 1:
                memset(out, 0, 4 * piece)
            elif self.infilled:
                _infill(out, up + at, here + at, down + at, piece, step, self.beside, self.above)
            else:
                memcpy(out, here + at, 4 * piece)
            x, at, near = x + piece, at + piece + GAP, near >> 1
        return samples


def detail_rows(
    grid: object, planes: cython.int, groups: dict, steps: object, taps: object
) -> list[Rows]:
    """Hi-Lo, Lo-Hi and Hi-Hi, for `Merged` to load, from groups of coefficients by their numbers.

    With `steps`, and `taps` as `Infill` has them, the rows are infilled.
    """
    height: cython.int
    width: cython.int
    side: cython.int
    _, _, (_, _, height, width), side = grid
    if not (0 < planes <= 3 and side in (128, 256, 512)):
        raise ValueError("expected up to three planes, in groups of a side that the format has")
    across, down = (width + side - 1) // side, (height + side - 1) // side
    kept: list = [*groups.items()]
    number: cython.int
    group: Sparse
    for number, group in kept:
        if not (
            0 <= number < across * down
            and (group.planes == planes and group.bands == 3)
            and group.height == min(side, height - number // across * side)
            and group.width == min(side, width - number % across * side)
        ):
            raise ValueError("a group does not fit its place")
    known: cython.const[cython.float][:, :] = steps
    if steps is not None and (known.shape[0] != planes or known.shape[1] != 3):
        raise ValueError("expected a step for each subband")

    bands = []
    for band in range(3):
        rows: _BandRows = _BandRows.__new__(_BandRows)
        rows.planes, rows.height, rows.width, rows.owner = planes, height, width, kept
        rows.band, rows.bits, rows.across = band, 7 + side // 256, across
        listings = calloc(across * down, cython.sizeof(Listing))
        if not listings:
            raise MemoryError
        rows.listings = cython.cast(cython.pointer[Listing], listings)
        for number, group in kept:
            values = cython.cast(cython.p_float, group.values)
            rows.listings[number] = Listing(group.starts, group.places, values)
        rows.infilled = steps is not None and taps is not None
        if rows.infilled:
            rows.beside, rows.above = taps[band] / 256, taps[2 if band == 2 else 1 - band] / 256
            for plane in range(planes):
                rows.steps[plane] = known[plane, band]
        bands.append(rows)
    return bands
