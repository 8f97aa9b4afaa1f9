"""The running text of TEI, HTML and Markdown."""

import html.entities
import re
from collections.abc import Callable, Iterator
from typing import Any

from lxml import etree

from wordprint.text.read.files import UnreadableError

MAX_DEPTH = 256  # libxml2's own limit, which it enforces while parsing.

_TEI_SKIPPED = {
    *("teiHeader", "front", "back", "facsimile", "standOff", "note", "speaker", "stage"),
    *("castList", "fw", "figDesc", "desc", "del", "surplus"),
}
_TEI_INLINE = {
    *("hi", "emph", "foreign", "title", "name", "persName", "placeName", "orgName", "rs", "ref"),
    *("q", "said", "term", "seg", "c", "g", "pc", "date", "num", "mentioned", "soCalled"),
    *("choice", "sic", "corr", "orig", "reg", "abbr", "expan", "ex", "am", "app", "lem", "rdg"),
    *("add", "subst", "supplied", "unclear", "damage", "anchor", "ptr", "milestone", "pb", "m"),
}
_TEI_PREFERRED = ("corr", "reg", "expan", "lem")
_HTML_SKIPPED = {"head", "script", "style", "template", "noscript", "nav", "svg", "rt", "rp"}
_HTML_INLINE = {
    *("a", "abbr", "b", "bdi", "bdo", "big", "cite", "code", "del", "dfn", "em", "font", "i"),
    *("ins", "kbd", "mark", "q", "rb", "ruby", "s", "samp", "small", "span", "strong", "sub"),
    *("sup", "time", "tt", "u", "var", "wbr"),
}
_HTML_APPARATUS = re.compile(
    r"\b(?:pagenum|pagebreak|noteref|footnotes?|endnotes?|pg-boilerplate|pgheader)\b"
)
_JOIN = "\x00"  # Stands where a break falls inside a word.
_FRONT_MATTER = re.compile(r"\A\s*---[ \t]*\n[\w-]+:.*?\n(?:---|\.\.\.)[ \t]*\n", re.DOTALL)


def local_name(element: Any) -> str:
    """Return an element's name without its namespace, or "" for a comment."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def parse_xml(name: str, source: str | bytes) -> Any:
    """Parse XML without reading any other file or address."""
    if isinstance(source, str):
        source = re.sub(r"\A\s*<\?xml\s[^>]*>", "", _spell_out_entities(source)).encode()
    parser = etree.XMLParser(resolve_entities="internal", no_network=True, load_dtd=False)
    try:
        return etree.fromstring(source, parser)
    except etree.XMLSyntaxError as error:
        if "depth" in error.msg.lower():
            raise _too_deep(name) from None
        remedy = "Correct it, or save the text as plain text."
        if "entity" in error.msg.lower():
            remedy = "External entities are never read: put their text in the file itself."
        raise UnreadableError(f"{name} is not usable XML: {error.msg}. {remedy}") from None


def _too_deep(name: str) -> UnreadableError:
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


def flatten(element: Any, edge: Callable[[Any], str | None]) -> str:
    """Return an element's text. `edge` gives what surrounds each child, or None to skip it."""

    def pieces(parent: Any) -> Iterator[str]:
        yield parent.text or ""
        for child in parent:
            if local_name(child) and (around := edge(child)) is not None:
                yield around
                yield from pieces(child)
                yield around
            yield child.tail or ""

    text = "".join(pieces(element))
    if _JOIN in text:
        text = "".join(part.strip().removesuffix("-") for part in text.split(_JOIN))
    return "\n".join(filter(None, (line.strip() for line in text.split("\n"))))


def xml_text(name: str, source: str) -> str:
    """Return the body of a TEI document, or all the text of other XML."""
    root = parse_xml(name, source)
    if local_name(root) == "html":
        return flatten(root, _html_edge)
    for element in root.iter("{*}choice", "{*}subst"):  # Indentation there is not a space.
        element.text = None
        for child in element:
            child.tail = None
    return flatten(root, _tei_edge)


def _tei_edge(element: Any) -> str | None:
    name, parent = local_name(element), element.getparent()
    if name in _TEI_SKIPPED:
        return None
    if local_name(parent) in ("choice", "app"):
        options = [child for child in parent if local_name(child) not in ("", "note")]
        preferred = (option for option in options if local_name(option) in _TEI_PREFERRED)
        return "" if element is next(preferred, options[0]) else None
    if element.get("break") == "no":
        return _JOIN
    if name == "w":
        previous = element.getprevious()
        if previous is not None and local_name(previous) == "w" and not previous.tail:
            element.text = " " + (element.text or "")
        return ""
    return "" if name in _TEI_INLINE else "\n"


def html_text(name: str, source: str) -> str:
    """Return what a page shows, without scripts, menus, page numbers and marked footnotes."""
    # An XHTML <title/> or <script/> would swallow the rest of the page when read as HTML.
    source = re.sub(r"<(?:title|script|style)\b[^<>]*/>", "", source)
    parser = etree.HTMLParser(encoding="utf-8", no_network=True)
    root = etree.fromstring(source.encode(), parser) if source.strip() else None
    for error in parser.error_log:
        # The parser gives up here without raising, which would lose the rest of the text.
        if "depth" in error.message.lower():
            raise _too_deep(name)
        if error.level == etree.ErrorLevels.FATAL and error.type_name != "ERR_DOCUMENT_EMPTY":
            raise UnreadableError(
                f"{name} is not usable HTML: {error.message.strip()}. Save it as plain text."
            )
    return "" if root is None else flatten(root, _html_edge)


def _html_edge(element: Any) -> str | None:
    name = local_name(element)
    roles = (value for key, value in element.items() if key.endswith(("class", "type", "role")))
    if name in _HTML_SKIPPED or "hidden" in element.attrib:
        return None
    if name != "body" and any(map(_HTML_APPARATUS.search, roles)):
        return None
    return "" if name in _HTML_INLINE else "\n"


def markdown_text(name: str, source: str) -> str:
    """Return the prose of Markdown, without front matter, link targets and fenced code."""
    from markdown_it import MarkdownIt

    source = _FRONT_MATTER.sub("", source.replace("\r\n", "\n").replace("\r", "\n"))
    # Writers indent verse and first lines, which must not be taken for code.
    parser = MarkdownIt(options_update={"maxNesting": MAX_DEPTH}).disable("code")
    tokens = parser.enable(["table", "strikethrough"]).parse(re.sub(r"\[\^\w+\]:?", "", source))
    prose = [token for token in tokens if token.type != "fence"]
    return html_text(name, parser.renderer.render(prose, parser.options, {}))
