"""Entropy coders: from the indices of one group to bytes, and back."""

from functools import cache
from importlib import import_module
from typing import cast

from haarcodec.stages.coder import differences
from haarcodec.stages.coder.interface import Coder, Context
from haarcodec.stages.subbands import Indices

# The textbook coders take Lo-Lo as it is. The tuned ones expect indices that gather about zero.
_CODES_DIFFERENCES = ("run-level", "arithmetic")
USES_PARENT = ("arithmetic",)


@cache
def _load(name: str) -> Coder:
    return cast(Coder, import_module(f"{__name__}.{name.replace('-', '_')}"))


def encode(name: str, indices: Indices, context: Context) -> bytes:
    if indices.shape[1] == 1 and name in _CODES_DIFFERENCES:
        differences.take(indices := indices.copy())
    return _load(name).encode(indices, context)


def decode(name: str, data: memoryview, indices: Indices, context: Context) -> list[int]:
    """Fill `indices`, and return the bits that each subband's codes took."""
    if not data:
        indices.fill(0)
        return [0] * (len(indices) * indices.shape[1])
    bits = _load(name).decode(data, indices, context)
    if indices.shape[1] == 1 and name in _CODES_DIFFERENCES:
        differences.undo(indices)
    return bits
