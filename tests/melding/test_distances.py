import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.special import rel_entr, softmax

from wordprint.errors import InputError
from wordprint.melding import Euclidean, Jeffreys, WinGap


@pytest.mark.parametrize("features", [2, 3, 7])
def test_jeffreys_is_the_symmetrised_kullback_leibler_divergence(features):
    rates = np.random.default_rng(0).dirichlet(np.ones(features), (3, 21))
    one_way = rel_entr(rates[:, :, None], rates[:, None]).sum(axis=-1)
    found = Jeffreys().pairwise(rates)
    np.testing.assert_allclose(found, one_way + one_way.swapaxes(1, 2), atol=1e-12)
    assert Jeffreys()(rates[0, 0], rates[0, 1]) == pytest.approx(found[0, 0, 1])


def test_jeffreys_ignores_a_feature_that_neither_has_and_refuses_negative_rates():
    assert Jeffreys()([0.5, 0.5, 0], [0.1, 0.9, 0]) == pytest.approx(0.4 * np.log(9))
    with pytest.raises(InputError, match="negative"):
        Jeffreys()([0.5, -0.5], [0.1, 0.9])


def test_euclidean_matches_scipy_on_vectors_and_numbers():
    points = np.random.default_rng(0).normal(size=(1, 9, 4))
    expected = cdist(points[0], points[0])
    np.testing.assert_allclose(Euclidean().pairwise(points)[0], expected)
    np.testing.assert_allclose(Euclidean(squared=True).pairwise(points)[0], expected**2)
    assert Euclidean()(1, -2) == 3


@pytest.mark.parametrize(("a", "b", "tie"), [(1, -0.5, 0.3), (-2, 0, -1), (1, 1, 0), (0, 5000, 0)])
def test_win_gap_follows_equations_14_and_15(a, b, tie):
    wins, loses, _ = softmax([a, b, tie + (a + b) / 2])
    assert WinGap(tie)(a, b) == pytest.approx(abs(wins - loses))


def test_win_gap_refuses_vectors():
    with pytest.raises(InputError, match="one strength"):
        WinGap(0)([1, 2], [3, 4])
