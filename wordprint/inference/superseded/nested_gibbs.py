"""Collapsed Gibbs sampling of works and authors, with split-merge moves at both levels."""

import math
from typing import NamedTuple

import numpy as np

from wordprint.inference.clustering.neighbours import choose_pair, nearest_documents
from wordprint.inference.common.franchise import respects
from wordprint.inference.common.primitives import (
    copy_into,
    log_add,
    normalise,
    pick,
    renumber,
    shuffle,
)
from wordprint.inference.superseded.matrix_t import log_prior_ratio
from wordprint.inference.superseded.nested import (
    ALPHA,
    BETWEEN,
    PARAMETERS,
    PASSAGE,
    WITHIN,
    Documents,
    Hierarchy,
    Level,
    add,
    adopt,
    log_ewens,
    log_likelihood,
    log_prior_of_works,
    new_tree,
    own_variance,
    pass_up,
)
from wordprint.runtime.chains import Arrays, pieces
from wordprint.runtime.jit import inner_kernel, kernel, vector_kernel

_ALPHA_STEPS = 12
_MOST_MOVES_PER_SWEEP = 12


class NestedClusters(NamedTuple):
    """The documents, the priors on the three variances and on alpha, and where chains start."""

    data: Documents
    priors: np.ndarray  # (parameter, 2), a `prior_table`.
    alphas: np.ndarray  # (2, value), an `alpha_grid`.
    start: tuple[np.ndarray, np.ndarray]  # Each document's work, and each work's author.


def sample(target: NestedClusters, draws: int, tune: int, rng: np.random.Generator) -> Arrays:
    """Return one chain's ``work``, ``partition``, `PARAMETERS` and ``predictive`` terms."""
    data, priors, alphas, start = target
    n = len(data.rows)
    tree = new_tree(data, *start)
    parameters = np.append(np.exp(priors[:, 0]), alphas[0, np.argmax(alphas[1])])
    out = (
        np.empty((draws, n), np.int32),
        np.empty((draws, n), np.int32),
        np.empty((draws, len(parameters))),
        np.empty((draws, n)),
    )
    neighbours = nearest_documents(data.rows)
    for first, last in pieces(-tune, draws):
        _advance(data, tree, parameters, priors, alphas, neighbours, first, last, out, rng)
    work, partition, kept, predictive = out
    renumber(work)
    renumber(partition)
    named = dict(zip(PARAMETERS, kept.T, strict=True))
    return named | {"work": work, "partition": partition, "predictive": predictive}


@kernel
def _advance(
    data: Documents,
    tree: Hierarchy,
    parameters: np.ndarray,
    priors: np.ndarray,
    alphas: np.ndarray,
    neighbours: np.ndarray,
    start: int,
    stop: int,
    out: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    rng: np.random.Generator,
) -> None:
    n = len(data.rows)
    predictive = np.empty(n)
    means = np.empty((n, data.rows.shape[1]))
    for iteration in range(start, stop):
        log_likelihood(data, tree, parameters)
        _move_works(data, tree, parameters, means, rng)
        now = _log_joint(data, tree, parameters)
        for attempt in range(min(n, _MOST_MOVES_PER_SWEEP)):
            i, j = choose_pair(neighbours, rng)
            now = _split_or_merge(data, tree, parameters, i, j, attempt % 3 > 0, now, rng)
        now = _one_or_all(data, tree, parameters, priors, alphas, now, rng)
        _walk(data, tree, parameters, priors, now, rng)
        log_likelihood(data, tree, parameters)
        _walk_alpha(tree, parameters, alphas, rng)
        _move_documents(data, tree, parameters, means, predictive, rng)
        if iteration >= 0:
            for i in range(n):
                out[0][iteration, i] = tree.work[i]
                out[1][iteration, i] = tree.author[tree.work[i]]
                out[3][iteration, i] = predictive[i]
            copy_into(out[2][iteration], parameters)


