"""The kinds of feature: how they are asked for, and how their columns are labelled."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from wordprint.errors import InputError

MAX_SIZE = 12
LONGEST_LENGTH = 10
WORD_LENGTHS = (*map(str, range(1, LONGEST_LENGTH)), f"{LONGEST_LENGTH}+")
VISIBLE_SPACE = "␣"
PARAGRAPH = "¶"

_UNSIZED = ("lengths", "punctuation", "word-tags")
_SIZE_OPTIONAL = ("words", "tokens", "chars", "typed", "shapes", "lemmas", "tags")
_SIZE_NEEDED = ("prefixes", "suffixes", "prefix-tags", "suffix-tags")


class Kind(NamedTuple):
    """One representation of a text, such as character 4-grams."""

    name: str
    size: int = 1

    def __str__(self) -> str:
        sized = self.size > 1 or self.name in _SIZE_NEEDED
        return f"{self.name}:{self.size}" if sized else self.name

    @property
    def needs_tags(self) -> bool:
        """Tell whether parts of speech are needed."""
        return self.name.endswith("tags")

    @property
    def needs_annotation(self) -> bool:
        """Tell whether the running text alone is not enough."""
        return self.needs_tags or self.name == "lemmas"

    @property
    def prefix(self) -> str:
        """Return what the labels of this kind start with."""
        return "" if self == WORDS else str(self).replace(":", "") + ":"

    @property
    def other_label(self) -> str:
        """Return the label of the column for everything of this kind that has none."""
        return f"(other {str(self).replace(':', '')})"


WORDS = Kind("words")


def parse_kinds(features: str | Iterable[str]) -> tuple[Kind, ...]:
    """Return the kinds that ``"words+chars:4"`` or ``["words", "chars:4"]`` names."""
    given = list(features) if isinstance(features, list | tuple) else [features]
    names = [name.strip().lower() for item in given for name in str(item).split("+")]
    return tuple(dict.fromkeys(_parse_kind(name) for name in names or [""]))


def _parse_kind(text: str) -> Kind:
    name, colon, size = (part.strip() for part in text.partition(":"))
    if not colon and name in _UNSIZED + _SIZE_OPTIONAL:
        return Kind(name)
    if name in _SIZE_OPTIONAL + _SIZE_NEEDED:
        if size.isdecimal() and 1 <= int(size) <= MAX_SIZE:
            return Kind(name, int(size))
        raise InputError(f"The features {text!r} need a size from 1 to {MAX_SIZE}, as in {name}:3.")
    raise InputError(
        f"Unknown features {text!r}. Choose among words, lengths, punctuation, words:N, tokens:N, "
        "chars:N, typed:N, shapes:N, prefixes:N, suffixes:N, lemmas:N, tags:N, word-tags, "
        "prefix-tags:N and suffix-tags:N, and join several with +. A list of words to count is "
        "given as `words`."
    )


def parse_label(label: str) -> tuple[Kind, str]:
    """Return the kind of a column and the item that it counts."""
    head, _, item = label.partition(":")
    kind = _kind_named(head) if item and "\n" not in item else None
    return (WORDS, label) if kind is None else (kind, item)


@lru_cache(maxsize=256)
def _kind_named(head: str) -> Kind | None:
    match = re.fullmatch(r"([a-z-]+)(\d*)", head)
    if match and match[1] in _UNSIZED + _SIZE_OPTIONAL + _SIZE_NEEDED:
        return Kind(match[1], int(match[2] or 1))
    return None


def from_stylo(entries: Sequence[str]) -> list[str] | None:
    """Return labels for stylo's character n-grams, or None if these are something else.

    stylo puts a space between the characters, so that ``"  t h"`` is ``chars3:␣th``. An editor may
    have trimmed one end of each, and the other end then tells where the spaces were.
    """
    if all(entry.endswith(" ") for entry in entries):
        entries = [entry.rstrip(" ") for entry in entries]
    width = max(map(len, entries), default=0)
    if len(entries) < 2 or not width % 2 or width > 2 * MAX_SIZE:
        return None
    starts, ends = (any(entry[at] == " " for entry in entries if entry) for at in (0, -1))
    if width == 1 and not starts:
        return None
    if starts != ends:
        entries = [entry.ljust(width) if starts else entry.rjust(width) for entry in entries]
    if any(len(entry) != width or entry[1::2].strip(" ") for entry in entries):
        return None
    prefix = Kind("chars", width // 2 + 1).prefix
    return [prefix + entry[::2].replace(" ", VISIBLE_SPACE) for entry in entries]
