"""A slow decoder that transcribes docs/format.md, to prove that the page is enough.

Keep it independent: change it from the page, never from the package's source.
"""

from .conventions import Refused
from .file import decode

__all__ = ["Refused", "decode"]
