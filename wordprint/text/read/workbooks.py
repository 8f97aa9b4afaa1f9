"""The cells of an XLSX, XLS or ODS workbook, as text."""

import datetime
import io
import re
from functools import cache

from wordprint.errors import InputError
from wordprint.text.messages import listing, warn
from wordprint.text.read.files import Archive, File

MAX_SHEET_CELLS = 50_000_000


def workbook_rows(file: File) -> list[tuple[int, list[str]]]:
    """Return the number and the cells of each row of the first sheet that holds a table."""
    import python_calamine

    if file.data.startswith(b"PK"):
        _check_extent(Archive(file))
    try:
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(file.data))
        shown = python_calamine.SheetVisibleEnum.Visible
        names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == shown]
        sheets = [book.get_sheet_by_name(name) for name in names]
    except python_calamine.CalamineError as error:
        raise InputError(
            f"{file.name} is damaged, needs a password or is not a workbook ({error}). "
            "Save the table again as XLSX or CSV."
        ) from None
    filled = [sheet for sheet in sheets if sheet.start is not None]
    if not filled:
        return []
    # A cover sheet of notes, all in one column, is not the table.
    chosen = next((sheet for sheet in filled if sheet.width > 1 and sheet.height > 1), filled[0])
    if len(filled) > 1:
        others = listing(repr(sheet.name) for sheet in filled if sheet is not chosen)
        warn(
            f"{file.name}: read the sheet {chosen.name!r}, not {others}. "
            "To read another, move it to the front."
        )
    rows = enumerate(chosen.to_python(), (chosen.start or (0, 0))[0] + 1)
    return [(line, list(map(_as_text, cells))) for line, cells in rows]


def _check_extent(book: Archive) -> None:
    """A sheet is read as one rectangle, which a stray cell far away can make enormous."""
    for path in book.visible():
        if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", path):
            continue
        # Cells that are formatted but empty close at once, and do not count.
        filled = re.finditer(rb'<c r="([A-Z]+)(\d+)"[^>/]*>', book.read(path).data)
        rows = columns = 0
        for cell in filled:
            rows, columns = max(rows, int(cell[2])), max(columns, _column_number(cell[1]))
        if rows * columns > MAX_SHEET_CELLS:
            raise InputError(
                f"{book.name} has a sheet of {rows:,} rows by {columns:,} columns, beyond the "
                f"limit of {MAX_SHEET_CELLS:,} cells. Clear any stray cell, or save it as CSV."
            )


@cache
def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _as_text(cell: object) -> str:
    if isinstance(cell, bool):  # What a spreadsheet makes of the words "true" and "false".
        return str(cell).lower()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return cell.isoformat() if isinstance(cell, datetime.date) else str(cell)
