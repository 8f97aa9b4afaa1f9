"""Does the hand change along this text, and where?"""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import TYPE_CHECKING, ClassVar, TypedDict, Unpack

import numpy as np
import pandas as pd

from wordprint.analyses.common.base import recorded
from wordprint.analyses.common.evidence import (
    WORDS_PER_GROUP,
    evidence,
)
from wordprint.analyses.common.fitted import AFTER_THE_FACT, IF_TWO, FittedAnalysis, fit
from wordprint.analyses.common.hands import (
    Sampling,
    checked_separation,
    likeliest_side,
    passages_of,
    second_hand,
)
from wordprint.analyses.common.inputs import (
    STYLE_TOP,
    checked_likelihood,
    load_table,
    style_features,
)
from wordprint.analyses.common.provenance import Json
from wordprint.analyses.common.wording import (
    CANNOT_TELL,
    SEPARATION_METHOD,
    quoted,
    separation_sentence,
)
from wordprint.analyses.options.authorship import ChangepointOptions
from wordprint.errors import InputError
from wordprint.models.change.changepoint import ChangePoint
from wordprint.models.change.gaussian_changepoint import GaussianChangePoint
from wordprint.models.change.gaussian_multiple_changepoints import GaussianMultipleChangePoints
from wordprint.models.change.multiple_changepoints import MultipleChangePoints
from wordprint.models.mixture.separation import Passages
from wordprint.option import takes_options
from wordprint.posterior.convert import Result, pooled_draws
from wordprint.posterior.markers import marker_features
from wordprint.posterior.sequence import describe
from wordprint.report import Block, Figure, Paragraph, Word, Words
from wordprint.text import Source, count
from wordprint.text.messages import counted, listing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWS = 500
_GAUSSIAN_FEATURES = 300
_MULTINOMIAL_FEATURES = 100
_LEAST_CHANGED_DRAWS = 20
_FEATURES_DRAWN = 5
_SCREENING_DRAWS = 200
_FURTHER_CHANGE = 0.5  # The prior odds, shared among all the places that the model offers.
_ONE_CHANGE_FITS = 0.85
_ROWS = {
    "gaussian": "standardised root frequencies were taken to be Gaussian, with first-order "
    "autoregressive drift along the text",
    "dirichlet-multinomial": "counts were Dirichlet-multinomial with a learnt precision",
    "multinomial": "counts were multinomial with uniform priors on their rates",
}

_OneChange = ChangePoint | GaussianChangePoint
_SeveralChanges = MultipleChangePoints | GaussianMultipleChangePoints