@inner_kernel
def _log_joint(data: Documents, tree: Hierarchy, parameters: np.ndarray) -> float:
    """Refresh the messages, and return the log density of the documents and the works' authors."""
    total = log_likelihood(data, tree, parameters)
    return total + log_ewens(tree.authors.sizes, parameters[ALPHA])


@vector_kernel
def _squared_distance(
    point: np.ndarray, a: float, first: np.ndarray, b: float, second: np.ndarray
) -> float:
    """Return the squared distance of a point from ``a * first + b * second``."""
    total = 0.0
    for j in range(len(point)):
        total += (point[j] - a * first[j] - b * second[j]) ** 2
    return total


@inner_kernel
def _log_normal(data: Documents, square: float, variance: float) -> float:
    return -(data.n_components * math.log(2 * math.pi * variance) + square / variance) / 2


@kernel
def _slots(sizes: np.ndarray) -> np.ndarray:
    """Return the slots in use, and then the first of those with the fewest children."""
    slots = np.empty(len(sizes) + 1, np.int64)
    used = emptiest = 0
    for slot in range(len(sizes)):
        slots[used] = slot
        used += sizes[slot] != 0
        if sizes[slot] < sizes[emptiest]:
            emptiest = slot
    slots[used] = emptiest
    return slots[: used + 1]


@kernel
def _authors_of_documents(tree: Hierarchy) -> np.ndarray:
    labels = np.empty(len(tree.work), np.int64)
    for i in range(len(labels)):
        labels[i] = tree.author[tree.work[i]]
    return labels


@inner_kernel
def _mean_of(level: Level, slot: int, out: np.ndarray) -> None:
    for j in range(len(out)):
        out[j] = level.totals[slot, j] / level.precisions[slot]


@kernel
def _author_posteriors(
    data: Documents, tree: Hierarchy, between: float, means: np.ndarray, variances: np.ndarray
) -> np.ndarray:
    """Fill in the posterior of each author's mean, and return the slots: an empty one is last."""
    authors, centre = tree.authors, tree.centre
    slots = _slots(authors.sizes)
    authors.precisions[slots[-1]] = 0.0
    for j in range(means.shape[1]):
        authors.totals[slots[-1], j] = 0.0
    centre_variance = 1 / centre.precisions[0]
    for slot in slots:
        kept = 1 / (1 + between * authors.precisions[slot])
        variances[slot] = kept * (between + kept * centre_variance)
        for j in range(means.shape[1]):
            pull = centre_variance * centre.totals[0, j] + between * authors.totals[slot, j]
            means[slot, j] = kept * pull
    return slots


@inner_kernel
def _pass_work_up(tree: Hierarchy, work: int, within: float, between: float, sign: int) -> None:
    """Add a work's message to its author and to the centre, or take it back."""
    author = tree.author[work]
    pass_up(tree.authors, author, between, tree.centre, 0, -1)
    pass_up(tree.works, work, within, tree.authors, author, sign)
    pass_up(tree.authors, author, between, tree.centre, 0, 1)


@kernel
def _open_to(
    data: Documents, tree: Hierarchy, group: int, i: int, work: int, out: np.ndarray
) -> None:
    """Mark the authors open to document i, or to a work, whose author is known to be of a `group`.

    That is the author of the group's other documents, or else any that is no other group's.
    """
    marks = np.full(len(out), -1)
    wanted = -1
    for other in range(len(marks)):
        if data.known_author[other] >= 0 and other != i and tree.work[other] != work:
            marks[tree.author[tree.work[other]]] = data.known_author[other]
            if data.known_author[other] == group:
                wanted = group
    for slot in range(len(marks)):
        out[slot] = marks[slot] == wanted


