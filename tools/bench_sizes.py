"""The benchmark's sizes, from real files that were really decoded."""

import hashlib
import math
import sqlite3
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import numpy as np
import perception
import rivals
from scipy.interpolate import PchipInterpolator

from haarcodec import HaarcodecError, distortion
from haarcodec.analysis.curves import Codec
from haarcodec.picture import Pels, Picture


def psnr(original: Pels, decoded: Pels) -> float:
    decibels = distortion.measure(original, decoded, 255).psnr
    return math.inf if decibels is None else decibels


@dataclass(frozen=True)
class Metric:
    name: str  # in the cache
    score: Callable[[Pels, Pels], float]
    low: float = -math.inf  # sizes are compared between these scores
    high: float = math.inf


PSNR = Metric("psnr", psnr, 28, 42)
GRAPHIC_PSNR = Metric("psnr", psnr, 34, 46)
SSIMULACRA2 = Metric(f"ssimulacra2 {version('ssimulacra2')}", perception.score, 55, 85)
EXACT = Metric("exact", psnr)
TARGETS = (34, 38, 42, 46)  # dB, for screenshots


class Point(NamedTuple):
    setting: float
    bytes: int
    score: float


Curve = list[Point]  # of one picture, in the order of the codec's settings
Curves = dict[str, list[Curve]]  # for each codec, a curve for each picture


class Meter:
    """Measures files. It stores each peer's at once, so that a stopped run resumes."""

    def __init__(self, cache: Path | None) -> None:
        if cache:
            cache.parent.mkdir(parents=True, exist_ok=True)
        self._cache = sqlite3.connect(cache or ":memory:", isolation_level=None)
        self._cache.execute("CREATE TABLE IF NOT EXISTS files (key TEXT PRIMARY KEY, bytes, score)")

    def point(
        self, name: str, codec: Codec, picture: Picture, setting: float, metric: Metric
    ) -> Point:
        pels = f"{picture.pels.shape} {hashlib.sha256(picture.pels).hexdigest()}"
        key = f"{pels}; {name} at {setting}; {metric.name}; {rivals.library(codec)}"
        query = "SELECT bytes, score FROM files WHERE key = ?"
        if known := self._cache.execute(query, [key]).fetchone():
            return Point(setting, *known)
        data = codec.encode(picture, setting)
        found = len(data), metric.score(picture.pels, codec.decode(data, picture.mode))
        if name not in rivals.PRESETS:  # ours change with the source, under one version
            self._cache.execute("REPLACE INTO files VALUES (?, ?, ?)", [key, *found])
        return Point(setting, *found)

    def curve(self, name: str, codec: Codec, picture: Picture, metric: Metric) -> Curve:
        """From the middle setting outwards, until the metric's span is passed on each side."""
        middle = len(codec.settings) // 2
        lower, higher = list(codec.settings[:middle]), list(codec.settings[middle:])
        curve = [self.point(name, codec, picture, higher.pop(0), metric)]
        while lower and curve[0].score > metric.low:
            curve.insert(0, self.point(name, codec, picture, lower.pop(), metric))
        while higher and curve[-1].score < metric.high:
            curve.append(self.point(name, codec, picture, higher.pop(0), metric))
        return curve

    def curves(
        self, codecs: dict[str, Codec], pictures: Sequence[Picture], metric: Metric
    ) -> Curves:
        return {
            name: [self.curve(name, codec, picture, metric) for picture in pictures]
            for name, codec in codecs.items()
        }

    def lossless(self, pictures: Sequence[Picture]) -> Curves:
        curves = self.curves(rivals.lossless(), pictures, EXACT)
        for name, own in curves.items():
            if any(point.score < math.inf for [point] in own):
                raise HaarcodecError(f"lossless {name} changed some pels")
        return curves

    def graphic(self, pictures: Sequence[Picture]) -> Curves:
        """Our files count as of the PSNR that was asked for, so passing it earns nothing."""
        curves: Curves = {}
        for name, codec in rivals.graphic(TARGETS).items():
            measure = self._reaching if name in rivals.PRESETS else self.curve
            curves[name] = [measure(name, codec, picture, GRAPHIC_PSNR) for picture in pictures]
        return curves

    def _reaching(self, name: str, codec: Codec, picture: Picture, metric: Metric) -> Curve:
        curve = [self.point(name, codec, picture, target, metric) for target in codec.settings]
        if any(point.score < point.setting for point in curve):
            raise HaarcodecError(f"{name} fell short of the PSNR that was asked for")
        return [point._replace(score=point.setting) for point in curve]


def log_ratios(curves: Curves, name: str, reference: str, scores: np.ndarray) -> np.ndarray:
    """Of bytes, for each picture and score. NaN where either codec's settings do not reach."""
    pairs = zip(curves[name], curves[reference], strict=True)
    return np.array([_log_bytes(own, scores) - _log_bytes(other, scores) for own, other in pairs])


def at_equal_score(curves: Curves, reference: str, metric: Metric) -> dict[str, float]:
    """Bjontegaard's mean ratio of bytes, averaged over the pictures on which the curves meet."""
    scores = np.linspace(metric.low, metric.high, 500)
    shares = {}
    for name in curves:
        rows = log_ratios(curves, name, reference, scores)
        if met := [np.exp(np.nanmean(row)) for row in rows if not np.isnan(row).all()]:
            shares[name] = float(np.mean(met))
    return shares


def in_total(curves: Curves, reference: str) -> dict[str, float]:
    """The ratio of total bytes, for codecs of one setting."""
    totals = {name: sum(point.bytes for [point] in own) for name, own in curves.items()}
    return {name: total / totals[reference] for name, total in totals.items()}


def _log_bytes(curve: Curve, scores: np.ndarray) -> np.ndarray:
    sizes = {point.score: point.bytes for point in reversed(curve) if point.score < math.inf}
    if len(sizes) < 2:
        return np.full(len(scores), np.nan)
    known, size = np.transpose(sorted(sizes.items()))
    return PchipInterpolator(known, np.log(size), extrapolate=False)(scores)
