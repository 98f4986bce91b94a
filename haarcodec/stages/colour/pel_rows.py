"""Interleaved pels to planes and back: through a matrix, or exactly, in integers."""

import cython
from cython.cimports.haarcodec.native.intrinsics import (
    FloatRow,
    IntRow,
    mix_rgb,
    pack_rgb,
    unmix_rgb,
    unpack_rgb,
)
from cython.cimports.haarcodec.native.rows import Rows

PIECE = cython.declare(cython.const[cython.int], 400)  # pels at a time, where they take two passes


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _mix(
    red: IntRow, green: IntRow, blue: IntRow, first: FloatRow, second: FloatRow, third: FloatRow,
    count: cython.int, m: FloatRow, middle: cython.float,
) -> cython.void:  # fmt: skip
    for x in range(count):
        r, g, b = red[x] - middle, green[x] - middle, blue[x] - middle
        first[x] = m[0] * r + m[1] * g + m[2] * b
        second[x] = m[3] * r + m[4] * g + m[5] * b
        third[x] = m[6] * r + m[7] * g + m[8] * b


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _unmix(
    red: IntRow, green: IntRow, blue: IntRow, first: FloatRow, second: FloatRow, third: FloatRow,
    count: cython.int, m: FloatRow, bias: cython.float, maxval: cython.float,
) -> cython.void:  # fmt: skip
    for x in range(count):
        a, b, c = first[x], second[x], third[x]
        red[x] = _sample(m[0] * a + m[1] * b + m[2] * c + bias, maxval)
        green[x] = _sample(m[3] * a + m[4] * b + m[5] * c + bias, maxval)
        blue[x] = _sample(m[6] * a + m[7] * b + m[8] * c + bias, maxval)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _sample(value: cython.float, maxval: cython.float) -> cython.int:
    """The bias has added a half already. Highlights and shadows clip, and NaN becomes maxval."""
    value = value if value < maxval else maxval
    return cython.cast(cython.int, value if value > 0 else 0)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _to_ycocg(
    red: IntRow, green: IntRow, blue: IntRow, luma: IntRow, co: IntRow, cg: IntRow,
    count: cython.int, middle: cython.int,
) -> cython.void:  # fmt: skip
    for x in range(count):
        co[x] = red[x] - blue[x]
        purple: cython.int = blue[x] + (co[x] >> 1)
        cg[x] = green[x] - purple
        luma[x] = purple + (cg[x] >> 1) - middle


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _from_ycocg(
    red: IntRow, green: IntRow, blue: IntRow, luma: IntRow, co: IntRow, cg: IntRow,
    count: cython.int, middle: cython.int, maxval: cython.int,
) -> cython.void:  # fmt: skip
    for x in range(count):
        purple: cython.int = luma[x] + middle - (cg[x] >> 1)
        third: cython.int = purple - (co[x] >> 1)
        red[x] = _clip(third + co[x], maxval)
        green[x] = _clip(purple + cg[x], maxval)
        blue[x] = _clip(third, maxval)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _clip(value: cython.int, maxval: cython.int) -> cython.int:
    zero: cython.int = 0  # a literal would make the comparison 64 bits wide
    return min(max(value, zero), maxval)


