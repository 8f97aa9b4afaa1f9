"""Jumps between far-apart ways of sharing multinomial documents out between two authors.

Real texts can be split by author, by topic or by dialogue, and moving one document at a time
never leads from one split to another. So short pilot runs from scattered starts first map the
modes. The map is then a fixed independence proposal, which leaves the posterior as it is.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from wordprint.inference.common.dirichlet import log_marginal
from wordprint.inference.common.primitives import log_add, pick
from wordprint.runtime.jit import kernel, vector_kernel
from wordprint.runtime.parallel import checkpoint

PILOT_TUNE = 10
PILOT_DRAWS = 15
_MOST_PILOTS = 40
_ALIKE = 0.8
_TEMPERATURE = 5.0  # A pilot's likelihood only hints at its mode's mass.


class ModeProposal(NamedTuple):
    """A mixture over modes, in each of which the documents' labels are independent."""

    weights: np.ndarray  # (mode,)
    chances: np.ndarray  # (mode, document), of label 1.
    log_odds: np.ndarray  # (mode, document), of label 1.
    log_extremes: np.ndarray  # (mode, 2): its weight times the chance that all labels are 0, or 1.


NO_MODES = ModeProposal(np.empty(0), np.empty((0, 0)), np.empty((0, 0)), np.empty((0, 2)))


def survey(
    pilot: Callable[[np.ndarray], np.ndarray],
    counts: np.ndarray,
    concentration: np.ndarray,
    tune: int,
    rng: np.random.Generator,
) -> ModeProposal:
    """Return the modes found in about `tune` iterations. `pilot` draws labels from a start."""
    n = len(counts)
    n_pilots = int(np.clip(tune // (PILOT_TUNE + PILOT_DRAWS), 1, _MOST_PILOTS))
    chances = np.empty((n_pilots, n))
    scores = np.empty(n_pilots)
    total = counts.sum(axis=0)
    for at in range(n_pilots):
        labels = pilot(_scattered_start(n, at, rng))
        mirrored = (labels != labels[-1]).mean(axis=1) > 0.5
        chances[at] = (labels ^ mirrored[:, None]).mean(axis=0)
        second = counts[labels[-1] == 1].sum(axis=0)
        scores[at] = log_marginal(np.stack([total - second, second]), concentration).sum()
        checkpoint(0.0)
    signs = np.sign(chances - 0.5)
    finders = (np.abs(signs @ signs.T) >= _ALIKE * n).sum(axis=1).clip(1)  # Of each pilot's mode.
    weights = 0.8 * softmax(scores / _TEMPERATURE - np.log(finders)) + 0.2 / n_pilots
    chances = chances.clip(0.5 / (n + 2), 1 - 0.5 / (n + 2))
    logs = np.stack([np.log1p(-chances), np.log(chances)])
    return ModeProposal(
        weights, chances, logs[1] - logs[0], (logs.sum(axis=2) + np.log(weights)).T.copy()
    )


def _scattered_start(n: int, number: int, rng: np.random.Generator) -> np.ndarray:
    """Return labels that give the second author a run of documents or, in turn, a random few."""
    labels = np.zeros(n, np.int64)
    first, last = np.sort(rng.choice(n + 1, 2, replace=False))
    labels[first:last] = 1
    return rng.permutation(labels) if number % 2 else labels


@kernel
def draw(modes: ModeProposal, rng: np.random.Generator) -> np.ndarray:
    """Return a split from the modes, either side being label 1."""
    chances = modes.chances[pick(modes.weights, len(modes.weights), rng.random())]
    mirrored = rng.random() < 0.5
    labels = np.empty(len(chances), np.int64)
    for i in range(len(labels)):
        labels[i] = (rng.random() < chances[i]) != mirrored
    return labels


@kernel
def log_weight(
    modes: ModeProposal, table: np.ndarray, concentration: np.ndarray, labels: np.ndarray
) -> float:
    """Return a split's log marginal likelihood less its log chance in the modes, up to a constant.

    `table` is (feature, document). Add the labels' log prior, and accept a drawn split by the
    difference from the present one.
    """
    second = labels.astype(np.float64)
    first = 1.0 - second
    proposed = -np.inf
    for mode, odds in enumerate(_products(modes.log_odds, second)):
        none, every = modes.log_extremes[mode]
        proposed = log_add(proposed, log_add(none + odds, every - odds))
    likelihood = 0.0
    for side in (first, second):
        posterior = concentration + _products(table, side)
        likelihood -= math.lgamma(posterior.sum())
        for value in posterior:
            likelihood += math.lgamma(value)
    return likelihood - proposed


@vector_kernel
def _products(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    out = np.empty(len(matrix))
    for at in range(len(matrix)):
        row = matrix[at]
        total = 0.0
        for i in range(len(vector)):
            total += row[i] * vector[i]
        out[at] = total
    return out
