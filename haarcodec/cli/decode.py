"""`haarcodec decode`: restore images."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np

from haarcodec import files
from haarcodec.cli.commands import Command
from haarcodec.cli.failures import WRONG_USAGE, Failure, blaming
from haarcodec.cli.inputs import blamed, open_frames, open_hc
from haarcodec.cli.options import (
    PATH,
    format_option,
    frame_option,
    max_pixels_option,
    partial_option,
    preserve_option,
    strict_option,
    threads_option,
)
from haarcodec.cli.outputs import Output, Overwriting, overwriting_options
from haarcodec.cli.paths import Converted, Paths, path_arguments
from haarcodec.cli.phrases import (
    describe_error,
    describe_pages,
    describe_size,
    shared_fields,
    with_dropped,
)
from haarcodec.cli.report import Report, reporting
from haarcodec.cli.terminal import printable
from haarcodec.container.pages import Pages
from haarcodec.container.summary import Info, describe
from haarcodec.decoding.viewport import Region
from haarcodec.files.formats import OUTPUTS
from haarcodec.files.restoring import FileDecoder
from haarcodec.files.stacks import Frames
from haarcodec.picture import Picture, is_measurement


def _parse_region(text: str) -> Region:
    try:
        x, y, width, height = map(int, text.split(","))
    except ValueError:
        raise click.BadParameter(f"{text!r} is not four whole numbers X,Y,W,H") from None
    return x, y, width, height


@click.command("decode", cls=Command)
@path_arguments
@format_option
@click.option("--reference", type=PATH, metavar="IMAGE", help="Measure PSNR against this image.")
@click.option(
    "--reduce", type=click.IntRange(min=0), default=0, metavar="N", help="Decode at 1/2^N size."
)
@click.option(
    "--region", type=_parse_region, metavar="X,Y,W,H", help="Decode this part, in full-size pels."
)
@partial_option
@frame_option
@strict_option
@preserve_option
@max_pixels_option
@threads_option
@overwriting_options
@reporting
def command(
    arguments: tuple[str, ...],
    target: str | None,
    image_format: str | None,
    reference: str | None,
    preserve: bool,
    overwriting: Overwriting,
    report: Report,
    **decoding: Any,
) -> None:
    """Restore the images in .hc files.

    The format is that of --format, or else of OUTPUT's suffix, or else PNG, or TIFF for what PNG
    cannot hold: a stack, bands, or signed or 32-bit samples. OUTPUT defaults to INPUT with the
    format's suffix, and - is standard input or output. Several inputs need -o FOLDER/.

    \b
    Examples:
      haarcodec decode photo.hc restored.png
      haarcodec decode photo.hc restored.png --reference photo.png
      haarcodec decode *.hc -o restored/ --format tiff
      haarcodec decode photo.hc thumbnail.png --reduce 3
      haarcodec decode stack.hc slice.tif --frame 40
      haarcodec decode map.hc - --region 2000,1000,512,512 --format ppm > part.ppm
    """
    paths = Paths(arguments, target, "image", overwriting, also_read=reference, preserve=preserve)
    if reference is not None and len(paths.sources) > 1:
        raise Failure("--reference is for one input, and there are several", WRONG_USAGE)
    if paths.sources[0] == reference == "-":
        raise Failure("INPUT and --reference cannot both be standard input", WRONG_USAGE)
    if image_format or Path(paths.file or "").suffix:
        with blaming("--format" if image_format else paths.file or ""):
            image_format = files.output_format(paths.file, image_format)
    decoder = FileDecoder(**decoding)

    def suffix(source: str) -> str:
        with Path(source).open("rb") as file:
            return files.suffix_for(image_format or decoder.format_for(file))

    paths.convert_each(suffix, partial(_decode, decoder, image_format, reference, report), report)


def _decode(
    decoder: FileDecoder,
    image_format: str | None,
    reference: str | None,
    report: Report,
    source: str,
    output: Output,
) -> Converted:
    with report.progress("decoding") as advance, open_hc(source) as coded:
        pages, image_format = Pages(coded), image_format or decoder.format_for(coded)
        restored = decoder.decode(pages, advance)
        facts = describe(pages, partial=decoder.partial, frame=decoder.frame)
        measured = None
        if reference is not None:  # a stack is decoded twice, since it is never held whole
            again = decoder.decode(pages) if restored.total > 1 else restored
            pictures = blamed(source, (picture for picture, _ in again.pages))
            frames = Frames(again.total, again.total > 1, pictures)
            measured = _measure(frames, reference, facts, decoder, report)
        restored.pages = blamed(source, restored.pages)
        with output.open() as file:
            dropped, warnings = decoder.write(restored, file, image_format)
    for loss in restored.losses:
        report.warn(source, f"lost {loss}")
    for warning in warnings:
        report.warn(output.label, warning)

    width, height = restored.size
    whole = (width, height) == (facts.width, facts.height)
    # A measurement is written as it is, or refused.
    kept = is_measurement(np.dtype(facts.dtype), facts.mode)
    kept = kept or OUTPUTS[image_format].keeps(facts.mode, facts.maxval)
    psnr = rms = psnr_source = None
    if measured:
        (psnr, rms), psnr_source = measured, "reference"
        note = "against the reference" + ("" if kept else f", before conversion to {image_format}")
    elif restored.losses or not whole:
        note = "the stored one is of the whole picture"
    elif not kept:
        note = f"{image_format} changes the pels"
    elif facts.rms is None:
        note = "--reference measures it"
    else:
        psnr, rms, psnr_source = facts.psnr, facts.rms, "stored"
        note = "stored by the encoder"

    written = replace(facts, width=width, height=height, psnr=psnr, rms=rms)
    fields = {"input": source, "output": output.name} | shared_fields(written)
    fields |= {"psnr_source": psnr_source, "losses": restored.losses}
    error = with_dropped(f"{describe_error(psnr, rms)} ({note})", dropped)
    text = (
        f"{printable(source)} -> {printable(output.name)}: {describe_pages(facts)}"
        f"{width}x{height} from {describe_size(facts)}, {error}"
    )
    return Converted(fields, text, (facts.bytes, output.size), dropped)


def _measure(
    decoded: Frames, name: str, facts: Info, decoder: FileDecoder, report: Report
) -> tuple[float | None, float]:
    """PSNR and RMS error against the reference. A region is compared with the same region."""
    from haarcodec.analysis.comparison import compare_frames

    def cropped(picture: Picture) -> Picture:
        if not decoder.region or (picture.width, picture.height) != (facts.width, facts.height):
            return picture
        x, y, width, height = decoder.region
        return replace(picture, pels=picture.pels[y : y + height, x : x + width].copy())

    with open_frames(name, decoder.frame, decoder.max_pixels) as reference:
        pictures = map(cropped, reference.pictures)
        comparison = compare_frames(reference._replace(pictures=pictures), decoded)
    for warning in comparison.warnings:
        report.warn(name, warning)
    return comparison.psnr, comparison.rms
