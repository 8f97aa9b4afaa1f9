"""CSV that is safe to open in a spreadsheet, and that reads back unchanged."""

import csv
import os
import re
from collections.abc import Hashable

import pandas as pd

from wordprint.errors import InputError
from wordprint.runtime.atomic import atomic_path

WORKBOOK_SUFFIXES = frozenset({".xlsx", ".xlsm", ".xls", ".ods"})
ID_HEADER = "document_id"  # No word has an underscore, so this cannot be a feature too.

_FORMULA = re.compile(r"'*[=+\-@]")
_PADDED = re.compile(r"'*\s.*|.*\s'*", re.DOTALL)


def write_table(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write CSV that a spreadsheet opens as text and `read_table` reads back unchanged.

    Text that a spreadsheet would run as a formula gets an apostrophe in front. The index is
    written unless it merely numbers the rows. An earlier file stays whole if writing fails.
    """
    suffix = os.path.splitext(str(path))[1].lower()
    if suffix in WORKBOOK_SUFFIXES:
        raise InputError(f"Cannot write {path}: tables are written as CSV. End the name in .csv.")
    numbered = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    header = [*([] if numbered else frame.index.names), *frame.columns]
    levels = [] if numbered else frame.index.to_frame().to_numpy(dtype=object).tolist()
    kinds = {dtype.kind for dtype in set(frame.dtypes)}
    plain = (kinds <= set("iu") or kinds == {"f"}) and not frame.isna().any(axis=None)
    try:
        # Without the byte-order mark, Excel reads UTF-8 as a legacy code page.
        with (
            atomic_path(path) as scratch,
            scratch.open("w", encoding="utf-8-sig", newline="") as out,
        ):
            writer = csv.writer(out, delimiter="\t" if suffix in (".tsv", ".tab") else ",")
            writer.writerow(map(_escape, header))
            for at, values in enumerate(frame.to_numpy(dtype=None if plain else object)):
                cells = values.tolist() if plain else map(_escape, values)
                writer.writerow([*map(_escape, levels[at] if levels else ()), *cells])
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Free some space, or choose another folder."
        ) from None


def _escape(cell: Hashable) -> Hashable:
    if not isinstance(cell, str):
        return "" if pd.api.types.is_scalar(cell) and pd.isna(cell) else cell
    if _PADDED.fullmatch(cell):  # Reading trims cells, so spaces at their ends are fenced in.
        return f"'{cell}'"
    return f"'{cell}" if _FORMULA.match(cell) else cell


def unescape(cell: str) -> str:
    """Return a cell without the apostrophes that `write_table` put in front of it."""
    if cell.endswith("'") and _PADDED.fullmatch(cell[1:-1]):
        return cell[1:-1]
    return cell[1:] if _FORMULA.match(cell, 1) else cell
