"""Documents as points in a plane: principal components, scaling, markers and the network."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from scipy.spatial import ConvexHull

from wordprint.checks import require_whole
from wordprint.errors import InputError
from wordprint.exploration.ordination import RADIUS, Ordination
from wordprint.plots import canvas, inputs
from wordprint.plots.lettering import label, lettered
from wordprint.plots.marks import Marking
from wordprint.plots.placing import Labels

if TYPE_CHECKING:
    import networkx as nx

_ACROSS = 6.6
_DOWN = 5.6
_MOST_NAMED = 60
_FEW_GROUPS = 6
_MOST_SPRUNG = 700
MOST_LINKS = 3000


def pca(
    components: Ordination,
    *,
    colour: inputs.PerDocument | None = None,
    marker: inputs.PerDocument | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the documents on two principal components, each in its 95% ellipse of sampling error.

    Parameters
    ----------
    components : Ordination
        The ``pca`` of `wordprint.analyses.explore`.
    colour, marker, ax
        As in `dendrogram`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return _ordination(components, "Component", colour, marker, ax)


def mds(
    scaling: Ordination,
    *,
    colour: inputs.PerDocument | None = None,
    marker: inputs.PerDocument | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the multidimensional scaling, each document in its 95% ellipse of sampling error.

    Parameters
    ----------
    scaling : Ordination
        The ``mds`` of `wordprint.analyses.explore`.
    colour, marker, ax
        As in `dendrogram`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return _ordination(scaling, "Dimension", colour, marker, ax)


def _ordination(
    found: Ordination,
    axis: str,
    colour: inputs.PerDocument | None,
    marker: inputs.PerDocument | None,
    ax: Axes | None,
) -> Axes:
    points = inputs.require(found, Ordination, "explore").points
    marks = Marking(points.index, colour, marker)
    ax = _plane(ax, axis, found.explained, marks.legend_inches(_DOWN - 1))
    known = points["se_x"].notna().to_numpy()
    x, y, se_x, se_y, correlation = points[known].to_numpy().T[:, :, None]
    turn = np.linspace(0, 2 * np.pi, 48)
    outlines = np.stack(
        [
            x + RADIUS * se_x * np.cos(turn),
            y + RADIUS * se_y * np.cos(turn + np.arccos(correlation)),
        ],
        axis=-1,
    )
    if known.any():
        crowd = max(known.sum() / 20, 1)
        fill = to_rgba_array(marks.colours[known], 0.1 / crowd if crowd < 8 else 0)
        edge = to_rgba_array(marks.colours[known], 0.6 / crowd**0.62)
        ax.add_collection(
            PolyCollection(list(outlines), facecolors=fill, edgecolors=edge, linewidths=0.5)
        )
    return _documents(ax, points["x"], points["y"], marks)


def _plane(ax: Axes | None, axis: str, explained: Sequence[float], beside: float = 0) -> Axes:
    ax = canvas.axes(ax, _ACROSS + beside, _DOWN)
    for line in (ax.axhline, ax.axvline):
        line(0, color=canvas.PALE, linewidth=1, zorder=0)
    first, second = explained
    ax.set(xlabel=f"{axis} 1 ({first:.1%})", ylabel=f"{axis} 2 ({second:.1%})")
    return ax


def _documents(ax: Axes, x: pd.Series, y: pd.Series, marks: Marking) -> Axes:
    """Draw the points. Name them if they are few, or else their groups if those are many."""
    area = _area(len(x))
    marks.scatter(ax, x.to_numpy(), y.to_numpy(), area)
    ax.margins(0.08)
    ax.autoscale_view()
    marks.legend(ax)
    labels = Labels(ax, 7)
    if len(x) <= _MOST_NAMED or (not marks.given and len(x) <= 2 * _MOST_NAMED):
        labels.avoid(x.to_numpy(), y.to_numpy(), np.sqrt(area) / 2.4)
        for name in x.index:
            labels.add(name, x[name], y[name])
    elif _FEW_GROUPS < marks.groups.nunique() <= _MOST_NAMED:
        labels.backed = len(x) > 3 * _MOST_NAMED
        for group, own in pd.DataFrame({"x": x, "y": y}).groupby(marks.groups):
            labels.add(group, *_most_central(own))
    return lettered(ax)


def _area(n_points: int) -> float:
    return float(np.clip(360 / np.sqrt(n_points), 5, 36))


def _most_central(points: pd.DataFrame) -> tuple[float, float]:
    places = points.to_numpy()
    x, y = places[np.abs(places - np.median(places, axis=0)).sum(axis=1).argmin()]
    return x, y


def loadings(components: Ordination, *, top: int = 60, ax: Axes | None = None) -> Axes:
    """Draw each feature's weight in the two principal components.

    Parameters
    ----------
    components : Ordination
        The ``pca`` of `wordprint.analyses.explore`.
    top : int
        How many to name, of those that weigh most and have room.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    weights = inputs.require(components, Ordination, "explore").loadings
    if weights is None:
        raise InputError("Only principal components have loadings. Pass the pca, not the mds.")
    require_whole(top, "top")
    ax = _plane(ax, "Weight in component", components.explained)
    x, y = weights.to_numpy().T
    ax.scatter(x, y, 5, canvas.FAINT, linewidths=0)
    ax.margins(0.1)
    labels = Labels(ax, 8)
    named: list[int] = []
    for at in np.argsort(-np.hypot(x, y), kind="stable")[: 4 * top]:
        if len(named) == top or labels.covers(x[at], y[at]):
            continue
        if labels.add(weights.index[at], x[at], y[at], gap=2.5):
            named.append(at)
            labels.avoid(x[at], y[at], 1.5)
    ax.scatter(x[named], y[named], 10, canvas.BLUE, linewidths=0)
    return lettered(ax)


