"""Each document's log probability given the others, exactly, under the change-point models.

For any division of the sequence, 1 / p(document | the others, the division) is conjugate, and its
posterior mean is 1 / p(document | the others). The document keeps its place in the sequence.
Multinomial coefficients are left out. A function returns None where the table is too large.
"""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from scipy.special import log_softmax, logsumexp

from wordprint.inference.change import changepoint, segmentation
from wordprint.inference.common.leave_one_out import MOST_CELLS, log_given_rest
from wordprint.runtime.parallel import checkpoint

_SegmentTerms = Callable[[int, int], np.ndarray]


def one_change(
    counts: np.ndarray, concentration: np.ndarray, log_prior: np.ndarray
) -> np.ndarray | None:
    """Return the leave-one-out terms of multinomial documents with at most one change."""
    n = len(counts)
    if n * counts.size > MOST_CELLS:
        return None
    posterior = log_softmax(log_prior + changepoint.log_marginals(counts, concentration))
    before = [(0, r + 1, posterior[r]) for r in range(n)]
    after = [(r + 1, n, posterior[r]) for r in range(n - 1)]
    priors = np.broadcast_to(concentration, (2, counts.shape[1]))

    def terms(start: int, stop: int) -> np.ndarray:
        return _multinomial_terms(counts, priors[min(start, 1)], start, stop)

    return harmonic_mean(n, before + after, terms)


def several_changes(
    counts: np.ndarray, concentration: np.ndarray, log_number_prior: np.ndarray
) -> np.ndarray | None:
    """Return the leave-one-out terms of multinomial documents with any number of changes."""
    if segment_cells(counts) > MOST_CELLS:
        return None
    scores = segmentation.multinomial_scores(counts, concentration)
    terms = partial(_multinomial_terms, counts, concentration)
    return harmonic_mean(len(counts), weighted_segments(scores, log_number_prior), terms)


def segment_cells(table: np.ndarray) -> int:
    """Return the number of cells in all possible segments together."""
    return table.size * (len(table) + 1) * (len(table) + 2) // 6


def harmonic_mean(
    n: int, segments: Iterable[tuple[int, int, float]], terms: _SegmentTerms
) -> np.ndarray:
    """Return the harmonic mean of `terms` over segments: start, stop and log posterior."""
    inverse = np.full(n, -np.inf)
    for start, stop, log_posterior in segments:
        if log_posterior > -np.inf:
            held = inverse[start:stop]
            np.logaddexp(held, log_posterior - terms(start, stop), out=held)
            checkpoint()
    return -inverse


def weighted_segments(
    scores: np.ndarray, log_number_prior: np.ndarray
) -> list[tuple[int, int, float]]:
    """Return every run of documents with the log posterior probability that it is a segment."""
    n = len(scores) - 1
    log_prior = segmentation.log_placement_prior(log_number_prior, n)
    # ahead[k][i]: the first i documents in k segments.
    ahead = [np.where(np.arange(n + 1) == 0, 0.0, -np.inf)]
    for _ in log_prior:
        ahead.append(logsumexp(ahead[-1][:, None] + scores, axis=0))
    # behind[j]: the documents from j on, and the prior, given that k + 1 segments end at j.
    behind = np.full(n + 1, -np.inf)
    around = np.full(scores.shape, -np.inf)
    for k in reversed(range(len(log_prior))):
        behind = logsumexp(scores + behind, axis=1)
        behind[n] = log_prior[k]
        around = np.logaddexp(around, ahead[k][:, None] + behind)
    joint = around + scores
    posterior = joint - logsumexp(joint[0])
    return [(i, j, posterior[i, j]) for i in range(n) for j in range(i + 1, n + 1)]


def _multinomial_terms(
    counts: np.ndarray, concentration: np.ndarray, start: int, stop: int
) -> np.ndarray:
    return log_given_rest(counts[start:stop], concentration)
