"""Pels for the codec's tests: the sample photographs, and some that are made up."""

from functools import cache
from math import inf, log10
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

PHOTOGRAPHS = ("astronaut", "camera", "chelsea")


@cache
def sample(name):
    with Image.open(Path(__file__).parent.parent / "sample_images" / f"{name}.png") as image:
        return np.asarray(image)


def photograph(height=64, width=96, channels=3):
    """Part of a real one, mirrored if it must be larger. Alpha is a copy of another part."""
    pels = sample("chelsea")[80:, 120:]
    pels = np.dstack([pels, pels[::-1, :, 1]])
    pels = np.pad(pels[:height, :width], ((0, height), (0, width), (0, 0)), "symmetric")
    return pels[:height, :width, 1 if channels == 1 else slice(channels)].copy()


def noise(*shape, maxval=255):
    dtype = np.uint8 if maxval <= 255 else np.uint16
    return np.random.default_rng(shape).integers(0, maxval, shape, dtype, endpoint=True)


def deepened(pels, bits=16):
    """The same picture in uint16, using this many bits, the new ones being noise."""
    return pels.astype(np.uint16) << bits - 8 | noise(*pels.shape, maxval=(1 << bits - 8) - 1)


def graphic(height=120, width=160):
    """Boxes, rules and lettering in a few flat colours."""
    image = Image.new("RGB", (width, height), "white")
    draw = ImageDraw.Draw(image)
    for number, top in enumerate(range(3, height, 23)):
        draw.rectangle((5, top, width // 3 + 7 * number, top + 12), "orange", "navy")
        draw.line((0, top + 17, width, top + 17), "grey")
        for left in range(width * 2 // 3, width, 9):
            draw.line((left, top + 9, left, top, left + 4, top, left + 4, top + 5), "black")
    return np.asarray(image)


def psnr(first, second, maxval=None):
    assert first.shape == second.shape
    mse = np.mean(np.square(first.astype(float) - second))
    return 10 * log10((maxval or np.iinfo(first.dtype).max) ** 2 / mse) if mse else inf


def largest_error(first, second):
    assert (first.shape, first.dtype) == (second.shape, second.dtype)
    return np.abs(first.astype(int) - second).max()
