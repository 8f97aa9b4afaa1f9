"""Standardised root frequencies: the data of the Gaussian models."""

from __future__ import annotations

from typing import Any

import numpy as np

from wordprint.checks import require_positive
from wordprint.errors import InputError
from wordprint.inference.change.autoregressive import Series
from wordprint.models.common.base import Variables
from wordprint.models.common.counts import TableModel


class RootModel(TableModel):
    """A model of root frequencies, scaled to mean 0 and variance 1 across the documents.

    The root gives common and rare features similar sampling noise. Features that never vary
    are left out.
    """

    _least_documents = 3
    _pseudocount = 0.0

    def __init__(self, counts: Any) -> None:
        super().__init__(counts)
        table, lengths = self.counts.dense(), self.counts.lengths
        if len(empty := np.flatnonzero((lengths == 0) | (table.sum(axis=1) == 0))):
            raise InputError(
                f"The document {self.counts.documents[empty[0]]!r} has none of the features, so it "
                "has no frequencies. Leave it out, or count more features."
            )
        varies = np.ptp(table / lengths[:, None], axis=0) > 1e-12
        if varies.sum() < 2:
            raise InputError("All documents have the same frequencies: there is nothing to model.")
        self._features, self._mean_counts = self.counts.features[varies], table.mean(axis=0)[varies]
        roots = np.sqrt((table[:, varies] + self._pseudocount) / lengths[:, None])
        self._centre, self._spread = roots.mean(axis=0), np.maximum(roots.std(axis=0), 1e-12)
        self._values = (roots - self._centre) / self._spread

    def _observed(self) -> Variables:
        return {"root_frequencies": (("document", "feature"), self._values.copy())}

    def _coords(self) -> dict[str, Any]:
        return super()._coords() | {"feature": list(self._features)}


class RootSequence(RootModel):
    """Root frequencies along a text, with the noise and the shifts that are to be expected."""

    _pseudocount = 0.25  # Keeps the mean of a rare feature's root from depending on the length.

    def __init__(self, counts: Any, shift: float) -> None:
        super().__init__(counts)
        self.shift = require_positive("shift", shift)
        # A root frequency's sampling variance is 1 / (4 length); the rest is alike for all lengths.
        sampling = 0.25 / self.counts.lengths
        share = min(float(np.median(sampling.mean() / self._spread**2)), 1.0)
        noise = np.sqrt(1 - share + share * sampling / sampling.mean())
        # Where a feature is rare, sampling noise dwarfs any difference between authors.
        variance = self.shift * self._mean_counts / (self._mean_counts + 1)
        self._series = Series(self._values, noise, variance)
