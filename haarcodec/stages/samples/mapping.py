"""From the samples of a few channels to planes, and back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from haarcodec.fields import Reader, signed_varint
from haarcodec.stages.samples import tails
from haarcodec.stages.samples.digits import Digits
from haarcodec.stages.samples.keys import Array, key_range, keys_of, samples_of, strips
from haarcodec.stages.samples.lattice import Lattice

MOST_EXCEPTIONS = 255


@dataclass(frozen=True, eq=False)
class Mapping:
    """The planes are the digits, and then the marks if there are exceptions.

    An exception, such as NaN or a map's "no data", is marked by its place in the list, from 1. The
    digits under a mark repeat a neighbour's, so that the planes have no cliff there.
    """

    dtype: np.dtype[Any]
    maxval: int
    exceptions: Array  # samples, in the order of their keys
    lattice: Lattice
    digits: Digits
    # Only the encoder knows these two.
    filler: Any = 0  # a sample for a row of nothing but exceptions
    reach: float | None = None  # given where a sample has more than one point to choose from

    @property
    def maxvals(self) -> list[int]:
        return self.digits.maxvals + [len(self.exceptions)] * bool(len(self.exceptions))

    @property
    def has_tails(self) -> bool:
        return self.lattice.form == "cells"

    @property
    def is_linear(self) -> bool:
        """Whether the mean of some digits stands for the mean of their samples."""
        by_value = self.lattice.form == ("reals" if self.dtype.kind == "f" else "keys")
        return by_value and len(self.maxvals) == 1 and self.digits.table is None

    def planes(self, samples: Array) -> list[Array]:
        planes = [np.empty(samples.shape, np.min_scalar_type(most)) for most in self.maxvals]
        for rows in strips(samples):
            for plane, part in zip(planes, self._split(samples[rows]), strict=True):
                plane[rows] = part
        return planes

    def cells(self, planes: Sequence[Array]) -> tuple[Array, Array, Array]:
        """As `tails.cells`, and which samples have a tail."""
        plain = planes[-1] == 0 if len(self.exceptions) else np.ones(planes[0].shape, bool)
        return *tails.cells(self.lattice, self._numbers(planes)), plain

    def tails(self, samples: Array, planes: Sequence[Array]) -> bytes:
        starts, lengths, plain = self.cells(planes)
        return tails.encode(samples[plain], starts[plain], lengths[plain])

    def restore(self, planes: Sequence[Array], out: Array) -> None:
        """Fill `out` with the samples, where there are no tails."""
        convert: Callable[[Sequence[Array]], Array] = self._points
        if not self.digits.widths and self.digits.top < out.size:
            table = self._points([np.arange(self.digits.top + 1)])
            convert = lambda parts: table.take(parts[0], mode="clip")  # noqa: E731
        for rows in strips(out):
            parts = [plane[rows] for plane in planes]
            out[rows] = self._marked(convert(parts), parts)

    def with_tails(self, planes: Sequence[Array], data: bytes | memoryview | None) -> Array:
        """The samples of one group. With no `data`, each is the one nearest zero in its cell."""
        starts, lengths, plain = self.cells(planes)
        found = np.zeros_like(starts)
        if data is not None:
            found[plain] = tails.decode(data, lengths[plain])
        return self._marked(tails.floats(starts, found), planes)

    def pack(self) -> bytes:
        exceptions = map(signed_varint, keys_of(self.exceptions).tolist())
        count = bytes([len(self.exceptions)])
        return b"".join([count, *exceptions, self.lattice.pack(), self.digits.pack()])

    @classmethod
    def unpack(cls, reader: Reader, dtype: np.dtype[Any], maxval: int) -> Mapping:
        keys = [reader.signed_varint() for _ in range(reader.byte())]
        least, greatest = key_range(dtype, maxval)
        if not all(least <= key <= greatest for key in keys):
            raise reader.error("has an exception that is no sample")
        exceptions = samples_of(np.array(keys, np.int64), dtype)
        return cls(dtype, maxval, exceptions, Lattice.unpack(reader, dtype), Digits.unpack(reader))

    def _split(self, samples: Array) -> list[Array]:
        marks = []
        if len(self.exceptions):
            keys, known = keys_of(samples), keys_of(self.exceptions)
            places = np.searchsorted(known, keys)
            plain = known.take(places, mode="clip") != keys
            marks.append(np.where(plain, 0, places + 1))
            samples = _filled(samples, plain, self.filler)
        if self.reach is None:
            return self.digits.split(self.lattice.numbers(samples)) + marks
        return self.digits.split(self.lattice.calm_numbers(samples, self.reach)) + marks

    def _numbers(self, planes: Sequence[Array]) -> Array:
        return self.digits.join(planes[: 1 + len(self.digits.widths)])

    def _points(self, planes: Sequence[Array]) -> Array:
        return self.lattice.samples(self._numbers(planes), self.dtype, self.maxval)

    def _marked(self, samples: Array, planes: Sequence[Array]) -> Array:
        if len(self.exceptions):
            marked = planes[-1] != 0
            samples[marked] = self.exceptions.take(planes[-1][marked] - 1, mode="clip")
        return samples


def _filled(samples: Array, plain: Array, filler: Any) -> Array:
    """Each exception as the last plain sample before it in its row, or else the first after it."""
    if plain.all():
        return samples
    columns = np.arange(samples.shape[1])[:, np.newaxis]
    sources = np.maximum.accumulate(np.where(plain, columns, plain.argmax(1, keepdims=True)), 1)
    return np.where(plain.any(1, keepdims=True), np.take_along_axis(samples, sources, 1), filler)
