"""The way in for texts: telling what a source is, and handing it to the reader for that."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias, Unpack

import pandas as pd

from wordprint.errors import InputError
from wordprint.option import takes_options
from wordprint.text.corpus import Corpus
from wordprint.text.counts import Counts, CountsLike
from wordprint.text.messages import listing, warn
from wordprint.text.origins import WORD_BREAKS
from wordprint.text.read.assembly import Found, assemble
from wordprint.text.read.authors import (
    MetadataLike,
    authors_from_metadata,
    authors_from_names,
    find_column,
    is_jgaap_list,
    load_metadata,
)
from wordprint.text.read.decoding import Decoder, decoding
from wordprint.text.read.documents import SAMPLE
from wordprint.text.read.files import File, PathLike, read_file
from wordprint.text.read.folders import read_files, read_folder, read_zip
from wordprint.text.read.formats.foreign import foreign_format
from wordprint.text.read.formats.mail import recognises as recognises_mail
from wordprint.text.read.formats.registry import (
    PLAIN_SUFFIXES,
    TEXT_SUFFIXES,
    clean_text,
    is_annotated_or_records,
)
from wordprint.text.read.options import Options, reading_options
from wordprint.text.read.quality import (
    checked_corpus,
    report_doubts,
    report_letters,
    report_treatment,
)
from wordprint.text.read.reading import SourceOptions
from wordprint.text.read.records import text_column, texts_in_frame, texts_in_list
from wordprint.text.read.sheets import (
    AUTHOR_NAMES,
    ID_NAMES,
    NUMBER,
    TABLE_SUFFIXES,
    TEXT_NAMES,
    Sheet,
    read_sheet,
    to_frame,
)
from wordprint.text.tokens import UNSPACED
from wordprint.text.typography import rejoin_hyphenated

Source: TypeAlias = (
    PathLike | Corpus | CountsLike | Mapping[str, str] | pd.Series | Iterable[PathLike]
)
"""Texts or counts, on disk or in memory, in any form that `read_input` accepts."""

_LONGEST_PATH = 1000


@takes_options()
def read_corpus(source: Source, **options: Unpack[SourceOptions]) -> Corpus:
    """Return a corpus of texts, read from files or from memory.

    Parameters
    ----------
    source : path, list, dict, DataFrame or Corpus
        A folder or zip of texts; one text; a table or JSON records with texts; JGAAP's list of
        files; a list of paths; a list of strings, whose ids are "0", "1", ...; or a dict from id
        to text.

    Returns
    -------
    Corpus
        A folder's documents are in natural order and named by their files' stems. The corpus
        remembers `fold`, `replacements` and `segmented`, which take effect when it is counted.

    Examples
    --------
    >>> read_corpus({"Austen_Emma": "Emma Woodhouse, handsome, clever, and rich"}).authors
    ('Austen',)
    """
    return read_texts(source, options["metadata"], options["encoding"], reading_options(options))


def read_texts(
    source: Source, metadata: MetadataLike | None, encoding: str | None, options: Options
) -> Corpus:
    """Return what `read_corpus` does, given options that have been checked."""
    with decoding(encoding) as decoder:
        found = read_source(source, metadata, decoder, options, counts_allowed=False)
    assert isinstance(found, Corpus)
    return finished(found, source, options)


def read_source(
    source: Source,
    metadata: MetadataLike | None,
    decoder: Decoder,
    options: Options,
    counts_allowed: bool,
) -> Corpus | Sheet:
    """Return the texts, unchecked; or, if `counts_allowed`, a file's table that holds none."""
    if isinstance(source, Corpus):
        return _read_again(source, metadata, decoder, options)
    if isinstance(source, str | os.PathLike):
        return _read_path(source, metadata, decoder, options, counts_allowed)
    found, hashes = _read_objects(source, decoder, options, by_paths=metadata is None)
    return assemble(found, hashes, metadata, decoder, options)


