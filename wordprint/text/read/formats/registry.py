"""The formats of texts, and the text of one file whatever its format.

A new format is a module beside this one, with a function ``extract``, and a line in `FORMATS`.
"""

import codecs
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from wordprint.text.read.cleaning.fragments import read_fragment
from wordprint.text.read.cleaning.guard import SCANT
from wordprint.text.read.cleaning.steps import cleaned, require_countable
from wordprint.text.read.decoding import Decoder
from wordprint.text.read.documents import SAMPLE, Document
from wordprint.text.read.editions.entities import unescape
from wordprint.text.read.files import Archive, File, UnreadableError
from wordprint.text.read.formats import (
    alto,
    epub,
    html,
    json_records,
    latex,
    mail,
    markdown,
    osis,
    page_xml,
    pdf,
    subtitles,
    tei,
)
from wordprint.text.read.formats.annotated import conllu, tagged, vertical
from wordprint.text.read.formats.foreign import refuse_foreign
from wordprint.text.read.formats.office import docx, odt, rtf
from wordprint.text.read.options import Options
from wordprint.text.read.outputs import refuse_own_output


class TextFormat(NamedTuple):
    """Characters with markup. `extract` takes the file's name and its decoded content."""

    name: str
    suffixes: tuple[str, ...]
    extract: Callable[[str, str], Document]
    recognises: Callable[[str], bool] | None = None  # By its opening, under another suffix.


class CorpusFormat(NamedTuple):
    """Like `TextFormat`, but a file may hold several documents, their authors and annotation."""

    name: str
    suffixes: tuple[str, ...]
    extract: Callable[[str, str, Options], list[Document]]
    recognises: Callable[[str], bool]


class ZipFormat(NamedTuple):
    """Parts packed in a zip, by which it is recognised."""

    name: str
    suffixes: tuple[str, ...]
    extract: Callable[[Archive, Decoder], Document]
    recognises: Callable[[Archive], bool]


class BinaryFormat(NamedTuple):
    """Bytes that the format decodes for itself, and recognises by their start."""

    name: str
    suffixes: tuple[str, ...]
    extract: Callable[[File, Decoder], Document | list[Document]]
    recognises: Callable[[bytes], bool]


# Where several recognise a text, the first has it.
FORMATS: tuple[TextFormat | CorpusFormat | ZipFormat | BinaryFormat, ...] = (
    TextFormat("Markdown", (".md", ".markdown"), markdown.extract),
    TextFormat(
        "subtitles",
        (".srt", ".vtt", ".sbv", ".ass", ".ssa"),
        subtitles.extract,
        subtitles.recognises,
    ),
    TextFormat("LaTeX", (".tex", ".latex", ".ltx"), latex.extract, latex.recognises),
    CorpusFormat("CoNLL-U", (".conllu", ".conllup"), conllu.extract, conllu.recognises),
    CorpusFormat(
        "JSON", (".json", ".jsonl", ".ndjson"), json_records.extract, json_records.recognises
    ),
    TextFormat("ALTO", (".alto",), alto.extract, alto.recognises),
    TextFormat("PAGE XML", (), page_xml.extract, page_xml.recognises),
    CorpusFormat("vertical", (".vrt", ".vert", ".vertical"), vertical.extract, vertical.recognises),
    CorpusFormat("OSIS", (".osis",), osis.extract, osis.recognises),
    CorpusFormat("TEI or XML", (".xml", ".tei", ".fodt"), tei.extract, tei.recognises),
    TextFormat("HTML", (".html", ".htm", ".xhtml"), html.extract, html.recognises),
    CorpusFormat("word_TAG", (), tagged.extract, tagged.recognises),
    ZipFormat("DOCX", (".docx",), docx.extract, docx.recognises),
    ZipFormat("EPUB", (".epub",), epub.extract, epub.recognises),
    ZipFormat("ODT", (".odt",), odt.extract, odt.recognises),
    BinaryFormat("RTF", (".rtf",), rtf.extract, rtf.recognises),
    BinaryFormat("PDF", (".pdf",), pdf.extract, pdf.recognises),
    BinaryFormat("e-mail", (".eml", ".mbox", ".mbx"), mail.extract, mail.recognises),
)

PLAIN_SUFFIXES = frozenset({"", ".txt", ".text", ".conll", ".tagged", ".pos", ".tt", ".tess"})
TEXT_SUFFIXES = PLAIN_SUFFIXES.union(*(each.suffixes for each in FORMATS))
USUAL_SUFFIXES = (".txt", *(each.suffixes[0] for each in FORMATS if each.suffixes))

