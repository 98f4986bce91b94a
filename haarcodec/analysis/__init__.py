"""Measurements of the codec's stages. The codec itself never imports this package."""

from haarcodec.analysis.budget import FileStats, SubbandBits, file_stats
from haarcodec.analysis.comparison import Comparison, compare
from haarcodec.analysis.curves import Curve, Point, rd
from haarcodec.analysis.designs import Design, design_quantiser
from haarcodec.analysis.model import ModelPoint, laplacian_rd
from haarcodec.analysis.study import Stats, SubbandStats, Totals, stats
from haarcodec.analysis.training import train_codebook

__all__ = [
    "Comparison",
    "Curve",
    "Design",
    "FileStats",
    "ModelPoint",
    "Point",
    "Stats",
    "SubbandBits",
    "SubbandStats",
    "Totals",
    "compare",
    "design_quantiser",
    "file_stats",
    "laplacian_rd",
    "rd",
    "stats",
    "train_codebook",
]
