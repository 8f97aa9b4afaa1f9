"""What the answer to every question shares: a sentence, tables, warnings and its provenance."""

from __future__ import annotations

import functools
import hashlib
import inspect
import os
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, ParamSpec, TypeVar

import pandas as pd

from wordprint.analyses.display import as_cells, as_text, harmless
from wordprint.analyses.output import write_folder
from wordprint.errors import WordprintWarning
from wordprint.runtime.parallel import resolve_seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from wordprint.text import Corpus

_ROWS_SHOWN = 20
_TEXT_WIDTH = 100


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
    settings: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    corpora: tuple[Corpus, ...] = ()
    input_hashes: dict[str, str] = field(default_factory=dict)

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

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the results by name, the main table first.

        The words behind the answer, where there are any, are in a table ``"features"`` that has
        a column ``feature``.
        """

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Return what the command prints under ``--json``."""

    def _save_fit(self, folder: Path) -> None:  # noqa: B027
        """Write the fitted model, where there is one, into an existing folder."""

    def summary(self) -> pd.DataFrame:
        """Return the main table."""
        return next(iter(self.tables().values()))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the answer's main picture, on `ax` or a new figure, and return the Axes."""
        from wordprint.plots.gallery import main_view

        return main_view(self).draw(ax)

    def save(self, folder: str | os.PathLike[str], *, command: str | None = None) -> None:
        """Write ``report.html``, the tables as CSV, the fit and ``run.json`` into a folder.

        Nothing is ever replaced. `command` is quoted in the report as the way to repeat the run.
        """
        write_folder(self, folder, command)

    def _shown(self, most: int) -> tuple[pd.DataFrame, str]:
        """Return the head of the main table, and a note of what is left out."""
        table, most = self.summary(), min(most, self._most_rows or most)
        hidden = len(table) - most
        return table.head(most), f"and {hidden:,} more rows" if hidden > 0 else ""

    def _table_text(self, most: int, width: int) -> str:
        table, note = self._shown(most)
        return f"{as_text(table, width)}\n{note}".rstrip()

    def __repr__(self) -> str:
        table = self._table_text(_ROWS_SHOWN, _TEXT_WIDTH)
        return f"{harmless(self.answer)}\n{harmless(self.trust)}\n\n{table}"

    def _repr_html_(self) -> str:
        table, note = self._shown(_ROWS_SHOWN)
        notes = "".join(f"<p><b>Warning.</b> {escape(text)}</p>" for text in self.warnings)
        body = as_cells(table)[0].to_html(index=False)
        return f"<p><b>{escape(self.answer)}</b> {escape(self.trust)}</p>{notes}{body}{note}"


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
        answer.settings = {name: _plain(value) for name, value in call.arguments.items()}
        answer.warnings = [t for t, kind in distinct.items() if issubclass(kind, WordprintWarning)]
        answer.input_hashes = _hashes(answer.corpora, call.arguments)
        return answer

    return ask


def _hashes(corpora: tuple[Corpus, ...], arguments: dict[str, Any]) -> dict[str, str]:
    hashes: dict[str, str] = {}
    for at, corpus in enumerate(corpora):  # Known and unknown texts may have the same names.
        hashes |= {f"{at}:{k}" if k in hashes else k: v for k, v in corpus.hashes.items()}
    for value in arguments.values():
        if isinstance(value, str | os.PathLike) and os.path.isfile(value):
            with open(value, "rb") as file:
                hashes[os.fspath(value)] = hashlib.file_digest(file, "sha256").hexdigest()
    return hashes


def _plain(value: Any) -> Any:
    """Return an argument as JSON can hold it; data held in memory is only named."""
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, list | tuple) and not any(len(str(item)) > 200 for item in value):
        return [_plain(item) for item in value]
    return (
        repr(value) if type(value).__module__ == "wordprint.priors" else f"<{type(value).__name__}>"
    )


def quoted(probability: float) -> str:
    """Write a probability for prose, claiming neither certainty nor impossibility."""
    if probability > 0.99:
        return "over 0.99"
    return "under 0.01" if probability < 0.01 else f"{probability:.2f}"
