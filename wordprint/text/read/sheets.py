"""Tables as people save them, read as text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import pandas as pd

from wordprint.errors import InputError
from wordprint.text.export import ID_HEADER, WORKBOOK_SUFFIXES, unescape
from wordprint.text.kinds import from_stylo
from wordprint.text.read.decoding import Decoder, decoding
from wordprint.text.read.files import MAX_FILE_BYTES, File, PathLike, read_file
from wordprint.text.read.workbooks import workbook_rows

TABLE_SUFFIXES = WORKBOOK_SUFFIXES | {".csv", ".tsv", ".tab"}
NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,'’\s]*(?:[eE][-+]?\d+)?\s*%?")
ID_NAMES = ("documentid", "id", "docid", "textid", "document", "doc", "filename", "file", "path")
AUTHOR_NAMES = (
    *("author", "authors", "authorname", "writer", "auteur", "autor", "autore", "автор", "作者"),
    *("creator", "label", "class"),
)
TEXT_NAMES = ("text", "texts", "fulltext", "content", "contents", "body", "texte", "texto")

_SEPARATORS = ("\t", ";", "|", ",", " ")
_SNIFFED_ROWS = 60


class Row(NamedTuple):
    """The cells of a row up to its last filled one, and where it stands in the file."""

    line: int
    cells: list[str]


class Sheet(NamedTuple):
    """The rows of a file that are not empty. A workbook has no separator."""

    name: str
    rows: list[Row]
    separator: str | None


def read_table(
    path: PathLike, *, encoding: str | None = None, expect: Collection[str] = ()
) -> pd.DataFrame:
    """Read CSV, TSV or a workbook with every cell as text.

    The separator and the header are found; a title above the header, empty rows and empty
    columns are passed over. Nothing is converted, so "NA" and "007" stay as they are.

    Parameters
    ----------
    path : path
        The file.
    encoding : str, optional
        The encoding, if the file is not Unicode.
    expect : collection of str, optional
        Column names, in any case and spacing, by which to recognise the header.

    Returns
    -------
    DataFrame
        Trimmed strings, "" where a cell is empty. The index holds line numbers, for messages.
    """
    with decoding(encoding) as decoder:
        return to_frame(read_sheet(read_file(path), decoder), expect)


def header_key(name: object) -> str:
    """Return a column's name for matching: "File Name" and "file_name" give "filename"."""
    return re.sub(r"[\W_]", "", str(name).casefold())


def first_named(headers: Iterable[object], names: Iterable[str]) -> int | None:
    """Return the position of the header whose `header_key` is the earliest of `names`."""
    keys = list(map(header_key, headers))
    return next((keys.index(name) for name in names if name in keys), None)


def read_sheet(file: File, decoder: Decoder) -> Sheet:
    """Return a file's rows and cells."""
    if file.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        sheet = Sheet(file.name, _filled(workbook_rows(file)), None)
    else:
        text = without_fence(decoder.decode(file))
        if stated := re.match(r'"?sep=(.)"?[,;]*(?=[\r\n])', text, re.IGNORECASE):
            text = text[stated.end() :]
            separator = stated[1]
        else:
            separator = _find_separator(text)
        sheet = Sheet(file.name, _text_rows(file.name, text, separator), separator)
    if not sheet.rows:
        raise InputError(f"{file.name} is empty. A table needs a header and at least one row.")
    margin = min(next(at for at, cell in enumerate(row.cells) if cell) for row in sheet.rows)
    if margin:
        return sheet._replace(rows=[Row(line, cells[margin:]) for line, cells in sheet.rows])
    return sheet


def without_fence(text: str) -> str:
    """Return text without the Markdown code fence that comes along with a copied table."""
    fenced = re.fullmatch(r"\s*```\w*(.*)```\s*", text, re.DOTALL)
    return fenced[1] if fenced else text


