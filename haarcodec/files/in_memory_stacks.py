"""Arrays, lists and Pillow's images as the pages of a stack."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import Image

from haarcodec.errors import ImageError
from haarcodec.files.in_memory import frame_count, from_pillow, to_picture
from haarcodec.files.stacks import Frames
from haarcodec.picture import Picture

_WITH_PAGES = ("TIFF", "HC")  # by Pillow's names: the frames of other formats have times


def to_frames(stack: Any) -> Frames:
    """An array whose first axis counts pages, a list of images, or a PIL image's frames."""
    if isinstance(stack, Frames):
        return stack
    if isinstance(stack, Image.Image):
        return pillow_frames([stack], {})
    if isinstance(stack, np.ndarray) and stack.ndim not in (3, 4):
        raise ImageError(
            f"an array of shape {stack.shape} is not a stack: give (pages, height, width) or "
            "(pages, height, width, channels)"
        )
    if not isinstance(stack, np.ndarray | list | tuple):
        kind = type(stack).__name__
        raise ImageError(f"a stack is a NumPy array, a list of images or a PIL image, not {kind}")
    if not len(stack):
        raise ImageError("a stack needs at least one page")
    return Frames(len(stack), True, (to_picture(page, measurements=True) for page in stack))


def pillow_frames(images: list[Image.Image], info: Mapping[str, Any]) -> Frames:
    """Every frame of each image. `info` overrides their own."""
    counts = [frame_count(image) for image in images]

    def pictures() -> Iterator[Picture]:
        for image, count in zip(images, counts, strict=True):
            for frame in range(count):
                picture = from_pillow(image, frame, info)
                if count > 1 and image.format not in _WITH_PAGES:
                    picture = replace(picture, dropped=(*picture.dropped, "the frames' timing"))
                yield picture

    return Frames(sum(counts), True, pictures())
