"""The tags of a TIFF page: each is used for the pels, kept as metadata, or named as dropped."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from tifffile import TIFF

from haarcodec.container.metadata import check_limits
from haarcodec.files import exif
from haarcodec.files.losses import Losses
from haarcodec.files.pil_images import decode_text, resolution
from haarcodec.files.tiff_directories import SUB_DIRECTORIES, Directories, Tag
from haarcodec.files.tiff_layout import DESCRIPTION, has_series, is_only_a_shape
from haarcodec.picture import Metadata, Text

_FIELDS = {exif.ICC: "icc", exif.XMP: "xmp", exif.IPTC: "iptc"}
_PHOTOSHOP, _MAKER_NOTE = 34377, 37500
_CAMERA = range(33434, 42241)  # the numbers among which EXIF has its own tags
# Maker notes that start so count their offsets from their own start, and can be moved.
_MOVABLE_NOTES = (b"Nikon\0\2", b"OLYMPUS\0", b"OM SYSTEM", b"FUJIFILM", b"Apple iOS", b"PENTAX \0")
# What a reader takes for granted: no halftone, no offset, and the colours of sRGB.
_ASSUMED: dict[int, list[float]] = {
    263: [1],
    286: [0],
    287: [0],
    318: [0.3127, 0.329],
    319: [0.64, 0.33, 0.3, 0.6, 0.15, 0.06],
}
_LEAST_SAMPLE, _GREATEST_SAMPLE = (280, 340), (281, 341)


def read(directories: Directories, page: Any, losses: Losses, kept: Collection[Tag]) -> Metadata:
    """`page` is tifffile's. The tags in `kept` have a place elsewhere."""
    fields: dict[str, Any] = {}
    described: dict[int, Tag] = {}
    texts = []
    # These describe the layout of this very file, and would mislead readers of another TIFF.
    has_layout = has_series(page)
    for tag in directories.tags(page.offset):
        if tag.code in exif.STORAGE_TAGS or tag in kept or _says_nothing(page, tag):
            continue
        sound = directories.holds(tag) and tag.type in exif.TYPE_SIZES
        if tag.code == SUB_DIRECTORIES:
            losses.add("the sub-images of the TIFF page")
        elif sound and tag.code in _FIELDS and _FIELDS[tag.code] not in fields:
            fields[_FIELDS[tag.code]] = directories.values(tag) or None
        elif sound and tag.code == DESCRIPTION and (has_layout or tag.code in described):
            text = decode_text(directories.values(tag).rstrip(b"\0"))
            texts += [] if is_only_a_shape(text) else [Text("Description", text)]
        elif tag.code in exif.DESCRIPTIVE_TAGS and tag.code not in described:
            described[tag.code] = tag
        else:
            descriptive = tag.code == _PHOTOSHOP or (
                tag.code in _CAMERA and tag.code in TIFF.EXIF_TAGS
            )
            losses.part("TIFF tag", _name(tag), descriptive=descriptive)
    ratios = (page.tags.valueof(code) for code in (exif.X_RESOLUTION, exif.Y_RESOLUTION))
    unit = page.tags.valueof(exif.RESOLUTION_UNIT, 2)
    return Metadata(
        **fields,
        **resolution((ratio[0] / ratio[1] for ratio in ratios), unit),
        exif=_as_exif(directories, described.values(), losses),
        text=tuple(texts),
        bilevel=page.bitspersample == page.samplesperpixel == 1,
    )


def _name(tag: Tag) -> str:
    return TIFF.TAGS.get(tag.code, str(tag.code))


def _says_nothing(page: Any, tag: Tag) -> bool:
    assumed = _ASSUMED.get(tag.code)
    if tag.code in _LEAST_SAMPLE + _GREATEST_SAMPLE:
        assumed = [0 if tag.code in _LEAST_SAMPLE else 2**page.bitspersample - 1]
    if assumed is None:
        return False
    with suppress(TypeError, ValueError), np.errstate(all="ignore"):
        values = np.array(page.tags.valueof(tag.code), float, ndmin=1)
        values = values[::2] / values[1::2] if tag.type == exif.RATIONAL else values
        return bool(np.allclose(values, assumed, rtol=0, atol=1e-3))
    return False


def _as_exif(directories: Directories, wanted: Iterable[Tag], losses: Losses) -> bytes | None:
    """EXIF data made of these tags, and of the directories that they lead to."""
    tags = exif.Tags(order=directories.order)
    unseen = set(exif.DIRECTORY_TAGS)  # so that directories which point at each other end

    def copy(source: Iterable[Tag]) -> list[exif.Entry]:
        entries = []
        for tag in source:
            if tag.code in exif.DIRECTORY_TAGS:
                offset = sum(directories.numbers(tag)[:1])
                inner = directories.inner_tags(offset) if tag.code in unseen else None
                unseen.discard(tag.code)
                if inner is not None:
                    pointer = tags.pack("I", tags.add_directory(copy(inner)))
                    entries.append(tags.entry(tag.code, exif.LONG, pointer))
                elif offset:
                    name = exif.DIRECTORY_TAGS[tag.code]
                    losses.add(f"a damaged {name} directory", descriptive=True)
            elif directories.holds(tag) and tag.type in exif.TYPE_SIZES:
                check_limits(len(tags.data) + tag.size)
                values = directories.values(tag)
                if tag.code == _MAKER_NOTE and not values.startswith(_MOVABLE_NOTES):
                    losses.add("the offsets inside the maker note", descriptive=True)
                entries.append(tags.entry(tag.code, tag.type, values))
            else:
                losses.part("TIFF tag", _name(tag), descriptive=True)
        return entries

    if not (entries := copy(wanted)):
        return None
    tags.set_first(entries)
    return bytes(tags.data)
