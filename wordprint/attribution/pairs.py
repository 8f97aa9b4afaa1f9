"""How alike two texts are, beside pairs of background texts by one author and by two."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from wordprint.attribution import calibration
from wordprint.attribution.excerpts import Sample, draw_texts, excerpts
from wordprint.attribution.panel import within_limit
from wordprint.attribution.views import Array, Embedding, Rows, View, add_rows, most_widespread
from wordprint.inference.regression.discriminant import ridge_inverse
from wordprint.runtime.parallel import checkpoint, parallel_map, spawn_generators

FEWEST_AUTHORS = 6
_PENALTY = 2.0
_PASSAGES = 200
_PAIRS = 500


class Pair(NamedTuple):
    """The two texts, each as one or more pieces of about so many words."""

    tables: tuple[sparse.csr_array, sparse.csr_array]
    words: tuple[float, float]


class Comparison(NamedTuple):
    """The pair's evidence, and that of the background's pairs. All logarithms are natural."""

    log_bayes_factor: float
    draws: Array  # Of the log Bayes factor.
    similarities: Array  # By view, in standard deviations above pairs by two authors.
    shared: Array  # Each feature's part in the similarity of the first view.
    background: pd.DataFrame


class _Fold(NamedTuple):
    target: Array
    shared: Array
    similarities: Array
    is_same: Rows


def compare(
    background: Sample, views: Sequence[View], pair: Pair, seed: int, jobs: int | None
) -> Comparison:
    """Calibrate on pairs of the same lengths, by authors whom each fit has not seen."""
    n_texts = background.texts_per_author()
    n_folds = min(2 * len(n_texts) // FEWEST_AUTHORS, 3) if len(n_texts) >= FEWEST_AUTHORS else 1
    fold_of_author = np.argsort(np.argsort(-n_texts, kind="stable")) % n_folds
    tasks = [
        (fold_of_author[background.labels] == fold, rng)
        for fold, rng in enumerate(spawn_generators(seed, n_folds))
    ]
    run = partial(_run_fold, background, views, pair)
    folds = parallel_map(run, tasks, jobs=jobs, label="Comparing the background")

    cues = _cues(np.concatenate([fold.similarities for fold in folds]))
    is_same = np.concatenate([fold.is_same for fold in folds])
    n_pairs = min(int((n_texts - 1).sum()), calibration.MOST_TEXTS_TRUSTED)
    prior = pd.DataFrame(
        {"mean": 2.0 / len(views), "sd": 1.0 / np.sqrt(len(views))}, [view.name for view in views]
    )
    prior.loc["bar"] = 1.5, 1.5
    cases = calibration.balanced_cases(cues, is_same, n_pairs)
    weights = calibration.draw_weights(cases, prior, seed, jobs)

    target = np.mean([fold.target for fold in folds], axis=0)[None]
    log_odds = np.diff(calibration.log_predictive(np.vstack([_cues(target), cues]), weights))[:, 0]
    return Comparison(
        float(log_odds[0]),
        weights @ _cues(target)[0, 1],
        target[0],
        np.mean([fold.shared for fold in folds], axis=0),
        pd.DataFrame({"same_author": is_same.astype(bool), "log_bayes_factor": log_odds[1:]}),
    )


def _cues(similarities: Array) -> Array:
    bar = np.full(len(similarities), -1.0)
    return calibration.against_nothing(np.column_stack([calibration.damp(similarities), bar]))


def _run_fold(
    background: Sample,
    views: Sequence[View],
    pair: Pair,
    task: tuple[NDArray[np.bool_], np.random.Generator],
) -> _Fold:
    is_held_out, rng = task
    test = background.take(np.flatnonzero(is_held_out))
    # With too few authors to spare any, nothing that uses their names may be learnt.
    supervised = not is_held_out.all()
    train = background.take(np.flatnonzero(~is_held_out)) if supervised else background
    by_text = train.merged(train.texts).table
    train = within_limit(train)
    no_snippets = test.take(np.arange(0))
    sides = []
    for words in pair.words:
        texts = draw_texts(test.labels, test.texts, _PASSAGES, rng)
        sides.append(excerpts(test, no_snippets, texts, np.full(len(texts), words), rng))
    first, second = sides
    same = first.labels[:, None] == second.labels
    kinds = np.flatnonzero(~same), np.flatnonzero(same & (first.texts[:, None] != second.texts))
    chosen = [rng.permutation(kind)[:_PAIRS] for kind in kinds]

    target = []
    similarities = []
    shared = np.zeros(background.table.shape[1])
    for number, view in enumerate(views):
        checkpoint()
        embedding = Embedding.learn(train.table, most_widespread(by_text, view))
        cosines = _Cosines(embedding, train if supervised else None)
        among = cosines.between(first.table, second.table)
        centre, spread = among[~same].mean(), max(among[~same].std(), 1e-3)
        similarities.append((among.flat[np.concatenate(chosen)] - centre) / spread)
        target.append((cosines.between(*pair.tables).mean() - centre) / spread)
        if number == 0:
            a, b = (embedding.apply(table).mean(axis=0) for table in pair.tables)
            shared[embedding.columns] = a * b
    is_same = np.repeat([0, 1], [len(each) for each in chosen])
    return _Fold(np.array(target), shared, np.transpose(similarities), is_same)


class _Cosines:
    """Cosines that discount the directions in which one author's passages vary."""

    def __init__(self, embedding: Embedding, train: Sample | None) -> None:
        self.embedding = embedding
        self.residuals = np.zeros((1, len(embedding.columns)), np.float32)
        if train is not None:
            labels = np.unique(train.labels, return_inverse=True)[1]
            self.residuals = embedding.apply(train.table)
            means = add_rows(self.residuals, labels) / np.bincount(labels)[:, None]
            self.residuals -= means.astype(np.float32)[labels]
        self.inverse = ridge_inverse((self.residuals @ self.residuals.T).astype(float), _PENALTY)

    def between(self, first: sparse.csr_array, second: sparse.csr_array) -> Array:
        vectors = np.vstack([self.embedding.apply(first), self.embedding.apply(second)])
        along = vectors @ self.residuals.T
        products = vectors @ vectors.T - along @ self.inverse @ along.T  # Woodbury's identity.
        lengths = np.sqrt(np.maximum(np.diag(products), 1e-12))
        split = first.shape[0]
        return products[:split, split:] / np.outer(lengths[:split], lengths[split:])
