"""Checks of what the plots are given, made before a figure is opened."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias, TypeVar

import numpy as np
import pandas as pd

from wordprint.errors import InputError

PerDocument: TypeAlias = pd.Series | pd.Index | np.ndarray | Sequence[str | float | None]
"""One value for each document."""

_Kind = TypeVar("_Kind")
_ROUNDING = 1e-6


def is_fit(value: object) -> bool:
    """Tell whether `value` is a fit, which both generations of ArviZ hold as a mapping."""
    return isinstance(value, Mapping) and "posterior" in value


def require(value: _Kind, kind: type[_Kind], source: str, columns: Iterable[str] = ()) -> _Kind:
    """Return `value` if it is what `source` returns."""
    if not isinstance(value, kind):
        problem = f"a {type(value).__name__}"
    elif isinstance(value, pd.Series | pd.DataFrame) and value.empty:
        problem = "an empty table"
    elif isinstance(value, pd.DataFrame) and (lacking := [c for c in columns if c not in value]):
        problem = f"a table without {', '.join(lacking)}"
    else:
        return value
    raise InputError(f"This plot takes the {kind.__name__} that {source} returns, not {problem}.")


def numbers(table: pd.Series | pd.DataFrame) -> np.ndarray:
    """Return a table's values as floats."""
    try:
        return table.to_numpy(float)
    except (TypeError, ValueError):
        raise InputError("This plot needs a table of numbers. Leave out columns of text.") from None


def probabilities(
    table: pd.Series | pd.DataFrame, remedy: str = "Pass the result as it is."
) -> np.ndarray:
    """Return a table's values, if they all lie between 0 and 1 or are missing."""
    values = numbers(table)
    if len(outside := values[(values < -_ROUNDING) | (values > 1 + _ROUNDING)]):
        problem = f"This plot takes probabilities, between 0 and 1, but one is {outside[0]:g}."
        raise InputError(f"{problem} {remedy}")
    return np.clip(values, 0, 1)


def per_document(values: PerDocument, documents: pd.Index, name: str) -> pd.Series:
    """Return one value for each document: a Series by its labels, anything else by position."""
    if isinstance(values, pd.Series):
        if len(absent := documents.difference(values.index)):
            raise InputError(f"{name} has no entry for the document {absent[0]!r}.")
        return values.reindex(documents)
    if np.asarray(values).ndim != 1 or len(values) != len(documents):
        raise InputError(f"{name} needs one entry for each of the {len(documents):,} documents.")
    return pd.Series(list(values), documents)
