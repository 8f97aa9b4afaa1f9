"""Data augmentation that turns Dirichlet-multinomial documents into multinomial ones.

Document i has rates of its own, Dirichlet(precision x its author's rates). Seat its words by a
Chinese restaurant process and count the tables of each feature: as a function of the author's
rates, the joint probability of words and tables is the multinomial likelihood of the tables.
So any step of a multinomial engine, run on the tables, is a valid step here.
"""

import math
from collections.abc import Callable

import numpy as np

from wordprint.inference.common.primitives import stirling
from wordprint.priors import LogNormal
from wordprint.runtime.jit import kernel

# Chains begin with the multinomial's groups. From random ones, a low precision would explain
# the authors' differences away before the labels could find them.
MULTINOMIAL_SWEEPS = 20
_TINY = 1e-300


def update_precision(
    counts: np.ndarray,
    rates: np.ndarray,
    labels: np.ndarray,
    prior: LogNormal,
    precision: float,
    rng: np.random.Generator,
) -> float:
    """Return a draw of the precision given each author's rates, with the tables summed out."""
    return _slice_step(lambda x: _total(counts, rates, labels, x), prior, precision, rng, width=2.0)


@kernel
def _log_rising(x: float, count: int) -> float:
    """Return log(x (x + 1) ... (x + count - 1))."""
    if count > 12:
        return stirling(x + count) - stirling(x) if x > 32 else _log_gamma_ratio(x, count)
    product = 1.0
    for j in range(count):
        product *= x + j
    return math.log(product)


@kernel
def _log_gamma_ratio(x: float, count: int) -> float:
    return math.lgamma(x + count) - math.lgamma(x)


@kernel
def log_kernel(counts: np.ndarray, rates: np.ndarray, precision: float) -> float:
    """Return one document's Dirichlet-multinomial log probability, less its coefficient."""
    total = 0.0
    length = 0
    for k in range(len(counts)):
        if counts[k]:
            total += _log_rising(max(precision * rates[k], _TINY), counts[k])
            length += counts[k]
    return total - _log_rising(precision, length)


@kernel
def log_kernels(counts: np.ndarray, rates: np.ndarray, precision: float) -> np.ndarray:
    """Return `log_kernel` for each author and document."""
    out = np.empty((len(rates), len(counts)))
    for author in range(len(rates)):
        for i in range(len(counts)):
            out[author, i] = log_kernel(counts[i], rates[author], precision)
    return out


@kernel
def _total(counts: np.ndarray, rates: np.ndarray, labels: np.ndarray, precision: float) -> float:
    total = 0.0
    for i in range(len(counts)):
        total += log_kernel(counts[i], rates[labels[i]], precision)
    return total


@kernel
def draw_tables(
    counts: np.ndarray,
    rates: np.ndarray,
    labels: np.ndarray,
    precision: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return each cell's number of tables: word j, from 0, opens one with chance c / (c + j)."""
    tables = np.zeros_like(counts)
    for i in range(counts.shape[0]):
        for k in range(counts.shape[1]):
            c = max(precision * rates[labels[i], k], _TINY)
            j = 0.0
            while j < counts[i, k]:
                chance = c / (c + j)
                if chance > 0.1:
                    tables[i, k] += rng.random() < chance
                else:  # Skip ahead at the present chance, which bounds the later ones, and thin.
                    j += np.floor(math.log(1.0 - rng.random()) / math.log1p(-chance))
                    tables[i, k] += j < counts[i, k] and rng.random() * chance < c / (c + j)
                j += 1.0
    return tables


def _slice_step(
    log_likelihood: Callable[[float], float],
    prior: LogNormal,
    value: float,
    rng: np.random.Generator,
    width: float = 1.0,
) -> float:
    """Make a step of Neal's (2003) slice sampler, from an interval `width` wide in logs."""

    def log_density(x: float) -> float:
        return log_likelihood(math.exp(x)) - 0.5 * ((x - math.log(prior.median)) / prior.sigma) ** 2

    now = math.log(value)
    level = log_density(now) - rng.standard_exponential()
    low = now - width * rng.random()
    high = low + width
    while high - low > 1e-12:
        x = low + (high - low) * rng.random()
        if log_density(x) > level:
            return math.exp(x)
        low, high = (x, high) if x < now else (low, x)
    return value