@cython.final
@cython.cclass
class PelRows(Rows):
    """One or three adjacent channels of (height, width, channels) pels, as planes about zero.

    With a `matrix`, the planes are floats, and it multiplies whatever is read or written. Without
    one they are integers: YCoCg-R if `decorrelate`, and else the channels themselves.
    """

    matrix: cython.float[9]
    maxval: cython.int
    mixed: cython.bint
    wide: cython.bint

    def __init__(
        self, pels: object, maxval: cython.int, matrix: object = None, decorrelate: bool = False
    ) -> None:
        self._attach(pels.transpose(2, 0, 1))
        if pels.dtype.char not in "BH" or self.planes not in (1, 3):
            raise ValueError("expected one or three channels of uint8 or uint16")
        if self.planes == 3 and self.plane_stride != pels.itemsize:
            raise ValueError("the channels must be adjacent")
        self.wide, self.maxval, self.integer = pels.itemsize == 2, maxval, matrix is None
        self.mixed = self.planes == 3 and (decorrelate or not self.integer)
        for place in range(0 if self.integer else self.planes * self.planes):
            self.matrix[place] = matrix[place]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read(
        self, y: cython.int, left: cython.int, count: cython.int, samples: cython.p_void,
        pitch: cython.int,
    ) -> cython.void:  # fmt: skip
        pels, planes = self._at(y, left), cython.cast(cython.p_float, samples)
        self.expect(cython.cast(cython.p_char, pels), count)
        x: cython.int = 0
        if self._packed() and not self.integer:
            middle: cython.float = (self.maxval + 1) / 2.0
            x = mix_rgb(
                pels, count, planes, planes + pitch, planes + 2 * pitch, self.matrix, middle
            )
        while x < count:
            self._read_piece(self._at(y, left + x), min(count - x, PIECE), planes + x, pitch)
            x += PIECE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _read_piece(
        self, pels: cython.p_uchar, count: cython.int, floats: cython.p_float, pitch: cython.int
    ) -> cython.void:
        channels = cython.declare(cython.int[3 * 400])
        r, g, b = channels + 0, channels + PIECE, channels + 2 * PIECE
        ints, pace = cython.cast(cython.p_int, floats), self.column_stride >> self.wide
        middle: cython.float = (self.maxval + 1) / 2.0
        whole: cython.int = (self.maxval + 1) // 2
        done = unpack_rgb(pels, count, r, g, b) if self._packed() else 0
        for plane in range(self.planes):
            row = channels + plane * PIECE
            words = cython.cast(cython.p_ushort, pels)
            for x in range(done, count):
                row[x] = words[pace * x + plane] if self.wide else pels[pace * x + plane]

        if self.mixed and self.integer:
            _to_ycocg(r, g, b, ints, ints + pitch, ints + 2 * pitch, count, whole)
        elif self.mixed:
            _mix(r, g, b, floats, floats + pitch, floats + 2 * pitch, count, self.matrix, middle)
        elif self.integer:
            for plane in range(self.planes):
                row, out = channels + plane * PIECE, ints + plane * pitch
                for x in range(count):
                    out[x] = row[x] - whole
        else:
            for x in range(count):
                floats[x] = r[x] - middle

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def write(
        self, y: cython.int, left: cython.int, count: cython.int, samples: cython.p_void,
        pitch: cython.int,
    ) -> cython.void:  # fmt: skip
        pels, planes = self._at(y, left), cython.cast(cython.p_float, samples)
        self.expect(cython.cast(cython.p_char, pels), count)
        x: cython.int = 0
        if self._packed() and not self.integer:
            second, third, top = planes + pitch, planes + 2 * pitch, self.maxval
            x = unmix_rgb(pels, count, planes, second, third, self.matrix, (top + 2) / 2.0, top)
        while x < count:
            self._write_piece(self._at(y, left + x), min(count - x, PIECE), planes + x, pitch)
            x += PIECE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _write_piece(
        self, pels: cython.p_uchar, count: cython.int, floats: cython.p_float, pitch: cython.int
    ) -> cython.void:
        channels = cython.declare(cython.int[3 * 400])
        r, g, b = channels + 0, channels + PIECE, channels + 2 * PIECE
        ints, pace = cython.cast(cython.p_int, floats), self.column_stride >> self.wide
        top, matrix, gain, wide = self.maxval, self.matrix + 0, self.matrix[0], self.wide
        bias: cython.float = (top + 2) / 2.0
        whole: cython.int = (top + 1) // 2
        if self.mixed and self.integer:
            _from_ycocg(r, g, b, ints, ints + pitch, ints + 2 * pitch, count, whole, top)
        elif self.mixed:
            _unmix(r, g, b, floats, floats + pitch, floats + 2 * pitch, count, matrix, bias, top)
        elif self.integer:
            for plane in range(self.planes):
                row, source = channels + plane * PIECE, ints + plane * pitch
                for x in range(count):
                    row[x] = _clip(source[x] + whole, top)
        else:
            for x in range(count):
                r[x] = _sample(gain * floats[x] + bias, top)

        done = pack_rgb(pels, count, r, g, b) if self._packed() else 0
        for plane in range(self.planes):
            row = channels + plane * PIECE
            for x in range(done, count):
                if wide:
                    cython.cast(cython.p_ushort, pels)[pace * x + plane] = row[x]
                else:
                    pels[pace * x + plane] = row[x]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _at(self, y: cython.int, x: cython.int) -> cython.p_uchar:
        return cython.cast(cython.p_uchar, self.data + y * self.row_stride + x * self.column_stride)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _packed(self) -> cython.bint:
        return self.planes == 3 and self.column_stride == 3
