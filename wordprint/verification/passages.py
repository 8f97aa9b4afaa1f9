"""Texts as passages of a like length, since long texts resemble each other whoever wrote them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wordprint.attribution.inputs import Texts
from wordprint.attribution.views import Array, Rows
from wordprint.text import Counts
from wordprint.text.corpus import Piece
from wordprint.text.tokens import word_spans

PASSAGE_WORDS = 2000
SHORTEST_EXCERPT = 50
_LONGEST_EXCERPT = 800
_MOST_EXCERPTS = 300


class PassageIndex(NamedTuple):
    """For each passage, the number of its text, its length, and whether it repeats another."""

    texts: Rows
    words: Array
    is_excerpt: NDArray[np.bool_]


def cut(
    documents: Texts, texts: Rows, size: float, most: int, rng: np.random.Generator | None = None
) -> tuple[Texts, PassageIndex]:
    """Return up to `most` evenly spaced passages of about `size` words from each text.

    `texts` numbers the text of each document. With `rng`, short excerpts are added, from which the
    calibration learns what length is worth. Rows of counts stay as they are.
    """
    if isinstance(documents, Counts):
        kept = evenly(texts, most)
        lengths = np.maximum(documents.lengths[kept], 1.0)
        return documents.select(kept), PassageIndex(texts[kept], lengths, np.zeros(len(kept), bool))
    starts = [word_spans(text, documents._treatment.segmented)[0] for text in documents.texts]
    spans = []  # The document, the first word, and the word after the last.
    for row, at in enumerate(starts):
        edges = np.linspace(0, len(at), max(round(len(at) / size), 1) + 1).astype(int).tolist()
        spans += [(row, first, last) for first, last in pairwise(edges)]
    spans = [spans[at] for at in evenly(texts[[row for row, _, _ in spans]], most)]
    n_whole = len(spans)
    if rng is not None:
        for row in rng.permutation(len(starts))[:_MOST_EXCERPTS].tolist():
            longest = min(0.7 * len(starts[row]), _LONGEST_EXCERPT)
            if longest > SHORTEST_EXCERPT:
                words = int(np.exp(rng.uniform(np.log(SHORTEST_EXCERPT), np.log(longest))))
                first = int(rng.integers(len(starts[row]) - words))
                spans.append((row, first, first + words))

    def offset(row: int, word: int) -> int:
        return int(starts[row][word]) if word < len(starts[row]) else len(documents.texts[row])

    pieces = (
        Piece(row, str(at), first and offset(row, first), offset(row, last))
        for at, (row, first, last) in enumerate(spans)
    )
    rows, firsts, lasts = np.transpose(spans)
    passages = PassageIndex(
        texts[rows], np.maximum(lasts - firsts, 1.0), np.arange(len(rows)) >= n_whole
    )
    return documents._from_pieces(pieces), passages


def evenly(texts: Rows, most: int) -> Rows:
    """Return up to `most` evenly spaced rows of each text."""
    kept = []
    for text in np.unique(texts):
        own = np.flatnonzero(texts == text)
        n = min(len(own), most)
        kept.append(own[((np.arange(n) + 0.5) * len(own) / n).astype(int)])
    return np.concatenate(kept)
