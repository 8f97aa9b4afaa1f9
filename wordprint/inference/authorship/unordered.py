"""Collapsed Gibbs sampling of works and authors under a Chinese restaurant franchise.

A sweep moves each document and each work, tries splits and merges at both levels by sequential
allocation (Dahl 2003), and walks the variances and concentrations. In a large collection, a
document or work chooses among the places of its nearest neighbours and of a few at random.
"""

import math
from typing import NamedTuple

import numpy as np

from wordprint.inference.authorship.hierarchy import (
    ALPHA,
    BETWEEN,
    EFFECT,
    MILIEU,
    PARAMETERS,
    PASSAGE,
    SUBJECT,
    WITHIN,
    WORK_ALPHA,
    Observations,
    Seating,
    draw_new_scales,
    log_likelihood,
    new_seating,
    over_new_scales,
    predict_document,
    predict_subject,
    predict_work,
    redraw_author_scale,
    seat_document,
    seat_work,
    unseat_document,
    unseat_work,
)
from wordprint.inference.common.franchise import respects
from wordprint.inference.common.primitives import log_add, normalise, pick, renumber, shuffle
from wordprint.runtime.chains import Arrays, pieces
from wordprint.runtime.jit import inner_kernel, kernel

ALL_PLACES_UP_TO = 200
_NEAREST = 24
_AT_RANDOM = 4
_CLOSE = 6
_CONCENTRATION_STEPS = 8
_LEAST_SPLITS = 4
_VARIANCE_STEPS = 4


class Franchise(NamedTuple):
    """The documents, the priors, and where chains start."""

    data: Observations
    priors: np.ndarray  # (parameter, 2), a `prior_table` of all but alpha.
    alphas: np.ndarray  # (2, value), an `alpha_grid`. An alpha of 0 means one author.
    start: tuple[np.ndarray, np.ndarray]  # Each document's work, and each work's author.
    neighbours: np.ndarray  # (document, rank), from `nearest_neighbours`.


