"""The outcome of `explore`, as sentences, tables, figures and files."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd

from wordprint.analyses.common.base import Analysis
from wordprint.analyses.common.provenance import Json
from wordprint.analyses.common.wording import document_lengths
from wordprint.exploration import network
from wordprint.exploration.distances import DISTANCES
from wordprint.exploration.ordination import N_PARTS, Ordination
from wordprint.exploration.trees import Tree
from wordprint.report import Figure
from wordprint.text.messages import counted

_MOST_RECORDED = 500
_ERRORS = {
    "passages": f"the jackknife over {N_PARTS} consecutive passages of each text",
    "words": f"the jackknife over {N_PARTS} random parts of each document's counts, which takes "
    "its words for independent and so understates the error of running text",
}


class Method(NamedTuple):
    """What was done, for the prose."""

    linkage: str
    culling: float
    tops: list[int]
    cullings: list[float]
    n_trees: int
    strength: float
    scaled: bool
    errors: str | None
    lengths: np.ndarray | None


def _either(values: Sequence[float], form: str) -> str:
    *others, last = (format(value, form) for value in values)
    return f"{', '.join(others)} or {last}" if others else last


@dataclass(kw_only=True, eq=False, repr=False)
class Exploration(Analysis):
    """The outcome of `explore`.

    Attributes
    ----------
    distance : str
    frequencies : pandas.DataFrame
        Documents by features, relative to each text's whole length.
    distances : pandas.DataFrame
        Documents by documents.
    tree, consensus : Tree
        The dendrogram and the consensus tree. Each has ``newick()``; ``groups()``, the documents
        under each fork; and ``support``, the share of the consensus's trees that have each group.
    pca, mds : Ordination
        Each has ``points``, with their standard errors, and the shares of variance ``explained``.
        The first has ``loadings``.
    edges : pandas.DataFrame
        The network of nearest neighbours: ``Source``, ``Target`` and ``Weight``.
    authors : pandas.Series
    """

    title: ClassVar[str] = "The collection, by its most frequent features"
    distance: str
    frequencies: pd.DataFrame
    distances: pd.DataFrame
    tree: Tree
    consensus: Tree
    pca: Ordination
    mds: Ordination
    edges: pd.DataFrame
    authors: pd.Series
    _sources: Sequence[str]
    _leaves: pd.Index
    _method: Method

    @property
    def answer(self) -> str:
        """How well the neighbours agree with the authors, and how much of the tree is firm."""
        n, n_features = self.frequencies.shape
        sentences = [
            f"Compared {n:,} documents by {DISTANCES[self.distance]} on {n_features:,} features."
        ]
        if (agreement := self._agreement()) is not None:
            sentences.append(
                f"For {agreement[0]:,} of the {agreement[1]:,} whose author has other texts here, "
                "the nearest other text is by the same author."
            )
        if (n_trees := self._method.n_trees) > 1:
            firm = sum(share > 0.5 for share in (self.tree.support or ())[:-1])
            sentences.append(
                f"Of the dendrogram's {counted(n - 2, 'group')}, {firm:,} "
                f"{'recurs' if firm == 1 else 'recur'} in most of {n_trees:,} trees from different "
                "choices of features."
            )
        return " ".join(sentences)

    def _agreement(self) -> tuple[int, int] | None:
        """Count the documents whose nearest in another text is by their own author."""
        authors = pd.factorize(self.authors)[0]
        texts = pd.factorize(pd.Index(self._sources))[0]
        verdicts = []
        for author, text, row in zip(authors, texts, self.distances.to_numpy(), strict=True):
            others = (texts != text) & (authors >= 0)
            if (authors[others] == author).any():
                verdicts.append(authors[others][row[others].argmin()] == author)
        return (sum(verdicts), len(verdicts)) if verdicts and authors.max() > 0 else None

    @property
    def trust(self) -> str:
        """What support and the ellipses are, and are not."""
        ellipses = (
            "The ellipses show the chance of each text's own words: not how an author varies, nor "
            "how the axes would turn with other texts."
            if self._method.errors
            else "Percentages do not say how long a text is, so no sampling error is drawn."
        )
        return (
            "These are descriptions: genre, period and topic move texts too. Support says how "
            "steady a group is as the features change, and is not the probability of one author, "
            f"which cluster gives. {ellipses}"
        )

    @property
    def methods(self) -> str:
        """A paragraph on the method."""
        method = self._method
        n, n_features = self.frequencies.shape
        cited = {
            "delta": " (Burrows 2002)",
            "cosine-delta": " (Smith and Aldridge 2011)",
            "hc": " (Kipnis 2022)",
        }
        culled = f", among those in {method.culling:.0%} of them" * bool(method.culling)
        errors = method.errors and f" The 95% ellipses come from {_ERRORS[method.errors]}."
        return (
            f"The {n:,} documents were compared on their {n_features:,} most frequent features"
            f"{culled}, by {DISTANCES[self.distance]}{cited.get(self.distance, '')}, and clustered "
            f"by {method.linkage} linkage. The consensus, of strength {method.strength:g}, is of "
            f"{counted(method.n_trees, 'tree')}: one for each distinct set of features from the "
            f"{_either(method.tops, 'd')} most frequent, with culling of "
            f"{_either(method.cullings, '.0%')}. In each, a "
            "document gave weights of 3, 2 and 1 to its nearest neighbours, whose means make the "
            "network. The principal components are of the "
            f"{'correlations' if method.scaled else 'covariances'}, and the scaling is classical."
            f"{errors or ''}"
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the ``neighbours``, ``distances``, ``edges``, both maps, and their features."""
        square = self.distances.to_numpy()
        closest = network.nearest(square, 1)[:, 0]
        neighbours = self.authors.to_frame().dropna(axis=1, how="all")
        neighbours["nearest"] = self.distances.index[closest]
        neighbours["distance"] = square[np.arange(len(square)), closest]
        assert self.pca.loadings is not None
        return {
            "neighbours": neighbours,
            "distances": self.distances,
            "edges": self.edges,
            "components": self.pca.points,
            "loadings": self.pca.loadings,
            "scaling": self.mds.points,
            "frequencies": self.frequencies,
        }

    def to_dict(self) -> dict[str, Json]:
        """Return the documents, their distances, both trees in Newick, and both maps' points."""
        rows: list[list[float]] = []
        for at, row in enumerate(self.distances.to_numpy()):  # Mirrored cells share one object.
            rows.append([earlier[at] for earlier in rows] + row[at:].tolist())
        return self._without_distances() | {"distances": rows}

    def _without_distances(self) -> dict[str, Json]:
        return {
            "documents": list(self.distances.index),
            "distance": self.distance,
            "features": list(self.frequencies.columns),
            "newick": self.tree.newick(),
            "consensus": self.consensus.newick(),
            "n_trees": self._method.n_trees,
            "components": self.pca.points[["x", "y"]].to_numpy().tolist(),
            "explained": list(self.pca.explained),
            "scaling": self.mds.points[["x", "y"]].to_numpy().tolist(),
        }

    def _recorded_result(self) -> dict[str, Json]:
        small = len(self.distances) <= _MOST_RECORDED
        return self.to_dict() if small else self._without_distances()

    def _figures(self) -> list[Figure]:
        from wordprint import plots

        method = self._method
        marks = self._marks
        name = DISTANCES[self.distance]
        tree = replace(self.tree, documents=tuple(self._leaves))
        tree = tree if method.n_trees > 1 else replace(tree, support=None)
        consensus = replace(self.consensus, documents=tree.documents)
        full = bool(self.settings.get("full_tree"))
        colour, marker = (
            None if each is None else each.set_axis(self._leaves)
            for each in (marks.get("colour"), marks.get("marker"))
        )
        trees = counted(method.n_trees, "tree")
        support = f" A figure is the percentage of {trees} that have the branch."
        folded = " A wedge is a whole branch; the Newick file has every document."
        folded *= len(self.distances) > plots.trees.MOST_ROWS and not full
        drawn = int(self.pca.points["se_x"].count())
        errors = " An ellipse is the 95% sampling error of a text's place, on these axes."
        errors *= bool(drawn)
        errors += f" They are drawn for {drawn:,} documents." * (0 < drawn < len(self.distances))
        positions = self.mds.points
        heaviest = f" Only the {plots.maps.MOST_LINKS:,} heaviest are drawn."
        heaviest *= len(self.edges) > plots.maps.MOST_LINKS
        return [
            Figure(
                lambda ax: plots.dendrogram(tree, colour=colour, marker=marker, full=full, ax=ax),
                f"The dendrogram, by {name}.{support * (method.n_trees > 1)}{folded}",
                "dendrogram",
                tree._forks(),
            ),
            Figure(
                lambda ax: plots.consensus_tree(
                    consensus, colour=colour, marker=marker, full=full, ax=ax
                ),
                f"The consensus tree, in which lengths mean nothing.{support}{folded}",
                "consensus",
                consensus._forks(),
            ),
            Figure(
                lambda ax: plots.pca(self.pca, ax=ax, **marks),
                f"The first two principal components.{errors}",
                "pca",
                self.pca.points,
            ),
            Figure(
                lambda ax: plots.loadings(self.pca, ax=ax),
                "The loadings: a text lies toward the features that it uses more than others do.",
                "loadings",
                self.pca.loadings,
            ),
            Figure(
                lambda ax: plots.mds(self.mds, ax=ax, **marks),
                f"Multidimensional scaling of {name}.{errors}",
                "mds",
                positions,
            ),
            Figure(
                lambda ax: plots.network(self.edges, positions=positions, ax=ax, **marks),
                "Each document linked to its nearest neighbours. Read the links, not the places."
                + heaviest,
                "network",
                self.edges,
            ),
        ]

    def _diagnostics(self) -> list[tuple[str, str]]:
        lengths = self._method.lengths
        data = "A table of frequencies" if lengths is None else document_lengths(lengths)
        return [
            ("Data", f"{data}; {counted(self.frequencies.shape[1], 'feature')}."),
            ("Maps", f"The two components hold {sum(self.pca.explained):.0%} of the variance."),
        ]

    def _save_fit(self, folder: Path) -> None:
        self.tree.save(folder / "dendrogram.nwk")
        self.consensus.save(folder / "consensus.nwk")
        given = [self.authors, self._marks.get("colour"), self._marks.get("marker")]
        nodes = pd.DataFrame({each.name: each for each in given if each is not None})
        network.write_graphml(self.edges, nodes, folder / "network.graphml")
