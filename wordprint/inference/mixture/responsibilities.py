"""Equations (13) and (18) for all documents at once: the mixture sampler's inner loop.

Calls to exp and log would take most of its time and stop the loop from vectorising, so series
stand in for them, good to 1e-10 over the ranges that occur here.
"""

import math

import numpy as np

from wordprint.runtime.jit import vector_kernel

_WIDEST_GAP = 50.0  # Beyond it, odds are lost in rounding.


@vector_kernel
def weigh(
    log_rates: np.ndarray, table: np.ndarray, share: float, second: np.ndarray, either: np.ndarray
) -> None:
    """Fill in each document's chance of the `second` author, and its log kernel under `either`.

    `table` is (feature, document).
    """
    kernels = log_rates @ table
    log_share, log_odds = math.log(share), math.log((1 - share) / share)
    for i in range(len(second)):
        gap = log_odds + kernels[1, i] - kernels[0, i]
        odds = _exp(-min(abs(gap), _WIDEST_GAP))  # Of the less likely author.
        either[i] = log_share + kernels[0, i] + max(gap, 0.0) + _log1p(odds)
        second[i] = (1.0 if gap > 0 else odds) / (1.0 + odds)


@vector_kernel
def _exp(x: float) -> float:
    """Return exp(x) for x from -50 to 0, as a power of the series for exp(x / 256)."""
    value = 1.0
    for order in range(9, 0, -1):
        value = 1.0 + value * x * (1 / (256 * order))
    for _ in range(8):
        value *= value
    return value


@vector_kernel
def _log1p(x: float) -> float:
    """Return log(1 + x) for x from 0 to 1, as twice the series for artanh(x / (2 + x))."""
    ratio, value = x / (2.0 + x), 0.0
    for order in range(21, 0, -2):
        value = 1 / order + value * (ratio * ratio)
    return 2.0 * ratio * value
