"""Numbers as an answer's sentences give them."""

import numpy as np
import pandas as pd

from wordprint.text.messages import counted

CANNOT_TELL = "That is no evidence of one author: many real collaborations look the same."
SEPARATION_METHOD = (
    "Since one author's work also divides, the evidence for a further hand was the division's "
    "leave-one-out separation along a ridge discriminant, set against those of works by one "
    "author."
)


def quoted(probability: float) -> str:
    """Write a probability for prose, claiming neither certainty nor impossibility."""
    if probability > 0.99:
        return "over 0.99"
    return "under 0.01" if probability < 0.01 else f"{probability:.2f}"


def separation_sentence(separation: float) -> str:
    """Say how sharp a division is."""
    from wordprint.models.mixture.separation import WITHIN_ONE_HAND  # Attribution needs no model.

    return (
        f"The main parts lie {separation:.1f} standard deviations apart. The sharpest division of "
        f"one author's work usually gives {WITHIN_ONE_HAND}."
    )


def document_lengths(words: np.ndarray | pd.Series) -> str:
    """Say how many documents there are, and how long."""
    if len(words) == 1 or words.min() == words.max():
        return f"{counted(len(words), 'document')} of {words.max():,} words"
    return (
        f"{len(words):,} documents of {words.min():,} to {words.max():,} words "
        f"(median {np.median(words):,.0f})"
    )
