"""Runs a filter on a layer's planes, between the transform and the colour stage.

The planes are floats, and so large. They are made a slab of rows at a time, and filtered in tiles.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from haarcodec.geometry import Grid, Window
from haarcodec.layers.synthesis import Restore, Synthesis, Target
from haarcodec.native import rows, threads
from haarcodec.native.rows import Rows
from haarcodec.stages.filter.interface import Filter
from haarcodec.stages.subbands import Coefficients

_SLAB_PELS, _SLAB_ROWS = 1 << 22, 1024  # at most so many pels, but at least so many rows
_TILE_ROWS, _TILE_COLUMNS = 256, 1024


def write(synthesis: Synthesis, own: Filter, window: Window, target: Target) -> None:
    """As `synthesis.write` at full size, but filtered."""
    even = window.halved().doubled()
    slabs = even.tiles(max(_SLAB_ROWS, _SLAB_PELS // even.shape[1] & -2), even.shape[1])
    recent = _Recent(synthesis.restore)
    if len(slabs) > 1:
        synthesis = synthesis._replace(restore=recent.restore)

    def write_tile(planes: Coefficients, held: Window, tile: Window) -> None:
        part = tile.within(window)
        filtered = own.on_planes(tile.grown(own.margin).of(planes, held))
        rows.copy(Rows(part.of(filtered, tile)), target(part))

    for slab in slabs:
        held = slab.grown(own.margin)
        work = partial(write_tile, planes_of(synthesis, held), held)
        threads.run(work, slab.tiles(_TILE_ROWS, _TILE_COLUMNS), synthesis.job.threads)
        recent.move_on()


def planes_of(synthesis: Synthesis, window: Window) -> Coefficients:
    """A window may reach past the picture, whose edges then repeat."""
    canvas = synthesis.layer.canvas
    planes = np.empty((canvas.channels, *window.shape), np.float32)
    inside = window.within(canvas.whole)
    synthesis.write(0, inside, lambda part: Rows(part.of(planes, window)))
    down, across = inside.slices(window)
    planes[:, down, : across.start] = planes[:, down, across.start, np.newaxis]
    planes[:, down, across.stop :] = planes[:, down, across.stop - 1, np.newaxis]
    planes[:, : down.start] = planes[:, down.start, np.newaxis]
    planes[:, down.stop :] = planes[:, down.stop - 1, np.newaxis]
    return planes


class _Recent:
    """The groups of one slab, kept for the next, which shares some of them."""

    def __init__(self, restore: Restore) -> None:
        self._restore = restore
        self._last: dict[tuple[Grid, Window], Coefficients] = {}
        self._present: dict[tuple[Grid, Window], Coefficients] = {}

    def restore(
        self, grid: Grid, group: Window, out: Coefficients, low: Coefficients | None
    ) -> None:
        if (grid, group) in self._last:
            out[...] = self._last.pop((grid, group))
        else:
            self._restore(grid, group, out, low)
        self._present[grid, group] = out.copy()

    def move_on(self) -> None:
        self._last, self._present = self._present, {}
