"""Chains of the collapsed sampler that can cross between far-apart partitions.

With long documents the posterior has sharp modes, which no one split or merge connects. So each
chain first anneals short pilot runs from groups of neighbours and from random ones, and
shortlists the partitions that they reach. Whenever it is later at one of those, it redraws among
them by their exact probabilities: a Gibbs step within a fixed set, so the posterior is unchanged.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, softmax

from wordprint.inference.clustering.neighbours import communities
from wordprint.inference.clustering.split_merge import MOST_STARTING_CLUSTERS, advance
from wordprint.inference.common.partition_prior import starting_labels
from wordprint.inference.common.primitives import Rows, pick, renumber
from wordprint.inference.common.sufficient_statistics import Clusters, recount, uncounted_clusters
from wordprint.runtime.chains import Arrays, iterations, pieces
from wordprint.runtime.jit import kernel

# The power of the likelihood in each sweep of a pilot. Those at full power are shortlisted.
_POWERS = np.append(np.geomspace(0.5, 1, 16, endpoint=False), np.ones(9))
_MOST_PILOTS = 40
_FEW_DOCUMENTS = 30


class Shortlist(NamedTuple):
    """Distinct partitions, numbered by first appearance, and their probabilities among them."""

    partitions: np.ndarray  # (partition, document)
    chances: np.ndarray  # (partition,)


class CollapsedClusters(NamedTuple):
    """The counts, each document's nearest others, and the prior on opening a cluster."""

    rows: Rows
    neighbours: np.ndarray  # (document, neighbour)
    log_openings: np.ndarray  # (document + 1,), by the number of clusters there are.


def sample(target: CollapsedClusters, draws: int, tune: int, rng: np.random.Generator) -> Arrays:
    """Return one chain's labels. The pilots take about `tune` further sweeps."""
    rows, neighbours, log_openings = target
    n_pilots = int(np.clip(tune // len(_POWERS), 1, _MOST_PILOTS))
    shortlist = _survey(rows, neighbours, log_openings, n_pilots, rng)
    clusters = uncounted_clusters(rows, rng.choice(shortlist.partitions, p=shortlist.chances))
    labels = np.empty((draws, len(neighbours)), np.int32)
    # With few documents a sweep costs less than storing and diagnosing a draw.
    sweeps = 2 if len(neighbours) <= _FEW_DOCUMENTS else 1
    chain = rows, clusters, neighbours, log_openings
    for start, stop in pieces(-tune, draws, 0.5):
        _run(*chain, shortlist, 1.0, start, stop, sweeps, labels, rng)
    return {"labels": labels}


def _survey(
    rows: Rows,
    neighbours: np.ndarray,
    log_openings: np.ndarray,
    n_pilots: int,
    rng: np.random.Generator,
) -> Shortlist:
    n = len(neighbours)
    found = []
    scores = []
    unrecorded = np.empty((0, n), np.int32)
    no_jumps = Shortlist(unrecorded, np.empty(0))
    for sweep in iterations(0, n_pilots * len(_POWERS), 0.2):
        pilot, step = divmod(sweep, len(_POWERS))
        if step == 0:
            scattered = starting_labels(n, MOST_STARTING_CLUSTERS, rng)
            start = scattered if pilot % 2 else communities(neighbours, rng)
            clusters = uncounted_clusters(rows, start)
        power = _POWERS[step]
        _run(rows, clusters, neighbours, log_openings, no_jumps, power, -1, 0, 1, unrecorded, rng)
        if power == 1:
            used = clusters.used[0]
            prior = log_openings[:used].sum() + gammaln(clusters.sizes[:used]).sum()
            scores.append(prior + _log_likelihood(rows, clusters))
            found.append(clusters.labels.astype(np.int32))
    partitions = np.array(found)
    renumber(partitions)
    distinct = list({each.tobytes(): at for at, each in enumerate(partitions)}.values())
    return Shortlist(partitions[distinct], softmax(np.array(scores)[distinct]))


def _log_likelihood(rows: Rows, clusters: Clusters) -> float:
    terms = (clusters.cached[: clusters.used[0]] - rows.table[:, 0]).sum(axis=0)
    return terms[:-1].sum() - terms[-1]


@kernel
def _position(partitions: np.ndarray, labels: np.ndarray) -> int:
    """Return the row that is the same partition as `labels`, or -1."""
    own = np.empty((1, len(labels)), np.int32)
    for i in range(len(labels)):
        own[0, i] = labels[i]
    renumber(own)
    for at in range(len(partitions)):
        i = 0
        while i < len(labels) and partitions[at, i] == own[0, i]:
            i += 1
        if i == len(labels):
            return at
    return -1


@kernel
def _run(
    rows: Rows,
    clusters: Clusters,
    neighbours: np.ndarray,
    log_openings: np.ndarray,
    shortlist: Shortlist,
    power: float,
    start: int,
    stop: int,
    sweeps: int,
    out: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Advance, jumping within the shortlist. The pilots have none, and share the compiled code."""
    partitions, chances = shortlist
    if clusters.used[0] == 0:
        recount(rows, clusters)
    for at in range(start, stop):
        if len(chances):
            present = _position(partitions, clusters.labels)
            chosen = pick(chances, len(chances), rng.random())
            if 0 <= present != chosen:
                for i in range(len(clusters.labels)):
                    clusters.labels[i] = partitions[chosen, i]
                recount(rows, clusters)
        advance(rows, clusters, neighbours, log_openings, power, at, at + 1, sweeps, out, rng)
