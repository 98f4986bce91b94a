"""Interleaved pels to planes and back: through a matrix, or exactly, in integers."""

import cython
from cython.cimports.haarcodec.native.intrinsics import ByteRow, FloatRow, IntRow, WordRow
from cython.cimports.haarcodec.native.rows import Rows

PelRow = cython.fused_type(ByteRow, WordRow)
Mixer = cython.struct(
    matrix=cython.float[9], middle=cython.float, maxval=cython.int, planes=cython.int,
    integer=cython.bint, mixed=cython.bint,
)  # fmt: skip


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _nearest(value: cython.float, maxval: cython.float) -> cython.int:
    """A half has been added already. Highlights and shadows clip, and NaN becomes 0."""
    value = value if value > 0 else 0
    value = value if value < maxval else maxval
    return cython.cast(cython.int, value)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _mix(
    pels: PelRow, pace: cython.Py_ssize_t, count: cython.int, mixer: Mixer,
    first: FloatRow, second: FloatRow, third: FloatRow,
) -> cython.void:  # fmt: skip
    m = mixer.matrix
    for x in range(count):
        red: cython.float = pels[pace * x] - mixer.middle
        green: cython.float = pels[pace * x + 1] - mixer.middle
        blue: cython.float = pels[pace * x + 2] - mixer.middle
        first[x] = m[0] * red + m[1] * green + m[2] * blue
        second[x] = m[3] * red + m[4] * green + m[5] * blue
        third[x] = m[6] * red + m[7] * green + m[8] * blue


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _unmix(
    pels: PelRow, pace: cython.Py_ssize_t, count: cython.int, mixer: Mixer,
    first: FloatRow, second: FloatRow, third: FloatRow,
) -> cython.void:  # fmt: skip
    m = mixer.matrix
    offset: cython.float = mixer.middle + 0.5
    for x in range(count):
        a, b, c = first[x], second[x], third[x]
        pels[pace * x] = _nearest(m[0] * a + m[1] * b + m[2] * c + offset, mixer.maxval)
        pels[pace * x + 1] = _nearest(m[3] * a + m[4] * b + m[5] * c + offset, mixer.maxval)
        pels[pace * x + 2] = _nearest(m[6] * a + m[7] * b + m[8] * c + offset, mixer.maxval)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _to_ycocg(
    pels: PelRow, pace: cython.Py_ssize_t, count: cython.int, mixer: Mixer,
    luma: IntRow, orange: IntRow, green: IntRow,
) -> cython.void:  # fmt: skip
    middle = cython.cast(cython.int, mixer.middle)
    for x in range(count):
        orange[x] = pels[pace * x] - pels[pace * x + 2]
        purple: cython.int = pels[pace * x + 2] + (orange[x] >> 1)
        green[x] = pels[pace * x + 1] - purple
        luma[x] = purple + (green[x] >> 1) - middle


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _from_ycocg(
    pels: PelRow, pace: cython.Py_ssize_t, count: cython.int, mixer: Mixer,
    luma: IntRow, orange: IntRow, green: IntRow,
) -> cython.void:  # fmt: skip
    middle = cython.cast(cython.int, mixer.middle)
    for x in range(count):
        purple: cython.int = luma[x] + middle - (green[x] >> 1)
        blue: cython.int = purple - (orange[x] >> 1)
        pels[pace * x] = _clip(blue + orange[x], mixer.maxval)
        pels[pace * x + 1] = _clip(purple + green[x], mixer.maxval)
        pels[pace * x + 2] = _clip(blue, mixer.maxval)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _clip(value: cython.int, maxval: cython.int) -> cython.int:
    return min(max(value, 0), maxval)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _read(
    pels: PelRow, pace: cython.Py_ssize_t, count: cython.int, mixer: Mixer, samples: cython.p_void,
    pitch: cython.int,
) -> cython.void:  # fmt: skip
    floats, ints = cython.cast(cython.p_float, samples), cython.cast(cython.p_int, samples)
    if mixer.mixed and mixer.integer:
        _to_ycocg(pels, pace, count, mixer, ints, ints + pitch, ints + 2 * pitch)
    elif mixer.mixed:
        _mix(pels, pace, count, mixer, floats, floats + pitch, floats + 2 * pitch)
    elif mixer.integer:
        middle = cython.cast(cython.int, mixer.middle)
        for plane in range(mixer.planes):
            for x in range(count):
                ints[plane * pitch + x] = pels[pace * x + plane] - middle
    else:
        for x in range(count):
            floats[x] = pels[pace * x] - mixer.middle


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _write(
    pels: PelRow, pace: cython.Py_ssize_t, count: cython.int, mixer: Mixer, samples: cython.p_void,
    pitch: cython.int,
) -> cython.void:  # fmt: skip
    floats, ints = cython.cast(cython.p_float, samples), cython.cast(cython.p_int, samples)
    if mixer.mixed and mixer.integer:
        _from_ycocg(pels, pace, count, mixer, ints, ints + pitch, ints + 2 * pitch)
    elif mixer.mixed:
        _unmix(pels, pace, count, mixer, floats, floats + pitch, floats + 2 * pitch)
    elif mixer.integer:
        middle = cython.cast(cython.int, mixer.middle)
        for plane in range(mixer.planes):
            for x in range(count):
                pels[pace * x + plane] = _clip(ints[plane * pitch + x] + middle, mixer.maxval)
    else:
        offset: cython.float = mixer.middle + 0.5
        for x in range(count):
            pels[pace * x] = _nearest(mixer.matrix[0] * floats[x] + offset, mixer.maxval)


