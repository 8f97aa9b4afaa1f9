"""From the documents found in files to one corpus: their ids, their authors, and what to say."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from wordprint.errors import InputError
from wordprint.text.corpus import Corpus
from wordprint.text.messages import listing, warn
from wordprint.text.read.authors import (
    MetadataLike,
    authors_from_metadata,
    authors_from_names,
    clean_author,
    load_metadata,
)
from wordprint.text.read.decoding import Decoder
from wordprint.text.read.documents import Document
from wordprint.text.read.files import File
from wordprint.text.read.options import Options

_NOTHING_SAID = Document("")[3:]  # The fields from `work` on.


class Found(NamedTuple):
    """The documents of one file, or of one text in memory."""

    id: str
    path: str  # What a metadata table may call it.
    author: str | None  # As its name, its folder or its row has it.
    documents: Sequence[Document]


def assemble(
    found: Sequence[Found],
    hashes: Mapping[str, str],
    table: MetadataLike | File | None,
    decoder: Decoder,
    options: Options,
) -> Corpus:
    """Return the corpus of the named works and units with their authors, warning once a kind."""
    if table is None and not options.given() and all(map(_is_plain, found)):
        return _plain_corpus(found, hashes)
    metadata = None if table is None else load_metadata(table, decoder)
    pairs = [(file, document) for file in found for document in file.documents]
    works = _work_ids(found)
    is_one_work = len(set(works)) == 1
    ids = [
        work if each.unit is None else each.unit if is_one_work else f"{work}_{each.unit}"
        for work, (_, each) in zip(works, pairs, strict=True)
    ]
    if metadata is None:
        authors = _authors(pairs, works, options)
    else:
        names = [
            [file.path] if name == file.id else [name, work, file.path]
            for name, work, (file, _) in zip(ids, works, pairs, strict=True)
        ]
        authors = authors_from_metadata(metadata, [each[0] for each in names], names)
    _check_editions(pairs, works, options)
    _report(pairs)
    return Corpus(
        tuple(ids),
        tuple(document.text for _, document in pairs),
        tuple(authors),
        tuple(works),
        {**hashes, **(metadata.hashes if metadata else {})},
        tuple(document.annotation for _, document in pairs),
        _origins={name: document.origin for name, (_, document) in zip(ids, pairs, strict=True)},
    )


def _is_plain(file: Found) -> bool:
    """Tell whether a file is one text of which there is nothing to say, as most are."""
    return len(file.documents) == 1 and file.documents[0][3:] == _NOTHING_SAID


def _plain_corpus(found: Sequence[Found], hashes: Mapping[str, str]) -> Corpus:
    ids = tuple(file.id for file in found)
    texts = tuple(file.documents[0].text for file in found)
    origins = {file.id: file.documents[0].origin for file in found}
    return Corpus(ids, texts, tuple(file.author for file in found), (), hashes, _origins=origins)


def distinct_ids(ids: Sequence[str], authors: Sequence[str | None]) -> list[str]:
    """Return the ids, with the author in front if they start again for each author."""
    if len(set(ids)) == len(ids):
        return list(ids)
    return [
        f"{author}_{name}" if author else name for name, author in zip(ids, authors, strict=True)
    ]


def _work_ids(found: Sequence[Found]) -> list[str]:
    """Return each document's work: its file, or its own name in a collection."""
    by_file = [_names_in(file) for file in found]
    uses = Counter(name for names in by_file for name in set(names))
    return [
        name if uses[name] == 1 or document.work is None else f"{file.id}_{name}"
        for file, names in zip(found, by_file, strict=True)
        for name, document in zip(names, file.documents, strict=True)
    ]


def _names_in(file: Found) -> list[str]:
    if file.documents[0].work is None:
        return [file.id] * len(file.documents)
    works = {document.member: document for document in file.documents}
    names = [
        clean_author(work.work) or f"{file.id}_{at}" for at, work in enumerate(works.values(), 1)
    ]
    names = distinct_ids(names, [clean_author(work.author) for work in works.values()])
    if repeated := [name for name, uses in Counter(names).items() if uses > 1]:
        warn(f"Ids repeat in {file.path} ({listing(repeated, 4)}), so its texts are numbered.")
        names = [f"{file.id}_{at}" for at in range(1, len(names) + 1)]
    by_member = dict(zip(works, names, strict=True))
    return [by_member[document.member] for document in file.documents]


def _authors(
    pairs: Sequence[tuple[Found, Document]], works: Sequence[str], options: Options
) -> list[str | None]:
    """Return the authors: as a file states, else by its folder or name, else by the ids in it."""
    named = [work for work, (_, each) in zip(works, pairs, strict=True) if each.work]
    by_id = dict(zip(named, authors_from_names(named), strict=True))
    stating = {file.id for file, document in pairs if document.author}
    authors = []
    silent = []
    for work, (file, document) in zip(works, pairs, strict=True):
        is_header = options.header_authors and document.units is not None
        if is_header and not document.author:
            silent.append(work)
        if is_header or file.id in stating:  # A record without an author among others has none.
            authors.append(clean_author(document.author))
        else:
            authors.append((by_id.get(work) if work == document.work else None) or file.author)
    if silent:
        warn(f"The header names no author in {listing(dict.fromkeys(silent))}, left without one.")
    return authors


def _check_editions(
    pairs: Sequence[tuple[Found, Document]], works: Sequence[str], options: Options
) -> None:
    asked = [name for name in options.given() if name in ("by", "header_authors", "keep")]
    if asked and all(document.units is None for _, document in pairs):
        cause = (
            f"The option {asked[0]} is for TEI and OSIS, and there is none among "
            f"{listing(dict.fromkeys(works), 4)}."
        )
        if asked != ["keep"]:
            raise InputError(
                f"{cause} Leave it out. Other texts are cut with --split or --block, and their "
                "authors given with --metadata."
            )
        warn(f"{cause} They are read whole.")  # The texts to compare them with may be plays.
    whole = [work for work, (_, each) in zip(works, pairs, strict=True) if each.unit is None]
    if options.by and len(whole) == len(pairs):
        kinds = dict.fromkeys(kind for _, document in pairs for kind in document.units or ())
        raise InputError(
            f"There is no {options.by} in {listing(whole, 4)}. "
            + (f"Cut by {listing(kinds, 12, ' or ')}." if kinds else "Cut with --block or --split.")
        )
    if options.by and whole:
        warn(f"There is no {options.by} in these texts, kept whole: {listing(whole)}.")


def _report(pairs: Sequence[tuple[Found, Document]]) -> None:
    formats: defaultdict[str, dict[str, None]] = defaultdict(dict)
    notes: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for file, document in pairs:
        if document.annotated_as:
            formats[document.annotated_as][file.path] = None
        for message, detail in document.notes:
            notes[message][detail] = None
    if formats:
        what = "; ".join(f"{listing(paths, 4)} as {name}" for name, paths in formats.items())
        warn(
            f"Read {what}. The words are the written forms; to count the annotation, choose the "
            "features lemmas or tags."
        )
    for message, details in notes.items():
        warn(message.format(listing(details)))
