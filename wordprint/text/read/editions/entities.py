"""Character entities, and XML that depends on a DTD which is not at hand."""

import html
import re
import unicodedata
from functools import cache
from html.entities import html5

from wordprint.text.read.files import UnreadableError

_UNKNOWN = "\ufdd1"  # A noncharacter. Two of them enclose the place of an entity with no text.
_NAME = r"[^\W\d][\w.-]{0,60}"
_IN_PLAIN_TEXT = re.compile(r"&(?:amp;)*(#\d{1,7}|#[xX][\da-fA-F]{1,6}|[A-Za-z][A-Za-z\d]{1,31});")
_IN_XML = re.compile(rf"<!\[CDATA\[.*?(?:\]\]>|\Z)|<!--.*?(?:-->|\Z)|&({_NAME});", re.DOTALL)
_QUOTED = r""""[^"]*+"|'[^']*+'"""
_COMMENT = r"<!--(?:[^-]|-(?!->))*+(?:-->|\Z)"
_DOCTYPE = re.compile(
    rf"(?:\s|{_COMMENT}|<\?[^>]*+>)*+(<!DOCTYPE(?:{_QUOTED}|[^\[>\"'])*+"
    rf"(?:\[((?:{_COMMENT}|{_QUOTED}|[^\]\"'])*+)\]\s*)?>)"
)
_DECLARATION = re.compile(rf"{_COMMENT}|<!ENTITY\s++({_NAME})\s++({_QUOTED})|{_QUOTED}")
_GREEK = "a b g d e z ee th i k l m n x o p r sf s t u ph kh ps oh"


@cache
def _characters() -> dict[str, str]:
    """Return HTML's names, which have most of ISO 8879's, and the Greek ones that they lack."""
    names = {name[:-1]: text for name, text in html5.items() if name.endswith(";")}
    marks = {"gr": "", "acgr": "\u0301", "digr": "\u0308", "diagr": "\u0308\u0301"}
    for at, name in enumerate(_GREEK.split()):
        for ending, mark in marks.items():
            letter = unicodedata.normalize("NFC", chr(ord("α") + at) + mark)
            if len(letter) == 1:
                names |= {name + ending: letter, name.upper() + ending: letter.upper()}
    return names


def unescape(text: str) -> str:
    """Return plain text with its entities spelt out. Only whole ones count: "&c." stays."""

    def spell(match: re.Match[str]) -> str:
        name = match[1]
        return html.unescape(f"&{name};") if name[0] == "#" else _characters().get(name, match[0])

    return _IN_PLAIN_TEXT.sub(spell, text) if "&" in text else text


def self_contained(source: str) -> str:
    """Return XML rewritten, line for line, so that it calls on no other file.

    Standard entities are spelt out, and the file's own are kept. Any other leaves a mark, by which
    `require_known` tells whether it matters.
    """
    own: dict[str, str] = {}

    def spell(match: re.Match[str]) -> str:
        if match[1] is None or match[1] in own:
            return match[0]
        if characters := _characters().get(match[1]):
            return "".join(f"&#{ord(character)};" for character in characters)
        return f"{_UNKNOWN}{match[1]}{_UNKNOWN}"

    if doctype := _DOCTYPE.match(source):
        for name, value in _DECLARATION.findall(doctype[2] or ""):
            if name:
                own.setdefault(name, " ".join(value.splitlines()))
        kept = "".join(f"<!ENTITY {name} {value}>" for name, value in own.items())
        lines = "\n" * doctype[1].count("\n")
        before, after = source[: doctype.start(1)], source[doctype.end(1) :]
        source = f"{before}<!DOCTYPE text [{kept}]>{lines}{after}"
    return _IN_XML.sub(spell, source) if "&" in source else source


def without_unknown(text: str) -> str:
    """Return a name without the marks of unknown entities."""
    return "".join(text.split(_UNKNOWN)[::2])


def require_known(name: str, source: str, text: str) -> None:
    """Refuse a running text in which an entity stands for words that are not in the file."""
    if _UNKNOWN in text:
        entity = f"&{text.split(_UNKNOWN, 2)[1][:60]};"
        at = source.find(entity, max(source.find("</teiHeader"), 0))
        line = source.count("\n", 0, at if at >= 0 else max(source.find(entity), 0)) + 1
        raise UnreadableError(
            f"{name}, line {line}: the text of {entity} is not in the file. External entities are "
            "never read: put their text in the file itself."
        )
