"""Metropolis moves on the labels of a work's units, a run at a time, in linear time.

The runs are auxiliary variables, as in Swendsen and Wang's algorithm: every switch of label is a
border, and so, by chance, are some other places. Giving such a run another label then moves a
switch, makes or removes a passage, or starts a new hand.
"""

import math
from typing import NamedTuple

import numpy as np

from wordprint.inference.authorship import drift
from wordprint.inference.authorship.effects import (
    ANONYMOUS,
    HAND,
    NARRATOR,
    Equations,
    Solved,
    Work,
    add,
    dot,
    log_gain,
)
from wordprint.inference.common.primitives import pick
from wordprint.runtime.jit import kernel


class LabelPrior(NamedTuple):
    """The log prior of one arrangement of the units, whatever its labels are called."""

    sequences: np.ndarray  # (level, labels, switches)
    places: np.ndarray  # (level, unit + 1) What a switch before each unit adds.
    identities: np.ndarray  # (hands, known ones among them)
    is_exchangeable: bool  # Then each label's size adds the log of its factorial.


@kernel
def count_switches(prior: LabelPrior, labels: np.ndarray) -> tuple[np.ndarray, float]:
    """Return how often each level's label changes, and what those places add to the log prior."""
    switches, placed = np.zeros(len(labels), np.int64), 0.0
    for level in range(len(labels)):
        for t in range(1, labels.shape[1]):
            if labels[level, t] != labels[level, t - 1]:
                switches[level] += 1
                placed += prior.places[level, t]
    return switches, placed


@kernel
def log_prior(work: Work, prior: LabelPrior, state: Equations, switches: np.ndarray) -> float:
    """Return the log prior of the labels and identities, without the switches' places."""
    total = 0.0
    for level in range(len(switches)):
        count = known = 0
        sizes = 0.0
        for k in range(work.first_slot[level], work.first_slot[level + 1]):
            if state.sizes[k]:
                count += 1
                known += state.identity[k] != ANONYMOUS
                sizes += math.lgamma(state.sizes[k] + 1.0) if prior.is_exchangeable else 0.0
        if level == NARRATOR and switches[HAND]:
            return total if count == 1 else -np.inf
        total += prior.sequences[level, count, switches[level]] + sizes
        total += prior.identities[count, known] if level == HAND else 0.0
    return total


@kernel
def _shift(
    matrix: np.ndarray, old: int, new: int, cross: np.ndarray, square: float, sign: float
) -> None:
    """Update inner products for a vector that leaves one slot for another, or undo that."""
    for k in range(len(matrix)):
        step = sign * cross[k]
        matrix[new, k] += step
        matrix[k, new] += step
        matrix[old, k] -= step
        matrix[k, old] -= step
    matrix[new, new] += sign * square
    matrix[old, old] += sign * square
    matrix[new, old] -= sign * square
    matrix[old, new] -= sign * square


@kernel
def _propose(
    work: Work,
    prior: LabelPrior,
    state: Equations,
    level: int,
    start: int,
    stop: int,
    uniform: float,
    room: np.ndarray,
) -> tuple[int, float, int]:
    """Return another slot for a run, the log ratio of proposals and places, and switches gained."""
    labels = state.labels[level]
    old = labels[start]
    before = labels[start - 1] if start else -1
    after = labels[stop] if stop < len(labels) else -1
    is_alone = state.sizes[old] == stop - start
    if is_alone and state.identity[old] != ANONYMOUS:  # A new hand is anonymous, so only such ends.
        return old, 0.0, 0
    first, last = work.first_slot[level], work.first_slot[level + 1]
    may_be_new, count = not is_alone, 0
    for k in range(first, last):
        room[k - first] = state.sizes[k] > 0 or may_be_new
        may_be_new &= state.sizes[k] > 0
        count += room[k - first] > 0
    if count < 2:
        return old, 0.0, 0
    total = 0.0
    for k in range(first, last):
        room[k - first] = room[k - first] / count + (k in (before, after)) / 2
        total += room[k - first]
    own, room[old - first] = room[old - first], 0.0
    new = first + pick(room, last - first, uniform * (total - own))
    chosen = room[new - first]
    log_ratio, more = math.log(own / (total - chosen) * (total - own) / chosen), 0
    for place, beside in ((start, before), (stop, after)):
        if beside in (old, new):
            gained = 1 if beside == old else -1
            more += gained
            log_ratio += gained * prior.places[level, place]
    return new, log_ratio, more


@kernel
def relabel(
    work: Work,
    prior: LabelPrior,
    text: Solved,
    state: Equations,
    parameters: np.ndarray,
    level: int,
    chance: float,
    rng: np.random.Generator,
) -> bool:
    """Propose a new label for each run, with a border at each place by `chance`. Say if any took.

    All of `state` is kept up to date but its ``design_sums``, which must be so beforehand.
    """
    labels, size = state.labels[level], len(state.sizes)
    n, switches = len(labels), count_switches(prior, state.labels)[0]
    total, room = np.empty(state.totals.shape[1]), np.empty(max(n, size))
    of_design, of_data = np.empty(size), np.zeros(len(state.totals))
    carried = np.zeros((2, size))  # The filter's state for the changes made so far.
    now = log_gain(work, state, parameters) + log_prior(work, prior, state, switches)
    stop = coasted = 0
    has_changed = False
    while stop < n:
        start, old = stop, labels[stop]
        stop += 1
        while stop < n and labels[stop] == old and rng.random() >= chance:
            stop += 1
        new, log_ratio, more = _propose(work, prior, state, level, start, stop, rng.random(), room)
        if new == old:
            continue
        state.sizes[old] -= stop - start
        state.sizes[new] += stop - start
        switches[level] += more
        then = log_prior(work, prior, state, switches)
        is_accepted = False
        if then > -np.inf:
            drift.coast(text.factor, coasted if has_changed else start, start, carried)
            coasted = start
            span, first, second, one, two = drift.solve_run(text.factor, start, stop, room)
            for k in range(size):
                of_design[k] = state.design_sums[start, k] - state.design_sums[stop, k]
                of_design[k] -= one * carried[0, k] + two * carried[1, k]
            for j in range(len(total)):
                total[j] = text.sums[start, j] - text.sums[stop, j]
            for k in range(len(of_data)):
                is_used = k >= size or k == old or state.sizes[k] > 0
                of_data[k] = dot(total, state.totals[k]) if is_used else 0.0
            square = dot(total, total)
            _shift(state.precision, old, new, of_design, span, 1.0)
            _shift(state.products, old, new, of_data, square, 1.0)
            then += log_gain(work, state, parameters)
            # A border that is no longer a switch must have come by chance.
            log_ratio -= more * math.log(chance)
            is_accepted = math.log(1 - rng.random()) < then - now + log_ratio
            if is_accepted:
                now, has_changed = then, True
                add(state.totals[new], 1.0, total)
                add(state.totals[old], -1.0, total)
                drift.coast(text.factor, start, stop, carried)
                coasted = stop
                for k, sign in ((new, 1), (old, -1)):
                    carried[0, k] += sign * first
                    carried[1, k] += sign * second
                for t in range(start, stop):
                    labels[t] = new
            else:
                _shift(state.precision, old, new, of_design, span, -1.0)
                _shift(state.products, old, new, of_data, square, -1.0)
        if not is_accepted:
            state.sizes[old] += stop - start
            state.sizes[new] -= stop - start
            switches[level] -= more
    return has_changed
