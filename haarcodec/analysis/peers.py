"""The codecs that a user might pick instead, as Pillow has them. Each works on one thread."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from PIL import Image, features

from haarcodec.errors import ImageError, OptionError
from haarcodec.picture import Pels, Picture


@dataclass(frozen=True)
class Peer:
    format: str  # Pillow's name for it
    feature: str  # what Pillow must have been built with
    settings: tuple[float, ...]  # from the smallest file to the largest
    options: Callable[[float], dict[str, Any]]

    def encode(self, picture: Picture, setting: float) -> bytes:
        if picture.maxval != 255 or picture.mode not in ("L", "RGB"):
            raise ImageError(
                f"peers take 8-bit grey or RGB, not {picture.bit_depth}-bit {picture.mode}"
            )
        file = io.BytesIO()
        try:
            Image.fromarray(picture.array).save(file, self.format, **self.options(setting))
        except (OSError, ValueError, RuntimeError) as error:
            raise ImageError(f"{self.format} cannot hold this image: {error}") from error
        return file.getvalue()

    def decode(self, data: bytes, mode: str) -> Pels:
        """The pels of a file that `encode` made from a picture of this mode."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", Image.DecompressionBombWarning)
                image = Image.open(io.BytesIO(data), formats=[self.format])
            # WebP has no grey mode.
            return np.atleast_3d(np.asarray(image if image.mode == mode else image.convert(mode)))
        except (OSError, RuntimeError, Image.DecompressionBombError) as error:
            raise ImageError(f"Pillow cannot read this image as {self.format}: {error}") from error


# Where Pillow's default would cost a peer PSNR, and so flatter us, it is overridden: JPEG gets its
# own Huffman tables, JPEG 2000 the 9/7 wavelet and the colour transform, AVIF full chroma.
PEERS = {
    "jpeg": Peer(
        "JPEG",
        "jpg",
        (8, 15, 30, 50, 70, 85, 93, 97),
        lambda quality: {"quality": int(quality), "optimize": True},
    ),
    "webp": Peer(
        "WEBP", "webp", (1, 10, 30, 55, 78, 88, 94, 98), lambda quality: {"quality": quality}
    ),
    "jpeg2000": Peer(
        "JPEG2000",
        "jpg_2000",
        (26, 29, 32, 35, 38, 41, 44, 47),
        lambda db: {"quality_mode": "dB", "quality_layers": [db], "irreversible": True, "mct": 1},
    ),
    "avif": Peer(
        "AVIF",
        "avif",
        (12, 24, 36, 48, 60, 72, 83, 92),
        lambda quality: {
            "quality": int(quality),
            "subsampling": "4:4:4",
            "max_threads": 1,
            "autotiling": False,
            "advanced": {"tune": "psnr"},
        },
    ),
}


def available() -> list[str]:
    """The names of the peers that this build of Pillow has."""
    return [name for name, peer in PEERS.items() if features.check(peer.feature)]


def named(name: str) -> Peer:
    if name not in PEERS:
        raise OptionError(f"unknown peer {name!r}: choose from {', '.join(PEERS)}")
    if name not in available():
        raise ImageError(f"this build of Pillow has no {PEERS[name].format}")
    return PEERS[name]
