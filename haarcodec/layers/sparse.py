"""A faster way through a lossy layer, for a lattice quantiser with the run-level coder.

At usual qualities nine details in ten become zero. Here a group passes between the quantiser and
the coder as a list of the others, and rows come down through all the levels of the transform at
once. The bytes and the pels are those of the plain way: `Tier.encode`, and `Synthesis`.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, cast

import numpy as np

from haarcodec.geometry import Grid, Window
from haarcodec.layers.interface import Job, lengths
from haarcodec.layers.synthesis import Target
from haarcodec.native import threads
from haarcodec.native.rows import Rows
from haarcodec.native.sparse import Sparse
from haarcodec.stages import coder
from haarcodec.stages.coder import run_level
from haarcodec.stages.coder.interface import Context
from haarcodec.stages.filter.infill import Infill
from haarcodec.stages.filter.sparse_rows import detail_rows
from haarcodec.stages.quantiser.interface import Quantiser
from haarcodec.stages.quantiser.lattice import Deadzone, Lattice, Uniform
from haarcodec.stages.subbands import Coefficients
from haarcodec.stages.transform import stripes
from haarcodec.stages.transform.merger import Merged
from haarcodec.stages.transform.pyramid import Pyramid

if TYPE_CHECKING:
    from haarcodec.layers.lossy import Lossy

_SLAB_PELS, _SLAB_ROWS = 1 << 22, 512  # for each thread: about so many, in multiples of these rows
_MOST_BYTES = 0.25  # for each sample; the lists of a denser layer outgrow its planes

Held = dict[int, dict[int, Sparse]]  # groups of coefficients, by level and number


def encode(
    pyramid: Pyramid, quantisers: Mapping[Grid, Quantiser], job: Job
) -> dict[Grid, list[bytes]]:
    """The groups of each tier."""

    def encode_group(grid: Grid, coefficients: Coefficients) -> bytes:
        own = cast("Deadzone | Uniform", quantisers[grid])
        if grid.bands == 1:
            data = coder.encode("run-level", own.quantise(coefficients), Context())
        else:
            data = run_level.encode_sparse(own.quantise_sparse(coefficients))
        job.meter.advance(coefficients.size)
        return data

    return pyramid.map_all(encode_group)


def can_write(layer: Lossy) -> bool:
    height, width, planes, _ = layer.canvas
    return (
        layer.kind == "lossy"
        and len(layer.tiers[0].groups) == 1
        and all(tier.reconstruction.name in ("lattice", "blank") for tier in layer.tiers)
        and sum(lengths(layer.tiers[-1].groups)) <= _MOST_BYTES * height * width * planes
    )


def write(layer: Lossy, level: int, window: Window, target: Target, job: Job) -> None:
    """As `Synthesis.write`, below the last level. Only the groups of one slab of rows are held."""
    planes, lifted, own_filter = layer.canvas.channels, layer.scheme.lifted, layer.loss.filter
    taps = own_filter.taps if isinstance(own_filter, Infill) else None
    grids = layer.grids
    lo_lo = _lo_lo(layer, grids[0])
    tiers = [*zip(grids[1 : len(grids) - level], layer.tiers[1:], strict=False)]
    results = [*(grid.whole for grid in grids[2:]), layer.canvas.whole]  # of each tier's merge
    held: Held = {grid.level: {} for grid, _ in tiers}

    def decode_group(item: tuple[Grid, Window]) -> None:
        grid, group = item
        _, reconstruction, groups = layer.tiers[-grid.level]
        if data := groups[number := grid.number(group)]:
            indices = run_level.decode_sparse(data, (planes, 3, *group.shape))
            if isinstance(reconstruction, Lattice):
                held[grid.level][number] = reconstruction.restore_sparse(indices)

    def write_part(part: Window) -> None:
        low = lo_lo
        for (grid, tier), (_, _, height, width) in zip(tiers, results, strict=False):
            details = detail_rows(grid, planes, held[grid.level], tier.reconstruction.steps, taps)
            low = merged = Merged([low, *details], height, width, lifted)
        merged.write_to(target(part), part.top, part.left)
        job.meter.advance(planes * part.area)

    if len(layer.tiers[-1].groups) == 1:  # a small picture, which needs no plan and no threads
        for grid, _ in tiers:
            decode_group((grid, grid.whole))
        write_part(window)
        return
    width, cores = window.shape[1], job.threads or threads.available()
    for slab in window.tiles(cores * _SLAB_ROWS * (_SLAB_PELS // _SLAB_ROWS // width + 1), width):
        needed, missing = slab, []
        for grid, _ in reversed(tiers):
            needed = stripes.needed(needed, grid)
            groups = {grid.number(group): group for group in grid.groups(needed)}
            kept = {number: own for number, own in held[grid.level].items() if number in groups}
            held[grid.level] = kept
            missing += [(grid, group) for number, group in groups.items() if number not in kept]
        threads.run(decode_group, missing, cores)
        rows = max(-(-slab.shape[0] // cores), _SLAB_ROWS // 4)
        threads.run(write_part, slab.tiles(rows, width), cores)


def _lo_lo(layer: Lossy, grid: Grid) -> Rows:
    _, reconstruction, groups = layer.tiers[0]
    indices = np.empty((layer.canvas.channels, 1, *grid.whole.shape), np.int32)
    coder.decode("run-level", memoryview(groups[0]), indices, Context())
    return Rows(reconstruction.restore(indices)[:, 0])
