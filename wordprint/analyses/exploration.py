"""What does this collection look like: which texts lie near which, and how firmly?"""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, NamedTuple, Unpack

import numpy as np
import pandas as pd
from scipy.spatial.distance import squareform

from wordprint.analyses.common.base import Analysis, recorded
from wordprint.analyses.common.inputs import chosen_columns, cut, input_name, sampled, usable_rows
from wordprint.analyses.common.percentages import read_with_percentages
from wordprint.analyses.common.provenance import Json
from wordprint.analyses.common.ranges import Range, values_of
from wordprint.analyses.common.wording import document_lengths
from wordprint.checks import require_between, require_whole
from wordprint.errors import InputError, InputWarning
from wordprint.exploration import network, ordination
from wordprint.exploration.distances import DISTANCES, among, as_features_grow, checked_distance
from wordprint.exploration.frequencies import Frequencies, Ranking, frequencies_of, moments
from wordprint.exploration.ordination import N_PARTS, Ordination, Parts
from wordprint.exploration.trees import Tree, Votes, checked_linkage, linkage_tree
from wordprint.report import Figure
from wordprint.runtime.parallel import Seed
from wordprint.runtime.progress import progress_bar
from wordprint.text import Corpus, Counts, Source, count, read_words
from wordprint.text.features.counting import WordList
from wordprint.text.messages import counted, listing, warn
from wordprint.text.read.authors import MetadataLike
from wordprint.text.read.options import Reading, checked_options
from wordprint.text.tables.metadata import Columns
from wordprint.text.tokens import as_counted

_TOP = 1000
_FEWEST_DOCUMENTS = 3
_FEWEST_WORDS = 100
_CONSENSUS_SIZES = 10
_CONSENSUS_CULLING = (0.0, 0.25, 0.5)
_PAIRS_FOR_ERRORS = 250_000  # Every document of up to 500 has an ellipse, and fewer of more.
_MOST_RECORDED = 500
_ERRORS = {
    "passages": f"the jackknife over {N_PARTS} consecutive passages of each text",
    "words": f"the jackknife over {N_PARTS} random parts of each document's counts, which takes "
    "its words for independent and so understates the error of running text",
}


