import os

import numpy as np
import pytest

import haarcodec
from haarcodec.native.rows import Rows, copy

pytestmark = pytest.mark.kernel


def test_the_build_is_the_one_asked_for():
    forced = os.environ.get("HAARCODEC_CPU") == "baseline"
    assert haarcodec.BUILD in (["baseline"] if forced else ["baseline", "avx2"])


@pytest.mark.parametrize("dtype", [np.int32, np.float32])
def test_a_copy_is_a_slice(dtype):
    source = np.arange(3 * 5 * 1100, dtype=dtype).reshape(3, 5, 1100)
    target = np.empty((3, 2, 1030), dtype)
    copy(Rows(source), Rows(target), 3, 70)
    assert np.array_equal(target, source[:, 3:, 70:])


@pytest.mark.parametrize(("top", "left"), [(-1, 0), (0, -1), (3, 0), (0, 3)])
def test_a_copy_from_outside_is_refused(top, left):
    source, target = (Rows(np.zeros((1, side, side), np.int32)) for side in (4, 2))
    with pytest.raises(ValueError, match="fit"):
        copy(source, target, top, left)


def test_rows_refuse_other_layouts():
    for planes in np.zeros((1, 2, 2)), np.zeros((1, 2, 4), "f")[..., ::2], np.zeros((2, 2), "f"):
        with pytest.raises(ValueError, match=r"rows|planes"):
            Rows(planes)
