"""What a command says when it is done: text, JSON or nothing."""

import functools
import math
import os
import sys
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Any

import click

from haarcodec.cli.failures import blaming
from haarcodec.cli.terminal import complain, progress_bar, write_line


class Report:
    def __init__(self, as_json: bool, quiet: bool) -> None:
        self.as_json, self.quiet = as_json, quiet
        self.to_stderr = False  # set this when data goes to standard output

    @property
    def is_silent(self) -> bool:
        """Whether there is no report, so that a loss needs a warning."""
        return self.quiet and not self.as_json

    def show(self, fields: Mapping[str, Any], text: str) -> None:
        """Print the fields as a line of JSON, or the text. Names in `text` need `printable`."""
        if self.as_json:
            import json

            self._write(json.dumps(_plain(fields), allow_nan=False))
        else:
            self.say(text)

    def say(self, text: str) -> None:
        """Print text that has no counterpart in JSON."""
        if not (self.as_json or self.quiet):
            self._write(text)

    def warn(self, name: str | os.PathLike[str], warning: str) -> None:
        """Say that something was lost. Not even --quiet drops this."""
        complain(f"warning: {name}: {warning}")

    def progress(self, label: str) -> AbstractContextManager[Callable[[int, int], None]]:
        """A block with a function of (done, total), which draws a bar on a terminal."""
        return progress_bar(label, wanted=not self.quiet)

    def _write(self, text: str) -> None:
        with blaming("standard error" if self.to_stderr else "standard output"):
            write_line(text, sys.stderr if self.to_stderr else sys.stdout)


def reporting(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add --json and --quiet to a command, which gets them as its argument `report`."""

    @click.option("--json", "as_json", is_flag=True, help="Report as JSON.")
    @click.option("--quiet", "-q", is_flag=True, help="No report and no progress bar.")
    @functools.wraps(function)
    def with_report(*, as_json: bool, quiet: bool, **arguments: Any) -> Any:
        return function(report=Report(as_json, quiet), **arguments)

    return with_report


def _plain(value: Any) -> Any:
    """The value in types that every JSON parser takes: finite numbers and valid Unicode."""
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, str | os.PathLike):
        return os.fspath(value).encode(errors="surrogateescape").decode(errors="backslashreplace")
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
