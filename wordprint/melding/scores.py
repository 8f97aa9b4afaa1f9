"""Scores on partitions, which add up, and events, which are scores of 0 or 1."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations
from numbers import Real
from typing import TypeVar

import numpy as np
import pandas as pd

from wordprint.checks import require_between, require_whole
from wordprint.errors import InputError
from wordprint.melding.names import NumbersByName, locate, numbers_by_name

ScoreLike = Callable[[pd.Series], float] | float
_Function = TypeVar("_Function")
_OPERATIONS = {"+": np.add, "*": np.multiply, "&": np.logical_and, "|": np.logical_or}


class Score(ABC):
    """A function of a partition that is also computed for many at once.

    Scores combine with each other, with numbers and with plain functions by ``+`` and ``*``;
    events also by ``&``, ``|`` and ``~``.
    """

    __array_ufunc__ = None  # So that a NumPy number defers to the operators below.

    def __call__(
        self, partition: pd.Series | Mapping[Hashable, Hashable] | Iterable[Hashable]
    ) -> float:
        """Return the score of a Series or dict from items to clusters, or of a list of clusters."""
        partition = pd.Series(partition)
        return self.batch(pd.factorize(partition)[0][None], partition.index)[0].item()

    @abstractmethod
    def batch(self, labels: np.ndarray, items: pd.Index) -> np.ndarray:
        """Return the score of each row of (draw, item) labels, numbered by first appearance."""

    def __add__(self, other: ScoreLike) -> Score:
        return _Combination("+", self, as_score(other))

    def __mul__(self, other: ScoreLike) -> Score:
        return _Combination("*", self, as_score(other))

    def __and__(self, other: ScoreLike) -> Score:
        return _Combination("&", self, as_score(other))

    def __or__(self, other: ScoreLike) -> Score:
        return _Combination("|", self, as_score(other))

    __radd__, __rmul__, __rand__, __ror__ = __add__, __mul__, __and__, __or__

    def __invert__(self) -> Score:
        return _Negation(self)

    def __bool__(self) -> bool:
        raise InputError("Combine events with &, | and ~, not with `and`, `or` and `not`.")


def as_score(score: ScoreLike) -> Score:
    """Return a number or a plain function as a `Score`."""
    if isinstance(score, Score):
        return score
    if isinstance(score, int | float | Real):
        return _Constant(require_between("A score", float(score)))
    return _Plain(require_function("A score or event", score))


def require_function(what: str, function: _Function) -> _Function:
    """Return `function`, if it is a callable rather than the class that makes one."""
    if isinstance(function, type):
        raise InputError(f"{what} must be an instance: write {function.__name__}(...).")
    if not callable(function):
        raise InputError(f"{what} must be a function, not {function!r}.")
    return function


def occurrences(event: Score, labels: np.ndarray, items: pd.Index) -> np.ndarray:
    """Return whether an event holds in each partition."""
    values = event.batch(labels, items)
    if len(other := values[(values != 0) & (values != 1)]):
        raise InputError(
            f"An event must be true or false, but {event!r} gave {other[0]:g}. Make it a "
            "comparison, or combine events with & and |."
        )
    return values.astype(bool)


@dataclass(frozen=True, repr=False)
class _Constant(Score):
    value: float

    def batch(self, labels: np.ndarray, items: pd.Index) -> np.ndarray:
        return np.full(len(labels), self.value)

    def __repr__(self) -> str:
        return f"{self.value:g}"


@dataclass(frozen=True, repr=False)
class _Plain(Score):
    function: Callable[[pd.Series], float]

    def batch(self, labels: np.ndarray, items: pd.Index) -> np.ndarray:
        distinct, inverse = np.unique(labels, axis=0, return_inverse=True)
        values = [self.function(pd.Series(row, items, int, name="cluster")) for row in distinct]
        for value in values:
            if not isinstance(value, Real | np.bool_):
                raise InputError(
                    f"{self!r} must return one number or truth value for a partition, not a "
                    f"{type(value).__name__}."
                )
        return np.array(values, float)[inverse.ravel()]

    def __repr__(self) -> str:
        return describe(self.function)


def describe(function: Callable[..., object]) -> str:
    """Return a function's name, without the address that its repr would show."""
    return getattr(function, "__name__", None) or repr(function)


@dataclass(frozen=True, repr=False)
class _Combination(Score):
    symbol: str
    left: Score
    right: Score

    def batch(self, labels: np.ndarray, items: pd.Index) -> np.ndarray:
        sides = [
            occurrences(side, labels, items)
            if self.symbol in "&|"
            else side.batch(labels, items).astype(float)
            for side in (self.left, self.right)
        ]
        return _OPERATIONS[self.symbol](*sides)

    def __repr__(self) -> str:
        return f"({self.left!r} {self.symbol} {self.right!r})"


@dataclass(frozen=True, repr=False)
class _Negation(Score):
    event: Score

    def batch(self, labels: np.ndarray, items: pd.Index) -> np.ndarray:
        return ~occurrences(self.event, labels, items)

    def __repr__(self) -> str:
        return f"~{self.event!r}"


