"""The public functions: they check their arguments and call the encoder or the decoder."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import IO, TYPE_CHECKING, Any

from numpy.typing import NDArray

from haarcodec.checks import check_flag
from haarcodec.container.pages import Pages
from haarcodec.container.summary import Info, info
from haarcodec.decoding.stacks import PageDecoder
from haarcodec.decoding.viewport import Region
from haarcodec.encoding.options import Options
from haarcodec.errors import OptionError
from haarcodec.files import to_picture
from haarcodec.files.in_memory_stacks import to_frames
from haarcodec.files.stacks import Frames
from haarcodec.files.storing import encode_frames
from haarcodec.limits import MAX_PIXELS

if TYPE_CHECKING:
    from PIL import Image


__all__ = ["Info", "decode", "encode", "info"]


def encode(
    image: NDArray[Any] | Image.Image | Sequence[NDArray[Any] | Image.Image],
    preset: str = "fast",
    *,
    measure: bool = False,
    frame: int | None = None,
    stack: bool = False,
    strict: bool = False,
    **options: Any,
) -> bytes:
    """Compress a PIL image, or an (H, W) or (H, W, C) array, to a `.hc` file.

    At most one of `step`, `quality`, `psnr`, `bpp`, `size`, `max_error` and `lossless` sets the
    rate. The other options are those of the command line. `measure` decodes the result and stores
    its PSNR for `info` to report. `frame` picks one frame of an animation. `stack` keeps many
    pages: an array's first axis, a list of images, or a PIL image's frames. `strict` raises
    ImageError if the image holds anything that the file would not.
    """
    check_flag("measure", measure)
    check_flag("stack", stack)
    check_flag("strict", strict)
    checked = Options.from_keywords(preset=preset, **options)
    if stack and frame is not None:
        raise OptionError("frame picks one page, and stack keeps them all: give only one")
    if stack:
        frames = to_frames(image)
    else:
        frames = Frames.single(to_picture(image, frame=frame, measurements=True))
    file = io.BytesIO()
    encode_frames(frames, file, checked, measure=measure, strict=strict)
    return file.getvalue()


def decode(
    data: bytes | IO[bytes],
    reduce: int = 0,
    region: Region | None = None,
    *,
    frame: int | None = None,
    partial: bool = False,
    max_pixels: int = MAX_PIXELS,
    threads: int | None = None,
) -> NDArray[Any]:
    """The pels of a `.hc` file, as (H, W) or (H, W, C), after an axis of pages if it is a stack.

    `reduce` halves the size that many times, `region` is (x, y, width, height) in full-size pels,
    and `frame` picks one page; each decodes only what it needs. `partial` takes whatever a damaged
    file still holds.
    """
    pages, decoder = Pages(data), PageDecoder(reduce, region, partial, max_pixels, threads)
    if pages.stacked and frame is None:
        return decoder.array(pages)
    return decoder.one(pages, frame).picture.array
