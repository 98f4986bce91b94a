"""Importing this module lets Pillow open and save `.hc` files.

    import haarcodec.pillow
    Image.open("photo.jpg").save("photo.hc", quality=80)

`save` takes the keywords of `haarcodec.encode`, and also `icc_profile`, `exif`, `xmp`, `dpi` and
`comment`, which stand in for the image's own. `save_all` and `seek` write and read stacks.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import IO, Any, cast

import numpy as np
from PIL import Image, ImageFile

from haarcodec import api
from haarcodec.container import framing, metadata
from haarcodec.container.contents import Contents
from haarcodec.container.header import SIGNATURE
from haarcodec.container.pages import Pages
from haarcodec.decoding.decoder import decode_picture
from haarcodec.decoding.stacks import PageDecoder, verify
from haarcodec.encoding.options import Options
from haarcodec.errors import FormatError, ImageError, LimitError
from haarcodec.files.conversion import Written, fit
from haarcodec.files.formats import Output
from haarcodec.files.in_memory import current_frame, from_pillow
from haarcodec.files.in_memory_stacks import pillow_frames
from haarcodec.files.pil_images import info_for
from haarcodec.limits import MAX_PIXELS
from haarcodec.picture import Picture, is_measurement

__all__: list[str] = []

_FORMAT = "HC"
_INFO_KEYWORDS = ("icc_profile", "exif", "xmp", "dpi", "comment")
_HINTS = ("optimize", "progressive")  # which callers give to every format, and which lose nothing


class _DamagedError(FormatError, OSError):
    """Pillow's callers expect an OSError of a bad file, and ours a FormatError."""


@contextmanager
def _pillow_errors() -> Iterator[None]:
    try:
        yield
    except FormatError as error:
        raise _DamagedError(str(error)) from error


class HaarImageFile(ImageFile.ImageFile):
    """Reads a page's header and metadata. The pels are decoded when they are first needed."""

    format = _FORMAT
    format_description = "Haar wavelet image"

    def _open(self) -> None:
        assert self.fp is not None
        self._fp = self.fp  # which outlasts loading, so that `haarcodec.encode` finds every bit
        with _pillow_errors():
            self._pages = Pages(self.fp)
        self.n_frames = len(self._pages)
        self.is_animated = self.n_frames > 1  # as for TIFF
        self._close_exclusive_fp_after_loading = not self.is_animated
        self._show(0)

    def tell(self) -> int:
        return self._frame

    def seek(self, frame: int) -> None:
        if self._seek_check(frame):
            self._show(frame)
            Image._decompression_bomb_check(self.size)

    def _show(self, frame: int) -> None:
        with _pillow_errors(), self._pages.naming(frame):
            page = self._pages[frame]
            contents = framing.read(page)
            chunks = ((tag, bytes(contents.chunks[n])) for n, tag in enumerate(contents.tags))
            info = info_for(metadata.unpack(chunks))
            self._mode = _mode_for(contents)
        self._size, self._frame, self.info = (contents.width, contents.height), frame, {**info}  # type: ignore[dict-item]
        self.fp, self._im, self._exif = cast(IO[bytes], self._fp), None, None
        self.tile = [
            ImageFile._Tile(_FORMAT, (0, 0, *self.size), self._pages.start(frame), (len(page),))
        ]

    def load_seek(self, position: int) -> None:
        """Having this tells `ImageFile.Parser` to gather the whole file before decoding."""
        assert self.fp is not None
        self.fp.seek(position)

    def verify(self) -> None:
        if self.fp is None:
            raise RuntimeError("verify must be called directly after open")
        try:
            with _pillow_errors():
                verify(
                    self.fp, max_pixels=MAX_PIXELS if self.is_animated else self.width * self.height
                )
        finally:
            super().verify()

    def exact_picture(self, file: IO[bytes]) -> Picture | None:
        """What the file holds, perhaps deeper than Pillow's modes, unless a pel has changed."""
        try:
            decoder = PageDecoder(max_pixels=self.width * self.height)
            picture = decoder.one(Pages(file), self.tell()).picture
        except (FormatError, ImageError, LimitError):
            if self.tile:
                raise
            return None  # the file has been replaced since
        if self.tile:
            return picture
        shown = _fitted(picture, self.mode)[0].array
        return picture if shown.tobytes() == np.asarray(self, shown.dtype).tobytes() else None


def _mode_for(contents: Contents) -> str:
    if not is_measurement(contents.dtype, contents.mode):
        return "I;16" if contents.mode == "L" and contents.maxval > 255 else contents.mode
    if contents.mode != "L" or contents.dtype.kind == "u":
        raise OSError(
            f"Pillow has no mode for {contents.channels} channels of {contents.dtype}: "
            "haarcodec.decode reads them"
        )
    return "F" if contents.dtype.kind == "f" else "I"


def _fitted(picture: Picture, mode: str) -> tuple[Picture, Written]:
    if mode in ("F", "I"):
        pels = picture.pels.astype(np.float32 if mode == "F" else np.int32, copy=False)
        return replace(picture, pels=pels), Written([], [])
    output = Output("", picture.mode, 65535 if mode == "I;16" else 255)
    return fit(picture, output, f"Pillow's {mode}")


class _Decoder(ImageFile.PyDecoder):
    _pulls_fd = True

    def decode(self, buffer: Any) -> tuple[int, int]:
        assert self.fd is not None
        pixels = self.state.xsize * self.state.ysize  # Pillow has applied its own limit
        with _pillow_errors():
            picture = decode_picture(self.fd.read(*self.args), max_pixels=pixels).picture
        deep = self.mode == "I;16"
        picture, written = _fitted(picture, self.mode)
        for loss in written.warnings:
            warnings.warn(f"{loss}; haarcodec.decode keeps them all", stacklevel=2)
        self.set_as_raw(picture.pels.data, "I;16N" if deep else self.mode)  # type: ignore[arg-type]
        return -1, 0


def _save(image: Image.Image, file: IO[bytes], filename: str | bytes) -> None:
    options, info = _keywords(image)
    picture = from_pillow(image, options.pop("frame", current_frame(image)), info)
    file.write(api.encode(picture, **options))  # type: ignore[arg-type]


def _save_all(image: Image.Image, file: IO[bytes], filename: str | bytes) -> None:
    options, info = _keywords(image)
    frames = pillow_frames([image, *image.encoderinfo.get("append_images", ())], info)
    if frames.total == 1:
        _save(image, file, filename)
    else:
        file.write(api.encode(frames, stack=True, **options))  # type: ignore[arg-type]


def _keywords(image: Image.Image) -> tuple[dict[str, Any], dict[str, Any]]:
    """The encoder's options, and what stands in for the image's own `info`."""
    options: dict[str, Any] = dict(image.encoderinfo)
    options.pop("append_images", None)
    info = {keyword: options.pop(keyword) for keyword in _INFO_KEYWORDS if keyword in options}
    # `save(path, **image.info)` is common. Other unknown keywords are refused, against Pillow's
    # custom, since a misspelt "lossless" would lose pels in silence.
    for keyword in list(options):
        if keyword in _HINTS or (keyword in image.info and not hasattr(Options, keyword)):
            del options[keyword]
    return options, info


Image.register_open(_FORMAT, HaarImageFile, lambda prefix: prefix.startswith(SIGNATURE))
Image.register_decoder(_FORMAT, _Decoder)
Image.register_save(_FORMAT, _save)
Image.register_save_all(_FORMAT, _save_all)
Image.register_extension(_FORMAT, ".hc")
