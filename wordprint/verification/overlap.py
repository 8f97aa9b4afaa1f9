"""Which texts are copies, other editions or parts of each other (Broder's containment)."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from wordprint.attribution.inputs import Texts, fingerprints
from wordprint.text import Corpus
from wordprint.text.tokens import split_words
from wordprint.text.typography import lower
from wordprint.verification.hashing import Keys, ngram_keys, token_keys

_SHINGLE_WORDS = 8
_KEPT_BELOW = np.uint64(2**61)  # One shingle in eight.
_THINNED_BELOW = np.uint64(2**56)  # One in 256.
_SHARE = 0.5


def sketches(texts: Texts) -> list[Keys]:
    """Return a sample of each text's runs of words, or the digest of each row of counts."""
    if not isinstance(texts, Corpus):
        return [
            np.array([int(digest[:16], 16)] if digest else [], np.uint64)
            for digest in fingerprints(texts)
        ]
    found = []
    for text in texts.texts:
        words = token_keys(split_words(lower(text)))
        shingles = np.unique(ngram_keys(words, [min(_SHINGLE_WORDS, max(len(words), 1))]))
        # A short text keeps a few more, so that no stock phrase stands for the whole of it.
        found.append(shingles[: max(int(np.searchsorted(shingles, _KEPT_BELOW)), 4)])
    return found


def thinned(shingles: Sequence[Keys]) -> list[Keys]:
    """Return smaller sketches, to be compared only with each other. A short text's may be empty."""
    kept = [sketch[sketch < _THINNED_BELOW] for sketch in shingles]
    return [sketch if len(sketch) > 2 else sketch[:0] for sketch in kept]  # Not one stock phrase.


def overlapping(first: Sequence[Keys], second: Sequence[Keys]) -> sparse.csr_array:
    """Tell, for each pair, whether at least half of the shorter text is in the longer."""
    sizes = np.array([len(sketch) for sketch in (*first, *second)])
    columns = np.unique(np.concatenate([*first, *second]), return_inverse=True)[1]
    table = sparse.csr_array(
        (np.ones(len(columns)), columns, np.append(0, np.cumsum(sizes))),
        shape=(len(sizes), max(len(columns), 1)),
    )
    split = len(first)
    shared = (table[:split] @ table[split:].T).tocoo()
    kept = shared.data >= _SHARE * np.minimum(sizes[shared.row], sizes[split + shared.col])
    return sparse.csr_array((kept[kept], (shared.row[kept], shared.col[kept])), shape=shared.shape)
