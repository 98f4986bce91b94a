import math

import numpy as np
import pytest

from haarcodec.analysis import laplacian_rd
from haarcodec.errors import OptionError


@pytest.mark.parametrize("samples", [4096, 16384])
@pytest.mark.parametrize("lambda_", [0.1, 1])
def test_the_simulation_agrees_with_the_closed_forms_within_its_sampling_error(lambda_, samples):
    other = np.random.default_rng(99).laplace(scale=1 / lambda_, size=200_000)
    for point in laplacian_rd(lambda_, samples=samples):
        # The spread of one sample's code length and squared error, from an independent draw.
        indices = np.round(other / point.step)
        _, inverse, counts = np.unique(indices, return_inverse=True, return_counts=True)
        rate_error = np.log2(counts[inverse]).std() / math.sqrt(samples)
        distortion_error = ((other - indices * point.step) ** 2).std() / math.sqrt(samples)
        assert abs(point.simulated_rate - point.rate) < 4 * rate_error
        assert abs(point.simulated_distortion - point.distortion) < 4 * distortion_error


@pytest.mark.parametrize("step", [1e-6, 1e-3, 0.5, 3, 1e6])
def test_the_simulation_is_plain_rounding_at_any_step(step):
    source = np.random.default_rng(5).laplace(size=2000)
    indices = np.round(source / step)
    shares = np.unique_counts(indices).counts / 2000
    (point,) = laplacian_rd(steps=[step], samples=2000, seed=5)
    assert point.simulated_rate == pytest.approx(-(shares * np.log2(shares)).sum())
    expected = np.mean((source - indices * step) ** 2)
    assert point.simulated_distortion == pytest.approx(expected, rel=1e-6, abs=0)


def test_a_target_gives_the_published_step():
    assert laplacian_rd(rate=2.4841)[0].step == pytest.approx(1, abs=1e-4)
    assert laplacian_rd(distortion=0.29816)[0].step == pytest.approx(2, abs=1e-4)


def test_a_step_too_fine_for_a_double_is_not_simulated():
    (point,) = laplacian_rd(rate=60)
    assert point.rate == pytest.approx(60)
    assert point.simulated_rate is point.simulated_distortion is None


@pytest.mark.parametrize(
    "options",
    [
        {"lambda_": 0},
        {"lambda_": math.nan},
        {"steps": [1, 0]},
        {"steps": [math.inf]},
        {"steps": [1], "rate": 2},
        {"rate": 0},
        {"distortion": 2},
        {"samples": 0},
        {"seed": -1},
    ],
)
def test_senseless_options_are_refused(options):
    with pytest.raises(OptionError):
        laplacian_rd(**options)
