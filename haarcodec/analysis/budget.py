"""Where the bits of a `.hc` file went."""

from __future__ import annotations

from dataclasses import dataclass

from haarcodec.analysis.stages import plane_names
from haarcodec.container.summary import info
from haarcodec.decoder import spending
from haarcodec.limits import MAX_PIXELS


@dataclass(frozen=True)
class SubbandBits:
    plane: int
    level: int
    band: str  # "pels" stands for this plane and those after it, where they are dictionary-coded
    bits: int


@dataclass(frozen=True)
class FileStats:
    """All the bits add up to eight times `bytes`."""

    bytes: int
    bpp: float
    planes: tuple[str, ...]  # the name of each
    header_bits: int  # with the index of the groups, and every checksum
    table_bits: int  # steps, codebooks, code tables and padding
    metadata_bits: int
    subbands: tuple[SubbandBits, ...]


def file_stats(data: bytes, *, max_pixels: int = MAX_PIXELS) -> FileStats:
    """Count the bits of a `.hc` file by decoding its indices."""
    spent, header = spending(data, max_pixels), info(data)
    subbands = [SubbandBits(*key, bits) for key, bits in spent.subbands.items()]
    subbands.sort(key=lambda s: (s.plane, s.band == "Lo-Lo", s.level))
    return FileStats(
        header.bytes,
        header.bpp,
        plane_names(header.mode, header.colour),
        spent.headers,
        spent.tables,
        spent.metadata,
        tuple(subbands),
    )
