"""Effective draws per second of the two-component mixture, beside nutpie."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import wordprint as wp
from benchmarks.harness import (
    Comparison,
    measure,
    measure_ours,
    prepare_nutpie,
    worst_ess,
    zipf_rates,
)


def simulated_table() -> np.ndarray:
    """Return 425 x 25 counts, shaped like the paper's: unequal chapters, overlapping authors."""
    rng = np.random.default_rng(0)
    rates = zipf_rates(2, 25, 0.2, rng)
    lengths = rng.lognormal(np.log(280), 0.6, 425).astype(int)
    return rng.multinomial(lengths, rates[(rng.random(425) < 0.25).astype(int)])


def _ours(counts: np.ndarray, draws: int) -> Callable[[], dict[str, np.ndarray]]:
    def job() -> dict[str, np.ndarray]:
        result = wp.TwoComponentMixture(counts).fit(draws, tune=500, random_seed=1, jobs=1)
        return {name: result.posterior[name].values for name in ("share", "rates")}

    return job


def _sampler(counts: np.ndarray, draws: int) -> Callable[[], dict[str, np.ndarray]]:
    from wordprint.inference.mixture import gibbs
    from wordprint.runtime.chains import run_chains

    target = gibbs.TwoComponents(counts, np.ones(counts.shape[1]), wp.priors.Beta(1, 1), True)
    chain = partial(gibbs.sample, target, draws, 500)
    return partial(run_chains, chain, 4, 1, 1)


def _nutpie(counts: np.ndarray, draws: int) -> Callable[[], dict[str, np.ndarray]]:
    return prepare_nutpie(wp.TwoComponentMixture(counts).build(), draws)


def _effective_draws(posterior: dict[str, np.ndarray]) -> float:
    share = posterior["share"]
    return worst_ess(np.dstack([share, posterior["rates"].reshape(*share.shape, -1)]))


def run() -> Iterator[Comparison]:
    """Compare on the share and all 50 rates, with the same number of draws.

    The peer only samples. Our `fit` also diagnoses, checks dispersion and finds the evidence.
    """
    counts = simulated_table()
    theirs = measure(_nutpie, counts, 5000, repeats=0)
    runs = {
        "sampling": measure(_sampler, counts, 5000, repeats=5),
        "all of `fit`": measure_ours(_ours, counts, 5000, repeats=5),
    }
    for part, ours in runs.items():
        earlier_work = _effective_draws(ours.earlier.value) if ours.earlier else None
        work = _effective_draws(ours.value), _effective_draws(theirs.value)
        note = f"effective draws {work[0]:,.0f} / {work[1]:,.0f}"
        job = f"two-component mixture, 425 x 25, {part}"
        yield Comparison(job, ours, "PyMC with nutpie", theirs, 50, work, note, earlier_work)
