"""The words behind an answer, each with a note on its part and examples from the texts."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from wordprint.analyses.base import Analysis
from wordprint.text import Corpus
from wordprint.text.features.concordance import Example, concordance
from wordprint.text.kinds import WORDS, parse_label
from wordprint.text.messages import counted, listing

if TYPE_CHECKING:
    from wordprint.analyses.attribution import Attribution
    from wordprint.analyses.change import Change
    from wordprint.analyses.clustering import Clustering
    from wordprint.analyses.fitted import FittedAnalysis
    from wordprint.analyses.two_hands import TwoHands
    from wordprint.analyses.verification import Verification

_MOST_GROUPS, _MOST_WORDS, _WORDS_PER_GROUP = 8, 24, 6
_EXAMPLES, _CANDIDATES, _CONTEXT = 2, 3, 36
_AFTER_THE_FACT = (
    "The groups were found from the same counts, so these words describe them and prove nothing. "
    "Names and words of topic here are a sign that subject, not style, made the groups."
)
_IF_TWO = "A second hand is improbable. If there were one, these words would mark it."


class Word(NamedTuple):
    """A feature, what it does, and where it can be seen."""

    feature: str
    note: str
    examples: list[Example]

    @property
    def parts(self) -> tuple[str, str]:
        """The feature as it is written, and its kind unless it is a word."""
        kind, item = parse_label(self.feature)
        return item, "" if kind == WORDS else str(kind)


class Evidence(NamedTuple):
    """Words under headings, with a remark on how to read them."""

    remark: str
    groups: list[tuple[str, list[Word]]]


def evidence(analysis: Analysis) -> Evidence | None:
    """Return the words behind an answer, or None for a kind of answer that has none."""
    # By name, so that one report does not import the libraries of every other analysis.
    for kind in type(analysis).__mro__:
        if kind.__name__ in _BY_KIND:
            return _BY_KIND[kind.__name__](analysis)
    return None


def _examples(corpora: Iterable[Corpus], feature: str, documents: Sequence[str]) -> list[Example]:
    """Return an example from each named document that has one."""
    texts = [
        corpus.select([name]) for corpus in corpora for name in documents if name in corpus.ids
    ]
    found = [concordance(text, feature, _CANDIDATES, width=_CONTEXT) for text in texts]
    # The first is often in a heading.
    return [_whole_words(examples[-1]) for examples in found if examples]


def _whole_words(example: Example) -> Example:
    """Drop the words that the context's edges cut through, in scripts that have spaces."""
    left, right = example.left, example.right
    return example._replace(
        left=re.sub(r"^\S{0,12} ", "", left) if len(left) == _CONTEXT else left,
        right=re.sub(r" \S{0,12}$", "", right) if len(right) == _CONTEXT else right,
    )


def _heaviest_users(analysis: FittedAnalysis, feature: str, rows: np.ndarray) -> list[Example]:
    counts = analysis.counts
    rates = counts.select(features=[feature]).dense()[:, 0] / counts.lengths
    leading = np.argsort(-(rates * rows), kind="stable")[: min(_EXAMPLES, rows.sum())]
    return _examples(analysis.corpora, feature, list(counts.documents[leading]))


