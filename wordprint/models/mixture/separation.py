"""How cleanly a division parts a text, and how much that says about the number of its authors.

Any real text can be divided, and with near certainty: one author has dialogue and narrative,
and changes of scene. So the evidence for several hands is not that a division exists, but that it
is sharper than those within one author's works.
"""

from typing import NamedTuple

import numpy as np
from scipy import stats

from wordprint.models.mixture.profiles import root_residuals, weights_of
from wordprint.priors import LogNormal
from wordprint.text import Counts

SEPARATION = LogNormal(6.5, 0.35)
"""The prior on the separation of two hands, where theirs is the sharpest division."""

_PASSAGE_WORDS = 1000
_FEWEST_PASSAGES = 10
# The sharpest division of one author's work: its median separation, and the variance of the
# logarithm, which has a part that falls with the number of passages.
_WITHIN = 3.4
_WITHIN_VARIANCE = 0.006
_WITHIN_VARIANCE_OF_FEW = 1.1
_TAIL_DEGREES = 10
_HIDDEN = 0.5  # The share of collaborations in which another division is sharper than the hands'.


class Verdict(NamedTuple):
    """The probabilities that a division is between hands, and that other hands lie hidden."""

    found: float
    hidden: float


class Passages:
    """A text in passages of about 1,000 words or more, on which divisions are measured.

    Short documents are joined to their neighbours, unless their order means nothing.
    """

    def __init__(self, counts: Counts, *, ordered: bool = True) -> None:
        lengths = counts.lengths
        size = min(_PASSAGE_WORDS, lengths.sum() / _FEWEST_PASSAGES) if ordered else 0
        starts = [0]
        so_far = 0
        for at, length in enumerate(lengths):
            if so_far and so_far + length / 2 > size:
                starts.append(at)
                so_far = 0
            so_far += length
        self._starts = np.array(starts)
        self._lengths = lengths
        pooled = np.add.reduceat(lengths, starts)
        values, _ = root_residuals(np.add.reduceat(counts.dense(), starts), pooled)
        self._weights = weights_of(pooled) / weights_of(pooled).mean()
        rows = values * np.sqrt(weights_of(pooled))[:, None]
        self._axes, singular, _ = np.linalg.svd(rows, full_matrices=False)
        self._kept = singular**2 / (singular**2 + rows.shape[1])

    def __len__(self) -> int:
        return len(self._starts)

    def separation(self, first: np.ndarray, second: np.ndarray) -> float:
        """Return the distance between two sets of documents, given as masks, in sd within a set.

        It is measured along a ridge discriminant, each passage being scored without its own help.
        It is NaN unless each set has most of two passages.
        """
        ours, theirs, whole = (
            np.add.reduceat(self._lengths * side, self._starts) for side in (first, second, 1)
        )
        sides = 2 * ours > whole, 2 * theirs > whole
        if min(side.sum() for side in sides) < 2:
            return np.nan
        weights = self._weights
        roots = np.sqrt(weights)
        target = sides[0] / weights[sides[0]].sum() - sides[1] / weights[sides[1]].sum()
        fitted = self._axes @ (self._kept * (self._axes.T @ (roots * target))) / roots
        leverage = self._axes**2 @ self._kept
        own_mean = weights / weights.sum()
        held_out = target - (target - fitted) / (1 - leverage - own_mean)
        scores = held_out + target * own_mean / (1 - own_mean)
        means = [np.average(scores[side], weights=weights[side]) for side in sides]
        squares = sum(weights[s] @ (scores[s] - m) ** 2 for s, m in zip(sides, means, strict=True))
        variance = squares / weights[sides[0] | sides[1]].mean() / (np.sum(sides) - 2)
        return float(max(means[0] - means[1], 0) / np.sqrt(max(variance, 1e-300)))


def one_author(n_passages: int) -> LogNormal:
    """Return roughly how sharp the sharpest division of one author's work is."""
    return LogNormal(_WITHIN, (_WITHIN_VARIANCE + _WITHIN_VARIANCE_OF_FEW / n_passages) ** 0.5)
