"""HTML and XHTML."""

import re

from lxml import etree

from wordprint.text.origins import LeftOut
from wordprint.text.read.documents import Document
from wordprint.text.read.files import UnreadableError
from wordprint.text.read.formats.markup import (
    Element,
    flatten,
    local_name,
    too_deep,
)

_OPENING = re.compile(
    r"(?:\s|<!--(?s:.*?)-->)*+<(?:!doctype html|(?:html|head|body)\b)", re.IGNORECASE
)
_UNSEEN = ("title", "script", "style", "template", "noscript", "noframes", "noembed", "xml")
_SKIPPED = {"nav", "svg", "rt", "rp", "select", "iframe", "datalist"}
_INLINE = {
    *("a", "abbr", "b", "bdi", "bdo", "big", "cite", "code", "del", "dfn", "em", "font", "i"),
    *("ins", "kbd", "mark", "q", "rb", "ruby", "s", "samp", "small", "span", "strong", "sub"),
    *("sup", "time", "tt", "u", "var", "wbr", "acronym", "blink", "nobr", "strike", "data"),
    *("basefont", "o:p"),
}
_APPARATUS = re.compile(
    r"\b(?:pagenum|pagebreak|noteref|footnotes?|endnotes?|pg-boilerplate|pgheader)\b"
)
# The terms of EPUB's and ARIA's vocabularies for what a publisher adds to a book.
PUBLISHERS = {
    *("cover", "titlepage", "halftitlepage", "seriespage", "imprint", "imprimatur", "colophon"),
    *("copyright-page", "toc", "toc-brief", "landmarks", "page-list", "pagelist", "loa", "loi"),
    *("lot", "lov", "index", "contributors", "other-credits", "credits", "errata", "rearnote"),
    *("rearnotes", "revision-history", "bibliography"),
}
_HIDDEN = re.compile(r"display\s*:\s*none", re.IGNORECASE)
# An XHTML <title/> would swallow the rest of the page, and the parser stops at the first </html>.
_MISLEADING = re.compile(r"<(?:title|script|style)\b[^<>]*/>|</(?:body|html)\s*>", re.IGNORECASE)
_FORMATTING = re.compile(rf"</?(?:{'|'.join(_INLINE)})(?:\s[^<>]*)?>", re.IGNORECASE)
_MARKED = re.compile(rf"<(span|a|sup)\s[^<>]*{_APPARATUS.pattern}[^<>]*>[^<>]*</\1>", re.IGNORECASE)


def recognises(opening: str) -> bool:
    """Tell whether a text is a web page."""
    return _OPENING.match(opening) is not None


def extract(name: str, source: str, unwanted: re.Pattern[str] | None = None) -> Document:
    """Return what a page shows, without scripts, menus, page numbers and marked footnotes.

    Elements whose name or class matches `unwanted` are left out too.
    """
    source = _MISLEADING.sub("", source)
    if "</title" not in source and "</TITLE" not in source:
        source = re.sub(r"(?i)<title>[^<]*(?!</title)(?=<)", "", source, count=1)
    try:
        root = _parse(name, source)
    except RecursionError:
        # Old pages never close their fonts. Browsers do it for them, and no word depends on it.
        try:
            root = _parse(name, _FORMATTING.sub("", _MARKED.sub("", source)))
        except RecursionError:
            raise too_deep(name) from None
    return Document("") if root is None else shown(root, unwanted)


def _parse(name: str, source: str) -> Element | None:
    parser = etree.HTMLParser(encoding="utf-8", no_network=True)
    root = etree.fromstring(source.encode(errors="ignore"), parser) if source.strip() else None
    for error in parser.error_log:
        # The parser gives up here without raising, which would lose the rest of the text.
        if "depth" in error.message.lower():
            raise RecursionError
        if error.level == etree.ErrorLevels.FATAL and error.type_name != "ERR_DOCUMENT_EMPTY":
            raise UnreadableError(
                f"{name} is not usable HTML: {error.message.strip()}. Save it as plain text."
            )
    return root


def shown(root: Element, unwanted: re.Pattern[str] | None = None) -> Document:
    """Return the text of a page that has been parsed."""
    etree.strip_elements(root, *("{*}" + name for name in _UNSEEN), with_tail=False)
    left_out = LeftOut()

    def edge(element: Element) -> str | None:
        around = _edge(unwanted, element)
        if around is None and local_name(element) not in {*_INLINE, "rt", "rp"}:
            element.tail = "\n" + (element.tail or "")  # A block parts its neighbours, read or not.
        return around

    return Document.of(flatten(root, edge, left_out), left_out)


def _edge(unwanted: re.Pattern[str] | None, element: Element) -> str | None:
    name = local_name(element)
    if name in _SKIPPED or "hidden" in element.attrib:
        return None
    if unwanted and unwanted.search(f"{name} {element.get('class', '')}"):
        return None
    for key, value in element.items():
        if key == "style" and name != "body" and _HIDDEN.search(value):
            return None
        if key.endswith((":type", "}type", "role")) and not PUBLISHERS.isdisjoint(
            value.replace("doc-", "").split()
        ):
            return None
        if key.endswith(("class", "type", "role")) and name != "body" and _APPARATUS.search(value):
            # A page number that was never closed holds the paragraphs after it.
            is_open = name in _INLINE and "page" in value and element.find(".//{*}p") is not None
            return "" if is_open else None
    return "" if name in _INLINE else "\n"
