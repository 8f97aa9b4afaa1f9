"""Lists of words, one on each line or as stylo writes them."""

import re

from wordprint.errors import InputError
from wordprint.text.kinds import VISIBLE_SPACE, from_stylo
from wordprint.text.messages import warn
from wordprint.text.read.decoding import decoding
from wordprint.text.read.files import PathLike, read_file
from wordprint.text.read.sheets import NUMBER, TABLE_SUFFIXES, header_key, read_sheet, without_fence
from wordprint.text.tokens import as_counted
from wordprint.text.typography import normalise

_HEADERS = {"word", "words", "feature", "features", "token", "term", "functionwords", "wordlist"}
_LONGEST_PHRASE = 6


def read_words(path: PathLike, *, encoding: str | None = None) -> list[str]:
    """Read a word list, in lower case and without repeats.

    Entries stand on lines of their own, or between commas, semicolons or tabs. What follows a
    ``#`` is a comment, and numbers, such as ranks or frequencies beside the words, are ignored.
    A first row such as "word" is a header only in a CSV file or workbook, or above numbers.
    stylo's character n-grams are returned as labels, such as "chars3:the".
    """
    file = read_file(path)
    is_table = file.suffix in TABLE_SUFFIXES
    with decoding(encoding) as decoder:
        if is_table:
            rows = [row.cells for row in read_sheet(file, decoder).rows]
        else:
            lines = normalise(without_fence(decoder.decode(file))).split("\n")
            listed = [line for line in lines if line.strip() and not line.startswith("#")]
            labels = from_stylo(listed)
            if labels and VISIBLE_SPACE in "".join(labels):  # Otherwise they may be phrases.
                return list(dict.fromkeys(map(as_counted, labels)))
            rows = [re.split("[,;\t、]", line.partition("#")[0]) for line in lines]
    rows = [[cell.strip().strip('"') for cell in row] for row in rows if row[0][:1] != "#"]
    rows = [row for row in rows if any(row)]
    has_numbers = any(NUMBER.fullmatch(cell) for row in rows for cell in row)
    if is_table or has_numbers:
        rows = _under_header(rows)
    entries = [_without_numbers(cell) for row in rows for cell in row]
    entries = [entry for entry in entries if entry]
    is_spelt_out = len(entries) > 1 and from_stylo([" ".join(entry) for entry in entries])
    if len(entries) == 1 or (entries and min(map(len, entries)) > 2 and not is_spelt_out):
        entries = [[word] for entry in entries for word in entry]  # Separated by spaces alone.
    for entry in entries:
        if len(entry) > _LONGEST_PHRASE:
            warn(f"{file.name}: '{' '.join(entry)[:60]}' is taken as one phrase to count.")
    if not entries:
        raise InputError(f"{file.name} lists no words. Put one on each line, without a # in front.")
    return list(dict.fromkeys(as_counted(" ".join(entry)) for entry in entries))


def _without_numbers(cell: str) -> list[str]:
    return [part.strip('"') for part in cell.split() if not NUMBER.fullmatch(part)]


def _under_header(rows: list[list[str]]) -> list[list[str]]:
    for at, row in enumerate(rows[:5]):
        columns = [column for column, cell in enumerate(row) if header_key(cell) in _HEADERS]
        is_title = all(" " in above[0] for above in rows[:at])
        if columns and is_title and not any(map(NUMBER.fullmatch, row)):
            return [below[columns[0] : columns[0] + 1] for below in rows[at + 1 :]]
    return rows
