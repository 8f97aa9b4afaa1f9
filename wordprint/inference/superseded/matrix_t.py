"""Gaussian documents in groups, with an unknown covariance between features: the bookkeeping.

Rows vary about their author's mean with covariance S, authors' means vary with covariance
``between * S``, and S is inverse Wishart. With S and all means integrated out, the N - 1
contrasts of the rows are matrix-t. Its determinants need only each group's summed principal
component scores, so no documents x documents or features x features matrix is formed.
"""

import math
from typing import NamedTuple

import numpy as np

from wordprint.inference.common.primitives import copy_into
from wordprint.runtime.jit import inner_kernel, kernel, vector_kernel

BETWEEN, VARIANCE, DEGREES = range(3)
PARAMETERS = ("between", "variance", "degrees")


class Spectrum(NamedTuple):
    """The centred table's left singular vectors and squared singular values."""

    scores: np.ndarray  # (document, component)
    eigenvalues: np.ndarray  # (component,)
    n_features: int


class GroupSums(NamedTuple):
    """The first ``used[0]`` slots, some perhaps empty, and the parameters in `PARAMETERS`."""

    labels: np.ndarray  # (document,)
    used: np.ndarray  # (1,)
    sizes: np.ndarray  # (slot,)
    sums: np.ndarray  # (slot, component)
    parameters: np.ndarray  # (3,)


def spectrum(values: np.ndarray) -> Spectrum:
    """Return the principal components of a (document, feature) table."""
    scores, singular, _ = np.linalg.svd(values - values.mean(axis=0), full_matrices=False)
    rank = np.count_nonzero(singular > 1e-9 * singular[0])
    return Spectrum(np.ascontiguousarray(scores[:, :rank]), singular[:rank] ** 2, values.shape[1])


def new_groups(data: Spectrum, labels: np.ndarray, used: int, parameters: np.ndarray) -> GroupSums:
    """Return the groups of `labels`, with room for every document to be alone."""
    slots = max(len(labels) + 2, used)
    sums = np.zeros((slots, len(data.eigenvalues)))
    np.add.at(sums, labels, data.scores)
    sizes = np.bincount(labels, minlength=slots).astype(np.int64)
    return GroupSums(
        labels.astype(np.int64), np.array([used]), sizes, sums, np.array(parameters, float)
    )


@kernel
def shrinkage(data: Spectrum, parameters: np.ndarray) -> np.ndarray:
    """Return the share of each component that is put down to the features' covariance."""
    scale = parameters[VARIANCE] * parameters[DEGREES]
    shares = np.empty(len(data.eigenvalues))
    for j in range(len(shares)):
        shares[j] = data.eigenvalues[j] / (data.eigenvalues[j] + scale)
    return shares


@vector_kernel
def dot(a: np.ndarray, b: np.ndarray) -> float:
    """Return the inner product of two short vectors."""
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@kernel
def _factor(groups: GroupSums, weights: np.ndarray) -> np.ndarray:
    """Return the Cholesky factor of I / between + Z' W Z, W being the whitened centring matrix."""
    used = groups.used[0]
    sizes = groups.sizes
    n = len(groups.labels)
    lower = np.zeros((used, used))
    weighted = np.empty(len(weights))
    for a in range(used):
        for j in range(len(weights)):
            weighted[j] = weights[j] * groups.sums[a, j]
        for b in range(a + 1):
            entry = -sizes[a] * sizes[b] / n - dot(weighted, groups.sums[b])
            entry -= dot(lower[a, :b], lower[b, :b])
            if a == b:
                lower[a, a] = math.sqrt(entry + sizes[a] + 1 / groups.parameters[BETWEEN])
            else:
                lower[a, b] = entry / lower[b, b]
    return lower


@kernel
def inverse(groups: GroupSums, weights: np.ndarray) -> np.ndarray:
    """Return the inverse of the matrix that `_factor` factors."""
    lower = _factor(groups, weights)
    used = len(lower)
    upper = np.zeros((used, used))  # The inverse factor, transposed.
    out = np.empty((used, used))
    for a in range(used):
        upper[a, a] = 1 / lower[a, a]
        for b in range(a + 1, used):
            upper[a, b] = -dot(lower[b, a:b], upper[a, a:b]) / lower[b, b]
    for a in range(used):
        for b in range(a + 1):
            out[a, b] = out[b, a] = dot(upper[a, a:], upper[b, a:])
    return out


@kernel
def _centre_precision(groups: GroupSums) -> float:
    """Return 1' K^-1 1, K = I + between Z Z' being the covariance of the rows."""
    total = 0.0
    for slot in range(groups.used[0]):
        total += groups.sizes[slot] / (1 + groups.parameters[BETWEEN] * groups.sizes[slot])
    return total


@kernel
def _log_determinants(
    data: Spectrum, groups: GroupSums, weights: np.ndarray
) -> tuple[float, float]:
    """Return, in contrasts, log |K| and log |K + X X' / scale|."""
    between = groups.parameters[BETWEEN]
    lower = _factor(groups, weights)
    prior = math.log(_centre_precision(groups) / len(groups.labels))
    posterior = 0.0
    for slot in range(groups.used[0]):
        prior += math.log1p(between * groups.sizes[slot])
        posterior += math.log(between * lower[slot, slot] ** 2)
    scale = groups.parameters[VARIANCE] * groups.parameters[DEGREES]
    for eigenvalue in data.eigenvalues:
        posterior += math.log1p(eigenvalue / scale)
    return prior, posterior


