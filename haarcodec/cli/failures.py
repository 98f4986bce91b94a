"""Turns what went wrong into one line that names the file and the cause, and an exit status."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from haarcodec.errors import HaarcodecError, OptionError

FAILED, WRONG_USAGE = 1, 2
EXPECTED = (HaarcodecError, OSError, MemoryError)


class Failure(Exception):
    """Ends the command. `main` prints the message."""

    def __init__(self, message: str, status: int = FAILED) -> None:
        super().__init__(message)
        self.message = message
        self.status = status


def cause(error: BaseException) -> str:
    """What went wrong, without the name of the file."""
    if isinstance(error, MemoryError):
        return "not enough memory"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    return str(error)


def explain(error: BaseException, name: str | os.PathLike[str] | None = None) -> Failure:
    name = name or getattr(error, "filename", None)
    message = f"{name}: {cause(error)}" if name else cause(error)
    return Failure(message, WRONG_USAGE if isinstance(error, OptionError) else FAILED)


@contextmanager
def blaming(name: str | os.PathLike[str]) -> Iterator[None]:
    """Put this file's name on any failure in the block that has none yet. "-" is standard input."""
    try:
        yield
    except EXPECTED as error:
        raise explain(error, "standard input" if name == "-" else name or "''") from error
