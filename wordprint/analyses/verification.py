"""Whether two texts are by the same author."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, ClassVar, Unpack

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from wordprint.analyses.common.base import Analysis, recorded
from wordprint.analyses.common.evidence import (
    WORDS_PER_GROUP,
    evidence,
    examples_of,
)
from wordprint.analyses.common.provenance import Json
from wordprint.analyses.common.wording import quoted
from wordprint.attribution import inputs, pairs
from wordprint.attribution.base import Known
from wordprint.attribution.inputs import Choice, Texts
from wordprint.attribution.methods import DEFAULT_METHOD, method_named
from wordprint.attribution.views import usable_views
from wordprint.errors import InputError, ModelWarning
from wordprint.report import Block, Figure, Word, Words
from wordprint.runtime.parallel import Seed, resolve_seed
from wordprint.text import Corpus, Source, Vocabulary
from wordprint.text.features.counting import WordList
from wordprint.text.messages import counted, listing, warn
from wordprint.text.read.authors import MetadataLike
from wordprint.text.read.options import Options, Reading, checked_options, options_like
from wordprint.text.tables.texts_or_counts import read_either
from wordprint.text.tokens import split_words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEATURES_KEPT = 20
_MOST_PIECES = 200
_SHORTEST_BLOCK = 50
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
    p_same_author: float
    prior: float
    similarities: pd.Series
    features: pd.DataFrame
    background_pairs: pd.DataFrame

    @property
    def answer(self) -> str:
        """Which way the evidence points, and how strongly."""
        odds = max(self.bayes_factor, 1 / self.bayes_factor)
        favoured = "one author" if self.bayes_factor >= 1 else "two authors"
        return (
            f"The evidence of {' and '.join(self.documents)} favours {favoured} by {odds:,.1f} to "
            f"1. From a prior of {self.prior:g}, the probability of one author is "
            f"{quoted(self.p_same_author)}."
        )

    @property
    def trust(self) -> str:
        """How the same test fared on the background."""
        cases = self.background_pairs
        right = (cases["log_bayes_factor"] > 0) == cases["same_author"]
        return (
            f"On the background's own pairs the evidence pointed the right way "
            f"{right.groupby(cases['same_author']).mean().mean():.0%} of the time. The background "
            "must match the two texts in genre and period: whatever else sets both apart from it "
            "looks like shared authorship."
        )

    @property
    def methods(self) -> str:
        """A paragraph on the method."""
        return (
            "The texts were compared by the cosine of their root frequencies "
            f"({', '.join(self.similarities.index)}), centred on a background corpus. A Bayesian "
            "logistic regression, fitted to equally weighted pairs of background passages of the "
            "same lengths by one author and by two, turned the cosines into a Bayes factor."
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the ``verification`` itself, the ``similarities`` and the ``features``."""
        row = {
            "bayes_factor": self.bayes_factor,
            "lower": self.interval[0],
            "upper": self.interval[1],
            "p_same_author": self.p_same_author,
        }
        return {
            "verification": pd.DataFrame(row, pd.Index([", ".join(self.documents)], name="pair")),
            "similarities": self.similarities.to_frame(),
            "features": self.features,
        }

    def to_dict(self) -> dict[str, Json]:
        """Return the Bayes factor, its interval and the probability."""
        return {
            "documents": list(self.documents),
            "bayes_factor": self.bayes_factor,
            "interval": list(self.interval),
            "p_same_author": self.p_same_author,
            "features": self.features["feature"].tolist(),
        }

    def _figures(self) -> list[Figure]:
        from wordprint.plots.evaluation import bayes_factors

        def draw(ax: Axes | None) -> Axes:
            return bayes_factors(self.background_pairs, self.bayes_factor, self.interval, ax=ax)

        caption = (
            "The evidence of these two texts, with its 95% interval in grey, among that of the "
            "background's pairs, whose authors are known."
        )
        return [Figure(draw, caption)]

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
def same_author(
    a: Source,
    b: Source,
    background: Source,
    *,
    prior: float = 0.5,
    features: str | Sequence[str] | None = None,
    top: int | None = None,
    words: WordList | None = None,
    metadata: MetadataLike | None = None,
    encoding: str | None = None,
    random_seed: Seed = None,
    jobs: int | None = None,
    **reading: Unpack[Reading],
) -> Verification:
    """Weigh the evidence that two texts have one author, against a background corpus.

    Parameters
    ----------
    a, b : path, str, Corpus or a table of counts
        One document each: a file, or the text itself.
    background : texts or a table of counts
        Labelled texts of the same kind. It needs two authors and two texts by one of them; six
        or more authors with two texts each are advisable.
    prior : float
        The probability of one author beforehand. The Bayes factor does not depend on it.
    features, top, words, metadata, encoding, random_seed, jobs
        As in `attribute`.
    **reading
        The other options of `read_corpus`. `by`, `header_authors` and `join` are for the background
        alone.

    Returns
    -------
    Verification
    """
    if not isinstance(prior, Real) or not 0 < prior < 1:
        raise InputError(f"prior must be between 0 and 1, not {prior!r}.")
    options = checked_options(reading)
    others = read_either(background, metadata, encoding, options)
    alike = options_like(inputs.treatment_of(others), Options())
    sides = _one_document(a, "a", encoding, alike), _one_document(b, "b", encoding, alike)
    names = inputs.ids_of(sides[0])[0], inputs.ids_of(sides[1])[0]
    others = _without(others, sides)
    others = inputs.with_authors(others, "background")
    block = max(min(map(_length, sides)), _SHORTEST_BLOCK)
    known, vocabulary = inputs.prepare(
        others, method_named(DEFAULT_METHOD), Choice(features, top, words), jobs, block
    )
    _check_background(known)
    pair = _as_pair(sides, known, vocabulary, jobs)
    views = usable_views(known.features, top, known.blocks.table)
    found = pairs.compare(known.blocks, views, pair, resolve_seed(random_seed), jobs)

    leading = np.argsort(-found.shared)[:_FEATURES_KEPT]
    leading = leading[found.shared[leading] > 0]
    shared = {
        "feature": [known.features[column] for column in leading],
        "count_a": pair.tables[0].sum(axis=0)[leading],
        "count_b": pair.tables[1].sum(axis=0)[leading],
        "weight": found.shared[leading],
    }
    lower, upper = np.exp(np.quantile(found.draws, [0.025, 0.975])).tolist()
    view_names = pd.Index([view.name for view in views], name="view")
    return Verification(
        documents=names,
        bayes_factor=float(np.exp(found.log_bayes_factor)),
        interval=(lower, upper),
        p_same_author=float(expit(found.log_bayes_factor + logit(prior))),
        prior=float(prior),
        similarities=pd.Series(found.similarities, view_names, name="similarity"),
        features=pd.DataFrame(shared),
        background_pairs=found.background,
        corpora=tuple(each for each in (*sides, others) if isinstance(each, Corpus)),
    )


