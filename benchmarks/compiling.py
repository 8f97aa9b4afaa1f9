"""The first fit by PyMC of each paper's model, with nothing cached, against a plain mixture."""

import os
import sys
import tempfile
from collections.abc import Callable
from unittest import mock

import numpy as np

import wordprint as wp
from benchmarks.harness import measure
from wordprint.models.common.base import Model

COUNTS = np.random.default_rng(1).multinomial(
    200, [[0.4, 0.3, 0.2, 0.1]] * 7 + [[0.2, 0.3, 0.2, 0.3]] * 5
)
MODELS: dict[str, Callable[[], Model]] = {
    "ChangePoint": lambda: wp.ChangePoint(COUNTS),
    "TwoComponentMixture": lambda: wp.TwoComponentMixture(COUNTS),
    "DirichletProcessMixture": lambda: wp.DirichletProcessMixture(COUNTS),
    "MultinomialRegression": lambda: wp.MultinomialRegression(COUNTS / 50, list("aaaaaaabbbbb")),
    "BlockMultinomial": lambda: wp.BlockMultinomial(COUNTS, list("aaabbbcccddd")),
    "Davidson": lambda: wp.Davidson(wp.melding.simulate_league(4, 12, random_seed=1).matches),
    "AuthorshipModel": lambda: wp.AuthorshipModel(COUNTS, "unordered", background=None),
}
DRAWS = 40
TARGET = 3


def _plain() -> None:
    import pymc as pm

    with pm.Model():
        weights = pm.Dirichlet("weights", np.ones(2))
        rates = pm.Dirichlet("rates", np.ones((2, COUNTS.shape[1])))
        documents = pm.Multinomial.dist(COUNTS.sum(axis=1)[:, None], rates)
        pm.Mixture("counts", weights, documents, observed=COUNTS)
        pm.sample(
            DRAWS, tune=DRAWS, chains=2, cores=1, random_seed=1, quiet=True, progressbar=False
        )


def _prepare(name: str | None) -> Callable[[], float]:
    import nutpie  # noqa: F401 (Neither side is charged for imports.)
    import pymc  # noqa: F401

    def job() -> float:
        started = sum(os.times()[:4])  # A C compiler is a child process.
        if name is None:
            _plain()
        else:
            MODELS[name]().fit(DRAWS, tune=DRAWS, chains=2, jobs=1, random_seed=1, engine="pymc")
        return sum(os.times()[:4]) - started

    return job


def _cpu_seconds(name: str | None) -> float:
    with (
        tempfile.TemporaryDirectory() as cache,
        mock.patch.dict(os.environ, PYTENSOR_FLAGS=f"base_compiledir={cache}"),
    ):
        return measure(_prepare, name, repeats=0).value


def main(names: list[str]) -> None:
    """Print the table."""
    plain = _cpu_seconds(None)
    print(f"| model | CPU seconds | over the plain mixture (target {TARGET}) |\n|---|---|---|")
    print(f"| plain PyMC mixture | {plain:.0f} | 1 |", flush=True)
    for name in names or MODELS:
        seconds = _cpu_seconds(name)
        missed = " (missed)" * (seconds > TARGET * plain)
        print(f"| `{name}` | {seconds:.0f} | {seconds / plain:.1f}{missed} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
