"""Whether the author of some known texts wrote each unknown one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Unpack

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from wordprint.analyses.common.base import Analysis, recorded
from wordprint.analyses.common.evidence import evidence, examples_of, words_each
from wordprint.analyses.common.provenance import Json, as_records
from wordprint.analyses.common.wording import quoted
from wordprint.analyses.options.questions import VerifyOptions
from wordprint.analyses.options.shared import TextOptions
from wordprint.attribution.inputs import Choice
from wordprint.errors import InputError
from wordprint.option import takes_options
from wordprint.report import Block, Figure, Paragraph, Section, Table, Word, Words
from wordprint.runtime.parallel import resolve_seed
from wordprint.text import Corpus, Source
from wordprint.text.messages import counted, listing, warn
from wordprint.text.read import pan
from wordprint.text.read.decoding import decoding
from wordprint.text.read.options import (
    Options,
    options_like,
    reading_options,
)
from wordprint.text.tables.texts_or_counts import read_either
from wordprint.verification import metrics, storage
from wordprint.verification.background import Background, counted_background, read_collections
from wordprint.verification.bayes_factors import weigh
from wordprint.verification.cases import Cases

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STRENGTHS = (1, 3, 10, 30, 100)
_CASES_EXPLAINED = 3
_PARTS_DRAWN = 6


@dataclass(kw_only=True, eq=False, repr=False)
class Verdicts(Analysis):
    """The outcome of `verify`. Its tables have a row, or rows, for each unknown text or problem.

    Attributes
    ----------
    results : pandas.DataFrame
        ``bayes_factor``, how much likelier the likeness is from one author than from two, with its
        95% interval from ``lower`` to ``upper``; ``p_same_author``, given the `prior`; the ``cap``
        on the factor, and the ``doubt`` that lowered it, if any; ``false_match_rate``, the share of
        the background's pairs by two authors that scored as high, and ``false_exclusion_rate``, of
        those by one that scored as low; the words compared; and the part of the ``background``.
        Problems with answers also have ``same_author``, the truth.
    prior : float
    similarities : pandas.DataFrame
        For each view, standard deviations above the background's pairs by two authors.
    features : pandas.DataFrame
        Those in which both sides depart from the background alike (positive ``weight``) or in
        opposite directions.
    background_pairs : pandas.DataFrame
        The background's own trials of about these lengths: ``same_author``, their natural
        ``log_bayes_factor``, and the part of the ``background``.
    metrics : pandas.DataFrame or None
        For each folder of problems that has a ``truth.txt``: ``auc``, ``cllr`` and ``accuracy``.
    background : Background
        It can be saved, and given to `verify` again.
    """

    title: ClassVar[str] = "Did this author write it?"
    results: pd.DataFrame
    prior: float
    similarities: pd.DataFrame
    features: pd.DataFrame
    background_pairs: pd.DataFrame
    metrics: pd.DataFrame | None
    background: Background
    _cases: Cases

    @property
    def answer(self) -> str:
        """Which way the evidence points, and how strongly."""
        factors = self.results["bayes_factor"]
        if len(factors) == 1:
            factor, probability = factors.iloc[0], self.results["p_same_author"].iloc[0]
            favoured = "the known author" if factor >= 1 else "another author"
            return (
                f"For {factors.index[0]}, the evidence favours {favoured} by "
                f"{max(factor, 1 / factor):,.1f} to 1. From a prior of {self.prior:g}, the "
                f"probability of the known author is {quoted(probability)}."
            )
        n_same, n_other = int((factors >= 3).sum()), int((factors <= 1 / 3).sum())
        return (
            f"Of {len(factors):,} cases, the evidence favours the known author by 3 to 1 or more "
            f"in {n_same:,}, and another author as strongly in {n_other:,}. It leaves "
            f"{len(factors) - n_same - n_other:,} open."
        )

    @property
    def trust(self) -> str:
        """How the same test fared where the answers are known."""
        sentences = []
        if self.metrics is not None:
            scored = (
                f"{row.Index}, AUC {row.auc:.3f} and Cllr {row.cllr:.3f}"
                for row in self.metrics.dropna().itertuples()
            )
            if text := listing(scored, joiner="; "):
                sentences.append(f"Against truth.txt: {text}.")
        case = self.results.iloc[0]
        if len(self.results) == 1 and not case["doubt"]:
            if case["bayes_factor"] >= 1 and pd.notna(rate := case["false_match_rate"]):
                kind = (
                    "by two authors" if self.background_pairs["same_author"].any() else "of texts"
                )
                sentences.append(f"Of the background's pairs {kind}, {_few(rate)} scored as high.")
            elif pd.notna(rate := case["false_exclusion_rate"]):
                sentences.append(
                    f"Of the background's pairs by one author, {_few(rate)} scored as low."
                )
        if n_doubted := int((self.results["doubt"] != "").sum()):
            sentences.append(f"{counted(n_doubted, 'answer')} had to be widened: see the warnings.")
        return " ".join([*sentences, trust_sentence(self.background_pairs)])

    @property
    def methods(self) -> str:
        """A paragraph on the method."""
        paragraph = method_paragraph(list(self.similarities.columns))
        if (self.results["doubt"] == "shifted").any():
            paragraph += " Scores were recentred on those between different problems' texts."
        if self.metrics is not None:
            paragraph += " The factors were scored by Cllr (Brümmer and du Preez 2006)."
        return paragraph

    def error_rates(self) -> pd.DataFrame:
        """Return how often the background's own trials gave evidence of each strength.

        Returns
        -------
        pandas.DataFrame
            For each strength and side, the shares of the pairs by one author and by two.
        """
        pairs = self.background_pairs
        rows = {}
        for side, sign in (("one author", 1), ("two authors", -1)):
            for strength in _STRENGTHS:
                if strength < self.results["cap"].max():
                    reached = sign * pairs["log_bayes_factor"] > np.log(strength)
                    rows[f"over {strength} to 1 for {side}"] = {
                        "pairs_by_one": reached[pairs["same_author"]].mean(),
                        "pairs_by_two": reached[~pairs["same_author"]].mean(),
                    }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("evidence")

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the ``verdicts``, their ``details``, and the tables of the attributes."""
        main = ["p_same_author", "bayes_factor", "lower", "upper"]
        main += ["doubt"] if (self.results["doubt"] != "").any() else []
        main += ["same_author"] if "same_author" in self.results else []
        tables = {
            "verdicts": self.results[main],
            "details": self.results.drop(columns=main),
            "similarities": self.similarities,
            "features": self.features,
            "error_rates": self.error_rates(),
        }
        return tables if self.metrics is None else tables | {"metrics": self.metrics}

    def to_dict(self) -> dict[str, Json]:
        """Return the prior, each case's results, and any scores against the truth."""
        found: dict[str, Json] = {"prior": self.prior, "results": as_records(self.results)}
        return found if self.metrics is None else found | {"metrics": as_records(self.metrics)}

    def _figures(self) -> list[Figure]:
        from wordprint.plots.evaluation import bayes_factors

        def figure(part: str) -> Figure:
            cases = self.results[self.results["background"] == part]
            pairs = self.background_pairs[self.background_pairs["background"] == part]
            is_alone = len(cases) == 1
            interval = (cases["lower"].iloc[0], cases["upper"].iloc[0]) if is_alone else None

            def draw(ax: Axes | None) -> Axes:
                return bayes_factors(pairs, cases["bayes_factor"].tolist(), interval, ax=ax)

            own = f"{cases.index[0]}, with its 95% interval in grey" if is_alone else "each case"
            where = "the background" if part == "background" else part
            return Figure(draw, f"The evidence of {own}, among that of pairs from {where}.")

        return list(map(figure, self.results["background"].value_counts().index[:_PARTS_DRAWN]))

    def _evidence(self) -> list[Block]:
        strength = np.abs(np.log(self.results["bayes_factor"].to_numpy()))
        numbers = np.argsort(-strength, kind="stable")[:_CASES_EXPLAINED].tolist()
        groups = [group for number in numbers for group in self._words(number, 2 * len(numbers))]
        remark = (
            "In a shared habit, both sides depart from the background in the same direction. Any "
            "two texts share some and differ in others, so the lists illustrate the evidence and "
            "do not add to it."
        )
        if len(numbers) < len(self.results):
            remark += " These are the clearest cases; features.csv has all."
        return evidence(remark, groups, self.corpora)

    def _words(self, number: int, n_groups: int) -> list[Words]:
        names, known, unknown, trials = self._cases
        case = self.results.iloc[number]
        features = self.features[self.features.index == names[number]]
        sides = [
            texts.select(rows[number][:1])
            for texts, rows in zip((known, unknown), trials, strict=True)
            if isinstance(texts, Corpus)
        ]
        groups = []
        for heading, sign in (("shared habits", 1), ("differences", -1)):
            words = [
                Word(
                    row.feature,
                    f"per 1,000 words: {1000 * row.known_count / case['known_words']:.2f} known, "
                    f"{1000 * row.unknown_count / case['unknown_words']:.2f} unknown, "
                    f"{row.background_per_1000:.2f} in the background",
                    [each for side in sides for each in examples_of([side], row.feature, side.ids)],
                )
                for row in features[sign * features["weight"] > 0]
                .head(words_each(n_groups))
                .itertuples()
            ]
            groups += [Words(f"{names[number]}: {heading}", words)] if words else []
        return groups

    def _details(self) -> list[Section]:
        tables = self.tables()
        remark = (
            "How often pairs of background texts, of about these lengths and held out of the fit, "
            "gave evidence of each strength. Evidence for one author in a pair by two is an error, "
            "and so is the reverse. Texts without a label are taken to have different authors."
        )
        rates: list[Block] = [Paragraph(remark), Table("error_rates", tables["error_rates"], 20)]
        sections = [
            Section("errors", "Error rates", rates if len(self.background_pairs) else []),
            Section("details", "Each case", [Table("details", tables["details"], 20)]),
        ]
        if self.metrics is not None:
            scored = [Table("metrics", self.metrics, 20)]
            sections.insert(0, Section("metrics", "Against truth.txt", scored))
        return sections

    def _diagnostics(self) -> list[tuple[str, str]]:
        parts = self.background.summary()
        return [
            (
                str(name).capitalize(),
                f"{counted(parts.loc[name, 'texts'], 'text')}, and "
                f"{counted(parts.loc[name, 'authors_with_several'], 'author')} with two or more. "
                f"No Bayes factor may pass {cap:.3g} to 1, either way.",
            )
            for name, cap in self.results.groupby("background")["cap"].max().items()
        ]

    def _save_fit(self, folder: Path) -> None:
        self.background.save(folder / "background.npz")


