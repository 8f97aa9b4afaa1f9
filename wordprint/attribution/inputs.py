"""From what the user gives to the counts that a method learns from or judges."""

import hashlib
import os
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from wordprint.attribution.base import BLOCK_WORDS, AttributionMethod, Known
from wordprint.attribution.ensemble import MAX_ROWS
from wordprint.attribution.excerpts import Sample
from wordprint.attribution.views import Array, Rows, kind_of
from wordprint.checks import require_whole
from wordprint.collection import size
from wordprint.errors import InputError
from wordprint.text import (
    Corpus,
    Counts,
    Source,
    Vocabulary,
    count,
    read_frequencies,
    read_input,
    read_words,
)
from wordprint.text.author_codes import HOW_TO_LABEL, author_codes
from wordprint.text.corpus import Piece
from wordprint.text.familiarity import language_columns
from wordprint.text.features.counting import WordList
from wordprint.text.features.token_ids import count_words
from wordprint.text.messages import counted, listing, warn
from wordprint.text.read import pan
from wordprint.text.read.authors import MetadataLike, authors_from_names
from wordprint.text.read.options import Options
from wordprint.text.tables.texts_or_counts import ids_of, read_either
from wordprint.text.tokens import as_counted, spaced_words
from wordprint.text.treatment import Treatment
from wordprint.text.typography import lower
from wordprint.text.windows import require_no_overlap, require_separate

Texts = Corpus | Counts

_ENOUGH_BLOCKS = 1000
_SNIPPET_WORDS = (50, 120, 300, 1000)
_WORDS_IN_SNIPPETS = 70_000  # Of each length.
_COUNTS_TO_RECOGNISE = 200  # Rows with fewer counts may be equal by chance.
_FREQUENCY_UNITS = 10**8


class Choice(NamedTuple):
    """The user's choice of features; None leaves it to the method."""

    features: str | Sequence[str] | None = None
    top: int | None = None
    words: WordList | None = None
    drop: Sequence[str] | None = None


def read(
    source: Source,
    metadata: MetadataLike | None,
    encoding: str | None,
    frequencies_suffice: bool,
    options: Options,
) -> Texts:
    """Return texts or counts; or percentages, for methods to which length means nothing."""
    try:
        with warnings.catch_warnings():  # Here it is no news that the known texts come alone.
            warnings.filterwarnings("ignore", pan.LEFT_OUT)
            return read_either(source, metadata, encoding, options)
    except InputError as error:
        if not frequencies_suffice or "fractional" not in str(error):
            raise
        if isinstance(source, str | os.PathLike):
            table = read_frequencies(source, encoding=encoding)
        else:
            table = pd.DataFrame(source)
    scaled = np.rint(table.to_numpy(float) * _FREQUENCY_UNITS / table.sum(axis=1).max())
    authors = authors_from_names(list(map(str, table.index)))
    return read_input(Counts(scaled, table.index, table.columns, authors), metadata=metadata)


def treatment_of(texts: Texts) -> Treatment:
    """Return how the texts were read, or those from which a table was counted."""
    holder = texts if isinstance(texts, Corpus) else texts.vocabulary
    return Treatment() if holder is None else holder._treatment


def with_authors(known: Texts) -> Texts:
    """Return the documents that have an author, naming the rest. Two authors are needed."""
    require_separate(ids_of(known))
    named = [author is not None for author in known.authors]
    if not any(named):
        raise InputError(f"The known texts have no authors. {HOW_TO_LABEL}")
    if not all(named):
        nameless = [name for name, has in zip(ids_of(known), named, strict=True) if not has]
        warn(f"Left out known texts without an author: {listing(nameless)}. {HOW_TO_LABEL}")
        known = known.select(named)
    if len(set(known.authors)) < 2:
        raise InputError(
            f"All the known texts are by {known.authors[0]}, and at least two authors are "
            f"needed. {HOW_TO_LABEL}"
        )
    return known


def text_codes(texts: Texts) -> Rows:
    """Return for each document the number of the whole text that it comes from."""
    return pd.MultiIndex.from_arrays([texts.authors, texts.sources]).factorize()[0]