def finished(corpus: Corpus, source: Source, options: Options) -> Corpus:
    """Return the texts of `source` joined, treated and, unless a corpus already, checked."""
    corpus = _mended_as_asked(corpus, source, options)
    if not isinstance(source, Corpus):
        report_doubts(corpus)
        report_letters(corpus, options.treatment)
    corpus = corpus._joined() if options.join else corpus
    if options.treatment and not (isinstance(source, Corpus) and options.inherited):
        corpus = replace(corpus, _treatment=corpus._treatment.updated(options.treatment))
        if "hyphens" in options.treatment.fold:  # Now, so that no block ends in half a word.
            pairs = zip(corpus.texts, corpus._annotations, strict=True)
            texts = tuple(text if tied else rejoin_hyphenated(text) for text, tied in pairs)
            corpus = replace(corpus, texts=texts)
        report_treatment(corpus, options)
    if isinstance(source, Corpus):
        return corpus
    if isinstance(source, str | os.PathLike):
        return checked_corpus(corpus, os.fspath(source))
    return checked_corpus(corpus, "the input", report_short=False)


def _mended_as_asked(corpus: Corpus, source: Source, options: Options) -> Corpus:
    """Return the texts verbatim; or else segmented, if all mark where their words end."""
    if options.treatment.verbatim:
        is_marked = any(WORD_BREAKS in origin.mended for origin in corpus._origins.values())
        segmented = options.treatment.segmented if is_marked else corpus._treatment.segmented
        treatment = replace(corpus._treatment, segmented=segmented, verbatim=True)
        return replace(corpus._unmended(corpus.ids), _treatment=treatment)
    if isinstance(source, Corpus) or options.treatment.segmented:
        return corpus
    marked = {name: None for name, each in corpus._origins.items() if WORD_BREAKS in each.mended}
    if not marked:
        return corpus
    others = (
        text for name, text in zip(corpus.ids, corpus.texts, strict=True) if name not in marked
    )
    if not options.inherited and not any(map(UNSPACED.search, others)):
        return replace(corpus, _treatment=replace(corpus._treatment, segmented=True))
    warn(
        f"Zero-width spaces part the words in {listing(marked)}, but not in the other texts, so "
        "each letter counts as a word. Part the words of all, and give --segmented."
    )
    return corpus._unmended(marked)


def _read_again(
    corpus: Corpus, metadata: MetadataLike | None, decoder: Decoder, options: Options
) -> Corpus:
    late = [name for name in options.given() if name in ("by", "keep", "header_authors")]
    if late and not (late == ["keep"] and options.treatment.keep == corpus._treatment.keep):
        raise InputError(
            f"This corpus has been read already, so it is too late for {listing(late)}. Give that "
            "to read_corpus with the files."
        )
    if metadata is None:
        return corpus
    table = load_metadata(metadata, decoder)
    authors = authors_from_metadata(table, corpus.ids)
    return replace(corpus, authors=tuple(authors), hashes={**corpus.hashes, **table.hashes})


def _read_objects(
    source: Source, decoder: Decoder, options: Options, by_paths: bool
) -> tuple[list[Found], dict[str, str]]:
    if isinstance(source, pd.DataFrame):
        return texts_in_frame("The DataFrame", source, options, use_index=True), {}
    if isinstance(source, Counts):
        raise InputError("These are counts already, and texts are needed here. Give the texts.")
    if isinstance(source, Mapping | pd.Series):
        pairs = list(source.items())
    elif isinstance(source, Iterable) and not isinstance(source, bytes | set | frozenset):
        pairs = list(enumerate(source))
        if pairs and all(_is_file(item) for _, item in pairs):
            return read_files([read_file(item) for _, item in pairs], decoder, options, by_paths)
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
    documents = map(clean_text, ids, (str(text) for _, text in pairs))
    return list(map(Found, ids, ids, authors_from_names(ids), documents)), {}


def _is_file(item: object) -> bool:
    """Tell whether a string is a path, as `glob` gives them, rather than a very short text."""
    if isinstance(item, str) and len(item) < _LONGEST_PATH:
        return File(item, b"").suffix in TEXT_SUFFIXES - {""} and os.path.isfile(item)
    return isinstance(item, os.PathLike)


