"""Any column of a metadata table, matched to the documents as their authors are."""

import os
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TypedDict

import pandas as pd

from wordprint.errors import InputError, InputWarning
from wordprint.text.corpus import Corpus
from wordprint.text.counts import Counts
from wordprint.text.messages import listing, warn
from wordprint.text.read import authors
from wordprint.text.read.authors import MetadataLike
from wordprint.text.read.decoding import decoding
from wordprint.text.read.files import Archive, File, read_file, split_suffix
from wordprint.text.read.sheets import (
    AUTHOR_NAMES,
    ID_NAMES,
    TABLE_SUFFIXES,
    header_key,
    read_sheet,
    to_frame,
)
from wordprint.text.read.sources import Source
from wordprint.text.tables.texts_or_counts import ids_of

_WHOLE = re.compile(r"^(-?\d+)\.0$")  # As pandas writes the years of a column that has gaps.


class Marks(TypedDict, total=False):
    """What the plots colour and mark the documents by."""

    colour: pd.Series | None
    marker: pd.Series | None


def read_metadata(
    metadata: MetadataLike, documents: Corpus | Counts, column: str, *, encoding: str | None = None
) -> pd.Series:
    """Return a column of a metadata table, such as genre or decade, with a value per document.

    Parameters
    ----------
    metadata : path or DataFrame
        A table with a row for each document, named by its id or its file.
    documents : Corpus or Counts
        A block that has no row takes that of the text which it was cut from.
    column : str
        In any case and spacing.
    encoding : str, optional
        The encoding, if the file is not Unicode.

    Returns
    -------
    pandas.Series
        Strings, missing where the table says nothing. The plots take it as `colour` or `marker`.
    """
    columns = Columns(None, metadata, encoding, [column], authors_need_table=True)
    return columns.of(documents, column)


class Columns:
    """The columns that a user names: in the table given, or else in the source's own.

    They are looked for at once, before the texts are read. The authors need no table.

    Attributes
    ----------
    for_authors : path, DataFrame, dict or None
        The metadata to read the texts with: none, if it is there only for other columns.
    """

    def __init__(
        self,
        source: Source | None,
        metadata: MetadataLike | None,
        encoding: str | None,
        names: Sequence[str | None],
        *,
        authors_need_table: bool = False,
    ) -> None:
        if wrong := [name for name in names if not isinstance(name, str | None)]:
            raise InputError(f"Name a column of the metadata, not a {type(wrong[0]).__name__}.")
        self.for_authors = metadata
        self._tables: dict[str, pd.DataFrame] = {}
        wanted = [name for name in names if name is not None]
        if not authors_need_table:
            wanted = [name for name in wanted if header_key(name) != "author"]
        if not wanted:
            return
        table = _table(_own_file(source) if metadata is None else metadata, encoding, wanted)
        for name in wanted:
            if (at := authors.find_column(table, [header_key(name)])) is None:
                raise InputError(
                    f"The metadata has no column {name!r}: its columns are "
                    f"{listing(table.columns)}."
                )
            self._tables[name] = table.iloc[:, [*range(at), *range(at + 1, table.shape[1]), at]]
        if authors.find_column(table, AUTHOR_NAMES) is None:
            self.for_authors = None

    def table(self, name: str) -> pd.DataFrame | None:
        """Return the table with that column last, unless the column is the authors."""
        return self._tables.get(name)

    def of(self, documents: Corpus | Counts, name: str) -> pd.Series:
        """Return each document's value in a column."""
        ids = ids_of(documents)
        table = self.table(name)
        found = list(documents.authors)
        if table is not None:
            found = look_up(table, ids, documents.sources, name)
        if not any(found):
            raise InputError(
                f"No {name} is given for any of the documents ({listing(ids, 3)}). Give a metadata "
                f"table with their ids or file names, and a column {name!r}."
            )
        if table is not None and not all(found):
            missing = (each for each, value in zip(ids, found, strict=True) if not value)
            warn(f"The metadata gives no {name} for {listing(missing)}.")
        return pd.Series(found, pd.Index(ids, name="document"), object, name)

    def marks(self, documents: Corpus | Counts, colour: str | None, marker: str | None) -> Marks:
        """Return the values of the columns for colour and markers, where they were named."""
        return {
            "colour": None if colour is None else self.of(documents, colour),
            "marker": None if marker is None else self.of(documents, marker),
        }


def look_up(
    table: pd.Series | pd.DataFrame, ids: Sequence[str], sources: Sequence[str], what: str
) -> list[str | None]:
    """Return the table's last column for each document: by its own id, or else by its source's."""
    frame = table.reset_index() if isinstance(table, pd.Series) else table
    cells = map(authors.clean_author, frame.iloc[:, -1])
    values = [cell and _WHOLE.sub(r"\1", cell) for cell in cells]
    keys = authors.key_columns(frame, frame.shape[1] - 1)
    metadata = authors.Metadata("The metadata", values, keys, {})
    aliases = list(zip(ids, sources, strict=True))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # The caller names those left over.
        try:
            return authors.authors_from_metadata(metadata, ids, aliases)
        except authors.NoAuthorsError:
            return [None] * len(ids)
        except InputError as error:
            raise InputError(str(error).replace("one author", f"one {what}")) from None


def whole_tables(
    given: Sequence[MetadataLike | File | None],
    sources: Sequence[Source | None],
    encoding: str | None,
) -> list[pd.DataFrame]:
    """Return the metadata that are tables, and then those that the sources have of their own."""
    found = [*given, *map(_own_file, sources)]
    tables = [each for each in found if isinstance(each, pd.DataFrame | File | str | os.PathLike)]
    return [_table(each, encoding, []) for each in tables]


def _own_file(source: Source | None) -> File | None:
    """Return the metadata table at the top of a folder or zip."""
    if not isinstance(source, str | os.PathLike):
        return None
    path = Path(os.path.expanduser(source))
    if path.is_dir():
        name = min(filter(is_table_of_metadata, os.listdir(path)), default=None)
        return None if name is None else read_file(path / name)
    file = read_file(source)
    if file.suffix != ".zip":
        return None
    archive = Archive(file)
    tables = (each for each in archive.visible() if each.count("/") < 2)
    name = min(filter(is_table_of_metadata, tables), default=None)
    return None if name is None else archive.read(name)


def is_table_of_metadata(path: str) -> bool:
    """Tell by its name whether a file describes the texts beside it."""
    stem, suffix = split_suffix(path.rpartition("/")[2].lower())
    return stem == "metadata" and suffix in TABLE_SUFFIXES


def _table(
    metadata: MetadataLike | File | None, encoding: str | None, columns: Sequence[str]
) -> pd.DataFrame:
    if isinstance(metadata, pd.DataFrame):
        return authors.with_index(metadata)
    if not isinstance(metadata, File | str | os.PathLike):
        raise InputError(
            f"There is no metadata table in which to find the column {columns[0]!r}. Give one with "
            "--metadata FILE."
        )
    file = metadata if isinstance(metadata, File) else read_file(metadata)
    with decoding(encoding) as decoder:
        return to_frame(read_sheet(file, decoder), [*ID_NAMES, *columns])
