"""Higher Criticism of one pair of tables, with every P-value and the words behind the score."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import betainc

from wordprint.errors import InputError
from wordprint.text.counts import Counts, CountsLike, as_counts
from wordprint.text.windows import require_separate

Array = NDArray[np.float64]
Variant = Literal["dagger", "star"]
FrequencyTable: TypeAlias = CountsLike | Mapping[str, int] | pd.Series | Sequence[int]
"""A word-frequency table: one row of counts, or several to add up."""

# A P-value that equals 1/N in exact arithmetic must not fall below it by rounding.
TIE_MARGIN = 1.0 - 1e-9
MAX_TOTAL = 2_000_000_000  # Twice the product of two totals must fit in 64 bits.


@dataclass(frozen=True, eq=False)
class HigherCriticism:
    """The outcome of `higher_criticism`.

    Attributes
    ----------
    score : float
        The discrepancy: larger when the tables differ more. It is not a probability.
    pvalues : ndarray
        Each feature's exact P-value, in the order of the input.
    threshold : float
        The P-value at which the score is reached.
    features : pandas.Index
        The discriminating features, whose P-values are at most the threshold, smallest first.
        Features without labels are given by position.
    table : pandas.DataFrame
        A row for each of those: both counts, the ``pvalue``, and ``direction``, which is 1 where
        the first table has more than its share and -1 where it has less.
    """

    score: float
    pvalues: Array
    threshold: float
    features: pd.Index
    table: pd.DataFrame

    def __repr__(self) -> str:
        return (
            f"Higher Criticism {self.score:.3f}: {len(self.features):,} of {len(self.pvalues):,} "
            f"features have P <= {self.threshold:.3g}\n{self.table.head(10)}"
        )


def higher_criticism(
    a: FrequencyTable, b: FrequencyTable, gamma: float = 0.25, *, variant: Variant = "dagger"
) -> HigherCriticism:
    """Return how far two tables of counts differ, and the features in which they do.

    Parameters
    ----------
    a, b : 1-D array, Series, dict, DataFrame or Counts
        Counts of the same features. Labelled counts are matched by label, and several rows are
        added up as one corpus.
    gamma : float
        The share of the P-values, smallest first, that is searched.
    variant : {"dagger", "star"}
        Equation (5), which passes over P-values below 1/N, or equation (4), which does not.

    Returns
    -------
    HigherCriticism

    Notes
    -----
    If all the searched P-values are below 1/N, equation (5) is undefined. With k P-values below
    1/N the score is then its term for rank k and a P-value of zero, which exceeds any other score.

    References
    ----------
    Kipnis (2022), Higher Criticism for discriminating word-frequency tables and authorship
    attribution.

    Examples
    --------
    >>> a = {"upon": 30, "while": 9, "the": 900, "of": 610, "to": 400}
    >>> b = {"upon": 2, "whilst": 3, "the": 930, "of": 600, "to": 390}
    >>> higher_criticism(a, b).table["direction"].head(2).to_dict()
    {'upon': 1, 'while': 1}
    """
    check_settings(gamma, variant)
    first, second, labels = _aligned(a, b)
    check_tables(np.array([first, second]), ["a", "b"])
    pvalues = allocation_pvalues(first, second)
    score, threshold = maximise(pvalues, gamma, variant == "dagger")
    order = np.argsort(pvalues, kind="stable")
    order = order[(pvalues[order] * TIE_MARGIN <= threshold) & (pvalues[order] < 1.0)]
    direction = np.sign(first * second.sum() - second * first.sum())
    columns = {"a": first, "b": second, "pvalue": pvalues, "direction": direction}
    table = pd.DataFrame(columns, labels.rename("feature")).iloc[order]
    return HigherCriticism(score, pvalues, threshold, table.index, table)


def allocation_pvalues(first: NDArray[np.int64], second: NDArray[np.int64]) -> Array:
    """Return equation (3) for every word, to full relative precision however small it is."""
    n = first + second
    excess = first * second.sum() - second * first.sum()
    # Starting from the table that has too few makes the result symmetric to the last bit.
    low = np.where(excess < 0, first, second)
    rest = np.maximum(n.sum() - n, 1)
    rest_low = np.where(excess < 0, first.sum(), second.sum()) - low
    mirror = low - (-2 * np.abs(excess) // rest)  # Rounded up, in whole numbers.
    pvalues = betainc(np.maximum(n - low, 1), low + 1, (rest - rest_low) / rest)
    far = (mirror <= n) & (excess != 0)
    pvalues[far] += betainc(mirror[far], (n - mirror + 1)[far], (rest_low / rest)[far])
    return np.where(mirror <= low + 1, 1.0, np.minimum(pvalues, 1.0))


def last_rank(gamma: float, n_features: int) -> int:
    """Return how many of the smallest P-values are searched: gamma N, and at least one."""
    return min(max(int(gamma * n_features / TIE_MARGIN), 1), n_features - 1)


def maximise(pvalues: Array, gamma: float, dagger: bool) -> tuple[float, float]:
    """Return the score and the threshold (6)."""
    size = len(pvalues)
    ordered = np.sort(pvalues)
    last = last_rank(gamma, size)
    n_tiny = np.count_nonzero(ordered * size < TIE_MARGIN) if dagger else 0
    if n_tiny >= last:
        rank = min(n_tiny, size - 0.5)
        return float(np.sqrt(rank / (1 - rank / size))), float(ordered[n_tiny - 1])
    ranks = np.arange(n_tiny, last) + 1
    searched = ordered[n_tiny:last]
    terms = (ranks - size * searched) / np.sqrt(ranks * (1 - ranks / size))
    return float(terms.max()), float(searched[terms.argmax()])


def check_settings(gamma: float, variant: Variant = "dagger") -> None:
    """Refuse a share or a variant that makes no sense."""
    if not isinstance(gamma, Real) or not 0 < float(gamma) < 1:
        raise InputError(f"gamma must be between 0 and 1, such as 0.25, not {gamma!r}.")
    if variant not in ("dagger", "star"):
        raise InputError(f"variant must be 'dagger' or 'star', not {variant!r}.")


def check_tables(tables: NDArray[np.number], names: Sequence[str] | pd.Index) -> None:
    """Refuse rows of counts that cannot be compared."""
    if tables.shape[1] < 2:
        raise InputError("Comparing frequencies takes at least two features, not 1 feature(s).")
    totals = tables.sum(axis=1, dtype=float)
    if not totals.all():
        raise InputError(
            f"{names[int(totals.argmin())]!r} has none of the features, so it cannot be compared. "
            "Leave it out, or count more features."
        )
    if totals.max() > MAX_TOTAL:
        raise InputError(
            f"{names[int(totals.argmax())]!r} has {totals.max():,.0f} counts, and the limit is "
            f"{MAX_TOTAL:,}. Use a sample of it."
        )


def _one_table(data: FrequencyTable) -> tuple[pd.Series, bool]:
    """Return the counts added up over rows, and whether they came with labels."""
    if isinstance(data, Mapping | pd.Series):
        data = pd.Series(data).to_frame().T
    labelled = isinstance(data, Counts | pd.DataFrame)
    if not labelled and np.asarray(data, dtype=object).ndim == 1:
        data = np.asarray(data, dtype=object)[None]
    counts = as_counts(data)
    require_separate(counts.documents)
    labels = data.columns if isinstance(data, pd.DataFrame) else counts.features
    return pd.Series(counts.values.sum(axis=0), labels if labelled else None), labelled


def _aligned(
    a: FrequencyTable, b: FrequencyTable
) -> tuple[NDArray[np.int64], NDArray[np.int64], pd.Index]:
    (first, first_labelled), (second, second_labelled) = _one_table(a), _one_table(b)
    labels = first.index if first_labelled else second.index
    if first_labelled and second_labelled:
        labels = first.index.union(second.index, sort=False)
        first, second = (table.reindex(labels, fill_value=0) for table in (first, second))
    elif len(first) != len(second):
        raise InputError(
            f"The tables have {len(first):,} and {len(second):,} features. Count both with one "
            "vocabulary, or label the features so that they can be matched."
        )
    return first.to_numpy(np.int64), second.to_numpy(np.int64), labels
