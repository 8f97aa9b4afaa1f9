"""A labelled table of counts: what every model takes."""

import os
from collections.abc import Iterable, Sequence, Sized
from decimal import Decimal
from numbers import Real
from typing import Any, NoReturn, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, DTypeLike, NDArray
from scipy import sparse

from wordprint.checks import require_whole
from wordprint.errors import InputError
from wordprint.runtime.parallel import Seed, resolve_seed
from wordprint.text.export import ID_HEADER, write_table
from wordprint.text.indexing import Selection, positions, require_unique
from wordprint.text.kinds import parse_label
from wordprint.text.messages import counted, listing, warn
from wordprint.text.vocabulary import Vocabulary
from wordprint.text.windows import require_separate

Table: TypeAlias = NDArray[np.int64] | sparse.csr_array

MAX_COUNT = 2**53  # Beyond this, floating point cannot hold every whole number.
MAX_DENSE_CELLS = 500_000_000
_SPARSE_FROM_CELLS = 2_000_000
_MOST_DEALT = 10**9  # NumPy's limit.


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

    values: Table
    documents: pd.Index
    features: pd.Index
    authors: tuple[str | None, ...]
    sources: tuple[str, ...]
    lengths: NDArray[np.int64]
    vocabulary: Vocabulary | None

    def __init__(
        self,
        values: ArrayLike | sparse.sparray | sparse.spmatrix,
        documents: Iterable[object],
        features: Iterable[object],
        authors: Iterable[str | None] | None = None,
        sources: Iterable[str] | None = None,
        lengths: ArrayLike | None = None,
        vocabulary: Vocabulary | None = None,
    ) -> None:
        ids = list(map(str, documents))
        labels = list(map(str, features))
        require_unique(ids, "Document ids")
        if len(set(labels)) < len(labels):
            require_unique(labels, "Feature names")
        table = _stored(_checked(values, ids, labels))
        totals = np.array(table.sum(axis=1) if lengths is None else lengths, np.int64)
        totals.setflags(write=False)
        rows: dict[str, Sized] = {
            "authors": (None,) * len(ids) if authors is None else tuple(authors),
            "sources": tuple(ids if sources is None else sources),
            "lengths": totals,
        }
        for name, column in rows.items():
            if len(column) != len(ids):
                raise InputError(f"There are {len(ids)} documents but {len(column)} {name}.")
        self.__dict__.update(
            rows,
            values=table,
            documents=pd.Index(ids, name="document"),
            features=pd.Index(labels, name="feature"),
            vocabulary=vocabulary,
        )

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("Counts cannot be changed: make new ones with select or as_counts.")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    def __reduce__(self) -> tuple[type["Counts"], tuple[Any, ...]]:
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
        if isinstance(self.values, np.ndarray):
            return self.values.copy()
        if (cells := self.shape[0] * self.shape[1]) > MAX_DENSE_CELLS:
            raise InputError(
                f"A full table of {self._size()} would take {cells * 8 / 1e9:.1f} GB. "
                "Keep fewer features with `top`, or work with the sparse `values`."
            )
        return self.values.toarray()

    def __array__(
        self, dtype: DTypeLike | None = None, copy: bool | None = None
    ) -> NDArray[np.generic]:
        if copy is False:
            raise ValueError("Counts are always copied into an array: use `values` for a view.")
        return np.asarray(self.dense(), dtype=dtype)

    def to_frame(self) -> pd.DataFrame:
        """Return the counts as a new DataFrame."""
        return pd.DataFrame(self.dense(), self.documents.copy(), self.features.copy(), copy=False)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a row per document, its id first, in a form that `read_counts` reads back."""
        write_table(self.to_frame().rename_axis(index=ID_HEADER), path)

    def select(
        self, documents: Selection | None = None, features: Selection | None = None
    ) -> "Counts":
        """Return some documents or features, each given by labels, positions or a mask."""
        rows = positions(documents, self.documents.tolist(), "document")
        values = self.values[rows]
        labels = self.features.tolist()
        vocabulary = self.vocabulary
        if features is not None:
            columns = positions(features, labels, "feature")
            values = values[:, columns]
            labels = [labels[column] for column in columns]
            if vocabulary is not None:
                vocabulary = vocabulary._narrowed(labels)
        authors = [self.authors[row] for row in rows]
        sources = [self.sources[row] for row in rows]
        ids = self.documents[rows].tolist()
        return Counts(values, ids, labels, authors, sources, self.lengths[rows], vocabulary)

    def pool(self, authors: str | Iterable[str] | None = None) -> "Counts":
        """Return a row for each author, named after them, which is the sum of their documents.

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
        require_separate(self.documents, "Added up, they would count the shared words twice.")
        targets = {author: row for row, author in enumerate(pooled)}
        ids = list(pooled)
        sources = list(pooled)
        rows = []
        row_authors: list[str | None] = list(pooled)
        for name, author, source in zip(self.documents, self.authors, self.sources, strict=True):
            rows.append(targets[author] if author in targets else len(ids))
            if author not in targets:
                ids.append(name)
                row_authors.append(author)
                sources.append(source)
        adder = sparse.csr_array((np.ones(len(rows), np.int64), (rows, np.arange(len(rows)))))
        values = adder @ self.values
        lengths = adder @ self.lengths
        return Counts(values, ids, self.features, row_authors, sources, lengths, self.vocabulary)

    def sample(self, size: int, number: int = 1, *, random_seed: Seed = None) -> "Counts":
        """Return random samples of words from each document, drawn without replacement.

        Parameters
        ----------
        size : int
            Words in a sample, counted or not. Of features that outnumber the words, such as
            character n-grams, a sample holds the same share.
        number : int
            Samples from each document, named ``id_sample_1`` and so on; a single one keeps the
            document's name. No two share a word, so a short document gives fewer, with a warning.
        random_seed : int or numpy.random.Generator, optional

        Examples
        --------
        >>> as_counts([[30, 70], [5, 45]]).sample(20, 2, random_seed=1).lengths.tolist()
        [20, 20, 20, 20]
        """
        require_whole(size, "The sample size")
        require_whole(number, "The number of samples")
        numbers = np.minimum(self.lengths // size, number)
        if not numbers.any():
            raise InputError(
                f"No document fills a sample of {size:,} words: the longest has "
                f"{self.lengths.max():,}. Choose a smaller sample."
            )
        if len(short := np.flatnonzero(numbers < number)):
            yields = listing(f"{self.documents[row]} ({numbers[row] or 'none'})" for row in short)
            warn(f"Too short for {counted(number, 'separate sample')} of {size:,} words: {yields}.")
        rng = np.random.default_rng(resolve_seed(random_seed))
        values = self._dealt([[size] * each for each in numbers], rng)
        rows = np.repeat(np.arange(len(self)), numbers)
        ids = [
            f"{name}_sample_{at + 1}" if number > 1 else name
            for name, each in zip(self.documents, numbers, strict=True)
            for at in range(each)
        ]
        origins = [self.authors[row] for row in rows], [self.sources[row] for row in rows]
        return Counts(values, ids, self.features, *origins, [size] * len(rows), self.vocabulary)

    def _dealt(self, sizes: Sequence[Sequence[int]], rng: np.random.Generator) -> sparse.csr_array:
        """Return each document's words dealt at random into samples of given sizes, a row each."""
        table = sparse.csr_array(self.values)
        kinds = pd.factorize(pd.Index([str(parse_label(each)[0]) for each in self.features]))[0]
        hands = []
        for row, own in enumerate(sizes):
            cells = slice(table.indptr[row], table.indptr[row + 1])
            columns = table.indices[cells]
            dealt = np.zeros((len(own), len(columns)), np.int64)
            for kind in np.unique(kinds[columns]):
                chosen = kinds[columns] == kind
                dealt[:, chosen] = _deal(table.data[cells][chosen], self.lengths[row], own, rng)
            places, at = np.nonzero(dealt)
            shape = len(own), self.shape[1]
            hands.append(sparse.csr_array((dealt[places, at], (places, columns[at])), shape))
        return sparse.vstack(hands, format="csr")

    def screen(self, top: int, documents: Selection | None = None) -> "Counts":
        """Return the features that best tell some pair of documents apart, the best first.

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
        scores = _largest_z(self.select(documents).dense())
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


CountsLike: TypeAlias = (
    Counts
    | pd.DataFrame
    | NDArray[np.generic]
    | sparse.sparray
    | sparse.spmatrix
    | Sequence[Sequence[float] | NDArray[np.generic]]
)
"""A table of documents by features, in any form that `as_counts` accepts."""


def as_counts(data: CountsLike) -> Counts:
    """Return a table of counts checked and labelled, leaving the original untouched.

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
    table = data if isinstance(data, sparse.sparray | sparse.spmatrix) else _as_array(data)
    shape = table.shape
    if len(shape) != 2:
        raise InputError(
            "Counts must be a 2-D table, with an equally long row for each document and a "
            f"column for each feature, but these have the shape {shape}."
        )
    return Counts(table, range(shape[0]), range(shape[1]))


def _as_array(data: CountsLike) -> NDArray[np.generic]:
    try:
        table = data if isinstance(data, np.ndarray) else np.array(data, dtype=object)
    except ValueError:
        raise InputError("The rows of a table of counts must be equally long.") from None
    if table.ndim == 0:
        raise InputError(
            f"Expected a table of counts, not a {type(data).__name__}. Turn texts into one with "
            "`count`, or read one from a file with `read_counts`."
        )
    return table


def _checked(
    values: ArrayLike | sparse.sparray | sparse.spmatrix,
    documents: Sequence[str],
    features: Sequence[str],
) -> Table:
    """Return a copy of a dense or sparse table as int64, or name the first cell that is wrong."""
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    table = sparse.csr_array(values, copy=True) if sparse.issparse(values) else np.asarray(values)
    if table.shape != (len(documents), len(features)):
        raise InputError(
            f"A table of shape {table.shape} cannot have {len(documents)} documents and "
            f"{len(features)} features."
        )
    if 0 in table.shape:
        raise InputError(f"The table of counts has no {'features' if documents else 'documents'}.")
    if not isinstance(table, np.ndarray):
        table.sum_duplicates()
        table.eliminate_zeros()
    numbers, fault = _first_fault(table.ravel() if isinstance(table, np.ndarray) else table.data)
    if fault is not None:
        at, cause = fault
        if isinstance(table, np.ndarray):
            row, column = divmod(at, len(features))
        else:
            row, column = int(np.sum(table.indptr <= at)) - 1, int(table.indices[at])
        raise InputError(f"The count of {features[column]!r} in {documents[row]!r} {cause}")
    if isinstance(table, np.ndarray):
        return numbers.astype(np.int64).reshape(table.shape)
    table.data = numbers.astype(np.int64, copy=False)
    return table


def _first_fault(cells: NDArray[np.number]) -> tuple[NDArray[np.number], tuple[int, str] | None]:
    if cells.dtype.kind not in "iufb":
        missing = pd.isna(cells)
        for at, cell in enumerate(cells.tolist()):
            if not missing[at] and not isinstance(cell, Real | Decimal):
                remedy = "Keep only counts in the table, and the document ids in its index."
                return cells, (at, f"is not a number: {str(cell)[:40]!r}. {remedy}")
        cells = np.where(missing, np.nan, cells).astype(float)
    checks = [
        (cells < 0, "is negative: {}. Give raw counts, not centred or scaled values."),
        (cells > float(MAX_COUNT), "is too large to be a count: {}."),
    ]
    if cells.dtype.kind == "f":
        checks += [
            (np.isnan(cells), "is missing. Write 0 where a feature does not occur."),
            (
                cells != np.floor(cells),
                "is fractional: {}. Give whole counts, not frequencies: how sure an answer is "
                "depends on how many words were seen.",
            ),
        ]
    for wrong, cause in checks:
        if wrong.any():
            at = int(wrong.argmax())
            return cells, (at, cause.format(cells[at]))
    return cells, None


def _stored(values: Table) -> Table:
    """Return the table read-only, and dense or sparse by its size alone."""
    cells = values.shape[0] * values.shape[1]
    filled = np.count_nonzero(values) if isinstance(values, np.ndarray) else values.nnz
    if cells > _SPARSE_FROM_CELLS and filled < cells / 3:
        table = sparse.csr_array(values)
        table.sum_duplicates()
        for array in (table.data, table.indices, table.indptr):
            array.setflags(write=False)
        return table
    dense = values if isinstance(values, np.ndarray) else values.toarray()
    dense.setflags(write=False)
    return dense


def _deal(
    counts: NDArray[np.int64], length: int, sizes: Sequence[int], rng: np.random.Generator
) -> NDArray[np.int64]:
    """Return samples of so many words, drawn in turn from counts of one kind of feature."""
    total = max(int(length), int(counts.sum()))
    if total >= _MOST_DEALT:
        raise InputError(f"Words are drawn from documents of under {_MOST_DEALT:,}, not {total:,}.")
    left = np.append(counts, total - counts.sum())
    hands = np.zeros((len(sizes), len(left)), np.int64)
    for hand, size in zip(hands, sizes, strict=True):
        hand += rng.multivariate_hypergeometric(left, size * total // length)
        left -= hand
    return hands[:, :-1]


def _largest_z(counts: NDArray[np.int64]) -> NDArray[np.float64]:
    """Return each column's largest |z| over all pairs of rows: Gill and Swartz's equation (4)."""
    counts = counts[counts.any(axis=1)]
    if len(counts) < 2:
        raise InputError("Screening compares pairs: name two or more documents that have counts.")
    totals = counts.sum(axis=1, keepdims=True)
    rates = counts / totals
    largest = np.zeros(counts.shape[1])
    for row in range(len(counts) - 1):
        later = slice(row + 1, None)
        pooled = (counts[row] + counts[later]) / (totals[row] + totals[later])
        variance = (1 / totals[row] + 1 / totals[later]) * pooled * (1 - pooled)
        # Where the variance is zero the two rates are equal.
        squared = (rates[row] - rates[later]) ** 2 / np.where(variance > 0, variance, 1)
        largest = np.maximum(largest, squared.max(axis=0))
    return np.sqrt(largest)
