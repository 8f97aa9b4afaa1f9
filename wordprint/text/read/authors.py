"""Who wrote each document: from a metadata table, from sub-folders or from file names."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import takewhile
from typing import NamedTuple, TypeAlias

import pandas as pd

from wordprint.errors import InputError
from wordprint.text.messages import counted, listing, warn
from wordprint.text.read.decoding import Decoder
from wordprint.text.read.files import File, PathLike, read_file, split_suffix
from wordprint.text.read.formats.registry import TEXT_SUFFIXES
from wordprint.text.read.sheets import (
    AUTHOR_NAMES,
    ID_NAMES,
    Sheet,
    first_named,
    header_key,
    read_sheet,
    to_frame,
)

MetadataLike: TypeAlias = PathLike | pd.DataFrame | pd.Series | Mapping[str, str | None]
"""Who wrote each document: a table with an author column, or a mapping from id to author."""

_NOT_AUTHORS = {
    *("ch", "chap", "chapter", "unit", "part", "section", "block", "book", "vol", "page"),
    *("doc", "document", "documents", "text", "texts", "txt", "file", "sample", "corpus", "data"),
}


class NoAuthorsError(InputError):
    """A table says nothing about who wrote these documents."""


class Metadata(NamedTuple):
    """Authors, and the columns that might say which document each row is about."""

    name: str
    authors: list[str | None]
    keys: list[list[str]]
    hashes: dict[str, str]


def clean_author(cell: Hashable) -> str | None:
    """Return a name, or None for an empty cell."""
    if pd.isna(cell):
        return None
    return unicodedata.normalize("NFC", " ".join(as_label(cell).split())) or None


def as_label(cell: Hashable) -> str:
    """Return a cell as text, with 7.0 as "7"."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()


def find_column(frame: pd.DataFrame, names: Iterable[str]) -> int | None:
    """Return the position of the column with the earliest of `names`, in any case."""
    return first_named(frame.columns, names)


def is_jgaap_list(sheet: Sheet) -> bool:
    """Tell whether the rows are ``author,path,title`` without a header."""
    return all(
        len(cells) in (2, 3) and File(cells[1], b"").suffix in TEXT_SUFFIXES - {""}
        for _, cells in sheet.rows
    )


def load_metadata(metadata: MetadataLike | File, decoder: Decoder) -> Metadata:
    """Return the authors in a file, a DataFrame, or a mapping from id to author."""
    if isinstance(metadata, Mapping | pd.Series):
        pairs = list(metadata.items())
        authors = [clean_author(a) for _, a in pairs]
        ids = [as_label(key) for key, _ in pairs]
        return Metadata("the metadata", authors, [ids], {})
    if isinstance(metadata, pd.DataFrame):
        return _from_frame("the metadata", with_index(metadata), {})
    if not isinstance(metadata, File | str | os.PathLike):
        raise InputError(
            "metadata must be the path of a table, a DataFrame or a dict from id to author, "
            f"not a {type(metadata).__name__}."
        )
    file = metadata if isinstance(metadata, File) else read_file(metadata)
    sheet = read_sheet(file, decoder)
    hashes = {file.name: file.sha256}
    if is_jgaap_list(sheet):
        authors = [clean_author(cells[0]) for _, cells in sheet.rows]
        return Metadata(file.name, authors, [[cells[1] for _, cells in sheet.rows]], hashes)
    return _from_frame(file.name, to_frame(sheet, ID_NAMES + AUTHOR_NAMES), hashes)


def _from_frame(name: str, frame: pd.DataFrame, hashes: dict[str, str]) -> Metadata:
    author = find_column(frame, AUTHOR_NAMES)
    if author is None:
        raise NoAuthorsError(
            f"{name} has no author column: its columns are {listing(map(repr, frame.columns))}. "
            "Give it a header with the columns id and author."
        )
    authors = list(map(clean_author, frame.iloc[:, author]))
    if not any(authors):
        raise NoAuthorsError(f"The author column of {name} is empty. Fill it in.")
    return Metadata(name, authors, key_columns(frame, author), hashes)