@kernel
def exponents(data: Spectrum, groups: GroupSums) -> tuple[float, float]:
    """Return the powers of the two determinants, the second with its sign changed."""
    half = (groups.parameters[DEGREES] + len(groups.labels) - 2) / 2
    return half, half + data.n_features / 2


@kernel
def log_likelihood(data: Spectrum, groups: GroupSums) -> float:
    """Return the matrix-t log density of the contrasts."""
    prior, posterior = _log_determinants(data, groups, shrinkage(data, groups.parameters))
    low, high = exponents(data, groups)
    m = len(groups.labels) - 1
    scale = groups.parameters[VARIANCE] * groups.parameters[DEGREES]
    total = low * prior - high * posterior - m * data.n_features / 2 * math.log(math.pi * scale)
    for j in range(m):
        total += math.lgamma(high - j / 2) - math.lgamma(low - j / 2)
    return total


@kernel
def move_log_ratios(
    data: Spectrum,
    groups: GroupSums,
    weights: np.ndarray,
    inverted: np.ndarray,
    i: int,
    out: np.ndarray,
) -> float:
    """Fill `out` with the change in log likelihood if document i moved to each slot.

    Returns the part of its log density, given the other documents and all labels, that is its own.
    """
    used = groups.used[0]
    sizes = groups.sizes
    own = groups.labels[i]
    n = len(groups.labels)
    between = groups.parameters[BETWEEN]
    low, high = exponents(data, groups)
    weighted = np.empty(len(weights))
    for j in range(len(weights)):
        weighted[j] = weights[j] * data.scores[i, j]
    pull = np.empty(used)
    solved = np.empty(used)
    for slot in range(used):
        pull[slot] = (slot == own) - sizes[slot] / n - dot(weighted, groups.sums[slot])
    for slot in range(used):
        solved[slot] = dot(inverted[slot], pull)
    rest = 1 - 1 / n - dot(weighted, data.scores[i]) - dot(pull, solved)
    precision = _centre_precision(groups)
    here = 1 + between * sizes[own]
    for slot in range(used):
        there = 1 + between * sizes[slot]
        moved = precision - 1 / (here * (here - between)) + 1 / (there * (there + between))
        prior = (here - between) * (there + between) * moved / (here * there * precision)
        distance = inverted[slot, slot] + inverted[own, own] - 2 * inverted[slot, own]
        posterior = (1 + solved[slot] - solved[own]) ** 2 + distance * rest
        out[slot] = 0.0 if slot == own else low * math.log(prior) - high * math.log(posterior)
    unexplained = 1 - between / here - 1 / (here * here * precision)
    return (high - 0.5) * math.log(rest) - (low - 0.5) * math.log(unexplained)


@kernel
def shared_log_density(data: Spectrum, groups: GroupSums, weights: np.ndarray) -> float:
    """Return what must be added to the value of `move_log_ratios` to make it a log density."""
    prior, posterior = _log_determinants(data, groups, weights)
    low, high = exponents(data, groups)
    scale = groups.parameters[VARIANCE] * groups.parameters[DEGREES]
    constant = (
        math.lgamma(high) - math.lgamma(low) - data.n_features / 2 * math.log(math.pi * scale)
    )
    return constant + (prior - posterior) / 2


@kernel
def move(data: Spectrum, groups: GroupSums, i: int, slot: int) -> None:
    """Put document i in another slot."""
    own = groups.labels[i]
    groups.labels[i] = slot
    groups.sizes[own] -= 1
    groups.sizes[slot] += 1
    for j in range(data.scores.shape[1]):
        groups.sums[own, j] -= data.scores[i, j]
        groups.sums[slot, j] += data.scores[i, j]


@kernel
def update_parameters(
    data: Spectrum, groups: GroupSums, priors: np.ndarray, rng: np.random.Generator
) -> float:
    """Walk on the log scale by strides of random sizes, and return the log likelihood."""
    values = groups.parameters
    now = log_likelihood(data, groups)
    for attempt in range(6):
        which = attempt % 3
        if priors[which, 1] == 0.0:
            continue
        before = values.copy()
        stride = rng.standard_normal() * (0.5 if which == VARIANCE else 2.0) * 0.02 ** rng.random()
        values[which] *= math.exp(stride)
        if which == BETWEEN and attempt >= 3 and priors[VARIANCE, 1] > 0.0:
            values[VARIANCE] *= (1 + before[BETWEEN]) / (1 + values[BETWEEN])  # Along the ridge.
        proposed = log_likelihood(data, groups)
        ratio = proposed - now + log_prior_ratio(priors, before, values)
        if math.log(1.0 - rng.random()) < ratio:
            now = proposed
        else:
            copy_into(values, before)
    return now


@inner_kernel
def log_prior_ratio(priors: np.ndarray, before: np.ndarray, after: np.ndarray) -> float:
    """Return the change in the log prior of the parameters' logarithms, given a `prior_table`."""
    total = 0.0
    for j in range(len(priors)):
        if priors[j, 1] > 0.0:
            old = math.log(before[j]) - priors[j, 0]
            new = math.log(after[j]) - priors[j, 0]
            total += (old * old - new * new) / (2 * priors[j, 1] ** 2)
    return total
