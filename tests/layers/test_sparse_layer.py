"""The sparse way must give what the plain way gives, to the last bit."""

import numpy as np
import pytest

import haarcodec
from haarcodec.layers import lossy, sparse

pytestmark = pytest.mark.kernel


def picture(height, width, channels=3):
    """Patches of detail on a slope, so that some rows and groups are blank and some are not."""
    rng = np.random.default_rng([height, width])
    y, x = np.indices((height, width))
    busy = (np.sin(y / 37) * np.cos(x / 53) > 0.5) & (x < 1100)
    noise = rng.normal(0, 30, (height, width, channels)) * busy[..., np.newaxis]
    return (noise + (60 + (x + y) / 20)[..., np.newaxis]).clip(0, 255).astype(np.uint8)


@pytest.fixture
def both(monkeypatch):
    """What a call gives each way. It must really have taken the sparse one."""
    monkeypatch.setattr(sparse, "_MOST_BYTES", 99)

    def run(call, entry):
        calls, real = [], getattr(sparse, entry)
        with monkeypatch.context() as patch:
            patch.setattr(sparse, entry, lambda *given: calls.append(1) or real(*given))
            found = call()
            assert calls
            patch.setattr(lossy, "_may_be_sparse", lambda *_: False)
            return found, call()

    return run


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((2, 2), {}),
        ((5, 131), {}),
        ((67, 9, 1), {"quantiser": "uniform"}),
        ((130, 1571), {"deadzone": 1}),
        ((150, 151), {"transform": "haar"}),
        ((150, 151), {"filter": "none", "levels": 7}),
        ((1031, 1027), {}),
        ((517, 2053, 1), {}),
    ],
)
def test_the_bytes_and_the_pels_are_those_of_the_plain_way(both, shape, options):
    pels, options = picture(*shape), {"coder": "run-level", "step": 20, **options}
    data, expected = both(lambda: haarcodec.encode(pels, **options), "encode")
    assert data == expected
    assert np.array_equal(*both(lambda: haarcodec.decode(data), "write"))


@pytest.mark.parametrize("threads", [1, 3])
def test_any_region_scale_and_slab_is_that_of_the_plain_way(both, monkeypatch, threads):
    monkeypatch.setattr(sparse, "_SLAB_PELS", 1)
    monkeypatch.setattr(sparse, "_SLAB_ROWS", 256)
    data = haarcodec.encode(picture(1031, 1301), content="photo")
    regions = [None, (0, 0, 1, 1), (1300, 1030, 1, 1), (3, 2, 777, 700), (511, 509, 3, 8)]
    for region in regions:
        for reduce in (0, 1, 3):

            def decode(region=region, reduce=reduce):
                return haarcodec.decode(data, reduce, region, threads=threads)

            assert np.array_equal(*both(decode, "write"))