def with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a table with its index as a column, unless that only numbers the rows."""
    numbered = isinstance(frame.index, pd.RangeIndex) and frame.shape[1] > 1
    return frame if numbered else frame.reset_index(allow_duplicates=True)


def key_columns(frame: pd.DataFrame, wanted: int) -> list[list[str]]:
    """Return the columns but the `wanted` one as text, those headed like ids first."""
    others = [at for at in range(frame.shape[1]) if at != wanted]
    others.sort(key=lambda at: header_key(frame.columns[at]) not in ID_NAMES)
    return [list(map(as_label, frame.iloc[:, at])) for at in others]


def _spellings(name: str) -> list[str]:
    """Return ever looser forms of a path: as it is, in any case, less folders, less zeros."""
    exact = unicodedata.normalize("NFC", name).replace("\\", "/")
    root, suffix = os.path.splitext(exact.casefold())
    parts = (root if suffix in TEXT_SUFFIXES else root + suffix).split("/")
    forms = [exact, *("/".join(parts[at:]) for at in range(len(parts)))]
    return forms + ([parts[-1].lstrip("0") or "0"] if parts[-1].isdecimal() else [])


def _match(keys: Sequence[str], names: Sequence[str]) -> list[list[int]]:
    """Return the rows that are about each document, by the closest spelling that has any."""
    rows: defaultdict[str, list[int]] = defaultdict(list)
    whole: defaultdict[str, list[int]] = defaultdict(list)
    for row, key in enumerate(keys):
        forms = _spellings(key)
        for form in dict.fromkeys(forms):
            rows[form].append(row)
        whole[forms[1]].append(row)
    matches = []
    for name in names:
        forms = _spellings(name)
        # A row for b/ch1 is not about a/ch1, although both end alike.
        found = [rows.get(forms[0]), whole.get(forms[1]), rows.get(forms[1])]
        found += [whole.get(form) for form in forms[2:]]
        matches.append(next(filter(None, found), []))
    return matches


def authors_from_metadata(
    metadata: Metadata, names: Sequence[str], aliases: Sequence[Sequence[str]] = ()
) -> list[str | None]:
    """Return each document's author, by its id or path in the column that names most of them.

    `aliases` gives each document several names to try in turn, such as its own and its file's.
    """
    aliases = aliases or [[name] for name in names]
    every = list(dict.fromkeys(name for group in aliases for name in group))
    by_column = []
    for keys in metadata.keys:
        found = dict(zip(every, _match(keys, every), strict=True))
        by_column.append([next(filter(None, map(found.get, group)), []) for group in aliases])
    matches = max(by_column, key=lambda found: sum(map(bool, found)), default=[])
    if not any(matches):
        raise NoAuthorsError(
            f"No row of {metadata.name} names one of the documents ({listing(names, 3)}). "
            "Give it an id column that holds their ids or file names."
        )
    authors = []
    for name, rows in zip(names, matches, strict=True):
        given = list(dict.fromkeys(metadata.authors[row] for row in rows))
        if len(given) > 1:
            raise InputError(
                f"{metadata.name} gives {name} more than one author: "
                f"{listing(author or '(none)' for author in given)}. Keep one row for it."
            )
        authors.append(given[0] if given else None)
    if missing := [name for name, rows in zip(names, matches, strict=True) if not rows]:
        warn(
            f"{metadata.name} has no row for {counted(len(missing), 'document')}, left without "
            f"an author: {listing(missing)}."
        )
    return authors


def authors_from_names(names: Sequence[str]) -> list[str | None]:
    """Return what stands before each first ``_``, unless that names a work or a kind of unit.

    ``fed_01``, ``fed_02`` and so on are numbered parts of one collection, not works by "fed",
    and a lone ``red_chamber`` is a title.
    """
    if not any("_" in name for name in names):
        return [None] * len(names)
    parts = [name.rpartition("/")[2].partition("_-_" if "_-_" in name else "_") for name in names]
    named = [(prefix.strip(), rest) for prefix, _, rest in parts if rest]
    numbered = all(re.fullmatch(r"\d[\d_.-]*[a-z]?", rest) for _, rest in named)
    is_title = len(names) == 1 and "_-_" not in names[0] and parts[0][2][:1].islower()
    if is_title or (numbered and len({prefix for prefix, _ in named}) == 1):
        return [None] * len(names)
    return [
        prefix.strip() if rest and _could_be_author(prefix.strip()) else None
        for prefix, _, rest in parts
    ]


def _could_be_author(name: str) -> bool:
    return any(map(str.isalpha, name)) and name.casefold() not in _NOT_AUTHORS


def authors_from_paths(paths: Sequence[str]) -> list[str | None]:
    """Return authors from the first level at which the folders differ, else from the names.

    A single sub-folder is an author where the names give none.
    """
    folders = [path.split("/")[:-1] for path in paths]
    shared = len(list(takewhile(lambda level: len(set(level)) == 1, zip(*folders, strict=False))))
    by_name = authors_from_names([split_suffix(path)[0] for path in paths])
    if all(len(folder) == shared for folder in folders):
        if shared and not any(by_name) and _could_be_author(folders[0][-1]):
            return [folders[0][-1]] * len(paths)
        return by_name
    authors = [
        folder[shared] if len(folder) > shared else named
        for folder, named in zip(folders, by_name, strict=True)
    ]
    doubtful = any(len(folder) > shared + 1 for folder in folders) or any(
        header_key(author) in ("train", "test", "primaryset", "secondaryset")
        for author in set(authors)
    )
    if doubtful:
        warn(
            f"Took the sub-folders {listing(dict.fromkeys(filter(None, authors)), 6)} as authors. "
            "If they are not, name a folder further down or give a metadata table."
        )
    return authors


def report_similar_authors(authors: Iterable[str | None]) -> None:
    """Point out names that differ only in case, spacing or punctuation."""
    groups = defaultdict(list)
    for author in dict.fromkeys(filter(None, authors)):
        groups[header_key(author)].append(repr(author))
    if similar := [" and ".join(group) for group in groups.values() if len(group) > 1]:
        warn(
            f"These names differ only in case or spacing, and count as different authors: "
            f"{listing(similar)}. If they are one person, spell them alike."
        )