def _trimmed(cells: list[str]) -> list[str]:
    cells = [unescape(cell) if cell[:1] == "'" else cell for cell in map(str.strip, cells)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _parse(
    text: str, separator: str, *, strict: bool = False, quoted: bool = True
) -> Iterator[Row]:
    if csv.field_size_limit() < MAX_FILE_BYTES:  # A cell may hold a whole novel.
        csv.field_size_limit(MAX_FILE_BYTES)
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(
        lines,
        delimiter=separator,
        skipinitialspace=True,
        strict=strict,
        quoting=csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE,
    )
    line = 1
    try:
        for cells in reader:
            yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        raise csv.Error(line) from None


def _find_separator(text: str) -> str:
    """Return the separator that cuts most rows into the same number of cells."""
    if exported := re.match(rf"{ID_HEADER}([,;\t])", text):
        return exported[1]
    sample = text[:2_000_000]
    best = ","
    best_score = 0.0
    for separator in filter(sample.__contains__, _SEPARATORS):
        rows = (row.cells for row in _parse(sample, separator) if "".join(row.cells).strip())
        widths = [len(cells) for cells in islice(rows, _SNIFFED_ROWS)]
        if not (usual := Counter(width for width in widths if width > 1).most_common(1)):
            continue
        width, agreeing = usual[0]
        agreeing += widths[0] == width - 1 and width > 2  # R leaves out the corner cell.
        score = agreeing / max(len(widths), 2)
        score -= 0.01 * _breaks_quotes(sample, separator)  # An open quote swallows rows.
        # Spaces occur inside cells, so they separate only where nothing else does.
        if score > best_score and (separator != " " or (best_score < 0.5 and score > 0.5)):
            best, best_score = separator, score
    return best


def _breaks_quotes(text: str, separator: str) -> bool:
    try:
        list(islice(_parse(text, separator, strict=True), _SNIFFED_ROWS))
    except csv.Error:
        return True
    return False


def _text_rows(name: str, text: str, separator: str) -> list[Row]:
    try:
        rows = list(_parse(text, separator, strict=True))
    except csv.Error as error:
        unpadded = re.sub(rf'"[ \xa0]+(?={re.escape(separator)}|\r|\n|\Z)', '"', text)
        try:
            rows = list(_parse(unpadded, separator, strict=True))
        except csv.Error:
            if separator != "\t":
                raise InputError(
                    f"{name}, line {error}: a quotation mark is not closed, or stands inside a "
                    "quoted cell. Close it or double it, or save the table again as CSV."
                ) from None
            rows = list(_parse(text, separator, quoted=False))
    return _filled(rows)


def _filled(rows: Iterable[tuple[int, list[str]]]) -> list[Row]:
    filled = [(line, raw) for line, raw in rows if any(raw)]
    _label_character_ngrams([raw for _, raw in filled])
    return [Row(line, cells) for line, raw in filled if (cells := _trimmed(raw))]


def _label_character_ngrams(rows: list[list[str]]) -> None:
    """Relabel stylo's character n-grams, down the side or along the top, before trimming."""
    body = [cells for cells in rows if len(cells) > 1 and NUMBER.fullmatch(cells[1].strip())]
    if not body:
        return
    if labels := from_stylo([cells[0] for cells in body]):
        for cells, label in zip(body, labels, strict=True):
            cells[0] = label
    elif labels := from_stylo(rows[0][(corner := len(rows[0]) - len(body[0]) + 1) :]):
        rows[0][corner:] = labels


def find_header(rows: list[Row], expect: Collection[str] = ()) -> int:
    """Return the position of the first row that is not a title or a comment."""
    top = [row.cells for row in rows[:_SNIFFED_ROWS]]
    keys = set(map(header_key, expect))
    named = [len(keys.intersection(map(header_key, cells))) for cells in top[:20]] if keys else [0]
    if max(named) >= 2:
        return named.index(max(named))
    width = max(Counter(map(len, top)).items(), key=lambda item: item[::-1])[0]
    for at, cells in enumerate(top[:-1]):
        following = top[at + 1]
        if len(cells) >= width and (width < 3 or sum(map(bool, cells)) > 1):
            return at
        if len(cells) == width - 1 > 1 and any(map(NUMBER.fullmatch, following[1:])):
            return at
    return named.index(max(named))


def to_frame(sheet: Sheet, expect: Collection[str] = ()) -> pd.DataFrame:
    """Return the rows as a DataFrame under their header."""
    start = find_header(sheet.rows, expect)
    header = sheet.rows[start].cells
    body = sheet.rows[start + 1 :]
    body = [row for row in body if row.cells != header or len(header) < 2]  # Joined files.
    if not body:
        raise InputError(f"{sheet.name} has a header but no rows. Check that it was saved whole.")
    one_longer = all(len(row.cells) == len(header) + 1 for row in body)
    if one_longer:
        # Either R left out the corner above its row names, or the last column has no name.
        labelled = not header[0] or header_key(header[0]) in {*ID_NAMES, *map(header_key, expect)}
        numbered = [row.cells[0] for row in body] == [str(at + 1) for at in range(len(body))]
        labelled |= bool(NUMBER.fullmatch(body[0].cells[0])) and not numbered
        is_r = sheet.separator == " " or not labelled or (numbered and bool(expect))
        header = ["", *header] if is_r else [*header, ""]
    for line, cells in body:
        if len(cells) > len(header):
            raise InputError(
                f"{sheet.name}, line {line}: there are {len(cells)} cells, but the header on line "
                f"{sheet.rows[start].line} has {len(header)}. Name every column, and put quotation "
                "marks around cells that contain the separator."
            )
    frame = pd.DataFrame(
        [cells + [""] * (len(header) - len(cells)) for _, cells in body],
        index=pd.Index([row.line for row in body], name="line"),
        columns=header,
        dtype=object,
    )
    used = [bool(name) or any(frame.iloc[:, at]) for at, name in enumerate(header)]
    return frame if all(used) else frame.loc[:, used]
