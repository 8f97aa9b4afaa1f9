"""The formats of texts, and the text of one file whatever its format.

A new format is a module beside this one, with a function ``extract``, and a line in `FORMATS`.
"""

import codecs
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from wordprint.text.annotation import annotated
from wordprint.text.read.decoding import Decoder
from wordprint.text.read.documents import SAMPLE, Document
from wordprint.text.read.editions.entities import unescape
from wordprint.text.read.files import Archive, File, UnreadableError
from wordprint.text.read.formats import (
    conllu,
    docx,
    epub,
    html,
    json_records,
    markdown,
    odt,
    osis,
    pdf,
    rtf,
    tagged,
    tei,
    vertical,
)
from wordprint.text.read.gutenberg import strip_gutenberg
from wordprint.text.read.options import Options
from wordprint.text.typography import normalise


class TextFormat(NamedTuple):
    """Characters with markup. `extract` takes the file's name and its decoded content."""

    suffixes: tuple[str, ...]
    extract: Callable[[str, str], str]
    recognises: Callable[[str], bool] | None = None  # By its opening, under another suffix.


class CorpusFormat(NamedTuple):
    """Like `TextFormat`, but a file may hold several documents, their authors and annotation."""

    suffixes: tuple[str, ...]
    extract: Callable[[str, str, Options], list[Document]]
    recognises: Callable[[str], bool]


class ZipFormat(NamedTuple):
    """Parts packed in a zip, by which it is recognised."""

    suffixes: tuple[str, ...]
    extract: Callable[[Archive, Decoder], str]
    recognises: Callable[[Archive], bool]


class BinaryFormat(NamedTuple):
    """Bytes that start with a signature, and that the format decodes for itself."""

    suffixes: tuple[str, ...]
    extract: Callable[[File], str]
    signature: bytes


# Where several recognise a text, the first has it.
FORMATS: tuple[TextFormat | CorpusFormat | ZipFormat | BinaryFormat, ...] = (
    TextFormat((".md", ".markdown"), markdown.extract),
    CorpusFormat((".conllu", ".conllup"), conllu.extract, conllu.recognises),
    CorpusFormat((".json", ".jsonl", ".ndjson"), json_records.extract, json_records.recognises),
    CorpusFormat((".vrt", ".vert", ".vertical"), vertical.extract, vertical.recognises),
    CorpusFormat((".osis",), osis.extract, osis.recognises),
    CorpusFormat((".xml", ".tei", ".fodt"), tei.extract, tei.recognises),
    TextFormat((".html", ".htm", ".xhtml"), html.extract, html.recognises),
    CorpusFormat((), tagged.extract, tagged.recognises),
    ZipFormat((".docx",), docx.extract, docx.recognises),
    ZipFormat((".epub",), epub.extract, epub.recognises),
    ZipFormat((".odt",), odt.extract, odt.recognises),
    BinaryFormat((".rtf",), rtf.extract, rtf.SIGNATURE),
    BinaryFormat((".pdf",), pdf.extract, pdf.SIGNATURE),
)

PLAIN_SUFFIXES = frozenset({"", ".txt", ".text", ".conll", ".tagged", ".pos", ".tt"})
TEXT_SUFFIXES = PLAIN_SUFFIXES.union(*(each.suffixes for each in FORMATS))
USUAL_SUFFIXES = (".txt", *(each.suffixes[0] for each in FORMATS if each.suffixes))

_TEXTUAL = [each for each in FORMATS if isinstance(each, TextFormat | CorpusFormat)]
_ANNOTATED = [
    each for each in _TEXTUAL if each.extract in (conllu.extract, vertical.extract, tagged.extract)
]
_BY_SUFFIX = {suffix: each for each in _TEXTUAL for suffix in each.suffixes}
_UNDER_XML = [each for each in _TEXTUAL if each.extract in (vertical.extract, osis.extract)]
_ZIPPED = [each for each in FORMATS if isinstance(each, ZipFormat)]
_BINARY = [each for each in FORMATS if isinstance(each, BinaryFormat)]
_ZIP_SUFFIXES = {suffix for each in _ZIPPED for suffix in each.suffixes}
_HEADER_OF_TEXTS = re.compile(r'[^\r\n]{0,200}[\t,;]"?text"?[\t,;\r\n]', re.IGNORECASE)
# No markup, comment or number at the start; and one line only, or a line of six words or more.
_PROSE = re.compile(r"(?![\s<#{\[\d])(?:(?:[^ \r\n]++ ){5}[^\s<]|[^\r\n]*+\Z)")
_FOREIGN_SIGNATURES = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file",
    b"\x1f\x8b": "compressed with gzip",
}
_MOSTLY_STRIPPED = (
    "Most of the text was taken for Project Gutenberg's own, and left out, in {}. If that is "
    "wrong, delete its header, notices and licence by hand."
)


