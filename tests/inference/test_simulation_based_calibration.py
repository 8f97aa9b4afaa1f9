"""Parameters drawn from the prior must rank uniformly among the engines' posterior draws."""

import numpy as np
import pytest
from scipy import stats

from tests.support.monte_carlo import assert_calibrated
from tests.support.oracles import wandering
from wordprint.inference.change import changepoint
from wordprint.inference.change.segmentation import Segmentations
from wordprint.inference.clustering import dirichlet_multinomial
from wordprint.inference.common.partition_prior import PartitionPrior, alpha_grid
from wordprint.inference.common.primitives import prior_table
from wordprint.inference.mixture import gibbs
from wordprint.inference.mixture.mixing_weight import log_allocations, orient
from wordprint.inference.superseded import (
    autoregressive,
    gaussian_clusters,
    gaussian_split,
    matrix_t,
    nested,
    nested_gibbs,
)
from wordprint.priors import Beta, Gamma, LogNormal

N, BASE, SHARE = 8, np.array([3.0, 2.0, 4.0]), Beta(2, 2)
PRECISION, ALPHA = LogNormal(40, 0.8), Gamma(3, 2)
GROUP_PRIORS = (LogNormal(1.5, 0.5), LogNormal(1, 0.5), LogNormal(15, 0.7))
RUN, THIN = (120, 40), slice(None, None, 12)
UNIFORM = np.full(N, -np.log(N))
NOISE, SHIFTS = np.linspace(0.7, 1.3, N), np.array([3.0, 1.0, 2.0])


def draw(prior, rng):
    return rng.lognormal(np.log(prior.median), prior.sigma)


def seat(rng):
    alpha, labels = rng.gamma(ALPHA.shape, 1 / ALPHA.rate), [0]
    for i in range(1, N):
        labels.append(max(labels) + 1 if rng.random() < alpha / (alpha + i) else rng.choice(labels))
    return alpha, np.array(labels)


def share_out(rng):
    beta = stats.beta(SHARE.a, SHARE.b)
    share = beta.isf(rng.random() * beta.sf(0.5))
    return share, (rng.random(N) > share).astype(int)


def varying_counts(labels, rng):
    precision, rates = draw(PRECISION, rng), rng.dirichlet(BASE, N)
    own = [rng.dirichlet(precision * rates[label]) for label in labels]
    return precision, rates, rng.multinomial(80, own)


def gaussian_rows(labels, rng):
    between, variance, degrees = parameters = [draw(prior, rng) for prior in GROUP_PRIORS]
    covariance = stats.invwishart.rvs(degrees + 4, variance * degrees * np.eye(5), random_state=rng)
    means, noise = rng.multivariate_normal(np.zeros(5), covariance, (2, N))
    return parameters, matrix_t.spectrum(7 + np.sqrt(between) * means[labels] + noise)


def ranks(chain, **truths):
    return {
        name: (truth, chain[name][THIN].reshape(10, -1)[:, 0]) for name, truth in truths.items()
    }


def parameter_ranks(chain, parameters):
    return {
        name: (parameters[j], chain["parameters"][THIN, j])
        for j, name in enumerate(matrix_t.PARAMETERS)
    }


def partition_ranks(chain, labels):
    drawn = chain["labels"][THIN]
    return {
        "n_clusters": (len(set(labels)), [len(set(each)) for each in drawn]),
        "company": (np.sum(labels == labels[0]), (drawn == drawn[:, :1]).sum(axis=1)),
    }


def varying_changepoint(rng):
    location = rng.integers(N)
    precision, rates, counts = varying_counts((np.arange(N) > location).astype(int), rng)
    target = changepoint.OverdispersedChange(counts, BASE, UNIFORM, PRECISION)
    chain = changepoint.overdispersed(target, *RUN, rng)
    return ranks(chain, location=location, precision=precision, rates=rates[0, 0])


def varying_mixture(rng):
    share, labels = share_out(rng)
    precision, rates, counts = varying_counts(labels, rng)
    target = gibbs.OverdispersedComponents(counts, BASE, SHARE, PRECISION)
    chain = gibbs.overdispersed(target, *RUN, rng)
    return ranks(chain, share=share, precision=precision, rates=rates[0, 0], labels=labels[0])


PARTITIONS = PartitionPrior(ALPHA, N)


def varying_dirichlet_process(rng):
    alpha, labels = seat(rng)
    precision, rates, counts = varying_counts(labels, rng)
    target = dirichlet_multinomial.OverdispersedClusters(counts, BASE, PARTITIONS, PRECISION, True)
    chain = dirichlet_multinomial.sample(target, *RUN, rng)
    return ranks(chain, alpha=alpha, precision=precision, rates=rates[0, 0]) | partition_ranks(
        chain, labels
    )


