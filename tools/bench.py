"""Size and speed beside other codecs, on FOLDERS of 8-bit photographs. See `docs/benchmarks.md`.

The first table and the plot are the README's. Speeds are those on the first folder.
"""

import sqlite3
from pathlib import Path
from typing import NamedTuple

import bench_report as report
import bench_speeds
import click
import numpy as np
import rivals
from bench_report import Column, Panel
from bench_sizes import GRAPHIC_PSNR, PSNR, SSIMULACRA2, Meter, at_equal_score, in_total

from haarcodec import HaarcodecError
from haarcodec.analysis import figures
from haarcodec.cli.terminal import printable
from haarcodec.encoding.options import DEFAULT_QUALITY
from haarcodec.files import read_picture
from haarcodec.picture import Picture

FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
FILE = click.Path(dir_okay=False, path_type=Path)


class PictureSet(NamedTuple):
    name: str
    pictures: list[Picture]

    @property
    def title(self) -> str:
        return f"{len(self.pictures)} of {self.name}"


class Sizes(NamedTuple):
    columns: dict[str, Column]
    caption: str
    panels: list[Panel]


def say(text: str) -> None:
    click.echo(printable(text), err=True)


def load(folder: Path, every: int = 1) -> PictureSet:
    """The colour samples of every Nth file."""
    pictures = []
    for path in sorted(path for path in folder.iterdir() if path.is_file())[::every]:
        try:
            whole = read_picture(path)
        except (HaarcodecError, OSError) as error:
            say(f"{path.name}: skipped: {error}")
            continue
        mode = whole.mode.removesuffix("A")
        if whole.maxval == 255 and mode in ("L", "RGB"):
            pictures.append(Picture(np.ascontiguousarray(whole.colour), mode, 255))
        else:
            say(f"{path.name}: skipped: not 8-bit grey or RGB")
    if not pictures:
        raise HaarcodecError(f"{folder} has no image to measure")
    return PictureSet(printable(folder.absolute().name), pictures)


def photograph_sizes(sets: list[PictureSet], meter: Meter) -> Sizes:
    panels, psnr, slow, visual, numbered, exact = [], [], [], [], [], []
    for each in sets:
        say(f"{each.title}: sizes by PSNR")
        curves = meter.curves(rivals.lossy() | rivals.slow(), each.pictures, PSNR)
        panels.append(Panel(each.title, curves, "jpeg", PSNR))
        psnr.append(at_equal_score(curves, "jpeg", PSNR))
        slow.append(at_equal_score(curves, "avif_slow", PSNR))
        say(f"{each.title}: sizes by SSIMULACRA2")
        curves = meter.curves(rivals.lossy(visual=True), each.pictures, SSIMULACRA2)
        visual.append(at_equal_score(curves, "jpeg", SSIMULACRA2))
        say(f"{each.title}: sizes at quality {DEFAULT_QUALITY}, and lossless")
        curves = meter.curves(rivals.numbered(DEFAULT_QUALITY), each.pictures, PSNR)
        numbered.append(in_total(curves, "jpeg"))
        exact.append(in_total(meter.lossless(each.pictures), "png"))
    columns = {
        "bytes at equal PSNR": report.shares(psnr),
        "at equal SSIMULACRA2": report.shares(visual),
        f"at quality {DEFAULT_QUALITY}": report.shares(numbered),
        "lossless": report.shares(exact),
    }
    beside_slow = report.shares(slow)
    caption = (
        "Bytes are percentages of optimised JPEG's or, if lossless, of PNG's, on "
        f"{' / '.join(each.title for each in sets)}.\nBeside slow AVIF at equal PSNR, "
        + ", ".join(f"`{name}` takes {beside_slow.get(name, '-')}%" for name in rivals.PRESETS)
        + "."
    )
    return Sizes(columns, caption, panels)


def screenshot_sizes(screens: PictureSet, meter: Meter) -> Sizes:
    say(f"{screens.title}: sizes")
    curves = meter.graphic(screens.pictures)
    columns = {
        "screenshots, lossy": report.shares([at_equal_score(curves, "avif", GRAPHIC_PSNR)]),
        "screenshots, lossless": report.shares([in_total(meter.lossless(screens.pictures), "png")]),
    }
    caption = f"The screenshots are {screens.title}, and their lossy bytes are beside AVIF's."
    return Sizes(columns, caption, [Panel(screens.title, curves, "avif", GRAPHIC_PSNR)])


def run(
    sets: list[PictureSet],
    screens: PictureSet | None,
    only: str | None,
    meter: Meter,
    plot: Path | None,
) -> None:
    columns: dict[str, Column] = {}
    lossless_speeds: dict[str, Column] = {}
    captions, panels = [], []
    if only != "speeds":
        parts = [photograph_sizes(sets, meter)]
        if screens:
            parts.append(screenshot_sizes(screens, meter))
        for part in parts:
            columns |= part.columns
            captions.append(part.caption)
            panels += part.panels
    if only != "sizes":
        first = sets[0]
        say(f"{first.title}: speeds")
        columns |= report.speeds("", bench_speeds.lossy(first.pictures, meter))
        captions.append(f"Speeds are at {bench_speeds.DECIBELS} dB, on {first.title}.")
        lossless_speeds |= report.speeds("lossless: ", bench_speeds.lossless(first.pictures))
        if screens:
            say(f"{screens.title}: speeds")
            measured = bench_speeds.lossless(screens.pictures)
            lossless_speeds |= report.speeds("lossless screenshots: ", measured)
    click.echo("\n".join([report.table(columns), "", *captions]))
    if lossless_speeds:
        click.echo("\n" + report.table(lossless_speeds))
    if plot and panels:
        plot.parent.mkdir(parents=True, exist_ok=True)
        figures.save(report.plot(panels), plot)


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, required=True, type=FOLDER)
@click.option(
    "--every",
    type=click.IntRange(1),
    multiple=True,
    default=[1],
    help="Take every Nth photograph. Give it once, or once for each folder.",
)
@click.option("--screens", type=FOLDER, help="A folder of screenshots.")
@click.option("--only", type=click.Choice(["sizes", "speeds"]), help="Speeds need a quiet machine.")
@click.option("--cache", type=FILE, help="Keep the peers' sizes here, for later runs.")
@click.option("--plot", type=FILE, help="Draw the lossy sizes: PNG or SVG.")
def main(
    folders: tuple[Path, ...],
    every: tuple[int, ...],
    screens: Path | None,
    only: str | None,
    cache: Path | None,
    plot: Path | None,
) -> None:
    if len(every) == 1:
        every *= len(folders)
    if len(every) != len(folders):
        raise click.UsageError("give --every once, or once for each folder")
    try:
        if plot:
            figures.check(plot)
        sets = [load(folder, nth) for folder, nth in zip(folders, every, strict=True)]
        run(sets, load(screens) if screens else None, only, Meter(cache), plot)
    except sqlite3.Error as error:
        raise click.ClickException(printable(f"{cache}: {error}")) from error
    except (HaarcodecError, OSError) as error:
        raise click.ClickException(printable(str(error))) from error


if __name__ == "__main__":
    main()
