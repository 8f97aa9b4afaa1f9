"""Agglomerative clustering of many distance matrices at once, one for each draw."""

import numpy as np

from wordprint.runtime.jit import kernel, vector_kernel

_TINY = np.finfo(float).tiny


def jeffreys_matrices(rates: np.ndarray) -> np.ndarray:
    """Return the Jeffreys divergences between the rows of (draw, row, feature) rates."""
    by_feature = np.ascontiguousarray(rates.swapaxes(1, 2), float)
    return _products_of_gaps(by_feature, np.log(np.maximum(by_feature, _TINY)))


def squared_matrices(points: np.ndarray) -> np.ndarray:
    """Return the squared Euclidean distances between the rows of (draw, row, axis) points."""
    by_axis = np.ascontiguousarray(points.swapaxes(1, 2), float)
    return _products_of_gaps(by_axis, by_axis)


@vector_kernel
def _products_of_gaps(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    n_draws, n_axes, n_rows = first.shape
    distances = np.zeros((n_draws, n_rows, n_rows))
    for draw in range(n_draws):
        x, y = first[draw], second[draw]
        for i in range(n_rows):
            row = distances[draw, i]
            for axis in range(n_axes):
                own_x, own_y = x[axis, i], y[axis, i]
                for j in range(n_rows):
                    row[j] += (own_x - x[axis, j]) * (own_y - y[axis, j])
    return distances


@kernel
def ward(distances: np.ndarray, texts: np.ndarray, quantile: float) -> np.ndarray:
    """Return (draw, text) labels by Ward's method, started with each text's blocks together.

    `distances` are (draw, block, block), and count as squared. `texts` numbers each block's text.
    Merging ends when the closest clusters are further apart than the `quantile` of the
    distances within each of them.
    """
    n_texts = texts.max() + 1
    n_blocks = len(texts)
    labels = np.empty((len(distances), n_texts), np.int32)
    sums = np.empty((n_texts, n_texts))
    sizes = np.empty(n_texts)
    to_blocks = np.empty((n_texts, n_blocks))
    members = np.empty(n_blocks, np.int64)
    for draw in range(len(distances)):
        matrix = distances[draw]
        label = labels[draw]
        _sum_by_text(matrix, texts, to_blocks, sums, sizes)
        for text in range(n_texts):
            label[text] = text
        for _ in range(n_texts - 1):
            a, b, height = _closest(sums, sizes)
            if _exceeds(height, quantile, matrix, texts, label, a, members) and _exceeds(
                height, quantile, matrix, texts, label, b, members
            ):
                break
            for text in range(n_texts):
                sums[a, text] += sums[b, text]
            for text in range(n_texts):
                sums[text, a] += sums[text, b]
                if label[text] == b:
                    label[text] = a
            sizes[a] = sizes[a] + sizes[b]
            sizes[b] = 0
    return labels


@kernel
def _sum_by_text(
    matrix: np.ndarray,
    texts: np.ndarray,
    to_blocks: np.ndarray,
    sums: np.ndarray,
    sizes: np.ndarray,
) -> None:
    """Fill `sums` with the total distance between the blocks of two texts, and count blocks."""
    to_blocks.fill(0)
    sums.fill(0)
    sizes.fill(0)
    for i in range(len(texts)):
        text = texts[i]
        sizes[text] += 1
        for j in range(len(texts)):
            to_blocks[text, j] += matrix[i, j]
    for j in range(len(texts)):
        for text in range(len(sizes)):
            sums[text, texts[j]] += to_blocks[text, j]


@kernel
def _closest(sums: np.ndarray, sizes: np.ndarray) -> tuple[int, int, float]:
    """Return the two closest clusters, and twice what merging adds to the sum of squares.

    On that scale, Lance and Williams's, two single blocks are as far apart as their distance.
    """
    first, second, least = 0, 0, np.inf
    for a in range(len(sizes)):
        for b in range(a):
            if sizes[a] > 0 and sizes[b] > 0:
                merged = (sums[a, a] + sums[b, b] + 2 * sums[a, b]) / (sizes[a] + sizes[b])
                height = merged - sums[a, a] / sizes[a] - sums[b, b] / sizes[b]
                if height < least:
                    first, second, least = b, a, height
    return first, second, least


@kernel
def _exceeds(
    height: float,
    quantile: float,
    matrix: np.ndarray,
    texts: np.ndarray,
    label: np.ndarray,
    cluster: int,
    members: np.ndarray,
) -> bool:
    """Tell whether `height` is above NumPy's quantile of a cluster's distances, without sorting."""
    size = 0
    for block in range(len(texts)):
        if label[texts[block]] == cluster:
            members[size] = block
            size += 1
    smaller = 0
    for i in range(size):
        for j in range(i):
            smaller += matrix[members[i], members[j]] < height
    position = quantile * (size * (size - 1) // 2 - 1)
    rank = int(position)
    if smaller != rank + 1 or position == rank:
        return smaller > rank
    # The height lies between the very two distances that the quantile interpolates.
    below, above = -np.inf, np.inf
    for i in range(size):
        for j in range(i):
            distance = matrix[members[i], members[j]]
            if distance < height:
                below = max(below, distance)
            else:
                above = min(above, distance)
    return height > below + (position - rank) * (above - below)


@kernel
def upgma(distances: np.ndarray, threshold: float) -> np.ndarray:
    """Return (draw, item) labels by average linkage, making no merge above `threshold`.

    Chains of nearest neighbours take quadratic time. An average never falls below its terms,
    so a cluster with no neighbour within the threshold is final.
    """
    n_draws, n_items, _ = distances.shape
    labels = np.empty((n_draws, n_items), np.int32)
    sizes = np.empty(n_items)
    chain = np.empty(n_items, np.int64)
    for draw in range(n_draws):
        matrix = distances[draw].copy()
        label = labels[draw]
        for item in range(n_items):
            label[item] = item
            sizes[item] = 1
        length = 0
        remaining = n_items
        while remaining > 1:
            if length == 0:
                chain[0] = np.argmax(sizes)
                length = 1
            a = chain[length - 1]
            # The previous link wins ties, so that the chain cannot run in a circle.
            previous = chain[length - 2] if length > 1 else -1
            b, least = previous, matrix[a, previous] if length > 1 else np.inf
            for item in range(n_items):
                if matrix[a, item] < least and sizes[item] > 0 and item != a:
                    b, least = item, matrix[a, item]
            if least > threshold:
                sizes[a] = 0
                length = length - 1
                remaining = remaining - 1
            elif b != previous:
                chain[length] = b
                length = length + 1
            else:
                share = sizes[b] / (sizes[a] + sizes[b])
                for item in range(n_items):
                    matrix[a, item] += share * (matrix[b, item] - matrix[a, item])
                    matrix[item, a] = matrix[a, item]
                    if label[item] == b:
                        label[item] = a
                sizes[a] = sizes[a] + sizes[b]
                sizes[b] = 0
                length = length - 2
                remaining = remaining - 1
    return labels