def gaussian_changepoint(rng):
    location, rho, sd = rng.integers(N), rng.beta(2, 3), rng.gamma(1, size=3) ** -0.5
    centre, shift = rng.normal(0, 10 * sd), rng.normal(0, sd * np.sqrt(SHIFTS))
    noise = sd * rng.multivariate_normal(np.zeros(N), wandering(NOISE, rho), 3).T
    values = centre + np.outer((np.arange(N) > location) - 0.5, shift) + noise
    chain = autoregressive.ShiftPosterior(
        autoregressive.Series(values, NOISE, SHIFTS), UNIFORM, Beta(2, 3)
    ).sample(120, 0, rng)
    chain["shift"] = chain["level"][:, 1] - chain["level"][:, 0]
    level = centre[0] - shift[0] / 2
    return ranks(chain, location=location, drift=rho, sd=sd[0], level=level, shift=shift[0])


def gaussian_changes(rng):
    number = rng.integers(4)
    edges = [0, *np.sort(rng.choice(np.arange(1, N), number, replace=False)), N]
    parts = [
        rng.normal(0, np.sqrt(SHIFTS))
        + rng.multivariate_normal(0 * noise, wandering(noise, 0.4), 3).T
        for noise in np.split(NOISE, edges[1:-1])
    ]
    series = autoregressive.Series(np.vstack(parts), NOISE, SHIFTS)
    scores = autoregressive.marginal_scores(series, 0.4)
    flags = Segmentations(scores, np.log(np.full(4, 0.25))).sample(10, 0, rng)["change"]
    flags[:, -1] = 1
    return {
        "number": (number + 1, flags.sum(axis=1)),
        "first": (edges[1] - 1, flags.argmax(axis=1)),
    }


def gaussian_mixture(rng):
    share, labels = share_out(rng)
    parameters, data = gaussian_rows(labels, rng)
    by_second, priors = log_allocations(SHARE, N), prior_table(GROUP_PRIORS)
    target = gaussian_split.GaussianSplit(data, np.logaddexp(by_second, by_second[::-1]), priors)
    chain = gaussian_split.sample(target, *RUN, rng)
    chain["labels"], chain["share"] = orient(chain["labels"], SHARE, rng)
    return (
        ranks(chain, share=share)
        | partition_ranks(chain, labels)
        | parameter_ranks(chain, parameters)
    )


def gaussian_dirichlet_process(rng):
    _, labels = seat(rng)
    parameters, data = gaussian_rows(labels, rng)
    target = gaussian_clusters.GaussianClusters(
        data, PARTITIONS.log_openings(), prior_table(GROUP_PRIORS)
    )
    chain = gaussian_clusters.sample(target, *RUN, rng)
    return partition_ranks(chain, labels) | parameter_ranks(chain, parameters)


def hierarchical_dirichlet_process(rng):
    subject, work = np.repeat([0, 1, 2], [4, 2, 2]), np.array([0, 1, 2, 3, 4, 5, 6, 6])
    start = work.copy(), np.arange(N)
    for i, first in ((1, 0), (2, 0), (3, 0), (5, 4)):
        if rng.random() > 1.5 / (1.5 + i - first):
            work[i] = rng.choice(work[first:i])
    alpha, author_of = seat(rng)
    labels = author_of[work]
    priors = LogNormal(1, 0.5), LogNormal(3, 0.5), LogNormal(0.5, 0.7)
    within, between, passage = variances = [draw(prior, rng) for prior in priors]
    authors, works, own = rng.standard_normal((3, N, 4))
    rows = np.sqrt(within) * (np.sqrt(between) * authors[labels] + works[work])
    rows += 7 + np.sqrt(NOISE / 5 + passage * NOISE[::-1])[:, None] * own
    known = subject, np.array([1.5, 1.5, 0]), np.full(N, -1)
    data = nested.Documents(rows, 4.0, NOISE / 5, NOISE[::-1].copy(), *known)
    target = nested_gibbs.NestedClusters(data, prior_table(priors), alpha_grid(ALPHA, N), start)
    chain = nested_gibbs.sample(target, *RUN, rng)
    return (
        ranks(chain, **dict(zip(nested.PARAMETERS, [*variances, alpha], strict=True)))
        | partition_ranks({"labels": chain["partition"]}, labels)
        | {"n_works": (len(set(work)), chain["work"][THIN].max(axis=1) + 1)}
    )


@pytest.mark.parametrize(
    "simulate",
    [
        pytest.param(varying_changepoint, marks=pytest.mark.slow),
        pytest.param(varying_mixture, marks=pytest.mark.slow),
        pytest.param(varying_dirichlet_process, marks=pytest.mark.slow),
        pytest.param(gaussian_changepoint, marks=pytest.mark.slow),
        gaussian_changes,
        gaussian_mixture,
        gaussian_dirichlet_process,
        hierarchical_dirichlet_process,
    ],
)
def test_ranks_are_uniform(simulate):
    assert_calibrated(simulate)


def test_the_check_catches_an_engine_with_the_wrong_prior():
    def mistaken(rng):
        _, labels = seat(rng)
        _, data = gaussian_rows(labels, rng)
        openings, priors = PartitionPrior(4.0, N).log_openings(), prior_table(GROUP_PRIORS)
        target = gaussian_clusters.GaussianClusters(data, openings, priors)
        return partition_ranks(gaussian_clusters.sample(target, *RUN, rng), labels)

    with pytest.raises(AssertionError, match="biased"):
        assert_calibrated(mistaken, replicates=100)
