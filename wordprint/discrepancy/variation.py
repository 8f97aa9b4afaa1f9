"""Which words an author uses steadily: section 3 of Kipnis (2022)."""

import numpy as np
import pandas as pd

from wordprint.checks import require_whole
from wordprint.discrepancy.criticism import Array, allocation_pvalues, check_settings, maximise
from wordprint.discrepancy.measures import dense_tables
from wordprint.discrepancy.ranks import pool
from wordprint.errors import InputError
from wordprint.runtime.parallel import Seed, resolve_seed
from wordprint.text.author_codes import AuthorsLike, author_codes
from wordprint.text.counts import CountsLike, as_counts


def stabilise_variance(counts: CountsLike) -> pd.DataFrame:
    """Return 2 sqrt((count + 1/4) / length), whose variance is 1 / length for Poisson counts.

    Parameters
    ----------
    counts : Counts, DataFrame or 2-D array
        The lengths are those that Counts carry, or else the sums of the rows.

    Returns
    -------
    pandas.DataFrame
        Documents by features: equation (8).
    """
    table = as_counts(counts)
    roots = 2 * np.sqrt((dense_tables(table) + 0.25) / table.lengths[:, None])
    return pd.DataFrame(roots, table.documents, table.features)


def coefficient_of_variation(counts: CountsLike) -> pd.Series:
    """Return how much each feature varies over one author's documents; topical words vary most.

    Parameters
    ----------
    counts : Counts, DataFrame or 2-D array
        Two or more documents, of about equal length.

    Returns
    -------
    pandas.Series
        The standard deviation of `stabilise_variance` over its mean.
    """
    roots = stabilise_variance(counts)
    if len(roots) < 2:
        raise InputError("Variation is measured across documents: give at least two.")
    return pd.Series(_variation(roots.to_numpy()), roots.columns, name="variation")


def _variation(roots: Array) -> Array:
    return roots.std(axis=0, ddof=1) / roots.mean(axis=0)


def variation_by_rank(
    known: CountsLike,
    authors: AuthorsLike | None = None,
    *,
    pairs: int = 1000,
    gamma: float = 0.25,
    random_seed: Seed = None,
) -> pd.DataFrame:
    """Return the words' mean variation in a corpus by the rank of their P-values (figure 5).

    Parameters
    ----------
    known : Counts, DataFrame or 2-D array
    authors : list of str, optional
        Each document's author; by default those that `known` carries.
    pairs : int
        The most document-corpus pairs to test; beyond that they are sampled. A document is left
        out of its own corpus, and a corpus needs two documents.
    gamma : float
        As in `higher_criticism`.
    random_seed : int or numpy.random.Generator, optional

    Returns
    -------
    pandas.DataFrame
        A row per rank, from the smallest P-value: the mean coefficient of variation over ``all``
        pairs, over ``concordant`` ones (same author) and ``discordant`` ones, and ``selected``,
        the share of pairs in which that rank is within the threshold.
    """
    check_settings(gamma)
    require_whole(pairs, "pairs")
    counts = as_counts(known)
    _, labels = author_codes(counts.authors if authors is None else authors, counts.documents)
    tables = counts.dense()
    roots = stabilise_variance(counts).to_numpy()
    corpora = pool(dense_tables(counts), labels).astype(np.int64)
    is_own = labels[:, None] == np.arange(len(corpora))
    usable = np.argwhere(np.bincount(labels) - is_own >= 2)
    if not len(usable):
        raise InputError("No corpus has two documents to vary over. Cut the texts into blocks.")
    rng = np.random.default_rng(resolve_seed(random_seed))
    sums = np.zeros((2, tables.shape[1]))
    seen = np.zeros(2)
    selected = np.zeros(tables.shape[1])
    for document, author in rng.permutation(usable)[:pairs]:
        same = int(labels[document] == author)
        pvalues = allocation_pvalues(tables[document], corpora[author] - same * tables[document])
        order = np.argsort(pvalues, kind="stable")
        members = (labels == author) & (np.arange(len(labels)) != document)
        sums[same] += _variation(roots[members])[order]
        seen[same] += 1
        selected += pvalues[order] <= maximise(pvalues, gamma, True)[1]
    discordant, concordant = sums / np.where(seen, seen, np.nan)[:, None]
    columns = {
        "all": sums.sum(axis=0) / seen.sum(),
        "concordant": concordant,
        "discordant": discordant,
        "selected": selected / seen.sum(),
    }
    return pd.DataFrame(columns, pd.RangeIndex(1, len(selected) + 1, name="rank"))
