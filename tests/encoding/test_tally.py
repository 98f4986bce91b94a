import numpy as np
import pytest

from haarcodec.encoding.tally import tally
from haarcodec.picture import colour_numbers

pytestmark = pytest.mark.kernel


@pytest.mark.parametrize("dtype", ["u1", "u2"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("values", [1, 3, 256])
def test_the_tally_counts_repeats_and_colours(dtype, channels, values):
    rng = np.random.default_rng(values)
    pels = (rng.integers(0, values, (40, 90, 4)) * (np.iinfo(dtype).max // 255)).astype(dtype)
    sample = pels[::3, 5:, :channels]
    numbers = colour_numbers(sample).ravel()
    expected = (numbers[1:] == numbers[:-1]).sum(), min(len(np.unique(numbers)), 257)
    assert tally(sample.view(np.uint8), 257) == expected
