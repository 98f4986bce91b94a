"""Writing a picture with one bit to a pel again, if its source had one."""

import numpy as np
from PIL import Image

from haarcodec.geometry import strips
from haarcodec.picture import Picture, colour_numbers


def one_bit_image(picture: Picture) -> Image.Image | None:
    """In Pillow's mode 1, or P with two colours. None if coding or scaling has made others."""
    if not (picture.metadata.bilevel and picture.maxval == 255 and picture.mode in ("L", "RGB")):
        return None
    colours = {0, 255} if picture.mode == "L" else set()
    for rows in strips(picture.height, picture.width):
        numbers = colour_numbers(picture.pels[rows])
        low, high = int(numbers.min()), int(numbers.max())
        colours |= {low, high}
        if len(colours) > 2 or ((numbers != low) & (numbers != high)).any():
            return None
    packed = b"".join(
        np.packbits(colour_numbers(picture.pels[rows]) != min(colours), axis=1).tobytes()
        for rows in strips(picture.height, picture.width)
    )
    size = picture.width, picture.height
    if picture.mode == "L":
        return Image.frombytes("1", size, packed)
    image = Image.frombytes("P", size, packed, "raw", "P;1")
    image.putpalette(min(colours).to_bytes(3) + max(colours).to_bytes(3))
    return image
