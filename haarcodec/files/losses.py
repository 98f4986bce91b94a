"""The account that a reader keeps of what a file holds and its picture does not.

A reader walks every part of its file. What it does not use it enters here, known or not.
"""

import io
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import IO

from haarcodec.errors import ImageError
from haarcodec.picture import Picture

_MAX_NAMES = 8  # in one item: the others are counted
_MAX_NAME_LENGTH = 40
_MOST_NAMED = 100  # items of a stack: any more are counted
_ALIGNMENT = 4  # fewer zeros than this after a picture only round the file's size up
_GAP_BYTES = 8  # writers leave up to this many between parts, and do not always clear them
_BLOCK_BYTES = 1 << 20


class Losses:
    """An item is `descriptive` if it only tells of the picture, so that `--strip` asks for it."""

    def __init__(self) -> None:
        self._items: dict[tuple[str, bool], dict[str, None]] = {}

    def add(self, what: str, *, descriptive: bool = False) -> None:
        self._items.setdefault((what, descriptive), {})

    def part(self, kind: str, name: str | bytes, *, descriptive: bool = False) -> None:
        """Parts of one kind share an item, such as "PNG chunks bKGD, sBIT"."""
        self._items.setdefault((kind, descriptive), {})[printable(name)] = None

    def after(self, file: IO[bytes], end: int) -> None:
        """Whatever follows the picture, which ends at `end`."""
        count = file.seek(0, io.SEEK_END) - end
        if count >= _ALIGNMENT or _holds_something(file, end, end + count):
            self.add(f"{counted(count, 'byte')} after the picture")

    def outside(self, file: IO[bytes], parts: Iterable[tuple[int, int]]) -> None:
        """Whatever lies between or after the parts, each an offset and a size."""
        size = file.seek(0, io.SEEK_END)
        end = unused = 0
        for offset, length in sorted(parts):
            if length and offset < size:
                if offset - end > _GAP_BYTES and _holds_something(file, end, offset):
                    unused += offset - end
                end = max(end, offset + length)
        if unused:
            self.add(f"{counted(unused, 'byte')} that nothing in the file refers to")
        self.after(file, end)

    def onto(self, picture: Picture) -> Picture:
        items = [(listed(what, names), asked) for (what, asked), names in self._items.items()]
        return replace(
            picture,
            dropped=(*picture.dropped, *(item for item, _ in items)),
            dropped_unless_stripped=(
                *picture.dropped_unless_stripped,
                *(item for item, asked in items if asked),
            ),
        )


def listed(kind: str, names: Iterable[str]) -> str:
    names = list(names)
    if not names:
        return kind
    more = f" and {len(names) - _MAX_NAMES:,} more" * (len(names) > _MAX_NAMES)
    ending = ("es" if kind.endswith("x") else "s") * (len(names) > 1)
    return f"{kind}{ending} {', '.join(names[:_MAX_NAMES])}{more}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def printable(name: str | bytes) -> str:
    """A name out of a file, made safe for a terminal."""
    text = name.decode("latin-1") if isinstance(name, bytes) else name
    return "".join(c if " " <= c <= "~" else "?" for c in text[:_MAX_NAME_LENGTH]).strip() or "?"


def _holds_something(file: IO[bytes], start: int, end: int) -> bool:
    file.seek(start)
    sizes = (min(_BLOCK_BYTES, end - offset) for offset in range(start, end, _BLOCK_BYTES))
    return any(file.read(size).strip(b"\0") for size in sizes)


def shortened(names: list[str]) -> list[str]:
    more = len(names) - _MOST_NAMED
    return [*names[:_MOST_NAMED], f"{more:,} more things"] if more > 1 else names


def refuse_losses(dropped: Sequence[str]) -> None:
    """What `strict` does."""
    if dropped:
        raise ImageError(f"strict mode refuses to drop {'; '.join(dropped)}")
