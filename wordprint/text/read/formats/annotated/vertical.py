"""Vertical files, with a token on each line: from TreeTagger, CWB, Sketch Engine and the like."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from wordprint.text.annotation import Draft, Token, is_word
from wordprint.text.read.documents import SAMPLE, Document, lines_of
from wordprint.text.read.editions.entities import unescape
from wordprint.text.read.files import UnreadableError
from wordprint.text.read.formats.annotated.tagged import are_lemmas, are_tags, untagged_notes
from wordprint.text.read.options import Options
from wordprint.text.read.sheets import AUTHOR_NAMES, ID_NAMES, first_named, header_key

_STRUCTURE = re.compile(r"<(/?)([A-Za-z?!][^\s<>/]*+)([^\t]*)>")
_ATTRIBUTE = re.compile(r"""(?<![\w.:-])([\w.:-]++)\s*=\s*(?:"([^"]*+)"|'([^']*+)'|([^\s"']++))""")
_SPACED = re.compile(r"(?:(?:<[^\r\n]*+|\S++(?: ++\S++){1,4} *)[\r\n]++){8}")
_DELIMITED = re.compile(r"(?:(?:[^\s,;]++[,;]++){2,}+\S*+[\r\n]++){3}")
_HEADERS = {
    "form": ("form", "word", "token", "text", "wordform", "orth"),
    "lemma": ("lemma", "lempos", "base"),
    "tag": ("upos", "pos", "tag", "postag", "xpos", "msd"),
}
_NO_LEMMA = ("<unknown>", "_", "@card@", "@ord@", "--")
_NAME_OF_A_FILE = re.compile(r"\w[_./\\]\w|\d")


class _ColumnLayout(NamedTuple):
    """Which column holds what."""

    separator: str | None
    width: int
    form: int
    lemma: int | None
    tag: int | None
    header: Sequence[str] = ()


def recognises(opening: str) -> bool:
    """Tell whether the lines are words, each with a tag or a lemma."""
    return _layout(opening) is not None


def _is_comment(line: str) -> bool:
    return line.startswith(("# ", "##", "%%", "```")) and "\t" not in line


def _cells(line: str, separator: str | None) -> list[str]:
    """Return a line's cells. Spreadsheets quote; taggers do not, not even a quotation mark."""
    if separator in (",", ";") and len(line) < SAMPLE:
        cells = next(csv.reader([line], delimiter=separator))
    else:
        cells = line.split(separator)
    cells = [cell.strip() for cell in cells]
    if '"' in line:
        cells = [
            c[1:-1].replace('""', '"') if c[:1] == c[-1:] == '"' and c[2:] else c for c in cells
        ]
    return cells


def _layout(opening: str) -> _ColumnLayout | None:
    separator: str | None
    if "\t" in opening:
        separator = "\t"
    elif delimited := _DELIMITED.match(opening):
        separator = max(",;", key=delimited[0].count)
    elif _SPACED.match(opening.lstrip()):
        separator = None
    else:
        return None
    lines = [line.strip(" ") for line in lines_of(opening) if line.strip() not in ("", "EOS")]
    lines = [
        line for line in lines if not (_STRUCTURE.fullmatch(line.strip()) or _is_comment(line))
    ]
    rows = [_cells(line.rstrip(), separator) for line in lines[:300] if line[0] != "\t"]
    if len(rows) < 3:
        return None
    width, agreeing = Counter(map(len, rows)).most_common(1)[0]
    if width < 2 or agreeing < 0.8 * min(len(lines), 300):
        return None
    header = next(row for row in rows if len(row) == width)
    keys = list(map(header_key, header))
    form, lemma, tag = (first_named(header, names) for names in _HEADERS.values())
    columns = list(zip(*(row for row in rows if len(row) == width), strict=True))
    if form is not None and (lemma, tag) != (None, None):
        is_prose = sum(" " in cell.strip() for cell in columns[form]) > 0.2 * agreeing
        return None if is_prose else _ColumnLayout(separator, width, form, lemma, tag, header)
    if {*ID_NAMES, *AUTHOR_NAMES}.intersection(keys) and not set(keys[1:]) & set(keys[:1]):
        return None
    return _guessed_layout(separator, columns)


