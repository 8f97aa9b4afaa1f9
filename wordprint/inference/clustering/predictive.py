"""A multinomial document's predictive probability in each cluster, and in all of them.

Log-gamma of a large cluster's counts is slow. But log(x) + ... + log(x + y - 1) is at most
y log(x) + y (y - 1) / 2x, which takes only a product with two numbers kept for each cell. A
cluster whose ceiling would vanish in rounding beside a better one needs no exact weight.
"""

import math

import numpy as np

from wordprint.inference.common.primitives import (
    NEGLIGIBLE_GAP,
    Rows,
    draw_log_rates,
    log_add,
    log_gamma,
    normalise,
)
from wordprint.inference.common.sufficient_statistics import (
    Clusters,
    change,
    marginals_alone,
    recount,
    uncounted_clusters,
)
from wordprint.runtime.chains import Arrays, pieces
from wordprint.runtime.jit import inner_kernel, kernel

_FEWEST_DOCUMENTS = 200
_MOST_SLOTS = 120


@kernel
def new_ceilings(rows: Rows) -> np.ndarray:
    """Return room for log(x) and 1 / 2x, by feature and slot; none for a small collection."""
    slots = _MOST_SLOTS if len(rows.starts) > _FEWEST_DOCUMENTS else 0
    return np.empty((len(rows.prior) - 1, 2, slots))


@inner_kernel
def renew(rows: Rows, clusters: Clusters, ceilings: np.ndarray, first: int, last: int) -> None:
    """Bring the ceilings of slots `first` to `last` - 1 up to date."""
    for slot in range(first, min(last, ceilings.shape[2])):
        for k in range(len(ceilings)):
            x = rows.prior[k] + clusters.sums[slot, k]
            ceilings[k, 0, slot] = math.log(x)
            ceilings[k, 1, slot] = 0.5 / x


@inner_kernel
def _fill_ceilings(
    rows: Rows, clusters: Clusters, ceilings: np.ndarray, document: int, out: np.ndarray
) -> None:
    """Fill `out` with upper bounds on the log predictive of joining the first slots."""
    starts, columns, counts, prior, table = rows
    end = starts[document + 1] - 1
    total = len(prior) - 1
    for slot in range(len(out)):
        joined = log_gamma(table, prior, total, clusters.sums[slot, total] + counts[end])
        out[slot] = clusters.cached[slot, total] - joined
    for j in range(starts[document], end):
        k = columns[j]
        y = float(counts[j])
        for slot in range(len(out)):
            out[slot] += y * (ceilings[k, 0, slot] + (y - 1.0) * ceilings[k, 1, slot])


@inner_kernel
def predictive_weights(
    rows: Rows,
    clusters: Clusters,
    ceilings: np.ndarray,
    document: int,
    power: float,
    out: np.ndarray,
) -> None:
    """Fill `out` with log(size x predictive ** power) of each cluster, the document left out."""
    own = clusters.labels[document]
    bounded = min(clusters.used[0], ceilings.shape[2])
    if bounded:
        _fill_ceilings(rows, clusters, ceilings, document, out[:bounded])
    best = -np.inf
    if clusters.sizes[own] > 1:
        best = math.log(clusters.sizes[own] - 1) - power * change(rows, clusters, document, own, -1)
    out[own] = best
    for slot in range(clusters.used[0]):
        if slot == own:
            continue
        company = math.log(clusters.sizes[slot])
        if slot < bounded and company + power * out[slot] < best - NEGLIGIBLE_GAP:
            out[slot] = -np.inf
        else:
            out[slot] = company + power * change(rows, clusters, document, slot, 1)
            best = max(best, out[slot])


def complete(
    rows: Rows, labels: np.ndarray, alpha: np.ndarray, keep_rates: bool, rng: np.random.Generator
) -> Arrays:
    """Return, for one chain, the documents' rates and log predictives, less the coefficients.

    Document i's predictive is given the other documents, their partition and alpha: its own
    label and all rates are summed out.
    """
    draws, n_documents = labels.shape
    clusters = uncounted_clusters(rows, labels[0])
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
    alone = marginals_alone(rows)
    joined = np.empty(n_documents)
    weights = np.empty(n_documents)
    shared = np.empty(n_features)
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
                predictive_weights(rows, clusters, ceilings, i, 1.0, weights)
                joined[i] = normalise(weights, clusters.used[0])
        log_alpha = math.log(alpha[draw])
        log_total = math.log(n_documents - 1 + alpha[draw])
        for i in range(n_documents):
            predictive[draw, i] = log_add(joined[i], log_alpha + alone[i]) - log_total
        for slot in range(clusters.used[0] if len(rates) else 0):
            draw_log_rates(rows.prior, clusters.sums[slot], shared, rng)
            for k in range(n_features):
                shared[k] = math.exp(shared[k])
            for i in range(n_documents):
                if clusters.labels[i] == slot:
                    for k in range(n_features):
                        rates[draw, i, k] = shared[k]
