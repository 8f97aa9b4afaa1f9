"""Any number of change-points in a multinomial sequence."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wordprint.inference.change.segmentation import multinomial_scores
from wordprint.inference.common import dirichlet
from wordprint.models.change.segmentation import MultipleChanges
from wordprint.models.common.arguments import Concentration
from wordprint.models.common.base import Settings
from wordprint.models.common.counts import CountModel
from wordprint.text import CountsLike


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
    (1 at each document before a change) and ``partition`` (each document's segment).

    Examples
    --------
    >>> import wordprint as wp
    >>> model = wp.MultipleChangePoints([[40, 5], [38, 6], [5, 40], [6, 41], [39, 4]])
    >>> int(model.n_changes().idxmax())
    2
    """

    def __init__(
        self,
        counts: CountsLike,
        prior: ArrayLike | None = None,
        *,
        concentration: Concentration = 1.0,
    ) -> None:
        super().__init__(counts, concentration)
        self._set_number_prior(prior)

    def _scores(self) -> np.ndarray:
        so_far = np.append(0, self._coefficients.cumsum())
        return multinomial_scores(self._y, self.concentration) + so_far - so_far[:, None]

    def _segments_logp(self, members: Any) -> Any:
        from wordprint.models.common.statements import logp_pooled

        return logp_pooled(self._y, members, self.concentration)

    def _segment_predictive(self, start: int, stop: int, rng: np.random.Generator) -> np.ndarray:
        counts = self._y[start:stop]
        rates = dirichlet.draw_rates(self.concentration + counts.sum(axis=0), rng)
        return dirichlet.log_kernels(counts, rates, None) + self._coefficients[start:stop]

    def _document_rates(self, draw: xr.Dataset, rng: np.random.Generator) -> np.ndarray:
        labels = draw["partition"].values
        sums = dirichlet.group_sums(self._y, labels, labels.max() + 1)
        return dirichlet.draw_rates(self.concentration + sums, rng)[labels]

    def _settings(self) -> Settings:
        return super()._settings() | self._number_settings()
