"""What the answer to every question shares: sentences, tables, figures and a report."""

from __future__ import annotations

import functools
import inspect
import os
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, ParamSpec, TypeVar

import pandas as pd

from wordprint import report
from wordprint.analyses.common import provenance
from wordprint.analyses.common.evidence import rates_blocks
from wordprint.analyses.common.output import LOOSE_FIGURES, write_run
from wordprint.analyses.common.provenance import Json
from wordprint.analyses.common.references import references
from wordprint.analyses.scrutiny.checks import Check
from wordprint.errors import WordprintWarning
from wordprint.report.tables import as_cells, as_text, harmless
from wordprint.runtime.parallel import resolve_seed
from wordprint.runtime.versions import library_versions
from wordprint.text import Corpus, overview, write_table
from wordprint.text.tables.metadata import Marks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROWS_SHOWN = 20
_ROWS_REPORTED = 200
_TEXT_WIDTH = 100
_QUOTING = ["first_words", "last_words"]


@dataclass(kw_only=True, eq=False, repr=False)
class Analysis(ABC):
    """The answer to one question about texts.

    Attributes
    ----------
    settings : dict
        The arguments of the call, with the seed that was used.
    warnings : list of str
        Every warning that the call gave.
    corpora : tuple of Corpus
        The texts that were read; empty where the input was a table of counts.
    input_hashes : dict
        The SHA-256 digest of each file that was read.
    """

    title: ClassVar[str]
    _most_rows: ClassVar[int | None] = None  # Where only the head of the main table is of interest.
    settings: dict[str, Json] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    corpora: tuple[Corpus, ...] = ()
    input_hashes: dict[str, str] = field(default_factory=dict)
    _marks: Marks = field(default_factory=Marks)
    _checks: dict[str, Check] = field(default_factory=dict)
    _question: Callable[..., Analysis] | None = field(default=None, init=False)

    @property
    @abstractmethod
    def answer(self) -> str:
        """The answer in a plain sentence or two."""

    @property
    @abstractmethod
    def trust(self) -> str:
        """How far the answer can be trusted, in a plain sentence or two."""

    @property
    @abstractmethod
    def methods(self) -> str:
        """A paragraph on the method, citing by author and year, fit to go into a paper."""

    @property
    def robustness(self) -> pd.DataFrame | None:
        """The ``answer`` under other ``settings``, and whether it ``agrees``; if asked for."""
        return self._checks["robustness"].table if "robustness" in self._checks else None

    @property
    def controls(self) -> pd.DataFrame | None:
        """Each control's ``truth``, ``answer`` and ``probability``; if asked for."""
        return self._checks["controls"].table if "controls" in self._checks else None

    @property
    def _caveat(self) -> str:
        """What a headline must add, if the answer does not hold under other settings."""
        return "".join(check.caveat for check in self._checks.values())

    def _checked(self) -> dict[str, Json]:
        return {name: check.records for name, check in self._checks.items()}

    def _sentences(self) -> list[str]:
        """Return the answer, and then all that is said of how far to trust it."""
        checks = [f"{name.capitalize()}: {each.sentence}" for name, each in self._checks.items()]
        return [self.answer, self.trust, *checks]

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the results by name, the main table first.

        The words behind the answer, where there are any, are in a table ``"features"`` that has
        a column ``feature``.
        """

    @abstractmethod
    def to_dict(self) -> dict[str, Json]:
        """Return what the command prints under ``--json``."""

    @abstractmethod
    def _figures(self) -> list[report.Figure]:
        """Return the figures, that of the answer first.

        Import `wordprint.plots` in here: matplotlib is slow to load, and most runs draw nothing.
        """

    def _evidence(self) -> list[report.Block]:
        """Return the words behind the answer, if it is of a kind that has any."""
        return []

    def _rates(self) -> pd.DataFrame | None:
        """Return the telling features' rates, as `scrutiny.rates.rates` gives them."""
        return None

    def _text(self) -> tuple[list[report.Block], dict[str, pd.DataFrame]]:
        """Return the text itself, shaded, and the tables that quote it."""
        return [], {}

    def _details(self) -> list[report.Section]:
        """Return further sections, to follow the main table."""
        return []

    def _diagnostics(self) -> list[tuple[str, str]]:
        """Return what a careful reader checks before believing the answer: names and sentences."""
        return []

    def _references(self) -> list[str]:
        """Return the works that `methods` cites. Extend it with those that no other cites."""
        return references(self.methods)

    def _save_fit(self, folder: Path) -> None:  # noqa: B027
        """Write the fitted model, where there is one, into an existing folder."""

    def _recorded_result(self) -> dict[str, Json]:
        """Return what ``run.json`` keeps of the result."""
        return self.to_dict()

    def summary(self) -> pd.DataFrame:
        """Return the main table."""
        return next(iter(self.tables().values()))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the answer's main picture.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default those of a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return self._figures()[0].draw(ax)

    def save(
        self, folder: str | os.PathLike[str], *, command: str | None = None, text: bool = True
    ) -> None:
        """Write ``report.html``, the tables as CSV, the fit and ``run.json`` into a folder.

        Each figure goes into ``figures``, as PDF and SVG, with its numbers as CSV.

        Parameters
        ----------
        folder : path
            It is made if need be. Nothing in it is ever replaced.
        command : str, optional
            Quoted in the report as the way to repeat the run. By default the Python call is.
        text : bool, default True
            Whether to quote the texts. Without them, single words and counts are still shown.
        """

        def write_files(staged: Path) -> None:
            contents, further = self._contents(command, text)
            for name, table in (self.tables() | further).items():
                write_table(table, staged / f"{name}.csv")
            self._save_fit(staged)
            page = report.render_report(contents, staged, LOOSE_FIGURES)
            (staged / "report.html").write_text(page, "utf-8")

        record: dict[str, Json] = {
            "analysis": type(self).__name__,
            "command": command,
            "settings": self.settings,
            "versions": library_versions(),
            "input_hashes": self.input_hashes,
            "warnings": self.warnings,
            "answer": self.answer,
            "result": self._recorded_result(),
        }
        write_run(folder, record, write_files)

    def _contents(
        self, command: str | None, with_text: bool
    ) -> tuple[report.Report, dict[str, pd.DataFrame]]:
        """Return the report, and the tables that are made only for it."""
        table = report.Table(*self._main_table(), self._most_rows or _ROWS_REPORTED)
        text, further = self._text() if with_text else ([], {})
        further |= {name: check.table for name, check in self._checks.items()}
        read = overview(*self.corpora).drop(columns=[] if with_text else _QUOTING)
        further |= {"read": read} if self.corpora else {}
        evidence = [each if with_text else _unquoted(each) for each in self._evidence()]
        if (rates := self._rates()) is not None:
            further["rates"] = rates
            evidence += rates_blocks(rates)
        sections = [
            report.Section("pictures", "", [report.Figures(self._figures)]),
            *(check.section() for check in self._checks.values()),
            report.Section("words", "The words behind it", evidence),
            report.Section("text", "The text", text),
            report.Section("table", "In figures", [table]),
            *self._details(),
            report.Section(
                "read",
                "What was read",
                [report.Table("read", read, _ROWS_REPORTED)] if self.corpora else [],
            ),
            report.Section("diagnostics", "Diagnostics and warnings", self._diagnostic_blocks()),
            report.Section("methods", "Methods", self._method_blocks(command)),
        ]
        sections = [section for section in sections if section.blocks]
        page = report.Report(self.title, self.answer, self.trust, sections, len(self.warnings))
        return page, further

    def _diagnostic_blocks(self) -> list[report.Block]:
        checks = [(name, text) for name, text in self._diagnostics() if text not in self.warnings]
        if not self.warnings:
            return [report.Paragraph("The run gave no warnings."), report.Facts(checks)]
        return [*map(report.Caution, self.warnings), report.Facts(checks)]

    def _method_blocks(self, command: str | None) -> list[report.Block]:
        blocks: list[report.Block] = [
            report.Paragraph(self.methods),
            report.References(sorted(self._references())),
        ]
        in_memory = []
        if not command and self._question is not None:
            command = provenance.python_call(self._question, self.settings)
            in_memory = provenance.held_in_memory(self.settings)
        if command:
            blocks += [report.Subheading("To repeat this run"), report.Code(command)]
        if in_memory:
            note = "Given as Python objects, which you must supply again"
            blocks.append(report.Paragraph(f"{note}: {', '.join(in_memory)}."))
        return blocks

    def _main_table(self) -> tuple[str, pd.DataFrame]:
        """Return the main table's name, and the table as it is to be read."""
        return next(iter(self.tables().items()))

    def _shown(self, most: int) -> tuple[pd.DataFrame, str]:
        """Return the head of the main table, and a note of what is left out."""
        _, table = self._main_table()
        most = min(most, self._most_rows or most)
        hidden = len(table) - most
        return table.head(most), f"and {hidden:,} more rows" if hidden > 0 else ""

    def _table_text(self, most: int, width: int) -> str:
        table, note = self._shown(most)
        return f"{as_text(table, width)}\n{note}".rstrip()

    def __repr__(self) -> str:
        table = self._table_text(_ROWS_SHOWN, _TEXT_WIDTH)
        return "\n".join([*map(harmless, self._sentences()), "", table])

    def _repr_html_(self) -> str:
        table, note = self._shown(_ROWS_SHOWN)
        notes = "".join(f"<p><b>Warning.</b> {escape(text)}</p>" for text in self.warnings)
        body = as_cells(table)[0].to_html(index=False)
        answer, *rest = map(escape, self._sentences())
        return f"<p><b>{answer}</b> {' '.join(rest)}</p>{notes}{body}{note}"


def _unquoted(block: report.Block) -> report.Block:
    if not isinstance(block, report.Words):
        return block
    return replace(block, words=[word._replace(examples=[]) for word in block.words])


_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer", bound=Analysis)


def recorded(question: Callable[_Arguments, _Answer]) -> Callable[_Arguments, _Answer]:
    """Fix a question's seed, and keep its arguments and warnings on its answer."""

    @functools.wraps(question)
    def ask(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Answer:
        call = inspect.signature(question).bind(*args, **kwargs)
        call.apply_defaults()
        if "random_seed" in call.arguments:
            call.arguments["random_seed"] = resolve_seed(call.arguments["random_seed"])
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", WordprintWarning)
                answer = question(*call.args, **call.kwargs)
        finally:
            distinct = {str(each.message): each.category for each in caught}
            for text, category in distinct.items():
                warnings.warn(text, category, stacklevel=2)
        answer._question = ask
        answer.settings = {k: provenance.as_setting(v, k) for k, v in call.arguments.items()}
        answer.warnings = [t for t, kind in distinct.items() if issubclass(kind, WordprintWarning)]
        answer.input_hashes = provenance.input_hashes(answer.corpora, answer.settings)
        return answer

    return ask
