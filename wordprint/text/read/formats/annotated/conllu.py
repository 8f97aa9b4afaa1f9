"""CoNLL-U, the format of Universal Dependencies, and its forerunner CoNLL-X."""

import re

from wordprint.text.annotation import Draft, Token
from wordprint.text.read.documents import Document, lines_of
from wordprint.text.read.files import UnreadableError
from wordprint.text.read.options import Options

_COLUMNS = ("ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC")
_ID = re.compile(r"(\d{1,9})(?:([-.])(\d{1,9}))?")
_COMMENT = re.compile(r"#\s*(newdoc(?:[\s_]+id)?|global\.columns|(?:meta::)?author)\s*(?:=(.*)|$)")
_FIRST_TOKEN = re.compile(
    r"(?:[ \t]*+(?:#[^\r\n]*+)?[\r\n])*+ *(?:1|1-\d+|0\.1)"
    r"(?:(?:\t[^\t\r\n]++){5}\t|(?: ++\S++){5} +)"
    r"(?:\d+|_)[\t ]++[^\d\s]\S*+[\t ]++\S++(?:\t[^\t\r\n]*+| ++\S++)\s*?(?:[\r\n]|\Z)"
)
_OPENING = re.compile(r"\s*# ?(?:global\.columns ?=|sent_id ?=|newdoc\b)")


def recognises(opening: str) -> bool:
    """Tell whether a text starts with the comments or the first token of a sentence."""
    return bool(_OPENING.match(opening) or _FIRST_TOKEN.match(opening))


def extract(name: str, source: str, options: Options) -> list[Document]:
    """Return the words as they were written, with a document for each ``# newdoc``.

    A multiword token such as "du" is one written word, with the lemmas and tags of its parts.
    Empty nodes stand for nothing that was written.
    """
    works: list[tuple[Draft, dict[str, str]]] = [(Draft(), {})]
    columns: tuple[str, ...] = _COLUMNS
    sentence: list[tuple[int, dict[str, str]]] = []
    stated: dict[str, str] = {}  # Comments belong to the sentence after them, in any order.
    for number, line in enumerate([*lines_of(source), ""], 1):
        line = line.strip()
        is_hash = (
            columns[0] != "ID" and line[1:2] != " " and line.count("\t") == len(columns) - 1 > 0
        )
        if line and (is_hash or not line.startswith("#")):
            if "id" in stated:
                _add_sentence(name, sentence, works[-1][0])
                works.append((Draft(), {}))
            works[-1][1].update(stated)
            stated.clear()
            sentence.append((number, _cells(name, number, line, columns)))
        elif comment := _COMMENT.match(line):
            key, value = comment[1], (comment[2] or "").strip()
            if key == "global.columns":
                columns = _declared(name, number, value)
            else:
                stated["id" if key.startswith("newdoc") else "author"] = value
        elif not line:
            _add_sentence(name, sentence, works[-1][0])
    works = [work for work in works if work[0].tokens] or works[:1]
    return [
        Document(
            "".join(draft.pieces),
            work=stated.get("id", "") if len(works) > 1 else None,
            member=member,
            author=stated.get("author"),
            tokens=draft.tokens,
            annotated_as="CoNLL-U",
        )
        for member, (draft, stated) in enumerate(works)
    ]


def _declared(name: str, number: int, names: str) -> tuple[str, ...]:
    if "FORM" not in (columns := tuple(names.upper().split())):
        raise UnreadableError(
            f"{name}, line {number}: this CoNLL-U Plus has no column FORM, and so no words. "
            "Merge it with the file that it annotates."
        )
    return columns


def _cells(name: str, number: int, line: str, columns: tuple[str, ...]) -> dict[str, str]:
    cells = line.split("\t") if "\t" in line or len(columns) == 1 else line.split()
    row = dict(zip(columns, map(str.strip, cells), strict=False))
    row.setdefault("ID", "1")
    if len(cells) != len(columns):
        cause = f"a token has {len(columns)} columns, and this line has {len(cells)}"
    elif not _ID.fullmatch(row["ID"]) or not row.get("FORM"):
        cause = f"a token starts with its number and its form, not {line[:30]!r}"
    else:
        return row
    raise UnreadableError(f"{name}, line {number}: in CoNLL-U {cause}. Correct or remove the line.")


def _add_sentence(name: str, rows: list[tuple[int, dict[str, str]]], draft: Draft) -> None:
    """Write a sentence's rows, and clear them."""
    rows[:] = [(number, row) for number, row in rows if "." not in row["ID"]]
    at = 0
    while at < len(rows):
        number, row = rows[at]
        first, _, last = row["ID"].partition("-")
        size = int(last) - int(first) + 1 if last else 0
        parts = [part for _, part in rows[at + 1 : at + 1 + size]] if last else [row]
        if last and (size < 1 or len(parts) < size or parts[-1]["ID"] != last):
            raise UnreadableError(
                f"{name}, line {number}: the words {row['ID']} of {row['FORM']!r} do not follow "
                "it. Restore their lines."
            )
        draft.write(row["FORM"], map(_token, parts))
        if "SpaceAfter=No" in row.get("MISC", ""):
            draft.glue()
        at += 1 + size
    if rows:
        draft.end_line()
    rows.clear()


def _token(row: dict[str, str]) -> Token:
    lemma, universal, own = (row.get(key, "_") for key in ("LEMMA", "UPOS", "XPOS"))
    tag = own if universal == "_" else universal
    return Token(row["FORM"], "" if lemma == "_" else lemma, "" if tag == "_" else tag)
