"""`haarcodec encode`: compress images."""

import io
import os
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import click

from haarcodec.cli import slips
from haarcodec.cli.commands import Command
from haarcodec.cli.failures import WRONG_USAGE, Failure
from haarcodec.cli.inputs import open_image
from haarcodec.cli.options import (
    checked_options,
    encoder_options,
    frame_option,
    max_pixels_option,
    preserve_option,
    skip_if_larger_option,
    strict_option,
)
from haarcodec.cli.outputs import Output, Overwriting, overwriting_options
from haarcodec.cli.paths import Converted, Paths, path_arguments
from haarcodec.cli.phrases import (
    describe_error,
    describe_growth,
    describe_size,
    shared_fields,
    with_dropped,
)
from haarcodec.cli.report import Report, reporting
from haarcodec.cli.terminal import printable
from haarcodec.container.summary import info
from haarcodec.files.formats import has_image_suffix
from haarcodec.files.spooling import pour, spool
from haarcodec.files.stacks import may_have_pages
from haarcodec.files.storing import FileEncoder


@click.command("encode", cls=Command)
@path_arguments
@encoder_options()
@frame_option
@strict_option
@preserve_option
@skip_if_larger_option
@max_pixels_option
@overwriting_options
@reporting
def command(
    arguments: tuple[str, ...],
    target: str | None,
    settings: dict[str, Any],
    preserve: bool,
    skip_if_larger: bool,
    overwriting: Overwriting,
    report: Report,
    **reading: Any,
) -> None:
    """Compress images to .hc files.

    OUTPUT defaults to INPUT with the suffix .hc, and - is standard input or output. Several inputs
    need -o FOLDER/. The default is --preset fast --quality 80. The report names whatever a file
    held and its output does not.

    \b
    Examples:
      haarcodec encode photo.png
      haarcodec encode photo.png out.hc --preset small --size 50k
      haarcodec encode --lossless *.tif -o archive/
      haarcodec encode stack.tif --max-error 2
      cat photo.png | haarcodec encode - - > photo.hc
    """
    encoder = FileEncoder(checked_options(settings), **reading)
    if slip := slips.quality_meant(click.get_current_context()):
        number, advice = slip
        if target is None and arguments[1:] == (number,):
            report.warn(number, f"this is taken as OUTPUT: {advice}")
        elif not os.path.lexists(number) or (target is None and len(arguments) > 2):
            raise Failure(advice, WRONG_USAGE)
    codebook = settings.get("codebook")
    paths = Paths(arguments, target, ".hc file", overwriting, also_read=codebook, preserve=preserve)
    paths.convert_each(lambda _: ".hc", partial(_encode, encoder, skip_if_larger, report), report)


def _encode(
    encoder: FileEncoder, skip_if_larger: bool, report: Report, source: str, output: Output
) -> Converted:
    with ExitStack() as held:
        with report.progress("encoding") as advance, open_image(source) as image:
            # A single picture's file is whole in memory anyway.
            made = held.enter_context(spool(output.path)) if may_have_pages(image) else io.BytesIO()
            size, source_bytes, dropped = encoder.encode(image, made, advance)
        facts, grew = info(made), size > source_bytes
        if not (grew and skip_if_larger):
            with output.open() as file:
                pour(made, file)
    fields = {"input": source, "output": output.name, "status": "done"} | shared_fields(facts)
    fields |= {"step": facts.step, "preset": encoder.options.preset, "lossless": facts.lossless}
    fields |= {"max_error": facts.max_error, "input_bytes": source_bytes}
    if grew and skip_if_larger:
        text = describe_growth(source_bytes, size, skipped=True)
        if report.quiet or report.as_json:
            report.warn(source, text)
        fields |= {"output": None, "status": "skipped"}
        return Converted(fields, f"{printable(source)}: {text}", None, [])

    if has_image_suffix(Path(output.name)):
        report.warn(output.name, "this is a .hc file, though its suffix is that of an image")
    error = with_dropped(describe_error(facts.psnr, facts.rms), dropped)
    pages = f"{facts.frames:,} pages in " * (facts.frames > 1)
    text = (
        f"{printable(source)} -> {printable(output.name)}: {pages}{describe_size(facts)}, {error}"
    )
    if grew and encoder.options.lossless:  # which is routine, as for any JPEG
        text += f"; {describe_growth(source_bytes, size)}"
    elif grew:
        report.warn(source, describe_growth(source_bytes, size))
    return Converted(fields, text, (source_bytes, size), dropped)
