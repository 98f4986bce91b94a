"""Where the tiers of a layer lie, and the groups that they are cut into."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from numpy.typing import NDArray

Array = TypeVar("Array", bound=NDArray[Any])


class Window(NamedTuple):
    """A rectangle of pels or coefficients. `bottom` and `right` are just outside it."""

    top: int
    left: int
    bottom: int
    right: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top, self.right - self.left

    @property
    def area(self) -> int:
        return (self.bottom - self.top) * (self.right - self.left)

    @property
    def is_empty(self) -> bool:
        return self.bottom <= self.top or self.right <= self.left

    def halved(self, times: int = 1) -> Window:
        """What covers the same place that many levels coarser."""
        top, left, bottom, right = self
        return Window(top >> times, left >> times, -(-bottom >> times), -(-right >> times))

    def doubled(self, times: int = 1) -> Window:
        top, left, bottom, right = self
        return Window(top << times, left << times, bottom << times, right << times)

    def grown(self, margin: int) -> Window:
        top, left, bottom, right = self
        return Window(top - margin, left - margin, bottom + margin, right + margin)

    def within(self, other: Window) -> Window:
        return Window(
            max(self.top, other.top),
            max(self.left, other.left),
            min(self.bottom, other.bottom),
            min(self.right, other.right),
        )

    def tiles(self, rows: int, columns: int) -> list[Window]:
        """Cut from the top left, row by row."""
        return [
            Window(top, left, top + rows, left + columns).within(self)
            for top in range(self.top, self.bottom, rows)
            for left in range(self.left, self.right, columns)
        ]

    def slices(self, covering: Window) -> tuple[slice, slice]:
        """The rows and columns of this window within a larger one."""
        top, left = covering.top, covering.left
        return slice(self.top - top, self.bottom - top), slice(self.left - left, self.right - left)

    def of(self, planes: Array, covering: Window) -> Array:
        """This part of an array whose last two axes cover a larger window."""
        return planes if self == covering else planes[..., *self.slices(covering)]  # type: ignore[return-value]


class Grid(NamedTuple):
    """One tier, cut into square groups from its top left."""

    level: int
    bands: int  # 3, or 1 for Lo-Lo
    whole: Window
    side: int

    @property
    def group_count(self) -> int:
        return -(-self.whole.bottom // self.side) * -(-self.whole.right // self.side)

    def number(self, group: Window) -> int:
        """The place in the file, among this tier's, of the group that holds a window's corner."""
        return group.top // self.side * -(-self.whole.right // self.side) + group.left // self.side

    def stripes(self, window: Window) -> list[list[Window]]:
        """The groups that a window touches, row by row."""
        side, (_, _, height, width) = self.side, self.whole
        if height <= side and width <= side:
            return [[self.whole]]
        return [
            [
                Window(top, left, min(top + side, height), min(left + side, width))
                for left in range(window.left // side * side, window.right, side)
            ]
            for top in range(window.top // side * side, window.bottom, side)
        ]

    def cover(self, window: Window) -> Window:
        """All of the groups that a window touches."""
        bits = self.side.bit_length() - 1
        return window.halved(bits).doubled(bits).within(self.whole)

    def groups(self, window: Window | None = None) -> list[Window]:
        if self.whole.bottom <= self.side >= self.whole.right:
            return [self.whole]
        return [group for stripe in self.stripes(window or self.whole) for group in stripe]


@lru_cache(maxsize=16)
def grids(height: int, width: int, levels: int, side: int) -> tuple[Grid, ...]:
    """The tiers from coarse to fine: Lo-Lo, then the details of each level down to 1.

    The last tier has groups of `side`. The others are denser in bits, so their groups have half
    that side, which keeps the decoding of a region cheap.
    """
    image = Window(0, 0, height, width)
    tiers = [(levels, 1)] + [(level, 3) for level in range(levels, 0, -1)]
    return tuple(
        Grid(level, bands, image.halved(level), side if number == levels else side // 2)
        for number, (level, bands) in enumerate(tiers)
    )


def strips(height: int, width: int, most: int = 1 << 16) -> Iterator[slice]:
    """Slices of about `most` items, and at least a row, so that temporaries stay small."""
    rows = max(1, most // width)
    return (slice(top, min(top + rows, height)) for top in range(0, height, rows))
