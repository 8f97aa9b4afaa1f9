"""Time and memory of the papers' engines, at the usual size and at ten times it."""

from collections.abc import Callable, Iterator

import numpy as np

import wordprint as wp
from benchmarks.harness import Comparison, measure, zipf_rates


def _table(n_documents: int, n_features: int, n_authors: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    authors = np.arange(n_documents) * n_authors // n_documents
    return rng.multinomial(1000, zipf_rates(n_authors, n_features, 0.4, rng)[authors]), authors


def _cluster(name: str, n_documents: int, n_features: int, n_authors: int) -> Callable[[], str]:
    from sklearn.metrics import adjusted_rand_score

    counts, authors = _table(n_documents, n_features, n_authors)
    getattr(wp, name)(counts[:20]).fit(10, tune=10)  # Compiles.

    def job() -> str:
        posterior = getattr(wp, name)(counts).fit(200, tune=100, random_seed=1, jobs=1).posterior
        worst = min(adjusted_rand_score(authors, z) for z in posterior["partition"].values[:, -1])
        return f"4 x 300 iterations; ARI of the worst chain {worst:.3f}"

    return job


def _locate(name: str, n_documents: int, n_features: int, n_authors: int) -> Callable[[], str]:
    counts, _ = _table(n_documents, n_features, n_authors)
    return lambda: f"change found after {getattr(wp, name)(counts).location().argmax() + 1:,}"


def run() -> Iterator[Comparison]:
    """Run each model at two sizes."""
    for prepare, name, sizes, n_features, n_authors in (
        (_cluster, "DirichletProcessMixture", (1000, 10_000), 500, 20),
        (_locate, "ChangePoint", (10_000, 100_000), 100, 2),
    ):
        for size in sizes:
            ours = measure(prepare, name, size, n_features, n_authors, repeats=0)
            yield Comparison(f"{name}, {size:,} x {n_features}", ours, note=ours.value)