def extract_documents(file: File, decoder: Decoder, options: Options) -> list[Document]:
    """Return a file's normalised documents. Its content counts for more than its name."""
    found = _raw(file, decoder, options) if file.data else ""
    return _cleaned(file.name, found)


def clean_text(name: str, text: str) -> list[Document]:
    """Return a string read as a file of plain text would be, annotated or not."""
    return _cleaned(name, unescape(text) if _is_prose(text[:SAMPLE]) else _string(name, text))


def is_annotated_or_records(text: str, columns_only: bool) -> bool:
    """Tell whether a text with columns or numbers in it is a corpus rather than a table."""
    found = _recognised(text, _TEXTUAL)
    if found is not None and found.extract is tagged.extract:  # A table's cells may be tagged.
        return not columns_only and not _HEADER_OF_TEXTS.match(text)
    return isinstance(found, CorpusFormat)


def _cleaned(name: str, found: str | list[Document]) -> list[Document]:
    if isinstance(found, str):
        text, notes = _stripped(name, found)
        return [Document(text, notes=notes) if notes else Document(text)]
    documents = []
    for document in found:
        if document.tokens:
            text, annotation = annotated(document.text, document.tokens)
            documents.append(document._replace(text=text, tokens=(), annotation=annotation))
        else:
            text, notes = _stripped(name, document.text)
            documents.append(document._replace(text=text, notes=document.notes + notes))
    return documents


def _stripped(name: str, raw: str) -> tuple[str, tuple[tuple[str, str], ...]]:
    whole = normalise(raw).strip()
    text = strip_gutenberg(whole).strip()
    if 2 * len(text) >= len(whole):
        return text, ()
    return text, ((_MOSTLY_STRIPPED, f"{name} ({1 - len(text) / len(whole):.0%})"),)


def _raw(file: File, decoder: Decoder, options: Options) -> str | list[Document]:
    for signature, what in _FOREIGN_SIGNATURES.items():
        if file.data.startswith(signature):
            raise UnreadableError(f"{file.name} is {what}. Save it as plain text or DOCX.")
    suffix = file.suffix
    start = file.data[:64].removeprefix(codecs.BOM_UTF8).lstrip()
    for binary in _BINARY:
        if suffix in binary.suffixes or start.startswith(binary.signature):
            return binary.extract(file)
    if suffix in _ZIP_SUFFIXES or file.data.startswith(b"PK\x03\x04"):
        return _zipped_text(Archive(file), decoder)
    named = _BY_SUFFIX.get(suffix)
    text = decoder.decode(file, markup=named is not None)
    others = _TEXTUAL if named is None else _UNDER_XML if named.extract is tei.extract else ()
    return _decoded(file.name, text, _recognised(text, others) or named, options)


def _recognised(
    text: str, formats: Sequence[TextFormat | CorpusFormat]
) -> TextFormat | CorpusFormat | None:
    opening = text[:SAMPLE]
    if _is_prose(opening):
        return None
    return next((each for each in formats if each.recognises and each.recognises(opening)), None)


def _is_prose(opening: str) -> bool:
    """Tell whether a text is in none of the formats, sooner than asking each would."""
    start = opening[:1000]
    return (
        "\t" not in opening
        and _PROSE.match(start) is not None
        and not ("_" in start or "|" in start or ("/" in start and start.count("/") > 3))
    )


def _decoded(
    name: str, text: str, found: TextFormat | CorpusFormat | None, options: Options
) -> str | list[Document]:
    if found is None:
        return unescape(text)
    if isinstance(found, TextFormat):
        return found.extract(name, text)
    documents = found.extract(name, text, options)
    if found.extract is json_records.extract:  # Their strings are plain or tagged texts in turn.
        return [
            inner._replace(work=record.work, member=record.member, author=record.author)
            for record in documents
            for inner in _string(name, record.text)
        ]
    return documents


def _string(name: str, text: str) -> list[Document]:
    found = _decoded(name, text, _recognised(text, _ANNOTATED), Options())
    return [Document(found)] if isinstance(found, str) else found


def _zipped_text(archive: Archive, decoder: Decoder) -> str:
    for zipped in _ZIPPED:
        if zipped.recognises(archive):
            return zipped.extract(archive, decoder)
    names = " nor ".join(each.suffixes[0][1:].upper() for each in _ZIPPED)
    raise UnreadableError(f"{archive.name} is neither {names}. Save it as plain text.")
