"""Lo-Lo as the tuned coders take it: each index less the one to its left, or else the one above."""

import cython


def take(indices: cython.int[:, :, :, :]) -> None:
    """In place, as is `undo`. Sums wrap."""
    for plane in range(indices.shape[0]):
        for y in reversed(range(indices.shape[2])):
            for x in reversed(range(1, indices.shape[3])):
                indices[plane, 0, y, x] -= indices[plane, 0, y, x - 1]
            if y:
                indices[plane, 0, y, 0] -= indices[plane, 0, y - 1, 0]


def undo(indices: cython.int[:, :, :, :]) -> None:
    for plane in range(indices.shape[0]):
        for y in range(indices.shape[2]):
            if y:
                indices[plane, 0, y, 0] += indices[plane, 0, y - 1, 0]
            for x in range(1, indices.shape[3]):
                indices[plane, 0, y, x] += indices[plane, 0, y, x - 1]
