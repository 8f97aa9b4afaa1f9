"""Algorithm 2 of Neal (2000), as Gill and Swartz use it: equations (5) to (7)."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betaln

from wordprint.inference.clustering.split_merge import MOST_STARTING_CLUSTERS
from wordprint.inference.common.dirichlet import draw_index
from wordprint.inference.common.partition_prior import Alpha, starting_labels
from wordprint.inference.common.primitives import (
    Rows,
    count_labels,
    draw_log_rates,
    normalise,
    pick,
)
from wordprint.inference.common.sufficient_statistics import marginals_alone
from wordprint.priors import DiscreteUniform, Gamma, LogNormal, Uniform
from wordprint.runtime.chains import Arrays, iterations
from wordprint.runtime.jit import kernel


class ConjugateClusters(NamedTuple):
    """The counts with their base measure, and alpha or its prior."""

    rows: Rows
    alpha: Alpha


def sample(target: ConjugateClusters, draws: int, tune: int, rng: np.random.Generator) -> Arrays:
    """Return one chain's labels and alpha."""
    rows, prior = target
    n_documents = len(rows.starts) - 1
    labels = starting_labels(n_documents, MOST_STARTING_CLUSTERS, rng)
    alone = marginals_alone(rows)
    log_rates = np.zeros((n_documents + 1, len(rows.prior) - 1))
    alpha = float(prior.upper) if isinstance(prior, Uniform) else 1.0
    out: Arrays = {"labels": np.empty((draws, n_documents), np.int32), "alpha": np.empty(draws)}
    for iteration in iterations(-tune, draws, 0.7):
        alpha = _update_alpha(prior, alpha, int(labels.max()) + 1, n_documents, rng)
        _sweep(rows, labels, log_rates, alone + math.log(alpha), rng)
        if iteration >= 0:
            out["labels"][iteration] = labels
            out["alpha"][iteration] = alpha
    return out


def _update_alpha(
    prior: Alpha, alpha: float, n_clusters: int, n_documents: int, rng: np.random.Generator
) -> float:
    if isinstance(prior, Uniform):  # Metropolis step (7), proposing in proportion to alpha.
        proposal = math.sqrt(prior.upper**2 - rng.random() * (prior.upper**2 - prior.lower**2))
        log_ratio = betaln(proposal, n_documents) - betaln(alpha, n_documents)
        log_ratio += (n_clusters - 1) * math.log(proposal / alpha)
        return proposal if -rng.standard_exponential() < log_ratio else alpha
    if isinstance(prior, DiscreteUniform):
        values = np.arange(prior.lower, prior.upper + 1.0)
        return values[draw_index(n_clusters * np.log(values) + betaln(values, n_documents), rng)]
    if isinstance(prior, Gamma):  # Escobar and West (1995): a mixture of two gammas.
        rate = prior.rate - math.log(rng.beta(alpha + 1, n_documents))
        odds = (prior.shape + n_clusters - 1) / (n_documents * rate)
        shape = prior.shape + n_clusters - (rng.random() > odds / (1 + odds))
        return max(rng.standard_gamma(shape) / rate, np.finfo(float).tiny)
    if isinstance(prior, LogNormal):  # A random walk in log alpha, as wide as its posterior.
        step = 2.4 / math.sqrt(prior.sigma**-2 + n_clusters / 2)
        both = alpha * np.exp([0.0, step * rng.standard_normal()])
        weights = prior.logpdf(both) + (n_clusters + 1) * np.log(both) + betaln(both, n_documents)
        return float(both[int(-rng.standard_exponential() < weights[1] - weights[0])])
    return float(prior)


@kernel
def _sweep(
    rows: Rows,
    labels: np.ndarray,
    log_rates: np.ndarray,
    log_opening: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Draw every cluster's rates, then every document's label."""
    starts, columns, counts, prior, _ = rows
    used = count_labels(labels)
    sizes = np.zeros(len(labels) + 1, np.int64)
    sums = np.zeros((used, len(prior)), np.int64)
    for i in range(len(labels)):
        sizes[labels[i]] += 1
        for j in range(starts[i], starts[i + 1]):
            sums[labels[i], columns[j]] += counts[j]
    for slot in range(used):
        draw_log_rates(prior, sums[slot], log_rates[slot], rng)
    weights = np.empty(len(labels) + 1)
    for i in range(len(labels)):
        own = labels[i]
        sizes[own] -= 1
        if sizes[own] == 0:
            used -= 1
            sizes[own] = sizes[used]
            sizes[used] = 0
            for k in range(log_rates.shape[1]):
                log_rates[own, k] = log_rates[used, k]
            for other in range(len(labels)):
                if labels[other] == used:
                    labels[other] = own
        for slot in range(used):
            weights[slot] = math.log(sizes[slot])
            for j in range(np.int64(starts[i]), np.int64(starts[i + 1]) - 1):
                weights[slot] += counts[j] * log_rates[slot, columns[j]]
        weights[used] = log_opening[i]
        normalise(weights, used + 1)
        labels[i] = pick(weights, used + 1, rng.random())
        sizes[labels[i]] += 1
        if labels[i] == used:
            sums[0] = 0
            for j in range(starts[i], starts[i + 1]):
                sums[0, columns[j]] = counts[j]
            draw_log_rates(prior, sums[0], log_rates[used], rng)
            used += 1
