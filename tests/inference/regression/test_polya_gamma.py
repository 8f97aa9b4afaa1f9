import numpy as np
import pytest

from tests.support.monte_carlo import assert_means
from wordprint.inference.regression import polya_gamma
from wordprint.inference.regression.polya_gamma import draw_by_series, draw_polya_gamma

# Either side of 3.125 and of 60, where the proposal changes, and as large as separable data give.
TILTS = [0.0, 0.5, -2.0, 3.1, 3.2, -8.0, 59.0, 61.0, 250.0, -3000.0]


def log_cosh(x):
    return np.logaddexp(x, -x) - np.log(2)


@pytest.mark.parametrize("tilt", TILTS)
@pytest.mark.parametrize("draw", [draw_by_series, draw_polya_gamma])
def test_draws_have_the_exact_moments_and_laplace_transform(draw, tilt):
    draws = draw(np.full(100_000, tilt), np.random.default_rng(0)).reshape(4, -1, 1)
    mean, variance = 1 / 4, 1 / 24
    if tilt:
        half = np.tanh(tilt / 2)
        mean = half / (2 * tilt)
        variance = (2 * half - tilt * (1 - half**2)) / (4 * tilt**3)
    points = np.array([0.3, 1.0, 4.0]) / mean
    transform = np.exp(log_cosh(tilt / 2) - log_cosh(np.sqrt(tilt**2 / 4 + points / 2)))
    statistics = np.concatenate([draws, (draws - mean) ** 2, np.exp(-points * draws)], axis=-1)
    assert_means(statistics, [mean, variance, *transform])


@pytest.mark.parametrize("proposal", [0.4, 0.64, 0.65, 1.0])
def test_the_series_accepts_by_the_ratio_of_the_density_to_its_envelope(proposal):
    # So few proposals are refused that no moment would show it. The density has two series, and
    # the envelope is the first term of one: sum the other.
    half = np.arange(50) + 0.5
    small = np.pi * half * (2 / (np.pi * proposal)) ** 1.5 * np.exp(-2 * half**2 / proposal)
    large = np.pi * half * np.exp(-((half * np.pi) ** 2) * proposal / 2)
    used, other = (small, large) if proposal <= 0.64 else (large, small)
    ratio = other @ (-1) ** np.arange(50) / used[0]
    assert polya_gamma._accepts(proposal, ratio - 1e-12)
    assert not polya_gamma._accepts(proposal, ratio + 1e-12)


def test_the_series_stands_in_for_a_missing_library(monkeypatch):
    monkeypatch.setattr(polya_gamma, "random_polyagamma", None)
    tilts = np.array(TILTS)
    drawn = draw_polya_gamma(tilts, np.random.default_rng(0))
    np.testing.assert_array_equal(drawn, draw_by_series(tilts, np.random.default_rng(0)))


@pytest.mark.parametrize("tilt", [np.nan, np.inf])
def test_a_tilt_that_is_not_finite_is_refused(tilt):
    with pytest.raises(FloatingPointError, match="finite"):
        draw_by_series(np.array([1.0, tilt]), np.random.default_rng(0))
