"""The common words of a collection, and the languages into which it divides."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import linkage, to_tree
from scipy.spatial.distance import squareform

from wordprint.attribution.views import Array, Rows
from wordprint.text import Corpus
from wordprint.text.familiarity import FOREIGN_BELOW, familiarity
from wordprint.text.features.folding import fold
from wordprint.text.tokens import split_words
from wordprint.text.typography import lower

COMMON_WORDS = 300
_SAMPLE_CHARACTERS = 30_000
# Two groups speak two languages if their texts are less than this share as alike as within each.
_APART = 0.5


def word_counts(corpus: Corpus) -> list[Counter[str]]:
    """Return the counts of the words at the start of each text."""
    treatment = corpus._treatment
    samples = (lower(fold(text[:_SAMPLE_CHARACTERS], treatment)) for text in corpus.texts)
    return [Counter(split_words(sample, treatment.segmented)) for sample in samples]


class Lexicon(NamedTuple):
    """The words that most texts have, and their mean relative frequencies."""

    words: list[str]
    rates: Array

    @classmethod
    def learn(cls, texts: Sequence[Counter[str]]) -> "Lexicon":
        """Return the commonest words, ranked by their number of texts and then by their count."""
        spread = Counter(word for text in texts for word in text)
        totals: Counter[str] = Counter()
        for text in texts:
            totals.update(text)
        words = sorted(spread, key=lambda word: (-spread[word], -totals[word], word))[:COMMON_WORDS]
        return cls(words, _rates(texts, words).mean(axis=0))

    def affinity(self, texts: Sequence[Counter[str]]) -> Array:
        """Return each text's Bhattacharyya coefficient with the lexicon."""
        return np.sqrt(_rates(texts, self.words)) @ np.sqrt(self.rates / self.rates.sum())

    def familiarity(self, texts: Sequence[Counter[str]]) -> Array:
        """Return each text's `familiarity`, with no word counted far beyond its usual rate."""
        lengths = np.array([max(text.total(), 1) for text in texts])[:, None]
        return familiarity(_rates(texts, self.words), self.rates, 3 * self.rates + 1 / lengths)


def _rates(texts: Sequence[Counter[str]], words: Sequence[str]) -> Array:
    counts = np.array([[text.get(word, 0) for word in words] for text in texts], float)
    return counts / np.array([max(text.total(), 1) for text in texts])[:, None]


def by_language(texts: Sequence[Counter[str]]) -> list[Rows]:
    """Return each language's texts, the largest group first, by linkage on frequent words."""
    if len(texts) < 3:
        return [np.arange(len(texts))]
    numbers: dict[str, int] = {}
    cells = [
        (np.sqrt(count), row, numbers.setdefault(word, len(numbers)))
        for row, text in enumerate(texts)
        for word, count in text.most_common(30) or [("", 1)]
    ]
    values, rows, columns = zip(*cells, strict=True)
    table = sparse.csr_array((values, (rows, columns)))
    products = (table @ table.T).toarray()
    cosines = products / np.sqrt(np.outer(np.diag(products), np.diag(products)))

    def within(members: list[int]) -> float:
        n = len(members)
        return (cosines[np.ix_(members, members)].sum() - n) / (n * n - n) if n > 1 else 1.0

    groups = []
    nodes = [to_tree(linkage(squareform(np.maximum(1 - cosines, 0), checks=False), "average"))]
    while nodes:
        node = nodes.pop()
        halves = [] if node.is_leaf() else [node.left, node.right]
        if halves and 1 - node.dist < _APART * min(within(half.pre_order()) for half in halves):
            nodes += halves
        else:
            groups.append(np.sort(node.pre_order()))
    return _rejoined(texts, sorted(groups, key=lambda group: (-len(group), group[0])))


def _rejoined(texts: Sequence[Counter[str]], groups: Sequence[Rows]) -> list[Rows]:
    """Return the groups, each joined to any larger one whose common words it has after all."""
    kept: list[Rows] = []
    lexicons: list[Lexicon] = []
    for group in groups:
        own = [texts[row] for row in group]
        shares = [np.median(lexicon.familiarity(own)) for lexicon in lexicons]
        if max(shares, default=0) >= FOREIGN_BELOW:
            nearest = int(np.argmax(shares))
            kept[nearest] = np.union1d(kept[nearest], group)
        else:
            kept.append(group)
            lexicons.append(Lexicon.learn(own))
    return kept
