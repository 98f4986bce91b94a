"""Reading PCX. Pillow guesses the length of a row where the header states it."""

import struct
from typing import IO

import numpy as np

from haarcodec.checks import choose_frame
from haarcodec.errors import ImageError
from haarcodec.files import run_lengths, samples
from haarcodec.files.losses import Losses
from haarcodec.files.pil_images import densities
from haarcodec.limits import check_size
from haarcodec.picture import Metadata, Picture

_HEADER = struct.Struct("<xBxB6H48sxBH60x")
_LAYOUTS = {1: (1, 2, 3, 4), 2: (1,), 4: (1,), 8: (1, 3, 4)}  # the planes for each depth
_WITHOUT_PALETTE = (0, 3)  # versions
_PALETTE_MARK, _PALETTE_BYTES = 12, 769  # at the end of the file


def read(file: IO[bytes], frame: int | None, max_pixels: int) -> Picture:
    choose_frame(frame, 1)
    data, losses = file.read(), Losses()
    fields = _HEADER.unpack_from(data)
    version, bits, left, top, right, bottom, *dpi, colours, planes, stride = fields
    width, height = right - left + 1, bottom - top + 1
    if min(width, height) < 1:
        raise ValueError("it has no pels")
    check_size(width, height, max_pixels)
    if planes not in _LAYOUTS[bits]:
        raise ImageError(f"PCX of {planes} planes of {bits} bits is not supported")
    if 1 < bits * planes < 8 and version in _WITHOUT_PALETTE:
        raise ImageError("PCX that leaves its palette to the screen is not supported")
    least = (width * bits + 7) // 8
    stride = stride if stride >= least else least + least % 2
    rows, end = run_lengths.expanded(data, _HEADER.size, height, planes * stride, "pcx")
    pels = samples.unpacked(rows.reshape(height, planes, stride), bits, width).transpose(0, 2, 1)
    parts = [(0, end)]

    palette = np.frombuffer(colours, np.uint8).reshape(16, 3)
    if bits * planes == 1:
        pels = pels * 255
        if set(colours[:6]) - {0, 255} or len({*colours[:3]}) + len({*colours[3:6]}) > 2:
            losses.add("the two colours in the PCX header")
    elif bits < 8:
        pels = palette[(pels << np.arange(planes, dtype=np.uint8)).sum(axis=2, dtype=np.uint8)]
    elif planes == 1 and (start := _palette_start(data, end)):
        palette = samples.stored_rows(data, start + 1, 256, 3)
        pels = pels if samples.is_grey_ramp(palette) else samples.looked_up(palette, pels[:, :, 0])
        parts.append((start, _PALETTE_BYTES))
    losses.outside(file, parts)
    metadata = Metadata(dpi=densities(dpi), bilevel=bits * planes == 1)
    return losses.onto(samples.as_picture(pels, metadata))


def _palette_start(data: bytes, end: int) -> int | None:
    """It follows the pels, which end at `end`. A file without one is grey."""
    for start in end, len(data) - _PALETTE_BYTES:
        if end <= start < len(data) and data[start] == _PALETTE_MARK:
            return start
    return None
