"""The step that a quality stands for."""

from functools import lru_cache

import numpy as np

from haarcodec.encoding.options import DEFAULT_QUALITY, Options
from haarcodec.picture import Pels, Picture

# By quality, for 8-bit samples and visual tuning. From tools/fit_visual.py. The leap at 90 is
# where JPEG encoders usually stop halving the chroma.
STEPS = {
    1: 512,
    10: 218,
    20: 107,
    30: 79,
    50: 53,
    70: 35,
    80: 25,
    85: 20,
    90: 10,
    95: 5.7,
    100: 1.1,
}
UNTUNED = 0.58  # one step for all subbands must be this much finer to look as good
_SAMPLE_SIDE = 256
_OUTLIERS = 0.005  # at each end, as a viewer stretches contrast: bright specks do not count


def first_step(picture: Picture, options: Options) -> float:
    if options.step is not None:
        return float(options.step)
    if options.quality is None and options.defaults.step:
        return options.defaults.step
    step, methods = _step_of(options.quality or DEFAULT_QUALITY), options.methods
    if methods.tune == "psnr" or methods.levels == 0 or min(picture.height, picture.width) == 1:
        axes = methods.colour if picture.colour.shape[2] > 1 else "rgb"
        orthonormal = axes == "opponent" or (axes == "auto" and methods.tune == "psnr")
        step *= UNTUNED if orthonormal else UNTUNED / 3**0.5  # their luma is that much longer
    return step * span(picture.colour, picture.maxval) / 255


@lru_cache(maxsize=8)
def _step_of(quality: float) -> float:
    return float(np.interp(quality, [*STEPS], [*STEPS.values()]))


def span(pels: Pels, maxval: int) -> int:
    """The range in use. Deep files often hold 10 or 12 bits, or a faint signal on a pedestal."""
    if maxval <= 255:
        return maxval
    down, across = (side // _SAMPLE_SIDE | 1 for side in pels.shape[:2])
    samples = np.sort(pels[::down, ::across], axis=None)
    outliers = int(_OUTLIERS * samples.size)
    return max(int(samples[-1 - outliers] - samples[outliers]), 1)
