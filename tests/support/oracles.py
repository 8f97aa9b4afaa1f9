"""Brute force with SciPy's distributions, sharing no code with the engines."""

import itertools
import math

import numpy as np
from scipy import integrate, stats
from scipy.linalg import null_space
from scipy.special import gammaln, logsumexp

import wordprint as wp

STYLES = np.array([[0.4, 0.3, 0.2, 0.1], [0.2, 0.3, 0.25, 0.25]])


def simulate(authors, length=60, seed=0, styles=STYLES):
    rng = np.random.default_rng(seed)
    return np.array([rng.multinomial(length, styles[author]) for author in authors])


def partitions(n):
    """Every partition of n items, as labels in order of first appearance."""
    found = [[0]]
    for _ in range(n - 1):
        found = [[*labels, new] for labels in found for new in range(max(labels) + 2)]
    return np.array(found)


def allocations(n):
    return np.array(list(itertools.product([0, 1], repeat=n)))


def log_group(rows, concentration):
    """The marginal likelihood of one author's documents, each predicted from those before."""
    total, a = 0.0, np.array(concentration, float)
    for row in rows:
        total += stats.dirichlet_multinomial.logpmf(row, a, row.sum()) if row.sum() else 0.0
        a = a + row
    return total


def log_groups(counts, labels, concentration):
    return sum(log_group(counts[labels == each], concentration) for each in set(labels))


def average_over(alpha, function):
    """The prior mean of a function of alpha."""
    if isinstance(alpha, wp.priors.DiscreteUniform):
        return np.mean([function(a) for a in range(alpha.lower, alpha.upper + 1)])
    if isinstance(alpha, wp.priors.Uniform):
        return stats.uniform(alpha.lower, alpha.upper - alpha.lower).expect(function)
    if isinstance(alpha, wp.priors.Gamma):
        return stats.gamma(alpha.shape, scale=1 / alpha.rate).expect(function)
    if isinstance(alpha, wp.priors.LogNormal):
        return stats.lognorm(alpha.sigma, scale=alpha.median).expect(function)
    return function(alpha)


def log_restaurant(all_labels, alpha, power=0):
    """The log prior of each partition, times alpha**power."""
    n = all_labels.shape[1]
    by_number = {
        c: average_over(
            alpha, lambda a, c=c: a ** (c - 1 + power) / math.prod(a + i for i in range(1, n))
        )
        for c in range(1, n + 1)
    }
    seatings = [math.prod(math.factorial(size - 1) for size in np.bincount(z)) for z in all_labels]
    return np.log([by_number[z.max() + 1] for z in all_labels]) + np.log(seatings)


def log_shares(all_labels, prior):
    """The log prior of each allocation under a Beta share truncated at 1/2."""
    beta, n = stats.beta(prior.a, prior.b), all_labels.shape[1]
    by_second = [
        integrate.quad(lambda p, k=k: p ** (n - k) * (1 - p) ** k * beta.pdf(p), 0.5, 1, epsabs=0)[
            0
        ]
        for k in range(n + 1)
    ]
    return np.log(np.array(by_second)[all_labels.sum(axis=1)] / beta.sf(0.5))


def log_overdispersed(counts, all_labels, concentration, precision):
    """The marginal likelihood of two-column beta-binomial documents, by quadrature."""
    rates = stats.beta(*concentration).ppf((np.arange(600) + 0.5) / 600)[:, None, None]
    z, weights = np.polynomial.hermite_e.hermegauss(30)
    kappa = (precision.median * np.exp(precision.sigma * z))[:, None]
    terms = stats.betabinom.logpmf(
        counts[:, 0], counts.sum(axis=1), kappa * rates, kappa * (1 - rates)
    )
    return np.array(
        [
            logsumexp(
                sum(
                    logsumexp(terms[..., labels == each].sum(axis=2), axis=0, b=1 / 600)
                    for each in set(labels)
                ),
                b=weights / weights.sum(),
            )
            for labels in all_labels
        ]
    )


def log_matrix_t(values, labels, between, variance, degrees):
    """The rows' density with a flat prior on their mean, by Bayes' rule at one covariance."""
    n, p = values.shape
    basis = null_space(np.ones((1, n)))
    contrasts = basis.T @ values
    scale = (
        variance * degrees * basis.T @ (np.eye(n) + between * (labels[:, None] == labels)) @ basis
    )
    covariance, df = np.eye(n - 1), degrees + n - 2
    return (
        stats.norm.logpdf(contrasts).sum()
        + stats.invwishart.logpdf(covariance, df, scale)
        - stats.invwishart.logpdf(covariance, df + p, scale + contrasts @ contrasts.T)
        - p / 2 * np.log(n)
    )


def matches(draws, all_labels):
    """For (chain, draw, document) labels, the events that each listed partition was drawn."""
    return (np.asarray(draws)[:, :, None, :] == all_labels).all(axis=3)


def wandering(noise, rho):
    """The covariance of a first-order autoregression with the given standard deviations."""
    return np.outer(noise, noise) * rho ** np.abs(np.subtract.outer(*[np.arange(len(noise))] * 2))


def log_partition(prior, labels):
    """Return the log probability of one partition under a PartitionPrior."""
    sizes = np.unique(labels, return_counts=True)[1]
    return prior.log_weights[len(sizes)] + gammaln(sizes).sum()
