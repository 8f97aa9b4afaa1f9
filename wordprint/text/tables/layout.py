"""What the rows and columns of a numeric table are: ids, authors, features and totals."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wordprint.errors import InputError
from wordprint.text.export import ID_HEADER
from wordprint.text.messages import listing, warn
from wordprint.text.read.authors import clean_author
from wordprint.text.read.sheets import (
    AUTHOR_NAMES,
    ID_NAMES,
    NUMBER,
    Sheet,
    first_named,
    header_key,
    to_frame,
)
from wordprint.text.tables.numerals import parse_numbers
from wordprint.text.typography import lower

_WORD_HEADERS = {"word", "words", "feature", "features", "token", "term", "ngram", "lemma"}
_UNIT_HEADERS = {*ID_NAMES, "", "text", "title", "name", "chapter", "unit", "block", "paper"}
_TOTAL = re.compile(
    r"(?:grand|row|column|sub)?(?:totals?|totale|sum|summe|somme|suma|gesamt|all|итого|всего|合计|合計)"
    r"(?:words|tokens|count)?|n(?:words|tokens)?|wordcount|words|tokens|length|"
)
_YEAR = re.compile(r"(?:pub|publication)?(?:year|date)|published|jahr|ann[eé]e|a[nñ]o|anno|год")
_FEATURE_LIKE = re.compile(r"[^\W\d_]+(?:['\s-][^\W\d_]+)*|[a-z-]+\d*:.+")


@dataclass
class Layout:
    """A table with documents in rows, whose numbers have yet to be checked as counts."""

    values: NDArray[np.float64]
    documents: list[str]
    features: list[str]
    authors: list[str | None] | None = None
    lengths: NDArray[np.float64] | None = None
    in_percent: bool = False


def read_layout(sheet: Sheet, words_in_rows: bool | None) -> Layout:
    """Return a table's numbers apart from their labels, totals and descriptive columns."""
    name = sheet.name
    frame = _without_notes(sheet.name, to_frame(sheet))
    header = list(frame.columns)
    cells = frame.to_numpy()
    codes, distinct = pd.factorize(cells.ravel())
    codes = codes.reshape(cells.shape)
    is_number = np.array(list(map(_is_numeral, distinct)))[codes]
    descriptive = [
        at for at in range(len(header)) if _is_descriptive(cells[:, at], is_number[:, at])
    ]
    label = _label_column(name, frame, descriptive)
    author = first_named(frame.columns[descriptive], AUTHOR_NAMES)
    author = None if author is None else descriptive[author]
    columns = [at for at in range(len(header)) if at != label and at not in descriptive]
    if not columns:
        raise InputError(
            f"{name} has no column of counts: its columns are {listing(map(repr, header))}. "
            "Give a row per document, its id first, and a column of numbers per feature."
        )
    if unused := [repr(header[at]) for at in descriptive if at not in (label, author)]:
        warn(f"{name}: left out the columns {listing(unused)}, which hold no numbers.")

    used = distinct[np.unique(codes[:, columns])]
    parsed = parse_numbers(name, used, sheet.separator)
    values = np.array([parsed.get(cell, np.nan) for cell in distinct])[codes[:, columns]]
    rows = [str(at) for at in range(len(cells))] if label is None else list(cells[:, label])
    layout = Layout(values, rows, [header[at] for at in columns])
    layout.in_percent = any(cell.endswith("%") for cell in used)
    if author is not None:
        layout.authors = list(map(clean_author, cells[:, author]))
    _refuse_gaps(name, layout, frame.iloc[:, columns])
    corner = "" if label is None else header[label]
    if label is None or header_key(corner) not in _UNIT_HEADERS | _WORD_HEADERS:
        _refuse_missing_header(name, layout.features, label is not None and not corner)

    if words_in_rows is None:
        words_in_rows = label is not None and _words_are_in_rows(name, corner, layout)
    if words_in_rows:
        layout = Layout(values.T, layout.features, rows, in_percent=layout.in_percent)
    _remove_years(name, layout)
    _remove_totals(name, layout, is_export=corner == ID_HEADER)
    if corner != ID_HEADER:
        layout.documents = [unicodedata.normalize("NFC", label) for label in layout.documents]
        layout.features = _respelt(layout.features)
    for labels, what in ((layout.documents, "document"), (layout.features, "feature")):
        if "" in labels:
            raise InputError(
                f"{name}: {what} {labels.index('') + 1} of {len(labels)} has no name. "
                "Name it, or remove it."
            )
    return layout


