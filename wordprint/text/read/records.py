"""A corpus from a table that holds the texts, or lists their files."""

import os
from functools import partial
from pathlib import Path

import pandas as pd

from wordprint.errors import InputError
from wordprint.text.indexing import require_unique
from wordprint.text.messages import listing, warn
from wordprint.text.read.assembly import Found, distinct_ids
from wordprint.text.read.authors import as_label, authors_from_names, clean_author, find_column
from wordprint.text.read.decoding import Decoder
from wordprint.text.read.files import read_file
from wordprint.text.read.folders import read_files
from wordprint.text.read.formats.registry import clean_text
from wordprint.text.read.options import Options
from wordprint.text.read.sheets import AUTHOR_NAMES, ID_NAMES, NUMBER, TEXT_NAMES, first_named

_PROSE_LENGTH = 100


def _is_words(cell: object) -> bool:
    return isinstance(cell, str) and bool(cell) and not NUMBER.fullmatch(cell)


def text_column(frame: pd.DataFrame) -> int | None:
    """Return the position of the column of texts, or None for a table of counts or names.

    In a table of counts "text" may be one of the words, or head the ids.
    """
    sample = frame.head(200).to_numpy(dtype=object).T
    sizes = {
        at: sum(len(cell) for cell in cells if isinstance(cell, str)) / len(cells)
        for at, cells in enumerate(sample)
        if 2 * sum(map(_is_words, cells)) > sum(isinstance(c, str) and bool(c) for c in cells)
    }
    named = first_named(frame.columns[list(sizes)], TEXT_NAMES)
    if named is not None:
        at = list(sizes)[named]
        heads_ids = at == 0 and len(sample) - len(sizes) > 1 and sizes[at] < _PROSE_LENGTH / 4
        if not heads_ids:
            return at
    long = [at for at, size in sizes.items() if size >= _PROSE_LENGTH]
    return long[0] if len(long) == 1 and len(sample) - len(sizes) < 10 else None


def texts_in_frame(
    name: str, frame: pd.DataFrame, options: Options, *, use_index: bool
) -> list[Found]:
    """Read the text, id and author columns. Without ids, rows are numbered from 0."""
    column = text_column(frame) if len(frame) else None
    if column is None:
        raise InputError(
            f"{name} has no column of texts: its columns are {listing(map(repr, frame.columns))}. "
            "Name that column 'text'. If this is a table of counts, use it as it is, without "
            "counting; in Python, read it with read_counts."
        )
    cells = frame.iloc[:, column]
    rest = frame.iloc[:, [at != column for at in range(frame.shape[1])]]
    author = find_column(rest, AUTHOR_NAMES)
    stated = None if author is None else list(map(clean_author, rest.iloc[:, author]))
    ids = _ids(name, rest, stated or [None] * len(rest), use_index, options.join)
    texts = ("" if pd.isna(cell) else str(cell) for cell in cells)
    documents = map(partial(clean_text, is_cell=True), ids, texts)
    return list(map(Found, ids, ids, stated or authors_from_names(ids), documents))


def _ids(
    name: str, frame: pd.DataFrame, authors: list[str | None], use_index: bool, to_join: bool
) -> tuple[str, ...]:
    column = find_column(frame, ID_NAMES)
    if column is not None:
        ids = tuple(clean_author(cell) or "" for cell in frame.iloc[:, column])
        if "" in ids:
            raise InputError(
                f"{name}, row {frame.index[ids.index('')]}: the id is empty. Give one."
            )
        ids = tuple(distinct_ids(ids, authors))
        if to_join and len(set(ids)) < len(ids):  # Joined rows lose their ids anyway.
            return tuple(map(str, range(len(ids))))
        require_unique(ids, f"The ids in {name}")
        return ids
    if use_index and not pd.api.types.is_integer_dtype(frame.index):
        return tuple(distinct_ids(list(map(as_label, frame.index)), authors))
    column = find_column(frame, ("title", "name", ""))
    if column is not None:
        titles = tuple(clean_author(cell) or "" for cell in frame.iloc[:, column])
        if all(titles) and len(set(titles)) == len(titles):
            return titles
        warn(f"The titles in {name} repeat or are missing, so its rows are numbered instead.")
    numbers = frame.index if use_index and frame.index.is_unique else range(len(frame))
    return tuple(map(str, numbers))


def texts_in_list(
    name: str, rows: list[tuple[int, str, str]], decoder: Decoder, options: Options
) -> tuple[list[Found], dict[str, str]]:
    """Read the files of (line, author, path) rows. Paths start from the list's own folder."""
    folder = Path(name).parent
    paths = []
    for line, _, written in rows:
        parts = written.replace("\\", "/").split("/")
        # A list made on another machine keeps that machine's folders in front.
        places = [Path("/".join(parts))] if os.path.isabs(written) else []
        places += [folder.joinpath(*parts[at:]) for at in range(len(parts))]
        found = next((place for place in places if os.path.isfile(place)), None)
        if found is None:
            raise InputError(
                f"{name}, line {line}: the file {written} does not exist. Correct the path, which "
                "may start from the folder of the list."
            )
        paths.append(found)
    require_unique(map(str, paths), f"The files in {name}")
    files, hashes = read_files(list(map(read_file, paths)), decoder, options, by_paths=False)
    authors = (clean_author(author) for _, author, _ in rows)
    return [file._replace(author=a) for file, a in zip(files, authors, strict=True)], hashes
