"""Numbers as they are typed in a table: with thousands separators or decimal commas."""

import re
from collections.abc import Iterable

from wordprint.text.messages import warn
from wordprint.text.read.sheets import NUMBER

_SPACED_THOUSANDS = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_GROUPED = r"[-+]?[1-9]\d{0,2}(?:M\d{3})+|[1-9]\d?(?:M\d\d)+M\d{3}"


def parse_numbers(name: str, cells: Iterable[str], separator: str | None) -> dict[str, float]:
    """Return the value of each distinct cell that is a number.

    A point or comma is a thousands separator only if the whole table agrees: it stands before
    groups of three digits everywhere.
    """
    plain = {
        cell: _SPACED_THOUSANDS.sub("", cell).replace("−", "-").rstrip("% \xa0")
        for cell in cells
        if NUMBER.fullmatch(cell)
    }
    spellings = set(plain.values())
    thousands = [mark for mark in ",." if _groups_thousands(mark, spellings, separator)]
    if len(thousands) == 2:  # "1,234" beside "1.234": one of them is a fraction.
        thousands = [","]
    for mark in thousands:
        example = min(text for text in spellings if mark in text)
        if (mark == "." or separator == ";") and not {",", "."} <= set(example):
            warn(
                f"{name}: read {example} as {example.replace(mark, '')}, with {mark!r} between "
                "thousands. If it is a decimal mark, these are frequencies and counts are needed."
            )
    values = {}
    for cell, text in plain.items():
        for mark in thousands:
            text = text.replace(mark, "")
        try:
            values[cell] = float(text.replace(",", "."))
        except ValueError:
            continue
    return values


def _groups_thousands(mark: str, spellings: set[str], separator: str | None) -> bool:
    other = "." if mark == "," else ","
    grouped = re.compile(f"(?:{_GROUPED.replace('M', re.escape(mark))})(?:[{other}]\\d+)?")
    marked = [text for text in spellings if mark in text]
    if not marked or not all(map(grouped.fullmatch, marked)):
        return False
    if any(text.count(mark) > 1 or other in text for text in marked):
        return True
    if mark == "," and separator != ";":
        return True
    # Frequencies rounded to three decimals would have decimals in every cell.
    has_whole = any(text.isdecimal() and text.strip("0") for text in spellings)
    return has_whole and separator in (";", "\t", "|")
