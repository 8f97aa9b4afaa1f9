"""What does this collection look like: which texts lie near which, and how firmly?

The distances, trees and maps are computed in `wordprint.exploration`.
"""

from __future__ import annotations

from typing import Unpack

import numpy as np
import pandas as pd
from scipy.spatial.distance import squareform

from wordprint.analyses.common.base import recorded
from wordprint.analyses.common.dropping import without_words, words_to_drop
from wordprint.analyses.common.inputs import (
    chosen_columns,
    cut,
    input_name,
    most_features,
    refuse_recounting,
    sampled,
    usable_rows,
)
from wordprint.analyses.describing.collection import Exploration, Method
from wordprint.analyses.describing.percentages import read_with_percentages
from wordprint.analyses.describing.ranges import Range, values_of
from wordprint.analyses.options.questions import ExploreOptions
from wordprint.checks import require_between, require_whole
from wordprint.collection.check import counted_once, without_strays
from wordprint.collection.size import MOST_EXPLORED, require_few
from wordprint.errors import InputError
from wordprint.exploration import ordination
from wordprint.exploration.consensus import tally
from wordprint.exploration.distances import among, checked_distance
from wordprint.exploration.frequencies import Ranking, frequencies_of, moments
from wordprint.exploration.jackknife import in_parts
from wordprint.exploration.trees import checked_linkage, linkage_tree
from wordprint.option import takes_options
from wordprint.text import Corpus, Counts, Source, count
from wordprint.text.messages import counted, listing, warn
from wordprint.text.read.options import reading_options
from wordprint.text.tables.metadata import Columns

_TOP = 1000
_FEWEST_DOCUMENTS = 3
_FEWEST_WORDS = 100
_CONSENSUS_SIZES = 10
_CONSENSUS_CULLING = (0.0, 0.25, 0.5)


@recorded
@takes_options()
def explore(source: Source, **options: Unpack[ExploreOptions]) -> Exploration:
    """Describe a collection by its distances, trees, maps and network.

    The default features are the 1,000 most frequent words, or all of a table or a list. Documents
    are coloured by author unless `colour` is given. The seed decides random samples, and the errors
    drawn for a table of counts.

    Parameters
    ----------
    source : texts, a table of counts, or a table of frequencies such as stylo's

    Returns
    -------
    Exploration

    Examples
    --------
    >>> table = pd.DataFrame([[60, 40], [58, 42], [30, 70]], ["a", "b", "c"], ["the", "of"])
    >>> explore(table).tree.groups()[0]
    ['a', 'b']
    """
    distance = checked_distance(options["distance"])
    linkage = checked_linkage(options["linkage"])
    require_between("consensus_strength", options["consensus_strength"], 0.5, 1)
    culling = _check_culling(options["culling"])
    top, jobs = options["top"], options["jobs"]
    if top is not None:
        require_whole(top, "top", least=2)
    tops = None if options["consensus_top"] is None else _checked_tops(options["consensus_top"])
    cullings = sorted({max(each, culling) for each in _CONSENSUS_CULLING})
    if options["consensus_culling"] is not None:
        cullings = values_of(options["consensus_culling"], "consensus_culling", "0:0.6:0.2")
        cullings = list(map(_check_culling, cullings))
    given = options["leaves"] or []
    leaves = given.split(",") if isinstance(given, str) else list(given)
    wanted = [options["colour"], options["marker"], *leaves]
    columns = Columns(source, options["metadata"], options["encoding"], wanted)

    name = input_name(source)
    counts, corpus, lengths_known, ranked = _counted(source, columns, distance, options)
    top = top if corpus is None else most_features(options, _TOP)

    ranking = Ranking(counts, as_listed=ranked)
    chosen = _chosen(counts, ranking, top, culling, name)
    table = frequencies_of(chosen)
    if not np.isfinite(moments(table.rates)[1]).any():
        raise InputError(f"{name}: every document has the same frequencies, so none is nearer.")
    if len(short := counts.documents[counts.lengths < _FEWEST_WORDS]) and counts.vocabulary:
        warn(f"Under {_FEWEST_WORDS} words, distances are mostly chance: {listing(short)}.")
    named = len(set(counts.authors) - {None}) > 1
    marks = columns.marks(
        counts, options["colour"] or ("author" if named else None), options["marker"]
    )

    tops = tops or _default_tops(min(top or chosen.shape[1], chosen.shape[1]))
    votes, links = tally(counts, ranking, tops, cullings, distance, linkage, jobs)
    condensed = among(table, distance, jobs)
    tree = votes.supporting(linkage_tree(condensed, counts.documents, linkage))
    documents = counts.documents
    distances = pd.DataFrame(squareform(condensed), documents, documents.rename(None), copy=False)
    del condensed
    texts = corpus if options["sample"] is None else None
    parts = in_parts(chosen, texts, options["random_seed"], jobs) if lengths_known else None
    return Exploration(
        distance=distance,
        frequencies=pd.DataFrame(table.rates, documents, chosen.features),
        distances=distances,
        tree=tree,
        consensus=votes.consensus(options["consensus_strength"]),
        pca=ordination.principal_components(
            table, documents, chosen.features, parts, scaled=not options["covariance"]
        ),
        mds=ordination.classical_scaling(distances, table, distance, parts, jobs),
        edges=links.edges(),
        authors=pd.Series(counts.authors, documents, object, "author"),
        corpora=() if corpus is None else (corpus,),
        _marks=marks,
        _sources=counts.sources,
        _leaves=_leaf_names(columns, leaves, counts),
        _method=Method(
            linkage=linkage,
            culling=culling,
            tops=tops,
            cullings=cullings,
            n_trees=votes.n_trees,
            strength=options["consensus_strength"],
            scaled=not options["covariance"],
            errors=None if parts is None else "words" if texts is None else "passages",
            lengths=counts.lengths if lengths_known else None,
        ),
    )


