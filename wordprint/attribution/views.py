"""Views of a text: sets of columns, and the root frequencies that stand for them."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from wordprint.attribution.adjustment import directions, take_out
from wordprint.text.kinds import Kind, parse_label

Array = NDArray[np.float64]
Rows = NDArray[np.intp]
Vectors = NDArray[np.float32]
_Table = TypeVar("_Table", bound=NDArray[np.floating] | sparse.csr_array)

DEFAULT_FEATURES = "words+punctuation+tokens:2+typed:3+typed:4+shapes:5"
DEFAULT_TOP = 10_000
POOL_PER_FEATURE = 4
_COMMON_WORDS = 300
_FEWEST_SHAPES = 10
_WIDEST = {"chars:2": 1000}
# A half would give z-scores, which drown frequent features in the noise of rare ones.
_POWER_OF_VARIANCE = 0.35


class View(NamedTuple):
    """Columns of a table of counts, of which the `top` most widespread are used."""

    name: str
    columns: Rows
    top: int


def kind_of(label: str) -> str:
    """Return the kind of feature, such as "chars:4", that a column's label shows."""
    return _name_of(parse_label(label)[0]) if ":" in label else "words"


@cache
def _name_of(kind: Kind) -> str:
    return str(kind)


def usable_views(features: Sequence[str], top: int | None, table: sparse.csr_array) -> list[View]:
    """Return a view for each kind of feature. Words and punctuation share two, one narrow."""
    by_kind: dict[str, list[int]] = {}
    for column in np.flatnonzero(table.sum(axis=0)).tolist():
        kind = kind_of(features[column])
        by_kind.setdefault("words" if kind == "punctuation" else kind, []).append(column)
    # Without capitals or marks a text has next to no shapes, and their scores would be noise.
    few = [k for k, found in by_kind.items() if "shapes" in k and len(found) < _FEWEST_SHAPES]
    views = [
        View(kind, np.array(columns), top or _WIDEST.get(kind, DEFAULT_TOP))
        for kind, columns in by_kind.items()
        if kind not in few or len(few) == len(by_kind)
    ]
    for view in views:
        if view.name == "words" and min(view.top, len(view.columns)) >= 2 * _COMMON_WORDS:
            return [*views, View("common words", view.columns, _COMMON_WORDS)]
    return views


def add_rows(table: _Table, groups: Rows) -> _Table:
    """Return the sum of the rows that share each group number."""
    bounds = np.append(0, np.cumsum(np.bincount(groups)))
    return add_runs(table, np.argsort(groups, kind="stable"), bounds)


def add_runs(table: _Table, rows: Rows, bounds: Rows) -> _Table:
    """Return a row for each run ``rows[bounds[i]:bounds[i + 1]]``, which is their sum."""
    # With wider indices, SciPy would first widen those of the whole table.
    arrays = np.ones(len(rows), table.dtype), rows.astype(np.int32), bounds.astype(np.int32)
    return sparse.csr_array(arrays, (len(bounds) - 1, table.shape[0])) @ table


def most_widespread(by_text: sparse.csr_array, view: View) -> Rows:
    """Return the features found in most texts, which names and topics are not; ties by count."""
    return widespread_columns(by_text, [view])[0]


def widespread_columns(by_text: sparse.csr_array, views: Sequence[View]) -> list[Rows]:
    """Return the `most_widespread` columns of each view, from one pass over the table."""
    spread = np.bincount(by_text.indices, minlength=by_text.shape[1])
    totals = np.bincount(by_text.indices, by_text.data, by_text.shape[1])
    chosen = []
    for _, columns, top in views:
        order = np.lexsort((-totals[columns], -spread[columns]))  # Features seen once come last.
        chosen.append(columns[order[: min(max(np.count_nonzero(totals[columns] > 1), 2), top)]])
    return chosen


class Embedding(NamedTuple):
    """Centred and partly standardised root frequencies, scaled to unit length."""

    columns: Rows
    centre: Vectors
    gains: Vectors
    nuisance: Vectors | None = None  # Directions to take out, as features x directions.

    def apply(self, table: sparse.csr_array) -> Vectors:
        """Return a unit vector for each row, or zeros where it has none of the features."""
        roots, is_filled = _dense_roots(table[:, self.columns])
        roots -= self.centre
        return _unit_vectors(roots, self, is_filled)


def embed(
    table: sparse.csr_array, columns: Rows, covariate: tuple[Array, Rows] | None = None
) -> tuple[Embedding, Vectors]:
    """Return an embedding learnt from the rows of `table`, and those rows embedded.

    The effects of a `covariate`, which is the rows' design and their authors, are taken out.
    """
    roots, is_filled = _dense_roots(table[:, columns])
    centre = roots.mean(axis=0)
    roots -= centre
    variance = np.einsum("ij,ij->j", roots, roots) / len(roots)
    gains = (variance + 1e-3 * variance.mean() + 1e-12) ** -_POWER_OF_VARIANCE
    nuisance = None if covariate is None else directions(roots * gains, *covariate)
    embedding = Embedding(columns, centre, gains, nuisance)
    return embedding, _unit_vectors(roots, embedding, is_filled)


def _dense_roots(table: sparse.csr_array) -> tuple[Vectors, NDArray[np.bool_]]:
    """Return root frequencies, and which rows have any."""
    roots = root_frequencies(table, np.float32)
    return roots.toarray(), np.diff(roots.indptr) > 0


def _unit_vectors(centred: Vectors, embedding: Embedding, is_filled: NDArray[np.bool_]) -> Vectors:
    centred *= embedding.gains
    take_out(centred, embedding.nuisance)
    lengths = np.sqrt(np.einsum("ij,ij->i", centred, centred))
    centred *= (is_filled / np.maximum(lengths, 1e-6))[:, None]
    return centred


def root_frequencies(
    table: sparse.csr_array, dtype: type[np.floating] = np.float64
) -> sparse.csr_array:
    """Return the square roots of relative frequencies, whose sampling variance is even."""
    # Built from its arrays, since SciPy's own conversions would first sort every row.
    table = sparse.csr_array(table)
    if not table.data.all():
        table = table.copy()
        table.eliminate_zeros()
    sizes = np.diff(table.indptr)
    totals = np.add.reduceat(table.data, table.indptr[:-1][sizes > 0], dtype=float)
    roots = table.data.astype(dtype)
    roots /= np.repeat(totals.astype(dtype), sizes[sizes > 0])
    np.sqrt(roots, out=roots)
    return sparse.csr_array((roots, table.indices.copy(), table.indptr.copy()), table.shape)
