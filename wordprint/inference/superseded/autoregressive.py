"""Gaussian series with first-order autoregressive drift, and shifts in their levels.

Feature k of document t is its level plus ``sd[k] * noise[t] * e``, where e is a stationary AR(1)
series of unit variance with coefficient ``drift``. Given the drift, everything else is conjugate.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, logsumexp, softmax

from wordprint.inference.change.segmentation import score_table
from wordprint.priors import Beta
from wordprint.runtime.chains import Arrays, iterations
from wordprint.runtime.parallel import checkpoint

CENTRE_VARIANCE = 100.0  # Of the level between the two segments, in units of sd squared.
VARIANCE_SHAPE = VARIANCE_SCALE = 1.0  # Inverse gamma prior on sd squared.
_CELLS_AT_ONCE = 500_000
_COARSE_CELLS = 20
_FINE_CELLS = 50
_NEGLIGIBLE = 16.0


class Series(NamedTuple):
    """Values along a text, each document's noise, and each feature's variance of shifts."""

    values: np.ndarray  # (document, feature)
    noise: np.ndarray  # (document,)
    shift_variance: np.ndarray  # (feature,)


def whiten(values: np.ndarray, noise: np.ndarray, drift: float) -> np.ndarray:
    """Return the standardised innovations of (document, column) values."""
    scaled = values / noise[:, None]
    return np.vstack([scaled[:1], (scaled[1:] - drift * scaled[:-1]) / np.sqrt(1 - drift**2)])


def _log_scale(noise: np.ndarray, drift: float) -> float:
    return np.log(noise).sum() + (len(noise) - 1) / 2 * np.log1p(-(drift**2))


def _after(terms: np.ndarray, at_change: np.ndarray) -> np.ndarray:
    """Return, for each location r, `at_change` at r + 1 plus the sum of the `terms` beyond it."""
    beyond = np.cumsum(terms[::-1], axis=0)[::-1] - terms
    return np.vstack([(beyond + at_change)[1:], np.zeros_like(terms[:1])])


class _Regression(NamedTuple):
    """The posterior of centre and shift for each location, the centre eliminated first."""

    centre: np.ndarray  # (feature,): its mean if the shift were zero.
    centre_precision: np.ndarray  # ()
    leak: np.ndarray  # (location, 1): how far the centre's mean falls per unit of shift.
    shift: np.ndarray  # (location, feature)
    shift_precision: np.ndarray  # (location, feature)
    residual: np.ndarray  # (location, feature)


def _regress(series: Series, drift: float) -> _Regression:
    """Return the regression on a constant and a step from -1/2 to 1/2, for every location."""
    x = whiten(series.values, series.noise, drift)
    one = whiten(np.ones((len(x), 1)), series.noise, drift)
    entry = 1 / (series.noise[:, None] * np.sqrt(1 - drift**2))  # A whitened step's first term.
    ones = (one**2).sum()
    one_x = (one * x).sum(axis=0)
    late_one = _after(one**2, entry * one)
    step_one = late_one - ones / 2
    step_x = _after(one * x, entry * x) - one_x / 2
    steps = _after(one**2, entry**2) - late_one + ones / 4
    centre_precision = ones + 1 / CENTRE_VARIANCE
    leak = step_one / centre_precision
    centre = one_x / centre_precision
    precision = steps - leak * step_one + 1 / series.shift_variance
    shift = (step_x - leak * one_x) / precision
    residual = (x**2).sum(axis=0) - centre * one_x - shift**2 * precision
    return _Regression(centre, centre_precision, leak, shift, precision, residual)


def log_marginals(series: Series, drift: float) -> np.ndarray:
    """Return log p(values | location, drift) for every location."""
    n, n_features = series.values.shape
    shape = VARIANCE_SHAPE + n / 2
    total = np.zeros(n)
    step = max(1, _CELLS_AT_ONCE // n)
    for start in range(0, n_features, step):
        part = slice(start, start + step)
        variance = series.shift_variance[part]
        fit = _regress(Series(series.values[:, part], series.noise, variance), drift)
        occam = np.log(fit.shift_precision * variance * fit.centre_precision * CENTRE_VARIANCE)
        total -= (occam / 2 + shape * np.log(VARIANCE_SCALE + fit.residual / 2)).sum(axis=1)
    constant = gammaln(shape) - gammaln(VARIANCE_SHAPE) + VARIANCE_SHAPE * np.log(VARIANCE_SCALE)
    return total + n_features * (
        constant - n / 2 * np.log(2 * np.pi) - _log_scale(series.noise, drift)
    )


class ShiftPosterior:
    """The posterior of one change-point, with the drift integrated over a grid of cells."""

    def __init__(self, series: Series, log_prior: np.ndarray, prior: Beta) -> None:
        self.series = series
        self._log_prior = log_prior
        self._prior = prior
        coarse = np.linspace(0, 1, _COARSE_CELLS + 1)
        # A change and no change favour different drifts, and each needs fine cells of its own.
        fine = [self._refine(coarse, places) for places in (slice(-1), slice(-1, None))]
        self._edges = np.unique(np.concatenate([coarse, *fine]))
        self._log_joint = self._tabulate(self._edges)
        self.log_evidence = float(logsumexp(self._log_joint))
        self.log_location = logsumexp(self._log_joint, axis=0) - self.log_evidence

    def _tabulate(self, edges: np.ndarray) -> np.ndarray:
        middles = (edges[:-1] + edges[1:]) / 2
        table = np.array([log_marginals(self.series, drift) for drift in middles])
        log_widths = np.log(np.diff(edges))
        return table + self._log_prior + (self._prior.logpdf(middles) + log_widths)[:, None]

    def _refine(self, edges: np.ndarray, places: slice) -> np.ndarray:
        """Return fine edges over the drifts that hold the mass of some places."""
        while True:
            mass = logsumexp(self._tabulate(edges)[:, places], axis=1)
            held = np.flatnonzero(mass >= mass.max() - _NEGLIGIBLE)
            low, high = edges[max(held[0] - 1, 0)], edges[min(held[-1] + 2, len(mass))]
            if len(held) > _COARSE_CELLS // 4:
                return np.linspace(low, high, _FINE_CELLS + 1)
            edges = np.linspace(low, high, _COARSE_CELLS + 1)

    def sample(self, draws: int, tune: int, rng: np.random.Generator) -> Arrays:
        """Return independent draws. Levels and sd are drawn at the middle of the drift's cell."""
        n, n_features = self.series.values.shape
        chosen = rng.choice(self._log_joint.size, draws, p=softmax(self._log_joint).ravel())
        cell, location = np.divmod(chosen, n)
        sd = np.empty((draws, n_features))
        level = np.empty((draws, 2, n_features))
        for each in np.unique(cell):
            rows = np.flatnonzero(cell == each)
            fit = _regress(self.series, self._edges[each : each + 2].mean())
            r = location[rows]
            size = (len(rows), n_features)
            gammas = rng.standard_gamma(VARIANCE_SHAPE + n / 2, size)
            sd[rows] = np.sqrt((VARIANCE_SCALE + fit.residual[r] / 2) / gammas)
            shift = rng.normal(fit.shift[r], sd[rows] / np.sqrt(fit.shift_precision[r]))
            centre = rng.normal(
                fit.centre - fit.leak[r] * shift, sd[rows] / np.sqrt(fit.centre_precision)
            )
            level[rows] = np.stack([centre - shift / 2, centre + shift / 2], axis=1)
            checkpoint()
        drift = self._edges[cell] + rng.random(draws) * np.diff(self._edges)[cell]
        return {"location": location, "drift": drift, "sd": sd, "level": level}


