"""Keys: integers that stand for samples bit for bit, and sort as the samples do."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from haarcodec import geometry

Array = NDArray[Any]

_STRIP_SAMPLES, _STRIP_ROWS = 1 << 16, 16


def keys_of(samples: Array) -> Array:
    """An integer is its own key. A float has its bits, counted backward if it is negative."""
    return _reflected(samples.view(np.int32)) if samples.dtype.kind == "f" else samples


def samples_of(keys: Array, dtype: np.dtype[Any]) -> Array:
    if dtype.kind == "f":
        return _reflected(keys.astype(np.int32)).view(np.float32)
    return keys.astype(dtype)


def key_range(dtype: np.dtype[Any], maxval: int) -> tuple[int, int]:
    """`maxval` is the distance from the least key of the type to the greatest."""
    least = 0 if dtype.kind == "u" else -(maxval + 1) // 2
    return least, least + maxval


def levels_of(samples: Array) -> Array:
    """Each different sample once, in the order of the keys."""
    keys = keys_of(samples)
    if keys.itemsize > 2:
        return samples_of(distinct(np.sort(keys, axis=None)), samples.dtype)
    used = np.zeros(256**keys.itemsize, bool)
    for rows in strips(keys):
        used[keys[rows].astype(np.intp)] = True  # a negative one counts from the end
    return np.sort(np.flatnonzero(used).astype(samples.dtype))


def distinct(ascending: Array) -> Array:
    kept: Array = ascending[np.append(True, ascending[1:] != ascending[:-1])]
    return kept


def strips(samples: Array) -> list[slice]:
    """A few rows at a time, so that no temporary in 64 bits is the size of the picture."""
    width = samples[0].size
    return [*geometry.strips(len(samples), width, max(_STRIP_ROWS * width, _STRIP_SAMPLES))]


def _reflected(bits: Array) -> Array:
    reflected: Array = bits ^ (bits >> 31 & 0x7FFFFFFF)
    return reflected
