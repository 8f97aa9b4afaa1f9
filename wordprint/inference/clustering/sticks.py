"""The labels and weights of stick-breaking, given a partition from a collapsed sampler."""

import numpy as np
from scipy.special import softmax

from wordprint.inference.common.dirichlet import draw_index


def draw_sticks(
    partition: np.ndarray, alpha: np.ndarray, truncation: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return (draw, document) labels and (draw, stick) weights. No draw may have too many clusters.

    The sticks come in size-biased order: the next is a cluster's in proportion to its size, or an
    empty one in proportion to alpha. None stays empty once the rest are all needed.
    """
    every = np.arange(len(partition))
    waiting = np.zeros((len(partition), partition.max() + 1))
    np.add.at(waiting, (every[:, None], partition), 1)
    stick_of = np.zeros((len(partition), waiting.shape[1] + 1), partition.dtype)
    log_weights = np.empty((len(partition), truncation))
    log_left = np.zeros(len(partition))
    for stick in range(truncation):
        spare = np.count_nonzero(waiting, axis=1) < truncation - stick
        with np.errstate(divide="ignore"):
            chosen = draw_index(np.log(np.column_stack([waiting, alpha * spare])), rng)
        stick_of[every, chosen] = stick
        taken = chosen[:, None] == np.arange(waiting.shape[1])
        stopping = (waiting * taken).sum(axis=1)
        waiting[taken] = 0
        # A Beta variate as two gammas, on the log scale, since alpha may be tiny.
        shapes = np.stack([1 + stopping, alpha + waiting.sum(axis=1)])
        gammas = (
            np.log(rng.standard_gamma(shapes + 1)) - rng.standard_exponential(shapes.shape) / shapes
        )
        here, beyond = gammas - np.logaddexp(*gammas)
        log_weights[:, stick] = log_left + here * (stick < truncation - 1)
        log_left += beyond
    weights = np.maximum(softmax(log_weights, axis=1), np.finfo(float).tiny)
    return stick_of[every[:, None], partition], weights
