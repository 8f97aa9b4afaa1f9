"""Markdown."""

import re

from wordprint.text.read.formats import html
from wordprint.text.read.formats.markup import (
    MAX_DEPTH,
)

_FRONT_MATTER = re.compile(r"\A\s*---[ \t]*\n[\w-]+:.*?\n(?:---|\.\.\.)[ \t]*\n", re.DOTALL)


def extract(name: str, source: str) -> str:
    """Return the prose of Markdown, without front matter, link targets and fenced code."""
    from markdown_it import MarkdownIt

    source = _FRONT_MATTER.sub("", source.replace("\r\n", "\n").replace("\r", "\n"))
    # Writers indent verse and first lines, which must not be taken for code.
    parser = MarkdownIt(options_update={"maxNesting": MAX_DEPTH}).disable("code")
    tokens = parser.enable(["table", "strikethrough"]).parse(re.sub(r"\[\^\w+\]:?", "", source))
    prose = [token for token in tokens if token.type != "fence"]
    return html.extract(name, parser.renderer.render(prose, parser.options, {}))
