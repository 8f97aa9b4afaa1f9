"""Pictures along a text. Documents stand at 1, 2, ..., and a change between two of them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from wordprint.errors import InputError
from wordprint.plots import canvas, inputs
from wordprint.plots.candidates import IF_SCORES, NOBODY, leading_candidates
from wordprint.plots.lettering import label, lettered
from wordprint.plots.marks import Marking
from wordprint.posterior.markers import marker_features
from wordprint.text import Counts, CountsLike, as_counts

_FEATURES_SHOWN = 5
# In units of the probability axis below the lanes.
_LANE = 0.5
_LANE_GAP = 0.12
_MOST_LANES = 6
_FEW_DOCUMENTS = 40


def change_point(
    location: pd.Series,
    counts: CountsLike,
    *,
    features: Sequence[str] | None = None,
    colour: inputs.PerDocument | None = None,
    marker: inputs.PerDocument | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the probability of a change at each place, under the features that move.

    Each feature's rate is drawn on a scale of its own, with its mean between changes. The means
    break where a change is more probable than not, or else at the likeliest place if some change
    is.

    Parameters
    ----------
    location : pandas.Series
        What a model's ``location`` or ``change_after`` returns.
    counts : Counts, DataFrame or 2-D array
        The table that the model was given.
    features : list of str, optional
        By default the five that differ most across the likeliest changes.
    colour, marker : Series or list, optional
        As in `dendrogram`.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    table = as_counts(counts)
    location = inputs.require(location, pd.Series, "a model's location or change_after")
    chances = inputs.probabilities(inputs.per_document(location, table.documents[:-1], "location"))
    if not len(chances):
        raise InputError("One document has no place for a change. Give the model's own counts.")
    breaks = (chances > 0.5) | (np.arange(len(chances)) == chances.argmax())
    segments = np.append(0, np.cumsum(breaks))
    names = _moving(table, segments) if features is None else features
    shown = table.select(features=names) if len(names) else None
    labels = [] if shown is None else list(shown.features)
    if chances.sum() <= 0.5:
        segments[:] = 0

    marks = Marking(table.documents, colour, marker, beside_series=True)
    ax = _axes(ax, 1.9 + 0.55 * len(labels), table.documents, marks)
    gaps = np.arange(len(chances)) + 1.5
    # The outline keeps a bar visible where it is narrower than a pixel.
    outlines = np.where(chances > 0.005, 1.0, 0.0)
    ax.bar(gaps, chances, 0.6, color=canvas.BLUE, edgecolor=canvas.BLUE, linewidth=outlines)
    floors = 1.2 + (_LANE + _LANE_GAP) * np.arange(len(labels))[::-1]
    if shown is not None:
        rates = 1000 * shown.dense() / np.maximum(shown.lengths, 1)[:, None]
        for floor, column in zip(floors, rates.T, strict=True):
            _rate_lane(ax, floor, column, segments, shown.lengths)
        canvas.margin_note(ax, floors[0] + _LANE, "Mean per\n1,000 words", va="bottom")
    for at in np.flatnonzero(np.diff(segments)):
        ax.axvline(gaps[at], color=canvas.GREY, linewidth=0.6, linestyle=":", zorder=0)
    _name_peak(ax, chances, table.documents)
    ax.set_yticks([0, 0.5, 1, *(floors + _LANE / 2)], ["0", "0.5", "1", *map(label, labels)])
    for text in ax.get_yticklabels()[3:]:
        text.set_fontsize(canvas.SMALL + 2)
    ax.spines["left"].set_bounds(0, 1)
    ax.set_ylim(0, floors.max(initial=0.55) + _LANE + 0.03)
    canvas.margin_note(ax, 0.5, "Probability\nof a change", color=canvas.BLUE)
    marks.strip(ax, "bottom", np.arange(len(table)) + 1, right=1.3)
    return lettered(ax)


def _axes(ax: Axes | None, height: float, documents: pd.Index, marks: Marking) -> Axes:
    return canvas.sequence_axes(ax, height, list(documents), marks.legend_inches(0.77 * height))


def _moving(counts: Counts, segments: np.ndarray) -> list[str]:
    """Return the features that set the segments apart, taking the best of each in turn."""
    used = counts.lengths > 0
    markers = marker_features(counts.select(used), pd.Series(segments[used], name="segment"))
    turn = markers.groupby("segment").cumcount().sort_values(kind="stable")
    return list(markers["feature"][turn.index].unique()[:_FEATURES_SHOWN])


def _rate_lane(
    ax: Axes, floor: float, rates: np.ndarray, segments: np.ndarray, lengths: np.ndarray
) -> None:
    scale = _LANE / (rates.max() or 1)
    places = np.arange(1, len(rates) + 1)
    means = np.bincount(segments, rates * lengths) / np.maximum(np.bincount(segments, lengths), 1)
    edges = np.flatnonzero(np.diff(segments, prepend=-1, append=-1)) + 0.5
    ax.axhspan(floor, floor + _LANE, color=canvas.PALE, alpha=0.5, linewidth=0)
    size = 4 if len(rates) <= _FEW_DOCUMENTS else 2.2 if len(rates) <= 200 else 1.2
    ax.plot(places, floor + scale * rates, "o", color=canvas.GREY, markersize=size, mew=0)
    ax.hlines(floor + scale * means, edges[:-1], edges[1:], canvas.VERMILION, linewidth=1.8)
    figures = [f"{mean:.{1 if means.max() >= 2 else 2}f}" for mean in means]
    if len(means) > 3:
        figures = [f"{figures[means.argmin()]} to {figures[means.argmax()]}"]
    canvas.margin_note(ax, floor + _LANE / 2, " → ".join(figures), color=canvas.VERMILION)


def _name_peak(ax: Axes, chances: np.ndarray, documents: pd.Index) -> None:
    if chances.sum() <= 0.5:
        text = "No change is the likeliest answer"
        ax.text((len(documents) + 1) / 2, 0.75, text, ha="center", fontsize=canvas.SMALL)
    elif chances.sum() < 1.5:
        at = int(chances.argmax())
        side = 1 if at < len(chances) / 2 else -1
        ax.annotate(
            f"after {label(documents[at])}: {canvas.chance(chances[at])}",
            (at + 1.5 + 0.3 * side, min(chances[at] + 0.1, 0.95)),
            (5 * side, 0),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            va="center",
            fontsize=canvas.SMALL,
        )


def membership(
    p_first: pd.Series,
    *,
    colour: inputs.PerDocument | None = None,
    marker: inputs.PerDocument | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw each document's probability of being by the first and by the second of two authors.

    Parameters
    ----------
    p_first : pandas.Series
        What a two-author model's ``membership`` returns.
    colour, marker : Series or list, optional
        As in `dendrogram`.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    first = inputs.probabilities(inputs.require(p_first, pd.Series, "a model's membership"))
    lanes = [("First author", first, canvas.BLUE), ("Second author", 1 - first, canvas.ORANGE)]
    return _probability_lanes(
        ax, lanes, p_first.index, Marking(p_first.index, colour, marker, beside_series=True)
    )


def ribbon(
    probabilities: pd.DataFrame,
    division: pd.Series,
    *,
    lengths: inputs.PerDocument | None = None,
    colour: inputs.PerDocument | None = None,
    marker: inputs.PerDocument | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a division of a text as a ribbon of hands, over each hand's probability.

    Parameters
    ----------
    probabilities, division
        Those of `wordprint.analyses.segment`.
    lengths : array, optional
        The documents' words, which give their widths. By default all are alike.
    colour, marker : Series or list, optional
        As in `dendrogram`.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    table = inputs.require(probabilities, pd.DataFrame, "segment's probabilities")
    values = inputs.probabilities(table)
    hands = table.columns.get_indexer(inputs.require(division, pd.Series, "segment's division"))
    if len(hands) != len(table) or (hands < 0).any():
        raise InputError("The division must name a column of the probabilities for each row.")
    n = len(table)
    widths = np.ones(n) if lengths is None else inputs.per_document(lengths, table.index, "lengths")
    edges = 0.5 + np.append(0, np.cumsum(widths)) * n / np.sum(widths)

    marks = Marking(table.index, colour, marker, beside_series=True)
    ax = _axes(ax, 2.7, table.index, marks)
    ticks = np.array(ax.get_xticks(), int)
    names = [text.get_text() for text in ax.get_xticklabels()]
    ax.set_xticks((edges[ticks - 1] + edges[ticks]) / 2, names)
    # Those in the division come first, and the rest by their mean probability.
    order = np.lexsort((-values.mean(axis=0), -np.bincount(hands, minlength=values.shape[1])))
    order = order[(values.max(axis=0) >= 0.05)[order] | np.isin(order, hands)]
    shown = np.sort(order[: len(canvas.PALETTE)])
    layers = [
        (label(table.columns[at]), values[:, at], hands == at, shade)
        for at, shade in zip(shown, canvas.PALETTE, strict=False)
    ]
    if len(rest := np.setdiff1d(np.arange(values.shape[1]), shown)):
        layers.append(("the rest", values[:, rest].sum(axis=1), np.isin(hands, rest), canvas.GREY))
    floor = np.zeros(n)
    entries = []
    for name, heights, own, shade in layers:
        ax.stairs(1.12 + 0.25 * own, edges, baseline=1.12, fill=True, color=shade, linewidth=0)
        band = ax.stairs(floor + heights, edges, baseline=floor, fill=True, color=shade, lw=0)
        entries.append((band, name))
        floor = floor + heights
    ax.axhline(0.5, color="white", linewidth=0.6)
    ax.set_yticks([0, 0.5, 1, 1.245], ["0", "0.5", "1", "Division"])
    ax.spines["left"].set_bounds(0, 1)
    ax.set_ylim(0, 1.38)
    ax.set_ylabel("Probability", y=0.36, labelpad=-18, fontsize=canvas.SMALL)
    canvas.legend(ax, entries, **canvas.BESIDE)
    marks.strip(ax, "bottom", (edges[:-1] + edges[1:]) / 2)
    return lettered(ax)


def rolling(
    table: pd.DataFrame,
    *,
    p_new_author: inputs.PerDocument | None = None,
    scores: bool = False,
    colour: inputs.PerDocument | None = None,
    marker: inputs.PerDocument | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the attribution of consecutive blocks along a text, for the leading candidates.

    Parameters
    ----------
    table, p_new_author, scores
        As in `attribution`, with the blocks in their order.
    colour, marker : Series or list, optional
        As in `dendrogram`.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    table = inputs.require(table, pd.DataFrame, "attribute's probabilities or scores")
    marks = Marking(table.index, colour, marker, beside_series=True)
    if scores:
        return _rolling_scores(ax, table, marks)
    values = inputs.probabilities(table, IF_SCORES)
    kept = leading_candidates(values, _MOST_LANES)
    if values.shape[1] > _MOST_LANES:
        kept = kept[np.nanmax(values[:, kept], axis=0) >= min(0.25, np.nanmax(values))]
    lanes = [(label(table.columns[at]), values[:, at], canvas.BLUE) for at in kept]
    if n_others := values.shape[1] - len(kept):
        rest = np.delete(values, kept, axis=1).sum(axis=1)
        lanes.append((f"{n_others:,} other{'s' * (n_others > 1)}", rest, canvas.GREY))
    if p_new_author is not None:
        strange = inputs.per_document(p_new_author, table.index, "p_new_author")
        lanes.append((NOBODY, inputs.probabilities(strange), canvas.ORANGE))
    return _probability_lanes(ax, lanes, table.index, marks)


def _probability_lanes(
    ax: Axes | None, lanes: list[tuple[str, np.ndarray, str]], documents: pd.Index, marks: Marking
) -> Axes:
    ax = _axes(ax, 0.9 + 0.6 * len(lanes), documents, marks)
    edges = np.arange(len(documents) + 1) + 0.5
    floors = 1.3 * np.arange(len(lanes))[::-1]
    for floor, (_, heights, colour) in zip(floors, lanes, strict=True):
        ax.axhspan(floor, floor + 1, color=canvas.PALE, alpha=0.6, linewidth=0, zorder=0)
        ax.stairs(floor + heights, edges, baseline=floor, fill=True, color=colour, linewidth=0)
        canvas.margin_note(ax, floor, "0", va="baseline")
        canvas.margin_note(ax, floor + 1, "1", va="top")
    if len(documents) <= _FEW_DOCUMENTS:
        ax.vlines(edges[1:-1], 0, floors[0] + 1, ax.get_facecolor(), linewidth=1)
    ax.set_yticks(floors + 0.5, [name for name, _, _ in lanes])
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.set_ylim(-0.1, floors[0] + 1)
    canvas.title(ax, "Probability of each author")
    marks.strip(ax, "bottom", edges[1:] - 0.5, right=0.2)
    return lettered(ax)


def _rolling_scores(ax: Axes | None, table: pd.DataFrame, marks: Marking) -> Axes:
    values = inputs.numbers(table)
    # An odd block is far from everyone, which would hide the differences between candidates.
    leads = values.mean(axis=1, keepdims=True) - values
    closest = values == values.min(axis=1, keepdims=True)
    # Wins decide who is shown, and the mean score breaks their ties.
    kept = np.lexsort((table.mean().to_numpy(), -closest.sum(axis=0)))[:4]
    ax = _axes(ax, 3.2, table.index, marks)
    places = np.arange(1, len(table) + 1)
    entries = []
    thickness = 1.3 if len(table) <= 150 else 0.6
    for at, colour, marker in zip(kept, canvas.PALETTE, canvas.MARKERS, strict=False):
        (line,) = ax.plot(places, leads[:, at], color=colour, marker=marker, linewidth=thickness)
        line.set(markersize=4, markevery=max(len(table) // 25, 1))
        entries.append((line, label(table.columns[at])))
    if n_others := values.shape[1] - len(kept):
        best = np.delete(leads, kept, axis=1).max(axis=1)
        (line,) = ax.plot(places, best, ":", color=canvas.GREY, linewidth=thickness)
        entries.append((line, f"best of {n_others:,} more"))
    ax.set_ylabel("Lead over the mean discrepancy")
    canvas.legend(ax, entries, **canvas.BESIDE)
    marks.strip(ax, "bottom", places)
    return lettered(ax)