def _counted(
    source: Source, columns: Columns, distance: str, options: ExploreOptions
) -> tuple[Counts, Corpus | None, bool, bool]:
    """Return all the features' counts, any texts, and the two flags of `read_with_percentages`."""
    name, words, jobs = input_name(source), options["words"], options["jobs"]
    data, lengths_known, ranked = read_with_percentages(
        source, columns.for_authors, options["encoding"], reading_options(options)
    )
    corpus = None
    if lengths_known:
        # Copies are only named: where editions lie in a tree is worth seeing.
        data = without_strays(counted_once(data, keep_all=True), keep_all=options["keep_all"])
    drop = words_to_drop(options, data)
    if isinstance(data, Corpus):
        corpus = cut(data, options, options["overlap"], MOST_EXPLORED)
        if corpus is not data:
            corpus = without_strays(corpus, keep_all=options["keep_all"])
        counts = count(corpus, options["features"] or "words", words=words, drop=drop, jobs=jobs)
    else:
        refuse_recounting(name, options)
        counts = without_words(chosen_columns(data, name, None, words), drop)
    if not lengths_known and (
        distance == "hc" or options["sample"] is not None or options["min_length"] is not None
    ):
        raise InputError(
            f"{name} holds frequencies, but Higher Criticism, samples and min_length need counts. "
            "Give the texts, or their lengths in a 'length' column of the metadata."
        )
    require_whole(options["samples"], "samples")
    fewer = "Give fewer rows, or fewer --samples."
    require_few(len(counts) * options["samples"], MOST_EXPLORED, fewer)
    counts = sampled(usable_rows(counts, options["min_length"]), options)
    return counts, corpus, lengths_known, ranked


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


def _leaf_names(columns: Columns, names: list[str], counts: Counts) -> pd.Index:
    """Return each document's values in the columns, with its id where they would not tell it."""
    ids = counts.documents.to_series()
    if not names:
        return counts.documents
    values = pd.concat([columns.of(counts, name) for name in names], axis=1)
    leaves = values.apply(lambda row: ", ".join(row.dropna()) or row.name, axis=1)
    return pd.Index(leaves.mask(leaves.duplicated(keep=False), leaves + " (" + ids + ")"))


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
