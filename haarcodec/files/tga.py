"""Reading TGA. Pillow takes every spare bit for alpha, whatever the header and the footer say."""

import struct
from typing import IO

import numpy as np

from haarcodec.checks import choose_frame
from haarcodec.errors import ImageError
from haarcodec.files import run_lengths, samples
from haarcodec.files.losses import Losses
from haarcodec.files.pil_images import aspect, comment
from haarcodec.limits import check_size
from haarcodec.picture import Metadata, Pels, Picture

_HEADER = struct.Struct("<BBBHHB4xHHBB")
_FOOTER = struct.Struct("<II18s")
_SIGNATURE = b"TRUEVISION-XFILE.\0"
_EXTENSION = struct.Struct("<2x472s4HIIIB")
_MAPPED, _COLOUR, _GREY, _RUN_LENGTH = 1, 2, 3, 8
_DEPTHS = {_MAPPED: (8,), _COLOUR: (16, 24, 32), _GREY: (8, 16)}
_RIGHT_TO_LEFT, _TOP_DOWN, _INTERLEAVED = 0x10, 0x20, 0xC0
_STRAIGHT, _PREMULTIPLIED = 3, 4  # what the spare bits are; lesser numbers mean no alpha


def read(file: IO[bytes], frame: int | None, max_pixels: int) -> Picture:
    choose_frame(frame, 1)
    data, losses = file.read(), Losses()
    fields = _HEADER.unpack_from(data)
    name_size, has_map, type, first, colours, map_bits, width, height, bits, flags = fields
    check_size(width, height, max_pixels)
    if flags & _INTERLEAVED:
        raise ImageError("TGA with interleaved rows is not supported")
    if bits not in _DEPTHS[type & 7]:
        raise ImageError(f"{bits}-bit TGA of type {type} is not supported")
    map_start = _HEADER.size + name_size
    start = map_start + has_map * colours * map_bits // 8
    if type & _RUN_LENGTH:
        rows, end = run_lengths.expanded(data, start, height, width * bits // 8, "tga_rle", bits)
    else:
        rows = samples.stored_rows(data, start, height, width * bits // 8)
        end = start + rows.size
    pels = rows.reshape(height, width, -1)
    pels = pels[:: 1 if flags & _TOP_DOWN else -1, :: -1 if flags & _RIGHT_TO_LEFT else 1]
    if has_map:
        palette = _colours(samples.stored_rows(data, map_start, colours, map_bits // 8)[None])[0]
        pels = samples.looked_up(
            samples.palette_of(np.pad(palette, ((first, 0), (0, 0)))), pels[:, :, 0]
        )
    elif type & 7 == _COLOUR:
        pels = _colours(pels)

    spare, shape, parts = _extension(data, losses)
    losses.outside(file, [(0, end), *parts])
    name = data[_HEADER.size : map_start]
    texts = (comment(name),) if name.strip(b"\0") else ()
    picture = samples.as_picture(pels, Metadata(aspect=shape, text=texts))
    if picture.has_alpha:
        alpha = picture.pels[:, :, -1]
        if spare is None:  # a palette's alpha is often not counted in the header
            spare = _STRAIGHT if flags & 15 or (has_map and alpha.any()) else 0
        if spare == _PREMULTIPLIED:
            samples.straighten_alpha(picture.pels, 255)
        elif spare != _STRAIGHT:
            if not samples.is_blank(alpha):
                losses.add("the spare bits of each pel, which the file says are not alpha")
            alpha[:] = 255
    return losses.onto(picture)


def _colours(stored: Pels) -> Pels:
    if stored.shape[2] > 2:
        return stored.take([2, 1, 0, 3][: stored.shape[2]], axis=2)
    words = stored[:, :, 0] | stored[:, :, 1].astype(np.uint16) << 8
    return np.dstack((samples.from_555(words), (words < 0x8000) * np.uint8(255)))


def _extension(
    data: bytes, losses: Losses
) -> tuple[int | None, tuple[float, float] | None, list[tuple[int, int]]]:
    """What the spare bits are, the shape of a pel, and the parts of the file that said so."""
    if not data.endswith(_SIGNATURE):
        return None, None, []
    footer = len(data) - _FOOTER.size
    parts = [(footer, _FOOTER.size)]
    offset = _FOOTER.unpack_from(data, footer)[0]
    if not offset or offset + _EXTENSION.size > footer:
        return None, None, parts
    words, wide, high, gamma, per_gamma, correction, _, _, spare = _EXTENSION.unpack_from(
        data, offset
    )
    if correction:
        raise ImageError("TGA with a colour correction table is not supported")
    if words.strip(b"\0 "):
        losses.add("the TGA's author, date and other notes", descriptive=True)
    if gamma and per_gamma:
        losses.add("the TGA's gamma")
    return spare, aspect((high, wide)), [*parts, (offset, _EXTENSION.size)]
