"""Parallel tempering of the collapsed sampler, for posteriors with modes that lie far apart.

Copies of the chain see the likelihood raised to smaller and smaller powers, and neighbours swap
partitions, even and odd pairs in turn. Only the copy with the full likelihood is recorded.
"""

import numpy as np

from wordprint.inference.chains import Arrays, iterations
from wordprint.inference.clusters import Clusters, new_clusters, slot_marginal
from wordprint.inference.dp_collapsed import MOST_STARTING_CLUSTERS, advance
from wordprint.inference.primitives import Rows
from wordprint.inference.restaurant import starting_labels
from wordprint.runtime.jit import kernel

POWERS = np.geomspace(1, 0.25, 10)


def sample(
    rows: Rows,
    neighbours: np.ndarray,
    log_openings: np.ndarray,
    draws: int,
    tune: int,
    rng: np.random.Generator,
) -> Arrays:
    """Return one chain's labels."""
    n = len(neighbours)
    ladder = [new_clusters(rows, starting_labels(n, MOST_STARTING_CLUSTERS, rng)) for _ in POWERS]
    labels = np.empty((draws, n), np.int32)
    for iteration in iterations(-tune, draws, 0.95):
        for clusters, power in zip(ladder, POWERS, strict=True):
            advance(rows, clusters, neighbours, log_openings, power, -1, 0, 1, labels, rng)
        for at in range(iteration % 2, len(POWERS) - 1, 2):
            gain = _log_likelihood(rows, ladder[at + 1]) - _log_likelihood(rows, ladder[at])
            if -rng.standard_exponential() < (POWERS[at] - POWERS[at + 1]) * gain:
                ladder[at], ladder[at + 1] = ladder[at + 1], ladder[at]
        if iteration >= 0:
            labels[iteration] = ladder[0].labels
    return {"labels": labels}


@kernel
def _log_likelihood(rows: Rows, clusters: Clusters) -> float:
    total = 0.0
    for slot in range(clusters.used[0]):
        total += slot_marginal(rows, clusters, slot)
    return total
