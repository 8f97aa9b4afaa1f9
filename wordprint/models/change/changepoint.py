"""The change-point model of Girón, Ginebra and Riba (2005)."""

from __future__ import annotations

from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import log_softmax, logsumexp

from wordprint.errors import InputError
from wordprint.inference.change import changepoint
from wordprint.inference.common.dirichlet import log_kernels
from wordprint.models.change.location import SEGMENTS, LocationPrior, SingleChange
from wordprint.models.common.arguments import Concentration
from wordprint.models.common.base import Coords, Settings
from wordprint.models.common.counts import DEFAULT_PRECISION, CountModel
from wordprint.models.common.draws import Draws, Plan
from wordprint.models.common.given_priors import Distribution, PriorsByName, native
from wordprint.posterior.convert import Result, groups_of, pooled_draws
from wordprint.priors import LogNormal
from wordprint.text import CountsLike

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.posterior.leave_one_out import HeldOut, StoredFit


class ChangePoint(SingleChange, CountModel):
    """Where, if anywhere, a sequence of documents changes hands.

    Documents up to ``location`` (the paper's r, less one) are multinomial with the ``rates``
    "before" (theta_b), and the rest with the rates "after" (theta_a).

    Parameters
    ----------
    counts : Counts, DataFrame or 2-D array
        Documents in their order.
    prior : {"uniform", "testing"}, array, Series or dict
        Weights for each document being the last before the change; the last document stands for
        no change. "testing" gives it half the mass. Documents that a Series omits get none.
    concentration : float or array
        The Dirichlet prior on both sets of rates.
    likelihood : {"multinomial", "dirichlet-multinomial"}
        The second lets each document's rates vary about its author's, with a learnt `precision`.
    precision : wordprint.priors.LogNormal
        The prior on that precision.

    Notes
    -----
    The engines are ``"exact"``, ``"gibbs"`` and ``"pymc"``, or ``"collapsed"`` and ``"pymc"`` for
    the Dirichlet-multinomial likelihood.

    References
    ----------
    Girón, Ginebra and Riba (2005), Bayesian analysis of a multinomial sequence and homogeneity
    of literary style. The American Statistician 59, 19-30.

    Examples
    --------
    >>> import wordprint as wp
    >>> wp.ChangePoint([[30, 10], [28, 12], [9, 31], [11, 29]]).location().idxmax()
    '1'
    """

    def __init__(
        self,
        counts: CountsLike,
        prior: LocationPrior = "uniform",
        *,
        concentration: Concentration = 1.0,
        likelihood: str = "multinomial",
        precision: LogNormal | Distribution = DEFAULT_PRECISION,
    ) -> None:
        super().__init__(counts, concentration, likelihood, precision)
        self._set_location_prior(prior)
        self.engines = (
            ("exact", "gibbs", "pymc") if self.precision is None else ("collapsed", "pymc")
        )

    def build(self, *, marginalize: bool = True) -> pm.Model:
        """Return the PyMC statement: with ``location``, or by default with it summed out."""
        import pymc as pm

        from wordprint.models.change.statements import declare_location, one_change
        from wordprint.models.common.markov import observe_hidden_counts
        from wordprint.models.common.statements import declare, observe_counts

        with pm.Model(coords=self._coords()) as model:
            rates = pm.Dirichlet("rates", self.concentration, dims=("segment", "feature"))
            precision = declare("precision", self.precision)
            if marginalize:
                chain = one_change(self._log_location_prior)
                observe_hidden_counts(self._y, chain, rates, precision)
            else:
                segment = declare_location(self._log_location_prior)
                observe_counts(self._y, rates[segment], precision)
        return model

    def _sample_pymc(self, plan: Plan) -> Draws:
        import pymc as pm
        import pytensor.tensor as pt

        from wordprint.models.change.statements import logp_by_location
        from wordprint.models.common import evidence
        from wordprint.models.common.pymc_engine import derive, sample_nuts
        from wordprint.models.common.statements import logp_by_author

        plan.require_memory(2 * sum(self._y.shape))
        statement = self.build()
        starts = {"rates": self._starts_given(self._spread_segments(), 2)}
        values, stats = sample_nuts(statement, plan, starts)
        terms = logp_by_author(self._y, statement["rates"], statement.named_vars.get("precision"))
        joint = logp_by_location(terms, terms) + self._log_location_prior
        own = pt.switch(np.tri(len(self._y), dtype=bool), terms[:, 0], terms[:, 1])
        values |= derive(
            statement,
            values,
            plan,
            location=pm.Categorical.dist(logit_p=joint),
            log_location=joint - pt.logsumexp(joint),
            predictive=pt.logsumexp(joint) - pt.logsumexp(joint[:, None] - own, axis=0),
        )
        draws = Draws({}, {"counts": (("document",), values["predictive"])}, stats)
        draws.keep(values, location=(), rates=("segment", "feature"), precision=())
        if self.precision is None:
            evidence.record(draws, evidence.bridge_sampling(statement, values, plan))
        else:
            self._keep_log_location(draws, values["log_location"])
        return draws

    @cached_property
    def _log_joint(self) -> np.ndarray:
        return self._log_location_prior + changepoint.log_marginals(self._y, self.concentration)

    def _log_location(self, result: Result | None) -> np.ndarray:
        if result is not None:
            self._require_own(result)
        if self.precision is None:
            return self._log_joint
        if result is None:
            raise InputError(
                "With the Dirichlet-multinomial likelihood the location has no closed form. "
                "Pass the result of fit()."
            )
        constants = groups_of(result).get("constant_data", xr.Dataset())
        if "log_location" in constants:
            return constants["log_location"].values
        # PyMC 6 replaces that group when it extends a fit.
        draws = zip(pooled_draws(result, "rates"), pooled_draws(result, "precision"), strict=True)
        joint = [
            changepoint.log_joint(log_kernels(self._y, *draw), self._log_location_prior)
            for draw in draws
        ]
        return logsumexp(log_softmax(joint, axis=1), axis=0)

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        prior, precision = self._log_prior(point["rates"], point)
        kernels = log_kernels(self._y, point["rates"], precision)
        joint = changepoint.log_joint(kernels, self._log_location_prior)
        return prior + self._sum_locations(joint, point) + self._orderings

    def _sample(self, engine: str, plan: Plan) -> Draws:
        plan.require_memory(2 * sum(self._y.shape))
        draws = Draws({}, {}, {})
        data = (self._y, self.concentration)
        complete = partial(changepoint.complete, self._y, self._log_location_prior)
        prior = self._log_location_prior
        if self.precision is not None:
            target = changepoint.OverdispersedChange(*data, prior, native(self.precision))
            values = plan.run(changepoint.overdispersed, target, complete)
        elif engine == "gibbs":
            values = plan.run(changepoint.gibbs, changepoint.OneChange(*data, prior), complete)
        else:
            exact = changepoint.ExactChange(*data, self._log_joint)
            values = plan.run(changepoint.draw_directly, exact, complete)
        draws.keep(values, location=(), rates=("segment", "feature"), precision=())
        if self.precision is None:
            draws.set_evidence(logsumexp(self._log_joint) + self._orderings)
        else:
            self._keep_log_location(draws, values["log_location"])
        return self._with_likelihood(draws, values["predictive"])

    def _segment_rates(self, result: Result) -> tuple[np.ndarray, pd.Index]:
        return pooled_draws(result, "rates"), self.counts.features

    def _coords(self) -> Coords:
        return super()._coords() | {"segment": SEGMENTS}

    def _document_rates(self, draw: xr.Dataset, rng: np.random.Generator) -> np.ndarray:
        return draw["rates"].values[(np.arange(len(self._y)) > int(draw["location"])).astype(int)]

    def _priors(self) -> PriorsByName:
        return super()._priors() | {"location": self._location_prior()}

    @staticmethod
    def _leave_one_out(fit: StoredFit) -> HeldOut:
        from wordprint.inference.change.leave_one_out import one_change

        return fit.exact_counts(one_change(*fit.multinomial, fit.log_prior()))

    def _settings(self) -> Settings:
        return super()._settings() | self._location_settings()
