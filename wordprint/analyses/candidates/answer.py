"""The outcome of `attribute`: its sentences, tables and figures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from wordprint.analyses.common.base import Analysis
from wordprint.analyses.common.evidence import MOST_GROUPS, evidence, examples_of, words_each
from wordprint.analyses.common.provenance import Json
from wordprint.analyses.common.wording import document_lengths, quoted
from wordprint.analyses.scrutiny import rates, shading
from wordprint.attribution.attributor import Attributor, feature_shares
from wordprint.attribution.inputs import Texts
from wordprint.attribution.methods import DEFAULT_METHOD
from wordprint.population.builtin import likest
from wordprint.report import Block, Figure, Word, Words
from wordprint.text import Corpus
from wordprint.text.messages import counted, listing
from wordprint.text.windows import window_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEATURES_SHOWN = 5
_FEW_CANDIDATES = 5
_WORTH_SAYING = 0.1
_MOST_TEXTS_ROLLED = 6
_READABLE_KINDS = r"^(words\d+|tokens\d+|punctuation):"


class Group(NamedTuple):
    """The unknown documents that one attributor judges, with any texts that it was fitted to."""

    value: str
    attributor: Attributor
    known: Texts | None
    documents: pd.Index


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
    _groups: Sequence[Group] = ()
    _unknown: Texts | None = None

    @property
    def _values(self) -> pd.DataFrame:
        """The probabilities, or else the scores."""
        return self.scores if self.probabilities is None else self.probabilities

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
            verdicts["probability"] = self._values.max(axis=1)
        else:
            verdicts["score"] = self._values.min(axis=1)
        if self.p_new_author is not None:
            verdicts["p_new_author"] = self.p_new_author
        if self.doubts.count():
            verdicts["doubt"] = self.doubts
        verdicts["runner_up"] = self.features.groupby("document")["rival"].first()
        shown = self.features.assign(
            word=self.features["feature"].str.replace(_READABLE_KINDS, "", regex=True)
            + np.where(self.features["count"] == 0, " (absent)", "")
        )
        verdicts["telling"] = shown.groupby("document")["word"].agg(
            lambda words: ", ".join(words[:_FEATURES_SHOWN])
        )
        name = "scores" if self.probabilities is None else "probabilities"
        return {"attribution": verdicts, name: self._values, "features": self.features}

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
        is_judged = self._values.notna().any(axis=1) | scores
        table = self._values[is_judged]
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
