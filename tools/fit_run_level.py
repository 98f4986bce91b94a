"""Fit the run-level coder's fixed codes: `python tools/fit_run_level.py PHOTOGRAPHS`.

The codes are part of the format, so new ones need a new coder id.
"""

import sys
from itertools import accumulate

import numpy as np
import training
from numpy.typing import NDArray

from haarcodec.stages.coder import run_level
from haarcodec.stages.subbands import Indices

ESCAPE_BITS = 10  # the two buckets, raw
GRAPHICS_WEIGHT = 0.5


def coded_symbols(subband: Indices) -> tuple[NDArray[np.int64], ...]:
    """The table, level bucket and run bucket of each symbol after the first, and of the end."""
    strips = np.pad(subband, ((0, -len(subband) % 4), (0, 0))).reshape(-1, 4, subband.shape[1])
    scan = strips.swapaxes(1, 2).ravel()
    places = np.flatnonzero(scan)
    runs = np.frexp(np.diff(places, prepend=-1) - 1)[1]
    levels = np.frexp(np.abs(scan[places]) - 1)[1]
    activities = (16 * (3 * levels - runs + 18)).tolist()
    states = np.fromiter(accumulate(activities, lambda state, new: (7 * state + new) >> 3), int)
    ends = (
        np.append(buckets, end)[1:]
        for buckets, end in zip((levels, runs), run_level.ESCAPE, strict=True)
    )
    return states >> 5, *ends


def count_symbols(folder: str) -> NDArray[np.float64]:
    counts = np.zeros((run_level.TABLES, run_level.LEVEL_BUCKETS, 32))

    def add(pels: NDArray[np.uint8], weight: float, **options: object) -> None:
        for group in training.detail_groups(pels, **options):
            for subband in group.indices.reshape(-1, *group.indices.shape[2:]):
                np.add.at(counts, coded_symbols(subband), weight * group.weight)

    for number, pels in enumerate(training.photographs(folder)):
        for step in (5, 8, 13, 21, 34, 55):
            add(pels, 1, step=step, tune="psnr")
            add(pels, 1, step=step)
            add(training.graphic(pels, number), GRAPHICS_WEIGHT, step=step, transform="haar")
        add(pels, 3, lossless=True, transform="lifted")
        for bits in range(3, 24):  # deep samples: large indices, and hardly a zero
            add(
                pels * np.uint16(257),
                0.2,
                step=max(2 ** (10.5 - bits), 1e-3),
                tune="psnr",
                levels=2,
            )
    return counts


def limited_lengths(weights: NDArray[np.float64]) -> NDArray[np.int64]:
    """The best prefix code with no length past the limit, by package-merge."""
    leaves = [(weight, (symbol,)) for symbol, weight in enumerate(weights)]
    items = sorted(leaves)
    for _ in range(run_level.LONGEST_CODE - 1):
        pairs = zip(items[::2], items[1::2], strict=False)
        items = sorted(leaves + [(a[0] + b[0], a[1] + b[1]) for a, b in pairs])
    chosen = [symbol for _, symbols in items[: 2 * len(weights) - 2] for symbol in symbols]
    return np.bincount(chosen, minlength=len(weights))


def best_code(counts: NDArray[np.float64]) -> NDArray[np.int64]:
    """Give codes to the commonest symbols, as many as pay, and escape the rest."""
    escape = np.ravel_multi_index(run_level.ESCAPE, counts.shape)
    flat = counts.ravel()
    ranked = [s for s in np.argsort(-flat, kind="stable") if flat[s] and s != escape]
    best, least = np.zeros(flat.size, np.int64), ESCAPE_BITS * flat.sum()
    for kept in range(1, len(ranked) + 1):
        escaped = flat[ranked[kept:]].sum()
        weights = np.append(flat[ranked[:kept]], escaped + flat[escape])
        lengths = limited_lengths(weights)
        if (bits := weights @ lengths + ESCAPE_BITS * escaped) < least:
            best, least = np.zeros_like(best), bits
            best[[*ranked[:kept], escape]] = lengths
    return best.reshape(counts.shape)


def as_line(lengths: NDArray[np.int64]) -> str:
    digits = np.array(list(".123456789A"))[lengths]
    words = ["".join(row[: run_level.RUN_BUCKETS]).rstrip(".") for row in digits]
    used = [level for level, word in enumerate(words) if word]
    first, last = (used[0], used[-1]) if used else (0, -1)
    return " ".join(
        [digits[run_level.ESCAPE], str(first), *(w or "." for w in words[first : last + 1])]
    )


if __name__ == "__main__":
    tables = count_symbols(sys.argv[1])
    run_level.CODES_FILE.write_text("".join(as_line(best_code(table)) + "\n" for table in tables))
