"""How often `GaussianChangePoint`'s 90% interval holds the drift that made the counts."""

import warnings

import numpy as np

import wordprint as wp

RUNS = 200
LENGTH = 100_000


def covers(n_documents: int, n_features: int, rng: np.random.Generator) -> bool:
    """Draw root frequencies that drift about one level, and fit their counts."""
    drift = rng.random()
    errors = rng.normal(size=(n_documents, n_features))
    for at in range(1, n_documents):
        errors[at] = drift * errors[at - 1] + np.sqrt(1 - drift**2) * errors[at]
    table = np.round(LENGTH * (0.1 + 0.01 * errors) ** 2).astype(int)
    counts = wp.Counts(
        table, range(n_documents), range(n_features), lengths=np.full(n_documents, LENGTH)
    )
    result = wp.GaussianChangePoint(counts).fit(200, chains=1, random_seed=rng, jobs=1)
    low, high = np.quantile(result.posterior["drift"], [0.05, 0.95])
    return bool(low <= drift <= high)


def main() -> None:
    """Print the table."""
    warnings.simplefilter("ignore", wp.WordprintWarning)
    rng = np.random.default_rng(0)
    print(f"| documents | features | coverage in {RUNS} runs |\n|---|---|---|")
    for shape in ((12, 10), (40, 40)):
        coverage = np.mean([covers(*shape, rng) for _ in range(RUNS)])
        print(f"| {shape[0]} | {shape[1]} | {coverage:.2f} |")


if __name__ == "__main__":
    main()
