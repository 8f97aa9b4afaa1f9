"""Colours and markers for documents, by such columns of the metadata as genre or decade."""

from collections.abc import Hashable, Sequence
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation, Transform

from wordprint.plots import canvas, inputs
from wordprint.plots.lettering import label, literal, width
from wordprint.text.read.authors import as_label
from wordprint.text.read.files import natural_key

# Okabe and Ito's, then Tol's. Beyond these, markers must tell groups apart.
_COLOURS = (*canvas.PALETTE, "#8C510A", "#332288", "#999933", "#882255", "#000000")
_SHAPES = (*canvas.MARKERS, "X", "*", "<", ">")
_MOST_GROUPS = 44
_NO_GROUP = "#A5ABB0"
_SCALE_STEPS = 5
_LEGEND_SIZE = 8
_LEGEND_LINE_INCHES = 0.155
_STRIP_POINTS = 11


class Marking:
    """Each document's colour and marker, and the legend that explains them.

    Numbers, such as years, are coloured along a scale. Without a `marker`, markers follow the
    groups of `colour`, so that the picture survives printing in grey.
    """

    def __init__(
        self,
        documents: Sequence[Hashable] | pd.Index,
        colour: inputs.PerDocument | None,
        marker: inputs.PerDocument | None,
        order: Sequence[str] = (),
        *,
        beside_series: bool = False,
    ) -> None:
        # Where the plot has colours of its own, start from those that it does not use.
        self._palette = _COLOURS[::-1] if beside_series else _COLOURS
        self._order = list(order)
        index = pd.Index(documents)
        self.given = colour is not None or marker is not None
        self.colours = np.full(len(index), canvas.BLUE, object)
        self.shapes = np.full(len(index), "o", object)
        self.groups = pd.Series(None, index, object)
        self.entries: list[tuple[Artist, str]] = []
        if colour is not None:
            self._colour(_values(colour, index, "colour"), shaped=marker is None)
        if marker is not None:
            self._shape(_values(marker, index, "marker"))

    def _colour(self, values: pd.Series, shaped: bool) -> None:
        self.colours[:] = _NO_GROUP
        self._heading(values)
        numbers = pd.to_numeric(values, errors="coerce").astype(float)
        if np.isfinite(numbers).sum() == values.count() and numbers.nunique() > len(canvas.PALETTE):
            self._scale(numbers.to_numpy())
        else:
            self.groups = values
            for at, name in enumerate(
                self._levels(values, _MOST_GROUPS if shaped else len(_COLOURS))
            ):
                rows = (values == name).to_numpy()
                colour = self.colours[rows] = self._palette[at % len(_COLOURS)]
                shape = self.shapes[rows] = _SHAPES[at % len(_SHAPES)] if shaped else "o"
                self._entry(name, colour, shape)
        self._rest(values, self.colours == _NO_GROUP, _NO_GROUP, "o")

    def _scale(self, numbers: np.ndarray) -> None:
        low, high = np.nanmin(numbers), np.nanmax(numbers)

        def shade(number: float) -> str:
            return to_hex(colormaps["viridis"](0.9 * (number - low) / (high - low)))

        known = np.isfinite(numbers)
        self.colours[known] = list(map(shade, numbers[known]))
        steps = np.unique(numbers[known])
        if len(steps) > 2 * _SCALE_STEPS:
            steps = np.linspace(low, high, _SCALE_STEPS)
            steps = steps.round() if high - low >= 2 * _SCALE_STEPS else steps
        for number in steps:
            self._entry(f"{number:.6g}", shade(number), "o")

    def _shape(self, values: pd.Series) -> None:
        self.shapes[:] = "."
        self._heading(values)
        for name, shape in zip(self._levels(values, len(_SHAPES)), _SHAPES, strict=False):
            self.shapes[(values == name).to_numpy()] = shape
            self._entry(name, canvas.GREY, shape)
        self._rest(values, self.shapes == ".", canvas.GREY, ".")

    def _levels(self, values: pd.Series, most: int) -> list[str]:
        """Return the commonest values: those of the given order, then the rest in their own."""
        common = values.value_counts().index[:most]
        rest = sorted(common.difference(self._order), key=natural_key)
        return [name for name in self._order if name in common] + rest

    def _heading(self, values: pd.Series) -> None:
        if values.name is not None:
            self._entry(f"{label(values.name)}:", "none", "")

    def _rest(self, values: pd.Series, rest: np.ndarray, colour: str, shape: str) -> None:
        if rest.any():
            self._entry("others" if values[rest].count() else "not given", colour, shape)

    def _entry(self, name: str, colour: str, shape: str) -> None:
        handle = Line2D([], [], color=colour, marker=shape, linestyle="", markeredgewidth=0)
        self.entries.append((handle, label(name)))

    def legend_inches(self, height: float) -> float:
        """Return the width that the legend needs beside a plot of this height."""
        longest = max((width(name) for _, name in self.entries), default=0)
        return (0.4 + 0.062 * longest) * self._n_columns(height)

    def _n_columns(self, height: float) -> int:
        return int(np.ceil(len(self.entries) / max(height // _LEGEND_LINE_INCHES, 4)))

    def legend(self, ax: Axes, right: float = 0.0) -> None:
        """Put the legend so many inches to the right of the Axes, beside any that it has."""
        if not self.entries:
            return
        if earlier := ax.get_legend():
            literal(ax)
            right += earlier.get_window_extent().width / ax.figure.dpi
            ax.add_artist(earlier).set_clip_on(False)
        canvas.legend(
            ax,
            self.entries,
            _LEGEND_SIZE,
            bbox_transform=_shifted(ax, ax.transAxes, 72 * right, 0),
            ncols=self._n_columns(canvas.inches(ax)[1]),
            labelspacing=0.3,
            columnspacing=0.8,
            handletextpad=0.2,
            **canvas.BESIDE,
        )

    def scatter(
        self,
        ax: Axes,
        x: np.ndarray,
        y: np.ndarray,
        area: float,
        rows: np.ndarray | None = None,
        transform: Transform | None = None,
    ) -> None:
        """Draw the documents, or those in `rows`, at the given places."""
        chosen = slice(None) if rows is None else rows
        shapes = self.shapes[chosen]
        for shape in dict.fromkeys(shapes):
            own = shapes == shape
            dots = ax.scatter(
                x[own],
                y[own],
                area * (1.8 if shape == "*" else 1),
                list(self.colours[chosen][own]),
                marker=shape,
                linewidths=0,
                zorder=3,
                transform=transform or ax.transData,
            )
            dots.set(clip_on=False, in_layout=False)

    def strip(
        self,
        ax: Axes,
        side: Literal["left", "bottom"],
        places: np.ndarray,
        rows: np.ndarray | None = None,
        right: float = 0.0,
    ) -> None:
        """Set each document's mark between an axis and its names, and add the legend."""
        if not self.given:
            return
        room = 72 * canvas.inches(ax)[side == "left"] / len(places)
        area = float(np.clip(0.85 * room, 3, 6)) ** 2
        edge = np.zeros(len(places))
        limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
        if side == "left":
            beside = _shifted(ax, ax.get_yaxis_transform(), -_STRIP_POINTS / 1.6, 0)
            self.scatter(ax, edge, places, area, rows, beside)
        else:
            beside = _shifted(ax, ax.get_xaxis_transform(), 0, -_STRIP_POINTS / 1.6)
            self.scatter(ax, places, edge, area, rows, beside)
        ax.set(**limits)
        ax.tick_params(axis="y" if side == "left" else "x", length=0, pad=_STRIP_POINTS + 3)
        self.legend(ax, right)


def _shifted(ax: Axes, transform: Transform, x: float, y: float) -> Transform:
    """Return a transform that moves by so many points, at any resolution of the figure."""
    return transform + ScaledTranslation(x / 72, y / 72, ax.figure.dpi_scale_trans)


def _values(given: inputs.PerDocument, documents: pd.Index, name: str) -> pd.Series:
    values = inputs.per_document(given, documents, name).astype(object)
    texts = [None if pd.isna(each) or each == "" else as_label(each) for each in values]
    return pd.Series(texts, documents, object, values.name)
