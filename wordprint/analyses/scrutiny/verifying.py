"""The other settings and the controls of `verify`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from wordprint.analyses.scrutiny import checks, sampling
from wordprint.analyses.scrutiny.checks import Check, Control, Finding, Variant
from wordprint.attribution.inputs import Choice, Texts
from wordprint.attribution.views import Rows
from wordprint.population.builtin import kindred
from wordprint.text import Corpus
from wordprint.text.tables.texts_or_counts import ids_of
from wordprint.verification import builtin
from wordprint.verification.at_hand import weigh_at_hand
from wordprint.verification.background import Background, counted_background
from wordprint.verification.bayes_factors import weigh
from wordprint.verification.cases import Cases
from wordprint.verification.overlap import overlapping, sketches
from wordprint.verification.passages import evenly
from wordprint.verification.reference import Reference
from wordprint.verification.scores import Trials

SAME, OTHER = "the known author", "another author"
_FEATURES = (("words", 300), ("chars:4", 2000))
_MOST_GROUPS = 5
_MOST_CONTROLS = 20  # Texts of each kind.


def findings(log_factors: pd.Series, prior: float) -> list[Finding]:
    """Return the side that each factor favours, with its probability. A factor of 1 has none."""
    telling = log_factors[log_factors != 0]
    chances = expit(np.sign(telling) * (telling + logit(prior)))
    return list(map(Finding, telling.index, np.where(telling > 0, SAME, OTHER).tolist(), chances))


@dataclass(frozen=True)
class Question:
    """A verification that can be made again. Without `parts`, it is of the texts at hand."""

    cases: Cases
    background: Background | None
    parts: Sequence[Reference]
    choice: Choice
    prior: float
    seed: int

    def log_factors(self, cases: Cases) -> pd.Series:
        """Return the natural logarithm of each case's Bayes factor."""
        if self.parts:
            found = weigh(self.parts, cases, True, 1)
        else:
            found = weigh_at_hand(cases, self.choice, self.seed, 1)
        return np.log(found.results["bayes_factor"]).set_axis(cases.names)

    def answers(self) -> list[Finding]:
        """Return the answer in each case."""
        return findings(self.log_factors(self.cases), self.prior)

    def asking(self, texts: Texts, known: Sequence[Rows]) -> Cases:
        """Return a case for each of some texts, against its own known rows."""
        trials = Trials(known, list(np.arange(len(texts))[:, None]))
        return Cases(ids_of(texts), self.cases.known, texts, trials)


def robustness(question: Question, reported: list[Finding], jobs: int | None) -> Check:
    """Verify again with other features, blocks and backgrounds, and without some known works."""
    note = " A fitted background's features are fixed: give its texts to have them varied too."
    is_fixed = question.background is not None and not question.background._corpora
    return checks.robustness(reported, list(_variants(question)), jobs, note * is_fixed)


def _variants(question: Question) -> Iterator[Variant]:
    cases, background, parts = question.cases, question.background, question.parts
    are_texts = isinstance(cases.known, Corpus) and isinstance(cases.unknown, Corpus)
    is_adjusted = any(part.material.covariate for part in parts)
    if are_texts and not is_adjusted and (background is None or background._corpora):
        for kinds, top in _FEATURES:
            other = replace(question, choice=Choice(kinds, top, None, question.choice.drop))
            yield Variant({"features": kinds, "top": top}, partial(_recounted, other))
    for size in sampling.block_sizes(cases.unknown):
        yield Variant({"block": size}, partial(_in_blocks, question, size))
    for half, name in enumerate(("first", "second") if parts else ()):
        halves = [p.without(np.flatnonzero(p.material.authors % 2 != half)) for p in parts]
        other = replace(question, parts=halves)
        yield Variant({"background": f"the {name} half of its authors"}, other.answers)
    for name in kindred(background._name if background else None):
        yield Variant({"background": name}, replace(question, parts=[builtin.load(name)]).answers)
    for rows in sampling.works_in_turn(cases.known, _MOST_GROUPS, [""] * len(cases.known)):
        kept = [np.setdiff1d(own_rows, rows) for own_rows in cases.trials.known]
        if all(map(len, kept)):
            fewer = cases._replace(trials=cases.trials._replace(known=kept))
            names = sampling.names_of(cases.known, rows)
            yield Variant({"without": names}, replace(question, cases=fewer).answers)


def _recounted(question: Question) -> list[Finding]:
    if question.background is not None:
        texts = question.background._collections
        parts = counted_background(texts, question.choice, question.seed, 1)._parts
        question = replace(question, parts=parts)
    return question.answers()


def _in_blocks(question: Question, size: int) -> list[Finding]:
    cases = question.cases
    assert isinstance(cases.unknown, Corpus)
    blocks = cases.unknown.blocks(size, keep_last=True)
    blocks = blocks.select(sampling.lengths_of(blocks) >= size / 2)
    sides = dict(zip(cases.unknown.ids, cases.trials.known, strict=True))
    known = [sides[name.rpartition("_")[0]] for name in blocks.ids]
    factors = question.log_factors(question.asking(blocks, known))
    means = sampling.over_blocks(factors.to_frame(), blocks).iloc[:, 0]
    return findings(means.rename(dict(zip(sides, cases.names, strict=True))), question.prior)


def controls(question: Question, reported: list[Finding], jobs: int | None) -> Check:
    """Verify passages of held-out known works, and of the background's other writers."""
    cases = question.cases
    used = np.unique(np.concatenate(cases.trials.known))
    lengths, notes = sampling.control_lengths(cases.known, cases.unknown)
    runs = []
    for truth, texts in ((SAME, cases.known.select(used)), (OTHER, _strangers(question))):
        if texts is None:
            notes += " No control is by another author: give others' texts with --background DIR."
            continue
        is_alike, note = sampling.in_form(texts, cases.unknown)
        notes += note.replace("No control", f"No control by {truth}") * (note not in notes)
        texts = texts.select(is_alike)
        texts = texts.select(evenly(np.zeros(len(texts), np.intp), _MOST_CONTROLS))
        runs.append(partial(_control, question, texts, used, lengths, truth))
    return checks.controls(reported, runs, jobs, notes)


def _strangers(question: Question) -> Texts | None:
    """Return the background's texts, without any writer who may be the known or the unknown one."""
    cases, background = question.cases, question.background
    if background is None or not background._collections:
        return None
    texts = max((each.texts for each in background._collections), key=len)
    shingles = sketches(cases.known) + sketches(cases.unknown)
    is_compared = overlapping(shingles, sketches(texts)).sum(axis=0) > 0
    authors = pd.Series(texts.authors)
    suspects = {*cases.known.authors, *authors[is_compared]} - {None}
    is_kept = ~is_compared & ~(authors.isin(suspects) & (authors.nunique() > 1)).to_numpy()
    return texts.select(is_kept) if is_kept.any() else None


def _control(
    question: Question, texts: Texts, used: Rows, lengths: list[int], truth: str
) -> list[Control]:
    """Weigh passages of some texts. `weigh` takes a text that is compared out of the background."""
    pieces, sizes = sampling.passages(texts, lengths, len(texts))
    works = np.array(question.cases.known.sources)[used]
    known = [used[(works != source) | (truth == OTHER)] for source in pieces.sources]
    if not known or not all(map(len, known)):
        return []
    factors = question.log_factors(question.asking(pieces, known))
    answers = {each.document: each[1:] for each in findings(factors, question.prior)}
    return [
        Control(work, truth, *answers.get(name, ("neither", question.prior)), words, f"by {truth}")
        for name, work, words in zip(factors.index, pieces.sources, sizes, strict=True)
    ]
