"""Whatever has pages, as pictures that are read one at a time."""

from __future__ import annotations

from collections.abc import Iterable
from typing import IO, NamedTuple

from haarcodec.container.pages import Pages
from haarcodec.decoding.stacks import PageDecoder
from haarcodec.files.formats import HEAD_BYTES, identify
from haarcodec.files.reading import read_picture
from haarcodec.picture import Picture


class Frames(NamedTuple):
    total: int
    stacked: bool  # a stack may have just one page
    pictures: Iterable[Picture]  # which can be run through once

    @classmethod
    def single(cls, picture: Picture) -> Frames:
        return cls(1, False, [picture])


def may_have_pages(file: IO[bytes]) -> bool:
    """Whether `read_frames` can give a stack."""
    file.seek(0)
    return identify(file.read(HEAD_BYTES)) == "TIFF"


def read_frames(file: IO[bytes], frame: int | None, max_pixels: int) -> Frames:
    """Every page of a TIFF, unless `frame` picks one. The file must seek, and stay open."""
    if frame is None and may_have_pages(file):
        from haarcodec.files.tiff_pages import TiffPages

        pages = TiffPages(file, max_pixels)
        return Frames(len(pages), len(pages) > 1, pages.all())
    file.seek(0)
    return Frames.single(read_picture(file, frame=frame, max_pixels=max_pixels, measurements=True))


def decoded_frames(pages: Pages, frame: int | None, max_pixels: int) -> Frames:
    """As `read_frames`, for a `.hc` file."""
    decoder = PageDecoder(max_pixels=max_pixels)
    if frame is not None:
        return Frames.single(decoder.one(pages, frame).picture)
    return Frames(len(pages), pages.stacked, (picture for picture, _ in decoder.each(pages)))
