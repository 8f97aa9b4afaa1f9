"""Removal of Project Gutenberg's header, licence and notices."""

import re
from itertools import pairwise

_MARKER = re.compile(
    r"^[ \t]*(?:"
    r"(?P<start>\*{3} ?START OF (?:THE|THIS) PROJECT GUTENBERG(?:[^*]{0,300}\*{3})?)"
    r"|(?P<end>(?:\*{3} ?)?END OF (?:THE |THIS )?PROJECT GUTENBERG)"
    r"|(?P<terms>\*+ ?START\** ?THE SMALL PRINT|\*\*The Legal Small Print\*\*)"
    r"|(?P<terms_end>\*END\*? ?THE SMALL PRINT)"
    r").*",
    re.IGNORECASE | re.MULTILINE,
)
_NAME = re.compile(r"project\s+gutenberg|gutenberg\.(?:org|net)", re.IGNORECASE)
_BRACKETED = re.compile(r"<<[^<>]{0,2000}>>|\[Portions of this (?:header|ebook)[^\[\]]{0,1000}\]")
_LEGAL = re.compile(r"gutenberg|copyright", re.IGNORECASE)
_CREDIT = re.compile(
    r"[\s\[(*]*(?:Produced by|(?:This )?e-?(?:text|book) (?:was )?(?:prepared|produced|scanned) by"
    r"|Transcribed from|Scanned (?:and proofed )?by|Transcriber'?s?'? notes?\b"
    r"|(?:Editorial )?Note:.*(?:HTML|original\s+pages|version|volume|https?:|www\.)"
    r"|.*(?:https?://|\d-h\.(?:htm|zip)))",
    re.IGNORECASE | re.DOTALL,
)
_HEADER = re.compile(
    r"gutenberg|\be-?texts?\b|small print|legal (?:terms|notice)|copyright laws"
    r"|^(?:Title|Author|Release Date|Edition|Language|Character set encoding):",
    re.IGNORECASE | re.MULTILINE,
)
_LONGEST_NOTICE = 1200
_OPENING_PARAGRAPHS = 8


def strip_gutenberg(text: str) -> str:
    """Return what stands between the markers of each book, or the text if it has none."""
    if not _mentions(text):
        return text
    text = _BRACKETED.sub(lambda notice: "" if _LEGAL.search(notice[0]) else notice[0], text)
    markers = _outer(list(_MARKER.finditer(text)))
    if not markers:
        return text
    edges = [0, *(at for marker in markers for at in marker.span()), len(text)]
    parts = [text[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True)]
    kinds = [None, *(marker.lastgroup for marker in markers), None]
    books: list[str] = []
    for part, (before, after) in zip(parts, pairwise(kinds), strict=True):
        # Small print may stand before a book or after it. Only an end marker then tells which.
        opened = before == "start" or (before == "terms_end" and after != "start")
        if opened and (before == "start" or after == "end" or not books):
            books.append(part)
        elif before is None and (after == "end" or _is_last(after, markers, parts[-1])):
            books.append(_without_header(part))
    return "\n".join(map(_without_notices, books))


def _outer(markers: list[re.Match[str]]) -> list[re.Match[str]]:
    """Return the markers that count: between starred ones, another may end only a volume."""
    kept: list[re.Match[str]] = []
    inner: list[re.Match[str]] = []
    for marker in markers:
        is_end = marker.lastgroup == "end"
        if is_end and kept and kept[-1].lastgroup == "start" and "*" not in marker["end"]:
            inner.append(marker)
        else:
            kept += [marker] if is_end else [*inner, marker]
            inner = []
    return kept + inner


def _mentions(text: str) -> bool:
    return "utenberg" in text or "UTENBERG" in text


def _is_last(kind: str | None, markers: list[re.Match[str]], rest: str) -> bool:
    """Tell whether the first marker opens small print that no book follows."""
    only_terms = all(marker.lastgroup in ("terms", "terms_end") for marker in markers)
    is_open = markers[-1].lastgroup == "terms"
    return kind != "start" and only_terms and (is_open or not _without_notices(rest).strip())


def _paragraphs(text: str) -> list[str]:
    """Return the paragraphs, losing nothing. What came from markup has one on each line."""
    gap = "\n\n" if "\n\n" in text.strip() else "\n"
    *paragraphs, last = text.split(gap)
    return [*(paragraph + gap for paragraph in paragraphs), last]


def _without_header(book: str) -> str:
    """Return the text after an unmarked header, which ends before the first long gap."""
    paragraphs = _paragraphs(book)
    start = 0
    gap = 0
    for at, paragraph in enumerate(paragraphs):
        if len(paragraph) < _LONGEST_NOTICE and _HEADER.search(paragraph):
            start = at + 1
            gap = 0
        elif (gap := gap + bool(paragraph.strip())) >= (_OPENING_PARAGRAPHS if start else 2):
            break
    return "".join(paragraphs[start:])


def _without_notices(book: str) -> str:
    kept: list[str] = []
    n_kept = 0
    for paragraph in _paragraphs(book):
        is_opening = n_kept < 2 and _CREDIT.match(paragraph[:_LONGEST_NOTICE])
        is_notice = is_opening or (_mentions(paragraph) and _NAME.search(paragraph))
        if (kept or paragraph.strip()) and not (is_notice and len(paragraph) < _LONGEST_NOTICE):
            kept.append(paragraph)
            n_kept += not paragraph.isspace()
    return "".join(kept)
