"""Accuracy, log loss and calibration of verdicts whose truth is known."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wordprint.attribution.views import Array, Rows

_BINS = 10


def best_of(values: Array, are_log_probabilities: bool) -> Rows:
    """Return each row's best column, or -1 where the row has no scores."""
    best = values.argmax(axis=1) if are_log_probabilities else values.argmin(axis=1)
    return np.where(np.isnan(values).any(axis=1), -1, best)


def reliability(confidence: Array, right: NDArray[np.bool_]) -> pd.DataFrame:
    """Return the count, mean confidence and accuracy in ten equal bins, named by lower edge."""
    edges = np.minimum(np.floor(confidence * _BINS), _BINS - 1) / _BINS
    bins = pd.DataFrame({"bin": edges, "confidence": confidence, "right": right}).groupby("bin")
    return bins.agg(
        documents=("right", "size"), confidence=("confidence", "mean"), accuracy=("right", "mean")
    )


def figures(values: Array, truth: Rows, are_log_probabilities: bool) -> dict[str, float]:
    """Return the accuracy and, for probabilities, the log loss and the calibration error."""
    right = best_of(values, are_log_probabilities) == truth
    loss = error = np.nan
    if are_log_probabilities:
        loss = -values[np.arange(len(truth)), truth].mean()
        bins = reliability(np.exp(values.max(axis=1)), right)
        error = np.average(np.abs(bins["accuracy"] - bins["confidence"]), weights=bins["documents"])
    return {"accuracy": right.mean(), "log_loss": loss, "calibration_error": error}
