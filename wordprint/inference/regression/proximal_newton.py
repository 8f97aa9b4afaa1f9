"""The regression's mode under the Laplace prior, by proximal Newton steps on a working set.

The quadratic model has the full multinomial Hessian. Coordinate descent minimises it without
one exponential, class by class, with the class's intercept profiled out.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wordprint.inference.regression.softmax_objective import Array, Mode, Problem
from wordprint.runtime.jit import vector_kernel
from wordprint.runtime.parallel import checkpoint

Columns = tuple[NDArray[np.int64], NDArray[np.uint32], Array]

_FIRST_DAMPING = 0.5
_MAX_PASSES = 200
_NEWCOMERS_PER_CLASS = 10
_EXTRAPOLATED_PASSES = 5


class _WorkingSet(NamedTuple):
    """The coefficients that may move, in order of class."""

    class_starts: NDArray[np.intp]  # (class + 1,)
    features: NDArray[np.intp]  # (coefficient,)
    penalties: Array  # (coefficient,)
    norms: Array  # (coefficient,)


class _Quadratic(NamedTuple):
    """The loss to second order."""

    probabilities: Array  # (class, document)
    residuals: Array  # (class, document)
    weights: Array  # (class, document)
    weighted_sums: Array  # (coefficient,)
    curvatures: Array  # (coefficient,)
    damping: float


@vector_kernel
def _sparse_product(columns: Columns, coefficients: Array, n_documents: int) -> Array:
    """Return the logits as classes x documents, passing over the many coefficients at zero."""
    starts, rows, values = columns
    logits = np.zeros((coefficients.shape[1], n_documents))
    for j in range(coefficients.shape[0]):
        for k in range(coefficients.shape[1]):
            if coefficients[j, k] != 0.0:
                for entry in range(starts[j], starts[j + 1]):
                    logits[k, rows[entry]] += coefficients[j, k] * values[entry]
    return logits


@vector_kernel
def _moments(
    columns: Columns, working: _WorkingSet, weights: Array, centred: bool
) -> tuple[Array, Array]:
    """Return each working feature's weighted sum and its curvature."""
    starts, rows, values = columns
    sums = np.empty(working.features.size)
    curvatures = np.empty(working.features.size)
    for k in range(len(weights)):
        weight = weights[k]
        total = weights[k].sum()
        for c in range(working.class_starts[k], working.class_starts[k + 1]):
            j = working.features[c]
            first = second = 0.0
            for entry in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
                first += weight[rows[entry]] * values[entry]
                second += weight[rows[entry]] * values[entry] ** 2
            sums[c] = first * centred
            curvatures[c] = max(second - sums[c] ** 2 / total, 1e-12 * second, 1e-300)
    return sums, curvatures


@vector_kernel
def _descend(
    columns: Columns, working: _WorkingSet, model: _Quadratic, point: Array, change: Array,
    fit_intercept: bool, zeros_too: bool,
) -> float:  # fmt: skip
    """Make one pass, and return the largest slack met on the way.

    `point` holds the working coefficients, then the intercepts; `change` that of the logits.
    """
    starts, rows, values = columns
    n_classes, n_documents = change.shape
    mean_change = np.zeros(n_documents)
    slopes = np.empty(n_documents)
    worst = 0.0
    for k in range(n_classes):
        for i in range(n_documents):
            mean_change[i] += model.probabilities[k, i] * change[k, i]
    moved = np.empty(n_documents)
    for k in range(n_classes):
        weight = model.weights[k]
        probability = model.probabilities[k]
        total = 0.0
        for i in range(n_documents):
            slopes[i] = model.residuals[k, i] + probability[i] * (change[k, i] - mean_change[i])
            slopes[i] += model.damping * change[k, i]
            moved[i] = 0.0
            total += weight[i]
        shift = -slopes.sum() / total * fit_intercept
        worst = max(worst, abs(shift) * total / np.sqrt(n_documents))
        for c in range(working.class_starts[k], working.class_starts[k + 1]):
            if point[c] == 0.0 and not zeros_too:
                continue
            j = working.features[c]
            curvature = model.curvatures[c]
            entries = range(np.uint64(starts[j]), np.uint64(starts[j + 1]))
            slope = shift * model.weighted_sums[c]
            for entry in entries:
                slope += values[entry] * slopes[rows[entry]]
            pull = curvature * point[c] - slope
            target = np.sign(pull) * max(abs(pull) - working.penalties[c], 0.0) / curvature
            step = target - point[c]
            if step != 0.0:
                point[c] = target
                worst = max(worst, abs(step) * curvature / working.norms[c])
                shift -= step * model.weighted_sums[c] / total
                for entry in entries:
                    moved[rows[entry]] += step * values[entry]
                    slopes[rows[entry]] += step * values[entry] * weight[rows[entry]]
        point[working.features.size + k] += shift
        for i in range(n_documents):
            change[k, i] += moved[i] + shift
            mean_change[i] += probability[i] * (moved[i] + shift)
    return worst


def _model_value(working: _WorkingSet, model: _Quadratic, point: Array, change: Array) -> float:
    weighted = model.probabilities * change
    curvature = np.vdot(weighted, change) - np.square(weighted.sum(axis=0)).sum()
    curvature += model.damping * np.vdot(change, change)
    cost = working.penalties @ np.abs(point[: working.features.size])
    return float(np.vdot(model.residuals, change) + 0.5 * curvature + cost)