def _few(share: float) -> str:
    """Write a share of some trials, so that 0.0% is not quoted as an error rate."""
    if share == 0:
        return "none"
    return "under 0.1%" if share < 0.0005 else f"{share:.1%}"


def trust_sentence(pairs: pd.DataFrame) -> str:
    """Say how the background's own trials went, and what they cannot show."""
    right = (pairs["log_bayes_factor"] > 0) == pairs["same_author"]
    record = (
        "On the background's own pairs the evidence pointed the right way "
        f"{right.groupby(pairs['same_author']).mean().mean():.0%} of the time."
        if pairs["same_author"].nunique() == 2
        else "The background has too few labelled texts to show how often the evidence misleads."
    )
    return (
        f"{record} The background must match the texts in genre and period: whatever else sets "
        "both sides apart from it looks like shared authorship."
    )


def method_paragraph(views: Sequence[str]) -> str:
    """Describe the method for a paper."""
    return (
        f"The texts were compared by the cosine of their root frequencies ({', '.join(views)}), "
        "centred on a background corpus and after within-class covariance normalisation (Hatch, "
        "Kajarekar and Stolcke 2006). Each cosine was standardised by those of either side with "
        "the background. A Bayesian logistic regression turned these scores and the texts' lengths "
        "into a Bayes factor, capped at what the size of the background supports. Its prior came "
        "from other corpora, and was updated, as far as the background's authors were known, on "
        "equally weighted held-out pairs by one author and by two."
    )


