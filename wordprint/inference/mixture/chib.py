"""Chib's (1995) estimate of the two-component mixture's marginal likelihood."""

import numpy as np
from scipy.special import logsumexp, softmax

from wordprint.inference.common.dirichlet import log_beta, log_dirichlet, log_kernels
from wordprint.inference.mixture.mixing_weight import log_allocations, log_share_density
from wordprint.priors import Beta

_CLIMBS = 10


def log_terms(
    counts: np.ndarray, concentration: np.ndarray, prior: Beta, labels: np.ndarray
) -> np.ndarray:
    """Return, for (chain, draw, document) labels, terms whose mean is 1 / p(counts), as logs.

    At one point of high density, each is the posterior ordinate (17) given the draw's labels,
    over the likelihood (13) times the prior. The ordinate uses the truncated Beta, and is averaged
    over the draw and its mirror image in proportion to their probabilities. The multinomial
    coefficients are left out.
    """
    table = counts.astype(float)
    n = len(counts)
    flat = labels.reshape(-1, n)
    second_sums = np.concatenate([part @ table for part in np.array_split(flat, 64)])
    posterior = concentration + np.stack([table.sum(axis=0) - second_sums, second_sums], axis=1)
    constants = log_beta(posterior).sum(axis=1)
    second = flat.sum(axis=1)
    allocations = log_allocations(prior, n)
    best = np.argmax(constants + allocations[second])
    share, rates = _climb(table, concentration, prior, flat[best])

    sizes = np.arange(n + 1)
    weighted = allocations + log_share_density(share, prior.a + n - sizes, prior.b + sizes)
    powers = (posterior - 1).reshape(len(flat), -1)
    direct = weighted[second] + powers @ np.log(rates).ravel() - constants
    mirror = weighted[n - second] + powers @ np.log(rates[::-1]).ravel() - constants
    ordinate = np.logaddexp(direct, mirror) - np.logaddexp(allocations, allocations[::-1])[second]

    likelihood = logsumexp(_log_joint(table, share, rates), axis=0).sum()
    density = log_dirichlet(rates, concentration).sum() + log_share_density(share, prior.a, prior.b)
    return (ordinate - likelihood - density).reshape(labels.shape[:2])


def _log_joint(table: np.ndarray, share: float, rates: np.ndarray) -> np.ndarray:
    return log_kernels(table, rates, None) + np.log([[share], [1 - share]])


def _climb(
    table: np.ndarray, concentration: np.ndarray, prior: Beta, labels: np.ndarray
) -> tuple[float, np.ndarray]:
    """Return the centre of the mode that holds `labels`, by a few steps of EM."""
    membership = np.stack([1.0 - labels, labels])
    for _ in range(_CLIMBS):
        rates = concentration + membership @ table
        rates /= rates.sum(axis=1, keepdims=True)
        share = max((prior.a + membership[0].sum()) / (prior.a + prior.b + len(table)), 0.5)
        membership = softmax(_log_joint(table, share, rates), axis=0)
    return share, rates
