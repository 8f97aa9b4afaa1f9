"""The way in for texts: telling what a source is, and handing it to the reader for that."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from wordprint.errors import InputError
from wordprint.text.corpus import Corpus
from wordprint.text.counts import Counts, CountsLike
from wordprint.text.read.authors import (
    AUTHOR_NAMES,
    MetadataLike,
    authors_from_metadata,
    authors_from_names,
    authors_from_paths,
    find_column,
    is_jgaap_list,
    load_metadata,
)
from wordprint.text.read.decoding import Decoder, decoding
from wordprint.text.read.files import File, PathLike, read_file, readable_name
from wordprint.text.read.folders import document_ids, read_folder, read_paths, read_zip
from wordprint.text.read.formats.registry import (
    PLAIN_SUFFIXES,
    TEXT_SUFFIXES,
    clean_text,
    extract_text,
)
from wordprint.text.read.quality import checked_corpus
from wordprint.text.read.records import (
    TEXT_NAMES,
    corpus_from_frame,
    corpus_from_list,
    text_column,
)
from wordprint.text.read.sheets import ID_NAMES, NUMBER, TABLE_SUFFIXES, Sheet, read_sheet, to_frame

Source: TypeAlias = (
    PathLike | Corpus | CountsLike | Mapping[str, str] | pd.Series | Iterable[PathLike]
)
"""Texts or counts, on disk or in memory, in any form that `read_input` accepts."""

_LONGEST_PATH = 1000


def read_corpus(
    source: Source, *, metadata: MetadataLike | None = None, encoding: str | None = None
) -> Corpus:
    """Read texts.

    Parameters
    ----------
    source : path, list, dict, DataFrame or Corpus
        A folder or zip of texts; one text; a table with a text column; JGAAP's list of files;
        a list of paths; a list of strings, whose ids are "0", "1", ...; or a dict from id to text.
    metadata : path, DataFrame or dict, optional
        Each document's author. By default authors come from a folder's own ``metadata.csv``,
        else from sub-folders, else from names such as ``Author_Title.txt``.
    encoding : str, optional
        The encoding of the files that are not Unicode. By default it is guessed, with a warning.

    Returns
    -------
    Corpus
        A folder's documents are in natural order and named by their files' stems.

    Examples
    --------
    >>> read_corpus({"Austen_Emma": "Emma Woodhouse, handsome, clever, and rich"}).authors
    ('Austen',)
    """
    with decoding(encoding) as decoder:
        found = read_source(source, metadata, decoder, counts_allowed=False)
    assert isinstance(found, Corpus)
    return checked_source(found, source)


def read_source(
    source: Source, metadata: MetadataLike | None, decoder: Decoder, counts_allowed: bool
) -> Corpus | Sheet:
    """Return the texts, unchecked; or, if `counts_allowed`, a file's table that holds none."""
    if isinstance(source, Corpus):
        return _with_metadata(source, metadata, decoder)
    if isinstance(source, str | os.PathLike):
        return _read_path(source, metadata, decoder, counts_allowed)
    return _read_objects(source, metadata, decoder)


def checked_source(corpus: Corpus, source: Source) -> Corpus:
    """Check the texts that were read from `source`, unless they were a corpus already."""
    if isinstance(source, Corpus):
        return corpus
    if isinstance(source, str | os.PathLike):
        return checked_corpus(corpus, os.fspath(source))
    return checked_corpus(corpus, "the input", report_short=False)


def _with_metadata(
    corpus: Corpus, metadata: MetadataLike | None, decoder: Decoder, names: list[str] | None = None
) -> Corpus:
    if metadata is None:
        return corpus
    table = load_metadata(metadata, decoder)
    authors = authors_from_metadata(table, names or corpus.ids)
    return replace(corpus, authors=tuple(authors), hashes={**corpus.hashes, **table.hashes})


def _read_objects(source: Source, metadata: MetadataLike | None, decoder: Decoder) -> Corpus:
    if isinstance(source, pd.DataFrame):
        corpus = corpus_from_frame("The DataFrame", source, use_index=True)
        return _with_metadata(corpus, metadata, decoder)
    if isinstance(source, Counts):
        raise InputError("These are counts already, and texts are needed here. Give the texts.")
    if isinstance(source, Mapping | pd.Series):
        pairs = list(source.items())
    elif isinstance(source, Iterable) and not isinstance(source, bytes | set | frozenset):
        pairs = list(enumerate(source))
        if pairs and all(_is_file(item) for _, item in pairs):
            corpus, names = read_paths([item for _, item in pairs], decoder)
            if metadata is None:
                return replace(corpus, authors=tuple(authors_from_paths(names)))
            return _with_metadata(corpus, metadata, decoder, names)
    else:
        raise InputError(
            f"Cannot read texts from a {type(source).__name__}. Give a path, a list or dict of "
            "strings, or a DataFrame with a text column."
        )
    if not pairs:
        raise InputError("There are no texts: the input is empty. Give at least one.")
    for key, text in pairs:
        if not isinstance(text, str):
            raise InputError(f"Text {key} is a {type(text).__name__}. Every text must be a string.")
    ids = tuple(str(key) for key, _ in pairs)
    texts = tuple(clean_text(str(text)) for _, text in pairs)
    return _with_metadata(Corpus(ids, texts, tuple(authors_from_names(ids))), metadata, decoder)


