"""Numbers the samples: the number n stands for `first + step * n`."""

from __future__ import annotations

import struct
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from haarcodec import ids
from haarcodec.fields import Reader
from haarcodec.stages.samples.keys import Array, key_range, keys_of, samples_of

LARGEST_FLOAT = float(np.finfo(np.float32).max)
_FIELDS = struct.Struct("<2d")
_LARGEST_FIELD = 2.0**132
_BLUR = 5  # the side of the square whose mean a sample is drawn toward


class Lattice(NamedTuple):
    """The points are keys, or real values, or the lower edges of cells, as `tails` explains."""

    form: str  # one of `ids.LATTICES`
    first: float
    step: float

    def numbers(self, samples: Array) -> Array:
        """The nearest point to each sample, or the cell that it is in."""
        if self.form != "cells":
            nearest: Array = np.rint(self._offsets(samples) / self.step).astype(np.int64)
            return nearest
        cells = (np.abs(samples, dtype=np.float64) / self.step).astype(np.int64)
        return np.where(np.signbit(samples), ~cells, cells) - int(self.first / self.step)

    def calm_numbers(self, samples: Array, reach: float) -> Array:
        """Of the points within `reach` of each sample, the nearest to the mean around it.

        Noise then flips fewer samples back and forth between two points.
        """
        offsets, margin = self._offsets(samples), _BLUR // 2
        height, width, _ = offsets.shape
        padded = np.pad(offsets / self.step, ((margin, margin), (margin, margin), (0, 0)), "edge")
        rows = reduce(np.add, (padded[top : top + height] for top in range(_BLUR)))
        sums = reduce(np.add, (rows[:, left : left + width] for left in range(_BLUR)))
        least = np.ceil((offsets - reach) / self.step)
        greatest = np.floor((offsets + reach) / self.step)
        numbers: Array = np.clip(np.rint(sums / _BLUR**2), least, greatest).astype(np.int64)
        return numbers

    def points(self, numbers: Array) -> Array:
        return self.first + self.step * numbers

    def samples(self, numbers: Array, dtype: np.dtype[Any], maxval: int) -> Array:
        if self.form == "keys":
            return samples_of(np.floor(self.points(numbers).clip(*key_range(dtype, maxval))), dtype)
        return self.points(numbers).clip(-LARGEST_FLOAT, LARGEST_FLOAT).astype(dtype)

    def pack(self) -> bytes:
        return bytes([ids.LATTICES.index(self.form)]) + _FIELDS.pack(self.first, self.step)

    @classmethod
    def unpack(cls, reader: Reader, dtype: np.dtype[Any]) -> Lattice:
        form = reader.choice("lattice", ids.LATTICES)
        first, step = reader.unpack(_FIELDS.format)
        in_range = abs(first) <= _LARGEST_FIELD and 0 < step <= _LARGEST_FIELD
        if not in_range or (form != "keys" and dtype.kind != "f"):
            raise reader.error("has an impossible lattice")
        return cls(form, first, step)

    def _offsets(self, samples: Array) -> Array:
        values = keys_of(samples) if self.form == "keys" else samples
        return values.astype(np.float64) - self.first
