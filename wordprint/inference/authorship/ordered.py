"""The collapsed sampler of who wrote which unit of one work.

A sweep relabels runs of three sizes at each level, tries reading hands as voices, exchanges two
labels along a stretch, and moves the variances. It is linear in the text.
"""

from __future__ import annotations

import numpy as np

from wordprint.inference.authorship import effects
from wordprint.inference.authorship.effects import (
    ANONYMOUS,
    BETWEEN,
    HAND,
    NOISE,
    PARAMETERS,
    Equations,
    Solved,
    gather,
    log_gain,
)
from wordprint.inference.authorship.moves import Normal, WorkTarget, log_joint, sweep
from wordprint.runtime.chains import Arrays, iterations

_PILOT_SWEEPS = 10
_RETUNE = 25
_STEP = 0.02  # Of the finite differences, on the log scale.


class _Chain:
    """A state, and the normal from which its noise and drifts are proposed."""

    def __init__(self, target: WorkTarget, start: np.ndarray, parameters: np.ndarray) -> None:
        self.target, self.work, self.parameters = target, target.work, parameters.copy()
        sums, self.room = (
            np.empty((start.shape[1] + 1, self.work.rows.shape[1])) for _ in range(2)
        )
        self.text = effects.solved(self.work, parameters, sums)
        nobody = np.full(self.work.first_slot[-1], ANONYMOUS)
        self.state = gather(self.work, self.text, start + self.work.first_slot[:-1, None], nobody)
        self.free = np.flatnonzero(target.sizes[:BETWEEN, 1])
        self.normal = Normal(np.zeros(BETWEEN), *np.zeros((2, BETWEEN, BETWEEN)))

    def log_joint(self) -> float:
        return self.text.log_density + log_joint(self.target, self.state, self.parameters)

    def _at(self, logs: np.ndarray) -> tuple[float, np.ndarray, Solved, Equations]:
        """Return the log joint at other sizes of noise and drift, and the state there."""
        parameters = self.parameters.copy()
        parameters[self.free] = np.exp(logs)
        text = effects.solved(self.work, parameters, self.room)
        state = gather(self.work, text, self.state.labels, self.state.identity)
        return text.log_density + log_joint(self.target, state, parameters), parameters, text, state

    def tune(self, steps: int) -> None:
        """Climb by Newton's method in the noise and the drifts, and keep the normal that fits."""
        size = len(self.free)
        unit = _STEP * np.eye(size)
        for _ in range(steps * bool(size)):
            logs, now = np.log(self.parameters[self.free]), self.log_joint()
            up, down = (np.array([self._at(logs + s * e)[0] for e in unit]) for s in (1, -1))
            curvature = np.diag(2 * now - up - down)
            for j, k in zip(*np.triu_indices(size, 1), strict=True):
                both = self._at(logs + unit[j] + unit[k])[0]
                curvature[j, k] = curvature[k, j] = up[j] + up[k] - both - now
            values, vectors = np.linalg.eigh(curvature / _STEP**2)
            root = vectors / np.sqrt(np.maximum(np.abs(values), 1.0))
            step = root @ root.T @ (up - down) / (2 * _STEP)
            logs += step / max(np.abs(step).max(), 1.0)
            self.room, (_, self.parameters, self.text, self.state) = self.text.sums, self._at(logs)
            among = np.ix_(self.free, self.free)
            self.normal.mode[self.free] = logs
            self.normal.root[among], self.normal.inverse[among] = root, np.linalg.inv(root)

    def sweep(self, rng: np.random.Generator) -> None:
        self.text, self.state, self.room = sweep(
            self.target, self.normal, self.text, self.state, self.parameters, self.room, rng
        )


def _warmed(target: WorkTarget, rng: np.random.Generator, sweeps: int) -> _Chain:
    """Return the best pilot run. Its prior counts half, being that of one among many alike."""
    first = _Chain(target, target.starts[0], np.exp(target.sizes[:, 0]))
    first.tune(3)
    best, most = first, -np.inf
    for start in target.starts:
        chain = _Chain(target, start, first.parameters)
        for at in iterations(0, sweeps, 0.0):
            chain.tune(at == 0 or at == sweeps // 2)
            chain.sweep(rng)
        fit = chain.text.log_density + log_gain(chain.work, chain.state, chain.parameters)
        fit = (fit + chain.log_joint()) / 2
        best, most = (chain, fit) if fit > most else (best, most)
    best.tune(1)
    return best


def sample(target: WorkTarget, draws: int, tune: int, rng: np.random.Generator) -> Arrays:
    """Return the `PARAMETERS`, the ``labels`` and what follows from them.

    A hand's label is the number of its known author, or else past all of those. ``predictive`` is
    each row's log density given the others, and ``shift`` each covariate's mean squared effect.
    """
    chain, work = _warmed(target, rng, min(tune, _PILOT_SWEEPS)), target.work
    labels = np.empty((draws, *chain.state.labels.shape), np.int16)
    parameters, lp = np.empty((draws, len(PARAMETERS))), np.empty(draws)
    predictive, terms = np.empty((draws, len(work.rows))), np.empty((draws, work.design.shape[1]))
    for at in iterations(-tune, draws):
        chain.sweep(rng)
        if at < 0:
            chain.tune(at % _RETUNE == 0 and at < -_RETUNE // 2)
            continue
        state = chain.state
        labels[at] = state.labels - work.first_slot[:-1, None]
        known = state.identity[state.labels[HAND]]
        labels[at, HAND] = np.where(known == ANONYMOUS, labels[at, HAND] + len(work.shares), known)
        parameters[at], lp[at] = chain.parameters, chain.log_joint()
        squares, variances, terms[at] = effects.leave_each_out(
            work, chain.text, state, parameters[at]
        )
        variances += parameters[at, NOISE] * (work.usual_noise - work.noise)
        predictive[at] = (
            -(work.n_components * np.log(2 * np.pi * variances) + squares / variances) / 2
        )
    named: Arrays = dict(zip(PARAMETERS, parameters.T, strict=True))
    return named | {"labels": labels, "lp": lp, "predictive": predictive, "shift": terms[:, 2:]}


def log_density(target: WorkTarget, labels: np.ndarray, parameters: np.ndarray) -> float:
    """Return the log probability of `labels` as `sample` gives them, and the rows' log density."""
    work, n_known = target.work, len(target.work.shares)
    names, ranks = zip(*(np.unique(row, return_inverse=True) for row in labels), strict=True)
    identity = np.full(work.first_slot[-1], ANONYMOUS)
    known = names[HAND][names[HAND] < n_known]
    identity[work.first_slot[HAND] + np.arange(len(known))] = known
    text = effects.solved(work, parameters, np.empty((labels.shape[1] + 1, work.rows.shape[1])))
    state = gather(work, text, np.array(ranks) + work.first_slot[:-1, None], identity)
    flat = target._replace(sizes=np.zeros_like(target.sizes))
    return text.log_density + log_joint(flat, state, parameters)
