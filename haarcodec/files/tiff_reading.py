"""Reading a page of a TIFF, through tifffile, which gives every layout's samples as they are."""

from dataclasses import replace
from typing import Any

import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from haarcodec import limits
from haarcodec.errors import ImageError
from haarcodec.files import exif, tiff_layout, tiff_metadata, tiff_streams
from haarcodec.files.arrays import check_type
from haarcodec.files.losses import Losses
from haarcodec.files.orientation import upright
from haarcodec.files.samples import rescale, straighten_alpha
from haarcodec.files.tiff_directories import Directories
from haarcodec.geometry import strips
from haarcodec.picture import BANDS, CHANNELS, Metadata, Pels, Picture, is_measurement

_MODES = {
    PHOTOMETRIC.MINISWHITE: "L",
    PHOTOMETRIC.MINISBLACK: "L",
    PHOTOMETRIC.PALETTE: "L",  # until its colours are looked up
    PHOTOMETRIC.RGB: "RGB",
    PHOTOMETRIC.SEPARATED: "CMYK",
}
_INDIRECT = (PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.PALETTE)
_SAMPLE_FORMATS = {1: "uint", 2: "int", 3: "float", 4: "untyped", 5: "complex int"}
_INK_SET = 332
_INDEXED, _YCBCR_COEFFICIENTS, _REFERENCE_BLACK_WHITE = 346, 529, 532
_JFIF_YCBCR = {
    _YCBCR_COEFFICIENTS: (0.299, 0.587, 0.114),
    _REFERENCE_BLACK_WHITE: (0, 255, 128, 255, 128, 255),
}
_BUFFER_BYTES = 1 << 22  # of coded strips, read at a time


class PageReader:
    """`page` is tifffile's. `in_series` says that it is read with others that share its axes.

    There, and in a measurement, the numbers are the data. They stay as they are stored, and the
    tags that would invert, colour or turn them are kept beside them.
    """

    def __init__(
        self, directories: Directories, page: Any, max_pixels: int, in_series: bool
    ) -> None:
        self._directories, self._page = directories, page
        self._dtype = _sample_type(page)
        self._mode = _mode(page, self._dtype)
        pel_bytes = page.samplesperpixel * self._dtype.itemsize
        limits.check_size(page.imagewidth, page.imagelength, max_pixels, pel_bytes)
        tiff_streams.check(directories.file, page, max_pixels)
        orientation = page.tags.valueof(exif.ORIENTATION)
        self._orientation = int(orientation) if isinstance(orientation, int) else None
        self._measurement = is_measurement(self._dtype, self._mode)
        grey = page.samplesperpixel == 1 and page.bitspersample in (8, 16)
        self._as_stored = self._measurement or (in_series and grey)

    def read(self, plane: int, stacked: bool, whole: bool) -> Picture:
        """`plane` counts those behind the page. `whole` says that no other page is left out."""
        page, directories, losses = self._page, self._directories, Losses()
        series, own = [], []
        if stacked or self._measurement:
            tags = [*filter(directories.holds, directories.tags(page.offset))]
            series = tiff_layout.series_tags(tags, page) if whole else []
            own = tiff_layout.page_tags(tags, page, self._as_stored and self._is_unusual())
        metadata = replace(
            tiff_metadata.read(directories, page, losses, series),
            tiff_series=tiff_layout.packed(directories, series),
            tiff_page=tiff_layout.packed(directories, own),
        )
        pels, maxval = self._samples(plane), 2**page.bitspersample - 1
        if not self._as_stored:
            picture = _interpreted(page, Picture(pels, self._mode, maxval, metadata))
            return losses.onto(upright(picture, self._orientation))
        extras = enumerate(page.extrasamples, page.samplesperpixel - len(page.extrasamples))
        alphas = tuple(band for band, kind in extras if kind and self._mode == BANDS)
        return losses.onto(Picture(pels, self._mode, maxval, metadata, alpha_bands=alphas))

    def _is_unusual(self) -> bool:
        """Whether the picture's mode alone would not give the page's tags back."""
        page = self._page
        plain_bands = page.photometric == PHOTOMETRIC.MINISBLACK and not any(page.extrasamples)
        turned = self._orientation not in (None, 1)
        return turned or page.photometric in _INDIRECT or (self._mode == BANDS and not plain_bands)

    def _samples(self, plane: int) -> Pels:
        page, file = self._page, self._directories.file
        if plane:
            file.seek(page.dataoffsets[0] + plane * page.nbytes)
            dtype = self._directories.order + self._dtype.char
            stored = np.frombuffer(file.read(page.nbytes), dtype).reshape(page.shaped)[:, 0]
        else:
            stored = page.asarray(squeeze=False, maxworkers=1, buffersize=_BUFFER_BYTES)[:, 0]
        pels = stored[0] if len(stored) == 1 else np.moveaxis(stored[..., 0], 0, 2)  # or by planes
        return np.require(pels, self._dtype, ["C_CONTIGUOUS", "WRITEABLE"])


