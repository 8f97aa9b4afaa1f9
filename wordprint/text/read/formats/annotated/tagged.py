"""Running text with a tag on every word: ``word_TAG``, ``word/TAG`` or ``word|TAG|lemma``."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from wordprint.text.annotation import Draft, Token, is_word
from wordprint.text.read.documents import SAMPLE, Document, lines_of
from wordprint.text.read.editions.entities import unescape
from wordprint.text.read.options import Options

_UNTAGGED = "Some tokens have no tag, and count only as words: {}."

_SEPARATORS = "_/|"
_STRUCTURE = re.compile(r"</?[A-Za-z][^<>\r\n]{0,500}>(?![_/|])")
# Capitals, as in NN and VER:pres; or positions, as in n-s---fa-, subst:sg:nom and k1gMnSc1.
_TAG = re.compile(r"[A-Z][A-Z\d$+*@]\S*|[A-Z]|[A-Za-z]\S*(?:--|:\w|\d[A-Za-z])\S*")
_NAMED_TAG = re.compile(
    r"noun|verb|adj|adv|det|pron|propn|adp|prep|[cs]?conj|aux|num|punct|part|intj"
    r"|[^,]+(?:,[^,]*){5,}"  # MeCab's features
)
_MULTEXT_TAG = re.compile(
    r"N[cp][mfnc-][\w-]*|V[ma][imcnpgs][\w-]*|"
    r"A[fgpqs][a-z-]{3,}|[PRSCMQDT][a-z-]?|[PSD][\w-]*[\d-][\w-]*"
)
_SHAPES = (_TAG, _NAMED_TAG, _MULTEXT_TAG)
_FEWEST_TOKENS = 4


class _TokenLayout(NamedTuple):
    """What parts a token, and which of the parts after its form are its tag and its lemma."""

    separator: str
    parts: int
    tag: int
    lemma: int | None


def are_tags(cells: Sequence[str]) -> bool:
    """Tell whether these are tags, not words: by their shape, or else by how few there are."""
    worded = [cell for cell in cells if is_word(cell)]
    if 2 * len(worded) <= len(cells) or any(" " in cell or len(cell) > 200 for cell in worded):
        return False
    shaped = sum(any(shape.fullmatch(cell) for shape in _SHAPES) for cell in worded)
    if shaped >= 0.7 * len(worded):
        return True
    # Whatever else a set of tags encodes, it starts with one of a few parts of speech.
    classes = Counter(cell[0] for cell in worded)
    is_short = sum(map(len, worded)) <= 3 * len(worded)
    repeats = len(set(worded)) <= (0.75 if is_short else 0.5) * len(worded)
    return len(worded) >= 8 and repeats and 3 <= len(classes) <= 20


def are_lemmas(cells: Sequence[str], forms: Sequence[str]) -> bool:
    """Tell whether these are the forms' lemmas, of which many are the form itself."""
    pairs = [
        (re.sub(r"-[a-z]$|\d$", "", cell).casefold(), form.casefold())
        for cell, form in zip(cells, forms, strict=True)
        if is_word(form) and cell != "<unknown>"
    ]
    alike = sum(cell[:2] == form[:2] for cell, form in pairs)
    return any(cell == form for cell, form in pairs) and alike >= 0.4 * len(pairs)


def recognises(opening: str) -> bool:
    """Tell whether nearly every word has a tag."""
    return _layout(opening) is not None


def _layout(opening: str) -> _TokenLayout | None:
    start = opening[:1000]
    for separator in _SEPARATORS:
        if start.count(separator) < max(_FEWEST_TOKENS, start.count(" ") // 8):
            continue
        units = _STRUCTURE.sub(" ", opening).split()[:500]
        for parts in (3, 2):
            rows = [row for unit in units if len(row := unit.rsplit(separator, parts - 1)) == parts]
            rows = [row for row in rows if all(row) and "://" not in row[0]]
            if len(rows) < max(_FEWEST_TOKENS, 0.8 * len(units)):
                continue
            forms, *columns = zip(*rows, strict=True)
            lemma = next(
                (at for at, cells in enumerate(columns, 1) if are_lemmas(cells, forms)), None
            )
            for at, cells in enumerate(columns, 1):
                if at != lemma and (parts == 2 or lemma) and are_tags(cells):
                    return _TokenLayout(separator, parts, at, lemma)
    return None


def extract(name: str, source: str, options: Options) -> list[Document]:
    """Return the words without their tags."""
    layout = _layout(source[:SAMPLE])
    assert layout is not None
    draft = Draft()
    untagged = []
    for number, line in enumerate(lines_of(source), 1):
        for unit in _STRUCTURE.sub(" ", line).split():
            parts = unescape(unit).rsplit(layout.separator, layout.parts - 1)
            if len(parts) == layout.parts and all(parts):
                lemma = "" if layout.lemma is None else parts[layout.lemma].replace("<unknown>", "")
                draft.add(Token(parts[0], lemma, parts[layout.tag]))
            else:
                untagged.append(number)
                draft.add(Token(parts[0] or unit))
        draft.end_line()
    notes = untagged_notes(name, untagged)
    shape = f"word{layout.separator}TAG text"
    return [Document("".join(draft.pieces), tokens=draft.tokens, annotated_as=shape, notes=notes)]


def untagged_notes(name: str, lines: Sequence[int]) -> tuple[tuple[str, str], ...]:
    """Return a document's note on the tokens in these lines, which have no tag."""
    return ((_UNTAGGED, f"{name} ({len(lines):,}, from line {lines[0]})"),) if lines else ()
