"""The Dirichlet process's prior, as the search of `common.leave_one_out` takes it."""

import numpy as np
from scipy.special import gammaln

from wordprint.inference.common.leave_one_out import LogMoves
from wordprint.inference.common.partition_prior import Alpha, PartitionPrior


def restaurant_moves(alpha: Alpha, n_documents: int) -> LogMoves:
    """Return the prior of a partition after each move, to a cluster or to a new one at the end."""
    by_number = np.append(PartitionPrior(alpha, n_documents).log_weights, -np.inf)

    def log_moves(labels: np.ndarray) -> np.ndarray:
        sizes = np.append(np.bincount(labels), 0)
        others = sizes[:, None] - (labels == np.arange(len(sizes))[:, None])
        clusters = (others > 0).sum(axis=0) + (others == 0)
        rest = gammaln(sizes[:-1]).sum() - np.log(np.maximum(sizes[labels] - 1, 1))
        moves = by_number[clusters] + rest + np.log(np.maximum(others, 1))
        moves[-1, sizes[labels] == 1] = -np.inf  # To be alone elsewhere is the same as staying.
        return moves

    return log_moves
