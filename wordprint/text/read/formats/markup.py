"""What the formats built on XML or HTML share: parsing safely, and flattening a tree to text."""

import html.entities
import re
from collections.abc import Callable, Iterator
from typing import TypeAlias

from lxml import etree

from wordprint.text.read.files import UnreadableError

Element: TypeAlias = etree._Element

MAX_DEPTH = 256  # libxml2's own limit, which it enforces while parsing.
JOIN = "\x00"  # Stands where a break falls inside a word.


def local_name(element: Element) -> str:
    """Return an element's name without its namespace, or "" for a comment."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def parse_xml(name: str, source: str | bytes) -> Element:
    """Parse XML without reading any other file or address."""
    if isinstance(source, str):
        source = re.sub(r"\A\s*<\?xml\s[^>]*>", "", _spell_out_entities(source)).encode()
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


def _spell_out_entities(source: str) -> str:
    """Resolve names such as ``&eacute;``, which older files take from an external DTD."""
    own = set(re.findall(r"<!ENTITY\s+(\w+)", source))

    def spell(match: re.Match[str]) -> str:
        characters = None if match[1] in own else html.entities.html5.get(match[1] + ";")
        return "".join(f"&#{ord(c)};" for c in characters) if characters else match[0]

    return re.sub(r"&([A-Za-z]\w*);", spell, source)


def flatten(element: Element, edge: Callable[[Element], str | None]) -> str:
    """Return an element's text. `edge` gives what surrounds each child, or None to skip it."""

    def pieces(parent: Element) -> Iterator[str]:
        yield parent.text or ""
        for child in parent:
            if local_name(child) and (around := edge(child)) is not None:
                yield around
                yield from pieces(child)
                yield around
            yield child.tail or ""

    text = "".join(pieces(element))
    if JOIN in text:
        text = "".join(part.strip().removesuffix("-") for part in text.split(JOIN))
    return "\n".join(filter(None, (line.strip() for line in text.split("\n"))))
