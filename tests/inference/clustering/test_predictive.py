import numpy as np
import pytest
from scipy.special import gammaln, softmax

from wordprint.inference.clustering import split_merge
from wordprint.inference.clustering.neighbours import nearest_counts
from wordprint.inference.clustering.predictive import new_ceilings, predictive_weights, renew
from wordprint.inference.common.primitives import as_rows
from wordprint.inference.common.sufficient_statistics import new_clusters


def collection(n_authors):
    rng, authors = np.random.default_rng(0), np.arange(390) % n_authors
    rates = rng.lognormal(0, 0.5, (n_authors, 60)) / np.arange(1, 61) ** 1.5
    rates /= rates.sum(axis=1, keepdims=True)
    return rng.multinomial(rng.integers(20, 3000, 390), rates[authors]), authors


def log_beta(x):
    return gammaln(x).sum(axis=-1) - gammaln(x.sum(axis=-1))


@pytest.mark.parametrize("n_authors", [6, 130])
@pytest.mark.parametrize("power", [0.5, 1.0])
def test_passing_over_hopeless_clusters_changes_no_probability(n_authors, power):
    (counts, authors), base = collection(n_authors), np.full(60, 0.1)
    rows, weights, passed_over = as_rows(counts, base), np.empty(n_authors), 0
    clusters, ceilings = new_clusters(rows, authors), new_ceilings(rows)
    renew(rows, clusters, ceilings, 0, n_authors)
    for i, row in enumerate(counts):
        predictive_weights(rows, clusters, ceilings, i, power, weights)
        members = (authors == np.arange(n_authors)[:, None]) & (np.arange(390) != i)
        others = base + members @ counts
        exact = np.log(members.sum(axis=1)) + power * (log_beta(others + row) - log_beta(others))
        np.testing.assert_allclose(softmax(weights), softmax(exact), rtol=1e-7, atol=1e-17)
        passed_over += np.isinf(weights).sum()
    assert passed_over > 390


def test_a_chain_is_the_same_with_and_without_ceilings(monkeypatch):
    counts, _ = collection(6)
    rows, neighbours = as_rows(counts, np.full(60, 0.1)), nearest_counts(counts)

    def chain():
        clusters, out = new_clusters(rows, np.arange(390) // 3), np.empty((6, 390), np.int32)
        rng = np.random.default_rng(1)
        arguments = rows, clusters, neighbours, np.zeros(391), 1.0, 0, 6, 1, out, rng
        split_merge.advance.py_func(*arguments)
        return out

    bounded = chain()
    monkeypatch.setattr(split_merge, "new_ceilings", lambda rows: np.empty((60, 2, 0)))
    np.testing.assert_array_equal(bounded, chain())
