import numpy as np
import pytest

from haarcodec.analysis import figures, study_plots
from haarcodec.analysis.study import Study
from haarcodec.picture import Picture

NOISE = np.random.default_rng(0).integers(0, 256, (13, 19, 4), np.uint8)
AWKWARD = {
    "one pel": NOISE[:1, :1, 0],
    "flat": np.full((2, 3), 128, np.uint8),
    "deep, with alpha": NOISE[:3, :, :2].astype(np.uint16) * 16,
    "inks": Picture(NOISE[:1].copy(), "CMYK", 255),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", AWKWARD)
def test_every_picture_can_be_drawn_of_awkward_images(name):
    study = Study(AWKWARD[name], None, {})
    for draw in ("mosaic", "histograms", "bars", "side_by_side"):
        assert figures.render(getattr(study_plots, draw)(study), "png").startswith(b"\x89PNG")


def test_the_mosaic_has_hi_lo_at_the_top_right():
    stripes = np.tile(np.array([200, 100], np.uint8), (4, 2))
    (axes,) = study_plots.mosaic(Study(stripes, None, {"levels": 1})).axes
    assert axes.images[0].get_array()[::2, ::2].tolist() == [[128, 255], [128, 128]]


def test_the_bars_reach_the_totals():
    study = Study(NOISE[:, :, :3], None, {"levels": 2})
    total = study.stats.total
    codes = total.entropy, total.huffman, total.rlc_entropy, total.rlc_huffman
    for axes, tops in zip(
        study_plots.bars(study).axes, (study.stats.by_levels, codes), strict=True
    ):
        assert np.sum([bars.datavalues for bars in axes.containers], axis=0) == pytest.approx(tops)


def test_a_histogram_is_a_density():
    for axes in study_plots.histograms(Study(NOISE[:, :, 0], None, {"levels": 1})).axes:
        density, edges, _ = axes.patches[0].get_data()
        assert density @ np.diff(edges) == pytest.approx(1, abs=0.02)
