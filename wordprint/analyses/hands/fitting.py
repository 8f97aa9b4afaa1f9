"""The one fit behind `segment`, `changepoint` and `mixture`, and the words for it.

Their probabilities are shares of the draws of `AuthorshipModel`. Its likelihood is stated in
`models.authorship.statement`, and its sampler is `inference.authorship.ordered`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real

import numpy as np
import pandas as pd

from wordprint.analyses.common.fitted import FittedAnalysis, fit, name_of, scaled_draws
from wordprint.analyses.common.inputs import ModelData, words_only
from wordprint.analyses.common.provenance import Json
from wordprint.analyses.hands.data import count_blocks
from wordprint.analyses.options.authorship import ChangepointOptions, HandsOptions, SegmentOptions
from wordprint.analyses.scrutiny import dividing, rates
from wordprint.errors import InputError
from wordprint.models.authorship.model import AuthorshipModel
from wordprint.posterior.convert import Result
from wordprint.priors import LogNormal
from wordprint.text import Counts, Source

CANNOT_TELL = "That is no evidence of one author: many real collaborations look the same."
_DRAWS = 1500
_FEWEST_DRAWS = 250
_UNITS_AT_FULL_DRAWS = 150
_MOST_TUNING = 100
_FEATURES_RATED = 30


def model_of(
    data: ModelData,
    arrangement: str,
    options: HandsOptions,
    n_hands: int | Sequence[int] | None = None,
) -> AuthorshipModel:
    """Return the model of one work, with any prior on `separation` that the options give."""
    model = AuthorshipModel(
        data.counts,
        arrangement,
        background=data.population,
        known=data.known,
        n_hands=n_hands,
        covariates=data.covariates,
        blocks=count_blocks(data, options["jobs"]),
        cull=options["words"] is None,
    )
    if (median := options["separation"]) is not None:
        if not (isinstance(median, Real) and 0.1 <= median <= 100):
            raise InputError(f"separation must be from 0.1 to 100, not {median!r}.")
        usual = model.priors["between"]
        assert isinstance(usual, LogNormal)
        between = float(f"{median**2 / model._work.sharpness:.3g}")
        model = model.with_priors(between=LogNormal(between, usual.sigma))
    return model


def telling_words(model: AuthorshipModel) -> Counts:
    """Return the counts of those words that the model weighed."""
    return words_only(model.counts.select(features=model.counts.features.isin(model.features)))


def fit_work(model: AuthorshipModel, options: HandsOptions) -> Result:
    """Fit with four chains, which are shorter for a text of many units."""
    draws = scaled_draws(_DRAWS, _UNITS_AT_FULL_DRAWS / len(model.counts), _FEWEST_DRAWS)
    return fit(model, options, draws, _MOST_TUNING)


def _separation(model: AuthorshipModel, result: Result) -> float:
    posterior = result["posterior"]
    several = posterior["n_hands"].values > 1
    gaps = posterior["between"].values if "between" in posterior else model.priors["between"]
    gaps = np.broadcast_to(np.asarray(gaps, float), several.shape)
    gap = np.median(gaps[several] if several.any() else gaps)
    return float(np.sqrt(gap * model._work.sharpness))


def shares_of(result: Result, name: str, first: int) -> pd.Series:
    """Return the posterior of a whole number, from `first` to the largest that was drawn."""
    drawn = result["posterior"][name].values.ravel()
    shares = np.bincount(drawn, minlength=first + 2)[first:] / len(drawn)
    return pd.Series(
        shares, pd.RangeIndex(first, first + len(shares), name=name), name="probability"
    )


@dataclass(kw_only=True, eq=False, repr=False)
class WorkAnalysis(FittedAnalysis):
    """An answer about the hands of one work.

    Attributes
    ----------
    separation : float or None
        The posterior median of the distance between two hands, given several, in standard
        deviations of a 1,000-word passage. A paper's model has none.
    """

    separation: float | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.model, AuthorshipModel):
            self.separation = _separation(self.model, self.result)

    @property
    def trust(self) -> str:
        """The background, whether the sampler converged, and what can pass for a hand."""
        if self.separation is None:
            return super().trust
        return f"{self._background_sentence()} {super().trust}"

    def _rates_among(self, features: pd.Series, groups: Sequence[str]) -> pd.DataFrame | None:
        """Return the features' rates in groups of units, in any known texts and the background."""
        if not (listed := features.tolist()[:_FEATURES_RATED]):
            return None
        tables = [rates.rates(listed, self.counts, groups)]
        if (known := getattr(self.model, "known", None)) is not None:
            tables.append(rates.rates(listed, known, [f"{who}, known" for who in known.authors]))
        return pd.concat(
            [*tables, rates.background_rates(listed, self.background)], ignore_index=True
        )

    def _scrutinise(
        self, source: Source, options: SegmentOptions | ChangepointOptions, build: dividing.Builder
    ) -> None:
        """Add the tests that were asked for."""
        model = self.model
        assert isinstance(model, AuthorshipModel)
        name = name_of(source, self.counts) or "the text"
        question = dividing.Question.of(name, build, self._data, self.result)
        for key, test in (("robustness", dividing.robustness), ("controls", dividing.controls)):
            if options.get(key):
                self._checks[key] = test(question, model, self.result, options["jobs"])

    def _warn_of_artefacts(self, features: pd.DataFrame, inside: np.ndarray) -> None:
        """Warn if what most marks some units off from the rest is not style."""
        if self.corpora and len(features) and 0 < inside.sum() < len(inside):
            texts = self.corpora[0].select(list(self.counts.documents))
            weights = features.groupby("feature")["z"].agg(lambda z: z.pow(2).max()).nlargest(10)
            rates.warn_of_artefacts(
                weights, texts.select(inside).texts, texts.select(~inside).texts
            )

    def _shared_fields(self) -> dict[str, Json]:
        return super()._shared_fields() | {
            "background": self.background,
            "separation": self.separation,
        }

    def _diagnostics(self) -> list[tuple[str, str]]:
        if self.separation is None:
            return super()._diagnostics()
        gap = (
            f"If there are several hands, two of them lie about {self.separation:.1f} standard "
            "deviations of a 1,000-word passage apart."
        )
        return [*super()._diagnostics(), ("Separation", gap)]

    def _model_methods(self, arrangement: str) -> str:
        """Return the methods of a fit of `AuthorshipModel`, given words for its arrangement."""
        model = self.model
        assert isinstance(model, AuthorshipModel)
        family, labelling = model._work, model._work.labelling
        drift = "a quick and a slow drift along the text" if labelling.is_ordered else "its own"
        known = covariates = ""
        if model.known is not None:
            known = (
                f" A hand could be that of {' or '.join(family.known_rows())}, known from "
                f"{model.known.lengths.sum():,} words, or of someone unknown."
            )
        if family.design.size:
            covariates = (
                f" The effects of {', '.join(family.placed.design.columns)} were learnt too."
            )
        sizes = ", ".join(f"{k} = {p}" for k, p in model.priors.items() if k != "labels")
        return (
            f"{self._data_sentence()} The root frequencies of {len(model.features):,} of them were "
            f"placed in {self._space()}, and counted as {family.placed.placement.n_lasting} "
            "independent coordinates. Each unit was the sum of Gaussian effects: the work's, its "
            f"hand's, those of one author's voices, {drift}, and sampling noise. {arrangement}"
            f"{known}{covariates} The prior gave one hand the probability "
            f"{labelling.hands.p_number[0]:.2f}. The priors on the variances were {sizes}. "
            f"{self._sampling_sentence()}"
        )
