from typing import Any

from numpy.typing import NDArray

from haarcodec.native.rows import Rows

MARGIN: int

def split(
    source: Rows, top: int, left: int, low: NDArray[Any], details: NDArray[Any], lifted: bool
) -> None: ...
