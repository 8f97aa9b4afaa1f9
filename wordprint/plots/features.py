"""Pictures of the features that tell two authors apart, one to a row."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from wordprint.checks import require_whole
from wordprint.errors import InputError
from wordprint.plots import canvas, inputs
from wordprint.plots.lettering import label, lettered

if TYPE_CHECKING:
    from wordprint.discrepancy import HigherCriticism


def log_ratios(
    table: pd.DataFrame,
    *,
    top: int = 15,
    names: Sequence[str] = ("before", "after"),
    ax: Axes | None = None,
) -> Axes:
    """Draw how many times commoner each feature is on one side, with its 95% interval.

    Parameters
    ----------
    table : pandas.DataFrame
        What a model's ``log_ratios`` returns.
    top : int
        How many of its first rows to draw.
    names : pair of str
        The two sides, the ratio's numerator first. It is drawn to the left, as in a text.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    table = inputs.require(table, pd.DataFrame, "a model's log_ratios", ("mean", "lower", "upper"))
    require_whole(top, "top")
    rows = (table.set_index("feature") if "feature" in table else table).head(top)
    rows = rows.sort_values("mean", ascending=False)
    ax = _intervals(ax, rows, "mean", names, "Ratio of the rates")
    reach = 1.08 * np.nanmax(rows[["mean", "lower", "upper"]].abs().to_numpy(), initial=0.1)
    ratios = _round_ratios(reach)
    ticks = np.log(ratios)
    texts = [f"×{ratio:,g}" for ratio in ratios]
    ax.set_xticks([*-ticks[::-1], 0, *ticks], [*texts[::-1], "same", *texts])
    ax.set_xlim(reach, -reach)
    return lettered(ax)


def zeta(
    table: pd.DataFrame, *, top: int = 15, names: Sequence[str] = ("A", "B"), ax: Axes | None = None
) -> Axes:
    """Draw the features that each of two groups prefers most, by Zeta with its 95% interval.

    Parameters
    ----------
    table : pandas.DataFrame
        The ``zeta`` of `wordprint.analyses.contrast`.
    top : int
        How many to draw for each group.
    names : pair of str
        The two groups, of which the first is drawn to the left.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    table = inputs.require(table, pd.DataFrame, "contrast", ("zeta", "lower", "upper"))
    require_whole(top, "top")
    rows = table.sort_values("zeta", ascending=False, kind="stable")
    rows = pd.concat([rows[rows["zeta"] > 0].head(top), rows[rows["zeta"] < 0].tail(top)])
    ax = _intervals(ax, rows, "zeta", names, "Zeta")
    ax.set_xlim(1.03, -1.03)
    return lettered(ax)


def _intervals(
    ax: Axes | None, rows: pd.DataFrame, middle: str, names: Sequence[str], what: str
) -> Axes:
    ax = _two_sided(ax, rows.index, names)
    places = np.arange(len(rows))
    colours = list(np.where(rows[middle] > 0, canvas.BLUE, canvas.ORANGE))
    ax.hlines(places, rows["lower"], rows["upper"], colours, linewidth=2)
    ax.scatter(rows[middle], places, 28, colours, zorder=3)
    ax.set_xlabel(what + ", with its 95% interval" * bool(rows["lower"].notna().any()))
    return ax


def _round_ratios(reach: float) -> list[float]:
    """Return round ratios whose logarithms are well apart, up to `reach`."""
    chosen = [1.0]
    for ratio in (1.05, 1.1, 1.2, 1.3, 1.5, 2, 3, 5, 10, 30, 100, 1000, 10_000):
        if np.log(chosen[-1]) + reach / 4.5 <= np.log(ratio) <= reach:
            chosen.append(ratio)
    return chosen[1:]


def discriminating_words(
    result: "HigherCriticism",
    *,
    top: int = 20,
    names: Sequence[str] = ("first", "second"),
    ax: Axes | None = None,
) -> Axes:
    """Draw the P-values of the words that Higher Criticism selects, by who uses them more.

    Parameters
    ----------
    result : HigherCriticism
        What `higher_criticism` returns.
    top : int
        The most words to draw, those with the smallest P-values.
    names : pair of str
        The two tables, in the order in which they were compared.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    from wordprint.discrepancy.criticism import HigherCriticism

    result = inputs.require(result, HigherCriticism, "higher_criticism")
    require_whole(top, "top")
    rows = result.table.head(top)
    tiny = np.finfo(float).tiny
    lengths = (rows["direction"] * np.log10(np.maximum(rows["pvalue"], tiny))).sort_values()
    ax = _two_sided(ax, lengths.index, names)
    ax.barh(
        range(len(rows)),
        lengths,
        0.7,
        color=list(np.where(lengths < 0, canvas.BLUE, canvas.ORANGE)),
    )
    limit = -np.log10(max(result.threshold, tiny))
    for side in (-1, 1):
        ax.axvline(side * limit, color=canvas.GREY, linestyle="--", linewidth=0.8)
    reach = 1.05 * np.abs(lengths.to_numpy()).max(initial=max(limit, 1))
    ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, symmetric=True))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda at, _: f"1e−{abs(at):.0f}" if at else "1"))
    selected = f"{len(rows)} of the {len(result.table):,} words beyond the dashed threshold"
    ax.set(xlim=(-reach, reach), xlabel=f"P-value: {selected}")
    return lettered(ax)


def _two_sided(ax: Axes | None, features: pd.Index, names: Sequence[str]) -> Axes:
    if isinstance(names, str) or len(names) != 2:
        raise InputError(f"names must be a pair, such as ('Hamilton', 'Madison'), not {names!r}.")
    ax = canvas.axes(ax, 6, 1.2 + 0.22 * max(len(features), 2))
    ax.axvline(0, color=canvas.GREY, linewidth=0.8)
    for row in range(0, len(features), 2):
        ax.axhspan(row - 0.5, row + 0.5, color=canvas.PALE, alpha=0.5, linewidth=0, zorder=0)
    if len(features):
        canvas.name_rows(ax, list(features))
    else:
        ax.set_yticks([])
    ax.set_ylim(max(len(features), 1) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.set_title(f"← More: {label(names[0], 18)}", loc="left", fontsize=canvas.SMALL + 1)
    ax.set_title(f"More: {label(names[1], 18)} →", loc="right", fontsize=canvas.SMALL + 1)
    return ax
