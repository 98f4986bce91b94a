"""The step that a quality stands for."""

import numpy as np

from haarcodec.options import DEFAULT_QUALITY, TEXTBOOK_STEP, Options
from haarcodec.picture import Picture


def first_step(picture: Picture, options: Options) -> float:
    if options.step is not None:
        return float(options.step)
    if options.quality is None and options.preset == "textbook":
        return TEXTBOOK_STEP
    return (
        float(np.interp(options.quality or DEFAULT_QUALITY, [1, 50, 80, 100], [150, 25, 13, 1.5]))
        * picture.maxval
        / 255
    )
