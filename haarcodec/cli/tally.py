"""Adds up what became of several files, for the last lines of a report."""

from collections import Counter
from collections.abc import Sequence

from haarcodec.files.losses import counted


class Tally:
    def __init__(self, *, encoding: bool, statuses: Sequence[str]) -> None:
        """`statuses` are those that the summary counts even if no file has them."""
        self._encoding = encoding
        self.counts = Counter(dict.fromkeys(statuses, 0))
        self._before = self._after = self._lost = self._grew = 0

    def add(
        self, status: str, sizes: tuple[int, int] | None = None, dropped: Sequence[str] = ()
    ) -> None:
        """`sizes` are the lengths of the source and the output, if there is an output."""
        self.counts[status] += 1
        if sizes:
            self._before += sizes[0]
            self._after += sizes[1]
            self._lost += bool(dropped)
            self._grew += self.grew(*sizes)

    def grew(self, before: int, after: int) -> bool:
        """A decoded file is expected to, so that does not count."""
        return self._encoding and after > before

    def summary(self) -> str:
        words = {"done": "encoded" if self._encoding else "decoded", "current": "up to date"}
        lines = [", ".join(f"{n} {words.get(status, status)}" for status, n in self.counts.items())]
        if self._before:
            saved = self._before - self._after
            lines.append(
                f"{self._before:,} bytes -> {self._after:,} bytes: {abs(saved):,} bytes "
                f"{'saved' if saved >= 0 else 'more'} ({abs(saved) / self._before:.1%})"
            )
        if self._lost:
            lines.append(
                f"{counted(self._lost, 'file')} lost something: see what was dropped, above"
            )
        if self._grew:
            grown = counted(self._grew, "file")
            lines.append(f"{grown} grew larger; --skip-if-larger skips such files")
        return "\n".join(lines)