@dataclass(frozen=True)
class FewClusters(Score):
    """One point if every item is alone, and one more for each cluster fewer.

    Examples
    --------
    >>> (FewClusters() + 2 * Together("a", "b"))({"a": 0, "b": 0, "c": 1})
    4.0
    """

    def batch(self, labels: np.ndarray, items: pd.Index) -> np.ndarray:
        """Return the score of each row of labels."""
        return len(items) - labels.max(axis=1)


class _Grouping(Score):
    """An event about named items, each argument being one item or a list of them."""

    _least_items = 2
    _least_groups = 1

    def __init__(self, *groups: Hashable | Iterable[Hashable]) -> None:
        self._groups = [
            list(group) if isinstance(group, Iterable) and not isinstance(group, str) else [group]
            for group in groups
        ]
        names = pd.Index([str(name) for group in self._groups for name in group])
        is_short = len(names) < self._least_items or len(groups) < self._least_groups
        if is_short or not all(self._groups):
            name = type(self).__name__
            raise InputError(
                f"{self!r} compares nothing. Give two or more, as in {name}('a', 'b')."
            )
        if names.has_duplicates:
            raise InputError(
                f"{self!r} names {names[names.duplicated()][0]!r} twice. Name it once."
            )

    def __repr__(self) -> str:
        shown = (repr(group[0] if len(group) == 1 else group) for group in self._groups)
        return f"{type(self).__name__}({', '.join(shown)})"

    def _columns(self, labels: np.ndarray, items: pd.Index) -> list[np.ndarray]:
        return [labels[:, locate(group, items)] for group in self._groups]


def _all_equal(columns: np.ndarray) -> np.ndarray:
    return (columns == columns[:, :1]).all(axis=1)


def _disjoint(groups: list[np.ndarray]) -> np.ndarray:
    apart = np.ones(len(groups[0]), bool)
    for first, second in combinations(groups, 2):
        for column in first.T:
            apart &= (column[:, None] != second).all(axis=1)
    return apart


class Together(_Grouping):
    """The event that all the named items are in one cluster, perhaps with others.

    Examples
    --------
    >>> Together("a", "b")({"a": 0, "b": 0, "c": 0})
    True
    """

    def batch(self, labels: np.ndarray, items: pd.Index) -> np.ndarray:
        """Return whether the event holds in each row of labels."""
        return _all_equal(np.hstack(self._columns(labels, items)))


class Apart(_Grouping):
    """The event that no two of the arguments share a cluster.

    An argument may be a list of items, which are free to share clusters among themselves.

    Examples
    --------
    >>> Apart("a", ["b", "c"])({"a": 0, "b": 1, "c": 1})
    True
    """

    _least_groups = 2

    def batch(self, labels: np.ndarray, items: pd.Index) -> np.ndarray:
        """Return whether the event holds in each row of labels."""
        return _disjoint(self._columns(labels, items))


class Exactly(_Grouping):
    """The event that each argument, an item or a list of items, is a whole cluster.

    Examples
    --------
    >>> Exactly(["a", "b"], "c")({"a": 0, "b": 0, "c": 1})
    True
    """

    _least_items = 1

    def batch(self, labels: np.ndarray, items: pd.Index) -> np.ndarray:
        """Return whether the event holds in each row of labels."""
        whole = [
            _all_equal(group) & ((labels == group[:, :1]).sum(axis=1) == group.shape[1])
            for group in self._columns(labels, items)
        ]
        return np.all(whole, axis=0)


def cluster_means(labels: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return, for each (draw, item), the mean of the values in that item's cluster."""
    cells = labels + labels.shape[1] * np.arange(len(labels))[:, None]
    sums = np.bincount(cells.ravel(), np.broadcast_to(values, labels.shape).ravel())
    return sums[cells] / np.bincount(cells.ravel())[cells]


class RankingAgreement(Score):
    """From 1 to `levels` points, the more the better the clusters follow a ranking.

    Every item is given its cluster's mean points. Those means and the real points are both
    sorted, and the absolute differences are summed. The sum is measured against that of a single
    cluster, which ignores the ranking, in equal steps.

    Parameters
    ----------
    points : dict or pandas.Series
        Each item's points in the ranking. Other names in it are ignored.
    levels : int
    """

    def __init__(self, points: NumbersByName, levels: int = 10) -> None:
        require_whole(levels, "levels")
        self._points = numbers_by_name("points", points)
        self._levels = levels

    def __repr__(self) -> str:
        return f"RankingAgreement(levels={self._levels})"

    def batch(self, labels: np.ndarray, items: pd.Index) -> np.ndarray:
        """Return the score of each row of labels."""
        points = self._points.to_numpy()[locate(items, self._points.index, "entry in points")]
        if np.ptp(points) == 0:
            raise InputError("All items have the same points, so there is no ranking to follow.")
        means = np.sort(cluster_means(labels, points), axis=1)
        share = np.abs(means - np.sort(points)).sum(axis=1) / np.abs(points - points.mean()).sum()
        return np.maximum(self._levels - np.floor(self._levels * share), 1)
