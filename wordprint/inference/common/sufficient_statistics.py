"""Clusters of multinomial documents whose rates are integrated out: the bookkeeping."""

from typing import NamedTuple

import numpy as np

from wordprint.inference.common.primitives import Rows, count_labels, log_gamma
from wordprint.runtime.jit import inner_kernel, kernel


class Clusters(NamedTuple):
    """Slots 0 to ``used[0] - 1`` hold the clusters. ``cached`` is log-gamma of prior + sums."""

    labels: np.ndarray  # (document,)
    used: np.ndarray  # (1,)
    sizes: np.ndarray  # (slot,)
    sums: np.ndarray  # (slot, feature + 1)
    cached: np.ndarray  # (slot, feature + 1)


def uncounted_clusters(rows: Rows, labels: np.ndarray, slots: int | None = None) -> Clusters:
    """Return room for the clusters of `labels`: by default a slot each, and 3 to spare.

    None is in use until `recount`. Leaving that to a kernel saves compiling it for Python too.
    """
    shape = (len(labels) + 3 if slots is None else slots, len(rows.prior))
    return Clusters(
        labels.astype(np.int64),
        np.zeros(1, np.int64),
        np.zeros(shape[0], np.int64),
        np.zeros(shape, np.int64),
        np.zeros(shape),
    )


def new_clusters(rows: Rows, labels: np.ndarray) -> Clusters:
    """Return the clusters of `labels`."""
    clusters = uncounted_clusters(rows, labels)
    recount(rows, clusters)
    return clusters


@inner_kernel
def clear(rows: Rows, clusters: Clusters, slot: int) -> None:
    """Empty a slot."""
    clusters.sizes[slot] = 0
    for k in range(len(rows.prior)):
        clusters.sums[slot, k] = 0
        clusters.cached[slot, k] = rows.table[k, 0]


@inner_kernel
def recount(rows: Rows, clusters: Clusters) -> None:
    """Rebuild the sums from the labels."""
    labels, used, sizes, sums, cached = clusters
    starts, columns, counts, prior, table = rows
    used[0] = count_labels(labels)
    for slot in range(used[0]):
        sizes[slot] = 0
        for k in range(len(prior)):
            sums[slot, k] = 0
    for i in range(len(labels)):
        sizes[labels[i]] += 1
        for j in range(starts[i], starts[i + 1]):
            sums[labels[i], columns[j]] += counts[j]
    for slot in range(used[0]):
        for k in range(len(prior)):
            cached[slot, k] = log_gamma(table, prior, k, sums[slot, k])


@inner_kernel
def change(rows: Rows, clusters: Clusters, document: int, slot: int, sign: int) -> float:
    """Return the change in log marginal likelihood if a document joins (+1) or leaves (-1)."""
    starts, columns, counts, prior, table = rows
    sums = clusters.sums
    cached = clusters.cached
    total = term = 0.0
    for j in range(starts[document], starts[document + 1]):
        k = columns[j]
        term = log_gamma(table, prior, k, sums[slot, k] + sign * counts[j]) - cached[slot, k]
        total += term
    return total - 2.0 * term  # The last term, the row's total, belongs in the denominator.


@inner_kernel
def shift(rows: Rows, clusters: Clusters, document: int, slot: int, sign: int) -> None:
    """Add a document's counts to a slot (+1) or take them out (-1). Labels are left alone."""
    starts, columns, counts, prior, table = rows
    sums = clusters.sums
    cached = clusters.cached
    clusters.sizes[slot] += sign
    for j in range(starts[document], starts[document + 1]):
        k = columns[j]
        sums[slot, k] += sign * counts[j]
        cached[slot, k] = log_gamma(table, prior, k, sums[slot, k])


@inner_kernel
def copy_slot(clusters: Clusters, source: int, target: int) -> None:
    """Copy one slot's size and sums over another's."""
    clusters.sizes[target] = clusters.sizes[source]
    for k in range(clusters.sums.shape[1]):
        clusters.sums[target, k] = clusters.sums[source, k]
        clusters.cached[target, k] = clusters.cached[source, k]


@inner_kernel
def close(clusters: Clusters, slot: int) -> None:
    """Give up an emptied slot, moving the last cluster into it."""
    last = clusters.used[0] - 1
    copy_slot(clusters, last, slot)
    for i in range(len(clusters.labels)):
        if clusters.labels[i] == last:
            clusters.labels[i] = slot
    clusters.used[0] = last


@inner_kernel
def slot_marginal(rows: Rows, clusters: Clusters, slot: int) -> float:
    """Return the log marginal likelihood of a slot's documents, less their coefficients."""
    total = term = 0.0
    for k in range(len(rows.prior)):
        term = clusters.cached[slot, k] - rows.table[k, 0]
        total += term
    return total - 2.0 * term


@kernel
def marginals_alone(rows: Rows) -> np.ndarray:
    """Return each document's log marginal likelihood in a cluster of its own."""
    starts, columns, counts, prior, table = rows
    alone = np.empty(len(starts) - 1)
    for i in range(len(alone)):
        total = term = 0.0
        for j in range(starts[i], starts[i + 1]):
            term = log_gamma(table, prior, columns[j], counts[j]) - table[columns[j], 0]
            total += term
        alone[i] = total - 2.0 * term
    return alone
