"""Simulation-based calibration through the public constructors, with all that they do to data."""

import numpy as np
import pytest
from scipy import stats

import wordprint as wp
from tests.support.monte_carlo import assert_calibrated
from wordprint.priors import Beta, Gamma

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::wordprint.errors.WordprintWarning"),
]
N, LENGTH, BASE = 8, 40, np.array([3.0, 2.0, 4.0])


def fitted(model, rng):
    result = model.fit(100, tune=30, chains=1, random_seed=rng, jobs=1, complete=False)
    return {name: values.values[0, ::5] for name, values in result.posterior.items()}


def change(rng):
    both = np.array([BASE, [1, 5, 2]])
    location, rates = rng.integers(N), np.array([rng.dirichlet(each) for each in both])
    counts = rng.multinomial(LENGTH, rates[(np.arange(N) > location).astype(int)])
    draws = fitted(wp.ChangePoint(counts, concentration=both), rng)
    return {
        "location": (location, draws["location"]),
        "rate": (rates[1, 0], draws["rates"][:, 1, 0]),
    }


def mixture(rng):
    share, rates = stats.beta(2, 2).isf(rng.random() / 2), rng.dirichlet(BASE, 2)
    counts = rng.multinomial(LENGTH, rates[(rng.random(N) > share).astype(int)])
    draws = fitted(wp.TwoComponentMixture(counts, Beta(2, 2), concentration=BASE), rng)
    return {"share": (share, draws["share"]), "rate": (rates[0, 0], draws["rates"][:, 0, 0])}


def process(rng):
    alpha, labels = rng.gamma(3, 1 / 2), [0]
    for i in range(1, N):
        labels.append(max(labels) + 1 if rng.random() < alpha / (alpha + i) else rng.choice(labels))
    rates = rng.dirichlet(BASE, N)[labels]
    model = wp.DirichletProcessMixture(
        rng.multinomial(LENGTH, rates), Gamma(3, 2), concentration=BASE
    )
    draws = fitted(model, rng)
    return {
        "alpha": (alpha, draws["alpha"]),
        "clusters": (max(labels) + 1, draws["n_clusters"]),
        "rate": (rates[0, 0], draws["rates"][:, 0, 0]),
    }


def regression(rng):
    features, coefficients = rng.normal(size=(30, 2)), rng.laplace(0, 0.5, (2, 2))
    authors = (features @ coefficients.T + rng.gumbel(size=(30, 2))).argmax(axis=1)
    model = wp.MultinomialRegression(features, authors, scale=0.5, fit_intercept=False)
    return {"coefficient": (coefficients[0, 0], fitted(model, rng)["coefficients"][:, 0, 0])}


@pytest.mark.parametrize("simulate", [change, mixture, process, regression])
def test_calibration_through_the_constructor(simulate):
    assert_calibrated(simulate, 200)
