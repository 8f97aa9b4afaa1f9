"""Documents in works and works by authors, with every Gaussian effect integrated out.

All rests on one quantity: the density of a document, or of a work's mean, in some place and given
all that is seated. A work or an author keeps the precision and the weighted total of its children,
as in belief propagation on a tree. The coefficients, of which the collection's centre is the first,
are kept as by a Kalman filter: the columns of the design go through the tree beside the data.
"""

import math
from typing import NamedTuple

import numpy as np

from wordprint.runtime.jit import inner_kernel, vector_kernel

PARAMETERS = (
    "within",
    "between",
    "passage",
    "milieu",
    "effect",
    "subject",
    "work_alpha",
    "alpha",
)
WITHIN, BETWEEN, PASSAGE, MILIEU, EFFECT, SUBJECT, WORK_ALPHA, ALPHA = range(len(PARAMETERS))


class Observations(NamedTuple):
    """The data. Only the inner products of the coordinates matter, so they may be rotated."""

    rows: np.ndarray  # (document, term + column): the design, then the coordinates.
    n_terms: int  # The first is the centre's column of ones.
    n_components: float  # How many independent columns the coordinates stand for.
    subjects: np.ndarray  # (document, column) Rare words, which only the parts of a work share.
    n_subject_components: float
    noise: np.ndarray  # (document,) The variance from sampling.
    passage_scale: np.ndarray  # (document,) The multiple of `passage`.
    scales: np.ndarray  # (2, value) Multiples of a variance, in one ratio, and their log priors.
    known_work: np.ndarray  # (document,) Numbered from 0, or -1.
    known_author: np.ndarray  # (document,) Likewise.


def as_observations(
    coordinates: np.ndarray,
    covariates: np.ndarray,
    n_components: float,
    subjects: np.ndarray,
    n_subject_components: float,
    *rest: np.ndarray,
) -> Observations:
    """Return the data in no more columns than documents. `rest` are the fields from ``noise``."""
    design = np.column_stack([np.ones(len(coordinates)), covariates])
    return Observations(
        np.ascontiguousarray(np.hstack([design, reduced(coordinates, n_components)])),
        design.shape[1],
        float(n_components),
        reduced(subjects, n_subject_components),
        float(n_subject_components),
        *(np.array(field, order="C") for field in rest),  # One type, so one compilation.
    )


def reduced(table: np.ndarray, n_components: float) -> np.ndarray:
    """Return rows with the inner products of `n_components` columns like these."""
    n, width = table.shape
    rows = np.linalg.qr(table.T, mode="r").T if width > n else table
    return np.array(rows * math.sqrt(n_components / max(width, 1)), order="C")


class Slots(NamedTuple):
    """Slots for the works or the authors. An empty one holds zeros, and the last is always so."""

    sizes: np.ndarray  # (slot,)
    precisions: np.ndarray  # (slot,)
    totals: np.ndarray  # (slot, term + column)


class Seating(NamedTuple):
    """The state of a chain, and what follows from it."""

    work: np.ndarray  # (document,)
    author: np.ndarray  # (slot,) That of each work.
    work_scale: np.ndarray  # (slot,) Each work's multiple of `within`.
    author_scale: np.ndarray  # (slot,) Each author's multiple of the variance between authors.
    parameters: np.ndarray  # In the order of `PARAMETERS`.
    works: Slots
    authors: Slots
    subjects: np.ndarray  # (slot, column) Each work's total.
    coefficients: np.ndarray  # (term, column) Their posterior mean.
    covariance: np.ndarray  # (term, term) Their posterior covariance in any one column.
    miss: np.ndarray  # (term + column,) What the last prediction missed by.
    gain: np.ndarray  # (term,) Its covariance with the coefficients.
    moments: np.ndarray  # Its variance from the tree and from the coefficients, and its square.
    chances: np.ndarray  # (2, value) Room for the chances of a work's scale, and an author's.


def new_seating(
    data: Observations,
    work: np.ndarray,
    author: np.ndarray,
    scales: np.ndarray,
    parameters: np.ndarray,
) -> Seating:
    """Return a state that `log_likelihood` has yet to fill. `scales` is (level, slot)."""
    n, width = data.rows.shape
    terms = data.n_terms
    works, authors = (
        Slots(np.zeros(n + 1, np.int64), np.zeros(n + 1), np.zeros((n + 1, width)))
        for _ in range(2)
    )
    return Seating(
        work.astype(np.int64),
        author.astype(np.int64),
        np.append(scales[0], 1.0),
        np.append(scales[1], 1.0),
        parameters.astype(float),
        works,
        authors,
        np.zeros((n + 1, data.subjects.shape[1])),
        np.zeros((terms, width - terms)),
        np.zeros((terms, terms)),
        np.zeros(width),
        np.zeros(terms),
        np.zeros(3),
        np.zeros(data.scales.shape),
    )


