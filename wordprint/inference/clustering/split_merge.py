"""Collapsed Gibbs sampling of a Dirichlet process mixture, with split-merge moves.

The rates and alpha are integrated out, so the chain runs on partitions alone. Splits are
allocated sequentially, as Dahl proposed; two clusters can also be dealt out afresh, which
carries a group of documents from one to the other in a single step.
"""

import math

import numpy as np

from wordprint.inference.clustering.neighbours import choose_pair, gather
from wordprint.inference.clustering.predictive import new_ceilings, predictive_weights, renew
from wordprint.inference.common.primitives import Rows, log_add, log_gamma, normalise, pick
from wordprint.inference.common.sufficient_statistics import (
    Clusters,
    change,
    clear,
    close,
    copy_slot,
    marginals_alone,
    shift,
    slot_marginal,
)
from wordprint.runtime.jit import inner_kernel, kernel

MOVES_PER_SWEEP = 4
MOST_STARTING_CLUSTERS = 20


@kernel
def advance(
    rows: Rows,
    clusters: Clusters,
    neighbours: np.ndarray,
    log_openings: np.ndarray,
    power: float,
    start: int,
    stop: int,
    sweeps: int,
    out: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Run iterations `start` to `stop`, of `sweeps` each, recording those that are not negative.

    The likelihood is raised to `power`.
    """
    alone = marginals_alone(rows)
    ceilings = new_ceilings(rows)
    weights = np.empty(len(alone) + 1)
    members = np.empty(len(alone), np.int64)
    sides = np.empty(len(alone), np.int64)
    for sweep in range(start * sweeps, stop * sweeps):
        for _ in range(MOVES_PER_SWEEP):
            _split_or_merge(rows, clusters, neighbours, log_openings, power, members, sides, rng)
        renew(rows, clusters, ceilings, 0, clusters.used[0])
        for i in range(len(alone)):
            own = clusters.labels[i]
            used = clusters.used[0]
            lonely = clusters.sizes[own] == 1
            predictive_weights(rows, clusters, ceilings, i, power, weights)
            weights[used] = log_openings[used - lonely] + power * alone[i]
            normalise(weights, used + 1)
            chosen = pick(weights, used + 1, rng.random())
            if chosen != own and not (lonely and chosen == used):
                _move(rows, clusters, i, chosen)
                renew(rows, clusters, ceilings, own, own + 1)
                renew(rows, clusters, ceilings, chosen, chosen + 1)
        if sweep >= 0:
            for i in range(len(alone)):
                out[sweep // sweeps, i] = clusters.labels[i]


@inner_kernel
def _move(rows: Rows, clusters: Clusters, document: int, slot: int) -> None:
    own = clusters.labels[document]
    if slot == clusters.used[0]:
        clear(rows, clusters, slot)
        clusters.used[0] += 1
    shift(rows, clusters, document, own, -1)
    shift(rows, clusters, document, slot, 1)
    clusters.labels[document] = slot
    if clusters.sizes[own] == 0:
        close(clusters, own)


@inner_kernel
def _deal(
    rows: Rows,
    clusters: Clusters,
    members: np.ndarray,
    sides: np.ndarray,
    power: float,
    retrace: bool,
    rng: np.random.Generator,
) -> float:
    """Deal the members into the last two slots, each led by one of the first two members.

    Returns the log of the two clusters' posterior over the chance of this deal. With `retrace`
    the deal follows the present labels.
    """
    left, right = len(clusters.sizes) - 2, len(clusters.sizes) - 1
    clear(rows, clusters, left)
    clear(rows, clusters, right)
    total = 0.0
    for at in range(len(members)):
        i = members[at]
        if at < 2:
            sides[at] = at
            total += power * change(rows, clusters, i, left + at, 1)
        else:
            first = math.log(clusters.sizes[left]) + power * change(rows, clusters, i, left, 1)
            second = math.log(clusters.sizes[right]) + power * change(rows, clusters, i, right, 1)
            either = log_add(first, second)
            total += either
            if retrace:
                sides[at] = clusters.labels[i] != clusters.labels[members[0]]
            else:
                sides[at] = rng.random() < math.exp(second - either)
        shift(rows, clusters, i, left + sides[at], 1)
    return total


@inner_kernel
def _score(rows: Rows, clusters: Clusters, slot: int, power: float) -> float:
    return math.lgamma(clusters.sizes[slot]) + power * slot_marginal(rows, clusters, slot)


@kernel
def _split_or_merge(
    rows: Rows,
    clusters: Clusters,
    neighbours: np.ndarray,
    log_openings: np.ndarray,
    power: float,
    members: np.ndarray,
    sides: np.ndarray,
    rng: np.random.Generator,
) -> None:
    labels, used, sizes, sums, cached = clusters
    i, j = choose_pair(neighbours, rng)
    a = labels[i]
    b = labels[j]
    spare = len(sizes) - 3
    merging = a != b and rng.random() < 0.5
    # A move is accepted if its log ratio clears this bar. Merges are tried half as often as splits.
    bar = math.log((1.0 - rng.random()) * (0.5 if merging else 2.0 if a == b else 1.0))
    if merging:
        sizes[spare] = sizes[a] + sizes[b]
        for k in range(len(rows.prior)):
            sums[spare, k] = sums[a, k] + sums[b, k]
            cached[spare, k] = log_gamma(rows.table, rows.prior, k, sums[spare, k])
        bar += log_openings[used[0] - 1] - _score(rows, clusters, spare, power)
        # The reverse deal's chance is at most 1, so most merges fail without retracing it.
        if bar > -_score(rows, clusters, a, power) - _score(rows, clusters, b, power):
            return
    members = gather(labels, i, j, members, rng)
    if a == b:
        bar += _score(rows, clusters, a, power) - log_openings[used[0]]
    else:
        bar += _deal(rows, clusters, members, sides, power, True, rng)
    if merging:
        if bar < 0.0:
            copy_slot(clusters, spare, a)
            for member in members:
                labels[member] = a
            close(clusters, b)
    elif bar < _deal(rows, clusters, members, sides, power, False, rng):
        if a == b:
            b = used[0]
            used[0] += 1
        copy_slot(clusters, spare + 1, a)
        copy_slot(clusters, spare + 2, b)
        for at in range(len(members)):
            labels[members[at]] = b if sides[at] else a
