"""Tables of frequencies, such as stylo's, for questions to which a text's length means nothing."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from wordprint.text import Corpus, Counts, Source
from wordprint.text.read.authors import MetadataLike, authors_from_names
from wordprint.text.read.options import Options
from wordprint.text.tables.count_tables import FrequenciesError, holds_frequencies
from wordprint.text.tables.layout import Layout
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
    layout = _in_memory(source)
    if layout is None:
        try:
            return Input(read_either(source, metadata, encoding, options))
        except FrequenciesError as error:
            layout = error.layout
    assert layout is not None
    shares = layout.values
    unit = 1 if not layout.in_percent and shares.sum(axis=1).max() <= 1.01 else 100
    counts = Counts(
        np.rint(shares * (_WHOLE // unit)),
        layout.documents,
        layout.features,
        layout.authors or authors_from_names(layout.documents),
        lengths=[_WHOLE] * len(shares),
    )
    ranks = pd.Series(shares.mean(axis=0)).rank().to_numpy()
    ranked = np.ptp(ranks) > 0 and np.corrcoef(ranks, range(len(ranks)))[0, 1] < _NEARLY_SORTED
    return Input(read_either(counts, metadata, encoding, options), False, bool(ranked))


def _in_memory(source: Source) -> Layout | None:
    """Return a DataFrame's or an array's numbers, if they are frequencies."""
    if isinstance(source, np.ndarray) and source.ndim == 2:
        source = pd.DataFrame(source)
    if not isinstance(source, pd.DataFrame) or any(t.kind not in "iuf" for t in source.dtypes):
        return None
    documents = list(map(str, source.index))
    features = list(map(str, source.columns))
    layout = Layout(source.to_numpy(float, na_value=np.nan), documents, features)
    return layout if not source.empty and holds_frequencies(layout) else None
