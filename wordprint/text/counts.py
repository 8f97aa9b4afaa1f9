"""A labelled table of counts: what every model takes."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, NoReturn, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from wordprint.checks import require_whole
from wordprint.errors import InputError
from wordprint.text.indexing import positions, require_unique
from wordprint.text.messages import counted
from wordprint.text.read.sheets import ID_HEADER, write_table
from wordprint.text.screening import largest_z
from wordprint.text.validation import checked_counts
from wordprint.text.vocabulary import Vocabulary

MAX_DENSE_CELLS = 500_000_000
_SPARSE_FROM_CELLS = 2_000_000


class Counts:
    """How often each feature occurs in each document. Make one with `count` or `as_counts`.

    Attributes
    ----------
    values : ndarray or scipy.sparse.csr_array
        Documents by features, read-only; sparse when the table is large and mostly zeros.
    documents, features : pandas.Index
        The labels of the rows and of the columns.
    authors, sources : tuple
        As in `Corpus`.
    lengths : ndarray
        Each document's words, counted or not; the row sums of a bare table.
    vocabulary : Vocabulary or None
        What gives the same columns for other texts; None for a bare table.
    """

    values: Any
    documents: pd.Index
    features: pd.Index
    authors: tuple[str | None, ...]
    sources: tuple[str, ...]
    lengths: NDArray[np.int64]
    vocabulary: Vocabulary | None

    def __init__(
        self,
        values: Any,
        documents: Iterable[object],
        features: Iterable[object],
        authors: Iterable[str | None] | None = None,
        sources: Iterable[str] | None = None,
        lengths: Any = None,
        vocabulary: Vocabulary | None = None,
    ) -> None:
        ids, labels = list(map(str, documents)), list(map(str, features))
        require_unique(ids, "Document ids")
        if len(set(labels)) < len(labels):
            require_unique(labels, "Feature names")
        values = _stored(checked_counts(values, ids, labels))
        rows: dict[str, Any] = {
            "authors": (None,) * len(ids) if authors is None else tuple(authors),
            "sources": tuple(ids if sources is None else sources),
            "lengths": np.array(values.sum(axis=1) if lengths is None else lengths, np.int64),
        }
        for name, column in rows.items():
            if len(column) != len(ids):
                raise InputError(f"There are {len(ids)} documents but {len(column)} {name}.")
        rows["lengths"].setflags(write=False)
        self.__dict__.update(
            rows,
            values=values,
            documents=pd.Index(ids, name="document"),
            features=pd.Index(labels, name="feature"),
            vocabulary=vocabulary,
        )

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("Counts cannot be changed: make new ones with select or as_counts.")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    def __reduce__(self) -> tuple[Any, ...]:
        labels = (self.documents.tolist(), self.features.tolist(), self.authors, self.sources)
        return Counts, (self.values, *labels, self.lengths, self.vocabulary)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of documents and of features."""
        return len(self.documents), len(self.features)

    def __len__(self) -> int:
        return len(self.documents)

    def dense(self) -> NDArray[np.int64]:
        """Return the counts as a new array."""
        if not sparse.issparse(self.values):
            return self.values.copy()
        if (cells := self.shape[0] * self.shape[1]) > MAX_DENSE_CELLS:
            raise InputError(
                f"A full table of {self._size()} would take {cells * 8 / 1e9:.1f} GB. "
                "Keep fewer features with `top`, or work with the sparse `values`."
            )
        return self.values.toarray()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("Counts are always copied into an array: use `values` for a view.")
        return np.asarray(self.dense(), dtype=dtype)

    def to_frame(self) -> pd.DataFrame:
        """Return the counts as a new DataFrame."""
        return pd.DataFrame(self.dense(), self.documents.copy(), self.features.copy(), copy=False)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a row per document, its id first, in a form that `read_counts` reads back."""
        write_table(self.to_frame().rename_axis(index=ID_HEADER), path)

    def select(self, documents: Any = None, features: Any = None) -> "Counts":
        """Return some documents or features, each given by labels, positions or a mask."""
        rows = positions(documents, self.documents.tolist(), "document")
        values, labels, vocabulary = self.values[rows], self.features.tolist(), self.vocabulary
        if features is not None:
            columns = positions(features, labels, "feature")
            values, labels = values[:, columns], [labels[column] for column in columns]
            if vocabulary is not None:
                vocabulary = vocabulary._narrowed(labels)
        authors = [self.authors[row] for row in rows]
        sources = [self.sources[row] for row in rows]
        ids = self.documents[rows].tolist()
        return Counts(values, ids, labels, authors, sources, self.lengths[rows], vocabulary)

    def pool(self, authors: str | Iterable[str] | None = None) -> "Counts":
        """Add up each author's documents into one row, named after the author.

        Parameters
        ----------
        authors : list of str, optional
            The authors to pool, all by default. Their rows come first, in this order, and the
            other documents follow as they are.
        """
        known = [author for author in dict.fromkeys(self.authors) if author is not None]
        if not known:
            raise InputError(
                "No document has an author to pool by. Give a metadata table, put each author's "
                "texts in a sub-folder, or name the files Author_Title.txt."
            )
        pooled = [known[at] for at in positions(authors, known, "author")]
        targets = {author: row for row, author in enumerate(pooled)}
        ids, sources, rows = list(pooled), list(pooled), []
        row_authors: list[str | None] = list(pooled)
        for name, author, source in zip(self.documents, self.authors, self.sources, strict=True):
            rows.append(targets[author] if author in targets else len(ids))
            if author not in targets:
                ids.append(name)
                row_authors.append(author)
                sources.append(source)
        adder = sparse.csr_array((np.ones(len(rows), np.int64), (rows, np.arange(len(rows)))))
        values, lengths = adder @ self.values, adder @ self.lengths
        return Counts(values, ids, self.features, row_authors, sources, lengths, self.vocabulary)

    def screen(self, top: int, documents: Any = None) -> "Counts":
        """Keep the features that best tell some pair of documents apart, the best first.

        Parameters
        ----------
        top : int
            How many features to keep.
        documents : list, optional
            The documents whose pairs are compared, all by default. Every document is returned.

        References
        ----------
        Gill and Swartz (2011), equation (4): features are ranked by their largest absolute
        two-sample z statistic over the pairs.
        """
        require_whole(top, "top")
        scores = largest_z(self.select(documents).dense())
        return self.select(features=np.argsort(-scores, kind="stable")[:top])

    def _size(self) -> str:
        return f"{counted(self.shape[0], 'document')} x {counted(self.shape[1], 'feature')}"

    def _corner(self, rows: int, columns: int) -> pd.DataFrame:
        return self.select(slice(rows), slice(columns)).to_frame().rename_axis(None)

    def __repr__(self) -> str:
        return f"<Counts of {self._size()}>\n{self._corner(5, 8).rename_axis(columns=None)}"

    def _repr_html_(self) -> str:
        corner = self._corner(10, 15)
        part = (
            "" if corner.shape == self.shape else f" (the first {len(corner)} x {corner.shape[1]})"
        )
        return f"<p><b>Counts</b> of {self._size()}{part}</p>{corner.to_html()}"


def _stored(values: Any) -> Any:
    """Choose dense or sparse storage by size alone, and make it read-only."""
    cells = values.shape[0] * values.shape[1]
    filled = values.nnz if sparse.issparse(values) else np.count_nonzero(values)
    if cells > _SPARSE_FROM_CELLS and filled < cells / 3:
        values = sparse.csr_array(values)
        values.sum_duplicates()
        arrays: Sequence[NDArray[Any]] = (values.data, values.indices, values.indptr)
    else:
        values = values.toarray() if sparse.issparse(values) else values
        arrays = (values,)
    for array in arrays:
        array.setflags(write=False)
    return values


CountsLike: TypeAlias = (
    Counts
    | pd.DataFrame
    | NDArray[np.generic]
    | sparse.sparray
    | sparse.spmatrix
    | Sequence[Sequence[float] | NDArray[np.generic]]
)
"""A table of documents by features, in any form that `as_counts` accepts."""


def as_counts(data: Any) -> Counts:
    """Check a table of counts and label it, leaving the original untouched.

    Parameters
    ----------
    data : Counts, DataFrame, 2-D array or sparse matrix
        Documents in rows and features in columns. Those of an array are named "0", "1", ...

    Raises
    ------
    InputError
        If a count is negative, fractional, missing or not a number, or a label is repeated.
    """
    if isinstance(data, Counts):
        return data
    if isinstance(data, pd.DataFrame):
        return Counts(data.to_numpy(), data.index, data.columns.tolist())
    if not sparse.issparse(data):
        given = type(data).__name__
        try:
            data = data if isinstance(data, np.ndarray) else np.array(data, dtype=object)
        except ValueError:
            raise InputError("The rows of a table of counts must be equally long.") from None
        if data.ndim == 0:
            raise InputError(
                f"Expected a table of counts, not a {given}. Turn texts into one with `count`, "
                "or read one from a file with `read_counts`."
            )
    if data.ndim != 2:
        raise InputError(
            "Counts must be a 2-D table, with an equally long row for each document and a "
            f"column for each feature, but these have the shape {data.shape}."
        )
    return Counts(data, range(data.shape[0]), range(data.shape[1]))
