"""Two authors who take turns: Gibbs sampling by forward filtering and backward sampling."""

import math

import numpy as np

from wordprint.inference.chains import Arrays, iterations, stack
from wordprint.inference.dirichlet import draw_rates, group_sums, log_kernels
from wordprint.inference.primitives import log_add
from wordprint.priors import Beta
from wordprint.runtime.jit import kernel


def sample(
    counts: np.ndarray,
    concentration: np.ndarray,
    prior: Beta,
    draws: int,
    tune: int,
    rng: np.random.Generator,
) -> Arrays:
    """Return one chain. The two states are exchangeable; nothing here names them."""
    table, kept = counts.astype(float), []
    labels = np.cumsum(rng.random(len(counts)) < 0.5 * rng.random()) % 2
    for iteration in iterations(-tune, draws):
        rates = draw_rates(concentration + group_sums(table, labels, 2), rng)
        steps = np.bincount(2 * labels[:-1] + labels[1:], minlength=4)
        stay = rng.beta(prior.a + steps[[0, 3]], prior.b + steps[[1, 2]])
        labels, predictive, _ = smooth(log_kernels(table, rates, None), stay, rng)
        if iteration >= 0:
            kept.append({"labels": labels, "rates": rates, "stay": stay, "predictive": predictive})
    return stack(kept)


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
    ahead, behind = np.full((n, 2), math.log(0.5)), np.zeros((n, 2))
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
    labels, predictive = np.empty(n, np.int8), np.empty(n)
    for i in range(n - 1, -1, -1):
        predictive[i] = total - log_add(ahead[i, 0] + behind[i, 0], ahead[i, 1] + behind[i, 1])
        log_odds = ahead[i, 0] + kernels[0, i] - ahead[i, 1] - kernels[1, i]
        if i < n - 1:
            log_odds += step[0, labels[i + 1]] - step[1, labels[i + 1]]
        labels[i] = rng.random() * (1.0 + math.exp(log_odds)) < 1.0
    return labels, predictive, total
