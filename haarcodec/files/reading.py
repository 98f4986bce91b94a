"""Image files to pictures."""

import importlib
import io
import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from haarcodec.errors import HaarcodecError, ImageError
from haarcodec.files.formats import HEAD_BYTES, identify
from haarcodec.files.orientation import upright
from haarcodec.files.samples import admitted
from haarcodec.limits import MAX_PIXELS
from haarcodec.picture import Picture

# Each module has `read(file, frame, max_pixels)`. Only the one that is needed is imported.
READERS = {
    "PNG": "png_reading",
    "JPEG": "jpeg",
    "PNM": "pnm",
    "TIFF": "tiff_pages",
    "WebP": "webp",
    "AVIF": "avif",
    "JPEG 2000": "jpeg2000",
    "GIF": "gif",
    "BMP": "bmp",
    "QOI": "qoi",
    "SGI": "sgi",
    "PCX": "pcx",
    "Sun raster": "sun",
    "TGA": "tga",
}
# Their orientation is not in their EXIF or XMP, so their readers decide whether to turn the pels.
TURNED_WHEN_READ = ("TIFF", "AVIF")


def read_picture(
    source: str | os.PathLike[str] | bytes | IO[bytes],
    *,
    frame: int | None = None,
    max_pixels: int = MAX_PIXELS,
    measurements: bool = False,
) -> Picture:
    """The upright picture in a file, whose format is found by its content."""
    with failures("image"), _seekable(source) as file:
        kind = _readable_kind(file)
        picture = read_stored(file, kind, frame, max_pixels)
        return admitted(picture if kind in TURNED_WHEN_READ else upright(picture), measurements)


def _readable_kind(file: IO[bytes]) -> str:
    head = file.read(HEAD_BYTES)
    kind = identify(head)
    if kind is None:
        raise ImageError("not an image in a known format" if head else "the file is empty")
    if kind not in READERS:
        raise ImageError(f"{kind} files are not supported")
    return kind


def read_stored(file: IO[bytes], kind: str, frame: int | None, max_pixels: int) -> Picture:
    """The picture in a file of one of READERS, not yet turned as its EXIF or XMP asks."""
    file.seek(0)
    with failures(kind):
        reader = importlib.import_module(f"haarcodec.files.{READERS[kind]}")
        picture: Picture = reader.read(file, frame, max_pixels)
        return picture


@contextmanager
def _seekable(source: str | os.PathLike[str] | bytes | IO[bytes]) -> Iterator[IO[bytes]]:
    if isinstance(source, str | os.PathLike):
        with Path(source).open("rb") as file, _seekable(file) as seekable:
            yield seekable
    elif isinstance(source, bytes | bytearray | memoryview):
        yield io.BytesIO(source)
    elif source.seekable() and source.tell() == 0:
        yield source
    else:
        with io.BytesIO(source.read()) as copy:
            yield copy


@contextmanager
def failures(kind: str) -> Iterator[None]:
    """Libraries answer a damaged file with exceptions of any type. Each becomes one line."""
    try:
        yield
    except HaarcodecError:
        raise
    except MemoryError as error:
        raise ImageError("there is not enough memory to read the image") from error
    except Exception as error:
        if isinstance(error, OSError) and error.strerror:
            raise ImageError(error.strerror) from error
        detail = " ".join(str(error).split())[:200] or type(error).__name__
        if isinstance(error, struct.error | IndexError):
            detail = "a part of it ends early"
        detail = "".join(c if c.isprintable() else "?" for c in detail)
        raise ImageError(f"truncated, damaged or unsupported {kind} file: {detail}") from error
