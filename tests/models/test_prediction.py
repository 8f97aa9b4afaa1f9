"""`predict`, against the posterior of a table that has the new document as one more row."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax

import wordprint as wp
from tests.support import oracles
from tests.support.monte_carlo import assert_means
from wordprint.priors import Beta, LogNormal

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.errors.ConvergenceWarning")
TABLE = oracles.simulate([0, 0, 0, 0, 1, 1], length=30)
FITTED, NEW = TABLE[:-1], TABLE[-1:]
FLAT = np.ones(4)
CHAINS = 12


def assert_predicts(model, new, expected):
    """Each of many short chains predicts alone, which gives the Monte Carlo error."""
    result = model.fit(300, tune=50, chains=CHAINS, random_seed=1, jobs=1, complete=False)
    each = [model.predict(result.sel(chain=[chain]), new).values[0] for chain in range(CHAINS)]
    error = np.std(each, axis=0, ddof=1) / np.sqrt(CHAINS)
    assert error.max() < 0.01
    assert (abs(np.mean(each, axis=0) - expected) < 5 * error).all(), (np.mean(each, 0), expected)


def by_hand(labels, log_joint):
    return np.bincount(labels[:, -1], softmax(log_joint))


def changes(n):
    """Every change among n documents, with a last one by either hand."""
    return np.array([[*(np.arange(n) > r), hand] for r in range(n - 1) for hand in (0, 1)], int)


def test_the_change_point():
    labels = changes(5)
    expected = by_hand(labels, [oracles.log_groups(TABLE, each, FLAT) for each in labels])
    assert_predicts(wp.ChangePoint(FITTED), NEW, expected)


def by_side(labels, log_joint):
    """As `by_hand`, for a certain split in which the opening document is on the larger side."""
    return by_hand(labels ^ labels[:, :1], log_joint)


def test_the_mixture():
    table = np.vstack([oracles.simulate([0, 0, 0, 1, 1], length=400), [[2, 3, 2, 2]]])
    labels = oracles.allocations(6)
    joint = oracles.log_shares(labels, Beta(2, 1))
    joint += [oracles.log_groups(table, each, FLAT) for each in labels]
    assert_predicts(
        wp.TwoComponentMixture(table[:-1], Beta(2, 1)), table[-1:], by_side(labels, joint)
    )


def test_the_dirichlet_multinomial_likelihood():
    table = np.array([[90, 10], [86, 15], [88, 9], [12, 81], [8, 93], [4, 5]])
    options = {"likelihood": "dirichlet-multinomial", "precision": LogNormal(30, 0.5)}
    labels = changes(5)
    joint = oracles.log_overdispersed(table, labels, [1, 1], options["precision"])
    assert_predicts(wp.ChangePoint(table[:-1], **options), table[-1:], by_hand(labels, joint))
    labels = oracles.allocations(6)
    joint = oracles.log_overdispersed(table, labels, [1, 1], options["precision"])
    expected = by_side(labels, joint + oracles.log_shares(labels, Beta(6, 1)))
    assert_predicts(wp.TwoComponentMixture(table[:-1], Beta(6, 1), **options), table[-1:], expected)


def test_the_dirichlet_process():
    labels = oracles.partitions(6)
    alpha = wp.priors.Gamma(2, 2)
    joint = oracles.log_restaurant(labels, alpha)
    joint += [oracles.log_groups(TABLE, each, FLAT) for each in labels]
    expected = softmax(joint) @ (labels[:, :-1] == labels[:, -1:])
    assert_predicts(wp.DirichletProcessMixture(FITTED, alpha, concentration="flat"), NEW, expected)


def test_the_markov_model_expects_its_stationary_shares():
    model = wp.HiddenMarkov(oracles.simulate([0] * 8 + [1, 1] + [0] * 5, length=2000))
    result = model.fit(500, tune=50, random_seed=1, jobs=1)
    found = model.predict(result, np.vstack([np.zeros(4), oracles.simulate([0, 1], 2000, seed=1)]))
    assert found.argmax("hand").values.tolist() == [0, 0, 1]
    # The path is certain, and the two chances of leaving are Beta(2, 15) and Beta(2, 5).
    first, second = np.random.default_rng(0).beta(2, [[15], [5]], (2, 1_000_000))
    leaving = 1 - result.posterior["stay"].values
    assert_means(leaving[..., 1] / leaving.sum(axis=-1), np.mean(second / (first + second)))
    assert found[0, 0] == pytest.approx(np.mean(leaving[..., 1] / leaving.sum(axis=-1)))


def test_new_documents_are_labelled_and_their_features_matched_by_name():
    model = wp.DirichletProcessMixture(pd.DataFrame(FITTED, list("abcde"), list("wxyz")))
    result = model.fit(20, tune=5, random_seed=1, jobs=1)
    new = pd.DataFrame(TABLE[-2:], ["one", "two"], list("wxyz"))
    found = model.predict(result, new)
    assert found.dims == ("document", "fitted_document")
    assert found.sel(document="two", fitted_document="e") > 0
    assert found.equals(model.predict(result, new[list("zyxw")].assign(other=7)))
    with pytest.raises(wp.InputError, match="lack the features x"):
        model.predict(result, new.drop(columns="x"))
    with pytest.raises(wp.InputError, match="4 features"):
        model.predict(result, [[1, 2, 3]])
