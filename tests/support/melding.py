"""Slow, plain statements of what the melding code computes, to hold it against."""

from itertools import combinations

import numpy as np


def ward_by_definition(distances, texts, quantile):
    """Recompute every sum of squares and quantile from the blocks, at every step."""

    def within(cluster):
        blocks = np.flatnonzero(np.isin(texts, cluster))
        return np.array([distances[i, j] for i, j in combinations(blocks, 2)]), len(blocks)

    def squares(cluster):
        pairs, size = within(cluster)
        return pairs.sum() / size

    clusters = [[text] for text in range(max(texts) + 1)]
    while len(clusters) > 1:
        height, a, b = min(
            (2 * (squares(a + b) - squares(a) - squares(b)), a, b)
            for a, b in combinations(clusters, 2)
        )
        if all(height > np.quantile(within(side)[0], quantile) for side in (a, b)):
            break
        clusters = [each for each in clusters if each not in (a, b)] + [a + b]
    labels = np.empty(max(texts) + 1, int)
    for number, cluster in enumerate(clusters):
        labels[cluster] = number
    return labels


def all_partitions(size):
    """Return every partition of `size` items, as rows of labels."""
    rows = [[0]]
    for _ in range(size - 1):
        rows = [[*row, label] for row in rows for label in range(max(row) + 2)]
    return np.array(rows)


def assert_estimate(estimate, expected):
    """Check a probability against the truth, within four of its own standard errors."""
    assert 0 < estimate.mcse < 0.02, "the error is too large for the test to prove anything"
    assert abs(estimate.probability - expected) < 4 * estimate.mcse
