"""Monte Carlo estimates on the log scale, such as those of a marginal likelihood."""

import math
from typing import NamedTuple

import numpy as np

from wordprint.posterior.autocorrelation import effective_draws_and_r_hat

# Beyond this a few draws decide the estimate, and its error is itself unknown.
MAX_EVIDENCE_ERROR = 0.3


class Estimate(NamedTuple):
    """A logarithm and its Monte Carlo standard error."""

    value: float
    error: float


def log_mean(log_terms: np.ndarray) -> Estimate:
    """Return the log of the mean of (chain, draw) terms, and its Monte Carlo error."""
    top = log_terms.max()
    if top == -np.inf:
        return Estimate(-math.inf, math.nan)
    terms = np.exp(log_terms - top)
    varies = terms.std() > 0 and terms.shape[1] >= 8
    ess = effective_draws_and_r_hat(terms)[0] if varies else 1.0
    error = terms.std() / terms.mean() / np.sqrt(ess)
    return Estimate(float(top + np.log(terms.mean())), float(error))
