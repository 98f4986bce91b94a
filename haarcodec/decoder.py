"""From a `.hc` file to a picture: container, entropy coder, quantiser, transform, colour."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from haarcodec import coder, rows, threads
from haarcodec.coder.parents import Parents
from haarcodec.container import framing, metadata
from haarcodec.container.contents import DICTIONARY, Contents, Layer
from haarcodec.errors import FormatError, LimitError
from haarcodec.geometry import Grid, Window
from haarcodec.limits import MAX_PIXELS
from haarcodec.options import check_number
from haarcodec.picture import CHANNELS, Metadata, Pels, Picture
from haarcodec.rows import Rows
from haarcodec.subbands import DETAIL_BANDS, Indices
from haarcodec.threads import Meter, Progress, available
from haarcodec.transform import stripes
from haarcodec.viewport import Region, average_down, window_for


class Decoded(NamedTuple):
    picture: Picture
    losses: tuple[str, ...]  # what `partial` had to leave out


def decode_picture(
    data: bytes,
    *,
    reduce: int = 0,
    region: Region | None = None,
    partial: bool = False,
    max_pixels: int = MAX_PIXELS,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Decoded:
    check_number("max-pixels", max_pixels, 1, whole=True)
    check_number("threads", threads, 1, whole=True)
    contents = framing.read(data, max_pixels or MAX_PIXELS, partial)
    window = window_for(contents.height, contents.width, reduce, region)
    channels = CHANNELS[contents.mode]
    meter = Meter(progress, window.area * channels)
    found, losses = _metadata(contents, partial)
    try:
        dtype = np.uint8 if contents.maxval <= 255 else np.uint16
        pels = np.empty((*window.shape, channels), dtype)
        first = 0
        for layer in contents.layers:
            decoder = LayerDecoder(contents, layer, threads or available(), partial, meter)
            decoder.decode(pels[:, :, first : first + layer.scheme.channels], window, reduce or 0)
            losses += decoder.losses(contents.mode[first : first + layer.scheme.channels])
            first += layer.scheme.channels
    except MemoryError:
        raise LimitError(f"not enough memory for {contents.width}x{contents.height} pels") from None
    return Decoded(Picture(pels, contents.mode, contents.maxval, found), tuple(losses))


def verify(data: bytes, *, max_pixels: int = MAX_PIXELS, threads: int | None = None) -> None:
    """Raise unless every byte passes its checksum and decodes."""
    decode_picture(data, max_pixels=max_pixels, threads=threads)


def _metadata(contents: Contents, partial: bool) -> tuple[Metadata, list[str]]:
    chunks, losses = [], []
    for number, tag in enumerate(contents.tags):
        try:
            chunks.append((tag, bytes(contents.chunks[number])))
        except FormatError:
            if not partial:
                raise
            losses += [f"the {name} metadata" for name in metadata.names([tag])]
    return metadata.unpack(chunks), losses


class LayerDecoder:
    """Decodes the groups of one layer that a window needs, and no others."""

    def __init__(
        self, contents: Contents, layer: Layer, thread_count: int, partial: bool, meter: Meter
    ) -> None:
        self.scheme = layer.scheme
        self.grids = layer.scheme.grids(contents.height, contents.width)
        self._tiers = dict(zip(self.grids, layer.tiers, strict=True))
        self._image = Window(0, 0, contents.height, contents.width)
        self._maxval = contents.maxval
        self._dtype = np.int32 if layer.scheme.lossless else np.float32
        self._threads = thread_count
        self._partial = partial
        self._meter = meter
        self.parents = Parents(self.grids, layer.scheme.coder in coder.USES_PARENT)
        self._lost: list[Grid] = []

    def decode(self, pels: Pels, window: Window, reduce: int) -> None:
        """Fill `pels` with a window of the picture at 1/2^reduce of its size."""
        if beyond := max(reduce - self.scheme.levels, 0):
            larger = window.doubled(beyond).within(self._image.halved(self.scheme.levels))
            source = np.empty((*larger.shape, pels.shape[2]), pels.dtype)
            self.decode(source, larger, self.scheme.levels)
            average_down(source, beyond, pels)
        elif self.scheme.coder == DICTIONARY:
            self._look_up(pels, window)
        else:

            def target(part: Window) -> Rows:
                view = pels[part.slices(window)]
                return self.scheme.axes.writer(view, self._maxval, self.scheme.lossless, reduce)

            self._synthesise(reduce, window, target)

    def indices(self, grid: Grid, group: Window, indices: Indices) -> list[int]:
        """Entropy-decode one group, and return the bits that each of its subbands took."""
        tier = self._tiers[grid]
        context = self.scheme.context(grid, self.parents.of(grid, group))
        data = memoryview(tier.groups[grid.number(group)])
        bits = coder.decode(self.scheme.coder, data, indices, context)
        self.parents.remember(grid, group, indices)
        return bits

    def losses(self, channels: str) -> list[str]:
        return [
            f"{count} of {grid.group_count} groups of {_describe(grid)} in {channels}"
            for grid, count in Counter(self._lost).items()
        ]

    def _synthesise(self, level: int, window: Window, target: Callable[[Window], Rows]) -> None:
        """Write a window of a level's Lo-Lo: read it, or merge it from the level above."""
        if level == self.scheme.levels:
            self._read_lo_lo(window, target)
            return
        grid = self.grids[-1 - level]
        needed = stripes.needed(window, grid)
        low = np.empty((self.scheme.channels, *needed.shape), self._dtype)
        self._synthesise(level + 1, needed, lambda part: Rows(part.of(low, needed)))
        stripes.merge_level(
            low, self._coefficients, grid, window, target, self.scheme.lifted, self._threads
        )

    def _read_lo_lo(self, window: Window, target: Callable[[Window], Rows]) -> None:
        def read(group: Window) -> None:
            coefficients = np.empty((self.scheme.channels, 1, *group.shape), self._dtype)
            self._coefficients(self.grids[0], group, coefficients)
            part = group.within(window)
            rows.copy(Rows(part.of(coefficients[:, 0], group)), target(part))

        threads.run(read, self.grids[0].groups(window), self._threads)

    def _coefficients(self, grid: Grid, group: Window, out: NDArray[Any]) -> None:
        indices = out.view(np.int32)
        try:
            self.indices(grid, group, indices)
            self._tiers[grid].reconstruction.restore(indices)
        except FormatError as error:
            self._lose(grid, error)
            out.fill(0)
        self._meter.advance(out.size)

    def _look_up(self, pels: Pels, window: Window) -> None:
        from haarcodec.coder import dictionary

        (grid,) = self.grids

        def read(group: Window) -> None:
            tile = np.empty((*group.shape, pels.shape[2]), pels.dtype)
            try:
                data = memoryview(self._tiers[grid].groups[grid.number(group)])
                dictionary.decode(data, tile, self._maxval)
            except FormatError as error:
                self._lose(grid, error)
                tile.fill(self._maxval)  # white, and opaque
            part = group.within(window)
            pels[part.slices(window)] = tile[part.slices(group)]
            self._meter.advance(tile.size)

        threads.run(read, grid.groups(window), self._threads)

    def _lose(self, grid: Grid, error: FormatError) -> None:
        if not self._partial:
            raise error
        self._lost.append(grid)


