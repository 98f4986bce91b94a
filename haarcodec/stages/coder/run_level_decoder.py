"""The loops of the run-level decoder, which `run_level` describes.

Each symbol waits for the one before it, so that loop does as little as it can. It leaves an index
folded, as twice its magnitude plus its sign, for a later loop that vectorises.
"""

import cython
from cython.cimports.haarcodec.native.intrinsics import IntRow, load64, low_bits, unscan_columns
from cython.cimports.haarcodec.native.sparse import Sparse
from cython.cimports.haarcodec.stages.coder.run_level_symbols import (
    END,
    LAST_LEVEL,
    LAST_RUN,
    LONGEST,
    SYMBOLS,
    TABLES,
    UNSET,
    WIDEST,
    activity_of,
    assign_codes,
    bits_after_code,
    extra_bits,
    number_of,
    pitch_of,
)
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcpy, memmove, memset

SHORT = cython.declare(cython.const[cython.int], 8)  # most codes, which have a smaller table
ENDED = cython.declare(cython.const[cython.int], 1 << 30)  # places past any subband
INVALID = cython.declare(cython.const[cython.int], 1 << 29)

# How to read the extra bits. `least_level` is folded, and 0 for a symbol that there is not.
Symbol = cython.struct(
    run_bits=cython.uint, level_bits=cython.uint, least_run=cython.uint, least_level=cython.uint
)
Stream = cython.struct(
    data=cython.p_uchar,
    at=uint64_t,  # in bits
    state=uint64_t,
    place=cython.Py_ssize_t,  # of the last index, from the start of this strip
    folded=cython.uint,  # that index
)
Code = cython.struct(number=cython.ushort, length=cython.ushort)


