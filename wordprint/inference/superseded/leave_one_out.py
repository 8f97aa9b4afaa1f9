"""Each document's log density given the others, under the Gaussian change-point models.

The method is that of `wordprint.inference.change.leave_one_out`.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, logsumexp, softmax

from wordprint.inference.change.leave_one_out import harmonic_mean, segment_cells
from wordprint.inference.change.segmentation import Segmentations
from wordprint.inference.common.leave_one_out import MOST_CELLS
from wordprint.inference.superseded import autoregressive
from wordprint.inference.superseded.autoregressive import Series, ShiftPosterior
from wordprint.priors import Beta
from wordprint.runtime.parallel import checkpoint

_NEGLIGIBLE = 20.0
_LARGEST_CELL_SHARE = 0.2
_MOST_REFINEMENTS = 8


def several_gaussian_changes(
    series: Series, drift: float, log_number_prior: np.ndarray
) -> np.ndarray | None:
    """Return the leave-one-out terms of a Gaussian series with any number of changes."""
    if segment_cells(series.values) > MOST_CELLS:
        return None
    scores = autoregressive.marginal_scores(series, drift)
    segments = Segmentations(scores, log_number_prior).segments()
    return harmonic_mean(len(series.values), segments, partial(_gaussian_terms, series, drift))


def one_gaussian_change(series: Series, log_prior: np.ndarray, drift: Beta) -> np.ndarray | None:
    """Return the leave-one-out terms of a Gaussian series with at most one change.

    The drift is summed over a grid.
    """
    if len(series.values) * series.values.size * 10 > MOST_CELLS:  # A cell costs about ten.
        return None
    return _HeldOutShift(series, log_prior, drift).terms()


class _Precision(NamedTuple):
    """What the documents' precision matrix Q makes of (document, column) values x."""

    product: np.ndarray  # (document, column): Q x
    diagonal: np.ndarray  # (document, 1 or column)

    @classmethod
    def of(cls, values: np.ndarray, noise: np.ndarray, drift: float) -> "_Precision":
        """Return Q x and the diagonal of Q, for the precision Q of a first-order autoregression."""
        pull = drift / (1 - drift**2)
        position = np.arange(len(noise))[:, None]
        diagonal = 1 + pull * drift * np.add(position > 0, position < len(noise) - 1, dtype=float)
        scale = noise[:, None]
        scaled = values / scale
        product = diagonal * scaled
        product[1:] -= pull * scaled[:-1]
        product[:-1] -= pull * scaled[1:]
        return cls(product / scale, diagonal / scale**2)

    def integrate(
        self, regressor: np.ndarray, weighted: np.ndarray, variance: np.ndarray | float
    ) -> "_Precision":
        """Return these with a normal coefficient integrated out, by Sherman and Morrison.

        `weighted` is Q times the coefficient's `regressor`.
        """
        gain = weighted[:, None] / (regressor @ weighted + 1 / variance)
        return _Precision(
            self.product - gain * (regressor @ self.product),
            self.diagonal - gain * weighted[:, None],
        )


def _gaussian_terms(series: Series, drift: float, start: int, stop: int) -> np.ndarray:
    noise = series.noise[start:stop]
    ones = np.ones(len(noise))
    weighted = _Precision.of(ones[:, None], noise, drift).product[:, 0]
    given_level = _Precision.of(series.values[start:stop], noise, drift)
    product, diagonal = given_level.integrate(ones, weighted, series.shift_variance)
    return (np.log(diagonal / (2 * np.pi)) - product**2 / diagonal).sum(axis=1) / 2


def _student_terms(series: Series, drift: float, locations: np.ndarray) -> np.ndarray:
    """Return (location, document) terms, with centre, shift and variance integrated out."""
    n, n_features = series.values.shape
    ones = np.ones(n)
    steps = (np.arange(n)[:, None] > locations) - 0.5
    weighted = _Precision.of(ones[:, None], series.noise, drift).product[:, 0]
    centred, centred_steps = (
        _Precision.of(each, series.noise, drift).integrate(
            ones, weighted, autoregressive.CENTRE_VARIANCE
        )
        for each in (series.values, steps)
    )
    shape = autoregressive.VARIANCE_SHAPE + n / 2
    terms = np.empty((len(locations), n))
    for at in range(len(locations)):
        product, diagonal = centred.integrate(
            steps[:, at], centred_steps.product[:, at], series.shift_variance
        )
        scale = 2 * autoregressive.VARIANCE_SCALE + (series.values * product).sum(axis=0)
        tail = (2 * shape - 1) * np.log1p(-(product**2) / (diagonal * scale))
        terms[at] = (np.log(diagonal / (np.pi * scale)) + tail).sum(axis=1) / 2
        checkpoint()
    return terms + n_features * (gammaln(shape) - gammaln(shape - 0.5))


class _HeldOutShift(ShiftPosterior):
    """The posterior's grid of drifts, made finer wherever leaving a document out needs it."""

    def __init__(self, series: Series, log_prior: np.ndarray, prior: Beta) -> None:
        super().__init__(series, log_prior, prior)
        # All locations are tried at the likeliest drift, to see which can matter at the others.
        best = self._log_joint.max(axis=1).argmax()
        drift = self._edges[best : best + 2].mean()
        self._pilot = _student_terms(series, drift, np.arange(len(log_prior)))
        self._floor = (self._log_joint[best][:, None] - self._pilot).max(axis=0) - _NEGLIGIBLE
        self._cells: dict[tuple[float, float], np.ndarray] = {}

    def terms(self) -> np.ndarray:
        """Return each document's log density given the others."""
        edges = self._edges
        for _ in range(_MOST_REFINEMENTS):
            masses = np.array([self._cell(*edges[at : at + 2]) for at in range(len(edges) - 1)])
            heavy = softmax(masses, axis=0).max(axis=1) > _LARGEST_CELL_SHARE
            if not heavy.any():
                break
            halved = np.convolve(heavy, np.ones(5), "same") > 0
            edges = np.union1d(edges, ((edges[:-1] + edges[1:]) / 2)[halved])
        totals = logsumexp(masses, axis=0)
        return totals[-1] - totals[:-1]

    def _cell(self, low: float, high: float) -> np.ndarray:
        """Return a cell's log mass without each document in turn, and last with them all."""
        if (low, high) not in self._cells:
            drift = (low + high) / 2
            joint = self._tabulate(np.array([low, high]))[0]
            best = joint.argmax(keepdims=True)
            moved = _student_terms(self.series, drift, best) - self._pilot[best]
            matters = (joint[:, None] - self._pilot - moved > self._floor).any(axis=1)
            kept = np.union1d(best, np.flatnonzero(matters))
            without = joint[kept, None] - _student_terms(self.series, drift, kept)
            self._cells[low, high] = np.append(logsumexp(without, axis=0), logsumexp(joint))
        return self._cells[low, high]
