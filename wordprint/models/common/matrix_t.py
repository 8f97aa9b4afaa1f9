"""What the Gaussian mixtures share: their data, their priors and the matrix-t likelihood."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.linalg import helmert

from wordprint.checks import require_positive
from wordprint.errors import InputError
from wordprint.models.common.base import Draws
from wordprint.models.common.root_frequencies import RootModel
from wordprint.priors import LogNormal
from wordprint.runtime.chains import Arrays

if TYPE_CHECKING:
    from wordprint.inference.common.matrix_t import Spectrum

VARIANCE_PRIOR = LogNormal(1, 0.5)
# If this were learnt, one text present twice would drive it to zero, and the covariance would
# then explain every author away.
DEGREES = 500.0
MAX_DOCUMENTS = 20_000


class GaussianGroups(RootModel):
    """Documents that vary about their authors' means, with correlated features.

    Each document's standardised root frequencies are scaled to the same length, as cosine Delta
    does, so that a short or eccentric document does not look like a new author.
    """

    def __init__(self, counts: Any, between: float | LogNormal) -> None:
        super().__init__(counts)
        if len(self.counts) > MAX_DOCUMENTS:
            raise InputError(
                f"This model takes at most {MAX_DOCUMENTS:,} documents, not {len(self.counts):,}. "
                "Pool short documents, or use the multinomial likelihood."
            )
        self.between = (
            between if isinstance(between, LogNormal) else require_positive("between", between)
        )
        self._priors = {
            "between": self.between,
            "variance": VARIANCE_PRIOR,
            "degrees": DEGREES,
        }
        lengths = np.sqrt((self._values**2).mean(axis=1, keepdims=True))
        self._values = self._values / np.maximum(lengths, 1e-9)

    def _engine_input(self) -> tuple[Spectrum, np.ndarray]:
        from wordprint.inference.common import matrix_t

        return matrix_t.spectrum(self._values), matrix_t.prior_table(tuple(self._priors.values()))

    def _observe(self, members: Any) -> None:
        """Add the parameters and the likelihood, given a (group, document) indicator."""
        import pymc as pm
        import pytensor.tensor as pt

        from wordprint.models.common.statements import declare

        between, variance, degrees = (declare(*each) for each in self._priors.items())
        contrasts = helmert(len(self._values))
        data, groups = contrasts @ self._values, members @ contrasts.T
        m, p = data.shape
        rows = np.eye(m) + between * groups.T @ groups
        low = (degrees + m - 1) / 2
        steps = np.arange(m) / 2

        def log_determinant(matrix: Any) -> Any:
            return 2 * pt.log(pt.diag(pt.linalg.cholesky(matrix))).sum()

        pm.Potential(
            "documents",
            (pt.gammaln(low + p / 2 - steps) - pt.gammaln(low - steps)).sum()
            - m * p / 2 * pt.log(np.pi * variance * degrees)
            + low * log_determinant(rows)
            - (low + p / 2) * log_determinant(rows + data @ data.T / (variance * degrees)),
        )

    def _log_given_labels(self, point: dict[str, np.ndarray]) -> float:
        from wordprint.inference.common import matrix_t

        data, labels = self._engine_input()[0], point["label"]
        groups = matrix_t.new_groups(data, labels, labels.max() + 1, self._parameters(point))
        prior = sum(
            p.logpdf(point[name]) for name, p in self._priors.items() if isinstance(p, LogNormal)
        )
        return float(prior + matrix_t.log_likelihood(data, groups))

    def _parameters(self, values: Arrays) -> np.ndarray:
        """Stack the three parameters along a last axis, repeating a fixed one."""
        columns: list[Any] = [values.get(name, prior) for name, prior in self._priors.items()]
        return np.stack(np.broadcast_arrays(*columns), axis=-1).astype(float)

    def _with_parameters(self, draws: Draws, values: Arrays) -> Draws:
        for at, (name, prior) in enumerate(self._priors.items()):
            if isinstance(prior, LogNormal):
                draws.posterior[name] = (), values["parameters"][..., at]
        draws.log_likelihood["root_frequencies"] = ("document",), values["predictive"]
        return draws

    def _settings(self) -> dict[str, Any]:
        return {name: repr(prior) for name, prior in self._priors.items()}
