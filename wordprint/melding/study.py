"""Swartz's simulation study of seven texts, repeated over many samples."""

import warnings
from functools import partial

import numpy as np
import pandas as pd

from wordprint.checks import require_whole
from wordprint.errors import ConvergenceWarning
from wordprint.melding.block_multinomial import BlockMultinomial
from wordprint.melding.scores import Apart, Exactly, FewClusters, Together
from wordprint.melding.simulation import simulate_texts
from wordprint.runtime.parallel import Seed, parallel_map, resolve_seed, spawn_generators

TRUTH = Exactly([1, 2, 3], [4, 5], [6, 7])
PAPERS_EVENT = Together(1, 2, 3) & Apart([1, 2, 3], [4, 5, 6])
MILD_SCORE = (
    FewClusters()
    + sum(Together(*pair) for pair in [(1, 2), (1, 3), (2, 3), (4, 5)])
    + sum(Apart(text, [1, 2, 3]) for text in (4, 5, 6))
)
STRONG_SCORE = 1 + 19 * TRUTH


def seven_text_study(
    samples: int = 20,
    draws: int = 10_000,
    *,
    prior_weight: float = 1.0,
    random_seed: Seed = None,
    jobs: int | None = None,
) -> pd.DataFrame:
    """Return how probable the truth is under each score, in fresh simulations of seven texts.

    The mild score gives points for few clusters and for some pairs; the strong one favours the
    true partition 20 to 1.

    Parameters
    ----------
    samples : int
        Sets of seven texts. They run in parallel, on a Dask cluster if joblib is set to one.
    draws : int
        Posterior draws, and as many prior draws, for each sample.
    prior_weight : float
        As in `wordprint.BlockMultinomial`.
    random_seed : int or numpy.random.Generator, optional
    jobs : int, optional

    Returns
    -------
    pandas.DataFrame
        A row for each ``sample`` and ``score`` ("none", "mild", "strong"). ``truth`` is the
        probability of the true partition. ``event`` is that of the event which the paper reports:
        texts 1 to 3 share an author who wrote none of 4 to 6. Each has its Monte Carlo error, and
        ``ess`` and ``pareto_k`` describe the weights, in place of warnings.
    """
    require_whole(samples, "samples")
    generators = spawn_generators(resolve_seed(random_seed), samples)
    task = partial(_one_sample, draws, prior_weight)
    tables = parallel_map(task, generators, jobs=jobs, label="Simulating", prefer="processes")
    return pd.concat(tables, keys=range(samples), names=["sample", "score"])


def _one_sample(draws: int, prior_weight: float, rng: np.random.Generator) -> pd.DataFrame:
    model = BlockMultinomial(simulate_texts(random_seed=rng), prior_weight=prior_weight)
    rows = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        result = model.fit(draws, chains=1, random_seed=rng, jobs=1)
        plain = model.melding(result, prior_draws=draws, random_seed=rng, jobs=1)
        for name, score in {"none": None, "mild": MILD_SCORE, "strong": STRONG_SCORE}.items():
            melding = plain.with_score(score)
            estimates = *melding.probability(TRUTH), *melding.probability(PAPERS_EVENT)
            rows[name] = (*estimates, melding.ess, melding.pareto_k)
    columns = ["truth", "truth_mcse", "event", "event_mcse", "ess", "pareto_k"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)
