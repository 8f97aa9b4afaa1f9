"""Ridge discriminant analysis in closed form, with exact leave-one-group-out scores."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

Array = NDArray[np.float64]
Rows = NDArray[np.intp]

# How far a class with one text is taken to score above the others, in standard deviations.
_PRESUMED_LEAD = 2.5


class Discriminant(NamedTuple):
    """Two linear scores for each class: ``(vectors @ directions - origin) @ readouts``.

    The *contrast* is ridge regression on the class's indicator, which sets it against the other
    classes. The *resemblance* projects on the class's mean, whitened by the scatter within classes.
    """

    directions: NDArray[np.float32]  # (feature, class)
    origin: Array  # (class,)
    readouts: Array  # (contrast or resemblance, class, class)

    def scores(self, vectors: NDArray[np.floating]) -> Array:
        """Return rows x classes x (contrast, resemblance); zero for a row of zeros."""
        centred = (vectors @ self.directions - self.origin) * vectors.any(axis=1)[:, None]
        return np.moveaxis(centred @ self.readouts, 0, -1)


def _ridge_inverse(gram: Array, penalty: float) -> Array:
    """Return the inverse of a Gram matrix plus a ridge."""
    factor = linalg.cholesky(gram + penalty * np.eye(len(gram)), lower=True, check_finite=False)
    inverse = linalg.lapack.dpotri(factor, lower=True)[0]
    return inverse + np.tril(inverse, -1).T


def _middle(held_out: Array, labels: Rows, alone: NDArray[np.bool_]) -> Array:
    """Return the point midway between the classes' held-out means, whatever their sizes."""
    classes = np.arange(len(alone))
    means = np.array([held_out[labels == k].mean(axis=0) for k in classes])
    presumed = means.copy()
    for k in classes[alone]:
        lead = _PRESUMED_LEAD * held_out[labels != k, k].std()
        shift = np.where(classes == k, lead, -lead / (len(classes) - 1))
        presumed[k] = means[classes != k].mean(axis=0) + shift
    return presumed.mean(axis=0)


def fit_discriminant(
    vectors: NDArray[np.float32],
    labels: Rows,
    groups: Rows,
    alone: NDArray[np.bool_],
    penalty: float,
) -> tuple[Discriminant, Array]:
    """Return the discriminant, and the scores that each row gets when its group is left out.

    `alone` marks the classes whose groups are parts of one text, and so flatter each other.
    """
    indicators = np.eye(labels.max() + 1)[labels]
    sizes = indicators.sum(axis=0)
    n_classes = indicators.shape[1]
    gram = (vectors @ vectors.T).astype(float)
    inverse = _ridge_inverse(gram, penalty)
    sums = inverse.sum(axis=1)
    intercepts = sums @ indicators / sums.sum()
    inverse -= np.outer(sums, sums / sums.sum())  # Leaves the intercept unpenalised.
    duals = inverse @ indicators

    held_out = np.empty_like(indicators)
    for group in np.unique(groups):
        rows = np.flatnonzero(groups == group)
        residuals = np.linalg.solve(inverse[np.ix_(rows, rows)], duals[rows])
        held_out[rows] = indicators[rows] - residuals
    middle = _middle(held_out, labels, alone)

    # By Woodbury's identity the whitened class means are a mixture of the ridge directions.
    fitted_means = (indicators / sizes).T @ gram @ duals
    fitted_means -= sizes @ fitted_means / sizes.sum()
    centring = np.eye(n_classes) - 1.0 / n_classes
    mixture = (np.linalg.inv(np.eye(n_classes) - fitted_means).T / sizes[:, None]) @ centring
    # Unit directions keep the scores of fits to more or fewer texts on one scale.
    products = duals.T @ gram @ duals
    mixture /= np.sqrt(np.maximum(np.diag(mixture.T @ products @ mixture), 1e-24))
    contrast = np.eye(n_classes) / np.sqrt(max(np.diag(products).mean(), 1e-24))
    readouts = np.array([contrast, mixture])
    model = Discriminant(vectors.T @ duals.astype(np.float32), middle - intercepts, readouts)
    return model, np.moveaxis((held_out - middle) @ readouts, 0, -1)
