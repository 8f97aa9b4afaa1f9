"""Overrelaxed updates of Dirichlet rates, which undo the drag of the labels on a Gibbs sampler.

The rates are gamma variates over their sum. A gamma's cube root is nearly normal, so Adler's (1981)
step across the mean is proposed on that scale, and a Metropolis test makes it exact.
"""

import math

import numpy as np

from wordprint.runtime.jit import kernel

_CORRELATION = -0.4  # Of a variate with its next value. Nearer to -1, its square would mix slowly.
_LEAST_SHAPE = 5.0  # Below it the cube root is too skewed, and a variate is drawn afresh.


@kernel
def overrelax(
    prior: np.ndarray, sums: np.ndarray, log_rates: np.ndarray, rng: np.random.Generator
) -> None:
    """Update the logs of some rates, leaving Dirichlet(prior + sums) unchanged."""
    whole = 0.0
    for k in range(len(log_rates)):
        whole += prior[k] + sums[k]
    log_total, top = _log_gamma_variate(whole, rng), -np.inf
    for k in range(len(log_rates)):
        shape = prior[k] + sums[k]
        if shape < _LEAST_SHAPE:
            log_rates[k] = _log_gamma_variate(shape, rng)
        else:
            log_rates[k] = _across(log_rates[k] + log_total, shape - 1 / 3, rng)
        top = max(top, log_rates[k])
    total = 0.0
    for k in range(len(log_rates)):
        total += math.exp(log_rates[k] - top)
    log_total = top + math.log(total)
    for k in range(len(log_rates)):
        log_rates[k] -= log_total


@kernel
def _log_gamma_variate(shape: float, rng: np.random.Generator) -> float:
    return math.log(rng.standard_gamma(shape + 1)) - rng.standard_exponential() / shape


@kernel
def _across(log_gamma: float, centre: float, rng: np.random.Generator) -> float:
    """Return the next log of a gamma variate, whose shape is `centre` + 1/3."""
    log_centre, spread = math.log(centre), 1 / (3 * math.sqrt(centre))
    before = log_gamma - log_centre
    x = math.exp(before / 3)
    noise = math.sqrt(1 - _CORRELATION**2) * spread * rng.standard_normal()
    y = 1 + _CORRELATION * (x - 1) + noise
    if y <= 0:
        return log_gamma
    after = 3 * math.log(y)
    gain = centre * (after - before - y**3 + x**3 + 4.5 * ((y - 1) ** 2 - (x - 1) ** 2))
    return after + log_centre if gain > -rng.standard_exponential() else log_gamma
