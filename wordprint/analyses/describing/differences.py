"""The outcome of `contrast`, as sentences, tables, figures and words in context."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from wordprint.analyses.common.base import Analysis
from wordprint.analyses.common.evidence import WORDS_PER_GROUP, evidence, examples_of
from wordprint.analyses.common.provenance import Json, as_records
from wordprint.report import Block, Figure, Paragraph, Section, Table, Word, Words
from wordprint.text import Counts
from wordprint.text.messages import counted, listing

_FEW_WORKS = 5
_NEAR_CHANCE = 0.65
_SHOWN_EACH = 10
_ROWS_REPORTED = 50
_EXAMPLES = 2


@dataclass(kw_only=True, eq=False, repr=False)
class Contrast(Analysis):
    """The outcome of `contrast`. A positive figure favours the first group.

    ``lower`` and ``upper`` bound 95% intervals whose unit is the work. They are missing unless
    each group has two works.

    Attributes
    ----------
    names : list of str
        The two groups, and any third.
    zeta : pandas.DataFrame
        For each feature, ``share_a`` of the first group's blocks that have it, ``share_b``, and
        their difference ``zeta``. The largest comes first.
    log_ratios : pandas.DataFrame
        Each feature's rates per 1,000 words and their natural ``log_ratio``, the surest first.
    criticism : pandas.DataFrame
        The features that Higher Criticism selects, each with its ``pvalue``, which takes words for
        independent; its log ratio; and the share of redrawn works that ``reselected`` it.
    markers : pandas.DataFrame
        Each block's ``group`` and ``work``, the shares ``markers_a`` and ``markers_b`` that it
        has of each group's markers, and the ``side`` that it lies on.
    block : int or None
        The words in a block; None if the blocks are a table's rows or the units of `split`.
    """

    title: ClassVar[str] = "What marks the groups off?"
    names: list[str]
    zeta: pd.DataFrame
    log_ratios: pd.DataFrame
    criticism: pd.DataFrame
    markers: pd.DataFrame
    block: int | None
    _counts: Counts
    _about: pd.DataFrame
    _n_criticised: int
    _n_markers: int
    _held_out: bool

    @property
    def answer(self) -> str:
        """Each group's strongest markers, and where any third set lies."""
        sentences = [
            f"{name} prefers {listing(rows.index[:5])}." if len(rows) else f"Nothing marks {name}."
            for name, rows in zip(self.names, self._preferred(), strict=False)
        ]
        sides = self.markers["side"]
        if self._held_out:
            own = (sides == self.markers["group"]).groupby(self.markers["group"]).mean()
            first, second = self.names[:2]
            sentences.append(
                f"By markers chosen without their work, {own[first]:.0%} of the blocks of {first} "
                f"and {own[second]:.0%} of those of {second} fall on their own side."
            )
            if own[first] + own[second] < 2 * _NEAR_CHANCE:
                sentences.append("That is little or no better than chance.")
        for name in self.names[2:]:
            tally = sides[self.markers["group"] == name].value_counts()
            shares = " and ".join(f"{n:,} on the side of {side}" for side, n in tally.items())
            sentences.append(f"Of {counted(tally.sum(), 'block')} of {name}, it places {shares}.")
        return " ".join(sentences)

    def _preferred(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        scores = self.zeta["zeta"]
        return self.zeta[scores > 0], self.zeta[scores < 0].sort_values("zeta", kind="stable")

    def _n_works(self) -> list[int]:
        return self.markers.groupby("group")["work"].nunique()[self.names[:2]].tolist()

    @property
    def trust(self) -> str:
        """What the intervals cover."""
        first, second = self._n_works()
        placed = " A side is no attribution: every text lies on one." * (len(self.names) > 2)
        if not self._held_out:
            return (
                "With one work in a group there is no interval: its markers may be those of that "
                f"work alone. The plot parts the groups even if they do not differ.{placed}"
            )
        few = " With so few, they are wide and rough." * (min(first, second) < _FEW_WORKS)
        return (
            f"The intervals rest on {first:,} and {second:,} works, not on their blocks.{few} Each "
            f"is for one feature named beforehand: of {len(self.zeta):,}, some stand out by "
            f"chance, and the leaders are flattered.{placed}"
        )

    @property
    def methods(self) -> str:
        """A paragraph on the method."""
        blocks = f"blocks of {self.block:,} words" if self.block else "documents"
        remainder = " A text's incomplete last block is left out." * bool(self.block)
        paragraph = (
            f"Zeta is the share of the {blocks} of {self.names[0]} that have a feature, minus that "
            f"of {self.names[1]}.{remainder} Log ratios compare the whole texts' rates, with a "
            "half added to each count. Higher Criticism (Kipnis 2022) selected among the "
            f"{self._n_criticised:,} most frequent features. The markers are each group's "
            f"{self._n_markers:,} leading features by Zeta."
        )
        if self._held_out:
            paragraph += (
                " The 95% intervals come from the jackknife over works, with Student's t. The "
                "groups' own blocks were placed by markers chosen without their work."
            )
        return paragraph

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the leading ``features``, then ``zeta``, ``log_ratios``, and the other tables."""
        leading = pd.concat(
            rows.head(_SHOWN_EACH).assign(group=name)
            for name, rows in zip(self.names, self._preferred(), strict=False)
        )
        ratios = self.log_ratios.rename(columns={"lower": "ratio_lower", "upper": "ratio_upper"})
        columns = ["group", "zeta", "lower", "upper", "log_ratio", "ratio_lower", "ratio_upper"]
        return {
            "features": leading.join(ratios)[columns].reset_index(),
            "zeta": self.zeta,
            "log_ratios": self.log_ratios,
            "criticism": self.criticism,
            "markers": self.markers,
        }

    def to_dict(self) -> dict[str, Json]:
        """Return each feature's Zeta and log ratio, their intervals, and the other tables."""

        def intervals(table: pd.DataFrame) -> dict[str, Json]:
            bounds = table[["lower", "upper"]].dropna()
            return dict(zip(bounds.index, bounds.to_numpy().tolist(), strict=True))

        return {
            "groups": self.names,
            "block": self.block,
            "zeta": self.zeta["zeta"].to_dict(),
            "zeta_intervals": intervals(self.zeta),
            "log_ratios": self.log_ratios["log_ratio"].to_dict(),
            "log_ratio_intervals": intervals(self.log_ratios),
            "criticism": as_records(self.criticism),
            "markers": self.markers.reset_index().to_dict("records"),
        }

    def _figures(self) -> list[Figure]:
        from wordprint import plots

        names = self.names[:2]
        ratios = self.log_ratios.rename(columns={"log_ratio": "mean"})
        selected = ratios[ratios.index.isin(self.criticism.index)]
        placed = " The groups' own blocks are placed by markers chosen without their work."
        figures = [
            Figure(
                lambda ax: plots.zeta(self.zeta, names=names, ax=ax),
                "The features that each group prefers. A Zeta of 1 means in every block of the "
                "first group, and in none of the second.",
                "zeta",
                self.zeta,
            ),
            Figure(
                lambda ax: plots.markers(self.markers, ax=ax, **self._marks),
                "Each block, by how many of either group's markers it has."
                + placed * self._held_out,
                "markers",
                self.markers,
            ),
        ]
        if len(selected):
            figures.append(
                Figure(
                    lambda ax: plots.log_ratios(selected, top=30, names=names, ax=ax),
                    "Of the features that Higher Criticism selects, those whose rates differ most "
                    "surely.",
                    "log_ratios",
                    selected,
                )
            )
        return figures

    def _evidence(self) -> list[Block]:
        groups = []
        for side, rows in enumerate(self._preferred()):
            shares = rows[["share_b", "share_a"] if side else ["share_a", "share_b"]]
            words = [
                self._word(feature, f"in {own:.0%} of its blocks, and {other:.0%} of the other's")
                for feature, own, other in shares.head(WORDS_PER_GROUP).itertuples()
            ]
            groups.append(Words(f"By Zeta, for {self.names[side]}", words))
        rates = self.log_ratios[["rate_a", "rate_b"]]
        selected = rates.index.isin(self.criticism.index)
        seen = {word.feature for group in groups for word in group.words}
        for heading, rows in (("Higher Criticism", rates[selected]), ("log ratio", rates)):
            words = [
                self._word(feature, f"{a:.2f} per 1,000 words in {self.names[0]}, against {b:.2f}")
                for feature, a, b in rows[~rows.index.isin(seen)].head(WORDS_PER_GROUP).itertuples()
            ]
            seen |= {word.feature for word in words}
            groups.append(Words(f"Further features, by {heading}", words))
        remark = "Names and words of topic here mean that the groups differ in subject too."
        return evidence(remark, [group for group in groups if group.words], self.corpora)

    def _word(self, feature: str, note: str) -> Word:
        """Take examples from the texts that use a feature most, in the group that prefers it."""
        side = int(self.log_ratios.at[feature, "log_ratio"] < 0)
        counts = self._counts
        rates = counts.select(features=[feature]).dense()[:, 0] / counts.lengths
        rates = pd.Series(rates, counts.documents)[self._about["group"] == side]
        leading = list(rates[rates > 0].nlargest(_EXAMPLES).index)
        return Word(feature, note, examples_of(self.corpora, feature, leading))

    def _details(self) -> list[Section]:
        remark = (
            "A P-value here takes every word for independent, so a name in one book can have a "
            "tiny one. Trust the interval of the log ratio, and the share of redrawn sets of works "
            "that select the feature again: a word of just one work gets about two thirds."
        )
        blocks: list[Block] = [
            Paragraph(remark),
            Table("criticism", self.criticism, _ROWS_REPORTED),
        ]
        return [Section("criticism", "Higher Criticism's words", blocks)]

    def _diagnostics(self) -> list[tuple[str, str]]:
        return [
            (str(name), f"{counted(len(own), 'block')} of {counted(own.nunique(), 'work')}.")
            for name, own in self.markers.groupby("group", sort=False)["work"]
        ]
