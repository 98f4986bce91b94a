"""The arguments of `encode` and `decode`: which are inputs, and where each one's output goes."""

import os
import stat
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import click

from haarcodec.cli import slips
from haarcodec.cli.failures import FAILED, WRONG_USAGE, Failure, blaming
from haarcodec.cli.options import PATH
from haarcodec.cli.outputs import Kind, Output, Overwriting, Protected, kind_of
from haarcodec.cli.phrases import describe_dropped
from haarcodec.cli.report import Report
from haarcodec.cli.tally import Tally
from haarcodec.cli.terminal import complain
from haarcodec.errors import HaarcodecError, OptionError


def path_arguments(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add the command's arguments `arguments` and `target`, for `Paths`."""
    function = click.option(
        "--output",
        "-o",
        "target",
        type=PATH,
        metavar="PATH",
        help="Write this file, or into this folder. Every argument is then an input.",
    )(function)
    return click.argument(
        "arguments", metavar="INPUT [OUTPUT]", type=PATH, nargs=-1, required=True
    )(function)


class Converted(NamedTuple):
    """What became of one input."""

    fields: dict[str, Any]
    text: str
    sizes: tuple[int, int] | None  # of the source and the output; None if nothing was written
    dropped: list[str]


class Paths:
    """`kind` is that of the outputs, and `also_read` names files that options make inputs too."""

    def __init__(
        self,
        arguments: Sequence[str],
        target: str | None,
        kind: Kind,
        overwriting: Overwriting,
        *,
        also_read: str | None,
        preserve: bool,
    ) -> None:
        self._kind, self._overwriting, self._preserve = kind, overwriting, preserve
        if target is None and len(arguments) > 1:
            self._check_last(arguments)
            *arguments, target = arguments
        self.sources = list(dict.fromkeys(arguments))
        self._folder = target if target is not None and _is_folder(target) else None
        self.file = target if self._folder is None else None  # the output, if the user named it
        if self.file is not None and len(self.sources) > 1:
            message = "several inputs need a folder: one that exists, or a path that ends in /"
            raise Failure(f"{self.file}: {message}", WRONG_USAGE)
        self._protected = Protected([*self.sources, also_read])

    def _check_last(self, arguments: Sequence[str]) -> None:
        """A pattern of the shell, as in `encode *.png`, makes its last match look like OUTPUT."""
        *sources, last = arguments
        if len(sources) > 1:
            meant = slips.with_folder(sources, last if _is_folder(last) else None)
            raise Failure(f"several inputs need -o; did you mean: {meant}", WRONG_USAGE)
        if self._overwriting.force:
            return
        with blaming(last):
            old = kind_of(last)
        if old in (None, self._kind):
            return
        with blaming(sources[0]):
            if kind_of(sources[0]) != old or Path(last).samefile(sources[0]):
                return  # `Output` refuses it, and knows why
        raise Failure(
            f"{last}: this {old} would be lost; only --force replaces it. "
            f"If both are inputs: {slips.with_folder(arguments)}"
        )

    def convert_each(
        self,
        suffix: Callable[[str], str],
        convert: Callable[[str, Output], Converted],
        report: Report,
    ) -> None:
        """Convert and report every input. One that fails does not stop the others.

        `suffix` gives that of a derived name, for a source that is a regular file.
        """
        several = len(self.sources) > 1
        tally = Tally(encoding=self._kind == ".hc file", statuses=("done", "skipped", "failed"))
        for source in self.sources:
            try:
                output = self._output_for(source, suffix)
                report.to_stderr = output.is_stdout
                result = convert(source, output)
            except Exception as error:
                if not several:
                    raise
                unexpected = f"{source}: unexpected {error!r}"
                complain(error.message if isinstance(error, Failure) else unexpected)
                tally.add("failed")
                continue
            if result.sizes:
                self._protected.add(output.name, f"{source} has this name too, and keeps it")
                if result.dropped and report.is_silent:
                    report.warn(source, describe_dropped(result.dropped))
            tally.add("done" if result.sizes else "skipped", result.sizes, result.dropped)
            report.show(result.fields | {"dropped": result.dropped}, result.text)
        if several:
            report.say(tally.summary())
        if tally.counts["failed"]:
            raise click.exceptions.Exit(FAILED)

    def _output_for(self, source: str, suffix: Callable[[str], str]) -> Output:
        name, derived = self.file, False
        if name is None and source == "-" and self._folder is None:
            name = "-"
        with blaming(source):
            status = os.fstat(0) if source == "-" else os.stat(source)  # noqa: PTH116 - as for ""
            is_file = stat.S_ISREG(status.st_mode)
            if name is None:
                if stat.S_ISDIR(status.st_mode):
                    raise HaarcodecError("this is a folder; 'haarcodec batch' takes folders")
                if source == "-" or not is_file:
                    raise OptionError("no name can be derived from a pipe or a device: give OUTPUT")
                path = Path(source).with_suffix(suffix(source))
                name, derived = str(Path(self._folder, path.name) if self._folder else path), True
        try:
            return Output(
                name,
                self._kind,
                self._protected,
                self._overwriting,
                derived=derived,
                modified_ns=status.st_mtime_ns if self._preserve and is_file else None,
            )
        except Failure as failure:
            if len(self.sources) > 1:  # the user needs to know which original to keep
                failure.message = f"{source} -> {failure.message}"
            raise


def _is_folder(name: str) -> bool:
    return name != "-" and (name.endswith("/") or os.path.isdir(name))  # noqa: PTH112 - as above