def log_joint(series: Series, level: np.ndarray, sd: np.ndarray, drift: float) -> np.ndarray:
    """Return log p(values | location, levels, sd, drift) for every location."""
    before, after = ((series.values - each) / sd for each in level)
    first, second = (whiten(each, series.noise, drift) ** 2 for each in (before, after))
    scaled = series.noise[:, None]
    across = (after / scaled - drift * np.roll(before / scaled, 1, axis=0)) ** 2 / (1 - drift**2)
    squares = first.cumsum(axis=0) + _after(second, across)
    n, n_features = series.values.shape
    constant = n_features * (n / 2 * np.log(2 * np.pi) + _log_scale(series.noise, drift))
    return -squares.sum(axis=1) / 2 - constant - n * np.log(sd).sum()


def log_conditionals(residuals: np.ndarray, noise: np.ndarray, drift: float) -> np.ndarray:
    """Return each document's log density given its neighbours, for residuals of unit variance."""
    e = residuals / noise[:, None]
    pull = drift / (1 - drift**2)
    precision = np.ones(len(e))
    precision[1:] += pull * drift
    precision[:-1] += pull * drift
    gradient = precision[:, None] * e
    gradient[1:] -= pull * e[:-1]
    gradient[:-1] -= pull * e[1:]
    squares = np.einsum("tk,tk->t", gradient, gradient) / precision
    return (e.shape[1] * np.log(precision / (2 * np.pi * noise**2)) - squares) / 2


