"""The whole of `attribute` on the cross-book protocol, reading included, beside a character SVM."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Comparison, corpora, measure, measure_ours

_BLOCK_WORDS = 2000


def write_cross_book(folder: Path) -> tuple[Path, Path]:
    """Write the known novels and the unknown blocks as files, and return their two folders."""
    from benchmarks.attribution import cross_book

    folders = folder / "known", folder / "unknown"
    for each, corpus in zip(folders, cross_book(corpora()), strict=True):
        each.mkdir()
        for name, text in zip(corpus.ids, corpus.texts, strict=True):
            (each / f"{name}.txt").write_text(text, "utf-8")
    return folders


def write_french(folder: Path) -> tuple[Path, Path]:
    """Write French novels likewise. Few authors have two, so each novel's last third is unknown."""
    from wordprint import read_corpus

    novels = read_corpus(corpora() / "backgrounds" / "french_novels.zip")
    folders = folder / "connus", folder / "inconnus"
    for each in folders:
        each.mkdir()
    for at, (author, text) in enumerate(zip(novels.authors, novels.texts, strict=True)):
        name = f"{str(author).replace('_', '-')}_{at}"
        words = text.split(" ")
        cut = 2 * len(words) // 3
        (folders[0] / f"{name}.txt").write_text(" ".join(words[:cut]), "utf-8")
        for start in range(cut, len(words) - _BLOCK_WORDS + 1, _BLOCK_WORDS):
            block = " ".join(words[start : start + _BLOCK_WORDS])
            (folders[1] / f"{name}_{start}.txt").write_text(block, "utf-8")
    return folders


def _author(name: str) -> str:
    return name.partition("_")[0]


def _ours(known: Path, unknown: Path, jobs: int) -> Callable[[], float]:
    from wordprint.analyses import attribute

    def job() -> float:
        authors = attribute(known, unknown, random_seed=0, jobs=jobs).authors
        return float(np.mean(authors == authors.index.map(_author)))

    return job


def _svm(known: Path, unknown: Path) -> Callable[[], float]:
    from sklearn.feature_extraction.text import TfidfVectorizer
    from sklearn.pipeline import make_pipeline
    from sklearn.svm import LinearSVC

    def job() -> float:
        blocks = []
        authors = []
        for path in sorted(known.iterdir()):
            words = path.read_text("utf-8").split()
            for start in range(0, len(words) - _BLOCK_WORDS + 1, _BLOCK_WORDS):
                blocks.append(" ".join(words[start : start + _BLOCK_WORDS]))
                authors.append(_author(path.name))
        features = TfidfVectorizer(
            analyzer="char", ngram_range=(3, 4), max_features=30_000, sublinear_tf=True
        )
        pipeline = make_pipeline(features, LinearSVC()).fit(blocks, authors)
        paths = sorted(unknown.iterdir())
        answers = pipeline.predict([path.read_text("utf-8") for path in paths])
        return float(np.mean(answers == [_author(path.name) for path in paths]))

    return job


def run() -> Iterator[Comparison]:
    """Yield one core against the SVM, and two cores against one."""
    with tempfile.TemporaryDirectory() as scratch:
        for kind, write in (("French novels", write_french), ("cross-book", write_cross_book)):
            folders = write(Path(scratch))
            one = measure_ours(_ours, *folders, 1)
            svm = measure(_svm, *folders, repeats=0)
            note = f"accuracy {one.value:.3f} / {svm.value:.3f}"
            yield Comparison(f"`attribute`, {kind}", one, "scikit-learn's SVM", svm, 3, note=note)
        two = measure_ours(_ours, *folders, 2, cores=2)
        yield Comparison("`attribute` on two cores", two, "itself on one", one, 1.6)
