"""What the models that share documents out between two authors have in common."""

from __future__ import annotations

import math

import numpy as np
import xarray as xr
from scipy.special import expit

from wordprint.inference.mixture.mixing_weight import (
    log_allocations,
    log_folded_density,
    log_share_density,
)
from wordprint.models.common.given_priors import Foreign, PriorsByName
from wordprint.posterior.evidence import Estimate, log_mean
from wordprint.priors import Beta, Prior
from wordprint.runtime.chains import Arrays

AUTHORS = ["first", "second"]
_STARTS = 32
_PIVOTS = 50
_ALIGNING_ROUNDS = 5
_FEWEST_MIRRORED = 0.05
_MOST_DOUBT = 0.15


def aligned(labels: np.ndarray) -> np.ndarray:
    """Return (draw, document) splits with their sides named alike, 0 being on average larger.

    Calling the larger side of each draw the first fails where the sides are about equal: the names
    switch, and every probability tends to one half. Here each draw is matched to their consensus.
    """
    ones = labels.astype(np.float32)
    pivots = 1 - 2 * ones[:: -(-len(ones) // _PIVOTS)]
    consensus = pivots[np.abs(pivots @ pivots.T).sum(axis=0).argmax()]
    same = np.empty(0, bool)
    for _ in range(_ALIGNING_ROUNDS):
        before, same = same, 2 * (ones @ consensus) <= consensus.sum()
        if np.array_equal(before, same):
            break
        votes = np.where(same, 1, -1).astype(np.float32)
        consensus = votes.sum() - 2 * (votes @ ones)
    if (consensus.sum() or consensus[0]) < 0:
        same = ~same
    return labels ^ ~same[:, None]


def mirrored(partition: xr.DataArray, *, always: bool = False) -> xr.DataArray:
    """Return which draws name the split the other way round.

    Unless `always`, there are none if they are few, or if the draws agree on no split.
    """
    labels = partition.transpose("chain", "draw", ...)
    flat = labels.values.reshape(-1, labels.shape[2])
    alike = aligned(flat)
    swapped = alike[:, 0] != flat[:, 0]
    if not always:
        are_many = swapped.mean() >= _FEWEST_MIRRORED
        swapped &= are_many and np.mean(0.5 - abs(alike.mean(axis=0) - 0.5)) < _MOST_DOUBT
    return xr.DataArray(swapped.reshape(labels.shape[:2]), dims=("chain", "draw"))


def p_both_write(labels: np.ndarray, prior_undivided: float, log_bayes_factor: float) -> float:
    """Return the probability, from even odds, that each of two authors wrote some document.

    The two-author model includes the case that one writes all, so its own Bayes factor is never
    below `prior_undivided`. This takes that case out, by the (draw, document) labels if they can.
    """
    undivided = np.count_nonzero(np.ptp(labels, axis=1) == 0)
    if not undivided:
        return float(expit(log_bayes_factor - np.log1p(-prior_undivided)))
    factor = (len(labels) - undivided + 0.5) / undivided / (1 / prior_undivided - 1)
    return factor / (1 + factor)


def savage_dickey(labels: np.ndarray, prior: Estimate) -> dict[str, float]:
    """Return the Bayes factor for two authors: `prior` over posterior chance that one has all."""
    together = log_mean(np.where(labels.sum(axis=-1) % labels.shape[-1] == 0, 0.0, -np.inf))
    return {
        "log_bayes_factor": prior.value - together.value,
        "log_bayes_factor_error": math.hypot(prior.error, together.error),
    }


def exact_prior_of_one_author(prior: Beta, n_documents: int) -> Estimate:
    """Return the log prior that every document goes to the same author."""
    allocations = log_allocations(prior, n_documents)
    return Estimate(float(np.logaddexp(allocations[0], allocations[-1])), 0.0)


def priors_of_labels(share: Beta | Foreign) -> PriorsByName:
    """Return the priors on the first author's share, and on who wrote each document."""
    return {
        "share": Prior("Truncated", prior=share, lower=0.5),
        "partition": Prior("Bernoulli", p="1 - share"),
    }


def log_prior_of_labels(prior: Beta, point: Arrays) -> tuple[float, float]:
    """Return the log prior of a statement's share or weight and any labels, and that weight."""
    if "weight" in point:
        weight = float(point["weight"])
        total = log_folded_density(weight, prior)
    else:
        weight = float(point["share"])
        total = float(log_share_density(weight, prior.a, prior.b))
    labels = point.get("partition", point.get("label", np.empty(0)))
    return total + np.log(np.where(labels, 1 - weight, weight)).sum(), weight


def draw_weight(share: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return component 0's weight, and whether a toss made that component the second author."""
    swapped = rng.random(share.shape) < 0.5
    return np.where(swapped, 1 - share, share), swapped


def larger_weight(posterior: xr.Dataset) -> dict[str, xr.DataArray]:
    """Return the larger of the two components' weights."""
    return {"larger_weight": 0.5 + abs(posterior["weight"] - 0.5)}


def spread_splits(table: np.ndarray, seed: int) -> np.ndarray:
    """Return (start, document) labels that lie far apart: two random documents lead the sides."""
    rng = np.random.default_rng(seed)
    leaders = table[[rng.choice(len(table), 2, replace=False) for _ in range(_STARTS)]]
    distances = (leaders**2).sum(axis=2)[..., None] - 2 * leaders @ table.T
    return distances.argmin(axis=1)


def profiles(counts: np.ndarray) -> np.ndarray:
    """Return the documents' root frequencies."""
    return np.sqrt(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1))


def swap_authors(values: np.ndarray, swapped: np.ndarray) -> np.ndarray:
    """Return (chain, draw, author, ...) values with the authors exchanged in the marked draws."""
    return np.where(
        swapped.reshape(swapped.shape + (1,) * (values.ndim - 2)), values[:, :, ::-1], values
    )
