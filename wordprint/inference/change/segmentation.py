"""Any number of change-points, exactly, by dynamic programming over independent segments."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import gammaln, logsumexp, softmax

from wordprint.inference.common.dirichlet import log_marginal
from wordprint.runtime.chains import Arrays


def score_table(n: int, starting_at: Callable[[int], np.ndarray]) -> np.ndarray:
    """Return, at [i, j], the score of documents i to j - 1 as one segment, from those at each i."""
    scores = np.full((n + 1, n + 1), -np.inf)
    for i in range(n):
        scores[i, i + 1 :] = starting_at(i)
    return scores


def multinomial_scores(counts: np.ndarray, concentration: np.ndarray) -> np.ndarray:
    """Return the `score_table` of log marginal likelihoods."""
    return score_table(len(counts), lambda i: log_marginal(counts[i:].cumsum(0), concentration))


def log_placement_prior(log_number_prior: np.ndarray, n_documents: int) -> np.ndarray:
    """Return the log prior of one placement of k changes, all placements being alike."""
    k = np.arange(len(log_number_prior))
    return log_number_prior + gammaln(k + 1) + gammaln(n_documents - k) - gammaln(n_documents)


def log_sum_over_cuts(scores: Sequence[np.ndarray], log_number_prior: np.ndarray) -> float:
    """Return the log likelihood when the first, second, ... segment has scores of its own."""
    n = len(scores[0]) - 1
    ahead = np.append(0.0, np.full(n, -np.inf))
    whole = []
    for own in scores:
        ahead = logsumexp(ahead[:, None] + own, axis=0)
        whole.append(ahead[n])
    return float(logsumexp(whole + log_placement_prior(log_number_prior, n)))


class Segmentations:
    """The posterior over ways to cut a sequence, from the scores of its segments."""

    def __init__(self, scores: np.ndarray, log_number_prior: np.ndarray) -> None:
        n = len(scores) - 1
        most = len(log_number_prior) - 1
        log_prior = log_placement_prior(log_number_prior, n)
        # ahead[k, j]: the first j documents in k + 1 segments.
        ahead = np.empty((most + 1, n + 1))
        ahead[0] = scores[0]
        for k in range(1, most + 1):
            ahead[k] = logsumexp(ahead[k - 1][:, None] + scores, axis=0)
        # behind[k, j]: the documents from j on, and the prior, given that k + 1 segments end at j.
        behind = np.full((most + 2, n + 1), -np.inf)
        for k in range(most, -1, -1):
            behind[k] = logsumexp(scores + behind[k + 1], axis=1)
            behind[k, n] = log_prior[k]
        changes = np.logaddexp.reduce((ahead + behind[:-1])[::-1])
        self._scores = scores
        self._ahead = ahead
        self._behind = behind
        self.log_evidence = float(changes[n])
        self.number = softmax(ahead[:, n] + log_prior)
        self.log_change_after = changes[1:n] - changes[n]
        self.log_any_change = logsumexp((ahead[:, n] + log_prior)[1:]) - changes[n]

    def segments(self) -> list[tuple[int, int, float]]:
        """Return each run of documents: start, stop and its log probability as a segment."""
        n = len(self._scores) - 1
        around = np.full(self._scores.shape, -np.inf)
        for ahead, behind in zip(self._ahead, self._behind[1:], strict=True):
            around = np.logaddexp(around, ahead[:, None] + behind)
        around[0] = self._behind[0]
        posterior = around + self._scores - self.log_evidence
        return [(i, j, posterior[i, j]) for i in range(n) for j in range(i + 1, n + 1)]

    def sample(self, draws: int, tune: int, rng: np.random.Generator) -> Arrays:
        """Return independent draws of flags that mark each document before a change."""
        n = len(self._scores) - 1
        flags = np.zeros((draws, n), np.int8)
        remaining = rng.choice(len(self.number), draws, p=self.number)
        end = np.full(draws, n)
        for k in range(remaining.max(), 0, -1):
            active = remaining >= k
            for j in np.unique(end[active]):
                rows = np.flatnonzero(active & (end == j))
                chances = softmax(self._ahead[k - 1] + self._scores[:, j])
                end[rows] = rng.choice(n + 1, len(rows), p=chances)
                flags[rows, end[rows] - 1] = 1
        return {"change": flags}
