from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from haarcodec.native.rows import Rows
from haarcodec.stages import transform
from haarcodec.stages.transform.merger import MARGIN, Merged, merge
from haarcodec.stages.transform.splitter import split

pytestmark = pytest.mark.kernel

SMALL = [(1, *size) for size in product(range(1, 11), repeat=2)]
WIDE = [(3, 5, width) for width in (255, 513, 2047, 2048, 2049, 2053, 4099)] + [(3, 70, 21)]
each_form = pytest.mark.parametrize(("dtype", "lifted"), [*product("fi", (False, True))])


def random(dtype, *shape):
    return np.random.default_rng(shape).uniform(-70_000, 70_000, shape).astype(dtype)


def slope(values, distance, sign=1):
    """values[i + distance] - values[i - distance] along rows that are reflected with a sign."""
    count = values.shape[-1]
    period = np.concatenate([values, sign * values[..., ::-1]], axis=-1)
    ahead, back = (
        period.take(np.arange(count) + d, -1, mode="wrap") for d in (distance, -distance)
    )
    return ahead - back


def prediction(low, lifted):
    if low.dtype == np.int32:
        return lifted * (22 * slope(low, 1) - 3 * slope(low, 2) + 32 >> 6)
    return lifted * (11 / 64 * slope(low, 1) - 3 / 128 * slope(low, 2))


def update(high, lifted):
    return 0 if high.dtype == np.int32 else lifted * 7 / 64 * slope(high, 1, -1)


def split_rows(rows, lifted, scale):
    even, odd = rows[..., ::2], rows[..., 1::2]
    if rows.dtype == np.int32:
        low, high = even + odd >> 1, even - odd
    else:
        low, high = (even + odd) * scale, (even - odd) * scale
    high = high + prediction(low, lifted)
    return low + update(high, lifted), high


def merge_rows(low, high, lifted, scale):
    low = low - update(high, lifted)
    high = high - prediction(low, lifted)
    if low.dtype == np.int32:
        pairs = low + (high + 1 >> 1), low - (high >> 1)
    else:
        pairs = (low + high) * scale, (low - high) * scale
    return np.stack(pairs, axis=-1).reshape(*low.shape[:-1], -1)


def split_plainly(planes, lifted):
    """(planes, 4, rows, columns), with Lo-Lo first."""
    _, height, width = planes.shape
    even = np.pad(planes, ((0, 0), (0, height % 2), (0, width % 2)), "edge")
    halves = split_rows(even.mT, lifted, 0.5)
    return np.stack([band for half in halves for band in split_rows(half.mT, lifted, 1)], axis=1)


def merge_plainly(bands, lifted):
    low, high = (merge_rows(bands[:, first], bands[:, first + 1], lifted, 1) for first in (0, 2))
    return merge_rows(low.mT, high.mT, lifted, 0.5).mT


def assert_close(found, expected):
    """The format leaves the encoder's floats free in their last bits."""
    assert found.shape == expected.shape
    assert np.abs(found - expected).max() <= (0 if found.dtype == np.int32 else 0.1)


@each_form
def test_split_is_a_butterfly_then_a_prediction_then_an_update(dtype, lifted):
    for shape in SMALL + WIDE:
        planes = random(dtype, *shape)
        expected = split_plainly(planes, lifted)
        bands = np.empty(expected.shape, dtype)
        split(Rows(planes), 0, 0, bands[:, 0], bands[:, 1:], lifted)
        assert_close(bands, expected)


