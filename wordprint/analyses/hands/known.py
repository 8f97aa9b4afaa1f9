"""Known texts, cut and counted to match the text that they are set against."""

import os
import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from wordprint.errors import InputError, InputWarning
from wordprint.text import Corpus, Counts, Source, count
from wordprint.text.author_codes import HOW_TO_LABEL
from wordprint.text.familiarity import (
    FOREIGN_BELOW,
    SURELY_FOREIGN_BELOW,
    familiarity,
    language_columns,
)
from wordprint.text.messages import listing, warn
from wordprint.text.read.authors import MetadataLike
from wordprint.text.read.options import Options
from wordprint.text.tables.texts_or_counts import ids_of, read_either
from wordprint.text.windows import require_separate

_BLOCK_WORDS = (1000, 2000)
_FEW_WORDS = 3000


def read_known(
    source: Source, metadata: MetadataLike | None, encoding: str | None, options: Options
) -> Corpus | Counts:
    """Read known texts. If none has an author, they are one candidate, named as they begin."""
    known = read_either(source, metadata, encoding, options)
    named = np.array([author is not None for author in known.authors])
    ids = np.array(ids_of(known))
    require_separate(ids)
    if named.any():
        if not named.all():
            warn(f"Left out known texts without an author: {listing(ids[~named])}. {HOW_TO_LABEL}")
        return known.select(named)
    name = Path(source).resolve().stem if isinstance(source, str | os.PathLike) else "known"
    beginnings = {match[1] if (match := re.match("([^/_]+)[/_]", each)) else name for each in ids}
    name = beginnings.pop() if len(beginnings) == 1 else name
    warn(f"The known texts have no authors, so all are taken for one, {name!r}. {HOW_TO_LABEL}")
    authors = (name,) * len(known)
    if isinstance(known, Corpus):
        return replace(known, authors=authors)
    return Counts(known.values, ids, known.features, authors, known.sources, known.lengths)


def count_like(
    known: Corpus, text: Counts, is_at_hand: bool, jobs: int | None
) -> tuple[Corpus, Counts]:
    """Count the known texts on the text's features. At hand, they are cut to the units' size."""
    size = int(np.clip(np.median(text.lengths), *_BLOCK_WORDS))
    # Short last blocks and absent words are no news here.
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        known = known.blocks(size, keep_last=True) if is_at_hand else known
        return known, on_features_of(text, known, jobs)


def on_features_of(table: Counts, texts: Corpus, jobs: int | None) -> Counts:
    """Count texts in the columns of a table."""
    counts = count(texts, vocabulary=table.vocabulary, min_length=0, jobs=jobs)
    return counts.select(features=list(table.features))


def on_shared_columns(text: Counts, known: Counts) -> tuple[Counts, Counts]:
    """Keep the columns that two tables both have."""
    shared = [feature for feature in text.features if feature in known.features]
    if len(shared) < 2:
        raise InputError(
            "The table of known texts has no columns in common with the text's. Check that both "
            "are in one language, and count them together or give the texts themselves."
        )
    if len(shared) < text.shape[1]:
        warn(f"The known table has only {len(shared):,} of the text's {text.shape[1]:,} columns.")
    return text.select(features=shared), known.select(features=shared)


def checked_against(known: Counts, text: Counts) -> Counts:
    """Refuse candidates in another language, and warn of those with little text."""
    columns = language_columns(text.features)

    def rates(counts: Counts) -> np.ndarray:
        return np.asarray(counts.values.sum(axis=0))[columns] / max(counts.lengths.sum(), 1)

    ours = rates(text)
    overlap = {}
    scant = []
    for name in dict.fromkeys(known.authors):
        theirs = known.select([author == name for author in known.authors])
        usual = rates(theirs)
        overlap[name] = np.minimum(familiarity(ours, usual, usual), familiarity(usual, ours, ours))
        scant += [name] if theirs.lengths.sum() < _FEW_WORDS else []
    if foreign := [name for name, share in overlap.items() if share < SURELY_FOREIGN_BELOW]:
        raise InputError(
            f"The known texts of {listing(foreign)} share few common words with the text, so they "
            "seem to be in another language or script. Give known texts in the text's language."
        )
    if unlike := [name for name, share in overlap.items() if share < FOREIGN_BELOW]:
        warn(
            f"The known texts of {listing(unlike)} have common words very unlike the text's. "
            "Check their language and spelling."
        )
    if scant:
        warn(f"There are under {_FEW_WORDS:,} known words by {listing(scant)}: too few to rely on.")
    return known.select(np.asarray(known.values.sum(axis=1)) > 0)
