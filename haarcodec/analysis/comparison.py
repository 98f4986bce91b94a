"""How far one image is from another."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import inf, sqrt
from typing import Any

import numpy as np

from haarcodec import distortion
from haarcodec.container.pages import Pages
from haarcodec.distortion import samples
from haarcodec.errors import ImageError
from haarcodec.files import to_picture
from haarcodec.files.in_memory_stacks import to_frames
from haarcodec.files.samples import rescale
from haarcodec.files.stacks import Frames, decoded_frames
from haarcodec.geometry import strips
from haarcodec.limits import MAX_PIXELS
from haarcodec.picture import Pels, Picture

_BYTES = (bytes, bytearray, memoryview)


@dataclass(frozen=True)
class Comparison:
    """The error over all colour samples, in their own units."""

    mse: float
    rms: float
    psnr: float | None  # None where the colour samples are equal
    max_error: float  # whole, as are the next two, unless the samples are floats
    alpha_max_error: float | None  # None where neither image has alpha
    maxval: float  # the peak of the PSNR
    warnings: tuple[str, ...]  # how the images differ in kind, and what was done about it


def compare(first: Any, second: Any, *, stack: bool = False) -> Comparison:
    """Measure the error between two arrays, PIL images or `.hc` files held as bytes.

    With `stack`, or beside a `.hc` stack, an array's first axis counts pages.
    """
    files = [Pages(image) for image in (first, second) if isinstance(image, _BYTES)]
    stack = stack or any(pages.stacked for pages in files)
    return compare_frames(_frames(first, stack), _frames(second, stack))


def compare_frames(first: Frames, second: Frames) -> Comparison:
    """Page by page. The peak is the largest of the pages', and for floats that of `first`."""
    if len(totals := {first.total, second.total}) > 1:
        raise ImageError(
            f"one has {max(totals):,} frames, and the other {min(totals):,}: --frame N picks one"
        )
    squares, count, largest, peak = 0.0, 0, 0.0, 0.0
    alphas: list[float] = []
    warnings: dict[str, None] = {}
    for pair in zip(first.pictures, second.pictures, strict=True):
        a, b, differences = _alike(*pair)
        warnings |= dict.fromkeys(differences)
        error = _measure(a, a.colour, b.colour)
        squares, count = squares + error.mse * a.colour.size, count + a.colour.size
        largest, peak = max(error.max_error, largest), max(samples.peak(a.colour, a.maxval), peak)
        if a.has_alpha:
            alphas.append(_measure(a, a.pels[:, :, -1:], b.pels[:, :, -1:]).max_error)
    mse = error.mse if first.total == 1 else squares / count
    if alpha := max(alphas, default=None):
        warnings[f"alpha differs by up to {alpha}, which MSE and PSNR do not count"] = None
    if mse == inf:
        warnings["the images differ in samples that are not finite"] = None
    return Comparison(
        mse, sqrt(mse), distortion.psnr(mse, peak), largest, alpha, peak, (*warnings,)
    )


def difference(first: Picture, second: Picture) -> tuple[Picture, float]:
    """Each pel's largest error in any channel, and the largest finite one, which is white.

    Black is no error, and an infinite one is white too.
    """
    a, b, _ = _alike(first, second)
    parts = list(strips(a.height, a.width))

    def errors(rows: slice) -> Pels:
        largest: Pels = samples.errors(a.pels[rows], b.pels[rows]).max(axis=2, keepdims=True)
        return largest

    white = float(max(part[part < inf].max(initial=0) for part in map(errors, parts)))
    # Rounded up, so that black always means equal.
    shades = (np.ceil(255 * errors(rows) / (white or 1)) for rows in parts)
    pels = np.concatenate([part.clip(0, 255).astype(np.uint8) for part in shades])
    return Picture(pels, "L", 255), white


def _measure(picture: Picture, first: Pels, second: Pels) -> distortion.Distortion:
    if picture.is_measurement or first.dtype != second.dtype:
        return samples.measure(first, second)
    return distortion.measure(first, second, picture.maxval)


def _frames(image: Any, stack: bool) -> Frames:
    if isinstance(image, _BYTES):
        return decoded_frames(Pages(image), None, MAX_PIXELS)
    return to_frames(image) if stack else Frames.single(to_picture(image, measurements=True))


def _alike(a: Picture, b: Picture) -> tuple[Picture, Picture, list[str]]:
    """Both pictures at the greater depth and with the channels of either, so that none is lost."""
    if (a.width, a.height) != (b.width, b.height):
        raise ImageError(f"the sizes differ: {a.width}x{a.height} and {b.width}x{b.height}")
    if a.is_measurement or b.is_measurement:  # whose numbers have no scale to convert between
        if a.channels != b.channels:
            raise ImageError(f"the numbers of channels differ: {a.channels} and {b.channels}")
        types = f"the types differ: {a.pels.dtype} and {b.pels.dtype} were compared as numbers"
        return a, replace(b, mode=a.mode), [types] * (a.pels.dtype != b.pels.dtype)
    if a.mode != b.mode and "CMYK" in (a.mode, b.mode):
        raise ImageError(f"the modes differ, {a.mode} and {b.mode}: inks compare only with inks")
    warnings = []
    maxval = max(a.maxval, b.maxval)
    if a.maxval != b.maxval:
        warnings.append(
            f"the depths differ: samples up to {min(a.maxval, b.maxval)} were scaled to {maxval}"
        )
    mode = max(a.mode.removesuffix("A"), b.mode.removesuffix("A"), key=len)
    if a.colour.shape != b.colour.shape:
        warnings.append("one image is grey: it was compared with each of red, green and blue")
    if a.has_alpha != b.has_alpha:
        warnings.append("only one image has alpha: the other was taken to be opaque")
    if a.has_alpha or b.has_alpha:
        mode += "A"
    if a.metadata.icc and b.metadata.icc and a.metadata.icc != b.metadata.icc:
        warnings.append("the colour profiles differ: samples were compared as they are stored")
    return _widened(_deepened(a, maxval), mode), _widened(_deepened(b, maxval), mode), warnings


def _deepened(picture: Picture, maxval: int) -> Picture:
    if picture.maxval == maxval:
        return picture
    scale = rescale(np.arange(picture.maxval + 1), picture.maxval, maxval)
    return replace(picture, pels=scale[picture.pels], maxval=maxval)


def _widened(picture: Picture, mode: str) -> Picture:
    if picture.mode == mode:
        return picture
    pels: Pels = np.empty((picture.height, picture.width, len(mode)), picture.pels.dtype)
    wide = replace(picture, pels=pels, mode=mode)
    pels[:, :, -1] = picture.pels[:, :, -1] if picture.has_alpha else picture.maxval
    wide.colour[:] = picture.colour
    return wide
