"""The priors on two authors' labels, as the search of `common.leave_one_out` takes them."""

import numpy as np
from scipy.special import betaln

from wordprint.inference.common.leave_one_out import LogMoves
from wordprint.inference.mixture.mixing_weight import log_allocations
from wordprint.priors import Beta

_AUTHORS = np.arange(2)[:, None]


def mixture_moves(share: Beta, n_documents: int) -> LogMoves:
    """Return the prior of a split after each move, the share and the authors' order summed out."""
    allocations = log_allocations(share, n_documents)
    splits = np.logaddexp(allocations, allocations[::-1])
    return lambda labels: splits[labels.sum() - labels + _AUTHORS]


def markov_moves(stay: Beta) -> LogMoves:
    """Return the prior of a path after each move, both chances of going on integrated out."""
    kinds = np.eye(4)  # A step from author a to author b is of kind 2 a + b.

    def log_moves(labels: np.ndarray) -> np.ndarray:
        steps = kinds[2 * labels[:-1] + labels[1:]]
        tallies = np.tile(steps.sum(axis=0), (2, len(labels), 1))
        tallies[:, 1:] += kinds[2 * labels[:-1] + _AUTHORS] - steps
        tallies[:, :-1] += kinds[2 * _AUTHORS + labels[1:]] - steps
        return betaln(stay.a + tallies[..., [0, 3]], stay.b + tallies[..., [1, 2]]).sum(axis=2)

    return log_moves
