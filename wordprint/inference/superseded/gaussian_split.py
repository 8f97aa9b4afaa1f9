"""Collapsed Gibbs sampling of two components over matrix-t rows.

The chain runs on unordered splits. Between "all together" and a good split lie only poor ones,
so it also proposes jumps: one Gibbs sweep from any of a few splits found beforehand.
"""

import math
from typing import NamedTuple

import numpy as np

from wordprint.inference.common.primitives import copy_into, log_add
from wordprint.inference.superseded.matrix_t import (
    GroupSums,
    Spectrum,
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

_COMPONENTS_TRIED = 3
_SETTLING_SWEEPS = 30
_SWEEPS_PER_JUMP = 3


class GaussianSplit(NamedTuple):
    """The documents, and the priors on their split and on the parameters."""

    data: Spectrum
    log_splits: np.ndarray  # (document + 1,), by the size of either side.
    priors: np.ndarray  # (parameter, 2), a `prior_table`.


def sample(target: GaussianSplit, draws: int, tune: int, rng: np.random.Generator) -> Arrays:
    """Return one chain's labels and parameters."""
    data, log_splits, priors = target
    n = len(data.scores)
    groups = new_groups(data, np.zeros(n, np.int64), 2, np.exp(priors[:, 0]))
    out = np.empty((draws, n), np.int8), np.empty((draws, 3))
    anchors = np.zeros((1, n), np.int64)
    for component in data.scores.T[:_COMPONENTS_TRIED]:
        groups = new_groups(data, (component > 0).astype(np.int64), 2, groups.parameters)
        _advance(data, groups, log_splits, priors, anchors[:0], -_SETTLING_SWEEPS, 0, out, rng)
        anchors = np.vstack([anchors, groups.labels])
    for start, stop in pieces(-tune, draws, 0.85):
        _advance(data, groups, log_splits, priors, anchors, start, stop, out, rng)
    return dict(zip(("labels", "parameters"), out, strict=True))


def predictive(
    data: Spectrum, labels: np.ndarray, parameters: np.ndarray, share: float
) -> np.ndarray:
    """Return each document's log density given the others, its own label summed out."""
    return _predictive(data, new_groups(data, labels, 2, parameters), float(share))


@kernel
def _predictive(data: Spectrum, groups: GroupSums, share: float) -> np.ndarray:
    weights = shrinkage(data, groups.parameters)
    inverted = inverse(groups, weights)
    shared = shared_log_density(data, groups, weights)
    out = np.empty(len(groups.labels))
    options = np.empty(2)
    for i in range(len(out)):
        out[i] = shared + move_log_ratios(data, groups, weights, inverted, i, options)
        out[i] += log_add(options[0] + math.log(share), options[1] + math.log1p(-share))
    return out


@kernel
def _relabel(data: Spectrum, groups: GroupSums, labels: np.ndarray) -> None:
    for i in range(len(labels)):
        if groups.labels[i] != labels[i]:
            move(data, groups, i, labels[i])


@kernel
def _sweep(
    data: Spectrum,
    groups: GroupSums,
    log_splits: np.ndarray,
    target: np.ndarray,
    retrace: bool,
    rng: np.random.Generator,
) -> float:
    """Make one Gibbs sweep, to `target` if `retrace`, and return its log probability."""
    weights = shrinkage(data, groups.parameters)
    inverted = inverse(groups, weights)
    options = np.empty(2)
    total = 0.0
    for i in range(len(target)):
        own = groups.labels[i]
        move_log_ratios(data, groups, weights, inverted, i, options)
        gain = options[1 - own] + log_splits[groups.sizes[own] - 1] - log_splits[groups.sizes[own]]
        either = log_add(0.0, gain)
        total -= either
        if target[i] != own if retrace else rng.random() < math.exp(gain - either):
            total += gain
            move(data, groups, i, 1 - own)
            inverted = inverse(groups, weights)
    return total


@kernel
def _log_weight(
    data: Spectrum,
    groups: GroupSums,
    log_splits: np.ndarray,
    anchors: np.ndarray,
    rng: np.random.Generator,
) -> float:
    """Return the present split's log posterior over its chance of being proposed."""
    labels = groups.labels.copy()
    proposal = -1e300
    weight = log_likelihood(data, groups) + log_splits[groups.sizes[0]]
    mirrored = labels.copy()
    for i in range(len(labels)):
        mirrored[i] = 1 - labels[i]
    for at in range(len(anchors)):
        for target in (mirrored, labels):
            _relabel(data, groups, anchors[at])
            proposal = log_add(proposal, _sweep(data, groups, log_splits, target, True, rng))
    return weight - proposal


@kernel
def _advance(
    data: Spectrum,
    groups: GroupSums,
    log_splits: np.ndarray,
    priors: np.ndarray,
    anchors: np.ndarray,
    start: int,
    stop: int,
    out: tuple[np.ndarray, np.ndarray],
    rng: np.random.Generator,
) -> None:
    for iteration in range(start, stop):
        if len(anchors) and iteration % _SWEEPS_PER_JUMP == 0:
            before = groups.labels.copy()
            bar = _log_weight(data, groups, log_splits, anchors, rng) + math.log(1 - rng.random())
            _relabel(data, groups, anchors[int(rng.random() * len(anchors))])
            _sweep(data, groups, log_splits, before, False, rng)
            if not bar < _log_weight(data, groups, log_splits, anchors, rng):
                _relabel(data, groups, before)
        _sweep(data, groups, log_splits, groups.labels, False, rng)
        update_parameters(data, groups, priors, rng)
        if iteration >= 0:
            for i in range(len(groups.labels)):
                out[0][iteration, i] = groups.labels[i]
            copy_into(out[1][iteration], groups.parameters)
