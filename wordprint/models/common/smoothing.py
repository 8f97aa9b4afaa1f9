"""The hidden states behind PyMC's draws of a statement that sums them out."""

import numpy as np
from scipy.special import logsumexp


def smooth(
    opening: np.ndarray, steps: np.ndarray, emissions: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return a path of states, and each document's log probability given the others.

    The arguments are log probabilities: `opening` (..., state), `steps` (..., from, to) and
    `emissions` (..., document, state). The leading axes are those of the draws.
    """
    emissions = np.moveaxis(emissions, -2, 0)
    later = np.zeros(emissions.shape)  # log p(the later documents | state)
    for t in range(len(emissions) - 1, 0, -1):
        later[t - 1] = logsumexp(steps + (emissions[t] + later[t])[..., None, :], axis=-1)
    total = logsumexp(opening + emissions[0] + later[0], axis=-1)

    path = np.empty(emissions.shape[:-1], np.int64)
    terms = np.empty(emissions.shape[:-1])
    earlier = given_path = opening
    for t, own in enumerate(emissions):
        terms[t] = total - logsumexp(earlier + later[t], axis=-1)
        path[t] = np.argmax(given_path + own + later[t] + rng.gumbel(size=own.shape), axis=-1)
        given_path = np.take_along_axis(steps, path[t][..., None, None], axis=-2)[..., 0, :]
        earlier = logsumexp((earlier + own)[..., None] + steps, axis=-2)
    return np.moveaxis(path, 0, -1), np.moveaxis(terms, 0, -1)
