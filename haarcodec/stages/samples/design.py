"""Lists the mappings that suit some samples, and picks the one that should take fewest bits."""

from __future__ import annotations

from collections.abc import Iterator
from math import ceil, floor, frexp, gcd, ldexp
from typing import NamedTuple

import numpy as np

from haarcodec.stages.samples import estimates
from haarcodec.stages.samples.digits import MOST_DIGIT, Digits
from haarcodec.stages.samples.keys import Array, distinct, key_range, keys_of, levels_of
from haarcodec.stages.samples.lattice import LARGEST_FLOAT, Lattice
from haarcodec.stages.samples.mapping import MOST_EXCEPTIONS, Mapping

_WIDTHS = (8,), (16,), (8, 16)  # of low digits: noise is stored best in whole bytes
_CELL_BITS = 16, 24
# A table can pay only if it has fewer levels than this share of the range, and of the samples.
_TABLED = 0.95
_FEW_LEVELS = 16  # among so few, none stands apart
_SMALLEST_FLOAT = 2.0**-149
_FARTHEST = 2.0**30  # in errors from zero: any further, and a sample's number would not fit
_ROUNDING = 1 - 2.0**-18  # room for the rounding of f64 that far out
# Below these bits to a sample, much of a picture lies within a bin or two. Then it matters where
# the bins' edges fall, and then whether narrower bins that overlap would do better.
_SHIFTING_BITS, _CALMING_BITS = 2.5, 1.2
_SHIFTS, _CALM_WIDTH = 6, 0.7


class Choice(NamedTuple):
    bits: float  # to a sample, by estimate
    mapping: Mapping
    exact: bool


def offset(dtype: np.dtype[np.generic], maxval: int) -> Mapping:
    """For a lossy layer, whose samples may be any of the type's."""
    lattice = Lattice("keys", key_range(dtype, maxval)[0], 1)
    return Mapping(dtype, maxval, np.empty(0, dtype), lattice, Digits((), maxval))


def choose(samples: Array, maxval: int, max_error: float = 0) -> Choice:
    """No finite sample will move by more than `max_error`, and no other will change."""
    designer = _Designer(samples, maxval, max_error)
    return min([*designer.exact(), *designer.bounded()], key=lambda choice: choice.bits)


def as_bytes(samples: Array, maxval: int) -> Mapping | None:
    """An exact mapping to one plane of 8 bits with no table, if the levels are evenly spaced."""
    levels = levels_of(samples)
    lattice = Lattice("keys", float(levels[0]), _common_step(levels))
    if (top := int(lattice.numbers(levels[-1:])[0])) > 255:
        return None
    return Mapping(samples.dtype, maxval, levels[:0], lattice, Digits((), max(top, 1)))


