"""Each work's and author's multiple of the usual variance: summed out, drawn, or set.

A scale takes one of a few values, so its conditional follows from the last prediction at no cost
in the number of coordinates.
"""

import math

import numpy as np

from wordprint.inference.authorship.hierarchy import (
    WITHIN,
    Observations,
    Seating,
    between_authors,
    log_normal,
    weigh_author,
)
from wordprint.inference.common.primitives import normalise, pick
from wordprint.runtime.jit import inner_kernel

DRAWN, LIKELIEST = -1, -2
"""How to choose a scale, if not by its position."""


@inner_kernel
def position(values: np.ndarray, value: float) -> int:
    """Return where a value stands among ascending ones."""
    at = 0
    while at < len(values) - 1 and values[at] < value:
        at += 1
    return at


@inner_kernel
def ceiling(data: Observations, state: Seating) -> float:
    """Return the most that the last log density can be, whatever the scales."""
    square = state.moments[2]
    return log_normal(data, square, square / data.n_components) if square else np.inf


@inner_kernel
def _over_scales(data: Observations, state: Seating, rest: float, unit: float) -> float:
    """Return the last log density if its variance is ``rest + unit * scale``, over all scales."""
    chances = state.chances[0]
    for k in range(len(chances)):
        variance = rest + unit * data.scales[0, k]
        chances[k] = data.scales[1, k] + log_normal(data, state.moments[2], variance)
    return normalise(chances, len(chances))


@inner_kernel
def _over_work_scales(data: Observations, state: Seating, w: int, change: float) -> float:
    """Return it over the scales of work `w`, if its author's scale changed by so much."""
    within = state.parameters[WITHIN]
    rest = state.moments[0] + state.moments[1] - within * state.work_scale[w]
    return _over_scales(data, state, rest + between_authors(state) * change, within)


@inner_kernel
def over_new_scales(data: Observations, state: Seating, w: int, a: int) -> float:
    """Return the last log density, of all of work `w`, over its scale and any new author's."""
    if state.authors.sizes[a]:
        return _over_work_scales(data, state, w, 0.0)
    chances = state.chances[1]
    for k in range(len(chances)):
        change = data.scales[0, k] - state.author_scale[a]
        chances[k] = data.scales[1, k] + _over_work_scales(data, state, w, change)
    return normalise(chances, len(chances))


@inner_kernel
def _choose(chances: np.ndarray, how: int, rng: np.random.Generator) -> int:
    if how == DRAWN:
        return pick(chances, len(chances), rng.random())
    best = 0
    for k in range(len(chances)):
        best = k if chances[k] > chances[best] else best
    return best if how == LIKELIEST else how


@inner_kernel
def choose_new_scales(
    data: Observations,
    state: Seating,
    w: int,
    a: int,
    own: int,
    theirs: int,
    rng: np.random.Generator,
) -> float:
    """Choose the scales that `over_new_scales` sums out, and return their log chance."""
    over_new_scales(data, state, w, a)
    chance = 1.0
    if not state.authors.sizes[a]:
        at = _choose(state.chances[1], theirs, rng)
        chance = state.chances[1, at]
        _over_work_scales(data, state, w, data.scales[0, at] - state.author_scale[a])
        state.author_scale[a] = data.scales[0, at]
    at = _choose(state.chances[0], own, rng)
    state.work_scale[w] = data.scales[0, at]
    return math.log(chance * state.chances[0, at])


@inner_kernel
def choose_author_scale(
    data: Observations, state: Seating, a: int, how: int, rng: np.random.Generator
) -> float:
    """Choose an author's scale given the mean of their works, and return its log chance."""
    weigh_author(data, state, a, -1)
    rest = 1 / state.authors.precisions[a] + state.moments[1]
    _over_scales(data, state, rest, between_authors(state))
    at = _choose(state.chances[0], how, rng)
    state.author_scale[a] = data.scales[0, at]
    weigh_author(data, state, a, 1)
    return math.log(state.chances[0, at])
