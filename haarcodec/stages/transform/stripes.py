"""The inverse transform of one level, in stripes: rows of groups.

A stripe is merged alone, group by group from the left, and each group passes its last few columns
to the next. The few rows at its top and bottom depend on another stripe too, and those seams are
merged afterwards. So stripes can go to different threads, no group is decoded twice, and a thread
holds the details of only one group, which stay in cache.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from haarcodec.geometry import Grid, Window
from haarcodec.native import threads
from haarcodec.native.rows import Rows
from haarcodec.stages.transform.merger import MARGIN, merge

Edges = tuple[int, NDArray[Any], NDArray[Any]]  # where a stripe starts, its first rows and its last

_OVERLAP = 2 * MARGIN  # what two pieces share, so that their settled parts meet


def needed(window: Window, grid: Grid) -> Window:
    """The part of a level's subbands that a window of their merge depends on."""
    return window.halved().grown(MARGIN).within(grid.whole)


def merge_level(
    low: NDArray[Any],
    source: Window,
    fill: Callable[[Window, NDArray[Any]], None],
    grid: Grid,
    window: Window,
    target: Callable[[Window], Rows],
    lifted: bool,
    thread_count: int | None,
) -> None:
    """Merge `window` into the rows that `target` gives for each part of it.

    `low` covers `source`, the `needed` window, and `fill` writes a group's details into an array.
    """

    def emit(details: NDArray[Any], held: Window) -> None:
        """Merge all that depends only on these details."""
        part = _settled(held, source).doubled().within(window)
        if not part.is_empty:
            top, left = part.top - 2 * held.top, part.left - 2 * held.left
            merge(held.of(low, source), details, top, left, target(part), lifted)

    def merge_stripe(groups: list[Window]) -> Edges:
        stripe = Window(groups[0].top, source.left, groups[0].bottom, source.right).within(source)
        rows, columns = stripe.shape
        edges = np.empty((2, len(low), 3, min(rows, _OVERLAP), columns), low.dtype)
        details = np.empty((len(low), 3, groups[0].shape[0], _OVERLAP + grid.side), low.dtype)
        for group in groups:
            held = Window(group.top, group.left - _OVERLAP, group.bottom, group.left + grid.side)
            if group != groups[0]:
                details[..., :_OVERLAP] = details[..., -_OVERLAP:]
            fill(group, group.of(details, held))
            used = held.within(source)
            emit(piece := used.of(details, held), used)
            edges[..., used.slices(stripe)[1]] = piece[:, :, :_OVERLAP], piece[:, :, -_OVERLAP:]
        return stripe.top, edges[0], edges[1]

    def merge_seam(pair: tuple[Edges, Edges]) -> None:
        (_, _, above), (seam, below, _) = pair
        held = source._replace(top=seam - above.shape[2], bottom=seam + below.shape[2])
        emit(np.concatenate([above, below], axis=2), held)

    if grid.group_count == 1:  # the usual case in a small image: no seams, and nothing to share
        details = np.empty((len(low), 3, *grid.whole.shape), low.dtype)
        fill(grid.whole, details)
        top, left = window.top - 2 * source.top, window.left - 2 * source.left
        merge(low, source.of(details, grid.whole), top, left, target(window), lifted)
        return
    edges = threads.run(merge_stripe, grid.stripes(source), thread_count)
    threads.run(merge_seam, [*pairwise(edges)], thread_count)


def _settled(held: Window, source: Window) -> Window:
    """`held`, less the margin on each side where the source goes on."""
    inner = held.grown(-MARGIN)
    return Window(*(h if h == s else i for h, s, i in zip(held, source, inner, strict=True)))
