"""The loops of the run-level encoder, which `run_level` describes.

The indices that are not zero are listed, a batch of them is taken apart into symbols and extra
bits, and those are written. Only the last step needs the one before it, so the others vectorise.
"""

import cython
from cython.cimports.cpython.bytearray import PyByteArray_FromStringAndSize
from cython.cimports.haarcodec.native.intrinsics import (
    ByteRow,
    IntRow,
    load64,
    store64,
    top_bit,
    trailing_zeros,
    vector_bit_length,
    whole_vectors,
)
from cython.cimports.haarcodec.native.sparse import Sparse
from cython.cimports.haarcodec.stages.coder.run_level_symbols import (
    END,
    SYMBOLS,
    TABLES,
    UNSET,
    activity_of,
    assign_codes,
    bits_after_code,
    number_of,
    pitch_of,
)
from cython.cimports.libc.limits import INT_MAX
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memset

BATCH = cython.declare(cython.const[cython.int], 256)
# Words from one table to the next. With a power of two, their busy parts would share cache sets.
PITCH = cython.declare(cython.const[cython.int], 1024 + 80)

# `total` counts the extra bits too. It is 0 for a symbol that has no code, and so is sent raw.
Word = cython.struct(code=cython.ushort, length=cython.uchar, total=cython.uchar)
Batch = cython.struct(
    numbers=cython.uint[256], activities=cython.uint[256], extras=uint64_t[256]
)  # fmt: skip
Stream = cython.struct(
    data=cython.p_uchar,  # the byte that has been begun
    begun=uint64_t,  # its bits
    count=uint64_t,  # and how many they are
    state=uint64_t,
    place=cython.int,  # of the last index, from the start of this strip
    fits=cython.bint,  # whether no index has been too large
)


