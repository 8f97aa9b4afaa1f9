"""Does the hand change along this text, and where?"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Unpack

import numpy as np
import pandas as pd

from wordprint.analyses.common.base import recorded
from wordprint.analyses.common.evidence import WORDS_PER_GROUP, evidence
from wordprint.analyses.common.fitted import AFTER_THE_FACT, IF_TWO, fit
from wordprint.analyses.common.inputs import ModelData, checked_likelihood, most_frequent
from wordprint.analyses.common.provenance import Json
from wordprint.analyses.common.wording import quoted
from wordprint.analyses.hands.data import given_priors, load_data, load_for_paper, with_covariates
from wordprint.analyses.hands.fitting import (
    CANNOT_TELL,
    WorkAnalysis,
    fit_work,
    model_of,
    shares_of,
    telling_words,
)
from wordprint.analyses.options.authorship import ChangepointOptions
from wordprint.errors import InputError
from wordprint.models.authorship.model import AuthorshipModel
from wordprint.models.change.changepoint import ChangePoint
from wordprint.models.change.multiple_changepoints import MultipleChangePoints
from wordprint.models.common.given_priors import parameter_of
from wordprint.option import takes_options
from wordprint.posterior.convert import Result, pooled_draws
from wordprint.posterior.markers import marker_features
from wordprint.posterior.sequence import describe
from wordprint.priors import Prior
from wordprint.report import Block, Figure, Paragraph, Word, Words
from wordprint.text import Counts, Source
from wordprint.text.messages import counted, listing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWS = 500
_LEAST_CHANGED_DRAWS = 20
_FEATURES_DRAWN = 5
_FEATURES_LISTED = 300
_ROWS = {
    "dirichlet-multinomial": "counts were Dirichlet-multinomial with a learnt precision",
    "multinomial": "counts were multinomial with uniform priors on their rates",
}


@dataclass(kw_only=True, eq=False, repr=False)
class Change(WorkAnalysis):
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
    """

    title: ClassVar[str] = "Where does the hand change?"
    _most_rows: ClassVar[int | None] = 10
    model: AuthorshipModel | ChangePoint | MultipleChangePoints
    p_change: float
    location: pd.Series
    features: pd.DataFrame
    n_changes: pd.Series | None = None
    _takes_turns: bool = False

    @property
    def answer(self) -> str:
        """Whether there is a change, and after which document."""
        turns = " Parts that take turns were read as one author's voices: try segment."
        return self._verdict() + turns * self._takes_turns + self._caveat

    def _verdict(self) -> str:
        chance = f"(probability of a change {quoted(self.p_change)})"
        documents = f"The {len(self.counts):,} documents{f' of {self._name}' * bool(self._name)}"
        hand = f"In {self._name} the hand" if self._name else "The hand"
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
                f"{hand} most probably changes {counted(number, 'time')} (probability "
                f"{quoted(self.n_changes[number])}; of any change, {quoted(self.p_change)}). The "
                f"likeliest places are after {listing(places.index)}."
            )
        assert not isinstance(self.model, MultipleChangePoints)
        places = self.model.credible_set(self.result)
        others = f" With 95% probability it is after one of: {listing(places.index)}."
        return (
            f"{hand} {'changes' if self.p_change > 0.95 else 'may change'} {chance}, most "
            f"probably after {places.idxmax()} (probability {quoted(places.max())})."
        ) + (others if len(places) > 1 else "")

    def _convergence(self) -> str:
        exact = self.result.attrs["engine"] == "exact"
        return "The probabilities are computed exactly." if exact else super()._convergence()

    @property
    def methods(self) -> str:
        """A paragraph on the method."""
        is_own = self.settings.get("prior") not in (None, "testing") or self.settings.get("priors")
        if self.likelihood == "gaussian":
            changes = "at most once" if self.n_changes is None else "a few times, and could return"
            return self._model_methods(
                f"The hand changed {changes}{', under the user’s prior' * bool(is_own)}."
            )
        changes = "one change-point, equally likely after any document"
        if self.n_changes is not None:
            changes = "change-points, each further one being half as likely"
        prior = f"gave half its mass to no change and half to {changes}"
        return (
            f"{self._data_sentence()} Following Girón, Ginebra and Riba (2005), the prior "
            f"{'on the changes was the user’s' if is_own else prior}. Within a segment, "
            f"{_ROWS[self.likelihood]}. {self._sampling_sentence()}"
        )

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
        return self._shared_fields() | fields

    def _figures(self) -> list[Figure]:
        from wordprint import plots

        chances = self.location * self.p_change
        ranked = self.n_changes is None and not self.features.empty
        features = list(self.features["feature"][:_FEATURES_DRAWN]) if ranked else None
        rates = self.counts.to_frame()[features or []].div(self.counts.lengths / 1000, axis=0)
        figures = [
            Figure(
                lambda ax: plots.change_point(
                    chances, self.counts, features=features, ax=ax, **self._marks
                ),
                "Below, the probability that the hand changes at each place. Above, the features "
                "that move most, each on a scale of its own from zero: a dot for each document and "
                "a line for the mean.",
                "change",
                pd.concat([chances.rename("p_change_after"), rates], axis=1),
            )
        ]

        def number(ax: Axes | None) -> Axes:
            ax = plots.n_clusters(self.n_changes, ax=ax)
            ax.set_xlabel("Number of changes")
            return ax

        if self.n_changes is not None:
            figures.append(
                Figure(
                    number,
                    "The probability of each number of changes.",
                    "n_changes",
                    self.n_changes.to_frame(),
                )
            )
        elif ranked and self.p_change >= 0.5:
            caption = "The features that change most surely, and by how much."
            figures.append(
                Figure(
                    lambda ax: plots.log_ratios(self.features, ax=ax),
                    caption,
                    "shifts",
                    self.features,
                )
            )
        return figures

    def _evidence(self) -> list[Block]:
        if self.features.empty:
            return [Paragraph("No place of change stands out, so no word marks one.")]
        if self.n_changes is not None:
            return evidence(AFTER_THE_FACT, self._words_by_segment(), self.corpora)
        remark = AFTER_THE_FACT if self.p_change >= 0.5 else IF_TWO
        return evidence(remark, self._words_by_side(), self.corpora)

    def _rates(self) -> pd.DataFrame | None:
        segments = np.arange(len(self.counts)) > self.location.argmax()
        if self.n_changes is not None:
            segments = _segments(self.location * self.p_change).to_numpy()
        by_part = self.counts.documents.to_series().groupby(segments)
        groups = by_part.transform("first") + " to " + by_part.transform("last")
        return self._rates_among(self.features["feature"].drop_duplicates(), groups.tolist())

    def _words_by_segment(self) -> list[Words]:
        segments = _segments(self.location * self.p_change).set_axis(self.counts.documents)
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


