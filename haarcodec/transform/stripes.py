"""The inverse transform of one level, one row of groups at a time.

Each stripe is merged alone, but for the few rows at its top and bottom that depend on the next
stripe too. Those seams are merged afterwards. So stripes can go to different threads, no group is
decoded twice, and the details of a large image are never in memory all at once.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from haarcodec import threads
from haarcodec.geometry import Grid, Window
from haarcodec.native.rows import Rows
from haarcodec.transform.lifting import MARGIN, merge

Edges = tuple[int, NDArray[Any], NDArray[Any]]  # where a stripe starts, its first rows and its last

_STRIPE_BUDGET = 48 << 20  # bytes that stripes may hold at once, and one more for every two samples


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
    thread_count: int,
) -> None:
    """Merge `window` into the rows that `target` gives for each part of it.

    `low` covers `source`, the `needed` window, and `fill` writes a group's details into an array.
    """
    if grid.group_count == 1:  # the usual case in a small image: no seams, and nothing to share
        details = np.empty((len(low), 3, *grid.whole.shape), low.dtype)
        fill(grid.whole, details)
        top, left = window.top - 2 * source.top, window.left - 2 * source.left
        merge(low, source.of(details, grid.whole), top, left, target(window), lifted)
        return

    def emit(details: NDArray[Any], top: int, first: int, last: int) -> None:
        """Merge the rows from `first` up to `last`, given details that start at the row `top`."""
        part = Window(2 * first, window.left, 2 * last, window.right).within(window)
        if part.top < part.bottom:
            lows = low[:, top - source.top :][:, : details.shape[2]]
            merge(
                lows, details, part.top - 2 * top, part.left - 2 * source.left, target(part), lifted
            )

    def merge_stripe(groups: list[Window]) -> Edges:
        stripe = Window(groups[0].top, groups[0].left, groups[0].bottom, groups[-1].right)
        details = np.empty((len(low), 3, *stripe.shape), low.dtype)
        for group in groups:
            fill(group, group.of(details, stripe))
        top, _, bottom, _ = used = stripe.within(source)
        details = used.of(details, stripe)
        first = top if top == source.top else top + MARGIN
        emit(details, top, first, bottom if bottom == source.bottom else bottom - MARGIN)
        return top, details[:, :, : 2 * MARGIN].copy(), details[:, :, -2 * MARGIN :].copy()

    def merge_seam(pair: tuple[Edges, Edges]) -> None:
        (_, _, above), (seam, below, _) = pair
        details = np.concatenate([above, below], axis=2)
        emit(details, seam - above.shape[2], seam - MARGIN, seam + MARGIN)

    stripe_bytes = 4 * 3 * len(low) * grid.side * source.shape[1]
    room = max(1, (_STRIPE_BUDGET + len(low) * window.area // 2) // stripe_bytes)
    edges = threads.run(merge_stripe, grid.stripes(source), min(thread_count, room))
    threads.run(merge_seam, [*pairwise(edges)], thread_count)
