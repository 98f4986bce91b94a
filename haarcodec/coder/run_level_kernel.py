"""The loops of the run-level coder, which `run_level` describes. Bits go lowest first."""

import cython
import numpy as np
from cython.cimports.haarcodec.native.intrinsics import (
    ByteRow,
    IntRow,
    bit_length,
    load64,
    store64,
    trailing_zeros,
)
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memset

LONGEST = cython.declare(cython.const[cython.int], 10)  # bits in a code
LAST_RUN = cython.declare(cython.const[cython.int], 18)  # the highest buckets
LAST_LEVEL = cython.declare(cython.const[cython.int], 25)
END = cython.declare(cython.const[cython.int], 31)  # in place of a run bucket: the rest is zeros
WIDEST = cython.declare(cython.const[cython.int], 512)  # so that no run is past LAST_RUN

TABLES, LONGEST_CODE, RUN_BUCKETS, LEVEL_BUCKETS = 47, LONGEST, LAST_RUN + 1, LAST_LEVEL + 1

# What the next LONGEST bits hold. `total` counts the extra bits and the sign; it is 0 for escape.
Entry = cython.struct(total=cython.uchar, length=cython.uchar, run=cython.uchar, level=cython.uchar)
Writer = cython.struct(at=cython.p_uchar, bits=uint64_t, count=cython.uint)
Reader = cython.struct(
    data=cython.p_const_uchar, size=cython.Py_ssize_t, at=cython.Py_ssize_t, bits=uint64_t,
    count=cython.uint,
)  # fmt: skip


