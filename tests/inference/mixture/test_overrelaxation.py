import numpy as np
from scipy.special import digamma

from tests.support.monte_carlo import assert_means
from wordprint.inference.mixture.overrelaxation import overrelax


def test_it_keeps_a_dirichlet_and_crosses_its_mean():
    prior, sums = np.array([0.01, 1.0, 0.5, 1.0]), np.array([0, 4, 7, 300])
    shapes, rng = prior + sums, np.random.default_rng(1)
    logs, kept = np.log(np.full(4, 0.25)), []
    for _ in range(40_100):
        overrelax(prior, sums, logs, rng)
        kept.append(logs.copy())
    kept = np.reshape(kept[100:], (4, -1, 4))
    assert_means(kept, digamma(shapes) - digamma(shapes.sum()))
    second = shapes * (shapes + 1) / (shapes.sum() * (shapes.sum() + 1))
    assert_means(np.exp(2 * kept)[..., 1:], second[1:])
    assert np.corrcoef(kept[0, 1:, 2], kept[0, :-1, 2])[0, 1] < -0.2