@dataclass(kw_only=True, eq=False, repr=False)
class Change(FittedAnalysis):
    """The outcome of `changepoint`.

    Attributes
    ----------
    p_change : float
        The probability of at least one change, which was one half beforehand.
    location : pandas.Series
        For each document but the last, the probability that the hand changes after it, given
        that it changes somewhere.
    features : pandas.DataFrame
        The features that move most.
    n_changes : pandas.Series or None
        The probability of each number of changes, if several were looked for.
    separation : float or None
        With the Gaussian likelihood, how sharp the text's best division is, as in `segment`.
        `p_change` rests on this, and not on the ``model``, which only places the change.
    """

    title: ClassVar[str] = "Where does the hand change?"
    _most_rows: ClassVar[int | None] = 10
    model: _OneChange | _SeveralChanges
    p_change: float
    location: pd.Series
    features: pd.DataFrame
    n_changes: pd.Series | None = None
    separation: float | None = None
    _takes_turns: bool = False

    @property
    def answer(self) -> str:
        """Whether there is a change, and after which document."""
        turns = " The text divides better into turns than at these places: try segment."
        return self._verdict() + turns * (self._takes_turns and self.p_change > 0.5)

    def _verdict(self) -> str:
        chance = f"(probability of a change {quoted(self.p_change)})"
        documents = f"The {len(self.counts):,} documents"
        if self.p_change <= 0.1:
            return f"{documents} show no change of hand {chance}."
        if self.p_change <= 0.7:
            return (
                f"{documents} do not tell whether the hand changes {chance}. "
                + f"{CANNOT_TELL} " * (self.p_change < 0.5)
                + f"The likeliest place is after {self.location.idxmax()}."
            )
        if self.n_changes is not None:
            number = int(self.n_changes.iloc[1:].idxmax())
            places = self.location[self.location.rank(ascending=False, method="first") <= number]
            return (
                f"The hand most probably changes {counted(number, 'time')} (probability "
                f"{quoted(self.n_changes[number])}; of any change, {quoted(self.p_change)}). The "
                f"likeliest places are after {listing(places.index)}."
            )
        assert isinstance(self.model, _OneChange)
        places = self.model.credible_set(self.result)
        others = f" With 95% probability it is after one of: {listing(places.index)}."
        return (
            f"The hand {'changes' if self.p_change > 0.95 else 'may change'} {chance}, most "
            f"probably after {places.idxmax()} (probability {quoted(places.max())})."
        ) + (others if len(places) > 1 else "")

    def _convergence(self) -> str:
        exact = self.result.attrs["engine"] == "exact"
        what = "probabilities" if self.separation is None else "places"
        return f"The {what} are computed exactly." if exact else super()._convergence()

    def _diagnostics(self) -> list[tuple[str, str]]:
        if self.separation is None:
            return super()._diagnostics()
        return [*super()._diagnostics(), ("Separation", separation_sentence(self.separation))]

    @property
    def methods(self) -> str:
        """A paragraph on the method."""
        changes = "one change-point, equally likely after any document"
        if self.n_changes is not None:
            changes = "change-points, each further one being half as likely"
        whether = (
            " That model only placed the change. Whether there is one was judged by a hidden "
            f"Markov model of two hands, which may take turns. {SEPARATION_METHOD}"
        )
        return (
            f"{self._data_sentence()} Following Girón, Ginebra and Riba (2005), the prior gave "
            f"half its mass to no change and half to {changes}. Within a segment, "
            f"{_ROWS[self.likelihood]}. {self._sampling_sentence()}"
        ) + whether * (self.separation is not None)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the likeliest ``places``, the ``features`` and each unit's ``description``."""
        places = pd.DataFrame(
            {"p_change_after": self.location * self.p_change, "given_a_change": self.location}
        )
        tables = {"places": places.sort_values("given_a_change", ascending=False, kind="stable")}
        if self.n_changes is not None:
            tables["n_changes"] = self.n_changes.to_frame()
        return tables | {"features": self.features, "description": describe(self.counts)}

    def to_dict(self) -> dict[str, Json]:
        """Return the documents, the probability of a change, and its place given one."""
        fields: dict[str, Json] = {"p_change": self.p_change, "location": self.location.to_dict()}
        if self.n_changes is not None:
            fields["n_changes"] = {str(k): float(p) for k, p in self.n_changes.items()}
        return self._shared_fields() | fields | {"separation": self.separation}

    def _figures(self) -> list[Figure]:
        from wordprint import plots

        chances = self.location * self.p_change
        ranked = self.n_changes is None and not self.features.empty
        features = list(self.features["feature"][:_FEATURES_DRAWN]) if ranked else None
        figures = [
            Figure(
                lambda ax: plots.change_point(
                    chances, self.counts, features=features, ax=ax, **self._marks
                ),
                "Below, the probability that the hand changes at each place. Above, the features "
                "that move most, each on a scale of its own from zero: a dot for each document and "
                "a line for the mean.",
            )
        ]

        def number(ax: Axes | None) -> Axes:
            ax = plots.n_clusters(self.n_changes, ax=ax)
            ax.set_xlabel("Number of changes")
            return ax

        if self.n_changes is not None:
            figures.append(Figure(number, "The probability of each number of changes."))
        elif ranked and self.p_change >= 0.5:
            caption = "The features that change most surely, and by how much."
            figures.append(Figure(lambda ax: plots.log_ratios(self.features, ax=ax), caption))
        return figures

    def _evidence(self) -> list[Block]:
        if self.features.empty:
            return [Paragraph("No place of change stands out, so no word marks one.")]
        if self.n_changes is not None:
            return evidence(AFTER_THE_FACT, self._words_by_segment(), self.corpora)
        remark = AFTER_THE_FACT if self.p_change >= 0.5 else IF_TWO
        return evidence(remark, self._words_by_side(), self.corpora)

    def _words_by_segment(self) -> list[Words]:
        changes = np.cumsum(self.location.to_numpy() * self.p_change > 0.5)
        segments = pd.Series(np.append(0, changes), self.counts.documents, name="segment")
        return self._marker_words(
            self.features, segments, lambda _, ids: " to ".join(ids[[0, -1]].unique())
        )

    def _words_by_side(self) -> list[Words]:
        before = np.arange(len(self.counts)) <= self.location.argmax()
        leading = self.features.head(2 * WORDS_PER_GROUP)
        groups = []
        for side, rows, sign in (("before", before, 1), ("after", ~before, -1)):
            words = [
                Word(
                    row.feature,
                    _times(*np.exp(sign * np.array([row.mean, row.lower, row.upper]))),
                    self._examples(row.feature, rows),
                )
                for row in leading[sign * leading["mean"] > 0].itertuples()
            ]
            if words:
                groups.append(Words(f"Commoner {side} the change", words))
        return groups


def _times(ratio: float, *bounds: float) -> str:
    return f"{ratio:,.1f} times as common (95% interval {min(bounds):,.1f} to {max(bounds):,.1f})"


