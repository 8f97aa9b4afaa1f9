"""The likelihood in PyMC, and what its draws imply. Importing this module imports PyMC."""

from typing import NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import fft

from wordprint.models.common import franchise
from wordprint.models.common.statements import Tensor
from wordprint.population.space import Placement


class Effects(NamedTuple):
    """The variances of the effects that add up to a document's coordinates."""

    shared: Tensor  # (document, document) From the collection's centre and the covariates.
    author: Tensor  # (document,) That of the document's author.
    work: Tensor  # (document,) That of its work.
    own: Tensor  # (document,)

    def covariance(self, work: Tensor, author: Tensor) -> Tensor:
        """Return the (document, document) covariance of any one coordinate."""
        by_author = self.author * franchise.same(author)
        return self.shared + by_author + self.work * franchise.same(work) + pt.diag(self.own)


def observe_coordinates(placement: Placement, covariance: Tensor) -> Tensor:
    """Observe columns that are a rotation of `n_components` independent Gaussian ones.

    Their inner products are Wishart, so the log density is that of independent columns, weighted
    by the share of them that is independent.
    """
    n, width = placement.coordinates.shape
    n_components = placement.n_components
    weight = np.float64(n_components / width)

    def generate(covariance: Tensor, size: Tensor) -> Tensor:
        rotation = fft.idct(np.eye(n_components), n=width, type=4, norm="ortho") / np.sqrt(weight)
        return pt.linalg.cholesky(covariance) @ pm.Normal.dist(shape=(n, n_components)) @ rotation

    def logp(value: Tensor, covariance: Tensor) -> Tensor:
        factor = pt.linalg.cholesky(covariance)
        white = pt.linalg.solve_triangular(factor, value, lower=True)
        spreads = pt.log(np.sqrt(2 * np.pi) * pt.diag(factor))
        return -weight * (white**2).sum(axis=1) / 2 - n_components * spreads

    return pm.CustomDist(
        "coordinates",
        covariance,
        dist=generate,
        logp=logp,
        ndim_supp=2,
        ndims_params=[2],
        class_name="CorrelatedNormal",
        observed=placement.coordinates,
        dims=franchise.COORDINATES,
    )


def logp_in_each_place(
    placement: Placement, effects: Effects, work: Tensor, author: Tensor, new: tuple[Tensor, Tensor]
) -> Tensor:
    """Return (scale, scale, place, document) log densities given the others, by kriging.

    The places are those of `franchise.place_weights`. A new work and a new author have each of the
    variances in `new`.
    """
    n, width = placement.coordinates.shape
    others = 1 - np.eye(n)
    rest = effects.covariance(work, author) * others[:, :, None] * others[:, None, :]
    rest += np.eye(n) * np.eye(n)[:, None]
    beside = effects.author * franchise.same(author)
    places = pt.concatenate(
        [beside + effects.work * franchise.same(work), beside, np.zeros((1, n))]
    )
    sides = (places.T + effects.shared[:, :, None]) * others[:, :, None]
    weights = pt.linalg.solve(rest, sides, b_ndim=2)
    place = np.arange(2 * n + 1)
    of_work = pt.switch(place < n, effects.work[place % n], new[0][:, None])
    of_author = pt.switch(place < 2 * n, effects.author[place % n], new[1][:, None])
    unexplained = pt.diag(effects.shared) + effects.own - (weights * sides).sum(axis=1).T
    variance = (of_work[:, None] + of_author)[..., None] + unexplained
    products = placement.coordinates @ placement.coordinates.T / width
    misses = np.eye(n)[:, :, None] - weights
    squares = (misses * (pt.as_tensor(products) @ misses)).sum(axis=1).T
    return -placement.n_components * (pt.log(2 * np.pi * variance) + squares / variance) / 2


def propose_index(
    size: int, index: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, float]:
    """Redraw one entry, evenly among `size` values."""
    new = index.copy()
    new.flat[rng.integers(index.size)] = rng.integers(size)
    return new, 0.0
