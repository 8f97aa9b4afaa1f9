"""What every importance sampler needs: the worth of its weights, and unweighted draws."""

import numpy as np


def effective_size(weights: np.ndarray) -> float:
    """Return Kish's effective sample size."""
    return float(weights.sum() ** 2 / (weights**2).sum())


def systematic_resample(
    weights: np.ndarray, size: int, rng: np.random.Generator, strata: np.ndarray | None = None
) -> np.ndarray:
    """Return `size` positions, chosen in proportion to the weights, in increasing order.

    Each position, and each stratum as a whole, is chosen within one of its expected number of
    times. Copies stay side by side, where ArviZ's effective sample size notices them.
    """
    order = np.arange(len(weights)) if strata is None else np.argsort(strata, kind="stable")
    order = order[weights[order] > 0]
    edges = np.cumsum(weights[order])
    points = (np.arange(size) + rng.random()) * (edges[-1] / size)
    return np.sort(order[np.searchsorted(edges[:-1], points, side="right")])
