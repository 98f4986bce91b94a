"""What the encoder decides for itself, from a small sample of the pels."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from haarcodec.encoding.options import Options
from haarcodec.encoding.rate import quality
from haarcodec.encoding.tally import tally
from haarcodec.errors import OptionError
from haarcodec.layers.wavelet import Scheme
from haarcodec.picture import Pels
from haarcodec.stages import transform
from haarcodec.stages.colour import Axes
from haarcodec.stages.filter.infill import TAPS, Infill
from haarcodec.stages.filter.interface import Filter

_LO_LO_SIDE = 24  # levels go on until Lo-Lo's longer side is no more than this
_SURVEY_ROWS, _SURVEY_COLUMNS, _SURVEY_PELS = 12, 4096, 6000  # a narrow image gives more rows
# In photographs at most 40% of pels equal their left neighbour, and in screenshots at least 84%.
_FLAT, _GRAPHIC = 0.45, 0.7
# Windows on a wallpaper have 38% or more, and 4 sharp edges in 1000 pels. Photographs have under 1.
_MIXED, _LETTERING = 0.15, 0.0015
_LETTERING_PACE, _LETTERING_ROWS = 23, 64
_FEW_COLOURS = 256
_SMALL_PELS = 1 << 16
_TRIAL_STRIPS, _TRIAL_ROWS, _TRIAL_COLUMNS, _TRIAL_LEVELS = 12, 16, 2048, 3
_VISUAL_FACTOR = 0.4  # about what visual tuning does to the step of luma at those levels


class Survey(NamedTuple):
    flat: bool  # plain Haar is worth a trial
    graphic: bool  # it is mostly a graphic
    few_colours: bool = False
    mixed: bool = False  # it may be a photograph with graphics on it


PHOTOGRAPH = Survey(flat=False, graphic=False)


def is_small(pels: Pels) -> bool:
    """Whether every method can be tried in no time to speak of."""
    return bool(pels.shape[0] * pels.shape[1] <= _SMALL_PELS)


def survey(pels: Pels) -> Survey:
    height, width, _ = pels.shape
    pace = max(1, height // max(_SURVEY_ROWS, _SURVEY_PELS // width))
    sample = pels[pace // 2 :: pace, max(0, (width - _SURVEY_COLUMNS) // 2) :][:, :_SURVEY_COLUMNS]
    repeats, colours = tally(sample.view(np.uint8), _FEW_COLOURS + 1)
    flatness = repeats / (sample.shape[0] * sample.shape[1])
    # Any 8-bit grey has few enough for a palette, so it must have far fewer to count.
    few = colours <= _FEW_COLOURS // 8 or (
        colours <= _FEW_COLOURS and (pels.itemsize > 1 or bool((sample != sample[:, :, :1]).any()))
    )
    graphic = flatness > _GRAPHIC or few
    mixed = not graphic and flatness > _MIXED and pels.itemsize == 1 and _has_lettering(pels)
    return Survey(flatness > _FLAT or few, graphic, few, mixed)


def content(pels: Pels, options: Options) -> Survey:
    """The survey, less what the options rule out. Their word is final."""
    found = survey(pels)
    if options.content == "graphic":
        if replace(options, step=None).fixes_methods:
            raise OptionError("content graphic cannot go with a method of the wavelet, or textbook")
        return found._replace(graphic=True)
    if options.content == "photo" or options.fixes_methods:
        return Survey(found.flat, False)
    return found


def split_layers(pels: Pels) -> list[Pels]:
    """The transform takes three channels together, or one."""
    first = 3 if pels.shape[2] >= 3 else 1
    return [part for part in (pels[:, :, :first], pels[:, :, first:]) if part.size]


def lossy_scheme(pels: Pels, maxval: int, options: Options, found: Survey, step: float) -> Scheme:
    methods = options.methods
    axes = Axes(methods.colour if pels.shape[2] == 3 else "rgb")
    if axes.name == "auto":
        axes = _fitted_axes(pels, maxval, options)
    trial_step = step * _VISUAL_FACTOR if methods.tune == "visual" else step
    return _scheme(pels, maxval, options, found, axes, trial_step)


def lossless_scheme(pels: Pels, maxval: int, options: Options, found: Survey) -> Scheme:
    mixed = pels.shape[2] == 3 and options.methods.colour != "rgb"
    return _scheme(pels, maxval, options, found, Axes("opponent" if mixed else "rgb"), 1)


def subband_filter(scheme: Scheme, options: Options) -> Filter:
    """Infill where it was asked for, or where its taps were fitted to these methods."""
    quantiser = options.methods.quantiser
    if options.filter == "infill":
        return Infill(TAPS.get(quantiser, TAPS["deadzone"]))
    # A fixed codebook has no step to measure the guesses by.
    stepped = options.codebook is None and options.codebook_size is None
    fitted = scheme.lifted and stepped and quantiser in TAPS and options.methods.coder != "learned"
    if options.methods.filter == "infill" and fitted:
        return Infill(TAPS[quantiser])
    return Filter()


def _has_lettering(pels: Pels) -> bool:
    """A photograph's flat parts, such as a white sky, seldom end in a sharp edge."""
    from haarcodec.stages.graphics.shapes import sharp_edges

    pace = max(min(_LETTERING_PACE, len(pels) // _SURVEY_ROWS), len(pels) // _LETTERING_ROWS) | 1
    rows = pels[pace // 2 :: pace]
    return sharp_edges(rows) > _LETTERING * rows[:, :, 0].size


def _fitted_axes(pels: Pels, maxval: int, options: Options) -> Axes:
    from haarcodec.stages.colour import fitting

    if options.methods.coder == "learned":
        covariance = fitting.robust_covariance(pels, quality.span(pels, maxval))
    else:
        covariance = fitting.plain_covariance(pels)
    visual = options.methods.tune == "visual"
    return (fitting.leaning_axes if visual else fitting.principal_axes)(covariance)


def _scheme(
    pels: Pels, maxval: int, options: Options, found: Survey, axes: Axes, step: float
) -> Scheme:
    height, width, _ = pels.shape
    methods = options.methods
    lifted = methods.transform != "haar"
    if methods.transform == "auto" and found.flat:
        lifted = _lifting_pays(pels, maxval, axes, step)
    levels = methods.levels
    if levels is None:
        levels = max(1, ((max(height, width) - 1) // _LO_LO_SIDE).bit_length())
        # The learned coder does far better on details than any coder does on Lo-Lo.
        levels += methods.coder == "learned" and not options.lossless
    levels = min(levels, transform.most_levels(height, width))
    # Each group costs a few bytes, and only a large image needs many to share among threads.
    side = 512 if height * width <= 1 << 20 else 256
    coder = "arithmetic" if methods.coder == "learned" else methods.coder  # for Lo-Lo
    return Scheme(side, axes, lifted, levels, coder)


def _lifting_pays(pels: Pels, maxval: int, axes: Axes, step: float) -> bool:
    """Try both transforms on some strips. Lifting suits slopes, and plain Haar suits steps."""
    height, width, _ = pels.shape
    pace = _TRIAL_ROWS * -(-height // (_TRIAL_ROWS * _TRIAL_STRIPS))
    left = max(0, width - _TRIAL_COLUMNS) // (2 * _TRIAL_ROWS) * _TRIAL_ROWS
    costs = [0, 0]
    for top in range(0, height, pace):
        strip = pels[top : top + _TRIAL_ROWS, left : left + _TRIAL_COLUMNS]
        planes = axes.planes(strip, maxval)
        for lifted in (False, True):
            for tier in transform.forward(planes, _TRIAL_LEVELS, lifted)[1:]:
                # A small coefficient costs its square as error, and a large one its bits.
                size = np.abs(tier) / np.float32(step)
                cost = np.minimum(size * size, 0.6 * np.sqrt(size))
                costs[lifted] += int((256 * cost).astype(np.int64).sum())
    return costs[True] <= costs[False]
