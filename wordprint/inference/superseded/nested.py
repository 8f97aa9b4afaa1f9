"""Gaussian documents in works, and works by authors: the density with every mean integrated out.

A node whose children say that its mean is ``total / precision`` passes both numbers up to its
parent, divided by ``1 + variance * precision``. This is belief propagation on a tree.
"""

import math
from typing import NamedTuple

import numpy as np

from wordprint.inference.common.franchise import ends
from wordprint.inference.superseded.matrix_t import dot
from wordprint.runtime.jit import inner_kernel, kernel, vector_kernel

PARAMETERS = ("within", "between", "passage", "alpha")
WITHIN, BETWEEN, PASSAGE, ALPHA = range(4)


class Documents(NamedTuple):
    """The data. `rows` may have fewer columns than `n_components`: only inner products matter.

    Only documents of one `subject` can be one work. Each subject has a `work_alpha`, which is 0 if
    it is known to be one work. Known authors are numbered from 0, and -1 is unknown.
    """

    rows: np.ndarray  # (document, column)
    n_components: float
    noise: np.ndarray  # (document,)
    passage_scale: np.ndarray  # (document,)
    subject: np.ndarray  # (document,)
    work_alpha: np.ndarray  # (subject,)
    known_author: np.ndarray  # (document,)


class Level(NamedTuple):
    """Slots for the works or the authors, some empty, and what their children say of each."""

    sizes: np.ndarray  # (slot,)
    precisions: np.ndarray  # (slot,)
    totals: np.ndarray  # (slot, column)


class Hierarchy(NamedTuple):
    """Each document's work, each work's author, and the messages that follow from them."""

    work: np.ndarray  # (document,)
    author: np.ndarray  # (work,)
    works: Level
    authors: Level
    centre: Level


def new_tree(data: Documents, work: np.ndarray, author: np.ndarray) -> Hierarchy:
    """Return a tree whose messages `log_likelihood` has yet to fill in."""
    n, width = data.rows.shape
    levels = (Level(np.zeros(k, np.int64), np.zeros(k), np.zeros((k, width))) for k in (n, n, 1))
    return Hierarchy(work.astype(np.int64), author.astype(np.int64), *levels)


@vector_kernel
def add(level: Level, slot: int, precision: float, scale: float, total: np.ndarray) -> None:
    """Add ``scale`` times a message to a slot."""
    level.precisions[slot] += scale * precision
    for j in range(len(total)):
        level.totals[slot, j] += scale * total[j]


@inner_kernel
def adopt(level: Level, slot: int, precision: float, scale: float, total: np.ndarray) -> None:
    """Give a slot another child. An empty slot may hold stale numbers."""
    if level.sizes[slot] == 0:
        level.precisions[slot] = 0.0
        for j in range(len(total)):
            level.totals[slot, j] = 0.0
    level.sizes[slot] += 1
    add(level, slot, precision, scale, total)


@inner_kernel
def pass_up(level: Level, slot: int, variance: float, above: Level, parent: int, sign: int) -> None:
    """Add a slot's message to its parent, or with a negative `sign` take it back."""
    if level.sizes[slot] == 0:
        return
    kept = 1 / (1 + variance * level.precisions[slot])
    if sign > 0:
        adopt(above, parent, level.precisions[slot], kept, level.totals[slot])
    else:
        above.sizes[parent] -= 1
        add(above, parent, level.precisions[slot], -kept, level.totals[slot])


@inner_kernel
def own_variance(data: Documents, parameters: np.ndarray, i: int) -> float:
    """Return the variance of document i about its work's mean."""
    return data.noise[i] + parameters[PASSAGE] * data.passage_scale[i]


@inner_kernel
def _integral(data: Documents, level: Level, slot: int, variance: float) -> float:
    """Return the log factor that integrating out a slot's own effect leaves behind."""
    if level.sizes[slot] == 0:
        return 0.0
    spread = 1 + variance * level.precisions[slot]
    square = dot(level.totals[slot], level.totals[slot])
    return (variance * square / spread - data.n_components * math.log(spread)) / 2


@inner_kernel
def log_likelihood(data: Documents, tree: Hierarchy, parameters: np.ndarray) -> float:
    """Work out the tree's messages afresh, and return the log density of the contrasts."""
    works, authors, centre = tree.works, tree.authors, tree.centre
    within = parameters[WITHIN]
    between = within * parameters[BETWEEN]
    for slot in range(len(works.sizes)):
        works.sizes[slot] = authors.sizes[slot] = 0
    centre.sizes[0] = 0
    total = 0.0
    for i in range(len(data.rows)):
        row = data.rows[i]
        variance = own_variance(data, parameters, i)
        total -= (data.n_components * math.log(2 * math.pi * variance)) / 2
        total -= dot(row, row) / variance / 2
        adopt(works, tree.work[i], 1.0, 1 / variance, row)
    for slot in range(len(works.sizes)):
        total += _integral(data, works, slot, within)
        pass_up(works, slot, within, authors, tree.author[slot], 1)
    for slot in range(len(authors.sizes)):
        total += _integral(data, authors, slot, between)
        pass_up(authors, slot, between, centre, 0, 1)
    precision = centre.precisions[0]  # The centre's prior is flat.
    total += dot(centre.totals[0], centre.totals[0]) / precision / 2
    return total + data.n_components * math.log(2 * math.pi * len(data.rows) / precision) / 2


@inner_kernel
def log_ewens(sizes: np.ndarray, alpha: float) -> float:
    """Return the Chinese restaurant's log probability of a partition with these sizes."""
    n = 0
    for size in sizes:
        n += size
    total = math.lgamma(alpha) - math.lgamma(alpha + n)
    log_alpha = math.log(alpha)
    for size in sizes:
        if size:
            total += log_alpha + (math.lgamma(size) if size > 2 else 0.0)
    return total


@kernel
def log_prior_of_works(data: Documents, work: np.ndarray) -> float:
    """Return the log probability of the works: a Chinese restaurant for each subject."""
    in_work = np.zeros(len(work))
    in_subject = np.zeros(len(data.work_alpha))
    total = 0.0
    for i in range(len(work)):
        subject = data.subject[i]
        if in_subject[subject]:
            alpha = data.work_alpha[subject]
            total += math.log((in_work[work[i]] or alpha) / (in_subject[subject] + alpha))
        in_work[work[i]] += 1
        in_subject[subject] += 1
    return total


def draw_effects(
    data: Documents, link: np.ndarray, parameters: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return a draw of the authors' and the works' effects in every slot."""
    tree = new_tree(data, *map(ends, link))
    log_likelihood(data, tree, parameters)

    def below(level: Level, parents: np.ndarray, variance: float) -> np.ndarray:
        precision = level.precisions[:, None] + 1 / variance
        pull = level.totals - level.precisions[:, None] * parents
        return (pull + np.sqrt(precision) * rng.standard_normal(pull.shape)) / precision

    centre = below(tree.centre, np.zeros(1), np.inf)
    authors = below(tree.authors, centre, parameters[WITHIN] * parameters[BETWEEN])
    return authors, below(tree.works, centre + authors[tree.author], parameters[WITHIN])
