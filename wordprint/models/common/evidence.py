"""Marginal likelihoods from PyMC's draws of a statement. Importing this module imports PyMC."""

import math

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import linalg
from scipy.special import expit, logsumexp
from sklearn.covariance import ledoit_wolf

from wordprint.models.common.draws import Draws, Plan
from wordprint.models.common.pymc_engine import derive, mode_for, sample_plainly
from wordprint.posterior.evidence import MAX_EVIDENCE_ERROR, Estimate, log_mean
from wordprint.runtime.chains import Arrays, iterations

_FEWEST_DRAWS = 16
_MOST_CORRELATED = 1500
_ROUNDS = 100
_UNKNOWN = Estimate(math.nan, math.inf)


def sample_with_evidence(statement: pm.Model, plan: Plan) -> Draws:
    """Return the draws of `sample_plainly`, with the marginal likelihood."""
    draws = sample_plainly(statement, plan)
    values = {name: array for name, (_, array) in draws.posterior.items()}
    record(draws, bridge_sampling(statement, values, plan))
    return draws


def record(draws: Draws, estimate: Estimate) -> None:
    """Put an estimate in the fit, unless it is too rough for its own error to be trusted."""
    if estimate.error <= MAX_EVIDENCE_ERROR:
        draws.set_evidence(*estimate)


def bridge_sampling(
    statement: pm.Model, values: Arrays, plan: Plan, within: pt.TensorVariable | None = None
) -> Estimate:
    """Return the log evidence, by the optimal bridge of Meng and Wong (1996).

    The first half of each chain shapes a normal proposal, and the second is bridged to it. Given
    `within`, a condition on the free variables that every draw meets, it is that region's mass.
    """
    if plan.draws < _FEWEST_DRAWS:
        return _UNKNOWN
    free = {rv.name: _unconstrained(statement, rv) for rv in statement.free_RVs}
    parts = list(derive(statement, values, plan, **free).values())
    points = np.concatenate([part.reshape(plan.chains, plan.draws, -1) for part in parts], axis=2)
    logp = statement.logp()
    if within is not None:
        logp = pt.switch(statement.replace_rvs_by_values([within])[0], logp, -np.inf)
    density = statement.compile_fn(
        logp, inputs=statement.value_vars, point_fn=False, mode=mode_for([logp], plan)
    )
    cuts = np.cumsum([part[0, 0].size for part in parts])[:-1]

    shaping, kept = (x.reshape(-1, points.shape[2]) for x in np.array_split(points, 2, axis=1))
    centre = shaping.mean(axis=0)
    spread = shaping.std(axis=0)
    if not (np.isfinite(points).all() and spread.all()):
        return _UNKNOWN
    normal = np.random.default_rng([plan.seed, 3, 3]).standard_normal(kept.shape)
    proposed = normal
    whitened = (kept - centre) / spread
    log_scale = np.log(spread).sum() + len(centre) / 2 * np.log(2 * np.pi)
    if 1 < len(centre) <= _MOST_CORRELATED:
        factor = np.linalg.cholesky(ledoit_wolf((shaping - centre) / spread)[0])
        proposed = normal @ factor.T
        whitened = linalg.solve_triangular(factor, whitened.T, lower=True).T
        log_scale += np.log(np.diag(factor)).sum()

    def log_ratios(rows: np.ndarray, standard: np.ndarray) -> np.ndarray:
        target = np.empty(len(rows))
        for at in iterations(0, len(rows)):
            pieces = zip(np.split(rows[at], cuts), parts, strict=True)
            target[at] = density(*(piece.reshape(part.shape[2:]) for piece, part in pieces))
        return np.fmax(target, -np.inf) + log_scale + (standard**2).sum(axis=1) / 2

    with np.errstate(all="ignore"):  # A proposal may be impossible.
        at_draws = log_ratios(kept, whitened).reshape(plan.chains, -1)
        at_proposals = log_ratios(centre + spread * proposed, normal)[None]
    estimate = float(np.median(at_draws))
    for _ in range(_ROUNDS):
        ahead = logsumexp(-np.logaddexp(0, estimate - at_proposals))
        estimate += (ahead - logsumexp(-np.logaddexp(0, at_draws - estimate))) / 2
    # The error is that of a ratio of two independent means (Frühwirth-Schnatter 2004).
    with np.errstate(divide="ignore"):
        sides = [np.log(expit(x)) for x in (at_proposals - estimate, estimate - at_draws)]
    return Estimate(estimate, math.hypot(*(log_mean(side).error for side in sides)))


def _unconstrained(statement: pm.Model, rv: pt.TensorVariable) -> pt.TensorVariable:
    transform = statement.rvs_to_transforms[rv]
    return rv.copy() if transform is None else transform.forward(rv, *rv.owner.inputs)


def from_visits(labels: np.ndarray, log_joint: np.ndarray) -> Estimate:
    """Return the log evidence, from (chain, draw, ...) labels and their log p(labels, data).

    The states seen in the first half of the chains have a known mass, and the share of the
    second half that falls among them says what part of the whole that is.
    """
    if labels.shape[1] < _FEWEST_DRAWS:
        return _UNKNOWN
    flat = labels.reshape(log_joint.size, -1)
    _, first, state = np.unique(flat, axis=0, return_index=True, return_inverse=True)
    early, late = np.array_split(state.reshape(log_joint.shape), 2, axis=1)
    seen = np.unique(early)
    share = log_mean(np.where(np.isin(late, seen), 0.0, -np.inf))
    return Estimate(float(logsumexp(log_joint.ravel()[first[seen]])) - share.value, share.error)
