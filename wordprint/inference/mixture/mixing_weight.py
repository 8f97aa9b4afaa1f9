"""The first author's share of the documents, with its Beta prior truncated to at least 1/2."""

import numpy as np
from scipy.special import betainc, betaincinv, betaln, expit

from wordprint.priors import Beta


def log_upper_beta(a: np.ndarray | float, b: np.ndarray | float) -> np.ndarray:
    """Return the log of the integral of p^(a-1) (1-p)^(b-1) from 1/2 to 1."""
    a, b = np.broadcast_arrays(np.asarray(a, float), np.asarray(b, float))
    mass = betainc(b, a, 0.5)
    out = np.array(betaln(a, b) + np.log(np.maximum(mass, 1e-300)))
    far = mass < 1e-280  # The regularised integral underflows; its series does not.
    total = a[far] + b[far]
    b = b[far]
    series = np.zeros(len(b))
    term = np.ones(len(b))
    j = 0
    while (term > 1e-15).any():
        series = series + term
        term = term * (total + j) / (2 * (b + j + 1))
        j = j + 1
    out[far] = np.log(series / b) - total * np.log(2)
    return out


def log_share_density(share: float, a: np.ndarray | float, b: np.ndarray | float) -> np.ndarray:
    """Return the log density of the truncated Beta, equation (15)."""
    return (a - 1) * np.log(share) + (b - 1) * np.log1p(-share) - log_upper_beta(a, b)


def log_folded_density(weight: float, prior: Beta) -> float:
    """Return the log prior of either component's weight, the larger weight being the share."""
    return float(log_share_density(max(weight, 1 - weight), prior.a, prior.b) - np.log(2))


def log_allocations(prior: Beta, n_documents: int) -> np.ndarray:
    """Return the log prior of one allocation, by how many documents go to the second author."""
    second = np.arange(n_documents + 1)
    posterior = log_upper_beta(prior.a + n_documents - second, prior.b + second)
    return posterior - log_upper_beta(prior.a, prior.b)


def orient(
    labels: np.ndarray, prior: Beta, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the labels of unordered splits with a first author drawn, and that author's share."""
    n = labels.shape[-1]
    allocations = log_allocations(prior, labels.shape[-1])
    second = labels.sum(axis=-1)
    swapped = rng.random(second.shape) < expit(allocations[n - second] - allocations[second])
    second = np.where(swapped, n - second, second)
    a, b = prior.a + n - second, prior.b + second
    share = 1 - betaincinv(b, a, rng.random(second.shape) * betainc(b, a, 0.5))
    return np.where(swapped[..., None], 1 - labels, labels), share
