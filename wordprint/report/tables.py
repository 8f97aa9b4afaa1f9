"""A table as people read it: in a terminal, a notebook or the report."""

import io
from numbers import Integral, Real

import pandas as pd

_PROBABILITY_COLUMNS = ("p_", "pvalue", "probability", "given_")
_LEAST_LAST_COLUMN = 30
_GAP = 2


def as_cells(table: pd.DataFrame) -> tuple[pd.DataFrame, list[bool]]:
    """Return a table as strings, a named index first, and which of its columns are numbers."""
    table = table if table.index.name is None else table.reset_index()
    columns = [str(column) for column in table.columns]
    rows = [list(map(_cell, columns, row)) for row in table.itertuples(index=False)]
    numeric = [pd.api.types.is_numeric_dtype(kind) for kind in table.dtypes]
    return pd.DataFrame(rows, columns=columns), numeric


def as_text(table: pd.DataFrame, width: int) -> str:
    """Return a table laid out in columns. Only the last is wrapped, to come near `width`."""
    from rich.cells import cell_len
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    cells, numeric = as_cells(table)
    rows = [list(map(harmless, row)) for row in (cells.columns, *cells.to_numpy())]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    room = width - sum(widths[:-1]) - _GAP * (len(widths) - 1)
    widths[-1] = min(widths[-1], max(room, _LEAST_LAST_COLUMN))
    grid = Table.grid(padding=(0, _GAP))
    for size, number in zip(widths, numeric, strict=True):
        grid.add_column(width=size, justify="right" if number else "left", overflow="fold")
    for row in rows:
        grid.add_row(*map(Text, row))
    page = io.StringIO()
    whole = sum(widths) + _GAP * len(widths)
    Console(file=page, width=whole, color_system=None, force_jupyter=False).print(grid)
    return "\n".join(line.rstrip() for line in page.getvalue().splitlines())


def harmless(text: str) -> str:
    """Return text with its control characters, which a terminal would obey, spelt out."""
    return "".join(repr(c)[1:-1] if c < " " or "\x7f" <= c <= "\x9f" else c for c in text)


def _cell(column: str, value: str | float | None) -> str:
    if pd.isna(value):
        return "-"
    if isinstance(value, Integral) or not isinstance(value, Real):
        return str(value)
    text = f"{value:,.3f}"
    if column.startswith(_PROBABILITY_COLUMNS):  # Rounding must not claim certainty.
        return {"0.000": "< 0.001", "1.000": "> 0.999"}.get(text, text)
    return text
