"""Writing TIFF: deflated strips, after a directory that is added to the picture's own EXIF.

No library writes both 16-bit colour and EXIF's directories, and each needs a file that can seek.
"""

import io
import zlib
from fractions import Fraction
from itertools import accumulate
from typing import IO, Any, NamedTuple

import numpy as np
from PIL import Image, TiffTags

from haarcodec.errors import ImageError
from haarcodec.files import exif, tiff_layout
from haarcodec.files.bilevel import one_bit_image
from haarcodec.files.conversion import Written
from haarcodec.files.losses import listed
from haarcodec.files.pil_images import exif_resolution
from haarcodec.files.tiff_directories import STRIP_OFFSETS, STRIP_SIZES
from haarcodec.files.tiff_layout import COLOUR_MAP, EXTRA_SAMPLES, PHOTOMETRIC, PLANAR
from haarcodec.geometry import strips
from haarcodec.picture import BANDS, Pels, Picture

_WIDTH, _HEIGHT, _BITS, _COMPRESSION, _CHANNELS = 256, 257, 258, 259, 277  # tags
_STRIP_ROWS, _PREDICTOR, _SAMPLE_FORMAT = 278, 317, 339
_COLOUR_SPACES = {"L": 1, "LA": 1, "RGB": 2, "RGBA": 2, "CMYK": 5, BANDS: 1}
_SAMPLE_FORMATS = {"i": 2, "f": 3}
_BY_PLANES = 2
_WHITE_IS_ZERO, _PALETTE = 0, 3
_GROUP_4, _DEFLATE = 4, 8
_LEVEL = 2  # of zlib: higher ones gain little on differences, and take much longer
MAX_BYTES = 2**32 - 2**28  # offsets have 32 bits, and the tags need room too


class _Coded(NamedTuple):
    strips: list[bytes]
    rows: int  # to a strip
    shorts: dict[int, list[int]]  # the tags that say how to decode them


def write(picture: Picture, file: IO[bytes], written: Written) -> None:
    tags, coded = page(picture, byte_order(picture), written)
    file.write(tags.data)
    file.writelines(coded)


def byte_order(picture: Picture) -> str:
    """That of the metadata, some of which cannot be turned round."""
    return exif.Tags(picture.metadata.exif or picture.metadata.tiff_series).order


def page(picture: Picture, order: str, written: Written) -> tuple[exif.Tags, list[bytes]]:
    """A file's header and tags, and the strips that follow them, whose samples are in `order`."""
    metadata = picture.metadata
    tags = exif.Tags(metadata.exif, order)
    layout = tiff_layout.unpacked(metadata.tiff_series, metadata.tiff_page, tags.order)
    planar = layout.pop(PLANAR, None) == (exif.SHORT, tags.pack("H", _BY_PLANES))
    one_bit = None if picture.is_measurement else one_bit_image(picture)
    coded = _one_bit(one_bit) if one_bit else _deflated(picture, order, planar)
    sizes = [len(strip) for strip in coded.strips]
    if sum(sizes) > MAX_BYTES:
        raise ImageError("the picture is too large for TIFF, which holds 4 GB: write PNG or PAM")
    entries = _carried(tags, written) if metadata.exif else []

    def add(tag: int, type: int, *numbers: int) -> None:
        form = f"{len(numbers)}{'H' if type == exif.SHORT else 'I'}"
        entries.append(tags.entry(tag, type, tags.pack(form, *numbers)))

    add(_WIDTH, exif.LONG, picture.width)
    add(_HEIGHT, exif.LONG, picture.height)
    add(_STRIP_ROWS, exif.LONG, coded.rows)
    add(STRIP_SIZES, exif.LONG, *sizes)
    for tag, numbers in coded.shorts.items():
        add(tag, exif.SHORT, *numbers)
    stated = {"dpi": metadata.dpi, "aspect": metadata.aspect}
    stated = stated if any(stated.values()) else exif_resolution(metadata.exif)
    if resolution := stated.get("dpi") or stated.get("aspect"):
        add(exif.X_RESOLUTION, exif.RATIONAL, *_ratio(resolution[0]))
        add(exif.Y_RESOLUTION, exif.RATIONAL, *_ratio(resolution[1]))
        add(exif.RESOLUTION_UNIT, exif.SHORT, 2 if stated.get("dpi") else 1)
    for tag, type, data in (
        (exif.XMP, exif.BYTE, metadata.xmp),
        (exif.IPTC, exif.UNDEFINED, metadata.iptc),
        (exif.ICC, exif.UNDEFINED, metadata.icc),
    ):
        if data:
            entries.append(tags.entry(tag, type, data))
    entries = [entry for entry in entries if entry.tag not in layout]
    entries += [tags.entry(tag, *field) for tag, field in layout.items()]
    # The strips follow their offsets and the directory: this leaves room for both.
    start = len(tags.data) + 4 * len(sizes) + 12 * len(entries) + 20
    add(STRIP_OFFSETS, exif.LONG, *accumulate(sizes[:-1], initial=start))
    tags.set_first(entries)
    tags.data = tags.data.ljust(start, b"\0")
    return tags, coded.strips