@cython.final
@cython.cclass
class Codes:
    """From the codes' lengths by (table, level bucket, run bucket), where 0 means no code."""

    words: Word[48 * (1024 + 80)]  # by table and symbol, of any 31-bit level

    def __init__(self, lengths: cython.const[cython.uchar][:, :, ::1]) -> None:
        codes = cython.declare(cython.int[1024])
        for table in range(TABLES):
            assign_codes(lengths, table, codes)
            for number in range(SYMBOLS):
                if length := lengths[table, number // 32, number % 32]:
                    total = length + bits_after_code(number)
                    self.words[PITCH * table + number] = Word(codes[number], length, total)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _put(stream: cython.pointer[Stream], bits: uint64_t, count: uint64_t) -> cython.void:
    """Up to 56 bits."""
    begun, count = stream.begun | bits << stream.count, count + stream.count
    store64(stream.data, begun)
    stream.data += count >> 3
    stream.begun, stream.count = begun >> (count & 56), count & 7


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _put_raw(stream: cython.pointer[Stream], codes: Codes, number: cython.int) -> cython.void:
    """A subband starts with a raw symbol. Any other needs the escape first."""
    if stream.state == UNSET:
        stream.state = activity_of(number)
    else:
        escape = codes.words + (stream.state >> 5) * PITCH + END
        _put(stream, escape.code, escape.length)
    _put(stream, number, 5 if number == END else 10)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _take_apart(
    places: IntRow, indices: IntRow, count: cython.int, last: cython.int,
    batch: cython.pointer[Batch],
) -> cython.void:  # fmt: skip
    """This reads to the end of the last vector."""
    runs = cython.declare(cython.int[256 + 8])
    runs[0] = places[0] - last - 1
    for i in range(whole_vectors(count - 1)):
        runs[i + 1] = places[i + 1] - places[i] - 1
    for i in range(whole_vectors(count)):
        negative: cython.int = indices[i] >> 31
        excess: cython.int = (indices[i] ^ negative) + ~negative & INT_MAX  # the magnitude, less 1
        run: cython.int = runs[i] & INT_MAX
        number = number_of(vector_bit_length(excess), vector_bit_length(run))
        level_bits: cython.uint = 2 * (excess & top_bit(excess) - 1) - negative
        span: cython.uint = top_bit(run)
        batch.numbers[i], batch.activities[i] = number, activity_of(number)
        batch.extras[i] = cython.cast(uint64_t, level_bits) * span + (run & span - 1)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _put_strip(
    stream: cython.pointer[Stream], codes: Codes, places: cython.p_int, indices: cython.p_int,
    count: cython.int, width: cython.int,
) -> cython.void:  # fmt: skip
    batch = cython.declare(Batch)
    own: Stream = stream[0]  # a local copy, which can stay in registers
    i: cython.Py_ssize_t
    while count:
        size: cython.Py_ssize_t = min(count, BATCH)
        _take_apart(places, indices, size, own.place, cython.address(batch))
        for i in range(size):
            word = codes.words + (own.state >> 5) * PITCH + batch.numbers[i]
            if cython.likely(word.total != 0):
                _put(cython.address(own), batch.extras[i] << word.length | word.code, word.total)
            elif batch.numbers[i] < SYMBOLS:
                _put_raw(cython.address(own), codes, batch.numbers[i])
                _put(cython.address(own), batch.extras[i], bits_after_code(batch.numbers[i]))
            else:
                stream.fits = False
                return
            own.state = (7 * own.state + batch.activities[i]) >> 3
        own.place = places[size - 1]
        places, indices, count = places + size, indices + size, count - size
    own.place -= 4 * width
    stream[0] = own


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _scan(
    first: IntRow, second: IntRow, third: IntRow, fourth: IntRow, width: cython.Py_ssize_t,
    strip: IntRow, columns: ByteRow, marks: ByteRow,
) -> cython.void:  # fmt: skip
    """Put four rows in the order of the scan, and set a bit for each index that is not zero."""
    for x in range(width):
        a, b, c, d = first[x], second[x], third[x], fourth[x]
        strip[4 * x], strip[4 * x + 1], strip[4 * x + 2], strip[4 * x + 3] = a, b, c, d
        columns[x] = (a != 0) | (b != 0) << 1 | (c != 0) << 2 | (d != 0) << 3
    memset(columns + width, 0, 16)
    for x in range((width + 15) // 16 * 8):
        marks[x] = columns[2 * x] | columns[2 * x + 1] << 4


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _put_band(
    stream: cython.pointer[Stream], codes: Codes, band: cython.p_int, pitch: cython.Py_ssize_t,
    height: cython.int, width: cython.int,
) -> cython.void:  # fmt: skip
    strip, places = cython.declare(cython.int[4 * 512 + 8]), cython.declare(cython.int[4 * 512 + 8])
    columns, marks = cython.declare(cython.uchar[512 + 16]), cython.declare(cython.uchar[256])
    rows, zeros = cython.declare(cython.p_int[4]), cython.declare(cython.int[512])
    memset(zeros, 0, 4 * width)
    for top in range(0, height, 4):
        for y in range(4):
            rows[y] = band + (top + y) * pitch if top + y < height else zeros + 0
        _scan(rows[0], rows[1], rows[2], rows[3], width, strip, columns, marks)
        count: cython.Py_ssize_t = 0
        for start in range(0, 4 * width, 64):
            marked = load64(marks + (start >> 3))
            while marked:
                place: cython.size_t = start + trailing_zeros(marked)
                marked &= marked - 1
                places[count], strip[count] = place, strip[place]
                count += 1
        _put_strip(stream, codes, places, strip, count, width)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _end_band(stream: cython.pointer[Stream], codes: Codes) -> cython.void:
    _put_raw(stream, codes, END)
    stream.state, stream.place = UNSET, -1


@cython.cfunc
def _written(stream: Stream, start: cython.p_uchar) -> bytes:
    if not stream.fits:
        raise ValueError("an index is too large")
    return cython.cast(cython.p_char, start)[: stream.data - start + (stream.count > 0)]


def encode(group: cython.int[:, :, :, :], codes: Codes) -> bytes:
    pitch = pitch_of(group)
    bands, height, width = group.shape[1], group.shape[2], group.shape[3]
    count = group.shape[0] * bands
    out: bytearray = _room(count * (height * width + 1))
    stream: Stream = Stream(out, 0, 0, UNSET, -1, True)
    with cython.nogil:
        for i in range(count):
            band = cython.address(group[i // bands, i % bands, 0, 0])
            _put_band(cython.address(stream), codes, band, pitch, height, width)
            _end_band(cython.address(stream), codes)
    return _written(stream, out)


def encode_sparse(group: Sparse, codes: Codes) -> bytes:
    count = group.planes * group.bands
    out: bytearray = _room(group.starts[count * group.strips] + count)
    stream: Stream = Stream(out, 0, 0, UNSET, -1, True)
    with cython.nogil:
        for i in range(count):
            for strip in range(i * group.strips, (i + 1) * group.strips):
                start, stop = group.starts[strip], group.starts[strip + 1]
                places, indices = group.places + start, group.values + start
                _put_strip(
                    cython.address(stream), codes, places, indices, stop - start, group.width
                )
            _end_band(cython.address(stream), codes)
    return _written(stream, out)


@cython.cfunc
def _room(symbols: cython.Py_ssize_t) -> bytearray:
    """A symbol takes under 8 bytes. Pages that are not reached cost nothing."""
    return PyByteArray_FromStringAndSize(cython.NULL, 8 * symbols + 8)
