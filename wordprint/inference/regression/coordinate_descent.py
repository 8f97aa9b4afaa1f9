"""Cyclic coordinate descent for the regression's mode, as in Madigan et al. (2005)."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from wordprint.inference.regression.softmax_objective import Array, Mode, Problem
from wordprint.runtime.jit import kernel
from wordprint.runtime.parallel import checkpoint

_ENTRIES_PER_CALL = 5_000_000
# A coefficient that rests at zero would otherwise halve its interval until it could never leave.
_SMALLEST_RADIUS = 1e-8


@kernel
def curvature_bound(own: float, others: float, reach: float) -> float:
    """Return the least upper bound of p (1 - p) while the logit moves by at most `reach`.

    Here p = own / (own + others). The curvature peaks at even odds and falls on both sides, so
    the bound is its value at the point of the interval nearest to them.
    """
    odds = min(own, others) / max(own, others) * math.exp(min(reach, 700.0))
    return 0.25 if odds >= 1.0 or reach > 700.0 else odds / (1.0 + odds) ** 2


@kernel
def _laplace_step(value: float, slope: float, bound: float, penalty: float) -> float:
    """Return the tentative step of figure 2, which stops at zero rather than cross it."""
    if value > 0.0 or (value == 0.0 and slope < -penalty):
        return max(-(slope + penalty) / bound, -value)
    if value < 0.0 or slope > penalty:
        return min(-(slope - penalty) / bound, -value)
    return 0.0


@kernel
def _rescale(logits: Array, weights: Array, totals: Array, row: int) -> None:
    peak = logits[row].max()
    totals[row] = 0.0
    for k in range(logits.shape[1]):
        weights[row, k] = math.exp(logits[row, k] - peak)
        totals[row] += weights[row, k]


@kernel
def _update_feature(
    rows: NDArray[np.uint32], values: Array, labels: NDArray[np.intp], coefficients: Array,
    radii: Array, penalties: Array, state: tuple[Array, Array, Array], laplace: bool, bohning: bool,
) -> None:  # fmt: skip
    """Run steps 2 to 5 of figure 1 for one feature and every class."""
    logits, weights, totals = state
    n_classes = coefficients.size
    fixed_bound = (n_classes - 1) / (2 * n_classes) * float((values * values).sum())  # Bound (10).
    for k in range(n_classes):
        slope = 0.0
        for entry, row in enumerate(rows):
            slope += values[entry] * (weights[row, k] / totals[row] - (labels[row] == k))
        step = 0.0
        if not (laplace and coefficients[k] == 0.0 and abs(slope) <= penalties[k]):
            bound = fixed_bound
            if not bohning:
                bound = 0.0
                for entry, row in enumerate(rows):
                    x = values[entry]
                    own = weights[row, k]
                    others = max(totals[row] - own, 1e-16 * own)
                    bound += x * x * curvature_bound(own, others, radii[k] * abs(x))
            bound = max(bound, 1e-300)
            if laplace:
                step = _laplace_step(coefficients[k], slope, bound, penalties[k])
            else:
                step = -(slope + penalties[k] * coefficients[k]) / (bound + penalties[k])
        if not bohning:
            step = min(max(step, -radii[k]), radii[k])
            radii[k] = max(2.0 * abs(step), radii[k] / 2.0, _SMALLEST_RADIUS)
        if step == 0.0:
            continue
        coefficients[k] += step
        for entry, row in enumerate(rows):
            logits[row, k] += step * values[entry]
            change = weights[row, k] * math.expm1(step * values[entry])
            weights[row, k] += change
            totals[row] += change
            if not 1e-2 < totals[row] < 1e4:  # Before the running sum loses its digits.
                _rescale(logits, weights, totals, row)


@kernel
def _sweep(
    columns: tuple[NDArray[np.int64], NDArray[np.uint32], Array], first: int, stop: int,
    labels: NDArray[np.intp], coefficients: Array, radii: Array, penalties: Array,
    state: tuple[Array, Array, Array], laplace: bool, bohning: bool,
) -> None:  # fmt: skip
    starts, rows, values = columns
    for j in range(first, stop):
        span = slice(starts[j], starts[j + 1])
        _update_feature(
            rows[span], values[span], labels, coefficients[j], radii[j], penalties[j], state,
            laplace, bohning,
        )  # fmt: skip


def coordinate_descent(
    problem: Problem,
    penalty: Array,
    start: tuple[Array, Array],
    tolerance: float,
    max_iterations: int,
    bohning: bool = False,
) -> Mode:
    """Return the mode, by sweeps over the coefficients until it is optimal to `tolerance`.

    Each step minimises a quadratic bound: Q within a trust region, or Böhning's everywhere.
    """
    coefficients = start[0].copy()
    intercepts = start[1].copy()
    penalties = np.broadcast_to(penalty, coefficients.shape).copy()
    radii = np.ones_like(coefficients)
    intercept_radii = np.ones_like(intercepts)
    n_documents = len(problem.labels)
    laplace = problem.prior == "laplace"
    every_row = np.arange(n_documents, dtype=np.uint32)
    ones = np.ones(n_documents)
    calls = problem.columns[0][:-1] * problem.n_classes // _ENTRIES_PER_CALL
    cuts = np.append(np.unique(calls, return_index=True)[1], len(coefficients))
    for sweep in range(max_iterations + 1):
        logits = problem.design @ coefficients + intercepts
        loss, probabilities = problem.loss(logits)
        residuals = problem.residuals(probabilities)
        slack = problem.slack(coefficients, problem.design.T @ residuals, penalty)
        violation = problem.violation(slack, residuals)
        if violation <= tolerance or sweep == max_iterations:
            break
        state = (logits, probabilities, np.ones(n_documents))
        if problem.fit_intercept:
            _update_feature(
                every_row, ones, problem.labels, intercepts, intercept_radii,
                np.zeros_like(intercepts), state, False, bohning,
            )  # fmt: skip
        for first, stop in pairwise(cuts):
            _sweep(
                problem.columns, first, stop, problem.labels, coefficients, radii, penalties,
                state, laplace, bohning,
            )  # fmt: skip
            checkpoint()
    objective = loss + problem.cost(coefficients, penalty)
    return Mode(coefficients, intercepts - intercepts.mean(), objective, violation, sweep)
