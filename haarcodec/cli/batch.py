"""`haarcodec batch`: encode or decode a whole tree of folders."""

import os
from collections.abc import Callable
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import Any

import click

from haarcodec.batch import cluster, pool, tree
from haarcodec.batch.jobs import Outcome
from haarcodec.batch.ledger import LEDGER_NAME, Ledger
from haarcodec.batch.tasks import Decoding, Encoding, Task
from haarcodec.cli import slips
from haarcodec.cli.commands import Group
from haarcodec.cli.failures import FAILED, blaming, cause
from haarcodec.cli.options import (
    PATH,
    checked_options,
    encoder_options,
    format_option,
    frame_option,
    max_pixels_option,
    partial_option,
    preserve_option,
    skip_if_larger_option,
    strict_option,
    threads_option,
)
from haarcodec.cli.phrases import describe_dropped, describe_growth
from haarcodec.cli.report import Report, reporting
from haarcodec.cli.tally import Tally
from haarcodec.cli.terminal import complain, printable
from haarcodec.errors import HaarcodecError
from haarcodec.files import output_format
from haarcodec.files.atomic import make_folders
from haarcodec.files.restoring import FileDecoder
from haarcodec.files.storing import FileEncoder
from haarcodec.native.threads import available


@click.group("batch", cls=Group)
def command() -> None:
    """Encode or decode a whole tree of folders.

    DEST mirrors SOURCE. A bad file does not stop the others, and a second run does only what is
    new or has changed.

    \b
    Examples:
      haarcodec batch encode --lossless scans/ archive/
      haarcodec batch decode archive/ restored/
    """


def _batch_options(function: Callable[..., Any]) -> Callable[..., Any]:
    for decorate in (
        reporting,
        click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler."),
        click.option("--force", "-f", is_flag=True, help="Replace files that no batch wrote."),
        max_pixels_option,
        preserve_option,
        strict_option,
        click.argument("dest", type=PATH),
        click.argument("source", type=PATH),
    ):
        function = decorate(function)
    return function


@command.command()
@encoder_options()
@frame_option
@skip_if_larger_option
@_batch_options
def encode(
    settings: dict[str, Any],
    frame: int | None,
    skip_if_larger: bool,
    max_pixels: int,
    strict: bool,
    **batch: Any,
) -> None:
    """Compress every image under SOURCE: a.png becomes a.png.hc.

    \b
    Examples:
      haarcodec batch encode photos/ archive/
      haarcodec batch encode --preset small --quality 70 photos/ archive/
      haarcodec batch encode --scheduler tcp://head:8786 /data/scans /data/archive
    """
    options = checked_options(settings)
    slip = slips.quality_meant(click.get_current_context())
    if slip and slip[0] == batch["dest"]:
        batch["report"].warn(slip[0], f"this is taken as DEST: {slip[1]}")
    coder = FileEncoder(options, frame, max_pixels, strict)
    _run(Encoding(coder, skip_if_larger), threads=options.threads, **batch)


@command.command()
@format_option
@partial_option
@frame_option
@threads_option
@_batch_options
def decode(
    image_format: str | None,
    partial: bool,
    frame: int | None,
    max_pixels: int,
    strict: bool,
    **batch: Any,
) -> None:
    """Restore every .hc file under SOURCE.

    A picture that came from PNG, TIFF or PNM gets its name and format back. Others become PNG,
    or TIFF where only that can hold them.

    \b
    Examples:
      haarcodec batch decode archive/ restored/
      haarcodec batch decode --format tiff archive/ restored/
    """
    output_format(None, image_format)  # refuse an unknown one once, and not for each file
    _run(
        Decoding(FileDecoder(max_pixels, strict, partial=partial, frame=frame), image_format),
        **batch,
    )


def _run(
    task: Task,
    *,
    source: str,
    dest: str,
    force: bool,
    preserve: bool,
    scheduler: str | None,
    threads: int | None,
    report: Report,
) -> None:
    tally = _TreeTally(report, source, dest, task)
    _prepare(source, dest)
    with blaming(Path(dest, LEDGER_NAME)):
        ledger = Ledger(tally.dest)
    with report.progress("encoding" if isinstance(task, Encoding) else "decoding") as advance:
        jobs, settled = tree.plan(
            task, tally.source, tally.dest, ledger, force=force, preserve=preserve
        )
        if scheduler is None:
            running = pool.run_jobs(jobs, threads or available())
        else:
            running = cluster.run_jobs(jobs, scheduler, threads or 1)
        with closing(running):
            for done, outcome in enumerate(chain(settled, running), 1 - len(settled)):
                if outcome.output and outcome.record:
                    with blaming(Path(dest, LEDGER_NAME)):
                        ledger.add(outcome.output, outcome.record)
                tally.report(outcome)
                advance(max(done, 0), len(jobs))
    report.say(tally.summary())
    if tally.counts["failed"]:
        raise click.exceptions.Exit(FAILED)


def _prepare(source: str, dest: str) -> None:
    with blaming(source):
        os.scandir(source).close()
    with blaming(dest):
        if not dest or (Path(dest).exists() and not Path(dest).is_dir()):
            raise HaarcodecError("DEST must be a folder")
        make_folders(Path(dest))


class _TreeTally(Tally):
    """Reports each outcome, under the folder names that the user typed, and adds them up."""

    def __init__(self, report: Report, source: str, dest: str, task: Task) -> None:
        self._lossless = isinstance(task, Encoding) and task.coder.options.lossless
        super().__init__(
            encoding=isinstance(task, Encoding), statuses=("done", "current", "skipped", "failed")
        )
        self._report = report
        self._typed_source, self._typed_dest = source, dest
        self.source, self.dest = Path(os.path.realpath(source)), Path(os.path.realpath(dest))

    def report(self, outcome: Outcome) -> None:
        name = Path(self._typed_source, outcome.source.relative_to(self.source))
        output = outcome.output and Path(self._typed_dest, outcome.output.relative_to(self.dest))
        error = outcome.error and cause(outcome.error)
        record = outcome.record
        sizes = (record.source.size, record.output.size) if record else None
        dropped = (record.dropped if record else None) or []
        self.add(outcome.status, sizes, dropped)
        if error:
            complain(f"{name}: {error}")
        if outcome.too_large:
            self._report.warn(name, describe_growth(*outcome.too_large, skipped=True))
        elif sizes and outcome.status == "done" and self.grew(*sizes):
            if self._lossless:  # which is routine, as for any JPEG
                self._report.say(f"{printable(name)}: {describe_growth(*sizes)}")
            else:
                self._report.warn(name, describe_growth(*sizes))
        for warning in outcome.warnings:
            self._report.warn(name, warning)
        if dropped and self._report.is_silent:
            self._report.warn(name, describe_dropped(dropped))
        elif dropped:
            self._report.say(f"{printable(name)}: {describe_dropped(dropped)}")
        if self._report.as_json:
            fields = {
                "input": name,
                "output": output,
                "status": outcome.status,
                "input_bytes": record and record.source.size,
                "output_bytes": record and record.output.size,
                "dropped": dropped,
                "error": error,
            }
            self._report.show(fields, "")
