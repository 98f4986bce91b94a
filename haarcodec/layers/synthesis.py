"""The way down the pyramid: from the groups that a window needs, and no others, to its planes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from haarcodec.errors import FormatError
from haarcodec.geometry import Grid, Window
from haarcodec.layers.interface import Job
from haarcodec.layers.wavelet import Wavelet
from haarcodec.native import rows, threads
from haarcodec.native.rows import Rows
from haarcodec.stages.transform import stripes
from haarcodec.stages.transform.merger import MARGIN

Target = Callable[[Window], Rows]  # where each part of a window is to be written
# Writes a group's coefficients into an array. The last argument is the same part of Lo-Lo, or None.
Restore = Callable[[Grid, Window, NDArray[Any], Any], None]


class Synthesis(NamedTuple):
    layer: Wavelet
    restore: Restore
    job: Job
    uses_low: bool = False  # whether a group of details depends on the Lo-Lo of its level

    def write(self, level: int, window: Window, target: Target) -> None:
        """Write a window of a level's Lo-Lo: read it, or merge it from the level above."""
        layer = self.layer
        if level == layer.levels:
            self._read_lo_lo(window, target)
            return
        grid = layer.grids[-1 - level]
        needed = stripes.needed(window, grid)
        held = grid.cover(needed) if self.uses_low else needed
        low = self._empty(*held.shape)
        self.write(level + 1, held, lambda part: Rows(part.of(low, held)))

        def fill(group: Window, details: NDArray[Any]) -> None:
            self._fill(grid, group, details, group.of(low, held) if self.uses_low else None)

        lifted, thread_count = layer.scheme.lifted, self.job.threads
        stripes.merge_level(
            needed.of(low, held), needed, fill, grid, window, target, lifted, thread_count
        )

    def visit_finest(self) -> None:
        """Restore every group once, but merge no more than that needs."""
        grid = self.layer.grids[-1]
        low = self._empty(*grid.whole.shape)
        self.write(1, grid.whole, lambda part: Rows(part.of(low, grid.whole)))

        def visit(group: Window) -> None:
            self._fill(grid, group, self._empty(3, *group.shape), group.of(low, grid.whole))

        threads.run(visit, grid.groups(), self.job.threads)

    def _read_lo_lo(self, window: Window, target: Target) -> None:
        grid = self.layer.grids[0]

        def read(group: Window) -> None:
            coefficients = self._empty(1, *group.shape)
            self._fill(grid, group, coefficients, None)
            part = group.within(window)
            rows.copy(Rows(part.of(coefficients[:, 0], group)), target(part))

        threads.run(read, grid.groups(window), self.job.threads)

    def _empty(self, *shape: int) -> NDArray[Any]:
        dtype = np.int32 if self.layer.lossless else np.float32
        return np.empty((self.layer.canvas.channels, *shape), dtype)

    def _fill(self, grid: Grid, group: Window, out: NDArray[Any], low: Any) -> None:
        try:
            if low is not None:
                self._check_low(grid, group)
            self.restore(grid, group, out, low)
        except FormatError as error:
            self.job.lose(grid, group, error)
            out.fill(0)
        self.job.meter.advance(out.size)

    def _check_low(self, grid: Grid, group: Window) -> None:
        """A group that leans on a damaged Lo-Lo would turn to noise."""
        for coarser, lost in self.job.lost:
            if coarser.level > grid.level or coarser.bands == 1:
                spoiled = lost.grown(2 * MARGIN).doubled(coarser.level - grid.level)
                if not spoiled.within(group).is_empty:
                    raise FormatError("damaged file: a group depends on one that is lost")
