"""The formats that Pillow writes, and what it would lose or change without a word."""

import io
import struct
from typing import IO, Any

from haarcodec.errors import ImageError
from haarcodec.files import exif
from haarcodec.files.bilevel import one_bit_image
from haarcodec.files.conversion import Written
from haarcodec.files.jpeg_metadata import COMMENT, PHOTOSHOP, PHOTOSHOP_PREFIX
from haarcodec.files.pil_images import IPTC_RESOURCE, info_for, to_image
from haarcodec.picture import Metadata, Picture

_SAVE_OPTIONS: dict[str, dict[str, Any]] = {
    "jpeg": {"quality": 95, "subsampling": "4:4:4"},
    "webp": {"lossless": True, "exact": True, "quality": 25, "method": 2},  # quality is effort
    "avif": {"quality": 90, "subsampling": "4:4:4"},
}
_EMPTY_EXIF = b"II*\0\x08\0\0\0" + bytes(6)


def write(picture: Picture, file: IO[bytes], format: str, written: Written) -> None:
    """The picture's metadata is already only what the format holds."""
    metadata = picture.metadata
    image = (format == "bmp" and one_bit_image(picture)) or to_image(picture)
    options = info_for(metadata) | _SAVE_OPTIONS.get(format, {})
    stand_in = b""
    if format == "jpeg":
        options |= {"comment": b"", "extra": _jpeg_segments(metadata)}
    elif format == "bmp":
        options.setdefault("dpi", (0, 0))  # or else Pillow makes one up
    elif format == "avif":
        options["subsampling"] = "4:0:0" if picture.mode == "L" else options["subsampling"]
        # Pillow would write the EXIF afresh, and garble it. It gets a stand-in of the same size.
        if metadata.exif:
            stand_in = _EMPTY_EXIF.ljust(len(metadata.exif), b"\xa5")
        options["exif"] = stand_in and exif.PREFIX + stand_in
    elif format == "gif" and image.getcolors(256) is None:
        warning = "GIF holds 256 colours: the others became the nearest of those"
        written.lose("all but 256 colours", warning)
    encoded = io.BytesIO()  # some plugins seek, and a failure here is not the disk's
    try:
        image.save(encoded, format, **options)
    except (OSError, ValueError, RuntimeError, KeyError, SyntaxError, struct.error) as error:
        raise ImageError(f"cannot write {format.upper()}: {error}") from error
    if stand_in and metadata.exif:
        file.write(encoded.getvalue().replace(stand_in, metadata.exif, 1))
    else:
        file.write(encoded.getbuffer())


def _jpeg_segments(metadata: Metadata) -> bytes:
    """Those that Pillow has no keyword for: IPTC, and more than one comment."""
    segments = [(COMMENT, entry.text.encode()) for entry in metadata.text]
    if records := metadata.iptc:
        head = PHOTOSHOP_PREFIX + b"8BIM" + struct.pack(">HHI", IPTC_RESOURCE, 0, len(records))
        segments.insert(0, (PHOTOSHOP, head + records + bytes(len(records) % 2)))
    return b"".join(struct.pack(">BBH", 0xFF, tag, len(body) + 2) + body for tag, body in segments)
