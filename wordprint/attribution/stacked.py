"""The default method: several views, stacked and calibrated on held-out whole texts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from operator import call
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from wordprint.attribution import calibration
from wordprint.attribution.base import AttributionMethod, Fitted, Known, Prediction, State
from wordprint.attribution.calibration import Scored, TrainingCases
from wordprint.attribution.ensemble import Ensemble, fit_ensemble
from wordprint.attribution.excerpts import draw_texts, excerpts
from wordprint.attribution.views import POOL_PER_FEATURE, Array, Rows, View, usable_views
from wordprint.inference.regression.folds import contiguous_folds
from wordprint.runtime.blas import one_thread_each
from wordprint.runtime.parallel import parallel_map, spawn_generators
from wordprint.text.messages import counted, listing

FEWEST_HELD_OUT = 10
_FOLDS = 3
_PASSAGE_WORDS = np.array([50, 120, 300, 1000, 1000, 1000, 2000, 2000, 2000, 4000, 4000, 16000.0])
_PASSAGES_PER_TRIAL = 400
_PASSAGES_PER_BLOCK = 6
_FEW_WORDS = 1000


class _Trial(NamedTuple):
    """Rows to fit, and rows of other texts to test that fit on."""

    train: Rows
    test: Rows
    rng: np.random.Generator


class _Outcome(NamedTuple):
    """Held-out passages, scored against the `candidates` of one fit."""

    scored: Scored
    candidates: Rows
    labels: Rows
    texts: Rows

    def scaled(self, spreads: Array) -> "_Outcome":
        """Return the outcome with its scores in the units of the fit to all texts."""
        return self._replace(scored=self.scored._replace(scores=self.scored.scores / spreads))


@dataclass(frozen=True, kw_only=True)
class Stacked(AttributionMethod):
    """Ridge discriminants of several views, combined by a Bayesian conditional logit."""

    def width(self, top: int | None) -> int:
        """Return more features than are used, so that each fit can choose its own."""
        return POOL_PER_FEATURE * (top or self.top)

    @one_thread_each()
    def fit(self, known: Known, seed: int, jobs: int | None) -> Fitted:
        """Return the fit to all known texts, with weights learnt from fits to some of them."""
        views = usable_views(known.features, known.top, known.blocks.table)
        closed, opened = _plan_trials(known, seed)
        tasks: list[partial[Any]] = [partial(fit_ensemble, known.blocks, views, known.design)]
        tasks += [partial(_run_trial, known, views, trial) for trial in closed + opened]
        ensemble, *unscaled = parallel_map(call, tasks, jobs=jobs, label="Holding texts out")
        outcomes = [each.scaled(ensemble.spreads) for each in unscaled]
        among_known = outcomes[: len(closed)]
        n_held_out = len({text for outcome in among_known for text in outcome.texts})

        cases = _author_cases(among_known, n_held_out)
        weights = calibration.draw_author_weights(cases, len(ensemble.spreads), seed, jobs)
        with_strangers = outcomes[len(closed) :] or _with_imitated_strangers(among_known)
        new_cases = _new_author_cases(with_strangers, weights)
        state, columns = ensemble.to_state()
        state |= _record(among_known, seed, jobs) | {
            "views": np.array([view.name for view in views]),
            "cues": np.array(calibration.author_predictor_names([view.name for view in views])),
            "weights": weights,
            "new_author_weights": calibration.draw_weights(
                new_cases, calibration.NEW_AUTHOR_PRIOR, seed, jobs
            ),
            "n_held_out": np.array(n_held_out),
            "knee": np.array(calibration.KNEE),
        }
        return Fitted(state, columns, _cautions(known, n_held_out))

    def judge(
        self, state: State, table: sparse.csr_array, lengths: Array, jobs: int | None
    ) -> Prediction:
        """Return posterior predictive probabilities, and the Bayes factor for a new author."""
        weights = state["weights"]
        scored = scores_of(state, table, lengths, jobs)
        new_predictors = calibration.new_author_predictors(scored, weights)
        known, new = calibration.log_predictive(new_predictors, state["new_author_weights"]).T
        return Prediction(
            calibration.log_predictive(calibration.author_predictors(scored), weights), new - known
        )

    def evidence(self, state: State, table: sparse.csr_array, best: Rows, rival: Rows) -> Array:
        """Return each feature's part in the lead; only of words, where there are any."""
        ensemble = Ensemble.from_state(state)
        names = state["views"]
        readable = np.array(["words" in name or "tokens" in name for name in names])
        parts = np.zeros(table.shape, np.float32)
        for view in np.flatnonzero(readable | ~readable.any()):
            embedding, model = ensemble.members[view]
            directions = (model.directions @ model.readouts[0]).T / ensemble.spreads[2 * view]
            directions = directions.astype(np.float32)
            lead = directions[best] - directions[rival]
            parts[:, embedding.columns] += embedding.apply(table) * lead
        return parts


def scores_of(state: State, table: sparse.csr_array, lengths: Array, jobs: int | None) -> Scored:
    """Return each row's scores for each author, under a fitted state."""
    ensemble = Ensemble.from_state(state)
    with one_thread_each():
        scores = ensemble.scores(table, jobs) / ensemble.spreads
    return Scored(scores, lengths, ensemble.n_texts, float(state["knee"]))


