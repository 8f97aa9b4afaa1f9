"""Collapsed Gibbs sampling, with split-merge moves, of a Dirichlet process over matrix-t rows."""

import math
from typing import NamedTuple

import numpy as np

from wordprint.inference.clustering.neighbours import choose_pair, gather, nearest_documents
from wordprint.inference.common.primitives import copy_into, log_add, normalise, pick
from wordprint.inference.superseded.matrix_t import (
    BETWEEN,
    GroupSums,
    Spectrum,
    dot,
    exponents,
    inverse,
    log_likelihood,
    move,
    move_log_ratios,
    new_groups,
    shared_log_density,
    shrinkage,
    update_parameters,
)
from wordprint.runtime.chains import Arrays, pieces
from wordprint.runtime.jit import kernel

_MOST_MOVES_PER_SWEEP = 24
_LAUNCH_SCANS = 3
_MOST_STARTING_CLUSTERS = 100


class GaussianClusters(NamedTuple):
    """The documents, and the priors on opening a cluster and on the parameters."""

    data: Spectrum
    log_openings: np.ndarray  # (document + 1,), by the number of clusters there are.
    priors: np.ndarray  # (parameter, 2), a `prior_table`.


def sample(target: GaussianClusters, draws: int, tune: int, rng: np.random.Generator) -> Arrays:
    """Return one chain's labels and parameters.

    Chains start from many random clusters: from few, the covariance explains the authors away.
    """
    data, log_openings, priors = target
    n = len(data.scores)
    scattered = rng.integers(min(n, _MOST_STARTING_CLUSTERS), size=n)
    _, labels = np.unique(scattered, return_inverse=True)
    groups = new_groups(data, labels, int(labels.max()) + 2, np.exp(priors[:, 0]))
    out = np.empty((draws, n), np.int32), np.empty((draws, 3))
    neighbours = nearest_documents(data.scores * np.sqrt(data.eigenvalues))
    for start, stop in pieces(-tune, draws, 0.85):
        _advance(data, groups, neighbours, log_openings, priors, start, stop, out, rng)
    return dict(zip(("labels", "parameters"), out, strict=True))


def predictive(
    data: Spectrum, labels: np.ndarray, parameters: np.ndarray, alpha: float
) -> np.ndarray:
    """Return each document's log density given the others, its own label summed out."""
    return _predictive(data, new_groups(data, labels, labels.max() + 2, parameters), float(alpha))


@kernel
def _predictive(data: Spectrum, groups: GroupSums, alpha: float) -> np.ndarray:
    weights = shrinkage(data, groups.parameters)
    inverted = inverse(groups, weights)
    n = len(groups.labels)
    shared = shared_log_density(data, groups, weights) - math.log(n - 1 + alpha)
    out = np.empty(n)
    options = np.empty(groups.used[0])
    for i in range(n):
        out[i] = shared + _options(data, groups, weights, inverted, i, math.log(alpha), options)
        out[i] += normalise(options, len(options))
    return out


@kernel
def _options(
    data: Spectrum,
    groups: GroupSums,
    weights: np.ndarray,
    inverted: np.ndarray,
    i: int,
    log_opening: float,
    out: np.ndarray,
) -> float:
    """Like `move_log_ratios`, with the prior added. The last slot in use is always an empty one."""
    own_density = move_log_ratios(data, groups, weights, inverted, i, out)
    last = groups.used[0] - 1
    for slot in range(last):
        company = groups.sizes[slot] - (slot == groups.labels[i])
        out[slot] += math.log(company) if company else -np.inf
    out[last] += log_opening
    return own_density


@kernel
def _tidy(data: Spectrum, groups: GroupSums, left: int) -> None:
    """After a move out of slot `left`, leave exactly one empty slot, the last."""
    if groups.sizes[groups.used[0] - 1]:
        groups.used[0] += 1
    if groups.sizes[left] == 0:
        groups.used[0] -= 1
        for i in range(len(groups.labels)):
            if groups.labels[i] == groups.used[0] - 1:
                move(data, groups, i, left)


@kernel
def _advance(
    data: Spectrum,
    groups: GroupSums,
    neighbours: np.ndarray,
    log_openings: np.ndarray,
    priors: np.ndarray,
    start: int,
    stop: int,
    out: tuple[np.ndarray, np.ndarray],
    rng: np.random.Generator,
) -> None:
    n = len(groups.labels)
    options = np.empty(n + 2)
    for iteration in range(start, stop):
        weights = shrinkage(data, groups.parameters)
        inverted = inverse(groups, weights)
        for i in range(n):
            own = groups.labels[i]
            last = groups.used[0] - 1
            lonely = groups.sizes[own] == 1
            _options(data, groups, weights, inverted, i, log_openings[last - lonely], options)
            normalise(options, last + 1)
            chosen = pick(options, last + 1, rng.random())
            if chosen != own and not (lonely and chosen == last):
                move(data, groups, i, chosen)
                _tidy(data, groups, own)
                inverted = inverse(groups, weights)
        now = update_parameters(data, groups, priors, rng)
        for _ in range(min(n, _MOST_MOVES_PER_SWEEP)):
            now = _split_or_merge(data, groups, neighbours, log_openings, now, rng)
        if iteration >= 0:
            for i in range(n):
                out[0][iteration, i] = groups.labels[i]
            copy_into(out[1][iteration], groups.parameters)


