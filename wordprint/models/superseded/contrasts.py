"""Gaussian columns whose centre has a flat prior. Importing this module imports PyMC."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.linalg import helmert

from wordprint.models.common.statements import Tensor, observe_table

DIMS = ("document", "component")


def terms_by_document(contrasts: Tensor) -> Tensor:
    """Return a term for each document, from the log densities of Helmert's contrasts.

    Each contrast brings in one more document, but the first brings in two.
    """
    return pt.concatenate([contrasts[:1] / 2, contrasts[:1] / 2, contrasts[1:]])


def observe_contrasts(coordinates: np.ndarray, mean: Tensor, covariance: Tensor) -> Tensor:
    """Observe independent Gaussian columns, but for their centre, which has a flat prior."""
    n, width = coordinates.shape
    contrast = helmert(n)

    def generate(mean: Tensor, covariance: Tensor, size: Tensor) -> Tensor:
        table = mean + pt.linalg.cholesky(covariance) @ pm.Normal.dist(shape=(n, width))
        return table - table.mean(axis=0) + coordinates.mean(axis=0)

    def logp(value: Tensor, mean: Tensor, covariance: Tensor) -> Tensor:
        factor = pt.linalg.cholesky(contrast @ covariance @ contrast.T)
        white = pt.linalg.solve_triangular(factor, contrast @ (value - mean), lower=True)
        terms = -(white**2).sum(axis=1) / 2 - width * pt.log(np.sqrt(2 * np.pi) * pt.diag(factor))
        return terms_by_document(terms)

    return observe_table(
        "coordinates", "GaussianContrasts", coordinates, generate, logp, mean, covariance, dims=DIMS
    )


def contrast_precision(covariance: Tensor, n: int) -> Tensor:
    """Return the documents' precision matrix once their flat centre is integrated out."""
    contrast = helmert(n)
    return contrast.T @ pt.linalg.inv(contrast @ covariance @ contrast.T) @ contrast


def logp_given_others(
    coordinates: np.ndarray, covariance: Tensor, shared: Tensor, variance: Tensor
) -> Tensor:
    """Return each document's log density in each place, given the other documents.

    In place c, document i has covariance ``shared[c, j]`` with document j and ``variance[i]``
    itself. The result is (place, document). This is ordinary kriging.
    """
    n, width = coordinates.shape
    others = 1 - np.eye(n)
    rest = covariance * others[:, :, None] * others[:, None, :] + np.eye(n) * np.eye(n)[:, None]
    border = pt.concatenate([others, np.zeros((n, 1))], axis=1)[:, None]
    system = pt.concatenate([pt.concatenate([rest, others[:, :, None]], axis=2), border], axis=1)
    sides = shared.T * others[:, :, None]
    sides = pt.concatenate([sides, pt.ones_like(sides[:, :1])], axis=1)
    weights = pt.linalg.solve(system, sides, b_ndim=2)
    spread = variance[:, None] - (weights * sides).sum(axis=1)
    misses = np.eye(n)[:, :, None] - weights[:, :n]
    squares = (misses * (pt.as_tensor(coordinates @ coordinates.T) @ misses)).sum(axis=1)
    return -(width * pt.log(2 * np.pi * spread) + squares / spread).T / 2
