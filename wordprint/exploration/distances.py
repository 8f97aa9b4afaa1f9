"""Distances between documents, over features that stand in order of frequency."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial.distance import cdist, pdist, squareform

from wordprint.errors import InputError
from wordprint.exploration.frequencies import Array, Frequencies, moments
from wordprint.text.messages import listing

DISTANCES = {
    "delta": "Burrows's Delta",
    "cosine-delta": "cosine Delta",
    "eder": "Eder's Delta",
    "manhattan": "Manhattan distance",
    "minmax": "min-max distance",
    "hc": "Higher Criticism",
}
_SYNONYMS = {
    "burrows": "delta",
    "burrows-delta": "delta",
    "wurzburg": "cosine-delta",
    "eder-delta": "eder",
    "min-max": "minmax",
    "higher-criticism": "hc",
}
_GAMMA = 0.25
_BANDS = 8


def checked_distance(name: str) -> str:
    """Return the usual name of a distance."""
    key = str(name).strip().lower().replace("_", "-")
    if (key := _SYNONYMS.get(key, key)) not in DISTANCES:
        raise InputError(f"Unknown distance {name!r}. Choose from {listing(DISTANCES)}.")
    return key


def among(table: Frequencies, distance: str, jobs: int | None = None) -> Array:
    """Return the distances of all pairs of rows, condensed as SciPy has them."""
    return next(as_features_grow(table, distance, [table.values.shape[1]], jobs))


def as_features_grow(
    table: Frequencies, distance: str, sizes: Sequence[int], jobs: int | None = None
) -> Iterator[Array]:
    """Yield the condensed distances over the first so many features, for rising `sizes`."""
    if distance in ("hc", "cosine-delta"):
        for size in sizes:
            part = table.columns(slice(size))
            yield (
                _by_bands(part, jobs)
                if distance == "hc"
                else _condensed(between(part, part, distance))
            )
        return
    # The others are sums over features, so each size adds only its new ones.
    rates = table.rates
    scaled = rates / moments(rates)[1] if distance in ("delta", "eder") else rates
    gaps = np.zeros(len(rates) * (len(rates) - 1) // 2)
    ranked = np.zeros_like(gaps) if distance == "eder" else gaps
    for start, size in zip([0, *sizes], sizes, strict=False):
        new = np.ascontiguousarray(scaled[:, start:size])
        gaps += pdist(new, "cityblock")
        if distance == "eder":
            ranked += pdist(new * np.arange(start, size), "cityblock")
            yield np.maximum(gaps - ranked / size, 0) / size
        elif distance == "minmax":
            totals = rates[:, :size].sum(axis=1)
            yield _minmax(gaps, _condensed(totals[:, None] + totals))
        else:
            yield gaps / (size if distance == "delta" else 1)


def between(new: Frequencies, table: Frequencies, distance: str, jobs: int | None = None) -> Array:
    """Return the distances of new rows from those of a table, which also gives the z-scores."""
    if distance == "hc":
        from wordprint.discrepancy.criticism_kernel import score_all_pairs

        # A score under zero is less difference than chance gives.
        return np.maximum(score_all_pairs(new.values, table.values, _GAMMA, True, jobs), 0)
    first = new.rates
    second = table.rates
    if distance == "manhattan":
        return cdist(first, second, "cityblock")
    if distance == "minmax":
        totals = first.sum(axis=1)[:, None] + second.sum(axis=1)
        return _minmax(cdist(first, second, "cityblock"), totals)
    centre, spread = moments(second)
    first = (first - centre) / spread
    second = (second - centre) / spread
    if distance == "cosine-delta":
        cosines = _unit(first) @ _unit(second).T
        return np.clip(np.subtract(1, cosines, out=cosines), 0, 2, out=cosines)
    size = len(centre)
    weights = 1 - np.arange(size) / size if distance == "eder" else 1
    return cdist(first * weights, second * weights, "cityblock") / size


def _by_bands(table: Frequencies, jobs: int | None) -> Array:
    """Return Higher Criticism of all pairs, without scoring most of them both ways round."""
    n = len(table.lengths)
    square = np.zeros((n, n))
    step = max(n // _BANDS, _BANDS)
    for start in range(0, n, step):
        band = slice(start, start + step)
        rest = slice(start, n)
        square[band, rest] = between(table.rows(band), table.rows(rest), "hc", jobs)
    return _condensed(square)


def _condensed(square: Array) -> Array:
    return squareform(square, checks=False)


def _minmax(gaps: Array, totals: Array) -> Array:
    """Return 1 - sum(min) / sum(max), in which the sums are (totals -+ gaps) / 2."""
    return 2 * gaps / np.maximum(totals + gaps, np.finfo(float).tiny)


def _unit(rows: Array) -> Array:
    return rows / np.linalg.norm(rows, axis=1, keepdims=True).clip(np.finfo(float).tiny)
