"""Documents against authors' corpora, and the rank calibration of Kipnis (2022), section 2.2."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wordprint.discrepancy.criticism import Array, check_tables
from wordprint.discrepancy.measures import (
    DELTAS,
    check_measure,
    dense_tables,
    discrepancies,
    in_order_of,
)
from wordprint.errors import InputError
from wordprint.text.author_codes import AuthorsLike, author_codes
from wordprint.text.counts import Counts, CountsLike, as_counts

Labels = NDArray[np.intp]
_ROWS_PER_CALL = 256


def against_authors(
    known: CountsLike,
    authors: AuthorsLike | None = None,
    measure: str = "hc",
    *,
    gamma: float = 0.25,
    jobs: int | None = None,
) -> pd.DataFrame:
    """Return each known document's discrepancy from each author's corpus, itself left out.

    Parameters
    ----------
    known : Counts, DataFrame or 2-D array
    authors : list of str, optional
        Each document's author; by default those that `known` carries.
    measure, gamma, jobs
        As in `pairwise`, except for the Deltas.

    Returns
    -------
    pandas.DataFrame
        Documents by authors. An author's only document is NaN in that author's column.
    """
    counts, tables, names, labels = _prepared(known, authors, measure, gamma)
    corpora = pool(tables, labels)
    scores = discrepancies(tables, corpora, measure, gamma, jobs)
    scores[np.arange(len(labels)), labels] = own_scores(tables, labels, measure, gamma)
    return pd.DataFrame(scores, counts.documents, names)


def calibrated_ranks(
    documents: CountsLike,
    known: CountsLike,
    authors: AuthorsLike | None = None,
    measure: str = "hc",
    *,
    gamma: float = 0.25,
    jobs: int | None = None,
) -> pd.DataFrame:
    """Return the rank of each new document's discrepancy from an author among the author's own.

    Parameters
    ----------
    documents : Counts, DataFrame or 2-D array
        The new documents, with the features of `known`.
    known, authors, measure, gamma, jobs
        As in `against_authors`. Every author needs at least two documents.

    Returns
    -------
    pandas.DataFrame
        Documents by authors: the normalised rank of equation (7), above 0 and at most 1.
        Smaller is closer.
    """
    counts, tables, names, labels = _prepared(known, authors, measure, gamma)
    require_two_each(labels, names)
    new = in_order_of(as_counts(documents), counts)
    scores = discrepancies(dense_tables(new), pool(tables, labels), measure, gamma, jobs)
    ranks = normalised_ranks(scores, own_scores(tables, labels, measure, gamma), labels)
    return pd.DataFrame(ranks, new.documents, names)


def _prepared(
    known: CountsLike, authors: AuthorsLike | None, measure: str, gamma: float
) -> tuple[Counts, Array, pd.Index, Labels]:
    check_measure(measure, gamma)
    if measure in DELTAS:
        raise InputError(f"{measure} does not pool an author's documents. Use pairwise for it.")
    counts = as_counts(known)
    tables = dense_tables(counts)
    names, labels = author_codes(counts.authors if authors is None else authors, counts.documents)
    check_tables(pool(tables, labels), names)
    return counts, tables, names, labels


def require_two_each(labels: Labels, names: pd.Index | NDArray[np.generic]) -> None:
    """Refuse rank calibration where an author has nothing to be ranked against."""
    if (alone := np.bincount(labels) < 2).any():
        raise InputError(
            f"Rank calibration needs two documents by each author, and {names[alone.argmax()]} "
            "has one. Cut the texts into blocks, or use raw scores."
        )


def pool(tables: Array, labels: Labels) -> Array:
    """Return the sum of each label's rows."""
    corpora = np.zeros((labels.max() + 1, tables.shape[1]))
    np.add.at(corpora, labels, tables)
    return corpora


def own_scores(tables: Array, labels: Labels, measure: str, gamma: float) -> Array:
    """Return each document's discrepancy from the rest of its author's; NaN if there is none."""
    corpora = pool(tables, labels)
    scores = np.full(len(tables), np.nan)
    usable = np.flatnonzero(corpora.sum(axis=1)[labels] > tables.sum(axis=1))
    for rows in np.array_split(usable, len(usable) // _ROWS_PER_CALL + 1):
        own, rest = tables[rows], corpora[labels[rows]] - tables[rows]
        if measure.startswith("hc"):
            from wordprint.discrepancy.criticism_kernel import score_row_pairs  # Imports Numba.

            scores[rows] = score_row_pairs(own, rest, gamma, measure == "hc")
        else:
            scores[rows] = [
                discrepancies(a[None], b[None], measure).item()
                for a, b in zip(own, rest, strict=True)
            ]
    return scores


def normalised_ranks(scores: Array, own: Array, labels: Labels) -> Array:
    """Return equation (7). A tie counts in the new document's favour."""
    ranks = np.empty_like(scores)
    for author in range(scores.shape[1]):
        sample = np.sort(own[labels == author])
        ranks[:, author] = (np.searchsorted(sample, scores[:, author]) + 1) / (len(sample) + 1)
    return ranks


def break_ties(ranks: Array, scores: Array) -> Array:
    """Return ranks whose ties the raw scores have broken, by changes of less than 1e-10."""
    return ranks + 1e-11 * np.arcsinh(scores)
