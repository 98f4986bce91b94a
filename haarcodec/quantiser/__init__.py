"""Quantisers: from coefficients to indices, and back.

However a quantiser was designed, the decoder needs only its reconstruction: a lattice, a table of
levels or the trellis. The rarer modules are imported when they are used.
"""

from functools import cache
from importlib import import_module
from typing import Any

from haarcodec.quantiser.interface import Quantiser, Reconstruction, Source

_DESIGNS = {
    "uniform": "lattice.Uniform",
    "deadzone": "lattice.Deadzone",
    "trellis": "trellis.TrellisQuantiser",
    "lloyd-max": "lloyd_max.design",
    "midrise": "companded.design",
    "mu-law": "companded.design",
    "a-law": "companded.design",
}

# A reconstruction's place here is its id in the file.
RECONSTRUCTIONS = ("exact.Blank", "lattice.Lattice", "trellis.Trellis", "table.Table")


@cache
def load(name: str) -> Any:
    module, attribute = name.split(".")
    return getattr(import_module(f"{__name__}.{module}"), attribute)


def design(name: str, source: Source) -> Quantiser:
    """The quantiser of that name for one tier."""
    quantiser: Quantiser = load(_DESIGNS[name])(source)
    return quantiser


def reconstruction_id(reconstruction: Reconstruction) -> int:
    kind = type(reconstruction)
    return RECONSTRUCTIONS.index(f"{kind.__module__.rpartition('.')[2]}.{kind.__name__}")