def _carried(tags: exif.Tags, written: Written) -> list[exif.Entry]:
    """The entries of the EXIF's main directory that can stand in a page's."""
    old = [entry for _, entry in tags.entries(tags.first).values()]
    kept = [entry for entry in old if entry.tag in exif.DESCRIPTIVE_TAGS and tags.holds(entry)]
    lost = {entry.tag for entry in old} - {entry.tag for entry in kept} - exif.STORAGE_TAGS
    if lost:
        names = (
            TiffTags.TAGS_V2[n].name if n in TiffTags.TAGS_V2 else str(n) for n in sorted(lost)
        )
        written.lose(listed("EXIF tag", names))
    if not old and any(tags.data[8:]):
        written.lose("EXIF")
    if tags.thumbnail_link:
        written.lose("the EXIF thumbnail")
    return kept


def _deflated(picture: Picture, order: str, planar: bool) -> _Coded:
    rows, kind = list(strips(picture.height, picture.width)), picture.pels.dtype.kind
    shorts = {
        _BITS: [8 * picture.pels.itemsize] * picture.channels,
        _COMPRESSION: [_DEFLATE],
        PHOTOMETRIC: [_COLOUR_SPACES[picture.mode]],
        _CHANNELS: [picture.channels],
    }
    if kind != "f":  # many readers lack the predictor for floats
        shorts[_PREDICTOR] = [2]  # the pel to the left
    if kind in _SAMPLE_FORMATS:
        shorts[_SAMPLE_FORMAT] = [_SAMPLE_FORMATS[kind]] * picture.channels
    if picture.has_alpha:
        shorts[EXTRA_SAMPLES] = [2]  # the extra sample is straight alpha
    if picture.mode == BANDS and picture.channels > 1:
        shorts[EXTRA_SAMPLES] = [0] * (picture.channels - 1)  # which have no set meaning
    if planar:
        shorts[PLANAR] = [_BY_PLANES]
    planes = np.split(picture.pels, picture.channels if planar else 1, axis=2)
    coded = [_strip(plane[strip], order) for plane in planes for strip in rows]
    return _Coded(coded, rows[0].stop, shorts)


def _one_bit(image: Image.Image) -> _Coded:
    """One strip, in a fax machine's code or deflated: the first suits text, the second dither."""
    shorts = {_BITS: [1], PHOTOMETRIC: [_WHITE_IS_ZERO], _CHANNELS: [1]}
    codings = {}
    if palette := image.getpalette():
        codings[_DEFLATE] = zlib.compress(image.tobytes("raw", "P;1"))
        shorts |= {
            PHOTOMETRIC: [_PALETTE],
            COLOUR_MAP: [257 * palette[n] for n in (0, 3, 1, 4, 2, 5)],
        }
    else:
        bits = np.invert(np.frombuffer(image.tobytes(), np.uint8)).tobytes()
        codings[_DEFLATE], codings[_GROUP_4] = zlib.compress(bits), _fax(bits, image.size)
    compression = min(codings, key=lambda number: len(codings[number]))
    return _Coded([codings[compression]], image.height, shorts | {_COMPRESSION: [compression]})


def _fax(bits: bytes, size: tuple[int, int]) -> bytes:
    from PIL.TiffImagePlugin import TiffImageFile

    file = io.BytesIO()
    Image.frombytes("1", size, bits).save(file, "TIFF", compression="group4", strip_size=len(bits))
    file.seek(0)
    tags: Any = TiffImageFile(file).tag_v2
    (start,), (length,) = tags[STRIP_OFFSETS], tags[STRIP_SIZES]
    return file.getvalue()[start : start + length]


def _strip(strip: Pels, order: str) -> bytes:
    differences = strip.astype(order + strip.dtype.char)
    if strip.dtype.kind != "f":
        differences[:, 1:] -= strip[:, :-1]
    return zlib.compress(differences.tobytes(), _LEVEL)


def _ratio(number: float) -> tuple[int, int]:
    """The nearest fraction whose terms have 32 bits."""
    largest = 2**32 - 1
    return (
        Fraction(min(number, largest))
        .limit_denominator(max(1, int(largest / (number + 1))))
        .as_integer_ratio()
    )
