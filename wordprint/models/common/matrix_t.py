"""What the Gaussian mixtures share: their data, their priors and the matrix-t likelihood."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.linalg import helmert

from wordprint.checks import require_positive
from wordprint.errors import InputError
from wordprint.models.common.base import Draws, Settings
from wordprint.priors import LogNormal
from wordprint.runtime.chains import Arrays

if TYPE_CHECKING:
    from wordprint.inference.common.matrix_t import Spectrum

VARIANCE_PRIOR = LogNormal(1, 0.5)
# If this were learnt, one text present twice would drive it to zero, and the covariance would
# then explain every author away.
DEGREES = 500.0
MAX_DOCUMENTS = 20_000


class MatrixT:
    """Documents that vary about their authors' means, with correlated features.

    Each document's standardised root frequencies are scaled to the same length, as cosine Delta
    does, so that a short or eccentric document does not look like a new author.
    """

    def __init__(self, roots: np.ndarray, between: float | LogNormal) -> None:
        if len(roots) > MAX_DOCUMENTS:
            raise InputError(
                f"This model takes at most {MAX_DOCUMENTS:,} documents, not {len(roots):,}. "
                "Pool short documents, or use the multinomial likelihood."
            )
        self.between = (
            between if isinstance(between, LogNormal) else require_positive("between", between)
        )
        self.priors = {
            "between": self.between,
            "variance": VARIANCE_PRIOR,
            "degrees": DEGREES,
        }
        lengths = np.sqrt((roots**2).mean(axis=1, keepdims=True))
        self.values = roots / np.maximum(lengths, 1e-9)

    def engine_input(self) -> tuple[Spectrum, np.ndarray]:
        """Return the data and the priors as the collapsed samplers take them."""
        from wordprint.inference.common import matrix_t

        return matrix_t.spectrum(self.values), matrix_t.prior_table(tuple(self.priors.values()))

    def observe(self, members: Any) -> None:
        """Add the parameters and the likelihood, given a (group, document) indicator."""
        import pymc as pm
        import pytensor.tensor as pt

        from wordprint.models.common.statements import declare

        between, variance, degrees = (declare(*each) for each in self.priors.items())
        contrasts = helmert(len(self.values))
        data = contrasts @ self.values
        groups = members @ contrasts.T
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

    def log_given_labels(self, point: dict[str, np.ndarray]) -> float:
        """Return the log likelihood and the parameters' log prior, by the hand-written code."""
        from wordprint.inference.common import matrix_t

        data = self.engine_input()[0]
        labels = point["label"]
        groups = matrix_t.new_groups(data, labels, labels.max() + 1, self.parameters(point))
        prior = sum(
            p.logpdf(point[name]) for name, p in self.priors.items() if isinstance(p, LogNormal)
        )
        return float(prior + matrix_t.log_likelihood(data, groups))

    def parameters(self, values: Arrays) -> np.ndarray:
        """Stack the three parameters along a last axis, repeating a fixed one."""
        columns = [
            values[name] if isinstance(prior, LogNormal) else prior
            for name, prior in self.priors.items()
        ]
        return np.stack(np.broadcast_arrays(*columns), axis=-1).astype(float)

    def with_parameters(self, draws: Draws, values: Arrays) -> Draws:
        """Add the learnt parameters and the pointwise terms to `draws`."""
        for at, (name, prior) in enumerate(self.priors.items()):
            if isinstance(prior, LogNormal):
                draws.posterior[name] = (), values["parameters"][..., at]
        draws.log_likelihood["root_frequencies"] = ("document",), values["predictive"]
        return draws

    def settings(self) -> Settings:
        """Return the priors as text."""
        return {name: repr(prior) for name, prior in self.priors.items()}
