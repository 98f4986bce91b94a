import numpy as np
from numpy.typing import NDArray

from haarcodec.native.sparse import Sparse
from haarcodec.stages.subbands import Indices

class Codes:
    def __init__(self, lengths: NDArray[np.uint8]) -> None: ...

def decode(data: memoryview, group: Indices, codes: Codes) -> list[int] | None: ...
def decode_sparse(
    data: bytes | memoryview, shape: tuple[int, int, int, int], codes: Codes
) -> Sparse | None: ...
