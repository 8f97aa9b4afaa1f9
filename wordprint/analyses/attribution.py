"""Which of the candidates wrote each text, if any of them did."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Unpack

import numpy as np
import pandas as pd
from scipy.special import expit, logit, softmax

from wordprint.analyses.common.base import Analysis, recorded
from wordprint.analyses.common.evidence import (
    MOST_GROUPS,
    evidence,
    examples_of,
    words_each,
)
from wordprint.analyses.common.provenance import Json
from wordprint.analyses.common.wording import document_lengths, quoted
from wordprint.analyses.options.questions import AttributeOptions
from wordprint.attribution import inputs, storage
from wordprint.attribution.attributor import (
    Attributor,
    Judged,
    fit_attributor,
    judge,
    ranking,
    telling_features,
)
from wordprint.attribution.inputs import Choice, Texts
from wordprint.attribution.methods import DEFAULT_METHOD, method_named
from wordprint.discrepancy.measures import report_short
from wordprint.errors import InputError, ModelWarning
from wordprint.option import takes_options
from wordprint.report import Block, Figure, Word, Words
from wordprint.runtime.parallel import resolve_seed
from wordprint.text import Corpus, Source
from wordprint.text.familiarity import FOREIGN_WITHOUT_CEILINGS_BELOW, familiarity
from wordprint.text.messages import counted, listing, warn
from wordprint.text.read import pan
from wordprint.text.read.authors import MetadataLike
from wordprint.text.read.options import (
    Options,
    options_like,
    reading_options,
)
from wordprint.text.tables.texts_or_counts import ids_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEATURES_KEPT = 10
_FEATURES_SHOWN = 5
_FEW_CANDIDATES = 5
_MOST_TEXTS_ROLLED = 6
_READABLE_KINDS = r"^(words\d+|tokens\d+|punctuation):"


@dataclass(kw_only=True, eq=False, repr=False)
class Attribution(Analysis):
    """The outcome of `attribute`.

    Attributes
    ----------
    authors : pandas.Series
        Each document's best candidate; missing if it shares no feature with the known texts.
    probabilities : pandas.DataFrame or None
        Documents by candidates, given that one of them wrote it. None if the method has only
        scores.
    scores : pandas.DataFrame or None
        Otherwise the discrepancies: smaller is closer.
    p_new_author : pandas.Series or None
        The probability that none of the candidates wrote it, where the method can say.
    features : pandas.DataFrame
        The features that speak most for each document's ``author`` over the nearest ``rival``,
        with their ``count`` in it. A feature can speak by being rare.
    documents : pandas.DataFrame
        Each document's ``words``, and the ``source`` text that it was cut from.
    attributor : Attributor
        The fitted method, which can be saved and used again.
    new_author_prior : float
    """

    title: ClassVar[str] = "Attribution"
    authors: pd.Series
    probabilities: pd.DataFrame | None
    scores: pd.DataFrame | None
    p_new_author: pd.Series | None
    features: pd.DataFrame
    documents: pd.DataFrame
    attributor: Attributor
    new_author_prior: float

    @property
    def answer(self) -> str:
        """Who the texts go to."""
        if len(self.authors) == 1:
            return self._single_answer()
        tally = listing((f"{n:,} to {who}" for who, n in self.authors.value_counts().items()), 6)
        sentence = f"Of {counted(len(self.authors), 'text')}, the method gives {tally}."
        if self.probabilities is not None:
            sure = int((self.probabilities.max(axis=1) > 0.9).sum())
            sentence += f" The probability is above 0.9 for {sure:,} of them."
        if self.p_new_author is not None and (strange := self.p_new_author > 0.5).any():
            names = listing(self.authors.index[strange], 4)
            sentence += f" Probably by none of the candidates: {names}."
        return sentence

    def _single_answer(self) -> str:
        name = self.authors.index[0]
        author = self.authors.iloc[0]
        if self.probabilities is None:
            return f"{name} is closest to {author}."
        sentence = (
            f"If one of the candidates wrote {name}, it is most probably {author} "
            f"(probability {quoted(self.probabilities.iloc[0].max())})."
        )
        if self.p_new_author is not None:
            sentence += f" The probability that none did is {quoted(self.p_new_author.iloc[0])}."
        return sentence

    @property
    def trust(self) -> str:
        """What the numbers are, and how they fared on known texts."""
        attributor = self.attributor
        if self.probabilities is None:
            return (
                "These are scores, not probabilities: smaller is closer, and some candidate is "
                "always closest. Evaluate the known texts to see how often it is the right one."
            )
        if attributor.method == "multinomial":
            return (
                "The multinomial model ignores how much an author varies from text to text, so "
                "its probabilities are far too confident. Do not quote them."
            )
        if attributor.method != DEFAULT_METHOD:
            return (
                "The probabilities are of one fit, not calibrated: evaluate the known texts first."
            )
        held_out = attributor.held_out()
        if held_out.empty:
            return "No known text could be held out, so the probabilities rest on a prior alone."
        sentence = self._track_record(held_out)
        if "cross_fitted" not in attributor._state:
            sentence = (
                "This attributor was saved with a record measured on the passages that calibrated "
                "it. Fit it again to learn how it fares on held-out texts."
            )
        if attributor.cautions:
            sentence += " There is little known text: heed the warnings."
        if len(attributor.authors) < _FEW_CANDIDATES:
            sentence += " So few candidates say little about what a stranger would look like."
        return sentence

    def _track_record(self, held_out: pd.DataFrame) -> str:
        """Say how the method fared on held-out passages as long as these documents."""
        ratio = held_out["words"] / self.documents["words"].median()
        misfit = np.abs(np.log(ratio))
        alike = held_out[misfit <= misfit.min() + 0.7]
        right = (alike["author"] == alike["predicted"]).mean()
        return (
            f"On passages of about {alike['words'].median():,.0f} words from known texts that "
            f"were held out of both fitting and calibration, the method was right {right:.0%} "
            f"of the time and expected to be {alike['probability'].mean():.0%}. That carries over "
            "to texts that differ from the known ones no more than those do among themselves."
        )

    @property
    def methods(self) -> str:
        """A paragraph on the method."""
        attributor = self.attributor
        paragraph = (
            f"Texts were attributed among {len(attributor.authors):,} candidates by "
            f"{attributor._method.description}, using {len(attributor.vocabulary):,} features "
            f"({', '.join(attributor.vocabulary.kinds)}) chosen from the known texts."
        )
        if self.p_new_author is not None:
            paragraph += (
                " The candidates were equally probable beforehand, and an author outside them "
                f"had a prior probability of {self.new_author_prior:g}."
            )
        return paragraph

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the verdicts, all ``probabilities`` or ``scores``, and the ``features``."""
        verdicts = self.authors.to_frame()
        if self.probabilities is not None:
            name = "probabilities"
            values = self.probabilities
            verdicts["probability"] = values.max(axis=1)
        else:
            assert self.scores is not None
            name = "scores"
            values = self.scores
            verdicts["score"] = values.min(axis=1)
        if self.p_new_author is not None:
            verdicts["p_new_author"] = self.p_new_author
        by_document = self.features.groupby("document")
        verdicts["runner_up"] = by_document["rival"].first()
        shown = self.features.assign(
            word=self.features["feature"].str.replace(_READABLE_KINDS, "", regex=True)
            + np.where(self.features["count"] == 0, " (absent)", "")
        )
        verdicts["telling"] = shown.groupby("document")["word"].agg(
            lambda words: ", ".join(words[:_FEATURES_SHOWN])
        )
        return {"attribution": verdicts, name: values, "features": self.features}

    def to_dict(self) -> dict[str, Json]:
        """Return a record for each document. What a method cannot give is None."""
        features = self.features.groupby("document")["feature"].agg(list)

        def row(table: pd.DataFrame | None, name: str) -> dict[str, float] | None:
            return None if table is None or table.loc[name].hasnans else table.loc[name].to_dict()

        results: list[Json] = [
            {
                "document": name,
                "author": None if pd.isna(author) else author,
                "probabilities": row(self.probabilities, name),
                "p_new_author": None
                if self.p_new_author is None
                else float(self.p_new_author[name]),
                "scores": row(self.scores, name),
                "features": features.get(name, []),
            }
            for name, author in self.authors.items()
        ]
        return {"method": self.attributor.method, "results": results}

    def _figures(self) -> list[Figure]:
        from wordprint import plots

        scores = self.probabilities is None
        table = self.scores if scores else self.probabilities
        p_new = self.p_new_author
        caption = (
            "How close each candidate is. These are scores, not probabilities."
            if scores
            else "The probability of each candidate, supposing that one of them is the author."
        )
        if p_new is not None:
            caption += " “None of them” is the probability that this supposition is wrong."
        sources = self.documents["source"].to_numpy()
        joins = np.flatnonzero(sources[1:] != sources[:-1])

        def side_by_side(ax: Axes | None) -> Axes:
            return plots.attribution(table, p_new_author=p_new, scores=scores, ax=ax)

        def along(ax: Axes | None) -> Axes:
            ax = plots.rolling(table, p_new_author=p_new, scores=scores, ax=ax)
            for join in joins:
                ax.axvline(join + 1.5, color="black", linewidth=1)
            return ax

        if len(joins) + 1 == len(sources) or len(joins) >= _MOST_TEXTS_ROLLED:
            return [Figure(side_by_side, caption)]
        parted = " Black lines part the texts." * bool(len(joins))
        return [Figure(along, f"Block by block. {caption}{parted}")]

    def _evidence(self) -> list[Block]:
        given = self.authors[self.authors.index.isin(self.features["document"])]
        # A text of each author first, so that a long run by one does not fill the section.
        turn = given.groupby(given).cumcount().sort_values(kind="stable")
        shown = given.index[given.index.isin(turn.index[:MOST_GROUPS])]
        groups = []
        for name in shown:
            rows = self.features[self.features["document"] == name]
            words = [
                Word(
                    row.feature,
                    f"occurs {counted(int(row.count), 'time')}" if row.count else "absent",
                    examples_of(self.corpora[-1:], row.feature, [name]) if row.count else [],
                )
                for row in rows.head(words_each(len(shown))).itertuples()
            ]
            groups.append(Words(f"{name}: for {given[name]} over {rows['rival'].iloc[0]}", words))
        remark = "A feature can speak for an author by being rare or absent, as well as common."
        only = f" These are {len(shown)} of the {len(given):,} texts." * (len(shown) < len(given))
        return evidence(remark + only, groups, self.corpora)

    def _diagnostics(self) -> list[tuple[str, str]]:
        candidates = counted(len(self.attributor.authors), "candidate")
        features = counted(len(self.attributor.vocabulary), "feature")
        return [
            ("Known texts", f"{candidates}; {features}."),
            ("Unknown texts", f"{document_lengths(self.documents['words'])}."),
        ]

    def _save_fit(self, folder: Path) -> None:
        self.attributor.save(folder / "attributor.npz")


