"""The error between samples of any type, in their own units."""

from math import inf, sqrt

import numpy as np

from haarcodec.distortion import Distortion
from haarcodec.geometry import strips
from haarcodec.picture import Pels


def peak(pels: Pels, maxval: int) -> float:
    """What the PSNR is measured against: the span of an integer type, or of the finite floats."""
    if pels.dtype.kind != "f":
        return maxval
    least, greatest = inf, -inf
    for strip in _strips(pels):
        if (finite := strip[np.isfinite(strip)]).size:
            least, greatest = min(least, float(finite.min())), max(greatest, float(finite.max()))
    return greatest - least if greatest > least else 1.0


def errors(first: Pels, second: Pels) -> Pels:
    """NaN equals NaN, and an infinity equals itself. Either is infinitely far from all else."""
    with np.errstate(invalid="ignore"):
        found: Pels = np.abs(np.subtract(first, second, dtype=np.float64))
        if (odd := np.isnan(found)).any():
            equal = (first == second) | (np.isnan(first) & np.isnan(second))
            found[odd] = np.where(equal[odd], 0, inf)
    return found


def measure(first: Pels, second: Pels) -> Distortion:
    """With no PSNR, whose peak may be that of a whole stack."""
    total = largest = 0.0
    for found in map(errors, _strips(first), _strips(second)):
        total, largest = total + float(np.square(found).sum()), max(largest, float(found.max()))
    mse, whole = total / first.size, "f" not in first.dtype.kind + second.dtype.kind
    return Distortion(mse, sqrt(mse), None, int(largest) if whole else largest)


def _strips(pels: Pels) -> list[Pels]:
    return [pels[rows] for rows in strips(len(pels), pels[0].size)]