@vector_kernel
def _add(target: np.ndarray, scale: float, source: np.ndarray) -> None:
    for j in range(len(target)):
        target[j] += scale * source[j]


@vector_kernel
def _combine(
    out: np.ndarray, a: float, x: np.ndarray, b: float, y: np.ndarray, c: float, z: np.ndarray
) -> None:
    for j in range(len(out)):
        out[j] = a * x[j] + b * y[j] + c * z[j]


@vector_kernel
def _subtract_and_square(target: np.ndarray, scale: float, source: np.ndarray) -> float:
    square = 0.0
    for j in range(len(target)):
        target[j] -= scale * source[j]
        square += target[j] * target[j]
    return square


@inner_kernel
def between_authors(state: Seating) -> float:
    """Return the usual variance between authors."""
    return state.parameters[WITHIN] * state.parameters[BETWEEN]


@inner_kernel
def log_normal(data: Observations, square: float, variance: float) -> float:
    """Return the log density of a row of coordinates with this sum of squares."""
    return -(data.n_components * math.log(2 * math.pi * variance) + square / variance) / 2


@inner_kernel
def _predict(
    data: Observations, state: Seating, scale: float, row: np.ndarray, own: float, w: int, a: int
) -> float:
    """Return the log density of ``scale * row``, of variance `own`, in work `w` of author `a`."""
    within = state.parameters[WITHIN] * state.work_scale[w]
    between = between_authors(state) * state.author_scale[a]
    kept = 1 / (1 + within * state.works.precisions[w])
    of_author = between / (1 + between * state.authors.precisions[a])
    variance = own + within * kept + of_author * kept * kept
    miss, gain, terms = state.miss, state.gain, data.n_terms
    of_work, theirs = state.works.totals[w], state.authors.totals[a]
    _combine(miss, scale, row, -within * kept, of_work, -kept * of_author, theirs)
    of_coefficients = square = 0.0
    for j in range(terms):
        gain[j] = 0.0
        for k in range(terms):
            gain[j] += state.covariance[j, k] * miss[k]
        of_coefficients += gain[j] * miss[j]
        square = _subtract_and_square(miss[terms:], miss[j], state.coefficients[j])
    state.moments[0], state.moments[1], state.moments[2] = variance, of_coefficients, square
    return log_normal(data, square, variance + of_coefficients)


@inner_kernel
def _learn(data: Observations, state: Seating, sign: int) -> None:
    """Update the coefficients by the last prediction, or with a negative `sign` undo that."""
    gain, terms = state.gain, data.n_terms
    variance = sign * state.moments[0] + state.moments[1]
    for j in range(terms):
        _add(state.coefficients[j], gain[j] / variance, state.miss[terms:])
        for k in range(terms):
            state.covariance[j, k] -= gain[j] * gain[k] / variance


@inner_kernel
def _empty(level: Slots, slot: int) -> None:
    level.sizes[slot] = 0
    level.precisions[slot] = 0.0
    for j in range(level.totals.shape[1]):
        level.totals[slot, j] = 0.0


@inner_kernel
def _join(
    level: Slots, slot: int, precision: float, scale: float, row: np.ndarray, sign: int
) -> None:
    level.sizes[slot] += sign
    level.precisions[slot] += sign * precision
    if level.sizes[slot]:
        _add(level.totals[slot], sign * scale, row)
    else:
        _empty(level, slot)


@inner_kernel
def _tell_author(state: Seating, w: int, sign: int) -> None:
    works = state.works
    if works.sizes[w]:
        kept = 1 / (1 + state.parameters[WITHIN] * state.work_scale[w] * works.precisions[w])
        precision = kept * works.precisions[w]
        _join(state.authors, state.author[w], precision, kept, works.totals[w], sign)


@inner_kernel
def _own_variance(data: Observations, state: Seating, i: int) -> float:
    return data.noise[i] + state.parameters[PASSAGE] * data.passage_scale[i]


@inner_kernel
def _tell_work(data: Observations, state: Seating, i: int, sign: int) -> None:
    w, precision = state.work[i], 1 / _own_variance(data, state, i)
    _tell_author(state, w, -1)
    _join(state.works, w, precision, precision, data.rows[i], sign)
    _tell_author(state, w, 1)
    _add(state.subjects[w], sign, data.subjects[i])


