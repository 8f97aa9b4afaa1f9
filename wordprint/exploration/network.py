"""The network that links each document to its nearest neighbours."""

import os
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.spatial.distance import squareform

from wordprint.exploration.frequencies import Array, Positions

NEIGHBOURS = 3


def nearest(distances: Array, number: int) -> Positions:
    """Return each row's nearest others in a square table, the nearest first; ties go by order."""
    number = min(number, len(distances) - 1)
    found = np.empty((len(distances), number), np.intp)
    for at, row in enumerate(distances):
        close = np.flatnonzero(row <= np.partition(row, number)[number])
        close = close[close != at]
        found[at] = close[np.argsort(row[close], kind="stable")[:number]]
    return found


class Links:
    """Eder's consensus network: a document gives 3 to its nearest, 2 and 1 to the runners-up."""

    def __init__(self, documents: Iterable[str]) -> None:
        self.documents = list(documents)
        self._weights: Counter[tuple[int, int]] = Counter()
        self._n_tables = 0

    def add(self, distances: Array) -> None:
        """Count one condensed table of distances."""
        self._n_tables += 1
        for at, others in enumerate(nearest(squareform(distances), NEIGHBOURS).tolist()):
            for rank, other in enumerate(others):
                self._weights[min(at, other), max(at, other)] += NEIGHBOURS - rank

    def edges(self) -> pd.DataFrame:
        """Return the mean weights, in the columns that Gephi expects."""
        rows = [
            (self.documents[one], self.documents[other], weight / self._n_tables, "Undirected")
            for (one, other), weight in sorted(self._weights.items())
        ]
        return pd.DataFrame(rows, columns=["Source", "Target", "Weight", "Type"])


def write_graphml(edges: pd.DataFrame, nodes: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write the network, with the columns of `nodes` as each document's attributes."""
    import networkx as nx

    graph = nx.Graph()
    for name, row in nodes.to_dict("index").items():
        known = {_as_xml(key): _as_xml(value) for key, value in row.items() if pd.notna(value)}
        graph.add_nodes_from([(_as_xml(name), known | {"label": _as_xml(name)})])
    for one, other, weight, _ in edges.itertuples(index=False):
        graph.add_edge(_as_xml(one), _as_xml(other), weight=weight)
    nx.write_graphml(graph, path)


def _as_xml(name: object) -> str:
    """Return text with the characters that XML cannot hold spelt out."""
    return "".join(
        ascii(c)[1:-1]
        if (c < " " and c not in "\t\n\r") or "\ud800" <= c <= "\udfff" or c in "\ufffe\uffff"
        else c
        for c in str(name)
    )
