import numpy as np
import pytest

from haarcodec.analysis.designs import DESIGNS, design_quantiser
from haarcodec.analysis.pdfs import PDFS
from haarcodec.errors import OptionError

SIZES = (2, 4, 6, 8, 16)
each_pdf = pytest.mark.parametrize("pdf", PDFS)


@pytest.mark.parametrize(
    ("pdf", "design", "published"),
    [
        ("uniform", "uniform", (6.02, 12.04, 15.56, 18.06, 24.08)),
        ("uniform", "lloyd-max", (6.02, 12.04, 15.56, 18.06, 24.08)),
        ("gaussian", "uniform", (4.40, 9.25, 12.17, 14.27, 19.38)),
        ("gaussian", "lloyd-max", (4.40, 9.30, 12.37, 14.62, 20.22)),
        ("laplacian", "uniform", (3.01, 7.07, 9.61, 11.44, 15.96)),
        ("laplacian", "lloyd-max", (3.01, 7.54, 10.46, 12.64, 18.13)),
    ],
)
def test_the_snr_is_the_published_one(pdf, design, published):
    found = [design_quantiser(pdf, design, size).snr_db for size in SIZES]
    assert found == pytest.approx(published, abs=0.005)


@pytest.mark.parametrize(
    ("pdf", "published"),
    [
        ("gaussian", (1.5958, 0.9957, 0.7334, 0.5860, 0.3352)),
        ("laplacian", (1.4142, 1.0874, 0.8707, 0.7309, 0.4610)),
    ],
)
def test_the_best_uniform_step_is_the_published_one(pdf, published):
    found = [design_quantiser(pdf, "uniform", size).step for size in SIZES]
    assert found == pytest.approx(published, abs=5e-5)


@pytest.mark.parametrize(
    ("pdf", "positive"),
    [
        ("gaussian", [0.798]),
        ("gaussian", [0.453, 1.510]),
        ("gaussian", [0.318, 1.000, 1.894]),
        ("gaussian", [0.245, 0.756, 1.344, 2.152]),
        ("laplacian", [0.707]),
        ("laplacian", [0.420, 1.834]),
        ("laplacian", [0.300, 1.139, 2.554]),
        ("laplacian", [0.233, 0.833, 1.672, 3.087]),
    ],
)
def test_the_lloyd_max_levels_are_the_published_ones(pdf, positive):
    levels = design_quantiser(pdf, "lloyd-max", 2 * len(positive)).levels
    assert levels == pytest.approx([-x for x in reversed(positive)] + positive, abs=5e-4)


@each_pdf
@pytest.mark.parametrize("size", [2, 3, 7, 64, 255, 256])
def test_lloyd_max_converges_at_any_size(pdf, size):
    design = design_quantiser(pdf, "lloyd-max", size)
    levels = np.array(design.levels)
    assert len(levels) == size
    assert design.boundaries == pytest.approx((levels[1:] + levels[:-1]) / 2, abs=1e-8)
    assert design.mse <= design_quantiser(pdf, "uniform", size).mse * (1 + 1e-9)


@each_pdf
@pytest.mark.parametrize("design", DESIGNS)
def test_the_figures_agree_with_numerical_integration(pdf, design):
    result = design_quantiser(pdf, design, 7)
    x = np.linspace(-16, 16, 400_000)
    mass = PDFS[pdf].density(x) * (x[1] - x[0])
    bins = np.searchsorted(result.boundaries, x)
    shares = np.bincount(bins, mass)
    assert mass @ x**2 == pytest.approx(1, rel=1e-3)
    assert mass @ (x - np.take(result.levels, bins)) ** 2 == pytest.approx(result.mse, rel=1e-3)
    assert shares == pytest.approx(result.probabilities, abs=1e-4)
    assert -shares @ np.log2(shares) == pytest.approx(result.entropy, abs=1e-3)


@each_pdf
@pytest.mark.parametrize("size", [2, 9, 256])
@pytest.mark.parametrize("multiplier", [None, 0, 0.01, 1, 100])
def test_entropy_constrained_costs_least(pdf, size, multiplier):
    best = design_quantiser(pdf, "entropy-constrained", size, multiplier=multiplier)
    assert len(best.levels) <= size
    assert np.all(np.diff(best.levels) > 0)
    for other in (design_quantiser(pdf, name, size) for name in ("uniform", "lloyd-max")):
        assert best.mse - other.mse <= best.multiplier * (other.entropy - best.entropy) + 1e-12


def test_entropy_constrained_is_a_quarter_bit_from_the_gaussian_bound_at_high_rates():
    design = design_quantiser("gaussian", "entropy-constrained", 256, multiplier=1e-3)
    bound = -np.log2(design.mse) / 2
    assert design.entropy - bound == pytest.approx(np.log2(np.pi * np.e / 6) / 2, abs=1e-3)


@pytest.mark.parametrize("law", ["mu-law", "a-law"])
def test_eight_bit_companders_give_about_38_db_on_any_pdf(law):
    for pdf in PDFS:
        assert design_quantiser(pdf, law, 256).snr_db == pytest.approx(38, abs=0.4)


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        ({"pdf": "cauchy"}, "unknown pdf"),
        ({"design": "best"}, "unknown design"),
        ({"size": 1}, "from 2 to 256"),
        ({"size": 257}, "from 2 to 256"),
        ({"size": 2.5}, "whole number"),
        ({"multiplier": 0.1}, "is for the design entropy-constrained"),
        ({"design": "entropy-constrained", "multiplier": float("nan")}, "from 0 to 100"),
    ],
)
def test_a_senseless_argument_is_refused_by_name(arguments, problem):
    with pytest.raises(OptionError, match=problem):
        design_quantiser(**{"pdf": "gaussian"} | arguments)
