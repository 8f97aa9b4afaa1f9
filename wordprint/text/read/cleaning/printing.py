"""What a printer or editor sets around the lines: running heads, references and hyphens."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from wordprint.text.origins import LeftOut
from wordprint.text.read.documents import lines_of
from wordprint.text.typography import with_newlines

HEADS = "running heads"
HYPHENS = "hyphens at line ends"

_LEAST_PAGES = 3
_LONGEST_HEAD = 120
_ROMAN = r"(?=[ivxl])(?:xl|l?x{0,3})(?:ix|iv|v?i{0,3})"
_PAGE_NUMBER = re.compile(rf"(?<!\w)(?:(\d{{1,4}})|{_ROMAN})(?!\w)")
_HEADING = re.compile(
    r"(?:chap(?:ter|itre)?|kapitel|cap[ií]t[ou]lo|глава|rozdział|sonnet|psalm|canto|letter|scene)"
)
_BOOK = r"(?:[1-4][ \xa0.]?)?[^\W\d_]{1,20}+\.?(?:[ \xa0][^\W\d_]{1,20}+\.?){0,3}"
_REFERENCE = re.compile(
    rf"\n[ \t]*+(?:<[^\W\d_][^<>\n=/]{{0,60}}?(?<=[\s.])(\d{{1,5}})[a-z]?>"  # Tesserae's.
    rf"|[\[(]?(?:{_BOOK}[ \xa0.|\t_]?\d{{1,3}}[:.,|\t]|\d{{1,3}}:)(\d{{1,3}})"
    r"[a-z]?[\])|:.]?(?=\s|(?<=\|)))[ \t]*+"
)
_NOT_SIGN = re.compile(r"¬(?<=[^\W\d_]¬)(?:[ \t]*+\n\s*+|(?<=\w\w¬) ?)(?=[^\W\d_])")


class _Edge(NamedTuple):
    """The outermost line at the top or foot of a page."""

    page: int
    line: int
    words: str  # Without its numbers.
    offsets: set[int]  # By how much each of its numbers exceeds the page's place.
    is_sentence: bool


def _edges(pages: list[list[str]], side: int) -> Iterator[_Edge]:
    for page, lines in enumerate(pages):
        at = next((at for at in range(len(lines))[::side] if lines[at].strip()), None)
        if at is None or len(line := " ".join(lines[at].split())) > _LONGEST_HEAD:
            continue
        words = " ".join(re.findall(r"\w+", _PAGE_NUMBER.sub("", line))).casefold()
        offsets = {int(number) - page for number in _PAGE_NUMBER.findall(line) if number}
        if not _HEADING.fullmatch(words):
            yield _Edge(page, at, words, offsets, line[-1] in ".,;:!?\"”'’" and not line.isupper())


def without_heads(pages: list[str], left_out: LeftOut) -> list[str]:
    """Return pages without the lines at top and foot that recur, or that bear the page's number."""
    printed = sum(not page.isspace() for page in pages if page)
    if printed < _LEAST_PAGES:
        return pages
    lines = list(map(lines_of, pages))
    often = max(_LEAST_PAGES, printed / 3)  # Left and right pages may have different heads.
    is_changed = False
    for side in (1, -1, 1, -1):  # The number may have a line of its own.
        edges = list(_edges(lines, side))
        uses = Counter(edge.words for edge in edges)
        offsets = Counter(offset for edge in edges for offset in edge.offsets)
        for page, at, words, own, is_sentence in edges:
            is_numbered = any(offsets[offset] >= often for offset in own)
            if is_numbered:
                is_head = uses[words] > 1 or not words or lines[page][at].isupper()
            else:
                is_head = uses[words] >= often and not is_sentence
            if is_head:
                left_out.add(HEADS, lines[page].pop(at))
                is_changed = True
    return ["\n".join(page).strip("\n") for page in lines] if is_changed else pages


def without_references(text: str, left_out: LeftOut) -> str:
    """Return a text without the references, such as ``Gen 1:1``, that number its lines in order."""
    numbers = [int(first or second) for first, second in _REFERENCE.findall("\n" + text)]
    in_order = sum(
        after in (before + 1, 1) and after != before for before, after in pairwise(numbers)
    )
    n_lines = sum(map(bool, map(str.strip, text.split("\n"))))
    if in_order < max(2, 0.6 * len(numbers) - 1) or len(numbers) < n_lines / 5:
        return text
    left_out.add("references", " ".join(match[0] for match in _REFERENCE.finditer("\n" + text)))
    return _REFERENCE.sub("\n", "\n" + text)


def mend_printing(text: str) -> tuple[str, tuple[str, ...], Mapping[str, int]]:
    """Return a text without heads, references and hyphens; those that it had; and their words."""
    text = with_newlines(text)
    middle = len(text) // 3
    has_references = _REFERENCE.search(text, middle, middle + 600)
    if not (has_references or "\f" in text or "¬" in text):
        return text, (), {}
    left_out = LeftOut()
    done: tuple[str, ...] = ()
    if "\f" in text and (bare := "\f".join(without_heads(text.split("\f"), left_out))) != text:
        text = bare
        done += (HEADS,)
    if has_references and (bare := without_references(text, left_out)) is not text:
        text = bare
        done += ("references",)
    if "¬" in text:
        bare, joined = _NOT_SIGN.subn("", text.replace("\f", "\n"))
        if joined:
            text = bare
            done += (HYPHENS,)
    return text, done, left_out
