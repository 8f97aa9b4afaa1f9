"""TEI, and other XML."""

import re

from wordprint.text.read.formats import html
from wordprint.text.read.formats.markup import (
    JOIN,
    Element,
    flatten,
    local_name,
    parse_xml,
)

OPENING = re.compile(r"\s*<(?:\?xml\s|TEI\b)", re.IGNORECASE)

_SKIPPED = {
    *("teiHeader", "front", "back", "facsimile", "standOff", "note", "speaker", "stage"),
    *("castList", "fw", "figDesc", "desc", "del", "surplus"),
}
_INLINE = {
    *("hi", "emph", "foreign", "title", "name", "persName", "placeName", "orgName", "rs", "ref"),
    *("q", "said", "term", "seg", "c", "g", "pc", "date", "num", "mentioned", "soCalled"),
    *("choice", "sic", "corr", "orig", "reg", "abbr", "expan", "ex", "am", "app", "lem", "rdg"),
    *("add", "subst", "supplied", "unclear", "damage", "anchor", "ptr", "milestone", "pb", "m"),
}
_PREFERRED = ("corr", "reg", "expan", "lem")


def extract(name: str, source: str) -> str:
    """Return the body of a TEI document, or all the text of other XML."""
    root = parse_xml(name, source)
    if local_name(root) == "html":
        return html.shown_text(root)
    for element in root.iter("{*}choice", "{*}subst"):  # Indentation there is not a space.
        element.text = None
        for child in element:
            child.tail = None
    return flatten(root, _edge)


def _edge(element: Element) -> str | None:
    name = local_name(element)
    parent = element.getparent()
    if name in _SKIPPED:
        return None
    if local_name(parent) in ("choice", "app"):
        options = [child for child in parent if local_name(child) not in ("", "note")]
        preferred = (option for option in options if local_name(option) in _PREFERRED)
        return "" if element is next(preferred, options[0]) else None
    if element.get("break") == "no":
        return JOIN
    if name == "w":
        previous = element.getprevious()
        if previous is not None and local_name(previous) == "w" and not previous.tail:
            element.text = " " + (element.text or "")
        return ""
    return "" if name in _INLINE else "\n"
