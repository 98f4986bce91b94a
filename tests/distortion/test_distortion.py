import numpy as np
import pytest
from pictures import largest_error, noise, psnr

from haarcodec.distortion import measure

pytestmark = pytest.mark.kernel


@pytest.mark.parametrize("maxval", [1, 255, 1000, 65535])
@pytest.mark.parametrize("shape", [(9, 1, 1), (7, 33, 3), (1100, 700, 3)])
def test_the_measures_are_numpys(shape, maxval):
    first = noise(*shape[:2], 4, maxval=maxval)[:, :, : shape[2]]
    second = noise(*shape, maxval=maxval)
    mse = np.square(first.astype(np.int64) - second).sum() / first.size
    found = measure(first, second, maxval)
    assert (found.mse, found.max_error) == (mse, largest_error(first, second))
    assert (found.rms, found.psnr) == pytest.approx((mse**0.5, psnr(first, second, maxval)))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_black_against_white_does_not_overflow(dtype):
    black, maxval = np.zeros((2, 400_000, 3), dtype), np.iinfo(dtype).max
    found = measure(black, ~black, maxval)
    assert (found.mse, found.psnr, found.max_error) == (maxval**2, 0, maxval)


def test_equal_pels_have_no_psnr():
    found = measure(noise(4, 4, 3), noise(4, 4, 3), 255)
    assert (found.mse, found.psnr, found.max_error) == (0, None, 0)
