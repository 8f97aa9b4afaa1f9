"""The outcome of `verify`: its sentences, tables and figures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd

from wordprint.analyses.common.base import Analysis
from wordprint.analyses.common.evidence import evidence, examples_of, words_each
from wordprint.analyses.common.provenance import Json, as_records
from wordprint.analyses.common.references import references
from wordprint.analyses.scrutiny import rates, shading, verifying
from wordprint.analyses.verdicts.odds import BOUND, chance, drawn_as, graded, odds, with_bounds
from wordprint.report import Block, Figure, Paragraph, Section, Table, Word, Words
from wordprint.text import Corpus
from wordprint.text.messages import counted, listing
from wordprint.text.typography import lower
from wordprint.verification.background import Background
from wordprint.verification.bayes_factors import feature_shares
from wordprint.verification.cases import Cases

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STRENGTHS = (1, 3, 10, 30, 100)
_CASES_EXPLAINED = 3
_PARTS_DRAWN = 6
_AT_HAND = (
    "Without other writers, all that shows is whether a text is the odd one out, which "
    "takes several known texts, and which a change of genre can bring about too."
)
_METHOD_AT_HAND = (
    "Without a background, the texts were cut into passages of one length and ranked by the "
    "distance of their root frequencies from the mean of the other texts. The Bayes factor is the "
    "ratio of the probabilities of the unknown text's rank: uniform for the same author, and a "
    "Lehmann alternative, with a prior from other corpora, for another. It was capped at the "
    "number of known texts."
)


@dataclass(kw_only=True, eq=False, repr=False)
class Verdicts(Analysis):
    """The outcome of `verify`. Its tables have a row, or rows, for each unknown text or problem.

    Attributes
    ----------
    results : pandas.DataFrame
        ``bayes_factor``, how much likelier the likeness is from one author than from two, with its
        95% interval from ``lower`` to ``upper``; ``p_same_author``, given the `prior`; the ``cap``
        on the factor, and any ``doubt`` about the answer; ``capped``, true where the factor
        would have passed its cap, and so is only a bound; ``false_match_rate``, the share of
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
    background : Background or None
        It can be saved, and given to `verify` again. None if only the texts at hand were used.
    """

    title: ClassVar[str] = "Did this author write it?"
    results: pd.DataFrame
    prior: float
    similarities: pd.DataFrame
    features: pd.DataFrame
    background_pairs: pd.DataFrame
    metrics: pd.DataFrame | None
    background: Background | None
    _label: str | None
    _cases: Cases
    _asked: verifying.Question

    @property
    def answer(self) -> str:
        """Which way the evidence points, and how strongly."""
        return self._verdict() + self._caveat

    def _verdict(self) -> str:
        factors = self.results["bayes_factor"]
        if (self.results["cap"] == 1).all():
            return (
                f"For {listing(factors.index, 3)}, there is no evidence either way. The "
                f"probability of the known author stays at its prior, {self.prior:g}."
            )
        if self._cases.is_canon:
            return self._canon_answer()
        if len(factors) == 1:
            case = self.results.iloc[0]
            favoured = "the known author" if case["bayes_factor"] >= 1 else "another author"
            return (
                f"For {case.name}, the evidence favours {favoured} by {odds(case)}. "
                f"{graded(case)} From a prior of {self.prior:g}, the probability of the known "
                f"author is {chance(case)}."
                + " But no known text is in its form."
                * (case["doubt"] == "form")
            )
        clearest = self.results.iloc[np.abs(np.log(factors)).argmax()]
        n_same, n_other = int((factors >= 3).sum()), int((factors <= 1 / 3).sum())
        return (
            f"Of {len(factors):,} cases, the evidence favours the known author by 3 to 1 or more "
            f"in {n_same:,}, and another author as strongly in {n_other:,}. It leaves "
            f"{len(factors) - n_same - n_other:,} open. The clearest is {clearest.name}, where it "
            f"{_leaning(clearest)}. {graded(clearest)}"
        )

    def _canon_answer(self) -> str:
        ordered = self.results.sort_values("bayes_factor", kind="stable")
        lowest, second = ordered.iloc[0], ordered.iloc[1]
        doubted = ordered.index[ordered["bayes_factor"] <= 1 / 3]
        if len(doubted):
            verb = "is" if len(doubted) == 1 else "are"
            found = f"{listing(doubted, 6)} {verb} unlike the rest by 3 to 1 or more"
        elif len(remote := ordered.index[ordered["doubt"] == "remote"]):
            found = f"the rest are far more like each other than like {listing(remote, 6)}"
        else:
            found = "none is unlike the rest by as much as 3 to 1"
        return (
            f"Of {len(ordered):,} texts, {found}. The least like the others is {lowest.name}, "
            f"where the evidence {_leaning(lowest)}. {graded(lowest)} Next is {second.name}, "
            f"where it {_leaning(second)}."
        )

    @property
    def _has_others(self) -> bool:
        """Whether other writers were compared, if only those of the other problems."""
        return len(self.similarities.columns) > 0

    @property
    def trust(self) -> str:
        """Which background was used, and how the same test fared where the answers are known."""
        sentences = [background_sentence(self.background, self._label)]
        if self.background is None and self._has_others:
            sentences = ["Each problem's background is the known texts of the others."]
        if self.metrics is not None:
            scored = (
                f"{row.Index}, AUC {row.auc:.3f} and Cllr {row.cllr:.3f}"
                for row in self.metrics.dropna().itertuples()
            )
            if text := listing(scored, joiner="; "):
                sentences.append(f"Against truth.txt: {text}.")
        case = self.results.iloc[0]
        if len(self.results) == 1 and self._has_others and not case["doubt"]:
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
            sentences.append(
                f"There is a doubt about {counted(n_doubted, 'answer')}: see the warnings."
            )
        if self.results["capped"].any():
            sentences.append(BOUND)
        if self._cases.is_canon:
            sentences.append("Some text is always lowest, and an unusual subject can put it there.")
        last = trust_sentence(self.background_pairs) if self._has_others else _AT_HAND
        return " ".join(filter(None, [*sentences, last]))

    @property
    def methods(self) -> str:
        """A paragraph on the method."""
        paragraph = _METHOD_AT_HAND
        if self._has_others:
            paragraph = method_paragraph(list(self.similarities.columns))
        if self._cases.is_canon:
            paragraph += " Each text was weighed in turn against all the others."
        if match := self.settings.get("match"):
            paragraph += f" Only known texts of the same {match} were compared."
        if adjust := self.settings.get("adjust"):
            paragraph += f" The effects of {adjust} were projected out of every view."
        if dropped := self._asked.choice.drop:
            paragraph += (
                f" To be left out were {counted(len(dropped), 'word')}: {listing(dropped, 8)}."
            )
        if self.background is not None and self.background._source:
            paragraph += f" {background_sentence(self.background, self._label)}"
        if (self.results["doubt"] == "shifted").any():
            paragraph += " Scores were recentred on those between different problems' texts."
        if self.metrics is not None:
            paragraph += " The factors were scored by Cllr (Brümmer and du Preez 2006)."
        return paragraph

    def _references(self) -> list[str]:
        return references(self.methods + self.answer)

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
                if len(pairs) and strength < self.results["cap"].max():
                    reached = sign * pairs["log_bayes_factor"] > np.log(strength)
                    rows[f"over {strength} to 1 for {side}"] = {
                        "pairs_by_one": reached[pairs["same_author"]].mean(),
                        "pairs_by_two": reached[~pairs["same_author"]].mean(),
                    }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("evidence")

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the ``verdicts``, their ``details``, and the tables of the attributes."""
        main = ["p_same_author", "bayes_factor", "lower", "upper"]
        main += ["capped"] if self.results["capped"].any() else []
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

    def _main_table(self) -> tuple[str, pd.DataFrame]:
        return "verdicts", with_bounds(self.summary())

    def to_dict(self) -> dict[str, Json]:
        """Return the background, the prior, each case's results, and any scores against truth."""
        found: dict[str, Json] = {"background": self._label, "prior": self.prior}
        found["results"] = as_records(self.results)
        found |= self._checked()
        return found if self.metrics is None else found | {"metrics": as_records(self.metrics)}

    def _figures(self) -> list[Figure]:
        from wordprint.plots.evaluation import bayes_factors, bayes_factors_by_text

        def figure(part: str) -> Figure:
            cases = self.results[self.results["background"] == part]
            pairs = self.background_pairs[self.background_pairs["background"] == part]
            case, is_alone = cases.iloc[0], len(cases) == 1
            is_bound = is_alone and bool(case["capped"])
            interval = (case["lower"], case["upper"]) if is_alone and not is_bound else None

            def draw(ax: Axes | None) -> Axes:
                factors = cases["bayes_factor"].tolist()
                return bayes_factors(pairs, factors, interval, is_bound=is_bound, ax=ax)

            own = f"{case.name}, {drawn_as(is_bound)}" if is_alone else "each case"
            where = "the background" if part == "background" else part
            caption = f"The evidence of {own}, among that of pairs from {where}."
            marked = np.log(cases["bayes_factor"]).rename("log_bayes_factor").reset_index()
            return Figure(
                draw, caption, "bayes_factors", pd.concat([marked, pairs], ignore_index=True)
            )

        parts = self.results["background"].value_counts().index[:_PARTS_DRAWN]
        figures = list(map(figure, parts)) if self._has_others else []
        if self._cases.is_canon or not figures:
            caption = "Each text's evidence with its 95% interval, the lowest first."
            caption += " An arrowhead is a bound." * bool(self.results["capped"].any())
            by_text = Figure(
                lambda ax: bayes_factors_by_text(self.results, ax=ax),
                caption,
                "verdicts",
                self.summary(),
            )
            figures.insert(0, by_text)
        return figures

    def _explained(self) -> list[int]:
        """Return the numbers of the cases whose evidence is shown."""
        log_factors = np.log(self.results["bayes_factor"].to_numpy())
        strength = -log_factors if self._cases.is_canon else np.abs(log_factors)
        return np.argsort(-strength, kind="stable")[: _CASES_EXPLAINED * self._has_others].tolist()

    def _rates(self) -> pd.DataFrame | None:
        names, known, unknown, trials, _ = self._cases
        tables = []
        for number in self._explained():
            own = self.features[self.features.index == names[number]]
            own = own.sort_values("weight", key=abs, ascending=False)
            # The default features keep a word's case, which a count of words does not.
            features = own["feature"].map(lower).unique().tolist()
            rows = trials.known[number]
            label = "known" if len(names) == 1 else f"known, for {names[number]}"
            if features:
                text = unknown.select(trials.unknown[number])
                tables.append(rates.rates(features, text, [names[number]]))
                tables.append(rates.rates(features, known.select(rows), [label] * len(rows)))
        if not tables:
            return None
        features = pd.concat(tables)["feature"].tolist()
        if self.background is not None:
            tables.append(rates.background_rates(features, self.background._name))
            for name, texts, _ in self.background._collections:
                tables.append(rates.rates(features, texts, [name] * len(texts)))
        return pd.concat(tables, ignore_index=True)

    def _text(self) -> tuple[list[Block], dict[str, pd.DataFrame]]:
        names, _, unknown, trials, _ = self._cases
        parts = {part.name: part for part in self._asked.parts}
        if not parts or not isinstance(unknown, Corpus):
            return [], {}
        blocks: list[Block] = []
        tables = {}
        for number in self._explained():
            text = unknown.select(trials.unknown[number])
            part = parts[self.results["background"].iloc[number]]
            table = shading.shares(text, feature_shares(part, self._asked.cases, number))
            score = f"The cosine with the known texts, in the view of {part.features.views[0]},"
            blocks += shading.by_word(text, table, (verifying.SAME, verifying.OTHER), score)
            tables[names[number]] = table
        return blocks, {"shares": shading.totals(tables)} if blocks else {}

    def _evidence(self) -> list[Block]:
        if not (numbers := self._explained()):
            return []
        groups = [group for number in numbers for group in self._words(number, 2 * len(numbers))]
        remark = (
            "In a shared habit, both sides depart from the background in the same direction. Any "
            "two texts share some and differ in others, so the lists illustrate the evidence and "
            "do not add to it."
        )
        if len(numbers) < len(self.results):
            which = "lowest" if self._cases.is_canon else "clearest"
            remark += f" These are the {which} cases; features.csv has all."
        return evidence(remark, groups, self.corpora)

    def _words(self, number: int, n_groups: int) -> list[Words]:
        names, known, unknown, trials, _ = self._cases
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
        if self.background is None:
            return [("Background", f"None. {_within(self.results['cap'].max())}")]
        parts = self.background.summary()
        return [
            (
                "Background" if self.background._name else str(name).capitalize(),
                f"{counted(parts.loc[name, 'texts'], 'text')}, and "
                f"{counted(parts.loc[name, 'authors_with_several'], 'author')} with two or more. "
                f"{_within(cap)}",
            )
            for name, cap in self.results.groupby("background")["cap"].max().items()
        ]

    def _save_fit(self, folder: Path) -> None:
        if self.background is not None:
            self.background.save(folder / "background.npz")


def _within(cap: float) -> str:
    return f"No Bayes factor may pass {cap:.3g} to 1, either way."


def _leaning(case: pd.Series) -> str:
    if case["bayes_factor"] == 1:
        return "favours neither answer"
    return f"favours {'the same' if case['bayes_factor'] > 1 else 'another'} author by {odds(case)}"


def _few(share: float) -> str:
    """Write a share of some trials, so that 0.0% is not quoted as an error rate."""
    if share == 0:
        return "none"
    return "under 0.1%" if share < 0.0005 else f"{share:.1%}"


def background_sentence(background: Background | None, label: str | None) -> str:
    """Name the background, and credit a built-in one. One that was given as an object has none."""
    if background is None:
        return "No background was used, only the texts at hand."
    if background._source:
        return f"The background is the built-in {background._name}, from {background._source}."
    return "" if label is None or label.startswith("<") else f"The background is {label}."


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
