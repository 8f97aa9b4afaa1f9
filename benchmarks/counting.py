"""From files to word and character 4-gram counts, beside scikit-learn's CountVectorizer."""

from collections.abc import Callable
from pathlib import Path

from benchmarks.harness import Comparison, corpora, measure, measure_ours

_CORPORA = {"99 novels": "novels", "2,500 Reuters stories": "reuters_c50/train"}
_STEPS = "wordprint.text.read.cleaning.steps"
# The peer's settings that count the same things: runs of letters, and 4-grams across words.
_PEER_SETTINGS: dict[str, dict[str, object]] = {
    "words": {"token_pattern": r"[^\W\d_]+"},
    "chars:4": {"analyzer": "char", "ngram_range": (4, 4)},
}


def _wordprint(folder: Path, features: str) -> Callable[[], int]:
    from wordprint.text import count

    return lambda: int(count(folder, features, jobs=1).values.sum())


def _count_vectorizer(folder: Path, features: str) -> Callable[[], int]:
    from sklearn.feature_extraction.text import CountVectorizer

    vectorizer = CountVectorizer(input="filename", **_PEER_SETTINGS[features])
    return lambda: int(vectorizer.fit_transform(sorted(folder.rglob("*.txt"))).sum())


def _unchecked(folder: Path, features: str) -> Callable[[], int]:
    """Count without the guard, the mends and the search for formats that are refused."""
    from unittest.mock import patch

    count = _wordprint(folder, features)

    def unchecked() -> int:
        with (
            patch("wordprint.text.read.cleaning.guard.doubt_about", lambda text: None),
            patch(f"{_STEPS}.mend_printing", lambda text: (text, (), {})),
            patch(f"{_STEPS}.mend_characters", lambda text: (text, ())),
            patch("wordprint.text.read.formats.registry.refuse_foreign", lambda *_: None),
        ):
            return count()

    return unchecked


def run() -> list[Comparison]:
    """Time both on one core, which is all that CountVectorizer can use, keeping every feature."""
    comparisons = []
    for name, path in _CORPORA.items():
        for features in _PEER_SETTINGS:
            ours = measure_ours(_wordprint, corpora() / path, features, repeats=3)
            theirs = measure(_count_vectorizer, corpora() / path, features, repeats=3)
            # Totals of 4-grams differ a little, because only wordprint evens out typography.
            note = f"counted {ours.value:,} / {theirs.value:,}"
            job = f"files to {features}, {name}"
            comparisons.append(Comparison(job, ours, "CountVectorizer", theirs, 2, note=note))
        ours, bare = (
            measure(how, corpora() / path, "words", repeats=5) for how in (_wordprint, _unchecked)
        )
        comparisons.append(
            Comparison(f"checks of the text, {name}", ours, "unchecked", bare, 1 / 1.15)
        )
    return comparisons
