"""Standardised root frequencies: the data of the Gaussian models."""

from __future__ import annotations

import numpy as np

from wordprint.errors import InputError
from wordprint.inference.superseded.autoregressive import Series
from wordprint.models.common.arguments import checked_table, require_frequencies, table_coords
from wordprint.models.common.base import Coords, Model
from wordprint.models.common.draws import Variables
from wordprint.posterior.hashing import hash_arrays
from wordprint.posterior.leave_one_out import StoredFit
from wordprint.text import Counts, CountsLike

# Along a text, this keeps the mean of a rare feature's root from depending on the length.
SEQUENCE_PSEUDOCOUNT = 0.25


def series_of(fit: StoredFit) -> Series:
    """Return the data and the constants that a fit of a sequence holds."""
    constants = (fit.array("constant_data", key) for key in ("noise", "shift_variance"))
    return Series(fit.table, *constants)


class GaussianModel(Model):
    """A model of root frequencies, scaled to mean 0 and variance 1 across the documents.

    The root gives common and rare features similar sampling noise. Features that never vary
    are left out.
    """

    _sequential = True

    def __init__(self, counts: CountsLike, pseudocount: float = 0.0) -> None:
        self.counts: Counts = checked_table(counts, self, least=3)
        require_frequencies(self.counts)
        table = self.counts.dense()
        lengths = self.counts.lengths
        varies = np.ptp(table / lengths[:, None], axis=0) > 1e-12
        if varies.sum() < 2:
            raise InputError("All documents have the same frequencies: there is nothing to model.")
        self._features = self.counts.features[varies]
        self._mean_counts = table.mean(axis=0)[varies]
        roots = np.sqrt((table[:, varies] + pseudocount) / lengths[:, None])
        self._centre = roots.mean(axis=0)
        self._spread = np.maximum(roots.std(axis=0), 1e-12)
        self._values = (roots - self._centre) / self._spread

    def _as_series(self, shift: float) -> Series:
        """Return the values along a text, with the noise and shifts that are to be expected."""
        # A root frequency's sampling variance is 1 / (4 length); the rest is alike for all lengths.
        sampling = 0.25 / self.counts.lengths
        share = min(float(np.median(sampling.mean() / self._spread**2)), 1.0)
        noise = np.sqrt(1 - share + share * sampling / sampling.mean())
        # Where a feature is rare, sampling noise dwarfs any difference between authors.
        variance = shift * self._mean_counts / (self._mean_counts + 1)
        return Series(self._values, noise, variance)

    def _observed(self) -> Variables:
        return {"root_frequencies": (("document", "feature"), self._values.copy())}

    def _data_hash(self) -> str:
        return hash_arrays(self.counts.dense(), self.counts.lengths)

    def _coords(self) -> Coords:
        return table_coords(self.counts) | {"feature": list(self._features)}
