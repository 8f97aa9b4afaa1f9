import numpy as np
import pytest
from scipy import stats
from scipy.special import factorial, logsumexp

from tests.support.melding import all_partitions
from tests.support.monte_carlo import assert_means
from tests.support.oracles import log_partition
from wordprint.inference.common.partition_prior import (
    PartitionPrior,
    log_constraint_probability,
)
from wordprint.priors import DiscreteUniform, Gamma, LogNormal, Uniform


@pytest.mark.parametrize("alpha", [0.7, Uniform(0, 3), Gamma(2, 1), DiscreteUniform(1, 5)])
def test_against_all_partitions_of_more_documents_than_are_named(alpha):
    labels, prior = all_partitions(7), PartitionPrior(alpha, 7)
    a, b, c, d, e, f, _ = labels.T
    holds = (a == b) & (d == e) & (a != f) & (c != f) & (c != d)
    expected = sum(np.exp(log_partition(prior, row)) for row in labels[holds])
    feuds = np.zeros((4, 4), bool)
    feuds[[0, 1, 1], [3, 3, 2]] = True
    rng = np.random.default_rng(0)
    runs = [
        log_constraint_probability(alpha, [2, 1, 2, 1], feuds | feuds.T, rng, 50)
        for _ in range(300)
    ]
    assert_means(np.exp(runs)[None], expected)


def test_an_event_too_rare_for_prior_draws():
    found = log_constraint_probability(
        1.0, [1] * 15, ~np.eye(15, dtype=bool), np.random.default_rng(0)
    )
    assert found == pytest.approx(-np.log(factorial(15)))


@pytest.mark.parametrize("alpha", [LogNormal(0.65, 0.65), LogNormal(50, 0.1), LogNormal(1, 5)])
def test_log_normal_weights_hold_far_into_the_tails(alpha):
    n = 250
    logs, step = np.linspace(-40, 40, 40_001, retstep=True)
    base = stats.norm.logpdf(logs, np.log(alpha.median), alpha.sigma) + np.log(step)
    base -= sum(np.log(np.exp(logs) + i) for i in range(n))
    expected = [logsumexp(base + k * logs) for k in range(1, n + 1)]
    np.testing.assert_allclose(PartitionPrior(alpha, n).log_weights[1:], expected, atol=0.01)
