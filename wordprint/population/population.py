"""A population of authors in one language: its counts, and the space of style that they teach."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy import sparse

from wordprint.errors import InputError, InputWarning
from wordprint.population.blocks import Blocks
from wordprint.population.learning import BLOCKS_IN_A_PASSAGE, learn_map
from wordprint.population.space import Placement, Space
from wordprint.population.variances import FEWEST_AUTHORS, FEWEST_REPEATS, measure_variances
from wordprint.runtime.blas import one_thread_each
from wordprint.text import Corpus, Counts, count
from wordprint.text.kinds import WORDS, parse_label
from wordprint.text.messages import counted
from wordprint.text.treatment import Treatment

FEATURES = "words+punctuation"
FEWEST_FEATURES = 40
_MOST_FEATURES = 1200
_BLOCK_WORDS = 500
_MOST_BLOCKS = 60  # Of one work.
_MARKS = [f"punctuation:{mark}" for mark in ",.;:!?(—"]  # Quotes and hyphens are the printer's.


@dataclass(eq=False)
class Population:
    """Counts of common words and marks in other writers' works, and what is learnt from them."""

    name: str
    features: pd.Index
    blocks: Blocks
    treatment: Treatment = field(default_factory=Treatment)
    spaces: dict[bytes, Space] = field(default_factory=dict)  # By the mask of their features.

    @classmethod
    def learn(
        cls, texts: Corpus | Counts, name: str, jobs: int | None = None, drop: Sequence[str] = ()
    ) -> Population:
        """Return the population of some texts. One without an author is taken for a stranger's."""
        counts = _in_blocks(texts, jobs) if isinstance(texts, Corpus) else texts
        counts = counts.select(counts.lengths > 0)
        work = pd.factorize(pd.Series(zip(counts.authors, counts.sources, strict=True)))[0]
        labels = [name or own for name, own in zip(counts.authors, work.tolist(), strict=True)]
        author = pd.factorize(pd.Series(labels, dtype=object))[0]
        author = author if author.any() else work  # One label for all is part of the files' names.
        rows = np.argsort(work, kind="stable")
        rows = rows[pd.Series(work[rows]).groupby(work[rows]).cumcount() < _MOST_BLOCKS]
        table = sparse.csr_array(counts.values)[rows]
        is_offered = ~counts.features.isin(drop)
        if isinstance(texts, Corpus):
            is_mark = counts.features.str.startswith("punctuation:")
            is_offered &= ~is_mark | counts.features.isin(_MARKS)
        columns = _most_widespread(table, counts.lengths[rows], author[rows], is_offered)
        table = table[:, columns]
        dense = table.astype(np.min_scalar_type(table.max() if table.nnz else 0)).toarray()
        blocks = Blocks(dense, counts.lengths[rows], work[rows], author[rows])
        treatment = counts.vocabulary._treatment if counts.vocabulary else Treatment()
        return cls(name, counts.features[columns], blocks, treatment)

    @property
    def rates(self) -> np.ndarray:
        """Each feature's relative frequency."""
        return self.blocks.table.sum(axis=0) / self.blocks.lengths.sum()

    @property
    def obstacle(self) -> str | None:
        """Why no space can be learnt, if none can."""
        if (n_authors := len(set(self.blocks.author))) < FEWEST_AUTHORS:
            return f"it has {counted(n_authors, 'author')}, and {FEWEST_AUTHORS} are needed"
        if (n_features := len(self.features)) < FEWEST_FEATURES:
            return f"it has {counted(n_features, 'feature')}, and {FEWEST_FEATURES} are needed"
        return None

    @property
    def cautions(self) -> list[str]:
        """Sentences on the levels that there are too few authors, works or passages to learn."""
        if self.obstacle:
            return [f"How authors differ cannot be learnt from {self.name}: {self.obstacle}."]
        n_works, n_authors = len(set(self.blocks.work)), len(set(self.blocks.author))
        found = []
        if n_works - n_authors < FEWEST_REPEATS:
            found.append(
                f"Too few authors in {self.name} have a second work to show how one author's works "
                "differ, so the usual share is assumed. Label the texts, and add second works."
            )
        passages = (np.bincount(self.blocks.work) - 1) // BLOCKS_IN_A_PASSAGE
        if passages.sum() < FEWEST_REPEATS:
            found.append(
                f"The texts of {self.name} are too short to show how the passages of one work "
                "differ, so the usual share is assumed."
            )
        return found

    @property
    def space(self) -> Space:
        """The space of all the features. It is learnt when first needed."""
        return self.space_of(np.ones(len(self.features), bool))

    def space_of(self, used: np.ndarray, jobs: int | None = None) -> Space:
        """Return the space of the features in a mask."""
        if self.obstacle:
            raise InputError(self.cautions[0])
        if (key := used.tobytes()) not in self.spaces:
            blocks = self.blocks._replace(table=self.blocks.table[:, used])
            with one_thread_each():
                self.spaces[key] = Space(learn_map(blocks), measure_variances(blocks, jobs))
        return self.spaces[key]

    def known_to(self, counts: Counts) -> np.ndarray:
        """Return a mask of the features whose counts a table tells, if only by leaving them out."""
        known = self.features.isin(counts.features)
        if counts.vocabulary is None or counts.vocabulary._treatment != self.treatment:
            return known
        has_word = _are_words(counts.features)
        if np.array_equal(counts.values @ has_word.astype(np.int64), counts.lengths):
            has_marks = "punctuation" in counts.vocabulary.kinds
            is_dropped = self.features.isin(counts.vocabulary.drop)
            known |= _are_words(self.features) & ~is_dropped
            known |= has_marks & self.features.isin(_MARKS)
        return known

    def place(self, counts: Counts) -> Placement:
        """Return the documents' places, in the space of the features that their table tells."""
        used = self.known_to(counts)
        columns = self.features[used]
        table = with_columns(counts, columns).dense()
        return self.space_of(used).place(table, counts.lengths.astype(float), columns.to_numpy())

    def variety(self, counts: Counts) -> float:
        """Return how many of the features occur in a table, over how many usually would."""
        used = self.known_to(counts)
        found = np.count_nonzero(with_columns(counts, self.features[used]).values.sum(axis=0))
        return float(found / -np.expm1(-counts.lengths.sum() * self.rates[used]).sum())


