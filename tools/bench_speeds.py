"""The benchmark's speeds, in memory and on one thread. They need a quiet machine."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
import rivals
from bench_sizes import PSNR, Meter

from haarcodec.analysis.curves import Codec
from haarcodec.picture import Picture

Result = TypeVar("Result")
Speeds = dict[str, np.ndarray]  # for each codec, megapels a second to encode and to decode

DECIBELS = 36
_SECONDS = 0.15  # a time is the fastest of the runs that start within this


def lossy(pictures: Sequence[Picture], meter: Meter) -> Speeds:
    """Interpolated between the settings on each side of DECIBELS."""

    def seconds(name: str, codec: Codec, picture: Picture) -> np.ndarray:
        curve = meter.curve(name, codec, picture, replace(PSNR, low=DECIBELS, high=DECIBELS))
        # The search stops as soon as it has crossed, so the pair is at one end.
        pair = curve[:2] if curve[:2][-1].score >= DECIBELS else curve[-2:]
        times = np.transpose([_seconds(codec, picture, point.setting) for point in pair])
        scores = [point.score for point in pair]
        return np.array([np.interp(DECIBELS, scores, each) for each in times])

    return _speeds(rivals.lossy(), pictures, seconds)


def lossless(pictures: Sequence[Picture]) -> Speeds:
    return _speeds(
        rivals.lossless(),
        pictures,
        lambda _, codec, picture: _seconds(codec, picture, codec.settings[0]),
    )


def _speeds(
    codecs: dict[str, Codec],
    pictures: Sequence[Picture],
    seconds: Callable[[str, Codec, Picture], np.ndarray],
) -> Speeds:
    totals = {name: np.zeros(2) for name in codecs}
    for picture in pictures:  # every codec in turn, so that a drifting machine slows all alike
        for name, codec in codecs.items():
            totals[name] += seconds(name, codec, picture)
    megapels = sum(picture.width * picture.height for picture in pictures) / 1e6
    return {name: megapels / total for name, total in totals.items()}


def _seconds(codec: Codec, picture: Picture, setting: float) -> np.ndarray:
    encoding, data = _fastest(lambda: codec.encode(picture, setting))
    decoding, _ = _fastest(lambda: codec.decode(data, picture.mode))
    return np.array([encoding, decoding])


def _fastest(work: Callable[[], Result]) -> tuple[float, Result]:
    times: list[float] = []
    while sum(times) < _SECONDS:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result