@each_form
def test_merge_follows_the_format_to_the_last_bit(dtype, lifted):
    for count, height, width in SMALL + WIDE:
        bands = random(dtype, count, 4, (height + 1) // 2, (width + 1) // 2)
        planes = np.empty((count, height, width), dtype)
        merge(bands[:, 0], bands[:, 1:], 0, 0, Rows(planes), lifted)
        assert np.array_equal(planes, merge_plainly(bands, lifted)[:, :height, :width])


@each_form
@pytest.mark.parametrize("size", [(1, 1), (4, 7), (13, 5), (37, 803)])
def test_rows_carried_through_several_levels_follow_the_format_too(dtype, lifted, size):
    height, width = size
    tiers = transform.forward(random(dtype, 3, *size), 3, lifted)
    expected, merged = tiers[0][:, 0], Rows(tiers[0][:, 0])
    for details, level in zip(tiers[1:], (2, 1, 0), strict=True):
        rows, columns = -(-height >> level), -(-width >> level)
        bands = np.concatenate([expected[:, np.newaxis], details], axis=1)
        expected = merge_plainly(bands, lifted)[:, :rows, :columns]
        merged = Merged([merged, *(Rows(details[:, b]) for b in range(3))], rows, columns, lifted)
    for top, bottom, left, right in windows(height, width):
        found = np.empty((3, bottom - top, right - left), dtype)
        merged.write_to(Rows(found), top, left)
        assert np.array_equal(found, expected[:, top:bottom, left:right])


def windows(height, width):
    rng = np.random.default_rng(0)
    yield from [(0, 1, 0, 1), (height - 1, height, width - 1, width), (1, height, 1, width)]
    for _ in range(40):
        yield (*sorted(rng.choice(height + 1, 2, False)), *sorted(rng.choice(width + 1, 2, False)))


@each_form
def test_a_window_of_a_split_is_exactly_that_part_and_nothing_else_is_written(dtype, lifted):
    planes = random(dtype, 3, 23, 811)
    whole = np.empty((3, 4, 12, 406), dtype)
    split(Rows(planes), 0, 0, whole[:, 0], whole[:, 1:], lifted)
    for top, bottom, left, right in windows(12, 406):
        place = np.s_[..., top:bottom, left:right]
        found, expected = np.zeros_like(whole), np.zeros_like(whole)
        expected[place] = whole[place]
        split(Rows(planes), top, left, found[place][:, 0], found[place][:, 1:], lifted)
        assert np.array_equal(found, expected)


@each_form
def test_a_window_of_a_merge_needs_only_a_margin_and_nothing_else_is_written(dtype, lifted):
    bands = random(dtype, 3, 4, 12, 406)
    whole = merge_plainly(bands, lifted)
    for top, bottom, left, right in windows(24, 812):
        place = np.s_[..., top:bottom, left:right]
        found, expected = np.zeros_like(whole, order="C"), np.zeros_like(whole)
        expected[place] = whole[place]
        y, x = max(top // 2 - MARGIN, 0), max(left // 2 - MARGIN, 0)
        near = bands[..., y : (bottom + 1) // 2 + MARGIN, x : (right + 1) // 2 + MARGIN]
        merge(near[:, 0], near[:, 1:], top - 2 * y, left - 2 * x, Rows(found[place]), lifted)
        assert np.array_equal(found, expected)


@pytest.mark.parametrize(("top", "left"), [(-1, 0), (0, -1), (1, 0), (0, 1)])
def test_a_window_outside_is_refused(top, left):
    planes, bands = Rows(random("f", 1, 4, 4)), random("f", 1, 4, 2, 2)
    with pytest.raises(ValueError, match="outside"):
        split(planes, top, left, bands[:, 0], bands[:, 1:], True)
    with pytest.raises(ValueError, match="outside"):
        merge(bands[:, 0], bands[:, 1:], top, left, planes, True)


@each_form
@given(height=st.integers(1, 70), width=st.integers(1, 70), levels=st.integers(0, 6))
def test_the_inverse_undoes_the_transform(dtype, lifted, height, width, levels):
    planes = random(dtype, 3, height, width)
    tiers = transform.forward(planes, levels, lifted)
    assert_close(transform.inverse(tiers, height, width, lifted), planes)


def test_plain_haar_keeps_the_energy():
    planes = random("f", 1, 32, 48)
    energy = sum(np.square(tier, dtype=float).sum() for tier in transform.forward(planes, 4, False))
    assert energy == pytest.approx(np.square(planes, dtype=float).sum(), rel=1e-6)


@pytest.mark.parametrize("lifted", [False, True])
@pytest.mark.parametrize("level", range(1, 7))
def test_the_norms_are_those_of_the_synthesis_functions(level, lifted):
    side = 12 << level
    for band, norm in enumerate(transform.norms(level, lifted)):
        tiers = transform.forward(np.zeros((1, side, side), "f"), level, lifted)
        tiers[band > 0][0, max(band - 1, 0), 6, 6] = 1
        pels = transform.inverse(tiers, side, side, lifted)
        assert np.linalg.norm(pels.astype(float)) == pytest.approx(norm, rel=2e-3)
