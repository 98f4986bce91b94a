"""What the encoder does with screenshots, drawings, scans and pictures that hold both."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pictures import PHOTOGRAPHS, deepened, largest_error, noise, photograph, psnr, sample
from screenshots import frame, framed, screenshot

from haarcodec import OptionError, TargetError, decode, encode, info
from haarcodec.analysis import file_stats
from haarcodec.encoding import choices
from haarcodec.picture import Picture
from haarcodec.stages.coder import dictionary

LEVELS = {"fast": "lean", "small": "full"}
EACH_PRESET = pytest.mark.parametrize("preset", LEVELS)
SIZE = 240, 400


def methods(data):
    return [part.method for part in info(data).parts]


@cache
def split(preset="fast"):
    return encode(framed(*SIZE), preset)


@EACH_PRESET
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_an_exact_screenshot_takes_under_half_of_the_wavelets_bytes(preset, channels):
    pels = screenshot(channels=channels).squeeze()
    data = encode(pels, preset, lossless=True)
    assert set(methods(data)) == {f"exact graphic ({LEVELS[preset]})"}
    assert info(data).lossless and largest_error(decode(data), pels) == 0
    assert len(data) < len(encode(pels, preset, lossless=True, content="photo")) / 2


@EACH_PRESET
def test_a_lossy_screenshot_is_smaller_and_truer_than_by_the_wavelet(preset):
    pels = screenshot(200, 340)
    ours, wavelet = encode(pels, preset), encode(pels, preset, content="photo")
    assert methods(ours) == [f"palette graphic ({LEVELS[preset]})"] and not info(ours).lossless
    assert len(ours) < len(wavelet) / 3
    assert psnr(decode(ours), pels) > psnr(decode(wavelet), pels)


def test_a_slope_does_not_band_at_the_default_quality():
    slope = np.linspace((20, 40, 90), (120, 130, 220), 300).astype(np.uint8)[None].repeat(60, 0)
    pels = np.vstack([slope, screenshot(200, 300)])
    assert largest_error(decode(encode(pels, content="graphic"))[:58], slope[:58]) <= 2


@EACH_PRESET
def test_a_bilevel_page_stays_exact(preset):
    page = Picture((screenshot(260, 300, 1) > 127).astype(np.uint8), "L", 1)
    data = encode(page, preset)
    assert methods(data) == [f"exact graphic ({LEVELS[preset]})"]
    assert (decode(data) == page.array).all()


def test_a_photographs_alpha_takes_the_graphic_coder():
    pels = np.dstack([photograph(96, 128), screenshot(channels=4)[:, :, 3]])
    data = encode(pels)
    assert methods(data) == ["lossy wavelet", "exact graphic (lean)"]
    assert (decode(data)[:, :, 3] == pels[:, :, 3]).all()


@pytest.mark.parametrize("mode", ["LA", "RGBA", "CMYK"])
def test_a_palette_keeps_alpha_exact_and_serves_four_inks(mode):
    pels = screenshot(channels=len(mode))
    result = decode(encode(Picture(pels, mode, 255), quality=50, content="graphic"))
    assert 28 < psnr(result, pels) < 60
    assert (result[:, :, -1] == pels[:, :, -1]).all() == (mode != "CMYK")


@given(
    st.sampled_from(["L", "LA", "RGB", "RGBA", "CMYK"]),
    st.tuples(st.integers(1, 140), st.integers(1, 70)),
    st.sampled_from([1, 15, 255]),
    st.booleans(),
)
def test_any_graphic_reaches_its_psnr(mode, shape, maxval, fill_hidden):
    pels = framed(140, 70, len(mode))[-shape[0] :, -shape[1] :] // (255 // maxval)
    data = encode(Picture(pels, mode, maxval), psnr=35, fill_hidden=fill_hidden, measure=True)
    assert (info(data).psnr or 35) >= 35
    if mode.endswith("A"):
        assert (decode(data)[:, :, -1] == pels[:, :, -1]).all()


@pytest.mark.parametrize("make", [screenshot, framed])
def test_quality_psnr_and_size_all_work(make):
    pels = make(*SIZE)
    files = [encode(pels, quality=quality) for quality in (20, 60, 88)]
    assert len(files[0]) < len(files[1]) < len(files[2])
    for wanted in (32, 41):
        data = encode(pels, psnr=wanted)
        assert "palette" in methods(data)[0] and wanted <= psnr(decode(data), pels) < wanted + 1.5
    limit = len(files[1])
    assert 0.85 * limit < len(data := encode(pels, size=limit)) <= limit
    assert "palette" in methods(data)[0]


def test_the_smallest_size_that_a_refusal_names_can_be_had():
    with pytest.raises(TargetError, match="smallest possible file") as refusal:
        encode(screenshot(), size=20)
    least = int(str(refusal.value).split("takes ")[1].split()[0])
    assert len(encode(screenshot(), size=least)) == least


@EACH_PRESET
def test_a_photograph_in_a_window_is_split_along_its_frame(preset):
    pels, data = framed(*SIZE), split(preset)
    assert methods(data) == [f"palette graphic ({LEVELS[preset]})", "lossy wavelet"]
    assert len(data) < 0.8 * min(len(encode(pels, preset, content=c)) for c in ("photo", "graphic"))
    white = (pels == 255).all(axis=2)
    white[frame(*SIZE)] = False
    assert (decode(data)[white] == 255).mean() > 0.995


def test_an_exact_split_loses_nothing():
    data = encode(framed(*SIZE), lossless=True)
    assert methods(data) == ["exact graphic (lean)", "lossless wavelet"] and info(data).lossless
    assert largest_error(decode(data), framed(*SIZE)) == 0


def test_a_split_gives_regions_reductions_and_its_budget():
    data, whole = split(), decode(split())
    assert (decode(data, region=(190, 70, 101, 53)) == whole[70:123, 190:291]).all()
    halved = whole.reshape(120, 2, 200, 2, 3).mean(axis=(1, 3))
    assert np.abs(decode(data, reduce=1) - halved).max() <= 0.5
    spent = {subband.band: subband.bits for subband in file_stats(data).subbands}
    assert spent["pels"] == 8 * info(data).parts[0].bytes and "Lo-Lo" in spent


def test_a_split_that_is_cut_short_keeps_its_text_and_blurs_its_photograph():
    whole, part = decode(split()), decode(split()[: -len(split()) // 10], partial=True)
    assert (part[:, :150] == whole[:, :150]).all()
    assert 20 < psnr(part[frame(*SIZE)], whole[frame(*SIZE)]) < 50


def test_a_damaged_group_costs_only_itself():
    pels = screenshot(20, 2100)
    data = bytearray(encode(pels, lossless=True, content="graphic"))
    data[-10] ^= 1
    result = decode(bytes(data), partial=True)
    assert (result[:, :2048] == pels[:, :2048]).all() and (result[:, 2048:] == 255).all()


@pytest.mark.parametrize("name", PHOTOGRAPHS)
def test_a_photograph_is_never_tried_as_a_graphic(name):
    grey = np.atleast_3d(sample(name))[:, :, :1]
    for pels in (np.atleast_3d(sample(name)), grey.repeat(3, 2)):
        found = choices.survey(pels)
        assert not (found.graphic or found.mixed)


@pytest.mark.parametrize(
    "options", [{"step": 20}, {"coder": "arithmetic"}, {"preset": "textbook"}, {"content": "photo"}]
)
def test_a_step_or_a_method_keeps_the_wavelet(options):
    assert methods(encode(screenshot(), **options)) == ["lossy wavelet"]


def test_content_graphic_overrides_the_guess_but_not_a_method():
    for rate in ({}, {"step": 20}, {"psnr": 33}, {"bpp": 4}):
        assert methods(encode(photograph(), content="graphic", **rate)) == [
            "palette graphic (lean)"
        ]
    with pytest.raises(OptionError, match="content graphic"):
        encode(photograph(), content="graphic", levels=2)


@pytest.mark.parametrize("colour", [photograph, screenshot, lambda *s: deepened(photograph(*s))])
def test_fill_hidden_spends_nothing_on_what_cannot_be_seen(colour):
    pels = np.pad(colour(96, 128), ((0, 0), (0, 0), (0, 1)))
    maxval, seen = np.iinfo(pels.dtype).max, np.s_[20:70, 30:90]
    other = noise(96, 128, 4, maxval=maxval)
    pels[(*seen, 3)] = maxval
    other[:, :, 3], other[seen] = 0, pels[seen]
    data = encode(other, psnr=38, fill_hidden=True, measure=True)
    assert len(data) < len(encode(other, psnr=38)) / 4
    result = decode(data)
    assert (result[:, :, 3] == pels[:, :, 3]).all() and not info(data).lossless
    assert 38 <= info(data).psnr == pytest.approx(psnr(result[seen][..., :3], pels[seen][..., :3]))


def test_fill_hidden_copes_with_nothing_to_see():
    pels = np.dstack([noise(30, 40, 3), np.zeros((30, 40), np.uint8)])
    for options in ({}, {"psnr": 40}, {"size": 300}, {"content": "graphic"}):
        data = encode(pels, fill_hidden=True, measure=True, **options)
        assert len(data) < 200 and not decode(data)[:, :, 3].any()


@pytest.mark.parametrize(
    ("pels", "tried"),
    [
        (np.random.default_rng(0).poisson(30, (300, 400)).astype(np.uint16), False),
        (screenshot(300, 400, 1).astype(np.uint16) ** 2, True),
    ],
    ids=["dim noise", "lettering"],
)
def test_few_deep_values_get_a_whole_lzma_trial_only_if_a_sample_gains(pels, tried, monkeypatch):
    sizes, lzma = [], dictionary.encode
    monkeypatch.setattr(
        dictionary, "encode", lambda tile, effort: sizes.append(tile.size) or lzma(tile, effort)
    )
    assert choices.survey(np.atleast_3d(pels)).few_colours
    assert (decode(encode(pels, lossless=True)) == pels.squeeze()).all()
    assert (pels.size in sizes) == tried
