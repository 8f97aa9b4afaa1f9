"""Tables of counts, and tables of frequencies such as stylo's."""

import os
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wordprint.errors import InputError
from wordprint.text.counts import Counts
from wordprint.text.indexing import require_unique
from wordprint.text.messages import listing, warn
from wordprint.text.read.authors import (
    MetadataLike,
    authors_from_metadata,
    authors_from_names,
    find_column,
    load_metadata,
    report_similar_authors,
)
from wordprint.text.read.decoding import Decoder, decoding
from wordprint.text.read.files import PathLike, read_file
from wordprint.text.read.sheets import ID_NAMES, Sheet, read_sheet, to_frame
from wordprint.text.tables.layout import Layout, read_layout
from wordprint.text.tables.numerals import parse_numbers

LengthsLike: TypeAlias = (
    PathLike | Mapping[str, float] | pd.Series | Sequence[float] | NDArray[np.number]
)

_LENGTH_NAMES = ("length", "lengths", "nwords", "words", "wordcount", "tokens", "ntokens", "total")
_WHOLE_WITHIN = 0.01


class FrequenciesError(InputError):
    """A table holds frequencies, and no lengths by which to make counts of them."""

    def __init__(self, message: str, layout: Layout | None = None) -> None:
        super().__init__(message)
        self.layout = layout


def read_counts(
    path: PathLike,
    *,
    metadata: MetadataLike | None = None,
    lengths: LengthsLike | None = None,
    words_in_rows: bool | None = None,
    encoding: str | None = None,
) -> Counts:
    """Read a table of counts from CSV, TSV or a workbook.

    Parameters
    ----------
    path : path
        A row per document, its id first, and a column per feature.
    metadata : path, DataFrame or dict, optional
        Authors. Otherwise they come from an author column, else from the ids.
    lengths : dict, Series, list or path, optional
        Each document's number of words. With these, a table of percentages such as stylo's
        ``table_with_frequencies.txt`` is turned back into counts. A length column in a metadata
        table serves too.
    words_in_rows : bool, optional
        Whether the table is the other way round. By default this is told from its labels.
    encoding : str, optional
        The encoding, if the file is not Unicode.

    Raises
    ------
    InputError
        If a cell is not a count, or the table holds frequencies and no lengths are given.
    """
    with decoding(encoding) as decoder:
        sheet = read_sheet(read_file(path), decoder)
        return counts_from_sheet(sheet, decoder, metadata, lengths, words_in_rows)


def read_frequencies(
    path: PathLike, *, words_in_rows: bool | None = None, encoding: str | None = None
) -> pd.DataFrame:
    """Read a table of frequencies, such as stylo's, for methods that need no counts.

    Returns
    -------
    DataFrame
        Documents by features, with the numbers as they stand: percentages, in stylo's table.
    """
    with decoding(encoding) as decoder:
        layout = read_layout(read_sheet(read_file(path), decoder), words_in_rows)
    require_unique(layout.documents, f"The document ids in {path}")
    require_unique(layout.features, f"The feature names in {path}")
    if (layout.values < 0).any():
        raise InputError(f"{path} has negative values. Give frequencies, not z-scores.")
    documents = pd.Index(layout.documents, name="document")
    return pd.DataFrame(layout.values, documents, pd.Index(layout.features, name="feature"))


def counts_from_sheet(
    sheet: Sheet,
    decoder: Decoder,
    metadata: MetadataLike | None = None,
    lengths: LengthsLike | None = None,
    words_in_rows: bool | None = None,
) -> Counts:
    """Return a table's numbers, checked as counts, with their authors."""
    layout = read_layout(sheet, words_in_rows)
    values = layout.values
    totals = layout.lengths
    if lengths is not None:
        totals = _given_lengths(lengths, layout.documents, decoder)
    if holds_frequencies(layout):
        if totals is None and isinstance(metadata, str | os.PathLike):
            totals = _given_lengths(_length_column(metadata, decoder), layout.documents, decoder)
        if totals is None:
            raise FrequenciesError(
                f"{sheet.name} holds fractional frequencies, such as the percentages of stylo's "
                "table_with_frequencies.txt, not counts. Counts are needed because 5% of 200 "
                "words is far weaker evidence than 5% of 20,000. Give the texts themselves, or "
                "each document's number of words: a 'length' column in the metadata table, or "
                "read_counts(path, lengths=...). For Delta, explore and read_frequencies take it "
                "as it is.",
                layout,
            )
        values = _counts_from_frequencies(sheet.name, layout, totals)
    if metadata is not None:
        authors = authors_from_metadata(load_metadata(metadata, decoder), layout.documents)
    else:
        authors = layout.authors or authors_from_names(layout.documents)
    report_similar_authors(authors)
    try:
        return Counts(values, layout.documents, layout.features, authors, lengths=totals)
    except InputError as error:
        raise InputError(f"{sheet.name}: {error}") from None