def _read_path(
    source: PathLike,
    metadata: MetadataLike | None,
    decoder: Decoder,
    options: Options,
    counts_allowed: bool,
) -> Corpus | Sheet:
    path = os.path.expanduser(source)
    if os.path.isdir(path):
        return read_folder(Path(path), metadata, decoder, options)
    if not os.path.exists(path) and (path.count(" ") > 3 or "\n" in path or not path):
        raise InputError(
            f"{path[:200]!r} does not exist. Check the path; or, if this is the text itself, "
            "put it in a list."
        )
    file = read_file(source)
    if file.suffix == ".zip":
        return read_zip(file, metadata, decoder, options)
    if not _is_table(file, decoder):
        found, hashes = read_files([file], decoder, options, by_paths=True)
        return assemble(found, hashes, metadata, decoder, options)
    sheet = read_sheet(file, decoder)
    listed = _texts_in_sheet(sheet, decoder, options, counts_allowed)
    if listed is None:
        return sheet
    return assemble(listed[0], {file.name: file.sha256, **listed[1]}, metadata, decoder, options)


def _is_table(file: File, decoder: Decoder) -> bool:
    """Tell whether a file is a table: by its suffix or, under .txt, by its rows or header."""
    is_named = file.suffix in TABLE_SUFFIXES
    if file.suffix in (TEXT_SUFFIXES - PLAIN_SUFFIXES) | (TABLE_SUFFIXES - {".tsv", ".tab"}):
        return is_named
    if file.data.startswith((b"PK", b"%PDF", b"{\\rtf")):
        return is_named
    try:
        text = decoder.decode(file)[:1_000_000]
    except InputError:
        return is_named  # Reading it will say what is wrong.
    if not is_named and (recognises_mail(file.data) or foreign_format(text[:SAMPLE])):
        return False
    if is_annotated_or_records(text, columns_only=is_named):
        return False
    return is_named or ("\f" not in text and _looks_like_table(text.splitlines()))


def _looks_like_table(lines: list[str]) -> bool:
    rows = [
        cells for line in lines[:100] if (cells := re.findall(r'"[^"]{1,24}"|[^\s,;|"]+', line))
    ]
    if len(rows) < 2:
        return False
    header = {cell.strip('" ').lower() for cell in re.split("[\t;,|]", lines[0])}
    if header & set(TEXT_NAMES) and header & {*ID_NAMES, *AUTHOR_NAMES}:
        return True
    numbers = [
        sum(NUMBER.fullmatch(cell.strip('"')) is not None for cell in cells) for cells in rows
    ]
    numeric = sum(2 * found >= len(cells) > 1 for found, cells in zip(numbers, rows, strict=True))
    return 2 * numeric >= len(rows)


def _texts_in_sheet(
    sheet: Sheet, decoder: Decoder, options: Options, counts_allowed: bool
) -> tuple[list[Found], dict[str, str]] | None:
    """Return the texts that a table holds or lists, or None for a table of counts."""
    if is_jgaap_list(sheet):
        rows = [(line, cells[0], cells[1]) for line, cells in sheet.rows]
        return texts_in_list(sheet.name, rows, decoder, options)
    narrow = max(len(row.cells) for row in sheet.rows) < 12
    frame = to_frame(sheet, ID_NAMES + AUTHOR_NAMES + TEXT_NAMES if narrow else ())
    if text_column(frame) is None:
        path, author = (find_column(frame, n) for n in (("path", "file", "filename"), AUTHOR_NAMES))
        has_counts = sum(NUMBER.fullmatch(cell) is not None for cell in frame.iloc[0]) > 1
        if path is not None and author is not None and not has_counts:
            rows = list(zip(frame.index, frame.iloc[:, author], frame.iloc[:, path], strict=True))
            return texts_in_list(sheet.name, rows, decoder, options)
        if counts_allowed:
            return None
    return texts_in_frame(sheet.name, frame, options, use_index=False), {}
