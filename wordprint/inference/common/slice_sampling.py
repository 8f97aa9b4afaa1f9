"""Neal's (2003) slice sampler, for positive numbers with log-normal priors."""

import math
from collections.abc import Callable

import numpy as np

from wordprint.priors import LogNormal


def slice_step(
    log_likelihood: Callable[[float], float],
    prior: LogNormal,
    value: float,
    rng: np.random.Generator,
    width: float = 1.0,
) -> float:
    """Update `value` by shrinking a randomly placed interval, `width` wide on the log scale."""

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
