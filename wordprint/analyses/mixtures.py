"""Did two authors share this text between them, and who wrote which part?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Unpack

import numpy as np
import pandas as pd

from wordprint.analyses.common.base import recorded
from wordprint.analyses.common.evidence import (
    evidence,
)
from wordprint.analyses.common.fitted import AFTER_THE_FACT, IF_TWO, FittedAnalysis, fit
from wordprint.analyses.common.hands import checked_separation, weigh_splits
from wordprint.analyses.common.inputs import STYLE_TOP, checked_likelihood, load_table, words_only
from wordprint.analyses.common.provenance import Json
from wordprint.analyses.common.wording import (
    CANNOT_TELL,
    SEPARATION_METHOD,
    quoted,
    separation_sentence,
)
from wordprint.analyses.options.authorship import MixtureOptions
from wordprint.models.mixture.gaussian_two_component import GaussianTwoComponentMixture
from wordprint.models.mixture.membership import aligned, exact_prior_of_one_author, p_both_write
from wordprint.models.mixture.separation import Passages
from wordprint.models.mixture.two_component import FLAT, TwoComponentMixture
from wordprint.option import takes_options
from wordprint.posterior.convert import pooled_draws
from wordprint.posterior.markers import marker_features
from wordprint.priors import LogNormal
from wordprint.report import Block, Figure, Paragraph
from wordprint.text import Source
from wordprint.text.messages import listing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWS = 2000
_ANY_SIZE = LogNormal(0.15, 1)
_FEWEST_DIVIDED_DRAWS = 20
_MULTINOMIAL_FEATURES = 100


@dataclass(kw_only=True, eq=False, repr=False)
class TwoHands(FittedAnalysis):
    """The outcome of `mixture`.

    Attributes
    ----------
    p_two_authors : float
        The probability that two authors each wrote something, from even odds.
    p_first : pandas.Series
        Given two authors, the probability that each document is by the main one.
    separation : float or None
        With the Gaussian likelihood, how far apart the two parts lie, in standard deviations.
    """

    title: ClassVar[str] = "One author or two?"
    model: TwoComponentMixture | GaussianTwoComponentMixture
    p_two_authors: float
    p_first: pd.Series
    separation: float | None = None

    @property
    def answer(self) -> str:
        """Whether there are two hands, and what the second wrote."""
        chance = f"(probability of two {quoted(self.p_two_authors)})"
        documents = f"The {len(self.p_first):,} documents"
        if self.p_two_authors <= 0.1:
            return f"{documents} show no sign of a second hand {chance}."
        if self.p_two_authors <= 0.7:
            unsure = f"{documents} do not tell whether they have one hand or two {chance}."
            return unsure + f" {CANNOT_TELL}" * (self.p_two_authors < 0.5)
        second = self.p_first.index[self.p_first < 0.5]
        verb = "show" if self.p_two_authors > 0.95 else "may show"
        parts = f"The second wrote {len(second):,} of {len(self.p_first):,}: {listing(second, 6)}."
        return f"The documents {verb} two hands {chance}. " + (
            parts if len(second) else "No document is clearly the second's."
        )

    @property
    def methods(self) -> str:
        """A paragraph on the method."""
        rows = {
            "gaussian": "Standardised root frequencies were Gaussian about each author's mean, "
            "with a shared, unknown covariance.",
            "dirichlet-multinomial": "Counts were Dirichlet-multinomial with a learnt precision.",
            "multinomial": "Counts were multinomial with uniform priors on their rates.",
        }
        evidence = (
            "Chib's (1995) method"
            if self.likelihood == "multinomial"
            else "the Savage-Dickey ratio"
        )
        evidence = f"The Bayes factor against one author was estimated by {evidence}."
        return (
            f"{self._data_sentence()} They were modelled as a mixture of two authors (Girón, "
            "Ginebra and Riba 2005), the first author's share being uniform from one half to one. "
            f"{rows[self.likelihood]} {self._sampling_sentence()} "
            f"{evidence if self.separation is None else SEPARATION_METHOD}"
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return each document's ``membership``, and the ``features`` that part the two hands."""
        author = pd.Series(
            np.where(self.p_first >= 0.5, "first", "second"), self.p_first.index, name="author"
        )
        gaussian = self.likelihood == "gaussian"
        features = marker_features(words_only(self.counts) if gaussian else self.counts, author)
        return {
            "membership": pd.concat([author, self.p_first], axis=1),
            "features": features[features["author"] == "second"].reset_index(drop=True),
        }

    def to_dict(self) -> dict[str, Json]:
        """Return the documents, their probabilities of the first author, and that of two."""
        return {
            **self._shared_fields(),
            "p_first": self.p_first.tolist(),
            "p_two_authors": self.p_two_authors,
            "separation": self.separation,
        }

    def _diagnostics(self) -> list[tuple[str, str]]:
        if self.separation is None:
            return super()._diagnostics()
        return [*super()._diagnostics(), ("Separation", separation_sentence(self.separation))]

    def _figures(self) -> list[Figure]:
        from wordprint.plots import canvas, membership

        def draw(ax: Axes | None) -> Axes:
            ax = membership(self.p_first, ax=ax, **self._marks)
            chance = quoted(self.p_two_authors)
            canvas.title(ax, f"Who wrote what, if there are two authors (probability {chance})")
            return ax

        caption = "Each document's probability of each author, supposing that there are two."
        return [Figure(draw, caption)]

    def _evidence(self) -> list[Block]:
        tables = self.tables()
        groups = self._marker_words(
            tables["features"],
            tables["membership"]["author"],
            lambda _, ids: f"The second hand: {listing(ids, 4)}",
        )
        if not groups:
            return [Paragraph("No document is clearly a second hand's, so no word marks one.")]
        remark = AFTER_THE_FACT if self.p_two_authors >= 0.5 else IF_TWO
        return evidence(remark, groups, self.corpora)


