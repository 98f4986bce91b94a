"""Where the parts of a TIFF file lie: its pages, their tags, and what those point at."""

import io
import struct
from collections.abc import Iterator
from typing import IO, NamedTuple

from haarcodec.container.metadata import check_limits
from haarcodec.files import exif
from haarcodec.limits import check_frames

STRIP_OFFSETS, STRIP_SIZES, SUB_DIRECTORIES = 273, 279, 330
_SIZES = exif.TYPE_SIZES | {16: 8, 17: 8, 18: 8}  # and BigTIFF's
_UNSIGNED = {exif.BYTE: "B", exif.SHORT: "H", exif.LONG: "I", 13: "I", 16: "Q", 18: "Q"}
_DATA_TAGS = {STRIP_OFFSETS: STRIP_SIZES, 324: 325, 513: 514}  # and of tiles, and of an old JPEG
_NEW_SUBFILE_TYPE, _SUBFILE_TYPE = 254, 255
_MAX_TAGS = 4096  # in one directory


class Tag(NamedTuple):
    code: int
    type: int
    length: int  # in values
    offset: int  # of the values, which may lie in the entry itself
    size: int  # in bytes, or 0 if the type is unknown


class Page(NamedTuple):
    offset: int
    reduced: bool  # a thumbnail, or a level of a pyramid


class Directories:
    """Reads entries without their values, so that even a long chain of pages is quick to walk."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file, self.size = file, file.seek(0, io.SEEK_END)
        head = self._read(0, 4)
        self.order = ">" if head.startswith(b"MM") else "<"
        big = b"+" in head
        self._count = struct.Struct(self.order + ("Q" if big else "H"))
        self._link = struct.Struct(self.order + ("Q" if big else "I"))
        self._entry = struct.Struct(self.order + ("HHQQ" if big else "HHII"))

    def pages(self) -> list[Page]:
        found: dict[int, Page] = {}
        room = self.size
        (offset,) = self._link.unpack(self._read(self._link.size, self._link.size))
        while offset:
            entries = self._entries(offset)
            room -= len(entries)
            if offset in found or room < 0:
                raise ValueError("its pages form a loop")
            check_frames(len(found) + 1)
            found[offset] = Page(offset, self._is_reduced(offset, entries))
            link = offset + self._count.size + len(entries)
            (offset,) = self._link.unpack(self._read(link, self._link.size))
        if not found:
            raise EOFError("it has no pages")
        return list(found.values())

    def tags(self, directory: int) -> list[Tag]:
        return list(self._tags(directory, self._entries(directory)))

    def inner_tags(self, directory: int) -> list[Tag] | None:
        """None where a pointer has gone stale, as it does when an editor copies it unchanged."""
        try:
            tags = self.tags(directory)
        except EOFError:
            return None
        sound = sum(map(self.holds, tags))
        return tags if directory >= 8 and 2 * sound >= len(tags) else None

    def holds(self, tag: Tag) -> bool:
        return tag.type in _SIZES and tag.offset + tag.size <= self.size

    def values(self, tag: Tag) -> bytes:
        check_limits(tag.size)
        return self._read(tag.offset, tag.size)

    def numbers(self, tag: Tag) -> tuple[int, ...]:
        if tag.type not in _UNSIGNED or not self.holds(tag):
            return ()
        return struct.unpack(f"{self.order}{tag.length}{_UNSIGNED[tag.type]}", self.values(tag))

    def parts(self, pages: list[Page]) -> Iterator[tuple[int, int]]:
        """The offset and size of everything that the pages lead to."""
        yield 0, 2 * self._link.size
        waiting, seen = [page.offset for page in pages], set()
        room = spare = self.size  # directories and lists that share their bytes could take for ever
        while waiting and room >= 0:
            if (directory := waiting.pop()) in seen:
                continue
            seen.add(directory)
            if (tags := self.inner_tags(directory)) is None:
                continue
            room -= len(tags)
            end = directory + self._count.size + len(tags) * self._entry.size + self._link.size
            yield directory, end - directory
            by_code = {tag.code: tag for tag in tags}
            for tag in filter(self.holds, tags):
                if tag.size > self._link.size:
                    yield tag.offset, tag.size
                    # tifffile repeats the values after each page, but points at their first copy.
                    end += end % 2
                    if tag.offset < directory and end + tag.size <= self.size and spare > 0:
                        spare -= tag.size
                        if self._read(end, tag.size) == self._read(tag.offset, tag.size):
                            yield end, tag.size
                    end += tag.size
                if sizes := by_code.get(_DATA_TAGS.get(tag.code, -1)):
                    room -= tag.length
                    yield from zip(self.numbers(tag), self.numbers(sizes), strict=False)
                elif tag.code == SUB_DIRECTORIES or tag.code in exif.DIRECTORY_TAGS:
                    room -= tag.length
                    waiting += self.numbers(tag)

    def _read(self, offset: int, size: int) -> bytes:
        if offset + size > self.size:
            raise EOFError("a page or a tag lies past the end of the file")
        self.file.seek(offset)
        return self.file.read(size)

    def _entries(self, directory: int) -> bytes:
        (count,) = self._count.unpack(self._read(directory, self._count.size))
        if count > _MAX_TAGS:
            raise EOFError("a page is not where it is said to be")
        return self._read(directory + self._count.size, count * self._entry.size)

    def _tags(self, directory: int, entries: bytes) -> Iterator[Tag]:
        position = directory + self._count.size - self._link.size
        for code, type, length, offset in self._entry.iter_unpack(entries):
            position += self._entry.size
            size = length * _SIZES.get(type, 0)
            yield Tag(code, type, length, offset if size > self._link.size else position, size)

    def _is_reduced(self, directory: int, entries: bytes) -> bool:
        """No tag sorts before the two that say so."""
        code = self._entry.unpack_from(entries)[0] if entries else None
        if code not in (_NEW_SUBFILE_TYPE, _SUBFILE_TYPE):
            return False
        kind = sum(self.numbers(next(self._tags(directory, entries)))[:1])
        return bool(kind & 1) if code == _NEW_SUBFILE_TYPE else kind == 2
