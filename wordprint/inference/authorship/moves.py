"""The moves of one sweep over a work, besides `relabel`. Each leaves the posterior unchanged."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from wordprint.inference.authorship.effects import (
    ANONYMOUS,
    BETWEEN,
    HAND,
    NARRATOR,
    VOICE,
    Equations,
    Solved,
    Work,
    gather,
    log_gain,
    solved,
)
from wordprint.inference.authorship.relabelling import (
    LabelPrior,
    count_switches,
    log_prior,
    relabel,
)
from wordprint.inference.common.primitives import copy_into, pick, shuffle
from wordprint.priors import Gamma, LogNormal
from wordprint.runtime.jit import kernel

_EXCHANGE, _REGROUP = NARRATOR + 1, NARRATOR + 2
_ROUNDS = 3
_REARRANGEMENTS = 8
_WIDER = 1.3
_CHEAP_CELLS = 100_000  # In a table no larger, more moves are made in each round.


class WorkTarget(NamedTuple):
    """The data, the priors and the labels from which chains may start."""

    work: Work
    prior: LabelPrior
    sizes: np.ndarray  # (parameter, 3) See `size_priors`.
    starts: np.ndarray  # (start, level, unit) Labels from 0.


class Normal(NamedTuple):
    """About the posterior of the logs of the noise and the drifts, from which they are proposed."""

    mode: np.ndarray  # (3,)
    root: np.ndarray  # (3, 3) Of the covariance. It is zero for those that are fixed.
    inverse: np.ndarray  # (3, 3) That of `root`, among the others.


def size_priors(priors: Iterable[float | LogNormal | Gamma]) -> np.ndarray:
    """Return each one's log median or mean, its spread or 0 if fixed, and any gamma shape."""

    def row(prior: float | LogNormal | Gamma) -> tuple[float, float, float]:
        if isinstance(prior, Gamma):
            return math.log(prior.shape / prior.rate), prior.shape**-0.5, prior.shape
        if isinstance(prior, LogNormal):
            return math.log(prior.median), prior.sigma, 0.0
        return math.log(prior), 0.0, 0.0

    return np.array([row(prior) for prior in priors])


@kernel
def _log_prior_of_sizes(sizes: np.ndarray, parameters: np.ndarray) -> float:
    total = 0.0
    for j in range(len(parameters)):
        away, sigma, shape = math.log(parameters[j]) - sizes[j, 0], sizes[j, 1], sizes[j, 2]
        if shape:
            total += shape * (away - math.exp(away))
        elif sigma:
            total -= (away / sigma) ** 2 / 2
    return total


@kernel
def log_joint(target: WorkTarget, state: Equations, parameters: np.ndarray) -> float:
    """Return all but ``Solved.log_density``, with the parameters on the log scale."""
    switches, total = count_switches(target.prior, state.labels)
    total += log_prior(target.work, target.prior, state, switches)
    total += _log_prior_of_sizes(target.sizes, parameters)
    return total + log_gain(target.work, state, parameters)


@kernel
def _update_effects(
    target: WorkTarget, state: Equations, parameters: np.ndarray, rng: np.random.Generator
) -> None:
    """Move the effects' variances and the hands' identities, which leave the equations alone."""
    work, sizes = target.work, target.sizes
    now = log_gain(work, state, parameters) + _log_prior_of_sizes(sizes, parameters)
    for step in range(4 * (len(parameters) - BETWEEN)):
        j = BETWEEN + step // 4
        centre, sigma = target.sizes[j, 0], target.sizes[j, 1]
        if not sigma:
            continue
        old, z, log_ratio = parameters[j], rng.standard_normal(), 0.0
        if step % 4:
            parameters[j] *= math.exp(z * sigma * 0.1 ** rng.random())
        else:  # From near the prior, which alone speaks of an effect not in use.
            parameters[j] = math.exp(centre + sigma * z)
            log_ratio = (z**2 - ((math.log(old) - centre) / sigma) ** 2) / 2
        then = log_gain(work, state, parameters) + _log_prior_of_sizes(sizes, parameters)
        if math.log(1 - rng.random()) < then - now + log_ratio:
            now = then
        else:
            parameters[j] = old
    identity, n_known, hands = state.identity, len(work.shares), state.labels[HAND]
    now = log_joint(target, state, parameters) if n_known else 0.0
    for _ in range(min(4 * n_known, 24)):
        # One hand takes another's identity, or else one that no hand has.
        k, other = hands[int(rng.random() * len(hands))], hands[int(rng.random() * len(hands))]
        old, new = identity[k], identity[other]
        if other == k or rng.random() < 0.5:
            other, new = k, int(rng.random() * (n_known + 1)) - 1
            for each in identity:
                new = old if each == new != ANONYMOUS else new
        if new == old:
            continue
        identity[other], identity[k] = old, new
        then = log_joint(target, state, parameters)
        if math.log(1 - rng.random()) < then - now:
            now = then
        else:
            identity[other], identity[k] = new, old


