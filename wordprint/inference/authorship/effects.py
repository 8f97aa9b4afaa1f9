"""The units of one work, and any known authors, with every Gaussian effect integrated out.

The effects are the fixed terms, then a slot for each hand and for each voice. Given the labels this
is a Bayesian regression under the covariance of `drift`, which needs only its normal equations.
"""

import math
from typing import NamedTuple

import numpy as np

from wordprint.inference.authorship import drift
from wordprint.runtime.jit import kernel, vector_kernel

PARAMETERS = (
    "noise",
    "passage",
    "drift",
    "between",  # This and the next two follow the levels of the labels.
    "voice",
    "narrator",
    "milieu",
    "offset",
    "effect",
    "within",
    "fidelity",
)
NOISE, PASSAGE, DRIFT, BETWEEN, _, _, MILIEU, OFFSET, EFFECT, WITHIN, FIDELITY = range(11)
HAND, VOICE, NARRATOR = range(3)
ANONYMOUS = -1


class Work(NamedTuple):
    """The data. Rows are the units in order, and then one for each known author."""

    rows: np.ndarray  # (row, column) With the inner products of `n_components` columns.
    n_components: float
    design: np.ndarray  # (row, term) The centre, the work, and any covariates.
    noise: np.ndarray  # (row,) The variance from sampling.
    usual_noise: np.ndarray  # (row,) The same by its length alone, as for a row not yet seen.
    shares: np.ndarray  # (known,) The multiple of `within`: one over the number of works.
    units: drift.Stretches
    first_slot: np.ndarray  # (level + 1,) Where the hands' and the voices' effects begin.


class Solved(NamedTuple):
    """What follows from the sizes of the noise and the drifts."""

    factor: np.ndarray
    sums: np.ndarray  # (unit + 1, column) See `drift.solve`.
    log_density: float  # Of the units, if no effect had any variance.


class Equations(NamedTuple):
    """The normal equations of some labels. An empty slot's rows are zero."""

    labels: np.ndarray  # (level, unit) Slots.
    identity: np.ndarray  # (effect,) Which known author a hand is.
    sizes: np.ndarray  # (effect,) Units.
    design_sums: np.ndarray  # (unit + 1, effect) As `Solved.sums`, when the labels were gathered.
    precision: np.ndarray  # (effect, effect)
    totals: np.ndarray  # (effect + known, column) The right-hand sides, then the known authors.
    products: np.ndarray  # Those of `totals` with each other.


@kernel
def solved(work: Work, parameters: np.ndarray, sums: np.ndarray) -> Solved:
    """Return the units under these parameters. The `sums` are written over."""
    n = len(work.units.decay)
    noise = np.zeros(n)
    add(noise, parameters[NOISE], work.noise)
    factor = drift.factorise(work.units, noise, parameters[PASSAGE], parameters[DRIFT])
    square = drift.solve(factor, work.rows, sums)
    return Solved(factor, sums, -(square + work.n_components * drift.log_determinant(factor)) / 2)


@vector_kernel
def add(target: np.ndarray, scale: float, source: np.ndarray) -> None:
    """Add a multiple of one vector to another."""
    for j in range(len(target)):
        target[j] += scale * source[j]


@vector_kernel
def dot(x: np.ndarray, y: np.ndarray) -> float:
    """Return an inner product."""
    total = 0.0
    for j in range(len(x)):
        total += x[j] * y[j]
    return total


@kernel
def gather(work: Work, text: Solved, labels: np.ndarray, identity: np.ndarray) -> Equations:
    """Return the equations of these labels."""
    n, size, terms = labels.shape[1], work.first_slot[-1], work.design.shape[1]
    sizes, column = np.zeros(size, np.int64), np.empty(size, np.int64)
    for t in range(n):
        for level in range(len(labels)):
            sizes[labels[level, t]] += 1
    used, count = np.empty(size, np.int64), 0
    for k in range(size):
        sizes[k] += n * (k < terms)
        used[count], column[k] = k, count
        count += sizes[k] > 0
    design, sums = np.zeros((n, count)), np.empty((n + 1, count))
    for t in range(n):
        for k in range(terms):
            design[t, k] = work.design[t, k]
        for level in range(len(labels)):
            design[t, column[labels[level, t]]] = 1.0
    drift.solve(text.factor, design, sums)
    height, design_sums = size + len(work.shares), np.zeros((n + 1, size))
    precision, totals = np.zeros((size, size)), np.zeros((height, work.rows.shape[1]))
    for t in range(n):
        for j in range(count):
            design_sums[t, used[j]] = sums[t, j]
        for j in range(count):
            step = design[t, j] - (design[t - 1, j] if t else 0.0)
            if step:
                add(precision[used[j]], step, design_sums[t])
                add(totals[used[j]], step, text.sums[t])
    for k in range(size, height):
        add(totals[k], 1.0, work.rows[n + k - size])
    products = np.zeros((height, height))
    for j in range(height):
        for k in range(j + 1):
            if (j >= size or sizes[j]) and (k >= size or sizes[k]):
                products[j, k] = products[k, j] = dot(totals[j], totals[k])
    return Equations(labels, identity, sizes, design_sums, precision, totals, products)


