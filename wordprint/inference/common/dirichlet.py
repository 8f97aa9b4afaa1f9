"""The Dirichlet and multinomial distributions, on whole arrays."""

import numpy as np
from scipy.special import gammaln, softmax, xlogy

_TINY = np.finfo(float).tiny


def log_beta(concentration: np.ndarray) -> np.ndarray:
    """Return the log of the Dirichlet's normalising constant, along the last axis."""
    return gammaln(concentration).sum(axis=-1) - gammaln(concentration.sum(axis=-1))


def log_coefficients(counts: np.ndarray) -> np.ndarray:
    """Return the log multinomial coefficient of each row."""
    return gammaln(counts.sum(axis=-1) + 1.0) - gammaln(counts + 1.0).sum(axis=-1)


def log_marginal(counts: np.ndarray, concentration: np.ndarray) -> np.ndarray:
    """Return each row's log probability with the rates integrated out, less its coefficient."""
    return log_beta(concentration + counts) - log_beta(concentration)


def log_dirichlet(rates: np.ndarray, concentration: np.ndarray) -> np.ndarray:
    """Return the Dirichlet log density, along the last axis."""
    return xlogy(concentration - 1, rates).sum(axis=-1) - log_beta(concentration)


def log_kernels(counts: np.ndarray, rates: np.ndarray, precision: float | None) -> np.ndarray:
    """Return (author, document) log probabilities, less the coefficients.

    Documents are multinomial, or Dirichlet-multinomial about the rates if given a `precision`.
    """
    if precision is None:
        return np.log(np.maximum(rates, _TINY)) @ counts.T
    from wordprint.inference.common import overdispersion

    return overdispersion.log_kernels(counts, np.ascontiguousarray(rates), float(precision))


def draw_rates(concentration: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw from Dirichlet distributions along the last axis, however small their parameters."""
    log_gammas = np.log(rng.standard_gamma(concentration + 1.0))
    log_gammas -= rng.standard_exponential(concentration.shape) / concentration
    return softmax(log_gammas, axis=-1)


def group_sums(counts: np.ndarray, labels: np.ndarray, n_groups: int) -> np.ndarray:
    """Return the column sums of each group of rows."""
    return (labels == np.arange(n_groups)[:, None]).astype(float) @ counts


def draw_index(log_weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw a position along the last axis, in proportion to the weights."""
    return np.argmax(log_weights + rng.gumbel(size=log_weights.shape), axis=-1)
