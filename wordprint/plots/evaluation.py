"""Pictures of how a method fares on texts whose authors are known."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from wordprint.errors import InputError
from wordprint.plots import canvas, inputs
from wordprint.plots.lettering import lettered

_MOST_TEXTS = 40


def accuracy(shares: pd.Series, n_documents: int, *, ax: Axes | None = None) -> Axes:
    """Draw each method's share of right verdicts, the best at the top."""
    shares = shares.sort_values(kind="stable")
    ax = canvas.axes(ax, 6, 0.9 + 0.3 * len(shares))
    bars = ax.barh(list(shares.index), shares, 0.7, color=canvas.BLUE)
    ax.bar_label(bars, fmt="{:.1%}", padding=3, fontsize=canvas.SMALL)
    ax.set(xlim=(0, 1.12), xticks=np.linspace(0, 1, 5))
    ax.set_xlabel(f"Share right, of {n_documents:,} held-out documents")
    return lettered(ax)


def reliability(
    table: pd.DataFrame | Mapping[str, pd.DataFrame], *, ax: Axes | None = None
) -> Axes:
    """Draw how often verdicts were right against how sure they were.

    A marker's area shows how many documents it stands for.

    Parameters
    ----------
    table : pandas.DataFrame, or a dict of up to six by name
        What an evaluation's ``reliability`` returns.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    named = dict(table) if isinstance(table, Mapping) else {"": table}
    if not 0 < len(named) <= len(canvas.PALETTE):
        raise InputError(f"Give from 1 to {len(canvas.PALETTE)} tables, not {len(named)}.")
    columns = ("documents", "confidence", "accuracy")
    for each in named.values():
        inputs.require(each, pd.DataFrame, "an evaluation's reliability", columns)
    ax = canvas.axes(ax, 5.6, 4.2)
    ax.plot([0, 1], [0, 1], color=canvas.GREY, linewidth=0.8, linestyle="--")
    ax.text(0.02, 0.97, "too modest", color=canvas.GREY, fontsize=canvas.SMALL, va="top")
    ax.text(0.95, 0.06, "too sure", color=canvas.GREY, fontsize=canvas.SMALL, ha="right")
    fullest = max(each["documents"].max() for each in named.values())
    entries = []
    for (name, bins), colour, marker in zip(
        named.items(), canvas.PALETTE, canvas.MARKERS, strict=False
    ):
        areas = np.maximum(300 * bins["documents"] / fullest, 6)
        ax.scatter(
            bins["confidence"],
            bins["accuracy"],
            areas,
            alpha=0.8,
            clip_on=False,
            color=colour,
            marker=marker,
        )
        entries.append((Line2D([], [], linestyle="", color=colour, marker=marker), name))
    if isinstance(table, Mapping):
        canvas.legend(ax, entries, **canvas.BESIDE)
    ax.set(xlim=(0, 1.05), ylim=(-0.03, 1.05), aspect="equal")
    ax.set(xlabel="Probability given to the verdict", ylabel="Share that was right")
    return lettered(ax)


def confusion(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw to whom each author's documents were given, shaded by their share.

    Parameters
    ----------
    table : pandas.DataFrame
        What an evaluation's ``confusion`` returns: true authors by verdicts.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    counts = inputs.numbers(inputs.require(table, pd.DataFrame, "an evaluation's confusion"))
    side = float(np.clip(2.4 + 0.25 * len(table), 3.4, 7.4))
    ax = canvas.axes(ax, side + 0.8, side)
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    image = canvas.heat_map(ax, shares, "Share of the author's documents", square=True)
    canvas.write_cells(ax, image, lambda *at: f"{counts[at]:.0f}" if counts[at] else "")
    canvas.name_rows(ax, list(table.index))
    canvas.name_columns(ax, list(table.columns))
    ax.set(xlabel="Given to", ylabel="Written by")
    return lettered(ax)


def bayes_factors(
    pairs: pd.DataFrame,
    own: float | Sequence[float],
    interval: tuple[float, float] | None = None,
    *,
    is_bound: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw one Bayes factor with its interval, or several, among those of pairs of known authors.

    `pairs` has the columns ``same_author`` and ``log_bayes_factor``, a natural logarithm.
    """
    evidence = pairs["log_bayes_factor"] / np.log(10)
    same = pairs["same_author"].astype(bool)
    cases = np.log10(np.atleast_1d(own))
    edges = np.histogram_bin_edges(evidence, 30)
    ax = canvas.axes(ax, 6.4, 3.2)
    entries: list[tuple[Artist, str]] = []
    if (~same).any():
        two = np.histogram(evidence[~same], edges)[0] / (~same).sum()
        label = "pairs by two authors" if same.any() else "pairs of background texts"
        entries.append((ax.stairs(two, edges, color=canvas.VERMILION, hatch="////"), label))
    if same.any():
        one = np.histogram(evidence[same], edges)[0] / same.sum()
        entries.append((ax.stairs(one, edges, fill=True, color=canvas.SKY, zorder=0.5), "by one"))
    if len(cases) == 1:
        name = "this case, a bound" if is_bound else "this case"
        entries.append((ax.axvline(cases[0], color="black", linewidth=2), name))
        if is_bound:
            head, side = ("→", "left") if cases[0] > 0 else ("←", "right")
            ax.text(cases[0], 0.9, head, ha=side, size=16, transform=ax.get_xaxis_transform())
    else:
        marks = ax.plot(cases, np.zeros(len(cases)), "k|", markersize=16, clip_on=False)
        entries.append((marks[0], "these cases"))
    if interval is not None:
        ax.axvspan(*np.log10(interval), color="black", alpha=0.12, linewidth=0)
    ax.set_ylim(bottom=0)
    canvas.legend(ax, entries, **canvas.ABOVE)
    _tick_odds(ax, max(np.abs(ax.get_xlim())))
    ax.set(xlabel="Odds of the evidence, one author : two", ylabel="Share of the pairs")
    return lettered(ax)


