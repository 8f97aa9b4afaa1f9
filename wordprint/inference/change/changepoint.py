"""One change-point in a sequence of count vectors: section 3 of Girón, Ginebra and Riba (2005).

A location r, counted from 0, is the last document before the change; the last means no change.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from wordprint.inference.common.dirichlet import draw_index, draw_rates, log_kernels, log_marginal
from wordprint.priors import LogNormal
from wordprint.runtime.chains import Arrays, iterations, stack

_CELLS_AT_ONCE = 1_000_000


def log_marginals(counts: np.ndarray, concentration: np.ndarray) -> np.ndarray:
    """Return log p(counts | r) for every r, less the multinomial coefficients: equation (8)."""
    total = counts.sum(axis=0)
    so_far = np.zeros(counts.shape[1], counts.dtype)
    step = max(1, _CELLS_AT_ONCE // counts.shape[1])
    parts = []
    for start in range(0, len(counts), step):
        before = so_far + counts[start : start + step].cumsum(axis=0)
        parts.append(
            log_marginal(before, concentration) + log_marginal(total - before, concentration)
        )
        so_far = before[-1]
    return np.concatenate(parts)


def _rates_given(
    cumulative: np.ndarray,
    concentration: np.ndarray,
    location: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    before = cumulative[location]
    return draw_rates(concentration + np.stack([before, cumulative[-1] - before], axis=-2), rng)


def log_joint(kernels: np.ndarray, log_prior: np.ndarray) -> np.ndarray:
    """Return log p(r, counts | rates) for every r, from (before or after, document) terms."""
    return log_prior + np.cumsum(kernels[0] - kernels[1]) + kernels[1].sum()


class ExactChange(NamedTuple):
    """The counts, the rates' prior, and the location's posterior up to a constant."""

    counts: np.ndarray  # (document, feature)
    concentration: np.ndarray  # (feature,)
    log_posterior: np.ndarray  # (document,)


def draw_directly(target: ExactChange, draws: int, tune: int, rng: np.random.Generator) -> Arrays:
    """Return independent draws from (8) and (9)."""
    counts, concentration, log_posterior = target
    location = rng.choice(len(counts), draws, p=softmax(log_posterior))
    rates = _rates_given(counts.cumsum(axis=0), concentration, location, rng)
    return {"location": location, "rates": rates}


class OneChange(NamedTuple):
    """The counts, and the priors on the rates and on the location."""

    counts: np.ndarray  # (document, feature)
    concentration: np.ndarray  # (feature,)
    log_prior: np.ndarray  # (document,)


def gibbs(target: OneChange, draws: int, tune: int, rng: np.random.Generator) -> Arrays:
    """Return one chain of the paper's sampler, (10) to (12)."""
    counts, concentration, log_prior = target
    cumulative = counts.cumsum(axis=0)
    table = counts.astype(float)
    kept = []
    location = draw_index(log_prior[:-1], rng)
    for iteration in iterations(-tune, draws, 0.5):
        rates = _rates_given(cumulative, concentration, location, rng)
        location = draw_index(log_joint(log_kernels(table, rates, None), log_prior), rng)
        if iteration >= 0:
            kept.append({"location": location, "rates": rates})
    return stack(kept)


class OverdispersedChange(NamedTuple):
    """The fields of `OneChange`, and the prior on the documents' precision."""

    counts: np.ndarray  # (document, feature)
    concentration: np.ndarray  # (feature,)
    log_prior: np.ndarray  # (document,)
    precision: LogNormal


def overdispersed(
    target: OverdispersedChange, draws: int, tune: int, rng: np.random.Generator
) -> Arrays:
    """Return one chain for Dirichlet-multinomial documents, applying (8) to their tables.

    ``log_location`` is no draw: it is the log of their conditional probabilities, summed.
    """
    from wordprint.inference.common.overdispersion import draw_tables, update_precision

    counts, concentration, log_prior, prior = target
    tables = counts
    precision = prior.median
    kept = []
    positions = np.arange(len(counts))
    log_location = np.full(len(counts), -np.inf)
    for iteration in iterations(-tune, draws, 0.7):
        weights = log_prior + log_marginals(tables, concentration)
        location = draw_index(weights, rng)
        rates = _rates_given(tables.cumsum(axis=0), concentration, location, rng)
        after = (positions > location).astype(np.int64)
        precision = update_precision(counts, rates, after, prior, precision, rng)
        location = draw_index(log_joint(log_kernels(counts, rates, precision), log_prior), rng)
        tables = draw_tables(counts, rates, (positions > location).astype(np.int64), precision, rng)
        if iteration >= 0:
            kept.append({"location": location, "rates": rates, "precision": precision})
            log_location = np.logaddexp(log_location, weights - np.logaddexp.reduce(weights))
    return stack(kept) | {"log_location": log_location}


def complete(
    counts: np.ndarray, log_prior: np.ndarray, chain: Arrays, rng: np.random.Generator
) -> Arrays:
    """Return the chain with each document's log probability given the rates and the others.

    The location is summed out of it.
    """
    table = counts if "precision" in chain else counts.astype(float)
    draws = len(chain["rates"])
    predictive = np.empty((draws, len(counts)))
    for draw in iterations(0, draws, 0.3):
        precision = chain["precision"][draw] if "precision" in chain else None
        kernels = log_kernels(table, chain["rates"][draw], precision)
        joint = log_joint(kernels, log_prior)
        before = np.logaddexp.accumulate(joint[::-1])[::-1]
        after = np.append(-np.inf, np.logaddexp.accumulate(joint[:-1]))
        predictive[draw] = before[0] - np.logaddexp(before - kernels[0], after - kernels[1])
    return chain | {"predictive": predictive}