def _counts_upwards(cells: Sequence[str]) -> bool:
    return all(map(str.isdecimal, cells)) and set(np.diff(list(map(float, cells)))) == {1}


def _refuse_missing_header(name: str, labels: list[str], empty_corner: bool) -> None:
    """Refuse a header of numbers, unless they count upwards as word lengths do."""
    is_number = str.isdecimal if empty_corner else NUMBER.fullmatch  # stylo's texts 1.1 and 1.2.
    if all(map(is_number, labels)) and not _counts_upwards(labels):
        raise InputError(
            f"{name} has no header: its first row holds numbers. Add a row above it, with 'id' "
            "and then the name of each feature."
        )


def _respelt(features: list[str]) -> list[str]:
    """Return headings with composed accents, in lower case if all were capitalised."""
    features = [unicodedata.normalize("NFC", label) for label in features]
    capitalised = all(label.isalpha() and not label[0].islower() for label in features)
    lowered = list(map(lower, features))
    has_words = any(len(label) > 1 for label in features)
    return lowered if capitalised and has_words and len(set(lowered)) == len(lowered) else features


def _is_numeral(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None


def _is_missing(cell: str) -> bool:
    return header_key(cell) in ("", "na", "nan", "null")


def _is_descriptive(cells: NDArray[np.object_], is_number: NDArray[np.bool_]) -> bool:
    """Tell whether a column describes the rows. One of blanks or "NA" is missing counts."""
    return not is_number.any() and not all(map(_is_missing, cells))


def _without_notes(name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """Leave out sentences under the table, such as its source."""
    end = len(frame)
    while end > 1 and frame.shape[1] > 1:
        filled = [cell for cell in frame.iloc[end - 1] if cell]
        if any(map(_is_numeral, filled)) or len(filled) > 2 or not re.search("[ #]", filled[0]):
            break
        end -= 1
        warn(f"{name}, line {frame.index[end]}: left out the note {filled[0][:60]!r}.")
    return frame.iloc[:end]


def _label_column(name: str, frame: pd.DataFrame, descriptive: list[int]) -> int | None:
    first = [cell for cell in frame.iloc[:, 0] if cell]
    numbered = all(map(str.isdecimal, first))
    named = first_named(frame.columns[descriptive], (*ID_NAMES, "text", "title", "name", ""))
    key = header_key(frame.columns[0])
    is_own_label = 0 in descriptive and named is not None and not frame.columns[descriptive[named]]
    if named is not None and key not in ID_NAMES and (key or numbered) and not is_own_label:
        label = descriptive[named]
        if 0 not in descriptive and (key in _UNIT_HEADERS or _counts_upwards(first)):
            descriptive.insert(0, 0)  # Row numbers, as pandas and R write them.
        return label
    if not all(map(_is_numeral, first)) or key in _UNIT_HEADERS:
        return 0
    if len(first) > 2 and _counts_upwards(first):
        warn(f"{name}: took the first column, {frame.columns[0]!r}, as the documents' numbers.")
        return 0
    warn(
        f"{name} has no column of ids, so {frame.columns[0]!r} is counted as a feature and the "
        "documents are numbered from 0. If that column holds the ids, head it 'id'."
    )
    return None


def _refuse_gaps(name: str, layout: Layout, cells: pd.DataFrame) -> None:
    gaps = np.isnan(layout.values)
    # Totals in both directions often leave their shared corner empty.
    if _is_total(layout.documents[-1]) and _is_total(layout.features[-1]) and gaps[-1, -1]:
        layout.values[-1, -1] = layout.values[-1, :-1].sum()
        gaps[-1, -1] = False
    if gaps.any():
        row, column = divmod(int(gaps.argmax()), gaps.shape[1])
        cell = str(cells.iloc[row, column])
        cause = f"is missing ({cell!r})" if _is_missing(cell) else f"is not a number: {cell[:40]!r}"
        raise InputError(
            f"{name}, line {cells.index[row]}: the count of {layout.features[column]!r} in "
            f"{layout.documents[row]!r} {cause}. Write a number, or 0 where it does not occur."
        )


def _share_like_features(labels: Sequence[str]) -> float:
    like = sum(label == label.lower() and bool(_FEATURE_LIKE.fullmatch(label)) for label in labels)
    return like / len(labels)


def _words_are_in_rows(name: str, corner: str, layout: Layout) -> bool:
    if header_key(corner):
        return header_key(corner) in _WORD_HEADERS
    rows, columns = map(_share_like_features, (layout.documents, layout.features))
    if (layout.values % 1).any():  # Frequencies without a corner cell are stylo's.
        return rows >= columns
    like_files = sum("_" in label or "." in label for label in layout.features)
    if rows > 0.8 and like_files > len(layout.features) / 2 and len(layout.documents) > like_files:
        warn(f"{name}: took the rows as words and the columns as documents.")
        return True
    return False


def _remove_years(name: str, layout: Layout) -> None:
    """Remove years of publication. "year" is a word too, so the numbers must bear it out."""
    for column in reversed(range(len(layout.features))):
        label = layout.features[column]
        values = layout.values[:, column]
        if _YEAR.fullmatch(header_key(label)) and ((values >= 800) & (values <= 2100)).all():
            warn(f"{name}: left out {label!r}, which holds years. If they are counts, rename it.")
            layout.values = np.delete(layout.values, column, axis=1)
            del layout.features[column]


def _is_total(label: str) -> bool:
    key = header_key(label)
    return bool(key or not label) and _TOTAL.fullmatch(key) is not None


def _remove_totals(name: str, layout: Layout, *, is_export: bool) -> None:
    """Remove totals. "total", "sum" and "all" are words too, so the numbers must bear it out.

    wordprint writes no totals, so in its own export only those added in a spreadsheet count.
    """

    def is_total(label: str) -> bool:
        return _is_total(label) and not (is_export and label == label.lower() and label)

    for row in reversed(range(len(layout.documents))):
        label = layout.documents[row]
        if not is_total(label) or len(layout.documents) < 2:
            continue
        rest = np.delete(layout.values, row, axis=0)
        is_named = header_key(label).startswith(("total", "grandtotal", "sum"))
        if np.allclose(layout.values[row], rest.sum(axis=0)) and (is_named or len(rest) > 1):
            warn(f"{name}: left out the totals over all documents ({label!r}).")
            layout.values = rest
            del layout.documents[row]
            if layout.authors is not None:
                del layout.authors[row]
        elif is_named:
            raise InputError(
                f"{name}: {label!r} looks like totals, but is not the sum of the other documents. "
                "Remove it, or rename it if it is a document."
            )
    for column in reversed([at for at, label in enumerate(layout.features) if is_total(label)]):
        label = layout.features[column]
        totals = layout.values[:, column]
        rest = layout.values.sum(axis=1) - totals
        is_sum = np.allclose(totals, rest) and len(layout.features) > 2
        # A total of all the words exceeds the counted ones; "all" or "n" could be a frequent word.
        could_be_word = label.isalpha() and label.islower() and len(layout.features) < 4
        is_length = bool(label) and (totals >= rest).all() and not could_be_word
        if rest.any() and (is_sum or is_length):
            warn(f"{name}: took {label!r} as each document's total, not as a feature.")
            if not is_sum or (layout.lengths is None and not (layout.values % 1).any()):
                layout.lengths = totals
            layout.values = np.delete(layout.values, column, axis=1)
            del layout.features[column]
