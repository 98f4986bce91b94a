"""PBM, PGM, PPM and PAM files, with their maxval kept and their samples unscaled."""

import io
import re
from functools import lru_cache
from typing import IO, NamedTuple

import numpy as np

from haarcodec.checks import choose_frame
from haarcodec.container.metadata import check_limits
from haarcodec.errors import ImageError
from haarcodec.files.bilevel import one_bit_image
from haarcodec.files.losses import Losses, printable
from haarcodec.files.pil_images import comment
from haarcodec.geometry import strips
from haarcodec.limits import check_frames, check_size
from haarcodec.picture import CHANNELS, MODES, Metadata, Pels, Picture

_TUPLE_TYPES = {
    "L": "GRAYSCALE",
    "LA": "GRAYSCALE_ALPHA",
    "RGB": "RGB",
    "RGBA": "RGB_ALPHA",
    "CMYK": "CMYK",
}
_SPACE = b" \t\r\n\v\f"
_BLOCK_BYTES = 1 << 20
_MAX_WORD_BYTES = 20
_COMMENT = re.compile(rb"#([^\r\n]*)")
_GAP = rb"(?:\s|#[^\r\n]*+)++"
_NUMBER = _GAP + rb"(\d{1,%d}+)" % _MAX_WORD_BYTES
_LAST_SPACE = rb"(?:#[^\r\n]*+)?\s"  # the raster follows one space, or the end of a comment
_BITMAP_HEADER = re.compile(rb"P[14]" + 2 * _NUMBER + _LAST_SPACE)
_MAP_HEADER = re.compile(rb"P[2356]" + 3 * _NUMBER + _LAST_SPACE)
_PAM_HEADER = re.compile(rb"P7(?:[^#E]++|#[^\r\n]*+|E(?!NDHDR))*+ENDHDR[^\n]*\n")
_TUPLE_TYPE = re.compile(rb"TUPLTYPE(.*)")
_PAM_FIELDS = (b"WIDTH", b"HEIGHT", b"DEPTH", b"MAXVAL")
_NEXT_IMAGE = re.compile(rb"(\s*)P[1-7][\s#]")


