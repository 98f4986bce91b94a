"""JPEG files: the walk over their segments, and a decoding that does not forgive lost data.

libjpeg only warns where the data ends early or is corrupt, and makes up the pels. Pillow hides the
warning, and simplejpeg passes it on.
"""

import io
import re
import struct
from collections.abc import Iterator
from typing import IO

import numpy as np

from haarcodec.checks import choose_frame
from haarcodec.errors import ImageError
from haarcodec.files import jpeg_metadata
from haarcodec.files.jpeg_metadata import ADOBE, JFIF, Segment
from haarcodec.files.libraries import load_strictly
from haarcodec.files.losses import Losses, counted
from haarcodec.files.pil_images import from_image
from haarcodec.limits import check_size
from haarcodec.picture import Metadata, Pels, Picture

_START, _END = b"\xff\xd8", b"\xff\xd9"
_SCAN = 0xDA
_SEQUENTIAL, _PROGRESSIVE, _LOSSLESS = (0xC0, 0xC1, 0xC9), (0xC2, 0xCA), (0xC3, 0xCB)
_FIRST_ARITHMETIC = 0xC9
_HIERARCHICAL = (0xC5, 0xC6, 0xC7, 0xCD, 0xCE, 0xCF, 0xDE)
_JPEG_LS = 0xF7
_MARKER = re.compile(rb"\xff[^\0\x01\xd0-\xd8\xff]")  # restarts belong to the coded data
_MODES = {1: "L", 3: "RGB", 4: "CMYK"}
_FILLER = bytes(range(1, 255)) * 4  # data that is whole gives the same pels with this after it
_DAMAGE = re.compile("premature end|bad huffman|bad arithmetic|instead of RST|inconsistent", re.I)


def read(file: IO[bytes], frame: int | None, max_pixels: int) -> Picture:
    data, losses = file.read(), Losses()
    stream = Stream(data)
    others = jpeg_metadata.other_pictures(data, stream.segments, stream.end)
    # Unasked, the main picture is taken: the others are most often previews and gain maps.
    chosen = 0 if frame is None else choose_frame(frame, 1 + len(others))
    for number, other in enumerate(others, start=1):
        if number != chosen and (frame is None or other.kind != jpeg_metadata.VIEW):
            losses.add(other.kind, descriptive=other.kind == jpeg_metadata.PREVIEW)
    losses.outside(file, [(0, stream.end), *((other.offset, other.size) for other in others)])
    if chosen:
        offset, size, _ = others[chosen - 1]
        stream = Stream(data[offset : offset + size])
    del data
    check_size(stream.width, stream.height, max_pixels)
    if stream.precision != 8:
        raise ImageError(f"{stream.precision}-bit JPEG is not supported")
    if len(stream.components) not in _MODES:
        raise ImageError(f"JPEG of {len(stream.components)} channels is not supported")
    metadata = jpeg_metadata.read(stream.segments, losses)
    pels = stream.decode()
    if stream.stray:
        losses.add(f"{counted(stream.stray, 'stray byte')} between JPEG segments")
    return losses.onto(Picture(pels, _MODES[len(stream.components)], 255, metadata))