@recorded
@takes_options()
def attribute(
    known: Source | Attributor, unknown: Source | None = None, **options: Unpack[AttributeOptions]
) -> Attribution:
    """Attribute texts to candidate authors.

    By default each method has its own features. `by` cuts the unknown texts; `metadata`,
    `header_authors` and `join` are for the known ones; the other options of reading are for both,
    and an attributor remembers them. Blocks that overlap make a smoother rolling plot, but each is
    judged alone, so neighbours that agree are not separate evidence.

    Parameters
    ----------
    known : texts, a table of counts, an Attributor or the path of a saved one
        Texts of known authorship, as `read_corpus` takes them. Give whole texts, not blocks cut
        by hand: the probabilities are calibrated on the differences between texts.
    unknown : texts or a table of counts
        It may be left out if `known` is a problem folder of PAN's, which has its own.

    Returns
    -------
    Attribution

    Warns
    -----
    ModelWarning
        If there is too little known text to calibrate the probabilities.
    InputWarning
        If an unknown text is also a known one, or shares few features with them.

    Examples
    --------
    >>> known = {"Ann_1": "we walk and we talk " * 50, "Bob_1": "one ran, but one fell " * 50}
    >>> attribute(known, {"note": "we talk and walk"}, method="delta").authors["note"]
    'Ann'
    """
    new_author_prior, jobs = options["new_author_prior"], options["jobs"]
    metadata, encoding = options["metadata"], options["encoding"]
    if not isinstance(new_author_prior, Real) or not 0 <= new_author_prior < 1:
        raise InputError(
            f"new_author_prior must be at least 0 and less than 1, not {new_author_prior!r}."
        )
    method = _chosen_method(options["method"], options["likelihood"])
    choice = Choice(options["features"], options["top"], options["words"])
    reading = reading_options(options)
    unknown = _unknown_texts(known, unknown)
    attributor = _already_fitted(known, method, choice, metadata, reading)
    name = attributor.method if attributor else method or DEFAULT_METHOD
    frequencies_suffice = method_named(name).frequencies_suffice
    if attributor:
        read = []
        treatment = attributor.vocabulary._treatment
    else:
        read = [
            inputs.read(known, metadata, encoding, frequencies_suffice, replace(reading, by=None))
        ]
        treatment = inputs.treatment_of(read[0])
    alike = options_like(treatment, replace(reading, header_authors=False, join=False))
    whole = inputs.read(unknown, None, encoding, frequencies_suffice, alike)
    texts = inputs.in_blocks(whole, options["block"], options["overlap"])
    if attributor is None:
        seed = resolve_seed(options["random_seed"])
        attributor = fit_attributor(inputs.with_authors(read[0]), name, choice, seed, jobs)
    for caution in attributor.cautions:
        warnings.warn(caution, ModelWarning, stacklevel=2)
    _report_repeats(attributor, whole)

    judged = judge(attributor, texts, jobs)
    index = pd.Index(ids_of(texts), name="document")
    _report_strangeness(attributor, judged, index)
    best = attributor.authors[ranking(attributor, judged)[:, 0]]
    probable = attributor._method.gives_probabilities
    if not probable and isinstance(texts, Corpus):
        report_short(index, judged.lengths)
    values = softmax(judged.values, axis=1) if probable else judged.values
    table = pd.DataFrame(values, index, attributor.authors)
    p_new = None
    if judged.new_author is not None:
        p_new = pd.Series(expit(judged.new_author + logit(new_author_prior)), index)
    return Attribution(
        authors=pd.Series(best, index, name="author").where(judged.coverage > 0),
        probabilities=table if probable else None,
        scores=None if probable else table,
        p_new_author=None if p_new is None else p_new.rename("p_new_author"),
        features=telling_features(attributor, judged, index, _FEATURES_KEPT, jobs),
        documents=pd.DataFrame(
            {"source": texts.sources, "words": judged.lengths.astype(int)}, index
        ),
        attributor=attributor,
        new_author_prior=float(new_author_prior),
        corpora=tuple(each for each in (*read, texts) if isinstance(each, Corpus)),
    )


