"""Records in JSON or JSON Lines."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from wordprint.text.messages import listing
from wordprint.text.read.documents import Document
from wordprint.text.read.files import UnreadableError
from wordprint.text.read.formats.markup import too_deep
from wordprint.text.read.options import Options
from wordprint.text.read.sheets import (
    AUTHOR_NAMES,
    ID_NAMES,
    TEXT_NAMES,
    first_named,
    header_key,
    without_fence,
)
from wordprint.text.typography import with_newlines

_Json: TypeAlias = "str | bool | list[_Json] | dict[str, _Json] | None"
_Record: TypeAlias = "dict[str, _Json]"

_OPENING = re.compile(r'\s*+(?:\[\s*+)?\{\s*+"[^"\r\n]{1,100}"\s*+:')
_SPACE = re.compile(r"[\s\ufeff\x1e]*")
_TEXT_NAMES = (*TEXT_NAMES, "message", "comment")
_AUTHOR_NAMES = (*AUTHOR_NAMES, "authorid", "user", "username", "sender")
_PROSE_WORDS = 12


class NoTextsError(UnreadableError):
    """The file is sound JSON, but about something else."""


def recognises(opening: str) -> bool:
    """Tell whether a text starts as an object or a list of them does."""
    return _OPENING.match(opening) is not None


def extract(name: str, source: str, options: Options) -> list[Document]:
    """Return a document for each record, with the id and the author that it gives."""
    try:
        values = list(_values(name, source))
        is_lines = len(values) > 1
        found = [
            (line, record)
            for line, value in values
            for record in _records(value) or [{}] * is_lines
        ]
    except RecursionError:
        raise too_deep(name) from None
    fields = list(dict.fromkeys(key for _, record in found for key in record))
    field = _first(fields, _TEXT_NAMES)
    if field is None:
        raise NoTextsError(
            f"{name} has no field of texts{': its fields are ' * bool(fields)}"
            f"{listing(map(repr, fields))}. Give records such as "
            '{"id": "a1", "author": "Ash", "text": "..."}.'
        )
    id_field = _first(fields, (*ID_NAMES, "title", "name"))
    author_field = _first(fields, _AUTHOR_NAMES)
    is_whole = len(found) == 1 and id_field is None
    documents = []
    for at, (line, record) in enumerate(found, 1):
        text = record.get(field, False)
        parts = text if isinstance(text, list) else ["" if text is None else text]
        if not all(isinstance(part, str) for part in parts):
            raise UnreadableError(
                f"{name}, {f'line {line}' if is_lines else f'record {at}'}: {field!r} is missing "
                "or is not text. Give it a string, or remove the record."
            )
        work = None if is_whole else _label(record.get(id_field or ""))
        author = _label(record.get(author_field or "")) or None
        documents.append(Document("\n".join(map(str, parts)), work=work, member=at, author=author))
    return documents


def _values(name: str, source: str) -> Iterator[tuple[int, _Json]]:
    """Yield each value at the top of the file, with its line. Numbers stay as they are written."""

    def unrepeated(pairs: list[tuple[str, _Json]]) -> _Record:
        record = dict(pairs)
        if len(record) < len(pairs):
            twice = next(key for key, value in pairs if record[key] is not value or not value)
            raise UnreadableError(
                f"{name}, from line {line}: an object has two fields {twice!r}, of which one "
                "would be lost. Rename or remove one."
            )
        return record

    decoder = json.JSONDecoder(
        strict=False,
        parse_int=str,
        parse_float=lambda number: number.removesuffix(".0"),
        parse_constant=lambda _: None,
        object_pairs_hook=unrepeated,
    )
    source = with_newlines(without_fence(source))
    line, start, end = 1, 0, 0
    while (space := _SPACE.match(source, end)) and space.end() < len(source):
        line += source.count("\n", start, space.end())
        start = space.end()
        try:
            value, end = decoder.raw_decode(source, start)
        except json.JSONDecodeError as error:
            raise UnreadableError(
                f"{name}, line {error.lineno}: this is not JSON ({error.msg.removesuffix(' at')}). "
                "Correct it, or export the records again."
            ) from None
        yield line, value


def _first(fields: Sequence[str], names: Sequence[str]) -> str | None:
    return None if (at := first_named(fields, names)) is None else fields[at]


def _is_prose(value: _Json) -> bool:
    return isinstance(value, str) and (value.count(" ") >= _PROSE_WORDS or len(value) > 100)


def _records(value: _Json) -> list[_Record]:
    """Return the records, in any of the usual ways to arrange them."""
    if isinstance(value, list):
        if any(map(_is_prose, value)) and all(isinstance(item, str) for item in value):
            return [{"text": item} for item in value]
        return [record for item in value for record in _records(item) or [{}]]
    if not isinstance(value, dict):
        return []
    columns, rows = value.get("columns"), value.get("data")
    if isinstance(columns, list) and isinstance(rows, list):  # As pandas writes "split".
        names = list(map(str, columns))
        return [dict(zip(names, row, strict=False)) for row in rows if isinstance(row, list)]
    if field := _first(list(value), _TEXT_NAMES):
        is_sure = header_key(field) in TEXT_NAMES  # A "comment" may be about the records.
        table = _rows_of(value, value[field])
        return table or ([] if is_sure else _nested(value)) or [_flat(value)]
    if all(isinstance(item, str) for item in value.values()):
        is_texts = sum(map(_is_prose, value.values())) > max(len(value) / 2, 1)
        return [{"id": key, "text": item} for key, item in value.items()] if is_texts else [value]
    return _nested(value) or [value]


def _flat(record: _Record) -> _Record:
    """Return a record with what it lacks filled from its "meta" or "metadata"."""
    about = record.get(_first(list(record), ("meta", "metadata")) or "")
    return about | record if isinstance(about, dict) else record


def _rows_of(columns: _Record, texts: _Json) -> list[_Record]:
    """Return the rows of a table stored by columns, as pandas and R write by default."""
    if isinstance(texts, dict):
        tables = {name: each for name, each in columns.items() if isinstance(each, dict)}
        is_table = sum(each.keys() == texts.keys() for each in tables.values()) == len(columns)
        if is_table and (len(columns) > 1 or all(map(str.isdecimal, texts))):
            return [{name: each[row] for name, each in tables.items()} for row in texts]
    if isinstance(texts, list) and any(isinstance(item, dict) for item in texts):
        return _records(texts)
    lists = {name: each for name, each in columns.items() if isinstance(each, list)}
    if len(lists) == len(columns) > 1 and len(set(map(len, lists.values()))) == 1:
        return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    return []


def _nested(holder: _Record) -> list[_Record]:
    """Return records that are wrapped, keyed by their ids, or listed under their authors."""
    groups = {
        key: records
        for key, item in holder.items()
        if (records := _records(item)) and any(_first(list(each), _TEXT_NAMES) for each in records)
    }
    stated = _first([key for key in holder if key not in groups], _AUTHOR_NAMES)
    found = []
    for key, records in groups.items():
        for record in records:
            extra: _Record = {}
            is_keyed = isinstance(holder[key], dict) and len(records) == 1
            if is_keyed and not _first(list(record), ID_NAMES):
                extra["id"] = key
            if not _first(list(record), _AUTHOR_NAMES):
                if stated:
                    extra["author"] = holder[stated]
                elif len(groups) > 1 and isinstance(holder[key], list):
                    extra["author"] = key
            found.append(extra | record)
    return found


def _label(value: _Json) -> str:
    if isinstance(value, dict):
        value = value.get(_first(list(value), ("name", "username", "screenname", "id")) or "")
    if isinstance(value, list):
        return " & ".join(filter(None, map(_label, value)))
    return value.encode(errors="ignore").decode().strip() if isinstance(value, str) else ""
