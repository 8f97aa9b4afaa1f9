"""The check that a table holds counts."""

from collections.abc import Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from wordprint.errors import InputError

MAX_COUNT = 2**53  # Beyond this, floating point cannot hold every whole number.


def checked_counts(values: Any, documents: Sequence[str], features: Sequence[str]) -> Any:
    """Return a copy of a dense or sparse table as int64, or name the first cell that is wrong."""
    is_sparse = sparse.issparse(values)
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    table: Any = sparse.csr_array(values.tocsr(copy=True)) if is_sparse else np.asarray(values)
    if table.shape != (len(documents), len(features)):
        raise InputError(
            f"A table of shape {table.shape} cannot have {len(documents)} documents and "
            f"{len(features)} features."
        )
    if 0 in table.shape:
        raise InputError(f"The table of counts has no {'features' if documents else 'documents'}.")
    if is_sparse:
        table.sum_duplicates()
        table.eliminate_zeros()
    cells = table.data if is_sparse else table.ravel()
    numbers, fault = _first_fault(cells)
    if fault is not None:
        at, cause = fault
        if is_sparse:
            row, column = int(np.sum(table.indptr <= at)) - 1, int(table.indices[at])
        else:
            row, column = divmod(at, len(features))
        raise InputError(f"The count of {features[column]!r} in {documents[row]!r} {cause}")
    if is_sparse:
        table.data = numbers.astype(np.int64, copy=False)
        return table
    return numbers.astype(np.int64).reshape(table.shape)


def _first_fault(cells: NDArray[Any]) -> tuple[NDArray[Any], tuple[int, str] | None]:
    if cells.dtype.kind not in "iufb":
        missing = pd.isna(cells)
        for at, cell in enumerate(cells.tolist()):
            if not missing[at] and not isinstance(cell, Real | Decimal):
                remedy = "Keep only counts in the table, and the document ids in its index."
                return cells, (at, f"is not a number: {str(cell)[:40]!r}. {remedy}")
        cells = np.where(missing, np.nan, cells).astype(float)
    checks = [
        (cells < 0, "is negative: {}. Give raw counts, not centred or scaled values."),
        (cells > float(MAX_COUNT), "is too large to be a count: {}."),
    ]
    if cells.dtype.kind == "f":
        checks += [
            (np.isnan(cells), "is missing. Write 0 where a feature does not occur."),
            (
                cells != np.floor(cells),
                "is fractional: {}. Give whole counts, not frequencies: how sure an answer is "
                "depends on how many words were seen.",
            ),
        ]
    for wrong, cause in checks:
        if wrong.any():
            at = int(wrong.argmax())
            return cells, (at, cause.format(cells[at]))
    return cells, None
