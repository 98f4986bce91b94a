import math

import numpy as np
import pytest

import haarcodec
from haarcodec.analysis import compare
from haarcodec.analysis.comparison import difference
from haarcodec.errors import ImageError
from haarcodec.picture import Metadata, Picture

RGB = np.random.default_rng(0).integers(0, 256, (6, 9, 3), np.uint8)


def with_alpha(colour, alpha):
    return np.dstack([colour, np.full(colour.shape[:2], alpha, colour.dtype)])


def test_the_figures_follow_their_definitions():
    result = compare(np.array([[0, 255], [7, 7]], np.uint8), np.array([[3, 251], [7, 7]], np.uint8))
    assert (result.mse, result.rms, result.max_error) == (6.25, 2.5, 4)
    assert result.psnr == pytest.approx(20 * math.log10(255 / 2.5))
    assert (result.alpha_max_error, result.warnings) == (None, ())


def test_equal_images_have_no_psnr():
    result = compare(RGB, RGB.copy())
    assert (result.mse, result.psnr, result.max_error) == (0, None, 0)


def test_either_side_may_be_a_compressed_file():
    data = haarcodec.encode(RGB, step=20)
    assert compare(RGB, data) == compare(data, RGB) == compare(RGB, haarcodec.decode(data))
    assert compare(RGB, data).mse > 0


def test_different_sizes_are_both_named():
    with pytest.raises(ImageError, match="9x6 and 6x9"):
        compare(RGB, RGB.transpose(1, 0, 2))


def test_the_shallower_image_is_scaled_up_with_a_warning():
    deep = RGB.astype(np.uint16) * 257
    deep[0, 0, 0] ^= 1
    for result in (compare(RGB, deep), compare(deep, RGB)):
        assert (result.max_error, result.maxval) == (1, 65535)
        assert "depths differ" in result.warnings[0]


def test_grey_is_compared_with_every_channel_with_a_warning():
    grey = RGB[:, :, 0]
    result = compare(grey, RGB)
    assert result.mse == pytest.approx(np.mean((RGB - grey[:, :, None].astype(float)) ** 2))
    assert "grey" in result.warnings[0]


def test_alpha_is_measured_apart_from_colour():
    result = compare(with_alpha(RGB, 200), with_alpha(RGB, 190))
    assert (result.psnr, result.alpha_max_error) == (None, 10)
    assert "alpha differs by up to 10" in result.warnings[0]


def test_missing_alpha_is_opaque():
    grey = RGB[:, :, 0]
    result = compare(with_alpha(grey, 250), np.dstack([grey] * 3))
    assert (result.mse, result.alpha_max_error) == (0, 5)
    assert any("opaque" in warning for warning in result.warnings)


def test_inks_compare_only_with_inks():
    inks = Picture(with_alpha(RGB, 9), "CMYK", 255)
    assert compare(inks, Picture(with_alpha(RGB, 7), "CMYK", 255)).mse == 1
    with pytest.raises(ImageError, match="CMYK and RGBA"):
        compare(inks, with_alpha(RGB, 9))


def test_different_profiles_get_a_warning():
    a, b = (Picture(RGB, "RGB", 255, Metadata(icc=icc)) for icc in (b"one", b"another"))
    assert "profiles differ" in compare(a, b).warnings[0]


def test_the_difference_is_black_only_where_pels_are_equal():
    a = np.zeros((1, 4, 3), np.uint16)
    b = np.array([[[0, 0, 0], [0, 1, 0], [0, 5, 20000], [60000, 0, 0]]], np.uint16)
    a, b = Picture(a, "RGB", 65535), Picture(b, "RGB", 65535)
    for picture, white in difference(a, b), difference(b, a):
        assert (picture.array.tolist(), white) == ([[0, 1, 85, 255]], 60000)
    assert not difference(b, b)[0].pels.any()
