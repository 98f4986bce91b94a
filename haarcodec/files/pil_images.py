"""Pillow's images in memory: their pels and their `info`, to and from pictures."""

import struct
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import Image

from haarcodec.errors import ImageError
from haarcodec.files import exif
from haarcodec.files.arrays import from_array
from haarcodec.files.samples import straighten_alpha
from haarcodec.geometry import strips
from haarcodec.picture import CHANNELS, Metadata, Picture, Text

IPTC_RESOURCE = 0x404  # among Photoshop's resources in a JPEG file
XMP_KEYWORD = "XML:com.adobe.xmp"
COMMENT_KEYWORD = "Comment"
INCH = 0.0254  # in metres

_RAW_EXIF_KEYWORDS = ("Raw profile type exif", "Raw profile type APP1")
_UNITS_TO_THE_INCH = {2: 1.0, 3: 2.54}  # by TIFF's number for the unit
_PNG_UNIT = 100_000  # gAMA and cHRM hold multiples of its inverse
_SAME_SAMPLES = {"La": "LA", "RGBa": "RGBA", "I": "L", "F": "L"} | {mode: mode for mode in CHANNELS}
_PROFILE_SPACES = {
    b"CMYK": ("CMYK",),
    b"RGB ": ("RGB", "RGBA", "RGBa", "RGBX", "P", "PA"),
    b"GRAY": ("1", "L", "LA", "La", "I", "I;16", "I;16B", "I;16L", "I;16N"),
}
_CONVERTED = {"1": "L", "P": "RGB", "PA": "RGBA", "RGBX": "RGB"}  # exactly, by Pillow


def from_image(image: Image.Image, metadata: Metadata) -> Picture:
    """The current frame, as it is stored: palettes and colour keys expanded, but not turned."""
    image.load()
    source = "I" if image.mode.startswith("I;16") else image.mode
    mode = _SAME_SAMPLES.get(source) or _CONVERTED.get(source)
    if mode is None:
        raise ImageError(f"the colour mode {source} is not supported: convert it to RGB first")
    if not (image.width and image.height):
        raise ImageError("the image has no pels")
    if source == "F" or (image.mode == "I" and not _fits_16_bits(image)):
        return replace(from_array(np.asarray(image)), metadata=metadata)
    if source == "P" and image.has_transparency_data:
        mode = "RGBA"
    key = image.info.get("transparency")
    keyed = (mode == "L" and isinstance(key, int)) or (mode == "RGB" and isinstance(key, tuple))
    maxval = 65535 if source == "I" else 255
    channels = CHANNELS[mode]
    pels = np.empty((image.height, image.width, channels + keyed), np.min_scalar_type(maxval))
    # Pillow holds two whole copies while it makes an array, so it is given strips.
    for rows in strips(image.height, image.width):
        strip = rows_of(image, rows)
        samples = np.atleast_3d(np.asarray(strip.convert(mode) if source in _CONVERTED else strip))
        pels[rows, :, :channels] = samples
        if keyed:
            pels[rows, :, channels] = (samples != np.array(key)).any(axis=2) * maxval
    if source in ("La", "RGBa"):
        straighten_alpha(pels, maxval)
    if source == "1":
        metadata = replace(metadata, bilevel=True)
    return Picture(pels, mode + "A" * keyed, maxval, metadata)


def _fits_16_bits(image: Image.Image) -> bool:
    least, greatest = image.getextrema()
    return bool(least >= 0 and greatest <= 65535)  # type: ignore[operator]


def rows_of(image: Image.Image, rows: slice) -> Image.Image:
    """Of a loaded image. `crop` would apply Pillow's limit on pels in place of ours."""
    return image._new(image.im.crop((0, rows.start, image.width, rows.stop)))


def to_image(picture: Picture) -> Image.Image:
    """For a picture of 8 bits, or a grey one of 16."""
    size = picture.width, picture.height
    mode, layout = ("I;16", "I;16N") if picture.maxval > 255 else (picture.mode, picture.mode)
    return Image.frombuffer(mode, size, picture.pels.data, "raw", layout, 0, 1)  # type: ignore[arg-type]


def metadata_of(image: Image.Image, overrides: Mapping[str, Any] | None = None) -> Metadata:
    """What Pillow found beside the pels, under any `overrides` of its `info`."""
    info = _stated_info(image) | dict(overrides or {})
    texts = [
        Text(keyword, str(text), getattr(text, "lang", ""), getattr(text, "tkey", ""))
        for keyword, text in getattr(image, "text", {}).items()
        if keyword != XMP_KEYWORD and keyword in info
    ]
    raw_exif = take_raw_exif(texts)
    if words := _bytes(info.get("comment")) if "comment" not in getattr(image, "text", ()) else b"":
        texts.append(comment(words))
    tags = info.get("exif", raw_exif)
    tags = tags.tobytes() if isinstance(tags, Image.Exif) and len(tags) else _bytes(tags)
    resources = info.get("photoshop")
    return Metadata(
        icc=_bytes(info.get("icc_profile")),
        gamma=_png_payload(">I", (info.get("gamma"),), _PNG_UNIT),
        chromaticities=_png_payload(">8I", info.get("chromaticity"), _PNG_UNIT),
        srgb=_png_payload("B", (info.get("srgb"),), 1),
        dpi=densities(info.get("dpi")),
        aspect=aspect(info.get("aspect")),
        exif=(tags or b"").removeprefix(exif.PREFIX) or None,
        xmp=_bytes(info.get("xmp")),
        iptc=resources.get(IPTC_RESOURCE) if isinstance(resources, dict) else None,
        text=tuple(texts),
    )


