"""The directories of tags that EXIF and TIFF share.

Pillow parses these too, but writes them back changed: it guesses types, turns text that is not
ASCII into question marks, and moves maker notes away from the offsets inside them.
"""

import struct
from collections.abc import Collection
from typing import IO, NamedTuple

from haarcodec.container.metadata import check_limits

PREFIX = b"Exif\0\0"  # before the TIFF header, in JPEG files and in Pillow
ORIENTATION, X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT = 274, 282, 283, 296
XMP, IPTC, EXIF_DIRECTORY, ICC = 700, 33723, 34665, 34675
BYTE, SHORT, LONG, RATIONAL, UNDEFINED = 1, 3, 4, 5, 7

# The tags of a TIFF page that tell of the picture, and not of how its samples are stored.
DESCRIPTIVE_TAGS = frozenset(
    {269, 270, 271, 272, 285, 305, 306, 315, 316, 33432}  # titles, camera, date, author, copyright
    | {18246, 18249, 40091, 40092, 40093, 40094, 40095}  # Windows' ratings, titles and keywords
    | {33550, 33922, 34264, 34735, 34736, 34737, 42112, 42113}  # GeoTIFF
    | {EXIF_DIRECTORY, 34853}  # exposure and GPS
)
DIRECTORY_TAGS = frozenset({EXIF_DIRECTORY, 34853, 40965})
_TYPE_SIZES = dict(enumerate((1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4), start=1))
_HEADERS = {"<": b"II*\0\x08\0\0\0", ">": b"MM\0*\0\0\0\x08"}


class Entry(NamedTuple):
    """A tag, as the twelve bytes of a directory hold it."""

    tag: int
    type: int
    length: int  # in values
    field: bytes  # the values if they fit in four bytes, or else their offset


class Tags:
    """EXIF data, to be edited without moving anything that is already in it."""

    def __init__(self, data: bytes | None = None, order: str = "<") -> None:
        self.data = bytearray(data if data and len(data) >= 8 else _HEADERS[order])
        self.order = ">" if self.data.startswith(b"MM") else "<"

    def pack(self, layout: str, *values: int | bytes) -> bytes:
        return struct.pack(self.order + layout, *values)

    def number(self, entry: Entry) -> int:
        layout = {BYTE: "B", SHORT: "H"}.get(entry.type, "I")
        return int(struct.unpack_from(self.order + layout, entry.field)[0])

    @property
    def first(self) -> int:
        """The offset of the main directory."""
        return int(struct.unpack_from(self.order + "I", self.data, 4)[0])

    def entries(self, directory: int) -> dict[int, tuple[int, Entry]]:
        """Each tag's position and entry. Damaged EXIF is common, and gives what it still holds."""
        found = {}
        if 8 <= directory <= len(self.data) - 2:
            (count,) = struct.unpack_from(self.order + "H", self.data, directory)
            for position in range(directory + 2, len(self.data) - 11, 12)[:count]:
                entry = Entry(*struct.unpack_from(self.order + "HHI4s", self.data, position))
                found[entry.tag] = position, entry
        return found

    def holds(self, entry: Entry) -> bool:
        """Whether the values or the directory that an entry points at are really there."""
        if entry.type not in _TYPE_SIZES:
            return False
        if entry.tag in DIRECTORY_TAGS:
            return bool(self.entries(self.number(entry)))
        size = entry.length * _TYPE_SIZES[entry.type]
        return size <= 4 or 8 <= self.number(entry._replace(type=LONG)) <= len(self.data) - size

    def overwrite(self, position: int, entry: Entry) -> None:
        self.data[position : position + 12] = self.pack("HHI4s", *entry)

    def append(self, data: bytes) -> int:
        """Add bytes at an even offset, as TIFF asks, and return it."""
        self.data += bytes(len(self.data) % 2) + data
        return len(self.data) - len(data)

    def entry(self, tag: int, type: int, values: bytes) -> Entry:
        field = values if len(values) <= 4 else self.pack("I", self.append(values))
        return Entry(tag, type, len(values) // _TYPE_SIZES[type], field)

    def add_directory(self, entries: Collection[Entry]) -> int:
        packed = b"".join(self.pack("HHI4s", *entry) for entry in sorted(entries))
        return self.append(self.pack("H", len(entries)) + packed + bytes(4))

    def set_first(self, entries: Collection[Entry]) -> None:
        self.data[:8] = _HEADERS[self.order][:4] + self.pack("I", self.add_directory(entries))


def from_tiff(
    file: IO[bytes], directory: int, order: str, big: bool, wanted: Collection[int]
) -> bytes | None:
    """EXIF data made of the wanted tags of a TIFF directory, and the directories they lead to."""
    tags = Tags(order=order)
    count_type, offset_type = (order + "Q", order + "Q") if big else (order + "H", order + "I")
    layout = struct.Struct(order + ("HHQ8s" if big else "HHI4s"))

    def read(offset: int, size: int) -> bytes:
        check_limits(len(tags.data) + size)
        file.seek(offset)
        data = file.read(size)
        if len(data) < size:
            raise EOFError("a tag lies past the end of the file")
        return data

    def copy(start: int, wanted: Collection[int], unseen: set[int]) -> list[Entry]:
        count_size = struct.calcsize(count_type)
        (count,) = struct.unpack(count_type, read(start, count_size))
        entries = []
        for tag, type, length, field in layout.iter_unpack(
            read(start + count_size, count * layout.size)
        ):
            (offset,) = struct.unpack(offset_type, field)
            if tag in wanted and tag in unseen and offset:
                unseen.remove(tag)  # so that directories which point at each other end
                inner = tags.add_directory(copy(offset, range(1 << 16), unseen))
                entries.append(tags.entry(tag, LONG, tags.pack("I", inner)))
            elif tag in wanted and tag not in DIRECTORY_TAGS and type in _TYPE_SIZES:
                size = length * _TYPE_SIZES[type]
                values = field[:size] if size <= len(field) else read(offset, size)
                entries.append(tags.entry(tag, type, values))
        return entries

    if not (entries := copy(directory, wanted, set(DIRECTORY_TAGS))):
        return None
    tags.set_first(entries)
    return bytes(tags.data)
