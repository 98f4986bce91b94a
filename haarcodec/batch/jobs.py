"""The work on one file. A job may run on any machine, and more than once, with the same result."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Literal, NamedTuple

from haarcodec.batch.ledger import Fingerprint, Record, digest, fingerprint
from haarcodec.batch.tasks import Task
from haarcodec.errors import HaarcodecError
from haarcodec.files.atomic import make_folders, replacing
from haarcodec.files.losses import refuse_losses
from haarcodec.files.spooling import pour, spool

Status = Literal["done", "current", "skipped", "failed"]


class Outcome(NamedTuple):
    source: Path
    status: Status
    output: Path | None = None
    record: Record | None = None
    error: Exception | None = None
    warnings: tuple[str, ...] = ()
    too_large: tuple[int, int] | None = None  # the lengths of a source and of its skipped output


@dataclass(frozen=True)
class Job:
    task: Task
    source: Path  # absolute, as is the output
    output: Path
    previous: Record | None  # how an earlier run made this output
    force: bool = False
    preserve: bool = False

    def run(self, threads: int) -> Outcome:
        """Never raises, because one file must not stop the others."""
        try:
            return self._run(threads)
        except (HaarcodecError, OSError, MemoryError) as error:
            return self._failed(error.with_traceback(None))  # the frames hold whole pictures
        except Exception as error:
            return self._failed(HaarcodecError(f"unexpected {error!r}"))

    def died(self) -> Outcome:
        return self._failed(HaarcodecError("its worker process died, perhaps for lack of memory"))

    def _failed(self, error: Exception) -> Outcome:
        return Outcome(self.source, "failed", error=error)

    def _run(self, threads: int) -> Outcome:
        previous = self.previous
        source = fingerprint(self.source, previous.source if previous else None)
        old = self._old_output()
        unchanged = bool(old and previous and previous.describes(self.task.recipe, source, old))
        if unchanged and previous and previous.dropped is not None:
            if self.task.coder.strict:
                refuse_losses(previous.dropped)
            return Outcome(
                self.source, "current", self.output, self._record(source, old, previous.dropped)
            )

        with spool(self.output) as made:
            dropped, warnings = self.task.convert(self.source, self.output, made, threads)
            if self.task.skip_if_larger and (size := made.tell()) > source.size:
                stale = (f"{self.output} is from before, and was left as it is",) if old else ()
                return Outcome(
                    self.source, "skipped", warnings=stale, too_large=(source.size, size)
                )
            # The same bytes may be there already, from a run that died before it could record them.
            if not old or old.digest != digest(made):
                if old and not self.force:
                    self._check_ours(source, old)
                self._write(made, overwrite=self.force or old is not None)
                old, unchanged = None, False
        record = self._record(source, old, dropped)
        status: Status = "current" if unchanged else "done"
        return Outcome(self.source, status, self.output, record, warnings=tuple(warnings))

    def _old_output(self) -> Fingerprint | None:
        if not os.path.lexists(self.output):
            return None
        if not self.output.is_file():
            raise HaarcodecError(f"{self.output} is in the way, and is not a regular file")
        return fingerprint(self.output, self.previous.output if self.previous else None)

    def _check_ours(self, source: Fingerprint, old: Fingerprint) -> None:
        """Refuse to replace anything but what we made from this same source."""
        previous = self.previous
        if previous is None:
            reason = "exists, and no batch wrote it"
        elif previous.origin != str(self.source) and previous.source.digest != source.digest:
            reason = f"was made from another file, {previous.origin}"
        elif previous.output.digest != old.digest and not self.task.is_ruined(self.output):
            reason = "has changed since it was written"
        else:
            return
        raise HaarcodecError(f"{self.output} {reason}; --force replaces it")

    def _write(self, made: IO[bytes], *, overwrite: bool) -> None:
        try:
            make_folders(self.output.parent)
            with replacing(self.output, overwrite=overwrite) as file:
                pour(made, file)
        except OSError as error:
            raise HaarcodecError(f"cannot write {self.output}: {error.strerror}") from None

    def _record(self, source: Fingerprint, old: Fingerprint | None, dropped: list[str]) -> Record:
        """Finish the output. `old` saves reading one that was there already."""
        if self.preserve:
            wanted, status = self.source.stat().st_mtime_ns, self.output.stat()
            if status.st_mtime_ns != wanted:
                os.utime(self.output, ns=(status.st_atime_ns, wanted))
        output = fingerprint(self.output, old)
        return Record(str(self.source), self.task.recipe, source, output, dropped)
