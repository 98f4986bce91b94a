"""Energy, entropy and code rates by subband: the tables of the classic lecture notes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import sqrt
from typing import Any

import numpy as np

from haarcodec import ids
from haarcodec.analysis import rates
from haarcodec.analysis.stages import Subband, Trial
from haarcodec.checks import check_number
from haarcodec.encoding.options import Options
from haarcodec.encoding.rate import laplacian
from haarcodec.errors import OptionError
from haarcodec.files import to_picture
from haarcodec.files.losses import counted
from haarcodec.native.threads import Progress


@dataclass(frozen=True)
class SubbandStats:
    """Rates are in bits per pel of this subband, and count no code table."""

    plane: int
    level: int
    band: str
    pels: int
    step: float
    energy: float
    energy_percent: float
    x0: float  # of the Laplacian that has this energy
    x0_mean_abs: float  # of the one that has this mean absolute value
    entropy: float
    laplacian_entropy: float
    laplacian_entropy_mean_abs: float
    huffman: float
    rlc_entropy: float
    rlc_huffman: float
    p0: float  # the probability of the index 0
    fixed_length: int
    entropy_percent: float  # its share of the image's total entropy

    @property
    def name(self) -> str:
        return f"{self.level} {self.band}" if self.level else "pels"


@dataclass(frozen=True)
class Totals:
    """Rates are in bits per pel of the image. The error is taken before rounding or clipping."""

    entropy: float
    huffman: float
    rlc_entropy: float
    rlc_huffman: float
    rms: float


@dataclass(frozen=True)
class Stats:
    step: float
    offset: float
    transform: str | None  # None with no levels
    levels: int
    quantiser: str
    planes: tuple[str, ...]  # the name of each
    pixels: Totals  # with the pels quantised directly
    total: Totals
    by_levels: tuple[float, ...]  # the total entropy with 0, 1, ... levels
    subbands: tuple[SubbandStats, ...]
    pixels_fixed_length: float  # the rates of `pixels` and `total` with no entropy coder
    total_fixed_length: float


def stats(image: Any, *, offset: float | None = None, **options: Any) -> Stats:
    """Measure the stages on an array or a PIL image, less `offset` (by default mid-grey).

    `options` are those of `encode`, except that the preset defaults to "textbook".
    """
    return Study(image, offset, options).stats


class Study:
    """The figures, and the arrays behind them that the pictures show."""

    def __init__(
        self,
        image: Any,
        offset: float | None,
        settings: dict[str, Any],
        progress: Progress | None = None,
    ) -> None:
        settings = {"preset": "textbook", **settings}
        options = Options.from_keywords(**settings)
        if options.lossless or options.has_target:
            raise OptionError("stats measures at a step or a quality, not lossless or at a target")
        picture = to_picture(image)
        check_number("offset", offset, 0, picture.maxval + 1)
        self.coded = coded = Trial(picture, options, offset)
        subbands = _measure(coded)
        levels = coded.scheme.levels
        # With each number of levels, every subband's part of the image's entropy.
        self.entropies: list[dict[tuple[int, str], float]] = []
        for fewer in range(levels + 1):
            trial = (
                Trial(picture, replace(options, levels=fewer), offset) if fewer < levels else coded
            )
            if fewer == 0:
                self.direct = trial
            self.entropies.append(_entropies(trial))
            if progress:
                progress(fewer + 1, levels + 1)
        pels = _measure(self.direct) if levels else subbands
        self.stats = Stats(
            coded.step,
            coded.offset,
            ids.TRANSFORMS[coded.scheme.lifted] if levels else None,
            levels,
            options.methods.quantiser,
            coded.planes,
            _totals(self.direct, pels),
            _totals(coded, subbands),
            tuple(sum(parts.values()) for parts in self.entropies),
            subbands,
            _total(coded, pels, "fixed_length"),
            _total(coded, subbands, "fixed_length"),
        )

    @property
    def depth(self) -> str:
        """For a title, such as "4 levels"."""
        return counted(self.stats.levels, "level")


def _measure(trial: Trial) -> tuple[SubbandStats, ...]:
    energies = [float(np.square(s.coefficients, dtype=np.float64).sum()) for s in trial.subbands]
    measured = [rates.rates(s.indices) for s in trial.subbands]
    bits = [r.entropy * s.indices.size for r, s in zip(measured, trial.subbands, strict=True)]
    return tuple(
        map(_subband, trial.subbands, measured, energies, _percent(energies), _percent(bits))
    )


def _percent(parts: list[float]) -> list[float]:
    whole = sum(parts) or 1
    return [100 * part / whole for part in parts]


def _subband(
    subband: Subband,
    measured: rates.Rates,
    energy: float,
    energy_percent: float,
    entropy_percent: float,
) -> SubbandStats:
    x0 = sqrt(energy / (2 * subband.indices.size))
    mean_abs = float(np.abs(subband.coefficients).mean(dtype=np.float64))
    return SubbandStats(
        plane=subband.plane,
        level=subband.level,
        band=subband.band,
        pels=subband.indices.size,
        step=subband.step,
        energy=energy,
        energy_percent=energy_percent,
        x0=x0,
        x0_mean_abs=mean_abs,
        laplacian_entropy=laplacian.rate(subband.step, x0),
        laplacian_entropy_mean_abs=laplacian.rate(subband.step, mean_abs),
        **measured._asdict(),
        p0=float(np.mean(subband.indices == 0)),
        fixed_length=rates.fixed_length(subband.indices, subband.size),
        entropy_percent=entropy_percent,
    )


def _totals(trial: Trial, subbands: tuple[SubbandStats, ...]) -> Totals:
    totals = {rate: _total(trial, subbands, rate) for rate in rates.Rates._fields}
    return Totals(**totals, rms=trial.rms())


def _total(trial: Trial, subbands: tuple[SubbandStats, ...], rate: str) -> float:
    area = trial.picture.width * trial.picture.height
    return float(sum(getattr(s, rate) * s.pels for s in subbands) / area)


def _entropies(trial: Trial) -> dict[tuple[int, str], float]:
    area = trial.picture.width * trial.picture.height
    parts = dict.fromkeys(((s.level, s.band) for s in trial.subbands), 0.0)
    for s in trial.subbands:
        parts[s.level, s.band] += rates.entropy(rates.counts(s.indices)) * s.indices.size / area
    return parts
