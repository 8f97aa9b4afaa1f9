"""Make the bundled tables of counts from the corpora: ``python -m benchmarks.datasets``."""

from pathlib import Path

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


if __name__ == "__main__":
    for name in FEATURES:
        counts = count_work(corpora() / name)
        table = counts.to_frame().rename_axis("document_id")
        table.insert(0, "author_name", counts.authors if name == "federalist" else None)
        table.insert(1, "word_count", counts.lengths)
        table.to_csv(Path(wp.datasets.__file__).with_name(f"{name}.csv"), lineterminator="\n")
