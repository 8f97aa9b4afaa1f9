"""Input that may be either texts or a table of counts, as that of the commands is."""

from typing import TypeGuard, Unpack

import numpy as np
import pandas as pd
from scipy import sparse

from wordprint.errors import InputError
from wordprint.text.corpus import Corpus
from wordprint.text.counts import Counts, CountsLike, as_counts
from wordprint.text.messages import listing
from wordprint.text.read.authors import MetadataLike, authors_from_metadata, load_metadata
from wordprint.text.read.decoding import Decoder, decoding
from wordprint.text.read.options import Options, Reading, checked_options
from wordprint.text.read.records import text_column
from wordprint.text.read.sheets import Sheet
from wordprint.text.read.sources import Source, finished, read_source
from wordprint.text.tables.count_tables import counts_from_sheet


def read_input(
    source: Source,
    *,
    metadata: MetadataLike | None = None,
    encoding: str | None = None,
    **reading: Unpack[Reading],
) -> Corpus | Counts:
    """Read texts as `read_corpus` does, or a table of counts as `read_counts` and `as_counts` do.

    The content decides which: a table without a column of texts holds counts.
    """
    return read_either(source, metadata, encoding, checked_options(reading))


def read_either(
    source: Source, metadata: MetadataLike | None, encoding: str | None, options: Options
) -> Corpus | Counts:
    """Return what `read_input` does, given options that have been checked."""
    with decoding(encoding) as decoder:
        if _is_numeric(source):
            _refuse_options("The input", options)
            return _with_metadata(as_counts(source), metadata, decoder)
        found = read_source(source, metadata, decoder, options, counts_allowed=True)
        if isinstance(found, Sheet):
            _refuse_options(found.name, options)
            return counts_from_sheet(found, decoder, metadata)
    return finished(found, source, options)


def ids_of(texts: Corpus | Counts) -> list[str]:
    """Return the documents' names."""
    return list(texts.ids if isinstance(texts, Corpus) else texts.documents)


def _refuse_options(name: str, options: Options) -> None:
    if given := options.given():
        raise InputError(
            f"{name} is a table of counts, so it cannot be read anew. Leave out {listing(given)}, "
            "or give the texts."
        )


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
