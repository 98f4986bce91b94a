"""The benchmark's tables, in Markdown, and its plot."""

from collections.abc import Sequence
from typing import NamedTuple

import bench_sizes
import numpy as np
import rivals
from bench_sizes import Curves, Metric
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from haarcodec.analysis import figures
from haarcodec.analysis.curve_plots import _style

Column = dict[str, str]  # a cell for each codec that was measured


class Panel(NamedTuple):
    title: str
    curves: Curves
    reference: str
    metric: Metric


def shares(sets: Sequence[dict[str, float]]) -> Column:
    """In each cell, a percentage for each set of pictures."""
    return {
        name: " / ".join(f"{100 * each[name]:.0f}" if name in each else "-" for each in sets)
        for name in set().union(*sets)
    }


def speeds(label: str, measured: dict[str, np.ndarray]) -> dict[str, Column]:
    return {
        f"{label}{verb}, megapels/s": {
            name: f"{pair[side]:.{0 if pair[side] >= 10 else 1}f}"
            for name, pair in measured.items()
        }
        for side, verb in enumerate(("encode", "decode"))
    }


def table(columns: dict[str, Column]) -> str:
    rows = [["codec", *columns], ["---", *["--:"] * len(columns)]]
    for name, label in rivals.LABELS.items():
        if any(cells := [column.get(name, "") for column in columns.values()]):
            rows.append([f"**{label}**" if name in rivals.PRESETS else label, *cells])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def plot(panels: Sequence[Panel]) -> Figure:
    """The ratios that the table averages, at each PSNR."""
    figure = figures.new(max(3.7 * len(panels), 7), 5)
    [row], lines = figure.subplots(1, len(panels), squeeze=False), {}
    row[0].set_ylabel("bytes at equal PSNR (lower is better)")
    for axes, (title, curves, reference, metric) in zip(row, panels, strict=True):
        scores = np.arange(metric.low, metric.high + 1, 2)
        for name in curves:
            ratios = np.exp(bench_sizes.log_ratios(curves, name, reference, scores))
            # The mean of the few pictures that reach a score would not be the set's.
            shown = 2 * np.isfinite(ratios).sum(axis=0) > len(ratios)
            means = np.nanmean(ratios[:, shown], axis=0)
            style = _style(name) | {"markersize": 4, "linewidth": 1.2}
            [lines[rivals.LABELS[name]]] = axes.plot(scores[shown], means, **style)
        axes.set(title=title, xlabel="PSNR (dB)", xticks=scores)
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.grid(alpha=0.3)
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=4, frameon=False)
    return figure
