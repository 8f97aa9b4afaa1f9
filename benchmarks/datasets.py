"""Make the bundled tables of counts from the corpora: ``python -m benchmarks.datasets``."""

from pathlib import Path

import pandas as pd

import wordprint as wp
from benchmarks.harness import corpora

FEATURES = {"federalist": 500, "red_chamber": 300, "roman_de_la_rose": 300}


def count_work(folder: Path) -> wp.Counts:
    """Count one work as its bundled table does."""
    counts = wp.count(folder)
    extra = wp.datasets.GILL_SWARTZ_WORDS if folder.name == "federalist" else ()
    return counts.select(
        features=list(dict.fromkeys([*counts.features[: FEATURES[folder.name]], *extra]))
    )


def count_gilded_age(folder: Path) -> wp.Counts:
    """Count the chapters, and after them the solo books in blocks, on one choice of words."""
    chapters = wp.read_corpus(folder / "chapters")
    hands = pd.read_csv(folder / "truth.csv", index_col="id")["author"].fillna("shared")[
        list(chapters.ids)
    ]
    known = wp.read_corpus(folder / "known").blocks(2500)
    both = wp.Corpus(
        chapters.ids + known.ids, chapters.texts + known.texts, (*hands, *known.authors)
    )
    return wp.count(both, "words+punctuation", top=400)


def write(name: str, counts: wp.Counts, authors: bool) -> None:
    """Replace a bundled table."""
    table = counts.to_frame().rename_axis("document_id")
    table.insert(0, "author_name", counts.authors if authors else None)
    table.insert(1, "word_count", counts.lengths)
    table.to_csv(Path(wp.datasets.__file__).with_name(f"{name}.csv"), lineterminator="\n")


if __name__ == "__main__":
    for work in FEATURES:
        write(work, count_work(corpora() / work), work == "federalist")
    write("gilded_age", count_gilded_age(corpora() / "gilded_age"), True)
