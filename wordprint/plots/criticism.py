"""Pictures of Higher Criticism over whole corpora."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from wordprint.errors import InputError
from wordprint.plots import canvas, inputs
from wordprint.plots.lettering import label, lettered
from wordprint.plots.marks import Marking
from wordprint.text.messages import listing


def author_against_author(
    scores: pd.DataFrame,
    authors: inputs.PerDocument | None = None,
    *,
    pair: Sequence[str] | None = None,
    colour: inputs.PerDocument | None = None,
    marker: inputs.PerDocument | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw each document's discrepancy from one author against that from another.

    Parameters
    ----------
    scores : pandas.DataFrame
        Documents by authors, from `against_authors` or `pairwise`, or the two joined.
    authors : Series or list, optional
        Each document's label, such as its author or "disputed", which chooses its marker.
    pair : pair of str, optional
        The columns for the x and the y axis; needed if there are more than two.
    colour, marker : Series or list, optional
        As in `dendrogram`. With `colour` alone, the markers follow `authors`.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    scores = inputs.require(scores, pd.DataFrame, "discrepancy.against_authors")
    names = list(scores.columns if pair is None else pair)
    if len(names) != 2 or not all(name in scores for name in names):
        raise InputError(f"pair must name two of the authors: {listing(scores.columns)}.")
    x, y = inputs.numbers(scores[names]).T
    given = [None] * len(scores) if authors is None else authors
    groups = inputs.per_document(given, scores.index, "authors").astype(object).fillna("unknown")
    marks = Marking(
        scores.index, colour, authors if colour is not None and marker is None else marker
    )

    ax = canvas.axes(ax, 5.8 + max(marks.legend_inches(3.4) - 1, 0), 4.4)
    area = 30 if len(x) <= 150 else 12
    if marks.given:
        marks.scatter(ax, x, y, area)
        marks.legend(ax)
    else:
        entries = _by_author(ax, x, y, area, groups, names)
        if authors is not None:
            canvas.legend(ax, entries, **canvas.BESIDE)
    limits = min(ax.get_xlim()[0], ax.get_ylim()[0]), max(ax.get_xlim()[1], ax.get_ylim()[1])
    limits = limits[0], limits[1] + 0.04 * (limits[1] - limits[0])
    ax.plot(limits, limits, color=canvas.GREY, linewidth=0.8, linestyle="--")
    first, second = map(label, names)
    note = partial(ax.text, transform=ax.transAxes, fontsize=canvas.SMALL, color=canvas.GREY)
    note(0.02, 0.99, f"closer to {first}", va="top")
    note(0.99, 0.02, f"closer to {second}", ha="right")
    ax.set(xlim=limits, ylim=limits, aspect="equal")
    ax.set(xlabel=f"Discrepancy from {first}", ylabel=f"Discrepancy from {second}")
    return lettered(ax)


def _by_author(
    ax: Axes, x: np.ndarray, y: np.ndarray, area: float, groups: pd.Series, pair: list[str]
) -> list[tuple[Artist, str]]:
    """Draw the pair's documents and those of the next largest groups; return the legend."""
    by_size = [name for name in groups.value_counts().index if name not in pair]
    styled = [*pair, *by_size][: len(canvas.PALETTE)]
    entries: list[tuple[Artist, str]] = []
    for name, colour, marker in zip(styled, canvas.PALETTE, canvas.MARKERS, strict=False):
        if (rows := (groups == name).to_numpy()).any():
            dots = ax.scatter(
                x[rows], y[rows], s=area, color=colour, marker=marker, alpha=0.85, lw=0
            )
            entries.append((dots, label(name)))
    if (rest := ~groups.isin(styled).to_numpy()).any():
        dots = ax.scatter(x[rest], y[rest], s=area / 2, color=canvas.GREY, lw=0, zorder=0.5)
        entries.append((dots, "others"))
    return entries


def variation_by_rank(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw how much words vary within an author, by the rank of their P-values.

    Higher ranks are averaged with their neighbours, over about a tenth of the rank.

    Parameters
    ----------
    table : pandas.DataFrame
        What `wordprint.discrepancy.variation_by_rank` returns.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    columns = ("concordant", "discordant", "selected")
    table = inputs.require(table, pd.DataFrame, "discrepancy.variation_by_rank", columns)
    ax = canvas.axes(ax, 6.4, 3.6)
    entries: list[tuple[Artist, str]] = []
    means = table.assign(place=table.index).groupby(np.round(10 * np.log(table.index))).mean()
    for column, name, colour, dashes in (
        ("concordant", "a text against its own author", canvas.ORANGE, "--"),
        ("discordant", "against another author", canvas.BLUE, "-"),
    ):
        if table[column].notna().any():
            (line,) = ax.plot(means["place"], means[column], dashes, color=colour)
            entries.append((line, name))
    if len(usual := np.flatnonzero(table["selected"] >= 0.5)):
        band = ax.axvspan(table.index[0], table.index[usual[-1]], color=canvas.PALE, zorder=0)
        entries.append((band, "usually selected"))
    ax.margins(x=0)
    canvas.logarithmic(ax)
    canvas.legend(ax, entries, columnspacing=1, **canvas.ABOVE)
    ax.set(xlabel="Rank of the word's P-value, from the smallest")
    ax.set(ylabel="Mean coefficient of variation")
    return lettered(ax)