@cython.cclass
class PelRows(Rows):
    """One or three adjacent channels of (height, width, channels) pels, as planes about zero.

    With a `matrix`, the planes are floats, and it multiplies whatever is read or written. Without
    one they are integers: YCoCg-R if `decorrelate`, and else the channels themselves.
    """

    mixer: Mixer
    wide: cython.bint

    def __init__(
        self, pels: object, maxval: cython.int, matrix: object = None, decorrelate: bool = False
    ) -> None:
        self._attach(pels.transpose(2, 0, 1))
        self.wide = pels.itemsize == 2
        if pels.dtype.char not in "BH" or self.planes not in (1, 3):
            raise ValueError("expected one or three channels of uint8 or uint16")
        if self.planes == 3 and self.plane_stride != pels.itemsize:
            raise ValueError("the channels must be adjacent")
        self.integer = self.mixer.integer = matrix is None
        self.mixer.mixed = self.planes == 3 and (decorrelate or not self.integer)
        self.mixer.planes, self.mixer.maxval = self.planes, maxval
        self.mixer.middle = (maxval + 1) / 2.0
        if matrix is not None:
            for place in range(self.planes * self.planes):
                self.mixer.matrix[place] = matrix[place]

    # Packed 8-bit RGB and grey get their own calls: a constant pace lets the loops vectorise.

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read(
        self, y: cython.int, left: cython.int, count: cython.int, samples: cython.p_void,
        pitch: cython.int,
    ) -> cython.void:  # fmt: skip
        start, pace = (
            self.data + y * self.row_stride + left * self.column_stride,
            self.column_stride,
        )
        if self.wide:
            _read[WordRow](
                cython.cast(cython.p_ushort, start), pace // 2, count, self.mixer, samples, pitch
            )
        elif pace == 3:
            _read[ByteRow](cython.cast(cython.p_uchar, start), 3, count, self.mixer, samples, pitch)
        else:
            _read[ByteRow](
                cython.cast(cython.p_uchar, start), pace, count, self.mixer, samples, pitch
            )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def write(
        self, y: cython.int, left: cython.int, count: cython.int, samples: cython.p_void,
        pitch: cython.int,
    ) -> cython.void:  # fmt: skip
        start, pace = (
            self.data + y * self.row_stride + left * self.column_stride,
            self.column_stride,
        )
        if self.wide:
            _write[WordRow](
                cython.cast(cython.p_ushort, start), pace // 2, count, self.mixer, samples, pitch
            )
        elif pace == 3:
            _write[ByteRow](
                cython.cast(cython.p_uchar, start), 3, count, self.mixer, samples, pitch
            )
        else:
            _write[ByteRow](
                cython.cast(cython.p_uchar, start), pace, count, self.mixer, samples, pitch
            )