@kernel
def _restricted_scans(
    data: Spectrum,
    groups: GroupSums,
    members: np.ndarray,
    sides: np.ndarray,
    retrace: bool,
    rng: np.random.Generator,
) -> float:
    """Split the members as Jain and Neal (2004) do, and return the last scan's log probability.

    The first two members lead the sides. Each side is scored as if there were no other clusters,
    which is cheap and close enough for a proposal. With `retrace` the last scan follows the labels.
    """
    between = groups.parameters[BETWEEN]
    high = exponents(data, groups)[1]
    roots = np.sqrt(shrinkage(data, groups.parameters))
    sums = np.zeros((2, len(roots)))
    sizes = np.zeros(2)
    odds = np.empty(2)
    row = np.empty(len(roots))
    total = 0.0
    for scan in range(_LAUNCH_SCANS + 1):
        total = 0.0
        for at in range(2 if scan else 0, len(members)):
            for j in range(len(row)):
                row[j] = roots[j] * data.scores[members[at], j]
            if scan:
                sizes[sides[at]] -= 1
                for j in range(len(row)):
                    sums[sides[at], j] -= row[j]
            if at < 2:
                sides[at] = at
            else:
                for side in range(2):
                    spread = 1 / between + sizes[side]
                    square = dot(sums[side], sums[side])
                    joined = square + 2 * dot(sums[side], row) + dot(row, row)
                    widening = data.n_features / 2 * math.log1p(1 / spread)
                    unexplained = (1 - joined / (spread + 1)) / (1 - square / spread)
                    odds[side] = math.log(sizes[side]) - widening - high * math.log(unexplained)
                either = log_add(odds[0], odds[1])
                sides[at] = rng.random() < math.exp(odds[1] - either)
                if retrace and scan == _LAUNCH_SCANS:
                    sides[at] = groups.labels[members[at]] != groups.labels[members[0]]
                total += odds[sides[at]] - either
            sizes[sides[at]] += 1
            for j in range(len(row)):
                sums[sides[at], j] += row[j]
    return total


@kernel
def _split_or_merge(
    data: Spectrum,
    groups: GroupSums,
    neighbours: np.ndarray,
    log_openings: np.ndarray,
    now: float,
    rng: np.random.Generator,
) -> float:
    """Propose one split or merge, and return the log likelihood afterwards."""
    labels = groups.labels
    sizes = groups.sizes
    n_clusters = groups.used[0] - 1
    i, j = choose_pair(neighbours, rng)
    a, b = labels[i], labels[j]
    members = gather(labels, i, j, np.empty_like(labels), rng)
    sides = np.empty_like(members)
    bar = math.log(1.0 - rng.random()) + now
    if a == b:
        b = n_clusters
        bar += _restricted_scans(data, groups, members, sides, False, rng)
        _assign(data, groups, members, sides, a, b)
        bar -= log_openings[n_clusters] + _log_split(sizes[a], sizes[b])
        proposed = log_likelihood(data, groups)
        undone = a
    else:
        for at in range(len(members)):
            sides[at] = labels[members[at]] == b
        bar += log_openings[n_clusters - 1] + _log_split(sizes[a], sizes[b])
        _assign(data, groups, members, sides, a, a)
        proposed = log_likelihood(data, groups)
        undone = b
        if bar < proposed:  # Otherwise no chance of the reverse split could save the merge.
            _assign(data, groups, members, sides, a, b)
            bar -= _restricted_scans(data, groups, members, sides, True, rng)
            _assign(data, groups, members, sides, a, a)
    if bar < proposed:
        _tidy(data, groups, undone)
        return proposed
    _assign(data, groups, members, sides, a, undone)
    return now


@kernel
def _log_split(first: int, second: int) -> float:
    return math.lgamma(first) + math.lgamma(second) - math.lgamma(first + second)


@kernel
def _assign(
    data: Spectrum, groups: GroupSums, members: np.ndarray, sides: np.ndarray, a: int, b: int
) -> None:
    for at in range(len(members)):
        slot = b if sides[at] else a
        if groups.labels[members[at]] != slot:
            move(data, groups, members[at], slot)
