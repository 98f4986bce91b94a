from typing import Any

from numpy.typing import NDArray

class Rows:
    planes: int
    height: int
    width: int
    integer: bool
    def __init__(self, planes: NDArray[Any]) -> None: ...

def copy(source: Rows, target: Rows, top: int = 0, left: int = 0) -> None: ...
