"""Distances between the parameters of two items."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wordprint.checks import require_between
from wordprint.errors import InputError
from wordprint.inference.clustering import agglomerative


class Distance(ABC):
    """A distance that is also computed for all pairs of many draws at once."""

    def __call__(self, first: ArrayLike, second: ArrayLike) -> float:
        """Return the distance between two items' parameters."""
        return float(self.pairwise(np.array([[first, second]], float))[0, 0, 1])

    @abstractmethod
    def pairwise(self, draws: np.ndarray) -> np.ndarray:
        """Return (draw, item, item) distances from (draw, item, ...) parameters."""


def _vectors(draws: np.ndarray) -> np.ndarray:
    return draws.reshape(*draws.shape[:2], -1)


@dataclass(frozen=True)
class Jeffreys(Distance):
    """Jeffreys divergence between two vectors of rates, ``sum((p - q) * log(p / q))``.

    A rate of zero counts as the smallest positive number, so the divergence stays finite.

    Examples
    --------
    >>> round(Jeffreys()([0.5, 0.5], [0.1, 0.9]), 3)
    0.879
    """

    def pairwise(self, draws: np.ndarray) -> np.ndarray:
        """Return (draw, item, item) divergences from (draw, item, feature) rates."""
        if draws.min() < 0:
            raise InputError(
                "Jeffreys divergence compares rates, but some of these parameters are negative. "
                "Use Euclidean(), or a distance of your own."
            )
        return agglomerative.jeffreys_matrices(_vectors(draws))


@dataclass(frozen=True)
class Euclidean(Distance):
    """Euclidean distance: between single numbers, their absolute difference.

    Parameters
    ----------
    squared : bool
        Leave out the square root, as `Ward` expects.
    """

    squared: bool = False

    def pairwise(self, draws: np.ndarray) -> np.ndarray:
        """Return (draw, item, item) distances from (draw, item, ...) parameters."""
        squares = agglomerative.squared_matrices(_vectors(draws))
        return squares if self.squared else np.sqrt(squares)


@dataclass(frozen=True)
class WinGap(Distance):
    """How much likelier one team is to win than the other on neutral ground: Swartz's (15).

    Parameters
    ----------
    tie : float
        The `wordprint.Davidson` model's log odds of a draw against a win, between equal teams.
    """

    tie: float

    def __post_init__(self) -> None:
        require_between("tie", self.tie)

    def pairwise(self, draws: np.ndarray) -> np.ndarray:
        """Return (draw, team, team) distances from (draw, team) strengths."""
        if _vectors(draws).shape[2] != 1:
            raise InputError("WinGap needs one strength for each team, but these have several.")
        # The odds of an upset, a draw and the stronger side's win are u^2 : u exp(tie) : 1.
        upset = np.exp(Euclidean().pairwise(draws) / -2)
        return (1 - upset**2) / (1 + upset * (upset + np.exp(self.tie)))