@kernel
def _move_works(
    data: Documents,
    tree: Hierarchy,
    parameters: np.ndarray,
    means: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Draw each work's author, given the others'."""
    n = len(tree.work)
    works = tree.works
    within = parameters[WITHIN]
    between = within * parameters[BETWEEN]
    pinned = np.full(n, -1)
    for i in range(n):
        pinned[tree.work[i]] = max(pinned[tree.work[i]], data.known_author[i])
    point = np.empty(means.shape[1])
    variances = np.empty(n)
    options = np.empty(n)
    allowed = np.empty(n, np.bool_)
    # The order must not depend on the slots, which remember the past.
    order = _slots(works.sizes)[:-1]
    shuffle(order, len(order), rng)
    for work in order if len(order) > 1 else order[:0]:
        if pinned[work] >= 0:
            _open_to(data, tree, pinned[work], -1, work, allowed)
        _pass_work_up(tree, work, within, between, -1)
        slots = _author_posteriors(data, tree, between, means, variances)
        _mean_of(works, work, point)
        for at in range(len(slots)):
            slot = slots[at]
            weight = tree.authors.sizes[slot] or parameters[ALPHA]
            square = _squared_distance(point, 1.0, means[slot], 0.0, point)
            variance = variances[slot] + within + 1 / works.precisions[work]
            options[at] = math.log(weight) + _log_normal(data, square, variance)
            if pinned[work] >= 0 and not allowed[slot]:
                options[at] = -np.inf
        normalise(options, len(slots))
        tree.author[work] = slots[pick(options, len(slots), rng.random())]
        _pass_work_up(tree, work, within, between, 1)


@kernel
def _move_documents(
    data: Documents,
    tree: Hierarchy,
    parameters: np.ndarray,
    means: np.ndarray,
    predictive: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Draw each document's work, and note its log density given the other documents."""
    n = len(tree.work)
    works, authors = tree.works, tree.authors
    within = parameters[WITHIN]
    between = within * parameters[BETWEEN]
    variances = np.empty(n)
    options = np.empty(2 * n)
    subject_of = np.empty(n, np.int64)
    company = np.full(len(data.work_alpha), -1)
    for i in range(n):
        subject_of[tree.work[i]] = data.subject[i]
        company[data.subject[i]] += 1
    open_authors = np.empty(n, np.bool_)
    for i in range(n):
        row = data.rows[i]
        subject = data.subject[i]
        opening = data.work_alpha[subject] if company[subject] else 1.0
        free = data.known_author[i] < 0
        if not free:
            _open_to(data, tree, data.known_author[i], i, -1, open_authors)
        own = own_variance(data, parameters, i)
        _pass_work_up(tree, tree.work[i], within, between, -1)
        works.sizes[tree.work[i]] -= 1
        add(works, tree.work[i], 1.0, -1 / own, row)
        _pass_work_up(tree, tree.work[i], within, between, 1)

        slots = _author_posteriors(data, tree, between, means, variances)
        places = _slots(works.sizes)
        used, empty = places[:-1], places[-1]
        for at in range(len(used) + len(slots)):
            options[at] = -np.inf
        mass = 0.0
        for at in range(len(used)):
            work = used[at]
            author = tree.author[work]
            if subject_of[work] == subject and (free or open_authors[author]):
                kept = 1 / (1 + within * works.precisions[work])
                square = _squared_distance(
                    row, kept, means[author], kept * within, works.totals[work]
                )
                variance = own + kept * (within + kept * variances[author])
                options[at] = _log_normal(data, square, variance)
                options[at] += math.log(works.sizes[work]) if works.sizes[work] > 1 else 0.0
                mass += works.sizes[work]
        for at in range(len(slots)):
            author = slots[at]
            if opening and (free or open_authors[author]):
                share = (authors.sizes[author] or parameters[ALPHA]) * opening
                share /= len(used) + parameters[ALPHA]
                square = _squared_distance(row, 1.0, means[author], 0.0, row)
                variance = own + within + variances[author]
                options[len(used) + at] = math.log(share) + _log_normal(data, square, variance)
                mass += share
        predictive[i] = normalise(options, len(used) + len(slots)) - math.log(mass)
        chosen = pick(options, len(used) + len(slots), rng.random())

        if chosen >= len(used):
            tree.author[empty] = slots[chosen - len(used)]
            subject_of[empty] = subject
        tree.work[i] = used[chosen] if chosen < len(used) else empty
        _pass_work_up(tree, tree.work[i], within, between, -1)
        adopt(works, tree.work[i], 1.0, 1 / own, row)
        _pass_work_up(tree, tree.work[i], within, between, 1)


@kernel
def _allocate(
    data: Documents,
    points: np.ndarray,
    variances: np.ndarray,
    spread: float,
    sides: np.ndarray,
    retrace: bool,
    rng: np.random.Generator,
) -> float:
    """Deal points to two sides in turn (Dahl 2003), and return the log probability of that.

    The first two lead the sides, whose means vary by `spread` about that of all the points.
    With `retrace` the given `sides` are followed.
    """
    middle = np.zeros(points.shape[1])
    for at in range(len(points)):
        for j in range(len(middle)):
            middle[j] += points[at, j]
    for j in range(len(middle)):
        middle[j] /= len(points)
    pair = Level(np.full(2, 0), np.empty(2), np.empty((2, len(middle))))
    odds = np.empty(2)
    total = 0.0
    for at in range(len(points)):
        point = points[at]
        if at >= 2:
            for side in range(2):
                kept = 1 / (1 + spread * pair.precisions[side])
                square = _squared_distance(point, kept, middle, kept * spread, pair.totals[side])
                odds[side] = math.log(pair.sizes[side])
                odds[side] += _log_normal(data, square, variances[at] + kept * spread)
            either = log_add(odds[0], odds[1])
            if not retrace:
                sides[at] = rng.random() < math.exp(odds[1] - either)
            total += odds[sides[at]] - either
        adopt(pair, sides[at], 1.0, 1 / variances[at], point)
    return total


@kernel
def _split_or_merge(
    data: Documents,
    tree: Hierarchy,
    parameters: np.ndarray,
    i: int,
    j: int,
    of_authors: bool,
    now: float,
    rng: np.random.Generator,
) -> float:
    """Propose to part or join the authors of i and j, or their works if they share an author.

    Returns the log joint density afterwards. The messages are fresh before and after.
    """
    first, second = tree.work[i], tree.work[j]
    if of_authors:
        if first == second:
            return now
        labels, level = tree.author, tree.authors
    else:
        subject = data.subject[i]
        if tree.author[first] != tree.author[second]:
            return now
        if subject != data.subject[j] or data.work_alpha[subject] == 0:
            return now
        labels, level = tree.work, tree.works
        first, second = i, j
    a, b = labels[first], labels[second]
    members = np.empty(len(labels), np.int64)
    members[0], members[1] = first, second
    count = 2
    for other in range(len(labels)):
        present = other != first and other != second and (tree.works.sizes[other] or not of_authors)
        if present and (labels[other] == a or labels[other] == b):
            members[count] = other
            count += 1
    shuffle(members[2:], count - 2, rng)

    points = np.empty((count, data.rows.shape[1]))
    variances = np.empty(count)
    sides = np.empty(count, np.int64)
    for at in range(count):
        member = members[at]
        sides[at] = at == 1 or labels[member] != a
        if of_authors:
            _mean_of(tree.works, member, points[at])
            variances[at] = parameters[WITHIN] + 1 / tree.works.precisions[member]
        else:
            copy_into(points[at], data.rows[member])
            variances[at] = own_variance(data, parameters, member)
    spread = parameters[WITHIN] * (parameters[BETWEEN] if of_authors else 1.0)
    log_split = _allocate(data, points, variances, spread, sides, a != b, rng)
    bar = now + (log_split if a == b else -log_split) + log_prior_of_works(data, tree.work)
    destination = _slots(level.sizes)[-1] if a == b else a
    for at in range(count):
        labels[members[at]] = destination if sides[at] else a
    if a == b and not of_authors:
        tree.author[destination] = tree.author[a]
    if respects(_authors_of_documents(tree), data.known_author):
        proposed = _log_joint(data, tree, parameters)
        if math.log(1 - rng.random()) < proposed + log_prior_of_works(data, tree.work) - bar:
            return proposed
    for at in range(count):
        labels[members[at]] = b if sides[at] else a
    log_likelihood(data, tree, parameters)
    return now


@kernel
def _walk(
    data: Documents,
    tree: Hierarchy,
    parameters: np.ndarray,
    priors: np.ndarray,
    now: float,
    rng: np.random.Generator,
) -> None:
    """Move the parameters on the log scale, by strides of random sizes."""
    passage_scale = 0.0
    for each in data.passage_scale:
        passage_scale += each
    passage_scale /= len(data.passage_scale)
    for attempt in range(2 * len(priors)):
        which = attempt % len(priors)
        if priors[which, 1] == 0.0:
            continue
        moved = parameters.copy()
        factor = math.exp(rng.standard_normal() * 2 * priors[which, 1] * 0.03 ** rng.random())
        moved[which] *= factor
        if attempt == BETWEEN and priors[WITHIN, 1] > 0.0:  # Along the ridges.
            moved[WITHIN] *= (1 + parameters[BETWEEN]) / (1 + moved[BETWEEN])
        elif attempt == PASSAGE and priors[WITHIN, 1] > 0.0:
            moved[WITHIN] += (parameters[PASSAGE] - moved[PASSAGE]) * passage_scale
            if moved[WITHIN] <= 0.0:
                continue
        proposed = _log_joint(data, tree, moved)
        ratio = proposed - now + log_prior_ratio(priors, parameters, moved)
        if attempt == PASSAGE:  # A shift keeps volume on the natural scale, not on the log scale.
            ratio += math.log(parameters[WITHIN] / moved[WITHIN])
        if math.log(1 - rng.random()) < ratio:
            copy_into(parameters, moved)
            now = proposed


@inner_kernel
def _cell(alphas: np.ndarray, alpha: float) -> int:
    cell = 0
    while alphas[0, cell] < alpha:
        cell += 1
    return cell


@inner_kernel
def _walk_alpha(
    tree: Hierarchy, parameters: np.ndarray, alphas: np.ndarray, rng: np.random.Generator
) -> None:
    """Move alpha along its grid, by strides of random sizes."""
    n_cells = alphas.shape[1]
    cell = _cell(alphas, parameters[ALPHA])
    now = alphas[1, cell] + log_ewens(tree.authors.sizes, alphas[0, cell])
    for _ in range(_ALPHA_STEPS):
        other = cell + round(rng.standard_normal() * (1 + n_cells * 0.01 ** rng.random() / 2))
        if 0 <= other < n_cells:
            proposed = alphas[1, other] + log_ewens(tree.authors.sizes, alphas[0, other])
            if math.log(1 - rng.random()) < proposed - now:
                cell = other
                now = proposed
    parameters[ALPHA] = alphas[0, cell]


@kernel
def _one_or_all(
    data: Documents,
    tree: Hierarchy,
    parameters: np.ndarray,
    priors: np.ndarray,
    alphas: np.ndarray,
    now: float,
    rng: np.random.Generator,
) -> float:
    """Jump between one author of varied works and an author for each work, with a new alpha.

    The two fit equally well, but no path of small steps between them does.
    """
    n_authors = len(_slots(tree.authors.sizes)) - 1
    n_works = len(_slots(tree.works.sizes)) - 1
    if priors[WITHIN, 1] == 0.0 or n_works == 1 or 1 < n_authors < n_works:
        return now
    before = tree.author.copy()
    moved = parameters.copy()
    cell = int(rng.random() * alphas.shape[1])
    moved[ALPHA] = alphas[0, cell]
    moved[WITHIN] *= (1 + parameters[BETWEEN]) ** (-1 if n_authors == 1 else 1)
    for work in range(len(before)):
        tree.author[work] = work if n_authors == 1 else 0
    if respects(_authors_of_documents(tree), data.known_author):
        proposed = _log_joint(data, tree, moved)
        ratio = proposed - now + log_prior_ratio(priors, parameters, moved)
        ratio += alphas[1, cell] - alphas[1, _cell(alphas, parameters[ALPHA])]
        if math.log(1 - rng.random()) < ratio:
            copy_into(parameters, moved)
            return proposed
    copy_into(tree.author, before)
    log_likelihood(data, tree, parameters)
    return now
