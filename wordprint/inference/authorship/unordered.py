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
    log_likelihood,
    new_seating,
    predict_document,
    predict_style,
    predict_subject,
    predict_work,
    seat_document,
    seat_work,
    unseat_document,
    unseat_work,
    vacancy,
)
from wordprint.inference.authorship.regrouping import regroup
from wordprint.inference.authorship.scales import (
    DRAWN,
    ceiling,
    choose_author_scale,
    choose_new_scales,
    over_new_scales,
    position,
)
from wordprint.inference.common.primitives import (
    NEGLIGIBLE_GAP,
    count_labels,
    log_add,
    normalise,
    pick,
    renumber,
    shuffle,
)
from wordprint.runtime.chains import Arrays, pieces
from wordprint.runtime.jit import inner_kernel, kernel

ALL_PLACES_UP_TO = 200
_NEAREST = 24
_AT_RANDOM = 4
_CLOSE = 8
_CONCENTRATION_STEPS = 8
_LEAST_SPLITS = 2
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
        for _ in range(_LEAST_SPLITS + min(n, 8 * int(math.sqrt(n))) // 3):
            i, j = _choose_pair(neighbours, rng)
            _split_or_merge(data, state, i, j, rng)
            i, j = _choose_pair(neighbours, rng)
            if state.work[i] != state.work[j] and state.parameters[ALPHA] > 0:
                regroup(data, state, state.work[i], state.work[j], rng)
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
def _choose_pair(neighbours: np.ndarray, rng: np.random.Generator) -> tuple[int, int]:
    """Return two documents, most often close ones. Their places have no part in the choice."""
    n, nearest = neighbours.shape
    i, u = int(rng.random() * n), rng.random()
    if rng.random() < 0.85:
        return i, neighbours[i, int(u * u * min(_CLOSE, nearest))]
    return i, (i + 1 + int(u * (n - 1))) % n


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
        predictive[i] = predict_style(data, state, i, w, a)
        n_works -= works[w] == 0
        pins[a] -= pinned
        if free or works[w] == 0:
            # The prior weights are those of one restaurant for works, then one for authors.
            opening = (state.parameters[WORK_ALPHA] if free else 1.0) / (n_works + alpha)
            new_work = vacancy(works, w)
            count = 0
            if alpha > 0 and not bound:
                places[0, 0], places[0, 1] = new_work, vacancy(authors, a)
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
                alone = predict_subject(data, state, i, new_work)
                joining, allowed, best, of_subject = 0.0, 0.0, -np.inf, -np.inf
                for step in range(1, count + 1):
                    k = step % count  # A new author is dearest to weigh, and so comes last.
                    there, prior = places[k, 0], math.log(weights[k])
                    allowed += weights[k]
                    density = predict_style(data, state, i, there, places[k, 1])
                    if there != new_work:
                        joining += weights[k]
                        subject = predict_subject(data, state, i, there)
                        of_subject = log_add(of_subject, prior + subject)
                        weights[k] = prior + density + subject
                    elif prior + alone + ceiling(data, state) < best - NEGLIGIBLE_GAP:
                        weights[k] = -np.inf
                    else:
                        density = over_new_scales(data, state, there, places[k, 1])
                        weights[k] = prior + density + alone
                    best = max(best, weights[k])
                # In the places that are not on offer, too, its rare words count as a new work's.
                apart = (allowed if pinned else max(whole, allowed)) - joining
                of_subject = log_add(of_subject, math.log(apart) + alone)
                predictive[i] = normalise(weights, count) - of_subject
                chosen = pick(weights, count, rng.random())
                w, a = places[chosen, 0], places[chosen, 1]
        if works[w] == 0:
            predict_style(data, state, i, w, a)
            choose_new_scales(data, state, w, a, DRAWN, DRAWN, rng)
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
        places[0] = vacancy(authors, a)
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
        choose_new_scales(data, state, w, a, DRAWN, DRAWN, rng)
        seat_work(data, state, w, a)


@inner_kernel
def _reseat(data: Observations, state: Seating, documents: np.ndarray, w: int, a: int) -> float:
    """Move documents to work `w`, and return their log density there."""
    for i in documents:
        unseat_document(data, state, i)
    total = 0.0
    for i in documents:
        total += seat_document(data, state, i, w, a)
    return total


@kernel
def _split_or_merge(
    data: Observations, state: Seating, i: int, j: int, rng: np.random.Generator
) -> None:
    """Part the work of two documents if it is one, and else join their works, by one author."""
    n, sizes = len(data.rows), state.works.sizes
    first, second = state.work[i], state.work[j]
    author = state.author[first]
    if max(data.known_work[i], data.known_work[j]) >= 0 or state.author[second] != author:
        return
    splitting = first == second
    if splitting:
        second = vacancy(sizes, first)
        chances = state.chances[0]
        for k in range(len(chances)):  # The new one's scale is proposed from its prior.
            chances[k] = math.exp(data.scales[1, k])
        state.work_scale[second] = data.scales[0, pick(chances, len(chances), rng.random())]
    documents, before = np.empty(n, np.int64), state.work.copy()
    documents[0], documents[1], count = i, j, 2
    for k in range(n):
        if k != i and k != j and (before[k] == first or before[k] == second):
            documents[count] = k
            count += 1
    shuffle(documents[2:], count - 2, rng)
    documents = documents[:count]

    # The log odds of the split state against the merged, over the chance of proposing it.
    odds = -math.lgamma(count) - _reseat(data, state, documents, first, author)
    n_works = 0
    for slot in range(n):
        n_works += sizes[slot] > 0
    beside = state.authors.sizes[author] / (n_works + state.parameters[ALPHA])
    odds += math.log(state.parameters[WORK_ALPHA] * beside)
    for k in range(count):
        unseat_document(data, state, documents[k])
    odds += seat_document(data, state, i, first, author)
    odds += seat_document(data, state, j, second, author)
    for other in documents[2:]:
        here = predict_document(data, state, other, first, author) + math.log(sizes[first])
        there = predict_document(data, state, other, second, author) + math.log(sizes[second])
        either = log_add(here, there)
        odds += either
        drawn = first if rng.random() < math.exp(here - either) else second
        seat_document(data, state, other, drawn if splitting else before[other], author)

    accepted = math.log(1 - rng.random()) < (odds if splitting else -odds)
    if accepted != splitting:
        _reseat(data, state, documents, first, author)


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
            choose_new_scales(data, state, w, state.author[w], DRAWN, DRAWN, rng)
            seat_work(data, state, w, state.author[w])
    for a in range(len(data.rows)):
        if state.authors.sizes[a] > 1:
            choose_author_scale(data, state, a, DRAWN, rng)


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
            at = position(values, scales[slot])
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
            scales[slot] = values[position(values, scales[slot]) + step]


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
    n_inferred = n_works - count_labels(data.known_work)
    for _ in range(_CONCENTRATION_STEPS if priors[WORK_ALPHA, 1] > 0 else 0):
        before = parameters[WORK_ALPHA]
        odds = -_log_weight(before, n_inferred, n_free) - _log_prior(state, priors)
        parameters[WORK_ALPHA] *= math.exp(4 * 0.03 ** rng.random() * rng.standard_normal())
        odds += _log_weight(parameters[WORK_ALPHA], n_inferred, n_free) + _log_prior(state, priors)
        if not math.log(1 - rng.random()) < odds:
            parameters[WORK_ALPHA] = before
    size = alphas.shape[1]
    at = position(alphas[0], parameters[ALPHA])
    for _ in range(2 * _CONCENTRATION_STEPS if size > 1 else 0):
        to = at + round((1 + size * 0.01 ** rng.random()) / 2 * rng.standard_normal())
        if 0 <= to < size:
            odds = alphas[1, to] + _log_weight(alphas[0, to], n_authors, n_works)
            odds -= alphas[1, at] + _log_weight(alphas[0, at], n_authors, n_works)
            if math.log(1 - rng.random()) < odds:
                at = to
    parameters[ALPHA] = alphas[0, at]
