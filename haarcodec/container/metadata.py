"""Metadata as optional chunks."""

from collections.abc import Iterable

from haarcodec.picture import Metadata

Chunk = tuple[bytes, bytes]  # a tag of four ASCII bytes, lower case first, and its payload

_FIELDS = {b"iccp": "icc", b"exif": "exif", b"xmp ": "xmp"}


def pack(metadata: Metadata) -> list[Chunk]:
    return [(tag, value) for tag, name in _FIELDS.items() if (value := getattr(metadata, name))]


def unpack(chunks: Iterable[Chunk]) -> Metadata:
    """Chunks with unknown tags are skipped."""
    return Metadata(**{_FIELDS[tag]: payload for tag, payload in chunks if tag in _FIELDS})