def require_prior(prior: float) -> None:
    """Refuse a prior that no evidence could move."""
    if not isinstance(prior, Real) or not 0 < prior < 1:
        raise InputError(f"prior must be between 0 and 1, not {prior!r}.")


def background_of(
    source: Source | Background, options: TextOptions, reading: Options
) -> Background:
    """Count a background, or open a saved one."""
    choice = Choice(options["features"], options["top"], options["words"])
    metadata = options["metadata"]
    if storage.is_saved(source):
        source = Background.load(source)
    if not isinstance(source, Background):
        collections = read_collections(source, metadata, options["encoding"], reading)
        seed = resolve_seed(options["random_seed"])
        return counted_background(collections, choice, seed, options["jobs"])
    settled = choice._asdict() | {"metadata": metadata}
    if given := [name for name, value in settled.items() if value is not None]:
        raise InputError(
            f"This background has been fitted already, so it is too late for {listing(given)}. "
            "Leave that out, or give the background's texts."
        )
    options_like(source._treatment, reading)
    return source


@recorded
@takes_options()
def verify(
    known: Source,
    unknown: Source | None = None,
    background: Source | Background | None = None,
    **options: Unpack[VerifyOptions],
) -> Verdicts:
    """Weigh the evidence that the author of the known texts wrote each unknown one.

    `features`, `top` and `words` replace the default views. `metadata` and `header_authors` are for
    the background, and `join` for the known texts.

    Parameters
    ----------
    known : texts, a table of counts, or a folder of PAN problems
        One or more texts, all by one author. A problem is a folder with ``known01.txt``, ... and
        ``unknown.txt``. A ``truth.txt`` beside the problems scores the answers, and never informs
        them.
    unknown : texts or a table of counts, optional
        Each document is a case of its own. Problems bring theirs.
    background : texts, counts, a folder of PAN problems, a Background or the path of a saved one
        Texts by other writers, in the same language, genre and period. They need no labels, but
        six or more authors with several texts each allow stronger answers. Any that are among the
        known or unknown texts are left out.

    Returns
    -------
    Verdicts
    """
    prior, encoding = options["prior"], options["encoding"]
    require_prior(prior)
    if background is None:
        raise InputError(
            "A likeness means nothing without other writers to compare. Give a background: texts "
            "of the same language, genre and period."
        )
    reading = reading_options(options)
    pairings = pan.find_pairings(known)
    if pairings and unknown is not None:
        raise InputError(
            f"{known} holds problems, with unknown texts of their own. Give no others."
        )
    if not pairings and unknown is None:
        raise InputError(
            "There is no unknown text. Give one after the known texts, or give a folder of "
            "problems, each a folder with known01.txt and unknown.txt."
        )
    fitted = background_of(background, options, replace(reading, join=False))
    alike = options_like(fitted._treatment, Options(reading.by, join=reading.join))
    if unknown is None:
        cases = Cases.of_problems(pairings, encoding, alike)
    else:
        cases = _read_cases(known, unknown, encoding, alike)
    found = weigh(fitted._parts, cases, options["independent"], options["jobs"])

    names = pd.Index(cases.names, name="document")
    results = found.results.set_axis(names)
    log_factors = np.log(results["bayes_factor"])
    results.insert(0, "p_same_author", expit(log_factors + logit(prior)))
    truth = _truth(pairings, encoding)
    if any(answer is not None for answer in truth):
        results["same_author"] = pd.array(truth, "boolean")
    texts = (side for side in (cases.known, cases.unknown) if isinstance(side, Corpus))
    return Verdicts(
        results=results,
        prior=float(prior),
        similarities=found.scores.set_axis(names),
        features=found.features.set_axis(names[found.features.index.to_numpy(int)]),
        background_pairs=found.trials,
        metrics=_scored(results, pairings) if "same_author" in results else None,
        background=fitted,
        _cases=cases,
        corpora=(*texts, *fitted._corpora),
    )


