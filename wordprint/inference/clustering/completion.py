"""What follows from draws of a multinomial partition: rates and leave-one-out predictives."""

import math

import numpy as np

from wordprint.inference.clustering.predictive import joining_weights, new_ceilings, renew
from wordprint.inference.common.primitives import Rows, draw_log_rates, log_add, normalise
from wordprint.inference.common.sufficient_statistics import (
    Clusters,
    marginals_alone,
    new_clusters,
    recount,
)
from wordprint.runtime.chains import Arrays, pieces
from wordprint.runtime.jit import kernel


def complete(
    rows: Rows, labels: np.ndarray, alpha: np.ndarray, keep_rates: bool, rng: np.random.Generator
) -> Arrays:
    """Return, for one chain, the documents' rates and log predictives, less the coefficients.

    Document i's predictive is given the other documents, their partition and alpha: its own
    label and all rates are summed out.
    """
    draws, n_documents = labels.shape
    clusters = new_clusters(rows, labels[0])
    rates = np.empty((draws if keep_rates else 0, n_documents, len(rows.prior) - 1))
    predictive = np.empty((draws, n_documents))
    for start, stop in pieces(0, draws, 0.3):
        _complete(rows, clusters, labels, alpha, start, stop, rates, predictive, rng)
    return {"predictive": predictive} | ({"rates": rates} if keep_rates else {})


@kernel
def _complete(
    rows: Rows,
    clusters: Clusters,
    labels: np.ndarray,
    alpha: np.ndarray,
    start: int,
    stop: int,
    rates: np.ndarray,
    predictive: np.ndarray,
    rng: np.random.Generator,
) -> None:
    n_documents, n_features = rates.shape[1:]
    alone, joined = marginals_alone(rows), np.empty(n_documents)
    weights, log_rates = np.empty(n_documents), np.empty(n_features)
    ceilings = new_ceilings(rows)
    for draw in range(start, stop):
        moved = draw == start
        for i in range(n_documents):
            moved |= clusters.labels[i] != labels[draw, i]
            clusters.labels[i] = labels[draw, i]
        if moved:
            recount(rows, clusters)
            renew(rows, clusters, ceilings, 0, clusters.used[0])
            for i in range(n_documents):
                joining_weights(rows, clusters, ceilings, i, 1.0, weights)
                joined[i] = normalise(weights, clusters.used[0])
        log_alpha, log_total = math.log(alpha[draw]), math.log(n_documents - 1 + alpha[draw])
        for i in range(n_documents):
            predictive[draw, i] = log_add(joined[i], log_alpha + alone[i]) - log_total
        for slot in range(clusters.used[0] if len(rates) else 0):
            draw_log_rates(rows.prior, clusters.sums[slot], log_rates, rng)
            shared = np.exp(log_rates)
            for i in range(n_documents):
                if clusters.labels[i] == slot:
                    for k in range(n_features):
                        rates[draw, i, k] = shared[k]
