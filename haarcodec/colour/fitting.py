"""Colour axes fitted to one image: the principal axes of its detail."""

from itertools import combinations
from math import copysign, fsum, sqrt

import numpy as np

from haarcodec.colour import FITTED_UNIT, Axes
from haarcodec.picture import Pels

_ROWS = 64  # that are sampled
_DISTANCE = 4  # between the pels that are compared: the scale at which most bits are spent
_SWEEPS = 6  # Jacobi's method settles in three or four


def fit_axes(pels: Pels) -> Axes:
    """Turn the opponent axes until the planes are uncorrelated.

    The covariance is exact and the rest is plain Python, so every machine finds the same axes.
    """
    sample = pels[:: max(1, len(pels) // _ROWS), : 1 << 14].astype(np.int64)
    detail = (sample[:, _DISTANCE:] - sample[:, :-_DISTANCE]).reshape(-1, 3)
    covariance = np.einsum("ni,nj->ij", detail, detail).tolist()
    opponent = Axes("opponent").synthesis(3)
    axes = [list(opponent[axis::3]) for axis in range(3)]

    def moment(a: list[float], b: list[float]) -> float:
        return fsum(a[i] * covariance[i][j] * b[j] for i in range(3) for j in range(3))

    for _ in range(_SWEEPS):
        for first, second in combinations(range(3), 2):
            a, b = axes[first], axes[second]
            shared, gap = 2 * moment(a, b), moment(a, a) - moment(b, b)
            if abs(shared) > 1:
                # The smaller of the two turns, so that each axis stays nearest its namesake.
                tangent = shared / (gap + copysign(sqrt(gap * gap + shared * shared), gap))
                cosine = 1 / sqrt(1 + tangent * tangent)
                axes[first] = [cosine * (x + tangent * y) for x, y in zip(a, b, strict=True)]
                axes[second] = [cosine * (y - tangent * x) for x, y in zip(a, b, strict=True)]
    entries = (round(FITTED_UNIT * axis[channel]) for channel in range(3) for axis in axes)
    return Axes("auto", tuple(min(entry, 127) for entry in entries))
