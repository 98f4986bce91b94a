"""Reading PNG and APNG. A library decodes each frame from the bare chunks that make its pels."""

import io
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Final, NamedTuple

import numpy as np
from PIL import Image
from PIL.PngImagePlugin import PngImageFile

from haarcodec.checks import choose_frame
from haarcodec.files.arrays import from_array
from haarcodec.files.libraries import captured_log, load_strictly
from haarcodec.files.losses import Losses
from haarcodec.files.pil_images import from_image, rows_of
from haarcodec.files.png_chunks import SIGNATURE, Chunk, chunks, packed, read_metadata
from haarcodec.limits import check_frames, check_size
from haarcodec.picture import MODES, Metadata, Picture

_GREY, _PALETTE = 0, 3
_CHANNELS = {_GREY: 1, 2: 3, _PALETTE: 1, 4: 2, 6: 4}  # by the colour type
_ADAM7 = (  # each pass's first pel and its strides
    (0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2)
)  # fmt: skip
_DISPOSALS: Final = ("keep", "clear", "undo")
_UNREAD = 93  # any colour that seldom fills a row
# Data that claims to inflate to more than this, and by more than this ratio, has to prove it first.
_TRUSTED_BYTES, _TRUSTED_RATIO = 1 << 26, 32
_BLOCK_BYTES = 1 << 14  # which inflate to at most 17 MB


class _Frame(NamedTuple):
    control: bytes  # its fcTL, or nothing for a still that is no part of an animation
    coded: list[bytes]


def pillow_misreads(file: IO[bytes]) -> bool:
    """It cuts 16-bit colour, and does not scale the colour key of 2 and 4-bit grey."""
    file.seek(24)
    bits, colour_type = file.read(2)
    return bits in (2, 4) if colour_type == _GREY else bits == 16


def read(file: IO[bytes], frame: int | None, max_pixels: int) -> Picture:
    losses = Losses()
    shared: dict[bytes, bytes] = {}
    frames: list[_Frame] = []
    metadata = read_metadata(_sorted_out(chunks(file), shared, frames), losses)
    losses.after(file, file.tell())
    if b"IHDR" not in shared or not frames:
        raise ValueError("it has no header or no pels")
    width, height, bits, colour_type = struct.unpack_from(">IIBB", shared[b"IHDR"])
    check_size(width, height, max_pixels)
    declared = int.from_bytes(shared.get(b"acTL", b"")[:4])
    if declared > sum(bool(each.control) for each in frames):
        raise EOFError("it declares more frames than it holds")
    if colour_type == _PALETTE and b"PLTE" not in shared:
        raise ValueError("it has no palette")
    if colour_type != _PALETTE and shared.pop(b"PLTE", None):
        losses.add("a suggested palette")
    if colour_type & 4 and shared.pop(b"tRNS", None):
        losses.part("PNG chunk", b"tRNS")
    if chosen := choose_frame(frame, len(frames)):
        picture = _composed(shared, [each for each in frames[: chosen + 1] if each.control])
    else:
        picture = _decoded(shared, width, height, frames[0].coded)
    return losses.onto(replace(picture, metadata=replace(metadata, bilevel=bits == 1)))


def _sorted_out(
    source: Iterator[Chunk], shared: dict[bytes, bytes], frames: list[_Frame]
) -> Iterator[Chunk]:
    """Put the chunks that make the pels in `shared` and `frames`, and give the others."""
    for tag, payload in source:
        animated = b"acTL" in shared
        has_begun = bool(frames and frames[0].coded)
        if tag in (b"IHDR", b"PLTE", b"tRNS", b"acTL") and tag not in shared and not has_begun:
            shared[tag] = payload
        elif tag == b"IDAT":
            frames += [] if frames else [_Frame(b"", [])]
            frames[0].coded.append(payload)
        elif tag == b"fcTL" and (animated or not has_begun):
            frames.append(_Frame(payload, []))
            check_frames(len(frames))
        elif tag == b"fdAT" and animated and len(frames) > 1:
            frames[-1].coded.append(payload[4:])
        else:
            yield tag, payload


