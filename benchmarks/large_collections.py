"""How `cluster` fares on whole corpora: ``python -m benchmarks.large_collections``.

Each background is rebuilt without the authors who are scored.
"""

import time
import warnings

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import normalize, scale

import wordprint as wp
from benchmarks.backgrounds import corpus_of
from benchmarks.harness import corpora
from benchmarks.small_collections import HELD_OUT, Pairs, Shelf, score, shelf_of
from wordprint.population.population import Population

CORPORA = {
    "novels": "english_novels",
    "english_plays": "english_plays",
    "latin/known": "latin_prose",
    "federalist": "english_nonfiction",
    "oz": "english_novels",
    "russian_plays": "russian_novels",
    "polish_novels": None,
}
DRAWS = 250
_STORIES_EACH = 40


def without(name: str, authors: set[str]) -> Population:
    """Return a built-in population without any author whose name ends as one of these does."""
    corpus = corpus_of(name)
    ends = tuple(author.lower()[-6:] for author in authors)
    kept = [not str(author).lower().endswith(ends) for author in corpus.authors]
    return Population.learn(corpus.select(kept), name)


def _pairs(shelf: Shelf) -> Pairs:
    return [(by, text) for by, works in shelf.items() for text in works]


def print_row(name: str, pairs: Pairs, population: Population | None) -> None:
    """Print the number of hands found, beside the true one."""
    found = score(pairs, population, DRAWS)
    authors, style = len({author for author, _ in pairs}), population and population.name
    print(f"| {name} | {style} | {authors} | {found['hands']} | {found['ARI']:.2f} |", flush=True)


def print_uneven() -> None:
    """Print every other author of each held-out corpus. Many of them have a single work."""
    print("\n| corpus | background | authors | hands | ARI |\n" + "|---" * 5 + "|")
    for name in HELD_OUT:
        shelf = dict(list(shelf_of(corpus_of(name)).items())[::2])
        pairs = _pairs(shelf)
        for population in (without(name, set(shelf)), None):
            print_row(f"{name}, {len(pairs)} works", pairs, population)


def print_stories() -> None:
    """Print how 2,000 news stories are grouped by default, and by Ward's method told the number."""
    stories = wp.read_corpus(corpora() / "reuters_c50/train")
    stories = stories.select(np.arange(len(stories)) % 50 < _STORIES_EACH)
    began = time.perf_counter()
    found = wp.analyses.cluster(stories, random_seed=1)
    seconds = time.perf_counter() - began
    counts = wp.count(stories.select(list(found.labels.index)), top=1000)
    tree = linkage(normalize(scale(counts.dense() / counts.lengths[:, None])), "ward")
    ours, wards = (
        adjusted_rand_score(counts.authors, labels)
        for labels in (found.labels, fcluster(tree, len(set(counts.authors)), "maxclust"))
    )
    print(f"\nNews, against {found.background}: ARI {ours:.2f} (Ward {wards:.2f}), {seconds:.0f} s")
    print(found.answer, found.result.attrs["convergence"])


def main() -> None:
    """Print each corpus's scores, those of one author's works, and those of news stories."""
    warnings.simplefilter("ignore", wp.WordprintWarning)
    print("| corpus | background | authors | hands | ARI |\n" + "|---" * 5 + "|")
    alone = {}
    for name, background in CORPORA.items():
        shelf = shelf_of(wp.read_corpus(corpora() / name))
        shelf.pop("joint", None)
        if "disputed" in shelf:
            shelf["Madison"] += shelf.pop("disputed")
        population = None if background is None else without(background, set(shelf))
        print_row(name, _pairs(shelf), population)
        for author, works in shelf.items():
            if len(works) >= 4:
                alone[author] = score([(author, text) for text in works], population)["at most two"]
    for name in ("french_plays", "german_plays"):
        shelf = dict([each for each in shelf_of(corpus_of(name)).items() if len(each[1]) > 2][:25])
        print_row(name, _pairs(shelf), without(name, set(shelf)))
    few = [author for author, chance in alone.items() if chance < 0.5]
    print(f"\nOf {len(alone)} authors alone, 'at most two hands' gets under 0.5 for: {few}")
    print_uneven()
    print_stories()


if __name__ == "__main__":
    main()
