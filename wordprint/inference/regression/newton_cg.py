"""The regression's mode under the Gaussian prior, by Newton steps and conjugate gradients."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from wordprint.inference.regression.softmax_objective import Array, Mode, Problem
from wordprint.runtime.parallel import checkpoint

_MAX_CG_STEPS = 250


def _newton_direction(
    problem: Problem, penalty: Array, probabilities: Array, gradient: Array, accuracy: float
) -> Array:
    """Return a rough solution of the Newton system. The intercepts are the arrays' last row."""
    design = problem.design
    shape = gradient.shape
    # One preconditioner for all classes, so steps stay out of the direction that shifts them
    # together, in which the likelihood is flat. It also centres the features on the intercept.
    weights = (probabilities * (1.0 - probabilities)).mean(axis=1) + 1e-12
    total = weights.sum()
    centres = design.T @ weights / total * problem.fit_intercept
    spreads = np.maximum(problem.squares.T @ weights - total * centres**2, 0.0)
    inverse = 1.0 / (spreads[:, None] + penalty)

    def hessian_times(vector: Array) -> Array:
        checkpoint()
        step = vector.reshape(shape)
        change = probabilities * (design @ step[:-1] + step[-1])
        change -= probabilities * change.sum(axis=1, keepdims=True)
        product = np.empty(shape)
        np.multiply(penalty, step[:-1], out=product[:-1])
        product[:-1] += design.T @ change
        product[-1] = change.sum(axis=0) * problem.fit_intercept
        return product.ravel()

    def precondition(vector: Array) -> Array:
        residual = vector.reshape(shape)
        step = np.empty(shape)
        np.multiply(centres[:, None], -residual[-1], out=step[:-1])
        step[:-1] += residual[:-1]
        step[:-1] *= inverse
        step[-1] = residual[-1] / total - centres @ step[:-1]
        return step.ravel()

    square = (gradient.size, gradient.size)
    direction, _ = cg(
        LinearOperator(square, hessian_times, dtype=float),
        -gradient.ravel(),
        rtol=accuracy,
        maxiter=_MAX_CG_STEPS,
        M=LinearOperator(square, precondition, dtype=float),
    )
    return direction.reshape(shape)


def newton_cg(
    problem: Problem,
    penalty: Array,
    start: tuple[Array, Array],
    tolerance: float,
    max_iterations: int,
) -> Mode:
    """Return the mode, by damped Newton steps until it is optimal to `tolerance`."""
    point = np.vstack(start)
    logits = problem.design @ point[:-1] + point[-1]
    loss, probabilities = problem.loss(logits)
    objective = loss + problem.cost(point[:-1], penalty)
    for iteration in range(max_iterations + 1):
        residuals = problem.residuals(probabilities)
        gradient = np.vstack([problem.design.T @ residuals, residuals.sum(axis=0)])
        violation = problem.violation(problem.slack(point[:-1], gradient[:-1], penalty), residuals)
        if violation <= tolerance or iteration == max_iterations:
            break
        gradient[:-1] += penalty * point[:-1]
        gradient[-1] *= problem.fit_intercept
        accuracy = min(0.3, max(np.sqrt(violation), 0.3 * tolerance / violation))
        direction = _newton_direction(problem, penalty, probabilities, gradient, accuracy)
        slope = np.vdot(gradient, direction)
        change = problem.design @ direction[:-1] + direction[-1]
        for length in 0.5 ** np.arange(40):
            trial = point + length * direction
            loss, probabilities = problem.loss(logits + length * change)
            reached = loss + problem.cost(trial[:-1], penalty)
            if reached <= objective + 1e-4 * length * slope + 1e-14 * objective:
                break
        else:
            break
        point = trial
        logits = logits + length * change
        objective = reached
    return Mode(point[:-1], point[-1] - point[-1].mean(), objective, violation, iteration)
