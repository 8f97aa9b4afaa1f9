"""What the Gaussian mixtures share: their data, their priors and the matrix-t likelihood."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from wordprint.inference.common.primitives import prior_table
from wordprint.inference.superseded import matrix_t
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
from wordprint.models.superseded.root_frequencies import GaussianModel
from wordprint.priors import LogNormal, Prior
from wordprint.runtime.chains import Arrays, iterations
from wordprint.text import CountsLike

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.models.common.statements import Tensor

VARIANCE_PRIOR = LogNormal(1, 0.5)
# If this were learnt, one text present twice would drive it to zero, and the covariance would
# then explain every author away.
DEGREES = 500.0
MAX_DOCUMENTS = 20_000


class GaussianMixture(GaussianModel):
    """Documents that vary about their authors' means, with correlated features.

    Each document's standardised root frequencies are scaled to the same length, as cosine Delta
    does, so that a short or eccentric document does not look like a new author. The likelihood is
    stated in `matrix_t_statement`, and by hand in `wordprint.inference.superseded.matrix_t`.
    """

    engines = ("collapsed", "pymc")

    def __init__(self, counts: CountsLike, between: float | LogNormal | Distribution) -> None:
        super().__init__(counts)
        require_at_most(len(self.counts), MAX_DOCUMENTS)
        self.between = checked_variance("between", between)
        self._scalars = {"between": self.between, "variance": VARIANCE_PRIOR, "degrees": DEGREES}
        lengths = np.sqrt((self._values**2).mean(axis=1, keepdims=True))
        self._values = self._values / np.maximum(lengths, 1e-9)

    def _declare_scalars(self) -> tuple[Tensor, Tensor]:
        """Add `between`, if it is learnt, and `variance` to the model."""
        from wordprint.models.common.statements import declare

        prior = self.between
        between = declare("between", np.float64(prior) if isinstance(prior, float) else prior)
        return between, declare("variance", VARIANCE_PRIOR)

    def _scalars_in(self, statement: pm.Model) -> tuple[Tensor, Tensor]:
        return statement.named_vars.get("between", self.between), statement["variance"]

    @cached_property
    def _spectrum(self) -> matrix_t.Spectrum:
        return matrix_t.spectrum(self._values)

    def _prior_table(self) -> np.ndarray:
        return prior_table((native(self.between), VARIANCE_PRIOR, DEGREES))

    def _log_given_labels(self, labels: np.ndarray, point: Arrays) -> float:
        """Return the log density of the documents and the parameters, by the hand-written code."""
        priors = {name: native(prior) for name, prior in self._scalars.items()}
        total = sum(p.logpdf(point[k]) for k, p in priors.items() if isinstance(p, LogNormal))
        parameters = self._parameters(point)
        groups = matrix_t.new_groups(self._spectrum, labels, labels.max() + 1, parameters)
        total += matrix_t.log_likelihood(self._spectrum, groups)
        if "means" in point:
            total += log_density_of_means(self._values, labels, parameters, point["means"])
        return float(total)

    def _draw_means(
        self, labels: np.ndarray, n_authors: int, values: Arrays, rng: np.random.Generator
    ) -> np.ndarray:
        """Return (chain, draw, author, feature) means, given the labels and a fit's values."""
        flat = labels.reshape(-1, labels.shape[-1])
        parameters = self._parameters(values).reshape(len(flat), -1)
        means = draw_means(self._values, flat, n_authors, parameters, rng)
        return means.reshape(*labels.shape[:2], *means.shape[1:])

    def _parameters(self, values: Arrays) -> np.ndarray:
        """Stack the three scalars along a last axis, repeating those that are fixed."""
        columns = [p if isinstance(p, float) else values[k] for k, p in self._scalars.items()]
        return np.stack(np.broadcast_arrays(*columns), axis=-1).astype(float)

    def _with_scalars(self, draws: Draws, values: Arrays) -> Draws:
        """Add the learnt scalars and the pointwise terms to `draws`."""
        learnt = {k: () for k, prior in self._scalars.items() if not isinstance(prior, float)}
        draws.keep(values, **learnt)
        draws.log_likelihood["root_frequencies"] = ("document",), values["predictive"]
        return draws

    def _priors(self) -> PriorsByName:
        p = self._values.shape[1]
        return {
            "between": self.between,
            "variance": VARIANCE_PRIOR,
            "covariance": Prior(
                "InverseWishart", degrees=DEGREES + p - 1, scale=DEGREES, times="variance"
            ),
            "means": Prior("MatrixNormal", mean=0, rows="between", columns="covariance"),
        }

    def _settings(self) -> Settings:
        return {name: repr(prior) for name, prior in self._scalars.items()}


def with_predictive(
    predictive: Callable[..., np.ndarray], data: matrix_t.Spectrum, chain: Arrays, weight: str
) -> Arrays:
    """Return a chain with its scalars named, and each document's log density given the others.

    `weight` names the variable that weighs a document's possible labels.
    """
    terms = [
        predictive(data, chain["labels"][at], chain["parameters"][at], chain[weight][at])
        for at in iterations(0, len(chain["labels"]), 0.15)
    ]
    named = dict(zip(matrix_t.PARAMETERS, chain["parameters"].T, strict=True))
    return chain | named | {"predictive": np.array(terms)}
