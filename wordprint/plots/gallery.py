"""Which pictures go with which analysis, the main one first."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from wordprint import plots
from wordprint.analyses.base import Analysis, quoted
from wordprint.errors import InputError
from wordprint.plots import canvas
from wordprint.plots.lettering import lettered

if TYPE_CHECKING:
    from wordprint.analyses.attribution import Attribution
    from wordprint.analyses.change import Change
    from wordprint.analyses.clustering import Clustering
    from wordprint.analyses.evaluation import Evaluation
    from wordprint.analyses.two_hands import TwoHands
    from wordprint.analyses.verification import Verification

_MOST_TEXTS_ROLLED = 6
_FEATURES_SHOWN = 5


class View(NamedTuple):
    """A picture that has yet to be drawn, and how to read it."""

    draw: Callable[[Axes | None], Axes]
    caption: str


def views(analysis: Analysis) -> list[View]:
    """Return an analysis's pictures; none for a kind that wordprint does not know."""
    # By name, so that one picture does not import the libraries of every other analysis.
    for kind in type(analysis).__mro__:
        if kind.__name__ in _BY_KIND:
            return _BY_KIND[kind.__name__](analysis)
    return []


def main_view(analysis: Analysis) -> View:
    """Return the picture that shows the answer."""
    if found := views(analysis):
        return found[0]
    raise InputError(f"A {type(analysis).__name__} has no picture. Draw one from its tables().")


def _clustering(analysis: Clustering) -> list[View]:
    together, labels, authors = analysis.coclustering, analysis.labels, analysis.counts.authors
    # Names taken from files like fed_01 are all the same, and tell no cluster from another.
    named = authors if len(set(authors) - {None}) > 1 else None
    caption = (
        "The probability that two documents share an author. Each outlined square is a cluster; "
        "shade outside the squares, or pallor inside them, is doubt."
    )
    if labels.nunique() != analysis.n_clusters.idxmax():
        caption += (
            " The squares are the best single summary of that doubt, so their number need not be "
            "the likeliest number of authors."
        )
    return [
        View(lambda ax: plots.coclustering(together, labels, authors=named, ax=ax), caption),
        View(
            lambda ax: plots.n_clusters(analysis.n_clusters, ax=ax),
            "The probability of each number of authors.",
        ),
    ]


def _federalist(analysis: Clustering) -> list[View]:
    disputed = analysis.summary().rename(columns=lambda name: name.removeprefix("p_").title())
    caption = "The probability that each disputed paper is in the same cluster as each candidate."
    return [View(lambda ax: plots.attribution(disputed, ax=ax), caption), *_clustering(analysis)]


def _change(analysis: Change) -> list[View]:
    chances, several = analysis.location * analysis.p_change, analysis.n_changes
    ranked = several is None and not analysis.features.empty
    features = list(analysis.features["feature"][:_FEATURES_SHOWN]) if ranked else None
    found = [
        View(
            lambda ax: plots.change_point(chances, analysis.counts, features=features, ax=ax),
            "Below, the probability that the hand changes at each place. Above, the features that "
            "move most, each on a scale of its own from zero: a dot for each document and a line "
            "for the mean.",
        )
    ]

    def number(ax: Axes | None) -> Axes:
        ax = plots.n_clusters(several, ax=ax)
        ax.set_xlabel("Number of changes")
        return ax

    if several is not None:
        found.append(View(number, "The probability of each number of changes."))
    elif ranked and analysis.p_change >= 0.5:
        caption = "The features that change most surely, and by how much."
        found.append(View(lambda ax: plots.log_ratios(analysis.features, ax=ax), caption))
    return found


def _two_hands(analysis: TwoHands) -> list[View]:
    def draw(ax: Axes | None) -> Axes:
        ax = plots.membership(analysis.p_first, ax=ax)
        chance = quoted(analysis.p_two_authors)
        canvas.title(ax, f"Who wrote what, if there are two authors (probability {chance})")
        return ax

    return [View(draw, "Each document's probability of each author, supposing that there are two.")]


