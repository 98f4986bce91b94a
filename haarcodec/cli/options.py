"""Options that several commands share. `Options` checks their values, for Python callers too."""

import functools
import textwrap
from collections.abc import Callable
from typing import Any

import click

from haarcodec.cli.failures import Failure
from haarcodec.encoding.options import (
    CODERS,
    COLOURS,
    CONTENTS,
    FILTERS,
    QUANTISERS,
    TRANSFORMS,
    TUNINGS,
    Options,
)
from haarcodec.encoding.presets import PRESETS
from haarcodec.errors import OptionError
from haarcodec.limits import MAX_PIXELS

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

# It checks nothing, since a file that cannot be read is a failure and not wrong usage.
PATH = click.Path(readable=False, allow_dash=True)


def _number(flag: str, kind: Any, metavar: str, text: str, **more: Any) -> Decorator:
    return click.option(flag, type=kind, metavar=metavar, help=text, **more)


def _choice(*flags: str, names: tuple[str, ...], text: str) -> Decorator:
    return click.option(*flags, type=click.Choice(names), help=text)


def _switch(flag: str, text: str) -> Decorator:
    return click.option(flag, is_flag=True, default=None, help=text)


threads_option = _number(
    "--threads", click.IntRange(min=1), "N", "Cores to use. Default: all that are allowed."
)
frame_option = _number(
    "--frame", click.IntRange(min=0), "N", "Which frame or page to take, from 0."
)
max_pixels_option = _number(
    "--max-pixels",
    click.IntRange(min=1),
    "N",
    f"Refuse an image of more pels. Default: {MAX_PIXELS}.",
    default=MAX_PIXELS,
)

# click would run the lines together but for the \b, and then wraps none of them.
_PRESET_HELP = "\b\n" + "\n".join(
    textwrap.fill(f"{name}: {row.purpose}", 54, subsequent_indent="  ")
    for name, row in PRESETS.items()
)

_ENCODER_OPTIONS = {
    "preset": _choice("--preset", names=tuple(PRESETS), text=_PRESET_HELP),
    "quality": _number("--quality", float, "1..100", "Look as good as a JPEG of this quality."),
    "step": _number("--step", float, "Q", "The quantiser step, in the image's sample units."),
    "psnr": _number("--psnr", float, "DB", "The smallest file that reaches this PSNR."),
    "bpp": _number("--bpp", float, "B", "The best file within this many bits/pel."),
    "size": _number("--size", str, "BYTES", "The best file within this size, such as 50k."),
    "max_error": _number("--max-error", float, "E", "No sample moves by more, in its own units."),
    "lossless": _switch("--lossless", "Keep every sample exact."),
    "transform": _choice("--transform", names=TRANSFORMS, text="Plain or lifted Haar."),
    "levels": _number("--levels", int, "N", "Levels of the transform. 0 quantises the pels."),
    "quantiser": _choice(
        "--quantiser", "--quantizer", names=QUANTISERS, text="How coefficients become indices."
    ),
    "deadzone": _number("--deadzone", float, "WIDTH", "Width of the zero bin, in steps."),
    "codebook_size": _number(
        "--codebook-size", int, "M", "Levels for lloyd-max, midrise, mu-law or a-law."
    ),
    "codebook": _number("--codebook", PATH, "FILE", "Levels that 'haarcodec quantiser' trained."),
    "coder": _choice("--coder", names=CODERS, text="How indices become bits."),
    "colour": _choice("--colour", "--color", names=COLOURS, text="The colour axes."),
    "chroma": _number("--chroma", float, "F", "Multiply the chroma step by this."),
    "tune": _choice("--tune", names=TUNINGS, text="Steps for the eye, or one step everywhere."),
    "filter": _choice("--filter", names=FILTERS, text="What restores the dequantised picture."),
    "content": _choice("--content", names=CONTENTS, text="Overrides the encoder's guess."),
    "fill_hidden": _switch("--fill-hidden", "Spend nothing on wholly transparent pels."),
    "strip": _switch("--strip", "Drop EXIF, XMP and text."),
    "threads": threads_option,
}


def encoder_options(*names: str) -> Decorator:
    """Add the options for these fields of `Options`, or for all of them.

    The command gets those that the user gave as its argument `settings`, for `Options(**settings)`.
    """
    names = names or tuple(_ENCODER_OPTIONS)

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def with_settings(**arguments: Any) -> Any:
            settings = {name: value for name in names if (value := arguments.pop(name)) is not None}
            return function(settings=settings, **arguments)

        for name in reversed(names):
            _ENCODER_OPTIONS[name](with_settings)
        return with_settings

    return decorate


def checked_options(settings: dict[str, Any]) -> Options:
    return Options.from_keywords(**with_codebook_read(settings))


def with_codebook_read(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings, with a codebook's levels in place of its file, which is so read only once."""
    if "codebook" not in settings:
        return settings
    from haarcodec.stages.quantiser.codebook import load_codebook

    try:
        return settings | {"codebook": tuple(load_codebook(settings["codebook"]).tolist())}
    except OptionError as error:
        raise Failure(str(error)) from error  # a bad file is a failure, and not wrong usage


strict_option = click.option(
    "--strict", is_flag=True, help="Fail, and write nothing, if anything would be dropped."
)
partial_option = click.option(
    "--partial", is_flag=True, help="Take whatever a cut or damaged file still holds."
)
preserve_option = click.option(
    "--preserve", is_flag=True, help="Give the output the input's modification time."
)
skip_if_larger_option = click.option(
    "--skip-if-larger", is_flag=True, help="Write no file that is larger than its source."
)
format_option = click.option(
    "--format", "image_format", metavar="NAME", help="Write png, tiff, pnm, jpeg, webp, ..."
)
