"""How far one set of pels is from another."""

from collections.abc import Iterator
from math import inf, log10, sqrt
from typing import NamedTuple

import numpy as np

from haarcodec.distortion.kernel import errors
from haarcodec.geometry import strips
from haarcodec.picture import Pels

_SAMPLES_AT_ONCE = 1 << 21


class Distortion(NamedTuple):
    mse: float
    rms: float
    psnr: float | None  # None where the samples are equal
    max_error: float  # whole, unless the samples are floats


def psnr(mse: float, maxval: float) -> float | None:
    return (-inf if mse == inf else 10 * log10(maxval**2 / mse)) if mse else None


def measure(first: Pels, second: Pels, maxval: int) -> Distortion:
    """Exactly, and in little memory. The arrays have one shape, and samples from 0 to `maxval`."""
    total, largest = squares(first, second, maxval)
    mse = total / first.size
    return Distortion(mse, sqrt(mse), psnr(mse, maxval), largest)


def squares(first: Pels, second: Pels, maxval: int) -> tuple[int, int]:
    """The sum of the squared errors, and the largest error."""
    dtype = np.min_scalar_type(maxval)

    def flattened(pels: Pels) -> Iterator[Pels]:
        for rows in strips(len(pels), pels[0].size, _SAMPLES_AT_ONCE):
            yield np.ravel(pels[rows].astype(dtype, copy=False))

    sums, peaks = zip(*map(errors, flattened(first), flattened(second)), strict=True)
    return sum(sums), max(peaks)
