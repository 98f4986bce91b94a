import numpy as np
from numpy.typing import NDArray

def tally(pels: NDArray[np.uint8], enough: int) -> tuple[int, int]: ...