def holds_frequencies(layout: Layout) -> bool:
    """Tell whether a table holds frequencies, rather than counts with a stray fraction."""
    values = layout.values
    if not np.isfinite(values).all() or (values < 0).any():
        return False
    mostly_fractions = np.count_nonzero(values % 1) > np.count_nonzero(values) / 3
    return layout.in_percent or bool(mostly_fractions and values.sum(axis=1).max() < 105)


def _length_column(path: PathLike, decoder: Decoder) -> dict[str, float] | None:
    sheet = read_sheet(read_file(path), decoder)
    frame = to_frame(sheet, ID_NAMES + _LENGTH_NAMES)
    column = find_column(frame, _LENGTH_NAMES)
    if column is None:
        return None
    ids = frame.iloc[:, find_column(frame, ID_NAMES) or 0]
    cells = frame.iloc[:, column]
    numbers = parse_numbers(sheet.name, cells, sheet.separator)
    return {
        name.removesuffix(".txt"): numbers.get(cell, np.nan)
        for name, cell in zip(ids, cells, strict=True)
    }


def _given_lengths(
    lengths: LengthsLike | None, documents: list[str], decoder: Decoder
) -> NDArray[np.float64] | None:
    if isinstance(lengths, str | os.PathLike):
        path, lengths = lengths, _length_column(lengths, decoder)
        if lengths is None:
            raise InputError(f"{path} has no lengths. Give it the columns id and length.")
    if lengths is None:
        return None
    if isinstance(lengths, Mapping | pd.Series):
        by_id = {str(name): length for name, length in lengths.items()}
        if missing := [name for name in documents if name not in by_id]:
            raise InputError(f"No length is given for {listing(missing)}. Give one for each.")
        lengths = [by_id[name] for name in documents]
    totals = np.asarray(pd.to_numeric(np.ravel(lengths), errors="coerce"), dtype=float)
    if len(totals) != len(documents):
        raise InputError(f"There are {len(documents)} documents but {len(totals)} lengths.")
    wrong = ~((totals >= 1) & np.isfinite(totals) & (totals == np.floor(totals)))
    if wrong.any():
        raise InputError(
            f"The length of {documents[wrong.argmax()]} must be its number of words, a whole "
            f"number above 0, not {totals[wrong.argmax()]:g}."
        )
    return totals


def _counts_from_frequencies(
    name: str, layout: Layout, lengths: NDArray[np.float64]
) -> NDArray[np.float64]:
    # Percentages add up to more than 1 unless the words are rare: then see which gives counts.
    could_be_shares = not layout.in_percent and layout.values.sum(axis=1).max() <= 1.01
    readings = {"percentages": layout.values * lengths[:, None] / 100}
    if could_be_shares:
        readings["proportions"] = layout.values * lengths[:, None]
    errors = {unit: np.abs(value - value.round()).max(axis=1) for unit, value in readings.items()}
    exact = [unit for unit in readings if errors[unit].max() <= _WHOLE_WITHIN]
    unit = exact[0] if exact else list(readings)[-1]
    if not exact:
        inexact = np.array(layout.documents)[errors[unit] > _WHOLE_WITHIN]
        warn(
            f"{name}: its {unit} times the given lengths are not whole numbers for "
            f"{listing(inexact)}, and were rounded. The frequencies have few decimals, or the "
            "lengths were counted by another rule than they were."
        )
    return readings[unit].round()
