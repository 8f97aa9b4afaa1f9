"""Gibbs sampling of multinomial logistic regression (Polson, Scott and Windle 2013).

Given the other classes, one class's coefficients are those of a binary regression, and Gaussian
given Pólya-Gamma variables. The Laplace prior is a scale mixture of normals.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dposv

from wordprint.inference.regression.polya_gamma import draw_polya_gamma
from wordprint.runtime.chains import Arrays
from wordprint.runtime.parallel import checkpoint

Array = NDArray[np.float64]


def _gaussian_draw(
    design: Array, weights: Array, response: Array, variances: Array, rng: np.random.Generator
) -> Array:
    """Draw regression coefficients, solving in the smaller of the two dimensions.

    The wide case is that of Bhattacharya, Chakraborty and Mallick (2016).
    """
    spread = np.sqrt(variances)
    root = np.sqrt(weights)
    scaled = design * spread * root[:, None]
    n_rows, n_columns = scaled.shape
    prior = rng.standard_normal(n_columns)
    target = root * response + rng.standard_normal(n_rows)
    if n_columns <= n_rows:
        gram = scaled.T @ scaled
        gram.flat[:: n_columns + 1] += 1.0
        return spread * dposv(gram, scaled.T @ target + prior)[1]
    gram = scaled @ scaled.T
    gram.flat[:: n_rows + 1] += 1.0
    return spread * (prior + scaled.T @ dposv(gram, target - scaled @ prior)[1])


class SoftmaxRegression(NamedTuple):
    """The documents, their classes, and the coefficients' Laplace or normal prior."""

    design: Array  # (document, feature)
    labels: NDArray[np.intp]  # (document,)
    scales: Array  # (class, feature)
    laplace: bool


def sample(target: SoftmaxRegression, draws: int, tune: int, rng: np.random.Generator) -> Arrays:
    """Return one chain's (draw, class, feature) ``coefficients``."""
    design, labels, scales, laplace = target
    n_classes = len(scales)
    kept = np.empty((draws, *scales.shape))
    variances = scales**2
    start_spread = np.minimum(scales, 1.0 / np.maximum(np.linalg.norm(design, axis=0), 1e-12))
    coefficients = rng.normal(0.0, start_spread)
    outcomes = (labels == np.arange(n_classes)[:, None]) - 0.5
    rivals = ~np.eye(n_classes, dtype=bool)
    for step in range(-tune, draws):
        logits = coefficients @ design.T
        for k in range(n_classes):
            rest = np.logaddexp.reduce(logits[rivals[k]], axis=0)
            weights = draw_polya_gamma(logits[k] - rest, rng)
            response = outcomes[k] / weights + rest
            coefficients[k] = _gaussian_draw(design, weights, response, variances[k], rng)
            logits[k] = design @ coefficients[k]
        # The likelihood ignores a shift of all classes together, so draw it from the prior.
        precision = (1.0 / variances).sum(axis=0)
        centre = (coefficients / variances).sum(axis=0) / precision
        coefficients += rng.normal(-centre, precision**-0.5)
        if laplace:  # Park and Casella (2008).
            sizes = np.maximum(np.abs(coefficients) / scales, 1e-9)
            variances = scales**2 / rng.wald(1.0 / sizes, 1.0)
        if step >= 0:
            kept[step] = coefficients
        checkpoint(1.0 / (draws + tune))
    return {"coefficients": kept}
