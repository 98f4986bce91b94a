"""Image files, arrays and Pillow's images to pictures."""

import io
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from PIL import Image

from haarcodec.errors import HaarcodecError, ImageError, LimitError
from haarcodec.files import jpeg2000, pil_files, png, pnm
from haarcodec.files.formats import HEAD_BYTES, identify
from haarcodec.files.frames import choose_frame
from haarcodec.files.libraries import strict_pillow
from haarcodec.files.orientation import upright
from haarcodec.files.pil_images import from_image, metadata_of
from haarcodec.files.samples import from_array, strips
from haarcodec.limits import MAX_PIXELS, check_size
from haarcodec.picture import Picture

_WITH_MAIN_PICTURE = ("MPO", "PSD")  # their other frames are previews or layers
_READERS = {"PNG": png, "PNM": pnm, "JPEG 2000": jpeg2000}


def read_picture(
    source: str | os.PathLike[str] | bytes | IO[bytes],
    *,
    frame: int | None = None,
    max_pixels: int = MAX_PIXELS,
) -> Picture:
    """The upright picture in a file, whose format is found by its content."""
    with _failures("image", max_pixels), _seekable(source) as file:
        return upright(_read_file(file, frame, max_pixels))


def to_picture(image: Any, *, frame: int | None = None) -> Picture:
    """An array, a Pillow image or a picture, as an upright picture."""
    if isinstance(image, Image.Image):
        return from_pillow(image, frame, {})
    if not isinstance(image, Picture | np.ndarray):
        raise ImageError(f"an image is a NumPy array or a PIL image, not {type(image).__name__}")
    choose_frame(frame, 1)
    return image if isinstance(image, Picture) else from_array(image)


def from_pillow(image: Image.Image, frame: int | None, info: Mapping[str, Any]) -> Picture:
    """`info` overrides the image's own. A frame that the caller has moved to counts as chosen."""
    if image.format == "EPS" and getattr(image, "tile", None):
        raise ImageError("EPS is not supported: reading it would run Ghostscript")
    with _failures(image.format or "image", MAX_PIXELS), strict_pillow(MAX_PIXELS):
        check_size(*image.size)
        current = image.tell()
        if frame is None and (current or image.format in _WITH_MAIN_PICTURE):
            frame = current
        if frame != current:
            frame = choose_frame(frame, getattr(image, "n_frames", 1))
        with _source_of(image) as file:
            if frame != current:
                image = _reopened(image, file, frame) if file else _copy_of_frame(image, frame)
            exact = _read_again(image, file) if file else None
            image.load()  # this turns a TIFF, and finds the metadata at the end of a PNG
            metadata = metadata_of(image, info)
            picture = replace(exact, metadata=metadata) if exact else from_image(image, metadata)
        return upright(picture, 1 if image.format == "TIFF" else None)


def _read_file(file: IO[bytes], frame: int | None, max_pixels: int) -> Picture:
    file.seek(0)
    head = file.read(HEAD_BYTES)
    kind = identify(head)
    if kind is None:
        raise ImageError("not an image in a known format" if head else "the file is empty")
    with _failures(kind, max_pixels), strict_pillow(max_pixels):
        if kind == "TIFF":
            from haarcodec.files import tiff_reading

            return tiff_reading.read(file, frame, max_pixels)
        if kind in _READERS:
            picture: Picture = _READERS[kind].read(file, frame, max_pixels)
            return picture
        if kind in pil_files.PLUGINS:
            return pil_files.read(file, kind, frame, max_pixels)
    raise ImageError(f"{kind} files are not supported")


def _read_again(image: Image.Image, file: IO[bytes]) -> Picture | None:
    """The samples in an image's file, if Pillow misreads them and the caller has changed none."""
    if _pillow_misreads(image, file) and (
        getattr(image, "tile", None) or _is_unchanged(image, file)
    ):
        return _read_file(file, image.tell(), MAX_PIXELS)
    return None


def _reopened(image: Image.Image, file: IO[bytes], frame: int) -> Image.Image:
    """Moving the caller's own image there and back can break it: Pillow fails to rewind APNG."""
    fresh = Image.open(file, formats=["JPEG" if image.format == "MPO" else image.format or ""])
    fresh.seek(frame)
    return fresh


def _copy_of_frame(image: Image.Image, frame: int) -> Image.Image:
    current = image.tell()
    try:
        image.seek(frame)
        return image.copy()
    finally:
        image.seek(current)


@contextmanager
def _source_of(image: Image.Image) -> Iterator[IO[bytes] | None]:
    """The file that an image was opened from, if it is still to be had."""
    for name in ("fp", "_fp"):  # once it has loaded, only the second is left
        stream: Any = getattr(image, name, None)
        if isinstance(stream, io.IOBase) and not stream.closed:
            position = stream.tell()
            try:
                yield stream  # type: ignore[misc]
            finally:
                if not stream.closed:
                    stream.seek(position)
            return
    path = Path(os.fsdecode(getattr(image, "filename", "")))
    if path.is_file():
        with path.open("rb") as file:
            yield file
    else:
        yield None


def _pillow_misreads(image: Any, file: IO[bytes]) -> bool:
    if image.format == "TIFF":
        bits, sample_formats = image.tag_v2.get(258, (1,)), image.tag_v2.get(339, (1,))
        extra_samples = image.tag_v2.get(338, ())
        return max(bits) > 8 or set(sample_formats) != {1} or bool({0, 1} & set(extra_samples))
    file.seek(0)
    kind = identify(file.read(HEAD_BYTES))
    if kind in _READERS:
        return bool(_READERS[kind].pillow_misreads(file))
    return kind is not None and pil_files.depth(file, kind) > 8


def _is_unchanged(image: Image.Image, file: IO[bytes]) -> bool:
    with suppress(OSError, EOFError):  # the file may have been replaced since
        fresh = _reopened(image, file, image.tell())
        boxes = ((0, rows.start, image.width, rows.stop) for rows in strips(*image.size[::-1]))
        return (fresh.mode, fresh.size) == (image.mode, image.size) and all(
            fresh.crop(box).tobytes() == image.crop(box).tobytes() for box in boxes
        )
    return False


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
def _failures(kind: str, max_pixels: int) -> Iterator[None]:
    """Libraries answer a damaged file with exceptions of any type. Each becomes one line."""
    try:
        yield
    except HaarcodecError:
        raise
    except Image.DecompressionBombError as error:
        raise LimitError(
            f"the image is past the limit of {max_pixels:,} pels; --max-pixels raises it"
        ) from error
    except MemoryError as error:
        raise ImageError("there is not enough memory to read the image") from error
    except Exception as error:
        if isinstance(error, OSError) and error.strerror:
            raise ImageError(error.strerror) from error
        detail = " ".join(str(error).split())[:200] or type(error).__name__
        raise ImageError(f"truncated, damaged or unsupported {kind} file: {detail}") from error
