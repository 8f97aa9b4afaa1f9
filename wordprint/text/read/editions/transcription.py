"""From an edition's tree to its running text, unit by unit, with the annotation of its words."""

import re
from collections.abc import Callable
from typing import NamedTuple

from wordprint.text.annotation import Draft, Token, is_word
from wordprint.text.origins import LeftOut
from wordprint.text.read.cleaning.printing import HYPHENS
from wordprint.text.read.documents import Document
from wordprint.text.read.editions.divisions import Units, find_units, kinds_in
from wordprint.text.read.formats.markup import Element, all_text, local_name
from wordprint.text.tokens import UNSPACED, split_words
from wordprint.text.typography import TOKEN_START, rejoin_hyphenated

JOIN = "\x00"  # Stands where a break falls inside a word.
LINE = "\x01"  # Stands where the printed line ends, perhaps inside a word.
_GLUE = "\x02"  # Stands where the file's white space is not the text's.
_DIVIDED = re.compile(
    rf"[-‐‑\xad⸗⹀=](?<=[^\W\d_].)\s*+{LINE}[\s{LINE}]*+(?!(?:und|oder)\b)(?=[^\W\d_])"
)
_HYPHENS_AND_SPACES = "-‐‑\xad¬⸗⹀= \t\r\n\xa0"
_HEADINGS = ("head", "trailer")
_AROUND = re.compile(r"(?:^|\.)0$")  # What lies between the units, which is mostly nothing.
_NO_SPEAKER = "Left out the words that are given to no speaker: {}."


class Dialect(NamedTuple):
    """How to read one vocabulary of elements."""

    edge: Callable[[Element], str | None]  # What surrounds an element's text; None to skip it.
    tokens: Callable[[Element, str], list[Token]]  # Of a word's element and its form.
    words: tuple[str, ...]  # The elements that are one word or mark.


def transcribe(name: str, text: Element, dialect: Dialect, by: str | None) -> list[Document]:
    """Return a work whole, or in units without their headings."""
    units = find_units(text, by) if by else None
    walk = _Walk(dialect, units)
    walk.enter(text)
    documents = []
    for label, draft in walk.drafts.items():
        is_annotated = any(token.lemma or token.tag not in ("", "PUNCT") for token in draft.tokens)
        running = "".join(draft.pieces)
        if is_annotated:
            documents.append(Document(_tidied(running), unit=label, tokens=draft.tokens))
        else:
            documents.append(_rejoined(running.replace(TOKEN_START, ""))._replace(unit=label))
    whole, *parts = documents
    parts = [part for part in parts if is_word(part.text) or not _AROUND.search(part.unit or "")]
    if not any(is_word(part.text) for part in parts):
        whole = whole if units is None else transcribe(name, text, dialect, None)[0]
        origin = whole.origin._replace(left_out=whole.origin.left_out or walk.left_out)
        return [whole._replace(origin=origin, units=kinds_in(text) if by else ())]
    parts[0] = parts[0]._replace(origin=parts[0].origin.without(walk.left_out))
    if stray := len(split_words(whole.text)):
        parts[0] = parts[0]._replace(notes=((_NO_SPEAKER, f"{stray:,} in {name}"),))
    return [part._replace(units=()) for part in parts]


def _rejoined(running: str) -> Document:
    """Return a text whose words are whole where a hyphen stands before the end of a line."""
    document = Document(_tidied(running))
    marked, divided = _DIVIDED.subn("¬\n", running) if LINE in running else (running, 0)
    if not divided:
        return document
    return document.mended(_tidied(rejoin_hyphenated(marked, "¬")), HYPHENS)


def _tidied(text: str) -> str:
    text = text.replace(LINE, "")
    if _GLUE in text:
        text = "".join(part.strip() for part in text.split(_GLUE))
    if JOIN in text:
        *heads, last = (part.lstrip() for part in text.split(JOIN))
        text = "".join(head.rstrip(_HYPHENS_AND_SPACES) for head in heads) + last
    text = "\n".join(filter(None, (line.strip() for line in text.split("\n"))))
    return text.replace("¬\n", "")  # This sign means nothing else.


class _Walk:
    def __init__(self, dialect: Dialect, units: Units | None) -> None:
        self.dialect = dialect
        self.is_cut = units is not None
        self.units = units or Units({}, {})
        self.draft = Draft()
        self.drafts: dict[str | None, Draft] = {None: self.draft}
        self.last_word = ""  # If nothing has been written since.
        self.in_word = False
        self.left_out = LeftOut()

    def enter(self, element: Element) -> None:
        outer = self.draft
        if (label := self.units.inside.get(element)) is not None:
            self._turn_to(label)
        self._write(element.text)
        for child in element:
            self._visit(child)
            self._write(child.tail)
        if label is not None:
            self.draft = outer

    def _turn_to(self, label: str) -> None:
        if not self.in_word:
            self.draft = self.drafts.setdefault(label, Draft())
            self._write("\n")

    def _write(self, text: str | None) -> None:
        if text:
            self.draft.pieces.append(text)
            self.last_word = ""

    def _visit(self, element: Element) -> None:
        name = local_name(element)
        edge = self.dialect.edge(element) if name else None
        if edge is None or (self.is_cut and name in _HEADINGS):
            if name and not name.startswith(("TEI", "teiCorpus")):
                self.left_out.add(f"<{name}>", all_text(element))
            return
        if element in self.units.after:
            self._turn_to(self.units.after[element])
        if name in self.dialect.words and not self.in_word:
            self._word(element)
            return
        if self.in_word and name in ("lb", "pb", "cb"):
            edge = JOIN
        self._write(edge)
        self.enter(element)
        self._write(edge)

    def _word(self, element: Element) -> None:
        draft, last = self.draft, self.last_word
        self.draft, self.in_word = Draft(), True
        self.enter(element)
        written = "".join(self.draft.pieces)
        self.draft, self.in_word = draft, False
        form = " ".join(_tidied(written).split())
        is_mark = local_name(element) == "pc"
        continues = element.get("part") in ("M", "F")
        joined = is_mark or continues
        is_cut = last and form and UNSPACED.match(last[-1]) and UNSPACED.match(form)
        if element.get("join") in ("left", "both"):
            self._write(_GLUE)
        elif written[:1].isspace() or is_cut or (last and not joined):
            self._write(" ")
        for token in self.dialect.tokens(element, form) if form and not continues else ():
            draft.note(token)
        self._write(form + " " * written[-1:].isspace())
        if element.get("join") in ("right", "both"):
            self._write(_GLUE)
        binds = is_mark and form not in ".,;:!?"
        self.last_word = "" if binds and not UNSPACED.match(form[-1:]) else form
