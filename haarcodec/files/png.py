"""PNG files. Libraries code the pels; the other chunks are read and written here.

Pillow drops cICP, refuses profiles of over 1 MiB, keeps one text for each keyword, lets a text
named "transparency" change the pels, and does not check the pels' checksums.
"""

import io
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

from PIL import Image

from haarcodec import limits
from haarcodec.container.metadata import check_limits
from haarcodec.errors import ImageError
from haarcodec.files import exif
from haarcodec.files.libraries import captured_log
from haarcodec.files.pil_files import open_frame
from haarcodec.files.pil_images import (
    XMP_KEYWORD,
    aspect,
    decode_text,
    densities,
    from_image,
    take_raw_exif,
    to_image,
)
from haarcodec.files.samples import from_array
from haarcodec.picture import PNG_FIELDS, Metadata, Picture, Text

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_HEADER_BYTES = 33  # the signature and IHDR
_PEL_CHUNKS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"acTL", b"fcTL", b"fdAT", b"IEND")
_GREY = 0  # a colour type
_UNREAD = 93  # any colour that seldom fills a row
_INCH = 0.0254  # in metres
_MAX_DEFLATE_RATIO = 1032
_BLOCK_BYTES = 1 << 14  # which inflate to at most 17 MB
_LEVEL = 3  # of zlib: on photographs, twice as fast as 6 and about as small
_LONG_TEXT = 1024  # characters, from which a text is deflated


def pillow_misreads(file: IO[bytes]) -> bool:
    """It cuts 16-bit colour, and does not scale the colour key of 2 and 4-bit grey."""
    file.seek(24)
    bits, colour_type = file.read(2)
    return bits in (2, 4) if colour_type == _GREY else bits == 16


def read(file: IO[bytes], frame: int | None, max_pixels: int) -> Picture:
    bare = io.BytesIO()  # the file with only the chunks that make its pels
    bare.write(_SIGNATURE)
    metadata = _read_metadata(_other_chunks(file, bare))
    image = open_frame(bare, "PNG", frame, max_pixels)
    bare.seek(24)
    bits, colour_type = bare.read(2)
    if image.width * image.height * bits > 8 * _MAX_DEFLATE_RATIO * bare.seek(0, io.SEEK_END):
        raise ValueError("it declares more pels than it holds")
    if bits == 16 and colour_type != _GREY:
        if frame:
            raise ImageError("of an animated PNG in 16-bit colour, only frame 0 can be read")
        import imagecodecs

        with captured_log("imagecodecs"):  # it complains of every interlaced file
            pels = imagecodecs.png_decode(bare.getvalue())
        return replace(from_array(pels), metadata=metadata)
    if frame:
        image.load()
    elif not _loads_every_row(image):
        row_bytes = 1 + (image.width * bits * len(image.getbands()) + 7) // 8
        _check_inflates_to(bare, image.height * row_bytes)
    bare.close()  # free it before the pels are copied
    if colour_type == _GREY and bits in (2, 4) and "transparency" in image.info:
        image.info["transparency"] *= 255 // (2**bits - 1)
    return from_image(image, metadata)


def _loads_every_row(image: Image.Image) -> bool:
    """Where the deflated stream ends early, Pillow leaves the other rows alone and says nothing.

    So the rows are marked first. The last pass of an interlaced file fills every other one.
    """
    image.im = Image.new(image.mode, image.size, _UNREAD).im
    image.load()
    unread = Image.new(image.mode, (image.width, 1), _UNREAD).tobytes()
    bottom = range(image.height)[-2:]
    return all(image.crop((0, y, image.width, y + 1)).tobytes() != unread for y in bottom)


def write(picture: Picture, file: IO[bytes]) -> None:
    chunks = (_chunk(tag, payload) for tag, payload in _metadata_chunks(picture.metadata))
    output = _AfterHeader(file, b"".join(chunks))
    if picture.maxval == 255 or picture.mode == "L":
        from PIL import PngImagePlugin  # noqa: F401  # or else `save` imports four more plugins

        to_image(picture).save(output, "PNG", compress_level=_LEVEL)  # type: ignore[arg-type]
        return
    import imagecodecs

    try:
        encoded = imagecodecs.png_encode(picture.pels, level=_LEVEL)
    except imagecodecs.PngError as error:
        raise ImageError(f"cannot write PNG: {error}") from error
    output.write(memoryview(encoded))


class _AfterHeader:
    """Passes a PNG on to a file, with more chunks after its header."""

    def __init__(self, file: IO[bytes], chunks: bytes) -> None:
        self.file, self.chunks, self.header_left = file, chunks, _HEADER_BYTES

    def write(self, data: bytes | memoryview) -> None:
        if self.header_left:
            header, data = data[: self.header_left], data[self.header_left :]
            self.header_left -= len(header)
            self.file.write(bytes(header) + (b"" if self.header_left else self.chunks))
        self.file.write(data)


def _chunk(tag: bytes, payload: bytes) -> bytes:
    return len(payload).to_bytes(4) + tag + payload + zlib.crc32(tag + payload).to_bytes(4)


