"""Metadata as optional chunks, one for each field that is present.

A payload is a varint and then the field's bytes. The varint is 0 if they are stored as they are;
otherwise it is their length, and they follow as a raw deflate stream.
"""

import struct
from collections.abc import Iterable
from typing import Any

from haarcodec import limits
from haarcodec.errors import LimitError
from haarcodec.fields import Reader, varint
from haarcodec.picture import NO_METADATA, PNG_FIELDS, Metadata, Text
from haarcodec.stages.deflate import deflated, inflated

Chunk = tuple[bytes, bytes]  # a tag of four ASCII bytes, lower case first, and its payload

_FIELDS = {
    b"iccp": "icc",
    **{chunk.lower(): name for name, (chunk, _) in PNG_FIELDS.items()},
    b"dpi ": "dpi",
    b"aspt": "aspect",
    b"exif": "exif",
    b"xmp ": "xmp",
    b"iptc": "iptc",
    b"text": "text",
    b"bilv": "bilevel",
    b"linr": "linear",
    b"tser": "tiff_series",
    b"tpag": "tiff_page",
}
_FLAGS = ("bilevel", "linear")  # whose body is the byte 1
_DENSITIES = ("dpi", "aspect")


def pack(metadata: Metadata) -> list[Chunk]:
    if metadata is NO_METADATA:
        return []
    bodies = {
        tag: _to_bytes(name, value)
        for tag, name in _FIELDS.items()
        if (value := getattr(metadata, name))
    }
    check_limits(sum(map(len, bodies.values())), len(metadata.text))
    return [(tag, _payload(body)) for tag, body in bodies.items()]


def unpack(chunks: Iterable[Chunk]) -> Metadata:
    """Chunks with unknown tags are skipped."""
    found: dict[str, tuple[Reader, int]] = {}
    for tag, payload in chunks:
        if name := _FIELDS.get(tag):
            reader = Reader(payload, f"the {name} chunk")
            if name in found:
                raise reader.error("appears twice")
            found[name] = reader, reader.varint()
    if not found:
        return NO_METADATA
    check_limits(sum(size or reader.remaining for reader, size in found.values()))
    return Metadata(**{name: _from_bytes(name, _body(*found[name])) for name in found})


def names(tags: Iterable[bytes]) -> tuple[str, ...]:
    """The kinds of metadata that chunks with these tags hold."""
    return tuple(_FIELDS[tag] for tag in tags if tag in _FIELDS)


def check_limits(size: int, texts: int = 0) -> None:
    """Refuse more bytes of metadata, or more text entries, than a file may hold."""
    if size > limits.MAX_METADATA_BYTES:
        raise LimitError(f"the metadata is past the limit of {limits.MAX_METADATA_BYTES:,} bytes")
    if texts > limits.MAX_TEXTS:
        raise LimitError(f"the metadata is past the limit of {limits.MAX_TEXTS:,} text entries")


def _payload(body: bytes) -> bytes:
    return min(varint(0) + body, varint(len(body)) + deflated(body), key=len)


def _body(reader: Reader, size: int) -> Reader:
    if not size:
        return reader
    if (body := inflated(reader.take(reader.remaining), size)) is None:
        raise reader.error("does not inflate to the size that it declares")
    return Reader(body, reader.what)


def _to_bytes(name: str, value: Any) -> bytes:
    if name in _DENSITIES:
        return struct.pack("<2d", *value)
    if name == "text":
        strings = (string.encode() for entry in value for string in entry)
        return varint(len(value)) + b"".join(varint(len(string)) + string for string in strings)
    return b"\1" if name in _FLAGS else bytes(value)


def _from_bytes(name: str, reader: Reader) -> Any:
    value: Any
    if name in _DENSITIES:
        value = reader.unpack("<2d")
        if not all(0 < density < 2**32 for density in value):
            raise reader.error("has a density that is out of range")
    elif name in _FLAGS:
        if not (value := reader.take(1) == b"\1"):
            raise reader.error("is not the byte 1")
    elif name == "text":
        count = reader.varint()
        check_limits(0, count)
        value = tuple(Text(*(_string(reader) for _ in Text._fields)) for _ in range(count))
    else:
        value = reader.take(PNG_FIELDS[name][1] if name in PNG_FIELDS else reader.remaining)
    if not value:
        raise reader.error("is empty")
    if reader.remaining:
        raise reader.error("is too long")
    return value


def _string(reader: Reader) -> str:
    try:
        return reader.take(reader.varint()).decode()
    except UnicodeDecodeError:
        raise reader.error("is not UTF-8") from None
