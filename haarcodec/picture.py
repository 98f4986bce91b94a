"""An image in memory: what the encoder takes and the decoder gives."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# (height, width, channels) of uint8, or of uint16 where maxval > 255, unless they are measurements
Pels = NDArray[Any]

CHANNELS = {"L": 1, "LA": 2, "RGB": 3, "RGBA": 4, "CMYK": 4}
MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}  # what an array's number of channels means
BANDS = "bands"  # the mode of any number of channels that are no colours


class Text(NamedTuple):
    """A PNG text chunk, or another format's comment."""

    keyword: str
    text: str
    language: str = ""
    translated_keyword: str = ""


@dataclass(frozen=True)
class Metadata:
    """What an image file holds besides its pels."""

    icc: bytes | None = None
    # Only PNG has a place for these six, so each is the payload of the chunk named beside it.
    gamma: bytes | None = None  # gAMA
    chromaticities: bytes | None = None  # cHRM
    srgb: bytes | None = None  # sRGB
    cicp: bytes | None = None  # cICP
    mastering_display: bytes | None = None  # mDCV
    light_level: bytes | None = None  # cLLI
    dpi: tuple[float, float] | None = None  # across, down
    aspect: tuple[float, float] | None = None  # the same with no unit, for pels that are not square
    exif: bytes | None = None  # from the TIFF header on, without JPEG's "Exif" prefix
    xmp: bytes | None = None
    iptc: bytes | None = None  # IIM records: captions, keywords and credits
    text: tuple[Text, ...] = ()
    bilevel: bool = False  # the source had one bit to a pel, though the samples here have eight
    linear: bool = False  # QOI's label. It is no gamma: Pillow puts it on every file.
    # Tags of an instrument's TIFF, each field a directory as in EXIF: see `files.tiff_layout`.
    tiff_series: bytes | None = None
    tiff_page: bytes | None = None

    def stripped(self) -> Metadata:
        """Only what is needed to show the picture properly."""
        return replace(self, exif=None, xmp=None, iptc=None, text=(), tiff_series=None)


NO_METADATA = Metadata()

# The fields of Metadata that are PNG payloads: each one's chunk, and its length.
PNG_FIELDS = {
    "gamma": (b"gAMA", 4),
    "chromaticities": (b"cHRM", 32),
    "srgb": (b"sRGB", 1),
    "cicp": (b"cICP", 4),
    "mastering_display": (b"mDCV", 24),
    "light_level": (b"cLLI", 8),
}


@dataclass(frozen=True, eq=False)
class Picture:
    """Upright, C-contiguous pels in native byte order, none of them above `maxval`.

    `dropped` names, in a few printable words each, what the source held and the picture does not.
    `dropped_unless_stripped` is the part of it that `--strip` would have removed anyway, such as
    a comment or a thumbnail. A report lists `dropped_with(strip=...)`.
    """

    pels: Pels
    mode: str  # BANDS or a key of CHANNELS; alpha is straight, and 0 is no ink in CMYK
    maxval: int  # the largest possible sample, or the span of a signed or 32-bit type
    metadata: Metadata = NO_METADATA
    dropped: tuple[str, ...] = ()
    dropped_unless_stripped: tuple[str, ...] = ()
    alpha_bands: tuple[int, ...] = ()  # those that the encoder must keep exact, as it does alpha

    def dropped_with(self, *, strip: bool) -> list[str]:
        """What an encoding with or without `--strip` loses unasked."""
        asked = self.dropped_unless_stripped if strip else ()
        return [item for item in self.dropped if item not in asked]

    @property
    def height(self) -> int:
        return int(self.pels.shape[0])

    @property
    def width(self) -> int:
        return int(self.pels.shape[1])

    @property
    def channels(self) -> int:
        return int(self.pels.shape[2])

    @property
    def is_measurement(self) -> bool:
        return is_measurement(self.pels.dtype, self.mode)

    @property
    def measurement_name(self) -> str:
        """What makes it one, for a message."""
        return f"{self.channels} bands" if self.mode == BANDS else f"{self.pels.dtype} samples"

    @property
    def has_alpha(self) -> bool:
        return self.mode.endswith("A")

    @property
    def bit_depth(self) -> int:
        return self.maxval.bit_length()

    @property
    def colour(self) -> Pels:
        """Every channel but alpha, not copied."""
        return self.pels[:, :, :-1] if self.has_alpha else self.pels

    @property
    def array(self) -> Pels:
        """The pels as users hold them: grey has no axis for its one channel."""
        return self.pels[:, :, 0] if self.channels == 1 else self.pels


def is_measurement(dtype: np.dtype[Any], mode: str) -> bool:
    """Whether a picture is beyond what layers, and most image formats, hold as it is."""
    return mode == BANDS or dtype.kind != "u" or dtype.itemsize > 2


def colour_numbers(pels: Pels) -> Pels:
    """One integer for each pel, equal where the pels are."""
    numbers: Pels = pels[..., 0].astype(np.uint32 if pels.itemsize == 1 else np.uint64)
    for channel in range(1, pels.shape[-1]):
        numbers <<= 8 * pels.itemsize
        numbers |= pels[..., channel]
    return numbers
