"""Arrays of samples: taking users' arrays, and the steps that several formats share."""

import numpy as np

from haarcodec.errors import ImageError
from haarcodec.geometry import strips
from haarcodec.picture import MODES, Metadata, Pels, Picture


def unsupported(samples: str) -> ImageError:
    return ImageError(f"{samples} samples are not supported, only unsigned ones of up to 16 bits")


def admitted(picture: Picture, measurements: bool) -> Picture:
    """Refuse a measurement, unless the caller can deal with one."""
    if picture.is_measurement and not measurements:
        raise ImageError(
            f"{picture.measurement_name} can be encoded and compared, but are not supported here: "
            "only 1 to 4 channels of up to 16 unsigned bits"
        )
    return picture


def rescale(samples: Pels, maxval: int, new_maxval: int) -> Pels:
    """The nearest samples on another scale."""
    if new_maxval != maxval:
        samples = (samples.astype(np.uint32) * new_maxval + maxval // 2) // maxval
    return samples.astype(np.min_scalar_type(new_maxval), copy=False)


def straighten_alpha(pels: Pels, maxval: int) -> None:
    """Undo premultiplication in place. Premultiplying again gives back every sample."""
    for rows in strips(*pels.shape[:2]):
        colour, alpha = pels[rows, :, :-1], pels[rows, :, -1:]
        if (colour > alpha).any():
            raise ImageError("premultiplied colour that exceeds its alpha is not supported")
        colour[:] = (colour.astype(np.uint32) * maxval + alpha // 2) // np.maximum(alpha, 1)


def stored_rows(data: bytes | bytearray, start: int, height: int, row_bytes: int) -> Pels:
    """A view of a raster's bytes, once it is known that they are all there."""
    if not (height > 0 and row_bytes > 0):
        raise ValueError("it has no pels")
    if start + height * row_bytes > len(data):
        raise EOFError("it declares more pels than it holds")
    return np.frombuffer(data, np.uint8, height * row_bytes, start).reshape(height, row_bytes)


def unpacked(rows: Pels, bits: int, width: int) -> Pels:
    """Samples of 1, 2, 4 or 8 bits, of which the first is at the top of its byte."""
    if bits < 8:
        shifts = np.arange(8 - bits, -1, -bits, dtype=np.uint8)
        rows = (rows[..., None] >> shifts & 2**bits - 1).reshape(*rows.shape[:-1], -1)
    return rows[..., :width]


def from_555(words: Pels) -> Pels:
    """Red, green and blue of five bits each, widened to eight as Pillow does it."""
    return np.dstack([((words >> at & 31) * 255 // 31).astype(np.uint8) for at in (10, 5, 0)])


def palette_of(colours: Pels) -> Pels:
    """One with a colour for every byte: black where the file gives none."""
    return np.pad(colours[:256], ((0, max(0, 256 - len(colours))), (0, 0)))


def looked_up(palette: Pels, indices: Pels) -> Pels:
    """Several times faster than indexing, in strips because `take` widens the indices."""
    pels = np.empty((*indices.shape, *palette.shape[1:]), palette.dtype)
    for rows in strips(*indices.shape):
        pels[rows] = palette.take(indices[rows], axis=0)
    return pels


def is_grey_ramp(colours: Pels) -> bool:
    """Whether each index is its own shade of grey."""
    return bool((colours == np.arange(len(colours))[:, None]).all())


def is_blank(samples: Pels) -> bool:
    """Whether bytes that a format leaves unused are mere padding: all clear, or all set."""
    return not samples.any() or bool(samples.min() == 255)


def as_picture(pels: Pels, metadata: Metadata) -> Picture:
    """Of 8-bit samples in any layout."""
    pels = np.require(np.atleast_3d(pels), np.uint8, ["C_CONTIGUOUS", "WRITEABLE"])
    return Picture(pels, MODES[pels.shape[2]], 255, metadata)
