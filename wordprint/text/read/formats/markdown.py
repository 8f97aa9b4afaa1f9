"""Markdown."""

import re
from itertools import pairwise
from urllib.parse import unquote

import regex

from wordprint.text.origins import LeftOut
from wordprint.text.read.documents import Document
from wordprint.text.read.formats import html
from wordprint.text.read.formats.markup import MAX_DEPTH
from wordprint.text.typography import with_newlines

_FRONT_MATTER = re.compile(r"\A\s*---[ \t]*\n[\w-]+:.*?\n(?:---|\.\.\.)[ \t]*\n", re.DOTALL)
# An address ends at a space or, in scripts without spaces, where their text goes on.
_ADDRESS = regex.compile(
    r"(?i)(?<![a-z\d])(?:(?:https?|ftp)://|www\.|mailto:)"
    r"(?:/[\p{Han}\p{Hiragana}\p{Katakana}]++|[^\s<>\u0e00-\u0eff\u3000-\u9fff\uff00-\uffef])+"
    r"(?<![.,;:!?'\"»”’)\]])|(?<![a-z\d._+-])[a-z\d._+-]++@[a-z\d-]++(?:\.[a-z\d-]++)++"
)


def extract(name: str, source: str) -> Document:
    """Return the prose of Markdown, without front matter, addresses and fenced code."""
    from markdown_it import MarkdownIt

    source = _FRONT_MATTER.sub("", with_newlines(source))
    # Writers indent verse and first lines, which must not be taken for code.
    parser = MarkdownIt(options_update={"maxNesting": MAX_DEPTH}).disable("code")
    tokens = parser.enable(["table", "strikethrough"]).parse(re.sub(r"\[\^\w+\]:?", "", source))
    prose = [token for token in tokens if token.type != "fence"]
    for token in prose:
        for link, label in pairwise(token.children or ()):
            if link.type == "link_open" and _is_address(label.content, str(link.attrs["href"])):
                label.content = ""
    page = html.extract(name, parser.renderer.render(prose, parser.options, {}))
    left_out = LeftOut(page.origin.left_out)
    left_out.add("code", " ".join(token.content for token in tokens if token.type == "fence"))
    return Document.of(_ADDRESS.sub("", page.text), left_out)


def _is_address(label: str, target: str) -> bool:
    """Tell whether a link's label is its own target, perhaps without the scheme or cut short."""
    label = label.rstrip("./…")
    return re.search(r"\w\.\w|\w:\S", label) is not None and label in unquote(target)
