"""What a format finds in a file: one document or several."""

from collections.abc import Sequence
from typing import NamedTuple

from wordprint.text.annotation import Annotation, Token

SAMPLE = 20_000  # The characters by which a format is recognised.


class Document(NamedTuple):
    """A running text, and what its file says about it."""

    text: str
    work: str | None = None  # Its name among the works of a collection; "" if it has none.
    member: int = 0  # Which of those works it is.
    unit: str | None = None  # Its place in the work, such as "2.3".
    author: str | None = None
    tokens: Sequence[Token] = ()  # As a `Draft` gives them. Cleaning makes them the annotation.
    annotation: Annotation | None = None
    annotated_as: str | None = None  # The format, where the reader should be told of it.
    notes: tuple[tuple[str, str], ...] = ()  # A warning with {} in it, and what belongs there.
    units: tuple[str, ...] | None = None  # Those by which it can be cut, if it is an edition.


def lines_of(source: str) -> list[str]:
    """Return the lines, split at the line ends of any system and at nothing else."""
    return source.replace("\r\n", "\n").replace("\r", "\n").split("\n")
