"""Effective draws and R-hat, plain and by ranks: ArviZ's values, for the check on every fit.

ArviZ takes longer to import than most fits take, and transforms every chain to find all its
autocorrelations, where a chain that mixes needs only the first few.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

import numpy as np
from scipy.special import ndtri

_LAGS_SUMMED_DIRECTLY = 48


def effective_draws_and_r_hat(draws: np.ndarray) -> tuple[float, float]:
    """Return the effective draws of the mean, and split R-hat, of (chain, draw) values.

    A chain needs at least four draws.
    """
    return _of_halves(_split(draws))


def bulk_draws_and_rank_r_hat(draws: np.ndarray) -> tuple[float, float]:
    """Return the bulk effective draws and the rank R-hat of Vehtari et al. (2021)."""
    halves = _split(draws)
    if not np.isfinite(halves).all():
        return math.nan, math.nan
    order = halves.argsort(axis=None)
    ordered = halves.ravel()[order]
    bulk, r_hat = _of_halves(_normal_scores(ordered, order).reshape(halves.shape))
    # The distances from the median fall and then rise, so a stable sort only merges two runs.
    middle = len(ordered) // 2  # There is an even number.
    away = np.abs(ordered - ordered[middle - 1 : middle + 1].mean())
    nearest = away.argsort(kind="stable")
    folded = _of_halves(_normal_scores(away[nearest], order[nearest]).reshape(halves.shape))[1]
    return bulk, float(np.fmax(r_hat, folded))


def _split(draws: np.ndarray) -> np.ndarray:
    n = draws.shape[1] // 2
    return np.concatenate([draws[:, :n], draws[:, -n:]], dtype=float)


def _normal_scores(ordered: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Return the normal quantiles of the ranks, by Blom's formula. Ties share their mean rank.

    The values are given sorted, with the `order` that sorted them.
    """
    starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))
    quantiles, scores = _quantiles(len(order)), np.empty(len(order))
    if len(starts) == len(order):
        scores[order] = quantiles[::2]
    else:
        ties = np.diff(starts, append=len(order))
        scores[order] = quantiles[2 * starts + ties - 1].repeat(ties)
    return scores


@lru_cache(maxsize=1)
def _quantiles(size: int) -> np.ndarray:
    """Return those of the ranks 1, 1.5, 2 and so on, which all of a fit's quantities share."""
    return ndtri((np.arange(2, 2 * size + 1) / 2 - 3 / 8) / (size + 1 / 4))


def _of_halves(halves: np.ndarray) -> tuple[float, float]:
    n = halves.shape[1]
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