def _one_document(source: Source, name: str, encoding: str | None, options: Options) -> Texts:
    if isinstance(source, str) and not os.path.exists(source):
        has_suffix = os.path.splitext(source)[1][1:].isalnum()
        is_prose = len(split_words(source)) > _WORDS_OF_A_PATH * (10 if has_suffix else 1)
        source = {name: source} if is_prose else source
    texts = read_either(source, None, encoding, options)
    if len(texts) != 1:
        raise InputError(
            f"{name} holds {counted(len(texts), 'document')}. Give one, or use `attribute`."
        )
    return texts


def _length(texts: Texts) -> int:
    if isinstance(texts, Corpus):
        return len(split_words(texts.texts[0], texts._treatment.segmented))
    return int(texts.lengths[0])


def _without(background: Texts, sides: Sequence[Texts]) -> Texts:
    """Take the two texts out of the background, where they would vouch for themselves."""
    first, second = (inputs.fingerprints(side)[0] for side in sides)
    if first and first == second:
        warn("The two texts have the same words, so comparing them proves nothing.")
    repeats = np.isin(inputs.fingerprints(background), list(filter(None, (first, second))))
    if not repeats.any():
        return background
    names = listing(np.array(inputs.ids_of(background))[repeats])
    if repeats.all():
        raise InputError(f"The background holds only the two texts ({names}). Add other texts.")
    warn(f"Left out of the background, being the texts that are compared: {names}.")
    return background.select(~repeats)


def _check_background(known: Known) -> None:
    n_paired = int(np.count_nonzero(known.blocks.texts_per_author() > 1))
    if not n_paired:
        raise InputError(
            "No author has two texts in the background, so it cannot show how alike one author's "
            "texts are. Add a second text by several of them."
        )
    if n_paired < pairs.FEWEST_AUTHORS:
        warnings.warn(
            f"The background has {counted(n_paired, 'author')} with two or more texts, too few to "
            f"calibrate the Bayes factor well. Give it {pairs.FEWEST_AUTHORS} or more.",
            ModelWarning,
            stacklevel=2,
        )


def _as_pair(
    sides: Sequence[Texts], known: Known, vocabulary: Vocabulary, jobs: int | None
) -> pairs.Pair:
    """Count the texts. Long texts look alike, so cut them to what the background can match."""
    blocks = known.blocks
    longest = np.median(blocks.merged(blocks.texts).lengths)
    tables = []
    words = []
    for side in sides:
        name = inputs.ids_of(side)[0]
        n_pieces = round(_length(side) / longest)
        if n_pieces > 1 and isinstance(side, Corpus):
            size = _length(side) // n_pieces
            side = side.blocks(size, keep_last=True)
            side = side.select(
                np.linspace(0, n_pieces - 1, min(n_pieces, _MOST_PIECES)).astype(int)
            )
        table, lengths = inputs.on_vocabulary(side, vocabulary, jobs)
        if not inputs.coverage(table, lengths, vocabulary).any():
            raise InputError(
                f"{name} shares no feature with the background. Give a background in its language."
            )
        if not np.median(blocks.lengths) / 2 <= lengths.mean() <= 2 * longest:
            warnings.warn(
                f"The background has no passages of about the length of {name} "
                f"({lengths.mean():,.0f} words), so the Bayes factor is not calibrated for it. "
                "Give texts of more similar lengths.",
                ModelWarning,
                stacklevel=2,
            )
        tables.append(table)
        words.append(lengths.mean())
    return pairs.Pair((tables[0], tables[1]), (words[0], words[1]))
