"""Each document's log probability given the others, exactly, under the change-point models.

For any division of the sequence, 1 / p(document | the others, the division) is conjugate, and its
posterior mean is 1 / p(document | the others). The document keeps its place in the sequence.
Multinomial coefficients are left out. A function returns None where the table is too large.
"""

from collections.abc import Callable, Iterable

import numpy as np
from scipy.special import log_softmax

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
        return log_given_rest(counts[start:stop], priors[min(start, 1)])

    return harmonic_mean(n, before + after, terms)


def several_changes(
    counts: np.ndarray, concentration: np.ndarray, log_number_prior: np.ndarray
) -> np.ndarray | None:
    """Return the leave-one-out terms of multinomial documents with any number of changes."""
    if segment_cells(counts) > MOST_CELLS:
        return None
    scores = segmentation.multinomial_scores(counts, concentration)
    segments = segmentation.Segmentations(scores, log_number_prior).segments()
    return harmonic_mean(
        len(counts), segments, lambda start, stop: log_given_rest(counts[start:stop], concentration)
    )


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
