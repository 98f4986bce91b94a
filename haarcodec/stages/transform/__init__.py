"""The multi-level Haar transform, plain or lifted, in floats or in integers.

`forward` and `inverse` take whole planes. The codec runs the same kernels a piece at a time, to
bound its memory and share the work: see `pyramid` and `stripes`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from haarcodec.native.rows import Rows
from haarcodec.stages.transform.merger import merge
from haarcodec.stages.transform.splitter import split

# The norms of the lifted transform's low and high synthesis functions, by level. They settle.
_LIFTED_NORMS = (
    (1.0297, 0.9751),
    (1.0542, 1.0090),
    (1.0619, 1.0484),
    (1.0639, 1.0612),
    (1.0645, 1.0645),
)


def most_levels(height: int, width: int) -> int:
    """As many levels as the shorter side can be halved."""
    return min(height, width).bit_length() - 1


def norms(level: int, lifted: bool) -> tuple[float, float, float, float]:
    """How much an error grows on its way to the pels from Lo-Lo, Hi-Lo, Lo-Hi and Hi-Hi."""
    low, high = _LIFTED_NORMS[min(level, len(_LIFTED_NORMS)) - 1] if lifted and level else (1, 1)
    return low * low, high * low, low * high, high * high


def forward(planes: NDArray[Any], levels: int, lifted: bool) -> list[NDArray[Any]]:
    """The tiers of (planes, height, width) in float32 or int32, from Lo-Lo to level 1."""
    tiers = []
    for _ in range(levels):
        count, height, width = planes.shape
        details = np.empty((count, 3, (height + 1) // 2, (width + 1) // 2), planes.dtype)
        low = np.empty_like(details[:, 0])
        split(Rows(planes), 0, 0, low, details, lifted)
        tiers.append(details)
        planes = low
    return [planes[:, np.newaxis], *reversed(tiers)]


def inverse(tiers: Sequence[NDArray[Any]], height: int, width: int, lifted: bool) -> NDArray[Any]:
    low = tiers[0][:, 0]
    for details, level in zip(tiers[1:], reversed(range(len(tiers) - 1)), strict=True):
        planes = np.empty((len(low), -(-height >> level), -(-width >> level)), low.dtype)
        merge(low, details, 0, 0, Rows(planes), lifted)
        low = planes
    return low
