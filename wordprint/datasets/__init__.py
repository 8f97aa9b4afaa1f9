"""Small tables of counts from four public-domain works.

``python -m benchmarks.datasets`` makes them from the texts; see docs/datasets.md for the sources.
"""

import csv
from importlib import resources

import numpy as np

from wordprint.text import Counts

__all__ = ["GILL_SWARTZ_WORDS", "federalist", "gilded_age", "red_chamber", "roman_de_la_rose"]

GILL_SWARTZ_WORDS = ("another", "also", "any", "and", "as", "on", "are", "voice", "an", "all")
"""The words of Table 6 in Gill and Swartz (2011)."""


def federalist() -> Counts:
    """Return the 85 Federalist papers: their 500 most frequent words, and `GILL_SWARTZ_WORDS`.

    The authors are Hamilton, Madison, Jay, "joint" and "disputed", as in Mosteller and Wallace.
    """
    return _load("federalist")


def gilded_age() -> tuple[Counts, Counts]:
    """Return the 63 chapters of The Gilded Age, and blocks of solo books by its two authors.

    The features are the 400 most frequent words, and punctuation. The chapters' authors follow
    Twain's letter of 28 February 1874: Twain, Warner, or "shared".
    """
    both = _load("gilded_age")
    known = both.select(slice(63, None))
    books = [name.rpartition("_")[0] for name in known.documents]
    labels = known.documents, known.features, known.authors, books
    return both.select(slice(63)), Counts(known.values, *labels, known.lengths)


def red_chamber() -> Counts:
    """Return the 120 chapters of Dream of the Red Chamber: the 300 most frequent characters.

    Tradition puts a new hand after chapter 80.
    """
    return _load("red_chamber")


def roman_de_la_rose() -> Counts:
    """Return the Roman de la Rose in 113 units of 200 lines: the 300 most frequent words.

    Jean de Meun takes over from Guillaume de Lorris at the end of unit 21.
    """
    return _load("roman_de_la_rose")


def _load(name: str) -> Counts:
    """Return the counts in a file of id, author, length and counts, the most frequent first."""
    text = resources.files(__name__).joinpath(f"{name}.csv").read_text("utf-8")
    header, *rows = csv.reader(text.splitlines())
    numbers = np.array([row[2:] for row in rows], np.int64)
    ids = [row[0] for row in rows]
    authors = [row[1] or None for row in rows]
    return Counts(numbers[:, 1:], ids, header[3:], authors, lengths=numbers[:, 0])
