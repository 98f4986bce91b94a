"""The primitive fields of the format: bytes, little-endian numbers and varints."""

import struct

import cython

from haarcodec.errors import FormatError, UnsupportedError

MAX_VARINT_BYTES = 6


def varint(value: cython.ulonglong) -> bytes:
    """Seven bits to a byte, lowest first; the top bit says that more follow."""
    if value < 128:
        return bytes((value,))
    out = bytearray()
    while value > 127:
        out.append(value & 127 | 128)
        value >>= 7
    out.append(value)
    return bytes(out)


def signed_varint(value: cython.longlong) -> bytes:
    """0, -1, 1, -2 ... as the varints 0, 1, 2, 3 ..."""
    return varint(2 * value if value >= 0 else -2 * value - 1)


@cython.final
@cython.cclass
class Reader:
    """Reads fields in order, and never past the bytes that are really there."""

    data: object
    size: cython.Py_ssize_t
    what = cython.declare(object, visibility="readonly")
    position = cython.declare(cython.Py_ssize_t, visibility="readonly")

    def __init__(self, data: object, what: object) -> None:
        self.data, self.size, self.what = data, len(data), what

    @property
    def remaining(self) -> int:
        return self.size - self.position

    def error(self, problem: str) -> FormatError:
        return FormatError(f"damaged file: {self.what} {problem}")

    @cython.ccall
    def take(self, count: cython.longlong) -> bytes:
        self._expect(count)
        self.position += count
        return bytes(self.data[self.position - count : self.position])

    @cython.ccall
    def byte(self) -> cython.int:
        self._expect(1)
        self.position += 1
        return self.data[self.position - 1]

    def unpack(self, layout: str) -> tuple:
        """Fields in the notation of the struct module."""
        return struct.unpack(layout, self.take(struct.calcsize(layout)))

    @cython.ccall
    def varint(self) -> cython.longlong:
        value: cython.longlong = 0
        place: cython.int
        for place in range(MAX_VARINT_BYTES):
            byte: cython.longlong = self.byte()
            value |= (byte & 127) << 7 * place
            if byte < 128:
                return value
        raise self.error("has a number that is too long")

    def signed_varint(self) -> int:
        value = self.varint()
        return (value >> 1) ^ -(value & 1)

    def varints(self, count: cython.longlong) -> list[int]:
        self._expect(count)
        return [self.varint() for _ in range(count)]

    def choice(self, what: str, known: object) -> str:
        """The name that a byte stands for, in one of the lists of `ids`."""
        number = self.byte()
        if number >= len(known):
            problem = f"the file uses {what} {number}, which this release does not know"
            raise UnsupportedError(problem)
        return known[number]

    @cython.cfunc
    def _expect(self, count: cython.longlong) -> cython.int:
        if not 0 <= count <= self.size - self.position:
            raise self.error("declares more than it holds")
        return 0
