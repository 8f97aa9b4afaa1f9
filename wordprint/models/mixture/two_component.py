"""The two-component mixture of Girón, Ginebra and Riba (2005)."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from scipy.special import logsumexp

from wordprint.inference.common import dirichlet
from wordprint.inference.mixture import chib
from wordprint.models.common.arguments import Concentration
from wordprint.models.common.base import Coords, Settings
from wordprint.models.common.counts import DEFAULT_PRECISION
from wordprint.models.common.draws import Dims, Draws, Plan
from wordprint.models.common.given_priors import (
    Distribution,
    PriorsByName,
    checked_prior,
    native,
    parameter_of,
)
from wordprint.models.mixture.membership import (
    AUTHORS,
    draw_weight,
    exact_prior_of_one_author,
    larger_weight,
    log_prior_of_labels,
    priors_of_labels,
    profiles,
    savage_dickey,
    spread_splits,
    swap_authors,
)
from wordprint.models.mixture.two_authors import TwoAuthorsOfCounts, UnorderedAuthors
from wordprint.posterior.evidence import MAX_EVIDENCE_ERROR, log_mean
from wordprint.priors import Beta, LogNormal
from wordprint.runtime.chains import Arrays
from wordprint.text import CountsLike

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.posterior.leave_one_out import HeldOut, StoredFit

FLAT: Beta = Beta(1, 1)
_DRAWS_FOR_CHIB = 2500
_REPORTED: Dims = {
    "share": (),
    "rates": ("author", "feature"),
    "partition": ("document",),
    "precision": (),
}


class TwoComponentMixture(UnorderedAuthors, TwoAuthorsOfCounts):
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
    have the marginal likelihood in ``attrs``, as ``log_evidence`` and ``log_evidence_error``.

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
        share: Beta | Distribution = FLAT,
        *,
        concentration: Concentration = 1.0,
        likelihood: str = "multinomial",
        precision: LogNormal | Distribution = DEFAULT_PRECISION,
    ) -> None:
        super().__init__(counts, concentration, likelihood, precision)
        self.share = checked_prior("share", share, Beta, upper=1)
        self.engines = ("collapsed", *(() if self.precision else ("gibbs",)), "pymc")

    def build(self, *, marginalize: bool = True) -> pm.Model:
        """Return the PyMC statement: with ``partition``, or by default with it summed out.

        In the second, the components are exchangeable, and the heavier one is called the first
        author. That is the truncated model, without the wall at 1/2 against which chains get stuck.
        """
        import pymc as pm
        import pytensor.tensor as pt

        from wordprint.models.common.statements import declare, observe_counts, observe_mixture
        from wordprint.models.mixture.statements import declare_share, declare_weight

        with pm.Model(coords=self._coords()) as model:
            precision = declare("precision", self.precision)
            if marginalize:
                weight = declare_weight(self.share)
                rates = pm.Dirichlet(
                    "component_rates", self.concentration, dims=("component", "feature")
                )
                heavier_first = pt.switch(weight > 0.5, rates, rates[::-1])
                pm.Deterministic("rates", heavier_first, dims=("author", "feature"))
                observe_mixture(
                    self._y, pt.stack([weight, 1 - weight]), rates, precision, "component"
                )
            else:
                share = declare_share(self.share)
                rates = pm.Dirichlet("rates", self.concentration, dims=("author", "feature"))
                author = pm.Bernoulli("partition", 1 - share, dims="document")
                observe_counts(self._y, rates[author], precision)
        return model

    def _sample_pymc(self, plan: Plan) -> Draws:
        import pymc as pm
        import pytensor.tensor as pt

        from wordprint.models.common.pymc_engine import derive, observed_logp, sample_nuts
        from wordprint.models.common.statements import logp_by_author
        from wordprint.models.mixture.statements import log_prior_of_one_author

        plan.require_memory(4 * sum(self._y.shape))
        statement = self.build()
        splits = spread_splits(profiles(self._y), plan.seed)
        starts = {"component_rates": self._starts_given(splits, 2), "weight": 1 - splits.mean(1)}
        values, stats = sample_nuts(
            statement, plan, starts | {"weight": starts["weight"].clip(0.05, 0.95)}
        )
        share = statement["share"]
        rates = statement["rates"]
        joint = logp_by_author(self._y, rates, statement.named_vars.get("precision"))
        joint += pt.log(pt.stack([share, 1 - share]))
        values |= derive(
            statement,
            values,
            plan,
            share=share,
            rates=rates,
            partition=pm.Categorical.dist(logit_p=joint).astype("int8"),
            predictive=observed_logp(statement),
        )
        draws = Draws({}, {"counts": (("document",), values["predictive"])}, stats)
        draws.keep(values, **_REPORTED, **self._latent())
        if self.precision is None:
            self._weigh_by_bridge(draws, statement, values, plan)
        else:
            prior = log_prior_of_one_author(self.share, len(self._y), plan.seed)
            draws.attrs |= savage_dickey(values["partition"], prior)
        return draws

    def _weigh_by_bridge(
        self, draws: Draws, statement: pm.Model, values: Arrays, plan: Plan
    ) -> None:
        """Add the evidence: twice that of the half in which the first component is the heavier."""
        from wordprint.models.common import evidence
        from wordprint.models.common.statements import logp_pooled

        named = {"weight": values["share"], "component_rates": values["rates"]}
        half, error = evidence.bridge_sampling(statement, named, plan, statement["weight"] >= 0.5)
        error = error if error <= MAX_EVIDENCE_ERROR else math.inf
        one_author = logp_pooled(self._y, np.zeros(len(self._y)), self.concentration).sum()
        draws.set_evidence(half + math.log(2), error)
        draws.attrs |= {
            "log_bayes_factor": half + math.log(2) - float(one_author.eval(mode="FAST_COMPILE")),
            "log_bayes_factor_error": error,
        }

    def _coords(self) -> Coords:
        return super()._coords() | {"author": AUTHORS, "component": range(2)}

    def _latent(self) -> Dims:
        return {"weight": (), "component_rates": ("component", "feature")}

    def _draw_latent(
        self, values: Arrays, wanted: frozenset[str], rng: np.random.Generator
    ) -> Arrays:
        weight, swapped = draw_weight(values["share"], rng)
        if "component_rates" not in wanted:
            return {"weight": weight}
        return {"weight": weight, "component_rates": swap_authors(values["rates"], swapped)}

    def _label_free_latent(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        heavier = (posterior["weight"] < 0.5).astype(int)
        rates = posterior["component_rates"].isel(component=heavier)
        return larger_weight(posterior) | {"heavier_rates": rates}

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        rates = point["rates" if "rates" in point else "component_rates"]
        prior, precision = self._log_prior(rates, point)
        of_labels, weight = log_prior_of_labels(native(self.share), point)
        kernels = dirichlet.log_kernels(self._y, rates, precision)
        if "partition" in point:
            terms = np.choose(point["partition"], kernels)
        else:
            terms = logsumexp(kernels + np.log([[weight], [1 - weight]]), axis=0)
        return prior + of_labels + terms.sum() + self._orderings

    def _sample(self, engine: str, plan: Plan) -> Draws:
        from wordprint.inference.mixture import gibbs

        plan.require_memory(2 * sum(self._y.shape))
        draws = Draws({}, {}, {})
        share = native(self.share)
        data = (self._y, self.concentration, share)
        if self.precision is None:
            values = plan.run(gibbs.sample, gibbs.TwoComponents(*data, engine == "collapsed"))
        else:
            target = gibbs.OverdispersedComponents(*data, native(self.precision))
            values = plan.run(gibbs.overdispersed, target)
        labels = values["partition"] = values["labels"]
        draws.keep(values, **_REPORTED)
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
            draws.attrs |= savage_dickey(labels, exact_prior_of_one_author(share, len(self._y)))
        return self._with_likelihood(draws, values["predictive"])

    def _priors(self) -> PriorsByName:
        return super()._priors() | priors_of_labels(self.share)

    def _set_prior(self, name: str, prior: Any) -> None:
        if name == "share":
            given = parameter_of(prior, "Truncated", "prior", lower=0.5)
            self.share = checked_prior(name, given, Beta, upper=1)
        else:
            super()._set_prior(name, prior)

    def _first_share(self, values: Arrays) -> np.ndarray:
        return values["share"]

    @staticmethod
    def _leave_one_out(fit: StoredFit) -> HeldOut:
        from wordprint.inference.mixture.leave_one_out import mixture_moves

        return fit.over_partitions(mixture_moves(fit.prior("share", Beta), len(fit.table)))

    def _settings(self) -> Settings:
        return super()._settings() | {"share": repr(self.share)}
