"""Any number of change-points in real prose."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wordprint.checks import require_positive
from wordprint.errors import InputError
from wordprint.inference.change import autoregressive
from wordprint.models.change.segmentation import MultipleChanges
from wordprint.models.common.base import Draws, Plan, Settings
from wordprint.models.common.root_frequencies import SEQUENCE_PSEUDOCOUNT, GaussianModel
from wordprint.text import CountsLike


class GaussianMultipleChangePoints(MultipleChanges, GaussianModel):
    """How often, and where, real prose changes hands.

    Each segment has its own level of every standardised root frequency, and documents drift
    about it. So that segments stay independent, the variance within them is taken to be that of
    the whole text, which errs towards fewer changes, and the drift is estimated beforehand.
    The methods and variables are those of `MultipleChangePoints`.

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

    def __init__(
        self,
        counts: CountsLike,
        prior: ArrayLike | None = None,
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
        n = len(self.counts)
        scores = np.full((n + 1, n + 1), -np.inf)
        for start in range(n):
            scores[start, start + 1 :] = autoregressive.segment_score(
                self._series, self.drift, start, n
            )
        return scores

    def _segments_logp(self, members: Any) -> Any:
        import pytensor.tensor as pt

        values, noise, variance = self._series
        same = members.T @ members
        lags = np.abs(np.subtract.outer(np.arange(len(noise)), np.arange(len(noise))))
        covariance = same * np.outer(noise, noise) * self.drift**lags
        # Where the prior rules a draw out, documents lack segments; keep the matrix invertible.
        covariance += pt.diag(1 - members.sum(axis=0))
        solved = pt.linalg.solve(covariance, pt.concatenate([members.T, values], axis=1))
        ones = solved[:, : members.shape[0]]
        rest = solved[:, members.shape[0] :]
        precision = (members.T * ones).sum(axis=0)[:, None] + 1 / variance
        levels = ((members @ rest) ** 2 / precision - pt.log(precision * variance)).sum()
        spread = pt.log(pt.diag(pt.linalg.cholesky(2 * np.pi * covariance))).sum()
        return (levels - (values * rest).sum()) / 2 - values.shape[1] * spread

    def _segment_predictive(self, start: int, stop: int, rng: np.random.Generator) -> np.ndarray:
        return autoregressive.segment_predictive(self._series, self.drift, start, stop, rng)

    def _sample(self, engine: str, plan: Plan) -> Draws:
        draws = super()._sample(engine, plan)
        draws.constant_data["noise"] = ("document",), self._series.noise
        draws.constant_data["shift_variance"] = ("feature",), self._series.shift_variance
        return draws

    def _settings(self) -> Settings:
        return self._number_settings() | {"shift": self.shift, "drift": self.drift}
