import numpy as np
from numpy.typing import NDArray

from haarcodec.native.sparse import Sparse
from haarcodec.stages.subbands import Indices

class Codes:
    def __init__(self, lengths: NDArray[np.uint8]) -> None: ...

def encode(group: Indices, codes: Codes) -> bytes: ...
def encode_sparse(group: Sparse, codes: Codes) -> bytes: ...