@recorded
@takes_options(draws=_DRAWS)
def mixture(source: Source, **options: Unpack[MixtureOptions]) -> TwoHands:
    """Share documents out between two authors, in any order, and ask whether there are two.

    The default features are those of `segment` for the Gaussian likelihood, and 100 words for the
    others.

    Parameters
    ----------
    source : texts or a table of counts

    Returns
    -------
    TwoHands
    """
    likelihood = checked_likelihood(options["likelihood"])
    gaussian = likelihood == "gaussian"
    median = checked_separation(options["separation"], likelihood)
    top = STYLE_TOP if gaussian else _MULTINOMIAL_FEATURES
    counts, corpora, marks = load_table(source, options, default_top=top, for_style=gaussian)
    model = (
        GaussianTwoComponentMixture(counts, between=_ANY_SIZE)
        if gaussian
        else TwoComponentMixture(counts, likelihood=likelihood)
    )
    result = fit(model, options, _DRAWS)
    labels = pooled_draws(result, "partition")
    undivided = float(np.exp(exact_prior_of_one_author(FLAT, len(counts)).value))
    size = None
    if gaussian:
        verdict = weigh_splits(Passages(counts, ordered=False), labels == 1, undivided, median)
        size = verdict.separation
        p_two = verdict.several
    else:
        p_two = p_both_write(labels, undivided, result.attrs["log_bayes_factor"])
    divided = np.ptp(labels, axis=1) > 0
    if divided.sum() >= _FEWEST_DIVIDED_DRAWS:
        labels = labels[divided]
    return TwoHands(
        model=model,
        result=result,
        likelihood=likelihood,
        corpora=corpora,
        _marks=marks,
        p_two_authors=p_two,
        p_first=pd.Series(1 - aligned(labels).mean(axis=0), counts.documents, name="p_first"),
        separation=size,
    )
