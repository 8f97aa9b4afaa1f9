"""The Dirichlet process mixture of Dirichlet-multinomial documents."""

import math
from typing import NamedTuple

import numpy as np

from wordprint.inference.clustering import split_merge
from wordprint.inference.clustering.neighbours import nearest_counts
from wordprint.inference.common.dirichlet import draw_rates, group_sums
from wordprint.inference.common.overdispersion import (
    MULTINOMIAL_SWEEPS,
    draw_tables,
    log_kernels,
    update_precision,
)
from wordprint.inference.common.partition_prior import PartitionPrior, starting_labels
from wordprint.inference.common.primitives import as_rows, normalise, pick
from wordprint.inference.common.sufficient_statistics import new_clusters, recount
from wordprint.priors import LogNormal
from wordprint.runtime.chains import Arrays, iterations, stack
from wordprint.runtime.jit import kernel


class OverdispersedClusters(NamedTuple):
    """The counts, their priors, and whether to return each document's rates."""

    counts: np.ndarray  # (document, feature)
    concentration: np.ndarray  # (feature,)
    partitions: PartitionPrior
    precision: LogNormal
    keep_rates: bool


def sample(
    target: OverdispersedClusters, draws: int, tune: int, rng: np.random.Generator
) -> Arrays:
    """Return one chain: collapsed moves on the tables, then label moves with tables summed out."""
    counts, concentration, partitions, prior, keep_rates = target
    rows = as_rows(counts, concentration)
    log_openings = partitions.log_openings()
    start = starting_labels(len(counts), split_merge.MOST_STARTING_CLUSTERS, rng)
    clusters = new_clusters(rows, start)
    labels = clusters.labels
    precision = prior.median
    tables = counts
    unrecorded = np.empty((0, len(counts)), np.int32)
    neighbours = nearest_counts(counts)
    kept = []
    split_merge.advance(
        rows, clusters, neighbours, log_openings, 1.0, -1, 0, MULTINOMIAL_SWEEPS, unrecorded, rng
    )
    for iteration in iterations(-tune, draws):
        rates = draw_rates(concentration + group_sums(tables, labels, labels.max() + 1), rng)
        precision = update_precision(counts, rates, labels, prior, precision, rng)
        kernels = log_kernels(counts, rates, precision)
        _relabel(kernels, labels, rng)
        if iteration >= 0:
            alpha = partitions.draw_alpha(np.array([len(rates)]), rng)[0]
            kept.append(
                {
                    "labels": labels.astype(np.int32),
                    "alpha": alpha,
                    "precision": precision,
                    "predictive": predictive(
                        counts, concentration, kernels, labels, alpha, precision, rng
                    ),
                }
                | ({"rates": rates[labels]} if keep_rates else {})
            )
        tables = draw_tables(counts, rates, labels, precision, rng)
        rows.replace_counts(tables)
        recount(rows, clusters)
        split_merge.advance(
            rows, clusters, neighbours, log_openings, 1.0, -1, 0, 1, unrecorded, rng
        )
    return stack(kept)


def predictive(
    counts: np.ndarray,
    concentration: np.ndarray,
    kernels: np.ndarray,
    labels: np.ndarray,
    alpha: float,
    precision: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return each document's log probability with its own label summed out.

    A new author's rates cannot be integrated out, so one candidate stands for them, as in Neal's
    algorithm 8: the document's own rates if it is alone, and otherwise a draw from the base.
    """
    own = labels == np.arange(len(kernels))[:, None]
    others = own.sum(axis=1, keepdims=True) - own
    fresh = log_kernels(counts, draw_rates(concentration[None], rng), precision)[0]
    candidate = np.where(others.T[own.T] == 0, kernels.T[own.T], fresh)
    weights = np.vstack([others, np.full(len(counts), alpha)]) / (len(counts) - 1 + alpha)
    with np.errstate(divide="ignore"):
        return np.logaddexp.reduce(np.vstack([kernels, candidate]) + np.log(weights))


@kernel
def _relabel(kernels: np.ndarray, labels: np.ndarray, rng: np.random.Generator) -> None:
    """Let each document that is not alone choose among the existing clusters."""
    sizes = np.zeros(len(kernels))
    weights = np.empty(len(kernels))
    for label in labels:
        sizes[label] += 1
    for i in range(len(labels)):
        if sizes[labels[i]] > 1:
            sizes[labels[i]] -= 1
            for slot in range(len(sizes)):
                weights[slot] = math.log(sizes[slot]) + kernels[slot, i]
            normalise(weights, len(weights))
            labels[i] = pick(weights, len(weights), rng.random())
            sizes[labels[i]] += 1
