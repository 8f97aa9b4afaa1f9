"""What draws of a partition say of hands, whose labels differ from draw to draw."""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from wordprint.errors import InputError
from wordprint.text import Counts

UNKNOWN_HAND = "unknown hand"
OTHER = "other"
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")
_CANDIDATES = 40
_REFERENCES = 100
_ALIKE = 0.8  # The adjusted Rand index of divisions that are about the same.
_SLIGHT = 0.25  # A covariate's variance, as a share of that between authors.


def _overlaps(
    first: np.ndarray, second: np.ndarray, width: int, weights: np.ndarray | None = None
) -> np.ndarray:
    return np.bincount(first * width + second, weights, width * width).reshape(width, width)


def agreement(division: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Return the adjusted Rand index of a division with each draw. Labels count from 0."""
    n, width = len(division), int(max(division.max(), draws.max())) + 1
    tables = np.array([_overlaps(division.astype(np.int64), each, width) for each in draws])
    both, ours, theirs = (
        (each * (each - 1.0)).reshape(len(draws), -1).sum(axis=1)
        for each in (tables, tables.sum(axis=2), tables.sum(axis=1))
    )
    chance = ours * theirs / (n * (n - 1))
    room = (ours + theirs) / 2 - chance
    return np.divide(both - chance, room, out=np.ones(len(draws)), where=room > 0)


class Hands:
    """Draws of who wrote some documents, with each draw's hands matched to common names."""

    def __init__(self, partition: np.ndarray, counts: Counts, known: dict[str, int]) -> None:
        self.labels = partition[:, : len(counts)].astype(np.int64)
        self.several = self.labels.any(axis=1)
        self._counts = counts
        self._known = known
        self._theirs = partition[:, list(known.values())]
        self._width = int(partition.max()) + 1

    def _match(self, reference: np.ndarray, n_anonymous: int) -> np.ndarray:
        """Return each (draw, label)'s column. In `reference`, anonymous hands follow known ones."""
        first = len(self._known)
        other = first + n_anonymous
        columns = np.full((len(self.labels), self._width + 1), other)
        size = max(self._width, other + 1)
        for own, labels, theirs in zip(columns, self.labels, self._theirs, strict=True):
            own[theirs] = np.arange(first)
            free = np.flatnonzero(own[: labels.max() + 1] == other)
            overlaps = _overlaps(labels, reference, size, self._counts.lengths)[free, first:other]
            rows, matched = linear_sum_assignment(overlaps, maximize=True)
            own[free[rows]] = first + matched
        return columns

    def _by_size(self, division: np.ndarray) -> tuple[np.ndarray, int]:
        """Return the division with its anonymous hands renumbered by size, and their number."""
        first = len(self._known)
        words = np.bincount(division, self._counts.lengths, first + 1)[first:]
        rank = np.argsort(np.argsort(-words, kind="stable"))
        count = max(int(np.count_nonzero(words)), 1 if first else 2)
        return np.append(np.arange(first), first + rank)[division], count

    @cached_property
    def _matched(self) -> tuple[np.ndarray, int]:
        rows = np.flatnonzero(self.several) if self.several.any() else np.arange(len(self.labels))
        some, references = (rows[:: -(-len(rows) // most)] for most in (_CANDIDATES, _REFERENCES))
        best = max(some, key=lambda at: agreement(self.labels[at], self.labels[references]).mean())
        names = len(self._known) + np.arange(self._width)
        names[self._theirs[best]] = np.arange(len(self._known))
        reference, count = self._by_size(names[self.labels[best]])
        # The typical draw has its own accidents, which the others' vote removes.
        votes = self._shares(self._match(reference, count), rows, count)[:, :-1].argmax(axis=1)
        reference, count = self._by_size(votes if np.ptp(votes) else reference)
        return self._match(reference, count), count

    def _shares(self, columns: np.ndarray, rows: np.ndarray, count: int) -> np.ndarray:
        named = np.take_along_axis(columns[rows], self.labels[rows], axis=1)
        return np.transpose(
            [(named == at).mean(axis=0) for at in range(len(self._known) + count + 1)]
        )

    @property
    def columns(self) -> np.ndarray:
        """The (draw, label) position among `names`. The last label stands for a new hand."""
        return self._matched[0]

    @property
    def names(self) -> list[str]:
        """The known authors, the anonymous hands from the largest, and `OTHER`."""
        numbers = range(1, self._matched[1] + 1)
        if self._known:
            own = [UNKNOWN_HAND + f" {at}" * (at > 1) for at in numbers]
        else:
            own = [_ORDINALS[at - 1] if at <= len(_ORDINALS) else f"{at}th" for at in numbers]
        return [*self._known, *own, OTHER]

    def probabilities(self, among: np.ndarray | None = None) -> pd.DataFrame:
        """Return the (document, hand) shares of the draws, or of any in a mask."""
        rows = np.arange(len(self.labels))
        rows = rows[among] if among is not None and among.any() else rows
        table = pd.DataFrame(
            self._shares(self.columns, rows, self._matched[1]), self._counts.documents, self.names
        )
        return table if table.iloc[:, -1].any() else table.iloc[:, :-1]

    def division(self) -> pd.Series:
        """Return each document's likeliest hand given several, with two hands if any draw has."""
        table = self.probabilities(self.several).iloc[:, : len(self.names) - 1]
        likeliest = table.to_numpy().argmax(axis=1)
        if self.several.any() and not np.ptp(likeliest):
            rest = table.drop(columns=table.columns[likeliest[0]])
            second = rest[rest.max().idxmax()].to_numpy()
            likeliest[second > second.max() / 2] = table.columns.get_loc(rest.max().idxmax())
        return pd.Series(table.columns[likeliest], table.index, name="hand")

    def p_about(self, division: pd.Series) -> float:
        """Return the probability of several hands, divided about so."""
        alike = agreement(pd.factorize(division)[0], self.labels) >= _ALIKE
        return float(np.mean(alike & self.several))


def fewest_places(chances: pd.Series, level: float) -> pd.Series:
    """Return, in their order, the fewest entries that hold a share of the total."""
    if not 0 < level < 1:
        raise InputError(f"level is a probability between 0 and 1, not {level!r}.")
    order = np.argsort(-chances.to_numpy(), kind="stable")
    needed = np.searchsorted(chances.iloc[order].cumsum(), level * chances.sum()) + 1
    return chances.iloc[np.sort(order[:needed])]


def confounded(
    design: pd.DataFrame, partition: np.ndarray, shifts: np.ndarray, gap: float
) -> list[str]:
    """Return the covariates with a large effect that, in most draws, vary in under two hands."""
    found = []
    for (name, column), shift in zip(design.items(), shifts.mean(axis=0), strict=True):
        draws = partition[:: -(-len(partition) // _REFERENCES)]
        # A hand varies if its values span half of the covariate's standard deviation.
        spans = (column.groupby(each).max() - column.groupby(each).min() for each in draws)
        crossed = np.mean([np.sum(each > column.std() / 2) >= 2 for each in spans])
        if crossed < 0.5 and shift * column.var(ddof=0) > _SLIGHT * gap / 2:
            found.append(str(name))
    return found
