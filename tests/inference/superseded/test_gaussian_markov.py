"""The sampler of hands, against enumeration and by simulation-based calibration."""

import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.special import betaln, logsumexp, softmax

from tests.support.monte_carlo import assert_calibrated, assert_means
from wordprint.inference.superseded import gaussian_markov as engine
from wordprint.runtime.chains import stack

PRIORS = np.array([3, 1.5, np.log(2), 0.6])
DESIGNS = {
    "two hands": np.array([[1, -0.5], [1, 0.5]]),
    "two candidates and a stranger": np.array([[1, 0, 0], [0, 1, 0], [0.5, 0.5, 1]]),
}


def prior_of(design, n, n_features, rng):
    mean = rng.normal(size=(design.shape[1], n_features))
    mean[-1] = 0
    precision = np.pad(np.linalg.inv(0.5 * np.eye(len(mean) - 1) + 0.3), (0, 1))
    scale = 5 * (np.eye(n_features) + 0.2)
    return engine.ConjugateRows(None, rng.uniform(0.4, 2, n), design, mean, precision, scale, 6.0)


def covariance_of(data, between):
    return np.linalg.inv(data.precision + np.diag(np.eye(len(data.mean))[-1]) / between)


def simulate(data, rng):
    n_hands = len(data.design)
    stay = rng.beta(*PRIORS[:2], n_hands)
    between = rng.lognormal(*PRIORS[2:])
    path = [rng.integers(n_hands)]
    for _ in data.weights[1:]:
        step = (rng.random() > stay[path[-1]]) * rng.integers(1, n_hands)
        path.append((path[-1] + step) % n_hands)
    shared = stats.invwishart.rvs(data.degrees + len(data.scale) - 1, data.scale, random_state=rng)
    effects = stats.matrix_normal.rvs(data.mean, covariance_of(data, between), shared, 1, rng)
    values = stats.matrix_normal.rvs(
        data.design[path] @ effects, np.diag(1 / data.weights), shared, 1, rng
    )
    truth = {"partition": np.array(path), "stay": stay, "between": between, "effects": effects}
    return data._replace(values=values), truth


def dense_log_likelihood(data, path, between):
    """Multiply each row's Student t density, given those before it."""
    design = data.design[list(path)]
    rows = np.diag(1 / data.weights) + design @ covariance_of(data, between) @ design.T
    root = np.linalg.cholesky(rows)
    white = np.linalg.solve(root, data.values - design @ data.mean)
    total = -len(data.scale) * np.log(root.diagonal()).sum()
    for at, row in enumerate(white):
        degrees = data.degrees + at
        shape = (data.scale + white[:at].T @ white[:at]) / degrees
        total += stats.multivariate_t.logpdf(row, shape=shape, df=degrees)
    return total


def chains(data, draws, rng, number=4):
    white = engine.whiten(data)
    starts = engine.spread_paths(white)
    target = engine.GaussianTurns(white, starts, PRIORS)
    return stack([engine.sample(target, draws, 30, rng) for _ in range(number)])


@pytest.mark.parametrize("n_features", [2, 12])
@pytest.mark.parametrize("name", DESIGNS)
def test_the_likelihood_and_the_pointwise_terms_are_the_dense_ones(name, n_features):
    rng = np.random.default_rng(1)
    data, _ = simulate(prior_of(DESIGNS[name], 5, n_features, rng), rng)
    drawn = {name: values[0, -1] for name, values in chains(data, 3, rng, 1).items()}
    path, between = drawn["partition"], drawn["between"]
    whole = dense_log_likelihood(data, path, between)
    assert engine.log_likelihood(data, path, between) == pytest.approx(whole)
    for at in range(len(path)):
        rest = np.arange(len(path)) != at
        options = [np.where(rest, path, hand) for hand in range(len(data.design))]
        prior = np.array([engine.log_path_prior(each, drawn["stay"]) for each in options])
        joint = logsumexp(prior + [dense_log_likelihood(data, each, between) for each in options])
        others = data._replace(values=data.values[rest], weights=data.weights[rest])
        expected = joint - logsumexp(prior) - dense_log_likelihood(others, path[rest], between)
        assert drawn["predictive"][at] == pytest.approx(expected)


@pytest.mark.parametrize(("name", "n"), list(zip(DESIGNS, (7, 5), strict=True)))
def test_draws_match_enumeration(name, n):
    rng = np.random.default_rng(2)
    data, _ = simulate(prior_of(DESIGNS[name], n, 3, rng), rng)
    n_hands = len(data.design)
    paths = np.array(list(itertools.product(range(n_hands), repeat=n)))
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)
    sizes = np.exp(PRIORS[2] + PRIORS[3] * nodes)
    joint = np.array([[engine.log_likelihood(data, p, b) for b in sizes] for p in paths])
    changes = np.diff(paths) != 0
    for hand in range(n_hands):
        own = paths[:, :-1] == hand
        runs = betaln(PRIORS[0] + (own & ~changes).sum(1), PRIORS[1] + (own & changes).sum(1))
        joint += runs[:, None]
    exact = softmax(joint + np.log(weights) - changes.sum(1)[:, None] * np.log(n_hands - 1))
    drawn = chains(data, 4000, rng)
    hands = np.arange(n_hands)
    assert_means(
        drawn["partition"][..., None] == hands,
        np.tensordot(exact.sum(1), paths[..., None] == hands, 1),
    )
    assert_means(np.diff(drawn["partition"]) != 0, exact.sum(1) @ changes)
    assert_means(np.log(drawn["between"]), exact.sum(0) @ np.log(sizes))


@pytest.mark.slow
@pytest.mark.parametrize("name", DESIGNS)
def test_calibration(name):
    def replicate(rng):
        data, truth = simulate(prior_of(DESIGNS[name], 12, 3, rng), rng)
        drawn = {name: values[0, ::10] for name, values in chains(data, 300, rng, 1).items()}
        drawn["effects"] = engine.draw_effects(data, drawn["partition"], drawn["between"], rng)
        summaries = {
            "between": lambda x: x["between"],
            "stay": lambda x: x["stay"][..., 0],
            "changes": lambda x: (np.diff(x["partition"]) != 0).sum(-1),
            "share": lambda x: (x["partition"] == 1).sum(-1),
            "first effect": lambda x: x["effects"][..., 0, 0],
            "last effect's size": lambda x: (x["effects"][..., -1, :] ** 2).sum(-1),
        }
        return {name: (of(truth), of(drawn)) for name, of in summaries.items()}

    assert_calibrated(replicate)
