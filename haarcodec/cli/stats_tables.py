"""What `haarcodec stats` prints. Every table fits 80 columns."""

from collections.abc import Callable, Sequence
from dataclasses import astuple

from haarcodec.analysis.budget import FileStats, SubbandBits
from haarcodec.analysis.codes import Codes, Entry
from haarcodec.analysis.study import Stats, SubbandStats
from haarcodec.cli.exhibits import table
from haarcodec.cli.phrases import describe_part
from haarcodec.files.losses import counted
from haarcodec.stages.subbands import DETAIL_BANDS

_COEFFICIENTS = [
    ["", "", "% of all", "x0 from", "x0 from", "entropy if x0", "entropy if x0"],
    ["subband", "energy", "energy", "energy", "mean|x|", "from energy", "from mean|x|"],
]
_INDICES = [
    ["", "", "", "fixed", "", "", "RLC", "RLC +", "% of total"],
    ["subband", "step", "p(0)", "length", "entropy", "Huffman", "entropy", "Huffman", "entropy"],
]


def image_text(stats: Stats) -> str:
    totals = [["", "fixed length", "entropy", "Huffman", "RLC entropy", "RLC+Huffman", "RMS error"]]
    for name, fixed, figures in (
        ("pels", stats.pixels_fixed_length, stats.pixels),
        ("subbands", stats.total_fixed_length, stats.total),
    ):
        totals.append([name, *(f"{figure:.4f}" for figure in (fixed, *astuple(figures)))])
    levels = [["levels", "entropy"]]
    levels += [[str(count), f"{entropy:.4f}"] for count, entropy in enumerate(stats.by_levels)]
    return "\n\n".join(
        [
            _methods(stats),
            "The coefficients, and the entropy that a Laplacian of width x0 would have:",
            _by_subband(stats, _COEFFICIENTS, _coefficient_cells),
            "The indices, with rates in bits per pel of the subband:",
            _by_subband(stats, _INDICES, _index_cells),
            "In bits per pel of the image, for the pels quantised directly and the subbands:",
            table(totals),
            table(levels),
        ]
    )


def _methods(stats: Stats) -> str:
    transform = f"{stats.transform} transform, {counted(stats.levels, 'level')}"
    steps = {s.step for s in stats.subbands}
    step = f"step {stats.step:g}" if steps == {stats.step} else "varied steps"
    return (
        f"{transform if stats.levels else 'no transform'}; {stats.quantiser} quantiser, {step}; "
        f"offset {stats.offset:g}"
    )


def _by_subband(
    stats: Stats, header: list[list[str]], cells: Callable[[SubbandStats], list[str]]
) -> str:
    rows = [*header]
    for plane, name in enumerate(stats.planes):
        if len(stats.planes) > 1:
            rows += [[], [f"{name}:"]]
        rows += [[s.name, *cells(s)] for s in stats.subbands if s.plane == plane]
    return table(rows)


def _coefficient_cells(s: SubbandStats) -> list[str]:
    energy = f"{s.energy:.3e}".replace("e+0", "e").replace("e+", "e")
    widths = [f"{figure:.2f}" for figure in (s.energy_percent, s.x0, s.x0_mean_abs)]
    return [energy, *widths, f"{s.laplacian_entropy:.3f}", f"{s.laplacian_entropy_mean_abs:.3f}"]


def _index_cells(s: SubbandStats) -> list[str]:
    rates = [f"{rate:.3f}" for rate in (s.entropy, s.huffman, s.rlc_entropy, s.rlc_huffman)]
    return [f"{s.step:.4g}", f"{s.p0:.3f}", str(s.fixed_length), *rates, f"{s.entropy_percent:.1f}"]


def codes_text(stats: Stats, codes: Codes) -> str:
    place = codes.plane, codes.level, codes.band
    (s,) = (s for s in stats.subbands if (s.plane, s.level, s.band) == place)
    name = f"{stats.planes[s.plane]} {s.name}" if len(stats.planes) > 1 else s.name
    events = sum(entry.count for entry in codes.events)
    parts = [
        f"{name}: {s.pels:,} indices at step {s.step:g}, p(0) = {s.p0:.3f}",
        _code_table("index", codes.indices),
        f"entropy {s.entropy:.3f}, Huffman {s.huffman:.3f} bits/pel",
    ]
    if 0.5 < s.p0 < 1:
        parts[-1] += (
            "\nWith p(0) above 0.5, a zero is worth less than the bit that Huffman gives it."
        )
    parts += [
        f"After run-length coding: {events:,} events",
        _code_table("event", codes.events),
        f"RLC entropy {s.rlc_entropy:.3f}, RLC + Huffman {s.rlc_huffman:.3f} bits/pel",
    ]
    return "\n\n".join(parts)


def _code_table(symbol: str, entries: Sequence[Entry]) -> str:
    rows = [[symbol, "count", "probability", "codeword", "length"]]
    for e in entries:
        name = f"run of {e.value}" if e.kind == "run" else str(e.value)
        rows.append([name, f"{e.count:,}", f"{e.probability:.5f}", e.codeword, str(e.length)])
    return table(rows, labels=0)


def overheads(spent: FileStats) -> dict[str, int]:
    return {
        "headers": spent.header_bits,
        "tables": spent.table_bits,
        "metadata": spent.metadata_bits,
    }


def file_text(spent: FileStats) -> str:
    """A row for each subband, with a column for each plane where there are several."""
    planes = sorted({s.plane for s in spent.subbands if _is_wavelet(s)})
    columns = planes if len(planes) > 1 else []
    parts: dict[str, dict[int, int]] = {}
    for s in sorted(spent.subbands, key=lambda s: (not _is_wavelet(s), s.band == "Lo-Lo", s.level)):
        name = f"{s.level} {s.band}" if _is_wavelet(s) else f"{s.layer} {s.band}"
        parts.setdefault(name, {})[s.plane] = s.bits

    def row(name: str, bits: int, by_plane: dict[int, int]) -> list[str]:
        share = bits / (8 * spent.bytes)
        cells = [f"{by_plane[plane]:,}" if plane in by_plane else "" for plane in columns]
        return [name, *cells, f"{bits:,}", f"{share * spent.bpp:.4f}", f"{100 * share:.1f}"]

    rows = [["", *(spent.planes[plane] for plane in columns), "bits", "bits/pel", "% of file"]]
    rows += [row(name, sum(bits.values()), bits) for name, bits in parts.items()]
    rows += [[], *(row(name, bits, {}) for name, bits in overheads(spent).items())]
    rows += [[], row("total", 8 * spent.bytes, {})]
    lines = [table(rows), "", f"{spent.bytes:,} bytes", *map(describe_part, spent.parts)]
    return "\n".join(lines + ([f"filter: {spent.filter}"] if spent.filter else []))


def _is_wavelet(subband: SubbandBits) -> bool:
    return subband.band in (*DETAIL_BANDS, "Lo-Lo")
