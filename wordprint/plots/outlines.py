"""A tree cut down to as many rows as can be named, and where its branches then lie."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wordprint.exploration.trees import Tree
from wordprint.plots.lettering import label
from wordprint.plots.marks import Marking

LONGEST_NAME = 60


@dataclass
class Tip:
    """The end of a branch: one document, a whole fork, or several small branches as one."""

    node: int
    members: list[int]


class Outline:
    """The forks of a tree that are drawn open, and the rows under them from first to last.

    Attributes
    ----------
    rows : list of Tip
    children : dict
        For each open fork, children first, the nodes under it. A negative one is a bundle.
    places : dict
        Each node's place along the rows.
    """

    def __init__(
        self, tree: Tree, most_rows: int, rows_if_cut: int, heights: Sequence[float] | None = None
    ) -> None:
        self.tree = tree
        self._heights = heights
        n = len(tree.documents)
        self._sizes = [1] * n
        for children in tree.children:
            self._sizes.append(sum(self._sizes[child] for child in children))
        self.root = len(self._sizes) - 1
        self._bundles: dict[int, list[int]] = {}
        self.children = dict(sorted(self._opened(n if n <= most_rows else rows_if_cut).items()))
        self.rows: list[Tip] = []
        waiting = [self.root]
        while waiting:
            node = waiting.pop()
            if node in self.children:
                waiting += reversed(self.children[node])
            else:
                self.rows.append(Tip(node, self._members(node)))
        self.places = {row.node: float(at) for at, row in enumerate(self.rows)}
        for fork, under in self.children.items():
            self.places[fork] = (self.places[under[0]] + self.places[under[-1]]) / 2

    def _opened(self, budget: int) -> dict[int, list[int]]:
        """Return the forks to draw open: the highest or, without heights, the largest."""
        n = len(self.tree.documents)
        heights = self._heights
        opened = {}
        waiting = [(0.0, self.root)]
        spare = budget - 1
        while waiting and spare:
            _, fork = heapq.heappop(waiting)
            under = list(self.tree.children[fork - n])
            if budget < n and len(under) > spare + 1:
                under.sort(key=lambda child: -self._sizes[child])
                kept = [child for child in under[:spare] if child >= n]
                if not kept and fork != self.root:
                    continue
                self._bundles[-fork] = under[len(kept) :]
                under = [*kept, -fork]
            elif budget < n and fork != self.root and max(under) < n and len(under) > 3:
                continue  # Its documents are all alike to the tree, so one row says as much.
            opened[fork] = under
            spare -= len(under) - 1
            for child in (each for each in under if each >= n):
                rank = self._sizes[child] if heights is None else heights[child - n]
                heapq.heappush(waiting, (-rank, child))
        return opened

    def _members(self, node: int) -> list[int]:
        n = len(self.tree.documents)
        found = []
        waiting = list(self._bundles.get(node, [node]))
        while waiting:
            if (node := waiting.pop()) < n:
                found.append(node)
            else:
                waiting += self.tree.children[node - n]
        return sorted(found)

    def levels(self) -> dict[int, float]:
        """Return how many forks deep the tree is under each node, for a tree without heights."""
        levels = {row.node: float(row.node >= len(self.tree.documents)) for row in self.rows}
        for fork, children in self.children.items():
            levels[fork] = 1 + max(levels[child] for child in children)
        return levels

    def support(self, node: int) -> float | None:
        """Return the support of a fork, if the tree has any."""
        at = node - len(self.tree.documents)
        return None if at < 0 or self.tree.support is None else self.tree.support[at]

    def names(self, marks: Marking, longest: int = LONGEST_NAME) -> list[str]:
        """Return each row's name: its document, or what it mostly holds."""
        names = []
        for row in self.rows:
            first = self.tree.documents[row.members[0]]
            if len(row.members) == 1:
                names.append(label(first, longest))
            elif row.node < 0:
                names.append(f"{len(row.members):,} more, alone or in small groups")
            else:
                names.append(make_up(marks.groups.iloc[row.members], first, "×"))
        return names

    def typical(self, marks: Marking) -> tuple[np.ndarray, np.ndarray]:
        """Return the rows in which most documents have one mark, and such a document of each."""
        codes = pd.factorize(marks.colours + marks.shapes)[0]
        found = []
        for at, row in enumerate(self.rows):
            own = codes[row.members]
            alike = np.flatnonzero(own == np.bincount(own).argmax())
            if 2 * len(alike) > len(own):
                found.append((at, row.members[alike[0]]))
        rows, documents = np.array(found, int).reshape(-1, 2).T
        return rows, documents


def make_up(groups: pd.Series, first: str, times: str = "") -> str:
    """Return a label for some documents: their two commonest groups, or else the first's name."""
    tally = groups.value_counts().head(2)
    parts = [f"{label(group, 22)} {times}{number:,}" for group, number in tally.items()]
    rest = len(groups) - (tally.sum() if parts else 1)
    return ", ".join(parts or [label(first, 20)]) + f" +{rest:,}" * bool(rest)
