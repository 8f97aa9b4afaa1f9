"""Finding a population's own works among the texts that are to be judged against it.

The map damps the very directions in which those works differ, so it would make them look alike.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from wordprint.population.population import Population, with_columns
from wordprint.population.space import Roots
from wordprint.text import Counts

# Of the way from the cosine of the population's likest two strangers to that of a copy. Their
# cosine is about 0.45, and that of a work with an excerpt from it about 0.8.
_TOWARDS_A_COPY = 1 / 3


def authors_among(population: Population, counts: Counts) -> np.ndarray:
    """Return the population's authors of whom a document, a source or the whole is a work."""
    used = population.known_to(counts)
    roots, works = population.space_of(used).map.roots, population.blocks.works()
    theirs = _directions(roots, works.table[:, used], works.lengths)
    strangers = (theirs @ theirs.T)[works.author[:, None] != works.author].max()

    table = with_columns(counts, population.features[used]).dense()
    rows = pd.DataFrame(np.column_stack([table, counts.lengths]))
    by_source = rows.groupby(np.array(counts.sources)).sum()
    texts = np.vstack([rows, by_source, rows.sum()], dtype=float)
    texts = texts[texts[:, -1] > 0]
    cosines = _directions(roots, texts[:, :-1], texts[:, -1]) @ theirs.T
    is_among = (cosines > strangers + _TOWARDS_A_COPY * (1 - strangers)).any(axis=0)
    return np.unique(works.author[is_among])


def without(population: Population, authors: np.ndarray) -> Population:
    """Return the population of the other authors, whose space is yet to be learnt."""
    blocks = population.blocks.take(~np.isin(population.blocks.author, authors))
    work, author = (pd.factorize(each)[0] for each in (blocks.work, blocks.author))
    return replace(population, blocks=blocks._replace(work=work, author=author), spaces={})


def _directions(roots: Roots, table: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    scores = roots.of(table, lengths) / np.sqrt(roots.spread + 1 / lengths[:, None])
    return scores / np.maximum(np.linalg.norm(scores, axis=1, keepdims=True), np.finfo(float).tiny)
