import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.special import expit, softmax

from tests.support.monte_carlo import assert_calibrated, assert_means
from wordprint.errors import InputError
from wordprint.inference.regression.polya_gamma_gibbs import SoftmaxRegression, sample
from wordprint.models.regression.multinomial import MultinomialRegression
from wordprint.posterior.convert import variable
from wordprint.posterior.crosscheck import crosscheck, density_error

FAMILIES = {"laplace": stats.laplace, "gaussian": stats.norm}
RNG = np.random.default_rng(0)
X = pd.DataFrame(RNG.normal(size=(18, 2)), columns=["upon", "whilst"])
AUTHORS = np.array(list("abc"))[
    (X.to_numpy() @ [[2, 0, -2], [0, 2, 0]] + RNG.gumbel(size=(18, 3))).argmax(1)
]


@pytest.mark.parametrize("prior", FAMILIES)
@pytest.mark.parametrize("shape", [(4, 1), (2, 2)])
def test_gibbs_matches_importance_sampling_from_the_prior(prior, shape):
    rng = np.random.default_rng(1)
    x, y = rng.normal(size=shape), np.arange(shape[0]) % 3
    scale = rng.uniform(0.5, 1.5, (y.max() + 1, shape[1]))
    model = MultinomialRegression(x, y, prior=prior, scale=scale, intercept_scale=1.0)
    result = model.fit(1000, tune=100, random_seed=0, jobs=1)
    size = (300_000, len(scale), shape[1] + 1)
    sample = FAMILIES[prior].rvs(
        0, np.column_stack([scale, np.ones(len(scale))]), size, random_state=rng
    )
    shares = softmax(sample @ np.column_stack([x, np.ones(len(x))]).T, axis=1)
    weights = shares[:, y, np.arange(len(y))].prod(axis=1)
    intercept = variable(result, "intercept").values[..., None]
    draws = np.concatenate([variable(result, "coefficients").values, intercept], axis=-1)
    assert weights.sum() ** 2 / (weights @ weights) > 40_000  # Far more than the chains have.
    for moment in (lambda values: values, np.abs):
        assert_means(moment(draws), np.average(moment(sample), axis=0, weights=weights))


def test_gibbs_holds_at_huge_logits():
    # Only the difference of the two coefficients matters, so one integral is the oracle.
    x, y = np.append(np.ones(200), 150.0), np.append(np.arange(200) >= 25, 1).astype(int)
    model = MultinomialRegression(x[:, None], y, prior="gaussian", fit_intercept=False)
    draws = variable(model.fit(1000, tune=300, random_seed=0, jobs=1), "coefficients").values
    grid = np.linspace(0, 5, 2001)
    likelihood = expit(np.outer(grid, x * (2 * y - 1))).prod(axis=1)
    expected = np.average(grid, weights=stats.norm.pdf(grid, 0, np.sqrt(2)) * likelihood)
    assert expected * x[-1] > 250
    assert_means(draws[:, :, 1] - draws[:, :, 0], expected)


@pytest.mark.slow
@pytest.mark.parametrize("prior", FAMILIES)
def test_simulation_based_calibration(prior):
    def simulate(rng):
        truth, x = FAMILIES[prior].rvs(size=(3, 2), random_state=rng), rng.normal(size=(10, 2))
        y = (x @ truth.T + rng.gumbel(size=(10, 3))).argmax(axis=1)
        target = SoftmaxRegression(x, y, np.ones((3, 2)), prior == "laplace")
        draws = sample(target, 150, 30, rng)["coefficients"][::10]
        return {
            "coefficient": (truth[0, 0], draws[:, 0, 0]),
            "contrast": (truth[1, 1] - truth[2, 1], draws[:, 1, 1] - draws[:, 2, 1]),
        }

    assert_calibrated(simulate)


@pytest.mark.parametrize("prior", FAMILIES)
def test_the_two_log_densities_agree(prior):
    assert density_error(MultinomialRegression(X, AUTHORS, prior=prior, scale=[0.5, 2.0])) < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("prior", FAMILIES)
def test_the_engines_agree(prior):
    check = crosscheck(MultinomialRegression(X, AUTHORS, prior=prior), random_seed=0, jobs=1)
    assert check.passed, check


@pytest.mark.parametrize("prior", FAMILIES)
def test_the_mode_is_the_peak_of_the_pymc_density(prior):
    model = MultinomialRegression(X, AUTHORS, prior=prior)
    logp, mode = model.build().compile_logp(mode="FAST_COMPILE"), model.mode()

    def depth(v):
        return -logp({"coefficients": v[:6].reshape(3, 2), "intercept": v[6:]})

    ours = np.append(mode["coefficients"], mode["intercept"])
    # The density is log-concave, so no better point nearby means none anywhere.
    search = optimize.minimize(depth, ours, method="Nelder-Mead", options={"maxfev": 300})
    assert depth(ours) <= search.fun + 1e-9
    assert all(
        depth(ours + step) > depth(ours) for step in 1e-3 * np.vstack([np.eye(9), -np.eye(9)])
    )


def test_predictions_summarise_the_draws():
    model = MultinomialRegression(X, AUTHORS)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result, again = (model.fit(100, tune=50, random_seed=0, jobs=jobs) for jobs in (1, 2))
    assert variable(result, "coefficients").equals(variable(again, "coefficients"))
    new = pd.DataFrame({"whilst": [0.5], "upon": [2.0]}, ["letter"])
    table = model.predict(result, new, mass=0.5).loc["letter"]
    logits = (
        variable(result, "coefficients").values @ [2.0, 0.5] + variable(result, "intercept").values
    )
    draws = softmax(logits, axis=-1).reshape(-1, 3)
    np.testing.assert_allclose(table["mean"], draws.mean(axis=0))
    np.testing.assert_allclose(
        table[["lower", "upper"]].T, np.quantile(draws, [0.25, 0.75], axis=0)
    )
    with pytest.raises(InputError, match="2 features"):
        model.predict(result, new[["upon"]])
    with pytest.raises(InputError, match="not a fit of this"):
        MultinomialRegression(2 * X, AUTHORS).predict(result, new)


@pytest.mark.parametrize(
    ("features", "authors", "message"),
    [
        (X, None, "no author"),
        (X, ["a"] * 18, "one author"),
        (X, AUTHORS[:3], "one for each"),
        (X.assign(upon=np.nan), AUTHORS, "'upon' is missing"),
        (X.assign(upon="x"), AUTHORS, "numbers"),
        (np.ones(18), AUTHORS, "2-D"),
    ],
)
def test_bad_input_is_explained(features, authors, message):
    with pytest.raises(InputError, match=message):
        MultinomialRegression(features, authors)
