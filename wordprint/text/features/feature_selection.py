"""Which of the tallied items become columns, and in what order."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from wordprint.errors import InputError
from wordprint.text.features.tallies import Tally
from wordprint.text.kinds import WORD_LENGTHS, WORDS, Kind
from wordprint.text.messages import listing, warn
from wordprint.text.vocabulary import Vocabulary


class SelectedColumns(NamedTuple):
    """A table, and the name of each column."""

    table: sparse.csc_array
    items: list[str]


def choose_columns(
    tallies: Mapping[Kind, Tally],
    phrases: Tally,
    listed: Mapping[Kind, Sequence[str]],
    top: int | None,
    culling: float,
    other: bool,
) -> SelectedColumns:
    """Return the columns that are learnt from these texts, with their labels."""
    parts = []
    lacking = []
    for kind, tally in tallies.items():
        if kind.name == "lengths" or kind in listed:
            items = list(listed.get(kind, WORD_LENGTHS))
            named = _named_columns(tally, items, phrases if kind == WORDS else None)
            table, items = _trim_named(kind, SelectedColumns(named, items), top, culling)
        else:
            table, items = _most_frequent(tally, top, culling)
        parts.append(SelectedColumns(table, list(map(kind.prefix.__add__, items))))
        parts += [_remainder(kind, tally, items)] if other else []
        lacking += [] if items else [kind]
    if lacking:
        remedy = "Lower the culling." if culling else "Choose other features or longer texts."
        message = f"The texts have no {listing(lacking)} to count. {remedy}"
        if len(lacking) == len(tallies):
            raise InputError(message)
        warn(message)
    return _side_by_side(parts)


def fixed_columns(
    tallies: Mapping[Kind, Tally], phrases: Tally, vocabulary: Vocabulary
) -> sparse.csc_array:
    """Return the columns of a vocabulary, in its order."""
    parts = []
    for kind, labels in vocabulary._labels_by_kind.items():
        prefix = kind.prefix
        tally = tallies[kind]
        items = [label.removeprefix(prefix) for label in labels]
        table = _named_columns(tally, items, phrases if kind == WORDS else None)
        parts.append(SelectedColumns(table, labels))
        if kind.other_label in vocabulary.features:
            parts.append(_remainder(kind, tally, items))
    table, labels = _side_by_side(parts)
    if tuple(labels) == vocabulary.features:
        return table
    places = {label: place for place, label in enumerate(labels)}
    return _taken(table, np.array([places.get(label, -1) for label in vocabulary.features]))


def _side_by_side(parts: Sequence[SelectedColumns]) -> SelectedColumns:
    if len(parts) == 1:
        return parts[0]
    table = sparse.hstack([part.table for part in parts], format="csc")
    return SelectedColumns(table, [item for part in parts for item in part.items])


def _widespread(table: sparse.csc_array, culling: float) -> NDArray[np.bool_]:
    return np.diff(table.indptr) >= culling * table.shape[0] - 1e-9


def _most_frequent(tally: Tally, top: int | None, culling: float) -> SelectedColumns:
    """Return the most frequent columns. Ties go alphabetically, not by the documents' order."""
    totals = tally.table.sum(axis=0)
    if culling:
        totals = totals * _widespread(tally.table, culling)
    least = np.sort(totals)[-top] if top and top < len(totals) else 1
    candidates = np.flatnonzero(totals >= max(least, 1))
    names = tally.names(candidates)
    alphabetical = np.array(sorted(range(len(names)), key=names.__getitem__), dtype=np.intp)
    order = alphabetical[np.argsort(-totals[candidates[alphabetical]], kind="stable")][:top]
    return SelectedColumns(tally.table[:, candidates[order]], [names[at] for at in order.tolist()])


def _named_columns(
    tally: Tally, items: Sequence[str], phrases: Tally | None = None
) -> sparse.csc_array:
    """Return a column for each item, of zeros where it never occurs."""
    columns = tally.find(items)
    table = _taken(tally.table, columns)
    if phrases is None or not phrases.items:
        return table
    # A token of the user's own tokenizer may contain a space, and then it comes first.
    return table + _taken(phrases.table, np.where(columns < 0, phrases.find(items), -1))


def _taken(table: sparse.csc_array, columns: NDArray[np.intp]) -> sparse.csc_array:
    """Return the columns, with zeros for -1."""
    found = sparse.csc_array(table[:, columns[columns >= 0]])
    starts = found.indptr[np.append(0, np.cumsum(columns >= 0))]
    return sparse.csc_array((found.data, found.indices, starts), (table.shape[0], len(columns)))


def _trim_named(
    kind: Kind, tally: SelectedColumns, top: int | None, culling: float
) -> SelectedColumns:
    """Apply `top` and `culling` to columns that keep the order in which they were named."""
    totals = tally.table.sum(axis=0)
    if kind.name != "lengths":
        if not totals.any():
            raise InputError(
                f"None of the listed words ({listing(tally.items, 6)}) occurs in the texts. "
                "Check the list's language, and that it has one word on each line."
            )
        if absent := [item for item, total in zip(tally.items, totals, strict=True) if not total]:
            warn(f"These listed words occur in no text: {listing(absent)}.")
    columns = np.flatnonzero(_widespread(tally.table, culling))
    columns = np.sort(columns[np.argsort(-totals[columns], kind="stable")][:top])
    return SelectedColumns(tally.table[:, columns], [tally.items[column] for column in columns])


def _remainder(kind: Kind, tally: Tally, items: Sequence[str]) -> SelectedColumns:
    is_other = np.isin(np.arange(tally.table.shape[1]), tally.find(items), invert=True).astype(int)
    return SelectedColumns(sparse.csc_array((tally.table @ is_other)[:, None]), [kind.other_label])
