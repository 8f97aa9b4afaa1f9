"""The names of people and works, as an edition's header gives them."""

import re

from wordprint.text.read.editions.entities import without_unknown
from wordprint.text.read.formats.markup import Element, flatten, local_name
from wordprint.text.typography import normalise

_NOT_THE_NAME = {"idno", "note", "date", "birth", "death", "affiliation", "email", "ptr"}
_DATES = re.compile(r"\([^()\d]{0,20}\d[^()]{0,30}\)|,? (?:[a-z]{1,2}\. ?)?\d{3,4}\b.*")
_NOBODY = re.compile(r"anon(?:\.|ym\w*|im\w*)?|unknown|unbekannt|inconnu|n\.? ?n\.?|\W*", re.I)


def plain_text(element: Element) -> str:
    """Return an element's text on one line, without identifiers and notes."""

    def edge(child: Element) -> str | None:
        return None if local_name(child) in _NOT_THE_NAME else "" if child.tail else " "

    return " ".join(normalise(without_unknown(flatten(element, edge))).split())


def person_name(person: Element) -> str:
    """Return the first of a person's names, without dates of birth and death."""
    names = [child for child in person if local_name(child) in ("persName", "name")]
    element = names[0] if names else person
    parts = [plain_text(child) for child in element if local_name(child).endswith("name")]
    loose = "".join([element.text or "", *(child.tail or "" for child in element)]).strip()
    name = " ".join(parts) if parts and not loose and len(element) == len(parts) else None
    name = _DATES.sub("", name or plain_text(element)).strip(" ,")
    return re.sub(r"(?:(?<=\w\w)|(?<=\W))\.$", "", name).strip() or person.get("key", "")


def tei_author(text: Element) -> str | None:
    """Return the author in the title statement: of the text, its source, or its collection."""
    for holder in (text, *text.iterancestors()):
        header = next(holder.iterchildren("{*}*"), holder)  # Searching would pass every member.
        for path in ("{*}titleStmt/{*}author", "{*}sourceDesc/*[1]//{*}author"):
            if people := header.findall("{*}fileDesc/" + path):
                return joint_name(people)
    return None


def joint_name(people: list[Element]) -> str | None:
    """Return one name for those who wrote a work together, or None if it is anonymous."""
    names = dict.fromkeys(map(person_name, people))
    return " & ".join(name for name in names if not _NOBODY.fullmatch(name)) or None
