"""Numbers as an answer's sentences give them."""

import numpy as np
import pandas as pd

from wordprint.text.messages import counted


def quoted(probability: float) -> str:
    """Write a probability for prose, claiming neither certainty nor impossibility."""
    if probability > 0.99:
        return "over 0.99"
    return "under 0.01" if probability < 0.01 else f"{probability:.2f}"


def document_lengths(words: np.ndarray | pd.Series) -> str:
    """Say how many documents there are, and how long."""
    if len(words) == 1 or words.min() == words.max():
        return f"{counted(len(words), 'document')} of {words.max():,} words"
    return (
        f"{len(words):,} documents of {words.min():,} to {words.max():,} words "
        f"(median {np.median(words):,.0f})"
    )
