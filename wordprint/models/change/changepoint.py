"""The change-point model of Girón, Ginebra and Riba (2005)."""

from __future__ import annotations

from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import logsumexp

from wordprint.errors import InputError
from wordprint.inference.change import changepoint
from wordprint.inference.common.dirichlet import log_kernels
from wordprint.models.change.location import SEGMENTS, LocationPrior, SingleChange
from wordprint.models.common.arguments import Concentration
from wordprint.models.common.base import Coords, Draws, Plan, Settings
from wordprint.models.common.counts import DEFAULT_PRECISION, CountModel
from wordprint.models.common.pymc_engine import sample_statement
from wordprint.posterior.convert import Result, pooled_draws, variable
from wordprint.priors import LogNormal
from wordprint.runtime.chains import complete_chains, run_chains
from wordprint.text import CountsLike

if TYPE_CHECKING:
    import pymc as pm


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
        precision: LogNormal = DEFAULT_PRECISION,
    ) -> None:
        super().__init__(counts, concentration, likelihood, precision)
        self._set_location_prior(prior)
        self.engines = (
            ("exact", "gibbs", "pymc") if self.precision is None else ("collapsed", "pymc")
        )

    def build(self) -> pm.Model:
        """Return the PyMC statement, with the location summed out."""
        import pymc as pm
        import pytensor.tensor as pt

        from wordprint.models.common import statements

        with pm.Model(coords=self._coords()) as model:
            rates = pm.Dirichlet("rates", self.concentration, dims=("segment", "feature"))
            precision = statements.declare("precision", self.precision)
            logp = statements.logp_by_author(self._y, rates, precision)
            by_location = pt.cumsum(logp[0]) + logp[1].sum() - pt.cumsum(logp[1])
            pm.Potential("counts", statements.sum_out(by_location, self._log_location_prior))
        return model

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
        return variable(result, "log_location", "constant_data").values

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        prior, precision = self._log_prior(point["rates"], point)
        kernels = log_kernels(self._y, point["rates"], precision)
        joint = changepoint.log_joint(kernels, self._log_location_prior)
        return prior + logsumexp(joint) + self._orderings

    def _sample(self, engine: str, plan: Plan) -> Draws:
        plan.require_memory(2 * sum(self._y.shape))
        draws = Draws({}, {}, {})
        data = (self._y, self.concentration)
        complete = partial(changepoint.complete, self._y, self._log_location_prior)
        if engine == "pymc":
            values, draws.sample_stats = sample_statement(self.build(), plan)
            values = complete_chains(values, complete, plan.seed, plan.jobs)
        else:
            if engine == "exact":
                chain = partial(changepoint.draw_directly, *data, self._log_joint, plan.draws)
            else:
                sampler: Any = changepoint.gibbs if engine == "gibbs" else changepoint.overdispersed
                priors = [self._log_location_prior] + ([self.precision] if self.precision else [])
                chain = partial(sampler, *data, *priors, plan.draws, plan.tune)
            values = run_chains(chain, plan.chains, plan.seed, plan.jobs, complete)
        draws.keep(values, location=(), rates=("segment", "feature"), precision=())
        if self.precision is None:
            if engine != "pymc":
                draws.set_evidence(logsumexp(self._log_joint) + self._orderings)
        else:
            summed = logsumexp(values["log_location"], axis=0)
            draws.constant_data["log_location"] = ("document",), summed - logsumexp(summed)
        return self._with_likelihood(draws, values["predictive"])

    def _segment_rates(self, result: Result) -> tuple[np.ndarray, pd.Index]:
        return pooled_draws(result, "rates"), self.counts.features

    def _coords(self) -> Coords:
        return super()._coords() | {"segment": SEGMENTS}

    def _document_rates(self, draw: xr.Dataset, rng: np.random.Generator) -> np.ndarray:
        return draw["rates"].values[(np.arange(len(self._y)) > int(draw["location"])).astype(int)]

    def _settings(self) -> Settings:
        return super()._settings() | self._location_settings()
