"""`haarcodec stats`."""

from dataclasses import asdict, fields
from typing import Any

import click

from haarcodec.analysis import study_pictures, study_plots
from haarcodec.analysis.budget import FileStats, SubbandBits, file_stats
from haarcodec.analysis.codes import Codes, codes, find
from haarcodec.analysis.study import Study
from haarcodec.cli.exhibits import Exhibits, csv_option
from haarcodec.cli.failures import blaming
from haarcodec.cli.inputs import load
from haarcodec.cli.options import (
    PATH,
    encoder_options,
    frame_option,
    max_pixels_option,
    with_codebook_read,
)
from haarcodec.cli.outputs import Overwriting, overwriting_options
from haarcodec.cli.report import Report, reporting
from haarcodec.cli.stats_tables import codes_text, file_text, image_text, overheads
from haarcodec.errors import OptionError
from haarcodec.picture import Picture

_PLOTS = {
    "mosaic": study_pictures.mosaic,
    "side_by_side": study_pictures.side_by_side,
    "histograms": study_plots.histograms,
    "indices": study_plots.indices,
    "bars": study_plots.bars,
}


@click.command("stats")
@click.argument("source", type=PATH, metavar="INPUT")
@encoder_options(
    *("preset", "step", "quality", "tune", "colour", "chroma", "transform", "levels"),
    *("quantiser", "deadzone", "codebook_size", "codebook"),
)
@click.option(
    "--offset", type=float, metavar="X", help="Take this from each sample. Default: mid-grey."
)
@click.option(
    "--codes", "subband", metavar="SUBBAND", help="List the codewords of one, such as 1-Hi-Lo."
)
@click.option("--mosaic", type=PATH, metavar="FILE", help="Draw the subbands, as .png or .svg.")
@click.option("--histograms", type=PATH, metavar="FILE", help="Draw them with fitted Laplacians.")
@click.option("--indices", type=PATH, metavar="FILE", help="Draw histograms of their indices.")
@click.option("--bars", type=PATH, metavar="FILE", help="Draw the rates, stacked by level.")
@click.option(
    "--side-by-side", type=PATH, metavar="FILE", help="Draw the original and both results."
)
@csv_option
@frame_option
@max_pixels_option
@overwriting_options
@reporting
def command(
    source: str,
    settings: dict[str, Any],
    offset: float | None,
    subband: str | None,
    csv: str | None,
    frame: int | None,
    max_pixels: int,
    overwriting: Overwriting,
    report: Report,
    **plots: str | None,
) -> None:
    """Measure an image by subband, or show where a .hc file's bits went.

    For an image the defaults are those of --preset textbook: 4 levels of plain Haar, and the
    uniform quantiser at step 15.

    \b
    Examples:
      haarcodec stats photo.png --step 30 --levels 3
      haarcodec stats photo.png --mosaic mosaic.png --bars rates.svg
      haarcodec stats photo.png --quantiser deadzone --csv subbands.csv
      haarcodec stats photo.png --indices indices.png --codes 1-Hi-Hi
      haarcodec stats photo.hc
    """
    inputs = [source, settings.get("codebook")]
    exhibits = Exhibits(inputs, report, overwriting, csv=csv, plots=plots.values())
    content = load(source, frame=frame, max_pixels=max_pixels)
    if isinstance(content, Picture):
        if content.has_alpha:
            report.warn(source, "alpha is left out: the codec never quantises it")
        with blaming(source), report.progress("measuring") as progress:
            study = Study(content, offset, with_codebook_read(settings), progress)
            found = None if subband is None else codes(find(study.coded, subband))
        for kind, name in plots.items():
            if name is not None:
                exhibits.plot(name, _PLOTS[kind](study))
        stats = study.stats
        if found:
            exhibits.tabulate(_code_rows(found))
            report.show(asdict(stats) | {"codes": asdict(found)}, codes_text(stats, found))
        else:
            exhibits.tabulate([asdict(row) for row in stats.subbands])
            report.show(asdict(stats), image_text(stats))
    else:
        with blaming(source):
            for option, value in (settings | plots | {"offset": offset, "codes": subband}).items():
                if value is not None:
                    raise OptionError(f"--{option.replace('_', '-')} is for images, not .hc files")
            spent = file_stats(content, max_pixels=max_pixels)
        exhibits.tabulate(_file_rows(spent))
        report.show(asdict(spent), file_text(spent))


def _file_rows(spent: FileStats) -> list[dict[str, Any]]:
    blank = dict.fromkeys(field.name for field in fields(SubbandBits))
    rows = [{"part": part} | blank | {"bits": n} for part, n in overheads(spent).items()]
    return rows + [{"part": "subband"} | asdict(subband) for subband in spent.subbands]


def _code_rows(found: Codes) -> list[dict[str, Any]]:
    tables = {"indices": found.indices, "events": found.events}
    return [{"code": name} | asdict(entry) for name, table in tables.items() for entry in table]