@kernel
def _update_noise_and_drift(
    target: WorkTarget,
    normal: Normal,
    text: Solved,
    state: Equations,
    parameters: np.ndarray,
    room: np.ndarray,
    rng: np.random.Generator,
) -> tuple[Solved, Equations, np.ndarray]:
    """Propose from the normal, or walk by it. Return the state, and the sums now to spare."""
    moved, is_walk = parameters.copy(), rng.random() < 0.5
    log_ratio = -text.log_density - log_joint(target, state, parameters)
    for j in range(BETWEEN):
        moved[j] = parameters[j] if is_walk or not target.sizes[j, 1] else math.exp(normal.mode[j])
    for k in range(BETWEEN):
        z, back = rng.standard_normal() * (target.sizes[k, 1] > 0), 0.0
        for j in range(BETWEEN):
            moved[j] *= math.exp(_WIDER * normal.root[j, k] * z)
            back += normal.inverse[k, j] * (math.log(parameters[j]) - normal.mode[j]) / _WIDER
        log_ratio += 0.0 if is_walk else (z * z - back * back) / 2
    there = solved(target.work, moved, room)
    equations = gather(target.work, there, state.labels, state.identity)
    log_ratio += there.log_density + log_joint(target, equations, moved)
    if not math.log(1 - rng.random()) < log_ratio:
        return text, state, room
    copy_into(parameters, moved)
    return there, equations, text.sums


@kernel
def _exchanged(work: Work, state: Equations, rng: np.random.Generator) -> np.ndarray:
    """Return the labels with two of them exchanged along a stretch, if both keep a unit."""
    labels = state.labels.copy()
    n, row = labels.shape[1], labels[int(rng.random() * len(labels))]
    used, count = np.empty(len(state.sizes), np.int64), 0
    for k in range(len(used)):
        used[count] = k
        count += state.sizes[k] > 0 and _level_of(work, k) == _level_of(work, row[0])
    shuffle(used, count, rng)
    start, stop = int(rng.random() * 2 * n) - n // 2, int(rng.random() * 2 * n) - n // 2
    gained = 0
    for t in range(max(min(start, stop), 0), min(max(start, stop), n) if count > 1 else 0):
        if row[t] == used[0] or row[t] == used[1]:
            gained += 1 if row[t] == used[1] else -1
            row[t] = used[0] + used[1] - row[t]
    keeps_both = count > 1 and -state.sizes[used[0]] < gained < state.sizes[used[1]]
    return labels if keeps_both else state.labels


@kernel
def _regrouped(work: Work, state: Equations, rng: np.random.Generator) -> np.ndarray:
    """Return the labels with all the units that share two labels given another at one level.

    It lets several voices become a hand and fewer voices, and back. The new label may have no unit
    of the other level's yet, which makes the proposal symmetric.
    """
    labels, other = state.labels.copy(), HAND if rng.random() < 0.5 else NARRATOR
    level, guide = (VOICE, other) if rng.random() < 0.5 else (other, VOICE)
    j = int(rng.random() * labels.shape[1])
    old, beside = labels[level, j], labels[guide, j]
    shared = np.zeros(len(state.sizes), np.int64)
    for t in range(labels.shape[1]):
        shared[labels[level, t]] += labels[guide, t] == beside
    is_alone = shared[old] == state.sizes[old]
    slots, count, may_be_new = np.empty(len(shared), np.int64), 0, not is_alone
    for k in range(work.first_slot[level], work.first_slot[level + 1]):
        slots[count] = k
        count += k != old and (state.sizes[k] > 0 or may_be_new)
        may_be_new &= state.sizes[k] > 0
    if not count:
        return state.labels
    new = slots[int(rng.random() * count)]
    is_idle = state.sizes[beside] == labels.shape[1]
    if is_idle or shared[new] or (is_alone and state.identity[old] != ANONYMOUS):
        return state.labels
    for t in range(labels.shape[1]):
        if labels[level, t] == old and labels[guide, t] == beside:
            labels[level, t] = new
    return labels


@kernel
def _level_of(work: Work, slot: int) -> int:
    return (slot - work.first_slot[HAND]) // (work.first_slot[VOICE] - work.first_slot[HAND])


