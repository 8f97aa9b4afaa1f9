"""Two authors who take turns: forward filtering and backward sampling, with jumps between modes."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betaln

from wordprint.inference.common.dirichlet import draw_rates, group_sums, log_kernels
from wordprint.inference.common.primitives import log_add
from wordprint.inference.mixture import mode_jumps
from wordprint.inference.mixture.mode_jumps import PILOT_DRAWS, PILOT_TUNE
from wordprint.priors import Beta
from wordprint.runtime.chains import Arrays, iterations, stack
from wordprint.runtime.jit import kernel


class Turns(NamedTuple):
    """The counts, and the priors on the rates and on an author's going on."""

    counts: np.ndarray  # (document, feature)
    concentration: np.ndarray  # (feature,)
    stay: Beta


def sample(target: Turns, draws: int, tune: int, rng: np.random.Generator) -> Arrays:
    """Return one chain's labels, rates, stay and predictive terms. The states are exchangeable."""
    counts, concentration, prior = target
    rows = counts.astype(float)
    columns = np.ascontiguousarray(counts.T, float)

    def step(labels: np.ndarray) -> Arrays:
        rates = draw_rates(concentration + group_sums(rows, labels, 2), rng)
        stay = rng.beta(*_turns(labels, prior))
        labels, predictive, _ = smooth(log_kernels(rows, rates, None), stay, rng)
        return {"labels": labels, "rates": rates, "stay": stay, "predictive": predictive}

    def pilot(labels: np.ndarray) -> np.ndarray:
        path = [labels]
        for _ in range(PILOT_TUNE + PILOT_DRAWS):
            path.append(step(path[-1])["labels"])
        return np.array(path[-PILOT_DRAWS:])

    def log_weight(labels: np.ndarray) -> float:
        log_prior = betaln(*_turns(labels, prior)).sum()
        return log_prior + mode_jumps.log_weight(modes, columns, concentration, labels)

    modes = mode_jumps.survey(pilot, counts, concentration, tune, rng)
    labels = mode_jumps.draw(modes, rng)
    kept = []
    for iteration in iterations(-tune, draws):
        fresh = mode_jumps.draw(modes, rng)
        jumps = -rng.standard_exponential() < log_weight(fresh) - log_weight(labels)
        state = step(fresh if jumps else labels)
        labels = state["labels"]
        if iteration >= 0:
            kept.append(state)
    return stack(kept)


def _turns(labels: np.ndarray, prior: Beta) -> tuple[np.ndarray, np.ndarray]:
    """Return the parameters of each state's Beta posterior of going on."""
    steps = np.bincount(2 * labels[:-1] + labels[1:], minlength=4)
    return prior.a + steps[[0, 3]], prior.b + steps[[1, 2]]


@kernel
def smooth(
    kernels: np.ndarray, stay: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return drawn states, each document's log probability given the others, and that of all.

    `kernels` is (state, document); either state is as likely to begin.
    """
    n = kernels.shape[1]
    step = np.empty((2, 2))
    for s in range(2):
        step[s, s] = math.log(max(stay[s], 1e-300))
        step[s, 1 - s] = math.log(max(1 - stay[s], 1e-300))
    # ahead[i, s] is log p(documents before i, state i = s); behind, log p(those after | s).
    ahead = np.full((n, 2), math.log(0.5))
    behind = np.zeros((n, 2))
    for i in range(1, n):
        j = n - i
        for s in range(2):
            ahead[i, s] = log_add(
                ahead[i - 1, 0] + kernels[0, i - 1] + step[0, s],
                ahead[i - 1, 1] + kernels[1, i - 1] + step[1, s],
            )
            behind[j - 1, s] = log_add(
                step[s, 0] + kernels[0, j] + behind[j, 0], step[s, 1] + kernels[1, j] + behind[j, 1]
            )
    total = log_add(ahead[n - 1, 0] + kernels[0, n - 1], ahead[n - 1, 1] + kernels[1, n - 1])
    labels = np.empty(n, np.int8)
    predictive = np.empty(n)
    for i in range(n - 1, -1, -1):
        predictive[i] = total - log_add(ahead[i, 0] + behind[i, 0], ahead[i, 1] + behind[i, 1])
        log_odds = ahead[i, 0] + kernels[0, i] - ahead[i, 1] - kernels[1, i]
        if i < n - 1:
            log_odds += step[0, labels[i + 1]] - step[1, labels[i + 1]]
        labels[i] = rng.random() * (1.0 + math.exp(log_odds)) < 1.0
    return labels, predictive, total
