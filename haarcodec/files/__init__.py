"""Between users' image files and pictures."""

import io
import os
from pathlib import Path
from typing import IO, Any

import numpy as np
from PIL import Image

from haarcodec.errors import ImageError, OptionError
from haarcodec.limits import MAX_PIXELS, check_size
from haarcodec.picture import CHANNELS, Picture


def read_picture(
    source: str | os.PathLike[str] | bytes | IO[bytes],
    *,
    frame: int | None = None,
    max_pixels: int = MAX_PIXELS,
) -> Picture:
    try:
        with Image.open(io.BytesIO(source) if isinstance(source, bytes) else source) as image:
            check_size(*image.size, max_pixels)
            return to_picture(image, frame=frame)
    except OSError as error:
        raise ImageError(error.strerror or "not an image, or a damaged one") from error


def to_picture(image: Any, *, frame: int | None = None) -> Picture:
    if isinstance(image, Picture):
        return image
    if isinstance(image, Image.Image) and image.mode not in ("L", "LA", "RGB", "RGBA", "I;16"):
        raise ImageError(f"mode {image.mode} is not supported")
    pels = np.ascontiguousarray(np.atleast_3d(image))
    if pels.dtype not in (np.uint8, np.uint16):
        raise ImageError(f"{pels.dtype} samples are not supported")
    return Picture(pels, list(CHANNELS)[pels.shape[2] - 1], np.iinfo(pels.dtype).max)


def is_image(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix.lower() in Image.registered_extensions()


def output_format(path: str | os.PathLike[str] | None, format: str | None) -> str:
    name = format or Path(path or "").suffix[1:] or "png"
    if found := Image.registered_extensions().get("." + name.lower()):
        return found.lower()
    raise OptionError(f"unknown format {name!r}")


def suffix_for(format: str) -> str:
    return {"jpeg": ".jpg", "tiff": ".tif"}.get(format, "." + format)


def write_picture(picture: Picture, file: IO[bytes], format: str) -> list[str]:
    Image.fromarray(picture.array).save(file, format)
    return []
