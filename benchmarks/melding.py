"""Clustering the draws of the seven-text study, beside a loop over SciPy's linkage.

Run as a module, it also prints the two studies of docs/melding.md.
"""

import argparse
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

from benchmarks.harness import Comparison, corpora, measure, print_table

_DRAWS = 50_000
_TEXTS = 7
_BLOCKS = 10
_QUANTILE = 0.8
_SEED = 1


def _rates() -> np.ndarray:
    from wordprint.melding import simulate_texts
    from wordprint.melding.block_multinomial import BlockMultinomial
    from wordprint.posterior.convert import pooled_draws

    model = BlockMultinomial(simulate_texts(random_seed=_SEED))
    return pooled_draws(model.fit(_DRAWS, chains=1, random_seed=_SEED), "rates")


def _wordprint() -> Callable[[], np.ndarray]:
    from wordprint.melding import Jeffreys, Ward
    from wordprint.melding.partitioning import cluster_draws

    rates = _rates()
    ward = Ward(np.repeat(range(_TEXTS), _BLOCKS), _QUANTILE)
    return lambda: cluster_draws(rates, Jeffreys(), ward, _TEXTS, jobs=1)


def _divergences(rates: np.ndarray) -> np.ndarray:
    cross = rates @ np.log(rates).T
    own = np.diag(cross)
    return np.maximum(own[:, None] + own - cross - cross.T, 0)


def _same_method() -> Callable[[], np.ndarray]:
    """Do the same job. Texts of equally many blocks can be the leaves of SciPy's Ward tree."""
    rates = _rates()
    texts = np.repeat(range(_TEXTS), _BLOCKS)
    pairs = {size: np.triu_indices(size, 1) for size in range(_BLOCKS, len(texts) + 1, _BLOCKS)}

    def limit(matrix: np.ndarray, members: np.ndarray) -> float:
        blocks = np.flatnonzero(members[texts])
        first, second = pairs[len(blocks)]
        return float(np.quantile(matrix[blocks[first], blocks[second]], _QUANTILE))

    def cluster(draw: np.ndarray) -> np.ndarray:
        matrix = _divergences(draw)
        sums = matrix.reshape(_TEXTS, _BLOCKS, _TEXTS, _BLOCKS).sum(axis=(1, 3))
        heights = (sums - (np.diag(sums)[:, None] + np.diag(sums)) / 2) / _BLOCKS
        labels = np.arange(_TEXTS)
        # A height can be slightly negative. Adding 1 to all of them leaves the tree as it is.
        tree = linkage(np.sqrt(1 + squareform(heights, checks=False)), "ward")
        for merged, (a, b, height, _) in enumerate(tree, _TEXTS):
            if all(height**2 - 1 > limit(matrix, labels == side) for side in (a, b)):
                break
            labels[(labels == a) | (labels == b)] = merged
        return labels

    return lambda: np.array([cluster(draw) for draw in rates])


def _bare_linkage() -> Callable[[], None]:
    """Do less: a tree of the blocks, cut at a fixed height."""
    rates = _rates()

    def job() -> None:
        for draw in rates:
            distances = np.sqrt(squareform(_divergences(draw), checks=False))
            fcluster(linkage(distances, "ward"), 0.5, "distance")

    return job


def run() -> list[Comparison]:
    """Time the step from draws of rates to partitions, on one core and the same draws."""
    ours = measure(_wordprint, repeats=3)
    # The loops have nothing to compile, so their first call is as fast as any.
    same = measure(_same_method, repeats=0)
    bare = measure(_bare_linkage, repeats=0)
    together = [labels[:, :, None] == labels[:, None] for labels in (ours.value, same.value)]
    agreeing = (together[0] == together[1]).all(axis=(1, 2)).sum()
    job = f"Ward's method on {_DRAWS:,} draws of seven texts"
    return [
        Comparison(
            job, ours, "SciPy linkage loop", same, 10, note=f"{agreeing:,} partitions agree"
        ),
        Comparison(job, ours, "the same without the stopping rule", bare, note="peer does less"),
    ]


def seven_texts(samples: int = 40, jobs: int | None = None) -> pd.DataFrame:
    """Return quantiles over samples of the study's probabilities and diagnostics."""
    from wordprint.melding import seven_text_study

    study = seven_text_study(samples, _DRAWS, random_seed=_SEED, jobs=jobs)
    truth = study["truth"].unstack()
    raised = (truth["strong"] > truth[["none", "mild"]].max(axis=1)).sum()
    print(f"The strong score raises the true partition in {raised} of {samples} samples.")
    return study.groupby("score", sort=False).quantile(np.array([0.05, 0.25, 0.5, 0.75, 0.95]))


def football(jobs: int | None = None) -> pd.DataFrame:
    """Return each team's probability of the top cluster: plain, with the score, and pinned."""
    from wordprint.melding import RankingAgreement
    from wordprint.melding.davidson import Davidson

    folder = corpora() / "football"
    points = pd.read_csv(folder / "rankings.csv", index_col="team")["points"]
    pin = pd.Series(3.0, points.index).mask(points.index == points.idxmax(), 1e-3)
    columns: dict[str, pd.DataFrame] = {}
    for name, sigma in {"free": 3.0, "pinned": pin}.items():
        model = Davidson(folder / "matches.csv", points, sigma=sigma)
        result = model.fit(_DRAWS // 4, random_seed=_SEED, jobs=jobs)
        plain = model.melding(result, prior_draws=10 * _DRAWS, random_seed=_SEED, jobs=jobs)
        scored = plain.with_score(RankingAgreement(points))
        columns |= {name: plain.top_cluster(), f"{name}, scored": scored.top_cluster()}
        print(
            f"{name}: tie {model.tie:.2f}, home advantage {model.home_advantage:.2f}; "
            f"importance ESS {result.attrs['importance_ess']:,.0f}, "
            f"k {result.attrs['importance_pareto_k']:.2f}; "
            f"melding ESS {scored.ess:,.0f}, k {scored.pareto_k:.2f}\n{scored.levels()}"
        )
    return pd.concat(columns, axis=1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["speed", "texts", "football"])
    parser.add_argument("--samples", type=int, default=40, help="sets of seven texts")
    parser.add_argument("--jobs", type=int, help="cores for the two studies")
    options = parser.parse_args()
    if options.only in (None, "speed"):
        print_table(run())
    if options.only in (None, "texts"):
        print(seven_texts(options.samples, options.jobs).round(3).to_string())
    if options.only in (None, "football"):
        print(football(options.jobs).round(3).to_string())