def nearest_neighbours(coordinates: np.ndarray) -> np.ndarray:
    """Return each document's others, the likest first: all of them, unless they are many."""
    n = len(coordinates)
    away = coordinates - coordinates.mean(axis=0)
    away /= np.maximum(np.linalg.norm(away, axis=1, keepdims=True), np.finfo(float).tiny)
    found = np.empty((n, n - 1 if n <= ALL_PLACES_UP_TO else _NEAREST), np.int64)
    for rows in np.array_split(np.arange(n), -(-n // 500)):
        cosines = away[rows] @ away.T
        cosines[np.arange(len(rows)), rows] = -np.inf
        found[rows] = np.argsort(-cosines, axis=1, kind="stable")[:, : found.shape[1]]
    return found


def sample(target: Franchise, draws: int, tune: int, rng: np.random.Generator) -> Arrays:
    """Return ``work``, ``partition``, scales, the `PARAMETERS`, ``predictive``, ``shift``."""
    data, priors, alphas, start, neighbours = target
    n = len(data.rows)
    parameters = np.append(np.exp(priors[:, 0]), alphas[0, np.argmax(alphas[1])])
    usual = data.scales[0, np.argmax(data.scales[1])]
    state = new_seating(data, *start, np.full((2, n), usual), parameters)
    work, partition = np.empty((2, draws, n), np.int32)
    scales, predictive = np.empty((2, draws, n)), np.empty((draws, n))
    kept = np.empty((draws, len(parameters)))
    shift = np.empty((draws, data.n_terms - 1))
    out = work, partition, scales, predictive, kept, shift
    for first, last in pieces(-tune, draws):
        _advance(data, state, priors, alphas, neighbours, first, last, out, rng)
    renumber(work)
    renumber(partition)
    named: Arrays = dict(zip(PARAMETERS, kept.T, strict=True))
    named |= {"work": work, "partition": partition, "shift": shift}
    return named | {"work_scale": scales[0], "author_scale": scales[1], "predictive": predictive}


@kernel
def _advance(
    data: Observations,
    state: Seating,
    priors: np.ndarray,
    alphas: np.ndarray,
    neighbours: np.ndarray,
    start: int,
    stop: int,
    out: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    rng: np.random.Generator,
) -> None:
    n = len(data.rows)
    predictive = np.empty(n)
    for iteration in range(start, stop):
        log_likelihood(data, state)
        _move_works(data, state, neighbours, rng)
        for attempt in range(_LEAST_SPLITS + min(n, 8 * int(math.sqrt(n))) // 2):
            i = int(rng.random() * n)
            j = (i + 1 + int(rng.random() * (n - 1))) % n
            if rng.random() < 0.7:
                j = neighbours[i, int(rng.random() * min(_CLOSE, neighbours.shape[1]))]
            _split_or_merge(data, state, i, j, attempt % 3 == 0, rng)
        _walk_concentrations(data, state, priors, alphas, rng)
        _move_documents(data, state, neighbours, predictive, rng)
        if iteration >= 0:
            for i in range(n):
                out[3][iteration, i] = predictive[i]
                out[0][iteration, i] = state.work[i]
                out[1][iteration, i] = state.author[state.work[i]]
                out[2][0, iteration, i] = state.work_scale[state.work[i]]
                out[2][1, iteration, i] = state.author_scale[state.author[state.work[i]]]
            for j in range(len(state.parameters)):
                out[4][iteration, j] = state.parameters[j]
            for j in range(1, data.n_terms):
                out[5][iteration, j - 1] = state.covariance[j, j]
                for each in state.coefficients[j]:
                    out[5][iteration, j - 1] += each * each / data.n_components
        _trade_scales(data, state, priors, True, rng)
        _trade_scales(data, state, priors, False, rng)
        for _ in range(_VARIANCE_STEPS if n <= ALL_PLACES_UP_TO else 1):
            log_likelihood(data, state)
            _redraw_scales(data, state, rng)
            _walk_variances(data, state, priors, rng)


@inner_kernel
def _vacancy(sizes: np.ndarray, preferred: int) -> int:
    """Return an empty slot."""
    slot = preferred
    while sizes[slot]:
        slot = (slot + 1) % (len(sizes) - 1)
    return slot


@inner_kernel
def _acquaintance(neighbours: np.ndarray, i: int, rank: int, rng: np.random.Generator) -> int:
    """Return the neighbour of this rank, or past the last of them any document."""
    if rank < neighbours.shape[1]:
        return neighbours[i, rank]
    return int(rng.random() * len(neighbours))


@inner_kernel
def _n_acquaintances(neighbours: np.ndarray) -> int:
    n, nearest = neighbours.shape
    return nearest if nearest == n - 1 else nearest + _AT_RANDOM


@kernel
def _move_documents(
    data: Observations,
    state: Seating,
    neighbours: np.ndarray,
    predictive: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Redraw each document's place, and note its style's density with its place summed out."""
    n = len(data.rows)
    works, authors = state.works.sizes, state.authors.sizes
    alpha = state.parameters[ALPHA]
    places = np.empty((2 * _n_acquaintances(neighbours) + 1, 2), np.int64)
    weights = np.empty(len(places))
    offered = np.full((2, n), -1)
    pins = np.zeros(n, np.int64)  # By author's slot.
    pinned_to = np.zeros(n + 1, np.int64)  # By known author.
    n_free = n_works = 0
    for i in range(n):
        pins[state.author[state.work[i]]] += data.known_author[i] >= 0
        pinned_to[data.known_author[i]] += 1
        n_free += data.known_work[i] < 0
        n_works += works[i] > 0
    for i in range(n):
        w = state.work[i]
        a = state.author[w]
        free, pinned = data.known_work[i] < 0, data.known_author[i] >= 0
        bound = pinned and pinned_to[data.known_author[i]] > 1
        unseat_document(data, state, i)
        # Unless it may move.
        predictive[i] = predict_document(data, state, i, w, a) - predict_subject(data, state, i, w)
        n_works -= works[w] == 0
        pins[a] -= pinned
        if free or works[w] == 0:
            # The prior weights are those of one restaurant for works, then one for authors.
            opening = (state.parameters[WORK_ALPHA] if free else 1.0) / (n_works + alpha)
            new_work = _vacancy(works, w)
            count = 0
            if alpha > 0 and not bound:
                places[0, 0], places[0, 1] = new_work, _vacancy(authors, a)
                weights[0] = opening * alpha
                count = 1
            for rank in range(_n_acquaintances(neighbours)):
                j = _acquaintance(neighbours, i, rank, rng)
                their_work = state.work[j]
                theirs = state.author[their_work]
                if j == i or (theirs != a if bound else pinned and pins[theirs] > 0):
                    continue
                if free and data.known_work[j] < 0 and offered[0, their_work] != i:
                    offered[0, their_work] = i
                    places[count, 0], places[count, 1] = their_work, theirs
                    weights[count] = works[their_work]
                    count += 1
                if offered[1, theirs] != i:
                    offered[1, theirs] = i
                    places[count, 0], places[count, 1] = new_work, theirs
                    weights[count] = opening * authors[theirs]
                    count += 1
            # A move from a place that is not on offer could not be reversed.
            if offered[0, w] == i if works[w] else offered[1, a] == i or not authors[a]:
                whole = (n_free - 1) * free + opening * (n_works + alpha)
                allowed, alone = 0.0, predict_subject(data, state, i, new_work)
                of_subject = -np.inf
                for k in range(count):
                    allowed += weights[k]
                    subject = predict_subject(data, state, i, places[k, 0])
                    of_subject = log_add(of_subject, math.log(weights[k]) + subject)
                    density = predict_document(data, state, i, places[k, 0], places[k, 1])
                    if places[k, 0] == new_work:
                        density = over_new_scales(data, state, new_work, places[k, 1]) + alone
                    weights[k] = math.log(weights[k]) + density
                if not pinned and whole > allowed:  # The places that are not on offer.
                    of_subject = log_add(of_subject, math.log(whole - allowed) + alone)
                predictive[i] = normalise(weights, count) - of_subject
                chosen = pick(weights, count, rng.random())
                w, a = places[chosen, 0], places[chosen, 1]
        if works[w] == 0:
            predict_document(data, state, i, w, a)
            draw_new_scales(data, state, w, a, rng)
        n_works += works[w] == 0
        pins[a] += pinned
        seat_document(data, state, i, w, a)


@kernel
def _move_works(
    data: Observations, state: Seating, neighbours: np.ndarray, rng: np.random.Generator
) -> None:
    """Redraw the author and scale of each work that has no pinned document."""
    n = len(data.rows)
    authors, alpha = state.authors.sizes, state.parameters[ALPHA]
    places = np.empty(_n_acquaintances(neighbours) + 1, np.int64)
    weights = np.empty(len(places))
    offered = np.full(n, -1)
    done = np.zeros(n, np.bool_)
    for i in range(n):
        done[state.work[i]] |= data.known_author[i] >= 0 or alpha == 0
    for i in range(n):
        w = state.work[i]
        if done[w] or state.works.sizes[w] == 1:  # A lone document moves by itself.
            continue
        done[w] = True
        a = state.author[w]
        unseat_work(data, state, w)
        places[0] = _vacancy(authors, a)
        count = 1
        for rank in range(_n_acquaintances(neighbours)):
            their_work = state.work[_acquaintance(neighbours, i, rank, rng)]
            if their_work != w and offered[state.author[their_work]] != i:
                offered[state.author[their_work]] = i
                places[count] = state.author[their_work]
                count += 1
        if offered[a] == i or not authors[a]:
            for k in range(count):
                predict_work(data, state, w, places[k])
                prior = math.log(authors[places[k]] if k else alpha)
                weights[k] = prior + over_new_scales(data, state, w, places[k])
            normalise(weights, count)
            a = places[pick(weights, count, rng.random())]
        predict_work(data, state, w, a)
        draw_new_scales(data, state, w, a, rng)
        seat_work(data, state, w, a)


@inner_kernel
def _seat(data: Observations, state: Seating, item: int, slot: int, author: int) -> float:
    """Seat a work with an author or, given their `author`, a document in a work."""
    if author < 0:
        return seat_work(data, state, item, slot)
    return seat_document(data, state, item, slot, author)


@inner_kernel
def _unseat(data: Observations, state: Seating, items: np.ndarray, author: int) -> None:
    for item in items:
        if author < 0:
            unseat_work(data, state, item)
        else:
            unseat_document(data, state, item)


@kernel
def _split_or_merge(
    data: Observations, state: Seating, i: int, j: int, of_authors: bool, rng: np.random.Generator
) -> None:
    """Part the authors, or the works, of two documents if they are one, and else join them."""
    n = len(data.rows)
    alpha = state.parameters[ALPHA]
    if of_authors:
        i, j = state.work[i], state.work[j]
        if i == j or alpha == 0:
            return
        labels, sizes, author = state.author, state.authors.sizes, -1
    else:
        labels, sizes, author = state.work, state.works.sizes, state.author[state.work[i]]
        if max(data.known_work[i], data.known_work[j]) >= 0 or state.author[labels[j]] != author:
            return
    first, second = labels[i], labels[j]
    splitting = first == second
    if splitting:
        second = _vacancy(sizes, first)
        chances = state.chances[0]
        for k in range(len(chances)):  # The new one's scale is proposed from its prior.
            chances[k] = math.exp(data.scales[1, k])
        scales = state.author_scale if of_authors else state.work_scale
        scales[second] = data.scales[0, pick(chances, len(chances), rng.random())]
    items = np.empty(n, np.int64)
    count = 0
    for item in range(n):
        exists = not of_authors or state.works.sizes[item] > 0
        if exists and item != i and item != j and (labels[item] == first or labels[item] == second):
            items[count + 2] = item
            count += 1
    shuffle(items[2:], count, rng)
    items[0], items[1] = i, j
    items = items[: count + 2]
    before = np.empty(len(items), np.int64)
    for k in range(len(items)):
        before[k] = labels[items[k]]

    # The log odds of the split state against the merged, over the chance of proposing it.
    _unseat(data, state, items, author)
    odds = -math.lgamma(len(items))
    for k in range(len(items)):
        odds -= _seat(data, state, items[k], first, author)
    if of_authors:
        odds += math.log(alpha)
    else:
        n_works = 0
        for slot in range(n):
            n_works += state.works.sizes[slot] > 0
        beside = state.authors.sizes[author] / (n_works + alpha)
        odds += math.log(state.parameters[WORK_ALPHA] * beside)
    _unseat(data, state, items, author)
    odds += _seat(data, state, i, first, author) + _seat(data, state, j, second, author)
    for k in range(2, len(items)):
        if of_authors:
            here = predict_work(data, state, items[k], first)
            there = predict_work(data, state, items[k], second)
        else:
            here = predict_document(data, state, items[k], first, author)
            there = predict_document(data, state, items[k], second, author)
        here += math.log(sizes[first])
        either = log_add(here, there + math.log(sizes[second]))
        odds += either
        drawn = first if rng.random() < math.exp(here - either) else second
        _seat(data, state, items[k], drawn if splitting else before[k], author)

    accepted = math.log(1 - rng.random()) < (odds if splitting else -odds)
    if accepted and of_authors and data.known_author.max() >= 0:
        proposed = np.empty(n, np.int64)
        for document in range(n):
            slot = state.author[state.work[document]]
            proposed[document] = first if slot == second and not splitting else slot
        accepted = respects(proposed, data.known_author)
    if accepted != splitting:
        _unseat(data, state, items, author)
        for k in range(len(items)):
            _seat(data, state, items[k], first, author)


@inner_kernel
def _log_prior(state: Seating, priors: np.ndarray) -> float:
    """Return the log density of the logarithms of the parameters that are learnt, but alpha."""
    total = 0.0
    for j in range(len(priors)):
        if priors[j, 1] > 0:
            total -= ((math.log(state.parameters[j]) - priors[j, 0]) / priors[j, 1]) ** 2 / 2
    return total


@inner_kernel
def _redraw_scales(data: Observations, state: Seating, rng: np.random.Generator) -> None:
    for w in range(len(data.rows)):
        if state.works.sizes[w]:
            unseat_work(data, state, w)
            predict_work(data, state, w, state.author[w])
            draw_new_scales(data, state, w, state.author[w], rng)
            seat_work(data, state, w, state.author[w])
    for a in range(len(data.rows)):
        if state.authors.sizes[a] > 1:
            redraw_author_scale(data, state, a, rng.random())


@inner_kernel
def _trade_scales(
    data: Observations, state: Seating, priors: np.ndarray, of_works: bool, rng: np.random.Generator
) -> None:
    """Move a level's scales one step and its variance the other way, which no document notices."""
    if priors[BETWEEN, 1] == 0 or (of_works and priors[WITHIN, 1] == 0):
        return
    values, log_priors = data.scales[0], data.scales[1]
    sizes = state.works.sizes if of_works else state.authors.sizes
    scales = state.work_scale if of_works else state.author_scale
    step = 1 if rng.random() < 0.5 else -1
    odds = -_log_prior(state, priors)
    for slot in range(len(data.rows)):
        if sizes[slot]:
            at = _position(values, scales[slot])
            if not 0 <= at + step < len(values):
                return
            odds += log_priors[at + step] - log_priors[at]
    factor = (values[1] / values[0]) ** step
    within, between = state.parameters[WITHIN], state.parameters[BETWEEN]
    state.parameters[WITHIN] = within / factor if of_works else within
    state.parameters[BETWEEN] = between * factor if of_works else between / factor
    if math.log(1 - rng.random()) >= odds + _log_prior(state, priors):
        state.parameters[WITHIN], state.parameters[BETWEEN] = within, between
        return
    for slot in range(len(data.rows)):
        if sizes[slot]:
            scales[slot] = values[_position(values, scales[slot]) + step]


@inner_kernel
def _position(values: np.ndarray, value: float) -> int:
    """Return where a value stands among ascending ones."""
    at = 0
    while at < len(values) - 1 and values[at] < value:
        at += 1
    return at


@kernel
def _walk_variances(
    data: Observations, state: Seating, priors: np.ndarray, rng: np.random.Generator
) -> None:
    """Take Metropolis steps of many sizes. The documents must be seated afresh afterwards."""
    parameters = state.parameters
    now = log_likelihood(data, state) + _log_prior(state, priors)
    for j in (WITHIN, BETWEEN, PASSAGE, MILIEU, EFFECT, SUBJECT, WITHIN):
        if priors[j, 1] == 0:
            continue
        most = data.n_components * (1 if j in (MILIEU, EFFECT) else len(data.rows)) / 2
        precision = most ** math.sqrt(rng.random()) / 2 + 1 / priors[j, 1] ** 2
        factor = math.exp(2.4 * rng.standard_normal() / math.sqrt(precision))
        before, between = parameters[j], parameters[BETWEEN]
        parameters[j] *= factor
        if j == WITHIN and priors[BETWEEN, 1] > 0 and rng.random() < 0.5:  # The authors' stays.
            parameters[BETWEEN] /= factor
        then = log_likelihood(data, state) + _log_prior(state, priors)
        if math.log(1 - rng.random()) < then - now:
            now = then
        else:
            parameters[j], parameters[BETWEEN] = before, between


@inner_kernel
def _log_weight(concentration: float, groups: int, members: int) -> float:
    """Return the part of Ewens's formula that depends on the concentration."""
    rising = math.lgamma(concentration + members) - math.lgamma(concentration)
    return groups * math.log(concentration) - rising


@inner_kernel
def _walk_concentrations(
    data: Observations,
    state: Seating,
    priors: np.ndarray,
    alphas: np.ndarray,
    rng: np.random.Generator,
) -> None:
    parameters = state.parameters
    n_free = n_works = n_authors = 0
    for i in range(len(data.rows)):
        n_free += data.known_work[i] < 0
        n_works += state.works.sizes[i] > 0
        n_authors += state.authors.sizes[i] > 0
    n_inferred = n_works - data.known_work.max() - 1
    for _ in range(_CONCENTRATION_STEPS if priors[WORK_ALPHA, 1] > 0 else 0):
        before = parameters[WORK_ALPHA]
        odds = -_log_weight(before, n_inferred, n_free) - _log_prior(state, priors)
        parameters[WORK_ALPHA] *= math.exp(4 * 0.03 ** rng.random() * rng.standard_normal())
        odds += _log_weight(parameters[WORK_ALPHA], n_inferred, n_free) + _log_prior(state, priors)
        if not math.log(1 - rng.random()) < odds:
            parameters[WORK_ALPHA] = before
    size = alphas.shape[1]
    at = _position(alphas[0], parameters[ALPHA])
    for _ in range(2 * _CONCENTRATION_STEPS if size > 1 else 0):
        to = at + round((1 + size * 0.01 ** rng.random()) / 2 * rng.standard_normal())
        if 0 <= to < size:
            odds = alphas[1, to] + _log_weight(alphas[0, to], n_authors, n_works)
            odds -= alphas[1, at] + _log_weight(alphas[0, at], n_authors, n_works)
            if math.log(1 - rng.random()) < odds:
                at = to
    parameters[ALPHA] = alphas[0, at]
