"""Removal of Project Gutenberg's header and licence."""

import re

_START = re.compile(
    r"^[ \t]*(?:\*{3} ?START OF (?:THE|THIS) PROJECT GUTENBERG[^*]{0,300}\*{3}"
    r"|\*{3} ?START OF (?:THE|THIS) PROJECT GUTENBERG|\*END\*? ?THE SMALL PRINT).*",
    re.IGNORECASE | re.MULTILINE,
)
_END = re.compile(
    r"^[ \t]*(?:\*{3} ?)?END OF (?:THE |THIS )?PROJECT GUTENBERG", re.IGNORECASE | re.MULTILINE
)
_CREDIT = re.compile(
    r"\s*(?:Produced by|(?:This )?e-?(?:text|book) (?:was )?(?:prepared|produced) by"
    r"|Transcribed from).*(?:\n.+){0,8}\n\n",
    re.IGNORECASE,
)


def strip_gutenberg(text: str) -> str:
    """Return what stands between the markers of each book, or the text if it has none."""
    if "Gutenberg" not in text and "GUTENBERG" not in text:
        return text
    first, *books = _START.split(text)
    books = [book[credit.end() :] if (credit := _CREDIT.match(book)) else book for book in books]
    return "\n".join(_END.split(book, maxsplit=1)[0] for book in books or [first])
