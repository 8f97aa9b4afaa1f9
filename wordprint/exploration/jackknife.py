"""Documents counted again in parts, for the jackknife of their places on a map."""

import warnings

import numpy as np

from wordprint.errors import InputWarning
from wordprint.exploration.frequencies import Frequencies, frequencies_of
from wordprint.exploration.ordination import N_PARTS, Parts
from wordprint.runtime.parallel import Seed
from wordprint.text import Corpus, Counts, count

_PAIRS_FOR_ERRORS = 250_000  # Every document of up to 500 has an ellipse, and fewer of more.


def in_parts(
    counts: Counts, texts: Corpus | None, random_seed: Seed, jobs: int | None
) -> Parts | None:
    """Return the documents counted in parts: their own passages, or words dealt at random."""
    rows = np.flatnonzero(counts.lengths >= N_PARTS)
    if not len(rows):
        return None
    rows = rows[:: -(-len(rows) * len(counts) // _PAIRS_FOR_ERRORS)]
    some = counts.select(rows)
    if texts is not None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # Counting them whole gave these.
            passages = texts.select(list(some.documents))._parts(N_PARTS)
            again = count(passages, vocabulary=counts.vocabulary, min_length=0, jobs=jobs)
        return Parts(rows, frequencies_of(again))
    sizes = np.diff(some.lengths[:, None] * np.arange(N_PARTS + 1) // N_PARTS)
    dealt = some._dealt(sizes.tolist(), np.random.default_rng(random_seed))
    return Parts(rows, Frequencies(dealt.toarray().astype(float), sizes.ravel().astype(float)))
