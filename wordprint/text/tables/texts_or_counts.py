"""Input that may be either texts or a table of counts, as that of the commands is."""

from typing import TypeGuard

import numpy as np
import pandas as pd
from scipy import sparse

from wordprint.text.corpus import Corpus
from wordprint.text.counts import Counts, CountsLike, as_counts
from wordprint.text.read.authors import MetadataLike, authors_from_metadata, load_metadata
from wordprint.text.read.decoding import Decoder, decoding
from wordprint.text.read.records import text_column
from wordprint.text.read.sheets import Sheet
from wordprint.text.read.sources import Source, checked_source, read_source
from wordprint.text.tables.count_tables import counts_from_sheet


def read_input(
    source: Source, *, metadata: MetadataLike | None = None, encoding: str | None = None
) -> Corpus | Counts:
    """Read texts as `read_corpus` does, or a table of counts as `read_counts` and `as_counts` do.

    The content decides which: a table without a column of texts holds counts.
    """
    with decoding(encoding) as decoder:
        if _is_numeric(source):
            return _with_metadata(as_counts(source), metadata, decoder)
        found = read_source(source, metadata, decoder, counts_allowed=True)
        if isinstance(found, Sheet):
            return counts_from_sheet(found, decoder, metadata)
    return checked_source(found, source)


def _is_numeric(source: Source) -> TypeGuard[CountsLike]:
    if isinstance(source, pd.DataFrame):
        return all(dtype.kind in "iufb" for dtype in source.dtypes) or text_column(source) is None
    if isinstance(source, list | tuple):
        return bool(source) and isinstance(source[0], list | tuple | np.ndarray)
    if isinstance(source, np.ndarray):
        return source.ndim != 1 or source.dtype.kind in "iufb"
    return isinstance(source, Counts) or sparse.issparse(source)


def _with_metadata(counts: Counts, metadata: MetadataLike | None, decoder: Decoder) -> Counts:
    if metadata is None:
        return counts
    authors = authors_from_metadata(load_metadata(metadata, decoder), list(counts.documents))
    labels = (counts.documents, counts.features, authors, counts.sources)
    return Counts(counts.values, *labels, counts.lengths, counts.vocabulary)