def _plan_trials(known: Known, seed: int) -> tuple[list[_Trial], list[_Trial]]:
    """Return trials with all the authors as candidates, and trials with a third as strangers."""
    labels = known.blocks.labels
    folds = contiguous_folds(labels, known.blocks.texts, _FOLDS)
    generators = iter(spawn_generators(seed, 2 * _FOLDS))
    # One author's texts alone would teach that the answer is always that author.
    closed = [_Trial(*fold, next(generators)) for fold in folds if np.ptp(labels[fold[1]]) > 0]
    opened = []
    for third in range(_FOLDS if folds and len(known.authors) > 2 else 0):
        train, test = folds[third % len(folds)]
        is_stranger = labels % _FOLDS == third
        test = np.union1d(test, np.flatnonzero(is_stranger))
        opened.append(_Trial(train[~is_stranger[train]], test, next(generators)))
    return closed, opened


def _run_trial(known: Known, views: Sequence[View], trial: _Trial) -> _Outcome:
    blocks = known.blocks
    train = blocks.take(trial.train)
    _, test, rng = trial
    ensemble = fit_ensemble(train, views, known.design)
    count = min(_PASSAGES_PER_TRIAL, _PASSAGES_PER_BLOCK * len(test))
    texts = draw_texts(blocks.labels[test], blocks.texts[test], count, rng)
    words = rng.choice(_PASSAGE_WORDS, len(texts))
    passages = excerpts(blocks, known.snippets, texts, words, rng)
    scored = Scored(ensemble.scores(passages.table), passages.lengths, ensemble.n_texts)
    return _Outcome(scored, np.unique(train.labels), passages.labels, texts)


def _author_cases(outcomes: Sequence[_Outcome], n_texts: int) -> TrainingCases | None:
    """Return the choices among known authors. Together they count for as much as their texts."""
    if not outcomes:
        return None
    predictors = np.concatenate([calibration.author_predictors(each.scored) for each in outcomes])
    # An author with no text held out could never be the answer, and is no option.
    offsets = np.concatenate(
        [
            np.tile(
                np.where(np.isin(each.candidates, each.labels), 0, -np.inf), (len(each.labels), 1)
            )
            for each in outcomes
        ]
    )
    chosen = np.concatenate([each.labels for each in outcomes])
    worth = min(n_texts, calibration.MOST_TEXTS_TRUSTED)
    return TrainingCases(predictors, offsets, chosen, np.full(len(chosen), worth / len(chosen)))


def _with_imitated_strangers(outcomes: Sequence[_Outcome]) -> list[_Outcome]:
    """Return the outcomes and imitated strangers: of two candidates, none can be held out."""
    strangers = []
    for each in outcomes:
        shrinkage = np.resize(np.linspace(0.05, 0.95, 10), len(each.labels))
        scored = each.scored._replace(scores=each.scored.scores * shrinkage[:, None, None])
        strangers.append(each._replace(scored=scored, labels=np.full_like(each.labels, -1)))
    return [*outcomes, *strangers]


def _new_author_cases(outcomes: Sequence[_Outcome], weights: Array) -> TrainingCases | None:
    if not outcomes:
        return None
    predictors = np.concatenate(
        [calibration.new_author_predictors(each.scored, weights) for each in outcomes]
    )
    is_new = np.concatenate([~np.isin(each.labels, each.candidates) for each in outcomes])
    texts = np.concatenate([each.texts for each in outcomes])
    n_texts = min(len(np.unique(texts[is_new])), len(np.unique(texts[~is_new])))
    return (
        calibration.balanced_cases(predictors, is_new.astype(np.intp), n_texts / 2)
        if n_texts
        else None
    )


def _record(outcomes: Sequence[_Outcome], seed: int, jobs: int | None) -> State:
    """Return how each held-out passage fared, under weights learnt from the other trials' texts."""
    rows = [np.empty((0, 4))]
    for each in outcomes:
        others = [other for other in outcomes if other is not each]
        n_texts = len({text for other in others for text in other.texts})
        cases = _author_cases(others, n_texts)
        weights = calibration.draw_author_weights(cases, each.scored.scores.shape[-1], seed, jobs)
        log_shares = calibration.log_predictive(calibration.author_predictors(each.scored), weights)
        verdict = log_shares.argmax(axis=1), np.exp(log_shares.max(axis=1))
        rows.append(np.column_stack([each.scored.lengths, each.labels, *verdict]))
    return {"held_out": np.concatenate(rows).astype(np.float32), "cross_fitted": np.array(True)}


def _cautions(known: Known, n_held_out: int) -> tuple[str, ...]:
    blocks = known.blocks
    messages = []
    if n_held_out < FEWEST_HELD_OUT:
        messages.append(
            f"There is too little known text to calibrate the probabilities: "
            f"{counted(n_held_out, 'whole text')} could be held out, and about {FEWEST_HELD_OUT} "
            "are needed. They rest largely on a prior. Add separate texts by each candidate."
        )
    if (alone := blocks.texts_per_author() == 1).any():
        messages.append(
            f"Only one text is known by {listing(known.authors[alone])}, so style cannot be told "
            "from subject there and calibration cannot check those probabilities. Add a second."
        )
    if (scant := np.bincount(blocks.labels, blocks.lengths) < _FEW_WORDS).any():
        messages.append(
            f"Fewer than {_FEW_WORDS:,} words are known by {listing(known.authors[scant])}: too "
            "few to show a style. Add more text."
        )
    return tuple(messages)