def in_blocks(texts: Texts, block: int | None, overlap: int = 0) -> Texts:
    """Return the texts in blocks of so many words, if blocks are asked for."""
    if block is None:
        require_no_overlap(overlap)
        return texts
    if isinstance(texts, Counts):
        raise InputError("A table of counts cannot be cut into blocks. Give the texts themselves.")
    return size.in_blocks(texts, block, overlap)


def fingerprints(texts: Texts) -> list[str]:
    """Return a digest of each document's words, in any case and layout, or of its counts."""
    if isinstance(texts, Corpus):
        contents = [spaced_words(lower(text)) for text in texts.texts]
    else:
        ordered = texts.select(features=np.argsort(texts.features.to_numpy(str)))
        rows = np.split((table := sparse.csr_array(ordered.values)).data, table.indptr[1:-1])
        contents = [str(r.tolist()) if r.sum() >= _COUNTS_TO_RECOGNISE else "" for r in rows]
    return [content and hashlib.sha256(content.encode()).hexdigest()[:32] for content in contents]


def prepare(
    known: Texts, method: AttributionMethod, choice: Choice, jobs: int | None
) -> tuple[Known, Vocabulary]:
    """Return the known texts, counted as `method` needs them."""
    if choice.top is not None:
        require_whole(choice.top, "top")
    width = method.width(choice.top)
    if isinstance(known, Counts):
        counts = _chosen_columns(known, choice, width)
    else:
        pieces = _cut(known, method.longest_block) if method.cuts_blocks else known
        listed = choice.words is not None
        kinds = choice.features or ("words" if listed else method.features)
        top = None if listed and choice.top is None else width
        counts = count(pieces, kinds, top=top, words=choice.words, drop=choice.drop, jobs=jobs)
    assert counts.vocabulary is not None
    if counts.shape[1] < 2:
        raise InputError("Frequencies can be compared only among two or more features. Add more.")
    authors, labels = author_codes(counts.authors, counts.documents)
    lengths = np.maximum(counts.lengths, 1.0)
    blocks = Sample(_table_of(counts), labels, text_codes(counts), lengths)
    snippets = blocks.take(np.arange(0))
    if isinstance(known, Corpus) and method.cuts_blocks:
        if method.learns_from_snippets:
            snippets = _snippets(pieces, blocks, counts.vocabulary, jobs)
        blocks = _without_stubs(blocks, pieces.ids)
    blocks = _without_empty_rows(blocks, authors, counts)
    features = counts.features.tolist()
    return Known(blocks, snippets, authors, features, choice.top), counts.vocabulary


def _table_of(counts: Counts) -> sparse.csr_array:
    """Return the sparse table; in narrow integers, if even the sum of its rows fits them."""
    table = sparse.csr_array(counts.values)
    if table.data.sum() >= 2**31:
        return table
    arrays = (array.astype(np.int32) for array in (table.data, table.indices, table.indptr))
    return sparse.csr_array(tuple(arrays), table.shape)


