"""What the networks learn from: crops of a few hundred pictures, changed at random."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from random import Random
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from PIL import Image

from haarcodec.encoding.options import Options
from haarcodec.encoding.rate import tuning
from haarcodec.picture import Pels

HELD_OUT = 16  # one picture in this many is kept to measure by


class Example(NamedTuple):
    pels: Pels
    maxval: int
    options: Options  # with a step


def find(folders: list[Path]) -> tuple[list[Path], list[Path]]:
    """The pictures to train on, and those to measure by."""
    paths = sorted(path for folder in folders for path in folder.glob("*.png"))
    if len(paths) < 2:
        raise SystemExit(f"too few PNG files in {' and '.join(map(str, folders))}")
    return [path for n, path in enumerate(paths) if n % HELD_OUT], paths[::HELD_OUT]


@cache
def _opened(path: Path) -> Image.Image:
    return Image.open(path).convert("RGB")


def example(path: Path, chance: Random, side: int, finest: float) -> Example:
    """A crop, and a way to encode it. `finest` is the least step, for 8 bits."""
    image = _opened(path)
    shrink = chance.uniform(0.6, 0.9) if chance.random() < 0.25 else 1
    reach = min(round(side / shrink), *image.size)
    left, top = (chance.randrange(length - reach + 1) for length in image.size)
    image = image.resize((side, side), Image.LANCZOS, (left, top, left + reach, top + reach))
    if turn := chance.randrange(8):
        image = image.transpose(turn - 1)
    pels, maxval = np.atleast_3d(image.convert("L") if chance.random() < 0.08 else image), 255
    tune = "visual" if chance.random() < 0.45 else "psnr"
    least = finest if chance.random() < 0.1 else 5
    step = math.exp(chance.uniform(math.log(least), math.log(75)))
    step *= 1.5 if tune == "visual" else 1
    if chance.random() < 0.06:
        pels, maxval, step = _deepened(pels, chance), 65535, step * 200
    transform = "haar" if chance.random() < 0.02 else "auto"
    options = Options(preset="best", step=step, tune=tune, transform=transform, filter="none")
    return Example(np.ascontiguousarray(pels), maxval, options)


def _deepened(pels: Pels, chance: Random) -> Pels:
    """As an instrument would see it: in 16 bits, with a sensor's noise."""
    noise = np.random.default_rng(chance.getrandbits(32)).normal(size=pels.shape)
    light = 200.0 * pels + 2000
    return (
        (light + noise * np.sqrt(light) * chance.uniform(0.5, 8)).clip(0, 65535).astype(np.uint16)
    )


@contextmanager
def varied_steps(example: Example, chance: Random) -> Iterator[None]:
    """Shake the visual factors, so that those can be fitted again without new weights."""
    factors = tuning.factor_codes
    finest, second, chroma = chance.randint(-9, 2), chance.randint(-5, 2), chance.randint(-4, 6)

    def shaken(level: int, planes: int, bands: int, *others: Any) -> bytes:
        codes = np.frombuffer(factors(level, planes, bands, *others), np.uint8).reshape(planes, -1)
        luma = {1: finest, 2: second}.get(level, 0)
        return (codes + np.array([[luma], [chroma], [chroma]])[:planes]).astype(np.uint8).tobytes()

    with patch.object(
        tuning, "factor_codes", shaken if example.options.tune == "visual" else factors
    ):
        yield
