from typing import Any

from numpy.typing import NDArray

from haarcodec.native.rows import Rows

MARGIN: int

class Merged(Rows):
    def __init__(self, bands: list[Rows], height: int, width: int, lifted: bool) -> None: ...
    def write_to(self, target: Rows, top: int, left: int) -> None: ...

def merge(
    low: NDArray[Any], details: NDArray[Any], top: int, left: int, target: Rows, lifted: bool
) -> None: ...