@kernel
def _swapped(
    target: WorkTarget, state: Equations, one: int, other: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the labels with two levels swapped, the identities, and the log Hastings ratio.

    New hands' identities are drawn from their prior.
    """
    work, labels, identity = target.work, state.labels.copy(), state.identity.copy()
    apart = work.first_slot[other] - work.first_slot[one]
    for t in range(labels.shape[1]):
        labels[one, t] = state.labels[other, t] - apart
        labels[other, t] = state.labels[one, t] + apart
    if one != HAND:
        return labels, identity, 0.0
    slots, count, before, known_before = np.empty(len(identity), np.int64), 0, 0, 0
    for k in range(work.first_slot[HAND], work.first_slot[VOICE]):
        before += state.sizes[k] > 0
        known_before += identity[k] != ANONYMOUS
        identity[k], slots[count] = ANONYMOUS, k
        count += state.sizes[k + apart] > 0
    table, n_known = target.prior.identities, len(work.shares)
    chances, ways = np.empty(table.shape[1]), 1.0
    for j in range(len(chances)):
        chances[j] = ways * math.exp(table[count, j])
        ways *= (count - j) * (n_known - j) / (j + 1)
    known, authors = pick(chances, len(chances), rng.random()), np.arange(n_known)
    shuffle(slots, count, rng)
    shuffle(authors, n_known, rng)
    for j in range(known):
        identity[slots[j]] = authors[j]
    return labels, identity, table[before, known_before] - table[count, known]


@kernel
def _is_possible(target: WorkTarget, labels: np.ndarray) -> bool:
    """Say quickly whether the hands and the narrators might have so many switches."""
    switches, _ = count_switches(target.prior, labels)
    for number in range(target.prior.sequences.shape[1]):
        if target.prior.sequences[HAND, number, switches[HAND]] > -np.inf:
            return not (switches[HAND] and switches[NARRATOR])
    return False


@kernel
def _rearrange(
    target: WorkTarget,
    text: Solved,
    state: Equations,
    parameters: np.ndarray,
    kind: int,
    rng: np.random.Generator,
) -> Equations:
    """Swap all levels but that of number `kind`, or make the move that it names."""
    moved = parameters.copy()
    labels, identity, log_ratio = state.labels, state.identity, 0.0
    if kind == _EXCHANGE:
        labels = _exchanged(target.work, state, rng)
    elif kind == _REGROUP:
        labels = _regrouped(target.work, state, rng)
    else:
        one, other = int(kind == HAND), NARRATOR - (kind == NARRATOR)
        labels, identity, log_ratio = _swapped(target, state, one, other, rng)
        one, other = BETWEEN + one, BETWEEN + other
        if target.sizes[one, 1] and target.sizes[other, 1] and rng.random() < 0.8:
            moved[one], moved[other] = parameters[other], parameters[one]
    if labels is state.labels or not _is_possible(target, labels):
        return state
    equations = gather(target.work, text, labels, identity)
    log_ratio += log_joint(target, equations, moved) - log_joint(target, state, parameters)
    if not math.log(1 - rng.random()) < log_ratio:
        return state
    copy_into(parameters, moved)
    return equations


@kernel
def sweep(
    target: WorkTarget,
    normal: Normal,
    text: Solved,
    state: Equations,
    parameters: np.ndarray,
    room: np.ndarray,
    rng: np.random.Generator,
) -> tuple[Solved, Equations, np.ndarray]:
    """Make every move, changing `parameters`. Return as `_update_noise_and_drift` does."""
    work, prior, n = target.work, target.prior, state.labels.shape[1]
    is_cheap = work.rows.size <= _CHEAP_CELLS
    for turn in range(_ROUNDS):
        for level in range(NARRATOR + 1):
            # Only one of hands and narrators takes turns.
            if level != VOICE and state.sizes[state.labels[NARRATOR - level, 0]] < n:
                continue
            chance = n ** -((turn + rng.random()) / _ROUNDS)
            chance = 1.0 if prior.is_exchangeable and not turn else chance
            if relabel(work, prior, text, state, parameters, level, chance, rng):
                state = gather(work, text, state.labels, state.identity)
        _update_effects(target, state, parameters, rng)
        for step in range(_REARRANGEMENTS if is_cheap else _REARRANGEMENTS // 2):
            kind = VOICE if step == 0 else int(rng.random() * _REGROUP) if step == 1 else _REGROUP
            state = _rearrange(target, text, state, parameters, kind, rng)
        if not turn or is_cheap:
            text, state, room = _update_noise_and_drift(
                target, normal, text, state, parameters, room, rng
            )
    return text, state, room
