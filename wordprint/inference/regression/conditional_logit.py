"""The posterior of a conditional logit with normal priors, by independence Metropolis-Hastings.

The density is log-concave, so a t distribution fitted at its mode has the heavier tails, and the
chain is uniformly ergodic (Mengersen and Tweedie 1996).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats
from scipy.special import softmax

from wordprint.runtime.chains import Arrays
from wordprint.runtime.parallel import checkpoint

Array = NDArray[np.float64]

_DEGREES_OF_FREEDOM = 10
_LOGITS_PER_BATCH = 500_000


class Choices(NamedTuple):
    """Cases, each a choice among options whose logits are ``predictors @ weights + offsets``."""

    predictors: Array  # (case, option, predictor)
    offsets: Array  # (case, option); minus infinity where an option is not open.
    chosen: NDArray[np.intp]  # (case,)
    importance: Array  # (case,): the power to which its likelihood is raised.
    prior_mean: Array  # (predictor,)
    prior_sd: Array  # (predictor,)


def log_likelihood(choices: Choices, weights: Array) -> Array:
    """Return each case's log likelihood times its importance, for each row of `weights`."""
    n_cases, n_options, n_predictors = choices.predictors.shape
    # With the options outermost, the sums over them run along whole rows.
    predictors = np.ascontiguousarray(choices.predictors.T).reshape(n_predictors, -1)
    offsets = np.ascontiguousarray(choices.offsets.T)
    cases = np.arange(n_cases)
    result = np.empty((len(weights), n_cases))
    batch = max(_LOGITS_PER_BATCH // offsets.size, 1)
    for start in range(0, len(weights), batch):
        checkpoint()
        logits = (weights[start : start + batch] @ predictors).reshape(-1, n_options, n_cases)
        logits += offsets
        logits -= logits.max(axis=1, keepdims=True)
        own = logits[:, choices.chosen, cases]
        result[start : start + batch] = own - np.log(np.exp(logits, out=logits).sum(axis=1))
    return result * choices.importance


def log_prior(choices: Choices, weights: Array) -> Array:
    """Return the log prior density of each row of `weights`."""
    return stats.norm.logpdf(weights, choices.prior_mean, choices.prior_sd).sum(axis=-1)


def log_density(choices: Choices, weights: Array) -> Array:
    """Return the joint log density of each row of `weights`."""
    return log_likelihood(choices, weights).sum(axis=1) + log_prior(choices, weights)


def laplace_approximation(choices: Choices) -> tuple[Array, Array]:
    """Return the mode, by damped Newton steps, and the inverse of the curvature there."""
    predictors = choices.predictors
    importance = choices.importance
    precision = choices.prior_sd**-2.0
    weights = choices.prior_mean
    lengths = 0.25 ** np.arange(12.0)
    for _ in range(100):
        shares = softmax(predictors @ weights + choices.offsets, axis=1)
        centred = predictors - np.einsum("no,noc->nc", shares, predictors)[:, None]
        gradient = importance @ centred[np.arange(len(predictors)), choices.chosen]
        gradient -= precision * (weights - choices.prior_mean)
        weighted = centred * np.sqrt(shares * importance[:, None])[..., None]
        rows = weighted.reshape(-1, len(weights))
        covariance = np.linalg.inv(rows.T @ rows + np.diag(precision))
        step = covariance @ gradient
        if step @ gradient < 1e-8:
            break
        trials = weights + lengths[:, None] * step
        weights = trials[log_density(choices, trials).argmax()]
    return weights, (covariance + covariance.T) / 2


def _propose(
    mean: Array, shape: Array, count: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return draws from a multivariate t, and their log density."""
    # SciPy draws through an SVD, whose signs rounding can flip: a seed would not repeat a run.
    normal = rng.standard_normal((count, len(mean))) @ np.linalg.cholesky(shape).T
    scales = np.sqrt(_DEGREES_OF_FREEDOM / rng.chisquare(_DEGREES_OF_FREEDOM, (count, 1)))
    points = mean + scales * normal
    log_densities = stats.multivariate_t.logpdf(points, mean, shape, _DEGREES_OF_FREEDOM)
    return points, np.reshape(log_densities, count)


class FittedChoices(NamedTuple):
    """The choices, and their `laplace_approximation`, which is the first proposal."""

    choices: Choices
    mode: Array  # (predictor,)
    covariance: Array  # (predictor, predictor)


def sample(target: FittedChoices, draws: int, tune: int, rng: np.random.Generator) -> Arrays:
    """Return one chain's ``weights``, ``pointwise`` log likelihoods and ``accepted`` flags.

    The `tune` proposals are reweighted to correct the first proposal's moments for skewness.
    """
    choices, mean, shape = target
    points, log_proposal = _propose(mean, shape, tune + 1, rng)
    shares = softmax(log_density(choices, points) - log_proposal)
    effective = 1.0 / (shares @ shares)
    trust = effective / (effective + 10 * len(mean))
    centred = points - shares @ points
    mean = mean + trust * (shares @ points - mean)
    shape = shape + trust * ((centred.T * shares) @ centred - shape)

    first = points[rng.choice(len(points), p=shares)]
    points = np.vstack([first, _propose(mean, shape, draws, rng)[0]])
    pointwise = log_likelihood(choices, points)
    log_ratios = pointwise.sum(axis=1) + log_prior(choices, points)
    log_ratios -= stats.multivariate_t.logpdf(points, mean, shape, _DEGREES_OF_FREEDOM)
    visited = np.empty(draws, np.intp)
    current = 0
    for proposed, slack in enumerate(rng.standard_exponential(draws), 1):
        if log_ratios[proposed] + slack > log_ratios[current]:
            current = proposed
        visited[proposed - 1] = current
    accepted = visited == np.arange(1, draws + 1)
    return {"weights": points[visited], "pointwise": pointwise[visited], "accepted": accepted}
