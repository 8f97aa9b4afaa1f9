"""Limits on the number of units, tried before any is cut."""

from wordprint.checks import require_whole
from wordprint.errors import InputError
from wordprint.text.corpus import Corpus
from wordprint.text.features.token_ids import count_words

MOST_UNITS = 500_000
MOST_MODELLED = 20_000
MOST_EXPLORED = 10_000  # Every pair has a distance.


def require_few(n_units: int, most: int, remedy: str) -> None:
    """Refuse more units than a question can hold."""
    if n_units > most:
        raise InputError(f"That makes {n_units:,} units, and the limit here is {most:,}. {remedy}")


def in_blocks(corpus: Corpus, size: int, overlap: int, most: int = MOST_UNITS) -> Corpus:
    """Return the texts in blocks, unless there would be too many."""
    require_whole(size, "The block size")
    require_whole(overlap, "The overlap", least=0)
    step = size - overlap
    if step > 0 and sum(map(len, corpus.texts)) > most * step:
        lengths = [int(count_words([t], corpus._treatment.segmented)[0]) for t in corpus.texts]
        enough = sum(lengths) // most + 1 + overlap
        n_blocks = sum(max(length - overlap, 0) // step for length in lengths)
        require_few(n_blocks, most, f"Give --block {enough} or more: 1000 shows style well.")
    return corpus.blocks(size, overlap=overlap)
