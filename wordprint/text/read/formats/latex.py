"""LaTeX, parsed by pylatexenc. No command is run, and no other file is read."""

import re
from collections.abc import Iterable
from functools import cache
from itertools import accumulate
from typing import Any

from wordprint.text.origins import LeftOut
from wordprint.text.read.documents import Document
from wordprint.text.read.files import UnreadableError
from wordprint.text.read.formats.markup import MAX_DEPTH, too_deep
from wordprint.text.typography import with_newlines

_OPENING = re.compile(
    r"(?:\s|%[^\r\n]*+)*+\\(?:document(?:class|style)|begin\{|(?:chapter|section)\*?\{|RequirePackage)"
)
_BEGIN = re.compile(r"^[^%\n]*?\\begin\s*\{document\}", re.MULTILINE)
_END = re.compile(r"^[^%\n]*?(\\end\s*\{document\})", re.MULTILINE)
# What TeX itself does not parse, or what need not balance.
_RAW = re.compile(
    r"\\[%\\]|%.*|\\begin\{(lstlisting|minted|comment|Verbatim|filecontents\*?)\}(?s:.*?)(?:\\end\{\1\}|\Z)"
    r"|\\iffalse\b(?s:.*?)(?:\\(?:fi|else)\b|\Z)|\\(?:url|href|path)\{[^{}\n]*\}"
    r"|\\(?:[vh]skip|kern|penalty|parindent|parskip|baselineskip)"
    r" ?=? ?-?[\d.]+ ?(?:pt|em|ex|[cm]m|in)?"
)
_SHORTHAND = re.compile(
    r"\\(?:(?:re)?newcommand\*?\s*\{?|def\s*)\\([A-Za-z]+)\}?\s*\{([^{}#\\]*)(?:\\xspace)?\}"
)
_NESTING = re.compile(r"\\(?:begin|end)\b|\\.|%.*|[{}]")
_DEEPER = {"{": 1, "}": -1, "\\begin": 1, "\\end": -1}
_GERMAN = re.compile(r"\\usepackage(?:\[[^\]]*german[^\]]*\]\{babel|\{n?german)\}")
# Commands by their arguments, as pylatexenc writes them. Of the first kind the last is text.
_TEXT = {
    "*[{": "part chapter section subsection subsubsection paragraph subparagraph",
    "[{{": "textcolor colorbox foreignlanguage foreignquote",
    "[{": "hyperref",
    "{{": "hyperlink hypertarget",
    "{{{": "multicolumn",
    "[[[{{": "parbox",
    "*{": "enquote",
}
_NOT_TEXT = {
    "*[[{": "cite citet citep citealt citealp citeauthor citeyear Cite parencite textcite autocite "
    "footcite Parencite Textcite Autocite nocite fullcite",
    "*[{": "label ref eqref pageref autoref cref Cref vref nameref index glossary gls "
    "includegraphics epsfig "
    "footnote footnotetext endnote thanks marginpar todo caption title author date affiliation "
    "address email keywords input include subfile bibliography bibliographystyle addbibresource "
    "pagestyle thispagestyle pagenumbering hspace vspace color selectlanguage usepackage markright "
    "ensuremath hyphenation phantom graphicspath setmainfont fontfamily linespread newcounter",
    "[{{": "setlength addtolength setcounter addtocounter markboth rule fontsize epigraph",
    "{{{": "addcontentsline definecolor",
    "*{[[{": "newcommand renewcommand providecommand",
    "*{[[{{": "newenvironment renewenvironment",
}
_SKIPPED = re.compile(
    "(?:equation|align|alignat|flalign|gather|multline|eqnarray|displaymath|math|figure|wrapfigure"
    "|table|tabularx?|longtable|tikzpicture|picture|verbatim|thebibliography|titlepage|algorithm"
    r"|algorithmic)\*?"
)
_ENVIRONMENTS = {
    "minipage": "[[[{",
    "multicols": "{",
    "otherlanguage": "{",
    "spacing": "{",
    "verse": "[",
}
_BREAKS = {"\\": "\n", "par": "\n\n", "item": "\n", "newline": "\n", "-": "", "/": "", "today": ""}
_ELSEWHERE = "Text that LaTeX takes from other files is not read: {}. Give those files too."


def recognises(opening: str) -> bool:
    """Tell whether a text starts as a LaTeX document or chapter does."""
    return _OPENING.match(opening) is not None


