"""Which of the candidates wrote each text, if any of them did."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Unpack

import numpy as np
import pandas as pd
from scipy.special import expit, logit, softmax

from wordprint.analyses.common import doubts
from wordprint.analyses.common.base import Analysis, recorded
from wordprint.analyses.common.classes import as_works, read_classes
from wordprint.analyses.common.dropping import words_to_drop
from wordprint.analyses.common.evidence import (
    MOST_GROUPS,
    evidence,
    examples_of,
    words_each,
)
from wordprint.analyses.common.provenance import Json
from wordprint.analyses.common.wording import document_lengths, quoted
from wordprint.analyses.options.questions import AttributeOptions
from wordprint.analyses.scrutiny import attributing, rates, shading
from wordprint.analyses.scrutiny.sampling import lengths_of
from wordprint.attribution import inputs, storage
from wordprint.attribution.attributor import (
    Attributor,
    feature_shares,
    fit_with_traits,
    judge,
    telling_features,
)
from wordprint.attribution.candidates import checked_prior, leaders, under_prior
from wordprint.attribution.inputs import Choice, Texts
from wordprint.attribution.methods import DEFAULT_METHOD, method_named
from wordprint.collection.check import checked
from wordprint.collection.traits import AUTHOR, column_named, traits_of
from wordprint.discrepancy.measures import report_short
from wordprint.errors import InputError, ModelWarning
from wordprint.option import takes_options
from wordprint.population.builtin import likest
from wordprint.report import Block, Figure, Word, Words
from wordprint.runtime.parallel import resolve_seed
from wordprint.text import Corpus, Source
from wordprint.text.author_codes import author_codes
from wordprint.text.messages import counted, listing, warn
from wordprint.text.read import pan
from wordprint.text.read.options import (
    Options,
    options_like,
    reading_options,
)
from wordprint.text.read.sheets import header_key
from wordprint.text.tables.texts_or_counts import ids_of
from wordprint.text.windows import window_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEATURES_KEPT = 10
_FEATURES_SHOWN = 5
_FEW_CANDIDATES = 5
_WORTH_SAYING = 0.1
_MOST_TEXTS_ROLLED = 6
_READABLE_KINDS = r"^(words\d+|tokens\d+|punctuation):"


@dataclass(kw_only=True, eq=False, repr=False)
class Attribution(Analysis):
    """The outcome of `attribute`.

    Attributes
    ----------
    authors : pandas.Series
        Each document's best candidate; missing if several tie exactly, or if it cannot be judged.
    doubts : pandas.Series
        Why each answer is not to be trusted, whatever its probability; missing if no cause is seen.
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
        The fitted method, which can be saved and used again. Its ``weights``, ``predictors``,
        ``coefficients`` and ``held_out`` are the fit's parts. With `match`, that of most texts.
    attributors : dict
        With `match`, the attributor for each value.
    prior : pandas.Series or None
        The candidates' probabilities beforehand, unless they were equal.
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
    doubts: pd.Series
    attributors: dict[str, Attributor] = field(default_factory=dict)
    prior: pd.Series | None = None
    _ties: dict[str, list[str]] = field(default_factory=dict)
    _groups: Sequence[_Group] = ()
    _unknown: Texts | None = None

    @property
    def answer(self) -> str:
        """Who the texts go to."""
        one = len(self.authors) == 1
        return (self._single_answer() if one else self._tally()) + self._caveat

    def _tally(self) -> str:
        tally = listing((f"{n:,} to {who}" for who, n in self.authors.value_counts().items()), 6)
        names, sources = self.authors.index, self.documents["source"]
        what = f"{counted(len(names), 'text')} ({listing(names, 3)})"
        if self.settings.get("block"):
            unit = "window" if window_of(names[0]) else "block"
            what = f"{counted(len(names), unit)} of {listing(sources.unique(), 3)}"
        sentence = f"Of {what}, the method gives {tally or 'none'}."
        if self._ties:
            ties = (f"{' and '.join(who)} for {name}" for name, who in self._ties.items())
            sentence += f" There is a tie between {listing(ties, 3, '; ')}."
        if self.probabilities is not None:
            sure = int((self.probabilities.max(axis=1) > 0.9).sum())
            sentence += f" The probability is above 0.9 for {sure:,} of them."
        if (p_new := self.p_new_author) is not None:
            if (strange := p_new > 0.5).any():
                sentence += f" Probably by none of the candidates: {listing(names[strange], 4)}."
            if len(doubted := p_new[p_new.between(_WORTH_SAYING, 0.5)].sort_values()[::-1]):
                each = listing((f"{name} ({quoted(p)})" for name, p in doubted.items()), 4)
                sentence += f" “None of these” has a probability of 0.1 or more for {each}."
        if n_doubted := self.doubts.count():
            sentence += f" But {n_doubted:,} of the answers cannot be trusted: see their doubt."
        return sentence

    def _single_answer(self) -> str:
        name = self.authors.index[0]
        author = self.authors.iloc[0]
        if name in self._ties:
            return f"For {name}, {' and '.join(self._ties[name])} tie: the method cannot choose."
        but = f" But do not trust that: {self.doubts.iloc[0]}." * bool(self.doubts.count())
        if self.probabilities is None:
            return f"{name} is closest to {author}.{but}"
        sentence = (
            f"If one of the candidates wrote {name}, it is most probably {author} "
            f"(probability {quoted(self.probabilities.iloc[0].max())})."
        )
        if self.p_new_author is not None:
            p_new = self.p_new_author.iloc[0]
            best = (1 - p_new) * self.probabilities.iloc[0].max()
            if p_new >= _WORTH_SAYING:
                options = [
                    f"{author} ({quoted(best)})",
                    f"none of these candidates ({quoted(p_new)})",
                ]
                first, second = options if best >= p_new else options[::-1]
                return (
                    f"For {name}, the likeliest answer is {first}, beside {second}. {sentence}{but}"
                )
            sentence += f" The probability that none did is {quoted(p_new)}."
        return sentence + but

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
        if self.doubts.notna().all():
            return "How the method fared on the known texts says nothing of answers in doubt."
        sentence = self._track_record(held_out)
        if self.doubts.count():
            sentence += " It does not carry over to the answers in doubt."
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
        if self.attributors:
            paragraph += (
                f" Each text was compared only with known texts of its own {self.settings['match']}"
                f" ({listing(self.attributors)}); those figures are for the largest group."
            )
        if label := self.settings.get("label"):
            paragraph += f" The candidates were the values of {label}."
        if dropped := attributor.vocabulary.drop:
            paragraph += f" Left out were {counted(len(dropped), 'word')}: {listing(dropped, 8)}."
        if attributor._adjusted:
            paragraph += (
                f" The effects of {attributor._adjusted}, fitted beside the authors', were "
                "projected out of every view."
            )
        if self.prior is not None:
            odds = listing((f"{who} {p:.3g}" for who, p in self.prior.items()), 20)
            paragraph += f" The candidates' prior probabilities were {odds}."
        elif self.p_new_author is not None:
            paragraph += " The candidates were equally probable beforehand."
        if self.p_new_author is not None:
            paragraph += (
                f" An author outside them had a prior probability of {self.new_author_prior:g}."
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
        if self.doubts.count():
            verdicts["doubt"] = self.doubts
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
            return None if table is None else table.loc[name].dropna().to_dict() or None

        results: list[Json] = [
            {
                "document": name,
                "author": None if pd.isna(author) else author,
                "probabilities": row(self.probabilities, name),
                "p_new_author": None
                if self.p_new_author is None or pd.isna(self.p_new_author[name])
                else float(self.p_new_author[name]),
                "doubt": None if pd.isna(doubt := self.doubts[name]) else doubt,
                "tied": self._ties.get(name, []),
                "scores": row(self.scores, name),
                "features": features.get(name, []),
            }
            for name, author in self.authors.items()
        ]
        return {"method": self.attributor.method, "results": results} | self._checked()

    def _figures(self) -> list[Figure]:
        from wordprint import plots

        scores = self.probabilities is None
        table = self.scores if scores else self.probabilities
        assert table is not None
        is_judged = table.notna().any(axis=1) | scores
        table = table[is_judged]
        p_new = None if self.p_new_author is None else self.p_new_author[is_judged]
        caption = (
            "How close each candidate is. These are scores, not probabilities."
            if scores
            else "The probability of each candidate, supposing that one of them is the author."
        )
        if p_new is not None:
            caption += " “None of them” is the probability that this supposition is wrong."
        if self.doubts.count():
            caption += f" In doubt: {listing(self.doubts.dropna().index, 6)}."
        sources = self.documents["source"][is_judged].to_numpy()
        joins = np.flatnonzero(sources[1:] != sources[:-1])

        def side_by_side(ax: Axes | None) -> Axes:
            return plots.attribution(table, p_new_author=p_new, scores=scores, ax=ax)

        def along(ax: Axes | None) -> Axes:
            ax = plots.rolling(table, p_new_author=p_new, scores=scores, ax=ax)
            for join in joins:
                ax.axvline(join + 1.5, color="black", linewidth=1)
            return ax

        data = pd.concat([table, p_new], axis=1)
        if len(joins) + 1 == len(sources) or len(joins) >= _MOST_TEXTS_ROLLED:
            return [Figure(side_by_side, caption, "attribution", data)]
        parted = " Black lines part the texts." * bool(len(joins))
        return [Figure(along, f"Block by block. {caption}{parted}", "attribution", data)]

    def _explained(self, most: int) -> pd.Series:
        """Return the authors of the documents whose evidence is shown."""
        given = self.authors[self.authors.index.isin(self.features["document"])].dropna()
        # A text of each author first, so that a long run by one does not fill the section.
        turn = given.groupby(given).cumcount().sort_values(kind="stable")
        return given[given.index.isin(turn.index[:most])]

    def _rates(self) -> pd.DataFrame | None:
        shown = self._explained(MOST_GROUPS).index
        telling = self.features[self.features["document"].isin(shown)]
        if telling.empty or self._unknown is None:
            return None
        turn = telling.groupby("document").cumcount().sort_values(kind="stable")
        features = telling["feature"][turn.index].tolist()
        tables = [rates.rates(features, self._unknown.select(list(shown)), list(shown))]
        for value, _, known, _ in self._groups:
            if known is not None:
                names = [f"{author}{f', {value}' * bool(value)}" for author in known.authors]
                tables.append(rates.rates(features, known, names))
        return pd.concat(
            [*tables, rates.background_rates(features, likest(self._unknown))], ignore_index=True
        )

    def _text(self) -> tuple[list[Block], dict[str, pd.DataFrame]]:
        if not isinstance(self._unknown, Corpus):
            return [], {}
        blocks: list[Block] = []
        tables = {}
        for name, author in self._explained(shading.MOST_TEXTS).items():
            text = self._unknown.select([name])
            attributor = next(each.attributor for each in self._groups if name in each.documents)
            rival = self.features["rival"][self.features["document"] == name].iloc[0]
            tables[name] = shading.shares(text, feature_shares(attributor, text, [author, rival]))
            score = f"The lead of {author} over {rival}, in the method's score of words,"
            blocks += shading.by_word(text, tables[name], (author, rival), score)
        return blocks, {"shares": shading.totals(tables)} if blocks else {}

    def _evidence(self) -> list[Block]:
        given = self._explained(len(self.authors))
        shown = self._explained(MOST_GROUPS).index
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

    By default each method has its own features. `by` cuts the unknown texts; `header_authors`,
    `join` and the authors in `metadata` are for the known ones; the other options of reading are
    for both, and an attributor remembers them.
    Blocks that overlap make a smoother rolling plot, but each is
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
        If there is too little known text to calibrate the probabilities, or if the best candidate
        alone shares a text's form or another value of the metadata.
    InputWarning
        If an unknown text overlaps a known one, or shares few features with them.

    Examples
    --------
    >>> known = {"Ann_1": "we walk and we talk " * 50, "Bob_1": "one ran, but one fell " * 50}
    >>> attribute(known, {"note": "we talk and walk"}, method="delta").authors["note"]
    'Ann'
    """
    new_author_prior = options["new_author_prior"]
    metadata, encoding = options["metadata"], options["encoding"]
    if not isinstance(new_author_prior, Real) or not 0 <= new_author_prior < 1:
        raise InputError(
            f"new_author_prior must be at least 0 and less than 1, not {new_author_prior!r}."
        )
    method = _chosen_method(options["method"], options["likelihood"])
    reading = reading_options(options)
    unknown = _unknown_texts(known, unknown)
    attributor = _already_fitted(known, method, options, reading)
    name = attributor.method if attributor else method or DEFAULT_METHOD
    frequencies_suffice = method_named(name).frequencies_suffice
    probable = method_named(name).gives_probabilities
    if options["prior"] is not None and not probable:
        raise InputError(
            f"The method {name} gives scores, which --prior cannot weigh. Leave it out."
        )
    own = classes = None
    if attributor:
        treatment = attributor.vocabulary._treatment
        authors = attributor.authors
    else:
        own, classes = read_classes(known, options, frequencies_suffice, replace(reading, by=None))
        treatment = inputs.treatment_of(own)
        own = checked(own, own.authors, keep_all=options["keep_all"])
        authors = author_codes(own.authors, ids_of(own))[0]
    alike = options_like(treatment, replace(reading, header_authors=False, join=False))
    whole = inputs.read(unknown, None, encoding, frequencies_suffice, alike)
    texts = inputs.in_blocks(whole, options["block"], options["overlap"])
    traits = traits_of(texts, [metadata], [unknown, known], encoding)
    prior = None if options["prior"] is None else checked_prior(options["prior"], authors)
    choice = Choice()
    if attributor:
        groups = [_Group("", attributor, None, traits.index)]
    else:
        assert own is not None
        known_traits = traits_of(own, [metadata], [known, unknown], encoding)
        if options["label"] is not None:  # That a class is its own value casts no doubt.
            known_traits = known_traits.drop(columns=header_key(options["label"]), errors="ignore")
        drop = words_to_drop(options, own, whole)
        choice = Choice(options["features"], options["top"], options["words"], drop)
        groups = _fitted(as_works(own, classes), known_traits, traits, name, choice, options)

    parts = [_judged(group, whole, texts, traits, prior, options["jobs"]) for group in groups]
    values, about, features = map(pd.concat, zip(*parts, strict=True))
    index = pd.Index(ids_of(texts), name="document")
    if probable:  # A candidate who is not known by a text's value is not in its running.
        values = values.reindex(columns=authors).fillna(0.0)
    table = values.reindex(index, columns=authors)
    unmatched = ~index.isin(about.index)
    about = about.reindex(index)
    about.loc[unmatched, "doubt"] = f"fewer than two candidates share its {options['match']}"
    if unmatched.any():
        about["words"] = lengths_of(texts)
    p_new = None
    if about["new_author"].count():
        p_new = expit(about["new_author"] + logit(new_author_prior)).rename("p_new_author")
    found = Attribution(
        authors=about["author"],
        doubts=about["doubt"],
        probabilities=table if probable else None,
        scores=None if probable else table,
        p_new_author=p_new,
        features=features.reset_index(drop=True),
        documents=pd.DataFrame({"source": texts.sources, "words": about["words"]}, index),
        attributor=groups[0].attributor,
        attributors={group.value: group.attributor for group in groups if group.value},
        prior=prior,
        new_author_prior=float(new_author_prior),
        corpora=tuple(each for each in (own, texts) if isinstance(each, Corpus)),
        _ties=about["tied"].dropna().to_dict(),
        _groups=groups,
        _unknown=texts,
    )
    _scrutinise(found, choice, options)
    return found


class _Group(NamedTuple):
    """The unknown documents that one attributor judges, with any texts that it was fitted to."""

    value: str
    attributor: Attributor
    known: Texts | None
    documents: pd.Index


def _fitted(
    known: Texts,
    traits: pd.DataFrame,
    theirs: pd.DataFrame,
    method: str,
    choice: Choice,
    options: AttributeOptions,
) -> list[_Group]:
    """Fit to all the known texts; or to those of each value to match, the commonest first."""
    seed = resolve_seed(options["random_seed"])
    match, adjust = options["match"], options["adjust"]
    adjust = None if adjust is None else column_named(traits, adjust, "--adjust", "the known texts")
    settings = method, choice, seed, options["jobs"], adjust
    if match is None:
        return [_Group("", fit_with_traits(known, traits, *settings), known, theirs.index)]
    column = column_named(traits, match, "--match", "the known texts")
    values = theirs[column_named(theirs, match, "--match", "the unknown texts")]
    groups = []
    faults = [f"{listing(values.index[values.isna()], 6)} have none"] * values.hasnans
    for value in values.value_counts().index:
        rows = (traits[column] == value).to_numpy()
        if len(authors := traits[AUTHOR][rows].unique()) < 2:
            faults.append(
                f"{f'only {authors[0]}' if len(authors) else 'nobody'} is known in {value}"
            )
            continue
        if len(absent := traits[AUTHOR][~traits[AUTHOR].isin(authors)].unique()):
            warn(f"Not known with the {match} {value}, so out of its running: {listing(absent)}.")
        own = known.select(rows)
        attributor = fit_with_traits(own, traits[rows], *settings)
        groups.append(_Group(value, attributor, own, values.index[values == value]))
    message = (
        f"--match {match} needs two candidates with a text's {match}, but {listing(faults, 4)}. "
        f"Add known texts, give --adjust {match} instead, or test one candidate with verify."
    )
    if not groups:
        raise InputError(message)
    if faults:
        warn(message)
    return groups


def _judged(
    group: _Group,
    whole: Texts,
    texts: Texts,
    traits: pd.DataFrame,
    prior: pd.Series | None,
    jobs: int | None,
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Return a group's probabilities or scores, each document's verdict, and the features."""
    _, attributor, known, index = group
    if len(index) < len(texts):
        texts = texts.select(list(index))
        whole = whole.select(np.isin(whole.sources, texts.sources))
    for caution in attributor.cautions:
        warnings.warn(caution, ModelWarning, stacklevel=2)
    repeats = doubts.repeated(attributor, known, whole, texts)
    judged = judge(attributor, texts, jobs)
    if not judged.coverage.any():
        raise InputError(
            f"The unknown texts ({listing(index, 4)}) share no feature with the known ones. "
            "Check that they are in the same language and script."
        )
    strays = doubts.strange(attributor, known, texts, judged)
    doubts.report_layouts(attributor, whole)
    probable = attributor._method.gives_probabilities
    if not probable and isinstance(texts, Corpus):
        report_short(index, judged.lengths)
    if prior is not None:
        judged = under_prior(judged, prior[attributor.authors].to_numpy())

    is_best = leaders(judged.values, probable) & (judged.coverage > 0)[:, None]
    # A near tie is named, but only an exact one leaves a document without an author.
    merit = judged.values if probable else -judged.values
    is_top = is_best & np.isclose(merit, merit.max(axis=1, keepdims=True), rtol=1e-9, atol=1e-15)
    best = pd.Series(attributor.authors[is_top.argmax(axis=1)], index)
    best = best.where(is_top.sum(axis=1) == 1)
    ties = {
        index[row]: attributor.authors[is_best[row]].tolist()
        for row in np.flatnonzero(is_best.sum(axis=1) > 1)
    }
    found = {name: f"{' and '.join(who)} tie" for name, who in ties.items()}
    found |= doubts.confounded(attributor, traits.loc[index], best) | repeats | strays
    about = {
        "author": best,
        "doubt": pd.Series(found, dtype=object),
        "tied": pd.Series(ties, dtype=object),
        "words": judged.lengths.astype(int),
        "new_author": np.nan if judged.new_author is None else judged.new_author,
    }
    values = softmax(judged.values, axis=1) if probable else judged.values
    return (
        pd.DataFrame(values, index, attributor.authors),
        pd.DataFrame(about, index),
        telling_features(attributor, judged, index, _FEATURES_KEPT, jobs),
    )


def _scrutinise(found: Attribution, choice: Choice, options: AttributeOptions) -> None:
    """Warn of evidence that is not style, and add the tests that were asked for."""
    texts, features = found._unknown, found.features
    assert texts is not None
    if len(found.corpora) == 2 and len(features):
        known = found.corpora[0]
        rivals = known.select(pd.Index(known.authors).isin(features["rival"]))
        weights = features.groupby("feature")["weight"].sum().sort_values(ascending=False)
        rates.warn_of_artefacts(weights, found.corpora[1].texts, rivals.texts)
    priors = found.prior, found.new_author_prior
    values = found.scores if found.probabilities is None else found.probabilities
    if found.p_new_author is not None:
        values = attributing.with_nobody(values, found.p_new_author)
    for name, test in (("robustness", attributing.robustness), ("controls", attributing.controls)):
        if options.get(name):
            questions = [
                attributing.Question(attributor, own, choice, texts.select(list(index)), *priors)
                for _, attributor, own, index in found._groups
                if own is not None
            ]
            reported = attributing.findings(values, found.probabilities is not None)
            found._checks[name] = test(questions, reported, options["jobs"])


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
    options: AttributeOptions,
    reading: Options,
) -> Attributor | None:
    attributor = Attributor.load(known) if storage.is_saved(known) else known
    if not isinstance(attributor, Attributor):
        return None
    if options["robustness"] or options["controls"]:
        raise InputError(
            "--robustness and --controls fit again, and a saved attributor has no texts. Give the "
            "known texts instead."
        )
    settings = ["features", "top", "words", "metadata", "match", "adjust", "label", "group", "drop"]
    refits = reading.join or reading.header_authors or options["drop_names"]
    refits = refits or any(options.get(name) is not None for name in settings)
    if refits or method not in (None, attributor.method):
        raise InputError(
            f"This attributor is already fitted, by the {attributor.method} method, so its method, "
            "features and authors are fixed. Leave those settings out, or give the known texts."
        )
    return attributor
