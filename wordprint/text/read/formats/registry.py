"""The formats of texts, and the text of one file whatever its format.

A new format is a module beside this one, with a function ``extract``, and a line in `FORMATS`.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from wordprint.text.read.decoding import Decoder
from wordprint.text.read.files import Archive, File, UnreadableError
from wordprint.text.read.formats import docx, epub, html, markdown, pdf, tei
from wordprint.text.read.gutenberg import strip_gutenberg
from wordprint.text.typography import normalise


class TextFormat(NamedTuple):
    """Characters with markup. `extract` takes the file's name and its decoded content."""

    suffixes: tuple[str, ...]
    extract: Callable[[str, str], str]
    opening: re.Pattern[str] | None = None  # What gives it away under another suffix.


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


FORMATS: tuple[TextFormat | ZipFormat | BinaryFormat, ...] = (
    TextFormat((".md", ".markdown"), markdown.extract),
    TextFormat((".xml", ".tei"), tei.extract, tei.OPENING),
    TextFormat((".html", ".htm", ".xhtml"), html.extract, html.OPENING),
    ZipFormat((".docx",), docx.extract, docx.recognises),
    ZipFormat((".epub",), epub.extract, epub.recognises),
    BinaryFormat((".pdf",), pdf.extract, pdf.SIGNATURE),
)

PLAIN_SUFFIXES = frozenset({"", ".txt", ".text"})
TEXT_SUFFIXES = PLAIN_SUFFIXES.union(*(each.suffixes for each in FORMATS))
USUAL_SUFFIXES = (".txt", *(each.suffixes[0] for each in FORMATS))

_TEXTUAL = [each for each in FORMATS if isinstance(each, TextFormat)]
_ZIPPED = [each for each in FORMATS if isinstance(each, ZipFormat)]
_BINARY = [each for each in FORMATS if isinstance(each, BinaryFormat)]
_ZIP_SUFFIXES = {suffix for each in _ZIPPED for suffix in each.suffixes}
_FOREIGN_SIGNATURES = {
    b"{\\rtf": "Rich Text",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file",
    b"\x1f\x8b": "compressed with gzip",
}


def extract_text(file: File, decoder: Decoder) -> str:
    """Return the normalised running text of a file. Its content counts for more than its name."""
    return clean_text(_raw_text(file, decoder)) if file.data else ""


def clean_text(text: str) -> str:
    """Treat a string as the text of a file would be."""
    return strip_gutenberg(normalise(text)).strip()


def _raw_text(file: File, decoder: Decoder) -> str:
    for signature, what in _FOREIGN_SIGNATURES.items():
        if file.data.startswith(signature):
            raise UnreadableError(f"{file.name} is {what}. Save it as plain text or DOCX.")
    suffix = file.suffix
    for binary in _BINARY:
        if suffix in binary.suffixes or file.data.startswith(binary.signature):
            return binary.extract(file)
    if suffix in _ZIP_SUFFIXES or file.data.startswith(b"PK\x03\x04"):
        return _zipped_text(Archive(file), decoder)
    for textual in _TEXTUAL:
        if suffix in textual.suffixes:
            return textual.extract(file.name, decoder.decode(file, markup=True))
    text = decoder.decode(file)
    for textual in _TEXTUAL:
        if textual.opening and textual.opening.match(text):
            return textual.extract(file.name, text)
    return text


def _zipped_text(archive: Archive, decoder: Decoder) -> str:
    for zipped in _ZIPPED:
        if zipped.recognises(archive):
            return zipped.extract(archive, decoder)
    names = " nor ".join(each.suffixes[0][1:].upper() for each in _ZIPPED)
    raise UnreadableError(f"{archive.name} is neither {names}. Save it as plain text.")