def _composed(shared: dict[bytes, bytes], frames: list[_Frame]) -> Picture:
    from haarcodec.files.animation import Patch, compose, is_opaque

    width, height, bits, colour_type = struct.unpack_from(">IIBB", shared[b"IHDR"])
    maxval = 65535 if bits == 16 else 255
    has_alpha = bool(colour_type & 4) or b"tRNS" in shared

    def patch(frame: _Frame) -> Patch:
        across, down, left, top, disposal, blend = struct.unpack(">4x4I4xBB", frame.control)
        if across > width or down > height:
            raise ValueError("a frame lies outside its canvas")
        pels = _decoded(shared, across, down, frame.coded).pels
        if pels.shape[2] % 2:
            pels = np.pad(pels, ((0, 0), (0, 0), (0, 1)), constant_values=maxval)
        return Patch(pels, left, top, bool(blend) and frame is not frames[0], _DISPOSALS[disposal])

    canvas = np.zeros((height, width, 4 if colour_type & 2 else 2), np.min_scalar_type(maxval))
    compose(canvas, map(patch, frames))
    if not has_alpha and is_opaque(canvas):
        canvas = np.ascontiguousarray(canvas[:, :, :-1])
    return Picture(canvas, MODES[canvas.shape[2]], maxval)


def _decoded(shared: dict[bytes, bytes], width: int, height: int, coded: list[bytes]) -> Picture:
    """`coded` is emptied, so that it is freed before the pels are copied."""
    header = struct.pack(">II", width, height) + shared[b"IHDR"][8:]
    bits, colour_type = header[8:10]
    size = _raster_bytes(header)
    if size > max(_TRUSTED_BYTES, _TRUSTED_RATIO * sum(map(len, coded))):
        _check_inflates_to(coded, size)
    bare = io.BytesIO()
    bare.write(SIGNATURE + packed(b"IHDR", header))
    bare.writelines(packed(tag, shared[tag]) for tag in (b"PLTE", b"tRNS") if tag in shared)
    coded.reverse()
    while coded:
        bare.write(packed(b"IDAT", coded.pop()))
    bare.write(packed(b"IEND", b""))
    if bits == 16 and colour_type != _GREY:
        import imagecodecs

        with captured_log("imagecodecs"):  # it complains of every interlaced file
            return from_array(imagecodecs.png_decode(bare.getvalue()))
    bare.seek(0)
    image = PngImageFile(bare)
    if not _loads_every_row(image):
        _check_inflates_to([payload for tag, payload in chunks(bare) if tag == b"IDAT"], size)
    bare.close()
    if colour_type == _GREY and bits in (2, 4) and "transparency" in image.info:
        image.info["transparency"] *= 255 // (2**bits - 1)
    return from_image(image, Metadata())


def _raster_bytes(header: bytes) -> int:
    width, height, bits, colour_type, interlaced = struct.unpack(">IIBB2xB", header)
    if colour_type not in _CHANNELS:
        raise ValueError("its colour type is unknown")
    size = 0
    for left, top, across, down in _ADAM7 if interlaced else [(0, 0, 1, 1)]:
        if row_bits := len(range(left, width, across)) * bits * _CHANNELS[colour_type]:
            size += len(range(top, height, down)) * (1 + (row_bits + 7) // 8)
    return size


def _loads_every_row(image: Image.Image) -> bool:
    """Where the deflated stream ends early, Pillow leaves the other rows alone and says nothing.

    So the rows are marked first. The last pass of an interlaced file fills every other one.
    """
    image.im = Image.new(image.mode, image.size, _UNREAD).im
    load_strictly(image)
    unread = Image.new(image.mode, (image.width, 1), _UNREAD).tobytes()
    bottom = range(image.height)[-2:]
    return all(rows_of(image, slice(y, y + 1)).tobytes() != unread for y in bottom)


def _check_inflates_to(coded: list[bytes], size: int) -> None:
    inflater = zlib.decompressobj()
    for payload in coded:
        for start in range(0, len(payload), _BLOCK_BYTES):
            size -= len(inflater.decompress(payload[start : start + _BLOCK_BYTES]))
            if size <= 0:
                return
    raise ValueError("it declares more pels than it holds")
