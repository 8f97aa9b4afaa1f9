"""The one fit behind `segment`, `changepoint` and `mixture`, and the words for it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TypedDict

import numpy as np
import pandas as pd

from wordprint.analyses.authors.structure import count_blocks
from wordprint.analyses.common.fitted import FittedAnalysis, name_of
from wordprint.analyses.common.inputs import words_only
from wordprint.analyses.common.provenance import Json
from wordprint.analyses.hands.material import Material, given_priors
from wordprint.analyses.options.authorship import ChangepointOptions, HandsOptions, SegmentOptions
from wordprint.analyses.scrutiny import dividing, rates
from wordprint.errors import InputError
from wordprint.models.authorship.inputs import AT_HAND
from wordprint.models.authorship.model import AuthorshipModel
from wordprint.population.builtin import SOURCES
from wordprint.posterior.convert import Result
from wordprint.priors import LogNormal
from wordprint.text import Corpus, Counts, Source
from wordprint.text.tables.metadata import Marks

CANNOT_TELL = "That is no evidence of one author: many real collaborations look the same."
_DRAWS = 1500
_FEWEST_DRAWS = 250
_UNITS_AT_FULL_DRAWS = 150
_MOST_TUNING = 100
_FEATURES_RATED = 30


class Fitted(TypedDict):
    """The fields of a `WorkAnalysis` that the fit gives."""

    model: AuthorshipModel
    result: Result
    likelihood: str
    corpora: tuple[Corpus, ...]
    _marks: Marks
    background: str | None
    separation: float


def model_of(
    material: Material,
    arrangement: str,
    options: HandsOptions,
    covariates: pd.DataFrame | None,
    known: Counts | None = None,
    n_hands: int | Sequence[int] | None = None,
) -> AuthorshipModel:
    """Return the model of one work, under the priors that the options give."""
    model = AuthorshipModel(
        material.counts,
        arrangement,
        background=material.population,
        known=known,
        n_hands=n_hands,
        covariates=covariates,
        blocks=None
        if material.population
        else count_blocks(material.corpora, material.counts, options["jobs"]),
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


def fit_work(material: Material, model: AuthorshipModel, options: HandsOptions) -> Fitted:
    """Fit with four chains, which are shorter for a text of many units."""
    model = model.with_priors(**given_priors(options))
    share = min(_UNITS_AT_FULL_DRAWS / len(material.counts), 1.0)
    draws = options["draws"]
    draws = max(int(round(_DRAWS * share, -1)), _FEWEST_DRAWS) if draws is None else draws
    result = model.fit(
        draws,
        tune=min(draws, _MOST_TUNING) if isinstance(draws, int) and draws > 0 else 0,
        random_seed=options["random_seed"],
        engine=options["engine"],
        jobs=options["jobs"],
        complete=False,
    )
    posterior = result["posterior"]
    several = posterior["n_hands"].values > 1
    gaps = posterior["between"].values if "between" in posterior else model.priors["between"]
    gaps = np.broadcast_to(np.asarray(gaps, float), several.shape)
    gap = np.median(gaps[several] if several.any() else gaps)
    return {
        "model": model,
        "result": result,
        "likelihood": "gaussian",
        "corpora": material.corpora,
        "_marks": material.marks,
        "background": material.background,
        "separation": float(np.sqrt(gap * model._work.sharpness)),
    }


def shares_of(result: Result, name: str, first: int, last: int | None = None) -> pd.Series:
    """Return the posterior of a whole number, from `first` to the largest that was drawn."""
    drawn = result["posterior"][name].values.ravel()
    shares = np.bincount(drawn, minlength=(last or first + 1) + 1)[first:] / len(drawn)
    return pd.Series(
        shares, pd.RangeIndex(first, first + len(shares), name=name), name="probability"
    )


@dataclass(kw_only=True, eq=False, repr=False)
class WorkAnalysis(FittedAnalysis):
    """An answer about the hands of one work.

    Attributes
    ----------
    background : str or None
        The name or path of the population against which style was judged.
    separation : float or None
        The posterior median of the distance between two hands, given several, in standard
        deviations of a 1,000-word passage. A paper's model has none.
    """

    background: str | None = None
    separation: float | None = None

    @property
    def trust(self) -> str:
        """The background, whether the sampler converged, and what can pass for a hand."""
        if self.separation is None:
            return super().trust
        judged = f"Style is judged against the background {self.background}"
        return f"{judged if self.background else AT_HAND}. {super().trust}"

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
        self,
        source: Source,
        options: SegmentOptions | ChangepointOptions,
        build: dividing.Builder,
        material: Material,
        covariates: pd.DataFrame | None,
    ) -> None:
        """Add the tests that were asked for."""
        model = self.model
        assert isinstance(model, AuthorshipModel)
        name = name_of(source, self.counts) or "the text"
        question = dividing.Question.of(name, build, material, covariates, model.known, self.result)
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
        space = "a space made from the texts at hand"
        if self.background is not None:
            source = SOURCES.get(self.background)
            space = f"a space learnt from the background {self.background}"
            space += f", whose texts are from {source}" if source else ""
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
            f"placed in {space}, and counted as {family.placed.placement.n_lasting} independent "
            "coordinates. Each unit was the sum of Gaussian effects: the work's, its hand's, those "
            f"of one author's voices, {drift}, and sampling noise. {arrangement}{known}"
            f"{covariates} The prior gave one hand the probability "
            f"{labelling.hands.p_number[0]:.2f}. The priors on the variances were {sizes}. "
            f"{self._sampling_sentence()}"
        )
