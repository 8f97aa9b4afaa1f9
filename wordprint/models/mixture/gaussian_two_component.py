"""A two-component mixture for real prose."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from wordprint.inference.mixture.mixing_weight import log_allocations, log_folded_density, orient
from wordprint.models.common.arguments import require_prior
from wordprint.models.common.base import Coords, Draws, Plan, Settings
from wordprint.models.common.matrix_t import MatrixT
from wordprint.models.common.pymc_engine import sample_statement
from wordprint.models.common.root_frequencies import GaussianModel
from wordprint.models.mixture.membership import (
    AUTHORS,
    label_free,
    p_first,
    p_one_author,
    savage_dickey,
)
from wordprint.models.mixture.two_component import FLAT
from wordprint.posterior.convert import Result
from wordprint.priors import Beta, LogNormal
from wordprint.runtime.chains import Arrays, complete_chains, iterations, run_chains
from wordprint.text import CountsLike

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.inference.common.matrix_t import Spectrum


class GaussianTwoComponentMixture(GaussianModel):
    """Which of two authors wrote each passage of real prose, and whether there are two.

    The likelihood is that of `GaussianDirichletProcessMixture`, and the prior on the labels that
    of `TwoComponentMixture`.

    Parameters
    ----------
    counts : Counts, DataFrame or 2-D array
        The defaults suit about 200 frequent words.
    share : wordprint.priors.Beta
        The prior on the first author's share, before it is truncated at 1/2.
    between : float or wordprint.priors.LogNormal
        The variance between authors over the variance within one. This is what "two authors"
        means: with a smaller value, two topics of one author count as well.

    Notes
    -----
    The engines are ``"collapsed"`` and ``"pymc"``. The posterior holds ``share``, ``partition``,
    ``variance`` and, where it is learnt, ``between``.
    """

    engines = ("collapsed", "pymc")

    def __init__(
        self, counts: CountsLike, share: Beta = FLAT, *, between: float | LogNormal = 0.5
    ) -> None:
        super().__init__(counts)
        self._groups = MatrixT(self._values, between)
        self._values = self._groups.values
        self.between = self._groups.between
        require_prior("share", share, Beta)
        self.share = share

    def build(self) -> pm.Model:
        """Return the PyMC statement: explicit labels, means and covariance integrated out."""
        import pymc as pm
        import pytensor.tensor as pt

        from wordprint.models.common import statements

        with pm.Model(coords=self._coords()) as model:
            label = pm.Bernoulli("label", 1 - statements.folded_share(self.share), dims="document")
            self._groups.observe(pt.stack([1 - label, label]).astype("float64"))
        return model

    def membership(self, result: Result) -> pd.Series:
        """Return the posterior probability that each document is by the first, main author."""
        return p_first(self._require_own(result))

    def p_one_author(self, result: Result, *, prior: float = 0.5) -> float:
        """Return the posterior probability of one author against two, from `prior` odds.

        The log Bayes factor for two, and its Monte Carlo error, are in the result's ``attrs``.
        """
        self._require_own(result)
        return p_one_author(result.attrs["log_bayes_factor"], prior)

    def _label_free(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        return label_free(posterior)

    def _coords(self) -> Coords:
        return super()._coords() | {"author": AUTHORS}

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        weight = float(point["weight"])
        prior = log_folded_density(weight, self.share)
        prior += np.log(np.where(point["label"], 1 - weight, weight)).sum()
        return prior + self._groups.log_given_labels(point)

    def _sample(self, engine: str, plan: Plan) -> Draws:
        from wordprint.inference.mixture import gaussian

        n = len(self.counts)
        plan.require_memory(2 * n)
        draws = Draws({}, {}, {})
        data, priors = self._groups.engine_input()
        complete = partial(_complete, data, self.share)
        if engine == "pymc":
            from wordprint.models.common.metropolis import Jumps, propose_flips

            statement = self.build()
            step = Jumps(statement.value_vars, propose=propose_flips, moves=6 * n, model=statement)
            values, draws.sample_stats = sample_statement(statement, plan, step=step)
            weight = values["weight"]
            values = {
                "labels": (values["label"] ^ (weight < 0.5)[..., None]).astype(np.int8),
                "share": np.maximum(weight, 1 - weight),
                "parameters": self._groups.parameters(values),
            }
            values = complete_chains(values, complete, plan.seed, plan.jobs)
        else:
            allocations = log_allocations(self.share, n)
            splits = np.logaddexp(allocations, allocations[::-1])
            chain = partial(gaussian.sample, data, splits, priors, plan.draws, plan.tune)
            values = run_chains(chain, plan.chains, plan.seed, plan.jobs, complete)
        draws.posterior = {
            "share": ((), values["share"]),
            "partition": (("document",), values["labels"]),
        }
        draws.attrs |= savage_dickey(values["labels"], self.share)
        return self._groups.with_parameters(draws, values)

    def _settings(self) -> Settings:
        return self._groups.settings() | {"share": repr(self.share)}


def _complete(data: Spectrum, prior: Beta, chain: Arrays, rng: np.random.Generator) -> Arrays:
    from wordprint.inference.mixture.gaussian import predictive

    if "share" not in chain:
        chain["labels"], chain["share"] = orient(chain["labels"], prior, rng)
    terms = [
        predictive(data, chain["labels"][at], chain["parameters"][at], chain["share"][at])
        for at in iterations(0, len(chain["labels"]), 0.15)
    ]
    return chain | {"predictive": np.array(terms)}