def _words_each(n_groups: int) -> int:
    return min(_WORDS_PER_GROUP, _MOST_WORDS // max(min(n_groups, _MOST_GROUPS), 1))


def _markers(
    analysis: FittedAnalysis, labels: pd.Series, heading: Callable[[Any, pd.Index], str]
) -> list[tuple[str, list[Word]]]:
    """Describe the largest groups of documents, from a table of `marker_features`."""
    table = analysis.tables()["features"]
    sizes = labels[labels.isin(table[labels.name])].value_counts()
    # Two groups are each other's mirror image.
    shown = sorted(sizes.index[:_MOST_GROUPS]) if len(sizes) != 2 else [max(sizes.index)]
    groups = []
    for name in shown:
        inside = (labels == name).to_numpy()
        rows = table[table[labels.name] == name].head(_words_each(len(shown)))
        words = [
            Word(
                row.feature,
                f"{row.rate:.2f} per 1,000 words here, {row.rate_elsewhere:.2f} elsewhere",
                _heaviest_users(analysis, row.feature, inside if row.z > 0 else ~inside),
            )
            for row in rows.itertuples()
        ]
        groups.append((heading(name, labels.index[inside]), words))
    return groups


def _clustering(analysis: Clustering) -> Evidence:
    labels = analysis.labels
    if labels.nunique() == 1:
        return Evidence("All the documents fall in one cluster, so no word parts them.", [])
    groups = _markers(analysis, labels, lambda name, ids: f"Cluster {name}: {listing(ids, 4)}")
    only = f" The {_MOST_GROUPS} largest clusters are shown." * (labels.nunique() > _MOST_GROUPS)
    return Evidence(_AFTER_THE_FACT + only, groups)


def _two_hands(analysis: TwoHands) -> Evidence:
    authors = analysis.tables()["membership"]["author"]
    groups = _markers(analysis, authors, lambda _, ids: f"The second hand: {listing(ids, 4)}")
    if not groups:
        return Evidence("No document is clearly a second hand's, so no word marks one.", [])
    return Evidence(_AFTER_THE_FACT if analysis.p_two_authors >= 0.5 else _IF_TWO, groups)


def _change(analysis: Change) -> Evidence:
    if analysis.features.empty:
        return Evidence("No place of change stands out, so no word marks one.", [])
    documents = analysis.counts.documents
    if analysis.n_changes is not None:
        changes = np.cumsum(analysis.location.to_numpy() * analysis.p_change > 0.5)
        segments = pd.Series(np.append(0, changes), documents, name="segment")
        groups = _markers(analysis, segments, lambda _, ids: " to ".join(ids[[0, -1]].unique()))
        return Evidence(_AFTER_THE_FACT, groups)
    before = np.arange(len(documents)) <= analysis.location.argmax()
    leading, groups = analysis.features.head(2 * _WORDS_PER_GROUP), []
    for side, rows, sign in (("before", before, 1), ("after", ~before, -1)):
        words = [
            Word(
                row.feature,
                _times(*np.exp(sign * np.array([row.mean, row.lower, row.upper]))),
                _heaviest_users(analysis, row.feature, rows),
            )
            for row in leading[sign * leading["mean"] > 0].itertuples()
        ]
        groups += [(f"Commoner {side} the change", words)] if words else []
    return Evidence(_AFTER_THE_FACT if analysis.p_change >= 0.5 else _IF_TWO, groups)


def _times(ratio: float, *bounds: float) -> str:
    return f"{ratio:,.1f} times as common (95% interval {min(bounds):,.1f} to {max(bounds):,.1f})"


def _attribution(analysis: Attribution) -> Evidence:
    given = analysis.authors[analysis.authors.index.isin(analysis.features["document"])]
    # A text of each author first, so that a long run by one does not fill the section.
    turn = given.groupby(given).cumcount().sort_values(kind="stable")
    shown = given.index[given.index.isin(turn.index[:_MOST_GROUPS])]
    groups = []
    for name in shown:
        rows = analysis.features[analysis.features["document"] == name]
        words = [
            Word(
                row.feature,
                f"occurs {counted(int(row.count), 'time')}" if row.count else "absent",
                _examples(analysis.corpora[-1:], row.feature, [name]) if row.count else [],
            )
            for row in rows.head(_words_each(len(shown))).itertuples()
        ]
        groups.append((f"{name}: for {given[name]} over {rows['rival'].iloc[0]}", words))
    remark = "A feature can speak for an author by being rare or absent, as well as common."
    only = f" These are {len(shown)} of the {len(given):,} texts." * (len(shown) < len(given))
    return Evidence(remark + only, groups)


def _verification(analysis: Verification) -> Evidence:
    sides = [each for each in analysis.corpora[:2] if len(each) == 1]
    first, second = analysis.documents
    words = [
        Word(
            row.feature,
            f"{row.count_a:,.0f} in {first}, {row.count_b:,.0f} in {second}",
            _examples(sides, row.feature, list(dict.fromkeys(analysis.documents))),
        )
        for row in analysis.features.head(_WORDS_PER_GROUP).itertuples()
    ]
    remark = (
        "Both texts depart from the background in the same direction in these features. Any two "
        "texts share some, so the list explains the likeness and does not add to it."
    )
    return Evidence(remark, [("Shared habits", words)] if words else [])


_BY_KIND: dict[str, Callable[[Any], Evidence]] = {
    "Attribution": _attribution,
    "Change": _change,
    "Clustering": _clustering,
    "TwoHands": _two_hands,
    "Verification": _verification,
}
