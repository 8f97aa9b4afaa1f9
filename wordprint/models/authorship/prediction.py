"""Where new documents would go, given the documents that were fitted."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from wordprint.population.space import Newcomers, Placement


class Options(NamedTuple):
    """The places open to new documents in one draw. Covariances leave the covariates out."""

    covariance: np.ndarray  # (document, document) Of those fitted.
    cross: np.ndarray  # (option, document)
    variance: np.ndarray  # (new, option, node) The nodes are sizes that are summed over.
    log_prior: np.ndarray  # Likewise.
    author: np.ndarray  # (option,) A label of the draw's partition, or -1 for a new one.
    n_components: int


def chances(
    placement: Placement, new: Newcomers, options: Options, design: np.ndarray, theirs: np.ndarray
) -> np.ndarray:
    """Return the (new, option) probabilities, by kriging.

    `design` and `theirs` are the covariates of the fitted and the new documents, times their sd.
    """
    rows, width = placement.coordinates, placement.coordinates.shape[1]
    factor = linalg.cholesky(options.covariance + design @ design.T, lower=True)
    white, sides, terms = (
        linalg.solve_triangular(factor, each, lower=True)
        for each in (rows, options.cross.T, design)
    )
    shifts = terms @ theirs.T
    means, moved = sides.T @ white, shifts.T @ white
    away = new.coordinates - moved
    squares = ((away**2).sum(axis=1)[:, None] - 2 * away @ means.T + (means**2).sum(axis=1)) / width
    squares += (new.squares - (new.coordinates**2).mean(axis=1))[:, None]
    explained = (sides**2).sum(axis=0) + 2 * shifts.T @ sides
    explained += ((shifts**2).sum(axis=0) - (theirs**2).sum(axis=1))[:, None]
    variance = options.variance - explained[..., None]
    logs = -options.n_components * (np.log(variance) + squares[..., None] / variance) / 2
    return special.softmax(special.logsumexp(logs + options.log_prior, axis=2), axis=1)
