"""Writes numbers of up to 32 bits as digits of up to 16, each of which is a plane."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from haarcodec.fields import Reader, varint
from haarcodec.stages.deflate import RAW, inflated
from haarcodec.stages.samples.keys import Array

MOST_DIGIT = 0xFFFF
_MOST_LOW_DIGITS = 2


@dataclass(frozen=True, eq=False)
class Digits:
    """A low digit counts backward where the number above it is odd, so that it has no jumps.

    The top digit may be a place in a table, which closes the gaps in a sparse histogram.
    """

    widths: tuple[int, ...]  # the bits of each low digit, from the highest
    top: int  # the largest top digit
    table: Array | None = None  # `top` + 1 rising numbers

    @property
    def maxvals(self) -> list[int]:
        return [self.top, *((1 << width) - 1 for width in self.widths)]

    def split(self, numbers: Array) -> list[Array]:
        low: list[Array] = []
        for width in reversed(self.widths):
            above = numbers >> width
            low.insert(0, (numbers ^ -(above & 1)) & ((1 << width) - 1))
            numbers = above
        if self.table is None:
            return [numbers, *low]
        if self.table[-1] <= MOST_DIGIT:
            return [self._places[numbers], *low]
        return [np.searchsorted(self.table, numbers), *low]

    def join(self, digits: Sequence[Array]) -> Array:
        top, *low = digits
        numbers = top.astype(np.int64) if self.table is None else self.table.take(top, mode="clip")
        for width, digit in zip(self.widths, low, strict=True):
            numbers = numbers << width | (digit ^ -(numbers & 1)) & ((1 << width) - 1)
        return numbers

    def pack(self) -> bytes:
        table = self._packed_table
        return (
            bytes([len(self.widths), *self.widths]) + varint(self.top) + varint(len(table)) + table
        )

    @classmethod
    def unpack(cls, reader: Reader) -> Digits:
        widths, top = tuple(reader.take(reader.byte())), reader.varint()
        sound = len(widths) <= _MOST_LOW_DIGITS and all(1 <= width <= 16 for width in widths)
        if not (sound and 1 <= top <= MOST_DIGIT):
            raise reader.error("has impossible digits")
        if not (packed := reader.take(reader.varint())):
            return cls(widths, top)
        table = _unpacked_table(packed, top + 1)
        if table is None or int(table[-1]) << sum(widths) >= 1 << 32:
            raise reader.error("has an impossible table of levels")
        return cls(widths, top, table)

    @cached_property
    def _places(self) -> Array:
        """The table turned inside out, which is quicker than a search."""
        assert self.table is not None
        places = np.zeros(self.table[-1] + 1, np.uint16)
        places[self.table] = np.arange(len(self.table))
        return places

    @cached_property
    def _packed_table(self) -> bytes:
        """The gaps, a byte of each at a time. Each of the four runs gets its own Huffman code."""
        if self.table is None:
            return b""
        gaps = np.diff(self.table, prepend=0).astype("<u4")
        deflater = zlib.compressobj(wbits=RAW)
        runs = gaps.view(np.uint8).reshape(-1, 4).T
        blocks = [deflater.compress(run.tobytes()) + deflater.flush(zlib.Z_BLOCK) for run in runs]
        return b"".join(blocks) + deflater.flush()


def _unpacked_table(packed: bytes, count: int) -> Array | None:
    if (body := inflated(packed, 4 * count)) is None:
        return None
    gaps = np.frombuffer(body, np.uint8).reshape(4, count).T.copy().view("<u4")
    return np.cumsum(gaps, dtype=np.int64)
