"""Tables of frequencies, such as stylo's, for questions to which a text's length means nothing."""

import os
from typing import NamedTuple

import numpy as np
import pandas as pd

from wordprint.errors import InputError
from wordprint.text import Corpus, Counts, Source, read_frequencies, read_input
from wordprint.text.read.authors import MetadataLike, authors_from_names
from wordprint.text.read.options import Options
from wordprint.text.tables.texts_or_counts import read_either

_WHOLE = 10**14  # The length that each text is given, so that no decimal is lost.
_NEARLY_SORTED = -0.8


class Input(NamedTuple):
    """Texts or counts. With `lengths_known` false, the counts only stand in for frequencies."""

    data: Corpus | Counts
    lengths_known: bool = True
    ranked: bool = False  # The features stand as the whole corpus's counts ranked them.


def read_with_percentages(
    source: Source, metadata: MetadataLike | None, encoding: str | None, options: Options
) -> Input:
    """Read texts, counts, or frequencies as percentages or as proportions."""
    try:
        return Input(read_either(source, metadata, encoding, options))
    except InputError as error:
        is_path = isinstance(source, str | os.PathLike)
        if ("holds fractional frequencies" if is_path else "is fractional") not in str(error):
            raise
        refusal = error
    if isinstance(source, str | os.PathLike):
        table = read_frequencies(source, encoding=encoding)
    else:
        table = pd.DataFrame(source).astype(float)
    if table.max(axis=None) > 100:
        raise refusal
    unit = 1 if table.sum(axis=1).max() <= 1.01 else 100
    ids = list(map(str, table.index))
    values = np.rint(table.to_numpy() * (_WHOLE // unit))
    counts = Counts(values, ids, table.columns, authors_from_names(ids), None, [_WHOLE] * len(ids))
    ranks = table.mean().rank().to_numpy()
    ranked = np.ptp(ranks) > 0 and np.corrcoef(ranks, range(len(ranks)))[0, 1] < _NEARLY_SORTED
    return Input(read_input(counts, metadata=metadata, encoding=encoding), False, bool(ranked))
