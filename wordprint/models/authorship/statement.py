"""The one likelihood of all arrangements, in PyMC. Importing this module imports PyMC."""

from collections.abc import Mapping

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import fft

from wordprint.models.authorship.family import Band
from wordprint.models.common.statements import Tensor, mark_sequential


def scalars_of(statement: pm.Model, priors: Mapping[str, object]) -> dict[str, Tensor]:
    """Return each scalar by name: its variable, or its fixed value."""
    return {
        name: pt.as_tensor(np.float64(prior)) if isinstance(prior, float) else statement[name]
        for name, prior in priors.items()
    }


def _logp(value: Tensor, covariance: Tensor, n_components: int) -> Tensor:
    """Return a term for each document given the earlier ones.

    The rows' inner products are Wishart, so their log density is that of independent columns,
    weighted by the share of them that is independent.
    """
    factor = pt.linalg.cholesky(covariance)
    white = pt.linalg.solve_triangular(factor, value, lower=True)
    spreads = pt.log(np.sqrt(2 * np.pi) * pt.diag(factor))
    return -n_components * ((white**2).mean(axis=1) / 2 + spreads)


def observe_coordinates(
    style: Band, covariance: Tensor, is_centre_free: bool, *others: tuple[Band, Tensor]
) -> Tensor:
    """Observe the documents' coordinates, any one of which has this covariance.

    If the centre's prior is too wide to mean anything, replicas keep the observed centre. The
    density of any `others` is added, but they are not replicated.
    """
    n, width = style.table.shape
    rotation = fft.idct(np.eye(style.n_components), n=width, type=4, norm="ortho")

    def generate(covariances: Tensor, size: Tensor) -> Tensor:
        normal = pm.Normal.dist(shape=(n, style.n_components))
        rows = pt.linalg.cholesky(covariances[0]) @ normal @ rotation
        rows *= np.sqrt(width / style.n_components)
        return rows - rows.mean(axis=0) + style.table.mean(axis=0) if is_centre_free else rows

    def logp(value: Tensor, covariances: Tensor) -> Tensor:
        total = _logp(value, covariances[0], style.n_components)
        for at, (band, _) in enumerate(others, 1):
            total += _logp(pt.as_tensor(band.table), covariances[at], band.n_components)
        return total

    mark_sequential()
    return pm.CustomDist(
        "coordinates",
        pt.stack([covariance, *(each for _, each in others)]),
        dist=generate,
        logp=logp,
        ndim_supp=2,
        ndims_params=[3],
        class_name="CorrelatedNormal",
        observed=style.table,
        dims=("document", "component"),
    )


def mean_squared_shifts(
    style: Band, covariance: Tensor, design: np.ndarray, effect: Tensor
) -> Tensor:
    """Return the posterior mean square of each covariate's effect on one coordinate."""
    weights = effect * pt.linalg.solve(covariance, design, b_ndim=2)
    left = effect * (1 - (design * weights).sum(axis=0))
    return left + ((weights.T @ style.table) ** 2).mean(axis=1)
