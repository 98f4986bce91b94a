"""`haarcodec info`: what is in `.hc` files, and whether they are sound."""

from dataclasses import asdict

import click

from haarcodec.cli.failures import FAILED, Failure
from haarcodec.cli.inputs import open_hc
from haarcodec.cli.options import PATH, max_pixels_option, threads_option
from haarcodec.cli.phrases import describe_error, describe_pages, describe_part, describe_size
from haarcodec.cli.report import Report, reporting
from haarcodec.cli.terminal import complain, printable
from haarcodec.container.summary import Info, info
from haarcodec.decoding.stacks import verify
from haarcodec.encoding.options import TABLE_QUANTISERS
from haarcodec.files.losses import counted
from haarcodec.picture import BANDS


@click.command("info")
@click.argument("names", metavar="FILE...", type=PATH, nargs=-1, required=True)
@click.option("--verify", "verifying", is_flag=True, help="Also check every byte.")
@max_pixels_option
@threads_option
@reporting
def command(
    names: tuple[str, ...], verifying: bool, max_pixels: int, threads: int | None, report: Report
) -> None:
    """Describe .hc files, and check them for damage.

    A bad file does not stop the others, but makes the exit status 1.

    \b
    Examples:
      haarcodec info photo.hc
      haarcodec info --verify --quiet archive/*.hc
    """
    failed = False
    for name in names:
        try:
            with report.progress("checking"), open_hc(name) as file:
                facts = info(file)
                if verifying:
                    verify(file, max_pixels=max_pixels, threads=threads)
        except Failure as failure:
            complain(failure.message)
            failed = True
        else:
            fields = {"input": name} | asdict(facts) | {"verified": verifying}
            report.show(fields, _describe(name, facts, verifying))
    if failed:
        raise click.exceptions.Exit(FAILED)


def _describe_loss(facts: Info) -> str:
    if facts.max_error:
        return f"no error above {facts.max_error:g}"
    if facts.step is None:
        return "lossless" if facts.lossless else "lossy"
    step = f"step {facts.step:.4g}"
    if facts.quantiser in TABLE_QUANTISERS and facts.levels:
        return f"lossy, {step} for Lo-Lo and a codebook for each other subband"
    if facts.quantiser in TABLE_QUANTISERS and facts.quantiser != "midrise":
        return f"lossy, mean {step}"
    return f"lossy, {step}"


def _describe(name: str, facts: Info, verified: bool) -> str:
    depth = f"{facts.bit_depth}-bit"
    if facts.dtype not in ("uint8", "uint16"):
        depth = facts.dtype
    elif facts.maxval != (1 << facts.bit_depth) - 1:
        depth += f" (maxval {facts.maxval})"
    mode = f"in {facts.channels} bands" if facts.mode == BANDS else facts.mode
    rows = {
        "image": f"{describe_pages(facts)}{facts.width}x{facts.height} {mode}, {depth}",
        "size": describe_size(facts),
        "fidelity": f"{_describe_loss(facts)}, {describe_error(facts.psnr, facts.rms)}",
        "transform": facts.transform and f"{facts.transform}, {counted(facts.levels, 'level')}",
        "quantiser": facts.quantiser,
        "filter": facts.filter,
        "coder": facts.coder,
        "colour": facts.colour,
        "parts": "; ".join(map(describe_part, facts.parts)),
        "metadata": ", ".join(facts.metadata) or "none",
        "format": f"version {facts.version}",
        "verified": "every byte is sound" if verified else None,
    }
    lines = [name, *(f"  {label:<10} {value}" for label, value in rows.items() if value)]
    return "\n".join(map(printable, lines))
