"""Small compiled pieces that several samplers use."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from wordprint.priors import LogNormal
from wordprint.runtime.jit import inner_kernel, kernel

NEGLIGIBLE_GAP = 40.0  # A log weight this far below the largest is lost in rounding.
_TABLE_CELLS = 500_000
_STIRLING_FROM = 32  # From here on the series below is good to 1e-13.
_HALF_LOG_TWO_PI = 0.5 * math.log(2 * math.pi)


class Rows(NamedTuple):
    """Sparse counts, with the log-gamma terms of their Dirichlet prior tabulated.

    Each row ends with its total, in an extra last column whose prior is the sum of the others.
    """

    starts: np.ndarray  # (document + 1,)
    columns: np.ndarray  # (entry,)
    counts: np.ndarray  # (entry,)
    prior: np.ndarray  # (feature + 1,)
    table: np.ndarray  # (feature + 1, count)

    def replace_counts(self, counts: np.ndarray) -> None:
        """Take the values of a table that has its zeros in the same cells."""
        documents = np.repeat(np.arange(len(counts)), np.diff(self.starts))
        self.counts[:] = np.column_stack([counts, counts.sum(axis=1)])[documents, self.columns]


def as_rows(counts: np.ndarray, concentration: np.ndarray) -> Rows:
    """Return a dense table in the sparse form that the collapsed samplers take."""
    extended = np.column_stack([counts, counts.sum(axis=1)])
    stored = extended > 0
    stored[:, -1] = True
    prior = np.append(concentration, concentration.sum())
    width = min(int(counts.sum()) + 1, max(_STIRLING_FROM, _TABLE_CELLS // len(prior)))
    distinct, of_column = np.unique(prior, return_inverse=True)
    return Rows(
        np.append(0, np.cumsum(stored.sum(axis=1))).astype(np.uint32),
        np.nonzero(stored)[1].astype(np.uint32),
        extended[stored].astype(np.int64),
        prior,
        gammaln(distinct[:, None] + np.arange(width))[of_column],
    )


@kernel
def stirling(x: float) -> float:
    """Return log-gamma of a large number."""
    inverse = 1.0 / x
    square = inverse * inverse
    series = inverse * (1 / 12 - square * (1 / 360 - square * (1 / 1260)))
    return (x - 0.5) * math.log(x) - x + _HALF_LOG_TWO_PI + series


@inner_kernel
def log_gamma(table: np.ndarray, prior: np.ndarray, column: int, count: int) -> float:
    """Return log-gamma of a column's prior plus a count."""
    if count < table.shape[1]:
        return table[column, np.uint64(count)]  # Unsigned, so that no index is checked for a sign.
    return stirling(prior[column] + count)


@kernel
def log_add(a: float, b: float) -> float:
    """Return log(exp(a) + exp(b)), where at least one is finite."""
    gap = abs(a - b)
    return max(a, b) + (math.log1p(math.exp(-gap)) if gap < 37.0 else 0.0)


@kernel
def count_labels(labels: np.ndarray) -> int:
    """Return one more than the largest label."""
    count = 0
    for i in range(len(labels)):
        if labels[i] >= count:
            count = labels[i] + 1
    return count


@kernel
def copy_into(target: np.ndarray, source: np.ndarray) -> None:
    """Do ``target[:] = source``, whose error message alone would take seconds to compile."""
    for i in range(len(source)):
        target[i] = source[i]


@inner_kernel
def normalise(weights: np.ndarray, count: int) -> float:
    """Turn the first `count` log weights into probabilities, and return the log of their sum."""
    top = -np.inf
    for i in range(count):
        top = max(top, weights[i])
    total = 0.0
    for i in range(count):
        weights[i] = math.exp(weights[i] - top) if weights[i] > top - NEGLIGIBLE_GAP else 0.0
        total += weights[i]
    for i in range(count):
        weights[i] /= total
    return top + math.log(total)


@inner_kernel
def pick(probabilities: np.ndarray, count: int, uniform: float) -> int:
    """Return the position that a uniform variate selects among the first `count`."""
    last = 0
    for i in range(count):
        if probabilities[i] > 0.0:
            last = i
            uniform -= probabilities[i]
            if uniform < 0.0:
                break
    return last


@kernel
def shuffle(items: np.ndarray, count: int, rng: np.random.Generator) -> None:
    """Put the first `count` items in random order."""
    for i in range(count - 1, 0, -1):
        j = int(rng.random() * (i + 1))
        items[i], items[j] = items[j], items[i]


@kernel
def draw_log_rates(
    prior: np.ndarray, sums: np.ndarray, out: np.ndarray, rng: np.random.Generator
) -> None:
    """Fill `out` with the log of a Dirichlet(prior + sums) draw, which cannot underflow."""
    total = 0.0
    for k in range(len(out)):
        shape = prior[k] + sums[k]
        gamma = rng.standard_gamma(shape if shape > 1.0 else shape + 1.0)
        out[k] = math.log(gamma)
        if shape <= 1.0:
            out[k] += math.log(1.0 - rng.random()) / shape
            gamma = math.exp(out[k])
        total += gamma
    log_total = math.log(total) if total > 1e-280 else normalise(out.copy(), len(out))
    for k in range(len(out)):
        out[k] -= log_total


@kernel
def renumber(labels: np.ndarray) -> None:
    """Number the clusters of each row in order of first appearance."""
    most = 0
    for draw in range(labels.shape[0]):
        most = max(most, count_labels(labels[draw]))
    names = np.empty(most, np.int64)
    for draw in range(labels.shape[0]):
        for label in range(most):
            names[label] = -1
        used = 0
        for i in range(labels.shape[1]):
            if names[labels[draw, i]] < 0:
                names[labels[draw, i]] = used
                used += 1
            labels[draw, i] = names[labels[draw, i]]


def prior_table(priors: tuple[LogNormal | float, ...]) -> np.ndarray:
    """Return each parameter's log median and sigma; a fixed one has sigma zero."""
    pairs = [(p.median, p.sigma) if isinstance(p, LogNormal) else (p, 0.0) for p in priors]
    return np.array([(math.log(median), sigma) for median, sigma in pairs])
