"""Pictures of a posterior over partitions."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.spatial.distance import squareform

from wordprint.errors import InputError
from wordprint.plots import canvas, inputs
from wordprint.plots.lettering import label, lettered, width
from wordprint.plots.marks import Marking
from wordprint.plots.outlines import make_up
from wordprint.posterior import partitions
from wordprint.posterior.convert import Result

_MOST_OPTIMALLY_ORDERED = 300
_MOST_NAMED = 120
_NEGLIGIBLE = 0.001


def coclustering(
    result: Result | pd.DataFrame,
    labels: inputs.PerDocument | None = None,
    *,
    authors: inputs.PerDocument | None = None,
    colour: inputs.PerDocument | None = None,
    marker: inputs.PerDocument | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the probability that each pair of documents shares an author, in cluster order.

    Parameters
    ----------
    result : a fit, or the DataFrame that `wordprint.coclustering` returns
    labels : Series or list, optional
        Each document's cluster, which is outlined. For a fit, by default `point_partition`.
    authors : Series or list, optional
        Each document's supposed author. Where there are too many documents to name (over 120 on a
        new figure), each cluster is named by its commonest authors, or else by its first document.
    colour, marker : Series or list, optional
        As in `dendrogram`.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    if inputs.is_fit(result):
        labels = partitions.point_partition(result) if labels is None else labels
        result = partitions.coclustering(result)
    table: pd.DataFrame = inputs.require(result, pd.DataFrame, "wordprint.coclustering")
    together = inputs.probabilities(table)
    documents = table.index
    if not documents.equals(table.columns) or np.isnan(together).any():
        raise InputError("The table must be complete, with the same documents in rows and columns.")
    members = pd.DataFrame({"document": documents, "author": None, "cluster": 0})
    for column, given, name in (("cluster", labels, "labels"), ("author", authors, "authors")):
        if given is not None:
            members[column] = inputs.per_document(given, documents, name).to_numpy()
    marks = Marking(documents, colour, marker)
    order = _cluster_order(together, members["cluster"])
    together = together[np.ix_(order, order)]
    members = members.iloc[order].reset_index(drop=True)

    margin = 0.08 * max(width(label(name)) for name in documents)
    side = float(np.clip(1.2 + margin + 0.3 * len(order), 4.2, canvas.WIDE))
    if len(order) <= _MOST_NAMED:
        side = max(side, 0.3 + margin + len(order) * canvas.SMALLEST_LINE_INCHES / 0.76)
    across = side + (0.8 if len(order) <= _MOST_NAMED else 2) + marks.legend_inches(side - 1)
    ax = canvas.axes(ax, across, side)
    image = canvas.heat_map(ax, together, "Probability of the same author", square=True)
    clusters = (
        [] if labels is None else [rows for _, rows in members.groupby("cluster", sort=False)]
    )
    thickness = 1.5 if len(order) < 60 else 0.8
    for rows in clusters:
        corner = rows.index[0] - 0.5
        size = len(rows)
        outline = Rectangle((corner, corner), size, size, fill=False, linewidth=thickness)
        ax.add_patch(outline).set(edgecolor=canvas.ORANGE, clip_on=False, zorder=3)
    if len(order) * canvas.SMALLEST_LINE_INCHES <= canvas.inches(ax)[1] or not clusters:
        canvas.name_rows(ax, list(members["document"]))
        canvas.name_columns(ax, list(members["document"]))
        shown = np.abs(together - 0.5) < 0.495  # Only doubt needs a figure.
        canvas.write_cells(ax, image, lambda *at: canvas.chance(together[at]) if shown[at] else "")
    else:
        _name_clusters(ax, clusters)
    marks.strip(ax, "left", np.arange(len(order)), order, right=canvas.SCALE_INCHES)
    return lettered(ax)


def _cluster_order(together: np.ndarray, clusters: pd.Series) -> np.ndarray:
    """Return an order that keeps clusters whole, and alike clusters and documents together."""
    if len(together) < 3:
        return np.arange(len(together))
    rows = np.arange(len(together))
    # Where the posterior is indifferent, the documents' own order decides.
    distances = squareform(1 - together + 1e-9 * np.abs(rows[:, None] - rows), checks=False)
    tree = linkage(distances, "average", optimal_ordering=len(together) <= _MOST_OPTIMALLY_ORDERED)
    leaves = leaves_list(tree)
    place = pd.Series(np.argsort(leaves if leaves[0] < leaves[-1] else leaves[::-1]))
    codes = pd.factorize(clusters)[0]
    return np.lexsort((place, codes, place.groupby(codes).transform("median")))


def _name_clusters(ax: Axes, clusters: list[pd.DataFrame]) -> None:
    """Name as many clusters as do not collide, the largest first."""
    total = sum(map(len, clusters))
    gap = 0.85 * total / canvas.lines_in(canvas.inches(ax)[1])
    names = dict[float, str]()
    for rows in sorted(clusters, key=len, reverse=True):
        middle = float(np.mean(rows.index))
        if all(abs(middle - other) >= gap for other in names):
            held = make_up(rows["author"], rows["document"].iloc[0])
            names[middle] = f"{rows['cluster'].iloc[0]}: {held}"
    ax.set_yticks(list(names), list(names.values()))
    ax.set_xticks([])
    named = "" if len(names) == len(clusters) else f", of which {len(names)} are named"
    ax.set_xlabel(
        f"{total:,} documents in {len(clusters):,} cluster{'s' * (len(clusters) > 1)}{named}"
    )


def n_clusters(result: Result | pd.Series, *, ax: Axes | None = None) -> Axes:
    """Draw the posterior of the number of authors.

    Parameters
    ----------
    result : a fit, or the Series that `wordprint.n_clusters` returns
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    given = partitions.n_clusters(result) if inputs.is_fit(result) else result
    chances: pd.Series = inputs.require(given, pd.Series, "wordprint.n_clusters")
    if not pd.api.types.is_integer_dtype(chances.index):
        raise InputError("The Series must be indexed by the number of authors, as n_clusters is.")
    heights = inputs.probabilities(chances)
    visible = chances.index[heights >= min(_NEGLIGIBLE, heights.max())]
    low = max(visible.min() - 1, min(chances.index.min(), 1))
    high = visible.max() + 1
    ax = canvas.axes(ax, 5, 2.4)
    inside = (chances.index >= low) & (chances.index <= high)
    bars = ax.bar(chances.index[inside], heights[inside], color=canvas.BLUE)
    if (high - low + 1) * 0.35 < canvas.inches(ax)[0]:
        ax.bar_label(bars, list(map(canvas.chance, heights[inside])), fontsize=canvas.SMALL)
    ax.xaxis.set_major_locator(MaxNLocator(12, integer=True))
    ax.set(xlim=(low - 0.8, high + 0.8), ylim=(0, 1.12 * heights.max()))
    ax.set(xlabel="Number of authors", ylabel="Probability")
    return lettered(ax)