def _cut(known: Corpus, longest: int) -> Corpus:
    words = int(sum(count_words([text], known._treatment.segmented)[0] for text in known.texts))
    length = max(int(np.clip(words // _ENOUGH_BLOCKS, BLOCK_WORDS, longest)), words // MAX_ROWS)
    return known.blocks(length, keep_last=True)


def _without_stubs(blocks: Sample, ids: Sequence[str]) -> Sample:
    """Return the blocks, with a last one under half the length added to the one before."""
    documents = np.array([name.rpartition("_")[0] for name in ids])
    is_stub = (documents[1:] == documents[:-1]) & (2 * blocks.lengths[1:] < blocks.lengths[:-1])
    return blocks.merged(np.cumsum(np.append(True, ~is_stub)))


def _snippets(pieces: Corpus, blocks: Sample, vocabulary: Vocabulary, jobs: int | None) -> Sample:
    """Return counts of short passages, in which a subject weighs more than in a random sample."""
    rows = []
    parts: list[Piece] = []
    for offset, words in enumerate(_SNIPPET_WORDS):
        step = max(len(pieces) * words // _WORDS_IN_SNIPPETS, 1)
        for row in range(offset % step, len(pieces), step):
            text = pieces.texts[row]
            share = words / blocks.lengths[row]
            if share < 0.7:
                margin = int(len(text) * (1 - share) / 2)
                rows.append(row)
                parts.append(Piece(row, str(len(parts)), margin, len(text) - margin))
    if not rows:
        return blocks.take(np.arange(0))
    passages = pieces._from_pieces(parts, trimmed=False)
    counts = count(passages, vocabulary=vocabulary, min_length=0, jobs=jobs)
    lengths = np.maximum(counts.lengths, 1.0)
    return Sample(_table_of(counts), blocks.labels[rows], blocks.texts[rows], lengths)


def _without_empty_rows(blocks: Sample, authors: pd.Index, counts: Counts) -> Sample:
    if (is_filled := np.diff(blocks.table.indptr) > 0).all():
        return blocks
    kept = blocks.take(np.flatnonzero(is_filled))
    if len(silent := np.setdiff1d(blocks.labels, kept.labels)):
        raise InputError(
            f"The texts of {listing(authors[silent])} have none of the features. Count more "
            "features, or leave those texts out."
        )
    if len(lost := np.setdiff1d(blocks.texts, kept.texts)):
        sources = np.array(counts.sources)[np.isin(text_codes(counts), lost)]
        warn(f"Left out known texts that have none of the features: {listing(pd.unique(sources))}.")
    return kept


def _chosen_columns(counts: Counts, choice: Choice, width: int) -> Counts:
    """Return the columns that the user chose, with a vocabulary for counting new texts."""
    if choice.features is not None:
        raise InputError("A table's features are its columns. Leave features out, or give texts.")
    if counts.vocabulary is None:
        labels = tuple(counts.features)
        vocabulary = Vocabulary(tuple(dict.fromkeys(map(kind_of, labels))), labels)
        rows = counts.authors, counts.sources, counts.lengths
        counts = Counts(counts.values, counts.documents, labels, *rows, vocabulary)
    if choice.words is not None:
        if isinstance(choice.words, str | os.PathLike):
            words = read_words(choice.words)
        else:
            words = list(map(as_counted, choice.words))
        if not (wanted := counts.features.isin(words)).any():
            raise InputError(f"None of the listed words ({listing(words, 6)}) is in the table.")
        if absent := [word for word in words if word not in counts.features]:
            warn(f"These listed words are not in the table: {listing(absent)}.")
        counts = counts.select(features=wanted)
    if choice.drop:
        counts = counts.select(features=~counts.features.isin(choice.drop))
    totals = counts.values.sum(axis=0)
    if not totals.any():
        raise InputError("The table of known texts holds only zeros. Count other features.")
    order = np.argsort(-totals, kind="stable")[: width if choice.top else None]
    return counts.select(features=np.sort(order[totals[order] > 0]))


def on_vocabulary(
    texts: Texts, vocabulary: Vocabulary, jobs: int | None
) -> tuple[sparse.csr_array, Array]:
    """Return a sparse table with the vocabulary's columns, and each document's length."""
    if isinstance(texts, Corpus):
        counts = count(texts, vocabulary=vocabulary, min_length=0, jobs=jobs)
        return _table_of(counts), counts.lengths.astype(float)
    places = texts.features.get_indexer(list(vocabulary.features))
    if (places < 0).all():
        raise InputError(
            "The table of unknown texts has no column in common with the known ones. Count both "
            "together, or give the texts themselves."
        )
    if (places < 0).any():
        missing = np.array(vocabulary.features)[places < 0]
        warn(
            f"The table of unknown texts lacks {counted(len(missing), 'feature')} of the known "
            f"ones, taken as never occurring: {listing(missing, 6)}. If they were only left out, "
            "count both with one vocabulary."
        )
    zeros = sparse.csr_array((len(texts), 1), dtype=np.int64)
    table = sparse.hstack([zeros, sparse.csr_array(texts.values)], format="csr")
    return table[:, places + 1], texts.lengths.astype(float)


def coverage(table: sparse.csr_array, lengths: Array, vocabulary: Vocabulary) -> Array:
    """Return the share of each row's words that are in the vocabulary."""
    return table @ language_columns(vocabulary.features).astype(float) / np.maximum(lengths, 1.0)
