"""The priors that the regression's mode and its posterior share."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wordprint.errors import InputError


def check_prior(prior: str) -> None:
    """Refuse an unknown family."""
    if prior not in ("laplace", "gaussian"):
        raise InputError(f"prior must be 'laplace' or 'gaussian', not {prior!r}.")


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