@cython.final
@cython.cclass
class Codes:
    """Canonical prefix codes, from their lengths by (table, level bucket, run bucket).

    A length of 0 means no code. The run bucket END of level bucket 0 stands for the escape.
    """

    words: cython.ushort[47 * 26 * 32]  # a code above its 4-bit length
    entries: Entry[47 * 1024]

    def __init__(self, lengths: cython.const[cython.uchar][:, :, ::1]) -> None:
        if (lengths.shape[0], lengths.shape[1], lengths.shape[2]) != (TABLES, LEVEL_BUCKETS, 32):
            raise ValueError("the lengths have the wrong shape")
        table: cython.int
        for table in range(TABLES):
            code: cython.uint = 0
            for length in range(1, LONGEST + 1):
                code <<= 1
                for symbol in range(32 * (LAST_LEVEL + 1)):
                    if lengths[table, symbol // 32, symbol % 32] == length:
                        self._add(table, symbol // 32, symbol % 32, code, length)
                        code += 1
            if code not in (0, 1 << LONGEST):
                raise ValueError("the lengths are not those of a complete prefix code")

    @cython.cfunc
    def _add(
        self, table: cython.int, level: cython.int, run: cython.int, code: cython.uint,
        length: cython.int,
    ) -> cython.void:  # fmt: skip
        first_bit_lowest: cython.uint = 0
        for bit in range(length):
            first_bit_lowest |= (code >> bit & 1) << (length - 1 - bit)
        self.words[_symbol(table, level, run)] = first_bit_lowest << 4 | length
        total = 0 if run == END else length + _extra(run) + _extra(level) + 1
        for rest in range(1 << (LONGEST - length)):
            bits = rest << length | first_bit_lowest
            self.entries[table << LONGEST | bits] = Entry(total, length, run, level)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _symbol(table: cython.Py_ssize_t, level: cython.int, run: cython.int) -> cython.Py_ssize_t:
    return (table * (LAST_LEVEL + 1) + level) * 32 + run


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _extra(bucket: cython.uint) -> cython.uint:
    """A bucket is a value's bit length. The extra bits are those below its top one."""
    return bucket - (bucket != 0)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _low_bits(bits: uint64_t, count: cython.uint) -> uint64_t:
    return bits & ((cython.cast(uint64_t, 1) << count) - 1)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _activity(run: cython.int, level: cython.int) -> cython.int:
    """High for large levels close together. In 32nds of a table."""
    return 16 * (3 * level - run + LAST_RUN)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _put(writer: cython.pointer[Writer], bits: uint64_t, count: cython.uint) -> cython.void:
    """At most 7 bits are pending, so `count` may be up to 56."""
    writer.bits |= bits << writer.count
    writer.count += count
    store64(writer.at, writer.bits)
    writer.at += writer.count >> 3
    writer.bits >>= writer.count & 56
    writer.count &= 7


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _refill(reader: cython.pointer[Reader]) -> cython.void:
    """Have at least 56 bits ready. Past the end they are zeros, which `decode` then refuses."""
    word: uint64_t = 0
    if cython.likely(reader.at + 8 <= reader.size):
        word = load64(reader.data + reader.at)
    else:
        for byte in range(reader.size - reader.at):
            word |= cython.cast(uint64_t, reader.data[reader.at + byte]) << 8 * byte
    reader.bits |= word << reader.count
    reader.at += (63 - reader.count) >> 3
    reader.count |= 56


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _take(reader: cython.pointer[Reader], count: cython.uint) -> uint64_t:
    bits = reader.bits
    reader.bits >>= count
    reader.count -= count
    return bits


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _mark(
    first: IntRow, second: IntRow, third: IntRow, fourth: IntRow, width: cython.int,
    columns: ByteRow, marks: ByteRow,
) -> cython.void:  # fmt: skip
    """Set a bit for each index of a strip that is not zero, in the order of the scan."""
    for x in range(width):
        columns[x] = (
            (first[x] != 0) | (second[x] != 0) << 1 | (third[x] != 0) << 2 | (fourth[x] != 0) << 3
        )
    memset(columns + width, 0, 16)
    for x in range((width + 15) // 16 * 8):
        marks[x] = columns[2 * x] | columns[2 * x + 1] << 4


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _encode_band(
    band: cython.p_int, pitch: cython.Py_ssize_t, height: cython.int, width: cython.int,
    codes: Codes, out: cython.pointer[Writer], tally: cython.p_longlong,
) -> cython.bint:  # fmt: skip
    zeros = cython.declare(cython.int[512])
    columns, marks = cython.declare(cython.uchar[512 + 16]), cython.declare(cython.uchar[256])
    memset(zeros, 0, 4 * width)
    writer: Writer = out[0]  # a local copy stays in registers
    state: cython.int = -1
    run_start: cython.int = 0
    for y in range(0, height, 4):
        strip = band + y * pitch
        _mark(
            strip, strip + pitch if y + 1 < height else zeros,
            strip + 2 * pitch if y + 2 < height else zeros,
            strip + 3 * pitch if y + 3 < height else zeros, width, columns, marks,
        )  # fmt: skip
        for word in range((width + 15) // 16):
            marked = load64(marks + 8 * word)
            while marked:
                place: cython.int = 64 * word + trailing_zeros(marked)
                marked &= marked - 1
                index = strip[(place & 3) * pitch + (place >> 2)]
                zero_count: cython.uint = place - run_start
                run_start = place + 1
                excess: cython.uint = (index if index > 0 else -index) - 1
                run, level = bit_length(zero_count), bit_length(excess)
                if cython.unlikely(level > LAST_LEVEL):
                    return False
                code: cython.uint = 0
                if cython.unlikely(state < 0):
                    state = _activity(run, level)
                    _put(cython.address(writer), run | level << 5, 10)
                else:
                    code = codes.words[_symbol(state >> 5, level, run)]
                    if cython.unlikely(not code):
                        _escape(cython.address(writer), codes, state, run | level << 5, 10)
                    if cython.unlikely(tally != cython.NULL):
                        tally[_symbol(state >> 5, level, run)] += 1
                    state += (_activity(run, level) - state) >> 3
                bits: uint64_t = _low_bits(excess, _extra(level)) << 1 | (index < 0)
                bits = bits << _extra(run) | _low_bits(zero_count, _extra(run))
                total = (code & 15) + _extra(run) + _extra(level) + 1
                _put(cython.address(writer), bits << (code & 15) | code >> 4, total)
        run_start -= 4 * width
    if state < 0:
        _put(cython.address(writer), END, 5)
    else:
        _escape(cython.address(writer), codes, state, END, 5)
    out[0] = writer
    return True


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _escape(
    writer: cython.pointer[Writer], codes: Codes, state: cython.int, bits: cython.uint,
    count: cython.uint,
) -> cython.void:  # fmt: skip
    code: cython.uint = codes.words[_symbol(state >> 5, 0, END)]
    _put(writer, bits << (code & 15) | code >> 4, (code & 15) + count)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _decode_band(
    band: cython.p_int, pitch: cython.Py_ssize_t, height: cython.int, width: cython.int,
    codes: Codes, source: cython.pointer[Reader],
) -> cython.bint:  # fmt: skip
    for y in range(height):
        memset(band + y * pitch, 0, 4 * width)
    reader: Reader = source[0]
    entry: Entry = Entry(0, 0, 0, 0)  # a band starts as if after an escape
    state: cython.int = -1
    place: cython.int = -1
    rows_left: cython.int = height
    _refill(cython.address(reader))
    while True:
        if cython.unlikely(not entry.total):
            _take(cython.address(reader), entry.length)
            entry.run = _take(cython.address(reader), 5) & 31
            if entry.run == END:
                source[0] = reader
                return True
            entry.level = _take(cython.address(reader), 5) & 31
            if entry.run > LAST_RUN or entry.level > LAST_LEVEL:
                return False
            entry.length, entry.total = 0, _extra(entry.run) + _extra(entry.level) + 1
            state = _activity(entry.run, entry.level) if state < 0 else state
            _refill(cython.address(reader))
        run: cython.uint = entry.run
        level: cython.uint = entry.level
        bits = _take(cython.address(reader), entry.total) >> entry.length
        state += (_activity(run, level) - state) >> 3
        _refill(cython.address(reader))
        entry = codes.entries[state >> 5 << LONGEST | _low_bits(reader.bits, LONGEST)]

        place += (1 << run >> 1 | _low_bits(bits, _extra(run))) + 1
        bits >>= _extra(run)
        magnitude: cython.int = (1 << level >> 1 | _low_bits(bits >> 1, _extra(level))) + 1
        while place >= 4 * width and rows_left > 4:
            place -= 4 * width
            rows_left -= 4
            band += 4 * pitch
        if cython.unlikely(place >= 4 * width or place & 3 >= rows_left):
            return False  # a run has left the subband
        negative: cython.int = bits & 1
        band[(place & 3) * pitch + (place >> 2)] = (magnitude ^ -negative) + negative


@cython.cfunc
def _pitch(group: cython.int[:, :, :, :]) -> cython.Py_ssize_t:
    if not (0 < group.shape[2] <= WIDEST and 0 < group.shape[3] <= WIDEST):
        raise ValueError("the group is too large")
    if group.strides[3] != 4 and group.shape[3] > 1:
        raise ValueError("rows must be contiguous")
    return group.strides[2] // 4


def encode(
    group: cython.int[:, :, :, :], codes: Codes, tally: cython.longlong[:, :, ::1] = None
) -> bytes:
    """`tally`, shaped like the codes' lengths, counts the symbols for whoever fits new codes."""
    pitch = _pitch(group)
    planes, bands, height, width = group.shape[0], group.shape[1], group.shape[2], group.shape[3]
    # An escaped symbol and its extra bits take at most 62 bits.
    out: cython.uchar[::1] = np.empty(8 * planes * bands * (height * width + 1) + 8, np.uint8)
    writer: Writer = Writer(cython.address(out[0]), 0, 0)
    counts: cython.p_longlong = cython.NULL if tally is None else cython.address(tally[0, 0, 0])
    fits = True
    with cython.nogil:
        for i in range(planes * bands):
            band = cython.address(group[i // bands, i % bands, 0, 0])
            fits &= _encode_band(band, pitch, height, width, codes, cython.address(writer), counts)
    if not fits:
        raise ValueError("an index is too large")
    size = writer.at - cython.address(out[0]) + (writer.count > 0)
    return cython.cast(cython.p_char, cython.address(out[0]))[:size]


def decode(
    data: cython.const[cython.uchar][::1], group: cython.int[:, :, :, :], codes: Codes
) -> list[int] | None:
    """Returns the bits that each subband took, or None if the data is not a whole group."""
    pitch = _pitch(group)
    reader: Reader = Reader(cython.address(data[0]), data.shape[0], 0, 0, 0)
    ends = cython.declare(cython.Py_ssize_t[10])
    count, bands = group.shape[0] * group.shape[1], group.shape[1]
    if count > 9:
        raise ValueError("too many subbands")
    sound = True
    with cython.nogil:
        ends[0] = 0
        for i in range(count):
            band = cython.address(group[i // bands, i % bands, 0, 0])
            sound = sound and _decode_band(
                band, pitch, group.shape[2], group.shape[3], codes, cython.address(reader)
            )
            ends[i + 1] = 8 * reader.at - reader.count
    if not sound or (ends[count] + 7) // 8 != data.shape[0]:
        return None
    return [ends[i + 1] - ends[i] for i in range(count)]
