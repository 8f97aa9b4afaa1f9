"""Authors' names as class numbers."""

from collections.abc import Hashable, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wordprint.errors import InputError
from wordprint.text.messages import listing

AuthorsLike: TypeAlias = Sequence[Hashable] | NDArray[np.generic] | pd.Series | pd.Index
"""Each document's author, in the order of the documents."""

HOW_TO_LABEL = (
    "Give a metadata table, put each author's texts in a sub-folder, or name the files "
    "Author_Title.txt."
)


def author_codes(
    authors: AuthorsLike, documents: Sequence[str]
) -> tuple[pd.Index, NDArray[np.intp]]:
    """Return the authors' names, sorted, and each document's place among them."""
    given = np.asarray(authors, dtype=object)
    if given.shape != (len(documents),):
        raise InputError(
            f"There are {len(documents):,} documents but {given.size:,} authors. Give one for each."
        )
    if (missing := pd.isna(given)).any():
        raise InputError(
            f"These documents have no author: {listing(np.asarray(documents)[missing])}. "
            + HOW_TO_LABEL
        )
    labels, names = pd.factorize(given, sort=True)
    return pd.Index(list(names), name="author"), labels
