"""The screening of function words in Gill and Swartz (2011), section 2.1."""

import numpy as np
from numpy.typing import NDArray

from wordprint.errors import InputError


def largest_z(counts: NDArray[np.int64]) -> NDArray[np.float64]:
    """Return each column's largest |z| of equation (4) over all pairs of rows."""
    counts = counts[counts.any(axis=1)]
    if len(counts) < 2:
        raise InputError("Screening compares pairs: name two or more documents that have counts.")
    totals = counts.sum(axis=1, keepdims=True)
    rates = counts / totals
    largest = np.zeros(counts.shape[1])
    for row in range(len(counts) - 1):
        later = slice(row + 1, None)
        pooled = (counts[row] + counts[later]) / (totals[row] + totals[later])
        variance = (1 / totals[row] + 1 / totals[later]) * pooled * (1 - pooled)
        # Where the variance is zero the two rates are equal.
        squared = (rates[row] - rates[later]) ** 2 / np.where(variance > 0, variance, 1)
        largest = np.maximum(largest, squared.max(axis=0))
    return np.sqrt(largest)
