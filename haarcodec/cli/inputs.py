"""Reads what a command was given: an image or a `.hc` file, from a path, a pipe or "-"."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, TypeVar

from haarcodec.cli.failures import blaming
from haarcodec.container.header import SIGNATURE
from haarcodec.container.pages import Pages
from haarcodec.container.summary import info
from haarcodec.errors import FormatError, HaarcodecError, ImageError
from haarcodec.files import read_picture
from haarcodec.files.formats import HEAD_BYTES, identify
from haarcodec.files.samples import admitted
from haarcodec.files.spooling import spool
from haarcodec.files.stacks import Frames, decoded_frames, read_frames
from haarcodec.limits import MAX_PIXELS
from haarcodec.picture import Picture

Item = TypeVar("Item")


def load(name: str, *, frame: int | None = None, max_pixels: int = MAX_PIXELS) -> Picture | bytes:
    """The picture in an image file, or the bytes of a `.hc` file's page. The content decides."""
    with _opened(name) as file:
        if _peek(file).startswith(SIGNATURE):
            pages = Pages(file)
            return bytes(pages[pages.choose(frame if pages.stacked else None)])
        return read_picture(file, frame=frame, max_pixels=max_pixels)


def load_picture(name: str, *, frame: int | None = None, max_pixels: int = MAX_PIXELS) -> Picture:
    """The picture in an image file or in a `.hc` file."""
    content = load(name, frame=frame, max_pixels=max_pixels)
    if isinstance(content, Picture):
        return content
    with blaming(name):
        (picture,) = decoded_frames(Pages(content), 0, max_pixels).pictures
        return admitted(picture, measurements=False)


def load_image(name: str, *, frame: int | None = None, max_pixels: int = MAX_PIXELS) -> Picture:
    """The picture in an image file. A `.hc` file is refused."""
    with open_image(name) as file:
        return read_picture(file, frame=frame, max_pixels=max_pixels)


@contextmanager
def open_frames(name: str, frame: int | None, max_pixels: int) -> Iterator[Frames]:
    """The pages of an image file or of a `.hc` file, with samples of any type.

    One frame of many is often set beside a still image, which is then taken whatever `frame` is.
    """
    with _opened(name) as file:
        if _peek(file).startswith(SIGNATURE):
            pages = Pages(file)
            frames = decoded_frames(pages, frame if len(pages) > 1 else None, max_pixels)
        else:
            still = _still(file, max_pixels) if frame else None
            frames = still or read_frames(file, frame, max_pixels)
        yield frames._replace(pictures=blamed(name, frames.pictures))


def blamed(name: str, items: Iterable[Item]) -> Iterator[Item]:
    """A failure to make an item gets this file's name, wherever the items are taken."""
    with blaming(name):
        yield from items


@contextmanager
def open_image(name: str) -> Iterator[IO[bytes]]:
    """An image file that can seek. Failures in the block get its name."""
    with _opened(name) as file:
        if _peek(file).startswith(SIGNATURE):
            raise ImageError("this is already a .hc file; 'haarcodec decode' restores its image")
        yield file


@contextmanager
def open_hc(name: str) -> Iterator[IO[bytes]]:
    """A `.hc` file that can seek. Failures in the block get its name."""
    with _opened(name) as file:
        head = _peek(file)
        if not head.startswith(SIGNATURE):
            if identify(head):
                raise FormatError("an image, not a .hc file; 'haarcodec encode' compresses it")
            info(head)  # the parser tells an empty, a mangled and a foreign file apart
        yield file


def _still(file: IO[bytes], max_pixels: int) -> Frames | None:
    try:
        return Frames.single(read_picture(file, max_pixels=max_pixels, measurements=True))
    except ImageError:
        return None


@contextmanager
def _opened(name: str) -> Iterator[IO[bytes]]:
    """A file that can seek. Failures in the block get its name."""
    with blaming(name), open(0 if name == "-" else name, "rb", closefd=name != "-") as file:
        if file.isatty():
            raise HaarcodecError("this is a terminal; name a file, or pipe one in")
        if file.seekable() and file.tell() == 0:
            yield file
            return
        import shutil

        with spool() as copy:
            shutil.copyfileobj(file, copy)
            copy.seek(0)
            yield copy


def _peek(file: IO[bytes]) -> bytes:
    head = file.read(HEAD_BYTES)
    file.seek(0)
    return head
