"""The phrases and JSON keys that the reports of several commands share."""

from collections.abc import Sequence
from typing import Any

from haarcodec.cli.terminal import printable
from haarcodec.container.summary import Info, Part


def shared_fields(facts: Info) -> dict[str, Any]:
    """The JSON keys that `encode` and `decode` have in common with `info`."""
    keys = ("width", "height", "channels", "bit_depth", "bytes", "bpp", "psnr", "rms")
    return {key: getattr(facts, key) for key in (*keys, "frames", "dtype")}


def describe_size(facts: Info) -> str:
    ratio = facts.channels * facts.bit_depth / facts.bpp
    text = f"{facts.bytes:,} bytes, {facts.bpp:.3f} bits/pel"
    return f"{text}, ratio {ratio:.1f}:1" if facts.uniform else text


def describe_pages(facts: Info) -> str:
    """What goes before the size of a page."""
    if facts.frames == 1:
        return ""
    return f"{facts.frames:,} pages{' of ' if facts.uniform else ' that differ, the first '}"


def describe_error(psnr: float | None, rms: float | None) -> str:
    if rms is None:
        return "PSNR not measured"
    return "exact" if psnr is None else f"PSNR {psnr:.2f} dB"


def describe_part(part: Part) -> str:
    return f"{part.channels} by {part.method}, {part.bytes:,} bytes"


def describe_dropped(dropped: Sequence[str]) -> str:
    return f"dropped {printable('; '.join(dropped))}"


def with_dropped(error: str, dropped: Sequence[str]) -> str:
    """The end of a report's line. A file that has lost something is never just "exact"."""
    if not dropped:
        return error
    return f"{error.replace('exact', 'same pels')}, but {describe_dropped(dropped)}"


def describe_growth(before: int, after: int, *, skipped: bool = False) -> str:
    verb = "not written, since the .hc file would be" if skipped else "the .hc file is"
    share = f"{(after - before) / before:.0%} " if 100 * after >= 101 * before else ""
    return f"{verb} {share}larger than its source ({after:,} bytes against {before:,})"
