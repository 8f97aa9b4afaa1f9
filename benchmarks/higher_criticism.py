"""Higher Criticism beside TwoSampleHC, and at the size of its paper.

Run ``python -m benchmarks.higher_criticism``.
"""

import importlib.util
import warnings
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.harness import Comparison, corpora, measure, measure_ours, print_table
from wordprint.discrepancy import higher_criticism, pairwise
from wordprint.errors import InputWarning
from wordprint.text import count, read_corpus

_PEER_PAIRS = 2000
_CHECKED_PAIRS = 200
_CORPORA = {
    "Reuters stories": ("reuters_c50/train", None),
    "2,000-word blocks of novels": ("novels", 2000),
    "whole novels": ("novels", None),
}


def _tables(name: str, top: int) -> tuple[np.ndarray, np.ndarray]:
    folder, block = _CORPORA[name]
    corpus = read_corpus(corpora() / folder)
    counts = count(corpus.blocks(block) if block else corpus, top=top, jobs=1)
    return counts.dense(), counts.pool().dense()


def _some_pairs(documents: np.ndarray, authors: np.ndarray, size: int) -> np.ndarray:
    return np.random.default_rng(0).integers((len(documents), len(authors)), size=(size, 2))


def _ours(name: str, top: int) -> Callable:
    documents, authors = _tables(name, top)
    return lambda: pairwise(documents, authors, jobs=1).to_numpy()


def _peer(name: str, top: int) -> Callable:
    from TwoSampleHC import HC, two_sample_pvals

    documents, authors = _tables(name, top)
    pairs = _some_pairs(documents, authors, _PEER_PAIRS)
    return lambda: [HC(two_sample_pvals(documents[d], authors[a])).HCstar(0.25) for d, a in pairs]


def _largest_error(name: str, top: int, scores: np.ndarray) -> float:
    """Hold the fast scores against those from the incomplete beta function."""
    documents, authors = _tables(name, top)
    pairs = _some_pairs(documents, authors, _CHECKED_PAIRS)
    return max(
        abs(scores[d, a] - higher_criticism(documents[d], authors[a]).score) for d, a in pairs
    )


def _zipfian(n_works: int, n_authors: int, n_words: int) -> Callable:
    """Simulate works of 74,000 words on average, with rates that vary by author and by work."""
    rng = np.random.default_rng(0)
    rates = rng.lognormal(0.0, 0.3, (n_authors, n_words)) / np.arange(3, n_words + 3)
    labels = np.arange(n_works) % n_authors
    works = np.empty((n_works, n_words), np.int64)
    for work, author in enumerate(labels):
        own = rates[author] * rng.lognormal(0.0, 0.3, n_words)
        works[work] = rng.multinomial(10_000 + int(rng.exponential(64_000)), own / own.sum())
    authors = np.array([works[labels == author].sum(axis=0) for author in range(n_authors)])
    return lambda: pairwise(works, authors, jobs=1).size


def against_peers() -> Iterator[Comparison]:
    """Score all documents against all authors; the peer, being slow, a sample of those pairs."""
    warnings.simplefilter("ignore", InputWarning)  # Blocks leave out the ends of the novels.
    for name in _CORPORA:
        for top in (500, 3000):
            ours = measure_ours(_ours, name, top, repeats=5)
            installed = importlib.util.find_spec("TwoSampleHC")
            theirs = measure(_peer, name, top, repeats=2) if installed else None
            note = (
                f"{ours.value.size / ours.seconds:,.0f} pairs a second; "
                f"error {_largest_error(name, top, ours.value):.0e}"
            )
            job = f"Higher Criticism, {name}, {top:,} words"
            work = (ours.value.size, _PEER_PAIRS)
            yield Comparison(job, ours, "TwoSampleHC", theirs, 75, work, note)


def at_scale() -> Iterator[Comparison]:
    """Score the paper's largest collection, and one with a tenth of its works."""
    for shape in ((1_105, 488, 3_000), (11_050, 488, 3_000)):
        run = measure(_zipfian, *shape, repeats=0)
        job = f"Higher Criticism, {' x '.join(f'{size:,}' for size in shape)}"
        yield Comparison(job, run, note=f"{run.value:,} pairs; compiling included")


def run() -> Iterator[Comparison]:
    """Yield every row."""
    yield from against_peers()
    yield from at_scale()


if __name__ == "__main__":
    print_table(run())
