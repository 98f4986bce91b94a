"""Between users' image files and pictures. `docs/images.md` says what is kept where."""

from importlib import import_module
from typing import TYPE_CHECKING

from haarcodec.files.formats import is_image, output_format, suffix_for
from haarcodec.files.reading import read_picture

if TYPE_CHECKING:
    from haarcodec.files.conversion import Written
    from haarcodec.files.in_memory import to_picture
    from haarcodec.files.writing import write_picture

__all__ = [
    "Written",
    "is_image",
    "output_format",
    "read_picture",
    "suffix_for",
    "to_picture",
    "write_picture",
]
_LAZY = {"Written": "conversion", "to_picture": "in_memory", "write_picture": "writing"}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Encoding a file needs none of these, and start-up is most of the time that it takes."""
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)
