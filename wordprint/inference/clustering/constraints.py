"""The Chinese restaurant's probability that named documents sit together or apart."""

from collections.abc import Sequence

import numpy as np
from scipy.special import gammaln, logsumexp

from wordprint.inference.clustering.partition_prior import Alpha, PartitionPrior
from wordprint.inference.common.dirichlet import draw_index


def log_seating_probability(
    alpha: Alpha,
    sizes: Sequence[int],
    feuds: np.ndarray,
    rng: np.random.Generator,
    particles: int = 20_000,
) -> float:
    """Return the log prior that each party shares a table, and no two in a feud do.

    `sizes` counts each party's documents, and `feuds` is a symmetric boolean matrix. The process
    is exchangeable, so the other documents do not matter. Parties are seated in turn at tables
    that are allowed, and the chances of that are multiplied: sequential importance sampling, which
    stays precise where the event is too rare for plain prior draws to meet it.
    """
    # One document says nothing about alpha, so these are draws from its prior.
    concentration = PartitionPrior(alpha, 1).draw_alpha(np.ones(particles, int), rng)
    everyone, n_parties = np.arange(particles), len(sizes)
    seated, table = np.zeros((particles, n_parties)), np.zeros((particles, n_parties), int)
    log_weights = gammaln(concentration) - gammaln(concentration + sum(sizes))
    for party, size in enumerate(sizes):
        # An empty table gets minus infinity here; each party has its own to open.
        chances = gammaln(seated[:, : party + 1] + size) - gammaln(seated[:, : party + 1])
        chances[:, party] = np.log(concentration) + gammaln(size)
        chances[everyone[:, None], table[:, :party][:, feuds[party, :party]]] = -np.inf
        log_weights += logsumexp(chances, axis=1)
        table[:, party] = draw_index(chances, rng)
        seated[everyone, table[:, party]] += size
    return min(float(logsumexp(log_weights) - np.log(particles)), 0.0)
