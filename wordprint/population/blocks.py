"""A population's counts: blocks in works, and works by authors."""

from typing import NamedTuple

import numpy as np


class Blocks(NamedTuple):
    """Counts of consecutive blocks. A work's blocks stand together, and in order."""

    table: np.ndarray  # (block, feature)
    lengths: np.ndarray  # (block,)
    work: np.ndarray  # (block,)
    author: np.ndarray  # (block,)

    def take(self, rows: np.ndarray) -> "Blocks":
        """Return some of the blocks."""
        return Blocks(*(field[rows] for field in self))

    def joined(self, size: int) -> "Blocks":
        """Return each work in runs of `size` blocks. Its last run may be shorter."""
        starts = np.flatnonzero(self._positions() % size == 0)
        table = np.add.reduceat(self.table, starts, dtype=np.int64)
        lengths = np.add.reduceat(self.lengths, starts, dtype=float)
        return Blocks(table, lengths, self.work[starts], self.author[starts])

    def works(self, most: int | None = None) -> "Blocks":
        """Return a row for each work, or for its first `most` blocks."""
        kept = self if most is None else self.take(self._positions() < most)
        return kept.joined(len(self.work))

    def _positions(self) -> np.ndarray:
        rows = np.arange(len(self.work))
        return rows - np.maximum.accumulate(rows * (np.diff(self.work, prepend=-1) != 0))


def deviations(rows: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a mask of the rows in groups of several, and their differences from the group's mean.

    The differences are scaled to have the variance of a row about the group's true centre.
    """
    _, which, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    means = (np.arange(len(sizes))[:, None] == which) / sizes[:, None] @ rows
    several = sizes[which] > 1
    size = sizes[which][several, None]
    return several, (rows - means[which])[several] * np.sqrt(size / (size - 1))
