"""Whether two texts are by the same author."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Unpack

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from wordprint.analyses.common.backgrounds import background_label, given_background
from wordprint.analyses.common.base import Analysis, recorded
from wordprint.analyses.common.evidence import WORDS_PER_GROUP, evidence, examples_of
from wordprint.analyses.common.provenance import Json
from wordprint.analyses.options.questions import SameAuthorOptions
from wordprint.analyses.verdicts.answer import background_sentence, method_paragraph, trust_sentence
from wordprint.analyses.verdicts.odds import BOUND, chance, drawn_as, odds, with_bounds
from wordprint.analyses.verification import require_prior
from wordprint.attribution.inputs import Texts
from wordprint.errors import InputError
from wordprint.option import takes_options
from wordprint.report import Block, Figure, Word, Words
from wordprint.text import Corpus, Source
from wordprint.text.messages import counted
from wordprint.text.read.options import Options, options_like, reading_options
from wordprint.text.tables.texts_or_counts import ids_of, read_either
from wordprint.text.tokens import split_words
from wordprint.verification.background import Background
from wordprint.verification.bayes_factors import weigh
from wordprint.verification.cases import Cases

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WORDS_OF_A_PATH = 10


@dataclass(kw_only=True, eq=False, repr=False)
class Verification(Analysis):
    """The outcome of `same_author`.

    Attributes
    ----------
    documents : tuple of str
    bayes_factor : float
        How much likelier so alike a pair is from one author than from two.
    interval : tuple of float
        The 95% credible interval of that ratio, from the uncertainty of the calibration.
    capped : bool
        Whether the factor would have passed what the background supports, and so is only a bound.
    p_same_author : float
        The probability of one author, given the `prior`.
    prior : float
    similarities : pandas.Series
        For each kind of feature, standard deviations above the background's pairs by two authors.
    features : pandas.DataFrame
        The features in which both depart most, and in the same direction, from the background.
    background_pairs : pandas.DataFrame
        The pairs of the calibration: ``same_author``, and their natural ``log_bayes_factor``.
    """

    title: ClassVar[str] = "Same author?"
    documents: tuple[str, str]
    bayes_factor: float
    interval: tuple[float, float]
    capped: bool
    p_same_author: float
    prior: float
    similarities: pd.Series
    features: pd.DataFrame
    background_pairs: pd.DataFrame
    _label: str | None
    _named: str

    @property
    def answer(self) -> str:
        """Which way the evidence points, and how strongly."""
        if self.interval == (1, 1):
            return f"{' and '.join(self.documents)} give no evidence either way: see the warnings."
        case = self.summary().iloc[0]
        favoured = "one author" if self.bayes_factor >= 1 else "two authors"
        return (
            f"The evidence of {' and '.join(self.documents)} favours {favoured} by {odds(case)}. "
            f"From a prior of {self.prior:g}, the probability of one author is {chance(case)}."
        )

    @property
    def trust(self) -> str:
        """How the same test fared on the background."""
        sentences = self._named, BOUND * self.capped, trust_sentence(self.background_pairs)
        return " ".join(filter(None, sentences))

    @property
    def methods(self) -> str:
        """A paragraph on the method."""
        return method_paragraph(list(self.similarities.index))

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the ``verification`` itself, the ``similarities`` and the ``features``."""
        row = {
            "bayes_factor": self.bayes_factor,
            "lower": self.interval[0],
            "upper": self.interval[1],
            "p_same_author": self.p_same_author,
        }
        row |= {"capped": True} if self.capped else {}
        return {
            "verification": pd.DataFrame(row, pd.Index([", ".join(self.documents)], name="pair")),
            "similarities": self.similarities.to_frame(),
            "features": self.features,
        }

    def _main_table(self) -> tuple[str, pd.DataFrame]:
        return "verification", with_bounds(self.summary())

    def to_dict(self) -> dict[str, Json]:
        """Return the Bayes factor, its interval and the probability."""
        return {
            "documents": list(self.documents),
            "bayes_factor": self.bayes_factor,
            "interval": list(self.interval),
            "capped": self.capped,
            "background": self._label,
            "p_same_author": self.p_same_author,
            "features": self.features["feature"].tolist(),
        }

    def _figures(self) -> list[Figure]:
        from wordprint.plots.evaluation import bayes_factors

        def draw(ax: Axes | None) -> Axes:
            pairs, interval = self.background_pairs, None if self.capped else self.interval
            return bayes_factors(pairs, self.bayes_factor, interval, is_bound=self.capped, ax=ax)

        caption = (
            f"The evidence of these two texts, {drawn_as(self.capped)}, among that of the "
            "background's pairs, whose authors are known."
        )
        return [Figure(draw, caption, "bayes_factors", self.background_pairs)]

    def _evidence(self) -> list[Block]:
        sides = [each for each in self.corpora[:2] if len(each) == 1]
        first, second = self.documents
        words = [
            Word(
                row.feature,
                f"{row.count_a:,.0f} in {first}, {row.count_b:,.0f} in {second}",
                examples_of(sides, row.feature, list(dict.fromkeys(self.documents))),
            )
            for row in self.features.head(WORDS_PER_GROUP).itertuples()
        ]
        remark = (
            "Both texts depart from the background in the same direction in these features. Any "
            "two texts share some, so the list explains the likeness and does not add to it."
        )
        return evidence(remark, [Words("Shared habits", words)] if words else [], self.corpora)

    def _diagnostics(self) -> list[tuple[str, str]]:
        n_same = int(self.background_pairs["same_author"].sum())
        n_different = len(self.background_pairs) - n_same
        made_of = f"{counted(n_same, 'pair')} of passages by one author, {n_different:,} by two."
        return [("Calibration", made_of)]


