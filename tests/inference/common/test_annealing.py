import numpy as np
from scipy.special import digamma, gammaln, polygamma

from tests.support.monte_carlo import assert_means
from wordprint.inference.common.annealing import Annealer


def test_skewed_target_in_twenty_dimensions():
    """The logarithms of gamma variables: known moments, a known constant and a long left tail."""
    shape = np.linspace(2, 10, 20)

    def density(x):
        return (shape * x - np.exp(x) - gammaln(shape)).sum(axis=1), shape - np.exp(x)

    rng = np.random.default_rng(0)
    annealer = Annealer(density, np.log(shape), np.diag(shape**-0.5))
    annealer = annealer.tuned(rng)
    found = annealer.sample(6100, 0, rng)
    weights, centred = np.exp(found["log_weights"])[:, None], found["points"] - digamma(shape)
    assert annealer.bridges > 2
    assert_means(weights[None], 1)
    assert_means((weights * centred)[None], 0)
    assert_means((weights * centred**2)[None], polygamma(1, shape))
