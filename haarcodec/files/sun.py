"""Reading Sun raster. Pillow looks for the fourth byte of a pel at the wrong end."""

import struct
from typing import IO

import numpy as np

from haarcodec.checks import choose_frame
from haarcodec.errors import ImageError
from haarcodec.files import run_lengths, samples
from haarcodec.files.losses import Losses
from haarcodec.limits import check_size
from haarcodec.picture import Metadata, Picture

_HEADER = struct.Struct(">4x3I4x3I")
_RUN_LENGTH, _RGB = 2, 3  # the last of the types; those before them are stored as BGR


def read(file: IO[bytes], frame: int | None, max_pixels: int) -> Picture:
    choose_frame(frame, 1)
    data, losses = file.read(), Losses()
    width, height, bits, type, map_type, map_size = _HEADER.unpack_from(data)
    check_size(width, height, max_pixels)
    if bits not in (1, 4, 8, 24, 32) or type > _RGB:
        raise ImageError(f"{bits}-bit Sun raster of type {type} is not supported")
    if map_size and map_type != 1:
        raise ImageError("Sun raster with a raw colour map is not supported")
    start, row_bytes = _HEADER.size + map_size, (width * bits + 15) // 16 * 2
    if type == _RUN_LENGTH:
        rows, end = run_lengths.expanded(data, start, height, row_bytes, "sun_rle")
    else:
        rows = samples.stored_rows(data, start, height, row_bytes)
        end = start + rows.size
    losses.after(file, end)

    if bits > 8:
        stored = rows[:, : width * bits // 8].reshape(height, width, -1)
        pels = stored[:, :, -3:] if type == _RGB else stored[:, :, :-4:-1]
        if bits == 32 and not samples.is_blank(stored[:, :, 0]):
            pels = np.dstack((pels, stored[:, :, 0]))
    else:
        pels = samples.unpacked(rows, bits, width)
    if map_size:
        palette = samples.palette_of(samples.stored_rows(data, _HEADER.size, 3, map_size // 3).T)
        if bits > 8:  # a curve for each colour
            pels = np.dstack((palette[pels[:, :, :3], range(3)], pels[:, :, 3:]))
        elif bits == 1 and (palette[:2, 0] == palette[:2].T).all():
            pels = palette[:, 0][pels]
        else:
            pels = samples.looked_up(palette, pels)
    elif bits < 8:
        pels = (1 - pels) * 255 if bits == 1 else pels * 17
    return losses.onto(samples.as_picture(pels, Metadata(bilevel=bits == 1)))