class _Designer:
    def __init__(self, samples: Array, maxval: int, max_error: float) -> None:
        self._excerpt, self._count = estimates.excerpt(samples), samples.size
        self._maxval = maxval
        self._floats = samples.dtype.kind == "f"
        self._error = min(max_error, LARGEST_FLOAT) if self._floats else min(int(max_error), maxval)
        self._all = levels_of(samples)
        self._odd = _odd_ones(self._all)

    def exact(self) -> Iterator[Choice]:
        # Only the keys can hold so many kinds of NaN.
        odd = self._odd if self._fits(self._odd) else np.zeros_like(self._odd)
        keys = keys_of(self._plain(odd))
        yield from self._choices(Lattice("keys", float(keys[0]), _common_step(keys)), odd)
        if not self._floats or not self._fits(odd := self._odd | (self._all == 0)):
            return
        levels = self._plain(odd)
        least, greatest = float(levels[0]), float(levels[-1])
        unsigned = self._odd | (keys_of(self._all) == -1)  # -0 is on no lattice
        lowest, highest = self._plain(unsigned)[[0, -1]].tolist()
        if highest - lowest < (unit := _common_unit(levels)) * 2**32:
            yield from self._choices(Lattice("reals", lowest, unit), unsigned)
        spacing = _spacing(max(-least, greatest))
        steps = {max(ldexp(1, frexp(greatest - least)[1] - bits), spacing) for bits in _CELL_BITS}
        for step in sorted(steps):
            first = Lattice("cells", 0, step).numbers(levels[:1])[0] * step
            yield from self._choices(Lattice("cells", float(first), step), odd)

    def bounded(self) -> Iterator[Choice]:
        odd, form = self._odd, "reals" if self._floats else "keys"
        if self._floats and self._error >= _SMALLEST_FLOAT:
            with np.errstate(invalid="ignore"):
                odd = odd | (np.abs(self._all) > min(self._error * _FARTHEST, LARGEST_FLOAT))
        if self._error < _SMALLEST_FLOAT or not self._fits(odd):
            return
        levels = self._plain(odd)
        least = float(levels[0])
        if self._floats:
            # Rounding a point to a float moves it half a spacing, and never further than it was.
            spacing = _spacing(max(-least, float(levels[-1])) + self._error)
            reach = max(self._error - spacing / 2, self._error / 2) * _ROUNDING
            step, unit, centre = 2 * reach, 0.0, least
        else:  # a bin holds a whole number of the levels that can occur
            reach, unit = self._error, _common_step(levels)
            step = (2 * reach // unit + 1) * unit
            centre = least + (step - unit) // 2 % unit

        def shifts(step: float) -> list[float]:
            evenly = (step * shift / _SHIFTS for shift in range(_SHIFTS))
            return sorted({shift // unit * unit if unit else shift for shift in evenly})

        best = float("inf")
        for shift in shifts(step):
            for choice in self._choices(Lattice(form, centre - shift, step), odd, exact=False):
                best = min(best, choice.bits)
                yield choice
            if best > _SHIFTING_BITS:
                return
        step = ceil(_CALM_WIDTH * 2 * reach) if unit else _CALM_WIDTH * 2 * reach
        if best < _CALMING_BITS:
            for shift in shifts(step):
                lattice = Lattice(form, least - reach - shift, step)
                top = floor((float(levels[-1]) + reach - lattice.first) / step) + 1
                if top <= MOST_DIGIT:
                    yield self._priced(lattice, Digits((), top), odd, False, reach)

    def _choices(self, lattice: Lattice, odd: Array, exact: bool = True) -> Iterator[Choice]:
        """The ways to write a lattice's numbers."""
        levels = self._plain(odd)
        few = len(levels) <= 16 * MOST_DIGIT
        used = distinct(lattice.numbers(levels if few else levels[[0, -1]]))
        last = int(used[-1])
        for widths in _WIDTHS if last > MOST_DIGIT else [()]:
            if (top := last >> sum(widths)) <= MOST_DIGIT and (top or not widths):
                yield self._priced(lattice, Digits(widths, max(top, 1)), odd, exact)
        room = min(_TABLED * last, _TABLED * self._count, MOST_DIGIT + 1)
        if few and lattice.form != "cells" and 2 <= len(used) <= room:
            yield self._priced(lattice, Digits((), len(used) - 1, used), odd, exact)

    def _priced(
        self, lattice: Lattice, digits: Digits, odd: Array, exact: bool, reach: float | None = None
    ) -> Choice:
        filler = self._plain(odd)[0]
        dtype, exceptions = self._all.dtype, self._all[odd]
        mapping = Mapping(dtype, self._maxval, exceptions, lattice, digits, filler, reach)
        return Choice(estimates.bits(mapping, self._excerpt, self._count), mapping, exact)

    def _plain(self, odd: Array) -> Array:
        """The levels that are no exceptions. There is always one."""
        if not odd.any():
            return self._all
        return np.zeros(1, self._all.dtype) if odd.all() else self._all[~odd]

    @staticmethod
    def _fits(odd: Array) -> bool:
        return bool(np.count_nonzero(odd) <= MOST_EXCEPTIONS)


def _odd_ones(levels: Array) -> Array:
    """Which levels are not finite, or lie alone at one end, as a value for "no data" does."""
    odd: Array = ~np.isfinite(levels)
    start = int(odd.argmin())
    finite = levels[start : start + len(odd) - np.count_nonzero(odd)]
    if len(finite) > _FEW_LEVELS:
        least, low, high, greatest = finite[[0, 1, -2, -1]].tolist()
        odd[start] = low - least > (high - low) / 4
        odd[start + len(finite) - 1] = greatest - high > (high - low) / 4
    return odd


def _common_step(keys: Array) -> int:
    step = 0
    for start in range(0, len(keys), 1024):
        part = keys[start : start + 1024].astype(np.int64) - int(keys[0])
        if (step := gcd(step, int(np.gcd.reduce(part)))) == 1:
            break
    return step or 1


def _common_unit(levels: Array) -> float:
    """The largest power of two that divides every float."""
    fractions, exponents = np.frexp(levels)
    whole = (fractions * 2**24).astype(np.int32)
    lowest_bits = np.frexp((whole & -whole).astype(np.float32))[1]
    return ldexp(1, int((exponents + lowest_bits).min()) - 25)


def _spacing(magnitude: float) -> float:
    """Between the floats of about that size."""
    return max(ldexp(1, frexp(magnitude)[1] - 24), _SMALLEST_FLOAT)
