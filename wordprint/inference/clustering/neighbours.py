"""Documents' near neighbours, and choosing the two documents that lead a split or a merge.

Among many small clusters a random pair is seldom worth trying, so half the pairs are near
neighbours. The choice never looks at the partition, which keeps the moves reversible.
"""

import numpy as np

from wordprint.inference.common.primitives import shuffle
from wordprint.runtime.jit import kernel

_NEIGHBOURS = 12
_CELLS_AT_ONCE = 4_000_000
_MOST_COMMUNITIES = 100
_MOST_VOTES = 10


def nearest_documents(points: np.ndarray) -> np.ndarray:
    """Return each row's nearest other rows by cosine, the nearest first."""
    lengths = np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-12)
    unit = (points / lengths).astype(np.float32)
    most = min(_NEIGHBOURS, len(points) - 1)
    step = max(1, _CELLS_AT_ONCE // len(unit))
    parts = []
    for start in range(0, len(unit), step):
        distance = -unit[start : start + step] @ unit.T
        np.fill_diagonal(distance[:, start:], np.inf)
        near = np.argpartition(distance, most - 1, axis=1)[:, :most]
        order = np.argsort(np.take_along_axis(distance, near, 1), axis=1)
        parts.append(np.take_along_axis(near, order, 1))
    return np.concatenate(parts).astype(np.int64)


def nearest_counts(counts: np.ndarray) -> np.ndarray:
    """Return `nearest_documents` by centred root frequencies."""
    roots = np.sqrt(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1))
    return nearest_documents(roots - roots.mean(axis=0))


def communities(neighbours: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return labels of small groups of neighbours, each document taking their commonest label.

    They make a good start where features are many: merging is then far easier than splitting.
    """
    labels = rng.permutation(len(neighbours))
    for _ in range(_MOST_VOTES):
        votes = np.sort(labels[neighbours], axis=1)
        support = (votes[:, :, None] == votes[:, None, :]).sum(axis=2)
        winners = votes[np.arange(len(votes)), support.argmax(axis=1)]
        labels = np.unique(winners, return_inverse=True)[1]
        if labels.max() < _MOST_COMMUNITIES:
            break
    return labels


@kernel
def choose_pair(neighbours: np.ndarray, rng: np.random.Generator) -> tuple[int, int]:
    """Return two different documents."""
    n, most = neighbours.shape
    i = int(rng.random() * n)
    u = rng.random()
    if rng.random() < 0.5:
        return i, neighbours[i, int(most * u * u)]
    return i, (i + 1 + int(u * (n - 1))) % n


@kernel
def gather(
    labels: np.ndarray, i: int, j: int, members: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Return i and j, then the rest of their clusters in random order, stored in `members`."""
    members[0] = i
    members[1] = j
    count = 2
    for other in range(len(labels)):
        if other != i and other != j and (labels[other] == labels[i] or labels[other] == labels[j]):
            members[count] = other
            count += 1
    shuffle(members[2:], count - 2, rng)
    return members[:count]
