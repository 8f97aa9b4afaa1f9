"""HTML and XHTML."""

import re

from lxml import etree

from wordprint.text.read.files import UnreadableError
from wordprint.text.read.formats.markup import (
    Element,
    flatten,
    local_name,
    too_deep,
)

_OPENING = re.compile(r"\s*<(?:!doctype html|html\b)", re.IGNORECASE)

_SKIPPED = {"head", "script", "style", "template", "noscript", "nav", "svg", "rt", "rp"}
_INLINE = {
    *("a", "abbr", "b", "bdi", "bdo", "big", "cite", "code", "del", "dfn", "em", "font", "i"),
    *("ins", "kbd", "mark", "q", "rb", "ruby", "s", "samp", "small", "span", "strong", "sub"),
    *("sup", "time", "tt", "u", "var", "wbr"),
}
_APPARATUS = re.compile(
    r"\b(?:pagenum|pagebreak|noteref|footnotes?|endnotes?|pg-boilerplate|pgheader)\b"
)


def recognises(opening: str) -> bool:
    """Tell whether a text is a web page."""
    return _OPENING.match(opening) is not None


def extract(name: str, source: str) -> str:
    """Return what a page shows, without scripts, menus, page numbers and marked footnotes."""
    # An XHTML <title/> or <script/> would swallow the rest of the page when read as HTML.
    source = re.sub(r"<(?:title|script|style)\b[^<>]*/>", "", source)
    parser = etree.HTMLParser(encoding="utf-8", no_network=True)
    root = etree.fromstring(source.encode(), parser) if source.strip() else None
    for error in parser.error_log:
        # The parser gives up here without raising, which would lose the rest of the text.
        if "depth" in error.message.lower():
            raise too_deep(name)
        if error.level == etree.ErrorLevels.FATAL and error.type_name != "ERR_DOCUMENT_EMPTY":
            raise UnreadableError(
                f"{name} is not usable HTML: {error.message.strip()}. Save it as plain text."
            )
    return "" if root is None else shown_text(root)


def shown_text(root: Element) -> str:
    """Return the text of a page that has been parsed."""
    return flatten(root, _edge)


def _edge(element: Element) -> str | None:
    name = local_name(element)
    roles = (value for key, value in element.items() if key.endswith(("class", "type", "role")))
    if name in _SKIPPED or "hidden" in element.attrib:
        return None
    if name != "body" and any(map(_APPARATUS.search, roles)):
        return None
    return "" if name in _INLINE else "\n"
