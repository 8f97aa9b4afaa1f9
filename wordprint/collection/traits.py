"""What sets texts apart besides their authors, and when that could decide an answer."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd

from wordprint.collection.forms import form_of, layout_of
from wordprint.errors import InputError
from wordprint.text.corpus import Corpus
from wordprint.text.counts import Counts
from wordprint.text.messages import listing
from wordprint.text.read.authors import MetadataLike, clean_author, find_column
from wordprint.text.read.sheets import AUTHOR_NAMES, ID_NAMES, header_key
from wordprint.text.read.sources import Source
from wordprint.text.tables.metadata import look_up, whole_tables
from wordprint.text.tables.texts_or_counts import ids_of

FORM = "form"
# Columns that are the library's own. No name from the metadata starts with an underscore.
ID = "_id"
AUTHOR = "_author"
LAYOUT = "_layout"


def traits_of(
    documents: Corpus | Counts,
    metadata: Sequence[MetadataLike | None],
    sources: Sequence[object],
    encoding: str | None,
) -> pd.DataFrame:
    """Return a row for each document, with every column that any table of metadata has for it.

    The first table to give a value wins: those given, then the sources' own. A text's form is read
    from its lines unless a table states it.
    """
    ids = ids_of(documents)
    found = pd.DataFrame({ID: ids, AUTHOR: documents.authors}, ids, dtype=object)
    for table in _tables(metadata, sources, encoding):
        numbered = table.set_axis(range(len(table))).assign(_row=list(map(str, range(len(table)))))
        with suppress(InputError):  # With two rows for a document, the table is about other things.
            rows = look_up(numbered, ids, documents.sources, "row")
            for header, cells in table.items():
                if (name := header_key(header)) and name not in (*ID_NAMES, *AUTHOR_NAMES):
                    values = [None if row is None else _value(cells.iloc[int(row)]) for row in rows]
                    _fill(found, name, values)
    if isinstance(documents, Corpus):
        _fill(found, FORM, list(map(form_of, documents.texts)))
        _fill(found, LAYOUT, list(map(layout_of, documents.texts)))
    return found


def _tables(
    metadata: Sequence[MetadataLike | None], sources: Sequence[object], encoding: str | None
) -> list[pd.DataFrame]:
    paths = [Path(each).expanduser() for each in sources if isinstance(each, str | os.PathLike)]
    # A lone file is described by the table beside it.
    homes: list[Source] = [
        path if path.is_dir() or path.suffix.lower() == ".zip" else path.parent
        for path in paths
        if os.path.exists(path)
    ]
    tables = []
    for given, own in [*(([each], []) for each in metadata), *(([], [each]) for each in homes)]:
        with suppress(InputError, OSError):  # One that matters is refused where it is read.
            tables += whole_tables(given, own, encoding)
    return tables


def _value(cell: object) -> str | None:
    value = clean_author(cell if isinstance(cell, float | str | None) else str(cell))
    return value and value.casefold().removesuffix(".0")


def _fill(traits: pd.DataFrame, name: str, values: Sequence[str | None]) -> None:
    earlier = traits.get(name, [None] * len(values))
    merged = [old or new for old, new in zip(earlier, values, strict=True)]
    if any(merged):
        traits[name] = pd.Series(merged, traits.index, object)


def naming_authors(metadata: MetadataLike | None, encoding: str | None) -> MetadataLike | None:
    """Return the metadata, unless it is a table with no authors that is there for its traits."""
    tables = _tables([metadata], [], encoding)
    has_none = tables and find_column(tables[0], AUTHOR_NAMES) is None
    return None if has_none and find_column(tables[0], ID_NAMES) is not None else metadata


def column_named(traits: pd.DataFrame, name: str, flag: str, among: str) -> str:
    """Return the column that an option names, in any case and spacing."""
    if not isinstance(name, str) or header_key(name) not in traits:
        columns = [each for each in traits if not each.startswith("_")]
        raise InputError(
            f"For {flag}, {among} have no {name!r}{f', only {listing(columns)}' * bool(columns)}. "
            "Give a table with their ids and that column, with --metadata FILE or as metadata.csv "
            "in their folder."
        )
    return header_key(name)


def sharers(known: pd.DataFrame, column: str) -> dict[str, list[str]]:
    """Return, for each value of a column, the authors who are known by it.

    Where most texts have a value of their own, as with years, one that is shared is a coincidence
    unless most of an author's texts have it.
    """
    given = known.dropna(subset=column)
    shares = given.groupby(AUTHOR, sort=False)[column].value_counts(normalize=True)
    if given[column].nunique() > max(len(given) // 2, 2):
        shares = shares[shares > 0.5]
    found: dict[str, list[str]] = {}
    for author, value in shares.index:
        found.setdefault(value, []).append(author)
    return found
