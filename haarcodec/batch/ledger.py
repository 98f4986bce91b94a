"""What earlier runs wrote, and from what: a file in DEST with a line of JSON for each output."""

import hashlib
import io
import json
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple, cast

from haarcodec.files.atomic import replacing

LEDGER_NAME = ".haarcodec-batch"


class Fingerprint(NamedTuple):
    size: int
    times: str
    digest: str


def fingerprint(path: Path, known: Fingerprint | None = None) -> Fingerprint:
    """Identify a file's content. A file that nothing has touched since `known` is not read."""
    status = path.stat()
    times = f"{status.st_mtime_ns} {status.st_ctime_ns}"  # `cp -p` can set only the first
    if known and (known.size, known.times) == (status.st_size, times):
        return known
    with path.open("rb") as file:
        return Fingerprint(status.st_size, times, digest(file))


def digest(file: IO[bytes]) -> str:
    file.seek(0)
    return hashlib.file_digest(cast(io.BufferedReader, file), "sha256").hexdigest()


class Record(NamedTuple):
    """How one output was made."""

    origin: str  # the absolute path of its source
    recipe: str
    source: Fingerprint
    output: Fingerprint
    dropped: list[str] | None = None  # None in the records of release 1.0.0, which did not know

    def describes(self, recipe: str, source: Fingerprint, output: Fingerprint) -> bool:
        then = self.recipe, self.source.digest, self.output.digest
        return then == (recipe, source.digest, output.digest)


class Ledger:
    """Records by output path. Each is appended at once, so a run that is cut short resumes."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._path = folder / LEDGER_NAME
        self._records: dict[str, Record] = {}
        lines = self._path.read_bytes().splitlines(keepends=True) if self._path.exists() else []
        for line in lines:
            # A torn line loses nothing: its file is made again, and found to be the same.
            with suppress(ValueError, TypeError):
                name, origin, recipe, source, output, *dropped = json.loads(line)
                record = Record(
                    origin, recipe, Fingerprint(*source), Fingerprint(*output), *dropped
                )
                self._records[name] = record
        if len(lines) > len(self._records) or (lines and not lines[-1].endswith(b"\n")):
            with replacing(self._path) as file:
                file.writelines(map(self._line, self._records))

    def find(self, output: Path) -> Record | None:
        return self._records.get(self._name(output))

    def add(self, output: Path, record: Record) -> None:
        name = self._name(output)
        if self._records.get(name) != record:
            self._records[name] = record
            with self._path.open("ab") as file:
                file.write(self._line(name))

    def _name(self, output: Path) -> str:
        return str(output.relative_to(self._folder))

    def _line(self, name: str) -> bytes:
        return json.dumps([name, *self._records[name]]).encode() + b"\n"
