"""The codecs that `bench.py` measures, ours among them. Each works on one thread."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import imagecodecs
import numpy as np
import PIL.features

import haarcodec
from haarcodec.analysis.curves import Codec
from haarcodec.analysis.peers import PEERS, Peer
from haarcodec.picture import Pels, Picture

PRESETS = ("fast", "small", "best")
LABELS = {preset: f"haarcodec {preset}" for preset in PRESETS} | {
    "jpeg": "JPEG, optimised",
    "jpeg_default": "JPEG, default",
    "png": "PNG",
    "webp": "WebP",
    "jpeg2000": "JPEG 2000",
    "htj2k": "HTJ2K",
    "jpegxl": "JPEG XL",
    "avif": "AVIF",
    "avif_slow": "AVIF, slow",
}
_STEPS = (230, 150, 96, 62, 40, 26, 17, 11, 7, 4.5, 3)
_DISTANCES = (20, 13, 8, 5, 3, 1.8, 1.1, 0.7, 0.4, 0.2)


@dataclass(frozen=True)
class Functions:
    """A codec that takes arrays. Pillow's copies would cost a fast one much of its speed."""

    pack: Callable[[Pels, float], bytes]
    unpack: Callable[[bytes], Pels]
    settings: Sequence[float] = (0,)  # from the smallest file to the largest

    def encode(self, picture: Picture, setting: float) -> bytes:
        return self.pack(picture.array, setting)

    def decode(self, data: bytes, mode: str) -> Pels:
        return np.atleast_3d(self.unpack(data))


def library(codec: Codec) -> str:
    """The versions that a peer's bytes depend on. Both packages bundle their C libraries."""
    if isinstance(codec, Peer):
        return f"Pillow {PIL.__version__}, {codec.feature} {PIL.features.version(codec.feature)}"
    return f"imagecodecs {imagecodecs.__version__}"


def lossy(visual: bool = False) -> dict[str, Codec]:
    """Where a codec can be tuned for the metric, it is."""
    return _ours("step", _STEPS, tune="visual" if visual else "psnr") | {
        "jpeg": _jpeg(optimise=True),
        "jpeg_default": _jpeg(optimise=False),
        "webp": PEERS["webp"],
        "jpeg2000": PEERS["jpeg2000"],
        "jpegxl": _jpegxl(_DISTANCES),
        "avif": _avif((1, *PEERS["avif"].settings), advanced={"tune": "iq" if visual else "psnr"}),
    }


def slow() -> dict[str, Codec]:
    """AVIF near its best, at about ten seconds for each file of a Kodak photograph."""
    return {"avif_slow": _avif((1, 12, 30, 48, 66, 80, 92), speed=2)}


def numbered(quality: int) -> dict[str, Codec]:
    """Ours, and the JPEG that their quality numbers follow."""
    return _ours("quality", (quality,)) | {
        "jpeg": replace(_jpeg(optimise=True), settings=(quality,))
    }


def graphic(targets: Sequence[float]) -> dict[str, Codec]:
    """A PSNR to reach lets ours choose their method. Peers that halve chroma seldom reach these."""
    peers = lossy()
    return _ours("psnr", targets) | {name: peers[name] for name in ("jpeg2000", "jpegxl", "avif")}


def lossless() -> dict[str, Codec]:
    return _ours("lossless", (True,)) | {
        "png": Functions(lambda pels, _: imagecodecs.png_encode(pels, 6), imagecodecs.png_decode),
        "webp": Peer("WEBP", "webp", (0,), lambda _: {"lossless": True}),
        "jpeg2000": Peer("JPEG2000", "jpg_2000", (0,), lambda _: {"mct": 1}),
        "htj2k": Functions(
            lambda pels, _: imagecodecs.htj2k_encode(pels, reversible=True),
            imagecodecs.htj2k_decode,
        ),
        "jpegxl": _jpegxl((0,)),
    }


def _ours(rate: str, settings: Sequence[float], **options: Any) -> dict[str, Codec]:
    """Each preset, with its settings as the values of the option named `rate`."""

    def pack(preset: str, pels: Pels, setting: float) -> bytes:
        return haarcodec.encode(pels, preset, threads=1, **{rate: setting}, **options)

    unpack = partial(haarcodec.decode, threads=1)
    return {preset: Functions(partial(pack, preset), unpack, settings) for preset in PRESETS}


def _jpeg(optimise: bool) -> Functions:
    return Functions(
        lambda pels, quality: imagecodecs.jpeg8_encode(pels, int(quality), optimize=optimise),
        imagecodecs.jpeg8_decode,
        PEERS["jpeg"].settings,
    )


def _jpegxl(distances: Sequence[float]) -> Functions:
    return Functions(
        lambda pels, distance: imagecodecs.jpegxl_encode(
            pels, distance=distance, lossless=not distance, effort=7, numthreads=1
        ),
        partial(imagecodecs.jpegxl_decode, numthreads=1),
        distances,
    )


def _avif(qualities: tuple[float, ...], **options: Any) -> Peer:
    avif = PEERS["avif"]
    return replace(avif, settings=qualities, options=lambda each: avif.options(each) | options)