@cython.final
@cython.cclass
class Codes:
    """From the codes' lengths by (table, level bucket, run bucket), where 0 means no code."""

    symbols: Symbol[1024]
    by_long: Code[48 * 1024]  # by table and the next LONGEST bits
    # By table and the next SHORT bits, so as to fit L1. A total of 0 means that they are too few.
    totals: cython.uchar[48 * 256]
    lengths: cython.uchar[48 * 256]
    numbers: cython.ushort[48 * 256]
    activities: cython.ushort[48 * 256]

    def __init__(self, lengths: cython.const[cython.uchar][:, :, ::1]) -> None:
        for level in range(LAST_LEVEL + 1):
            for run in range(LAST_RUN + 1):
                self.symbols[number_of(level, run)] = Symbol(
                    extra_bits(run), extra_bits(level) + 1, (1 << run >> 1) + 1,
                    2 * ((1 << level >> 1) + 1),
                )  # fmt: skip
        codes = cython.declare(cython.int[1024])
        for table in range(TABLES):
            assign_codes(lengths, table, codes)
            for number in range(SYMBOLS):
                if length := lengths[table, number // 32, number % 32]:
                    self._add(table, number, codes[number], length)

    @cython.cfunc
    def _add(
        self, table: cython.int, number: cython.int, code: cython.int, length: cython.int
    ) -> cython.void:
        total: cython.int = length + bits_after_code(number)
        if total > 57 - SHORT:  # one load must also hold the next code's start
            raise ValueError("a symbol is too long")
        for rest in range(1 << (LONGEST - length)):
            self.by_long[table << LONGEST | rest << length | code] = Code(number, length)
        for rest in range(1 << (SHORT - length) if length <= SHORT and number != END else 0):
            entry = table << SHORT | rest << length | code
            self.totals[entry], self.lengths[entry] = total, length
            self.numbers[entry], self.activities[entry] = number, activity_of(number)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _peek(data: cython.p_uchar, at: uint64_t) -> uint64_t:
    """At least 57 bits."""
    return load64(data + (at >> 3)) >> (at & 7)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _rare_symbol(stream: cython.pointer[Stream], codes: Codes) -> cython.int:
    """Pass over a long code or a raw symbol, and return its number: END if there are no more."""
    bits = _peek(stream.data, stream.at)
    code: Code = codes.by_long[stream.state >> 5 << LONGEST | low_bits(bits, LONGEST)]
    stream.at += code.length
    if code.length and code.number != END:
        return code.number
    number: cython.int = low_bits(bits >> code.length, 10)
    ended: cython.bint = number & 31 == END
    stream.at += 5 if ended else 10
    if ended or not codes.symbols[number].least_level:
        stream.place = ENDED if ended else INVALID
        return END
    if stream.state == UNSET:
        stream.state = activity_of(number)
    return number


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _decode_strip(
    stream: cython.pointer[Stream], codes: Codes, size: cython.Py_ssize_t, listing: cython.bint,
    indices: cython.p_int, places: cython.p_int,
) -> cython.Py_ssize_t:  # fmt: skip
    """Decode until an index falls past the strip. That one waits in the stream.

    Each index goes to its place or, if `listing`, to the end of a list, whose length is returned.
    """
    count: cython.Py_ssize_t = 0
    data, at = stream.data, stream.at
    eighths: cython.uint = stream.state << 3  # unshifted, it gives the table's start a step sooner
    place: cython.Py_ssize_t = stream.place
    folded: cython.uint = stream.folded
    ahead = bits = _peek(data, at)
    while place < size:
        entry: uint64_t = eighths >> SHORT << SHORT | low_bits(ahead, SHORT)
        total: uint64_t = codes.totals[entry]
        activity: cython.uint = codes.activities[entry]
        number: uint64_t = codes.numbers[entry]
        extra: uint64_t = bits >> codes.lengths[entry]
        # The last index is stored only now, since a processor may hold loads back until it knows
        # the address of every store before them.
        if listing:
            places[count], indices[count] = place, folded
            count += 1
        else:
            indices[place] = folded
        if cython.unlikely(not total):
            stream.at, stream.state = at, eighths >> 3
            if (number := _rare_symbol(stream, codes)) == END:
                return count
            at, eighths = stream.at, stream.state << 3
            extra = bits = _peek(data, at)
            total, activity = bits_after_code(number), activity_of(number)
        ahead = bits >> total  # the next look-up need not wait for the load below
        at += total
        bits = _peek(data, at)
        eighths = 7 * (eighths >> 3) + activity
        symbol = codes.symbols + number
        place += symbol.least_run + cython.cast(cython.uint, low_bits(extra, symbol.run_bits))
        folded = symbol.least_level + low_bits(extra >> symbol.run_bits, symbol.level_bits)
    stream.at, stream.state, stream.place, stream.folded = at, eighths >> 3, place, folded
    return count


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _unfold(folded: cython.int) -> cython.int:
    return (folded >> 1 ^ -(folded & 1)) + (folded & 1)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _unscan(
    first: IntRow, second: IntRow, third: IntRow, fourth: IntRow, width: cython.Py_ssize_t,
    strip: IntRow,
) -> cython.void:  # fmt: skip
    for x in range(unscan_columns(first, second, third, fourth, width, strip), width):
        first[x], second[x] = _unfold(strip[4 * x]), _unfold(strip[4 * x + 1])
        third[x], fourth[x] = _unfold(strip[4 * x + 2]), _unfold(strip[4 * x + 3])


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _decode_band(
    stream: cython.pointer[Stream], end: uint64_t, codes: Codes, band: cython.p_int,
    pitch: cython.Py_ssize_t, height: cython.int, width: cython.int,
) -> cython.bint:  # fmt: skip
    store, spare = cython.declare(cython.int[8 + 4 * 512]), cython.declare(cython.int[4 * 512])
    strip = store + 8  # the first symbol is preceded by a dummy index at place -1
    rows = cython.declare(cython.p_int[4])
    stream.state, stream.place = UNSET, -1
    for top in range(0, height, 4):
        for y in range(4):
            rows[y] = band + (top + y) * pitch if top + y < height else spare + y * WIDEST
        if stream.place < 4 * width:
            memset(strip, 0, 16 * width)
            _decode_strip(stream, codes, 4 * width, False, strip, cython.NULL)
            _unscan(rows[0], rows[1], rows[2], rows[3], width, strip)
            if stream.at > end or stream.place == INVALID:
                return False
            for y in range(height - top, 4):
                for x in range(width):
                    if rows[y][x]:
                        return False
        else:
            for y in range(4):
                memset(rows[y], 0, 4 * width)
        if stream.place != ENDED:
            stream.place -= 4 * width
    return stream.place == ENDED


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _decode_listed_band(
    stream: cython.pointer[Stream], end: uint64_t, codes: Codes, group: Sparse, starts: cython.p_int
) -> cython.bint:
    """As `_decode_band`, but the indices stay folded."""
    stream.state, stream.place = UNSET, -1
    for strip in range(group.strips):
        indices, places = group.values + starts[strip], group.places + starts[strip]
        count: cython.Py_ssize_t = 0
        if stream.place < 4 * group.width:
            count = _decode_strip(stream, codes, 4 * group.width, True, indices, places)
            if stream.at > end or stream.place == INVALID:
                return False
        if strip == 0:  # drop the dummy
            count -= 1
            memmove(indices, indices + 1, 4 * count)
            memmove(places, places + 1, 4 * count)
        rows = group.height - 4 * strip
        for i in range(count if rows < 4 else 0):
            if places[i] & 3 >= rows:
                return False
        starts[strip + 1] = starts[strip] + count
        if stream.place != ENDED:
            stream.place -= 4 * group.width
    return stream.place == ENDED


@cython.cfunc
def _padded(data: object, width: cython.Py_ssize_t) -> bytearray:
    """With zeros for a whole strip, of under 8 bytes a symbol, so one check for each is enough."""
    padded: bytearray = bytearray(len(data) + 8 * (4 * width + 4))
    padded[: len(data)] = data
    return padded


def decode(data: object, group: cython.int[:, :, :, :], codes: Codes) -> list[int] | None:
    """Returns the bits that each subband took, or None if the data is not a whole group."""
    pitch = pitch_of(group)
    bands, height, width = group.shape[1], group.shape[2], group.shape[3]
    count = group.shape[0] * bands
    size: uint64_t = len(data)
    padded: bytearray = _padded(data, width)
    stream: Stream = Stream(padded, 0, 0, 0, 0)
    ends = cython.declare(uint64_t[10])
    sound = True
    with cython.nogil:
        ends[0] = 0
        for i in range(count):
            band = cython.address(group[i // bands, i % bands, 0, 0])
            sound = sound and _decode_band(
                cython.address(stream), 8 * size, codes, band, pitch, height, width
            )
            ends[i + 1] = stream.at
    if not sound or (stream.at + 7) // 8 != size:
        return None
    return [ends[i + 1] - ends[i] for i in range(count)]


def decode_sparse(data: object, shape: tuple[int, int, int, int], codes: Codes) -> Sparse | None:
    """Returns None if the data is not a whole group."""
    size: uint64_t = len(data)
    samples: uint64_t = shape[0] * shape[1] * shape[2] * shape[3]
    # An index takes at least two bits, and the checks come after each strip.
    group: Sparse = Sparse(shape, min(4 * size, samples) + 4 * shape[3] + 1)
    padded: bytearray = _padded(data, group.width)
    stream: Stream = Stream(padded, 0, 0, 0, 0)
    sound = True
    with cython.nogil:
        for i in range(group.planes * group.bands):
            starts = group.starts + i * group.strips
            sound = sound and _decode_listed_band(
                cython.address(stream), 8 * size, codes, group, starts
            )
    if not sound or (stream.at + 7) // 8 != size:
        return None
    # Groups are held for a while. Without their spare room, they take few fresh pages.
    strips = group.planes * group.bands * group.strips
    count: cython.Py_ssize_t = group.starts[strips]
    trim: Sparse = Sparse(shape, count)
    memcpy(trim.starts, group.starts, 4 * (strips + 1))
    memcpy(trim.places, group.places, 4 * count)
    folded, indices = group.values, trim.values
    for i in range(count):
        indices[i] = _unfold(folded[i])
    return trim
