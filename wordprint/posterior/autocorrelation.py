"""The effective draws of a mean, and split R-hat: ArviZ's values, for the check on every fit.

ArviZ takes longer to import than most fits take, and transforms every chain to find all its
autocorrelations, where a chain that mixes needs only the first few.
"""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

_LAGS_SUMMED_DIRECTLY = 48


def effective_draws_and_r_hat(draws: np.ndarray) -> tuple[float, float]:
    """Return both for (chain, draw) values of one quantity. A chain needs at least four draws."""
    n = draws.shape[1] // 2
    halves = np.concatenate([draws[:, :n], draws[:, -n:]], dtype=float)
    if not np.isfinite(halves).all():
        return math.nan, math.nan
    if halves.min() == halves.max():
        return float(halves.size), math.nan
    means = halves.mean(axis=1, keepdims=True)
    halves -= means
    covariances = _autocovariances(halves)
    variance = next(covariances)
    within = variance * n / (n - 1)
    pooled = variance + float(means.var(ddof=1))
    correlations = (1 - (within - covariance) / pooled for covariance in covariances)

    # Geyer's initial monotone sequence, of sums of neighbouring correlations.
    even, odd = 1.0, next(correlations)
    time, least, lag = -1.0, math.inf, 1
    while lag < n - 3 and even + odd > 0:
        least = min(least, even + odd)
        time += 2 * least
        even, odd = islice(correlations, 2)
        lag += 2
    time += even if even > 0 or even + odd >= 0 else 0.0
    r_hat = math.sqrt(pooled / within) if within else math.inf
    return halves.size / max(time, 1 / math.log10(halves.size)), r_hat


def _autocovariances(centred: np.ndarray) -> Iterator[float]:
    """Yield the chains' mean autocovariance at each lag, from zero."""
    n = centred.shape[1]
    for lag in range(min(n, _LAGS_SUMMED_DIRECTLY)):
        yield float(np.vecdot(centred[:, lag:], centred[:, : n - lag]).sum()) / centred.size
    power = (np.abs(np.fft.rfft(centred, 2 * n)) ** 2).sum(axis=0)
    yield from (np.fft.irfft(power)[_LAGS_SUMMED_DIRECTLY:n] / centred.size).tolist()
