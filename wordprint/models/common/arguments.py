"""Checks of the tables and priors that models are given."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wordprint.errors import InputError
from wordprint.models.common.base import Coords, Model
from wordprint.models.common.given_priors import Distribution
from wordprint.priors import LogNormal
from wordprint.text import Counts, CountsLike, as_counts
from wordprint.text.messages import listing
from wordprint.text.windows import require_separate

Concentration: TypeAlias = ArrayLike | pd.Series | Distribution
Variance: TypeAlias = "float | LogNormal | Distribution"
Names: TypeAlias = Mapping[str, str | None] | pd.Series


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


def require_frequencies(counts: Counts) -> None:
    """Refuse a document that has none of the features."""
    if len(empty := np.flatnonzero((counts.lengths == 0) | (counts.values.sum(axis=1) == 0))):
        raise InputError(
            f"The document {counts.documents[empty[0]]!r} has none of the features, so it has no "
            "frequencies. Leave it out, or count more features."
        )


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


def broadcast_numbers(
    what: str, given: ArrayLike, shape: tuple[int, ...], least: float = -np.inf
) -> np.ndarray:
    """Return a prior's finite parameters as an array of this shape."""
    try:
        values = np.broadcast_to(np.asarray(given, float), shape).copy()
    except (TypeError, ValueError):
        raise InputError(f"{what} must be one number, or an array of the shape {shape}.") from None
    if not (np.isfinite(values) & (values >= least)).all():
        raise InputError(f"{what} must be finite{f' and at least {least:g}' * (least > -np.inf)}.")
    return values


def numbered(what: str, names: Names | None, documents: pd.Index) -> np.ndarray:
    """Return each document's known work or author, numbered from 0, and -1 for the others."""
    if not isinstance(names, Mapping | pd.Series | None):
        raise InputError(f"{what} must map documents' ids to names, not be {names!r}.")
    given = {} if names is None else {str(key): name for key, name in names.items()}
    if strangers := [key for key in given if key not in documents]:
        raise InputError(f"{what} names documents that are not in the table: {listing(strangers)}.")
    column = pd.Series([given.get(each) for each in documents], dtype=object)
    return pd.factorize(column)[0].astype(np.int64)


def least_joined(
    known_work: np.ndarray, known_author: np.ndarray, documents: pd.Index
) -> tuple[np.ndarray, np.ndarray]:
    """Return each document's work and each work's author, with only what is known joined."""
    alone = len(documents) + np.arange(len(documents))
    work = pd.factorize(np.where(known_work < 0, alone, known_work))[0]
    pinned = known_author >= 0
    author = alone.copy()
    author[work[pinned]] = known_author[pinned]
    if (torn := pinned & (author[work] != known_author)).any():
        parts = documents[pinned & (work == work[torn][0])]
        raise InputError(
            f"{listing(parts)} are given as one work, but with different authors. Make each "
            "author's part a work of its own."
        )
    return work, pd.factorize(author)[0]
