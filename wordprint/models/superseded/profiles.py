"""From the counts of a text, and of known texts, to the rows and the prior of a model of hands."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import stats

from wordprint.errors import InputError
from wordprint.text import Counts

DEGREES_PER_FEATURE = 5.5
"""How firmly the features are expected to be uncorrelated, in documents for each feature."""

# A passage's variance falls more slowly than one over its length, since a subject lasts.
_LENGTH_POWER = 0.7
_WORDS = 1000
_LEAST_TOTAL = 5
_MOST_TABULATED = 200.0


def weights_of(lengths: np.ndarray) -> np.ndarray:
    """Return each document's precision, that of 1,000 words being 1."""
    return (lengths / _WORDS) ** _LENGTH_POWER


def root_residuals(table: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return (document, feature) values on one scale whatever the lengths, and the columns kept.

    A count's root is set against its Poisson mean and sd at the pooled rate: a rare feature's
    plain root frequency would tell short documents from long ones. Columns are then standardised,
    and each row gets the variance that `weights_of` expects.
    """
    expected = np.outer(lengths, table.sum(axis=0) / lengths.sum())
    kept = (table.sum(axis=0) >= _LEAST_TOTAL) & (np.ptp(table / lengths[:, None], axis=0) > 1e-12)
    if kept.sum() < 2:
        raise InputError(
            "Fewer than two features both recur and vary between the documents, so there is "
            "nothing to model. Give more text, or count other features."
        )
    expected = expected[:, kept]
    grid, bias, sd = _poisson_roots()
    at = np.log(expected)
    values = np.sqrt(table[:, kept] + 0.25) - np.sqrt(expected) - np.interp(at, grid, bias)
    values /= np.interp(at, grid, sd)
    roots = np.sqrt(weights_of(lengths))[:, None]
    values -= roots * (roots * values).sum(axis=0) / (roots**2).sum()
    values /= np.maximum(values.std(axis=0), 1e-12)
    values /= np.maximum(np.sqrt((values**2).mean(axis=1, keepdims=True)), 1e-12)
    return values / roots, kept


@cache
def _poisson_roots() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return log means, and at each the bias and the sd of the root of a Poisson count plus 1/4."""
    means = np.geomspace(1e-5, _MOST_TABULATED, 300)
    counts = np.arange(2 * _MOST_TABULATED)
    first = stats.poisson.pmf(counts, means[:, None]) @ np.sqrt(counts + 0.25)
    return np.log(means), first - np.sqrt(means), np.sqrt(means + 0.25 - first**2)


def candidate_profiles(
    values: np.ndarray, known: Counts, between_authors: float, between_works: float
) -> tuple[pd.Index, np.ndarray, np.ndarray]:
    """Return the candidates, their expected rows in a new work, and the scatter about their means.

    A candidate's mean is drawn towards that of all, the more so the fewer works it rests on.
    """
    codes, authors = pd.factorize(np.array(known.authors, object), sort=True)
    weights = weights_of(known.lengths)
    members = (codes == np.arange(len(authors))[:, None]) * weights
    means = members @ values / members.sum(axis=1, keepdims=True)
    misses = (values - means[codes]) * np.sqrt(weights)[:, None]
    works = pd.Series(known.sources).groupby(codes).nunique().to_numpy()
    trust = between_authors / (between_authors + between_works / works + 1 / members.sum(axis=1))
    centre = trust @ means / trust.sum()
    return pd.Index(authors), centre + trust[:, None] * (means - centre), misses.T @ misses
