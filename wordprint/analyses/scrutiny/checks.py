"""An answer put to the test: under other settings, and on texts whose authors are known."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from wordprint.analyses.common.provenance import Json
from wordprint.errors import InputError, WordprintWarning
from wordprint.report import Block, Figure, Figures, Paragraph, Section, Table
from wordprint.runtime.parallel import parallel_map
from wordprint.text.messages import counted, listing

ENOUGH_CONTROLS = 10
SHORTER = (1, 2, 4)  # Controls have the disputed text's length, over each of these.
_ROWS_REPORTED = 200
_Row = TypeVar("_Row")


class Finding(NamedTuple):
    """One run's answer about one document."""

    document: str
    answer: str
    probability: float


class Variant(NamedTuple):
    """What is changed, and the run that changes it."""

    settings: dict[str, Json]
    run: Callable[[], list[Finding]]

    @property
    def name(self) -> str:
        """The settings in words."""
        values = (listing(v, 2) if isinstance(v, list) else v for v in self.settings.values())
        pairs = zip(self.settings, values, strict=True)
        return ", ".join(f"{key.replace('_', ' ')} {value}" for key, value in pairs)


class Control(NamedTuple):
    """The answer about a text of some `kind`, cut to about `words`, whose author is known."""

    document: str
    truth: str
    answer: str
    probability: float
    words: int
    kind: str


@dataclass(frozen=True)
class Check:
    """The runs of one test, what they show, and anything that the headline must add."""

    name: str
    table: pd.DataFrame
    records: list[Json]
    sentence: str
    blocks: Sequence[Block]
    caveat: str = ""

    def section(self) -> Section:
        """Return its part of the report."""
        rows = [Table(self.name, self.table, _ROWS_REPORTED)] * bool(len(self.table))
        blocks = [Paragraph(self.sentence), *self.blocks, *rows]
        return Section(self.name, self.name.capitalize(), blocks)


def robustness(
    reported: Sequence[Finding],
    variants: Sequence[Variant],
    jobs: int | None,
    notes: str = "",
    unit: str = "text",
) -> Check:
    """Run each variant, and say whether every answer stays as it was reported."""
    answers = {each.document: each.answer for each in reported}
    outcomes = _outcomes([each.run for each in variants], jobs, "Trying other settings")
    rows = []
    settings = []
    for variant, found in zip(variants, outcomes, strict=True):
        for each in (each for each in found if each.document in answers):
            rows.append((variant.name, *each, each.answer == answers[each.document]))
            settings.append(variant.settings)
    columns = ["settings", *Finding._fields, "agrees"]
    table = pd.DataFrame(rows, columns=columns)
    records = [
        row | {"settings": s} for row, s in zip(table.to_dict("records"), settings, strict=True)
    ]
    if idle := [each.name for each, found in zip(variants, outcomes, strict=True) if not found]:
        notes += f" These settings gave no answer: {listing(idle, 6, '; ')}."
    if table.empty:
        return Check("robustness", table, [], f"No other setting could be tried.{notes}", [])

    changes = table[~table["agrees"]]
    tried = counted(table["settings"].nunique(), "other setting")
    of_all = f" for all {counted(len(answers), unit)}" * (len(answers) > 1)
    sentence = f"The answer holds{of_all} under {tried}."
    caveat = ""
    if len(changes):
        under = f"under {changes['settings'].nunique()} of {tried}"
        caveat = f" The answer does not hold: it changes {under}."
        if len(answers) > 1:
            shaken = changes["document"].unique()
            caveat = (
                f" For {len(shaken):,} of {len(answers):,} {unit}s ({listing(shaken, 4)}) the "
                f"answer does not hold: it changes {under}."
            )
        sentence = f"{caveat[1:-1]}: {listing(changes['settings'].unique(), 6, '; ')}."
    first = pd.DataFrame([("as reported", *each, True) for each in reported], columns=columns)
    shown = pd.concat([first, table], ignore_index=True)

    def figures() -> list[Figure]:
        from wordprint.plots.scrutiny import across_settings

        caption = "Each row changes one setting. A mark is an answer, at its own probability."
        return [Figure(lambda ax: across_settings(shown, ax=ax), caption, "robustness", shown)]

    return Check("robustness", table, records, sentence + notes, [Figures(figures)], caveat)


def controls(
    reported: Sequence[Finding],
    runs: Sequence[Callable[[], list[Control]]],
    jobs: int | None,
    notes: str = "",
) -> Check:
    """Run the controls, and say how often they were right and where the answer lies among them."""
    found = [row for rows in _outcomes(runs, jobs, "Running controls") for row in rows]
    table = pd.DataFrame(found, columns=Control._fields)
    if table.empty:
        return Check("controls", table, [], f"There are no controls.{notes}", [])
    table = table.iloc[np.lexsort((-table["words"], pd.factorize(table["kind"])[0]))]
    table = table.reset_index(drop=True)
    table["right"] = table["answer"] == table["truth"]
    full = table[table["words"] == table.groupby("kind")["words"].transform("max")]

    sentence = ""
    for kind, rows in table.groupby("kind", sort=False):
        scores = rows.groupby("words", sort=False)["right"].agg(["sum", "size"]).itertuples()
        record = listing(f"{right:,} of {n:,} at {words:,} words" for words, right, n in scores)
        sentence += f"On texts {kind}, the answer was right for {record}. "
    sentence += _placed(reported, full)
    if (n_texts := full["document"].nunique()) < ENOUGH_CONTROLS:
        notes += f" With {counted(n_texts, 'text')}, there are too few controls for an error rate."

    def figures() -> list[Figure]:
        from wordprint.plots.scrutiny import among_controls

        own = [each.probability for each in reported]
        caption = "A mark is a control, at the probability that its answer was given."
        return [Figure(lambda ax: among_controls(table, own, ax=ax), caption, "controls", table)]

    return Check("controls", table, table.to_dict("records"), sentence + notes, [Figures(figures)])


def _placed(reported: Sequence[Finding], table: pd.DataFrame) -> str:
    """Say how sure the reported answers are, beside the controls'."""
    if len(reported) > 1:
        surest = table.loc[~table["right"], "probability"].max()
        if np.isnan(surest):
            return "No control of that length was wrong."
        n = sum(each.probability > surest for each in reported)
        return f"Of the {len(reported):,} answers, {n:,} are surer than the surest wrong control."
    name, answer, probability = reported[0]
    is_true = table["truth"] == answer
    as_sure = (table["answer"] == answer) & ~(table["probability"] < probability)
    sides = [
        f"{(as_sure & rows).sum():,} of the {rows.sum():,} controls for which it is {what}"
        for what, rows in (("true", is_true), ("false", ~is_true))
        if rows.any()
    ]
    return f"The answer for {name}, “{answer}”, was given as surely to {', and to '.join(sides)}."


def _outcomes(
    runs: Sequence[Callable[[], list[_Row]]], jobs: int | None, label: str
) -> list[list[_Row]]:
    # Their warnings are not of the reported answer.
    with warnings.catch_warnings(action="ignore", category=WordprintWarning):
        return parallel_map(_attempt, runs, jobs=jobs, label=label)


def _attempt(run: Callable[[], list[_Row]]) -> list[_Row]:
    try:
        return run()
    except InputError:  # Such as a kind of feature that the texts lack.
        return []
