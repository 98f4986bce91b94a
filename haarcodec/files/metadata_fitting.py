"""Fitting metadata to a format. A field is named as dropped unless the format holds it."""

from dataclasses import fields, replace
from math import isclose
from typing import Any

from haarcodec.files.conversion import Written
from haarcodec.files.formats import OUTPUTS
from haarcodec.files.losses import listed, printable
from haarcodec.files.pil_images import COMMENT_KEYWORD, INCH, exif_resolution
from haarcodec.picture import Metadata, Picture, Text

_NAMES = {
    "icc": "the ICC profile",
    "gamma": "the gamma",
    "chromaticities": "the chromaticities",
    "srgb": "the sRGB rendering intent",
    "cicp": "the cICP colour space",
    "mastering_display": "the mastering display",
    "light_level": "the light level",
    "dpi": "the resolution",
    "aspect": "the shape of the pels",
    "exif": "EXIF",
    "xmp": "XMP",
    "iptc": "IPTC",
    "linear": "QOI's linear label",
    "tiff_series": "the axes and spacing",
    "tiff_page": "the TIFF tags that arrange, colour and space the samples",
}
_SEGMENT_BYTES = 65533
_JPEG_LIMITS = {  # what a segment holds after each one's prefix
    "exif": _SEGMENT_BYTES - 6,
    "xmp": _SEGMENT_BYTES - 29,
    "iptc": _SEGMENT_BYTES - 27,
    "icc": (_SEGMENT_BYTES - 14) * 255,
}
_DPI_STEPS = {"png": (INCH, 2**31), "bmp": (INCH, 2**31), "jpeg": (1, 2**16)}  # and their count
_DPI_TOLERANCE = 1e-3  # 72 dpi is 72.009 once it has been in a PNG
_LEAST_EXIF_BYTES = 14  # a header and an empty directory
_SRGB_GAMMA = 45455
_SRGB_CHROMATICITIES = (31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000)


def fit_metadata(picture: Picture, format: str, written: Written) -> Picture:
    metadata, name = picture.metadata, format.upper()
    kept: dict[str, Any] = {"bilevel": metadata.bilevel}  # which is no more than the pels show
    kept["text"] = tuple(entry for entry in metadata.text if _holds_text(format, entry))
    for field in (each.name for each in fields(Metadata) if each.name not in kept):
        if not (value := getattr(metadata, field)):
            continue
        what = _NAMES.get(field, field)
        if format == "jpeg" and field in _JPEG_LIMITS and len(value) > _JPEG_LIMITS[field]:
            written.lose(what, f"the {field} metadata is too long for JPEG, and was left out")
        elif _holds(format, field, picture):
            kept[field] = value
        elif not _is_in_exif(format, field, metadata):
            warning = f"{name} cannot keep {what}: colours may look different"
            written.lose(what, warning if _changes_colours(field, metadata) else None)
    lost = (entry for entry in metadata.text if not _holds_text(format, entry))
    if keywords := dict.fromkeys(f'"{printable(entry.keyword)}"' for entry in lost):
        written.lose(listed("the text", keywords))
    if (dpi := kept.get("dpi")) and format in _DPI_STEPS:
        step = _DPI_STEPS[format][0]
        rounded = [round(density / step) * step for density in dpi]
        if not (_are_close(rounded, dpi) or _is_in_exif(format, "dpi", metadata)):
            written.lose("the exact resolution")
    return replace(picture, metadata=Metadata(**kept))


def _holds(format: str, field: str, picture: Picture) -> bool:
    metadata = picture.metadata
    if field not in OUTPUTS[format].metadata.split():
        return False
    if field == "icc" and format == "png":  # which forbids a profile for other channels
        space = b"GRAY" if picture.mode.startswith("L") else b"RGB "
        return (metadata.icc or b"")[16:20] == space
    if field == "dpi" and format in _DPI_STEPS:
        step, count = _DPI_STEPS[format]
        return all(0 < round(density / step) < count for density in metadata.dpi or ())
    if field == "exif" and format in ("avif", "tiff"):
        return len(metadata.exif or b"") >= _LEAST_EXIF_BYTES
    return not (field == "aspect" and metadata.dpi)


def _holds_text(format: str, entry: Text) -> bool:
    places = OUTPUTS[format].metadata.split()
    is_comment = entry == Text(COMMENT_KEYWORD, entry.text)
    fits = format != "jpeg" or len(entry.text.encode()) <= _SEGMENT_BYTES
    return "text" in places or ("comments" in places and is_comment and fits)


def _is_in_exif(format: str, field: str, metadata: Metadata) -> bool:
    if "exif" not in OUTPUTS[format].metadata.split():
        return False
    pair = exif_resolution(metadata.exif).get(field)
    return bool(pair) and _are_close(pair, getattr(metadata, field))


def _are_close(first: Any, second: Any) -> bool:
    return all(isclose(a, b, rel_tol=_DPI_TOLERANCE) for a, b in zip(first, second, strict=True))


def _changes_colours(field: str, metadata: Metadata) -> bool:
    """A picture that says nothing is shown as sRGB, and a profile overrides the other fields."""
    if field == "icc" or (field == "cicp" and not metadata.icc):
        return True
    usual = {"gamma": (_SRGB_GAMMA,), "chromaticities": _SRGB_CHROMATICITIES}.get(field)
    if usual is None or metadata.icc or metadata.srgb or metadata.cicp:
        return False
    payload = getattr(metadata, field)
    stated = (int.from_bytes(payload[at : at + 4]) for at in range(0, len(payload), 4))
    return not all(isclose(a, b, rel_tol=0.02) for a, b in zip(stated, usual, strict=True))
