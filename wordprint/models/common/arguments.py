"""Checks of the tables and priors that models are given."""

from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wordprint.errors import InputError
from wordprint.models.common.base import Coords, Model
from wordprint.models.common.given_priors import Distribution
from wordprint.text import Counts, CountsLike, as_counts
from wordprint.text.windows import require_separate

Concentration: TypeAlias = ArrayLike | pd.Series | Distribution


def checked_table(table: CountsLike, model: Model, least: int = 2) -> Counts:
    """Return the counts, if they have `least` documents and something to model."""
    counts = as_counts(table)
    require_separate(counts.documents)
    n_documents, n_features = counts.shape
    if n_documents < least:
        raise InputError(
            f"{type(model).__name__} needs at least {least} documents, but "
            f"there {'is one' if n_documents == 1 else f'are {n_documents}'}. Add texts, or "
            "cut a long one into blocks."
        )
    if n_features < 2:
        raise InputError(
            "At least 2 features are needed, since only their relative rates are modelled. "
            "Add features, or a column for all other words."
        )
    if not counts.values.sum():
        raise InputError("Every count is zero: none of the features occurs in the documents.")
    return counts


def require_at_most(n_documents: int, most: int) -> None:
    """Refuse more documents than a Gaussian mixture can hold."""
    if n_documents > most:
        raise InputError(
            f"This model takes at most {most:,} documents, not {n_documents:,}. "
            "Pool short documents, or use the multinomial likelihood."
        )


def checked_rows(counts: Counts) -> np.ndarray:
    """Return the dense table, if every document has frequencies."""
    table = counts.dense()
    if len(empty := np.flatnonzero((counts.lengths == 0) | ~table.any(axis=1))):
        raise InputError(
            f"The document {counts.documents[empty[0]]!r} has none of the features, so it has no "
            "frequencies. Leave it out, or count more features."
        )
    return table


def table_coords(counts: Counts) -> Coords:
    """Return the labels of a table's documents and features."""
    return {"document": list(counts.documents), "feature": list(counts.features)}


def log_weights(weights: ArrayLike, what: str) -> np.ndarray:
    """Return the logs of a user's prior weights, normalised."""
    try:
        values = np.array(weights, float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if values.ndim != 1 or not (np.isfinite(values).all() and (values >= 0).all() and values.any()):
        raise InputError(f"{what} must be a list of finite weights, none negative, not all zero.")
    with np.errstate(divide="ignore"):
        return np.log(values / values.sum())