def _minimise_model(
    problem: Problem, working: _WorkingSet, model: _Quadratic, start: Array, accuracy: float
) -> tuple[Array, Array]:
    """Return the model's minimum and the change of logits, with Anderson's extrapolation."""
    point = start.copy()
    change = np.zeros_like(model.probabilities)
    points = np.empty((_EXTRAPOLATED_PASSES, *point.shape))
    steps = np.empty_like(points)
    changes = np.empty((_EXTRAPOLATED_PASSES, *change.shape))
    for index in range(_MAX_PASSES):
        checkpoint()
        slot = index % _EXTRAPOLATED_PASSES
        before = point.copy()
        worst = _descend(
            problem.columns, working, model, point, change, problem.fit_intercept, slot == 0
        )
        if worst <= accuracy and slot == 0:
            break
        points[slot] = point
        steps[slot] = point - before
        changes[slot] = change
        if slot == _EXTRAPOLATED_PASSES - 1:
            gram = steps @ steps.T
            gram += (1e-10 * np.trace(gram) + 1e-300) * np.eye(len(gram))
            mix = np.linalg.solve(gram / np.trace(gram), np.ones(len(gram)))
            mix /= mix.sum()
            trial = mix @ points, np.tensordot(mix, changes, 1)
            if _model_value(working, model, *trial) < _model_value(working, model, point, change):
                point, change = trial
    return point, change


def _choose_working(coefficients: Array, slack: Array) -> NDArray[np.bool_]:
    """Return flags on the coefficients in use and the worst violators, up to half as many again."""
    chosen = coefficients != 0.0
    room = max(np.count_nonzero(chosen) // 2, _NEWCOMERS_PER_CLASS * coefficients.shape[1])
    violators = np.flatnonzero((slack > 0.0) & ~chosen)
    if violators.size > room:
        violators = violators[np.argpartition(slack.flat[violators], -room)[-room:]]
    chosen.flat[violators] = True
    return chosen


def _shift_to_median(coefficients: Array, penalty: Array) -> None:
    """Shift each feature's coefficients together, which no likelihood notices, to the least cost.

    Coordinate descent alone would creep along that direction.
    """
    rows = np.flatnonzero(2 * np.count_nonzero(coefficients, axis=1) > coefficients.shape[1])
    values = coefficients[rows]
    weights = np.broadcast_to(penalty, coefficients.shape)[rows]
    order = np.argsort(values, axis=1)
    values, weights = (np.take_along_axis(array, order, 1) for array in (values, weights))
    below = weights.cumsum(axis=1)
    half = weights.sum(axis=1, keepdims=True) / 2
    index = np.arange(len(rows))
    lowest = values[index, (below >= half * (1 - 1e-12)).argmax(axis=1)]
    highest = values[index, (below > half * (1 + 1e-12)).argmax(axis=1)]
    coefficients[rows] -= np.clip(0.0, lowest, highest)[:, None]


def proximal_newton(
    problem: Problem,
    penalty: Array,
    start: tuple[Array, Array],
    tolerance: float,
    max_iterations: int,
) -> Mode:
    """Return the mode, by damped proximal steps until every coefficient is optimal."""
    coefficients = start[0].copy()
    intercepts = start[1].copy()
    # Where probabilities are near 0 or 1 the loss looks flat, and undamped steps overshoot.
    damping = _FIRST_DAMPING / problem.n_classes
    for iteration in range(max_iterations + 1):
        _shift_to_median(coefficients, penalty)
        logits = _sparse_product(problem.columns, coefficients, len(problem.labels)).T + intercepts
        loss, probabilities = problem.loss(logits)
        objective = loss + problem.cost(coefficients, penalty)
        residuals = problem.residuals(probabilities)
        slack = problem.slack(coefficients, problem.design.T @ residuals, penalty)
        violation = problem.violation(slack, residuals)
        if violation <= tolerance or iteration == max_iterations:
            break
        classes, features = np.ascontiguousarray(np.nonzero(_choose_working(coefficients, slack).T))
        working = _WorkingSet(
            np.searchsorted(classes, np.arange(problem.n_classes + 1)),
            features,
            np.broadcast_to(penalty, coefficients.shape)[features, classes],
            problem.column_norms[features],
        )
        by_class = probabilities.T.copy()
        weights = by_class * (1.0 - by_class) + damping
        moments = _moments(problem.columns, working, weights, problem.fit_intercept)
        model = _Quadratic(by_class, residuals.T.copy(), weights, *moments, damping)
        point = np.concatenate([coefficients[features, classes], intercepts])
        target, change = _minimise_model(problem, working, model, point, 0.1 * violation)
        size = features.size
        gain = np.vdot(model.residuals, change)
        gain += working.penalties @ (np.abs(target[:size]) - np.abs(point[:size]))
        for length in 0.5 ** np.arange(60):
            trial = (1.0 - length) * point + length * target
            reached = problem.loss(logits + length * change.T)[0]
            reached += working.penalties @ np.abs(trial[:size])
            if reached <= objective + 1e-4 * length * gain + 1e-14 * objective:
                break
        else:
            break
        damping = max(damping * (0.25 if length == 1.0 else 2.0 / length), 1e-12)
        coefficients[features, classes] = trial[:size]
        intercepts = trial[size:]
    return Mode(coefficients, intercepts - intercepts.mean(), objective, violation, iteration)
