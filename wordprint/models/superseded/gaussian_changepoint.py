"""A change-point model for real prose, whose passages drift and vary."""

from __future__ import annotations

from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import stats

from wordprint.checks import require_positive
from wordprint.inference.superseded import autoregressive
from wordprint.inference.superseded.autoregressive import (
    CENTRE_VARIANCE,
    VARIANCE_SCALE,
    VARIANCE_SHAPE,
)
from wordprint.inference.superseded.leave_one_out import one_gaussian_change
from wordprint.models.change.location import SEGMENTS, LocationPrior, SingleChange
from wordprint.models.common.base import Coords, Settings
from wordprint.models.common.draws import Dims, Draws, Plan
from wordprint.models.common.given_priors import (
    Distribution,
    Foreign,
    PriorsByName,
    checked_prior,
    native,
)
from wordprint.models.superseded.root_frequencies import (
    SEQUENCE_PSEUDOCOUNT,
    GaussianModel,
    series_of,
)
from wordprint.posterior.convert import Result, pooled_draws, variable
from wordprint.priors import Beta, Prior
from wordprint.runtime.chains import Arrays
from wordprint.text import CountsLike

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.posterior.leave_one_out import HeldOut, StoredFit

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
    The engines are ``"exact"``, which integrates the drift numerically, and ``"pymc"``. The
    features are standardised by the sample, which the model ignores, so the intervals of ``drift``
    are too narrow: those of 90% hold the truth a half to two thirds of the time.
    """

    engines = ("exact", "pymc")

    def __init__(
        self,
        counts: CountsLike,
        prior: LocationPrior = "testing",
        *,
        shift: float = 2.0,
        drift: Beta | Distribution = _ANY_DRIFT,
    ) -> None:
        super().__init__(counts, SEQUENCE_PSEUDOCOUNT)
        self.shift = require_positive("shift", shift)
        self._series = self._as_series(self.shift)
        self.drift = checked_prior("drift", drift, Beta, upper=1)
        self._set_location_prior(prior)

    def build(self, *, marginalize: bool = True) -> pm.Model:
        """Return the PyMC statement: with ``location``, or by default with it summed out."""
        import pymc as pm
        import pytensor.tensor as pt

        from wordprint.models.change import statements
        from wordprint.models.common.statements import declare
        from wordprint.models.superseded.autoregression import Autoregression

        values, noise, shift_variance = self._series
        documents = Autoregression(values, noise, restarts=False)
        with pm.Model(coords=self._coords()) as model:
            drift = declare("drift", self.drift)
            variance = pm.InverseGamma("variance", VARIANCE_SHAPE, VARIANCE_SCALE, dims="feature")
            sd = pm.Deterministic("sd", pt.sqrt(variance), dims="feature")
            centre = pm.Normal("centre", 0, sd * CENTRE_VARIANCE**0.5, dims="feature")
            shift = pm.Normal("shift", 0, sd * shift_variance**0.5, dims="feature")
            both = pt.stack([centre - shift / 2, centre + shift / 2])
            level = pm.Deterministic("level", both, dims=("segment", "feature"))
            if marginalize:
                chain = statements.one_change(self._log_location_prior)
                documents.observe_hidden(chain, level, sd, drift)
            else:
                segment = statements.declare_location(self._log_location_prior)
                documents.observe(segment, level, sd, drift)
        return model

    def _sample_pymc(self, plan: Plan) -> Draws:
        import pymc as pm
        import pytensor.tensor as pt

        from wordprint.models.change import statements
        from wordprint.models.common import evidence
        from wordprint.models.common.pymc_engine import derive, sample_nuts
        from wordprint.models.superseded.autoregression import Autoregression

        plan.require_memory(6 * sum(self._values.shape))
        statement = self.build()
        after = self._spread_segments()
        first, second = (
            part @ self._values / (part.sum(axis=1)[:, None] + 1) for part in (1 - after, after)
        )
        starts = {"centre": (first + second) / 2, "shift": second - first}
        values, stats = sample_nuts(statement, plan, starts)

        documents = Autoregression(self._values, self._series.noise, restarts=False)
        parameters = statement["level"], statement["sd"], statement["drift"]
        terms = documents.logp(self._values, *parameters)
        joint = statements.logp_by_location(*terms) + self._log_location_prior
        location = pm.Categorical.dist(logit_p=joint)
        segment = statements.segments_given(location, len(self._values))
        values |= derive(
            statement,
            values,
            plan,
            level=statement["level"],
            sd=statement["sd"],
            location=location,
            log_location=joint - pt.logsumexp(joint),
            predictive=documents.logp_given_neighbours(segment, *parameters),
        )
        draws = self._as_draws(values)
        draws.sample_stats = stats
        self._keep_log_location(draws, values["log_location"])
        evidence.record(draws, evidence.bridge_sampling(statement, values, plan))
        return draws

    @cached_property
    def _posterior(self) -> autoregressive.ShiftPosterior:
        prior = self._log_location_prior
        return autoregressive.ShiftPosterior(self._series, prior, native(self.drift))

    def _log_location(self, result: Result | None) -> np.ndarray:
        if isinstance(self.drift, Foreign) and result is not None:
            return variable(result, "log_location", "constant_data").values
        return self._posterior.log_location

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        centre = point["centre"]
        shift = point["shift"]
        variance = point["variance"]
        prior = (
            stats.invgamma.logpdf(variance, VARIANCE_SHAPE, scale=VARIANCE_SCALE)
            + stats.norm.logpdf(centre, 0, np.sqrt(variance * CENTRE_VARIANCE))
            + stats.norm.logpdf(shift, 0, np.sqrt(variance * self._series.shift_variance))
        ).sum() + native(self.drift).logpdf(point["drift"])
        level = np.stack([centre - shift / 2, centre + shift / 2])
        joint = autoregressive.log_joint(
            self._series, level, np.sqrt(variance), float(point["drift"])
        )
        return prior + self._sum_locations(joint + self._log_location_prior, point)

    def _sample(self, engine: str, plan: Plan) -> Draws:
        plan.require_memory(3 * sum(self._values.shape))
        complete = partial(autoregressive.complete, self._series)
        values = plan.run(autoregressive.ShiftPosterior.sample, self._posterior, complete)
        draws = self._as_draws(values)
        draws.set_evidence(self._posterior.log_evidence)
        return draws

    def _latent(self) -> Dims:
        return dict.fromkeys(("variance", "centre", "shift"), ("feature",))

    def _draw_latent(
        self, values: Arrays, wanted: frozenset[str], rng: np.random.Generator
    ) -> Arrays:
        before, after = np.moveaxis(values["level"], 2, 0)
        return {
            "variance": values["sd"] ** 2,
            "centre": (before + after) / 2,
            "shift": after - before,
        }

    def _as_draws(self, values: Arrays) -> Draws:
        draws = Draws()
        draws.keep(values, location=(), drift=(), level=("segment", "feature"), sd=("feature",))
        draws.keep(values, **self._latent())
        draws.log_likelihood["root_frequencies"] = ("document",), values["predictive"]
        draws.constant_data["noise"] = ("document",), self._series.noise
        draws.constant_data["shift_variance"] = ("feature",), self._series.shift_variance
        return draws

    def _segment_rates(self, result: Result) -> tuple[np.ndarray, pd.Index]:
        roots = self._centre + self._spread * pooled_draws(result, "level")
        return np.maximum(roots, 0.1 * self._centre) ** 2, self._features

    def _coords(self) -> Coords:
        return super()._coords() | {"segment": SEGMENTS}

    def _priors(self) -> PriorsByName:
        about_zero = partial(Prior, "Normal", mean=0)
        return {
            "drift": self.drift,
            "variance": Prior("InverseGamma", shape=VARIANCE_SHAPE, scale=VARIANCE_SCALE),
            "centre": about_zero(variance=CENTRE_VARIANCE, times="variance"),
            "shift": about_zero(variance=self._series.shift_variance, times="variance"),
            "location": self._location_prior(),
        }

    @staticmethod
    def _leave_one_out(fit: StoredFit) -> HeldOut:

        drift = fit.prior("drift", Beta)
        return fit.exact(one_gaussian_change(series_of(fit), fit.log_prior(), drift))

    def _settings(self) -> Settings:
        return self._location_settings() | {"shift": self.shift, "drift": repr(self.drift)}
