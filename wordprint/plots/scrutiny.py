"""Pictures of an answer under other settings, and among controls."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from wordprint.plots import canvas
from wordprint.plots.lettering import label, lettered


def across_settings(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw each ``answer`` in the row of its ``settings``, marked by whether it ``agrees``."""
    rows = table.rename(columns={"settings": "row", "agrees": "good"})
    return _in_rows(rows, ("the reported answer", "another answer"), (), ax)


def among_controls(table: pd.DataFrame, own: Sequence[float], *, ax: Axes | None = None) -> Axes:
    """Draw the controls by ``words`` and ``kind``, and lines at the disputed texts' probability."""
    names = table["words"].map("{:,} words, ".format) + table["kind"]
    return _in_rows(table.assign(row=names, good=table["right"]), ("right", "wrong"), own, ax)


def _in_rows(
    table: pd.DataFrame, meanings: tuple[str, str], own: Sequence[float], ax: Axes | None
) -> Axes:
    codes, names = pd.factorize(table["row"])
    ax = canvas.axes(ax, 8, 1.2 + 0.3 * len(names))
    turn = table.groupby("row")["good"]
    heights = codes + 0.6 * ((turn.cumcount() + 0.5) / turn.transform("size") - 0.5)
    has_scale = table["probability"].notna().any()
    places = table["probability"] if has_scale else heights - codes + 0.5
    heights = heights if has_scale else pd.Series(codes)
    entries: list[tuple[Artist, str]] = []
    for is_good, style, colour in ((True, "o", canvas.BLUE), (False, "X", canvas.VERMILION)):
        rows = (table["good"] == is_good).to_numpy()
        marks = ax.plot(places[rows], heights[rows], style, color=colour, alpha=0.8, markersize=5)
        entries.append((marks[0], meanings[not is_good]))
    if has_scale and len(own):
        lines = ax.vlines(own, -0.5, len(names) - 0.5, "black", linewidth=1, zorder=1)
        entries.append((lines, "disputed"))
    ax.set(xlim=(0, 1.02), ylim=(len(names) - 0.5, -0.5))
    for at in range(len(names)):
        own_rows = table[codes == at]
        note = f"{own_rows['good'].sum():,} of {len(own_rows):,}"
        canvas.margin_note(
            ax, at, label(own_rows["answer"].iloc[0], 34) if len(table) == len(names) else note
        )
    ax.set_yticks(range(len(names)), [label(name, 44) for name in names])
    ax.set_xticks(np.linspace(0, 1, 5) if has_scale else [])
    ax.set_xlabel("Probability of the answer" if has_scale else "This method has no probabilities")
    canvas.legend(ax, entries, **canvas.ABOVE)
    return lettered(ax)