def _segments(p_change_after: pd.Series) -> pd.Series:
    """Return each document's segment. A new one starts where a change is likelier than not."""
    return pd.Series(np.append(0, np.cumsum(p_change_after.to_numpy() > 0.5)), name="segment")


def _times(ratio: float, *bounds: float) -> str:
    return f"{ratio:,.1f} times as common (95% interval {min(bounds):,.1f} to {max(bounds):,.1f})"


@recorded
@takes_options()
def changepoint(source: Source, **options: Unpack[ChangepointOptions]) -> Change:
    """Find where a sequence of documents, or one long text, changes hands.

    The Gaussian likelihood is `AuthorshipModel`, under ``"change"`` or ``"changes"``, with the
    features and draws of `segment`. The others take 100 words and 500 draws.

    Parameters
    ----------
    source : texts or a table of counts, in order

    Returns
    -------
    Change
    """
    likelihood = checked_likelihood(options["likelihood"])
    if likelihood == "gaussian":
        return _against_a_population(source, options)
    multiple, prior = options["multiple"], options["prior"]
    if multiple and likelihood == "dirichlet-multinomial":
        raise InputError("Several change-points need the gaussian or the multinomial likelihood.")
    data = load_for_paper(source, options, "separation")
    model: ChangePoint | MultipleChangePoints
    if multiple:
        model = MultipleChangePoints(data.counts, prior)
    else:
        model = ChangePoint(
            data.counts, "testing" if prior is None else prior, likelihood=likelihood
        )
    model = model.with_priors(**given_priors(options))
    result = fit(model, options, _DRAWS)
    answer = partial(Change, model=model, result=result, likelihood=likelihood, _data=data)
    if isinstance(model, ChangePoint):
        return answer(
            p_change=model.p_change(result),
            location=model.location(result, given_change=True),
            features=_posterior_log_ratios(model, result),
        )
    n_changes = model.n_changes()
    return answer(
        p_change=min(float(n_changes.iloc[1:].sum()), 1.0),
        location=model.change_after(given_change=True),
        features=marker_features(model.counts, _segments(model.change_after())),
        n_changes=n_changes,
    )