def _attribution(analysis: Attribution) -> list[View]:
    scores = analysis.probabilities is None
    table = analysis.scores if scores else analysis.probabilities
    options: dict[str, Any] = {"p_new_author": analysis.p_new_author, "scores": scores}
    caption = (
        "How close each candidate is. These are scores, not probabilities."
        if scores
        else "The probability of each candidate, supposing that one of them is the author."
    )
    if analysis.p_new_author is not None:
        caption += " “None of them” is the probability that this supposition is wrong."
    sources = analysis.documents["source"].to_numpy()
    joins = np.flatnonzero(sources[1:] != sources[:-1])
    if len(joins) + 1 == len(sources) or len(joins) >= _MOST_TEXTS_ROLLED:
        return [View(lambda ax: plots.attribution(table, ax=ax, **options), caption)]

    def along(ax: Axes | None) -> Axes:
        ax = plots.rolling(table, ax=ax, **options)
        for join in joins:
            ax.axvline(join + 1.5, color="black", linewidth=1)
        return ax

    parted = " Black lines part the texts." * bool(len(joins))
    return [View(along, f"Block by block. {caption}{parted}")]


def _evaluation(analysis: Evaluation) -> list[View]:
    accuracy = analysis.metrics["accuracy"].sort_values(kind="stable")
    best = analysis.metrics["accuracy"].idxmax()

    def ranking(ax: Axes | None) -> Axes:
        ax = canvas.axes(ax, 6, 0.9 + 0.3 * len(accuracy))
        bars = ax.barh(list(accuracy.index), accuracy, 0.7, color=canvas.BLUE)
        ax.bar_label(bars, fmt="{:.1%}", padding=3, fontsize=canvas.SMALL)
        ax.set(xlim=(0, 1.12), xticks=np.linspace(0, 1, 5))
        ax.set_xlabel(f"Share right, of {len(analysis.documents):,} held-out documents")
        return lettered(ax)

    found = [View(ranking, "How often each method named the true author.")]
    if bins := {name: analysis.reliability(name) for name in analysis.probabilities}:
        caption = (
            "Whether the probabilities mean what they say: on the diagonal they do. A marker's "
            "area shows how many documents it stands for, so small ones stray by chance."
        )
        found.append(View(lambda ax: plots.reliability(bins, ax=ax), caption))
    caption = f"Whom the most accurate method, {best}, mistook for whom."
    return [*found, View(lambda ax: plots.confusion(analysis.confusion(best), ax=ax), caption)]


def _verification(analysis: Verification) -> list[View]:
    def draw(ax: Axes | None) -> Axes:
        pairs, own = analysis.background_pairs, np.log10(analysis.bayes_factor)
        evidence, same = pairs["log_bayes_factor"] / np.log(10), pairs["same_author"].astype(bool)
        edges = np.histogram_bin_edges(evidence, 30)
        ax = canvas.axes(ax, 6.4, 3.2)
        two, one = (np.histogram(evidence[rows], edges)[0] / rows.sum() for rows in (~same, same))
        entries = [
            (ax.stairs(two, edges, color=canvas.VERMILION, hatch="////"), "pairs by two authors"),
            (ax.stairs(one, edges, fill=True, color=canvas.SKY, zorder=0.5), "by one"),
            (ax.axvline(own, color="black", linewidth=2), "these two texts"),
        ]
        ax.axvspan(*np.log10(analysis.interval), color="black", alpha=0.12, linewidth=0)
        canvas.legend(ax, entries, loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderpad=0)
        ax.xaxis.get_major_locator().set_params(integer=True, nbins=6)  # type: ignore[call-arg]
        ax.xaxis.set_major_formatter(lambda at, _: _odds(at))
        ax.set(xlabel="Odds of the evidence, one author : two", ylabel="Share of the pairs")
        return lettered(ax)

    caption = (
        "The evidence of these two texts, with its 95% interval in grey, among that of the "
        "background's pairs, whose authors are known."
    )
    return [View(draw, caption)]


def _odds(power: float) -> str:
    size = f"{round(10 ** abs(power), 1):,g}" if abs(power) < 5 else f"1e{abs(power):g}"
    return f"{size} : 1" if power >= 0 else f"1 : {size}"


_BY_KIND: dict[str, Callable[[Any], list[View]]] = {
    "Attribution": _attribution,
    "Change": _change,
    "Clustering": _clustering,
    "Evaluation": _evaluation,
    "Federalist": _federalist,
    "TwoHands": _two_hands,
    "Verification": _verification,
}
