"""Arrays and Pillow's images to pictures.

An image that still stands for its file is read from that file, so that it gives what the commands
give: every bit, and no misread.
"""

import io
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from PIL import Image

from haarcodec.checks import choose_frame
from haarcodec.errors import ImageError, LimitError
from haarcodec.files.arrays import from_array
from haarcodec.files.formats import HEAD_BYTES, identify
from haarcodec.files.orientation import upright
from haarcodec.files.pil_images import from_image, metadata_of, rows_of
from haarcodec.files.reading import READERS, TURNED_WHEN_READ, failures, read_stored
from haarcodec.files.samples import admitted
from haarcodec.geometry import strips
from haarcodec.limits import MAX_PIXELS, check_size
from haarcodec.picture import Picture

_WITH_MAIN_PICTURE = ("MPO", "PSD")  # their other frames are previews or layers
_COMPRESSION, _PHOTOMETRIC, _YCBCR = 259, 262, 6  # in TIFF
_OLD_COMPRESSIONS = (6, 32771, 32809)
_READ_RIGHTLY = ("JPEG", "WebP", "QOI")  # by Pillow, so that a loaded image needs no second look


def to_picture(image: Any, *, frame: int | None = None, measurements: bool = False) -> Picture:
    """An array, a Pillow image or a picture, as an upright picture."""
    if isinstance(image, Image.Image):
        return admitted(from_pillow(image, frame, {}), measurements)
    if not isinstance(image, Picture | np.ndarray):
        raise ImageError(f"an image is a NumPy array or a PIL image, not {type(image).__name__}")
    choose_frame(frame, 1)
    return admitted(image if isinstance(image, Picture) else from_array(image), measurements)


def from_pillow(image: Image.Image, frame: int | None, info: Mapping[str, Any]) -> Picture:
    """`info` overrides the image's own. A frame that the caller has moved to counts as chosen."""
    if image.format == "EPS" and getattr(image, "tile", None):
        raise ImageError("EPS is not supported: reading it would run Ghostscript")
    with failures(image.format or "image"), _pillows_limit(), _source_of(image) as file:
        check_size(*image.size)
        current = current_frame(image)
        if frame is None and (current or image.format in _WITH_MAIN_PICTURE):
            frame = current
        if frame != current:
            frame = choose_frame(frame, _frame_count(image, file))
        if frame != current:
            image = _reopened(image, file, frame) if file else _copy_of_frame(image, frame)
        exact, fresh = _read_again(image, file, frame) if file else (None, None)
        if exact and fresh and not info and _says_the_same(image, fresh):
            return exact if image.format in TURNED_WHEN_READ else upright(exact)
        image.load()  # this turns a TIFF, and finds the metadata at the end of a PNG
        metadata = metadata_of(image, info)
        if exact is None:
            return upright(from_image(image, metadata), 1 if image.format == "TIFF" else None)
        # Pillow has no place for these.
        names = "cicp", "bilevel", "linear", "tiff_page"
        unseen = {name: getattr(exact.metadata, name) for name in names}
        if "icc_profile" not in info and not (fresh and "icc_profile" in fresh.info):
            unseen["icc"] = metadata.icc or exact.metadata.icc
        picture = replace(exact, metadata=replace(metadata, **unseen))
        return upright(picture, 1 if image.format in TURNED_WHEN_READ else None)


def current_frame(image: Image.Image) -> int:
    """Pickling forgets it."""
    with suppress(AttributeError):
        return image.tell()
    return 0


def frame_count(image: Image.Image) -> int:
    with failures(image.format or "image"), _source_of(image) as file:
        return _frame_count(image, file)


def _frame_count(image: Image.Image, file: IO[bytes] | None) -> int:
    """An image that was pickled or closed can no longer move to another frame."""
    stream = getattr(image, "_fp", None)  # which a closed image swaps for an error
    is_closed = stream is not None and (not hasattr(type(stream), "read") or stream.closed)
    if is_closed or not hasattr(image, "fp"):
        return 1
    if image.format == "TIFF" and file:
        from haarcodec.files.tiff_directories import Directories

        return len(Directories(file).pages())  # Pillow's count has no limit
    return getattr(image, "n_frames", 1)


