"""One change-point in a sequence of count vectors: section 3 of Girón, Ginebra and Riba (2005).

A location r, counted from 0, is the last document before the change; the last means no change. A
concentration has one row, or a row for before and one for after: equations (5) and (6).
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln, softmax

from wordprint.inference.common.dirichlet import draw_index, draw_rates, log_kernels, log_marginal
from wordprint.priors import LogNormal
from wordprint.runtime.chains import Arrays, iterations, stack

_CELLS_AT_ONCE = 1_000_000


def log_marginals(counts: np.ndarray, concentration: np.ndarray) -> np.ndarray:
    """Return log p(counts | r) for every r, less the multinomial coefficients: equation (8)."""
    total = counts.sum(axis=0)
    first, second = np.broadcast_to(concentration, (2, len(total)))
    so_far = np.zeros(counts.shape[1], counts.dtype)
    step = max(1, _CELLS_AT_ONCE // counts.shape[1])
    parts = []
    for start in range(0, len(counts), step):
        before = so_far + counts[start : start + step].cumsum(axis=0)
        parts.append(log_marginal(before, first) + log_marginal(total - before, second))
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


def segment_kernels(counts: np.ndarray, point: Mapping[str, Any]) -> np.ndarray:
    """Return (before or after, document) terms, given ``rates`` and any precisions."""
    if "precision_after" not in point:
        return log_kernels(counts, point["rates"], point.get("precision"))
    pairs = zip(point["rates"], (point["precision"], point["precision_after"]), strict=True)
    return np.concatenate([log_kernels(counts, rates[None], own) for rates, own in pairs])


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
    """The fields of `OneChange`, and the priors on the documents' precision."""

    counts: np.ndarray  # (document, feature)
    concentration: np.ndarray  # (feature,)
    log_prior: np.ndarray  # (document,)
    precision: LogNormal
    precision_after: LogNormal | None = None  # If None, both segments share one precision.


def overdispersed(
    target: OverdispersedChange, draws: int, tune: int, rng: np.random.Generator
) -> Arrays:
    """Return one chain for Dirichlet-multinomial documents, applying (8) to their tables.

    ``log_location`` is no draw: it is the log of their conditional probabilities, summed.
    """
    from wordprint.inference.common.overdispersion import draw_tables, update_precision

    counts, concentration, log_prior, prior, prior_after = target
    priors = {"precision": prior} | ({"precision_after": prior_after} if prior_after else {})
    point: dict[str, Any] = {name: each.median for name, each in priors.items()}
    tables = counts
    lengths = counts.sum(axis=1)
    kept = []
    log_location = np.full(len(counts), -np.inf)

    def parts(location: np.ndarray) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
        """Yield each precision's name, with its documents and their segments."""
        after = (np.arange(len(counts)) > location).astype(np.int64)
        cuts = [location + 1] if prior_after else []
        return zip(priors, np.split(counts, cuts), np.split(after, cuts), strict=True)

    for iteration in iterations(-tune, draws, 0.7):
        weights = log_prior + log_marginals(tables, concentration)
        if prior_after:  # The seating's own probability then depends on the segment.
            both = np.array([[point[name]] for name in priors])
            seating = tables.sum(axis=1) * np.log(both) + gammaln(both) - gammaln(both + lengths)
            weights = log_joint(seating, weights)
        location = draw_index(weights, rng)
        rates = point["rates"] = _rates_given(tables.cumsum(axis=0), concentration, location, rng)
        for name, rows, after in parts(location):
            point[name] = update_precision(rows, rates, after, priors[name], point[name], rng)
        location = draw_index(log_joint(segment_kernels(counts, point), log_prior), rng)
        tables = np.concatenate(
            [draw_tables(rows, rates, at, point[name], rng) for name, rows, at in parts(location)]
        )
        if iteration >= 0:
            kept.append(point | {"location": location})
            log_location = np.logaddexp(log_location, weights - np.logaddexp.reduce(weights))
    return stack(kept) | {"log_location": log_location}


def complete(
    counts: np.ndarray, log_prior: np.ndarray, chain: Arrays, rng: np.random.Generator
) -> Arrays:
    """Return the chain with each document's log probability given the rates and the others.

    The location is summed out of it.
    """
    table = counts if "precision" in chain else counts.astype(float)
    names = chain.keys() & {"rates", "precision", "precision_after"}
    draws = len(chain["rates"])
    predictive = np.empty((draws, len(counts)))
    for draw in iterations(0, draws, 0.3):
        kernels = segment_kernels(table, {name: chain[name][draw] for name in names})
        joint = log_joint(kernels, log_prior)
        before = np.logaddexp.accumulate(joint[::-1])[::-1]
        after = np.append(-np.inf, np.logaddexp.accumulate(joint[:-1]))
        predictive[draw] = before[0] - np.logaddexp(before - kernels[0], after - kernels[1])
    return chain | {"predictive": predictive}
