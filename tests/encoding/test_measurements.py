"""Signed, 32-bit and float samples, bands, a bound on the error, and sparse histograms."""

import io
from math import ldexp

import numpy as np
import plain_decoder
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from measurements import ODD_FLOATS, TYPES, assert_same, assert_within, field, mappings
from pictures import PHOTOGRAPHS, deepened, graphic, noise, photograph, psnr, sample

from haarcodec import ImageError, LimitError, OptionError, TargetError, decode, encode, info
from haarcodec.container import framing
from haarcodec.decoding.decoder import decode_picture
from haarcodec.encoding.presets import PRESETS
from haarcodec.picture import Picture
from haarcodec.stages.samples.sparseness import looks_sparse

POWERS = st.builds(ldexp, st.sampled_from([1, 1.3]), st.integers(-160, 125))
BOUNDS = st.integers(0, 300) | st.floats(0, 1e38) | POWERS
SHAPES = st.sampled_from([(1, 1), (1, 9), (7, 1), (6, 7), (5, 4, 2), (4, 4, 3), (3, 3, 7)])


@st.composite
def extremes(draw):
    """Samples at and near both ends of a type, or of any bits at all."""
    dtype = np.dtype(draw(st.sampled_from(TYPES)))
    bits = 8 * dtype.itemsize
    ends = [0, 1 << bits - 1, *([0x7F800000, 0xFF800000, 0x3F800000] if dtype.kind == "f" else [])]
    near = st.builds(
        lambda end, by: (end + by) % 2**bits, st.sampled_from(ends), st.integers(-9, 9)
    )
    words = draw(st.sampled_from([near, near | st.integers(0, 2**bits - 1)]))
    return draw(arrays(f"u{dtype.itemsize}", SHAPES, elements=words, fill=st.nothing())).view(dtype)


@pytest.fixture(autouse=True)
def _no_numeric_warnings():
    with np.errstate(all="raise", under="ignore"):
        yield


@settings(max_examples=150)
@given(extremes(), st.sampled_from(list(PRESETS)))
def test_lossless_is_bit_for_bit(pels, preset):
    data = encode(pels, preset, lossless=True, measure=True)
    assert_same(decode(data), pels)
    assert (info(data).dtype, info(data).lossless, info(data).rms) == (pels.dtype.name, True, 0)


@settings(max_examples=250)
@given(extremes(), st.sampled_from(list(PRESETS)), BOUNDS)
def test_no_sample_moves_further_than_the_bound(pels, preset, bound):
    data = encode(pels, preset, max_error=bound, measure=True)
    assert_within(decode(data), pels, bound)
    assert info(data).max_error <= bound
    if pels.shape[2:] == (2,):
        assert_same(decode(data)[..., 1], pels[..., 1])


@settings(max_examples=120)
@given(extremes(), BOUNDS)
def test_fixed_bins_keep_the_bound_and_then_change_nothing_more(pels, bound):
    once = decode(encode(pels, max_error=bound, fixed_bins=True))
    assert_within(once, pels, bound)
    assert_same(decode(encode(once, max_error=bound, fixed_bins=True)), once)


@settings(max_examples=80)
@given(st.integers(-140, 120), st.integers(-27, 3), st.sampled_from([0, 1, -40]), st.floats(1, 2))
def test_the_bound_holds_near_the_spacing_of_floats(scale, fineness, pedestal, factor):
    pels = np.ldexp(field("float32") + pedestal, scale)
    bound = factor * 2.0 ** (scale + fineness)
    assert_within(decode(encode(pels, max_error=bound)), pels, bound)


@pytest.mark.parametrize("dtype", TYPES)
def test_a_looser_bound_gives_a_smaller_file_and_is_used_up(dtype):
    pels, unit = field(dtype, 64, 96), {"float32": 0.003, "int32": 50, "uint32": 50}.get(dtype, 1)
    files = [encode(pels, max_error=unit * n) for n in (0, 1, 3)]
    assert len(files[0]) > len(files[1]) > len(files[2])
    assert 2.9 * unit < np.abs(decode(files[2]).astype(float) - pels).max() <= 3 * unit
    assert [info(data).lossless for data in files] == [True, False, False]


