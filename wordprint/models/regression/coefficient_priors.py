"""The priors that the regression's mode and its posterior share."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wordprint.errors import InputError
from wordprint.inference.regression.softmax_objective import Prior
from wordprint.models.common.given_priors import Distribution, Foreign, as_dist, describe

_FAMILIES: dict[str, Prior] = {"laplace": "laplace", "normal": "gaussian"}


def check_prior(prior: Prior | Distribution) -> Prior:
    """Return the name of the prior's family, if it is a known one."""
    for family in _FAMILIES.values():
        if isinstance(prior, str) and prior == family:
            return family
    raise InputError(f"prior must be 'laplace' or 'gaussian', not {prior!r}.")


def family_and_scale(prior: Distribution, scale: ArrayLike) -> tuple[Prior | Foreign, ArrayLike]:
    """Return a PreliZ or PyMC prior as a named family and its scale, if it is one."""
    if not np.array_equal(scale, 1.0):
        raise InputError("A distribution has a scale of its own. Leave `scale` out.")
    dist = as_dist("the coefficients", prior)
    family, parameters = describe(dist)
    if family in _FAMILIES and parameters and not parameters[0].any():
        return _FAMILIES[family], parameters[1]
    if dist.ndim or not dist.dtype.startswith("float"):
        raise InputError("The prior on the coefficients must be of one real number.")
    return Foreign("the coefficients", dist), 1.0


def checked_scale(scale: ArrayLike, n_authors: int, n_features: int) -> NDArray[np.float64]:
    """Return the prior's scales in a shape that broadcasts against features x authors."""
    try:
        values = np.array(scale, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"scale must be a positive number or array, not {scale!r}.") from None
    if values.shape not in ((), (n_features,), (n_authors, n_features)):
        raise InputError(
            f"scale has the shape {values.shape}. Give one number, one for each of the "
            f"{n_features} features, or an array of {n_authors} authors by {n_features} features."
        )
    if not ((values > 1e-100) & (values < 1e100)).all():
        raise InputError("scale must be positive and finite. Drop a feature to leave it out.")
    return np.atleast_2d(values).T
