"""From draws of parameters to draws of partitions, by any distance and algorithm."""

from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wordprint.errors import InputError
from wordprint.inference.common.primitives import renumber
from wordprint.melding.algorithms import Algorithm
from wordprint.melding.distances import Distance
from wordprint.melding.scores import describe
from wordprint.runtime.chains import iterations
from wordprint.runtime.parallel import parallel_map

MAX_ROWS = 10_000
_DRAWS_PER_TASK = 2000
_DISTANCES_AT_ONCE = 100_000  # Few enough to stay in the processor's cache.

DistanceLike = Callable[[np.ndarray, np.ndarray], float]
AlgorithmLike = Callable[[np.ndarray], ArrayLike]


def cluster_draws(
    draws: np.ndarray,
    distance: DistanceLike,
    algorithm: AlgorithmLike,
    n_items: int,
    jobs: int | None = None,
) -> np.ndarray:
    """Return (draw, item) labels, numbered by first appearance, from (draw, row, ...) draws."""
    if draws.shape[1] > MAX_ROWS:
        raise InputError(
            f"All pairs of {draws.shape[1]:,} items or blocks are too many to compare in every "
            f"draw (the limit is {MAX_ROWS:,}). Use fewer, or longer blocks."
        )
    tasks = [draws[at : at + _DRAWS_PER_TASK] for at in range(0, len(draws), _DRAWS_PER_TASK)]
    task = partial(_cluster, distance, algorithm, n_items)
    labels = np.concatenate(parallel_map(task, tasks, jobs=jobs, label="Clustering"))
    renumber(labels)
    return labels


def _cluster(
    distance: DistanceLike, algorithm: AlgorithmLike, n_items: int, draws: np.ndarray
) -> np.ndarray:
    step = max(1, _DISTANCES_AT_ONCE // draws.shape[1] ** 2)
    labels = []
    for batch in iterations(0, -(-len(draws) // step)):
        distances = _distances(distance, draws[batch * step : (batch + 1) * step])
        labels.append(_labels(algorithm, distances, n_items))
    return np.concatenate(labels)


def _distances(distance: DistanceLike, draws: np.ndarray) -> np.ndarray:
    if isinstance(distance, Distance):
        return distance.pairwise(draws)
    distances = np.zeros((len(draws), draws.shape[1], draws.shape[1]))
    for matrix, rows in zip(distances, draws, strict=True):
        for i, j in combinations(range(len(rows)), 2):
            value = np.asarray(distance(rows[i], rows[j]))
            if value.size != 1 or value.dtype.kind not in "biuf" or not 0 <= value.item() < np.inf:
                raise InputError(
                    f"The distance {describe(distance)} must return one finite number, 0 or "
                    f"more, for two items' parameters, but it gave {value}."
                )
            matrix[i, j] = matrix[j, i] = value.item()
    return distances


def _labels(algorithm: AlgorithmLike, distances: np.ndarray, n_items: int) -> np.ndarray:
    if isinstance(algorithm, Algorithm):
        return algorithm.batch(distances)
    labels = np.empty((len(distances), n_items), np.int32)
    for row, matrix in zip(labels, distances, strict=True):
        found = np.asarray(algorithm(matrix))
        if found.shape != (n_items,) or pd.isna(found).any():
            raise InputError(
                f"The algorithm {describe(algorithm)} must return a cluster for each of the "
                f"{n_items} items, none missing, but its answer has the shape {found.shape}. If "
                "it clusters groups of rows, name the groups with `items`."
            )
        row[:] = pd.factorize(found)[0]
    return labels
