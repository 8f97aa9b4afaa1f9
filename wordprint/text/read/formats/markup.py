"""What the formats built on XML or HTML share: parsing safely, and flattening a tree to text."""

import re
from collections.abc import Callable, Iterator
from typing import TypeAlias

from lxml import etree

from wordprint.text.origins import LeftOut
from wordprint.text.read.editions.entities import self_contained
from wordprint.text.read.files import UnreadableError
from wordprint.text.typography import with_newlines

Element: TypeAlias = etree._Element

MAX_DEPTH = 256  # libxml2's own limit, which it enforces while parsing.
XML_ID = "xml-id"  # Under this name, the parser does not insist that ids are unique.
_ROOT = re.compile(r"(?:\s|<!--(?s:.*?)-->|<[?!][^<>]*+>)*+<(?:\w+:)?([\w.]+)[\s>]")


def local_name(element: Element) -> str:
    """Return an element's name without its namespace, or "" for a comment."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def has_root(opening: str, name: str) -> bool:
    """Tell whether XML has a root element of this name."""
    root = _ROOT.match(opening)
    return root is not None and root[1] == name


def parse_xml(name: str, source: str | bytes) -> Element:
    """Parse XML without reading any other file or address."""
    if isinstance(source, str):
        source = with_newlines(source)
        source = re.sub(r"\A\s*<\?xml\s[^>]*>", lambda old: "\n" * old[0].count("\n"), source)
        source = re.sub(r"xml:id(?=\s*=)", XML_ID, self_contained(source)).encode()
    parser = etree.XMLParser(resolve_entities="internal", no_network=True, load_dtd=False)
    try:
        return etree.fromstring(source, parser)
    except etree.XMLSyntaxError as error:
        if "depth" in error.msg.lower():
            raise too_deep(name) from None
        remedy = "Correct it, or save the text as plain text."
        if "entity" in error.msg.lower():
            remedy = "External entities are never read: put their text in the file itself."
        raise UnreadableError(f"{name} is not usable XML: {error.msg}. {remedy}") from None


def too_deep(name: str) -> UnreadableError:
    """Return the error for a file that is nested beyond `MAX_DEPTH`."""
    return UnreadableError(
        f"{name} nests its elements more than {MAX_DEPTH} deep. Close the open elements, or "
        "save the text as plain text."
    )


def all_text(element: Element) -> str:
    """Return all the text in an element, to be counted rather than read."""
    return etree.tostring(element, method="text", encoding="unicode", with_tail=False)


def flatten(
    element: Element, edge: Callable[[Element], str | None], left_out: LeftOut | None = None
) -> str:
    """Return an element's text. `edge` gives what surrounds each child, or None to skip it."""

    def pieces(parent: Element) -> Iterator[str]:
        yield parent.text or ""
        for child in parent:
            if local_name(child) and (around := edge(child)) is not None:
                yield around
                yield from pieces(child)
                yield around
            elif left_out is not None and local_name(child):
                left_out.add(f"<{local_name(child)}>", all_text(child))
            yield child.tail or ""

    text = "".join(pieces(element))
    return "\n".join(filter(None, (line.strip() for line in text.split("\n"))))
