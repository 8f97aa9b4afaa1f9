"""A change-point model for real prose, whose passages drift and vary."""

from __future__ import annotations

from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import logsumexp

from wordprint.checks import require_positive
from wordprint.inference.change import autoregressive
from wordprint.models.change.location import SEGMENTS, LocationPrior, SingleChange
from wordprint.models.common.arguments import require_prior
from wordprint.models.common.base import Coords, Draws, Plan, Settings
from wordprint.models.common.pymc_engine import sample_statement
from wordprint.models.common.root_frequencies import SEQUENCE_PSEUDOCOUNT, GaussianModel
from wordprint.posterior.convert import Result, pooled_draws
from wordprint.priors import Beta
from wordprint.runtime.chains import complete_chains, run_chains
from wordprint.text import CountsLike

if TYPE_CHECKING:
    import pymc as pm

_ANY_DRIFT = Beta(1, 1)


class GaussianChangePoint(SingleChange, GaussianModel):
    """Where a text changes hands, allowing for the way in which one author's prose wanders.

    Each feature's standardised root frequency has a ``level`` before and after the change, and
    varies about it with its own ``sd``. Neighbouring documents are correlated by a learnt
    ``drift``. The methods are those of `ChangePoint`.

    Parameters
    ----------
    counts : Counts, DataFrame or 2-D array
        Documents in their order. The defaults suit a few hundred frequent words.
    prior : {"testing", "uniform"}, array, Series or dict
        As in `ChangePoint`; by default, half the mass is on no change.
    shift : float
        The variance of a common feature's shift between authors, in units of its variance within
        one. This is what "a change of author" means: smaller values count smaller changes.
    drift : wordprint.priors.Beta
        The prior on the correlation of neighbours.

    Notes
    -----
    The engines are ``"exact"``, which integrates the drift numerically, and ``"pymc"``.
    """

    engines = ("exact", "pymc")

    def __init__(
        self,
        counts: CountsLike,
        prior: LocationPrior = "testing",
        *,
        shift: float = 2.0,
        drift: Beta = _ANY_DRIFT,
    ) -> None:
        super().__init__(counts, SEQUENCE_PSEUDOCOUNT)
        self.shift = require_positive("shift", shift)
        self._series = self._as_series(self.shift)
        require_prior("drift", drift, Beta)
        self.drift = drift
        self._set_location_prior(prior)

    def build(self) -> pm.Model:
        """Return the PyMC statement, with the location summed out."""
        import pymc as pm
        import pytensor.tensor as pt

        from wordprint.models.common import statements

        values, noise, shift_variance = self._series
        with pm.Model(coords=self._coords()) as model:
            drift = statements.declare("drift", self.drift)
            shape = autoregressive.VARIANCE_SHAPE
            scale = autoregressive.VARIANCE_SCALE
            variance = pm.InverseGamma("variance", shape, scale, dims="feature")
            sd = pm.Deterministic("sd", pt.sqrt(variance), dims="feature")
            centre = pm.Normal(
                "centre", 0, sd * autoregressive.CENTRE_VARIANCE**0.5, dims="feature"
            )
            shift = pm.Normal("shift", 0, sd * shift_variance**0.5, dims="feature")
            level = pt.stack([centre - shift / 2, centre + shift / 2])
            pm.Deterministic("level", level, dims=("segment", "feature"))

            def given_previous(previous_level: Any, own_level: Any) -> Any:
                carried = drift * (noise[1:] / noise[:-1])[:, None] * (values[:-1] - previous_level)
                sigma = sd * noise[1:, None] * pt.sqrt(1 - drift**2)
                return pm.logp(pm.Normal.dist(own_level + carried, sigma), values[1:]).sum(axis=1)

            opening = pm.logp(pm.Normal.dist(level[0], sd * noise[0]), values[0]).sum()
            before, across, after = (
                given_previous(level[a], level[b]) for a, b in ((0, 0), (0, 1), (1, 1))
            )
            changed = pt.cumsum(before) - before + across + after.sum() - pt.cumsum(after)
            by_location = opening + pt.concatenate([changed, before.sum(keepdims=True)])
            pm.Potential("documents", statements.sum_out(by_location, self._log_location_prior))
        return model

    @cached_property
    def _posterior(self) -> autoregressive.ShiftPosterior:
        return autoregressive.ShiftPosterior(self._series, self._log_location_prior, self.drift)

    def _log_location(self, result: Result | None) -> np.ndarray:
        return self._posterior.log_location

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        centre = point["centre"]
        shift = point["shift"]
        variance = point["variance"]
        prior = (
            stats.invgamma.logpdf(
                variance, autoregressive.VARIANCE_SHAPE, scale=autoregressive.VARIANCE_SCALE
            )
            + stats.norm.logpdf(centre, 0, np.sqrt(variance * autoregressive.CENTRE_VARIANCE))
            + stats.norm.logpdf(shift, 0, np.sqrt(variance * self._series.shift_variance))
        ).sum() + self.drift.logpdf(point["drift"])
        level = np.stack([centre - shift / 2, centre + shift / 2])
        joint = autoregressive.log_joint(
            self._series, level, np.sqrt(variance), float(point["drift"])
        )
        return prior + logsumexp(joint + self._log_location_prior)

    def _sample(self, engine: str, plan: Plan) -> Draws:
        plan.require_memory(3 * sum(self._values.shape))
        draws = Draws({}, {}, {})
        complete = partial(autoregressive.complete, self._series, self._log_location_prior)
        if engine == "pymc":
            values, draws.sample_stats = sample_statement(
                self.build(), plan, ["drift", "sd", "level"]
            )
            values = complete_chains(values, complete, plan.seed, plan.jobs)
        else:
            chain = partial(self._posterior.draw, plan.draws)
            values = run_chains(chain, plan.chains, plan.seed, plan.jobs, complete)
            draws.set_evidence(self._posterior.log_evidence)
        draws.keep(values, location=(), drift=(), level=("segment", "feature"), sd=("feature",))
        draws.log_likelihood["root_frequencies"] = ("document",), values["predictive"]
        draws.constant_data["noise"] = ("document",), self._series.noise
        draws.constant_data["shift_variance"] = ("feature",), self._series.shift_variance
        return draws

    def _segment_rates(self, result: Result) -> tuple[np.ndarray, pd.Index]:
        roots = self._centre + self._spread * pooled_draws(result, "level")
        return np.maximum(roots, 0.1 * self._centre) ** 2, self._features

    def _coords(self) -> Coords:
        return super()._coords() | {"segment": SEGMENTS}

    def _settings(self) -> Settings:
        return self._location_settings() | {"shift": self.shift, "drift": repr(self.drift)}