def _chunks(file: IO[bytes]) -> Iterator[tuple[bytes, bytes, bytes]]:
    """Each chunk's tag, payload and checksum, once they agree."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    if file.read(len(_SIGNATURE)) != _SIGNATURE:
        raise ValueError("its signature is wrong")
    tag = b""
    while tag != b"IEND":
        head = file.read(8)
        length, tag = int.from_bytes(head[:4]), head[4:]
        if file.tell() + length + 4 > size:
            raise EOFError("it ends before its last chunk")
        payload, checksum = file.read(length), file.read(4)
        if zlib.crc32(payload, zlib.crc32(tag)) != int.from_bytes(checksum):
            raise ValueError("a chunk's checksum is wrong")
        yield tag, payload, checksum


def _other_chunks(file: IO[bytes], bare: IO[bytes]) -> Iterator[tuple[bytes, bytes]]:
    """Copy the chunks that make the pels to `bare`, and give the others."""
    for tag, payload, checksum in _chunks(file):
        if tag in _PEL_CHUNKS:
            bare.writelines((len(payload).to_bytes(4), tag, payload, checksum))
        else:
            yield tag, payload


def _check_inflates_to(file: IO[bytes], size: int) -> None:
    inflater = zlib.decompressobj()
    for payload in (payload for tag, payload, _ in _chunks(file) if tag == b"IDAT"):
        for start in range(0, len(payload), _BLOCK_BYTES):
            size -= len(inflater.decompress(payload[start : start + _BLOCK_BYTES]))
            if size <= 0:
                return
    raise ValueError("it declares more pels than it holds")


def _read_metadata(chunks: Iterator[tuple[bytes, bytes]]) -> Metadata:
    names = {chunk_and_length: name for name, chunk_and_length in PNG_FIELDS.items()}
    fields: dict[str, Any] = {}
    texts: list[Text] = []
    total = 0

    def take(data: bytes, deflated: bool) -> bytes:
        nonlocal total
        if deflated:
            data = zlib.decompressobj().decompress(data, limits.MAX_METADATA_BYTES - total + 1)
        total += len(data)
        check_limits(total, len(texts))
        return data

    for tag, payload in chunks:
        if name := names.get((tag, len(payload))):
            fields[name] = payload
        elif tag == b"iCCP":
            fields["icc"] = take(payload.partition(b"\0")[2][1:], True) or None
        elif tag == b"eXIf":
            fields["exif"] = take(payload, False).removeprefix(exif.PREFIX) or None
        elif tag == b"pHYs" and len(payload) == 9:
            across, down, in_metres = struct.unpack(">IIB", payload)
            if in_metres:
                fields["dpi"] = densities((across * _INCH, down * _INCH))
            else:
                fields["aspect"] = aspect((across, down))
        elif tag in (b"tEXt", b"zTXt", b"iTXt"):
            key, _, body = payload.partition(b"\0")
            deflated, labels = tag == b"zTXt", [b"", b""]
            if tag == b"iTXt":
                deflated = body.startswith(b"\1")
                *labels, body = body[2:].split(b"\0", 2)
            keyword = key.decode("latin-1")
            body = take(body[1:] if tag == b"zTXt" else body, deflated)
            if keyword == XMP_KEYWORD:
                fields["xmp"] = body or None
            else:
                text = decode_text(body) if tag == b"iTXt" else body.decode("latin-1")
                texts.append(Text(keyword, text, *map(decode_text, labels)))
    fields["exif"] = fields.get("exif") or take_raw_exif(texts)
    return Metadata(**fields, text=tuple(texts))


def _metadata_chunks(metadata: Metadata) -> Iterator[tuple[bytes, bytes]]:
    for name, (tag, _) in PNG_FIELDS.items():
        if payload := getattr(metadata, name):
            yield tag, payload
    if metadata.icc:
        yield b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc)
    if pair := metadata.dpi or metadata.aspect:
        unit = _INCH if metadata.dpi else 1
        across, down = (min(max(round(density / unit), 1), 2**31 - 1) for density in pair)
        yield b"pHYs", struct.pack(">IIB", across, down, bool(metadata.dpi))
    if metadata.exif:
        yield b"eXIf", metadata.exif
    if metadata.xmp:
        yield b"iTXt", XMP_KEYWORD.encode() + bytes(5) + metadata.xmp
    yield from map(_text_chunk, metadata.text)


def _text_chunk(entry: Text) -> tuple[bytes, bytes]:
    keyword = entry.keyword.replace("\0", " ").encode("latin-1", "replace")[:79] + b"\0"
    labels = entry.language, entry.translated_keyword
    international = any(labels) or max(entry.text, default="") > "\xff"
    body = entry.text.encode("utf-8" if international else "latin-1")
    if deflated := len(body) >= _LONG_TEXT:
        body = zlib.compress(body)
    if international:
        ended = b"".join(label.replace("\0", " ").encode() + b"\0" for label in labels)
        return b"iTXt", keyword + bytes((deflated, 0)) + ended + body
    return (b"zTXt", keyword + b"\0" + body) if deflated else (b"tEXt", keyword + body)
