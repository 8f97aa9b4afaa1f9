"""Measuring the variances of author, work and passage, on authors held out of the map."""

from functools import partial
from typing import NamedTuple

import numpy as np

from wordprint.population.blocks import Blocks, deviations
from wordprint.population.learning import BLOCKS_IN_A_PASSAGE, learn_map
from wordprint.population.space import LENGTHS, StyleMap, Variances, passage_scale
from wordprint.runtime.parallel import parallel_map

FEWEST_AUTHORS = 8
FEWEST_REPEATS = 3
"""Second works, or second passages, from which that level's variance is learnt."""

_FOLDS = 4
_THINNED = 0.2

# What the built-in backgrounds have, roughly. It stands in for a level that cannot be learnt.
_USUAL_BETWEEN = 1.1
_USUAL_PASSAGE = 1.6
_USUAL_WORK_SPREAD = 0.6
_USUAL_SHARE_OF_COMPONENTS = 0.3
_PRIOR_PAIRS = 10


class _HeldOut(NamedTuple):
    """What one fold shows."""

    passages: np.ndarray  # (passage,) Variance about the work, beyond noise, at 2,000 words.
    pairs: np.ndarray  # (pair of works, 3): variance beyond noise, passage_scale, 1 if by one hand.
    cosines: list[np.ndarray]  # Between strangers, for each of the `_openings`.


def measure_variances(blocks: Blocks, jobs: int | None) -> Variances:
    """Return the variances, each fold of authors being placed by a map of the others."""
    n_works = np.bincount(blocks.works().author)
    fold = np.argsort(np.argsort(-n_works, kind="stable")) % _FOLDS
    masks = [fold[blocks.author] == each for each in range(_FOLDS)]
    folds = parallel_map(partial(_hold_out, blocks), masks, jobs=jobs, label="Learning style")
    passages = np.concatenate([each.passages for each in folds])
    excess, shortness, is_same = np.concatenate([each.pairs for each in folds]).T
    is_same = is_same.astype(bool)

    # Sampling noise is known only to a few hundredths, so no level is taken to be smaller.
    least = 0.02 * np.abs(excess[~is_same]).mean()
    usual_total = 1 + _USUAL_BETWEEN + _USUAL_PASSAGE * shortness[~is_same]
    usual = np.median(excess[~is_same] / usual_total)
    passage = passages.mean() if len(passages) >= FEWEST_REPEATS else _USUAL_PASSAGE * usual
    passage = max(passage, least)
    excess = np.maximum(excess - passage * shortness, least)
    total = np.median(excess[~is_same])
    within, work_spread = total / (1 + _USUAL_BETWEEN), _USUAL_WORK_SPREAD
    if n_works.sum() - np.count_nonzero(n_works) >= FEWEST_REPEATS:
        logs = np.log(excess[is_same])
        weight = len(logs) / (len(logs) + _PRIOR_PAIRS)
        within = np.exp(weight * np.median(logs)) * within ** (1 - weight)
        # A pair's variance is the mean of two works', so its logarithm varies half as much.
        work_spread = np.sqrt(weight * 2 * logs.var() + (1 - weight) * work_spread**2)
    between = max(total - within, least) / within
    components = _components(blocks, [each.cosines for each in folds])
    return Variances(within, between, passage / within, work_spread, components)


def _hold_out(blocks: Blocks, is_out: np.ndarray) -> _HeldOut:
    style = learn_map(blocks.take(~is_out))
    held = blocks.take(is_out)
    passages = held.joined(BLOCKS_IN_A_PASSAGE)
    passages = passages.take(passages.lengths >= 0.75 * np.median(passages.lengths))
    several, away = deviations(style.place(passages.table, passages.lengths), passages.work)
    lengths = passages.lengths[several]
    straying = ((away**2).mean(axis=1) - style.noise(lengths)) / passage_scale(lengths)

    works = held.works()
    i, j = np.triu_indices(len(works.work), 1)
    products = _products(style, works)
    own = np.diag(products) - style.noise(works.lengths)
    shortness = passage_scale(works.lengths)
    is_same = works.author[i] == works.author[j]
    pairs = (own[i] + own[j]) / 2 - products[i, j], (shortness[i] + shortness[j]) / 2, is_same
    cosines = []
    for texts in _openings(held):
        products = _products(style, texts)
        sizes = np.sqrt(np.diag(products))
        cosines.append((products[i, j] / (sizes[i] * sizes[j]))[~is_same])
    return _HeldOut(straying, np.column_stack(pairs), cosines)


def _openings(blocks: Blocks) -> list[Blocks]:
    """Return a row for each work at several lengths: from a part of one block, to all of it."""
    first = blocks.works(1)
    thinned = np.random.default_rng(0).binomial(first.table, _THINNED)
    shortest = first._replace(table=thinned, lengths=first.lengths * _THINNED)
    return [shortest, *map(blocks.works, (2, 6, None))]


def _products(style: StyleMap, texts: Blocks) -> np.ndarray:
    points = style.place(texts.table, texts.lengths)
    return points @ points.T / points.shape[1]


def _components(blocks: Blocks, folds: list[list[np.ndarray]]) -> np.ndarray:
    """Return, at `LENGTHS`, the dimension in which random cosines vary as much as strangers' do."""
    width = blocks.table.shape[1]
    lengths, found = [], []
    for texts, parts in zip(_openings(blocks), zip(*folds, strict=True), strict=True):
        cosines = np.concatenate(parts)
        squares = len(cosines) * cosines.var() + _PRIOR_PAIRS / (_USUAL_SHARE_OF_COMPONENTS * width)
        found.append(min((len(cosines) + _PRIOR_PAIRS) / squares, width))
        lengths.append(np.log(texts.lengths).mean())
    return np.exp(np.interp(np.log(LENGTHS), lengths, np.log(found)))
