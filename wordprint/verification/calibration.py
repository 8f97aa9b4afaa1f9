"""From scores to Bayes factors, by a `ScoreStacking` fitted to the background's own trials."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from wordprint.attribution import calibration as stacking
from wordprint.attribution.views import Array, Rows
from wordprint.text.messages import counted
from wordprint.verification.passages import PASSAGE_WORDS
from wordprint.verification.trials import FEWEST_AUTHORS, Material, Record, run_trials

_WORDS_FOR_HALF_THE_SIGNAL = 300.0
_USUAL_SIGNAL = 0.75
_EVEN_SCORE = 1.15  # At the usual signal, the score that favours neither answer, a priori.
_KNEE = 3.0  # Beyond this, scores grow only logarithmically.
_MOST_TRIALS_TRUSTED = 100
_RIVALS_SHARE = 0.6
_LEAST_DEPARTURE = 0.25
_ONE_AUTHOR_S_EXCESS = 1.5  # Pairs by one author depart further, and without labels none is seen.
_MOST_WITHOUT_LABELS = 10.0
_STRANGERS_EXCESS = 3.0  # In scores, over the number of authors.
_LONGEST_TRIED = 50_000  # Words on one side.


def signal(words: Array) -> Array:
    """Return the share of signal in a comparison of so many words on each side."""
    return np.sqrt((words / (words + _WORDS_FOR_HALF_THE_SIGNAL)).prod(axis=1))


def prior(views: Sequence[str]) -> pd.DataFrame:
    """Return the prior of the weights: the curve that is usual in other corpora."""
    rows = {"score": (2.4, 0.5), "bar": (0.0, 0.5), "bar by length": (0.0, 1.0)}
    rows |= {f"{view} over the mean": (0.0, 0.4) for view in views}
    return pd.DataFrame.from_dict(rows, orient="index", columns=["mean", "sd"])


def supported(texts_per_author: Rows) -> float:
    """Return the largest Bayes factor, either way, that a background can support.

    No error in n independent trials bounds a rate at about 1 / (n + 1). Trials by one author number
    the texts beyond each author's first, and those by two the pairs of authors. A background
    without labels rests on the prior, and earns a little with its size.
    """
    n_authors = len(texts_per_author)
    n_trials = min(int(texts_per_author.sum()) - n_authors, n_authors * (n_authors - 1) / 2)
    return float(max(1 + n_trials, min(1 + n_authors / 3, _MOST_WITHOUT_LABELS)))


def capped(log_factors: Array, caps: Array | float) -> Array:
    """Return log Bayes factors shrunk towards a cap that they never pass, in the same order."""
    limits = np.log(caps)
    return limits * np.tanh(log_factors / np.where(limits > 0, limits, np.inf))


def training_cases(
    record: Record, texts_per_author: Rows, n_weights: int
) -> stacking.TrainingCases | None:
    """Return the trials, weighted to count as no more cases than their authors and texts make."""
    if not record.is_same.any() or not record.is_random.any():
        return None
    n_repeats, n_paired = (texts_per_author - 1).sum(), (texts_per_author > 1).sum()
    n_cases = min(n_repeats, 2 * n_paired, _MOST_TRIALS_TRUSTED)
    kinds = np.where(record.is_same, 0, np.where(record.is_random, 1, 2))
    numbers = np.bincount(kinds, minlength=3)
    rivals = min(numbers[2] / numbers[1] * 2, _RIVALS_SHARE)
    # Both answers weigh the same, so that the fitted odds are a Bayes factor.
    importance = n_cases * np.array([1, 1 - rivals, rivals])[kinds] / numbers[kinds]
    predictors = _predictors(record, record.scores, record.words, n_weights)
    answers = record.is_same.astype(np.intp)
    return stacking.TrainingCases(predictors, np.zeros(predictors.shape[:2]), answers, importance)


class Calibration(NamedTuple):
    """The background's trials, and draws of the weights that they give."""

    record: Record
    weights: Array

    @classmethod
    def fit(
        cls, material: Material, prior: pd.DataFrame, seed: int, jobs: int | None
    ) -> "Calibration":
        """Return the trials, and draws of the weights from their posterior."""
        record = run_trials(material, seed, jobs)
        cases = training_cases(record, material.texts_per_author, len(prior))
        return cls(record, stacking.draw_weights(cases, prior, seed, jobs))

    def log_factors(self, scores: Array, words: Array) -> Array:
        """Return the log Bayes factors, before any cap, with the weights integrated out."""
        if not len(scores):
            return np.zeros(0)
        predictors = _predictors(self.record, scores, words, self.weights.shape[1])
        return np.diff(stacking.log_predictive(predictors, self.weights))[:, 0]

    def intervals(self, scores: Array, words: Array) -> Array:
        """Return the log Bayes factors' 95% intervals, from the uncertainty of the weights."""
        predictors = _predictors(self.record, scores, words, self.weights.shape[1])
        draws = predictors[:, 1] @ self.weights.T
        return np.quantile(draws, [0.025, 0.975], axis=1).T

    def chance(self, quantile: float = 0.5) -> Array:
        """Return a quantile of each view's scores between two authors."""
        return _chance(self.record, quantile)

    def understatement(self, n_authors: int) -> Array:
        """Return how much more two strangers score than the trials show, by view.

        Strangers share the error of a centre made of few authors. Where none can be spared, the
        trials hold out only texts, and miss that.
        """
        is_blank = ~self.record.scores.any(axis=0) & bool(len(self.record.scores))
        return np.where(is_blank | (n_authors >= FEWEST_AUTHORS), 0, _STRANGERS_EXCESS / n_authors)

    def widest_departure(self, trials: Rows) -> float:
        """Return a `Scorer.departure` that these of the background's trials seldom exceed."""
        departures = self.record.departures[trials]
        seen = max(np.quantile(departures, 0.975) if len(departures) else 0, _LEAST_DEPARTURE)
        return seen if self.record.is_same.any() else _ONE_AUTHOR_S_EXCESS * seen

    def supported_if_unlike(self, cap: float) -> float:
        """Return what is left of a cap when only the trials that seem unlike the rest count.

        Those are the ones by one author, if there are any, that pass `widest_departure`.
        """
        departures, is_same = self.record.departures, self.record.is_same
        if not len(departures):
            return 1.0
        is_unlike = departures > self.widest_departure(np.arange(len(departures)))
        is_unlike = is_unlike[is_same] if is_same.any() else is_unlike
        return float(1 + (cap - 1) * (is_unlike.sum() + 1) / (len(is_unlike) + 2))

    def like(self, words: Array) -> Rows:
        """Return the half of the trials whose lengths are nearest to these."""
        gaps = np.abs(signal(self.record.words) - np.median(signal(words)))
        return np.flatnonzero(gaps <= np.median(gaps)) if len(gaps) > 200 else np.arange(len(gaps))


