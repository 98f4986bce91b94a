"""`haarcodec compare`."""

from dataclasses import asdict

import click

from haarcodec.analysis.comparison import Comparison, compare_frames, difference
from haarcodec.analysis.scale import with_scale
from haarcodec.cli.failures import WRONG_USAGE, Failure, blaming
from haarcodec.cli.inputs import open_frames
from haarcodec.cli.options import PATH, frame_option, max_pixels_option
from haarcodec.cli.outputs import Output, Overwriting, overwriting_options
from haarcodec.cli.report import Report, reporting
from haarcodec.errors import OptionError
from haarcodec.files import output_format, write_picture
from haarcodec.files.stacks import Frames


@click.command("compare")
@click.argument("a", type=PATH)
@click.argument("b", type=PATH)
@click.option(
    "--diff", type=PATH, metavar="FILE", help="Draw the errors: black for none, white the largest."
)
@click.option("--no-scale", is_flag=True, help="Leave out the scale beneath that picture.")
@frame_option
@max_pixels_option
@overwriting_options
@reporting
def command(
    a: str,
    b: str,
    diff: str | None,
    no_scale: bool,
    frame: int | None,
    max_pixels: int,
    overwriting: Overwriting,
    report: Report,
) -> None:
    """Measure the error between two images, or two stacks. Either may be a .hc file.

    \b
    Examples:
      haarcodec compare photo.png photo.hc
      haarcodec compare photo.png photo.jpg --diff errors.png
    """
    if a == b == "-":
        raise Failure("only one of A and B can be standard input", WRONG_USAGE)
    if diff is not None:
        output = Output(diff, "image", [a, b], overwriting)
        report.to_stderr = output.is_stdout
        with blaming(output.label):
            image_format = output_format(None if output.is_stdout else diff, None)
    both = " and ".join("standard input" if name == "-" else name for name in (a, b))
    with (
        open_frames(a, frame, max_pixels) as first,
        open_frames(b, frame, max_pixels) as second,
        blaming(both),
    ):
        if diff is not None:
            if max(first.total, second.total) > 1:
                raise OptionError("--diff draws one page: --frame N picks it")
            (one,), (other,) = first.pictures, second.pictures
            first, second = Frames.single(one), Frames.single(other)
        result = compare_frames(first, second)
    for warning in result.warnings:
        report.warn(both, warning)
    text = _text(result)
    if diff is not None:
        errors, white = difference(one, other)
        if not no_scale:
            errors = with_scale(errors, white)
        with output.open() as file:
            for warning in write_picture(errors, file, image_format).warnings:
                report.warn(output.label, warning)
        text += "\nin the picture black is 0" + (f", and white is {white:.10g}" if white else "")
    report.show(asdict(result), text)


def _text(result: Comparison) -> str:
    psnr = (
        "infinite: the colour samples are equal" if result.psnr is None else f"{result.psnr:.2f} dB"
    )
    lines = [
        f"MSE            {result.mse:.6g}",
        f"RMS error      {result.rms:.5g}",
        f"PSNR           {psnr}",
        f"largest error  {result.max_error:.10g} of {result.maxval:.10g}",
    ]
    if result.alpha_max_error is not None:
        lines.append(f"in alpha       {result.alpha_max_error:.10g} of {result.maxval:.10g}")
    return "\n".join(lines)