@recorded
@takes_options()
def same_author(
    a: Source, b: Source, background: Source | Background, **options: Unpack[SameAuthorOptions]
) -> Verification:
    """Weigh the evidence that two texts have one author, against a background corpus.

    It is `verify` for one pair, and insists on a labelled background in the pair's language. `by`,
    `metadata`, `header_authors` and `join` are for the background alone.

    Parameters
    ----------
    a, b : path, str, Corpus or a table of counts
        One document each: a file, or the text itself.
    background : texts, a table of counts, a Background, its path, or a built-in one's name
        Labelled texts of the same kind. It needs two authors and two texts by one of them; six
        or more authors with two texts each are advisable.

    Returns
    -------
    Verification
    """
    prior, encoding, jobs = options["prior"], options["encoding"], options["jobs"]
    require_prior(prior)
    fitted = given_background(background, options, reading_options(options))
    if not isinstance(fitted, Background):
        raise InputError(
            "same_author needs a background: texts, a file, or the name of a built-in one. "
            "`verify` chooses one for you, or does without."
        )
    alike = options_like(fitted._treatment, Options())
    sides = _one_document(a, "a", encoding, alike), _one_document(b, "b", encoding, alike)
    names = ids_of(sides[0])[0], ids_of(sides[1])[0]
    if all(part.material.texts_per_author.max() < 2 for part in fitted._parts):
        raise InputError(
            "No author has two texts in the background, so it cannot show how alike one author's "
            "texts are. Add a second text by several of them, or use `verify`, which does without."
        )
    found = weigh(fitted._parts, Cases.of_one_author(*sides, fitted._treatment), True, jobs)
    result = found.results.iloc[0]
    if result["doubt"] == "language":
        raise InputError(
            f"{' or '.join(names)} shares no feature with the background, or next to none. Give a "
            "background in its language."
        )
    shared = found.features[found.features["weight"] > 0].reset_index(drop=True)
    shared = shared.rename(columns={"known_count": "count_a", "unknown_count": "count_b"})
    return Verification(
        documents=names,
        bayes_factor=float(result["bayes_factor"]),
        interval=(float(result["lower"]), float(result["upper"])),
        capped=bool(result["capped"]),
        _label=(label := background_label(background, fitted)),
        _named=background_sentence(fitted, label),
        p_same_author=float(expit(np.log(result["bayes_factor"]) + logit(prior))),
        prior=float(prior),
        similarities=found.scores.iloc[0].rename("similarity").rename_axis("view"),
        features=shared[["feature", "count_a", "count_b", "weight"]],
        background_pairs=found.trials[["same_author", "log_bayes_factor"]],
        corpora=(*(side for side in sides if isinstance(side, Corpus)), *fitted._corpora),
    )


def _one_document(source: Source, name: str, encoding: str | None, options: Options) -> Texts:
    if isinstance(source, str) and not os.path.exists(source):
        has_suffix = os.path.splitext(source)[1][1:].isalnum()
        is_prose = len(split_words(source)) > _WORDS_OF_A_PATH * (10 if has_suffix else 1)
        source = {name: source} if is_prose else source
    texts = read_either(source, None, encoding, options)
    if len(texts) != 1:
        raise InputError(
            f"{name} holds {counted(len(texts), 'document')}. Give one, or use `verify`."
        )
    return texts
