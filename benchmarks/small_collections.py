"""How `cluster` fares on small collections: ``python -m benchmarks.small_collections``.

The first corpora chose the model's settings. The others had no part in them.
"""

import itertools
import warnings
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

import wordprint as wp
from benchmarks.harness import corpora
from wordprint.analyses.authors.sensitivity import interval

Shelf = dict[str, list[str]]  # Each author's works.

CHOSE_SETTINGS = ("novels", "polish_novels", "english_plays", "russian_plays", "latin/known")
N_AUTHORS = (1, 2, 3, 4, 6, 8)
CUTS = ("books", "samples", "passages")
DRAWS = 150
STORIES_IN_A_WORK = 6


def shelf_of(name: str) -> Shelf:
    """Return the works of each author in a folder."""
    corpus = wp.read_corpus(corpora() / name)
    shelf = defaultdict(list)
    for author, text in zip(corpus.authors, corpus.texts, strict=True):
        shelf[str(author)].append(text)
    return shelf


def held_out_shelves() -> Iterator[tuple[str, Shelf]]:
    """Yield runs of news stories of about 3,000 words, and fan fiction in five languages."""
    size = STORIES_IN_A_WORK
    news = {
        author: ["\n\n".join(stories[at : at + size]) for at in range(0, len(stories) - size, size)]
        for author, stories in shelf_of("reuters_c50/test").items()
    }
    for _ in range(5):
        yield "news", news
    for problem in sorted((corpora() / "pan18_train").glob("problem*[13579]")):
        candidates = sorted(problem.glob("candidate*"))
        yield "fan fiction", {each.name: list(wp.read_corpus(each).texts) for each in candidates}


def pieces(text: str, cut: str, rng: np.random.Generator) -> list[str]:
    """Return a work whole, 3,000 words of it, or four passages of 2,000."""
    if cut == "books":
        return [text]
    words = text.split()
    size, number = (3000, 1) if cut == "samples" else (2000, 4)
    starts = size * rng.permutation(len(words) // size)[:number]
    return [" ".join(words[start : start + size]) for start in starts]


def collections(
    shelf: Shelf, cut: str, rng: np.random.Generator
) -> Iterator[list[tuple[str, str]]]:
    """Yield the shuffled (author, text) pairs of three works each by each number of authors."""
    eligible = [author for author, works in shelf.items() if len(works) >= 3]
    for n_authors in (n for n in N_AUTHORS if n <= len(eligible)):
        pairs = [
            (author, piece)
            for author in rng.permutation(eligible)[:n_authors]
            for work in rng.permutation(len(shelf[author]))[:3]
            for piece in pieces(shelf[author][work], cut, rng)
        ]
        yield [pairs[at] for at in rng.permutation(len(pairs))]


def score(pairs: list[tuple[str, str]]) -> dict[str, float]:
    """Cluster texts under blank names, and compare with their authors."""
    texts = {str(at): text for at, (_, text) in enumerate(pairs)}
    found = wp.analyses.cluster(texts, draws=DRAWS, random_seed=1, jobs=1)
    truth = np.array([pairs[int(at)][0] for at in found.labels.index])
    ranked = found.n_clusters.sort_values(ascending=False)
    errors = found.coclustering.to_numpy() - (truth[:, None] == truth)
    return {
        "coverage": len(set(truth)) in ranked.index[ranked.cumsum() - ranked < 0.9],
        "Brier": np.mean(errors[np.triu_indices(len(truth), 1)] ** 2),
        "ARI": adjusted_rand_score(truth, found.labels),
        "at most two": found.n_clusters.loc[:2].sum(),
    }


def print_scores(rows: dict[str, list[dict[str, float]]]) -> None:
    """Print the mean scores of each kind of collection."""
    print("| texts | collections | coverage | Brier | ARI |\n" + "|---" * 5 + "|")
    for name, scores in rows.items():
        means = pd.DataFrame(scores).mean()[["coverage", "Brier", "ARI"]]
        print(f"| {name} | {len(scores)} | {' | '.join(f'{x:.2f}' for x in means)} |", flush=True)


def print_whole_corpora() -> None:
    """Print the number of hands found in whole corpora, beside the true one."""
    print("| corpus | authors | hands | 95% interval | ARI |\n" + "|---" * 5 + "|")
    for name in ("federalist", "oz", *CHOSE_SETTINGS):
        corpus = wp.read_corpus(corpora() / name)
        corpus = corpus.select([author != "joint" for author in corpus.authors])
        found = wp.analyses.cluster(corpus, random_seed=1, jobs=1)
        truth = ["Madison" if author == "disputed" else author for author in corpus.authors]
        low, high = interval(found.n_clusters)
        hands = f"{len(set(truth))} | {found.n_clusters.idxmax()} | {low} to {high}"
        print(f"| {name} | {hands} | {adjusted_rand_score(truth, found.labels):.2f} |", flush=True)


def main() -> None:
    """Print the scores of both groups of corpora, and of one author's works."""
    warnings.simplefilter("ignore", wp.WordprintWarning)
    rng = np.random.default_rng(0)
    rows: dict[str, list[dict[str, float]]] = defaultdict(list)
    for name, shelf in held_out_shelves():
        rows[name] += map(score, collections(shelf, "books", rng))
    print_scores(rows)

    shelves = [shelf_of(name) for name in CHOSE_SETTINGS]
    rows.clear()
    for cut, shelf, _ in itertools.product(CUTS, shelves, range(2)):
        rows[cut] += map(score, collections(shelf, cut, rng))
    print_scores(rows)

    shelves += [shelf_of("oz"), shelf_of("gilded_age/known")]
    alone = [[("", text) for text in works] for shelf in shelves for works in shelf.values()]
    few = [score(pairs)["at most two"] >= 0.5 for pairs in alone if len(pairs) >= 4]
    print(f"\nOne author's 4 or more works get 0.5 for at most two hands: {sum(few)} of {len(few)}")
    print_whole_corpora()


if __name__ == "__main__":
    main()
