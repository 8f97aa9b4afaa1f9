"""How alike two sides are, beside how alike each is to the texts of the background.

The likeness is a cosine after within-class covariance normalisation (Hatch, Kajarekar and Stolcke
2006), which discounts the directions, such as subjects, in which one author's texts differ.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from wordprint.attribution.adjustment import Vectors, directions, take_out
from wordprint.attribution.views import Array, Rows
from wordprint.runtime.parallel import checkpoint

_RIDGE = 0.5
_FREQUENT = 300
_COMMONEST = 30
_WEIGHT_OF_COMMONEST = 0.5  # A mean of fewer features strays further by chance.
_UNLABELLED_SHARE = 0.3
_STANDARDISING = 0.35  # Short of z-scores, which would drown frequent features in rare ones' noise.


class Trials(NamedTuple):
    """Comparisons, each of some rows of a table with some others."""

    known: Sequence[Rows]
    unknown: Sequence[Rows]

    def words(self, lengths: Array) -> Array:
        """Return trials x (known, unknown): the words on each side."""
        return np.array([[lengths[rows].sum() for rows in side] for side in self]).T

    def take(self, chosen: Iterable[int]) -> "Trials":
        """Return some of the trials."""
        pairs = [(self.known[at], self.unknown[at]) for at in chosen]
        return Trials([known for known, _ in pairs], [unknown for _, unknown in pairs])

    def compact(self) -> tuple[Rows, "Trials"]:
        """Return the rows that are used, and the trials in terms of those alone."""
        used = np.unique(np.concatenate([*self.known, *self.unknown]))
        return used, Trials(*([np.searchsorted(used, rows) for rows in side] for side in self))

    def averaging(self, lengths: Array) -> list[sparse.csr_array]:
        """Return, for each side, the matrix that averages its rows. Longer ones weigh more."""
        matrices = []
        for side in self:
            weights = [np.sqrt(lengths[rows]) / np.sqrt(lengths[rows]).sum() for rows in side]
            bounds = np.cumsum([0, *map(len, side)])
            cells = np.concatenate(weights), np.concatenate(side), bounds
            matrices.append(sparse.csr_array(cells, shape=(len(side), len(lengths))))
        return matrices


class Covariate(NamedTuple):
    """Passages that show what a covariate does: a table for each view, a design and authors."""

    tables: Sequence[sparse.csr_array]
    design: Array
    authors: Rows


class Scorer:
    """One view of a background, fitted to its passages and to their texts' and authors' numbers.

    With `by_length`, a passage is centred on what is usual at its own length. Otherwise two short
    ones are alike in all the features that they are too short to have. The effects of a
    `covariate`, whose one table is of this view, are taken out.
    """

    def __init__(
        self,
        table: sparse.csr_array,
        texts: Rows,
        authors: Rows,
        top: int,
        by_length: bool = False,
        covariate: Covariate | None = None,
    ) -> None:
        checkpoint()
        by_text = sparse.csr_array((np.ones(len(texts)), (texts, np.arange(len(texts))))) @ table
        spread = np.bincount(by_text.indices, minlength=table.shape[1])
        order = np.lexsort((-table.sum(axis=0), -spread))
        self.columns = np.sort(order[: np.clip(np.count_nonzero(spread > 1), 2, top)])
        roots = self._roots(table)
        self.centre = roots.mean(axis=0)
        self.by_length = by_length
        if by_length:
            self.usual_total = float(np.median(self._totals(table)))
            # A feature's mean count, or less if its absences imply it: a bursty one has more.
            absent = np.clip((roots == 0).mean(axis=0), 1e-30, 1 - 1e-6)
            mean_count = self.usual_total * np.square(roots).mean(axis=0)
            self.usual_count = np.clip(mean_count, 1e-6, -np.log(absent)).astype(np.float32)
        variance = roots.var(axis=0)
        self.variance = variance + 0.01 * variance.mean() + 1e-12
        # A view in which no passage differs, as when texts have no marks, must score nothing.
        self.scale = self.variance**-_STANDARDISING * np.ptp(roots, axis=0).any()
        self.nuisance: Vectors | None = None
        if covariate is not None:
            scaled = self._centred(covariate.tables[0]) * self.scale
            self.nuisance = directions(scaled.astype(np.float32), *covariate[1:])
        self.cohort = self.vectors(table)
        self.frequent = np.argsort(-self.centre, kind="stable")[:_FREQUENT]

        # By Woodbury's identity, the inverse covariance needs only the products of the passages.
        products = (self.cohort @ self.cohort.T).astype(float)
        together = (authors[:, None] == authors).astype(float)
        repeats = len(np.unique(texts)) - len(np.unique(authors))
        # With few authors' second texts, all variation is discounted a little.
        share = _UNLABELLED_SHARE * max(1 - 5 * repeats / len(np.unique(texts)), 0)
        residual = np.eye(len(texts)) - (1 - share) * together / together.sum(axis=1)
        inner = residual @ products @ residual + _RIDGE * np.eye(len(texts))
        self.discount = residual @ linalg.solve(inner, residual, assume_a="pos")
        remaining = np.eye(len(texts)) - self.discount @ products
        lengths = np.sqrt(np.maximum(np.einsum("ij,ji->i", products, remaining), 1e-12))
        self.to_cohort = remaining / lengths

    def _roots(self, table: sparse.csr_array) -> NDArray[np.float32]:
        counts = table[:, self.columns].astype(np.float32).toarray()
        counts /= np.maximum(counts.sum(axis=1, keepdims=True), 1)
        return np.sqrt(counts, out=counts)

    def _totals(self, table: sparse.csr_array) -> Array:
        return np.maximum(table @ np.bincount(self.columns, minlength=table.shape[1]), 1.0)

    def _centred(self, table: sparse.csr_array) -> NDArray[np.float32]:
        roots = self._roots(table)
        if not self.by_length:
            return np.subtract(roots, self.centre, out=roots)
        # For a Poisson count of mean m, the mean root is close to sqrt(m (1 - exp(-m))).
        sizes = (self._totals(table) / self.usual_total).astype(np.float32)
        present = np.expm1(np.outer(-sizes, self.usual_count)) / np.expm1(-self.usual_count)
        return np.subtract(roots, self.centre * np.sqrt(present), out=roots)

    def vectors(self, table: sparse.csr_array) -> NDArray[np.float32]:
        """Return each row's direction from the background's centre."""
        vectors = self._centred(table)
        vectors *= self.scale
        take_out(vectors, self.nuisance)
        vectors /= np.maximum(np.sqrt(np.einsum("ij,ij->i", vectors, vectors)), 1e-6)[:, None]
        return vectors

    def departure(self, table: sparse.csr_array, lengths: Array, trials: Trials) -> Array:
        """Return how far both sides lie from the background in one direction, as a genre does.

        It is the mean product of their z-scores in the frequent features, or in just the commonest.
        """
        z = (self._centred(table) / np.sqrt(self.variance))[:, self.frequent]
        known, unknown = trials.averaging(lengths)
        products = (known @ z) * (unknown @ z)
        narrow = _WEIGHT_OF_COMMONEST * products[:, :_COMMONEST].mean(axis=1)
        return np.maximum(products.mean(axis=1), narrow)

    def score(self, table: sparse.csr_array, lengths: Array, trials: Trials) -> Array:
        """Return known sides x unknown sides, with the trials themselves on the diagonal.

        A score is a cosine, in standard deviations of those that each side has with the cohort.
        """
        vectors = self.vectors(table)
        along = (vectors @ self.cohort.T).astype(float)
        products = vectors @ vectors.T - along @ self.discount @ along.T
        norms = np.sqrt(np.maximum(np.diag(products), 1e-12))
        with_cohort = along @ self.to_cohort / norms[:, None]
        known, unknown = trials.averaging(lengths)
        cosines = known @ (products / np.outer(norms, norms)) @ unknown.T
        forth = _standardised(cosines, known @ with_cohort)
        return (forth + _standardised(cosines.T, unknown @ with_cohort).T) / 2

    def shares(self, table: sparse.csr_array, lengths: Array, trials: Trials) -> Array:
        """Return trials x `columns`: each one's part in the cosine that `score` standardises."""
        vectors = self.vectors(table)
        discounted = vectors - vectors @ self.cohort.T @ self.discount @ self.cohort
        norms = np.sqrt(np.maximum(np.einsum("ij,ij->i", discounted, vectors), 1e-12))[:, None]
        known, unknown = trials.averaging(lengths)
        return (known @ (discounted / norms)) * (unknown @ (vectors / norms))


def _standardised(cosines: Array, cohort: Array) -> Array:
    spread = np.maximum(cohort.std(axis=1, keepdims=True), 1e-3)
    return (cosines - cohort.mean(axis=1, keepdims=True)) / spread
