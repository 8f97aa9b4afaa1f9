"""How cleanly a division parts a text, and how much that says about the number of its authors.

Any real text can be divided, and with near certainty: one author has dialogue and narrative,
and changes of scene. So the evidence for several hands is not that a division exists, but that it
is sharper than those within one author's works. ``python -m benchmarks.hands`` scores the
constants here.
"""

from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.special import expit

from wordprint.models.mixture.profiles import DEGREES_PER_FEATURE, root_residuals, weights_of
from wordprint.text import Counts

PASSAGE_WORDS = 1000
BETWEEN_HANDS = 5.5
"""The prior median of the separation of two hands, where theirs is the sharpest division."""
WITHIN_ONE_HAND = 3.5
"""The median separation of the sharpest division of one author's work."""

# Both logarithms have Student t priors. That within a hand is wider, the fewer the passages.
_BETWEEN_SCALE = 0.38
_BETWEEN_DEGREES = 4
_WITHIN_VARIANCE = 0.008
_WITHIN_VARIANCE_OF_FEW = 0.7
_MOST_DEGREES = 30
_HIDDEN = 0.4  # The share of collaborations in which another division is sharper than the hands'.
# One author's divisions are seldom broader than this, and those of unrelated books twice as broad.
_BROAD = 0.09
_BROAD_OF_FEW = 1.8
_BREADTH_POWER = 3
_BROADEST = 2.5
_NEAREST = 0.05  # Smaller distances are lost in their own error.
_FEWEST_PASSAGES = 10
_DRAWS_MEASURED = 200
_SAMPLING_ALONE = 1.15


class Verdict(NamedTuple):
    """What a division says about the number of hands."""

    found: float  # The probability that it is between hands.
    hidden: float  # The probability that it is not, and yet there are several.
    separation: float

    @property
    def several(self) -> float:
        """The probability of several hands, found or not."""
        return self.found + self.hidden


def passage_starts(lengths: np.ndarray, words: float = PASSAGE_WORDS) -> np.ndarray:
    """Return the documents that begin passages of about so many words, or of one document."""
    starts = [0]
    so_far = 0
    for at, length in enumerate(lengths):
        if so_far and so_far + length / 2 > words:
            starts.append(at)
            so_far = 0
        so_far += length
    return np.array(starts)


def joined(counts: Counts, starts: np.ndarray) -> Counts:
    """Add up neighbouring documents. Each passage keeps the name of its first."""
    first = counts.select(starts)
    values = np.add.reduceat(counts.dense(), starts)
    lengths = np.add.reduceat(counts.lengths, starts)
    labels = first.documents, first.features, first.authors, first.sources
    return Counts(values, *labels, lengths, counts.vocabulary)


