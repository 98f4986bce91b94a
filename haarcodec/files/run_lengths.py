"""The run-length codes of TGA, PCX and Sun raster, undone by Pillow's decoders.

They are given a grey image of the stored rows' bytes, so that they interpret none of them.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from PIL import Image

from haarcodec.picture import Pels

_MAX_RATIO = 128  # no byte of these codes stands for more
_BLOCK_BYTES = 1 << 11


def expanded(
    data: bytes, start: int, height: int, row_bytes: int, code: str, pel_bits: int = 8
) -> tuple[Pels, int]:
    """The rows that are coded from `start` on, and where the codes end. `code` is Pillow's name."""
    if not (height and row_bytes):
        raise ValueError("it has no pels")
    if height * row_bytes > _MAX_RATIO * (len(data) - start):
        raise EOFError("it declares more pels than it holds")
    coded = memoryview(data)[start:]
    blocks = range(_BLOCK_BYTES, len(coded) + _BLOCK_BYTES, _BLOCK_BYTES)
    # Pillow refuses a run that goes on into the next row. Such a file is taken as one long row.
    for size in (row_bytes, height), (row_bytes * height, 1):
        image = Image.new("L", size)
        arguments = {"tga_rle": ("L", 1, pel_bits), "pcx": ("L", size[0]), "sun_rle": ("L",)}[code]
        if stop := _fill(image, code, arguments, coded, blocks):
            # A decoder does not say how much of its last block it took, so that goes bytewise.
            end = _fill(image, code, arguments, coded, range(stop - _BLOCK_BYTES, stop + 1))
            return np.asarray(image).reshape(height, row_bytes), start + end
    raise ValueError("it holds more pels than it declares")


def _fill(
    image: Image.Image,
    code: str,
    arguments: tuple[Any, ...],
    coded: memoryview,
    stops: Iterable[int],
) -> int:
    """Decode to each stop in turn. Give the one that fills the image, or 0 if a run overflows."""
    decoder = Image._getdecoder("L", code, arguments)
    decoder.setimage(image.im, (0, 0, *image.size))
    position = 0
    for stop in stops:
        used, status = decoder.decode(coded[position:stop])
        if status < 0:
            return 0
        if used < 0:
            return stop
        position += used
    raise EOFError("it declares more pels than it holds")