class _Method(NamedTuple):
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
    _method: _Method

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
            "The ellipses show the chance of each text's own words, not how an author varies."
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
            f"{listing(method.tops, joiner=' or ')} most frequent, with culling of "
            f"{listing((f'{each:.0%}' for each in method.cullings), joiner=' or ')}. In each, a "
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
        tree = self.tree if method.n_trees > 1 else replace(self.tree, support=None)
        trees = counted(method.n_trees, "tree")
        support = f" A figure is the percentage of {trees} that have the branch."
        folded = " A wedge is a whole branch; the Newick file has every document."
        folded *= len(self.distances) > plots.trees.MOST_ROWS
        drawn = int(self.pca.points["se_x"].count())
        errors = " An ellipse holds, with 95% confidence, the place of a much longer such text."
        errors *= bool(drawn)
        errors += f" They are drawn for {drawn:,} documents." * (0 < drawn < len(self.distances))
        positions = self.mds.points
        heaviest = f" Only the {plots.maps.MOST_LINKS:,} heaviest are drawn."
        heaviest *= len(self.edges) > plots.maps.MOST_LINKS
        return [
            Figure(
                lambda ax: plots.dendrogram(tree, ax=ax, **marks),
                f"The dendrogram, by {name}.{support * (method.n_trees > 1)}{folded}",
                "dendrogram",
            ),
            Figure(
                lambda ax: plots.consensus_tree(self.consensus, ax=ax, **marks),
                f"The consensus tree, in which lengths mean nothing.{support}{folded}",
                "consensus",
            ),
            Figure(
                lambda ax: plots.pca(self.pca, ax=ax, **marks),
                f"The first two principal components.{errors}",
                "pca",
            ),
            Figure(
                lambda ax: plots.loadings(self.pca, ax=ax),
                "The loadings: a text lies toward the features that it uses more than others do.",
                "loadings",
            ),
            Figure(
                lambda ax: plots.mds(self.mds, ax=ax, **marks),
                f"Multidimensional scaling of {name}.{errors}",
                "mds",
            ),
            Figure(
                lambda ax: plots.network(self.edges, positions=positions, ax=ax, **marks),
                "Each document linked to its nearest neighbours. Read the links, not the places."
                + heaviest,
                "network",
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


@recorded
def explore(
    source: Source,
    *,
    distance: str = "delta",
    linkage: str = "ward",
    features: str | Sequence[str] | None = None,
    top: int | None = None,
    culling: float = 0.0,
    words: WordList | None = None,
    drop: WordList | None = None,
    consensus_top: Range | None = None,
    consensus_culling: Range | None = None,
    consensus_strength: float = 0.5,
    covariance: bool = False,
    colour: str | None = None,
    marker: str | None = None,
    block: int | None = None,
    overlap: int = 0,
    split: str | None = None,
    sample: int | None = None,
    samples: int = 1,
    min_length: int | None = None,
    metadata: MetadataLike | None = None,
    encoding: str | None = None,
    random_seed: Seed = None,
    jobs: int | None = None,
    **reading: Unpack[Reading],
) -> Exploration:
    """Describe a collection by its distances, trees, maps and network.

    Parameters
    ----------
    source : texts, a table of counts, or a table of frequencies such as stylo's
    distance : {"delta", "cosine-delta", "eder", "manhattan", "minmax", "hc"}
        Burrows's, cosine or Eder's Delta, Manhattan, min-max, or Higher Criticism.
    linkage : {"ward", "ward.D", "average", "complete", "single"}
        The first is R's ward.D2, and the second is stylo's default.
    features, top, culling, words, drop
        As in `count`. By default the 1,000 most frequent words, or all of a table or a list.
    consensus_top, consensus_culling : list of numbers, or a str such as "100:1000:100"
        The settings whose trees make the consensus and the network. By default ten numbers from
        100 to `top`, each with culling of 0, 0.25 and 0.5.
    consensus_strength : float
        The share of the trees that must have a branch, from a bare majority up to 1.
    covariance : bool
        Take principal components of the frequencies, not of their z-scores.
    colour, marker : str, optional
        Columns of the metadata by which to colour and mark the documents. By default the authors.
    block, overlap, split
        Cut the texts into blocks of so many words, which may overlap, or at a regular expression.
    sample, samples : int, optional
        Draw random samples of so many words, and so many from each document.
    min_length, metadata, encoding
        As in `cluster`.
    random_seed : int or numpy.random.Generator, optional
        It decides random samples, and the errors drawn for a table of counts.
    jobs : int, optional
        Cores to use; by default all.
    **reading
        The other options of `read_corpus`, such as ``by="scene"`` or ``fold="accents"``.

    Returns
    -------
    Exploration

    Examples
    --------
    >>> table = pd.DataFrame([[60, 40], [58, 42], [30, 70]], ["a", "b", "c"], ["the", "of"])
    >>> explore(table).tree.groups()[0]
    ['a', 'b']
    """
    distance = checked_distance(distance)
    linkage = checked_linkage(linkage)
    require_between("consensus_strength", consensus_strength, 0.5, 1)
    _check_culling(culling)
    if top is not None:
        require_whole(top, "top", least=2)
    tops = None if consensus_top is None else _checked_tops(consensus_top)
    cullings = sorted({max(each, culling) for each in _CONSENSUS_CULLING})
    if consensus_culling is not None:
        cullings = values_of(consensus_culling, "consensus_culling", "0:0.6:0.2")
        cullings = list(map(_check_culling, cullings))
    columns = Columns(source, metadata, encoding, [colour, marker])

    name = input_name(source)
    options = checked_options(reading)
    data, lengths_known, ranked = read_with_percentages(
        source, columns.for_authors, encoding, options
    )
    corpus = None
    if isinstance(data, Corpus):
        corpus = cut(data, block, split, overlap)
        counts = count(corpus, features or "words", words=words, drop=drop, jobs=jobs)
        top = _TOP if top is None and words is None else top
    elif overlap or any(each is not None for each in (features, block, split)):
        raise InputError(
            f"{name} is a table, so it cannot be cut or counted anew. Leave out features, block, "
            "overlap and split, or give the texts."
        )
    else:
        counts = _without(chosen_columns(data, name, None, words), drop)
    if not lengths_known and (distance == "hc" or sample is not None or min_length is not None):
        raise InputError(
            f"{name} holds frequencies, but Higher Criticism, samples and min_length need counts. "
            "Give the texts, or their lengths in a 'length' column of the metadata."
        )
    counts = sampled(usable_rows(counts, min_length), sample, samples, random_seed)

    ranking = Ranking(counts, as_listed=ranked)
    chosen = _chosen(counts, ranking, top, culling, name)
    table = frequencies_of(chosen)
    if not np.isfinite(moments(table.rates)[1]).any():
        raise InputError(f"{name}: every document has the same frequencies, so none is nearer.")
    if len(short := counts.documents[counts.lengths < _FEWEST_WORDS]) and counts.vocabulary:
        warn(f"Under {_FEWEST_WORDS} words, distances are mostly chance: {listing(short)}.")
    named = len(set(counts.authors) - {None}) > 1
    marks = columns.marks(counts, colour or ("author" if named else None), marker)

    tops = tops or _default_tops(min(top or chosen.shape[1], chosen.shape[1]))
    votes, links = _consensus(counts, ranking, tops, cullings, distance, linkage, jobs)
    condensed = among(table, distance, jobs)
    tree = votes.supporting(linkage_tree(condensed, counts.documents, linkage))
    documents = counts.documents
    distances = pd.DataFrame(squareform(condensed), documents, documents.rename(None), copy=False)
    del condensed
    texts = corpus if sample is None else None
    parts = _parts(chosen, texts, random_seed, jobs) if lengths_known else None
    return Exploration(
        distance=distance,
        frequencies=pd.DataFrame(table.rates, documents, chosen.features),
        distances=distances,
        tree=tree,
        consensus=votes.consensus(consensus_strength),
        pca=ordination.principal_components(
            table, documents, chosen.features, parts, scaled=not covariance
        ),
        mds=ordination.classical_scaling(distances, table, distance, parts, jobs),
        edges=links.edges(),
        authors=pd.Series(counts.authors, documents, object, "author"),
        corpora=() if corpus is None else (corpus,),
        _marks=marks,
        _sources=counts.sources,
        _method=_Method(
            linkage=linkage,
            culling=culling,
            tops=tops,
            cullings=cullings,
            n_trees=votes.n_trees,
            strength=consensus_strength,
            scaled=not covariance,
            errors=None if parts is None else "words" if texts is None else "passages",
            lengths=counts.lengths if lengths_known else None,
        ),
    )


def _check_culling(culling: float) -> float:
    if not (isinstance(culling, int | float | np.number) and 0 <= culling <= 1):
        raise InputError(
            f"Culling is a share of the documents, from 0 to 1, not {culling!r}. For stylo's "
            "culling of 20, give 0.2."
        )
    return culling


def _checked_tops(given: Range) -> list[int]:
    tops = values_of(given, "consensus_top", "100:1000:100")
    if wrong := [top for top in tops if top < 2 or top % 1]:
        raise InputError(f"consensus_top takes whole numbers, 2 or more, not {wrong[0]:g}.")
    return list(map(int, tops))


def _default_tops(top: int) -> list[int]:
    tops = np.linspace(max(min(100, top // 2), 2), top, _CONSENSUS_SIZES)
    return np.unique(tops.round().astype(int)).tolist()


def _without(counts: Counts, drop: WordList | None) -> Counts:
    if drop is None:
        return counts
    words = read_words(drop) if isinstance(drop, str | os.PathLike) else drop
    return counts.select(features=~counts.features.isin(list(map(as_counted, words))))


def _chosen(counts: Counts, ranking: Ranking, top: int | None, culling: float, name: str) -> Counts:
    if len(counts) < _FEWEST_DOCUMENTS:
        raise InputError(
            f"{name} gives {counted(len(counts), 'usable document')}, and a tree or a map needs at "
            "least three. Add texts, or cut them with --block WORDS or --split REGEX."
        )
    columns = ranking.chosen(top, culling)
    if len(columns) < 2:
        raise InputError(
            f"{name} leaves {counted(len(columns), 'feature')}, and distances need at least two. "
            "Lower the culling, or count more features."
        )
    return counts.select(features=columns)


def _consensus(
    counts: Counts,
    ranking: Ranking,
    tops: list[int],
    cullings: list[float],
    distance: str,
    linkage: str,
    jobs: int | None,
) -> tuple[Votes, network.Links]:
    """Grow a tree from each distinct set of features: a repeat would only flatter the support."""
    votes = Votes(counts.documents)
    links = network.Links(counts.documents)
    seen = set()
    with progress_bar("Consensus", len(cullings)) as advance:
        for culling in cullings:
            columns = ranking.chosen(tops[-1], culling)
            sizes = sorted({len(ranking.chosen(top, culling)) for top in tops} - {0, 1})
            sizes = [size for size in sizes if columns[:size].tobytes() not in seen]
            seen |= {columns[:size].tobytes() for size in sizes}
            if not sizes:
                advance(1)
                continue
            table = frequencies_of(counts.select(features=columns))
            for distances in as_features_grow(table, distance, sizes, jobs):
                votes.add(linkage_tree(distances, counts.documents, linkage))
                links.add(distances)
                advance(1 / len(sizes))
    if not votes.n_trees:
        raise InputError("The consensus's culling leaves fewer than two features. Lower it.")
    return votes, links


def _parts(
    counts: Counts, texts: Corpus | None, random_seed: Seed, jobs: int | None
) -> Parts | None:
    """Count the documents again in parts: their own passages, or else words dealt at random."""
    rows = np.flatnonzero(counts.lengths >= N_PARTS)
    if not len(rows):
        return None
    rows = rows[:: -(-len(rows) * len(counts) // _PAIRS_FOR_ERRORS)]
    some = counts.select(rows)
    if texts is not None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # Counting them whole gave these.
            passages = texts.select(list(some.documents))._parts(N_PARTS)
            again = count(passages, vocabulary=counts.vocabulary, min_length=0, jobs=jobs)
        return Parts(rows, frequencies_of(again))
    sizes = np.diff(some.lengths[:, None] * np.arange(N_PARTS + 1) // N_PARTS)
    dealt = some._dealt(sizes.tolist(), np.random.default_rng(random_seed))
    return Parts(rows, Frequencies(dealt.toarray().astype(float), sizes.ravel().astype(float)))