def _sample_type(page: Any) -> np.dtype[Any]:
    bits, kind = page.bitspersample, _SAMPLE_FORMATS.get(page.sampleformat, "complex")
    if kind == "uint" and isinstance(bits, int) and bits <= 16:
        return np.min_scalar_type(2**bits - 1)
    check_type(f"{kind}{bits}" if isinstance(bits, int) else f"{bits}-bit")
    return np.dtype(f"{kind}{bits}")


def _mode(page: Any, dtype: np.dtype[Any]) -> str:
    """The mode of the stored samples, if a picture can hold them exactly."""
    if not (page.imagewidth and page.imagelength):
        raise ValueError("it has no pels")
    mode = _MODES.get(page.photometric)
    jpeg = page.compression in (COMPRESSION.JPEG, COMPRESSION.OJPEG)
    if page.photometric == PHOTOMETRIC.YCBCR and jpeg and page.planarconfig == 1:
        mode = "RGB"  # the JPEG decoder converts it, by JFIF's formula
        for code, usual in _JFIF_YCBCR.items():
            terms = page.tags.valueof(code)
            if terms and not np.allclose(terms[::2], np.multiply(usual, terms[1::2]), 0.01):
                raise ImageError("TIFF in a YCbCr other than that of JPEG files is not supported")
    if page.tags.valueof(_INDEXED) and page.photometric != PHOTOMETRIC.PALETTE:
        raise ImageError("TIFF with a palette of colours other than RGB is not supported")
    if mode is None or (mode == "CMYK" and page.tags.valueof(_INK_SET, 1) != 1):
        space = getattr(page.photometric, "name", page.photometric)
        raise ImageError(f"TIFF in the colour space {space} is not supported")
    if not (extra := page.samplesperpixel - CHANNELS[mode]):
        return mode
    # Only unsigned samples can be divided by their alpha and multiplied back.
    others = [EXTRASAMPLE.UNSPECIFIED] + [EXTRASAMPLE.ASSOCALPHA] * is_measurement(dtype, mode)
    if extra == 1 and mode != "CMYK" and not set(others) & set(page.extrasamples):
        return mode + "A"
    converted = page.photometric in (PHOTOMETRIC.PALETTE, PHOTOMETRIC.YCBCR)
    if extra < 0 or converted or page.samplesperpixel > limits.MAX_BANDS:
        raise ImageError(
            f"TIFF of {page.samplesperpixel} channels, {mode} and {extra} extra, is not supported: "
            f"grey, RGB and CMYK may have up to {limits.MAX_BANDS} in all"
        )
    return BANDS


def _interpreted(page: Any, stored: Picture) -> Picture:
    """The colours that the samples stand for."""
    pels, maxval = stored.pels, stored.maxval
    if page.photometric == PHOTOMETRIC.PALETTE:
        if EXTRASAMPLE.ASSOCALPHA in page.extrasamples:
            raise ImageError("TIFF with a palette and premultiplied alpha is not supported")
        return _looked_up(pels, maxval, page.colormap, stored.metadata)
    if EXTRASAMPLE.ASSOCALPHA in page.extrasamples:
        straighten_alpha(pels, maxval)
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        pels[:, :, 0] ^= maxval
    if 255 % maxval == 0 and maxval < 255:  # 1, 2 and 4 bits become 8, as in every other format
        pels *= 255 // maxval
        maxval = 255
    return replace(stored, maxval=maxval)


def _looked_up(indices: Pels, max_index: int, palette: Pels, metadata: Metadata) -> Picture:
    """A palette has 16 bits, but most hold 8, in one of the three ways that writers widen them."""
    high, low = palette >> 8, palette & 255
    if not high.any():
        palette = low.astype(np.uint8)
    elif not low.any() or (low == high).all():
        palette = high.astype(np.uint8)
    maxval = 256**palette.itemsize - 1
    height, width, channels = indices.shape
    pels = np.empty((height, width, channels + 2), palette.dtype)
    for rows in strips(height, width):
        pels[rows, :, :3] = palette.T[indices[rows, :, 0]]
        pels[rows, :, 3:] = rescale(indices[rows, :, 1:], max_index, maxval)
    return Picture(pels, "RGB" if channels == 1 else "RGBA", maxval, metadata)