def markers(
    blocks: pd.DataFrame,
    *,
    colour: inputs.PerDocument | None = None,
    marker: inputs.PerDocument | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw each block by its shares of two groups' markers, with an outline round each group.

    Parameters
    ----------
    blocks : pandas.DataFrame
        The ``markers`` of `wordprint.analyses.contrast`, with any third set.
    colour, marker, ax
        As in `dendrogram`. Whichever is not given shows the groups.

    Returns
    -------
    matplotlib.axes.Axes
    """
    columns = ("group", "work", "markers_a", "markers_b")
    blocks = inputs.require(blocks, pd.DataFrame, "contrast", columns)
    groups = list(blocks["group"].unique())
    if len(groups) < 2:
        raise InputError("The markers plot needs the blocks of both groups. Pass the whole table.")
    third = ~blocks["group"].isin(groups[:2])
    by_group = blocks["group"].rename(None)
    if colour is not None and marker is None:
        marker = by_group
    marks = Marking(blocks.index, by_group if colour is None else colour, marker, order=groups)
    ax = canvas.axes(ax, _DOWN + 0.2 + marks.legend_inches(_DOWN - 1), _DOWN)
    places = blocks[["markers_a", "markers_b"]]
    for group, shade in zip(groups[:2], canvas.PALETTE, strict=False):
        own = places[by_group == group].to_numpy()
        if len(own) > 2 and np.linalg.matrix_rank(own - own[0]) == 2:
            corners = own[ConvexHull(own).vertices]
            shade = shade if colour is None else canvas.GREY
            ax.fill(*corners.T, facecolor=(shade, 0.08), edgecolor=(shade, 0.6), linewidth=0.8)
    marks.scatter(
        ax, blocks["markers_a"].to_numpy(), blocks["markers_b"].to_numpy(), _area(len(blocks))
    )
    ax.margins(0.08)
    for axis, group in zip((ax.xaxis, ax.yaxis), groups, strict=False):
        axis.set_label_text(f"Share of the markers of {label(group, 36)}")
    marks.legend(ax)
    if 0 < blocks["work"][third].nunique() <= _MOST_NAMED // 3:
        labels = Labels(ax, 7, backed=True)
        for work, own in places[third].groupby(blocks["work"]):
            labels.add(work, *_most_central(own))
    return lettered(ax)


def network(
    edges: pd.DataFrame,
    *,
    positions: pd.DataFrame | None = None,
    colour: inputs.PerDocument | None = None,
    marker: inputs.PerDocument | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the network of nearest neighbours, with heavier links darker and shorter.

    Of very many links, the 3,000 heaviest are drawn.

    Parameters
    ----------
    edges : pandas.DataFrame
        The ``edges`` of `wordprint.analyses.explore`.
    positions : pandas.DataFrame, optional
        Each document's ``x`` and ``y``, from which the springs start. Over 700 stay there.
    colour, marker, ax
        As in `dendrogram`. A list needs `positions`, whose order it follows.

    Returns
    -------
    matplotlib.axes.Axes
    """
    import networkx as nx

    edges = inputs.require(edges, pd.DataFrame, "explore", ("Source", "Target", "Weight"))
    graph = nx.from_pandas_edgelist(edges, "Source", "Target", "Weight")
    if positions is None:
        if not all(isinstance(each, pd.Series | None) for each in (colour, marker)):
            raise InputError("Links have no order of documents: give colour and marker as Series.")
        places = pd.DataFrame(nx.random_layout(graph, seed=0), ["x", "y"]).T
    else:
        places = inputs.require(positions, pd.DataFrame, "explore", ("x", "y"))[["x", "y"]]
        inputs.per_document(places["x"], pd.Index(graph), "positions")
        graph.add_nodes_from(places.index)
    marks = Marking(places.index, colour, marker)
    if positions is None or len(places) <= _MOST_SPRUNG:
        places = _sprung(graph, places)
    ax = canvas.axes(ax, _ACROSS + 0.4 + marks.legend_inches(_ACROSS - 1), _ACROSS)
    ax.set_axis_off()
    edges = edges.nlargest(MOST_LINKS, "Weight")
    ends = np.stack([places.loc[edges[end]].to_numpy() for end in ("Source", "Target")], axis=1)
    weights = (edges["Weight"] / edges["Weight"].max()).to_numpy()
    strength = min(1.0, (600 / len(edges)) ** 0.5)
    shades = to_rgba_array(canvas.GREY, strength * (0.1 + 0.8 * weights))
    links = LineCollection(list(ends), colors=shades, linewidths=0.3 + 2 * strength * weights)
    ax.add_collection(links)
    return _documents(ax, places["x"], places["y"], marks)


def _sprung(graph: "nx.Graph", start: pd.DataFrame) -> pd.DataFrame:
    """Return a spring layout. A weak spring to a hidden centre keeps the graph's parts in view."""
    import networkx as nx

    start = (start - start.mean()) / (2 * start.std()).replace(0, 1)
    start += np.random.default_rng(0).normal(0, 0.01, start.shape)  # Parts identical documents.
    centre = object()
    held = graph.copy()
    held.add_edges_from(((centre, name) for name in start.index), Weight=0.05)
    first = dict(zip(start.index, start.to_numpy(), strict=True)) | {centre: np.zeros(2)}
    spacing = 2.5 / np.sqrt(len(start))
    found = nx.spring_layout(held, spacing, first, iterations=100, weight="Weight", seed=0)
    return pd.DataFrame([found[name] for name in start.index], start.index, ["x", "y"])