def _is_file(item: object) -> bool:
    """Tell a path, as `glob` gives them, from a very short text."""
    if isinstance(item, str) and len(item) < _LONGEST_PATH:
        return File(item, b"").suffix in TEXT_SUFFIXES - {""} and os.path.isfile(item)
    return isinstance(item, os.PathLike)


def _read_path(
    source: PathLike, metadata: MetadataLike | None, decoder: Decoder, counts_allowed: bool
) -> Corpus | Sheet:
    path = os.path.expanduser(source)
    if os.path.isdir(path):
        return read_folder(Path(path), metadata, decoder)
    if not os.path.exists(path) and (path.count(" ") > 3 or "\n" in path or not path):
        raise InputError(
            f"{path[:200]!r} does not exist. Check the path; or, if this is the text itself, "
            "put it in a list."
        )
    file = read_file(source)
    if file.suffix == ".zip":
        return read_zip(file, metadata, decoder)
    if file.suffix in TABLE_SUFFIXES or _looks_like_table(file, decoder):
        sheet = read_sheet(file, decoder)
        corpus = _corpus_from_sheet(sheet, decoder, counts_allowed)
        if corpus is None:
            return sheet
        corpus = replace(corpus, hashes={file.name: file.sha256, **corpus.hashes})
        return _with_metadata(corpus, metadata, decoder)
    name = readable_name(os.path.basename(file.name))
    ids = document_ids([name])
    texts = (extract_text(file, decoder),)
    corpus = Corpus(ids, texts, tuple(authors_from_names(ids)), (), {file.name: file.sha256})
    return _with_metadata(corpus, metadata, decoder, [name])


def _looks_like_table(file: File, decoder: Decoder) -> bool:
    """Recognise a table saved as .txt: rows that are mostly numbers, or a header of texts."""
    if file.suffix in TEXT_SUFFIXES - PLAIN_SUFFIXES or file.data.startswith((b"PK", b"%PDF")):
        return False
    try:
        lines = decoder.decode(file)[:1_000_000].splitlines()
    except InputError:
        return False  # Reading it as a text will say what is wrong.
    rows = [cells for line in lines[:100] if (cells := re.findall(r'[^\s,;|"]+', line))]
    if len(rows) < 2:
        return False
    header = {cell.strip('" ').lower() for cell in re.split("[\t;,|]", lines[0])}
    if header & set(TEXT_NAMES) and header & {*ID_NAMES, *AUTHOR_NAMES}:
        return True
    numbers = [sum(NUMBER.fullmatch(cell) is not None for cell in cells) for cells in rows]
    numeric = sum(2 * found >= len(cells) > 1 for found, cells in zip(numbers, rows, strict=True))
    return 2 * numeric >= len(rows)


def _corpus_from_sheet(sheet: Sheet, decoder: Decoder, counts_allowed: bool) -> Corpus | None:
    """Return the texts that a table holds or lists, or None for a table of counts."""
    if is_jgaap_list(sheet):
        rows = [(line, cells[0], cells[1]) for line, cells in sheet.rows]
        return corpus_from_list(sheet.name, rows, decoder)
    narrow = max(len(row.cells) for row in sheet.rows) < 12
    frame = to_frame(sheet, ID_NAMES + AUTHOR_NAMES + TEXT_NAMES if narrow else ())
    if text_column(frame) is None:
        path, author = (find_column(frame, n) for n in (("path", "file", "filename"), AUTHOR_NAMES))
        has_counts = sum(NUMBER.fullmatch(cell) is not None for cell in frame.iloc[0]) > 1
        if path is not None and author is not None and not has_counts:
            rows = list(zip(frame.index, frame.iloc[:, author], frame.iloc[:, path], strict=True))
            return corpus_from_list(sheet.name, rows, decoder)
        if counts_allowed:
            return None
    return corpus_from_frame(sheet.name, frame, use_index=False)
