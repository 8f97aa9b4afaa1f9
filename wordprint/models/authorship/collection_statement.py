"""A collection's covariance in PyMC, and what its draws imply. Importing this imports PyMC."""

from typing import NamedTuple

import numpy as np
import pytensor.tensor as pt

from wordprint.models.authorship.family import Band
from wordprint.models.common import franchise
from wordprint.models.common.statements import Tensor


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


def logp_in_each_place(
    style: Band,
    subjects: Band,
    effects: Effects,
    work: Tensor,
    author: Tensor,
    new: tuple[Tensor, Tensor],
) -> tuple[Tensor, Tensor]:
    """Return (scale, scale, place, document) log densities of style, given the other documents.

    The (place, document) ones of subject come second. The places are those of
    `franchise.place_weights`. A new work and a new author have each of the variances in `new`.
    """
    terms = style.n_components * _kriged(style.table, effects, work, author, new)
    if not subjects.n_components:
        return terms, pt.zeros(())
    fixed = effects.subject[None], pt.zeros(1)
    rare = _kriged(subjects.table, effects.of_subjects(), work, author, fixed)
    return terms, subjects.n_components * rare[0, 0]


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
) -> tuple[np.ndarray | None, float]:
    """Redraw one entry, evenly among `size` values."""
    at, value = int(rng.random() * index.size), int(rng.random() * size)
    if index.item(at) == value:
        return None, 0.0
    new = index.copy()
    new.flat[at] = value
    return new, 0.0
