"""From scores to the predictors of `ScoreStacking`, and from its draws to probabilities."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax

from wordprint.attribution.views import Array, Rows

KEPT_DRAWS = 250
# Held-out texts share more subjects with the known ones than new texts will. Beyond this many,
# the weights would learn that, and predict later texts worse.
MOST_TEXTS_TRUSTED = 400
KNEE = 2.5  # Scores beyond this many standard deviations are damped: their tails are heavy.
_TEXT_TO_AUTHOR_VARIANCE = 3.0
_WORDS_FOR_HALF_THE_SIGNAL = 300.0
_OPTIONS_PER_BATCH = 500  # So that a batch stays in the processor's cache.

# Normal priors of the weights, as mean and standard deviation.
_TOTAL = 5.0, 1.6
_BY_LENGTH = 0.0, 1.0
_BAR = 2.0, 2.0
_SD_OF_DEVIATIONS = 1.2  # Of their sum.

NEW_AUTHOR_PRIOR = pd.DataFrame(
    {"mean": [6.0, 3.0, 2.0], "sd": [2.0, 2.0, 0.7]}, ["bar", "bar by length", "best score"]
)


class Scored(NamedTuple):
    """Passages with their scores in standard deviations, as passages x authors x scores."""

    scores: Array
    lengths: Array
    n_texts: Rows
    knee: float = KNEE

    @property
    def reliability(self) -> Array:
        """The share of signal in each author's profile, by the Spearman-Brown formula.

        It lets weights learnt with part of the known texts serve for all of them.
        """
        return self.n_texts / (self.n_texts + _TEXT_TO_AUTHOR_VARIANCE)

    @property
    def relative_length(self) -> Array:
        """Each passage's length, from -1 for a few words through 0 for 1,000 to 1 for a book."""
        return (self.lengths - 1000.0) / (self.lengths + 1000.0)

    @property
    def signal(self) -> Array:
        """The share of signal in each passage's profile."""
        return self.lengths / (self.lengths + _WORDS_FOR_HALF_THE_SIGNAL)

    @property
    def free_share(self) -> float:
        """The degrees of freedom for each author, (k - 1) / k: what one gains, the others lose."""
        return 1.0 - 1.0 / len(self.n_texts)

    def damped(self) -> Array:
        """Return the scores, drawn towards zero for short passages and little-known authors."""
        weight = np.sqrt(np.outer(self.signal, self.reliability))
        return damp(self.scores, self.knee) * weight[..., None]


def damp(scores: Array, knee: float) -> Array:
    """Return scores that are unchanged when small, and grow only logarithmically when large."""
    return knee * np.arcsinh(scores / knee)


def author_predictor_names(view_names: Sequence[str]) -> list[str]:
    """Return the names of `author_predictors`."""
    names = [f"{view} {score}" for view in view_names for score in ("contrast", "resemblance")]
    return [*names, "score by length", "bar"]


def author_predictors(scored: Scored) -> Array:
    """Return passages x authors x predictors for the choice among the candidates."""
    damped = scored.damped()
    by_length = damped.mean(axis=-1) * scored.relative_length[:, None]
    # A well-known author is expected to score high, so the same score says less.
    bar = -np.outer(scored.signal, scored.reliability)
    return np.dstack([damped, by_length, bar]) * scored.free_share


def new_author_predictors(scored: Scored, author_weights: Array) -> Array:
    """Return passages x (a candidate, a new author) x predictors, given the authors' weights."""
    weights = author_weights.mean(axis=0)
    damped = scored.damped()
    shares = softmax(author_predictors(scored) @ weights, axis=1)
    blend = weights[: damped.shape[-1]]
    best = (shares * (damped @ blend)).sum(axis=1) / max(blend.sum(), 2.0)
    bar = shares @ scored.reliability * scored.signal * scored.free_share
    return with_baseline_option(np.column_stack([bar, bar * scored.relative_length, -best]))


def with_baseline_option(predictors: Array) -> Array:
    """Return a yes-or-no question's predictors as two options, the first of them all zeros."""
    return np.stack([np.zeros_like(predictors), predictors], axis=1)


class TrainingCases(NamedTuple):
    """Held-out passages, ready for `ScoreStacking`."""

    predictors: Array
    offsets: Array
    chosen: Rows
    importance: Array


def draw_weights(
    cases: TrainingCases | None, prior: pd.DataFrame, seed: int, jobs: int | None
) -> Array:
    """Return draws of the weights from their posterior; without cases, from their prior."""
    if cases is None:
        half = np.random.default_rng(seed).standard_normal((KEPT_DRAWS // 2, len(prior)))
        return prior["mean"].to_numpy() + np.vstack([half, -half]) * prior["sd"].to_numpy()
    from wordprint.models.regression.stacking import ScoreStacking  # Judging needs no model.

    model = ScoreStacking(
        cases.predictors, cases.chosen, prior, offsets=cases.offsets, importance=cases.importance
    )
    return model._draw_weights(KEPT_DRAWS, seed, jobs)


def draw_author_weights(
    cases: TrainingCases | None, n_scores: int, seed: int, jobs: int | None
) -> Array:
    """Return draws of the weights of `author_predictors`.

    A score's weight is an equal share of a total, plus a small deviation of its own: known texts
    flatter the views that follow the subject. The total has one prior for any views.
    """
    deviations = [(0.0, _SD_OF_DEVIATIONS / np.sqrt(n_scores))] * n_scores
    prior = pd.DataFrame([*deviations, _BY_LENGTH, _BAR, _TOTAL], columns=["mean", "sd"])
    if cases is not None:
        mean_score = cases.predictors[..., :n_scores].mean(axis=-1)
        cases = cases._replace(predictors=np.dstack([cases.predictors, mean_score]))
    draws = draw_weights(cases, prior, seed, jobs)
    draws[:, :n_scores] += draws[:, -1:] / n_scores
    return draws[:, :-1]


def balanced_cases(predictors: Array, answers: Rows, n_texts: float) -> TrainingCases:
    """Return cases in which yes and no weigh alike, so that fitted odds are a Bayes factor."""
    importance = n_texts / np.bincount(answers)[answers]
    return TrainingCases(predictors, np.zeros(predictors.shape[:2]), answers, importance)


def log_predictive(predictors: Array, weights: Array) -> Array:
    """Return each option's log probability, averaged over the draws of the weights."""
    parts = []
    for batch in np.array_split(predictors, predictors[..., 0].size // _OPTIONS_PER_BATCH + 1):
        shares = batch @ weights.T
        shares -= shares.max(axis=1, keepdims=True)
        np.exp(shares, out=shares)
        shares /= shares.sum(axis=1, keepdims=True)
        parts.append(shares.mean(axis=-1))
    return np.log(np.maximum(np.concatenate(parts), np.finfo(float).tiny))