def test_a_bound_below_one_is_lossless_for_integers():
    assert encode(photograph(), max_error=0.9) == encode(photograph(), lossless=True)


def test_a_bound_respects_the_maxval():
    picture = Picture(1000 - noise(20, 20, 1, maxval=300), "L", 1000)
    decoded = decode_picture(encode(picture, max_error=70)).picture
    assert decoded.maxval == 1000 >= decoded.pels.max()
    assert_within(decoded.pels, picture.pels, 70)


@pytest.mark.parametrize("dtype", ["uint16", "float32"])
def test_a_noisy_background_costs_little_wherever_it_lies_in_a_bin(dtype):
    rng, sizes = np.random.default_rng(1), []
    for level in range(100, 117, 2):
        pels = rng.normal(level, 1.5, (96, 96)).round(3).astype(dtype)
        pels[0, :40] = range(40)
        data = encode(pels, max_error=8)
        assert_within(decode(data), pels, 8)
        sizes.append(len(data))
    assert max(sizes) < 96 * 96 / 25


def test_overlapping_bins_calm_the_noise_on_a_slope():
    grain = np.random.default_rng(2).normal(0, 2, (160, 160))
    pels = (grain + np.linspace(9, 70, 160)).astype("u2")
    data = encode(pels, "small", max_error=8)
    assert_within(decode(data), pels, 8)
    assert mappings(data)[0].lattice.step < 17


@pytest.mark.parametrize(("dtype", "no_data"), [("int16", -32768), ("float32", -3.4e38)])
def test_a_value_for_no_data_stays_exact_and_costs_little(dtype, no_data):
    pels, bound = field(dtype, 96, 128), 2 if dtype == "int16" else 0.01
    holed = np.where(photograph(96, 128, 1) > 150, no_data, pels).astype(dtype)
    data = encode(holed, max_error=bound)
    assert ((decode(data) == holed.min()) == (holed == holed.min())).all()
    assert len(data) < 1.1 * len(encode(pels, max_error=bound))


def test_more_kinds_of_nan_than_there_are_marks_are_kept():
    pels = field("float32")
    pels[::2] = (np.arange(12 * 32, dtype="u4") + 0x7F800001).view("f4").reshape(12, 32)
    assert_same(decode(encode(pels, lossless=True)), pels)
    assert_within(decode(encode(pels, max_error=0.1)), pels, 0.1)


@pytest.mark.parametrize(("dtype", "most"), [("int16", 0.85), ("int32", 0.9), ("float32", 0.9)])
def test_a_field_is_smaller_than_in_tiff_with_a_predictor(dtype, most):
    pels, tiff = field(dtype, 200, 300), io.BytesIO()
    tifffile.imwrite(tiff, pels, compression="zlib", predictor=True)
    assert len(encode(pels, "small", lossless=True)) < most * tiff.tell()


@pytest.mark.parametrize("dtype", [">i2", ">f4", ">u4"])
def test_any_byte_order_and_strides_are_taken(dtype):
    pels = field(dtype[1:])
    assert_same(decode(encode(pels.astype(dtype).T[::-1], lossless=True)), pels.T[::-1])


@pytest.mark.parametrize("dtype", ["float64", "float16", "int64", "uint64", "bool", "complex64"])
def test_other_types_are_refused_by_name(dtype):
    with pytest.raises(ImageError, match=f"^{dtype} samples are not supported"):
        encode(np.zeros((4, 4), dtype), lossless=True)


@pytest.mark.parametrize("rate", [{}, {"quality": 90}, {"psnr": 60}, {"size": 999}, {"step": 1}])
@pytest.mark.parametrize("dtype", ["int32", "uint32", "float32"])
def test_32_bit_samples_name_the_rates_that_they_take(dtype, rate):
    with pytest.raises(OptionError, match=f"{dtype} .* --lossless and --max-error"):
        encode(field(dtype), **rate)


@pytest.mark.parametrize(
    "options",
    [{"max_error": bad} for bad in (-1, np.nan, np.inf, "2", True)]
    + [{"max_error": 2, name: value} for name, value in (("quality", 9), ("lossless", True))]
    + [{"max_error": 0, "deadzone": 2}, {"max_error": 2, "fill_hidden": True}],
)
def test_a_senseless_bound_is_refused(options):
    with pytest.raises(OptionError, match="max-error"):
        encode(photograph(), **options)


