"""Fitting a picture to a format that cannot hold all of it, with a warning for each loss."""

import io
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from PIL import Image

from haarcodec.files.formats import Output
from haarcodec.files.pil_images import to_image
from haarcodec.files.samples import rescale
from haarcodec.geometry import strips
from haarcodec.picture import CHANNELS, Pels, Picture

_NEAREST_MODES = {  # in order of what they lose
    "L": "L RGB",
    "LA": "LA RGBA L RGB",
    "RGB": "RGB L",
    "RGBA": "RGBA RGB L",
    "CMYK": "CMYK RGB L",
}
_LUMA = np.array([19595, 38470, 7471], np.uint32)  # the weights of BT.601, in 65536ths


class Written(NamedTuple):
    """What writing a picture lost.

    `dropped` names every loss in a few words, conversions of the pels included. `warnings` has a
    sentence for each of those that changes how the picture looks.
    """

    dropped: list[str]
    warnings: list[str]

    def lose(self, what: str, warning: str | None = None) -> None:
        self.dropped.append(what)
        if warning:
            self.warnings.append(warning)


def fit(picture: Picture, output: Output, name: str) -> tuple[Picture, Written]:
    """The nearest picture that `output` holds. The warnings call the format `name`."""
    mode = next(m for m in _NEAREST_MODES[picture.mode].split() if m in output.modes.split())
    metadata, written = picture.metadata, Written([], [])
    if picture.mode == "CMYK" != mode:
        picture, how = _cmyk_to_rgb(picture)
        if metadata.icc:
            written.lose("the ICC profile")
        metadata = picture.metadata
        written.lose("the CMYK inks", f"{name} has no CMYK: the inks were converted to RGB {how}")
    maxval = output.maxval or picture.maxval
    if maxval == 65535 and picture.maxval <= 255:
        maxval = 255

    was_grey, is_grey = picture.mode.startswith("L"), mode.startswith("L")
    if picture.has_alpha and not mode.endswith("A"):
        written.lose("alpha", f"{name} is written without alpha: the picture was put on white")
    if is_grey and not was_grey:
        written.lose("colour", f"{name} has no colour: the picture was made grey")
    if maxval < picture.maxval and not (maxval == 1 and _is_bilevel(picture)):
        bits = maxval.bit_length()
        written.lose(
            f"{picture.bit_depth}-bit depth",
            f"{name} takes {bits}-bit samples: the picture has {picture.bit_depth} bits",
        )
    elif maxval != picture.maxval and 1 not in (maxval, picture.maxval):
        written.lose(f"the maxval of {picture.maxval} (the samples were scaled to {maxval})")
    if metadata.icc and was_grey != is_grey:
        metadata = replace(metadata, icc=None)
        written.lose(
            "the ICC profile", f"{name} cannot keep the ICC profile: colours may look different"
        )

    pels = picture.pels
    if (mode, maxval) != (picture.mode, picture.maxval):
        pels = _by_strips(picture, mode, maxval, lambda strip: _convert(strip, mode, maxval))
    return Picture(pels, mode, maxval, metadata), written


def _by_strips(
    picture: Picture, mode: str, maxval: int, convert: Callable[[Picture], Pels]
) -> Pels:
    pels = np.empty((picture.height, picture.width, CHANNELS[mode]), np.min_scalar_type(maxval))
    for rows in strips(picture.height, picture.width):
        pels[rows] = convert(replace(picture, pels=picture.pels[rows]))
    return pels


def _convert(strip: Picture, mode: str, maxval: int) -> Pels:
    # Widening comes first and narrowing last, so that blending rounds on the finer scale.
    white = max(strip.maxval, maxval)
    strip = replace(strip, pels=rescale(strip.pels, strip.maxval, white))
    colour, alpha = strip.colour, strip.pels[:, :, -1:]
    if strip.has_alpha and not mode.endswith("A"):
        colour = white - ((white - colour).astype(np.uint32) * alpha + white // 2) // white
    if mode == "L" and colour.shape[2] == 3:
        colour = (colour @ _LUMA[:, None] + (1 << 15)) >> 16
    if mode.startswith("RGB") and colour.shape[2] == 1:
        colour = colour.repeat(3, axis=2)
    return rescale(np.dstack((colour, alpha)) if mode.endswith("A") else colour, white, maxval)


def _is_bilevel(picture: Picture) -> bool:
    return not any(
        (picture.pels[rows] % picture.maxval).any()
        for rows in strips(picture.height, picture.width)
    )


def _cmyk_to_rgb(picture: Picture) -> tuple[Picture, str]:
    """The picture in 8-bit sRGB, and a few words on how it got there."""
    to_rgb: Callable[[Image.Image], Image.Image] = lambda image: image.convert("RGB")  # noqa: E731
    how = "without a profile, so colours are approximate"
    if picture.metadata.icc:
        from PIL import ImageCms

        try:
            profiles = io.BytesIO(picture.metadata.icc), ImageCms.createProfile("sRGB")
            to_rgb = ImageCms.buildTransform(*profiles, "CMYK", "RGB").apply
            how = "by their profile"
        except ImageCms.PyCMSError:
            how = "without their profile, which is unusable"
    if picture.maxval > 255:
        how += ", and cut to 8 bits"

    def convert(strip: Picture) -> Pels:
        inks = Picture(rescale(strip.pels, strip.maxval, 255), "CMYK", 255)
        return np.asarray(to_rgb(to_image(inks)))

    pels = _by_strips(picture, "RGB", 255, convert)
    return Picture(pels, "RGB", 255, replace(picture.metadata, icc=None)), how
