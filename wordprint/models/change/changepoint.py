"""The change-point model of Girón, Ginebra and Riba (2005)."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import log_softmax, logsumexp

from wordprint.errors import InputError
from wordprint.inference.change import changepoint, leave_one_out
from wordprint.models.change.location import SEGMENTS, LocationPrior, SingleChange
from wordprint.models.common.arguments import Concentration
from wordprint.models.common.base import Coords, Settings
from wordprint.models.common.counts import DEFAULT_PRECISION, CountModel
from wordprint.models.common.draws import Dims, Draws, Plan
from wordprint.models.common.given_priors import (
    Distribution,
    PriorsByName,
    checked_prior,
    native,
    parameter_of,
)
from wordprint.models.common.prediction import InDraws, predicted
from wordprint.posterior.convert import Result, groups_of, pooled_draws
from wordprint.priors import LogNormal
from wordprint.runtime.chains import Arrays
from wordprint.text import CountsLike

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.models.common.statements import Tensor
    from wordprint.posterior.leave_one_out import HeldOut, StoredFit

_PARAMETERS: Dims = {"rates": ("segment", "feature"), "precision": (), "precision_after": ()}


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
        The Dirichlet prior on both sets of rates; or two rows, for before and for after.
    likelihood : {"multinomial", "dirichlet-multinomial"}
        The second lets each document's rates vary about its author's, with a learnt `precision`.
    precision : wordprint.priors.LogNormal
        The prior on that precision.
    precision_after : wordprint.priors.LogNormal, optional
        The prior on an independent precision after the change, as in the paper's section 5. By
        default both segments share one.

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
        precision_after: LogNormal | Distribution | None = None,
    ) -> None:
        super().__init__(counts, concentration, likelihood, precision)
        self._set_location_prior(prior)
        if precision_after is not None and self.precision is None:
            raise InputError('precision_after needs likelihood="dirichlet-multinomial".')
        self.precision_after = None
        if precision_after is not None:
            self.precision_after = checked_prior("precision_after", precision_after, LogNormal)
        self.engines = (
            ("exact", "gibbs", "pymc") if self.precision is None else ("collapsed", "pymc")
        )

    def _resolve_concentration(self, concentration: Concentration) -> np.ndarray:
        one = super()._resolve_concentration
        rows = concentration if isinstance(concentration, list | tuple | np.ndarray) else ()
        if np.iterable(rows) and len(rows) == 2 and any(map(np.ndim, rows)):
            return np.array([one(row) for row in rows])
        return one(concentration)

    def build(self, *, marginalize: bool = True) -> pm.Model:
        """Return the PyMC statement: with ``location``, or by default with it summed out."""
        import pymc as pm

        from wordprint.models.change.statements import declare_location, one_change
        from wordprint.models.common.markov import observe_hidden_counts
        from wordprint.models.common.statements import declare, observe_counts, of_each

        with pm.Model(coords=self._coords()) as model:
            rates = pm.Dirichlet("rates", self.concentration, dims=("segment", "feature"))
            declare("precision", self.precision)
            declare("precision_after", self.precision_after)
            precision = self._precision_in(model)
            if marginalize:
                chain = one_change(self._log_location_prior)
                observe_hidden_counts(self._y, chain, rates, precision)
            else:
                segment = declare_location(self._log_location_prior)
                observe_counts(self._y, rates[segment], of_each(precision, segment))
        return model

    def _precision_in(self, statement: pm.Model) -> Tensor | None:
        """Return the shared precision, if there is any, or a column of the segments' own."""
        import pytensor.tensor as pt

        if self.precision_after is None:
            return statement.named_vars.get("precision")
        return pt.stack([statement["precision"], statement["precision_after"]])[:, None]

    def predict(self, result: Result, counts: CountsLike) -> xr.DataArray:
        """Return each new document's probability of the hand "before" and of that "after".

        It supposes that there is a change, and that the two hands are as likely beforehand.

        Parameters
        ----------
        result : InferenceData or DataTree
            A fit of this model.
        counts : Counts, DataFrame or 2-D array
            The new documents, each taken alone. Labelled columns are matched by name.
        """
        changed = self._with_change(result)

        def weigh(table: np.ndarray) -> InDraws:
            for point in compress(_points(result), changed):
                if self.precision is None:
                    after = np.arange(len(self._y)) > point["location"]
                    yield self._log_new(table, after, 2), np.arange(2)
                else:
                    yield changepoint.segment_kernels(table, point), np.arange(2)

        return predicted(counts, self.counts.features, pd.Index(SEGMENTS, name="hand"), weigh)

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
        terms = logp_by_author(self._y, statement["rates"], self._precision_in(statement))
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
        draws.keep(values, location=(), **_PARAMETERS)
        if self.precision is None:
            evidence.record(draws, evidence.bridge_sampling(statement, values, plan))
        else:
            self._keep_log_location(draws, values["log_location"])
        return draws

    @cached_property
    def _log_joint(self) -> np.ndarray:
        """The location's log posterior up to a constant: the paper's equation (8)."""
        return self._log_location_prior + changepoint.log_marginals(self._y, self.concentration)

    def _log_location(self, result: Result | None) -> np.ndarray:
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
        kernels = (changepoint.segment_kernels(self._y, point) for point in _points(result))
        joint = [changepoint.log_joint(each, self._log_location_prior) for each in kernels]
        return logsumexp(log_softmax(joint, axis=1), axis=0)

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        prior, _ = self._log_prior(point["rates"], point)
        if self.precision_after is not None:
            prior += float(native(self.precision_after).logpdf(point["precision_after"]))
        kernels = changepoint.segment_kernels(self._y, point)
        joint = changepoint.log_joint(kernels, self._log_location_prior)
        return prior + self._sum_locations(joint, point) + self._orderings

    def _sample(self, engine: str, plan: Plan) -> Draws:
        plan.require_memory(2 * sum(self._y.shape))
        draws = Draws()
        data = (self._y, self.concentration)
        prior = self._log_location_prior
        complete = partial(changepoint.complete, self._y, prior)
        if self.precision is not None:
            precisions = native(self.precision), native(self.precision_after)
            target = changepoint.OverdispersedChange(*data, prior, *precisions)
            values = plan.run(changepoint.overdispersed, target, complete)
        elif engine == "gibbs":
            values = plan.run(changepoint.gibbs, changepoint.OneChange(*data, prior), complete)
        else:
            exact = changepoint.ExactChange(*data, self._log_joint)
            values = plan.run(changepoint.draw_directly, exact, complete)
        draws.keep(values, location=(), **_PARAMETERS)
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

    def _document_precision(self, draw: xr.Dataset) -> np.ndarray:
        after = np.arange(len(self._y)) > int(draw["location"])
        before = float(draw["precision"])
        return np.where(after, float(draw.get("precision_after", before)), before)

    def _priors(self) -> PriorsByName:
        priors = super()._priors()
        if self.precision_after is not None:
            priors["precision_after"] = self.precision_after
        return priors | {"location": self._location_prior()}

    def _set_prior(self, name: str, prior: Any) -> None:
        if name == "location":
            self._set_location_prior(parameter_of(prior, "Categorical", "p"))
        elif name == "precision_after":
            self.precision_after = checked_prior(name, prior, LogNormal)
        else:
            super()._set_prior(name, prior)

    @staticmethod
    def _leave_one_out(fit: StoredFit) -> HeldOut:
        return fit.exact_counts(leave_one_out.one_change(*fit.multinomial, fit.log_prior()))

    def _settings(self) -> Settings:
        settings = super()._settings() | self._location_settings()
        if self.precision_after is not None:
            settings["precision_after"] = repr(self.precision_after)
        return settings


def _points(result: Result) -> Iterator[Arrays]:
    """Yield each draw's location and parameters."""
    names = [name for name in ("location", *_PARAMETERS) if name in result.posterior]
    for values in zip(*(pooled_draws(result, name) for name in names), strict=True):
        yield dict(zip(names, values, strict=True))
