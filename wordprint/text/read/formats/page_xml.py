"""PAGE XML, as Transkribus, eScriptorium and OCR-D write it."""

import re
from collections.abc import Iterator

from wordprint.text.origins import LeftOut
from wordprint.text.read.documents import Document
from wordprint.text.read.editions.entities import require_known
from wordprint.text.read.formats.markup import Element, has_root, local_name, parse_xml
from wordprint.text.typography import rejoin_hyphenated

_FURNITURE = {
    *("header", "footer", "page-number", "catch-word", "signature-mark", "marginalia"),
    *("footnote", "footnote-continued", "endnote", "TOC-entry"),
}
_STRUCTURE = re.compile(r"structure\s*\{[^{}]*?type:([\w-]+)")  # Transkribus's own way to say it.
_PARTS = {"TextRegion": ("TextLine", "\n"), "TextLine": ("Word", " "), "Word": ("Glyph", "")}


def recognises(opening: str) -> bool:
    """Tell whether a text is PAGE XML."""
    return has_root(opening, "PcGts")


def extract(name: str, source: str) -> Document:
    """Return the regions in their reading order, each word once, without the page's furniture."""
    root = parse_xml(name, source)
    stated = (ref for order in root.iter("{*}ReadingOrder") for ref in _in_order(order))
    places = {ref: at for at, ref in enumerate(stated)}

    def place(region: Element) -> int:
        ids = (each.get("id") for each in (region, *region.iterancestors()))
        return next((places[each] for each in ids if each in places), len(places))

    left_out = LeftOut()
    pieces = []
    for region in sorted(root.iter("{*}TextRegion"), key=place):
        if region.find("{*}TextRegion") is not None and region.find("{*}TextLine") is None:
            continue  # Its text repeats that of the regions in it.
        kinds = [region.get("type", ""), *_STRUCTURE.findall(region.get("custom", ""))]
        if kinds[-1] in _FURNITURE:
            left_out.add(kinds[-1], _text(region))
        else:
            pieces.append(_text(region) + ("" if kinds[-1] == "drop-capital" else "\n"))
    require_known(name, source, text := "".join(pieces))
    return Document.of(rejoin_hyphenated(text), left_out)


def _index(element: Element) -> int:
    index = element.get("index", "").strip()
    return int(index) if re.fullmatch(r"-?\d{1,9}", index) else 0


def _in_order(group: Element) -> Iterator[str]:
    for child in sorted(filter(local_name, group), key=_index):
        if ref := child.get("regionRef"):
            yield ref
        yield from _in_order(child)


def _text(element: Element) -> str:
    """Return the first reading. Lines are what people correct, so they count before the rest."""
    readings = sorted(element.findall("{*}TextEquiv"), key=_index)
    own = readings and (readings[0].findtext("{*}Unicode") or readings[0].findtext("{*}PlainText"))
    part, gap = _PARTS.get(local_name(element), ("Grapheme", ""))
    parts = gap.join(map(_text, element.findall("{*}" + part))).strip()
    return ((parts or own) if part == "TextLine" else (own or parts)) or ""
