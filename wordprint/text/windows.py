"""Blocks that overlap. Their names say which words they hold, so a saved table still tells."""

import re
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from wordprint.errors import InputError

WHY_SEPARATE = (
    "The model takes each block for separate evidence, so it would count the shared words more "
    "than once, and be too sure. Cut the text without overlap."
)
_NAME = re.compile(r"(.*)_words_(\d+)-(\d+)(?:_\d+)*", re.DOTALL)


class Window(NamedTuple):
    """The words of a text from the `first` to the `last`, counted from 1."""

    text: str
    first: int
    last: int

    def __str__(self) -> str:
        return f"{self.text}_words_{self.first}-{self.last}"


def window_of(name: object) -> Window | None:
    """Return the window that a document is, or was cut from."""
    match = _NAME.fullmatch(str(name))
    return Window(match[1], int(match[2]), int(match[3])) if match else None


def require_no_overlap(overlap: int) -> None:
    """Refuse an overlap where no blocks are cut."""
    if overlap:
        raise InputError("Only blocks can overlap. Give their size too, with --block WORDS.")


def require_separate(documents: Iterable[object], why: str = WHY_SEPARATE) -> None:
    """Refuse documents of which two share some of their words."""
    windows = sorted(set(filter(None, map(window_of, documents))))
    for one, other in pairwise(windows):
        if one.text == other.text and other.first <= one.last:
            raise InputError(f"The blocks overlap, as {one} and {other} do. {why}")
