"""The objective of Madigan et al.'s (2005) logistic regression, which three solvers share."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[np.float64]
Prior = Literal["laplace", "gaussian"]
Design: TypeAlias = np.ndarray | sparse.sparray | sparse.spmatrix


class Mode(NamedTuple):
    """Where a solver stopped. `violation` is that of the optimality conditions."""

    coefficients: Array  # (feature, class)
    intercepts: Array  # (class,)
    objective: float
    violation: float
    iterations: int


@dataclass(frozen=True)
class Problem:
    """Documents and their classes.

    Coefficients are features x classes throughout. A penalty broadcasts against them: it is
    lambda for the Laplace prior and 1 / sigma**2 for the Gaussian.
    """

    design: Design
    labels: NDArray[np.intp]
    n_classes: int
    prior: Prior
    fit_intercept: bool = True

    @cached_property
    def columns(self) -> tuple[NDArray[np.int64], NDArray[np.uint32], Array]:
        """The design by columns: their starts, row numbers and values."""
        matrix = sparse.csc_array(self.design, dtype=np.float64, copy=True)
        matrix.sum_duplicates()
        return matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), matrix.data

    @cached_property
    def squares(self) -> Design:
        """The design with every entry squared."""
        design = self.design
        return design * design if isinstance(design, np.ndarray) else design.multiply(design)

    @cached_property
    def column_norms(self) -> Array:
        """The Euclidean length of each feature, or 1 where it is always zero."""
        norms = np.sqrt(np.asarray(self.squares.sum(axis=0)).ravel())
        return np.where(norms > 0, norms, 1.0)

    def null_model(self) -> tuple[Array, Array]:
        """Return zero coefficients and the intercepts that are best for them."""
        intercepts = np.zeros(self.n_classes)
        if self.fit_intercept:
            intercepts = np.log(np.bincount(self.labels, minlength=self.n_classes))
        return np.zeros((self.design.shape[1], self.n_classes)), intercepts - intercepts.mean()

    def loss(self, logits: Array) -> tuple[float, Array]:
        """Return the negated log likelihood (2) and the fitted probabilities."""
        shifted = logits - logits.max(axis=1, keepdims=True)
        own = shifted[np.arange(len(shifted)), self.labels].sum()
        probabilities = np.exp(shifted, out=shifted)
        totals = probabilities.sum(axis=1, keepdims=True)
        probabilities /= totals
        return float(np.log(totals).sum() - own), probabilities

    def residuals(self, probabilities: Array) -> Array:
        """Return the gradient of the loss with respect to the logits."""
        residuals = probabilities.copy()
        residuals[np.arange(len(residuals)), self.labels] -= 1.0
        return residuals

    def cost(self, coefficients: Array, penalty: Array) -> float:
        """Return the negated log prior, without its constant."""
        if self.prior == "laplace":
            return float((penalty * np.abs(coefficients)).sum())
        return 0.5 * float(np.vdot(penalty * coefficients, coefficients))

    def slack(self, coefficients: Array, gradient: Array, penalty: Array) -> Array:
        """Return each coefficient's smallest subgradient in size, per unit of its feature's length.

        It is zero at the mode, whatever the units of the features.
        """
        if self.prior == "gaussian":
            slack = np.abs(gradient + penalty * coefficients)
        else:
            slack = np.abs(gradient)
            slack -= penalty
            np.maximum(slack, 0.0, out=slack)
            used = np.unravel_index(np.flatnonzero(coefficients != 0.0), slack.shape)
            pull = np.broadcast_to(penalty, slack.shape)[used] * np.sign(coefficients[used])
            slack[used] = np.abs(gradient[used] + pull)
        slack /= self.column_norms[:, None]
        return slack

    def violation(self, slack: Array, residuals: Array) -> float:
        """Return the worst slack, the intercepts' included."""
        intercepts = np.abs(residuals.sum(axis=0)).max() / np.sqrt(len(residuals))
        return float(max(slack.max(), intercepts if self.fit_intercept else 0.0))
