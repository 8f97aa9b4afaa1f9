"""Known texts as rows of counts, and excerpts of them at many lengths."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from wordprint.attribution.views import Array, Rows, add_rows, add_runs


class Sample(NamedTuple):
    """Consecutive blocks of texts, a row each."""

    table: sparse.csr_array
    labels: Rows
    texts: Rows
    lengths: Array

    def take(self, rows: Rows) -> "Sample":
        """Return some of the rows."""
        return Sample._make(part[rows] for part in self)

    def merged(self, groups: Rows) -> "Sample":
        """Return the sum of each group's rows, with its first row's author and text."""
        _, first, groups = np.unique(groups, return_index=True, return_inverse=True)
        lengths = np.bincount(groups, self.lengths)
        return Sample(add_rows(self.table, groups), self.labels[first], self.texts[first], lengths)

    def texts_per_author(self) -> Rows:
        """Return how many whole texts each label has."""
        return np.bincount(self.labels[np.unique(self.texts, return_index=True)[1]])

    def runs(self, parts: Rows) -> Rows:
        """Return each row's run, after cutting each author's rows into `parts[author]` runs."""
        places = pd.Series(self.labels).groupby(self.labels).cumcount().to_numpy()
        within = places * parts[self.labels] // np.bincount(self.labels)[self.labels]
        return (np.cumsum(parts) - parts)[self.labels] + within


def draw_texts(labels: Rows, texts: Rows, count: int, rng: np.random.Generator) -> Rows:
    """Return random texts, with every author equally often and each author's texts in turn."""
    own_texts = [pd.unique(texts[labels == k]) for k in np.unique(labels)]
    each = -(-count // len(own_texts))
    return np.concatenate([np.resize(rng.permutation(own), each) for own in own_texts])


def excerpts(
    blocks: Sample, snippets: Sample, texts: Rows, words: Array, rng: np.random.Generator
) -> Sample:
    """Return a passage of about so many words from each text, as nearly as the text allows.

    A passage is a run of blocks, or a snippet where that comes nearer to the length.
    """
    labels, origins, lengths = map(np.concatenate, zip(blocks[1:], snippets[1:], strict=True))
    rows_of = pd.Series(origins).groupby(origins).indices
    n_blocks = len(blocks.texts)
    runs = []
    for text, wanted in zip(texts, words, strict=True):
        rows = rows_of[text]
        own_blocks = rows[rows < n_blocks]
        size = min(round(wanted / lengths[own_blocks].mean()), len(own_blocks))
        if size:
            start = rng.integers(len(own_blocks) - size + 1)
            runs.append(own_blocks[start : start + size])
        else:
            misfit = np.abs(np.log(lengths[rows] / wanted))
            runs.append(rng.choice(rows[misfit < misfit.min() + 0.3], 1))
    rows = np.concatenate(runs)
    bounds = np.cumsum([0, *map(len, runs)])
    firsts = rows[bounds[:-1]]
    is_snippet = firsts >= n_blocks
    edges = np.append(0, np.cumsum(np.diff(bounds)[~is_snippet]))
    parts = (
        add_runs(blocks.table, rows[rows < n_blocks], edges),
        snippets.table[firsts[is_snippet] - n_blocks],
    )
    table = sparse.vstack(parts, format="csr")[np.argsort(np.argsort(is_snippet, kind="stable"))]
    return Sample(table, labels[firsts], texts, np.add.reduceat(lengths[rows], bounds[:-1]))
