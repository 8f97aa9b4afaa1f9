import numpy as np
import pytest
from scipy.special import logsumexp, softmax

from tests.support import oracles
from tests.support.monte_carlo import assert_means
from wordprint.inference.common.partition_prior import PartitionPrior
from wordprint.inference.common.primitives import prior_table, renumber
from wordprint.inference.mixture.mixing_weight import log_allocations, orient
from wordprint.inference.superseded import gaussian_clusters, gaussian_split, matrix_t
from wordprint.priors import Beta, Uniform
from wordprint.runtime.chains import run_chains

PARAMETERS = np.array([1.5, 0.8, 12.0])
FIXED = prior_table(tuple(PARAMETERS))


def table(n_features):
    rng = np.random.default_rng(0)
    return rng.normal(size=(3, n_features))[[0, 0, 0, 1, 1, 2]] + rng.normal(size=(6, n_features))


def log_likelihoods(values, all_labels):
    return np.array([oracles.log_matrix_t(values, labels, *PARAMETERS) for labels in all_labels])


@pytest.mark.parametrize("n_features", [3, 15])
def test_partition_frequencies_match_enumeration(n_features):
    values, partitions = table(n_features), oracles.partitions(6)
    data, openings = matrix_t.spectrum(values), PartitionPrior(Uniform(0, 3), 6).log_openings()
    target = gaussian_clusters.GaussianClusters(data, openings, FIXED)
    labels = run_chains(lambda rng: gaussian_clusters.sample(target, 5000, 50, rng), 4, 1, 1)[
        "labels"
    ]
    renumber(labels.reshape(-1, 6))
    joint = log_likelihoods(values, partitions) + oracles.log_restaurant(partitions, Uniform(0, 3))
    assert_means(oracles.matches(labels, partitions), softmax(joint))


@pytest.mark.parametrize("n_features", [3, 15])
def test_allocation_frequencies_match_enumeration(n_features):
    values, allocations, prior = table(n_features), oracles.allocations(6), Beta(2, 3)
    data, by_second = matrix_t.spectrum(values), log_allocations(prior, 6)
    splits = np.logaddexp(by_second, by_second[::-1])
    target = gaussian_split.GaussianSplit(data, splits, FIXED)
    chains = run_chains(lambda rng: gaussian_split.sample(target, 4000, 50, rng), 4, 1, 1)
    labels, _ = orient(chains["labels"], prior, np.random.default_rng(2))
    joint = log_likelihoods(values, allocations) + oracles.log_shares(allocations, prior)
    assert_means(oracles.matches(labels, allocations), softmax(joint))


def test_predictives_equal_ratios_of_joint_densities():
    values, labels = table(8), np.array([0, 0, 1, 1, 1, 2])
    data = matrix_t.spectrum(values)

    def given_the_rest(labels, i, weights):
        options = [np.where(np.arange(6) == i, label, labels) for label in range(len(weights))]
        rest = oracles.log_matrix_t(np.delete(values, i, 0), np.delete(labels, i), *PARAMETERS)
        return logsumexp(log_likelihoods(values, options), b=weights) - rest

    seats = [np.append(np.bincount(np.delete(labels, i), minlength=3), 0.7) / 5.7 for i in range(6)]
    expected = [given_the_rest(labels, i, seats[i]) for i in range(6)]
    np.testing.assert_allclose(
        gaussian_clusters.predictive(data, labels, PARAMETERS, 0.7), expected
    )
    expected = [given_the_rest(labels % 2, i, [0.7, 0.3]) for i in range(6)]
    np.testing.assert_allclose(
        gaussian_split.predictive(data, labels % 2, PARAMETERS, 0.7), expected
    )