@kernel
def _prior_variance(work: Work, parameters: np.ndarray, effect: int) -> float:
    if effect >= work.first_slot[HAND]:
        level = 0
        while effect >= work.first_slot[level + 1]:
            level += 1
        return parameters[BETWEEN + level]
    return parameters[min(MILIEU + effect, EFFECT)]


@kernel
def _known_variance(work: Work, state: Equations, parameters: np.ndarray, m: int) -> float:
    """Return what no effect explains of a known author's row."""
    kept = parameters[FIDELITY] / (1 + parameters[FIDELITY])
    own = kept
    for each in state.identity:
        own = kept * (1 - kept) if each == m else own
    noise = work.noise[state.labels.shape[1] + m]
    return noise + parameters[WITHIN] * work.shares[m] + parameters[BETWEEN] * own


@kernel
def _whitened(
    work: Work, state: Equations, parameters: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the rows of ``totals`` in use, what whitens their sum, and terms free of the units.

    The second result is the inverse Cholesky factor of the effects' posterior precision, times the
    weights by which those rows make the right-hand sides.
    """
    size, n_known, n = len(state.sizes), len(work.shares), state.labels.shape[1]
    used = np.empty(size + n_known, np.int64)
    count = 0
    for k in range(size):
        used[count] = k
        count += state.sizes[k] > 0
    width = count + n_known
    system, out, row = np.empty((count, count)), np.zeros((count, width)), np.zeros(count)
    log_determinant = square = 0.0
    for j in range(count):
        for k in range(j + 1):
            system[j, k] = state.precision[used[j], used[k]]
        variance = _prior_variance(work, parameters, used[j])
        system[j, j] += 1 / variance
        log_determinant += math.log(variance)
        out[j, j] = 1.0
    kept = parameters[FIDELITY] / (1 + parameters[FIDELITY])
    for m in range(n_known):
        used[count + m] = size + m
        for j in range(count):
            is_term = j < work.design.shape[1]
            row[j] = work.design[n + m, j] if is_term else state.identity[used[j]] == m
            row[j] *= 1.0 if is_term else kept
        variance = _known_variance(work, state, parameters, m)
        log_determinant += math.log(2 * math.pi * variance)
        square += state.products[size + m, size + m] / variance
        for j in range(count):
            out[j, count + m] = row[j] / variance
            for k in range(j + 1):
                system[j, k] += row[j] * row[k] / variance
    for j in range(count):
        for k in range(j + 1):
            rest = system[j, k]
            for i in range(k):
                rest -= system[j, i] * system[k, i]
            system[j, k] = rest / system[k, k] if k < j else math.sqrt(rest)
        log_determinant += 2 * math.log(system[j, j])
        for i in range(width):
            rest = out[j, i]
            for k in range(j):
                rest -= system[j, k] * out[k, i]
            out[j, i] = rest / system[j, j]
    return used[:width], out, -(square + work.n_components * log_determinant) / 2


@kernel
def log_gain(work: Work, state: Equations, parameters: np.ndarray) -> float:
    """Return the log density of all the rows, less ``Solved.log_density``."""
    used, white, total = _whitened(work, state, parameters)
    for j in range(len(white)):
        for k in range(len(used)):
            if white[j, k]:
                inner = 0.0
                for i in range(len(used)):
                    inner += state.products[used[k], used[i]] * white[j, i]
                total += white[j, k] * inner / 2
    return total


@kernel
def leave_each_out(
    work: Work, text: Solved, state: Equations, parameters: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each row's squared miss and variance given the others, and the terms' mean squares.

    The ``design_sums`` must be up to date.
    """
    used, white, _ = _whitened(work, state, parameters)
    n, count, width = state.labels.shape[1], len(white), work.rows.shape[1]
    means = np.zeros((count, width))
    for j in range(count):
        for k in range(len(used)):
            add(means[j], white[j, k], state.totals[used[k]])
    squares, variances = np.empty(len(work.rows)), np.empty(len(work.rows))
    miss = np.empty(width)
    for t in range(len(work.rows)):
        if t < n:
            precision = drift.precision_of(text.factor, t)
            for i in range(width):
                miss[i] = text.sums[t, i] - text.sums[t + 1, i]
        else:
            precision = 1 / _known_variance(work, state, parameters, t - n)
            for i in range(width):
                miss[i] = precision * work.rows[t, i]
        for j in range(count):
            lever = white[j, count + t - n] if t >= n else 0.0
            for k in range(j + 1 if t < n else 0):
                column = used[k]
                lever += white[j, k] * (
                    state.design_sums[t, column] - state.design_sums[t + 1, column]
                )
            precision -= lever * lever
            add(miss, -lever, means[j])
        squares[t], variances[t] = dot(miss, miss) / precision**2, 1 / precision
    terms = np.zeros(work.design.shape[1])
    for k in range(len(terms)):
        for i in range(width):
            miss[i] = 0.0
        for j in range(count):
            add(miss, white[j, k], means[j])
            terms[k] += white[j, k] ** 2
        terms[k] += dot(miss, miss) / work.n_components
    return squares, variances, terms
