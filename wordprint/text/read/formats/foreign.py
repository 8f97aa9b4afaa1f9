"""Formats that are not read, told by their content so that none is counted as plain text."""

import re

from wordprint.text.read.files import UnreadableError

_PROLOGUE = r"(?:\s|<[?!][^<>]*+>)*+"
_TREEBANK_WORD = r"<sentence\b[^<>]*+>\s*+<(?:word|token)\b[^<>]*? form=[^<>]*/>"
_DATE = r"\d{1,4}[./-] ?\d\d?[./-] ?\d{1,4}\.?"
_STAMP = rf"\u200e?\[?{_DATE},? (?:\w{{1,4}} ?)?\d\d?[:.]\d\d[^\n\]]{{0,12}}?(?:\]| [-–]) "
# How each starts, its name, and what to do.
_FORMATS = {
    re.compile(_PROLOGUE + r"<(?:\w+:)?FictionBook\b"): ("FictionBook (FB2)", "Convert it to EPUB"),
    re.compile(rf"{_PROLOGUE}<(?:treebank|proiel)\b|\s*<(?s:.*?){_TREEBANK_WORD}"): (
        "treebank XML, with its words in attributes",
        "Convert it to CoNLL-U",
    ),
    re.compile(r"\s*#+OpenITI"): ("OpenITI mARkdown", "Remove its header, page marks and tags"),
    re.compile(r"\s*(?:\d{6}[ \t][A-Z][A-Z-][ \t][\w-]{8}[ \t][^\r\n]++[\r\n]+){2}"): (
        "MorphGNT, with a word and its parsing on each line",
        "Keep only its fourth column",
    ),
    re.compile(rf"\s*{_STAMP}(?s:.*?)[\r\n]{_STAMP}[^:\n]{{1,60}}: "): (
        "a chat, as WhatsApp exports it",
        "Put the messages in a table with the columns author and text",
    ),
}
_AOZORA = re.compile(
    r"《》：ルビ|［＃[^］\n]+］|[一-鿿]《[ぁ-ゖ]+》[^《]*+(?<=[一-鿿])《[ぁ-ゖ]+》"
)
_ACCENTED = re.compile(r"[aehiouw](?:[()]?[/\\=]|[()][a-z])(?!\")", re.IGNORECASE)


def _is_beta_code(start: str) -> bool:
    """Tell whether most words have accents, of at least two kinds, as signs after a vowel."""
    if not ("\\" in start or "=" in start) or start.count("/") < 2:
        return False
    words = re.sub(r"<[^<>]*>|\S*//\S*", " ", start).split()
    return sum(bool(_ACCENTED.search(word)) for word in words) > max(4, len(words) / 2)


def foreign_format(opening: str) -> tuple[str, str] | None:
    """Return the name of the format in which a text starts, and what to do about it."""
    for pattern in () if opening[:1].isalpha() else _FORMATS:
        if pattern.match(opening.replace("\xa0", " ")):
            return _FORMATS[pattern]
    if ("《" in opening or "＃" in opening) and _AOZORA.search(opening):
        return "an Aozora Bunko text, with readings and notes", "Use its XHTML edition"
    if _is_beta_code(opening if opening.startswith("<") else opening[:1000]):
        return "Greek in Beta Code", "Convert it to Unicode"
    return None


def refuse_foreign(name: str, opening: str) -> None:
    """Refuse a text that starts as one of these formats does."""
    if found := foreign_format(opening):
        raise UnreadableError(
            f"{name} is {found[0]}: a format that wordprint does not read. {found[1]}, or count "
            "it as it stands with --verbatim."
        )