@cache
def _grammar() -> Any:
    from pylatexenc import latexwalker, macrospec

    macros = [
        macrospec.MacroSpec(name, arguments)
        for table in (_TEXT, _NOT_TEXT)
        for arguments, names in table.items()
        for name in names.split()
    ]
    environments = [macrospec.EnvironmentSpec(*each) for each in _ENVIRONMENTS.items()]
    grammar = latexwalker.get_default_latex_context_db()
    grammar.add_context_category("prose", macros, environments, prepend=True)
    return grammar


def extract(name: str, source: str) -> Document:
    """Return the prose, without the preamble, comments, mathematics, floats, notes and keys."""
    from pylatexenc import latexwalker

    source = with_newlines(source)
    start = begin.end() if (begin := _BEGIN.search(source)) else 0
    body = source[start : end.start(1) if (end := _END.search(source, start)) else None]
    body = _RAW.sub(_without_raw, body)
    if _GERMAN.search(source, 0, start):  # babel's shorthands.
        body = re.sub(r'(?<!\\)"[-|"]', "", body)
        body = re.sub(r'(?<!\\)"(?=[aouAOU])', r'\\"', body).replace('"s', "ß")
    steps = (_DEEPER.get(each, 0) for each in _NESTING.findall(body))
    if max(accumulate(steps), default=0) > MAX_DEPTH:
        raise too_deep(name)
    prose = _Prose(dict(_SHORTHAND.findall(source)))
    try:
        walker = latexwalker.LatexWalker(body, _grammar(), tolerant_parsing=False)
        text = prose.of(walker.get_latex_nodes()[0])
    except RecursionError:
        raise too_deep(name) from None
    except Exception as error:  # Damaged files make pylatexenc raise almost any type.
        line = source.count("\n", 0, start) + (getattr(error, "lineno", None) or 1)
        raise UnreadableError(
            f"{name}, line {line}: this LaTeX cannot be parsed ({getattr(error, 'msg', error)}). "
            "Close its braces and environments, or convert it to plain text."
        ) from None
    notes = tuple((_ELSEWHERE, f"{each} in {name}") for each in prose.files)
    return Document.of(text, prose.left_out)._replace(notes=notes)


def _without_raw(raw: re.Match[str]) -> str:
    """Return a comment or an escape as it is, and else an empty group of as many lines."""
    return raw[0] if raw[0][0] == "%" or len(raw[0]) == 2 else "{}" + "%\n" * raw[0].count("\n")


class _Prose:
    def __init__(self, shorthands: dict[str, str]) -> None:
        from pylatexenc.latex2text import LatexNodes2Text

        self.symbols = LatexNodes2Text()
        self.words = _BREAKS | {"LaTeX": "LaTeX", "TeX": "TeX"} | shorthands
        self.not_text = set(" ".join(_NOT_TEXT.values()).split()) | {"verb", "def"}
        self.with_text = set(" ".join(_TEXT.values()).split())
        self.left_out = LeftOut()
        self.files: list[str] = []

    def of(self, nodes: Iterable[Any]) -> str:
        return "".join([self._node(node) for node in nodes if node is not None])

    def _node(self, node: Any) -> str:
        kind = type(node).__name__.removeprefix("Latex").removesuffix("Node")
        if kind == "Macro":
            return self._command(node)
        if kind == "Group":
            return self.of(node.nodelist)
        if kind == "Environment" and not _SKIPPED.fullmatch(node.environmentname):
            return f"\n{self.of(node.nodelist)}\n"
        if kind in ("Environment", "Math"):
            what = getattr(node, "environmentname", "mathematics")
            self.left_out.add(what, node.latex_verbatim())
            return " "
        if kind == "Comment":
            self.left_out.add("comments", node.comment)
            return ""
        return node.chars if kind == "Chars" else self.symbols.node_to_text(node)

    def _command(self, node: Any) -> str:
        name = node.macroname
        arguments = [each for each in getattr(node.nodeargd, "argnlist", ()) if each is not None]
        if name in self.not_text:
            given = " ".join(each.latex_verbatim() for each in arguments)
            self.left_out.add("notes, citations and keys", given)
            if name in ("input", "include", "subfile"):
                self.files.append(self.of(arguments))
            return ""
        if name == "item":
            return self.words[name] + self.of(arguments) + " "
        if name in self.words:
            return self.words[name] + node.macro_post_space * (name not in _BREAKS)
        if name == "enquote":
            return f'"{self.of(arguments[-1:])}"'
        if name in self.with_text or (arguments and len(name) > 1):
            gap = "\n" * (name in _TEXT["*[{"].split())
            return gap + self.of(arguments[-1:]) + gap
        # An accent or a symbol. An unknown command leaves nothing, and its braces are read as text.
        return self.symbols.node_to_text(node) or node.macro_post_space
