"""The Gaussian mixtures' likelihood in PyMC. Importing this module imports PyMC.

Documents vary about their authors' means with covariance S, and the means about a centre with
``between * S``. S is inverse Wishart and the centre is flat, and both stay integrated out.
"""

from dataclasses import dataclass

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.linalg import helmert
from scipy.special import gammaln

from wordprint.models.common.statements import Tensor, members_of, observe_table
from wordprint.models.superseded.contrasts import terms_by_document
from wordprint.models.superseded.normalising import normalised_like


@dataclass(frozen=True, eq=False)
class GroupedRows:
    """The documents of `n_authors` authors. The methods take labels, `between` and `variance`."""

    values: np.ndarray
    n_authors: int
    degrees: float

    def observe(self, label: Tensor, between: Tensor, variance: Tensor) -> Tensor:
        """Observe the documents, with the authors' means integrated out."""
        n = len(self.values)

        def generate(label: Tensor, between: Tensor, variance: Tensor, size: Tensor) -> Tensor:
            rows = self._draw_rows(n + self.n_authors, variance)
            return normalised_like(
                rows[:n] + pt.sqrt(between) * rows[n:][label], self.values, rows=True
            )

        def logp(value: Tensor, label: Tensor, between: Tensor, variance: Tensor) -> Tensor:
            groups = members_of(label, self.n_authors) @ helmert(n).T
            covariance = np.eye(n - 1) + between * groups.T @ groups
            return terms_by_document(self._terms(helmert(n) @ value, n - 1, variance, covariance))

        return observe_table(
            "root_frequencies", "MatrixT", self.values, generate, logp, label, between, variance
        )

    def observe_about_means(self, label: Tensor, between: Tensor, variance: Tensor) -> Tensor:
        """Add the authors' ``means``, and observe the documents about them."""
        n = len(self.values)
        k = self.n_authors
        means = pm.CustomDist(
            "means",
            between,
            variance,
            dist=lambda between, variance, size: pt.sqrt(between) * self._draw_rows(k, variance),
            logp=lambda means, between, variance: self._terms(
                means, k, variance, between * np.eye(k)
            ),
            support_point=lambda *_: pt.zeros((k, self.values.shape[1]), "float64"),
            ndim_supp=2,
            class_name="MatrixT",
            dims=("author", "feature"),
        )

        # The means share S with the documents, so they count as k earlier rows.
        def generate(own: Tensor, earlier: Tensor, variance: Tensor, size: Tensor) -> Tensor:
            table = own + self._draw_rows(n, variance, earlier.T @ earlier, k)
            return normalised_like(table, self.values, rows=True)

        def logp(value: Tensor, own: Tensor, earlier: Tensor, variance: Tensor) -> Tensor:
            rows = pt.concatenate([earlier, helmert(n) @ (value - own)])
            return terms_by_document(self._terms(rows, k + n - 1, variance, np.eye(k + n - 1))[k:])

        parameters = means[label.clip(0, k - 1)], means / pt.sqrt(between), variance
        return observe_table(
            "root_frequencies", "MatrixT", self.values, generate, logp, *parameters
        )

    def draw_means(self, label: Tensor, between: Tensor, variance: Tensor) -> Tensor:
        """Return a random draw of the authors' means, given the documents."""
        n = len(self.values)
        data = helmert(n) @ self.values
        groups = members_of(label, self.n_authors) @ helmert(n).T
        covariance = pt.linalg.inv(np.eye(self.n_authors) / between + groups @ groups.T)
        expected = covariance @ groups @ data
        scatter = data.T @ (data - groups.T @ expected)
        rows = self._draw_rows(self.n_authors, variance, scatter, n - 1)
        return expected + pt.linalg.cholesky(covariance) @ rows

    def logp_by_author(self, label: Tensor, between: Tensor, variance: Tensor) -> Tensor:
        """Return each document's Student t log density, given the others, under each author.

        The result is (author, document), with a last row for an author of no other document.
        """
        n, p = self.values.shape
        members = members_of(label, self.n_authors + 1)
        company = members.sum(axis=1, keepdims=True) - members
        sums = (members @ self.values)[:, None] - members[:, :, None] * self.values
        pooling = 1 / (1 + between * company)
        weight = (pooling * company).sum(axis=0)
        centre = (pooling[:, :, None] * sums).sum(axis=0) / weight[:, None]
        misses = self.values - pooling[:, :, None] * (centre + between * sums)
        spread = 1 + between * pooling + pooling**2 / weight

        own = (members[:, :, None] * misses).sum(axis=0)
        own_spread = (members * spread).sum(axis=0)
        scatter = self.values.T @ (own / own_spread[:, None])
        factor = pt.linalg.cholesky(variance * self.degrees * np.eye(p) + scatter)
        whitener = pt.linalg.inv(factor).T
        own = own @ whitener
        misses = (misses.reshape((-1, p)) @ whitener).reshape((-1, n, p))
        # Take each document's own part out of the scatter, by Sherman and Morrison's formula.
        rest = 1 - (own**2).sum(axis=1) / own_spread
        squares = (misses**2).sum(axis=2) + (misses * own).sum(axis=2) ** 2 / (own_spread * rest)
        half = (self.degrees + n - 2) / 2
        constant = gammaln(half + p / 2) - gammaln(half) - pt.log(pt.diag(factor)).sum()
        scale = (p * pt.log(np.pi * spread) + pt.log(rest)) / 2
        return constant - scale - (half + p / 2) * pt.log1p(squares / spread)

    def _terms(self, rows: Tensor, m: int, variance: Tensor, covariance: Tensor) -> Tensor:
        """Return the log density of each of `m` matrix-t rows, given those before it."""
        p = self.values.shape[1]
        scale = variance * self.degrees
        volume = p / 2 * pt.log(np.pi * scale)
        degrees = self.degrees + np.arange(m)
        return matrix_t_terms(covariance, rows @ rows.T / scale, volume, degrees, p)

    def _draw_rows(self, m: int, variance: Tensor, scatter: Tensor = 0.0, seen: int = 0) -> Tensor:
        """Return `m` random rows, whose covariance is drawn given the scatter of `seen` others."""
        p = self.values.shape[1]
        scale = variance * self.degrees * np.eye(p) + scatter
        return pm.Normal.dist(shape=(m, p)) @ draw_covariance_root(scale, self.degrees + seen, p)


