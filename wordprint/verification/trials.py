"""Cases with known answers, made of the background's texts and scored by fits that lack them."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wordprint.attribution.views import Array, Rows
from wordprint.runtime.parallel import parallel_map, spawn_generators
from wordprint.verification.features import Tables
from wordprint.verification.passages import PassageIndex
from wordprint.verification.scores import Covariate, Scorer, Trials

FEWEST_AUTHORS = 6
_FOLDS = 5
_TRIALS = 1000  # Of each answer.
_MOST_KNOWN = 5


class Material(NamedTuple):
    """A background, counted."""

    tables: Tables
    passages: PassageIndex
    authors: Rows  # For each text: its own number if it has no label, -1 if it is left out.
    rivals: Rows  # Pairs of texts that a PAN problem sets against each other and gives to two.
    top: int
    by_length: bool = False  # As in `Scorer`.
    covariate: Covariate | None = None

    def without(self, texts: Rows) -> "Material":
        """Return the same background with some texts left out."""
        is_out = np.isin(np.arange(len(self.authors)), texts)
        return self._replace(authors=np.where(is_out, -1, self.authors))

    @property
    def texts_per_author(self) -> Rows:
        """How many texts each author has."""
        return np.unique(self.authors[self.authors >= 0], return_counts=True)[1]

    @property
    def is_fitted(self) -> NDArray[np.bool_]:
        """Which passages a fit learns from: the whole ones of texts that are not left out."""
        return ~self.passages.is_excerpt & (self.authors[self.passages.texts] >= 0)

    def scorers(self) -> list[Scorer]:
        """Return a fitted scorer for each view."""
        rows = np.flatnonzero(self.is_fitted)
        texts = self.passages.texts[rows]
        settings = texts, self.authors[texts], self.top, self.by_length
        given = self.covariate
        return [
            Scorer(table[rows], *settings, given and given._replace(tables=[given.tables[view]]))
            for view, table in enumerate(self.tables)
        ]


class Record(NamedTuple):
    """What became of each trial."""

    scores: Array  # By view.
    words: Array  # On the two sides.
    departures: Array
    is_same: NDArray[np.bool_]
    is_random: NDArray[np.bool_]  # By two authors, and not picked for being alike.


def run_trials(material: Material, seed: int, jobs: int | None) -> Record:
    """Return the trials' scores, holding out a fifth of the authors (if few, texts) at a time."""
    folds = _folds(material)
    tasks = list(zip(folds, spawn_generators(seed, len(folds)), strict=True))
    run = partial(_run_fold, material, _TRIALS // max(len(folds), 1))
    records = parallel_map(run, tasks, jobs=jobs, label="Comparing the background")
    no = np.zeros(0, bool)
    empty = Record(np.zeros((0, len(material.tables))), np.zeros((0, 2)), np.zeros(0), no, no)
    return Record(*map(np.concatenate, zip(empty, *filter(None, records), strict=True)))


def _folds(material: Material) -> list[Rows]:
    texts = np.flatnonzero(material.authors >= 0)
    n_authors = len(material.texts_per_author)
    if len(texts) < FEWEST_AUTHORS:
        return []
    if n_authors < FEWEST_AUTHORS:
        n_folds = min(_FOLDS, len(texts) // 3)
        in_order = texts[np.argsort(material.authors[texts], kind="stable")]
        return [in_order[fold::n_folds] for fold in range(n_folds)]
    groups = material.authors.copy()
    for first, second in material.rivals:  # Rivals are held out together, while folds stay even.
        both = np.isin(groups, groups[[first, second]])
        if groups[both].min() >= 0 and both.sum() <= len(texts) / (2 * _FOLDS):
            groups[both] = groups[first]
    _, codes, sizes = np.unique(groups[texts], return_inverse=True, return_counts=True)
    n_folds = min(_FOLDS, n_authors // 2)
    folds = np.argsort(np.argsort(-sizes, kind="stable"))[codes] % n_folds
    return [texts[folds == fold] for fold in range(n_folds)]


def _run_fold(
    material: Material, n_trials: int, task: tuple[Rows, np.random.Generator]
) -> Record | None:
    held_out, rng = task
    drawn = {
        (known.tobytes(), unknown.tobytes()): (known, unknown, *kind)
        for known, unknown, *kind in _draw_trials(material, held_out, n_trials, rng)
    }
    if not drawn:
        return None
    known, unknown, is_same, is_random = zip(*drawn.values(), strict=True)
    rows, trials = Trials(known, unknown).compact()
    words = material.passages.words[rows]
    scorers = material.without(held_out).scorers()
    scores = [
        scorer.score(table[rows], words, trials).diagonal()
        for scorer, table in zip(scorers, material.tables, strict=True)
    ]
    departures = scorers[0].departure(material.tables[0][rows], words, trials)
    kinds = np.array(is_same), np.array(is_random)
    return Record(np.transpose(scores), trials.words(words), departures, *kinds)


def _draw_trials(
    material: Material, texts: Rows, n_trials: int, rng: np.random.Generator
) -> Iterator[tuple[Rows, Rows, bool, bool]]:
    """Return trials of some texts of an author against another of theirs, and someone else's."""
    passages = material.passages

    def sample(text: int) -> Rows:
        own = passages.texts == text
        whole, excerpts = (np.flatnonzero(own & (passages.is_excerpt == x)) for x in (False, True))
        chance = rng.random()
        if chance < 0.3 and len(excerpts):
            return rng.choice(excerpts, 1)
        return rng.choice(whole, 1) if chance < 0.6 else whole

    authors = material.authors[texts]
    rivals = material.rivals[np.isin(material.rivals, texts).all(axis=1)]
    numbers, sizes = np.unique(authors, return_counts=True)
    for author in rng.choice(numbers[sizes >= min(int(sizes.max()), 2)], n_trials):
        own = rng.permutation(texts[authors == author])
        n_known = rng.integers(1, min(max(len(own), 2), _MOST_KNOWN + 1))
        known = np.sort(np.concatenate([sample(text) for text in own[:n_known]]))
        if len(rest := own[n_known:]):
            yield known, sample(rng.choice(rest)), True, False
        if len(others := texts[authors != author]):
            yield known, sample(rng.choice(others)), False, True
        if len(picked := np.intersect1d(rivals[np.isin(rivals[:, 0], own), 1], others)):
            yield known, sample(rng.choice(picked)), False, False
