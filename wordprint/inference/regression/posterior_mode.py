"""The regression's mode along a path of prior scales, and the scale that predicts best."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_softmax

from wordprint.inference.regression.coordinate_descent import coordinate_descent
from wordprint.inference.regression.newton_cg import newton_cg
from wordprint.inference.regression.proximal_newton import proximal_newton
from wordprint.inference.regression.softmax_objective import Array, Mode, Problem
from wordprint.runtime.parallel import parallel_map

SOLVERS = {"newton": 200, "coordinate": 20_000, "bohning": 100_000}
"""Each solver's name, with its default limit on iterations."""

_GRID_SIZE = 9
_HELD_OUT_TOLERANCE = 1e-3


def _solver(problem: Problem, name: str) -> Callable[..., Mode]:
    if name == "newton":
        return proximal_newton if problem.prior == "laplace" else newton_cg
    return partial(coordinate_descent, bohning=name == "bohning")


def mode_path(
    problem: Problem,
    scales: Sequence[float | Array],
    solver: str,
    tolerance: float,
    max_iterations: int,
) -> Iterator[Mode]:
    """Yield the mode at each scale, each started from the one before."""
    solve = _solver(problem, solver)
    start = problem.null_model()
    for scale in scales:
        penalty = np.atleast_2d(scale) ** (-1.0 if problem.prior == "laplace" else -2.0)
        mode = solve(problem, penalty, start, tolerance, max_iterations)
        start = mode.coefficients, mode.intercepts
        yield mode


def scale_grid(problem: Problem) -> Array:
    """Return rising scales, from a prior that allows hardly any fit to one that hardly binds."""
    if problem.prior == "laplace":
        logits = np.tile(problem.null_model()[1], (len(problem.labels), 1))
        pull = np.abs(problem.design.T @ problem.residuals(problem.loss(logits)[1])).max()
        return np.geomspace(1.0, 1000.0, _GRID_SIZE) / (pull if pull > 1e-12 else 1.0)
    # The prior standard deviation of a logit is the scale times the documents' spread.
    means = np.asarray(problem.design.mean(axis=0)).ravel() * problem.fit_intercept
    variance = problem.squares.sum() / len(problem.labels) - means @ means
    return np.geomspace(0.3, 300.0, _GRID_SIZE) / np.sqrt(variance if variance > 1e-24 else 1.0)


def _fold_losses(
    problem: Problem, scales: Array, solver: str, split: tuple[NDArray[np.intp], NDArray[np.intp]]
) -> Array:
    """Return the number of held-out documents that can be scored, then their loss by scale."""
    train, test = split
    present, labels = np.unique(problem.labels[train], return_inverse=True)
    test = test[np.isin(problem.labels[test], present)]
    if len(present) < 2 or not len(test):
        return np.zeros(len(scales) + 1)
    part = replace(problem, design=problem.design[train], labels=labels, n_classes=len(present))
    held_out = problem.design[test]
    truth = np.searchsorted(present, problem.labels[test])
    losses = [float(len(test))]
    for mode in mode_path(part, list(scales), solver, _HELD_OUT_TOLERANCE, SOLVERS[solver]):
        log_probabilities = log_softmax(held_out @ mode.coefficients + mode.intercepts, axis=1)
        losses.append(-log_probabilities[np.arange(len(test)), truth].sum())
    return np.array(losses)


def held_out_losses(
    problem: Problem,
    scales: Array,
    splits: Sequence[tuple[NDArray[np.intp], NDArray[np.intp]]],
    solver: str,
    jobs: int | None,
) -> Array | None:
    """Return the mean held-out log loss at each scale, or None if nothing could be held out."""
    task = partial(_fold_losses, problem, scales, solver)
    totals = np.sum(parallel_map(task, splits, jobs=jobs, label="Choosing the scale"), axis=0)
    return totals[1:] / totals[0] if len(splits) and totals[0] else None
