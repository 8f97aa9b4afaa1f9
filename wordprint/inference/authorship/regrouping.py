"""Splitting an author, joining two, or dealing two authors' works out afresh.

Works are allocated in sequence (Dahl 2003). Hundreds of coordinates tie each scale closely to its
work's company, so the scales are proposed anew too: by one Gibbs scan from a launch state near
their mode (Jain and Neal 2007).
"""

import math

import numpy as np

from wordprint.inference.authorship.hierarchy import (
    ALPHA,
    Observations,
    Seating,
    predict_work,
    seat_work,
    unseat_work,
    vacancy,
)
from wordprint.inference.authorship.scales import (
    DRAWN,
    LIKELIEST,
    choose_author_scale,
    choose_new_scales,
    over_new_scales,
    position,
)
from wordprint.inference.common.franchise import respects
from wordprint.inference.common.primitives import log_add, shuffle
from wordprint.runtime.jit import inner_kernel, kernel

_LAUNCH_SCANS = 1


@kernel
def regroup(data: Observations, state: Seating, i: int, j: int, rng: np.random.Generator) -> None:
    """Propose other authors for the works that share one with work `i` or work `j`."""
    n, first, second = len(data.rows), state.author[i], state.author[j]
    were_two = first != second
    are_two = not were_two or rng.random() < 0.5
    if not were_two:
        second = vacancy(state.authors.sizes, first)
    works = np.empty(n, np.int64)
    works[0], works[1], count = i, j, 2
    for w in range(n):
        is_theirs = state.author[w] == first or state.author[w] == second
        if is_theirs and state.works.sizes[w] and w != i and w != j:
            works[count] = w
            count += 1
    shuffle(works[2:], count - 2, rng)
    works = works[:count]
    before, after = np.empty((3, count), np.int64), np.empty((3, count), np.int64)
    _note(data, state, works, before)

    # A merge is tried half as often as the split that undoes it.
    bar = math.log((1 - rng.random()) * (2.0 if not were_two else 1.0 if are_two else 0.5))
    bar += _restore(data, state, works, before)
    _unseat(data, state, works)
    odds = -_propose(data, state, works, first, second, are_two, before, False, rng)
    _note(data, state, works, after)
    odds += _restore(data, state, works, after)
    # The way back has a chance of at most 1, so most proposals fail without retracing it.
    if odds > bar and _is_allowed(data, state):
        _unseat(data, state, works)
        odds += _propose(data, state, works, first, second, were_two, before, True, rng)
        _restore(data, state, works, after if odds > bar else before)
    else:
        _restore(data, state, works, before)


@inner_kernel
def _note(data: Observations, state: Seating, works: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with each work's author, and the positions of its scale and of that author's."""
    for k, w in enumerate(works):
        out[0, k] = state.author[w]
        out[1, k] = position(data.scales[0], state.work_scale[w])
        out[2, k] = position(data.scales[0], state.author_scale[state.author[w]])


@inner_kernel
def _unseat(data: Observations, state: Seating, works: np.ndarray) -> None:
    for w in works:
        unseat_work(data, state, w)


@inner_kernel
def _restore(data: Observations, state: Seating, works: np.ndarray, noted: np.ndarray) -> float:
    """Reseat the works as noted, and return the log posterior of that, less a constant."""
    _unseat(data, state, works)
    total = 0.0
    for k, w in enumerate(works):
        author, own, theirs = noted[0, k], noted[1, k], noted[2, k]
        state.work_scale[w], state.author_scale[author] = (
            data.scales[0, own],
            data.scales[0, theirs],
        )
        if state.authors.sizes[author]:
            total += math.log(state.authors.sizes[author])
        else:
            total += math.log(state.parameters[ALPHA]) + data.scales[1, theirs]
        total += data.scales[1, own] + seat_work(data, state, w, author)
    return total


@inner_kernel
def _propose(
    data: Observations,
    state: Seating,
    works: np.ndarray,
    first: int,
    second: int,
    are_two: bool,
    noted: np.ndarray,
    retrace: bool,
    rng: np.random.Generator,
) -> float:
    """Seat the works with one author or two, or `retrace` those noted. Return the log chance."""
    total = 0.0
    for k, w in enumerate(works):
        author = second if are_two and k == 1 else first
        if are_two and k > 1:
            here, there = _log_weight(data, state, w, first), _log_weight(data, state, w, second)
            either = log_add(here, there)
            is_there = noted[0, k] == second if retrace else rng.random() < math.exp(there - either)
            author = second if is_there else first
            total += (there if is_there else here) - either
        predict_work(data, state, w, author)
        choose_new_scales(data, state, w, author, LIKELIEST, LIKELIEST, rng)
        seat_work(data, state, w, author)
    for scan in range(_LAUNCH_SCANS + 1):
        is_last = scan == _LAUNCH_SCANS
        for k, w in enumerate(works):
            own = theirs = DRAWN if is_last else LIKELIEST
            if is_last and retrace:
                own, theirs = noted[1, k], noted[2, k]
            author, chance = state.author[w], 0.0
            if k < 1 + are_two and state.authors.sizes[author] > 1:
                chance = choose_author_scale(data, state, author, theirs, rng)
            unseat_work(data, state, w)
            predict_work(data, state, w, author)
            chance += choose_new_scales(data, state, w, author, own, theirs, rng)
            seat_work(data, state, w, author)
            total += chance if is_last else 0.0
    return total


@inner_kernel
def _log_weight(data: Observations, state: Seating, w: int, author: int) -> float:
    predict_work(data, state, w, author)
    return math.log(state.authors.sizes[author]) + over_new_scales(data, state, w, author)


@kernel
def _is_allowed(data: Observations, state: Seating) -> bool:
    authors = np.empty(len(data.rows), np.int64)
    is_pinned = False
    for i in range(len(authors)):
        authors[i] = state.author[state.work[i]]
        is_pinned |= data.known_author[i] >= 0
    return not is_pinned or respects(authors, data.known_author)
