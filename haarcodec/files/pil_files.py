"""The formats that Pillow reads and writes well, and the checks that it leaves out."""

import importlib
import io
import re
import struct
from dataclasses import replace
from typing import IO, Any

from PIL import Image

from haarcodec.errors import ImageError
from haarcodec.files.frames import choose_frame
from haarcodec.files.pil_images import IPTC_RESOURCE, from_image, info_for, metadata_of, to_image
from haarcodec.files.samples import from_array
from haarcodec.limits import check_size
from haarcodec.picture import Picture

# Plugins are called by name, so that only the one needed is imported, none that runs another
# program is ever tried, and a camera's JPEG is not taken for an MPO of several frames.
PLUGINS = {
    "PNG": "Png",
    "JPEG": "Jpeg",
    "JPEG 2000": "Jpeg2K",
    "WebP": "WebP",
    "AVIF": "Avif",
    "GIF": "Gif",
    "BMP": "Bmp",
    "QOI": "Qoi",
    "SGI": "Sgi",
    "PCX": "Pcx",
    "Sun raster": "Sun",
    "TGA": "Tga",
}
_SAVE_OPTIONS: dict[str, dict[str, Any]] = {
    "jpeg": {"quality": 95, "subsampling": "4:4:4"},
    "webp": {"lossless": True, "exact": True, "quality": 25, "method": 2},  # quality is effort
    "avif": {"quality": 90, "subsampling": "4:4:4"},
}
_SEGMENT_BYTES = 65533
_JPEG_LIMITS = {  # what a segment holds after each one's prefix
    "exif": _SEGMENT_BYTES,
    "comment": _SEGMENT_BYTES,
    "xmp": _SEGMENT_BYTES - 29,
    "iptc": _SEGMENT_BYTES - 27,
    "icc_profile": (_SEGMENT_BYTES - 14) * 255,
}
_LARGE_WEBP_PELS = 1 << 22
_AVIF_HEAD_BYTES = 1 << 16


def open_frame(file: IO[bytes], kind: str, frame: int | None, max_pixels: int) -> Image.Image:
    """The chosen frame, not yet loaded."""
    name = PLUGINS[kind]
    plugin = importlib.import_module(f"PIL.{name}ImagePlugin")
    file.seek(0)
    image: Image.Image = getattr(plugin, f"{name}ImageFile")(file)
    check_size(*image.size, max_pixels)
    image.seek(choose_frame(frame, getattr(image, "n_frames", 1)))
    check_size(*image.size, max_pixels)  # a GIF can grow from frame to frame
    return image


def read(file: IO[bytes], kind: str, frame: int | None, max_pixels: int) -> Picture:
    if (bits := depth(file, kind)) > 8:
        raise ImageError(f"{bits}-bit {kind} is not supported: convert it to 16-bit PNG or TIFF")
    if kind == "GIF":
        _check_gif_is_whole(file)
    image = open_frame(file, kind, frame, max_pixels)
    metadata = metadata_of(image)
    if kind == "AVIF":
        metadata = replace(metadata, cicp=_avif_cicp(file))
    still = getattr(image, "n_frames", 1) == 1
    if kind == "WebP" and still and image.width * image.height > _LARGE_WEBP_PELS:
        import imagecodecs  # Pillow would hold four copies of the pels

        file.seek(0)
        pels = imagecodecs.webp_decode(file.read(), hasalpha=image.mode == "RGBA")
        return replace(from_array(pels), metadata=metadata)
    return from_image(image, metadata)


def depth(file: IO[bytes], kind: str) -> int:
    """Bits to a sample, which Pillow would cut to 8 without a word."""
    if kind == "SGI":
        file.seek(3)
        return 8 * file.read(1)[0]
    if kind == "AVIF":
        flags = b"".join(re.findall(rb"av1C\x81.(.)", _avif_head(file), re.DOTALL))
        return max((12 if flag & 0x20 else 10 for flag in flags if flag & 0x40), default=8)
    return 8


def write(picture: Picture, file: IO[bytes], format: str) -> list[str]:
    image = to_image(picture)
    options = info_for(picture.metadata) | _SAVE_OPTIONS.get(format, {})
    warnings = []
    if format == "jpeg":
        warnings = _fit_jpeg_segments(options, picture.metadata.iptc)
    if format == "avif" and picture.mode == "L":
        options["subsampling"] = "4:0:0"
    if format == "gif" and image.getcolors(256) is None:
        warnings.append("GIF holds 256 colours: the others became the nearest of those")
    encoded = io.BytesIO()  # some plugins seek, and a failure here is not the disk's
    try:
        image.save(encoded, format, **options)
    except (OSError, ValueError, RuntimeError, KeyError, SyntaxError, struct.error) as error:
        raise ImageError(f"cannot write {format.upper()}: {error}") from error
    file.write(encoded.getbuffer())
    return warnings


def _fit_jpeg_segments(options: dict[str, Any], iptc: bytes | None) -> list[str]:
    """Add the IPTC segment to Pillow's options, and drop what no segment can hold."""
    options["iptc"] = iptc or b""
    too_long = [name for name, limit in _JPEG_LIMITS.items() if len(options.get(name, b"")) > limit]
    for name in too_long:
        del options[name]
    if records := options.pop("iptc", None):
        body = b"Photoshop 3.0\08BIM" + struct.pack(">HHI", IPTC_RESOURCE, 0, len(records))
        body += records + bytes(len(records) % 2)
        options["extra"] = b"\xff\xed" + struct.pack(">H", len(body) + 2) + body
    return [f"the {name} metadata is too long for JPEG, and was left out" for name in too_long]


def _avif_head(file: IO[bytes]) -> bytes:
    file.seek(0)
    return file.read(_AVIF_HEAD_BYTES).partition(b"mdat")[0]


def _avif_cicp(file: IO[bytes]) -> bytes | None:
    """The primaries and the transfer function, where they are not those of ordinary pictures."""
    match = re.search(rb"colrnclx\0(.)\0(.)", _avif_head(file), re.DOTALL)
    if not match:
        return None
    unspecified, bt709, srgb = 2, 1, 13
    primaries = bt709 if match[1][0] == unspecified else match[1][0]
    transfer = srgb if match[2][0] == unspecified else match[2][0]
    return None if (primaries, transfer) == (bt709, srgb) else bytes((primaries, transfer, 0, 1))


def _check_gif_is_whole(file: IO[bytes]) -> None:
    """To Pillow, an animation that was cut is just a shorter one."""

    def byte() -> int:
        if not (data := file.read(1)):
            raise EOFError("it has no trailer")
        return data[0]

    def skip_to_end_of_palette(before_flags: int, after_flags: int) -> None:
        file.seek(before_flags, io.SEEK_CUR)
        flags = byte()
        file.seek(after_flags + (6 << (flags & 7) if flags & 0x80 else 0), io.SEEK_CUR)

    file.seek(0)
    skip_to_end_of_palette(10, 2)
    while (introducer := byte()) != ord(";"):
        if introducer == ord(","):
            skip_to_end_of_palette(8, 0)
        if introducer in b",!":
            byte()  # the size of a code, or the label of an extension
            while size := byte():
                file.seek(size, io.SEEK_CUR)
