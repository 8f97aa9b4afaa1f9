"""Did two authors share this text between them, and who wrote which part?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Unpack

import numpy as np
import pandas as pd

from wordprint.analyses.common.base import recorded
from wordprint.analyses.common.evidence import evidence
from wordprint.analyses.common.fitted import AFTER_THE_FACT, IF_TWO, fit
from wordprint.analyses.common.inputs import checked_likelihood, words_only
from wordprint.analyses.common.provenance import Json
from wordprint.analyses.common.wording import quoted
from wordprint.analyses.hands.data import given_priors, load_data, load_for_paper, with_covariates
from wordprint.analyses.hands.fitting import CANNOT_TELL, WorkAnalysis, fit_work, model_of
from wordprint.analyses.options.authorship import MixtureOptions
from wordprint.models.authorship.model import AuthorshipModel
from wordprint.models.common.given_priors import native
from wordprint.models.mixture.membership import aligned, exact_prior_of_one_author, p_both_write
from wordprint.models.mixture.two_component import TwoComponentMixture
from wordprint.option import takes_options
from wordprint.posterior.convert import pooled_draws
from wordprint.posterior.markers import marker_features
from wordprint.report import Block, Figure, Paragraph
from wordprint.text import Source
from wordprint.text.messages import listing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWS = 2000
_FEWEST_DIVIDED_DRAWS = 20


@dataclass(kw_only=True, eq=False, repr=False)
class TwoHands(WorkAnalysis):
    """The outcome of `mixture`.

    Attributes
    ----------
    p_two_authors : float
        The probability that two authors each wrote something, from even odds.
    p_first : pandas.Series
        Given two authors, the probability that each document is by the main one.
    """

    title: ClassVar[str] = "One author or two?"
    model: TwoComponentMixture | AuthorshipModel
    p_two_authors: float
    p_first: pd.Series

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
        if self.likelihood == "gaussian":
            return self._model_methods("One hand or two shared the units, in no order.")
        rows = {
            "dirichlet-multinomial": "Counts were Dirichlet-multinomial with a learnt precision.",
            "multinomial": "Counts were multinomial with uniform priors on their rates.",
        }
        estimator = {
            "dirichlet-multinomial": "the Savage-Dickey ratio",
            "multinomial": "Chib's (1995) method",
        }
        return (
            f"{self._data_sentence()} They were modelled as a mixture of two authors (Girón, "
            "Ginebra and Riba 2005), the first author's share being uniform from one half to one. "
            f"{rows[self.likelihood]} {self._sampling_sentence()} The Bayes factor against one "
            f"author was estimated by {estimator[self.likelihood]}."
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
        }

    def _figures(self) -> list[Figure]:
        from wordprint.plots import canvas, membership

        def draw(ax: Axes | None) -> Axes:
            ax = membership(self.p_first, ax=ax, **self._marks)
            chance = quoted(self.p_two_authors)
            canvas.title(ax, f"Who wrote what, if there are two authors (probability {chance})")
            return ax

        caption = "Each document's probability of each author, supposing that there are two."
        return [Figure(draw, caption, "membership", self.summary())]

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
@takes_options()
def mixture(source: Source, **options: Unpack[MixtureOptions]) -> TwoHands:
    """Share documents out between two authors, in any order, and ask whether there are two.

    The Gaussian likelihood is `AuthorshipModel`, ``"unordered"`` with one hand or two, and with the
    features and draws of `segment`. The others take 100 words and 2,000 draws.

    Parameters
    ----------
    source : texts or a table of counts

    Returns
    -------
    TwoHands
    """
    likelihood = checked_likelihood(options["likelihood"])
    if likelihood == "gaussian":
        return _against_a_population(source, options)
    data = load_for_paper(source, options, "separation")
    counts = data.counts
    model = TwoComponentMixture(counts, likelihood=likelihood).with_priors(**given_priors(options))
    result = fit(model, options, _DRAWS)
    labels = pooled_draws(result, "partition")
    undivided = float(np.exp(exact_prior_of_one_author(native(model.share), len(counts)).value))
    p_two = p_both_write(labels, undivided, result.attrs["log_bayes_factor"])
    divided = np.ptp(labels, axis=1) > 0
    if divided.sum() >= _FEWEST_DIVIDED_DRAWS:
        labels = labels[divided]
    return TwoHands(
        model=model,
        result=result,
        likelihood=likelihood,
        _data=data,
        p_two_authors=p_two,
        p_first=pd.Series(1 - aligned(labels).mean(axis=0), counts.documents, name="p_first"),
    )


def _against_a_population(source: Source, options: MixtureOptions) -> TwoHands:
    data = load_data(source, options, with_authors=not options["adjust"])
    data = with_covariates(data, options, source)
    model = model_of(data, "unordered", options, (1, 2)).with_priors(**given_priors(options))
    result = fit_work(model, options)
    first = model.membership(result, given_several=True)["first"].rename("p_first")
    p_two = model.p_change(result)
    return TwoHands(model=model, result=result, _data=data, p_two_authors=p_two, p_first=first)
