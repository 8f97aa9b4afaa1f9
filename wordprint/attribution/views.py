"""Views of a text: sets of columns, and the root frequencies that stand for them."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from wordprint.text.kinds import parse_label

Array = NDArray[np.float64]
Rows = NDArray[np.intp]
_Table = TypeVar("_Table", bound=NDArray[np.floating] | sparse.csr_array)

DEFAULT_FEATURES = "words+punctuation+words:2+chars:2+chars:4"
DEFAULT_TOP = 10_000
POOL_PER_FEATURE = 4
_COMMON_WORDS = 300
_WIDEST = {"chars:2": 1000}


class View(NamedTuple):
    """Columns of a table of counts, of which the `top` most widespread are used."""

    name: str
    columns: Rows
    top: int


def kind_of(label: str) -> str:
    """Return the kind of feature, such as "chars:4", that a column's label shows."""
    return str(parse_label(label)[0]) if ":" in label else "words"


def usable_views(features: Sequence[str], top: int | None, table: sparse.csr_array) -> list[View]:
    """Return a view for each kind of feature. Words and punctuation share two, one narrow."""
    by_kind: dict[str, list[int]] = {}
    for column in np.flatnonzero(table.sum(axis=0)).tolist():
        kind = kind_of(features[column])
        by_kind.setdefault("words" if kind == "punctuation" else kind, []).append(column)
    views = [
        View(kind, np.array(columns), top or _WIDEST.get(kind, DEFAULT_TOP))
        for kind, columns in by_kind.items()
    ]
    for view in views:
        if view.name == "words" and min(view.top, len(view.columns)) >= 2 * _COMMON_WORDS:
            return [*views, View("common words", view.columns, _COMMON_WORDS)]
    return views


def add_rows(table: _Table, groups: Rows) -> _Table:
    """Add up the rows that share a group number."""
    ones = np.ones(len(groups), table.dtype)
    return sparse.csr_array((ones, (groups, np.arange(len(groups))))) @ table


def most_widespread(by_text: sparse.csr_array, view: View) -> Rows:
    """Choose the features found in most texts, which names and topics are not; then by count."""
    table = by_text[:, view.columns]
    spread = np.bincount(table.indices, minlength=table.shape[1])
    totals = table.sum(axis=0)
    order = np.lexsort((-totals, -spread))  # Features seen once come last.
    return view.columns[order[: min(max(np.count_nonzero(totals > 1), 2), view.top)]]


class Embedding(NamedTuple):
    """Centred and partly standardised root frequencies, scaled to unit length."""

    columns: Rows
    centre: NDArray[np.float32]
    gains: NDArray[np.float32]

    @classmethod
    def learn(cls, table: sparse.csr_array, columns: Rows) -> "Embedding":
        """Take each feature's mean and spread from the rows of `table`."""
        values = root_frequencies(table[:, columns])
        centre = values.mean(axis=0)
        variance = np.maximum(values.power(2).mean(axis=0) - centre**2, 0.0)
        # Halfway to z-scores, which would drown frequent features in the noise of rare ones.
        gains = (variance + 1e-3 * variance.mean() + 1e-12) ** -0.25
        return cls(columns, centre.astype(np.float32), gains.astype(np.float32))

    def apply(self, table: sparse.csr_array) -> NDArray[np.float32]:
        """Return a unit vector for each row, or zeros where it has none of the features."""
        values = root_frequencies(table[:, self.columns])
        vectors = values.astype(np.float32).toarray()
        vectors -= self.centre
        vectors *= self.gains
        lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
        vectors *= ((np.diff(values.indptr) > 0) / np.maximum(lengths, 1e-6))[:, None]
        return vectors


def root_frequencies(table: sparse.csr_array) -> sparse.csr_array:
    """Return the square roots of relative frequencies, whose sampling variance is even."""
    values = sparse.csr_array(table, dtype=np.float64, copy=True)
    values.eliminate_zeros()
    values.data = np.sqrt(values.data / np.repeat(values.sum(axis=1), np.diff(values.indptr)))
    return values
