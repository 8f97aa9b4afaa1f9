"""Noise and drift along a text, solved in linear time.

Each drift is an Ornstein-Uhlenbeck process over the words, which a unit averages. Their sum with
the noise has a semiseparable covariance, whose Cholesky factor follows from a recursion
(Foreman-Mackey and others 2017).
"""

import math
from typing import NamedTuple

import numpy as np

from wordprint.runtime.jit import kernel, vector_kernel

# The columns of a factor: the covariance is L D L', with L[t, s] = U[t] (product of DECAY) W[s].
U, W, DECAY, PIVOT, TAIL = 0, 2, 4, 6, 7


class Stretches(NamedTuple):
    """What a quick and a slow drift of variance 1 do in each unit. All are (unit, 2)."""

    decay: np.ndarray  # The correlation of its two ends.
    loading: np.ndarray  # That of an end with its mean.
    variance: np.ndarray  # That of its mean.


def stretches(spans: np.ndarray) -> Stretches:
    """Return the terms of units that are (unit, 2) `spans` of each drift's range long."""
    loading = -np.expm1(-spans) / spans
    return Stretches(np.exp(-spans), loading, 2 * (1 - loading) / spans)


@kernel
def factorise(units: Stretches, noise: np.ndarray, quick: float, slow: float) -> np.ndarray:
    """Return the factor, with a last row for the end of the text.

    ``TAIL`` is the quadratic form that a state at a unit's start adds, if no more is put in.
    """
    n = len(noise)
    out = np.zeros((n + 1, TAIL + 3))
    a = b = c = 0.0  # The covariance of the two states, as far as earlier units tell it.
    for t in range(n):
        u, v = quick * units.loading[t, 0], slow * units.loading[t, 1]
        p, q = units.decay[t, 0], units.decay[t, 1]
        first, second = a * u + b * v, b * u + c * v
        own = noise[t] + quick * units.variance[t, 0] + slow * units.variance[t, 1]
        pivot = own - u * first - v * second
        w = (units.loading[t, 0] - p * first) / pivot
        x = (units.loading[t, 1] - q * second) / pivot
        a, b, c = p * p * a + pivot * w * w, p * q * b + pivot * w * x, q * q * c + pivot * x * x
        for j, value in enumerate((u, v, w, x, p, q, pivot)):
            out[t, j] = value
    a = b = c = 0.0
    for t in range(n - 1, -1, -1):
        u, v, w, x, p, q, pivot = _row(out, t)
        e, f, g, h = p - w * u, -w * v, -x * u, q - x * v
        a, b, c = (
            u * u / pivot + a * e * e + 2 * b * e * g + c * g * g,
            u * v / pivot + a * e * f + b * (e * h + g * f) + c * g * h,
            v * v / pivot + a * f * f + 2 * b * f * h + c * h * h,
        )
        out[t, TAIL], out[t, TAIL + 1], out[t, TAIL + 2] = a, b, c
    return out


@kernel
def _row(factor: np.ndarray, t: int) -> tuple[float, float, float, float, float, float, float]:
    row = factor[t]
    return row[U], row[U + 1], row[W], row[W + 1], row[DECAY], row[DECAY + 1], row[PIVOT]


@vector_kernel
def solve(factor: np.ndarray, table: np.ndarray, sums: np.ndarray) -> float:
    """Fill `sums` with those of the precision times `table`, from each unit to the end.

    Return the quadratic form of the table, summed over its columns.
    """
    n, width = len(factor) - 1, table.shape[1]
    first, second = np.zeros(width), np.zeros(width)
    square = 0.0
    for t in range(n):
        u, v, w, x, p, q, pivot = _row(factor, t)
        row, out = table[t], sums[t]
        for j in range(width):
            miss = row[j] - u * first[j] - v * second[j]
            first[j] = p * first[j] + w * miss
            second[j] = q * second[j] + x * miss
            out[j] = miss / pivot
            square += miss * out[j]
    for j in range(width):
        first[j] = second[j] = sums[n, j] = 0.0
    for t in range(n - 1, -1, -1):
        u, v, w, x, p, q, _ = _row(factor, t)
        out, later = sums[t], sums[t + 1]
        for j in range(width):
            solved = out[j] - w * first[j] - x * second[j]
            first[j] = p * first[j] + u * solved
            second[j] = q * second[j] + v * solved
            out[j] = later[j] + solved
    return square


@kernel
def solve_run(
    factor: np.ndarray, start: int, stop: int, room: np.ndarray
) -> tuple[float, float, float, float, float]:
    """Return, for the indicator of a run of units, its quadratic form and two pairs of states.

    The first pair is the filter's after the run. The second is the smoother's before it, whose
    product with an earlier vector's filter state is minus their cross term.
    """
    first = second = 0.0
    for t in range(start, stop):
        u, v, w, x, p, q, pivot = _row(factor, t)
        miss = 1 - u * first - v * second
        first, second = p * first + w * miss, q * second + x * miss
        room[t] = miss / pivot
    a, b, c = factor[stop, TAIL], factor[stop, TAIL + 1], factor[stop, TAIL + 2]
    one, two = -a * first - b * second, -b * first - c * second
    square = 0.0
    for t in range(stop - 1, start - 1, -1):
        u, v, w, x, p, q, _ = _row(factor, t)
        solved = room[t] - w * one - x * two
        one, two = p * one + u * solved, q * two + v * solved
        square += solved
    return square, first, second, one, two


@vector_kernel
def coast(factor: np.ndarray, start: int, stop: int, states: np.ndarray) -> None:
    """Carry (2, column) filter states over a run in which the columns are zero."""
    for t in range(start, stop):
        u, v, w, x, p, q, _ = _row(factor, t)
        for j in range(states.shape[1]):
            miss = -u * states[0, j] - v * states[1, j]
            states[0, j] = p * states[0, j] + w * miss
            states[1, j] = q * states[1, j] + x * miss


@kernel
def log_determinant(factor: np.ndarray) -> float:
    """Return that of 2 pi times the covariance."""
    total = 0.0
    for t in range(len(factor) - 1):
        total += math.log(2 * math.pi * factor[t, PIVOT])
    return total


@kernel
def precision_of(factor: np.ndarray, t: int) -> float:
    """Return an entry of the diagonal of the inverse covariance."""
    _, _, w, x, _, _, pivot = _row(factor, t)
    a, b, c = factor[t + 1, TAIL], factor[t + 1, TAIL + 1], factor[t + 1, TAIL + 2]
    return 1 / pivot + a * w * w + 2 * b * w * x + c * x * x
