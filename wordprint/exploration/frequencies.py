"""Relative frequencies, and the most frequent features among those that enough documents have."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from wordprint.text import Counts
from wordprint.text.kinds import parse_label

Array = NDArray[np.float64]
Positions = NDArray[np.intp]


@dataclass(frozen=True)
class Frequencies:
    """Rows of counts, and the whole lengths that they are relative to."""

    values: Array
    lengths: Array

    @property
    def rates(self) -> Array:
        """Each count over its row's length."""
        return self.values / self.lengths[:, None]

    def rows(self, chosen: slice) -> "Frequencies":
        """Return some of the documents."""
        return Frequencies(self.values[chosen], self.lengths[chosen])

    def columns(self, chosen: slice) -> "Frequencies":
        """Return some of the features."""
        return Frequencies(self.values[:, chosen], self.lengths)


def frequencies_of(counts: Counts) -> Frequencies:
    """Return a table's counts as floats."""
    return Frequencies(counts.dense().astype(float), counts.lengths.astype(float))


def moments(rates: Array) -> tuple[Array, Array]:
    """Return each column's mean and sample standard deviation, which is infinite if it is flat."""
    centre = rates.mean(axis=0)
    spread = rates.std(axis=0, ddof=1)
    return centre, np.where(spread > 1e-12 * centre, spread, np.inf)


class Ranking:
    """A table's features from the most frequent down, or with `as_listed` in its own order."""

    def __init__(self, counts: Counts, as_listed: bool = False) -> None:
        table = sparse.csc_array(counts.values)
        totals = table.sum(axis=0)
        order = np.arange(len(totals)) if as_listed else np.argsort(-totals, kind="stable")
        self._order = order[totals[order] > 0]
        self._reach = np.diff(table.indptr)[self._order] / len(counts)
        kinds = [parse_label(label)[0].prefix for label in counts.features]
        self._kinds = pd.factorize(pd.Index(kinds))[0][self._order]

    def chosen(self, top: int | None, culling: float) -> Positions:
        """Return the `top` of each kind that survive culling, the kinds taking turns.

        So the features for a smaller `top` are the first of those for a larger one.
        """
        kept = self._reach >= culling - 1e-9
        kinds = pd.Series(self._kinds[kept])
        ranks = kinds.groupby(kinds).cumcount().to_numpy()
        turns = np.argsort(ranks, kind="stable")
        return self._order[kept][turns[ranks[turns] < (top or np.inf)]]
