from contextlib import suppress
from hashlib import sha256

import numpy as np
import pytest
from plain_decoder import learned_pels as plain
from plain_decoder.conventions import Refused, table

from haarcodec.errors import FormatError
from haarcodec.stages.coder import pels as coder

pytestmark = pytest.mark.kernel


def picture(height, width, channels, maxval, seed=0):
    """Waves that run off both ends of the range, with a little noise and a few wild samples."""
    rng = np.random.default_rng(seed)
    y, x, channel = np.ogrid[:height, :width, :channels]
    waves = 0.5 + 0.6 * np.sin(x / 9 + channel / 3) * np.cos(y / 7)
    waves = waves + rng.normal(0, 0.005, waves.shape)
    waves = np.where(rng.random(waves.shape) < 0.003, rng.random(waves.shape), waves)
    return np.rint(maxval * waves.clip(0, 1)).astype(np.uint8 if maxval < 256 else np.uint16)


def decoded(data, like, maxval):
    pels = np.empty(like.shape, like.dtype)
    coder.decode(memoryview(data), pels, maxval)
    return pels


@pytest.mark.parametrize("maxval", [1, 2, 36, 255, 256, 4095, 65535])
@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("shape", [(1, 1), (1, 70), (70, 1), (40, 2), (33, 4), (67, 101)])
def test_every_shape_and_depth_comes_back_exactly(shape, channels, maxval):
    pels = picture(*shape, channels, maxval)
    assert np.array_equal(decoded(coder.encode(pels, maxval), pels, maxval), pels)


@pytest.mark.parametrize("maxval", [255, 65535])
def test_noise_is_stored_as_it_is(maxval):
    like = picture(80, 90, 3, maxval)
    pels = np.random.default_rng(0).integers(0, maxval, like.shape, like.dtype, endpoint=True)
    data = coder.encode(pels, maxval)
    assert data == pels.tobytes()
    assert np.array_equal(decoded(data, pels, maxval), pels)


@pytest.mark.parametrize("maxval", [1, 200, 65535])
def test_any_bytes_decode_within_the_range(maxval):
    like, rng = picture(40, 50, 3, maxval), np.random.default_rng(1)
    for data in (b"", b"\xff" * 4, b"\xff" * 40, *(rng.bytes(length) for length in (3, 40))):
        pels = np.zeros_like(like)
        with suppress(FormatError):  # the pels are filled before spare bytes are noticed
            coder.decode(memoryview(data), pels, maxval)
        assert pels.max() <= maxval


def test_bytes_left_over_and_stored_samples_above_maxval_are_refused():
    pels = picture(20, 30, 1, 100)
    for data in (coder.encode(pels, 100) + bytes(30) + b"\1", bytes([101]) * 600, bytes(601)):
        with pytest.raises(FormatError, match="does not hold its pels"):
            decoded(data, pels, 100)
        with pytest.raises(Refused):
            plain.decode_tile(data, *pels.shape, 100)


def test_the_page_names_the_weights():
    assert table("weights", plain.OWN_PAGE) == [
        [sha256(coder.WEIGHTS_FILE.read_bytes()).hexdigest()]
    ]


@pytest.mark.parametrize(
    "case", [(35, 20, 3, 255), (34, 110, 1, 65535), (40, 2, 3, 4095), (1, 90, 3, 1), (9, 9, 3, 9)]
)
def test_the_page_gives_the_same_pels(case):
    pels = picture(*case)
    data = coder.encode(pels, case[3])
    assert len(data) < pels.nbytes
    assert np.array_equal(plain.decode_tile(data, *case), pels)


@pytest.mark.parametrize("maxval", [255, 65535])
def test_the_page_agrees_on_wild_samples_that_saturate_the_network(maxval):
    pels = picture(16, 50, 3, maxval)
    pels[8:] = maxval * (np.random.default_rng(0).random((8, 50, 3)) < 0.04)
    assert np.array_equal(plain.decode_tile(coder.encode(pels, maxval), *pels.shape, maxval), pels)


def test_it_learns_a_relation_that_no_photograph_has(monkeypatch):
    """Red is green's noise upside down, which makes it free once that is understood."""
    green = np.random.default_rng(0).integers(100, 132, (256, 256), np.uint8)
    pels = np.dstack([255 - green, green, green])
    learning = len(coder.encode(pels, 255))
    monkeypatch.setattr(coder, "PACE", (64, 0, 0, 1, 1))
    assert learning < 0.7 * len(coder.encode(pels, 255))


@pytest.mark.parametrize(("value", "maxval"), [(0, 255), (77, 255), (255, 255), (40000, 65535)])
def test_a_flat_picture_takes_a_hundredth_of_its_samples_at_most(value, maxval):
    pels = np.full_like(picture(128, 256, 3, maxval), value)
    assert len(coder.encode(pels, maxval)) < pels.size / 100
