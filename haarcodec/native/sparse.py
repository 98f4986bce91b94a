"""A group as a list of the few values that are not zero. Work on it follows the bits, not the pels.

The order is that of the run-level coder: subband by subband, in strips of four rows, and column by
column in each strip.
"""

import cython
from cython.cimports.libc.stdlib import calloc, free, malloc


@cython.cclass
class Sparse:
    """A group of (planes, bands, rows, columns), blank at first, with room for so many values."""

    def __cinit__(self, shape: tuple[int, int, int, int], capacity: cython.uint) -> None:
        self.planes, self.bands, self.height, self.width = shape
        if not (0 < self.planes <= 3 and 0 < self.bands <= 3):
            raise ValueError("expected up to three planes of up to three bands")
        if not (0 < self.height <= 512 and 0 < self.width <= 512):
            raise ValueError("the group is empty or too large")
        self.strips = (self.height + 3) // 4
        strips = self.planes * self.bands * self.strips
        self.starts = cython.cast(cython.p_int, calloc(strips + 1, 4))
        size: cython.size_t = 8 * cython.cast(cython.size_t, capacity) + 64  # for whole vectors
        self.places = cython.cast(cython.p_int, malloc(size))
        if not (self.starts and self.places):
            raise MemoryError
        self.values = self.places + capacity

    def __dealloc__(self) -> None:
        free(self.starts)
        free(self.places)
