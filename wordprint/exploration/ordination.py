"""Maps of the documents in two dimensions, with the sampling error of each one's place."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg
from scipy.sparse.linalg import eigsh
from scipy.special import fdtri

from wordprint.exploration.distances import between
from wordprint.exploration.frequencies import Array, Frequencies, Positions, moments

N_PARTS = 20
RADIUS = float(np.sqrt(2 * (N_PARTS - 1) / (N_PARTS - 2) * fdtri(2, N_PARTS - 2, 0.95)))
"""Hotelling's 95% ellipse, in standard errors that are estimated from so many parts."""
_MOST_SOLVED_WHOLE = 500


@dataclass(frozen=True, eq=False)
class Ordination:
    """Documents as points in a plane.

    Attributes
    ----------
    points : pandas.DataFrame
        Each document's ``x`` and ``y``; and, where they are known, their standard errors ``se_x``
        and ``se_y`` and the errors' ``correlation``.
    explained : pair of float
        The share of the variance on each axis.
    loadings : pandas.DataFrame or None
        For principal components, each feature's weight in ``x`` and ``y``.
    """

    points: pd.DataFrame
    explained: tuple[float, float]
    loadings: pd.DataFrame | None = None


class Parts(NamedTuple):
    """Some of a table's `rows`, each counted again in `N_PARTS` consecutive rows of `table`."""

    rows: Positions
    table: Frequencies

    def left_out(self) -> Frequencies:
        """Return each document without each of its parts in turn."""
        values = self.table.values.reshape(len(self.rows), N_PARTS, -1)
        lengths = self.table.lengths.reshape(len(self.rows), N_PARTS)
        rest = values.sum(axis=1, keepdims=True) - values
        rest_lengths = lengths.sum(axis=1, keepdims=True) - lengths
        return Frequencies(rest.reshape(-1, rest.shape[2]), rest_lengths.ravel())


def principal_components(
    table: Frequencies, documents: pd.Index, features: pd.Index, parts: Parts | None, scaled: bool
) -> Ordination:
    """Return the first two components of the z-scores or, if not `scaled`, of the frequencies."""
    from sklearn.decomposition import PCA

    rates = table.rates
    spread = moments(rates)[1] if scaled else 1.0
    solver = "full" if min(rates.shape) <= _MOST_SOLVED_WHOLE else "arpack"
    model = PCA(2, svd_solver=solver, random_state=0).fit(rates / spread)

    def place(new: Frequencies) -> Array:
        return model.transform(new.rates / spread)

    first, second = model.explained_variance_ratio_.tolist()
    loadings = pd.DataFrame(model.components_.T, features, ["x", "y"])
    return Ordination(_points(place(table), documents, parts, place), (first, second), loadings)


def classical_scaling(
    distances: pd.DataFrame,
    table: Frequencies,
    distance: str,
    parts: Parts | None,
    jobs: int | None,
) -> Ordination:
    """Return Torgerson's multidimensional scaling, as R's cmdscale does."""
    products = distances.to_numpy() ** 2
    means = products.mean(axis=0)
    products -= means  # In place, since the table may be large.
    products -= (means - means.mean())[:, None]
    products *= -0.5
    n = len(products)
    if n <= _MOST_SOLVED_WHOLE:
        values, vectors = linalg.eigh(products, subset_by_index=(n - 2, n - 1))
    else:
        values, vectors = eigsh(products, 2, which="LA", v0=np.cos(np.arange(n)))
    values = np.where(values > 1e-12 * values.max(), values, 0)[::-1]
    vectors = vectors[:, ::-1]
    vectors = vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), [0, 1]])

    def place(new: Frequencies) -> Array:
        """Return new points by Gower's formula, each at no distance from its own document."""
        assert parts is not None
        squares = between(new, table, distance, jobs) ** 2
        squares[np.arange(len(squares)), np.repeat(parts.rows, N_PARTS)] = 0
        return (means - squares) @ vectors / (2 * np.sqrt(np.where(values > 0, values, np.inf)))

    first, second = (values / max(np.trace(products), values.sum(), 1e-300)).tolist()
    points = _points(vectors * np.sqrt(values), distances.index, parts, place)
    return Ordination(points, (first, second))


def _points(
    places: Array, documents: pd.Index, parts: Parts | None, place: Callable[[Frequencies], Array]
) -> pd.DataFrame:
    """Return the places with their jackknife errors, from leaving out each part in turn."""
    errors = np.full((len(places), 3), np.nan)
    if parts is not None:
        moved = place(parts.left_out()).reshape(len(parts.rows), N_PARTS, 2)
        moved -= moved.mean(axis=1, keepdims=True)
        covariance = np.einsum("dpi,dpj->dij", moved, moved) * (N_PARTS - 1) / N_PARTS
        spreads = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
        correlation = covariance[:, 0, 1] / np.maximum(spreads.prod(axis=1), 1e-300)
        errors[parts.rows] = np.column_stack([spreads, correlation.clip(-1, 1)])
    columns = ["x", "y", "se_x", "se_y", "correlation"]
    return pd.DataFrame(np.hstack([places, errors]), documents, columns)
