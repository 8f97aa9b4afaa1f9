"""The labels and weights of stick-breaking, given a partition from a collapsed sampler."""

import math

import numpy as np

from wordprint.inference.common.primitives import count_labels, log_add, pick
from wordprint.runtime.jit import kernel

_TINY = np.finfo(float).tiny


@kernel
def draw_sticks(
    partition: np.ndarray, alpha: np.ndarray, truncation: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return (draw, document) labels and (draw, stick) weights. No draw may have too many clusters.

    The sticks come in size-biased order: the next is a cluster's in proportion to its size, or an
    empty one in proportion to alpha. None stays empty once the rest are all needed.
    """
    labels, weights = np.empty_like(partition), np.empty((len(partition), truncation))
    waiting, stick_of = np.zeros(truncation), np.empty(truncation, np.int64)
    for draw, own in enumerate(partition):
        n_clusters = n_waiting = count_labels(own)
        for cluster in own:
            waiting[cluster] += 1
        beyond, log_left = float(len(own)), 0.0
        for stick in range(truncation):
            stopping = 0.0
            at = rng.random() * (beyond + alpha[draw] * (n_waiting < truncation - stick))
            if at < beyond:
                chosen = pick(waiting, n_clusters, at)
                stopping, waiting[chosen], stick_of[chosen] = waiting[chosen], 0.0, stick
                beyond -= stopping
                n_waiting -= 1
            log_rest = _log_beta(alpha[draw] + beyond, 1 + stopping, rng)
            share = -math.expm1(log_rest) if stick < truncation - 1 else 1.0
            weights[draw, stick] = max(math.exp(log_left) * share, _TINY)
            log_left += log_rest
        for i, cluster in enumerate(own):
            labels[draw, i] = stick_of[cluster]
    return labels, weights


@kernel
def _log_beta(a: float, b: float, rng: np.random.Generator) -> float:
    """Return the logarithm of a Beta variate, whose `a` may be tiny and whose `b` is 1 or more."""
    log_power = -rng.standard_exponential() / a
    if b == 1:
        return log_power
    log_gamma = math.log(rng.standard_gamma(a + 1)) + log_power
    return log_gamma - log_add(log_gamma, math.log(rng.standard_gamma(b)))
