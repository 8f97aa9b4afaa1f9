import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import logsumexp

from tests.support.monte_carlo import assert_means
from tests.support.oracles import wandering
from wordprint.inference.superseded import autoregressive
from wordprint.priors import Beta

N = 6
_rng = np.random.default_rng(0)
SERIES = autoregressive.Series(
    _rng.normal(size=(N, 3)) + (np.arange(N) > 2)[:, None],
    _rng.uniform(0.7, 1.4, N),
    np.array([2, 1, 0.3]),
)
LOG_PRIOR = np.log([1, 2, 1, 1, 0.5, 4.5]) - np.log(10)


def log_marginal(location, rho):
    step = (np.arange(N) > location) - 0.5
    shared = wandering(SERIES.noise, rho) + autoregressive.CENTRE_VARIANCE
    return sum(
        stats.multivariate_t.logpdf(column, np.zeros(N), shared + g * np.outer(step, step), df=2)
        for column, g in zip(SERIES.values.T, SERIES.shift_variance, strict=True)
    )


def test_marginals_equal_the_multivariate_t():
    expected = [log_marginal(location, 0.4) for location in range(N)]
    np.testing.assert_allclose(autoregressive.log_marginals(SERIES, 0.4), expected, atol=1e-9)


def test_the_grid_over_the_drift_matches_adaptive_quadrature():
    def integrand(rho):
        joint = np.exp(
            [log_marginal(r, rho) + LOG_PRIOR[r] + 40 for r in range(N)]
        ) * stats.beta.pdf(rho, 2, 3)
        return np.append(joint, rho * joint.sum())

    *mass, moment = integrate.quad_vec(integrand, 0, 0.999, epsrel=1e-6)[0]
    posterior = autoregressive.ShiftPosterior(SERIES, LOG_PRIOR, Beta(2, 3))
    np.testing.assert_allclose(np.exp(posterior.log_location), mass / np.sum(mass), atol=1e-3)
    assert posterior.log_evidence == pytest.approx(np.log(np.sum(mass)) - 40, abs=1e-3)
    assert_means(
        posterior.sample(20_000, 0, np.random.default_rng(1))["drift"][None], moment / np.sum(mass)
    )


def test_conditionals_equal_ratios_of_normal_densities():
    covariance, x = wandering(SERIES.noise, 0.6), SERIES.values

    def log_density(rows):
        return stats.multivariate_normal(cov=covariance[np.ix_(rows, rows)]).logpdf(x[rows].T).sum()

    everything = np.arange(N)
    expected = [log_density(everything) - log_density(np.delete(everything, i)) for i in range(N)]
    np.testing.assert_allclose(autoregressive.log_conditionals(x, SERIES.noise, 0.6), expected)


def test_segment_scores_equal_the_multivariate_normal():
    expected = [
        sum(
            stats.multivariate_normal(cov=wandering(SERIES.noise[2:stop], 0.3) + g).logpdf(
                column[2:stop]
            )
            for column, g in zip(SERIES.values.T, SERIES.shift_variance, strict=True)
        )
        for stop in range(3, N + 1)
    ]
    np.testing.assert_allclose(autoregressive.segment_score(SERIES, 0.3, 2, N), expected)


def test_a_long_text_still_gets_fine_cells_and_its_drift():
    values = (
        np.random.default_rng(0)
        .multivariate_normal(np.zeros(400), wandering(np.ones(400), 0.37), 100)
        .T
    )
    series = autoregressive.Series(values, np.ones(400), np.ones(100))
    posterior = autoregressive.ShiftPosterior(series, np.full(400, -np.log(400)), Beta(1, 1))
    draws = posterior.sample(500, 0, np.random.default_rng(1))["drift"]
    sd = np.sqrt((1 - 0.37**2) / values.size)
    assert draws.std() == pytest.approx(sd, rel=0.2)
    assert abs(draws.mean() - 0.37) < 4 * sd
    assert (
        abs(autoregressive.estimate_drift(series) - 0.37) < 8 * sd
    )  # Moments are half as efficient.
    assert logsumexp(posterior.log_location[:-1]) < np.log(0.01)