@recorded
@takes_options(draws=_DRAWS)
def changepoint(source: Source, **options: Unpack[ChangepointOptions]) -> Change:
    """Find where a sequence of documents, or one long text, changes hands.

    By default the Gaussian likelihood takes the 300 most frequent words, and the others 100.

    Parameters
    ----------
    source : texts or a table of counts, in order

    Returns
    -------
    Change
    """
    likelihood = checked_likelihood(options["likelihood"])
    gaussian = likelihood == "gaussian"
    if options["multiple"] and likelihood == "dirichlet-multinomial":
        raise InputError("Several change-points need the gaussian or the multinomial likelihood.")
    median = checked_separation(options["separation"], likelihood)
    top = _GAUSSIAN_FEATURES if gaussian else _MULTINOMIAL_FEATURES
    counts, corpora, marks = load_table(source, options, default_top=top)
    model: _OneChange | _SeveralChanges
    if options["multiple"]:
        model = (GaussianMultipleChangePoints if gaussian else MultipleChangePoints)(counts)
    elif gaussian:
        model = GaussianChangePoint(counts)
    else:
        model = ChangePoint(counts, "testing", likelihood=likelihood)
    result = fit(model, options, _DRAWS)
    found = _single(model, result) if isinstance(model, _OneChange) else _several(model)
    change = Change(
        model=model, result=result, likelihood=likelihood, corpora=corpora, _marks=marks, **found
    )
    if gaussian:
        if corpora and all(options.get(name) is None for name in ("features", "top", "words")):
            text = corpora[0].select(list(counts.documents))
            counts = count(text, style_features(text, None), top=STYLE_TOP, jobs=options["jobs"])
        sampling = Sampling(_SCREENING_DRAWS, None, options["random_seed"], options["jobs"])
        _reweigh(change, passages_of(counts), median, sampling)
    return change


def _reweigh(change: Change, passages: Passages, median: float, sampling: Sampling) -> None:
    """Replace the model's own probability of a change, which takes any shift for a new hand."""
    second = second_hand(passages, median, sampling, quietly=True)
    change.p_change = second.verdict.several
    change.separation = second.verdict.separation
    cuts = np.array([change.location.argmax()])
    if change.n_changes is not None:
        given_any = change.n_changes.to_numpy()[1:] + np.finfo(float).tiny
        if (sure := np.flatnonzero(change.location.to_numpy() > 0.5)).size:
            kept = _between_hands(passages, sure, len(change.counts), median)
            number = reduce(np.convolve, np.column_stack([1 - kept, kept]))
            given_any = np.pad(number[1:], (0, len(given_any)))[: len(given_any)]
            nearest = np.abs(np.arange(len(change.location))[:, None] - sure).argmin(axis=1)
            change.location = (change.location * kept[nearest] / number[1:].sum()).clip(upper=1)
            cuts = np.flatnonzero(change.location.to_numpy() > 0.5)
        given_any = change.p_change * given_any / given_any.sum()
        change.n_changes[:] = np.append(1 - change.p_change, given_any)
    segments = np.searchsorted(cuts, np.arange(len(change.counts)))
    if change.n_changes is not None:
        change.features = marker_features(change.counts, pd.Series(segments, name="segment"))
    side = pd.Series(passages.spread(likeliest_side(second.chances)))
    agreement = np.mean(side == (side.groupby(segments).transform("mean") > 0.5))
    change._takes_turns = bool(agreement < _ONE_CHANGE_FITS)


def _between_hands(passages: Passages, cuts: np.ndarray, n: int, median: float) -> np.ndarray:
    """Return the probability that each cut is between hands, by the segments on its two sides.

    The weakest is judged and removed first, so that a segment is not kept short by a false cut.
    """
    odds = _FURTHER_CHANGE / len(cuts)
    chances = np.empty(len(cuts))
    left = list(range(len(cuts)))
    while left:
        segments = np.searchsorted(cuts[left], np.arange(n))
        parts = [passages.holding(segments == at) for at in range(len(left) + 1)]
        found = [
            passages.weigh(first[None], median, among=first | second, odds=odds).found
            for first, second in pairwise(parts)
        ]
        chances[left] = found
        if min(found) > 0.5:
            break
        del left[int(np.argmin(found))]
    return chances


class _Findings(TypedDict):
    p_change: float
    location: pd.Series
    features: pd.DataFrame
    n_changes: pd.Series | None


def _single(model: _OneChange, result: Result) -> _Findings:
    features = pd.DataFrame(columns=["feature", "mean", "sd", "lower", "upper", "z"])
    if np.sum(pooled_draws(result, "location") < len(model.counts) - 1) >= _LEAST_CHANGED_DRAWS:
        features = model.log_ratios(result, by="z").reset_index()
    location = model.location(result, given_change=True)
    return {
        "p_change": model.p_change(result),
        "location": location,
        "features": features,
        "n_changes": None,
    }


def _several(model: _SeveralChanges) -> _Findings:
    numbers = model.n_changes()
    segments = np.append(0, np.cumsum(model.change_after().to_numpy() > 0.5))
    return {
        "p_change": min(float(numbers.iloc[1:].sum()), 1.0),
        "location": model.change_after(given_change=True),
        "features": marker_features(model.counts, pd.Series(segments, name="segment")),
        "n_changes": numbers,
    }
