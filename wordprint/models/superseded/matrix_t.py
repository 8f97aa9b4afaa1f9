"""What the Gaussian mixtures share: their data, their priors and the matrix-t likelihood."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from wordprint.inference.superseded.matrix_t_means import draw_means, log_density_of_means
from wordprint.models.common.arguments import require_at_most
from wordprint.models.common.base import Settings
from wordprint.models.common.draws import Draws
from wordprint.models.common.given_priors import (
    Distribution,
    PriorsByName,
    checked_variance,
    native,
)
from wordprint.priors import LogNormal, Prior
from wordprint.runtime.chains import Arrays

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.inference.superseded.matrix_t import Spectrum
    from wordprint.models.common.statements import Tensor
    from wordprint.models.superseded.matrix_t_statement import GroupedRows

VARIANCE_PRIOR = LogNormal(1, 0.5)
# If this were learnt, one text present twice would drive it to zero, and the covariance would
# then explain every author away.
DEGREES = 500.0
MAX_DOCUMENTS = 20_000


class GaussianAuthors:
    """Documents that vary about their authors' means, with correlated features.

    Each document's standardised root frequencies are scaled to the same length, as cosine Delta
    does, so that a short or eccentric document does not look like a new author.
    """

    def __init__(self, roots: np.ndarray, between: float | LogNormal | Distribution) -> None:
        require_at_most(len(roots), MAX_DOCUMENTS)
        self.between = checked_variance("between", between)
        self.priors = {
            "between": self.between,
            "variance": VARIANCE_PRIOR,
            "degrees": DEGREES,
        }
        lengths = np.sqrt((roots**2).mean(axis=1, keepdims=True))
        self.values = roots / np.maximum(lengths, 1e-9)

    def engine_input(self) -> tuple[Spectrum, np.ndarray]:
        """Return the data and the priors as the collapsed samplers take them."""
        from wordprint.inference.common.primitives import prior_table
        from wordprint.inference.superseded import matrix_t

        priors = native(self.between), VARIANCE_PRIOR, DEGREES
        return matrix_t.spectrum(self.values), prior_table(priors)

    def statement(self, n_authors: int) -> GroupedRows:
        """Return the likelihood in PyMC."""
        from wordprint.models.superseded.matrix_t_statement import GroupedRows

        return GroupedRows(self.values, n_authors, DEGREES)

    def declare(self) -> tuple[Tensor, Tensor]:
        """Add `between`, if it is learnt, and `variance` to the model."""
        from wordprint.models.common.statements import declare

        prior = self.between
        between = declare("between", np.float64(prior) if isinstance(prior, float) else prior)
        return between, declare("variance", VARIANCE_PRIOR)

    def parameters_of(self, statement: pm.Model) -> tuple[Tensor, Tensor]:
        """Return what `declare` returned."""
        return statement.named_vars.get("between", self.between), statement["variance"]

    def log_given_labels(self, labels: np.ndarray, point: Arrays) -> float:
        """Return the log density of the documents and the parameters, by the hand-written code."""
        from wordprint.inference.superseded import matrix_t

        total = sum(
            p.logpdf(point[name]) for name, p in self.priors.items() if isinstance(p, LogNormal)
        )
        parameters = self.parameters(point)
        data = self.engine_input()[0]
        groups = matrix_t.new_groups(data, labels, labels.max() + 1, parameters)
        total += matrix_t.log_likelihood(data, groups)
        if "means" in point:
            total += log_density_of_means(self.values, labels, parameters, point["means"])
        return float(total)

    def draw_means(
        self, labels: np.ndarray, n_authors: int, values: Arrays, rng: np.random.Generator
    ) -> np.ndarray:
        """Return (chain, draw, author, feature) means, given the labels and a fit's values."""
        flat = labels.reshape(-1, labels.shape[-1])
        parameters = self.parameters(values).reshape(len(flat), -1)
        means = draw_means(self.values, flat, n_authors, parameters, rng)
        return means.reshape(*labels.shape[:2], *means.shape[1:])

    def parameters(self, values: Arrays) -> np.ndarray:
        """Stack the three parameters along a last axis, repeating a fixed one."""
        columns = [
            prior if isinstance(prior, float) else values[name]
            for name, prior in self.priors.items()
        ]
        return np.stack(np.broadcast_arrays(*columns), axis=-1).astype(float)

    def with_parameters(self, draws: Draws, values: Arrays) -> Draws:
        """Add the learnt parameters and the pointwise terms to `draws`."""
        for at, (name, prior) in enumerate(self.priors.items()):
            if not isinstance(prior, float):
                draws.posterior[name] = (
                    (),
                    values[name] if name in values else values["parameters"][..., at],
                )
        draws.log_likelihood["root_frequencies"] = ("document",), values["predictive"]
        return draws

    def stated_priors(self) -> PriorsByName:
        """Return the entries of a model's ``priors``."""
        p = self.values.shape[1]
        return {
            "between": self.between,
            "variance": VARIANCE_PRIOR,
            "covariance": Prior(
                "InverseWishart", degrees=DEGREES + p - 1, scale=DEGREES, times="variance"
            ),
            "means": Prior("MatrixNormal", mean=0, rows="between", columns="covariance"),
        }

    def settings(self) -> Settings:
        """Return the priors as text."""
        return {name: repr(prior) for name, prior in self.priors.items()}
