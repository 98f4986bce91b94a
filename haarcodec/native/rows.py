"""Planes of 32-bit samples, a row at a time.

The transform reads and writes through this class. The colour stage subclasses it, so that pels are
converted on their way in and out, while they are in cache, and neither stage knows the other.
"""

import cython
from cython.cimports.cpython.buffer import PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from cython.cimports.haarcodec.native.intrinsics import IntRow, prefetch
from cython.cimports.libc.string import memcpy


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _copy(target: IntRow, source: IntRow, count: cython.Py_ssize_t) -> cython.bint:
    occupied: cython.int = 0
    for i in range(count):
        target[i] = source[i]
        occupied |= source[i]
    return occupied != 0


@cython.cclass
class Rows:
    """Rows of an array of (planes, height, width), in float32 or int32."""

    def __init__(self, planes: object) -> None:
        self._attach(planes)
        kind = planes.dtype.char
        self.integer = kind == "i"
        if not self.integer and kind != "f":
            raise ValueError("planes must be float32 or int32")
        if self.column_stride != 4 and self.width > 1:
            raise ValueError("rows must be contiguous")

    def _attach(self, array: object) -> cython.int:
        if array.ndim != 3:
            raise ValueError("expected planes, rows and columns")
        view = cython.declare(cython.Py_buffer)
        PyObject_GetBuffer(array, cython.address(view), PyBUF_STRIDES)
        self.owner = array  # keeps the memory alive
        self.data = cython.cast(cython.p_char, view.buf)
        self.planes, self.height, self.width = view.shape[0], view.shape[1], view.shape[2]
        self.plane_stride, self.row_stride = view.strides[0], view.strides[1]
        self.column_stride = view.strides[2]
        PyBuffer_Release(cython.address(view))
        return 0

    def reserve(self, count: cython.int) -> cython.int:
        """Make ready to `load` up to so many samples at a time."""
        return 0

    def expect(self, row: cython.p_const_char, count: cython.int) -> cython.void:
        """Fetch the row two below. A strip's rows are too far apart for the processor to guess."""
        prefetch(row + 2 * self.row_stride, count * self.column_stride)

    def read(
        self, y: cython.int, left: cython.int, count: cython.int, samples: cython.p_void,
        pitch: cython.int,
    ) -> cython.void:  # fmt: skip
        """Copy out part of row `y` of every plane, each `pitch` samples after the last."""
        for plane in range(self.planes):
            row = self.row(plane, y)
            self.expect(row + 4 * left, count)
            memcpy(cython.cast(cython.p_int, samples) + plane * pitch, row + 4 * left, 4 * count)

    def load(
        self, plane: cython.int, y: cython.int, left: cython.int, count: cython.int,
        samples: cython.p_void,
    ) -> cython.p_void:  # fmt: skip
        """Part of a row of one plane of a subband: in `samples`, or in memory of its own that has
        a vector to spare at each end. A part that is blank may be given as NULL."""
        row = self.row(plane, y) + 4 * left
        self.expect(row, count)
        copy = cython.cast(cython.p_int, samples)
        return samples if _copy(copy, cython.cast(cython.p_int, row), count) else cython.NULL

    def write(
        self, y: cython.int, left: cython.int, count: cython.int, samples: cython.p_void,
        pitch: cython.int,
    ) -> cython.void:  # fmt: skip
        for plane in range(self.planes):
            row = self.row(plane, y)
            self.expect(row + 4 * left, count)
            memcpy(row + 4 * left, cython.cast(cython.p_int, samples) + plane * pitch, 4 * count)


def copy(source: Rows, target: Rows, top: cython.int = 0, left: cython.int = 0) -> None:
    """Fill `target` with the part of `source` that starts at (top, left)."""
    if not (source.data and target.data):
        raise ValueError("these rows can only be loaded")
    if not (
        source.planes == target.planes <= 3
        and source.integer == target.integer
        and 0 <= top <= source.height - target.height
        and 0 <= left <= source.width - target.width
    ):
        raise ValueError("the target does not fit the source")
    samples = cython.declare(cython.int[3 * 512])
    with cython.nogil:
        for y in range(target.height):
            for x in range(0, target.width, 512):
                count = min(512, target.width - x)
                source.read(top + y, left + x, count, samples, 512)
                target.write(y, x, count, samples, 512)
