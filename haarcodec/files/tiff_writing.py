"""Writing TIFF: deflated strips, after a directory that is added to the picture's own EXIF.

No library writes both 16-bit colour and EXIF's directories, and each needs a file that can seek.
"""

import zlib
from fractions import Fraction
from itertools import accumulate
from typing import IO

from haarcodec.errors import ImageError
from haarcodec.files import exif
from haarcodec.files.samples import strips
from haarcodec.picture import Pels, Picture

_PHOTOMETRIC = {"L": 1, "LA": 1, "RGB": 2, "RGBA": 2, "CMYK": 5}
_LEVEL = 2  # of zlib: higher ones gain little on differences, and take much longer
_MAX_BYTES = 2**32 - 2**28  # offsets have 32 bits, and the tags need room too


def write(picture: Picture, file: IO[bytes]) -> None:
    metadata = picture.metadata
    tags = exif.Tags(metadata.exif)
    rows = list(strips(picture.height, picture.width))
    coded = [_coded(picture.pels[strip], tags.order) for strip in rows]
    sizes = [len(strip) for strip in coded]
    if sum(sizes) > _MAX_BYTES:
        raise ImageError("the picture is too large for TIFF, which holds 4 GB: write PNG or PAM")

    old = (entry for _, entry in tags.entries(tags.first).values())
    entries = [entry for entry in old if entry.tag in exif.DESCRIPTIVE_TAGS and tags.holds(entry)]

    def add(tag: int, type: int, *numbers: int) -> None:
        layout = f"{len(numbers)}{'H' if type == exif.SHORT else 'I'}"
        entries.append(tags.entry(tag, type, tags.pack(layout, *numbers)))

    add(256, exif.LONG, picture.width)
    add(257, exif.LONG, picture.height)
    add(258, exif.SHORT, *[picture.bit_depth] * picture.channels)
    add(259, exif.SHORT, 8)  # compression: deflate
    add(262, exif.SHORT, _PHOTOMETRIC[picture.mode])
    add(277, exif.SHORT, picture.channels)
    add(278, exif.LONG, rows[0].stop)  # rows to a strip
    add(279, exif.LONG, *sizes)
    add(317, exif.SHORT, 2)  # predictor: the pel to the left
    if picture.has_alpha:
        add(338, exif.SHORT, 2)  # the extra sample is straight alpha
    if resolution := metadata.dpi or metadata.aspect:
        add(exif.X_RESOLUTION, exif.RATIONAL, *_ratio(resolution[0]))
        add(exif.Y_RESOLUTION, exif.RATIONAL, *_ratio(resolution[1]))
        add(exif.RESOLUTION_UNIT, exif.SHORT, 2 if metadata.dpi else 1)
    for tag, type, data in (
        (exif.XMP, exif.BYTE, metadata.xmp),
        (exif.IPTC, exif.UNDEFINED, metadata.iptc),
        (exif.ICC, exif.UNDEFINED, metadata.icc),
    ):
        if data:
            entries.append(tags.entry(tag, type, data))
    # The strips follow their offsets and the directory: this leaves room for both.
    start = len(tags.data) + 4 * len(sizes) + 12 * len(entries) + 20
    add(273, exif.LONG, *accumulate(sizes[:-1], initial=start))
    tags.set_first(entries)
    file.write(tags.data.ljust(start, b"\0"))
    file.writelines(coded)


def _coded(strip: Pels, order: str) -> bytes:
    differences = strip.astype(f"{order}u{strip.itemsize}")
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
