"""The page itself: every part gathered and put through the template."""

from collections.abc import Sequence
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from wordprint.analyses.base import Analysis
from wordprint.analyses.display import as_cells
from wordprint.errors import InputError
from wordprint.posterior.convert import library_versions
from wordprint.report.diagnostics import diagnostics
from wordprint.report.pictures import pictures
from wordprint.report.provenance import held_in_memory, python_call, references
from wordprint.report.words import evidence

_MOST_ROWS = 200
_ROWS_UNFOLDED = 20
_TEMPLATES = Environment(
    loader=PackageLoader("wordprint.report", "."),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


class _Table(NamedTuple):
    name: str
    columns: Sequence[str]
    numeric: Sequence[bool]
    rows: Sequence[Sequence[str]]
    length: int


def render_report(analysis: Analysis, command: str | None = None) -> str:
    """Return an analysis as one HTML page that needs no other file, no network and no script.

    Parameters
    ----------
    analysis : Analysis
        What any function of `wordprint.analyses` returns. Its ``save`` writes this page too.
    command : str, optional
        The command line that repeats the run. By default the page gives the Python call.

    Returns
    -------
    str
        To be written as UTF-8.

    Examples
    --------
    >>> import wordprint as wp
    >>> demo = wp.analyses.demo(random_seed=1)
    >>> demo.answer in render_report(demo)
    True
    """
    if not isinstance(analysis, Analysis):
        raise InputError(
            f"A report is made of an analysis, not a {type(analysis).__name__}. Call a function "
            "of wordprint.analyses, such as cluster, and pass what it returns."
        )
    drawn, notes = pictures(analysis)
    page = _TEMPLATES.get_template("page.html").render(
        analysis=analysis,
        pictures=drawn,
        notes=notes,
        evidence=evidence(analysis),
        table=_main_table(analysis),
        unfolded=_ROWS_UNFOLDED,
        diagnostics=diagnostics(analysis),
        references=references(analysis.methods),
        command=command or python_call(analysis),
        in_memory=[] if command else held_in_memory(analysis),
        versions=library_versions(),
    )
    # A file name that is not valid Unicode must not make the page unwritable.
    return page.encode("utf-8", "backslashreplace").decode("utf-8")


def _main_table(analysis: Analysis) -> _Table:
    name, whole = next(iter(analysis.tables().items()))
    cells, numeric = as_cells(whole.head(analysis._most_rows or _MOST_ROWS))
    return _Table(name, list(cells.columns), numeric, cells.to_numpy().tolist(), len(whole))