def _read_again(
    image: Image.Image, file: IO[bytes], frame: int
) -> tuple[Picture | None, Image.Image | None]:
    """What the image's file holds, and Pillow's view of it, unless the caller has changed a pel."""
    file.seek(0)
    kind = identify(file.read(HEAD_BYTES))
    is_loaded = not getattr(image, "tile", None)
    if exact_picture := getattr(image, "exact_picture", None):  # opened by haarcodec.pillow
        return exact_picture(file), _reopened(image, file, frame)
    if not image.format or kind not in READERS or _only_pillow_reads(image):
        return None, None
    # A PBM is read as Pillow shows it, with 255 for white.
    if (is_loaded or kind == "PNM") and not _pillow_may_misread(kind, file, frame):
        return None, None
    try:
        fresh = _reopened(image, file, frame)
        if not _has_the_same_pels(image, fresh, is_loaded):
            return None, None
    except (OSError, EOFError, SyntaxError):  # the file may have been replaced since
        return None, None
    if kind == "TIFF":
        from haarcodec.files import tiff_pages

        return tiff_pages.read(file, frame, MAX_PIXELS, thumbnails_count=True), fresh
    return read_stored(file, kind, frame, MAX_PIXELS), fresh


def _only_pillow_reads(image: Image.Image) -> bool:
    tags = getattr(image, "tag_v2", {})
    return tags.get(_PHOTOMETRIC) == _YCBCR or tags.get(_COMPRESSION) in _OLD_COMPRESSIONS


def _pillow_may_misread(kind: str, file: IO[bytes], frame: int) -> bool:
    if kind == "PNG":
        from haarcodec.files import png_reading

        return bool(frame) or png_reading.pillow_misreads(file)
    if kind == "PNM":
        from haarcodec.files import pnm

        return pnm.pillow_misreads(file)
    return kind not in _READ_RIGHTLY


def _has_the_same_pels(image: Image.Image, fresh: Image.Image, is_loaded: bool) -> bool:
    if is_loaded:
        fresh.load()
    # `draft` changes the first two, and JPEG 2000's `reduce` and `layers` the others.
    names = ("mode", "size") if is_loaded else ("mode", "size", "_reduce", "layers")
    if any(getattr(image, name, None) != getattr(fresh, name, None) for name in names):
        return False
    if image.info.get("transparency") != fresh.info.get("transparency"):
        return False
    return not is_loaded or (
        image.getpalette() == fresh.getpalette()
        and all(
            rows_of(fresh, rows).tobytes() == rows_of(image, rows).tobytes()
            for rows in strips(image.height, image.width)
        )
    )


def _says_the_same(image: Image.Image, fresh: Image.Image) -> bool:
    """Whether the caller has left the metadata alone. Reprs are equal where numbers are NaN."""
    if image.format == "TIFF" and hasattr(image, "tag_v2"):
        with suppress(ValueError, AttributeError):
            if repr(dict(image.getexif())) != repr(dict(fresh.getexif())):
                return False
    return repr(image.info) == repr(fresh.info)


def _reopened(image: Image.Image, file: IO[bytes], frame: int) -> Image.Image:
    """Moving the caller's own image there and back can break it: Pillow fails to rewind APNG.

    Unlike `Image.open`, the image's class does not apply Pillow's limit on pels.
    """
    file.seek(0)
    opener: Any = Image.OPEN["JPEG"][0] if image.format == "MPO" else type(image)
    fresh: Image.Image = opener(file)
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


@contextmanager
def _pillows_limit() -> Iterator[None]:
    try:
        yield
    except Image.DecompressionBombError as error:
        raise LimitError("the image is past Pillow's limit, Image.MAX_IMAGE_PIXELS") from error