_TEXTUAL = [each for each in FORMATS if isinstance(each, TextFormat | CorpusFormat)]
_ANNOTATED = [
    each for each in _TEXTUAL if each.extract in (conllu.extract, vertical.extract, tagged.extract)
]
_BY_SUFFIX = {suffix: each for each in _TEXTUAL for suffix in each.suffixes}
_UNDER_XML = [each for each in _TEXTUAL if each.name in ("vertical", "OSIS", "ALTO", "PAGE XML")]
# Under a plain name these are readable as they stand, which `verbatim` asks for.
_LEGIBLE = ("e-mail", "subtitles", "LaTeX")
_ZIPPED = [each for each in FORMATS if isinstance(each, ZipFormat)]
_BINARY = [each for each in FORMATS if isinstance(each, BinaryFormat)]
_ZIP_SUFFIXES = {suffix for each in _ZIPPED for suffix in each.suffixes}
_HEADER_OF_TEXTS = re.compile(r'[^\r\n]{0,200}[\t,;]"?text"?[\t,;\r\n]', re.IGNORECASE)
# No markup, comment or number at the start; and one line only, or a line of six words or more.
_PROSE = re.compile(r"(?![\s<#{\[\d%\\]|WEBVTT)(?:(?:[^ \r\n]++ ){5}[^\s<]|[^\r\n]*+\Z)")
_FOREIGN_SIGNATURES = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file",
    b"\x1f\x8b": "compressed with gzip",
}
_LARGE_BYTES = 20_000
_NO_OPTIONS = Options()


def extract_documents(file: File, decoder: Decoder, options: Options) -> list[Document]:
    """Return a file's normalised documents. Its content counts for more than its name."""
    refuse_own_output(file)
    found = _raw(file, decoder, options) if file.data else [Document("")]
    for document in found:
        require_countable(file.name, document.text, options.whole)
    documents = [cleaned(file.name, document) for document in found]
    if options.treatment.verbatim:
        documents = list(map(Document.unmended, documents))
    if len(file.data) > _LARGE_BYTES and len(documents) == 1:
        (only,) = documents
        if 0 < len(only.text) < min(len(file.data) / 200, 2000) and not only.author:
            doubt = SCANT, f"{len(only.text):,} characters from {len(file.data) // 1000:,} kB"
            return [only._replace(origin=only.origin._replace(doubt=doubt))]
    return documents


def clean_text(name: str, text: str, *, is_cell: bool = False) -> list[Document]:
    """Return a string read as a file of plain text would be, annotated or not."""
    return [cleaned(name, document) for document in _string(name, text, is_cell)]


def is_annotated_or_records(text: str, columns_only: bool) -> bool:
    """Tell whether a text with columns or numbers in it is a corpus rather than a table."""
    found = _recognised(text, _TEXTUAL)
    if found is not None and found.extract is tagged.extract:  # A table's cells may be tagged.
        return not columns_only and not _HEADER_OF_TEXTS.match(text)
    return found is not None


def _raw(file: File, decoder: Decoder, options: Options) -> list[Document]:
    for signature, what in _FOREIGN_SIGNATURES.items():
        if file.data.startswith(signature):
            raise UnreadableError(f"{file.name} is {what}. Save it as plain text or DOCX.")
    suffix = file.suffix
    unasked = _LEGIBLE if options.treatment.verbatim else ()
    start = file.data[:SAMPLE].removeprefix(codecs.BOM_UTF8).lstrip()
    for binary in _BINARY:
        if suffix in binary.suffixes or (binary.recognises(start) and binary.name not in unasked):
            return _as(binary.name, binary.extract(file, decoder))
    if suffix in _ZIP_SUFFIXES or file.data.startswith(b"PK\x03\x04"):
        return _zipped_text(Archive(file), decoder)
    named = _BY_SUFFIX.get(suffix)
    text = decoder.decode(file, markup=named is not None)
    is_open = named is None or named.extract is tei.extract
    if is_open and not options.treatment.verbatim:
        refuse_foreign(file.name, text[:SAMPLE])
    found = _recognised(text, _TEXTUAL if named is None else _UNDER_XML if is_open else ())
    if found is None or found.name in unasked:
        found = named
    return _decoded(file.name, text, found, options)


def _as(name: str, found: Document | list[Document]) -> list[Document]:
    """Return the documents, each with the name of its format."""
    documents = [found] if isinstance(found, Document) else found
    return [each._replace(origin=each.origin._replace(format=name)) for each in documents]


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
) -> list[Document]:
    if found is None:
        return [Document(unescape(text))]
    if isinstance(found, TextFormat):
        return _as(found.name, found.extract(name, text))
    documents = found.extract(name, text, options)
    if found.extract is json_records.extract:  # Their strings are plain or tagged texts in turn.
        documents = [
            inner._replace(work=record.work, member=record.member, author=record.author)
            for record in documents
            for inner in _string(name, record.text, is_cell=True)
        ]
    return _as(found.name, documents)


def _string(name: str, text: str, is_cell: bool) -> list[Document]:
    found = _recognised(text, _ANNOTATED)
    if is_cell and found is None and (fragment := read_fragment(name, text)):
        return [fragment]
    return _decoded(name, text, found, _NO_OPTIONS)


def _zipped_text(archive: Archive, decoder: Decoder) -> list[Document]:
    for zipped in _ZIPPED:
        if zipped.recognises(archive):
            return _as(zipped.name, zipped.extract(archive, decoder))
    names = " nor ".join(each.name for each in _ZIPPED)
    raise UnreadableError(f"{archive.name} is neither {names}. Save it as plain text.")