class Header(NamedTuple):
    form: int  # the digit after the P: 1 to 3 are text, and 1 and 4 are bitmaps
    width: int
    height: int
    mode: str
    maxval: int
    comments: list[bytes]

    @property
    def least_bytes(self) -> int:
        """The size of the raster; as text it may be longer."""
        if self.form == 4:
            return self.height * ((self.width + 7) // 8)
        sample_bytes = np.min_scalar_type(self.maxval).itemsize if self.form > 4 else 1
        return self.height * self.width * CHANNELS[self.mode] * sample_bytes


def pillow_misreads(file: IO[bytes]) -> bool:
    """It rescales samples to 255, or grey ones to 65535."""
    file.seek(0)
    header = _read_header(file)
    return header.form not in (1, 4) and header.maxval != 255


def read(file: IO[bytes], frame: int | None, max_pixels: int) -> Picture:
    losses = Losses()
    frames, end = _find_frames(file, max_pixels)
    header, start = frames[choose_frame(frame, len(frames))]
    file.seek(start)
    pels = np.empty(
        (header.height, header.width, CHANNELS[header.mode]), np.min_scalar_type(header.maxval)
    )
    if header.form > 3:
        _read_binary(file, header, pels)
    else:
        text_end = _read_text(file, header, pels, losses)
        end = text_end if start == frames[-1][1] else end
    if header.form in (1, 4):
        pels ^= 1  # in a bitmap, 1 is black
    file.seek(end)
    if end and (file.read(_BLOCK_BYTES).strip() or file.read(1)):
        losses.after(file, end)
    check_limits(0, len(header.comments))
    texts = tuple(comment(line.removeprefix(b" ")) for line in header.comments if line.strip())
    return losses.onto(Picture(pels, header.mode, header.maxval, Metadata(text=texts)))


def write(picture: Picture, file: IO[bytes], format: str) -> None:
    width, height, maxval = picture.width, picture.height, picture.maxval
    bitmap = format in ("pbm", "pnm") and picture.mode == "L"
    bitmap = bitmap and (maxval == 1 or one_bit_image(picture) is not None)
    if format == "pam":
        header = (
            f"P7\nWIDTH {width}\nHEIGHT {height}\nDEPTH {picture.channels}\nMAXVAL {maxval}\n"
            f"TUPLTYPE {_TUPLE_TYPES[picture.mode]}\nENDHDR\n"
        )
    elif bitmap:
        header = f"P4\n{width} {height}\n"
    else:
        header = f"P{5 if picture.mode == 'L' else 6}\n{width} {height}\n{maxval}\n"
    file.write(header.encode())
    for rows in strips(height, width):
        strip = picture.pels[rows]
        strip = np.packbits(strip[:, :, 0] == 0, axis=1) if bitmap else strip
        file.write(strip.astype(strip.dtype.newbyteorder(">"), copy=False).tobytes())


def _find_frames(file: IO[bytes], max_pixels: int) -> tuple[list[tuple[Header, int]], int]:
    """Each image's header and where its raster starts, and where the last ends if it is binary.

    Binary images may follow one another.
    """
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    frames = []
    while True:
        header = _read_header(file)
        check_size(header.width, header.height, max_pixels)
        frames.append((header, file.tell()))
        check_frames(len(frames))
        end = file.seek(header.least_bytes, io.SEEK_CUR)
        if end > size:
            raise EOFError("it declares more pels than it holds")
        if header.form < 4:
            return frames, 0
        if not (following := _NEXT_IMAGE.match(file.read(_MAX_WORD_BYTES))):
            return frames, end
        file.seek(end + following.end(1))


def _read_header(file: IO[bytes]) -> Header:
    start, data = file.tell(), file.read(128)
    form = int(data[1:2])
    pattern = _PAM_HEADER if form == 7 else _BITMAP_HEADER if form in (1, 4) else _MAP_HEADER
    while not (match := pattern.match(data)):
        if len(data) > _BLOCK_BYTES or not (more := file.read(len(data))):
            raise ValueError("it ends in its header, or that makes no sense")
        data += more
    file.seek(start + match.end())
    if form == 7:
        header = _pam_header(match[0])
    else:
        width, height, maxval = (*map(int, match.groups()), 1)[:3]
        comments = _COMMENT.findall(match[0])
        header = Header(form, width, height, "RGB" if form in (3, 6) else "L", maxval, comments)
    if not (header.width and header.height and 1 <= header.maxval <= 65535):
        raise ValueError("its width, height or maxval is out of range")
    return header


@lru_cache(maxsize=1)  # the frames of a file are mostly alike
def _pam_header(text: bytes) -> Header:
    comments, text = _COMMENT.findall(text), _COMMENT.sub(b"", text)
    tuple_type = b"".join(map(bytes.strip, _TUPLE_TYPE.findall(text))).decode("latin-1")
    words = _TUPLE_TYPE.sub(b"", text).partition(b"ENDHDR")[0].split()[1:]
    numbers = dict(zip(words[::2], words[1::2], strict=False))
    if len(words) % 2 or not all(map(bytes.isdigit, numbers.values())):
        raise ValueError("its header makes no sense")
    if unknown := numbers.keys() - set(_PAM_FIELDS):
        raise ImageError(f"PAM with the field {printable(min(unknown))} is not supported")
    width, height, depth, maxval = (int(numbers.get(name, 0)) for name in _PAM_FIELDS)
    modes = {name: mode for mode, name in _TUPLE_TYPES.items()} | {"": MODES.get(depth)}
    mode = modes.get(tuple_type.replace("BLACKANDWHITE", "GRAYSCALE"))
    if mode is None or CHANNELS[mode] != depth:
        raise ImageError(
            f"PAM of depth {depth} and tuple type {tuple_type[:40]!r} is not supported"
        )
    return Header(7, width, height, mode, maxval, comments)


def _read_binary(file: IO[bytes], header: Header, pels: Pels) -> None:
    row_bytes = header.least_bytes // header.height
    for rows in strips(header.height, header.width):
        strip = pels[rows]
        samples = np.frombuffer(file.read(row_bytes * len(strip)), pels.dtype.newbyteorder(">"))
        if header.form == 4:
            samples = np.unpackbits(samples.reshape(len(strip), -1), axis=1, count=header.width)
        strip[:] = _checked(samples, header.maxval).reshape(strip.shape)


def _read_text(file: IO[bytes], header: Header, pels: Pels, losses: Losses) -> int:
    """Fill the pels, and return where they end. Any text may follow them."""
    unfilled, end = pels.reshape(-1), 0
    while block := file.read(_BLOCK_BYTES) + file.readline():  # whole numbers and comments
        if b"#" in block:
            losses.add("comments among the pels", descriptive=True)
            block = _COMMENT.sub(lambda match: b" " * len(match[0]), block)
        is_word = ~np.isin(np.frombuffer(block + b" ", np.uint8), list(_SPACE))
        # A bitmap's digits need no spaces between them.
        ends = np.flatnonzero(is_word if header.form == 1 else is_word[:-1] & ~is_word[1:])
        if not len(ends := ends[: len(unfilled)]):
            continue
        rest, block = block[ends[-1] + 1 :], block[: ends[-1] + 1]
        end = file.tell() - len(rest)
        if block.translate(None, b"0123456789" + _SPACE):
            raise ValueError("a sample is not a number")
        if header.form == 1:
            samples: Pels = np.frombuffer(block.translate(None, _SPACE), np.uint8) - ord("0")
        else:
            samples = np.fromstring(block, np.float64, sep=" ")  # floats cannot wrap around
        unfilled[: len(samples)] = _checked(samples, header.maxval)
        if not len(unfilled := unfilled[len(samples) :]):
            # More samples mean that the size is wrong, but a bitmap ends at a space, come what may.
            if re.match(rb"\d" if header.form == 1 else rb"\s*\d", rest):
                raise ValueError("it holds more pels than it declares")
            return end if rest.strip() else file.tell()
    raise EOFError("it declares more pels than it holds")


def _checked(samples: Pels, maxval: int) -> Pels:
    if samples.max(initial=0) > maxval:
        raise ValueError(f"a sample is above its maxval of {maxval}")
    return samples
