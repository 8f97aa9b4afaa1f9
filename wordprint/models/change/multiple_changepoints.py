"""Any number of change-points in a multinomial sequence."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wordprint.inference.change.leave_one_out import several_changes
from wordprint.inference.change.segmentation import multinomial_scores
from wordprint.inference.common import dirichlet
from wordprint.models.change.segmentation import MultipleChanges
from wordprint.models.common.arguments import Concentration
from wordprint.models.common.base import Coords, Settings
from wordprint.models.common.counts import CountModel, draw_dirichlet
from wordprint.models.common.given_priors import Distribution, PriorsByName, parameter_of
from wordprint.text import CountsLike

if TYPE_CHECKING:
    from wordprint.models.common.markov import Chain
    from wordprint.models.common.statements import Tensor
    from wordprint.posterior.leave_one_out import HeldOut, StoredFit


class MultipleChangePoints(MultipleChanges, CountModel):
    """How often, and where, a sequence of multinomial documents changes.

    Each segment has rates of its own. Given the number of changes, all placements are as likely.

    Parameters
    ----------
    counts : Counts, DataFrame or 2-D array
        Documents in their order, at most 5,000.
    prior : array, optional
        Weights for 0, 1, 2, ... changes. By default each is half the one before, up to 100.
    concentration : float or array
        The Dirichlet prior on each segment's rates.

    Notes
    -----
    The engines are ``"exact"`` and ``"pymc"``. The posterior holds ``n_changes``, ``change``
    (1 at each document before a change) and ``partition`` (each document's segment), and
    the segments' ``rates``.

    Examples
    --------
    >>> import wordprint as wp
    >>> model = wp.MultipleChangePoints([[40, 5], [38, 6], [5, 40], [6, 41], [39, 4]])
    >>> int(model.n_changes().idxmax())
    2
    """

    _parameter = "rates"

    def __init__(
        self,
        counts: CountsLike,
        prior: ArrayLike | Distribution | None = None,
        *,
        concentration: Concentration = 1.0,
    ) -> None:
        super().__init__(counts, concentration)
        self._set_number_prior(prior)

    def _scores(self) -> np.ndarray:
        so_far = np.append(0, self._coefficients.cumsum())
        return multinomial_scores(self._y, self.concentration) + so_far - so_far[:, None]

    def _scores_given(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        terms = dirichlet.log_kernels(self._y, parameters, None) + self._coefficients
        so_far = np.append(0, terms.cumsum())
        scores = np.where(np.tri(len(so_far), dtype=bool), -np.inf, so_far - so_far[:, None])
        return self._log_prior(parameters, {})[0], scores

    def _observe(self, segments: Chain | Tensor) -> None:
        import pymc as pm

        from wordprint.models.common import markov, statements

        rates = pm.Dirichlet("rates", self.concentration, dims=("segment", "feature"))
        if isinstance(segments, markov.Chain):
            markov.observe_hidden_counts(self._y, segments, rates)
        else:
            statements.observe_counts(self._y, rates[segments])

    def _observe_collapsed(self, segment: Tensor) -> tuple[Tensor, Tensor]:
        import pymc as pm

        from wordprint.models.common.statements import members_of, observe_pooled

        observe_pooled(self._y, segment, self.concentration)
        members = members_of(segment, len(self._log_number_prior))
        rates = pm.Dirichlet.dist(self.concentration + members @ self._y.astype(float))
        return rates, pm.logp(pm.Multinomial.dist(self._y.sum(axis=1), rates[segment]), self._y)

    def _segment_predictive(
        self, start: int, stop: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        counts = self._y[start:stop]
        rates = dirichlet.draw_rates(self.concentration + counts.sum(axis=0), rng)
        return rates, dirichlet.log_kernels(counts, rates, None) + self._coefficients[start:stop]

    def _draw_from_prior(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        return dirichlet.draw_rates(np.tile(self.concentration, (*shape, 1)), rng)

    def _document_rates(self, draw: xr.Dataset, rng: np.random.Generator) -> np.ndarray:
        labels = draw["partition"].values
        return draw_dirichlet(self._rates_given(labels, labels.max() + 1), rng)[labels]

    def _coords(self) -> Coords:
        return super()._coords() | self._segment_coords()

    def _priors(self) -> PriorsByName:
        return super()._priors() | {"change": self._change_prior()}

    def _set_prior(self, name: str, prior: Any) -> None:
        if name == "change":
            self._set_number_prior(parameter_of(prior, "UniformPlacements", "p_number"))
        else:
            super()._set_prior(name, prior)

    @staticmethod
    def _leave_one_out(fit: StoredFit) -> HeldOut:

        return fit.exact_counts(several_changes(*fit.multinomial, fit.log_prior()))

    def _settings(self) -> Settings:
        return super()._settings() | self._number_settings()
