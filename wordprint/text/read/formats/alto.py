"""ALTO, in which libraries publish the OCR of their scans."""

import re

from wordprint.text.origins import LeftOut
from wordprint.text.read.cleaning.printing import without_heads
from wordprint.text.read.documents import Document
from wordprint.text.read.editions.entities import require_known
from wordprint.text.read.formats.markup import Element, has_root, parse_xml
from wordprint.text.typography import rejoin_hyphenated

_HYPHENS = "-‐¬⸗=\xad"
_MARGINS = ("{*}TopMargin", "{*}BottomMargin", "{*}LeftMargin", "{*}RightMargin")


def recognises(opening: str) -> bool:
    """Tell whether a text is ALTO."""
    return has_root(opening, "alto")


def extract(name: str, source: str) -> Document:
    """Return the words of the print space, with those that lines divide made whole."""
    left_out = LeftOut()
    pages = []
    for page in parse_xml(name, source).iter("{*}Page"):
        lines = []
        for line in page.iter("{*}TextLine"):
            if next(line.iterancestors(*_MARGINS), None) is None:
                lines.append(_line(line))
            else:
                left_out.add("margins", _line(line))
        pages.append("\n".join(lines))
    text = "\n".join(without_heads(pages, left_out))
    require_known(name, source, text)
    return Document.of(rejoin_hyphenated(re.sub(r"\xad\s*", "", text)), left_out)


def _line(line: Element) -> str:
    """Return a line, which ends in a soft hyphen if its last word goes on."""
    strings = line.findall("{*}String")
    text = " ".join(string.get("CONTENT", "") for string in strings)
    if not strings or (line.find("{*}HYP") is None and strings[-1].get("SUBS_TYPE") != "HypPart1"):
        return text
    head = strings[-1].get("CONTENT", "").rstrip(_HYPHENS)
    is_compound = strings[-1].get("SUBS_CONTENT", "").startswith(head + "-")
    return text.rstrip(_HYPHENS) + "-" * is_compound + "\xad"
