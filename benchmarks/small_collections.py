"""How `cluster` fares on small collections: ``python -m benchmarks.small_collections``.

The corpora had no part in choosing its settings, and each background is rebuilt without the
authors who are scored. The coverages go to the file from which `cluster` quotes them.
"""

import itertools
import json
import warnings
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

import wordprint as wp
from benchmarks.backgrounds import corpus_of
from wordprint.analyses.authors.track_record import RECORD
from wordprint.population.population import FEATURES, Population

Shelf = dict[str, list[str]]  # Each author's works.
Pairs = list[tuple[str, str]]  # Authors and texts.

HELD_OUT = (
    "french_novels",
    "french_plays",
    "german_novels",
    "german_plays",
    "portuguese_novels",
    "russian_novels",
)
N_AUTHORS = (1, 2, 3, 4, 6, 8)
CUTS = ("books", "samples", "passages")
DRAWS = 100
_SHORTEST_WORK = 8000


def shelf_of(corpus: wp.Corpus) -> Shelf:
    """Return the works of each author."""
    shelf = defaultdict(list)
    for author, text in zip(corpus.authors, corpus.texts, strict=True):
        shelf[str(author)].append(text)
    return shelf


def held_out(name: str) -> tuple[Shelf, Population]:
    """Return some authors with three long works, and the population of all the others."""
    corpus = corpus_of(name)
    long = corpus.select([len(text.split()) >= _SHORTEST_WORK for text in corpus.texts])
    eligible = [(author, works) for author, works in shelf_of(long).items() if len(works) >= 3]
    shelf = dict(eligible[: max(N_AUTHORS)])
    others = corpus.select([author not in shelf for author in corpus.authors])
    return shelf, Population.learn(others, name)


def pieces(text: str, cut: str, rng: np.random.Generator) -> list[str]:
    """Return a work whole, 3,000 words of it, four passages of 2,000, or a note of 100."""
    if cut == "books":
        return [text]
    words = text.split()
    size, number = {"samples": (3000, 1), "passages": (2000, 4), "notes": (100, 1)}[cut]
    starts = size * rng.permutation(len(words) // size)[:number]
    return [" ".join(words[start : start + size]) for start in starts]


def collections(shelf: Shelf, cut: str, rng: np.random.Generator) -> Iterator[Pairs]:
    """Yield three works each by each number of authors, shuffled."""
    for n_authors in (n for n in N_AUTHORS if n <= len(shelf)):
        pairs = [
            (author, piece)
            for author in rng.permutation(list(shelf))[:n_authors]
            for work in rng.permutation(len(shelf[author]))[:3]
            for piece in pieces(shelf[author][work], cut, rng)
        ]
        yield [pairs[at] for at in rng.permutation(len(pairs))]


def score(pairs: Pairs, population: Population | None, draws: int = DRAWS) -> dict[str, float]:
    """Cluster texts under blank names, and compare with their authors."""
    texts = {str(at): text for at, (_, text) in enumerate(pairs)}
    if population is None:
        result = wp.analyses.cluster(texts, background=None, draws=draws, random_seed=1).result
    else:
        model = wp.AuthorshipModel(wp.count(texts, FEATURES), "unordered", background=population)
        result = model.fit(draws, tune=draws, random_seed=1, complete=False)
    labels, chances = wp.point_partition(result), wp.n_clusters(result)
    truth = np.array([pairs[int(at)][0] for at in labels.index])
    ranked = chances.sort_values(ascending=False)
    upper = np.triu_indices(len(truth), 1)
    together, is_same = wp.coclustering(result).to_numpy()[upper], (truth[:, None] == truth)[upper]
    return {
        "coverage": len(set(truth)) in ranked.index[ranked.cumsum() - ranked < 0.9],
        "Brier": np.mean((together - is_same) ** 2),
        "ARI": adjusted_rand_score(truth, labels),
        "hands": chances.idxmax(),
        "at most two": chances.loc[:2].sum(),
        "pairs": len(together),
        "sure": np.sum(together > 0.9),
        "sure and wrong": np.sum((together > 0.9) & ~is_same),
    }


def main() -> None:
    """Print the scores with a background and without, and record the coverages."""
    warnings.simplefilter("ignore", wp.WordprintWarning)
    rows = []
    for name in HELD_OUT:
        shelf, population = held_out(name)
        for cut, turn in itertools.product((*CUTS, "notes"), range(2)):
            for pairs in collections(shelf, cut, np.random.default_rng(turn)):
                rows.append({"style": "background", "texts": cut, **score(pairs, population)})
                if not turn:
                    rows.append({"style": "at hand", "texts": cut, **score(pairs, None)})
    groups = pd.DataFrame(rows).groupby(["style", "texts"], sort=False)
    table = groups[["coverage", "Brier", "ARI"]].mean().round(2).assign(collections=groups.size())
    print(table.join(groups[["pairs", "sure", "sure and wrong"]].sum()).sort_index().to_string())
    held, tried = groups["coverage"].sum(), groups.size()
    record = {
        style: {cut: [int(held[style, cut]), int(tried[style, cut])] for cut in CUTS}
        for style in ("background", "at hand")
    }
    RECORD.write_text(json.dumps(record) + "\n", "utf-8")


if __name__ == "__main__":
    main()