def _unknown_texts(known: Source | Attributor, unknown: Source | None) -> Source:
    if folder := pan.unknown_folder(known if unknown is None else unknown):
        return folder
    if unknown is None:
        raise InputError(
            "There are no texts to attribute. Name them after the known ones; only a problem "
            "folder of PAN's, with its problem-info.json, has its own."
        )
    return unknown


def _chosen_method(method: str | None, likelihood: str | None) -> str | None:
    if likelihood is None:
        return method
    if likelihood != "multinomial":
        raise InputError(f"Attribution has only the likelihood 'multinomial', not {likelihood!r}.")
    if method not in (None, DEFAULT_METHOD, "multinomial"):
        raise InputError(f"The method {method!r} has no multinomial likelihood. Give one of them.")
    return "multinomial"


def _already_fitted(
    known: Source | Attributor,
    method: str | None,
    choice: Choice,
    metadata: MetadataLike | None,
    options: Options,
) -> Attributor | None:
    attributor = Attributor.load(known) if storage.is_saved(known) else known
    if not isinstance(attributor, Attributor):
        return None
    refits = (
        options.join or options.header_authors or any(x is not None for x in (*choice, metadata))
    )
    if refits or method not in (None, attributor.method):
        raise InputError(
            f"This attributor is already fitted, by the {attributor.method} method, so its method, "
            "features and authors are fixed. Leave those settings out, or give the known texts."
        )
    return attributor