def matrix_t_terms(
    covariance: Tensor, spread: Tensor, volume: Tensor, degrees: np.ndarray, p: int
) -> Tensor:
    """Return the log density of each matrix-t row of `p` features, given the rows before it.

    `spread` is X inv(scale) X' of the rows' errors X, `volume` is log |pi scale| / 2, and `degrees`
    are those of each row's Student t.
    """

    def log_minors(matrix: Tensor) -> Tensor:
        return pt.cumsum(2 * pt.log(pt.diag(pt.linalg.cholesky(matrix))))

    half = degrees / 2
    totals = half * log_minors(covariance) - (half + p / 2) * log_minors(covariance + spread)
    constant = gammaln(half + p / 2) - gammaln(half) - volume
    return constant + totals - pt.concatenate([np.zeros(1), totals[:-1]])


def draw_covariance_root(scale: Tensor, degrees: float, p: int) -> Tensor:
    """Return a random R such that R'R is inverse Wishart, by Bartlett's decomposition."""
    diagonal = pm.Gamma.dist((degrees + np.arange(p)[::-1]) / 2, 0.5)
    lower = pt.diag(pt.sqrt(diagonal)) + np.tri(p, k=-1) * pm.Normal.dist(shape=(p, p))
    return pt.linalg.solve_triangular(lower, pt.linalg.cholesky(scale).T, lower=True)
