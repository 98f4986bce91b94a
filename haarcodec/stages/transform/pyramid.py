"""The forward transform, one group at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from haarcodec.geometry import Grid, Window
from haarcodec.native import rows, threads
from haarcodec.native.rows import Rows
from haarcodec.stages.transform.splitter import MARGIN, split

Result = TypeVar("Result")


class Pyramid:
    """The coefficients of an image, computed when they are asked for.

    At most each level's Lo-Lo is held, so a large image needs little memory. Asking for tiers from
    fine to coarse transforms everything once; any other order repeats some work, unless `keep`
    holds the details too.
    """

    def __init__(
        self,
        source: Rows,
        grids: Sequence[Grid],
        lifted: bool,
        thread_count: int | None,
        keep: bool = False,
    ) -> None:
        self.grids = grids
        self._keep = keep
        self._lifted = lifted
        self._threads = thread_count
        self._planes = source.planes
        self._dtype = np.int32 if source.integer else np.float32
        self._sources = {0: source}  # the Lo-Lo of each level that has been reached
        self._lows = {
            grid.level: np.empty((source.planes, *grid.whole.shape), self._dtype)
            for grid in grids[1:]
        }
        self._kept: dict[tuple[Grid, Window], NDArray[Any]] = {}

    def map(self, grid: Grid, work: Callable[[Window, NDArray[Any]], Result]) -> list[Result]:
        """`work` on each group of a tier and its coefficients, which it may overwrite."""
        return self._map(grid, lambda group: work(group, self.group(grid, group)))

    def _map(self, grid: Grid, work: Callable[[Window], Result]) -> list[Result]:
        self.reach(grid)
        results = threads.run(work, grid.groups(), self._threads)
        if grid.level not in self._sources:
            self._sources[grid.level] = Rows(self._lows[grid.level])
        return results

    def map_all(self, work: Callable[[Grid, NDArray[Any]], Result]) -> dict[Grid, list[Result]]:
        """As `map`, for every tier. The Lo-Lo of level 1, which is the largest, is not held."""
        results: dict[Grid, list[Result]] = {}
        if len(self.grids) > 2 and self.grids[-1].group_count > 1 and not self._keep:
            groups = self.grids[-1].groups()
            pairs = threads.run(partial(self._two_levels, work), groups, self._threads)
            results[self.grids[-1]], results[self.grids[-2]] = map(list, zip(*pairs, strict=True))
            self._sources[2] = Rows(self._lows[2])
        for grid in self.grids[::-1][len(results) :]:
            results[grid] = self._map(grid, partial(self._one_level, work, grid))
        return results

    def _one_level(
        self, work: Callable[[Grid, NDArray[Any]], Result], grid: Grid, group: Window
    ) -> Result:
        return work(grid, self.group(grid, group))

    def _two_levels(
        self, work: Callable[[Grid, NDArray[Any]], Result], group: Window
    ) -> tuple[Result, Result]:
        """A group of level 1, split with a margin, gives all that its parent needs."""
        coarse, fine = self.grids[-2:]
        held, parent = group.grown(2 * MARGIN).within(fine.whole), group.halved()
        bands = np.empty((self._planes, 4, *held.shape), self._dtype)
        split(self._sources[0], held.top, held.left, bands[:, 0], bands[:, 1:], self._lifted)
        first = work(fine, group.of(bands[:, 1:], held))
        details = bands[:, 1:, : parent.shape[0], : parent.shape[1]]  # spent, and still in cache
        top, left = parent.top - held.top // 2, parent.left - held.left // 2
        split(Rows(bands[:, 0]), top, left, self.low(coarse, parent), details, self._lifted)
        return first, work(coarse, details)

    def groups(self, grid: Grid) -> Iterator[NDArray[Any]]:
        """The coefficients of each group of a tier in turn."""
        self.reach(grid)
        return (self.group(grid, group) for group in grid.groups())

    def low(self, grid: Grid, group: Window) -> NDArray[Any]:
        """The Lo-Lo that goes with a group of details, once that group has been computed."""
        return group.of(self._lows[grid.level], grid.whole)

    def reach(self, grid: Grid) -> None:
        """Split the finer levels, where that has not been done."""
        if (level := grid.level - (grid.bands == 3)) not in self._sources:
            self.map(self.grids[-level], lambda *_: None)

    def group(self, grid: Grid, group: Window) -> NDArray[Any]:
        """The coefficients of one group of a tier that has been reached."""
        if self._keep and (grid, group) in self._kept:
            return self._kept[grid, group].copy()
        out = np.empty((self._planes, grid.bands, *group.shape), self._dtype)
        if grid.bands == 1:
            rows.copy(self._sources[grid.level], Rows(out[:, 0]), group.top, group.left)
        else:
            low = self.low(grid, group)
            split(self._sources[grid.level - 1], group.top, group.left, low, out, self._lifted)
        if self._keep:
            self._kept[grid, group] = out.copy()
        return out
