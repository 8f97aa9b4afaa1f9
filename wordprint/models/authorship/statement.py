"""The likelihood in PyMC, and what its draws imply. Importing this module imports PyMC."""

from typing import NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import fft

from wordprint.models.common import franchise
from wordprint.models.common.statements import Tensor, mark_sequential
from wordprint.population.space import Placement


class Effects(NamedTuple):
    """The variances of the effects that add up to a document's coordinates."""

    shared: Tensor  # (document, document) From the collection's centre and the covariates.
    subject: Tensor  # The correlation of the rare words in two parts of a work.
    author: Tensor  # (document,) That of the document's author.
    work: Tensor  # (document,) That of its work.
    own: Tensor  # (document,)

    def covariance(self, work: Tensor, author: Tensor) -> Tensor:
        """Return the (document, document) covariance of any one coordinate."""
        by_author = self.author * franchise.same(author)
        return self.shared + by_author + self.work * franchise.same(work) + pt.diag(self.own)

    def of_subjects(self) -> "Effects":
        """Return the effects in the coordinates of subject, where only works have any."""
        each = pt.ones_like(self.own)
        nothing = 0 * each
        return Effects(
            pt.diag(nothing), self.subject, nothing, self.subject * each, (1 - self.subject) * each
        )


class _Band(NamedTuple):
    """Columns that are a rotation of `n_components` independent Gaussian ones.

    Their inner products are Wishart, so their log density is that of independent columns, weighted
    by the share of them that is independent.
    """

    columns: slice
    width: int
    n_components: int

    def generate(self, covariance: Tensor, n: int) -> Tensor:
        rotation = fft.idct(np.eye(self.n_components), n=self.width, type=4, norm="ortho")
        independent = pt.linalg.cholesky(covariance) @ pm.Normal.dist(shape=(n, self.n_components))
        return independent @ rotation * np.sqrt(self.width / self.n_components)

    def logp(self, value: Tensor, covariance: Tensor) -> Tensor:
        factor = pt.linalg.cholesky(covariance)
        white = pt.linalg.solve_triangular(factor, value[:, self.columns], lower=True)
        spreads = pt.log(np.sqrt(2 * np.pi) * pt.diag(factor))
        return -self.n_components * ((white**2).mean(axis=1) / 2 + spreads)


def _bands(placement: Placement) -> list[_Band]:
    """Return the band of style, and that of subject if there is one."""
    width, more = placement.coordinates.shape[1], placement.subjects.shape[1]
    style = _Band(slice(width), width, placement.n_components)
    return [style, _Band(slice(width, None), more, placement.n_subject_components)][
        : 1 + bool(more)
    ]


def observe_coordinates(
    placement: Placement, effects: Effects, work: Tensor, author: Tensor
) -> Tensor:
    """Observe the documents' coordinates, with a term for each document given the earlier ones."""
    bands = _bands(placement)
    n = len(placement.coordinates)

    def generate(covariances: Tensor, size: Tensor) -> Tensor:
        return pt.concatenate(
            [band.generate(covariances[at], n) for at, band in enumerate(bands)], 1
        )

    def logp(value: Tensor, covariances: Tensor) -> Tensor:
        return pt.add(*(band.logp(value, covariances[at]) for at, band in enumerate(bands)))

    mark_sequential()
    return pm.CustomDist(
        "coordinates",
        pt.stack([each.covariance(work, author) for each in (effects, effects.of_subjects())]),
        dist=generate,
        logp=logp,
        ndim_supp=2,
        ndims_params=[3],
        class_name="CorrelatedNormal",
        observed=placement.observed,
        dims=franchise.COORDINATES,
    )


def logp_in_each_place(
    placement: Placement, effects: Effects, work: Tensor, author: Tensor, new: tuple[Tensor, Tensor]
) -> Tensor:
    """Return (scale, scale, place, document) log densities, given the other documents.

    The places are those of `franchise.place_weights`. A new work and a new author have each of the
    variances in `new`.
    """
    terms = placement.n_components * _kriged(placement.coordinates, effects, work, author, new)
    if placement.n_subject_components:
        fixed = effects.subject[None], pt.zeros(1)
        subjects = _kriged(placement.subjects, effects.of_subjects(), work, author, fixed)
        terms += placement.n_subject_components * subjects[0, 0]
    return terms


def _kriged(
    table: np.ndarray, effects: Effects, work: Tensor, author: Tensor, new: tuple[Tensor, Tensor]
) -> Tensor:
    """Return the mean over a table's columns of those log densities."""
    n, width = table.shape
    others = 1 - np.eye(n)
    rest = effects.covariance(work, author) * others[:, :, None] * others[:, None, :]
    rest += np.eye(n) * np.eye(n)[:, None]
    beside = effects.author * franchise.same(author)
    within = beside + effects.work * franchise.same(work)
    places = pt.concatenate([within, beside, np.zeros((1, n))])
    sides = (places.T + effects.shared[:, :, None]) * others[:, :, None]
    weights = pt.linalg.solve(rest, sides, b_ndim=2)
    place = np.arange(2 * n + 1)
    of_work = pt.switch(place < n, effects.work[place % n], new[0][:, None])
    of_author = pt.switch(place < 2 * n, effects.author[place % n], new[1][:, None])
    unexplained = pt.diag(effects.shared) + effects.own - (weights * sides).sum(axis=1).T
    variance = (of_work[:, None] + of_author)[..., None] + unexplained
    misses = np.eye(n)[:, :, None] - weights
    squares = (misses * (pt.as_tensor(table @ table.T / width) @ misses)).sum(axis=1).T
    return -(pt.log(2 * np.pi * variance) + squares / variance) / 2


def propose_index(
    size: int, index: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, float]:
    """Redraw one entry, evenly among `size` values."""
    new = index.copy()
    new.flat[rng.integers(index.size)] = rng.integers(size)
    return new, 0.0
