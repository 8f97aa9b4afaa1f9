"""Root frequencies, corrected for the length of the text."""

from functools import cache

import numpy as np
from scipy import special

_ANSCOMBE = 3 / 8


def anscombe(counts: np.ndarray) -> np.ndarray:
    """Return roots whose sampling variance is about 1."""
    return 2 * np.sqrt(counts + _ANSCOMBE)


@cache
def _poisson_moments() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a grid of means, and at each the bias and variance of a transformed Poisson count."""
    means = np.geomspace(1e-3, 200, 200)
    counts = np.arange(400)
    chances = np.exp(
        special.xlogy(counts, means[:, None]) - special.gammaln(counts + 1) - means[:, None]
    )
    first = chances @ anscombe(counts)
    return means, first - anscombe(means), chances @ anscombe(counts) ** 2 - first**2


def root_residuals(table: np.ndarray, lengths: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """Return twice the root frequencies, less what texts so long have at these rates."""
    distinct, which = np.unique(lengths, return_inverse=True)
    expected = np.outer(distinct, rates)
    means, bias, _ = _poisson_moments()
    residuals = anscombe(table) - anscombe(expected)[which]
    residuals -= np.interp(expected, means, bias, right=0)[which]
    return residuals / np.sqrt(lengths[:, None])


def sampling_variances(lengths: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """Return the (document, feature) variances of `root_residuals` under Poisson sampling."""
    means, _, variance = _poisson_moments()
    return np.interp(np.outer(lengths, rates), means, variance) / lengths[:, None]
