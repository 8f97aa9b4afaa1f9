"""Any number of change-points in real prose."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from wordprint.checks import require_positive
from wordprint.errors import InputError
from wordprint.inference.change.segmentation import score_table
from wordprint.inference.superseded import autoregressive
from wordprint.inference.superseded.leave_one_out import several_gaussian_changes
from wordprint.models.change.segmentation import MultipleChanges
from wordprint.models.common.base import Coords, Settings
from wordprint.models.common.draws import Draws
from wordprint.models.common.given_priors import Distribution, PriorsByName
from wordprint.models.superseded.root_frequencies import (
    SEQUENCE_PSEUDOCOUNT,
    GaussianModel,
    series_of,
)
from wordprint.priors import Prior
from wordprint.runtime.chains import Arrays
from wordprint.text import CountsLike

if TYPE_CHECKING:
    from wordprint.models.common.markov import Chain
    from wordprint.models.common.statements import Tensor
    from wordprint.models.superseded.autoregression import Autoregression
    from wordprint.posterior.leave_one_out import HeldOut, StoredFit


class GaussianMultipleChangePoints(MultipleChanges, GaussianModel):
    """How often, and where, real prose changes hands.

    Each segment has its own level of every standardised root frequency, and documents drift
    about it. So that segments stay independent, the variance within them is taken to be that of
    the whole text, which errs towards fewer changes, and the drift is estimated beforehand.
    The methods and variables are those of `MultipleChangePoints`, with ``level`` for ``rates``.

    Parameters
    ----------
    counts : Counts, DataFrame or 2-D array
        Documents in their order, at most 5,000.
    prior : array, optional
        Weights for 0, 1, 2, ... changes. By default each is half the one before, up to 100.
    shift : float
        The variance of a common feature's level in a segment, in units of the text's variance.
        Smaller values count smaller changes: at 1, every novel has some.
    drift : float, optional
        The correlation of neighbours; by default, estimated from their differences.
    """

    _parameter = "level"

    def __init__(
        self,
        counts: CountsLike,
        prior: ArrayLike | Distribution | None = None,
        *,
        shift: float = 3.0,
        drift: float | None = None,
    ) -> None:
        super().__init__(counts, SEQUENCE_PSEUDOCOUNT)
        self.shift = require_positive("shift", shift)
        self._series = self._as_series(self.shift)
        if drift is not None and not (isinstance(drift, float | int) and 0 <= drift < 1):
            raise InputError(f"drift must be a number from 0 to below 1, not {drift!r}.")
        self.drift = autoregressive.estimate_drift(self._series) if drift is None else float(drift)
        self._set_number_prior(prior)

    def _scores(self) -> np.ndarray:
        return autoregressive.marginal_scores(self._series, self.drift)

    def _scores_given(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        row = partial(autoregressive.segment_log_likelihoods, self._series, self.drift, parameters)
        scores = score_table(len(self.counts), row)
        return stats.norm.logpdf(parameters, 0, self._series.shift_variance**0.5).sum(), scores

    def _documents(self) -> tuple[Autoregression, tuple[np.ndarray, np.float64]]:
        """Return the likelihood, and its fixed sd and drift."""
        from wordprint.models.superseded.autoregression import Autoregression

        fixed = np.ones(self._values.shape[1]), np.float64(self.drift)
        return Autoregression(self._values, self._series.noise, restarts=True), fixed

    def _observe(self, segments: Chain | Tensor) -> None:
        import pymc as pm

        from wordprint.models.common.markov import Chain

        level = pm.Normal("level", 0, self._series.shift_variance**0.5, dims=("segment", "feature"))
        documents, fixed = self._documents()
        if isinstance(segments, Chain):
            documents.observe_hidden(segments, level, *fixed)
        else:
            documents.observe(segments, level, *fixed)

    def _observe_collapsed(self, segment: Tensor) -> tuple[Tensor, Tensor]:
        import pymc as pm
        import pytensor.tensor as pt

        from wordprint.models.common.statements import members_of

        members = members_of(segment, len(self._log_number_prior))
        values, noise, variance = self._series
        same = members.T @ members
        lags = np.abs(np.subtract.outer(np.arange(len(noise)), np.arange(len(noise))))
        covariance = same * np.outer(noise, noise) * self.drift**lags
        solved = pt.linalg.solve(covariance, pt.concatenate([members.T, values], axis=1))
        ones = solved[:, : members.shape[0]]
        rest = solved[:, members.shape[0] :]
        precision = (members.T * ones).sum(axis=0)[:, None] + 1 / variance
        mean = members @ rest / precision
        levels = (mean**2 * precision - pt.log(precision * variance)).sum()
        spread = pt.log(pt.diag(pt.linalg.cholesky(2 * np.pi * covariance))).sum()
        pm.Potential("documents", (levels - (values * rest).sum()) / 2 - values.shape[1] * spread)
        level = pm.Normal.dist(mean, precision**-0.5)
        documents, fixed = self._documents()
        return level, documents.logp_given_neighbours(segment, level, *fixed)

    def _segment_predictive(
        self, start: int, stop: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        return autoregressive.segment_predictive(self._series, self.drift, start, stop, rng)

    def _draw_from_prior(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        sd = self._series.shift_variance**0.5
        return rng.normal(0, sd, (*shape, len(sd)))

    def _coords(self) -> Coords:
        return super()._coords() | self._segment_coords()

    def _as_draws(self, values: Arrays) -> Draws:
        draws = super()._as_draws(values)
        draws.constant_data["noise"] = ("document",), self._series.noise
        draws.constant_data["shift_variance"] = ("feature",), self._series.shift_variance
        return draws

    def _priors(self) -> PriorsByName:
        return {
            "change": self._change_prior(),
            "level": Prior("Normal", mean=0, variance=self._series.shift_variance),
            "drift": self.drift,
        }

    @staticmethod
    def _leave_one_out(fit: StoredFit) -> HeldOut:

        drift = float(fit.numbers("drift"))
        return fit.exact(several_gaussian_changes(series_of(fit), drift, fit.log_prior()))

    def _settings(self) -> Settings:
        return self._number_settings() | {"shift": self.shift, "drift": self.drift}
