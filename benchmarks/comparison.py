"""How often `wordprint.compare` puts the model that made the data first, or ties it.

``python -m benchmarks.comparison [DATASETS]`` simulates that many tables from each model of counts
in each regime. ``python -m benchmarks.comparison red-chamber`` shows which rows hold on real prose.
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import wordprint as wp
from wordprint.models.common.base import Model
from wordprint.text import CountsLike

DOCUMENTS = 24
FEATURES = 8
WORDS = 200
REGIMES = ("far", "close")
_CLOSENESS = 200  # Two authors then differ about as much as two documents by one of them.
_OVERDISPERSED = ", Dirichlet-multinomial"


def _blocks(counts: CountsLike) -> Model:
    return wp.BlockMultinomial(counts, np.arange(len(wp.as_counts(counts))) // 2)


MODELS: dict[str, Callable[[CountsLike], Model]] = {
    "SingleAuthor": wp.SingleAuthor,
    "ChangePoint": wp.ChangePoint,
    "MultipleChangePoints": wp.MultipleChangePoints,
    "TwoComponentMixture": wp.TwoComponentMixture,
    "HiddenMarkov": wp.HiddenMarkov,
    "DirichletProcessMixture": wp.DirichletProcessMixture,
    "BlockMultinomial": _blocks,
    **{
        model.__name__ + _OVERDISPERSED: partial(model, likelihood="dirichlet-multinomial")
        for model in (wp.ChangePoint, wp.TwoComponentMixture, wp.DirichletProcessMixture)
    },
}
_GAUSSIAN_FAMILIES: tuple[dict[str, Callable[[CountsLike], Model]], ...] = (
    {model.__name__: model for model in (wp.GaussianChangePoint, wp.GaussianMultipleChangePoints)},
    {
        model.__name__: model
        for model in (wp.GaussianTwoComponentMixture, wp.GaussianDirichletProcessMixture)
    },
)


def draw_authors(model: str, rng: np.random.Generator) -> np.ndarray:
    """Draw each document's author from a model's default prior."""
    position = np.arange(DOCUMENTS)
    authors = np.zeros(DOCUMENTS, int)
    match model:
        case "ChangePoint":
            authors[position > rng.integers(DOCUMENTS)] = 1
        case "MultipleChangePoints":
            changes = min(rng.geometric(0.5) - 1, DOCUMENTS - 1)
            authors = np.isin(position, rng.choice(position[1:], changes, replace=False)).cumsum()
        case "TwoComponentMixture":
            authors[rng.random(DOCUMENTS) > rng.uniform(0.5, 1)] = 1
        case "HiddenMarkov":
            stay = rng.beta(4, 1, 2)
            for i in position[1:]:
                authors[i] = authors[i - 1] ^ (rng.random() > stay[authors[i - 1]])
        case "DirichletProcessMixture":
            alpha = rng.uniform(0, 3)
            for i in position[1:]:
                weights = np.append(np.bincount(authors[:i]), alpha)
                authors[i] = rng.choice(len(weights), p=weights / weights.sum())
        case "BlockMultinomial":
            authors = position
    return authors


def simulate(truth: str, regime: str, rng: np.random.Generator) -> np.ndarray:
    """Draw a table. Authors are "far" under a flat prior, or "close" about Zipf's law."""
    concentration = np.ones(FEATURES)
    # The blocks' prior has no setting; close blocks are one Dirichlet-multinomial author.
    if regime == "close" and truth != "BlockMultinomial":
        zipf = 1 / np.arange(1, FEATURES + 1)
        concentration = _CLOSENESS * zipf / zipf.sum()
    authors = draw_authors(truth.removesuffix(_OVERDISPERSED), rng)
    rates = rng.dirichlet(concentration, DOCUMENTS)[authors]
    if truth.endswith(_OVERDISPERSED):
        precision = rng.lognormal(np.log(1000), 2)
        rates = np.array([rng.dirichlet(precision * each) for each in rates])
    return rng.multinomial(WORDS, rates)


def trial(truth: str, regime: str, rng: np.random.Generator) -> pd.DataFrame:
    """Fit every model, with its default priors, to one simulated table, and compare the fits."""
    counts = simulate(truth, regime, rng)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wp.errors.WordprintWarning)
        fits = {
            name: model(counts).fit(300, tune=100, chains=1, random_seed=rng, jobs=1)
            for name, model in MODELS.items()
        }
        return wp.compare(fits)


def recovery(datasets: int) -> None:
    """Print how often the truth is best or tied, and how many of the other models are worse."""
    print("| data from | authors | best or tie | best | rivals called worse |")
    print("|---" * 5 + "|")
    for row, truth in enumerate(MODELS):
        for column, regime in enumerate(REGIMES):
            rng = np.random.default_rng([row, column])
            verdicts = pd.DataFrame([trial(truth, regime, rng)["verdict"] for _ in range(datasets)])
            own = verdicts.pop(truth)
            print(
                f"| {truth} | {regime} | {(own != 'worse').sum()} of {datasets} "
                f"| {(own == 'best').sum()} | {(verdicts == 'worse').to_numpy().mean():.0%} |",
                flush=True,
            )


def red_chamber() -> None:
    """Print each model's method and unreliable documents, and the time to compare its family."""
    counts = wp.datasets.red_chamber()
    warnings.simplefilter("ignore", wp.errors.WordprintWarning)
    for family in (MODELS, *_GAUSSIAN_FAMILIES):
        fits = {
            name: model(counts).fit(500, tune=500, chains=2, random_seed=1, jobs=1)
            for name, model in family.items()
        }
        started = time.process_time()
        table = wp.compare(fits)[["elpd_loo", "method", "unreliable", "max_pareto_k"]]
        seconds = time.process_time() - started
        table["converged"] = [bool(fits[name].attrs["converged"]) for name in table.index]
        print(f"{table.round(2).to_string()}\nCompared in {seconds:.1f} s.\n", flush=True)


if __name__ == "__main__":
    match sys.argv[1:]:
        case []:
            recovery(10)
        case [number] if number.isdigit():
            recovery(int(number))
        case ["red-chamber"]:
            red_chamber()
        case _:
            sys.exit("usage: python -m benchmarks.comparison [DATASETS | red-chamber]")
