"""Which known works a test leaves out, and the passages and blocks that it asks about."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from wordprint.analyses.scrutiny.checks import ENOUGH_CONTROLS, SHORTER
from wordprint.attribution.inputs import Texts, text_codes
from wordprint.attribution.views import Rows
from wordprint.collection.forms import form_of
from wordprint.text import Corpus, Counts
from wordprint.text.corpus import Piece
from wordprint.text.features.token_ids import count_words
from wordprint.text.tokens import word_spans

_SHORTEST = 100
_LONGEST_BLOCK = 2000
_NEAR_ENOUGH = 0.7  # Of a control's length.
_MOST_PASSAGES = 4  # Of one work.


def lengths_of(texts: Texts) -> np.ndarray:
    """Return each document's number of words."""
    if isinstance(texts, Corpus):
        return count_words(texts.texts, texts._treatment.segmented)
    return texts.lengths


def works_in_turn(known: Texts, most: int, authors: Sequence[str | None] = ()) -> list[Rows]:
    """Return the rows of each work; or, of more than `most`, those of every so-manieth one.

    An author's only work is in no group, and no group has all of an author's.
    """
    works = text_codes(known)
    firsts = np.unique(works, return_index=True)[1]
    by = pd.factorize(pd.Series(authors or known.authors).fillna(""))[0][firsts]
    order = np.argsort(by, kind="stable")
    order = order[np.bincount(by)[by[order]] > 1]
    groups = (order[at::most] for at in range(min(most, len(order))))
    sources = np.array(known.sources)  # A group that counts as a work may have several labels.
    return [np.flatnonzero(np.isin(sources, sources[firsts[group]])) for group in groups]


def names_of(texts: Texts, rows: Rows) -> list[str]:
    """Return the works that some rows come from."""
    return list(dict.fromkeys(texts.sources[row] for row in rows))


def block_sizes(texts: Texts) -> list[int]:
    """Return two sizes of block, or fewer, in which the documents could be judged instead."""
    size = min(int(np.median(lengths_of(texts))) // 200 * 100, _LONGEST_BLOCK)
    sizes = [size, size // 2] if isinstance(texts, Corpus) else []
    return [each for each in sizes if each >= 2 * _SHORTEST]


def over_blocks(values: pd.DataFrame, blocks: Corpus) -> pd.DataFrame:
    """Return each document's mean of its blocks' values, weighted by their lengths."""
    documents = np.array([name.rpartition("_")[0] for name in blocks.ids])
    weights = pd.Series(lengths_of(blocks), values.index)
    totals = values.mul(weights, axis=0).groupby(documents, sort=False).sum()
    return totals.div(weights.groupby(documents, sort=False).sum(), axis=0)


def in_form(known: Texts, disputed: Texts) -> tuple[np.ndarray, str]:
    """Return which known texts are in a disputed one's form; or all, and a note, if none is."""
    if isinstance(known, Corpus) and isinstance(disputed, Corpus):
        forms = sorted(set(map(form_of, disputed.texts)))
        if (is_alike := np.isin(list(map(form_of, known.texts)), forms)).any():
            return is_alike, ""
        note = f" No control is in {forms[0]}, as the disputed text is, so they may flatter it."
        return np.ones(len(known), bool), note
    return np.ones(len(known), bool), " Rows of counts cannot be cut, and their form is unknown."


def control_lengths(known: Texts, disputed: Texts) -> tuple[list[int], str]:
    """Return the lengths of the controls, and a note if they fall short of the disputed text's."""
    if isinstance(known, Counts):
        return [int(np.median(known.lengths))], ""
    wanted = int(np.median(lengths_of(disputed)))
    usual = int(np.median(lengths_of(known)))
    words = wanted if usual >= _NEAR_ENOUGH * wanted else usual
    note = f" The known texts are too short for controls of {wanted:,} words." * (words < wanted)
    return [words // n for n in SHORTER if n == 1 or words // n >= _SHORTEST], note


def passages(texts: Texts, lengths: Sequence[int], n_works: int) -> tuple[Texts, list[int]]:
    """Return passages of each length, with those lengths. Few works give several each."""
    if isinstance(texts, Counts):
        return texts, [lengths[0]] * len(texts)
    most = int(np.clip(2 * ENOUGH_CONTROLS // n_works, 1, _MOST_PASSAGES))
    pieces: list[Piece] = []
    sizes = []
    for row, text in enumerate(texts.texts):
        starts = np.append(word_spans(text, texts._treatment.segmented)[0], len(text))
        total = len(starts) - 1
        for words in (each for each in lengths if total >= _NEAR_ENOUGH * each):
            n = int(np.clip(total // words, 1, most))
            for first in (np.arange(n) * total // n + max(total // n - words, 0) // 2).tolist():
                stretch = starts[[first, min(first + words, total)]].tolist()
                pieces.append(Piece(row, str(len(pieces)), *stretch))
                sizes.append(words)
    return texts._from_pieces(pieces), sizes
