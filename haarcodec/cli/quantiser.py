"""`haarcodec quantiser`."""

from collections.abc import Iterator, Sequence
from typing import Any

import click

from haarcodec.analysis.designs import DEFAULT_SIZE, DESIGNS, Design, design_quantiser
from haarcodec.analysis.pdfs import PDFS
from haarcodec.analysis.staircase import staircase
from haarcodec.cli.exhibits import Exhibits, csv_option, table
from haarcodec.cli.inputs import load_picture
from haarcodec.cli.options import (
    PATH,
    encoder_options,
    frame_option,
    max_pixels_option,
)
from haarcodec.cli.outputs import Overwriting, overwriting_options
from haarcodec.cli.report import Report, reporting
from haarcodec.files.losses import counted
from haarcodec.picture import Picture
from haarcodec.stages.quantiser.codebook import format_codebook


@click.command("quantiser")
@click.argument("images", type=PATH, nargs=-1, metavar="[IMAGE]...")
@click.option("--pdf", type=click.Choice(list(PDFS)), help="Design for this pdf, of variance 1.")
@click.option(
    "--design", type=click.Choice(DESIGNS), default="lloyd-max", help="Default: lloyd-max."
)
@click.option("--size", default=DEFAULT_SIZE, metavar="M", help=f"Levels. Default: {DEFAULT_SIZE}.")
@click.option(
    "--multiplier",
    type=float,
    metavar="L",
    help="entropy-constrained minimises squared error + L x bits.",
)
@encoder_options("transform", "levels", "colour")
@click.option("--output", "-o", type=PATH, metavar="FILE", help="Write the trained codebook.")
@click.option("--plot", type=PATH, metavar="FILE", help="Draw the staircase, as .png or .svg.")
@csv_option
@frame_option
@max_pixels_option
@overwriting_options
@reporting
def command(
    images: tuple[str, ...],
    pdf: str | None,
    design: str,
    size: int,
    multiplier: float | None,
    settings: dict[str, Any],
    output: str | None,
    plot: str | None,
    csv: str | None,
    frame: int | None,
    max_pixels: int,
    overwriting: Overwriting,
    report: Report,
) -> None:
    """Design a scalar quantiser for a pdf, or train a codebook on images.

    A codebook is Lloyd-Max's for all the images' detail coefficients together, or for their pels
    with --levels 0. Encode with the same --transform, --levels and --colour.

    \b
    Examples:
      haarcodec quantiser --pdf gaussian --size 8 --plot staircase.png
      haarcodec quantiser --pdf laplacian --design mu-law --size 256 --json
      haarcodec quantiser photos/*.png --size 63 -o photos.txt
      haarcodec encode new.png --codebook photos.txt
    """
    if bool(images) == (pdf is not None):
        raise click.UsageError("give either IMAGE... or --pdf")
    if pdf:
        _refuse("images", **settings, output=output, frame=frame)
    else:
        _refuse("--pdf", design=None if design == "lloyd-max" else design, multiplier=multiplier)
    exhibits = Exhibits(images, report, overwriting, csv=csv, plots=[plot], text=output)

    if pdf:
        result = design_quantiser(pdf, design, size, multiplier=multiplier)
        title, unit = f"{design} for the {pdf} pdf", "standard deviations"
    else:
        from haarcodec.analysis.training import train_codebook

        result = train_codebook(_pictures(images, frame, max_pixels, report), size, **settings)
        title, unit = f"{design} for {counted(len(images), 'image')}", "sample units"
    title += f", {counted(len(result.levels), 'level')}"

    rows = _rows(result)
    if plot:
        exhibits.plot(plot, staircase(result, title, unit))
    exhibits.tabulate(rows)
    if output is not None:
        exhibits.write(output, format_codebook(result.levels).encode())
    report.show(_fields(result), _text(result, title, rows))


def _refuse(other_mode: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise click.UsageError(f"--{name} {value} is only for {other_mode}")


def _pictures(
    names: Sequence[str], frame: int | None, max_pixels: int, report: Report
) -> Iterator[Picture]:
    with report.progress("training") as progress:
        for done, name in enumerate(names, 1):
            yield load_picture(name, frame=frame, max_pixels=max_pixels)
            progress(done, len(names))


def _rows(design: Design) -> list[dict[str, float | None]]:
    edges = [None, *design.boundaries, None]
    bins = zip(edges[:-1], edges[1:], design.levels, design.probabilities, strict=True)
    return [dict(zip(("from", "to", "level", "probability"), row, strict=True)) for row in bins]


def _fields(design: Design) -> dict[str, Any]:
    always = ("levels", "boundaries", "probabilities", "mse", "snr_db", "entropy")
    return {name: getattr(design, name) for name in always} | _parameters(design)


def _parameters(design: Design) -> dict[str, float]:
    values = {name: getattr(design, name) for name in ("step", "full_scale", "multiplier")}
    return {name: value for name, value in values.items() if value is not None}


def _text(design: Design, title: str, rows: list[dict[str, float | None]]) -> str:
    cells = [["" if x is None else f"{x:z.5f}" for x in row.values()] for row in rows]
    snr = "exact" if design.snr_db is None else f"SNR {design.snr_db:z.2f} dB"
    figures = [snr, f"MSE {design.mse:.5g}", f"entropy {design.entropy:.4f} bits"]
    figures += [f"{name.replace('_', ' ')} {x:.5g}" for name, x in _parameters(design).items()]
    return "\n".join([title, "", table([list(rows[0]), *cells], labels=0), "", ", ".join(figures)])
