"""The weight of each cluster that a document could join, passing over the hopeless ones.

Log-gamma of a large cluster's counts is slow. But log(x) + ... + log(x + y - 1) is at most
y log(x) + y (y - 1) / 2x, which takes only a product with two numbers kept for each cell. A
cluster whose ceiling would vanish in rounding beside a better one needs no exact weight.
"""

import math

import numpy as np

from wordprint.inference.common.primitives import NEGLIGIBLE_GAP, Rows, log_gamma
from wordprint.inference.common.sufficient_statistics import Clusters, change
from wordprint.runtime.jit import inner_kernel, kernel

_FEWEST_DOCUMENTS, _MOST_SLOTS = 200, 120


@kernel
def new_ceilings(rows: Rows) -> np.ndarray:
    """Return room for log(x) and 1 / 2x, by feature and slot; none for a small collection."""
    slots = _MOST_SLOTS if len(rows.starts) > _FEWEST_DOCUMENTS else 0
    return np.empty((len(rows.prior) - 1, 2, slots))


@kernel
def renew(rows: Rows, clusters: Clusters, ceilings: np.ndarray, first: int, last: int) -> None:
    """Bring the ceilings of slots `first` to `last` - 1 up to date."""
    for slot in range(first, min(last, ceilings.shape[2])):
        for k in range(len(ceilings)):
            x = rows.prior[k] + clusters.sums[slot, k]
            ceilings[k, 0, slot], ceilings[k, 1, slot] = math.log(x), 0.5 / x


@kernel
def _fill_ceilings(
    rows: Rows, clusters: Clusters, ceilings: np.ndarray, document: int, out: np.ndarray
) -> None:
    """Fill `out` with upper bounds on the log predictive of joining the first slots."""
    starts, columns, counts, prior, table = rows
    end, total = starts[document + 1] - 1, len(prior) - 1
    for slot in range(len(out)):
        joined = log_gamma(table, prior, total, clusters.sums[slot, total] + counts[end])
        out[slot] = clusters.cached[slot, total] - joined
    for j in range(starts[document], end):
        k, y = columns[j], float(counts[j])
        for slot in range(len(out)):
            out[slot] += y * (ceilings[k, 0, slot] + (y - 1.0) * ceilings[k, 1, slot])


@inner_kernel
def joining_weights(
    rows: Rows,
    clusters: Clusters,
    ceilings: np.ndarray,
    document: int,
    power: float,
    out: np.ndarray,
) -> None:
    """Fill `out` with log(size x predictive ** power) of each cluster, the document left out."""
    own, bounded = clusters.labels[document], min(clusters.used[0], ceilings.shape[2])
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
