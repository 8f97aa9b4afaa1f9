"""``python -m benchmarks.exploring``: the coverage of contrast's intervals."""

import warnings

import numpy as np
from scipy import sparse

import wordprint as wp
from benchmarks.harness import corpora
from wordprint.exploration import contrasts


def coverage() -> None:
    """Print how often an interval holds zero, when both groups are drawn from one set of works."""
    print("| corpus | works | Zeta | log ratio |\n|---|---|---|---|")
    rng = np.random.default_rng(0)
    for name in ("novels", "polish_novels", "english_plays"):
        corpus = wp.read_corpus(corpora() / name)
        whole = wp.count(corpus, top=500)
        blocks = wp.count(corpus.blocks(2000), vocabulary=whole.vocabulary)
        tables = {
            contrasts.zeta: (blocks.dense() > 0, np.ones(len(blocks)), blocks.sources),
            contrasts.log_ratios: (whole.dense(), whole.lengths.astype(float), whole.sources),
        }
        for sizes in ((3, 3), (3, 15), (20, 20)):
            shares = []
            for measure, (rows, lengths, works) in tables.items():
                pool = contrasts.by_work(sparse.csr_array(rows), lengths, np.array(works))
                held = []
                for _ in range(100):
                    drawn = np.split(rng.permutation(len(corpus))[: sum(sizes)], sizes[:1])
                    found = measure(
                        *(contrasts.Works(pool.totals[at], pool.sizes[at]) for at in drawn)
                    )
                    held.append(np.mean((found["lower"] <= 0) & (found["upper"] >= 0)))
                shares.append(f"{np.mean(held):.3f}")
            print(f"| {name} | {sizes[0]} and {sizes[1]} | {' | '.join(shares)} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", wp.InputWarning)
    coverage()
