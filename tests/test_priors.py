import numpy as np
import pytest
from scipy import stats

import wordprint as wp
from wordprint.priors import Beta, DiscreteUniform, Gamma, LogNormal, Uniform


def test_dorazios_prior_is_the_one_in_gill_and_swartz():
    prior = Gamma.dorazio(10)
    assert (prior.shape, prior.rate) == pytest.approx((0.525, 0.046), abs=0.0005)


@pytest.mark.parametrize(
    ("prior", "reference"),
    [
        (Uniform(0.5, 3), stats.uniform(0.5, 2.5).logpdf),
        (DiscreteUniform(1, 3), stats.randint(1, 4).logpmf),
        (Gamma(0.5, 2), stats.gamma(0.5, scale=0.5).logpdf),
        (LogNormal(3, 2), stats.lognorm(2, scale=3).logpdf),
    ],
)
def test_densities(prior, reference):
    x = np.array([0.2, 0.7, 2.0, 4.0])
    np.testing.assert_allclose(prior.logpdf(x), reference(x))


@pytest.mark.parametrize(
    ("kind", "parameters"),
    [
        (Uniform, (3, 1)),
        (Uniform, (-1, 1)),
        (Uniform, (0, np.inf)),
        (DiscreteUniform, (0, 3)),
        (DiscreteUniform, (1, 2.5)),
        (Gamma, (0, 1)),
        (Gamma, ("1", 1)),
        (Beta, (1, np.nan)),
        (LogNormal, (1, -1)),
    ],
)
def test_impossible_priors_are_refused(kind, parameters):
    with pytest.raises(wp.InputError, match="impossible"):
        kind(*parameters)
