"""Pictures of trees. Where there are too many documents to name, whole branches become rows."""

from collections.abc import Callable, Sequence
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from wordprint.errors import InputError
from wordprint.exploration import trees
from wordprint.exploration.trees import Tree
from wordprint.plots import canvas, inputs
from wordprint.plots.lettering import lettered, width
from wordprint.plots.marks import Marking
from wordprint.plots.outlines import LONGEST_NAME, Outline
from wordprint.plots.placing import Labels
from wordprint.posterior import partitions
from wordprint.posterior.convert import Result, pooled_draws

MOST_ROWS = 150
_ROWS_IF_CUT = 70
_FEWEST_IN_CIRCLE = 20
_LONGEST_IN_CIRCLE = 36
_BRANCH = "#3A3F44"
_SUPPORT_SIZE = 6.5
_TREE_INCHES = 4.2
_STUB = 1.1  # Where the documents stand, on the axis of probability.


def dendrogram(
    tree: Tree,
    *,
    colour: inputs.PerDocument | None = None,
    marker: inputs.PerDocument | None = None,
    full: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw a tree by the distances at which its branches join, with their support where it fits.

    Parameters
    ----------
    tree : Tree
        The ``tree`` of `wordprint.analyses.explore`.
    colour, marker : Series or list, optional
        Each document's value to colour or mark it by, such as a column from `read_metadata`.
    full : bool, default False
        Draw every document. Otherwise, with over 150, whole branches become rows.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    heights = inputs.require(tree, Tree, "explore").heights
    if heights is None:
        raise InputError("This tree has no distances. Draw it with consensus_tree.")
    n = len(tree.documents)
    reach = heights[-1] or 1.0
    ax = _upright(
        ax,
        _outline(tree, ax, heights, full),
        Marking(tree.documents, colour, marker),
        lambda node: heights[node - n] if node >= n else 0.0,
        (0, 1.02 * reach),
        probable=False,
    )
    ax.set_xlabel("Distance at which the branches join")
    return lettered(ax)


def posterior_tree(
    result: Result | Tree,
    *,
    colour: inputs.PerDocument | None = None,
    marker: inputs.PerDocument | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a tree whose forks stand at the probability that all their documents share an author.

    Parameters
    ----------
    result : a fit, or the ``tree`` of `wordprint.analyses.cluster`
    colour, marker, ax
        As in `dendrogram`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if not isinstance(result, Tree) and inputs.is_fit(result):
        together = partitions.coclustering(result)
        result = trees.posterior_tree(together, pooled_draws(result, "partition"))
    tree = inputs.require(cast(Tree, result), Tree, "cluster")
    support = tree.support
    if support is None or tree.heights is not None:
        raise InputError("This tree has no probabilities. Draw it with dendrogram.")
    n = len(tree.documents)
    ax = _upright(
        ax,
        _outline(tree, ax, [1 - each for each in support]),
        Marking(tree.documents, colour, marker),
        lambda node: support[node - n] if node >= n else _STUB,
        (_STUB, -0.1),
        probable=True,
    )
    ax.set_xticks(np.linspace(0, 1, 5))
    ax.spines["bottom"].set_bounds(0, 1)
    ax.set_xlabel("Probability that one hand wrote the whole branch")
    return lettered(ax)


def _outline(tree: Tree, ax: Axes | None, heights: Sequence[float], full: bool = False) -> Outline:
    room = len(tree.documents) if full else canvas.rows_in(ax)
    return Outline(tree, room or MOST_ROWS, room or _ROWS_IF_CUT, heights)


def _percentage(share: float) -> str:
    """Return a share as a percentage, rounded down so that 100 is every tree."""
    return f"{int(100 * share + 1e-9)}"


def _upright(
    ax: Axes | None,
    outline: Outline,
    marks: Marking,
    depth: Callable[[int], float],
    limits: tuple[float, float],
    *,
    probable: bool,
) -> Axes:
    """Draw a tree with its names at the left, and its root at the right."""
    names = outline.names(marks)
    height = 1 + len(names) * float(np.clip(5.5 / len(names), 0.125, 0.3))
    across = _TREE_INCHES + 0.065 * max(map(width, names)) + marks.legend_inches(height - 1)
    ax = canvas.axes(ax, across, height)
    places = outline.places
    lines = []
    for fork, children in outline.children.items():
        lines.append([(depth(fork), places[children[0]]), (depth(fork), places[children[-1]])])
        lines += [[(depth(c), places[c]), (depth(fork), places[c])] for c in children]
    ax.add_collection(LineCollection(lines, colors=_BRANCH, linewidths=0.9, capstyle="projecting"))
    for at, row in enumerate(outline.rows):
        if len(row.members) > 1:
            corners = [limits[0], depth(row.node), limits[0]], [at - 0.4, at, at + 0.4]
            ax.fill(*corners, facecolor=canvas.PALE, edgecolor=canvas.GREY, linewidth=0.5)
    ax.set(xlim=limits, ylim=(len(names) - 0.4, -0.8))
    ax.spines["left"].set_visible(False)
    ax.tick_params(axis="y", length=0)
    ax.set_yticks([])
    canvas.settled_inches(ax)
    canvas.name_rows(ax, names, LONGEST_NAME)
    marks.strip(ax, "left", *outline.typical(marks))
    labels = Labels(ax, _SUPPORT_SIZE, canvas.VERMILION)
    ends = [
        (depth(f), places[under[0]], places[under[-1]]) for f, under in outline.children.items()
    ]
    labels.avoid_uprights(*np.transpose(ends))
    # The more documents a fork has, the more its figure matters.
    for node in sorted(places, reverse=True):
        share = outline.support(node)
        if share is not None and (probable or node != outline.root):
            labels.add(
                canvas.chance(share) if probable else _percentage(share),
                depth(node),
                places[node],
                [(1, 1), (-1, 0), (1, -1)],
                gap=1,
            )
    return ax


def consensus_tree(
    tree: Tree,
    *,
    colour: inputs.PerDocument | None = None,
    marker: inputs.PerDocument | None = None,
    full: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw a consensus tree, with the percentage of the trees that have each branch.

    From 20 to 150 rows stand in a circle.

    Parameters
    ----------
    tree : Tree
        The ``consensus`` of `wordprint.analyses.explore`.
    colour, marker, full, ax
        As in `dendrogram`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    n = len(inputs.require(tree, Tree, "explore").documents)
    outline = Outline(tree, n if full else MOST_ROWS, _ROWS_IF_CUT + 30)
    marks = Marking(tree.documents, colour, marker)
    if _FEWEST_IN_CIRCLE <= len(outline.rows) <= MOST_ROWS:
        return lettered(_circle(ax, outline, marks))
    levels = outline.levels()
    ax = _upright(
        ax, outline, marks, levels.__getitem__, (0, 1.1 * levels[outline.root]), probable=False
    )
    ax.spines["bottom"].set_visible(False)
    ax.set_xticks([])
    return lettered(ax)


def _circle(ax: Axes | None, outline: Outline, marks: Marking) -> Axes:
    names = outline.names(marks, _LONGEST_IN_CIRCLE)
    size = 7.0
    radius = max(len(names) * 0.15 / (2 * np.pi), 2)
    reach = radius + 0.2 + 0.0085 * size * max(map(width, names))
    ax = canvas.axes(ax, 2 * reach + 0.2 + marks.legend_inches(2 * reach), 2 * reach + 0.2)
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    ax.set_axis_off()
    marks.legend(ax)
    size *= min(canvas.settled_inches(ax)[1] / (2 * reach), 1)

    angles = {node: 2 * np.pi * (at + 0.5) / len(names) for node, at in outline.places.items()}
    levels = outline.levels()
    radii = {
        node: radius * (1 - 0.88 * level / levels[outline.root]) for node, level in levels.items()
    }

    def point(distance: float | np.ndarray, angle: float | np.ndarray) -> np.ndarray:
        return np.column_stack([distance * np.sin(angle), distance * np.cos(angle)])

    lines = []
    for fork, children in outline.children.items():
        lines.append(point(radii[fork], np.linspace(angles[children[0]], angles[children[-1]], 60)))
        lines += [point(np.array([radii[fork], radii[c]]), angles[c]) for c in children]
    ax.add_collection(LineCollection(lines, colors=_BRANCH, linewidths=0.8, capstyle="round"))
    for row, name in zip(outline.rows, names, strict=True):
        angle = angles[row.node]
        if len(row.members) > 1:
            sides = angle + np.array([-0.4, 0, 0.4]) * min(2 * np.pi / len(names), 0.15)
            wedge = point(np.array([radius, radii[row.node], radius]), sides)
            ax.fill(*wedge.T, facecolor=canvas.PALE, edgecolor=canvas.GREY, linewidth=0.5)
        turned = angle > np.pi
        x, y = point(radius + 0.1, angle)[0]
        text = ax.text(x, y, name, fontsize=size, va="center")
        text.set(rotation=(270 if turned else 90) - np.degrees(angle), rotation_mode="anchor")
        text.set(horizontalalignment="right" if turned else "left", in_layout=False)
    if marks.given:
        rows, documents = outline.typical(marks)
        x, y = point(radius, 2 * np.pi * (rows + 0.5) / len(names)).T
        marks.scatter(ax, x, y, 0.6 * size**2, documents)
    labels = Labels(ax, _SUPPORT_SIZE - 0.5, canvas.VERMILION, backed=True)
    for node in sorted(radii, reverse=True)[1:]:
        if (share := outline.support(node)) is not None:
            x, y = point(radii[node], angles[node])[0]
            labels.add(_percentage(share), x, y, [(0, 0)])
    return ax