def complete(series: Series, chain: Arrays, rng: np.random.Generator) -> Arrays:
    """Return the chain with each document's log density given the others."""
    n = len(series.values)
    predictive = np.empty((len(chain["drift"]), n))
    for draw in iterations(0, len(predictive)):
        level, sd, drift = (chain[name][draw] for name in ("level", "sd", "drift"))
        segment = (np.arange(n) > chain["location"][draw]).astype(int)
        residuals = (series.values - level[segment]) / sd
        predictive[draw] = log_conditionals(residuals, series.noise, drift) - np.log(sd).sum()
    return chain | {"predictive": predictive}


def estimate_drift(series: Series) -> float:
    """Return the drift from differences one and two documents apart, which shifts barely move."""
    x = series.values
    noise = series.noise
    if len(x) < 4:
        return 0.0
    near, far = (
        np.mean((x[lag:] - x[:-lag]) ** 2 / (noise[lag:] ** 2 + noise[:-lag] ** 2)[:, None])
        for lag in (1, 2)
    )
    return float(np.clip(far / near - 1, 0.0, 0.95))


def _segment_terms(series: Series, drift: float, start: int, stop: int) -> tuple[np.ndarray, ...]:
    """Return running sums of squares, and the levels' posterior means and precisions."""
    noise = series.noise[start:stop]
    x = whiten(series.values[start:stop], noise, drift)
    one = whiten(np.ones((len(x), 1)), noise, drift)
    precision = np.cumsum(one**2, axis=0) + 1 / series.shift_variance
    return np.cumsum((x**2).sum(axis=1)), np.cumsum(one * x, axis=0) / precision, precision


def segment_score(series: Series, drift: float, start: int, stop: int) -> np.ndarray:
    """Return the log marginals of segments from `start` to each later document before `stop`.

    Here sd is 1, each segment has levels of its own, and the drift starts afresh in each.
    """
    squares, mean, precision = _segment_terms(series, drift, start, stop)
    gain = (mean**2 * precision - np.log(precision * series.shift_variance)).sum(axis=1)
    scales = np.log(2 * np.pi * series.noise[start:stop] ** 2 * (1 - drift**2)).cumsum()
    return (gain - squares - mean.shape[1] * (scales - np.log1p(-(drift**2)))) / 2


def marginal_scores(series: Series, drift: float) -> np.ndarray:
    """Return the `score_table` of every segment's `segment_score`."""
    n = len(series.values)
    return score_table(n, lambda start: segment_score(series, drift, start, n))


def segment_predictive(
    series: Series, drift: float, start: int, stop: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return a draw of a segment's levels, and each document's log density given the others."""
    _, mean, precision = _segment_terms(series, drift, start, stop)
    level = rng.normal(mean[-1], precision[-1] ** -0.5)
    residuals = series.values[start:stop] - level
    return level, log_conditionals(residuals, series.noise[start:stop], drift)


def segment_log_likelihoods(
    series: Series, drift: float, level: np.ndarray, start: int
) -> np.ndarray:
    """Return the log likelihoods, given `level`, of the segments from `start` to each document."""
    noise = series.noise[start:]
    squares = (whiten(series.values[start:] - level, noise, drift) ** 2).sum(axis=1)
    scales = np.log(2 * np.pi * noise**2 * (1 - drift**2)).cumsum() - np.log1p(-(drift**2))
    return -(squares.cumsum() + len(level) * scales) / 2
