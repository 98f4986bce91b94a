import numpy as np
import pytest

from haarcodec.stages.coder import differences

pytestmark = pytest.mark.kernel


@pytest.mark.parametrize("shape", [(1, 1, 1, 1), (3, 1, 5, 1), (1, 1, 1, 9), (3, 1, 7, 20)])
def test_an_index_is_taken_from_its_left_or_upper_neighbour_and_sums_wrap(shape):
    indices = np.random.default_rng(0).integers(-(2**31), 2**31, shape, np.int32)
    expected = indices.copy()
    expected[..., 1:] -= indices[..., :-1]
    expected[..., 1:, 0] -= indices[..., :-1, 0]
    differences.take(found := indices.copy())
    assert np.array_equal(found, expected)
    differences.undo(found)
    assert np.array_equal(found, indices)
