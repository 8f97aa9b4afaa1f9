"""The log prior of each draw, by which ArviZ tests how much the priors matter."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from wordprint.models.common.given_priors import Foreign, Priors
from wordprint.priors import Prior


def _dirichlet(x: np.ndarray, concentration: np.ndarray) -> np.ndarray:
    a = np.broadcast_to(concentration, x.shape[2:])
    constant = special.gammaln(a.sum(axis=-1)) - special.gammaln(a).sum(axis=-1)
    # A chain at a time, since rates may fill much of the memory.
    logs = (np.log(np.maximum(chain, np.finfo(float).tiny)) for chain in x)
    return constant + np.array([np.einsum("...k,...k->...", each, a - 1) for each in logs])


def _normal(x: np.ndarray, mean: Any, sd: Any = None, variance: Any = None) -> np.ndarray:
    variance = sd**2 if variance is None else variance
    return -((x - mean) ** 2 / variance + np.log(2 * np.pi * variance)) / 2


def _truncated(x: np.ndarray, prior: Any, lower: float) -> np.ndarray:
    if isinstance(prior, Foreign):
        import pymc as pm

        return _by_pymc(pm.Truncated.dist(prior.dist, lower), x)
    return prior.logpdf(x) - np.log(special.betainc(prior.b, prior.a, 1 - lower))


def _placements(x: np.ndarray, p_number: np.ndarray) -> np.ndarray:
    number = x.sum(axis=-1)
    gaps = x.shape[-1] - 1
    return np.log(p_number[number] * (gaps + 1)) + special.betaln(number + 1, gaps - number + 1)


_DENSITIES: dict[str, Callable[..., np.ndarray]] = {
    "Categorical": lambda x, p, **_: np.log(p[x]),
    "Dirichlet": _dirichlet,
    "InverseGamma": lambda x, shape, scale: (
        shape * np.log(scale / x) - scale / x - np.log(x) - special.gammaln(shape)
    ),
    "Laplace": lambda x, mean, scale: -np.abs(x - mean) / scale - np.log(2 * scale),
    "Normal": _normal,
    "Truncated": _truncated,
    "UniformPlacements": _placements,
}


def _by_pymc(dist: Any, x: np.ndarray) -> np.ndarray:
    import pymc as pm

    return pm.logp(dist, x).eval(mode="FAST_COMPILE")


def log_prior(priors: Priors, posterior: xr.Dataset) -> xr.Dataset:
    """Return a (chain, draw) total for each variable whose prior depends on no other variable.

    Only those are to be scaled: a power of a conditional prior would change the model's structure.
    """
    totals = {}
    for name, prior in priors.items():
        if name not in posterior or isinstance(prior, float):
            continue
        x = posterior[name].transpose("chain", "draw", ...).values
        if isinstance(prior, Foreign):
            terms = _by_pymc(prior.dist, x)
        elif not isinstance(prior, Prior):
            terms = np.asarray(prior.logpdf(x))
        elif prior.family in _DENSITIES and not priors.parents(name):
            terms = _DENSITIES[prior.family](x, **prior.parameters)
        else:
            continue
        totals[name] = ("chain", "draw"), terms.reshape(*x.shape[:2], -1).sum(axis=2)
    return xr.Dataset(totals, {dim: posterior[dim] for dim in ("chain", "draw")})
