"""Reading TIFF, through tifffile, which gives every layout's samples as they are stored."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from haarcodec.container.metadata import check_limits
from haarcodec.errors import ImageError
from haarcodec.files import exif
from haarcodec.files.frames import choose_frame
from haarcodec.files.libraries import captured_log
from haarcodec.files.orientation import upright
from haarcodec.files.pil_images import aspect, densities
from haarcodec.files.samples import rescale, sample_type, straighten_alpha, strips, unsupported
from haarcodec.limits import check_size
from haarcodec.picture import CHANNELS, Metadata, Pels, Picture, Text

_MODES = {
    PHOTOMETRIC.MINISWHITE: "L",
    PHOTOMETRIC.MINISBLACK: "L",
    PHOTOMETRIC.PALETTE: "L",  # until its colours are looked up
    PHOTOMETRIC.RGB: "RGB",
    PHOTOMETRIC.SEPARATED: "CMYK",
}
_SAMPLE_FORMATS = {1: "unsigned", 2: "signed", 3: "float"}
_DESCRIPTION, _INK_SET, _METAMORPH_PLANES = 270, 332, 33629
_UNITS_TO_THE_INCH = {2: 1.0, 3: 2.54}
_BUFFER_BYTES = 1 << 22  # of coded strips, read at a time


def read(file: IO[bytes], frame: int | None, max_pixels: int) -> Picture:
    """The page, already upright: TIFF's orientation is a tag of its own, not part of its EXIF."""
    file.seek(0)
    with _refusing_damage(), tifffile.TiffFile(file, name="image") as tiff:
        page = _choose_page(tiff, frame)
        check_size(page.imagewidth, page.imagelength, max_pixels)
        mode = _mode(page)
        segments = zip(page.dataoffsets, page.databytecounts, strict=True)
        if any(offset + size > tiff.filehandle.size for offset, size in segments):
            raise EOFError("it declares more pels than it holds")
        picture = _picture(page, mode, _metadata(file, tiff, page))
        orientation = page.tags.valueof(exif.ORIENTATION)
    return upright(picture, int(orientation) if isinstance(orientation, int) else None)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    """tifffile logs a lost page, strip or tag and goes on. Here that is an error."""
    with captured_log("tifffile") as records:
        yield
    errors = (record.getMessage() for record in records if record.levelno >= logging.ERROR)
    # The TIFF specification tells readers to skip tags of types that they do not know.
    if any("invalid data type" not in error for error in errors):
        raise EOFError("a page, a strip or a tag is missing")


def _choose_page(tiff: Any, frame: int | None) -> Any:
    if not tiff.pages:
        raise EOFError("it has no pages")
    pages = [page for page in tiff.pages if not page.is_reduced]  # thumbnails are not frames
    if tiff.is_dng or (not pages and tiff.pages.first.subifds):
        raise ImageError("camera raw files are not supported")
    pages = pages or list(tiff.pages)
    # ImageJ and MetaMorph store a stack behind one page. But a page that was taken out of a stack
    # often keeps the stack's tags, so they alone prove nothing.
    planes = pages[0].tags.get(_METAMORPH_PLANES)
    declared = planes.count if planes else (tiff.imagej_metadata or {}).get("images", 1)
    room = (tiff.filehandle.size - pages[0].dataoffsets[0]) // max(1, pages[0].nbytes)
    if min(declared, room) > len(pages) or pages[0].imagedepth > 1:
        raise ImageError("a TIFF stack whose frames are not pages is not supported")
    return pages[choose_frame(frame, len(pages))]


def _mode(page: Any) -> str:
    """The mode of the stored samples, if a picture can hold them exactly."""
    bits = page.bitspersample
    if page.sampleformat != 1 or not isinstance(bits, int) or bits > 16:
        raise unsupported(f"{bits}-bit {_SAMPLE_FORMATS.get(page.sampleformat, 'complex')}")
    if not (page.imagewidth and page.imagelength):
        raise ValueError("it has no pels")
    mode = _MODES.get(page.photometric)
    jpeg = page.compression in (COMPRESSION.JPEG, COMPRESSION.OJPEG)
    if page.photometric == PHOTOMETRIC.YCBCR and jpeg and page.planarconfig == 1:
        mode = "RGB"  # the JPEG decoder converts it
    if mode is None or (mode == "CMYK" and page.tags.valueof(_INK_SET, 1) != 1):
        space = getattr(page.photometric, "name", page.photometric)
        raise ImageError(f"TIFF in the colour space {space} is not supported")
    extra = page.samplesperpixel - CHANNELS[mode]
    if extra == 1 and mode != "CMYK" and EXTRASAMPLE.UNSPECIFIED not in page.extrasamples:
        return mode + "A"
    if extra:
        raise ImageError(
            f"TIFF of {page.samplesperpixel} channels, {mode} and {extra} extra, is not supported: "
            "only grey and RGB may have an extra channel, and it must be alpha"
        )
    return mode


def _picture(page: Any, mode: str, metadata: Metadata) -> Picture:
    maxval = 2**page.bitspersample - 1
    stored = page.asarray(squeeze=False, maxworkers=1, buffersize=_BUFFER_BYTES)[:, 0]
    pels = stored[0] if len(stored) == 1 else np.moveaxis(stored[..., 0], 0, 2)  # or by planes
    pels = np.require(pels, sample_type(maxval), ["C_CONTIGUOUS", "WRITEABLE"])
    del stored
    if page.photometric == PHOTOMETRIC.PALETTE:
        return _looked_up(pels, maxval, page.colormap, metadata)
    if EXTRASAMPLE.ASSOCALPHA in page.extrasamples:
        straighten_alpha(pels, maxval)
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        pels[:, :, 0] ^= maxval
    if 255 % maxval == 0 and maxval < 255:  # 1, 2 and 4 bits become 8, as in every other format
        pels *= 255 // maxval
        maxval = 255
    return Picture(pels, mode, maxval, metadata)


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


def _metadata(file: IO[bytes], tiff: Any, page: Any) -> Metadata:
    def raw(code: int) -> bytes | None:
        if not (tag := page.tags.get(code)):
            return None
        check_limits(tag.valuebytecount)
        file.seek(tag.valueoffset)
        return file.read(tag.valuebytecount) or None

    wanted, text = exif.DESCRIPTIVE_TAGS, []
    if page.is_shaped or page.is_imagej or page.is_ome:
        # These describe the layout of this very file, and would mislead readers of another TIFF.
        wanted -= {_DESCRIPTION}
        if page.is_imagej or page.is_ome:
            text.append(Text("Description", page.description))
    ratios = [page.tags.valueof(tag) for tag in (exif.X_RESOLUTION, exif.Y_RESOLUTION)]
    scale = _UNITS_TO_THE_INCH.get(page.tags.valueof(exif.RESOLUTION_UNIT, 2))
    resolution = densities((scale or 1) * ratio[0] / ratio[1] for ratio in ratios)
    return Metadata(
        icc=raw(exif.ICC),
        dpi=resolution if scale else None,
        aspect=None if scale else aspect(resolution),
        exif=exif.from_tiff(file, page.offset, tiff.byteorder, tiff.is_bigtiff, wanted),
        xmp=raw(exif.XMP),
        iptc=raw(exif.IPTC),
        text=tuple(text),
    )
