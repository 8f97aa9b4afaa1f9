"""The other settings and the controls of `attribute`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit, logit, softmax

from wordprint.analyses.scrutiny import checks, sampling
from wordprint.analyses.scrutiny.checks import Check, Control, Finding, Variant
from wordprint.attribution.attributor import Attributor, fit_with_traits, judge
from wordprint.attribution.candidates import under_prior
from wordprint.attribution.inputs import Choice, Texts
from wordprint.attribution.views import Rows
from wordprint.text import Corpus
from wordprint.text.tables.texts_or_counts import ids_of

NOBODY = "none of these"
_FEATURES = (("words", 100), ("words", 1000), ("chars:4", 2000))
_MOST_GROUPS = 5
_MOST_CANDIDATES = 3
_MOST_HELD_OUT = 10


def findings(values: pd.DataFrame, are_probabilities: bool) -> list[Finding]:
    """Return the best column of each row that could be judged. Scores have no probability."""
    values = values.dropna(how="all")
    best = values.idxmax(axis=1) if are_probabilities else values.idxmin(axis=1)
    chances = values.max(axis=1).where(np.full(len(values), are_probabilities))
    return list(map(Finding, values.index, best, chances))


def with_nobody(probabilities: pd.DataFrame, p_new: np.ndarray | pd.Series) -> pd.DataFrame:
    """Return the candidates' probabilities without the condition that one of them is the author."""
    return probabilities.mul(1 - p_new, axis=0).assign(**{NOBODY: p_new})


@dataclass(frozen=True)
class Question:
    """An attribution that can be made again: its fit, what was fitted, and what was asked."""

    attributor: Attributor
    known: Texts
    choice: Choice
    unknown: Texts
    prior: pd.Series | None
    new_author_prior: float

    def refitted(self, left_out: Rows, choice: Choice | None = None) -> Question:
        """Return the question without some known rows, or with other features."""
        old, rows = self.attributor, np.delete(np.arange(len(self.known)), left_out)
        known = self.known.select(rows)
        settings = old.method, choice or self.choice, old.random_seed, 1, old._adjusted
        return replace(self, attributor=fit_with_traits(known, old._traits.iloc[rows], *settings))

    def values(self, texts: Texts) -> pd.DataFrame:
        """Return each text's probabilities, that of nobody among them; or else its scores."""
        authors = self.attributor.authors
        judged = judge(self.attributor, texts, 1)
        if not self.attributor._method.gives_probabilities:
            return pd.DataFrame(judged.values, ids_of(texts), authors)
        if self.prior is not None:
            judged = under_prior(judged, self.prior[authors].to_numpy())
        table = pd.DataFrame(softmax(judged.values, axis=1), ids_of(texts), authors)
        if judged.new_author is not None:
            table = with_nobody(table, expit(judged.new_author + logit(self.new_author_prior)))
        table[judged.coverage == 0] = np.nan
        return table

    def answers(self, texts: Texts, block: int | None = None) -> list[Finding]:
        """Return the answer about each text, judged whole or in blocks."""
        if block is None or not isinstance(texts, Corpus):
            values = self.values(texts)
        else:
            blocks = texts.blocks(block, keep_last=True)
            values = sampling.over_blocks(self.values(blocks), blocks)
        return findings(values, self.attributor._method.gives_probabilities)

    def rows_of(self, author: str) -> Rows:
        """Return a candidate's known rows."""
        return np.flatnonzero(np.array(self.known.authors) == author)

    def likeliest(self) -> list[str]:
        """Return the candidates that can be left out, those nearest to the texts first."""
        authors = self.attributor.authors
        means = self.values(self.unknown)[authors].mean()
        order = means.sort_values(ascending=not self.attributor._method.gives_probabilities).index
        return list(order) if len(authors) > 2 else []


def robustness(questions: Sequence[Question], reported: list[Finding], jobs: int | None) -> Check:
    """Attribute again with other features and blocks, and without some works and candidates."""
    variants = [each for question in questions for each in _variants(question, reported)]
    return checks.robustness(reported, variants, jobs)


def _variants(question: Question, reported: list[Finding]) -> Iterator[Variant]:
    known, choice, nothing = question.known, question.choice, np.arange(0)
    if isinstance(known, Corpus) and isinstance(question.unknown, Corpus):
        for kinds, top in _FEATURES:
            other = Choice(kinds, top, None, choice.drop)
            yield Variant({"features": kinds, "top": top}, partial(_ask, question, nothing, other))
    else:
        for top in (len(question.attributor.vocabulary) // n for n in (2, 4)):
            other = choice._replace(top=top)
            yield Variant({"top": top}, partial(_ask, question, nothing, other))
    for size in sampling.block_sizes(question.unknown):
        yield Variant({"block": size}, partial(question.answers, question.unknown, size))
    for rows in sampling.works_in_turn(known, _MOST_GROUPS):
        yield Variant({"without": sampling.names_of(known, rows)}, partial(_ask, question, rows))
    # To lose its author changes an answer by right, so that is a control and no other setting.
    others = {
        author: {each.document for each in reported if each.answer != author}
        for author in question.likeliest()
    }
    for author in [name for name, documents in others.items() if documents][:_MOST_CANDIDATES]:
        run = partial(_ask, question, question.rows_of(author), only=others[author])
        yield Variant({"without_candidate": author}, run)


def _ask(
    question: Question, left_out: Rows, choice: Choice | None = None, only: set[str] | None = None
) -> list[Finding]:
    found = question.refitted(left_out, choice).answers(question.unknown)
    return [each for each in found if only is None or each.document in only]


def controls(questions: Sequence[Question], reported: list[Finding], jobs: int | None) -> Check:
    """Attribute passages of held-out works, and of candidates who are left out altogether."""
    runs = []
    notes = []
    first = questions[0]
    lengths, note = sampling.control_lengths(first.known, first.unknown)
    for question in questions:
        known = question.known
        is_alike, unlike = sampling.in_form(known, question.unknown)
        groups = [(rows, False) for rows in sampling.works_in_turn(known, _MOST_HELD_OUT)]
        can_refuse = NOBODY in question.values(question.unknown) and question.new_author_prior
        strangers = question.likeliest()[:_MOST_CANDIDATES] if can_refuse else []
        groups += [(question.rows_of(author), True) for author in strangers]
        runs += [
            partial(_control, question, rows, rows[is_alike[rows]], lengths, is_stranger)
            for rows, is_stranger in groups
            if is_alike[rows].any()
        ]
        notes += [unlike] + [
            " No control is by another author: that takes a third candidate to leave out, and a "
            "method that can answer “none of these”."
        ] * (not strangers)
    return checks.controls(reported, runs, jobs, note + "".join(dict.fromkeys(notes)))


def _control(
    question: Question, left_out: Rows, asked: Rows, lengths: list[int], is_stranger: bool
) -> list[Control]:
    known = question.known
    texts, sizes = sampling.passages(known.select(asked), lengths, len(set(known.sources)))
    if not sizes:
        return []
    kind = "by other authors" if is_stranger else "by candidates"
    rows = {name: row for row, name in enumerate(ids_of(texts))}
    found = []
    for name, answer, probability in question.refitted(left_out).answers(texts):
        row = rows[name]
        truth = NOBODY if is_stranger else str(texts.authors[row])
        found.append(Control(texts.sources[row], truth, answer, probability, sizes[row], kind))
    return found
