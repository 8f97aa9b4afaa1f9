"""The text of one file, whatever its format."""

import io
import logging
import posixpath
import re
from typing import Any
from urllib.parse import unquote

from wordprint.errors import InputError
from wordprint.text.read.decoding import Decoder
from wordprint.text.read.files import Archive, File, UnreadableError
from wordprint.text.read.formats.gutenberg import strip_gutenberg
from wordprint.text.read.formats.markup import (
    flatten,
    html_text,
    local_name,
    markdown_text,
    parse_xml,
    xml_text,
)
from wordprint.text.typography import normalise

_MARKUP = {
    **dict.fromkeys((".xml", ".tei"), xml_text),
    **dict.fromkeys((".html", ".htm", ".xhtml"), html_text),
    **dict.fromkeys((".md", ".markdown"), markdown_text),
}
TEXT_SUFFIXES = frozenset({"", ".txt", ".text", ".docx", ".epub", ".pdf", *_MARKUP})
_FOREIGN_SIGNATURES = {
    b"{\\rtf": "Rich Text",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file",
    b"\x1f\x8b": "compressed with gzip",
}
_OPENS_AS_MARKUP = re.compile(r"\s*<(?:(!doctype html|html\b)|\?xml\s|TEI\b)", re.IGNORECASE)
_DOCX_SKIPPED = {"del", "moveFrom", "instrText", "pPr", "rPr", "Fallback", "rt", "drawing", "pict"}
_DOCX_EDGES = {"p": "\n", "br": "\n", "cr": "\n", "tab": " ", "noBreakHyphen": "-"}


def extract_text(file: File, decoder: Decoder) -> str:
    """Return the normalised running text of a file. Its content counts for more than its name."""
    for signature, what in _FOREIGN_SIGNATURES.items():
        if file.data.startswith(signature):
            raise UnreadableError(f"{file.name} is {what}. Save it as plain text or DOCX.")
    suffix = file.suffix
    if not file.data:
        return ""
    if suffix == ".pdf" or file.data.startswith(b"%PDF-"):
        text = _pdf_text(file)
    elif suffix in (".docx", ".epub") or file.data.startswith(b"PK\x03\x04"):
        text = _packaged_text(Archive(file), decoder)
    else:
        text = decoder.decode(file, markup=suffix in _MARKUP)
        if suffix in _MARKUP:
            text = _MARKUP[suffix](file.name, text)
        elif opening := _OPENS_AS_MARKUP.match(text):
            text = (html_text if opening[1] else xml_text)(file.name, text)
    return strip_gutenberg(normalise(text)).strip()


def _packaged_text(archive: Archive, decoder: Decoder) -> str:
    if "META-INF/container.xml" in archive:
        return _epub_text(archive, decoder)
    for part in ("word/document.xml", "word/document2.xml"):
        if part in archive:
            return _docx_text(parse_xml(*archive.read(part)))
    raise UnreadableError(f"{archive.name} is neither DOCX nor EPUB. Save it as plain text.")


def _docx_text(root: Any) -> str:
    """Read the body as it shows with all tracked changes accepted."""
    for element in root.iter():
        name = local_name(element)
        element.tail = None
        element.text = element.text if name == "t" else _DOCX_EDGES.get(name)
    return flatten(root, lambda element: None if local_name(element) in _DOCX_SKIPPED else "")


def _epub_text(archive: Archive, decoder: Decoder) -> str:
    """Read the chapters in the order of the spine."""
    container = parse_xml(*archive.read("META-INF/container.xml"))
    package_path = next((e.get("full-path", "") for e in container.iter("{*}rootfile")), "")
    package = parse_xml(*archive.read(package_path))
    items = {item.get("id"): item for item in package.iter("{*}item")}
    locked = set()
    if "META-INF/encryption.xml" in archive:
        encryption = parse_xml(*archive.read("META-INF/encryption.xml"))
        locked = {unquote(e.get("URI", "")) for e in encryption.iter("{*}CipherReference")}
    chapters = []
    for reference in package.iter("{*}itemref"):
        item = items.get(reference.get("idref"))
        if item is None:
            raise UnreadableError(f"{archive.name} lacks one of its chapters. Export it again.")
        if reference.get("linear") == "no" or "nav" in item.get("properties", "").split():
            continue
        path = posixpath.join(posixpath.dirname(package_path), unquote(item.get("href", "")))
        if posixpath.normpath(path) in locked:
            raise UnreadableError(f"{archive.name} is locked with DRM. Use an unlocked edition.")
        chapter = archive.read(posixpath.normpath(path))
        chapters.append(html_text(chapter.name, decoder.decode(chapter, markup=True)))
    return "\n".join(chapters)


def _pdf_text(file: File) -> str:
    try:
        import pypdf
    except ImportError:
        raise InputError(
            f"{file.name}: reading PDF needs an extra. Install it: pip install 'wordprint[pdf]'."
        ) from None
    logger = logging.getLogger("pypdf")
    level = logger.level
    logger.setLevel(logging.ERROR)  # It logs every flaw that it repairs.
    try:
        pages = [page.extract_text() for page in pypdf.PdfReader(io.BytesIO(file.data)).pages]
    except Exception as error:  # Damaged files make pypdf raise almost any type.
        raise UnreadableError(
            f"{file.name} is damaged or needs a password ({error}). Save its text as plain text."
        ) from None
    finally:
        logger.setLevel(level)
    if not any(page.strip() for page in pages):
        raise UnreadableError(f"{file.name} has no text layer. Run OCR on it first.")
    # A hyphen between lower-case letters at the end of a line is nearly always the typesetter's.
    return re.sub(
        r"([^\W\d])[-‐] *\n\s*([^\W\d])",
        lambda match: match[1] + match[2] if match[2].islower() else match[0],
        "\n".join(pages),
    )
