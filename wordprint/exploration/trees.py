"""Trees of documents: by linkage, by the consensus of many, and from a posterior."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from wordprint.errors import InputError
from wordprint.exploration.frequencies import Array
from wordprint.text.messages import counted, listing

LINKAGES = ("ward", "ward.D", "average", "complete", "single")


@dataclass(frozen=True, repr=False)
class Tree:
    """A rooted tree. Its n documents are the nodes 0 to n - 1, and its forks follow from n.

    Attributes
    ----------
    documents : tuple of str
    children : tuple of tuple of int
        The nodes under each fork. A fork comes after its children, so the root is last.
    heights : tuple of float or None
        The distance at which each fork joins them, if the tree has distances.
    support : tuple of float or None
        For each fork, the share of trees or the probability that holds its documents together.
    """

    documents: tuple[str, ...]
    children: tuple[tuple[int, ...], ...]
    heights: tuple[float, ...] | None = None
    support: tuple[float, ...] | None = None

    def __repr__(self) -> str:
        forks = counted(len(self.children), "fork")
        return f"<Tree of {counted(len(self.documents), 'document')} and {forks}>"

    def newick(self) -> str:
        """Return the tree in Newick, with the support as each fork's label."""
        n = len(self.documents)
        heights = [0.0] * n + list(self.heights or ())
        texts = dict(enumerate(map(_quoted, self.documents)))
        for fork, children in enumerate(self.children):
            parts = [texts.pop(child) for child in children]
            if self.heights is not None:
                lengths = (self.heights[fork] - heights[child] for child in children)
                parts = [f"{part}:{each:.10g}" for part, each in zip(parts, lengths, strict=True)]
            label = "" if self.support is None else f"{self.support[fork]:.4g}"
            texts[n + fork] = f"({','.join(parts)}){label}"
        return f"{texts.popitem()[1]};"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the tree as a Newick file."""
        Path(path).write_text(self.newick() + "\n", "utf-8", "backslashreplace")

    def _forks(self) -> pd.DataFrame:
        """Return a row for each branch, with the height and support of the fork that it leaves."""
        n = len(self.documents)
        names = [*self.documents, *(f"fork {at + 1}" for at in range(len(self.children)))]
        forks = {"fork": names[n:], "branch": [[names[c] for c in each] for each in self.children]}
        table = pd.DataFrame(forks).assign(height=self.heights, support=self.support)
        return table.explode("branch", ignore_index=True).dropna(axis=1, how="all")

    def groups(self) -> list[list[str]]:
        """Return the documents under each fork."""
        members = [[name] for name in self.documents]
        for children in self.children:
            members.append([name for child in children for name in members[child]])
        return members[len(self.documents) :]


def _quoted(name: str) -> str:
    """Return a Newick label, quoted unless plain: even a bare underscore is read as a space."""
    return name if name.isascii() and name.isalnum() else "'" + name.replace("'", "''") + "'"


def checked_linkage(name: str) -> str:
    """Return the name of a linkage, given in any case. R's ward.D2 is SciPy's ward."""
    known = {each.lower(): each for each in LINKAGES} | {"ward.d2": "ward"}
    if str(name).lower() not in known:
        raise InputError(f"Unknown linkage {name!r}. Choose from {listing(LINKAGES)}.")
    return known[name.lower()]


def linkage_tree(distances: Array, documents: Iterable[str], method: str) -> Tree:
    """Return the tree of condensed distances. ward.D applies Ward's update to them unsquared."""
    if method == "ward.D":
        merges = hierarchy.linkage(np.sqrt(distances), "ward")
        merges[:, 2] **= 2
    else:
        merges = hierarchy.linkage(distances, method)
    children = tuple(map(tuple, merges[:, :2].astype(int).tolist()))
    return Tree(tuple(documents), children, tuple(merges[:, 2].tolist()))


def _clades(tree: Tree) -> Iterator[int]:
    """Yield the documents under each fork, as the bits of a number."""
    masks = [1 << at for at in range(len(tree.documents))]
    for children in tree.children:
        masks.append(reduce(or_, (masks[child] for child in children)))
        yield masks[-1]


class Votes:
    """How many of some trees of the same documents have each group as a branch."""

    def __init__(self, documents: Iterable[str]) -> None:
        self.documents = tuple(documents)
        self.n_trees = 0
        self._tally: Counter[int] = Counter()

    def add(self, tree: Tree) -> None:
        """Count one tree."""
        self.n_trees += 1
        self._tally.update(_clades(tree))

    def supporting(self, tree: Tree) -> Tree:
        """Return another tree with the share of the votes on each of its branches."""
        return replace(tree, support=tuple(self._tally[c] / self.n_trees for c in _clades(tree)))

    def consensus(self, strength: float) -> Tree:
        """Return the groups of a majority of the trees, and of at least the share `strength`."""
        least = max(self.n_trees // 2 + 1, strength * self.n_trees - 1e-9)
        kept = [clade for clade, votes in self._tally.items() if votes >= least]
        kept.sort(key=lambda clade: (clade.bit_count(), clade))
        n = len(self.documents)
        # Majority groups are nested or apart, so each takes in the largest found inside it so far.
        tops = np.arange(n)
        children = []
        for fork, clade in enumerate(kept, n):
            bits = np.frombuffer(clade.to_bytes(n // 8 + 1, "little"), np.uint8)
            inside = np.flatnonzero(np.unpackbits(bits, bitorder="little"))
            children.append(tuple(pd.unique(tops[inside]).tolist()))
            tops[inside] = fork
        support = tuple(self._tally[clade] / self.n_trees for clade in kept)
        return Tree(self.documents, tuple(children), support=support)


def posterior_tree(together: pd.DataFrame, partitions: np.ndarray) -> Tree:
    """Return the average-linkage tree of a co-clustering table, with posterior probabilities.

    A fork's support is the share of the drawn `partitions` that put all its documents in one
    cluster. A fork that is no more probable than the one above it is merged into that.
    """
    apart = squareform(np.clip(1 - together.to_numpy(), 0, 1), checks=False)
    tree = linkage_tree(apart, map(str, together.index), "average")
    shared = dict(enumerate(partitions.T))  # A node's cluster in each draw, or -1 if it is divided.
    support = []
    for fork, (left, right) in enumerate(tree.children, len(together)):
        labels = shared.pop(left)
        shared[fork] = np.where(labels == shared.pop(right), labels, np.int32(-1))
        support.append(float(np.mean(shared[fork] >= 0)))
    return _without_ties(tree, support)


def _without_ties(tree: Tree, support: Sequence[float]) -> Tree:
    n = len(tree.documents)
    under: dict[int, list[int]] = {}
    for fork, children in enumerate(tree.children, n):
        under[fork] = []
        for child in children:
            tied = child >= n and support[child - n] == support[fork - n]
            under[fork] += under.pop(child) if tied else [child]
    numbers = {fork: at for at, fork in enumerate(under, n)}
    forks = tuple(tuple(numbers.get(child, child) for child in each) for each in under.values())
    return Tree(tree.documents, forks, support=tuple(support[fork - n] for fork in under))