def with_columns(counts: Counts, columns: pd.Index) -> Counts:
    """Return a table with just these columns. Those that it lacks are taken never to occur."""
    zeros = sparse.csr_array((len(counts), 1), dtype=np.int64)
    table = sparse.hstack([sparse.csr_array(counts.values), zeros], format="csc")
    table = table[:, counts.features.get_indexer(columns) % table.shape[1]]
    vocabulary = counts.vocabulary and replace(counts.vocabulary, features=tuple(columns))
    rows = counts.authors, counts.sources, counts.lengths
    return Counts(table, counts.documents, columns, *rows, vocabulary)


def _are_words(features: pd.Index) -> np.ndarray:
    return np.array([":" not in each or parse_label(each)[0] == WORDS for each in features], bool)


def _in_blocks(corpus: Corpus, jobs: int | None) -> Counts:
    """Return the counts of each text's whole blocks, or of the text if it has none."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # Of short blocks, and of absent marks.
        pieces = corpus.blocks(_BLOCK_WORDS, keep_last=True)
        counts = count(pieces, FEATURES, min_length=0, jobs=jobs)
    is_first = ~pd.Index(counts.sources).duplicated()
    return counts.select(is_first | (counts.lengths >= _BLOCK_WORDS / 2))


def _most_widespread(
    table: sparse.csr_array, lengths: np.ndarray, author: np.ndarray, is_offered: np.ndarray
) -> np.ndarray:
    """Return the columns that most authors use most: one book's names are not among them."""
    weights = 1 / np.bincount(author, lengths)[author]
    rates = sparse.csr_array((weights, (author, np.arange(len(author))))) @ table
    use = rates.sqrt().sqrt().sum(axis=0) * is_offered
    return np.argsort(-use.round(9), kind="stable")[: min(_MOST_FEATURES, np.count_nonzero(use))]