@pytest.mark.parametrize(("dtype", "channels"), [("int8", 1), ("int16", 3), ("uint16", 6)])
def test_targets_are_met_on_signed_samples_and_bands(dtype, channels):
    pels = field(dtype, 64, 96, channels)
    peak, wanted = 256**pels.itemsize - 1, 35 * pels.itemsize
    data = encode(pels, psnr=wanted, measure=True)
    assert wanted <= psnr(decode(data), pels, peak) == pytest.approx(info(data).psnr)
    assert info(data).psnr < wanted + 0.5
    assert 2500 < len(encode(pels, size=3000)) <= 3000
    assert 2500 < len(encode(pels, bpp=3000 * 8 / 64 / 96)) <= 3000
    with pytest.raises(TargetError, match="cannot fit in 50 bytes"):
        encode(pels, size=50)


def test_the_peak_of_floats_is_the_span_of_the_finite_ones():
    pels = field("float32")
    pels[0, :5] = ODD_FLOATS[:5]
    data, finite = encode(pels, max_error=0.1, measure=True), np.isfinite(pels)
    squares = np.square(decode(data)[finite].astype(float) - pels[finite]).sum()
    span = np.ptp(pels[finite].astype(float))
    assert info(data).psnr == pytest.approx(10 * np.log10(span**2 * pels.size / squares))


def test_there_may_be_256_bands_and_no_more():
    pels = noise(3, 4, 256)
    data = encode(pels, lossless=True)
    assert_same(decode(data), pels)
    assert (info(data).mode, info(data).channels) == ("bands", 256)
    with pytest.raises(ImageError, match="1 to 256 channels"):
        encode(noise(3, 4, 257), lossless=True)
    with pytest.raises(LimitError, match="--max-pixels"):
        decode(data, max_pixels=3 * 4 * 31)


def test_bands_are_coded_together_only_where_they_are_alike():
    colour, across = photograph(), field("u1", 64, 96).T.reshape(64, 96)
    apart = np.dstack([noise(64, 96), colour[..., :1], across])
    bundles = framing.read(encode(np.dstack([colour, apart]), lossless=True)).samples.bundles
    assert [bundle.channels for bundle in bundles] == [3, 1, 1, 1]


@pytest.mark.parametrize("preset", ["fast", "small"])
@pytest.mark.parametrize("pels", [photograph(128, 160), photograph(128, 160, 1), graphic(400, 500)])
def test_eight_bits_stored_in_16_cost_no_more_than_a_header(pels, preset):
    wide = pels.astype("u2") * 257
    data = encode(wide, preset, lossless=True)
    assert_same(decode(data), wide)
    assert len(data) <= 1.005 * len(encode(pels, preset, lossless=True)) + 55


@pytest.mark.parametrize(
    "stretch", [lambda v: (v**1.9).astype("u2"), lambda v: (v * 2.5).astype("u1")]
)
def test_an_uneven_sparse_histogram_is_packed(stretch):
    pels = photograph(128, 160, 1) // 2
    data = encode(stretch(pels), lossless=True)
    assert_same(decode(data), stretch(pels))
    assert len(data) < 1.04 * len(encode(pels, lossless=True))


@pytest.mark.parametrize("name", PHOTOGRAPHS)
def test_an_ordinary_photograph_gets_only_a_glance_and_an_ordinary_file(name):
    for pels in sample(name), deepened(sample(name)), deepened(sample(name), 12):
        assert not looks_sparse(np.atleast_3d(pels))
    assert framing.read(encode(sample(name), lossless=True)).samples is None


def test_methods_that_were_chosen_see_the_samples_as_they_are():
    wide = photograph().astype("u2") * 257
    assert framing.read(encode(wide, "textbook", lossless=True)).samples is None


@pytest.mark.parametrize("dtype", TYPES)
def test_the_format_page_agrees_on_new_files(dtype):
    pels = field(dtype, 10, 12, 5)
    for data in encode(pels, lossless=True), encode(pels, max_error=1.5):
        assert_same(plain_decoder.decode(data).pels, decode(data))
