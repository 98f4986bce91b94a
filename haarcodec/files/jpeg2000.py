"""JPEG 2000 files. Pillow ignores their profiles, and shifts every depth to 8 or 16 bits."""

import io
import struct
from dataclasses import replace
from typing import IO

from haarcodec.errors import ImageError
from haarcodec.files.pil_files import open_frame
from haarcodec.files.pil_images import from_image, metadata_of
from haarcodec.files.samples import from_array, unsupported
from haarcodec.picture import Picture

_CODESTREAM = b"\xff\x4f\xff\x51"
_PLAIN_COLOUR = (b"", b"\1\0\0\0\0\0\x10", b"\1\0\0\0\0\0\x11")  # unstated, sRGB or grey
_SIGNED = 0x80


def pillow_misreads(file: IO[bytes]) -> bool:
    return _depths(file, _find_codestream(file)[0]) != {8}


def read(file: IO[bytes], frame: int | None, max_pixels: int) -> Picture:
    start, boxes = _find_codestream(file)
    depths = _depths(file, start)
    bits = max(depths)
    if bits > 16:
        raise unsupported("signed" if bits > _SIGNED else f"{bits}-bit")
    image = open_frame(file, "JPEG 2000", frame, max_pixels)
    colour = boxes.get(b"colr", b"")
    metadata = replace(metadata_of(image), icc=colour[3:] if colour[:1] in (b"\2", b"\3") else None)
    if depths == {8}:
        return from_image(image, metadata)
    if len(depths) > 1 or b"pclr" in boxes or not (metadata.icc or colour in _PLAIN_COLOUR):
        raise ImageError(f"{bits}-bit JPEG 2000 is supported only as grey or RGB of one depth")
    import imagecodecs

    file.seek(start)  # given the whole file, it would convert the pels by their profile
    picture = from_array(imagecodecs.jpeg2k_decode(file.read()))
    return replace(picture, maxval=2**bits - 1, metadata=metadata)


def write(picture: Picture, file: IO[bytes]) -> None:
    import imagecodecs

    space = imagecodecs.JPEG2K.CLRSPC["SRGB" if picture.mode.startswith("RGB") else "GRAY"]
    try:
        encoded = imagecodecs.jpeg2k_encode(
            picture.pels, codecformat="jp2", colorspace=space, planar=False, reversible=True
        )
    except imagecodecs.Jpeg2kError as error:
        raise ImageError(f"cannot write JPEG 2000: {error}") from error
    file.write(encoded)


def _find_codestream(file: IO[bytes]) -> tuple[int, dict[bytes, bytes]]:
    """Where it starts, and the boxes before it that say what its samples mean."""
    end = file.seek(0, io.SEEK_END)
    start = file.seek(0)
    boxes: dict[bytes, bytes] = {}
    while not (head := file.read(8)).startswith(_CODESTREAM):
        size, name = struct.unpack(">I4s", head)
        size = int.from_bytes(file.read(8)) if size == 1 else size or end - start
        if not file.tell() <= start + size <= end:
            raise EOFError("a box runs past the end of the file")
        if name in (b"colr", b"pclr"):
            boxes.setdefault(name, file.read(start + size - file.tell()))
        start = file.tell() if name in (b"jp2h", b"jp2c") else file.seek(start + size)
    return start, boxes


def _depths(file: IO[bytes], codestream: int) -> set[int]:
    """The components' bits to a sample, plus _SIGNED where they are signed."""
    file.seek(codestream + 40)
    return {field + 1 for field in file.read(3 * int.from_bytes(file.read(2)))[::3]}
