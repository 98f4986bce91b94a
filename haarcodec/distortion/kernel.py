"""The loop that compares two rows of samples."""

import cython

Sample = cython.fused_type(cython.uchar, cython.ushort)


def errors(first: cython.const[Sample][::1], second: cython.const[Sample][::1]) -> tuple[int, int]:
    """The sum of the squared differences, and the largest difference."""
    if first.shape[0] != second.shape[0]:
        raise ValueError("the lengths differ")
    total: cython.ulonglong = 0
    largest: cython.uint = 0
    with cython.nogil:
        for i in range(first.shape[0]):
            error: cython.uint = max(first[i], second[i]) - min(first[i], second[i])
            total += error * error
            largest = max(largest, error)
    return total, largest
