"""The plot of a scalar quantiser."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from haarcodec.analysis import figures
from haarcodec.analysis.designs import Design

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def staircase(design: Design, title: str, unit: str) -> Figure:
    """Output against input, over the pdf that the quantiser was made for."""
    x, density = np.array(design.pdf).T
    figure = figures.new()
    behind = figure.subplots()
    axes = behind.twinx()  # the later axes are drawn on top
    axes.yaxis.tick_left()
    axes.yaxis.set_label_position("left")
    behind.yaxis.tick_right()
    behind.yaxis.set_label_position("right")

    behind.fill_between(x, density, color="0.85", label="pdf")
    behind.set(xlabel=f"input ({unit})", ylabel=f"probability density (1 / {unit})")
    behind.set(xlim=(x[0], x[-1]), ylim=(0, None), title=title)
    axes.plot(x[[0, -1]], x[[0, -1]], ":", color="0.4", linewidth=1, label="output = input")
    edges = [x[0], *design.boundaries, x[-1]]
    axes.stairs(design.levels, edges, baseline=None, linewidth=1.5, label="quantiser")
    axes.set(ylabel=f"output ({unit})", ylim=(x[0], x[-1]))
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure
