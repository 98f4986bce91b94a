"""A Haar wavelet image codec: `encode`, `decode` and `info`."""

from importlib import import_module
from typing import TYPE_CHECKING

from haarcodec.errors import (
    FormatError,
    HaarcodecError,
    ImageError,
    LimitError,
    OptionError,
    TargetError,
    UnsupportedError,
)
from haarcodec.native.builds import BUILD  # every kernel is imported through this module

if TYPE_CHECKING:
    from haarcodec.api import Info, decode, encode, info

__version__ = "1.1.0"
__all__ = [
    "BUILD",
    "FormatError",
    "HaarcodecError",
    "ImageError",
    "Info",
    "LimitError",
    "OptionError",
    "TargetError",
    "UnsupportedError",
    "decode",
    "encode",
    "info",
]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """The codec loads on first use, so that the command line starts before NumPy does."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module("haarcodec.api"), name)
        return globals()[name]
