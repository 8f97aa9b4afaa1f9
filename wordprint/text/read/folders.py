"""A corpus from many files: a folder, a zip, or a list of paths."""

import os
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from wordprint.errors import InputError
from wordprint.text.corpus import Corpus
from wordprint.text.messages import counted, listing, warn
from wordprint.text.read import pan
from wordprint.text.read.assembly import Found, assemble
from wordprint.text.read.authors import MetadataLike, NoAuthorsError, authors_from_paths
from wordprint.text.read.decoding import Decoder
from wordprint.text.read.documents import Document
from wordprint.text.read.files import (
    Archive,
    File,
    UnreadableError,
    is_hidden,
    list_folder,
    natural_key,
    read_file,
    readable_name,
    split_suffix,
)
from wordprint.text.read.formats.json_records import NoTextsError
from wordprint.text.read.formats.registry import TEXT_SUFFIXES, USUAL_SUFFIXES, extract_documents
from wordprint.text.read.options import Options
from wordprint.text.read.outputs import OwnOutputError, without_runs
from wordprint.text.read.sheets import TABLE_SUFFIXES

_ABOUT_THE_CORPUS = re.compile(r"read[ _-]?me(?:[._-]\w\w)?|licen[cs]e|copying|changelog|metadata")
_STYLO_OUTPUT = re.compile(
    r"(?:stylo_)?(?:wordlist|table_with_frequencies|words_preferred|words_avoided)"
    r"(?:[\W_].*)?"  # Copies are often renamed so.
    r"|(?:stylo|classify|oppose|rolling[_.](?:delta|classify))_config|zeta_scores|freq_table_\w+_set"
    r"|(?:features|frequencies)_analyzed_\w+|distance_table_\w+|final_results"
)


def read_folder(
    folder: Path, metadata: MetadataLike | None, decoder: Decoder, options: Options
) -> Corpus:
    """Read every text under a folder."""
    prefix = os.path.join(folder, "")
    paths = list_folder(folder)
    return _read_tree(
        str(folder), paths, lambda path: read_file(prefix + path), metadata, decoder, options
    )


def read_zip(
    file: File, metadata: MetadataLike | None, decoder: Decoder, options: Options
) -> Corpus:
    """Read a zip as the folder that it was made from."""
    archive = Archive(file)
    paths = archive.visible()
    tops = {path.partition("/")[0] + "/" if "/" in path else "" for path in paths}
    top = tops.pop() if len(tops) == 1 else ""
    paths = [path.removeprefix(top) for path in paths]
    corpus = _read_tree(
        file.name, paths, lambda path: archive.read(top + path), metadata, decoder, options
    )
    hashes = {name: h for name, h in corpus.hashes.items() if not name.startswith(file.name + "/")}
    return replace(corpus, hashes={file.name: file.sha256} | hashes)


def read_files(
    files: Sequence[File], decoder: Decoder, options: Options, by_paths: bool
) -> tuple[list[Found], dict[str, str]]:
    """Read files in the order given, naming them from a common folder. Also return hashes.

    With `by_paths`, their folders and names are taken for their authors.
    """
    absolute = [os.path.abspath(file.name) for file in files]
    root = os.path.commonpath([os.path.dirname(path) for path in absolute])
    names = [readable_name(Path(path).relative_to(root).as_posix()) for path in absolute]
    documents = [extract_documents(file, decoder, options) for file in files]
    return _named(names, documents, by_paths), {file.name: file.sha256 for file in files}


def _named(
    paths: Sequence[str], documents: Sequence[list[Document]], by_paths: bool
) -> list[Found]:
    authors = authors_from_paths(paths) if by_paths else [None] * len(paths)
    return list(map(Found, _document_ids(paths), paths, authors, documents))


def _document_ids(paths: Sequence[str]) -> tuple[str, ...]:
    """Return each file's stem; where stems repeat its path; where that does, its extension too."""
    bare = [split_suffix(path)[0] for path in paths]
    stems = [path.rpartition("/")[2] for path in bare]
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
        stem, suffix = split_suffix(path.rpartition("/")[2].lower())
        if stem == "metadata" and suffix in TABLE_SUFFIXES and "/" not in path:
            tables.append(path)
        elif stem != "metadata" and _ABOUT_THE_CORPUS.fullmatch(stem):
            continue
        elif suffix in TEXT_SUFFIXES and stem != "metadata" and not _STYLO_OUTPUT.fullmatch(stem):
            texts.append(path)
        else:
            others.append(path)
    return texts, tables, others


def is_read_as_text(path: str) -> bool:
    """Tell whether a file of this name would be read with the rest of its folder."""
    return bool(_sort_out([path])[0]) and not any(map(is_hidden, path.split("/")))


def _read_tree(
    name: str,
    paths: Sequence[str],
    read: Callable[[str], File],
    metadata: MetadataLike | None,
    decoder: Decoder,
    options: Options,
) -> Corpus:
    if described := next((path for path in pan.DESCRIPTIONS if path in paths), None):
        problem = pan.read_problem(read(described), decoder)
        known = set(pan.candidates_files(name, problem, paths))
        warn(f"{pan.LEFT_OUT} {name}, without the texts to attribute in {problem.unknown}.")
        own = (f"{problem.unknown}/", described, pan.TRUTH)
        if strays := [path for path in paths if path not in known and not path.startswith(own)]:
            warn(f"Left out what {described} gives to no candidate: {listing(sorted(strays))}.")
        paths = list(known)
    candidates, tables, others = _sort_out(without_runs(paths, read))
    if isinstance(metadata, str | os.PathLike):
        given = os.path.abspath(metadata)
        candidates, others = (
            [path for path in group if os.path.abspath(os.path.join(name, path)) != given]
            for group in (candidates, others)
        )
    names = []
    texts = []
    hashes = {}
    faults = []
    for path in candidates:
        try:
            file = read(path)
            texts.append(extract_documents(file, decoder, options))
        except OwnOutputError:
            continue
        except NoTextsError:
            others.append(path)
        except UnreadableError as fault:
            faults.append(str(fault))
        else:
            names.append(readable_name(path))
            hashes[file.name] = file.sha256
    if not texts and not faults:
        held = f"no texts, only {listing(others + tables, 6)}" if others + tables else "no texts"
        raise InputError(
            f"{name} {'holds ' + held if paths else 'is empty: it holds no texts'}. Texts are "
            f"read from {', '.join(USUAL_SUFFIXES[:-1])} and {USUAL_SUFFIXES[-1]} files; to read "
            "a table, name its file."
        )
    if not texts:
        raise InputError(listing(faults, 3, " "))
    if faults:
        warn(f"Left out {counted(len(faults), 'unreadable file')}. {listing(faults, 12, ' ')}")
    if others:
        warn(
            f"Passed over {counted(len(others), 'file')} in {name}, not taken for texts: "
            f"{listing(others)}. To include a text, save it as .txt under a name of its own."
        )
    if metadata is None and len(tables) > 1:
        warn(f"{name} has several metadata tables. Read {tables[0]}, not {listing(tables[1:])}.")
    if metadata is not None or tables:
        try:
            table = read(tables[0]) if metadata is None else metadata
            return assemble(_named(names, texts, by_paths=False), hashes, table, decoder, options)
        except NoAuthorsError as fault:
            if metadata is not None:
                raise
            warn(f"{fault} Until then, authors come from sub-folders or file names.")
    return assemble(_named(names, texts, by_paths=True), hashes, None, decoder, options)
