"""What a file's header says, for users."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from math import sqrt
from typing import IO

from haarcodec.container import framing, header, metadata
from haarcodec.container.contents import Contents
from haarcodec.container.pages import Pages
from haarcodec.distortion import psnr
from haarcodec.errors import FormatError
from haarcodec.layers.interface import lengths
from haarcodec.picture import BANDS


@dataclass(frozen=True)
class Part:
    """The method that some channels took, or some of their pels."""

    channels: str  # such as "RGB" or "A"
    method: str
    bytes: int  # of its groups


@dataclass(frozen=True)
class Info:
    """The methods are those of the colour channels. None means that a method does not apply.

    In a stack, the picture and the methods are the first page's, and the sizes and errors are
    those of all the pages.
    """

    version: int
    width: int
    height: int
    channels: int
    mode: str  # L, LA, RGB, RGBA, CMYK or bands
    bit_depth: int
    maxval: int  # the span of the type, where samples are signed or of 32 bits
    bytes: int
    bpp: float
    lossless: bool
    psnr: float | None  # as the encoder measured it; None if it did not, or if nothing was lost
    rms: float | None  # None if the encoder did not measure it
    step: float | None
    transform: str | None
    levels: int
    quantiser: str | None
    coder: str
    colour: str | None
    metadata: tuple[str, ...]
    filter: str | None = None
    parts: tuple[Part, ...] = ()
    dtype: str = "uint8"
    frames: int = 1
    uniform: bool = True  # whether all pages are of one size and type
    max_error: float | None = None  # no sample has moved further; None if nothing bounds it


def info(data: bytes | IO[bytes], *, partial: bool = False, frame: int | None = None) -> Info:
    """Describe a `.hc` file, or one page of it, without decoding it.

    `partial` accepts a file that is cut short, and passes over pages that are lost.
    """
    return describe(Pages(data), partial=partial, frame=frame)


def describe(pages: Pages, *, partial: bool = False, frame: int | None = None) -> Info:
    if frame is None and not partial:
        pages.check_length()
    total = _Total()
    passed_over = [FormatError] if partial and len(pages) > 1 else []
    for number in range(len(pages)) if frame is None else [pages.choose(frame)]:
        with pages.naming(number), suppress(*passed_over):
            size = None if partial else pages.length(number)
            total.add(framing.read_front(pages.front(number), size))
    if frame is None:
        return replace(total.facts(pages.size), frames=len(pages))
    return total.facts(pages.length(frame))


class _Total:
    """Adds up the headers of pages."""

    def __init__(self) -> None:
        self._first: Contents | None = None
        self._kinds: set[tuple[object, ...]] = set()
        self._parts: Counter[tuple[str, str]] = Counter()
        self._tags: dict[bytes, None] = {}
        self._pels = self._samples = 0
        self._squares: float | None = 0.0
        self._max_error: float | None = 0.0
        self._peak = 0.0

    def add(self, page: Contents) -> None:
        self._first = self._first or page
        self._kinds.add((page.width, page.height, page.channels, page.dtype))
        self._tags |= dict.fromkeys(page.tags)
        for channels, method, size in _parts(page):
            self._parts[channels, method] += size
        bound = page.samples.max_error if page.samples else 0.0
        bounded = all(layer.lossless for layer in page.layers)
        if not bounded:
            self._max_error = None
        elif self._max_error is not None:
            self._max_error = max(self._max_error, bound)
        mse = 0.0 if bounded and not bound and page.mse is None else page.mse
        count = page.width * page.height * (page.channels - page.mode.endswith("A"))
        self._squares = (
            None if mse is None or self._squares is None else self._squares + mse * count
        )
        self._pels += page.width * page.height
        self._samples += count
        self._peak = max(self._peak, page.samples.peak if page.samples else page.maxval)

    def facts(self, size: int) -> Info:
        if (first := self._first) is None:
            raise FormatError("damaged file: no page of the stack is left")
        methods = first.layers[0].describe()
        mse = None if self._squares is None else self._squares / self._samples
        return Info(
            version=header.VERSION,
            width=first.width,
            height=first.height,
            channels=first.channels,
            mode=first.mode,
            bit_depth=first.maxval.bit_length(),
            maxval=first.maxval,
            bytes=size,
            bpp=8 * size / self._pels,
            lossless=self._max_error == 0,
            psnr=None if mse is None else psnr(mse, self._peak),
            rms=None if mse is None else sqrt(mse),
            step=None if methods.step is None else float(f"{methods.step:.7g}"),
            transform=methods.transform,
            levels=methods.levels,
            quantiser=methods.quantiser,
            coder=methods.coder,
            colour=methods.colour,
            filter=methods.filter,
            parts=tuple(Part(*key, spent) for key, spent in self._parts.items()),
            metadata=metadata.names(self._tags),
            dtype=first.dtype.name,
            uniform=len(self._kinds) == 1,
            max_error=self._max_error,
        )


def _parts(contents: Contents) -> Iterator[tuple[str, str, int]]:
    def named(channels: slice) -> str:
        return BANDS if contents.mode == BANDS else contents.mode[channels]

    for layer, channels in zip(contents.layers, contents.layer_channels(), strict=True):
        yield from ((named(channels), method, size) for method, size in layer.methods().items())
    for channels, bundle in contents.samples.placed() if contents.samples else ():
        if bundle.mapping.has_tails:
            yield named(channels), "last bits as they are", sum(lengths(bundle.tails))
