"""Clustering algorithms, each with its stopping rule."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wordprint.checks import require_between
from wordprint.errors import InputError
from wordprint.inference.clustering import agglomerative
from wordprint.text.messages import listing


class Algorithm(ABC):
    """An algorithm that also clusters many draws at once."""

    def __call__(self, distances: ArrayLike) -> np.ndarray:
        """Return each item's cluster, numbered from 0, from a square matrix of distances."""
        matrix = np.array(distances, float, order="C")
        square = matrix.ndim == 2 and 0 < len(matrix) == matrix.shape[1]
        if not (square and np.isfinite(matrix).all() and np.allclose(matrix, matrix.T)):
            raise InputError("The distances must be a square, symmetric matrix of finite numbers.")
        return pd.factorize(self.batch((matrix + matrix.T)[None] / 2)[0])[0]

    @abstractmethod
    def batch(self, distances: np.ndarray) -> np.ndarray:
        """Return (draw, item) labels from finite, symmetric (draw, row, row) distances."""


@dataclass(frozen=True)
class UPGMA(Algorithm):
    """Average linkage, which stops when the closest clusters are over `threshold` apart.

    Examples
    --------
    >>> UPGMA(0.5)([[0, 0.2, 0.9], [0.2, 0, 0.7], [0.9, 0.7, 0]]).tolist()
    [0, 0, 1]
    """

    threshold: float

    def __post_init__(self) -> None:
        require_between("threshold", self.threshold, 0)

    def batch(self, distances: np.ndarray) -> np.ndarray:
        """Return (draw, item) labels from (draw, item, item) distances."""
        return agglomerative.upgma(distances, float(self.threshold))


class Ward(Algorithm):
    """Ward's method on blocks of texts, with a stopping rule set by the variation within them.

    It starts with a cluster for each text, and stops when the closest two clusters are further
    apart than the `quantile` of the distances between blocks within each. Distances count as
    squared, which Jeffreys divergence nearly is.

    Parameters
    ----------
    texts : sequence
        The text that each block (each row of parameters) comes from. A text needs two blocks.
    quantile : float
        Higher values merge more.

    Attributes
    ----------
    items : pandas.Index
        The texts, in order of first appearance. They, not the blocks, are what is partitioned.
    """

    def __init__(self, texts: Iterable[Hashable], quantile: float = 0.8) -> None:
        self.quantile = require_between("quantile", quantile, 0, 1)
        if isinstance(texts, str) or not isinstance(texts, Iterable):
            raise InputError(f"texts must list the text of each block, not {texts!r}.")
        self._texts, names = pd.Index(list(texts)).factorize()
        self.items = pd.Index(names, name="text")
        if not len(self._texts) or self._texts.min() < 0:
            raise InputError("texts is empty or has a missing entry. Name the text of every block.")
        if len(single := self.items[np.bincount(self._texts) < 2]):
            raise InputError(
                "Ward's stopping rule measures the variation within each text, but there is only "
                f"one block of {listing(single)}. Cut the texts into smaller blocks."
            )

    def __repr__(self) -> str:
        return f"Ward({len(self.items)} texts, quantile={self.quantile})"

    def batch(self, distances: np.ndarray) -> np.ndarray:
        """Return (draw, text) labels from (draw, block, block) distances."""
        if distances.shape[1] != len(self._texts):
            raise InputError(
                f"Ward was told the texts of {len(self._texts)} blocks, but there are parameters "
                f"for {distances.shape[1]}. Name one text for each row."
            )
        return agglomerative.ward(distances, self._texts, self.quantile)
