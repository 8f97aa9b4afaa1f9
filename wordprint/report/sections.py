"""What a page is made of. Each kind of block is set by the macro of its name in blocks.html."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from wordprint.report.figures import Figure
from wordprint.text.features.concordance import Example
from wordprint.text.kinds import WORDS, parse_label


@dataclass(frozen=True)
class Paragraph:
    """Plain text. Like everything else on the page, it is never read as markup."""

    text: str


@dataclass(frozen=True)
class Caution:
    """A warning, set off from the text around it."""

    text: str


@dataclass(frozen=True)
class Subheading:
    """A heading inside a section."""

    text: str


@dataclass(frozen=True)
class Code:
    """Something to copy and run."""

    text: str


@dataclass(frozen=True)
class Facts:
    """Sentences, each after its name."""

    entries: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class References:
    """The works that are cited."""

    works: Sequence[str]


@dataclass(frozen=True)
class Table:
    """The head of a table, all of which is in the CSV file of that name."""

    name: str
    frame: pd.DataFrame
    most_rows: int


@dataclass(frozen=True)
class Figures:
    """Figures, given by a function so that a failure to prepare them loses nothing else."""

    prepare: Callable[[], Sequence[Figure]]


class Word(NamedTuple):
    """A feature, what it does, and where it can be seen."""

    feature: str
    note: str
    examples: Sequence[Example]

    @property
    def parts(self) -> tuple[str, str]:
        """The feature as it is written, and its kind unless it is a word."""
        kind, item = parse_label(self.feature)
        return item, "" if kind == WORDS else str(kind)


@dataclass(frozen=True)
class Words:
    """Features under a heading, each with its examples in context."""

    heading: str
    words: Sequence[Word]


class Run(NamedTuple):
    """A stretch of a user's text, with any colour behind it and a note on pointing at it."""

    text: str
    colour: str = ""
    note: str = ""


class Part(NamedTuple):
    """Runs with a `mark` in the ribbon. One that has a `colour` of its own shows its heading."""

    heading: str
    mark: str
    colour: str
    runs: Sequence[Run]

    @property
    def size(self) -> int:
        """Its number of characters."""
        return sum(len(run.text) for run in self.runs)


@dataclass(frozen=True)
class Shaded:
    """A text in colours, under their meanings and a ribbon of links to its parts."""

    legend: Sequence[tuple[str, str]]
    parts: Sequence[Part]


Block = (
    Paragraph | Caution | Subheading | Code | Facts | References | Table | Figures | Words | Shaded
)


class Section(NamedTuple):
    """Blocks under a heading, which may be empty. Links reach it by its anchor."""

    anchor: str
    heading: str
    blocks: Sequence[Block]