def _read_cases(known: Source, unknown: Source, encoding: str | None, options: Options) -> Cases:
    apart = Options(options.by, treatment=options.treatment, inherited=True)
    own, others = (read_either(side, None, encoding, apart) for side in (known, unknown))
    if len(authors := sorted(set(filter(None, own.authors)))) > 1:
        warn(
            f"The known texts are all taken for one author's, though their names or folders "
            f"suggest {listing(authors, 6)}. To choose among several authors, use attribute."
        )
    if options.join and isinstance(own, Corpus):
        joined = ("\n\n".join(own.texts),)
        own = Corpus(("known",), joined, hashes=own.hashes, _treatment=own._treatment)
    return Cases.of_one_author(own, others, options.treatment)


def _truth(pairings: Sequence[pan.Pairing], encoding: str | None) -> list[bool | None]:
    """Read the answers, once the cases are judged. A fault in them must not lose the results."""
    try:
        with decoding(encoding) as decoder:
            return pan.read_answers(pairings, decoder)
    except InputError as error:
        warn(f"The answers were not scored. {error}")
        return []


def _scored(results: pd.DataFrame, pairings: Sequence[pan.Pairing]) -> pd.DataFrame:
    folders = [each.collection or each.unknown.absolute().parent.parent.name for each in pairings]
    answered = results.assign(collection=folders).dropna(subset="same_author")
    rows = {
        name: {"problems": len(own), **metrics.score(np.log(own.bayes_factor), own.same_author)}
        for name, own in answered.groupby("collection", sort=False)
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("collection")
