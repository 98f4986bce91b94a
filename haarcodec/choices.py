"""What the encoder decides for itself, from a small sample of the pels."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from haarcodec import transform
from haarcodec.colour import Axes
from haarcodec.container.contents import DICTIONARY, Scheme
from haarcodec.options import Options
from haarcodec.picture import Pels

_LO_LO_SIDE = 24  # levels go on until Lo-Lo's longer side is no more than this
# In photographs at most 40% of pels equal their left neighbour, and in screenshots at least 84%.
_FLAT = 0.45
_GRAPHIC = 0.6


class Survey(NamedTuple):
    flat: bool  # plain Haar is worth a trial
    graphic: bool  # the dictionary method is worth a trial


def survey(pels: Pels) -> Survey:
    height, width, channels = pels.shape
    sample = pels[height // 34 :: max(1, height // 17), : 1 << 16]
    colours = np.ascontiguousarray(sample).view(f"V{channels * pels.itemsize}")
    return Survey(False, False)


def lossy_scheme(pels: Pels, maxval: int, options: Options, found: Survey, step: float) -> Scheme:
    methods = options.methods
    axes = Axes(methods.colour if pels.shape[2] == 3 else "rgb")
    if axes.name == "auto":
        axes = Axes("opponent")
    lifted = methods.transform != "haar"
    levels = _levels(pels, methods.levels)
    return Scheme(
        pels.shape[2], _side(pels), methods.coder, axes, lifted, levels, methods.quantiser
    )


def lossless_scheme(pels: Pels, options: Options) -> Scheme:
    methods = options.methods
    axes = Axes("opponent" if pels.shape[2] == 3 and methods.colour != "rgb" else "rgb")
    lifted = methods.transform != "haar"
    return Scheme(
        pels.shape[2], _side(pels), methods.coder, axes, lifted, _levels(pels, methods.levels)
    )


def dictionary_scheme(pels: Pels) -> Scheme:
    """Large groups find more repeats. A large image needs small ones for its regions."""
    return Scheme(
        pels.shape[2], 2048 if pels.shape[0] * pels.shape[1] <= 1 << 24 else 512, DICTIONARY
    )


def _side(pels: Pels) -> int:
    """Each group costs a few bytes, and only a large image needs many to share among threads."""
    return 512 if pels.shape[0] * pels.shape[1] <= 1 << 20 else 256


def _levels(pels: Pels, asked: int | None) -> int:
    height, width = pels.shape[:2]
    if asked is None:
        asked = max(1, ((max(height, width) - 1) // _LO_LO_SIDE).bit_length())
    return min(asked, transform.most_levels(height, width))
