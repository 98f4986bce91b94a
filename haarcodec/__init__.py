"""A Haar wavelet image codec: `encode`, `decode` and `info`."""

from haarcodec.builds import BUILD  # first, since every kernel is imported through it

# isort: split
from haarcodec.api import decode, encode
from haarcodec.container.summary import Info, info
from haarcodec.errors import (
    FormatError,
    HaarcodecError,
    ImageError,
    LimitError,
    OptionError,
    TargetError,
    UnsupportedError,
)
from haarcodec.options import Options

__version__ = "1.0.0"
__all__ = [
    "BUILD",
    "FormatError",
    "HaarcodecError",
    "ImageError",
    "Info",
    "LimitError",
    "OptionError",
    "Options",
    "TargetError",
    "UnsupportedError",
    "decode",
    "encode",
    "info",
]
