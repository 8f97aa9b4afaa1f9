"""An edition's own units, such as scenes, chapters or speakers, under the names that it gives."""

import re
import unicodedata
from collections import Counter
from typing import NamedTuple

from wordprint.text.read.editions.headers import person_name, plain_text
from wordprint.text.read.formats.markup import XML_ID, Element, local_name

_SYNONYMS = {
    "act": "acts akt acte acto atto aufzug actus bedrijf",
    "scene": "scenes szene escena scena scaena auftritt toneel",
    "chapter": "chapters chap kapitel chapitre capitulo capitolo caput hoofdstuk",
    "book": "books buch livre libro liber boek",
    "speaker": "speakers",
}
_KINDS = {word: kind for kind, words in _SYNONYMS.items() for word in words.split()}
_DIVISION = re.compile(r"div\d?|chapter|verse")
_SPEECHES = ("{*}sp", "{*}said", "{*}q", "{*}u", "{*}speech")
_NOT_TEXT = ("teiHeader", "header", "front", "back", "note", "standOff")


class Units(NamedTuple):
    """Where each unit's text is: inside an element, or from a milestone to the next."""

    inside: dict[Element, str]
    after: dict[Element, str]


def kind_of(name: str) -> str:
    """Return the English name of a kind of unit."""
    plain = unicodedata.normalize("NFD", name.lower()).encode("ascii", "ignore").decode()
    return _KINDS.get(plain, name.lower())


def _kind(element: Element) -> str | None:
    """Return the kind of unit that an element holds or starts."""
    name = local_name(element)
    if name == "milestone":
        return kind_of(element.get("unit", "")) or None
    if not _DIVISION.fullmatch(name) or element.get("eID"):
        return None
    stated = element.get("subtype") if element.get("type") == "textpart" else element.get("type")
    return kind_of(stated or "div") if name.startswith("div") else name


def _is_milestone(element: Element) -> bool:
    return local_name(element) == "milestone" or bool(element.get("sID"))


def _nearest(parent: Element, milestones: str | None = None) -> list[Element]:
    """Return the divisions directly under an element, and its milestones of one kind."""
    found = []
    for child in parent:
        if (kind := _kind(child)) and (not _is_milestone(child) or kind == milestones):
            found.append(child)
        elif len(child) and local_name(child) not in _NOT_TEXT:
            found += _nearest(child, milestones)
    return found


def kinds_in(text: Element) -> tuple[str, ...]:
    """Return the kinds of unit by which a text can be cut."""
    found: list[str] = []
    for child in text:
        if local_name(child) not in _NOT_TEXT:
            kind = "speaker" if local_name(child) == "sp" else _kind(child)
            found += [kind, *kinds_in(child)] if kind else kinds_in(child)
    return tuple(dict.fromkeys(found))


def find_units(text: Element, by: str) -> Units | None:
    """Return the named units of one kind and the parts around them, or None if there are none."""
    kind = kind_of(by)
    if kind == "speaker":
        return Units(speeches, {}) if (speeches := _speeches(text)) else None
    units = Units({}, {})
    uses: Counter[str] = Counter()

    def unique(label: str) -> str:
        uses[label] += 1
        return label if uses[label] == 1 else f"{label} ({uses[label]})"

    def holds(division: Element) -> bool:
        return any(_kind(each) == kind or holds(each) for each in _nearest(division, kind))

    def label_within(parent: Element, path: str) -> None:
        divisions = _nearest(parent, kind)
        holders = {each for each in divisions if _kind(each) != kind and holds(each)}
        seen: Counter[str | None] = Counter()
        for division in divisions:
            own = _kind(division)
            seen[own] += 1
            if own != kind and division not in holders:
                # An act without scenes is "3", like its neighbours; a prologue goes by that word.
                numbered = own in ("act", "book", "chapter", "div") or division.get("osisID")
                name = _number(division, seen[own]) if numbered else own
                units.inside[division] = unique(_under(path, str(name)))
            elif own == kind:
                where = units.after if _is_milestone(division) else units.inside
                where[division] = unique(_under(path, _number(division, seen[own])))
            else:
                # The one division that wraps the rest, such as the play itself, adds nothing.
                wraps = len(holders) == 1 and own not in ("act", "book", "chapter")
                inner = path if wraps else _under(path, _number(division, seen[own]))
                units.inside[division] = _under(inner, "0")
                label_within(division, inner)

    if not holds(text):
        return None
    units.inside[text] = "0"
    label_within(text, "")
    return units


def _number(division: Element, place: int) -> str:
    stated = division.get("osisID") or division.get("sID") or division.get("n", "")
    return " ".join(stated.split()).rstrip(".") or str(place)


def _under(path: str, name: str) -> str:
    """Return a unit's name under its parent's, unless it has that already, as "2.3" does."""
    return f"{path}.{name}" if path and not name.startswith(f"{path}.") else name


def _speeches(text: Element) -> dict[Element, str]:
    """Return the speeches, named by the list of persons or else as the edition names them."""
    names = {
        person.get(XML_ID): person_name(person)
        for person in text.iter("{*}person", "{*}personGrp", "{*}role")
    }
    uses = Counter(names.values())
    names = {key: name for key, name in names.items() if name and uses[name] == 1}
    spelt: dict[str, str] = {}
    speeches = {}
    for speech in text.iter(*_SPEECHES):
        is_quotation = local_name(speech) in ("q", "said")
        if is_quotation and next(speech.iterancestors("{*}sp"), None) is not None:
            continue  # What a character quotes is still that character's.
        who = sorted(key.lstrip("#") for key in speech.get("who", "").split())
        label = " + ".join(names.get(key, key) for key in who)
        if not label and (speaker := speech.find("{*}speaker")) is not None:
            label = plain_text(speaker).strip(" .,:;")
        if label:
            speeches[speech] = label if who else spelt.setdefault(label.casefold(), label)
    return speeches
