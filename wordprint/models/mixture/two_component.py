"""The two-component mixture of Girón, Ginebra and Riba (2005)."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import logsumexp

from wordprint.inference.common import dirichlet
from wordprint.inference.mixture import chib
from wordprint.inference.mixture.mixing_weight import log_folded_density
from wordprint.models.common.arguments import Concentration, require_prior
from wordprint.models.common.base import Coords, Draws, Plan, Settings
from wordprint.models.common.counts import DEFAULT_PRECISION, CountModel
from wordprint.models.common.pymc_engine import sample_statement
from wordprint.models.mixture.membership import (
    AUTHORS,
    label_free,
    log_mean,
    p_first,
    p_one_author,
    savage_dickey,
)
from wordprint.posterior.convert import Result, pooled_draws
from wordprint.posterior.log_ratios import Ranking, log_ratio_table
from wordprint.priors import Beta, LogNormal
from wordprint.runtime.chains import Arrays, complete_chains, run_chains
from wordprint.text import CountsLike

if TYPE_CHECKING:
    import pymc as pm

FLAT = Beta(1, 1)
_DRAWS_FOR_CHIB = 2500


class TwoComponentMixture(CountModel):
    """Which of two authors wrote each document, in any order, and whether there are two.

    Each document is by the first author with probability ``share`` (the paper's p), which is at
    least 1/2, and is multinomial with its author's ``rates`` (theta_1, theta_2).

    Parameters
    ----------
    counts : Counts, DataFrame or 2-D array
    share : wordprint.priors.Beta
        The prior on the share, before it is truncated at 1/2.
    concentration : float or array
        The Dirichlet prior on both authors' rates.
    likelihood : {"multinomial", "dirichlet-multinomial"}
        The second lets each document's rates vary about its author's, with a learnt `precision`.
    precision : wordprint.priors.LogNormal
        The prior on that precision.

    Notes
    -----
    The engines are ``"collapsed"``, ``"gibbs"`` (multinomial only) and ``"pymc"``. Multinomial fits
    have Chib's marginal likelihood in ``attrs``, as ``log_evidence`` and ``log_evidence_error``.

    References
    ----------
    Girón, Ginebra and Riba (2005), Bayesian analysis of a multinomial sequence and homogeneity
    of literary style. The American Statistician 59, 19-30.

    Examples
    --------
    >>> import wordprint as wp
    >>> model = wp.TwoComponentMixture([[30, 10], [9, 31], [28, 12], [31, 9], [29, 9]])
    >>> model.p_one_author(model.fit(random_seed=1)) < 0.01
    True
    """

    def __init__(
        self,
        counts: CountsLike,
        share: Beta = FLAT,
        *,
        concentration: Concentration = 1.0,
        likelihood: str = "multinomial",
        precision: LogNormal = DEFAULT_PRECISION,
    ) -> None:
        super().__init__(counts, concentration, likelihood, precision)
        require_prior("share", share, Beta)
        self.share = share
        self.engines = ("collapsed", *(() if self.precision else ("gibbs",)), "pymc")

    def build(self) -> pm.Model:
        """Return the PyMC statement, with the labels summed out.

        The components are exchangeable, and the heavier one is called the first author. That is
        the truncated model, without the wall at 1/2 against which chains get stuck.
        """
        import pymc as pm
        import pytensor.tensor as pt

        from wordprint.models.common import statements

        with pm.Model(coords=self._coords() | {"component": range(2)}) as model:
            weight = statements.folded_share(self.share)
            rates = pm.Dirichlet(
                "component_rates", self.concentration, dims=("component", "feature")
            )
            pm.Deterministic(
                "rates", pt.switch(weight > 0.5, rates, rates[::-1]), dims=("author", "feature")
            )
            precision = statements.declare("precision", self.precision)
            statements.mixture_of(
                "counts", pt.stack([weight, 1 - weight]), rates, self._y, precision
            )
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

    def log_ratios(self, result: Result, *, by: Ranking = "mean") -> pd.DataFrame:
        """Return the posterior of log(first author's rate / second's), as `ChangePoint` does."""
        self._require_own(result)
        return log_ratio_table(pooled_draws(result, "rates"), self.counts.features, by)

    def _document_rates(self, draw: xr.Dataset, rng: np.random.Generator) -> np.ndarray:
        return draw["rates"].values[draw["partition"].values]

    def _label_free(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        return label_free(posterior)

    def _coords(self) -> Coords:
        return super()._coords() | {"author": AUTHORS}

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        weight = float(point["weight"])
        rates = point["component_rates"]
        prior, precision = self._log_prior(rates, point)
        prior += log_folded_density(weight, self.share)
        joint = dirichlet.log_kernels(self._y, rates, precision) + np.log([[weight], [1 - weight]])
        return prior + logsumexp(joint, axis=0).sum() + self._orderings

    def _sample(self, engine: str, plan: Plan) -> Draws:
        from wordprint.inference.mixture import gibbs

        plan.require_memory(2 * sum(self._y.shape))
        draws = Draws({}, {}, {})
        data = (self._y, self.concentration, self.share)
        if engine == "pymc":
            names = ["share", "rates"] + (["precision"] if self.precision else [])
            values, draws.sample_stats = sample_statement(self.build(), plan, names)
            values = complete_chains(values, partial(_allocate, self._y), plan.seed, plan.jobs)
        else:
            if self.precision is None:
                chain = partial(gibbs.sample, *data, engine == "collapsed", plan.draws, plan.tune)
            else:
                chain = partial(gibbs.overdispersed, *data, self.precision, plan.draws, plan.tune)
            values = run_chains(chain, plan.chains, plan.seed, plan.jobs)
        labels = values["partition"] = values["labels"]
        draws.keep(
            values, share=(), rates=("author", "feature"), partition=("document",), precision=()
        )
        if self.precision is None:
            thinned = labels[:, :: -(-plan.draws // _DRAWS_FOR_CHIB)]
            inverse, error = log_mean(chib.log_terms(*data, thinned))
            one_author = dirichlet.log_marginal(self._y.sum(axis=0), self.concentration)
            draws.set_evidence(self._orderings - inverse, error)
            draws.attrs |= {
                "log_bayes_factor": -inverse - one_author,
                "log_bayes_factor_error": error,
            }
        else:
            draws.attrs |= savage_dickey(labels, self.share)
        return self._with_likelihood(draws, values["predictive"])

    def _settings(self) -> Settings:
        return super()._settings() | {"share": repr(self.share)}


def _allocate(counts: np.ndarray, chain: Arrays, rng: np.random.Generator) -> Arrays:
    """Add labels and predictives to a chain that summed the labels out."""
    from wordprint.inference.mixture.gibbs import allocate

    precisions = chain.get("precision", [None] * len(chain["share"]))
    drawn = [
        allocate(dirichlet.log_kernels(counts, rates, precision), share, rng)
        for share, rates, precision in zip(chain["share"], chain["rates"], precisions, strict=True)
    ]
    labels, predictive = map(np.array, zip(*drawn, strict=True))
    return chain | {"labels": labels, "predictive": predictive}