class Passages:
    """A text in passages of about 1,000 words or more, on which divisions are measured.

    Short documents are joined to their neighbours, unless their order means nothing.
    """

    def __init__(self, counts: Counts, *, ordered: bool = True) -> None:
        self._lengths = counts.lengths
        words = min(PASSAGE_WORDS, counts.lengths.sum() / _FEWEST_PASSAGES) if ordered else 0
        self.starts = passage_starts(counts.lengths, words)
        if len(self.starts) < _FEWEST_PASSAGES // 2:  # A few long documents dwarf the rest.
            self.starts = np.arange(len(counts))
        self.counts = joined(counts, self.starts)
        weights = weights_of(self.counts.lengths)
        values, _ = root_residuals(self.counts.dense(), self.counts.lengths)
        self._weights = weights / weights.mean()
        rows = (values - np.average(values, 0, weights)) * np.sqrt(weights)[:, None]
        self._axes, singular, _ = np.linalg.svd(rows, full_matrices=False)
        self._kept = singular**2 / (singular**2 + rows.shape[1])
        self._prior_rows = (DEGREES_PER_FEATURE + 1) * rows.shape[1]
        self._explained = singular**2 / (singular**2 + self._prior_rows)
        self._mean_weight = weights.mean()
        self._leverage = self._axes**2 @ self._kept

    def __len__(self) -> int:
        return len(self.starts)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Repeat each passage's entry, along the first axis, for each of its documents."""
        return np.repeat(values, np.diff(self.starts, append=len(self._lengths)), axis=0)

    def holding(self, documents: np.ndarray) -> np.ndarray:
        """Mark the passages that lie mostly in the marked documents."""
        return 2 * np.add.reduceat(self._lengths * documents, self.starts) > self.counts.lengths

    def separation(self, first: np.ndarray, second: np.ndarray) -> float:
        """Return the distance between two sets of passages, given as masks, in sd within a set.

        It is measured along a ridge discriminant, each passage being scored without its own help.
        It is 0 unless each set has two passages.
        """
        sides = first, second
        if min(first.sum(), second.sum()) < 2:
            return 0.0
        weights = self._weights
        roots = np.sqrt(weights)
        target = first / weights[first].sum() - second / weights[second].sum()
        fitted = self._axes @ (self._kept * (self._axes.T @ (roots * target))) / roots
        share = weights / weights.sum()
        held_out = target - (target - fitted) / np.maximum(1 - self._leverage - share, 1e-6)
        scores = held_out + target * share / (1 - share)  # Leaving one out moves the mean too.
        means = [np.average(scores[side], weights=weights[side]) for side in sides]
        squares = sum(weights[s] @ (scores[s] - m) ** 2 for s, m in zip(sides, means, strict=True))
        variance = squares / weights[first | second].mean() / (np.sum(sides) - 2)
        return float(max(means[0] - means[1], 0) / np.sqrt(max(variance, 1e-300)))

    def breadth(self, first: np.ndarray, second: np.ndarray) -> float:
        """Return the variance of the two sets' difference over the features, as ``between`` is."""
        sizes = self._weights[first].sum(), self._weights[second].sum()
        if not min(sizes):
            return 0.0
        information = 1 / (1 / sizes[0] + 1 / sizes[1])
        contrast = np.sqrt(self._weights * information) * (first / sizes[0] - second / sizes[1])
        share = self._explained @ (self._axes.T @ contrast) ** 2
        ratio = (DEGREES_PER_FEATURE + 1) * (1 + len(self) / self._prior_rows) * share / (1 - share)
        return float(max(ratio - 1, 0) / (information * self._mean_weight))

    def sharpest_cut(self) -> np.ndarray:
        """Mark the passages after the one place that the discriminant best predicts."""
        later = np.cumsum((self._axes * np.sqrt(self._weights)[:, None])[::-1], axis=0)[::-1]
        before = np.cumsum(self._weights)[:-1]
        explained = later[1:] ** 2 @ self._kept / (before * (self._weights.sum() - before))
        inner = explained[1:-1] if len(explained) > 2 else explained[:1]
        return np.arange(len(self)) > inner.argmax() + (len(explained) > 2)

    def weigh(
        self,
        splits: np.ndarray,
        median: float = BETWEEN_HANDS,
        *,
        among: np.ndarray | None = None,
        odds: float = 1.0,
        support: float = 1.0,
    ) -> Verdict:
        """Return the verdict on a division, averaged over (draw, passage) masks of one side.

        It divides the passages marked `among`. `odds` are the prior's for a further hand, and
        `support` is the likelihood ratio of any other evidence that this division is between hands.
        """
        among = np.ones(len(self), bool) if among is None else among
        some = splits[:: -(-len(splits) // _DRAWS_MEASURED)]
        sides = [(side & among, ~side & among) for side in some]
        sizes = np.array([self.separation(*pair) for pair in sides])
        breadths = np.array([self.breadth(*pair) for pair in sides])
        n = max(int(among.sum()), 1)
        ratios = likelihood_ratio(sizes, n, median)
        # A lone passage, such as a preface or a song, may be very unlike the rest.
        excess = (sizes > 0) * breadths / (_BROAD + _BROAD_OF_FEW / n)
        ratios *= np.clip(excess, 1, _BROADEST) ** _BREADTH_POWER
        found = odds * (1 - _HIDDEN) * support * ratios
        total = 1 + found + odds * _HIDDEN
        chances = float(np.mean(found / total)), float(np.mean(odds * _HIDDEN / total))
        return Verdict(*chances, float(np.median(sizes)))

    def vary_by_sampling_alone(self) -> bool:
        """Say whether the passages are as alike as draws from one urn, which no real text is."""
        table = self.counts.dense()
        table = table[:, table.sum(axis=0) > 0]
        expected = np.outer(self.counts.lengths, table.sum(axis=0) / self.counts.lengths.sum())
        chi_square = ((table - expected) ** 2 / expected).sum(axis=0) / (len(table) - 1)
        return bool(chi_square.mean() < _SAMPLING_ALONE)


def likelihood_ratio(separations: np.ndarray, n_passages: int, median: float) -> np.ndarray:
    """Return how much likelier each separation is between hands than within one.

    It never falls as the separation grows: a division less sharp than is usual within one hand
    says no more than a usual one.
    """
    grid = np.linspace(np.log(WITHIN_ONE_HAND), np.log(1000), 2000)
    scale = np.sqrt(_WITHIN_VARIANCE + _WITHIN_VARIANCE_OF_FEW / n_passages)
    degrees = np.clip(2 * (n_passages - 3), 1, _MOST_DEGREES)
    within = stats.t.logpdf(grid, degrees, grid[0], scale)
    between = stats.t.logpdf(grid, _BETWEEN_DEGREES, np.log(median), _BETWEEN_SCALE)
    at = np.log(np.maximum(separations, WITHIN_ONE_HAND))
    return np.exp(np.interp(at, grid, np.maximum.accumulate(between - within)))


def weigh_candidates(separation: float, divided: float, median: float) -> float:
    """Return the probability that several candidates wrote, from even odds.

    `divided` is the posterior probability that the model uses more than one. Known texts guide
    such a division, so it seldom arises in one author's work, and is blunter when it does.
    """
    at = np.log(max(separation, 1))
    between = stats.t.pdf(min(at, np.log(median)), _BETWEEN_DEGREES, np.log(median), _BETWEEN_SCALE)
    within = 0.3 * stats.t.pdf(max(at, np.log(2.6)), _MOST_DEGREES, np.log(2.6), 0.3)
    ratios = np.array([max(between / within, 2), 0.15])
    return float(np.array([divided, 1 - divided]) @ (ratios / (1 + ratios)))


def distance(text: Counts, known: Counts) -> float:
    """Return the mean squared gap between two sets of passages, in variances within a set."""
    lengths = np.append(text.lengths, known.lengths)
    values, _ = root_residuals(np.vstack([text.dense(), known.dense()]), lengths)
    sides = [np.split(each, [len(text)]) for each in (values, weights_of(lengths))]
    means = [np.average(rows, 0, weights) for rows, weights in zip(*sides, strict=True)]
    squares = sum(w @ ((x - m) ** 2).mean(axis=1) for x, w, m in zip(*sides, means, strict=True))
    if len(values) < 3 or not squares:
        return np.nan
    gap = ((means[0] - means[1]) ** 2).mean() * (len(values) - 2) / squares
    return float(max(gap - sum(1 / weights.sum() for weights in sides[1]), _NEAREST))


def p_stranger(gap: float) -> float:
    """Return the probability, from 0.1, that passages so far from a candidate's are another's.

    The `distance` between one author's works is typically 0.2, and between two authors' 0.4.
    """
    return 0.1 if np.isnan(gap) else float(expit(np.log(0.1 / 0.9) + 2.8 * np.log(gap / 0.28)))


def support_of_distances(own: float, other: float) -> float:
    """Return the likelihood ratio for two hands, from their parts' distances to a lone candidate.

    The two parts of one author's work lie about equally far from that author's other works.
    """
    if np.isnan(own + other):
        return 1.0
    return float(np.clip(1.8 * np.exp(4 * (abs(np.log(other / own)) - 0.4)), 0.6, 8))


def p_mirrored(own: float, other: float) -> float:
    """Return the probability that a lone candidate wrote the other part, from both distances."""
    return 0.25 if np.isnan(own + other) else float(expit(-1.2 - 2 * np.log(other / own)))
