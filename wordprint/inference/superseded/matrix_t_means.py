"""The authors' means, which the collapsed samplers of Gaussian documents integrate out."""

import numpy as np
from scipy.special import multigammaln

from wordprint.runtime.parallel import checkpoint

_CELLS_AT_ONCE = 500_000


def draw_means(
    values: np.ndarray,
    labels: np.ndarray,
    n_authors: int,
    parameters: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return (draw, author, feature) means, given each draw's labels and three parameters."""
    centred = values - values.mean(axis=0)
    means = np.empty((len(labels), n_authors, values.shape[1]))
    step = max(1, _CELLS_AT_ONCE // (n_authors * max(*values.shape, n_authors)))
    for start in range(0, len(labels), step):
        part = slice(start, start + step)
        members = (labels[part, None, :] == np.arange(n_authors)[:, None]).astype(float)
        members -= members.mean(axis=2, keepdims=True)
        means[part] = _draw(centred, members, parameters[part], rng)
        checkpoint()
    return means


def _draw(
    data: np.ndarray, members: np.ndarray, parameters: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Draw a matrix-t by its authors x authors Wishart, so that no larger matrix is factored."""
    between, variance, degrees = parameters.T[:, :, None, None]
    k = members.shape[1]
    precision = np.eye(k) / between + members @ members.mT
    mean = np.linalg.solve(precision, members @ data)
    # Rows whose covariance is the posterior scale: the prior's, the residuals' and the means'.
    mixing = rng.standard_normal(members.shape)
    rows = np.sqrt(variance * degrees) * rng.standard_normal(mean.shape) + mixing @ data
    rows += (rng.standard_normal(precision.shape) / np.sqrt(between) - mixing @ members.mT) @ mean
    chi_squares = rng.chisquare(degrees[:, 0] + len(data) - 1 + np.arange(k)[::-1])
    bartlett = np.tril(rng.standard_normal(precision.shape), -1)
    bartlett += np.sqrt(chi_squares)[:, None] * np.eye(k)
    return mean + np.linalg.solve((np.linalg.cholesky(precision) @ bartlett).mT, rows)


def log_density_of_means(
    values: np.ndarray, labels: np.ndarray, parameters: np.ndarray, means: np.ndarray
) -> float:
    """Return the log density of the distribution from which `draw_means` draws."""
    between, variance, degrees = parameters
    k, p = means.shape
    data = values - values.mean(axis=0)
    members = (labels == np.arange(k)[:, None]).astype(float)
    members -= members.mean(axis=1, keepdims=True)
    precision = np.eye(k) / between + members @ members.T
    mean = np.linalg.solve(precision, members @ data)
    scale = variance * degrees * np.eye(p) + data.T @ data - mean.T @ precision @ mean
    return log_matrix_t(means - mean, precision, scale, degrees + len(data) + p - 2)


def log_matrix_t(
    misses: np.ndarray, precision: np.ndarray, scale: np.ndarray, degrees: float
) -> float:
    """Return the log density of rows of this precision, whose columns are inverse Wishart."""
    k, p = misses.shape
    half = degrees / 2
    widened = scale + misses.T @ precision @ misses
    rows, before, after = (np.linalg.slogdet(each)[1] for each in (precision, scale, widened))
    constant = multigammaln(half + k / 2, p) - multigammaln(half, p) - k * p / 2 * np.log(np.pi)
    return float(constant + p / 2 * rows + half * before - (half + k / 2) * after)
