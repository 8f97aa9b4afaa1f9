"""Pictures of attribution among known authors."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from wordprint.checks import require_whole
from wordprint.errors import InputError
from wordprint.plots import canvas, inputs
from wordprint.plots.lettering import label, lettered
from wordprint.plots.marks import Marking
from wordprint.text.messages import listing

NOBODY = "None of them"
IF_SCORES = "If they are discrepancies, pass scores=True."
_MOST_BARS = 10
_MOST_COLUMNS = 34
_MOST_FAINT_PATHS = 200


def leading_candidates(merit: np.ndarray, most: int) -> np.ndarray:
    """Return, in their own order, the columns that win most rows; then those that come closest."""
    merit = np.nan_to_num(merit, nan=-np.inf)
    wins = np.bincount(merit.argmax(axis=1), minlength=merit.shape[1])
    return np.sort(np.lexsort((-merit.max(axis=0), -wins))[:most])


def attribution(
    table: pd.DataFrame,
    *,
    p_new_author: inputs.PerDocument | None = None,
    scores: bool = False,
    colour: inputs.PerDocument | None = None,
    marker: inputs.PerDocument | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw each document's probability for each candidate: bars for one, a heat map for more.

    Parameters
    ----------
    table : pandas.DataFrame
        Documents by candidates, such as the ``probabilities`` of `attribute`. Of very many
        candidates only the leading ones are drawn.
    p_new_author : Series or list, optional
        Each document's probability of an author outside the candidates. It is drawn apart.
    scores : bool
        The table holds discrepancies, of which smaller is closer, and not probabilities.
    colour, marker : Series or list, optional
        As in `dendrogram`.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    table = inputs.require(table, pd.DataFrame, "attribute's probabilities or scores")
    values = inputs.numbers(table) if scores else inputs.probabilities(table, IF_SCORES)
    strange = None
    if p_new_author is not None and not scores:
        strange = inputs.probabilities(
            inputs.per_document(p_new_author, table.index, "p_new_author")
        )
    most = _MOST_BARS if len(table) == 1 else _MOST_COLUMNS
    kept = leading_candidates(-values if scores else values, most)
    shown = pd.DataFrame(values[:, kept], table.index, table.columns[kept])
    marks = Marking(table.index, colour, marker)
    if len(table) == 1:
        ax = _one_document(ax, shown, strange, scores)
    else:
        ax = _many_documents(ax, shown, strange, scores, marks)
    if len(kept) < table.shape[1]:
        (ax.set_ylabel if len(table) == 1 else ax.set_xlabel)(
            f"The leading {len(kept)} of {table.shape[1]:,} candidates", fontsize=canvas.SMALL
        )
    return lettered(ax)


def _one_document(
    ax: Axes | None, table: pd.DataFrame, strange: np.ndarray | None, scores: bool
) -> Axes:
    row = table.iloc[0].sort_values(ascending=scores)
    places = list(map(float, range(len(row))))
    names = list(map(label, row.index))
    ax = canvas.axes(ax, 6, 1.3 + 0.28 * (len(row) + (strange is not None)))
    if scores:  # Dots, since a bar would make the worst candidate look the best.
        ax.plot(row, places, "o", color=canvas.BLUE)
        ax.grid(axis="y", color=canvas.PALE)
        ax.set_xlabel("Discrepancy (smaller is closer)")
    else:
        lengths = list(row)
        colours = [canvas.BLUE] * len(row)
        if strange is not None:
            places = [*places, len(row) + 0.5]
            names = [*names, NOBODY]
            lengths = [*lengths, strange[0]]
            colours = [*colours, canvas.ORANGE]
        bars = ax.barh(places, lengths, 0.7, color=colours)
        ax.bar_label(bars, list(map(canvas.chance, lengths)), padding=3, fontsize=canvas.SMALL)
        ax.set(xlim=(0, 1.1), xticks=np.linspace(0, 1, 5), xlabel="Probability")
    ax.set_yticks(places, names)
    ax.set_ylim(places[-1] + 0.6, -0.6)
    canvas.title(ax, label(row.name, 50))
    return ax


def _many_documents(
    ax: Axes | None, table: pd.DataFrame, strange: np.ndarray | None, scores: bool, marks: Marking
) -> Axes:
    values = table.to_numpy()
    names = list(table.columns)
    if strange is not None:
        values = np.column_stack([values, strange])
        names = [*names, NOBODY]
    across = min(2.6 + 0.9 * len(names), 7.6)
    height = float(np.clip(1.2 + 0.26 * len(table), 2.6, 7.5))
    ax = canvas.axes(ax, across + marks.legend_inches(0.75 * height), height)
    if scores:  # Long texts are far from everyone, so a row is shaded about its own best.
        behind = values - values.min(axis=1, keepdims=True)
        reach = float(np.quantile(behind[behind > 0], 0.6)) if (behind > 0).any() else 1.0
        meaning = "Discrepancy beyond the closest"
        image = canvas.heat_map(ax, behind, meaning, cmap="Purples_r", vmax=reach)
        canvas.write_cells(
            ax, image, lambda *at: "" if np.isnan(values[at]) else f"{values[at]:#.3g}"
        )
        rows, columns = np.nonzero(behind == 0)
        size = min(5, 72 * canvas.inches(ax)[1] / len(table))
        beside = 0.38 if ax.texts else 0
        ax.plot(columns - beside, rows, "o", color=canvas.ORANGE, markersize=max(size, 1.5), mew=0)
        canvas.title(ax, "A dot marks the closest")
    else:
        image = canvas.heat_map(ax, values, "Probability")
        canvas.write_cells(
            ax, image, lambda *at: canvas.chance(values[at]) if values[at] >= 0.005 else ""
        )
    if strange is not None:
        ax.axvline(len(names) - 1.5, color=canvas.ORANGE, linewidth=2)
    canvas.name_rows(ax, list(table.index))
    canvas.name_columns(ax, names)
    marks.strip(ax, "left", np.arange(len(table)), right=canvas.SCALE_INCHES)
    return ax


def coefficient_path(
    path: xr.DataArray, author: str | int | None = None, *, top: int = 10, ax: Axes | None = None
) -> Axes:
    """Draw one author's regression coefficients as the prior widens.

    Parameters
    ----------
    path : xarray.DataArray
        What `BayesianLogisticClassifier.path` or an attributor's ``coefficient_path`` returns.
    author : str, optional
        By default the first.
    top : int
        How many features to name: those with the largest coefficients at the widest scale.
        The rest are grey, and sampled if there are hundreds.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    path = inputs.require(path, xr.DataArray, "BayesianLogisticClassifier.path")
    if set(path.dims) != {"scale", "author", "feature"}:
        raise InputError(
            f"The path needs the dimensions scale, author and feature, not {path.dims}."
        )
    require_whole(top, "top")
    authors = path["author"].values.tolist()
    author = authors[0] if author is None else author
    if author not in authors:
        raise InputError(f"The path has no author {author!r}. Choose from {listing(authors)}.")
    own = path.sel(author=author).sortby("scale").transpose("scale", "feature")
    scales = own["scale"].values
    values = own.values
    order = np.argsort(-np.abs(values[-1]), kind="stable")
    order = order[values[:, order].any(axis=0)]
    named = order[:top][np.argsort(values[-1, order[:top]])]

    ax = canvas.axes(ax, 6.4, max(4, 1 + 0.2 * len(named)))
    ax.axhline(0, color=canvas.GREY, linewidth=0.8)
    for at in order[top :: len(order) // _MOST_FAINT_PATHS + 1]:
        ax.plot(scales, values[:, at], color=canvas.FAINT, linewidth=0.5, zorder=1)
    for at in named:
        ax.plot(scales, values[:, at], color=canvas.BLUE if values[-1, at] > 0 else canvas.ORANGE)
    ax.margins(x=0)
    canvas.logarithmic(ax)
    _name_ends(ax, scales[-1], values[-1, named], own["feature"].values[named])
    ax.set(xlabel="Scale of the prior", ylabel=f"Coefficient for {label(author)}")
    return lettered(ax)


def _name_ends(ax: Axes, x: float, ends: np.ndarray, names: np.ndarray) -> None:
    """Name lines by their rising right-hand ends, moving the names apart where they collide."""
    low, high = ax.get_ylim()
    steps = np.arange(len(ends)) * (high - low) / canvas.lines_in(canvas.inches(ax)[1])
    pushed_up = np.maximum.accumulate(ends - steps)
    pushed_down = np.minimum.accumulate((ends - steps)[::-1])[::-1]
    heights = np.clip((pushed_up + pushed_down) / 2, low, high - steps.max(initial=0)) + steps
    for name, end, height in zip(names, ends, heights, strict=True):
        ax.annotate(
            label(name),
            (x, end),
            (1.04, height),
            textcoords=("axes fraction", "data"),
            va="center",
            fontsize=canvas.SMALL,
            annotation_clip=False,
            arrowprops={"arrowstyle": "-", "color": canvas.GREY, "lw": 0.5, "relpos": (0, 0.5)},
        )