def _guessed_layout(separator: str | None, columns: list[tuple[str, ...]]) -> _ColumnLayout | None:
    worded = [at for at, cells in enumerate(columns) if 2 * sum(map(is_word, cells)) > len(cells)]
    if len(worded) < 2:
        return None
    form, *others = worded
    forms = columns[form]
    odd = sum(" " in cell.strip() or _NAME_OF_A_FILE.search(cell) is not None for cell in forms)
    if odd > 0.3 * len(forms):
        return None
    # A lemma may have its part of speech attached, or be one of two: the plainest comes first.
    lemma = next((at for at in others if are_lemmas(columns[at], forms)), None)
    others = [at for at in others if not are_lemmas(columns[at], forms)]
    tag = next((at for at in others if are_tags(columns[at])), None)
    if tag is None and lemma is not None and separator == "\t":
        tag = next((at for at in others if not any(" " in cell for cell in columns[at])), None)
    # Short lines of verse have columns too, if spaces may part them: so those need sure tags.
    if tag is None and (lemma is None or separator != "\t"):
        return None
    if separator != "\t" and are_tags(forms):
        return None
    if lemma is not None and _is_plainer(forms, columns[lemma]):
        form, lemma = lemma, form
    return _ColumnLayout(separator, len(columns), form, lemma, tag)


def _is_plainer(first: Sequence[str], second: Sequence[str]) -> bool:
    """Tell whether the first column has fewer words and fewer capitals, as lemmas do."""
    capitals = [sum(cell[:1].isupper() for cell in cells) for cells in (first, second)]
    return len(set(first)) < len(set(second)) and capitals[0] < capitals[1]


def extract(name: str, source: str, options: Options) -> list[Document]:
    """Return the forms, with a document for each ``<doc>`` or else each ``<text>``."""
    layout = _layout(source[:SAMPLE]) or _bare_layout(name, source)
    divider = "doc" if re.search(r"<doc[\s>]", source) else "text"
    works: list[tuple[Draft, dict[str, str]]] = [(Draft(), {})]
    untagged = []
    seen: dict[str, Token] = {}  # Most lines have occurred before.
    for number, line in enumerate(lines_of(source), 1):
        draft = works[-1][0]
        line = line.rstrip().lstrip(" ")
        if line in seen:
            draft.add(seen[line])
        elif line in ("", "EOS"):
            draft.end_line()
        elif structure := _STRUCTURE.fullmatch(line.lstrip()):
            if structure[2] == divider and not structure[1]:
                works.append((Draft(), _attributes(structure[3])))
            elif structure[2] == "g":
                draft.glue()
            elif structure[2] in ("s", "p", "l", "head"):
                draft.end_line()
        elif not _is_comment(line) and (cells := _cells(line, layout.separator)) != layout.header:
            draft.add(token := _token(f"{name}, line {number}", cells, layout))
            if len(cells) == 1 < layout.width:
                untagged.append(number)
            else:
                seen[line] = token
    works = [work for work in works if work[0].tokens] or works[:1]
    return [
        Document(
            "".join(draft.pieces),
            work=_stated(stated, (*ID_NAMES, "xmlid", "title", "n")) if len(works) > 1 else None,
            member=member,
            author=_stated(stated, AUTHOR_NAMES[:-2]) or None,
            tokens=draft.tokens,
            annotated_as="vertical text",
            notes=untagged_notes(name, untagged),
        )
        for member, (draft, stated) in enumerate(works)
    ]


def _bare_layout(name: str, source: str) -> _ColumnLayout:
    """Return the layout of a file that only its suffix calls vertical: without tabs, words."""
    for number, line in enumerate(lines_of(source), 1):
        if "\t" in line.strip():
            raise UnreadableError(
                f"{name}, line {number}: cannot tell which column holds the words, and which "
                "their tags. Put a line above them that names the columns: word, pos, lemma."
            )
    return _ColumnLayout("\t", 1, 0, None, None)


def _attributes(text: str) -> dict[str, str]:
    return {header_key(key): unescape("".join(value)) for key, *value in _ATTRIBUTE.findall(text)}


def _stated(attributes: dict[str, str], names: Sequence[str]) -> str:
    return next((attributes[name] for name in names if attributes.get(name)), "")


def _token(where: str, cells: list[str], layout: _ColumnLayout) -> Token:
    cells = list(map(unescape, cells))
    if len(cells) == 1 and (" " not in cells[0] or layout.width == 1):
        return Token(cells[0])
    # Editors trim empty cells from the end of a line, so some may be missing.
    if not max(layout.form, 1) < len(cells) <= layout.width or not cells[layout.form]:
        raise UnreadableError(
            f"{where}: the other tokens have a word among {layout.width} columns, and this line "
            f"has {' | '.join(cells)[:60]!r}. Correct or remove it."
        )
    lemma, tag = (
        "" if at is None or at >= len(cells) else cells[at] for at in (layout.lemma, layout.tag)
    )
    if layout.lemma is None and len(features := tag.split(",")) > 6:  # MeCab's, in IPADIC's order.
        tag, lemma = features[0], features[6].strip("*")
    return Token(cells[layout.form], "" if lemma in _NO_LEMMA else lemma, tag)
