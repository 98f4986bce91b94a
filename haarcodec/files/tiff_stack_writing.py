"""Writing a TIFF of many pages, one at a time, to a stream that need not seek.

Each page is made as a file of its own would be, and its directories are then moved into place.
"""

import io
import struct
from collections.abc import Iterable
from itertools import accumulate
from typing import IO

from haarcodec.errors import ImageError
from haarcodec.files import exif, tiff_layout, tiff_writing
from haarcodec.files.conversion import Written
from haarcodec.files.tiff_directories import STRIP_OFFSETS, Directories
from haarcodec.picture import Picture

_LONG8 = 16
_MOST_DEPTH = 2  # of directories within directories: EXIF, and its interoperability


def write(
    pictures: Iterable[Picture], count: int, raw_bytes: int, file: IO[bytes], written: Written
) -> None:
    """`raw_bytes`, of all the samples, decides whether offsets need BigTIFF's 64 bits."""
    writer = None
    for number, picture in enumerate(pictures):
        if writer is None:
            order = tiff_writing.byte_order(picture)
            writer = _Writer(file, order, big=raw_bytes > tiff_writing.MAX_BYTES)
        tags, strips = tiff_writing.page(picture, writer.order, written)
        writer.add(Directories(io.BytesIO(tags.data)), tags.first, strips, number == count - 1)


class _Writer:
    def __init__(self, file: IO[bytes], order: str, big: bool) -> None:
        self._file, self.order, self._big = file, order, big
        self._offset = struct.Struct(order + ("Q" if big else "I"))
        mark = b"MM" if order == ">" else b"II"
        version = struct.pack(f"{order}HHH", 43, 8, 0) if big else struct.pack(f"{order}H", 42)
        self._position = file.write(mark + version)  # which is where the next page's link goes

    def add(self, source: Directories, first: int, strips: list[bytes], is_last: bool) -> None:
        """The link to a page ends the one before, so a page is its strips and then its tags."""
        starts = [*accumulate(map(len, strips), initial=self._position + self._offset.size)]
        block = bytearray(starts[-1] % 2)
        offsets = self._offsets(starts[:-1])
        directory = self._directory(source, first, block, starts[-1], {STRIP_OFFSETS: offsets})
        self._file.write(self._offsets([directory])[2])
        self._file.writelines(strips)
        self._file.write(block + bytes(self._offset.size * is_last))
        self._position = starts[-1] + len(block)

    def _directory(
        self,
        source: Directories,
        offset: int,
        block: bytearray,
        base: int,
        given: dict[int, tuple[int, int, bytes]],
        depth: int = 0,
    ) -> int:
        """Append a directory, but for its link, to a block at `base`. Return where it starts."""
        fields = dict(given)
        for tag in filter(source.holds, source.tags(offset)):
            if tag.code in exif.DIRECTORY_TAGS:
                inner = sum(source.numbers(tag)[:1])
                if depth < _MOST_DEPTH and source.inner_tags(inner):
                    start = self._directory(source, inner, block, base, {}, depth + 1)
                    block += bytes(self._offset.size)
                    fields[tag.code] = self._offsets([start])
            elif tag.code not in given and tag.type in exif.TYPE_SIZES:
                values = tiff_layout.reordered(
                    source.values(tag), tag.type, source.order, self.order
                )
                fields[tag.code] = tag.type, tag.length, values
        entries = []
        for code, (type, length, values) in sorted(fields.items()):
            field = values.ljust(self._offset.size, b"\0")
            if len(values) > self._offset.size:
                field = self._offsets([base + len(block)])[2]
                block += values + bytes(len(values) % 2)
            entries.append(struct.pack(f"{self.order}HH", code, type))
            entries += self._offset.pack(length), field
        start = base + len(block)
        block += struct.pack(self.order + ("Q" if self._big else "H"), len(fields))
        block += b"".join(entries)
        return start

    def _offsets(self, offsets: list[int]) -> tuple[int, int, bytes]:
        """As a tag's type, count and values."""
        if not self._big and offsets[-1] >= 1 << 32:
            raise ImageError("the pages and their metadata are too large for TIFF")
        type = _LONG8 if self._big else exif.LONG
        return type, len(offsets), b"".join(map(self._offset.pack, offsets))
