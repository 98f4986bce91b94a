"""Quick guesses from a few of the samples, for choosing among mappings."""

import numpy as np

from haarcodec.stages.samples.keys import Array
from haarcodec.stages.samples.mapping import Mapping

_BLOCKS, _BLOCK_ROWS, _BLOCK_SAMPLES = 12, 8, 1536
_LAYER_BITS = 8 * 40  # about what the header fields and checksums of one more layer take
_LOW_DIGIT_BITS = 0.4  # what a further plane costs a wavelet beyond this, on maps of float32
_RESIDUALS = 32  # smaller ones are counted singly, and larger ones by their octave


def excerpt(samples: Array) -> Array:
    """Blocks from all over the picture, one under another."""
    height, width, channels = samples.shape
    across = min(width, _BLOCK_SAMPLES // (min(height, _BLOCK_ROWS) * channels))
    down = min(height, _BLOCK_SAMPLES // (across * channels))
    if samples.size <= _BLOCKS * _BLOCK_SAMPLES:
        return samples
    tops = np.linspace(0, height - down, _BLOCKS).astype(int)
    lefts = np.linspace(0, width - across, _BLOCKS).astype(int)[np.arange(_BLOCKS) * 5 % _BLOCKS]
    corners = zip(tops, lefts, strict=True)
    return np.concatenate([samples[y : y + down, x : x + across] for y, x in corners])


def bits(mapping: Mapping, part: Array, count: int) -> float:
    """What each of `count` samples would take, judging by an excerpt of them."""
    planes = mapping.planes(part)
    total = sum(map(plane_bits, planes)) + _LOW_DIGIT_BITS * len(mapping.digits.widths)
    if mapping.has_tails:
        _, lengths, plain = mapping.cells(planes)
        total += float(np.mean(lengths * plain))
    return total + (8 * len(mapping.pack()) + _LAYER_BITS * len(planes)) / count


def plane_bits(plane: Array) -> float:
    """The entropy after the better of two predictions. Noise is stored as it is."""
    values = plane.astype(np.int32)
    if min(values.shape[:2]) < 2:
        return min(_entropy(np.diff(values.ravel(), prepend=0)), 8 * plane.itemsize)
    here, sides = values[1:, 1:], values[1:, :-1] + values[:-1, 1:]
    residuals = here - ((sides + 1) >> 1), here - sides + values[:-1, :-1]
    return min(*map(_entropy, residuals), 8 * plane.itemsize)


def are_alike(samples: Array) -> bool:
    """Whether three bands change together, so that coding them as colours would pay."""
    with np.errstate(all="ignore"):
        slopes = np.diff(excerpt(samples).reshape(-1, 3).astype(np.float64), axis=0)
    first, second, third = slopes[np.isfinite(slopes).all(axis=1)].T
    mixed = (first + 2 * second + third) / 4, first - third, second - (first + third) / 2
    apart, together = (
        np.abs(three).sum(axis=1).prod() for three in ((first, second, third), mixed)
    )
    return bool(together < apart)


def _entropy(residuals: Array) -> float:
    sizes = np.abs(residuals).ravel()
    octaves = np.frexp(sizes.astype(np.float32))[1]
    large = sizes >= _RESIDUALS
    counts = np.bincount(np.where(large, _RESIDUALS + octaves, sizes))
    shares = counts[counts > 0] / sizes.size
    raw = int(((octaves - 1) * large).sum()) + np.count_nonzero(sizes)  # and the signs
    return float(raw / sizes.size - shares @ np.log2(shares))
