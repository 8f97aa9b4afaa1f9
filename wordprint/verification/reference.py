"""One part of a background, in one language: counted once, and calibrated when first needed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from wordprint.attribution.inputs import Choice, Texts
from wordprint.attribution.views import Array, Rows
from wordprint.text.messages import counted, listing, warn
from wordprint.text.tables.texts_or_counts import ids_of
from wordprint.verification.calibration import Calibration, prior
from wordprint.verification.features import ChosenFeatures, DefaultFeatures, Features
from wordprint.verification.hashing import Keys
from wordprint.verification.languages import Lexicon
from wordprint.verification.overlap import overlapping, sketches, thinned
from wordprint.verification.passages import PASSAGE_WORDS, cut
from wordprint.verification.scores import Covariate, Scorer
from wordprint.verification.trials import Material

MOST_TEXTS = 1500
_PASSAGES = 600  # Long texts give several each, up to about this many in all.
_MOST_PASSAGES_OF_A_TEXT = 10


class Collection(NamedTuple):
    """Background texts as they were read, with PAN's pairs of texts by two authors, by id."""

    name: str
    texts: Texts
    rivals: Sequence[tuple[str, str]] = ()


@dataclass(eq=False)
class Reference:
    """Texts in one language. `names` and `sketches` have an entry for each text.

    One that `is_reduced` has thinned sketches, and lacks the excerpts to be calibrated anew.
    """

    name: str
    names: list[str]
    sketches: list[Keys]
    lexicon: Lexicon | None
    features: Features
    material: Material
    seed: int
    fitted: Calibration | None = None
    is_reduced: bool = False

    @classmethod
    def count(
        cls,
        collection: Collection,
        words: Sequence[Counter[str]] | None,
        choice: Choice,
        seed: int,
        jobs: int | None,
        n_passages: int = _PASSAGES,
    ) -> Reference:
        """Return a collection counted, given the `words` of its documents unless it is a table."""
        rng = np.random.default_rng(seed)
        documents = collection.texts
        works = pd.factorize(pd.Series(zip(documents.authors, documents.sources, strict=True)))[0]
        firsts = np.unique(works, return_index=True)[1]
        names = np.array(documents.sources, object)[firsts]
        parts = sketches(documents)
        shingles = [
            np.unique(np.concatenate([parts[at] for at in np.flatnonzero(works == work).tolist()]))
            for work in range(len(firsts))
        ]
        labels = [documents.authors[row] or row for row in firsts.tolist()]
        if len(set(labels)) == 1 < len(labels):
            warn(
                f"All the texts of the background are labelled {labels[0]}. A background needs "
                "many writers, so that was taken for part of their names, and not for an author."
            )
            labels = firsts.tolist()
        authors = pd.factorize(pd.Series(labels, dtype=object))[0]
        kept = _at_most(_distinct(names, shingles), authors, rng)

        rows = np.flatnonzero(np.isin(works, kept))
        most = int(np.clip(n_passages // len(kept), 1, _MOST_PASSAGES_OF_A_TEXT))
        texts = np.searchsorted(kept, works[rows])
        pieces, passages = cut(documents.select(rows), texts, PASSAGE_WORDS, most, rng)
        lexicon = None if words is None else Lexicon.learn([words[row] for row in rows.tolist()])
        features: Features
        if lexicon is None or any(option is not None for option in choice):
            features, tables = ChosenFeatures.learn(pieces, choice, jobs)
        else:
            features, tables = DefaultFeatures.learn(pieces, lexicon.words)
        ids = np.array(ids_of(documents), object)[rows]
        number = dict(zip(ids, texts.tolist(), strict=True))
        pairs = [(number[a], number[b]) for a, b in collection.rivals if {a, b} <= number.keys()]
        rivals = np.array(pairs, np.intp).reshape(-1, 2)
        material = Material(tables, passages, authors[kept], rivals, features.top)
        shingles = [shingles[work] for work in kept]
        return cls(
            collection.name, names[kept].tolist(), shingles, lexicon, features, material, seed
        )

    def without(self, texts: Rows) -> Reference:
        """Return a reference that lacks some texts, and is calibrated anew if it can be."""
        if not len(texts):
            return self
        fitted = self.fitted if self.is_reduced else None
        return replace(self, material=self.material.without(texts), fitted=fitted)

    def adjusted(self, texts: Texts, design: Array, authors: Rows, jobs: int | None) -> Reference:
        """Return a reference without the effects of a design, which has a row for each text."""
        most = int(np.clip(_PASSAGES // len(texts), 1, _MOST_PASSAGES_OF_A_TEXT))
        pieces, passages = cut(texts, np.arange(len(texts)), self.passage_words, most)
        tables = self.features.count(pieces, jobs)
        covariate = Covariate(tables, design[passages.texts], authors[passages.texts])
        material = self.material._replace(covariate=covariate)
        return replace(self, material=material, fitted=None)

    def holds(self, shingles: Sequence[Keys]) -> sparse.csr_array:
        """Return sketches x texts: which of these must be left out when each is compared.

        A built-in background was not chosen for the case, so it may hold more by the same author.
        """
        if not self.is_reduced:
            return overlapping(shingles, self.sketches).astype(float)
        authors = self.material.authors
        shared = overlapping(thinned(shingles), self.sketches).astype(float)
        return shared @ sparse.csr_array(authors[:, None] == authors, dtype=float)

    def calibration(self, jobs: int | None) -> Calibration:
        """Return the calibration, fitting it the first time."""
        if self.fitted is None:
            self.fitted = Calibration.fit(
                self.material, prior(self.features.views), self.seed, jobs
            )
        return self.fitted

    @cached_property
    def scorers(self) -> list[Scorer]:
        """Each view, fitted to all the texts."""
        return self.material.scorers()

    @property
    def shortest_words(self) -> float:
        """The length of its shortest passage, or of the shortest excerpt in its trials."""
        shortest = self.material.passages.words.min()
        return float(self.calibration(None).record.words.min(initial=shortest))

    @property
    def passage_words(self) -> float:
        """The length of its longer passages, to which the texts of a case are cut."""
        passages = self.material.passages
        return float(np.quantile(passages.words[~passages.is_excerpt], 0.9))


def _distinct(names: np.ndarray, shingles: Sequence[Keys]) -> Rows:
    """Return the texts to keep: of those that repeat each other, only the longest."""
    groups = connected_components(overlapping(shingles, shingles), directed=False)[1]
    by_length = np.argsort([-len(each) for each in shingles], kind="stable")
    kept = np.sort(by_length[np.unique(groups[by_length], return_index=True)[1]])
    if len(kept) < len(names):
        repeats = listing(np.delete(names, kept))
        warn(f"Left out of the background, for repeating another of its texts: {repeats}.")
    return kept


def _at_most(texts: Rows, authors: Rows, rng: np.random.Generator) -> Rows:
    """Return texts drawn evenly among authors, in threes so that each has some to compare."""
    if len(texts) <= MOST_TEXTS:
        return texts
    warn(f"The background has {counted(len(texts), 'text')}. A sample of {MOST_TEXTS:,} is used.")
    shuffled = rng.permutation(texts)
    turn = pd.Series(authors[shuffled]).groupby(authors[shuffled]).cumcount().to_numpy() // 3
    order = np.lexsort((rng.permutation(authors.max() + 1)[authors[shuffled]], turn))
    return np.sort(shuffled[order[:MOST_TEXTS]])