def _against_a_population(source: Source, options: ChangepointOptions) -> Change:
    multiple = options["multiple"]
    data = load_data(source, options, with_authors=not options["adjust"])
    data = with_covariates(data, options, source)
    build = partial(_model, options)
    model = build(data)
    result = fit_work(model, options)
    p_change, location = model.p_change(result), model.location(result, given_change=True)
    words = most_frequent(telling_words(model), _FEATURES_LISTED)
    before = np.arange(len(words)) <= location.argmax()
    if multiple:
        features = marker_features(words, _segments(location * p_change))
    else:
        features = _log_ratios(words, before)
    # Voices that lie further apart than hands usually do.
    posterior, usual = result["posterior"], getattr(model.priors["between"], "median", np.inf)
    are_wide = [
        posterior[f"{name}s"].values.any(axis=2) & (posterior[name].values > usual)
        for name in ("voice", "narrator")
        if name in posterior
    ]
    found = Change(
        model=model,
        result=result,
        _data=data,
        p_change=p_change,
        location=location,
        features=features if p_change else features[:0],
        n_changes=shares_of(result, "n_changes", 0) if multiple else None,
        _takes_turns=bool(np.any(are_wide, axis=0).mean() > 0.5),
    )
    found._scrutinise(source, options, build)
    if p_change > 0.5:
        found._warn_of_artefacts(features, before)
    return found


def _model(options: ChangepointOptions, data: ModelData) -> AuthorshipModel:
    multiple = options["multiple"]
    model = model_of(data, "changes" if multiple else "change", options)
    if options["prior"] is not None:
        model = model.with_priors(labels=_as_turns(model, options["prior"], multiple))
    return model.with_priors(**given_priors(options))


def _as_turns(model: AuthorshipModel, prior: Any, multiple: bool) -> Prior:
    """Return the prior on hands that matches one in the form that the paper's models take."""
    table = Counts(np.ones((len(model.counts), 2)), model.counts.documents, "ab")
    if multiple:
        listed = MultipleChangePoints(table, prior).priors["change"]
        none, *some = parameter_of(listed, "UniformPlacements", "p_number")
    else:
        *some, none = parameter_of(ChangePoint(table, prior).priors["location"], "Categorical", "p")
    several = model._work.labelling.hands.p_number[1:]
    n_hands = np.append(none, (1 - none) * several / several.sum())
    return Prior("Turns", n_hands=n_hands, **{"hand_switches" if multiple else "hand_places": some})


def _log_ratios(counts: Counts, before: np.ndarray) -> pd.DataFrame:
    """Describe each feature's log ratio of rates across one place, by quasi-Poisson regression."""
    table, lengths = counts.dense(), counts.lengths
    totals = np.array([table[side].sum(axis=0) + 0.5 for side in (before, ~before)])
    rates = totals / np.array([[lengths[before].sum()], [lengths[~before].sum()]])
    expected = lengths[:, None] * rates[(~before).astype(int)]
    dispersion = ((table - expected) ** 2 / expected).sum(axis=0) / max(len(table) - 2, 1)
    mean = np.log(rates[0] / rates[1])
    sd = np.sqrt(np.maximum(dispersion, 1) * (1 / totals).sum(axis=0))
    columns = {"mean": mean, "sd": sd, "lower": mean - 1.96 * sd, "upper": mean + 1.96 * sd}
    found = pd.DataFrame({"feature": counts.features} | columns | {"z": mean / sd})
    return found.sort_values("z", key=np.abs, ascending=False, ignore_index=True)


def _posterior_log_ratios(model: ChangePoint, result: Result) -> pd.DataFrame:
    """Return the same table from the paper's model; an empty one if few draws have a change."""
    if np.sum(pooled_draws(result, "location") < len(model.counts) - 1) < _LEAST_CHANGED_DRAWS:
        return pd.DataFrame(columns=["feature", "mean", "sd", "lower", "upper", "z"])
    return model.log_ratios(result, by="z").reset_index()