def bayes_factors_by_text(results: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw the lowest ``bayes_factor``s from ``lower`` to ``upper``, or as bounds if ``capped``."""
    shown = results.sort_values("bayes_factor", kind="stable").head(_MOST_TEXTS)
    ax = canvas.axes(ax, 6.4, 1.1 + 0.22 * len(shown))
    factors, lower, upper = np.log10(shown[["bayes_factor", "lower", "upper"]].to_numpy()).T
    for row, is_bound in enumerate(shown["capped"]):
        colour = canvas.VERMILION if factors[row] < 0 else canvas.BLUE
        marker = ("<" if factors[row] < 0 else ">") if is_bound else "o"
        ax.plot(factors[row], row, marker, color=colour)
        if not is_bound:
            ax.hlines(row, lower[row], upper[row], color=colour)
    ax.axvline(0, color=canvas.GREY, linewidth=0.8)
    _tick_odds(ax, 1.05 * max(np.log10(shown["cap"].max()), 1))
    ax.set_ylim(len(shown) - 0.5, -0.5)
    canvas.name_rows(ax, list(shown.index))
    hidden = f" (the lowest {len(shown)} of {len(results):,})" * (len(shown) < len(results))
    ax.set_xlabel(f"Odds of the evidence, the same author : another{hidden}")
    return lettered(ax)


def _tick_odds(ax: Axes, reach: float) -> None:
    """Label an axis of powers of ten as odds, as far to either side."""
    reach = max(reach, 0.5)
    steps = np.log10([1, 3, 10, 30, 100]) if reach < 2.2 else np.arange(0, reach, reach // 4 + 1)
    ax.set_xticks(np.union1d(-steps[steps < reach], steps[steps < reach]))
    ax.set_xlim(-reach, reach)
    ax.xaxis.set_major_formatter(lambda at, _: _odds(at))


def _odds(power: float) -> str:
    size = f"{round(10 ** abs(power), 1):,g}" if abs(power) < 5 else f"1e{abs(power):g}"
    return f"{size} : 1" if power >= 0 else f"1 : {size}"
