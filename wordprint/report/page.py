"""The page itself: an answer and its sections, put through the template."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from wordprint.errors import InputError
from wordprint.report.figures import draw_figures
from wordprint.report.sections import Section
from wordprint.report.tables import as_cells
from wordprint.runtime.versions import library_versions

_TEMPLATES = Environment(
    loader=PackageLoader("wordprint.report", "."),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals.update(as_cells=as_cells, rows_unfolded=20)


@dataclass(frozen=True)
class Report:
    """The contents of a page.

    Attributes
    ----------
    title, answer, trust : str
        The opening: the question, its answer, and how far to trust that.
    sections : sequence of Section
    n_warnings : int
        If there are any, the opening sends the reader to the section anchored "diagnostics".
    """

    title: str
    answer: str
    trust: str
    sections: Sequence[Section]
    n_warnings: int = 0


def render_report(report: Report, folder: Path | None = None, loose: Sequence[str] = ()) -> str:
    """Return one HTML page that needs no other file, no network and no script.

    Parameters
    ----------
    report : Report
    folder : pathlib.Path, optional
        Where to save its figures for print, under ``figures``.
    loose : sequence of str
        The names of those that also go into the folder itself, with a PNG file.

    Returns
    -------
    str
        To be written as UTF-8.

    Examples
    --------
    >>> from wordprint.report import Paragraph
    >>> notes = Section("notes", "Notes", [Paragraph("Ann < Bob")])
    >>> "<p>Ann &lt; Bob</p>" in render_report(Report("Who?", "Ann.", "Not far.", [notes]))
    True
    """
    if not isinstance(report, Report):
        raise InputError(
            f"A page is made of a Report, not a {type(report).__name__}. Call a function of "
            "wordprint.analyses, and save() what it returns."
        )
    page = _TEMPLATES.get_template("page.html").render(
        report=report,
        versions=library_versions(),
        draw_figures=partial(draw_figures, folder=folder, loose=loose),
        next_number=count(1).__next__,
    )
    # A file name that is not valid Unicode must not make the page unwritable.
    return page.encode("utf-8", "backslashreplace").decode("utf-8")