class Stream:
    """One picture, split into the segments that tell of it and a bare stream that codes it."""

    def __init__(self, data: bytes) -> None:
        self.segments: list[Segment] = []
        self.end = self.stray = self.process = self._coded_bytes = 0
        self._finished: set[tuple[int, int]] = set()  # components' coefficients with every bit
        bare: list[bytes | memoryview] = [_START]
        for segment, coded in self._walk(data):
            marker, _, body = segment
            if marker in _HIERARCHICAL or marker == _JPEG_LS:
                name = "JPEG-LS" if marker == _JPEG_LS else "hierarchical JPEG"
                raise ImageError(f"{name} is not supported")
            if marker in _SEQUENTIAL + _PROGRESSIVE + _LOSSLESS and not self.process:
                self.precision, self.height, self.width = struct.unpack_from(">BHH", body)
                self.process, self.components = marker, body[6::3]
            elif marker == _SCAN:
                body = self._scan(body)
                self._coded_bytes += len(coded)
            elif marker >= JFIF:
                self.segments.append(segment)
                # Two of them say whether the colours are YCbCr.
                if marker == JFIF and body.startswith(b"JFIF\0"):
                    body = b"JFIF\0\1\1\0\0\1\0\1\0\0"
                elif not (marker == ADOBE and body.startswith(b"Adobe")):
                    continue
            bare += struct.pack(">BBH", 0xFF, marker, len(body) + 2), body, coded
        if not self._coded_bytes:
            raise EOFError("it ends before its pels")
        if not self.height:
            raise ImageError("JPEG whose height comes after its pels (DNL) is not supported")
        self._bare = b"".join([*bare, _END])

    def decode(self) -> Pels:
        pels = self._by_simplejpeg(smallest=False)
        if pels is None:
            pels = _by_pillow(self._bare)
            if not np.array_equal(pels, _by_pillow(self._bare[:-2] + _FILLER + _END)):
                raise EOFError("its data ends early")
        return pels

    def check_is_whole(self) -> None:
        if self.precision == 8 and self.process not in _LOSSLESS:
            self._by_simplejpeg(smallest=True)

    def _walk(self, data: bytes) -> Iterator[tuple[Segment, memoryview]]:
        """Each segment, and the coded data that follows it."""
        position, view = len(_START), memoryview(data)
        found = _MARKER.search(data, position)
        while found:
            self.stray += len(data[position : found.start()].strip(b"\xff\0"))
            if found[0] == _END:
                self.end = found.end()
                return
            start = found.end() + 2
            position = max(start, found.end() + int.from_bytes(data[found.end() : start]))
            if position > len(data):
                raise EOFError("it ends in a segment")
            segment = Segment(found[0][1], start, data[start:position])
            found = _MARKER.search(data, position)
            start = position
            if segment.marker == _SCAN:
                position = found.start() if found else len(data)
            yield segment, view[start:position]
        self.end = position  # with no end marker, the decoder judges whether pels are lost

    def _scan(self, header: bytes) -> bytes:
        if self.process in _SEQUENTIAL:  # some phones write zeros here, and libjpeg would warn
            header = header[:-3] + b"\0\x3f\0"
        first, last, bits = header[-3:] if self.process in _PROGRESSIVE else (0, 63, 0)
        if not bits & 15:
            band = range(first, min(last, 63) + 1)
            self._finished |= {(component, k) for component in header[1:-3:2] for k in band}
        return header

    def _by_simplejpeg(self, smallest: bool) -> Pels | None:
        """None for a sound stream that it does not take, such as one with unusual subsampling."""
        import simplejpeg  # type: ignore[import-untyped]

        if len(self._finished) < 64 * len(set(self.components)):
            raise EOFError("its last scans are missing")
        # A Huffman code spends at least a bit on each block of 64 pels.
        if self.process < _FIRST_ARITHMETIC and self.width * self.height > 512 * self._coded_bytes:
            raise EOFError("it declares more pels than it holds")
        if self.process in _LOSSLESS:
            return None
        space = {1: "GRAY", 4: "CMYK"}.get(len(self.components), "RGB")
        side = int(smallest)  # 0 asks for the full size
        try:
            pels: Pels = simplejpeg.decode_jpeg(self._bare, space, min_height=side, min_width=side)
        except ValueError as error:
            if _DAMAGE.search(str(error)):
                raise
            if extraneous := re.search(r"(\d+) extraneous bytes", str(error)):
                self.stray += int(extraneous[1])
            return None
        return np.invert(pels, out=pels) if space == "CMYK" else pels  # Adobe stores no ink as 255


def _by_pillow(bare: bytes) -> Pels:
    from PIL.JpegImagePlugin import JpegImageFile

    return from_image(load_strictly(JpegImageFile(io.BytesIO(bare))), Metadata()).pels