def _describe(grid: Grid) -> str:
    if grid.bands == 3:
        return f"level {grid.level}"
    return "Lo-Lo" if grid.level else "pels"


class Spending(NamedTuple):
    """The bits of a file, by what they hold. They add up to its size."""

    headers: int  # with the index of the groups, and every checksum
    tables: int  # steps, codebooks and code tables, and the padding that ends a group
    metadata: int
    subbands: dict[tuple[int, int, str], int]  # by plane, level and band


def spending(data: bytes, max_pixels: int = MAX_PIXELS) -> Spending:
    """A dictionary-coded layer has no subbands: it is the band "pels" of its first plane."""
    contents = framing.read(data, max_pixels)
    subbands: Counter[tuple[int, int, str]] = Counter()
    first = stored = 0
    for layer in contents.layers:
        decoder = LayerDecoder(contents, layer, 1, False, Meter(None, 0))
        for grid, tier in zip(decoder.grids, layer.tiers, strict=True):
            coded = sum(len(tier.groups[number]) for number in range(len(tier.groups)))
            stored += 8 * (coded + len(tier.step_codes) + len(tier.reconstruction.pack()))
            if layer.scheme.coder == DICTIONARY:
                subbands[first, 0, "pels"] = 8 * coded
                continue
            names = DETAIL_BANDS if grid.bands == 3 else ("Lo-Lo",)
            planes = range(first, first + layer.scheme.channels)
            keys = [(plane, grid.level, name) for plane in planes for name in names]
            for group in grid.groups():
                indices = np.empty((len(planes), grid.bands, *group.shape), np.int32)
                subbands.update(dict(zip(keys, decoder.indices(grid, group, indices), strict=True)))
        first += layer.scheme.channels
    chunks = 8 * sum(len(contents.chunks[number]) for number in range(len(contents.tags)))
    return Spending(
        8 * len(data) - stored - chunks, stored - subbands.total(), chunks, dict(subbands)
    )
