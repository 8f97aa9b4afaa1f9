"""Every document against every corpus, under each measure of discrepancy."""

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike
from scipy.special import boxcox

from wordprint.discrepancy.criticism import Array, check_settings, check_tables
from wordprint.errors import InputError
from wordprint.runtime.parallel import checkpoint
from wordprint.text.counts import Counts, CountsLike, as_counts
from wordprint.text.messages import listing, warn

_POWERS = {"g2": 0.0, "cressie-read": 2 / 3, "pearson": 1.0}
DELTAS = ("delta", "cosine-delta")
MEASURES = ("hc", "hc-star", *_POWERS, "cosine", *DELTAS)
"""The names that `pairwise` accepts."""
_FEWEST_WORDS = 100


def pairwise(
    documents: CountsLike,
    corpora: CountsLike,
    measure: str = "hc",
    *,
    gamma: float = 0.25,
    jobs: int | None = None,
) -> pd.DataFrame:
    """Return the discrepancy of each row of one table of counts from each row of another.

    Parameters
    ----------
    documents, corpora : Counts, DataFrame or 2-D array
        Counts of the same features. ``counts.pool()`` gives a row for each author.
    measure : str
        "hc" or "hc-star" for Higher Criticism; "g2", "cressie-read" or "pearson" for a power
        divergence per degree of freedom; "cosine"; "delta" for Burrows's Delta, or
        "cosine-delta". The Deltas standardise frequencies over the rows of `corpora`.
    gamma : float
        As in `higher_criticism`.
    jobs : int, optional
        Cores to use for Higher Criticism; by default all.

    Returns
    -------
    pandas.DataFrame
        Documents by corpora. Smaller is closer.

    Examples
    --------
    >>> pairwise([[10, 0], [5, 5]], [[3, 0]], "cosine").round(3).values.tolist()
    [[0.0], [0.293]]
    """
    check_measure(measure, gamma)
    first, second = as_counts(documents), as_counts(corpora)
    values = discrepancies(
        dense_tables(in_order_of(first, second)), dense_tables(second), measure, gamma, jobs
    )
    for counts in (first,) if first is second else (first, second):
        if counts.vocabulary is not None:  # A bare table does not tell how long its texts were.
            report_short(counts.documents, counts.lengths)
    return pd.DataFrame(values, first.documents, second.documents.rename("corpus"))


def report_short(documents: pd.Index, lengths: ArrayLike) -> None:
    """Warn of texts so short that a distance, which has no margin of error, is mostly chance."""
    named = zip(documents, np.asarray(lengths), strict=True)
    if short := [f"{name} ({length:.0f})" for name, length in named if length < _FEWEST_WORDS]:
        warn(
            f"These texts have fewer than {_FEWEST_WORDS} words, so their distances are mostly "
            f"chance: {listing(short)}. Join short texts by one hand, or use a method that gives "
            "probabilities."
        )


def check_measure(measure: str, gamma: float) -> None:
    """Refuse an unknown measure."""
    check_settings(gamma)
    if measure not in MEASURES:
        raise InputError(f"Unknown measure {measure!r}. Choose from {', '.join(MEASURES)}.")


def in_order_of(counts: Counts, model: Counts) -> Counts:
    """Return `counts` with its columns in the order of those of `model`."""
    if counts.features.equals(model.features):
        return counts
    if set(counts.features) != set(model.features):
        raise InputError(
            f"The tables have different features ({counts.shape[1]:,} and {model.shape[1]:,}). "
            "Count the new texts with count(texts, vocabulary=known.vocabulary)."
        )
    return counts.select(features=list(model.features))


def dense_tables(counts: Counts) -> Array:
    """Return counts as floats, once sure that every row can be compared."""
    tables = np.ascontiguousarray(counts.dense(), dtype=float)
    check_tables(tables, counts.documents)
    return tables


def discrepancies(
    documents: Array, corpora: Array, measure: str, gamma: float = 0.25, jobs: int | None = None
) -> Array:
    """Return what `pairwise` does, as an array, for arrays that have been checked."""
    if measure in ("hc", "hc-star"):
        from wordprint.discrepancy.criticism_kernel import score_all_pairs  # Imports Numba.

        return score_all_pairs(documents, corpora, gamma, measure == "hc", jobs)
    if measure in _POWERS:
        return np.array([power_divergence(row, corpora, _POWERS[measure]) for row in documents])
    if measure == "cosine":
        return cosine_distances(documents, corpora)
    centre, spread = frequency_moments(corpora)
    return delta(z_scores(documents, centre, spread), z_scores(corpora, centre, spread), measure)


def power_divergence(document: Array, corpora: Array, power: float) -> Array:
    """Return Cressie and Read's statistic of each 2 x N table, per degree of freedom."""
    checkpoint()
    pooled = document + corpora
    share = document.sum() / pooled.sum(axis=1, keepdims=True)
    total = np.zeros(len(corpora))
    for observed, expected in ((document, pooled * share), (corpora, pooled * (1 - share))):
        ratio = np.divide(observed, expected, out=np.ones_like(pooled), where=observed > 0)
        total += (observed * boxcox(ratio, power)).sum(axis=1)
    return 2 / (power + 1) * total / np.maximum(np.count_nonzero(pooled, axis=1) - 1, 1)


def unit_rows(rows: Array) -> Array:
    """Return the rows scaled to length one; rows of zeros stay so."""
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)


def cosine_distances(first: Array, second: Array) -> Array:
    """Return one minus the cosine of each pair of rows."""
    return np.maximum(1.0 - unit_rows(first) @ unit_rows(second).T, 0.0)


def frequency_moments(tables: Array) -> tuple[Array, Array]:
    """Return each feature's mean frequency and standard deviation, infinite where constant."""
    if len(tables) < 2:
        raise InputError("Delta standardises over the known texts, so it needs at least two.")
    rates = tables / tables.sum(axis=1, keepdims=True)
    centre, spread = rates.mean(axis=0), rates.std(axis=0, ddof=1)
    return centre, np.where(spread > 1e-12 * centre, spread, np.inf)


def z_scores(tables: Array, centre: Array, spread: Array) -> Array:
    """Return standardised relative frequencies."""
    return (tables / tables.sum(axis=1, keepdims=True) - centre) / spread


def delta(first: Array, second: Array, measure: str) -> Array:
    """Return Burrows's or cosine Delta between rows of z-scores."""
    if measure == "cosine-delta":
        return cosine_distances(first, second)
    return scipy.spatial.distance.cdist(first, second, "cityblock") / first.shape[1]
