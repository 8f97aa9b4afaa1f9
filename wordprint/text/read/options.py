"""The options for reading texts, checked."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from wordprint.errors import InputError
from wordprint.option import subset
from wordprint.text.messages import listing
from wordprint.text.read.decoding import decoding
from wordprint.text.read.files import PathLike, read_file
from wordprint.text.read.reading import Reading
from wordprint.text.read.sheets import Row, header_key, read_sheet
from wordprint.text.tokens import as_counted
from wordprint.text.treatment import FOLDS, KEPT, Treatment, chosen

ReplacementsLike: TypeAlias = PathLike | Mapping[str, str]

_HEADERS = (
    {"from", "old", "variant", "original", "find", "search", "spelling", "word", "form", "source"},
    {"to", "new", "standard", "modern", "replace", "replacement", "normalised", "normalized"},
)


@dataclass(frozen=True)
class Options:
    """The options of `Reading`, checked.

    An `inherited` treatment is that of earlier texts. Texts that stay `whole` will not be cut.
    """

    by: str | None = None
    header_authors: bool = False
    join: bool = False
    treatment: Treatment = field(default_factory=Treatment)
    inherited: bool = False
    whole: bool = False

    def given(self) -> list[str]:
        """Return the names of the options that the user set."""
        treatment = Treatment() if self.inherited else self.treatment
        values = {"by": self.by, "header_authors": self.header_authors, "join": self.join}
        return [name for name, value in (values | vars(treatment)).items() if value]


def reading_options(options: Reading) -> Options:
    """Return those of a question's options that concern reading, checked."""
    whole = all(dict(options).get(key, "") is None for key in ("block", "split"))
    return replace(checked_options(subset(Reading, options)), whole=whole)


def checked_options(reading: Reading) -> Options:
    """Return the options checked, with the table of replacements read."""
    if unknown := sorted(reading.keys() - Reading.__optional_keys__):
        raise TypeError(f"Unexpected keyword argument {listing(map(repr, unknown))}.")
    by = reading.get("by")
    if by is not None and not (isinstance(by, str) and by.strip()):
        raise InputError(f"by names a unit such as act, scene, chapter or speaker, not {by!r}.")
    treatment = Treatment(
        chosen(reading.get("keep"), KEPT, "keep"),
        chosen(reading.get("fold"), FOLDS, "fold"),
        _replacements(reading.get("replacements")),
        bool(reading.get("segmented")),
        bool(reading.get("verbatim")),
    )
    header_authors = bool(reading.get("header_authors"))
    return Options(by and by.strip().lower(), header_authors, bool(reading.get("join")), treatment)


def options_like(earlier: Treatment, options: Options) -> Options:
    """Return the options for new texts that must be treated as some earlier ones were."""
    if (treatment := earlier.updated(options.treatment)) != earlier:
        raise InputError(
            f"The earlier texts were read with {earlier}, and new ones must be read alike, not "
            f"with {options.treatment}. Leave these options out, or start from the earlier texts."
        )
    return replace(options, treatment=treatment, inherited=True)


def _replacements(given: ReplacementsLike | None) -> tuple[tuple[str, str], ...]:
    if given is None:
        return ()
    if isinstance(given, str | os.PathLike):
        return _checked_pairs(_rows(given))
    if not isinstance(given, Mapping) or not all(
        isinstance(side, str) for pair in given.items() for side in pair
    ):
        raise InputError("replacements must be a dict of strings, or the path of a table.")
    return _checked_pairs(("replacements", old, new) for old, new in given.items())


def _rows(path: PathLike) -> list[tuple[str, str, str]]:
    with decoding(None) as decoder:
        sheet = read_sheet(read_file(path), decoder)
    rows = [row for row in sheet.rows if not row.cells[0].startswith("#")]
    for at, (_, header) in enumerate(rows[:5]):
        keys = list(map(header_key, header))
        old, new = (
            next((n for n, key in enumerate(keys) if key in side), None) for side in _HEADERS
        )
        if old is not None and new is not None:
            body = [
                (line, cells + [""] * len(header))
                for line, cells in rows[at + 1 :]
                if cells != header
            ]
            rows = [
                Row(line, [cells[old], cells[new]] if cells[new] else [cells[old]])
                for line, cells in body
            ]
            break
    for line, cells in rows:
        # With a star, one cell deletes letters. Without, it is likelier a lost separator.
        if len(cells) > 2 or (len(cells) == 1 and "*" not in cells[0]):
            raise InputError(
                f"{sheet.name}, line {line}: expected two cells, a spelling and its replacement, "
                f"not {listing(map(repr, cells), 4)}. Or head two columns 'from' and 'to'."
            )
    if not rows:
        raise InputError(f"{sheet.name} lists no replacements. Give a row such as: doe,do")
    return [(f"{sheet.name}, line {line}", cells[0], "".join(cells[1:])) for line, cells in rows]


def _checked_pairs(rows: Iterable[tuple[str, str, str]]) -> tuple[tuple[str, str], ...]:
    pairs: dict[str, str] = {}
    for where, *sides in rows:
        old, new = map(as_counted, sides)
        if not old.strip("* ") or "*" in old.strip("*"):
            raise InputError(
                f"{where}: cannot replace {old!r}. Give a word or phrase, with a * at either end "
                "if it may be part of a longer word."
            )
        if pairs.setdefault(old, new.strip("*")) != new.strip("*"):
            raise InputError(f"{where}: {old!r} has two replacements. Keep one.")
    return tuple(sorted(pairs.items()))
