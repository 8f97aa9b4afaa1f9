"""The texts of tables and records, which exports leave escaped or in HTML."""

import re

from wordprint.text.read.documents import Document
from wordprint.text.read.editions.entities import unescape
from wordprint.text.read.formats import html

_ESCAPE = re.compile(r"""\\(?:u[\da-fA-F]{4}(?:\\u[dD][c-fC-F][\da-fA-F]{2})?|\\?[nrt]|["'/\\])""")
_PATH_OR_COMMAND = re.compile(r"\b[A-Z]:\\(?!n[A-Z\\])|\\[a-z]{2,}\{")
_SPACES = {"n": "\n", "r": "\r", "t": "\t"}
_NAMES = "p|div|span|a|b|i|u|em|strong|li|[ou]l|h[1-6]|blockquote|font|pre|code|td|su[bp]|body"
_TAG = re.compile(rf"</(?:{_NAMES})>|<(?:br|p|hr) ?/?>|<(?:a|img|p|div|span|font) \w+=", re.I)


def _character(escape: re.Match[str]) -> str:
    if escape[0][1] == "u":
        return bytes.fromhex(escape[0].replace("\\u", "")).decode("utf-16-be", "replace")
    return _SPACES.get(escape[0][-1], escape[0][-1])


def read_fragment(name: str, cell: str) -> Document | None:
    """Return the text of a cell that has backslash escapes or tags; None if it has neither."""
    text = cell
    done: tuple[str, ...] = ()
    # Any other backslash shows that they are meant as they stand.
    if "\\" in cell and "\\" not in _ESCAPE.sub("", cell) and not _PATH_OR_COMMAND.search(cell):
        text = _ESCAPE.sub(_character, cell)
        done = ("backslash escapes",)
    spelt = unescape(text)
    if "<" in spelt and _TAG.search(spelt):
        page = html.extract(name, text if _TAG.search(text) else spelt)
        return page.mended(page.text, *done, "HTML tags")._replace(verbatim=unescape(cell))
    return Document(unescape(cell)).mended(spelt, *done) if done else None
