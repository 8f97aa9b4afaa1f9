"""The check of whether a text is in the language of some others: does it use their common words?"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wordprint.text.kinds import WORDS, parse_label

# Familiarity is over 0.6 within a language, and under 0.35 across two.
FOREIGN_BELOW = 0.45
SURELY_FOREIGN_BELOW = 0.3
FOREIGN_WITHOUT_CEILINGS_BELOW = 0.5
UNLIKE_BELOW = 0.68  # With the usual rates for ceilings, so that genre and period tell too.


def familiarity(
    rates: ArrayLike, usual: ArrayLike, ceilings: ArrayLike = np.inf
) -> NDArray[np.float64]:
    """Return the share of each text that is in a list of words, relative to the usual share.

    The last axis has the words' relative frequencies. No word counts for more than its ceiling:
    languages share "de" or "in", but at very different rates.
    """
    return np.minimum(rates, ceilings).sum(axis=-1) / max(np.asarray(usual).sum(), 1e-9)


def language_columns(features: Iterable[str]) -> NDArray[np.bool_]:
    """Return a mask of the words, or of all features if none is a word: languages share commas."""
    is_word = np.array([parse_label(label)[0] == WORDS for label in features])
    return is_word | ~is_word.any()
