"""A `.hc` file to an image file, with an account of what the way lost.

The commands and `batch` both come through here, so they make the same bytes and the same report.
"""

from collections.abc import Iterable, Iterator
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from typing import IO

from haarcodec.container import framing
from haarcodec.container.pages import Pages
from haarcodec.decoding.decoder import Decoded
from haarcodec.decoding.stacks import PageDecoder
from haarcodec.decoding.viewport import Region
from haarcodec.errors import HaarcodecError
from haarcodec.files.conversion import Written
from haarcodec.files.losses import refuse_losses, shortened
from haarcodec.files.spooling import pour, spool
from haarcodec.files.writing import write_picture, write_stack
from haarcodec.limits import MAX_PIXELS
from haarcodec.native.threads import Progress
from haarcodec.picture import Picture, is_measurement


@dataclass
class Restored:
    """One decoded picture, or a stack whose pages are decoded as they are taken."""

    pages: Iterable[Decoded]
    total: int = 1
    raw_bytes: int = 0  # of the samples of a stack, at full size
    # Filled in as the pages are written:
    losses: list[str] = field(default_factory=list)  # what `partial` went without
    size: tuple[int, int] = (0, 0)  # the first page's width and height


@dataclass(frozen=True)
class FileDecoder:
    """Two steps, so that a caller can look at the pels before anything is written."""

    max_pixels: int = MAX_PIXELS
    strict: bool = False
    threads: int | None = None
    reduce: int = 0
    region: Region | None = None
    partial: bool = False
    frame: int | None = None

    def format_for(self, file: IO[bytes]) -> str:
        """PNG, unless only TIFF can hold what is asked for."""
        with suppress(HaarcodecError):  # decoding will say what is wrong
            pages = Pages(file)
            if self.frame is None and len(pages) > 1:
                return "tiff"
            contents = framing.read_front(pages.front(pages.choose(self.frame)), None)
            return "tiff" if is_measurement(contents.dtype, contents.mode) else "png"
        return "png"

    def decode(self, pages: Pages, progress: Progress | None = None) -> Restored:
        decoder = PageDecoder(self.reduce, self.region, self.partial, self.max_pixels, self.threads)
        if self.frame is None and len(pages) > 1:
            raw_bytes = sum(contents.nbytes for contents, _ in decoder.headers(pages))
            return Restored(decoder.each(pages, progress), len(pages), raw_bytes)
        if self.frame is None and not self.partial:
            pages.check_length()
        picture, losses = decoder.one(pages, self.frame, progress)
        return Restored([Decoded(_out_of_series(picture) if len(pages) > 1 else picture, losses)])

    def write(self, restored: Restored, file: IO[bytes], format: str) -> Written:
        """Write the image file. `dropped` counts the losses of both steps."""
        dropped: dict[str, None] = {}
        pictures = self._pictures(restored, dropped)
        # What has gone down a pipe cannot be taken back.
        with spool() if self.strict else nullcontext(file) as held:
            if restored.total > 1:
                written = write_stack(pictures, restored.total, restored.raw_bytes, held, format)
            else:
                (picture,) = pictures
                written = write_picture(picture, held, format, self.threads)
            restored.losses = shortened(restored.losses)
            named = [*restored.losses, *shortened([*dropped | dict.fromkeys(written.dropped)])]
            if self.strict:
                refuse_losses(named)
                pour(held, file)
        return Written(named, [*dict.fromkeys(written.warnings)])

    def _pictures(self, restored: Restored, dropped: dict[str, None]) -> Iterator[Picture]:
        restored.losses, last = [], None
        for picture, losses in restored.pages:
            restored.losses += losses
            dropped.update(dict.fromkeys(picture.dropped))
            metadata = picture.metadata
            if metadata.tiff_series and (self.reduce or self.region):
                from haarcodec.files.tiff_layout import has_axes

                if has_axes(metadata.tiff_series):
                    dropped["the axes and spacing, which were those of whole pages"] = None
                picture = _out_of_series(picture)
            if last is None:
                restored.size = picture.width, picture.height
            elif losses and not metadata.tiff_page and picture.pels.shape == last.pels.shape:
                # Readers take the pages of a series to be laid out alike.
                metadata = replace(picture.metadata, tiff_page=last.metadata.tiff_page)
                picture = replace(picture, metadata=metadata)
            yield (last := picture)


def _out_of_series(picture: Picture) -> Picture:
    return replace(picture, metadata=replace(picture.metadata, tiff_series=None))
