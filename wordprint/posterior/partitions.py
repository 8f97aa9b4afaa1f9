"""Summaries of a posterior over partitions."""

from typing import Literal

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform
from scipy.special import xlogy

from wordprint.errors import InputError
from wordprint.posterior.convert import Result, groups_of, pooled_draws, variable

MAX_PAIRWISE_DOCUMENTS = 15_000
_CANDIDATE_DRAWS = 100
_REFERENCE_DRAWS = 500
_INDICATOR_CELLS = 20_000_000


def _partition(result: Result) -> tuple[np.ndarray, pd.Index]:
    """Return (draw, item) labels and the items, from a fit or from ``pm.sample`` on a statement."""
    posterior = groups_of(result).get("posterior", ())
    name = next((name for name in ("partition", "label", "p_author") if name in posterior), None)
    if name is None:
        raise InputError(
            "This result has no 'partition' of its documents. Use the model's fit(), or sample "
            "build(marginalize=False), which keeps their labels."
        )
    values = variable(result, name)
    dim = next(dim for dim in values.dims if dim not in ("chain", "draw"))
    labels = pooled_draws(result, name)
    if name == "p_author":  # The labels were summed out, so draw them; always the same.
        chance = np.random.default_rng(0).random((*labels.shape[:2], 1))
        labels = (chance > labels.cumsum(axis=2)[..., :-1]).sum(axis=2)
    return labels, pd.Index(values[dim].values, name="document" if name == "p_author" else dim)


def _exact(result: Result, name: str) -> np.ndarray | None:
    """Return an exact engine's figures, unless the documents have been selected or reordered."""
    constants = groups_of(result).get("constant_data")
    if constants is None or name not in constants:
        return None
    whole = np.array_equal(constants["document"], constants["other_document"])
    return constants[name].values if whole else None


def _indicator(labels: np.ndarray) -> sparse.csr_array:
    """Return a row for each cluster of each draw, marking its documents."""
    widths = labels.max(axis=1).astype(np.int64) + 1
    rows = (labels + (np.cumsum(widths) - widths)[:, None]).ravel()
    columns = np.tile(np.arange(labels.shape[1]), len(labels))
    return sparse.csr_array((np.ones(len(rows), np.float32), (rows, columns)))


def coclustering(result: Result) -> pd.DataFrame:
    """Return the posterior probability that each pair of documents shares an author.

    Parameters
    ----------
    result : InferenceData or DataTree
        A fit whose posterior has ``partition``, or what ``pm.sample`` made of a mixture's
        statement. An exact engine's figures are exact.

    Returns
    -------
    pandas.DataFrame
        Documents by documents, with ones on the diagonal.
    """
    labels, items = _partition(result)
    if len(items) > MAX_PAIRWISE_DOCUMENTS:
        raise InputError(
            f"A table of all pairs of {len(items):,} documents is too large (the limit is "
            f"{MAX_PAIRWISE_DOCUMENTS:,}). Select documents first: result.sel(document=[...])."
        )
    together = _exact(result, "coclustering")
    if together is None:
        members = _indicator(labels)
        together = np.zeros((len(items), len(items)))
        step = max(1, _INDICATOR_CELLS // len(items))
        for start in range(0, members.shape[0], step):
            block = members[start : start + step].toarray()
            together += block.T @ block
        together /= len(labels)
    return pd.DataFrame(together, items, items.rename(None))


def n_clusters(result: Result) -> pd.Series:
    """Return the posterior probability of each number of clusters that has any."""
    chances = _exact(result, "n_clusters_probability")
    if chances is None:
        ordered = np.sort(_partition(result)[0], axis=1)
        chances = np.bincount(np.count_nonzero(np.diff(ordered), axis=1)) / len(ordered)
    index = pd.RangeIndex(1, len(chances) + 1, name="n_clusters")
    return pd.Series(chances, index, name="probability")[chances > 0]


def point_partition(
    result: Result,
    method: Literal["vi", "binder", "threshold"] = "vi",
    *,
    threshold: float = 0.5,
) -> pd.Series:
    """Return one partition that stands for the posterior.

    Parameters
    ----------
    result : InferenceData or DataTree
    method : {"vi", "binder", "threshold"}
        Minimise the expected variation of information or Binder's loss, among posterior draws and
        the cuts of a tree of the co-clustering matrix; or, as Gill and Swartz do, join documents
        by pairs whose probability exceeds `threshold`. That rule is applied by average linkage,
        so that one doubtful document cannot chain two clusters together.
    threshold : float

    Returns
    -------
    pandas.Series
        Each document's cluster, numbered from 0 in order of first appearance.
    """
    if method not in ("vi", "binder", "threshold"):
        raise InputError(f"method must be 'vi', 'binder' or 'threshold', not {method!r}.")
    if not 0 <= threshold <= 1:
        raise InputError(f"threshold is a probability, between 0 and 1, not {threshold!r}.")
    frame = coclustering(result)
    together = frame.to_numpy()
    tree = linkage(squareform(np.clip(1 - together, 0, 1), checks=False), "average")
    if method == "threshold":
        best = fcluster(tree, np.nextafter(1 - threshold, -1), "distance")
    else:
        labels, _ = _partition(result)
        sizes = range(1, min(len(frame), 2 * int(labels.max()) + 4) + 1)
        cuts = [fcluster(tree, size, "maxclust") for size in sizes]
        candidates = np.unique([*cuts, *_spread(labels, _CANDIDATE_DRAWS)], axis=0)
        if method == "binder":
            losses = [(0.5 - together)[each[:, None] == each].sum() for each in candidates]
        else:
            reference = _spread(labels, _REFERENCE_DRAWS)
            members = _indicator(reference)
            losses = [_variation(each, members, len(reference)) for each in candidates]
        best = candidates[np.argmin(losses)]
    return pd.Series(pd.factorize(best)[0], frame.index, name="cluster")


def _spread(labels: np.ndarray, most: int) -> np.ndarray:
    return labels[:: -(-len(labels) // most)]


def _variation(candidate: np.ndarray, members: sparse.csr_array, n_draws: int) -> float:
    """Return the mean variation of information to the draws, up to a scale and a constant."""
    sizes = np.bincount(candidate)
    overlaps = (members @ _indicator(candidate[None]).T).data.astype(float)
    return xlogy(sizes, sizes).sum() - 2 * xlogy(overlaps, overlaps).sum() / n_draws
