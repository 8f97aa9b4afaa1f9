"""The melding weights of posterior draws: their quality, and the estimates made with them."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from wordprint.errors import InputError
from wordprint.inference.common.importance import effective_size, systematic_resample
from wordprint.posterior.convert import chain_statistic, pareto_smooth
from wordprint.posterior.mixing import MIN_EFFECTIVE_DRAWS

MAX_PARETO_K = 0.7
_HEAVY_DRAW = 0.01
_FEWEST_FOR_TAIL = 30
_FEWEST_FOR_AUTOCORRELATION = 8
_GOLDEN_RATIO = (1 + 5**0.5) / 2


class ProbabilityEstimate(NamedTuple):
    """A probability and its Monte Carlo standard error."""

    probability: float
    mcse: float


class Weights:
    """Normalised weights of (chain, draw) draws, which depend only on each draw's `level`.

    `level_weights` need no normalising. `level_variances` is the Monte Carlo variance of their
    logarithms, if they were estimated.
    """

    def __init__(
        self, level: np.ndarray, level_weights: np.ndarray, level_variances: np.ndarray | float = 0
    ) -> None:
        self.level = level
        self._level_variances = level_variances
        total = level_weights[level].sum()
        if not total > 0:
            raise InputError(
                "Every posterior draw has the score 0, which rules it out. Add a constant to the "
                "score, as in 1 + score, so that no partition is impossible."
            )
        self.level_weights = level_weights / total
        self.values = self.level_weights[level]
        self.ess = effective_size(self.values)
        self.pareto_k = _pareto_k(self.values.ravel())

    def problem(self) -> str | None:
        """Say in plain words why the weights are poor, if they are."""
        size = self.values.size
        heaviest = self.values.max()
        # Weights of a few levels are bounded, and k sees any step between them as a heavy tail.
        dominated = self.pareto_k > MAX_PARETO_K and heaviest > _HEAVY_DRAW
        # A short run is the sampler's to report: only what reweighting loses is judged here.
        if self.ess >= size / 2 or (self.ess >= MIN_EFFECTIVE_DRAWS and not dominated):
            return None
        return (
            f"The beliefs favour partitions that the fit seldom drew, so its {size:,} draws are "
            f"worth only {self.ess:,.0f} after reweighting (Pareto k {self.pareto_k:.2f}; one draw "
            f"carries {heaviest:.1%} of the weight). The probabilities are rough: run more draws, "
            "or weaken the beliefs."
        )

    def estimate(self, happens: np.ndarray) -> ProbabilityEstimate:
        """Return the weighted share of draws, with the delta method's error."""
        happens = happens.reshape(self.values.shape)
        probability = float(self.values[happens].sum() / self.values.sum())
        influence = self.values * (happens - probability)
        variance = float((influence**2).sum())
        if np.ptp(happens[self.values > 0].astype(int)) == 0:
            return ProbabilityEstimate(float(round(probability)), 0.0)
        if influence.shape[1] >= _FEWEST_FOR_AUTOCORRELATION:
            scaled = influence[..., None] / influence.std()
            variance *= max(1.0, influence.size / chain_statistic(scaled, "ess")[0])
        by_level = np.bincount(self.level.ravel(), influence.ravel(), len(self.level_weights))
        variance += (by_level**2 * self._level_variances).sum()
        return ProbabilityEstimate(probability, float(np.sqrt(variance)))

    def resample(
        self, groups: dict[str, xr.Dataset], rng: np.random.Generator, strata: np.ndarray
    ) -> dict[str, xr.Dataset]:
        """Return the groups of a result with equally weighted draws, as many as before.

        Each of the `strata` keeps its weighted share to within one draw.
        A group of other posterior draws, such as a thinned one, cannot follow and is left out.
        """
        shape = self.values.shape
        chosen = systematic_resample(self.values.ravel(), self.values.size, rng, strata.ravel())
        chain, draw = np.unravel_index(chosen.reshape(shape), shape)
        at = {
            "chain": xr.Variable(("chain", "draw"), chain),
            "draw": xr.Variable(("chain", "draw"), draw),
        }
        resampled = {}
        for name, group in groups.items():
            if "draw" not in group.dims or name.startswith(("prior", "warmup")) or "_prior" in name:
                resampled[name] = group
            elif (group.sizes.get("chain"), group.sizes["draw"]) == shape:
                labels = {dim: group[dim].values for dim in at}
                bare = group.drop_vars(list(at), errors="ignore")
                resampled[name] = bare.isel(at).assign_coords(labels)
        return resampled

    def attrs(self) -> dict[str, float]:
        """Return the diagnostics under the names that a resampled result gives them."""
        return {"melding_ess": self.ess, "melding_pareto_k": self.pareto_k}


def _pareto_k(weights: np.ndarray) -> float:
    """Fit the tail after spreading tied weights by a bounded factor, which leaves k as it is."""
    weights = weights[weights > 0]
    if len(weights) < _FEWEST_FOR_TAIL:
        return np.inf
    spread = (np.arange(1, len(weights) + 1) * _GOLDEN_RATIO) % 1
    return float(pareto_smooth(np.log(np.sort(weights) * spread))[1])