def _report_repeats(attributor: Attributor, unknown: Texts) -> None:
    digests = zip(ids_of(unknown), inputs.fingerprints(unknown), strict=True)
    known = attributor._known
    if pairs := [f"{name} = {known[digest]}" for name, digest in digests if digest in known]:
        warn(
            "These unknown texts are also among the known ones, so their attribution proves "
            f"nothing: {listing(pairs)}. Remove the known copies."
        )


def _report_strangeness(attributor: Attributor, judged: Judged, documents: pd.Index) -> None:
    blank = judged.coverage == 0
    if blank.all():
        raise InputError(
            f"The unknown texts ({listing(documents, 4)}) share no feature with the known ones. "
            "Check that they are in the same language and script."
        )
    if blank.any():
        warn(
            "These texts share no feature with the known ones, and are given to nobody: "
            f"{listing(documents[blank])}."
        )
    # An attributor keeps the share of its whole vocabulary, and not each word's rate.
    familiar = familiarity(judged.coverage[:, None], attributor._coverage)
    if (foreign := ~blank & (familiar < FOREIGN_WITHOUT_CEILINGS_BELOW)).any():
        warn(
            "These texts share far fewer words with the known ones than those do with each "
            f"other, so do not rely on their attribution: {listing(documents[foreign])}. "
            "Check their language and spelling."
        )