@vector_kernel
def _squared_distance(x: np.ndarray, scale: float, y: np.ndarray) -> float:
    square = 0.0
    for j in range(len(x)):
        square += (x[j] - scale * y[j]) ** 2
    return square


@inner_kernel
def predict_subject(data: Observations, state: Seating, i: int, w: int) -> float:
    """Return the log density of an unseated document's rare words, in work `w`."""
    if not data.n_subject_components:
        return 0.0
    shared = state.parameters[SUBJECT] / (1 + state.parameters[SUBJECT])
    size = state.works.sizes[w]
    pull = shared / (1 + (size - 1) * shared) if size else 0.0
    variance = 1 - size * shared * pull
    square = _squared_distance(data.subjects[i], pull, state.subjects[w])
    return -(data.n_subject_components * math.log(2 * math.pi * variance) + square / variance) / 2


@inner_kernel
def predict_style(data: Observations, state: Seating, i: int, w: int, a: int) -> float:
    """Return the log density of an unseated document's style in a work, perhaps empty, by `a`."""
    return _predict(data, state, 1.0, data.rows[i], _own_variance(data, state, i), w, a)


@inner_kernel
def predict_document(data: Observations, state: Seating, i: int, w: int, a: int) -> float:
    """Return that of its style and its rare words together."""
    return predict_style(data, state, i, w, a) + predict_subject(data, state, i, w)


@inner_kernel
def seat_document(data: Observations, state: Seating, i: int, w: int, a: int) -> float:
    """Seat a document, and return what `predict_document` does."""
    density = predict_document(data, state, i, w, a)
    _learn(data, state, 1)
    state.work[i], state.author[w] = w, a
    _tell_work(data, state, i, 1)
    return density


@inner_kernel
def unseat_document(data: Observations, state: Seating, i: int) -> None:
    """Take a document out of its work, and out of what is known of the coefficients."""
    _tell_work(data, state, i, -1)
    predict_style(data, state, i, state.work[i], state.author[state.work[i]])
    _learn(data, state, -1)


@inner_kernel
def predict_work(data: Observations, state: Seating, w: int, a: int) -> float:
    """Return the log density of an unseated work's mean, if it is by `a`."""
    variance, vacant = 1 / state.works.precisions[w], len(data.rows)
    state.work_scale[vacant] = state.work_scale[w]
    return _predict(data, state, variance, state.works.totals[w], variance, vacant, a)


@inner_kernel
def seat_work(data: Observations, state: Seating, w: int, a: int) -> float:
    """Give a work to an author, and return what `predict_work` does."""
    density = predict_work(data, state, w, a)
    _learn(data, state, 1)
    state.author[w] = a
    _tell_author(state, w, 1)
    return density


@inner_kernel
def unseat_work(data: Observations, state: Seating, w: int) -> None:
    """Take a work from its author. What its documents' differences teach is kept."""
    _tell_author(state, w, -1)
    predict_work(data, state, w, state.author[w])
    _learn(data, state, -1)


@inner_kernel
def weigh_author(data: Observations, state: Seating, a: int, sign: int) -> None:
    """Add the mean of an author's works to what is known of the coefficients, or take it out.

    Once it is out, the last prediction is of that mean.
    """
    variance, vacant = 1 / state.authors.precisions[a], len(data.rows)
    state.work_scale[vacant], state.author_scale[vacant] = 0.0, state.author_scale[a]
    _predict(data, state, variance, state.authors.totals[a], variance, vacant, vacant)
    _learn(data, state, sign)
    if sign < 0:
        _predict(data, state, variance, state.authors.totals[a], variance, vacant, vacant)


@inner_kernel
def vacancy(sizes: np.ndarray, preferred: int) -> int:
    """Return an empty slot."""
    slot = preferred
    while sizes[slot]:
        slot = (slot + 1) % (len(sizes) - 1)
    return slot


@inner_kernel
def log_likelihood(data: Observations, state: Seating) -> float:
    """Return the log density of all the documents, by seating them afresh."""
    for slot in range(len(data.rows)):
        if state.works.sizes[slot]:
            _empty(state.works, slot)
        for j in range(data.subjects.shape[1]):
            state.subjects[slot, j] = 0.0
        if state.authors.sizes[slot]:
            _empty(state.authors, slot)
    for j in range(data.n_terms):
        for k in range(state.coefficients.shape[1]):
            state.coefficients[j, k] = 0.0
        for k in range(data.n_terms):
            state.covariance[j, k] = state.parameters[EFFECT] if j == k else 0.0
    state.covariance[0, 0] = state.parameters[MILIEU]
    total = 0.0
    for i in range(len(data.rows)):
        total += seat_document(data, state, i, state.work[i], state.author[state.work[i]])
    return total
