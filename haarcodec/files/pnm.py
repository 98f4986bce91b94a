"""PBM, PGM, PPM and PAM files, with their maxval kept and their samples unscaled."""

import io
import re
from typing import IO, NamedTuple

import numpy as np

from haarcodec.errors import ImageError
from haarcodec.files.frames import choose_frame
from haarcodec.files.samples import MODES, sample_type, strips
from haarcodec.limits import check_size
from haarcodec.picture import CHANNELS, Pels, Picture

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


class Header(NamedTuple):
    form: int  # the digit after the P: 1 to 3 are text, and 1 and 4 are bitmaps
    width: int
    height: int
    mode: str
    maxval: int

    @property
    def least_bytes(self) -> int:
        """The size of the raster; as text it may be longer."""
        if self.form == 4:
            return self.height * ((self.width + 7) // 8)
        sample_bytes = sample_type(self.maxval).itemsize if self.form > 4 else 1
        return self.height * self.width * CHANNELS[self.mode] * sample_bytes


def pillow_misreads(file: IO[bytes]) -> bool:
    """It rescales samples to 255, or grey ones to 65535."""
    file.seek(0)
    header = _read_header(file)
    return header.form not in (1, 4) and header.maxval != 255


def read(file: IO[bytes], frame: int | None, max_pixels: int) -> Picture:
    frames = _find_frames(file, max_pixels)
    header, start = frames[choose_frame(frame, len(frames))]
    file.seek(start)
    pels = np.empty(
        (header.height, header.width, CHANNELS[header.mode]), sample_type(header.maxval)
    )
    (_read_text if header.form < 4 else _read_binary)(file, header, pels)
    if header.form in (1, 4):
        pels ^= 1  # in a bitmap, 1 is black
    return Picture(pels, header.mode, header.maxval)


def write(picture: Picture, file: IO[bytes], format: str) -> None:
    width, height, maxval = picture.width, picture.height, picture.maxval
    bitmap = format in ("pbm", "pnm") and (picture.mode, maxval) == ("L", 1)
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


def _find_frames(file: IO[bytes], max_pixels: int) -> list[tuple[Header, int]]:
    """Each image's header and where its raster starts: binary ones may follow one another."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    frames = []
    while True:
        header = _read_header(file)
        check_size(header.width, header.height, max_pixels)
        frames.append((header, file.tell()))
        end = file.seek(header.least_bytes, io.SEEK_CUR)
        if end > size:
            raise EOFError("it declares more pels than it holds")
        following = re.match(rb"(\s*)P[1-7]", file.read(_MAX_WORD_BYTES))
        if header.form < 4 or not following:
            return frames
        file.seek(end + following.end(1))


def _read_header(file: IO[bytes]) -> Header:
    form = int(file.read(2)[1:])
    if form == 7:
        header = _read_pam_header(file)
    else:
        width, height = _number(file), _number(file)
        maxval = 1 if form in (1, 4) else _number(file)
        header = Header(form, width, height, "RGB" if form in (3, 6) else "L", maxval)
    if not (header.width and header.height and 1 <= header.maxval <= 65535):
        raise ValueError("its width, height or maxval is out of range")
    return header


def _read_pam_header(file: IO[bytes]) -> Header:
    numbers, tuple_type = {}, ""
    while (word := _word(file, ends_line=b"ENDHDR")) != b"ENDHDR":
        if word == b"TUPLTYPE":
            tuple_type += file.readline(_BLOCK_BYTES).strip().decode("latin-1")
        else:
            numbers[word] = _number(file)
    width, height, depth, maxval = (
        numbers.get(name, 0) for name in (b"WIDTH", b"HEIGHT", b"DEPTH", b"MAXVAL")
    )
    modes = {name: mode for mode, name in _TUPLE_TYPES.items()} | {"": MODES.get(depth)}
    mode = modes.get(tuple_type.replace("BLACKANDWHITE", "GRAYSCALE"))
    if mode is None or CHANNELS[mode] != depth:
        raise ImageError(
            f"PAM of depth {depth} and tuple type {tuple_type[:40]!r} is not supported"
        )
    return Header(7, width, height, mode, maxval)


def _word(file: IO[bytes], ends_line: bytes | None = None) -> bytes:
    """The next word of a header, with the one space after it. A comment counts as a space."""
    word = b""
    while len(word) < _MAX_WORD_BYTES:
        character = file.read(1)
        if character == b"#":
            while character not in b"\r\n":  # which holds b"" too
                character = file.read(1)
        if not character:
            raise EOFError("it ends in its header")
        if character not in _SPACE:
            word += character
        elif word:
            if word == ends_line and character != b"\n":
                file.readline(_BLOCK_BYTES)
            return word
    raise ValueError("its header makes no sense")


def _number(file: IO[bytes]) -> int:
    if not (word := _word(file)).isdigit():
        raise ValueError("its header makes no sense")
    return int(word)


def _read_binary(file: IO[bytes], header: Header, pels: Pels) -> None:
    row_bytes = header.least_bytes // header.height
    for rows in strips(header.height, header.width):
        strip = pels[rows]
        samples = np.frombuffer(file.read(row_bytes * len(strip)), pels.dtype.newbyteorder(">"))
        if header.form == 4:
            samples = np.unpackbits(samples.reshape(len(strip), -1), axis=1, count=header.width)
        strip[:] = _checked(samples, header.maxval).reshape(strip.shape)


def _read_text(file: IO[bytes], header: Header, pels: Pels) -> None:
    unfilled = pels.reshape(-1)
    while block := file.read(_BLOCK_BYTES) + file.readline():  # whole numbers and comments
        block = re.sub(rb"#[^\r\n]*", b" ", block).strip()
        if block.translate(None, b"0123456789" + _SPACE):
            raise ValueError("a sample is not a number")
        if header.form == 1:  # its digits need no spaces between them
            samples: Pels = np.frombuffer(block.translate(None, _SPACE), np.uint8) - ord("0")
        else:
            samples = np.fromstring(block, np.float64, sep=" ")  # floats cannot wrap around
        if len(samples) > len(unfilled):
            raise ValueError("it holds more pels than it declares")
        unfilled[: len(samples)] = _checked(samples, header.maxval)
        unfilled = unfilled[len(samples) :]
    if len(unfilled):
        raise EOFError("it declares more pels than it holds")


def _checked(samples: Pels, maxval: int) -> Pels:
    if samples.max(initial=0) > maxval:
        raise ValueError(f"a sample is above its maxval of {maxval}")
    return samples
