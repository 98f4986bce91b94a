"""The last bits of floats, which are noise, and are stored as they are.

The keys of floats are a logarithmic scale, on which a smooth field leaps wherever it crosses zero.
So the planes say only which of some equal cells a sample is in, and its *tail* says which of the
floats in that cell it is. A cell near zero holds more floats, so its tails are longer.
"""

import zlib

import numpy as np

from haarcodec.errors import FormatError
from haarcodec.stages.deflate import deflated, inflated
from haarcodec.stages.samples.keys import Array
from haarcodec.stages.samples.lattice import Lattice

SIDE = 256  # of the groups of tails
_STORED, _DEFLATED = range(2)
_MAGNITUDE = 0x7FFFFFFF
_TRIAL_BYTES, _WORTH_DEFLATING = 4096, 0.95  # tails are deflated if a trial shrinks to this share


def cells(lattice: Lattice, numbers: Array) -> tuple[Array, Array]:
    """The bits of the float nearest zero in each cell, and the length of the cell's tails."""
    edges = lattice.points(numbers)
    negative = edges < 0
    inner = np.where(negative, np.maximum(-edges - lattice.step, 0), edges)
    with np.errstate(over="ignore"):
        start, end = (
            np.abs(edge).astype(np.float32).view(np.uint32).astype(np.int64)
            for edge in (inner, inner + lattice.step)
        )
    return start | negative.astype(np.int64) << 31, np.frexp(np.maximum(end - start - 1, 0))[1]


def encode(samples: Array, starts: Array, lengths: Array) -> bytes:
    """All three are flat. Each tail has its lowest bit first."""
    ends = np.cumsum(lengths, dtype=np.int64)
    if not (ends.size and ends[-1]):
        return b""
    places, size = ends - lengths, -(-int(ends[-1]) // 8)
    shifted = (samples.view(np.uint32) - starts) << (places & 31)
    # No two tails share a bit, so adding the halves of their 64 bits to two words is exact.
    words = sum(
        np.bincount((places >> 5) + half, shifted >> 32 * half & 0xFFFFFFFF, size // 4 + 2)
        for half in (0, 1)
    )
    stored = np.asarray(words, "<u4").tobytes()[:size]
    trial = stored[:: max(1, size // _TRIAL_BYTES)]
    promising = len(zlib.compress(trial, 1)) < _WORTH_DEFLATING * len(trial)
    if promising and len(packed := deflated(stored)) < size:
        return bytes([_DEFLATED]) + packed
    return bytes([_STORED]) + stored


def decode(data: bytes | memoryview, lengths: Array) -> Array:
    size = -(-int(lengths.sum()) // 8)
    stored = inflated(data[1:], size) if data and data[0] == _DEFLATED else bytes(data[1:])
    if stored is None or len(stored) != size or (data and data[0] > _DEFLATED):
        raise FormatError("damaged file: a group of tails does not fit its samples")
    places = np.cumsum(lengths, dtype=np.int64) - lengths
    from_each_byte: Array = np.ndarray(size + 1, "<i8", stored + bytes(8), strides=(1,))
    windows = from_each_byte[places >> 3] >> (places & 7)
    tails: Array = windows & ((np.int64(1) << lengths) - 1)
    return tails


def floats(starts: Array, tails: Array) -> Array:
    magnitudes: Array = starts + tails
    bits: Array = starts & ~_MAGNITUDE | magnitudes & _MAGNITUDE
    return bits.astype(np.uint32).view(np.float32)