def info_for(metadata: Metadata) -> dict[str, Any]:
    """The entries of Pillow's `info`, which are also keywords of its `save`."""
    comments = [entry.text for entry in metadata.text if entry.keyword == COMMENT_KEYWORD]
    info = {
        "icc_profile": metadata.icc,
        "exif": metadata.exif and exif.PREFIX + metadata.exif,
        "xmp": metadata.xmp,
        "dpi": metadata.dpi,
        "comment": "\n".join(comments).encode(),
    }
    return {key: value for key, value in info.items() if value}


def densities(pair: Any) -> tuple[float, float] | None:
    """Pels to the unit, across and down, unless they are the nonsense that some files hold."""
    with suppress(TypeError, ValueError, ZeroDivisionError):
        across, down = map(float, pair)
        if 0 < across < 2**32 and 0 < down < 2**32:
            return across, down
    return None


def aspect(pair: Any) -> tuple[float, float] | None:
    """Densities with no unit say nothing unless they differ."""
    found = densities(pair)
    return found if found and found[0] != found[1] else None


def resolution(pair: Any, unit: int) -> dict[str, Any]:
    """The field of Metadata for densities in one of TIFF's units."""
    found, scale = densities(pair), _UNITS_TO_THE_INCH.get(unit)
    if found and scale:
        return {"dpi": densities(density * scale for density in found)}
    return {"aspect": aspect(found)}


def exif_resolution(data: bytes | None) -> dict[str, Any]:
    tags = exif.Tags(data)
    across = tags.values(exif.X_RESOLUTION)
    ratios = across, tags.values(exif.Y_RESOLUTION) or across
    terms = [struct.unpack(tags.order + "II", ratio) for ratio in ratios if len(ratio) == 8]
    unit = tags.entries(tags.first).get(exif.RESOLUTION_UNIT)
    return resolution((a / b for a, b in terms), tags.number(unit[1]) if unit else 2)


def jpeg_resolution(jfif_unit: int, jfif_density: Any, tags: bytes | None) -> dict[str, Any]:
    """That of the JFIF segment if it has a unit, or else that of the EXIF."""
    stated, in_exif = resolution(jfif_density, jfif_unit + 1), exif_resolution(tags)
    return in_exif if not stated.get("dpi") and any(in_exif.values()) else stated


def comment(data: bytes) -> Text:
    return Text(COMMENT_KEYWORD, decode_text(data.rstrip(b"\0")))


def decode_text(data: bytes) -> str:
    """Text whose encoding nobody recorded."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")


def take_raw_exif(texts: list[Text]) -> bytes | None:
    """Remove and return the EXIF that programs older than PNG's eXIf wrote as hexadecimal text."""
    for entry in texts:
        if entry.keyword in _RAW_EXIF_KEYWORDS:
            with suppress(ValueError):
                data = bytes.fromhex("".join(entry.text.split()[2:])).removeprefix(exif.PREFIX)
                if data.startswith((b"II", b"MM")):
                    texts.remove(entry)
                    return data
    return None


def _stated_info(image: Image.Image) -> dict[Any, Any]:
    """`info`, less what is stale or made up by Pillow, and with the EXIF of a TIFF."""
    info: dict[Any, Any] = dict(image.info)
    # `convert` leaves the profile of the old mode behind.
    space = (_bytes(info.get("icc_profile")) or b"")[16:20]
    if space in _PROFILE_SPACES and image.mode not in _PROFILE_SPACES[space] and not image.format:
        del info["icc_profile"]
    if image.format in ("JPEG", "MPO") and info.get("jfif_unit") not in (1, 2):
        tags = info.get("exif", b"").removeprefix(exif.PREFIX)
        info.pop("dpi", None)
        info |= jpeg_resolution(0, info.get("jfif_density"), tags)
    if image.format == "TIFF" and hasattr(image, "tag_v2"):  # which pickling leaves behind
        if exif.X_RESOLUTION not in image.tag_v2:
            info.pop("dpi", None)
        page, info["exif"] = image.getexif(), Image.Exif()
        for tag in exif.DESCRIPTIVE_TAGS & page.keys():
            with suppress(ValueError, AttributeError):  # the directory is in a closed file
                info["exif"][tag] = page.get_ifd(tag) if tag in exif.DIRECTORY_TAGS else page[tag]
    return info


def _bytes(value: Any) -> bytes | None:
    value = value.encode() if isinstance(value, str) else value
    return bytes(value) or None if isinstance(value, bytes | bytearray) else None


def _png_payload(layout: str, numbers: Any, unit: int) -> bytes | None:
    try:
        return struct.pack(layout, *(round(float(number) * unit) for number in numbers))
    except (TypeError, ValueError, OverflowError, struct.error):
        return None  # absent, or a text chunk that happens to have the same name
