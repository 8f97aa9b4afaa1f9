"""A corpus from many files: a folder, a zip, or a list of paths."""

import os
import posixpath
import re
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from wordprint.errors import InputError
from wordprint.text.corpus import Corpus
from wordprint.text.messages import counted, listing, warn
from wordprint.text.read.authors import (
    MetadataLike,
    NoAuthorsError,
    authors_from_metadata,
    authors_from_paths,
    load_metadata,
)
from wordprint.text.read.decoding import Decoder
from wordprint.text.read.files import (
    Archive,
    File,
    PathLike,
    UnreadableError,
    list_folder,
    natural_key,
    read_file,
    readable_name,
)
from wordprint.text.read.formats.registry import TEXT_SUFFIXES, USUAL_SUFFIXES, extract_text
from wordprint.text.read.sheets import TABLE_SUFFIXES

_ABOUT_THE_CORPUS = re.compile(r"read[ _-]?me(?:[._-]\w\w)?|licen[cs]e|copying|changelog|metadata")
_STYLO_OUTPUT = re.compile(
    r"(?:stylo_)?(?:wordlist|table_with_frequencies)(?:[\W_].*)?"  # Copies are often renamed so.
    r"|stylo_config|classify_config|freq_table_\w+_set"
    r"|(?:features|frequencies)_analyzed_\w+|distance_table_\w+|final_results"
)


def read_folder(folder: Path, metadata: MetadataLike | None, decoder: Decoder) -> Corpus:
    """Read every text under a folder."""
    prefix = os.path.join(folder, "")
    paths = list_folder(folder)
    return _read_tree(str(folder), paths, lambda path: read_file(prefix + path), metadata, decoder)


def read_zip(file: File, metadata: MetadataLike | None, decoder: Decoder) -> Corpus:
    """Read a zip as the folder that it was made from."""
    archive = Archive(file)
    paths = archive.visible()
    tops = {path.partition("/")[0] + "/" if "/" in path else "" for path in paths}
    top = tops.pop() if len(tops) == 1 else ""
    paths = [path.removeprefix(top) for path in paths]
    corpus = _read_tree(file.name, paths, lambda path: archive.read(top + path), metadata, decoder)
    hashes = {name: h for name, h in corpus.hashes.items() if not name.startswith(file.name + "/")}
    return Corpus(corpus.ids, corpus.texts, corpus.authors, (), {file.name: file.sha256} | hashes)


def read_paths(paths: Sequence[PathLike], decoder: Decoder) -> tuple[Corpus, list[str]]:
    """Read the files named, in the order given. Also return their paths from a common folder."""
    files = [read_file(path) for path in paths]
    absolute = [os.path.abspath(file.name) for file in files]
    root = os.path.commonpath([os.path.dirname(path) for path in absolute])
    names = [readable_name(Path(path).relative_to(root).as_posix()) for path in absolute]
    texts = tuple(extract_text(file, decoder) for file in files)
    hashes = {file.name: file.sha256 for file in files}
    return Corpus(document_ids(names), texts, hashes=hashes), names


def document_ids(paths: Sequence[str]) -> tuple[str, ...]:
    """Return each file's stem; where stems repeat its path; where that does, its extension too."""
    bare = [os.path.splitext(path)[0] for path in paths]
    stems = [posixpath.basename(path) for path in bare]
    stem_uses, bare_uses = Counter(stems), Counter(bare)
    return tuple(
        stem if stem_uses[stem] == 1 else short if bare_uses[short] == 1 else path
        for stem, short, path in zip(stems, bare, paths, strict=True)
    )


def _sort_out(paths: Sequence[str]) -> tuple[list[str], list[str], list[str]]:
    """Return the texts, the metadata tables, and the files that are neither."""
    texts = []
    tables = []
    others = []
    for path in sorted(paths, key=natural_key):
        stem, suffix = os.path.splitext(posixpath.basename(path).lower())
        if stem == "metadata" and suffix in TABLE_SUFFIXES and "/" not in path:
            tables.append(path)
        elif stem != "metadata" and _ABOUT_THE_CORPUS.fullmatch(stem):
            continue
        elif suffix in TEXT_SUFFIXES and stem != "metadata" and not _STYLO_OUTPUT.fullmatch(stem):
            texts.append(path)
        else:
            others.append(path)
    return texts, tables, others


def _read_tree(
    name: str,
    paths: Sequence[str],
    read: Callable[[str], File],
    metadata: MetadataLike | None,
    decoder: Decoder,
) -> Corpus:
    candidates, tables, others = _sort_out(paths)
    if isinstance(metadata, str | os.PathLike):
        given = os.path.abspath(metadata)
        candidates, others = (
            [path for path in group if os.path.abspath(os.path.join(name, path)) != given]
            for group in (candidates, others)
        )
    if not candidates:
        held = f"no texts, only {listing(others + tables, 6)}" if others + tables else "no texts"
        raise InputError(
            f"{name} {'holds ' + held if paths else 'is empty: it holds no texts'}. Texts are "
            f"read from {', '.join(USUAL_SUFFIXES[:-1])} and {USUAL_SUFFIXES[-1]} files; to read "
            "a table, name its file."
        )
    names = []
    texts = []
    hashes = {}
    faults = []
    for path in candidates:
        try:
            file = read(path)
            texts.append(extract_text(file, decoder))
        except UnreadableError as fault:
            faults.append(str(fault))
        else:
            names.append(readable_name(path))
            hashes[file.name] = file.sha256
    if not texts:
        raise InputError(listing(faults, 3, " "))
    if faults:
        warn(f"Left out {counted(len(faults), 'unreadable file')}. {listing(faults, 12, ' ')}")
    if others:
        warn(
            f"Passed over {counted(len(others), 'file')} in {name}, not taken for texts: "
            f"{listing(others)}. To include a text, save it as .txt under a name of its own."
        )
    authors = None
    if metadata is not None or tables:
        try:
            table = load_metadata(read(tables[0]) if metadata is None else metadata, decoder)
            authors = authors_from_metadata(table, names)
            hashes |= table.hashes
        except NoAuthorsError as fault:
            if metadata is not None:
                raise
            warn(f"{fault} Until then, authors come from sub-folders or file names.")
        if metadata is None and len(tables) > 1:
            warn(
                f"{name} has several metadata tables. Read {tables[0]}, not {listing(tables[1:])}."
            )
    authors = authors or authors_from_paths(names)
    return Corpus(document_ids(names), tuple(texts), tuple(authors), (), hashes)