def _chance(record: Record, quantile: float) -> Array:
    scores = record.scores[record.is_random]
    return np.quantile(scores, quantile, axis=0) if len(scores) else np.zeros(scores.shape[1])


def _predictors(record: Record, scores: Array, words: Array, n_weights: int) -> Array:
    """Return the terms of d (z - d / 2), the log ratio of two normals; d grows with length.

    The last, for a side that averages many passages, is used only by a prior with a row for it.
    """
    share = signal(words)
    damped = stacking.damp(scores - _chance(record, 0.5), _KNEE)
    mean = damped.mean(axis=1)
    log_passages = np.log(np.clip(words.max(axis=1), PASSAGE_WORDS, _LONGEST_TRIED) / PASSAGE_WORDS)
    predictors = [
        share * (mean - _EVEN_SCORE * share / _USUAL_SIGNAL),
        -np.ones(len(share)),
        _USUAL_SIGNAL - share,
        *(share * (damped.T - mean)),
        log_passages * share * (mean - share),
    ]
    return stacking.with_baseline_option(np.column_stack(predictors[:n_weights]))


def size_caution(name: str, texts_per_author: Rows) -> str | None:
    """Return a warning if a part of a background has too few authors to calibrate well."""
    n_paired, n_texts = int((texts_per_author > 1).sum()), int(texts_per_author.sum())
    if n_paired >= FEWEST_AUTHORS:
        return None
    subject = "The background" if name == "background" else f"The background's part {name}"
    if n_paired:
        fault = f"has {counted(n_paired, 'author')} with two or more texts, too few to calibrate"
        fault += " the Bayes factor well"
    else:
        small = "only " if n_texts < 30 else ""
        fault = f"has {small}{counted(n_texts, 'text')}, no two of them labelled with one "
        fault += "author, so the Bayes factor rests on the curve that is usual in other corpora"
    return (
        f"{subject} {fault}. The factor is held within {supported(texts_per_author):.3g}. Give it "
        f"{FEWEST_AUTHORS} or more authors with several texts each."
    )
