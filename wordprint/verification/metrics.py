"""How good Bayes factors were, on cases whose answers are known."""

import numpy as np
from numpy.typing import ArrayLike


def score(log_factors: ArrayLike, is_same: ArrayLike) -> dict[str, float]:
    """Return the AUC, the Cllr and the accuracy. The first two need both answers to occur.

    Cllr (Brümmer and du Preez 2006) is the mean of the two groups' log losses in bits, at even
    prior odds: 0 is perfect, and always answering "no evidence" scores 1.
    """
    log_factors = np.asarray(log_factors, float)
    same = np.asarray(is_same, bool)
    signed = np.where(same, log_factors, -log_factors)
    accuracy = float(np.mean(np.sign(signed) + 1) / 2)
    if same.all() or not same.any():
        return {"auc": np.nan, "cllr": np.nan, "accuracy": accuracy}
    from sklearn.metrics import roc_auc_score  # Slow to import, and seldom needed.

    auc = roc_auc_score(same, log_factors)
    bits = np.logaddexp(0, -signed) / np.log(2)
    cllr = (bits[same].mean() + bits[~same].mean()) / 2
    return {"auc": float(auc), "cllr": float(cllr), "accuracy": accuracy}
