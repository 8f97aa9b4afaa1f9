"""What is counted in a passage: four views of its habits, or the features that the user chose."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np
import regex
from scipy import sparse

from wordprint.attribution import inputs
from wordprint.attribution.inputs import Choice, Texts
from wordprint.attribution.views import kind_of
from wordprint.checks import require_whole
from wordprint.errors import InputError
from wordprint.runtime.parallel import checkpoint
from wordprint.text import Corpus, Counts, Vocabulary, count
from wordprint.text.features.folding import fold
from wordprint.text.tokens import UNSPACED, code_points
from wordprint.text.typography import lower, running_text
from wordprint.verification.hashing import Keys, ngram_keys, token_keys

Tables = list[sparse.csr_array]

TOP = 15_000
_POOL = 2 * TOP  # Each fold of the calibration chooses its own features among these.
_VIEWS = ("words", "characters", "word patterns", "punctuation")
_LETTERS = r"[\p{L}\p{M}]"
_TOKEN = {
    True: regex.compile(rf"{_LETTERS}+|\d+|\S"),
    False: regex.compile(rf"(?V1)[{_LETTERS}--{UNSPACED.pattern}]+|\d+|\S"),
}
_SHAPES = tuple(
    (regex.compile(pattern), shape)
    for pattern, shape in [
        (rf"(?V1)[{_LETTERS}--\p{{Lu}}]+", "a"),
        (r"\p{Lu}+a?", "A"),
        (r"\d+", "0"),
        (r"a(?: a)+", "a a"),
    ]
)


@dataclass(frozen=True)
class DefaultFeatures:
    """The default views, which keep case and punctuation.

    They are the words and marks; character 4-grams; runs of up to three words, with all but the
    `common` ones masked; and runs of up to four marks, spaces and shapes of words.
    """

    common: Sequence[str]
    columns: Sequence[Keys]
    views = _VIEWS
    top = TOP

    @classmethod
    def learn(cls, corpus: Texts, common: Sequence[str]) -> tuple[DefaultFeatures, Tables]:
        """Return the features found in most passages, and in two at least, with their tables."""
        assert isinstance(corpus, Corpus)
        tallies = _tally(corpus, common)
        columns = []
        for view in tallies:
            keys, spread = np.unique(np.concatenate([keys for keys, _ in view]), return_counts=True)
            chosen = np.argsort(-spread, kind="stable")[: np.clip((spread > 1).sum(), 1, _POOL)]
            columns.append(keys[np.sort(chosen)])
        return cls(common, columns), list(map(_table, tallies, columns))

    @property
    def widths(self) -> list[int]:
        """The number of columns in each view."""
        return list(map(len, self.columns))

    def count(self, texts: Texts, jobs: int | None) -> Tables:
        """Return a table for each view."""
        if not isinstance(texts, Corpus):
            raise InputError(
                "The background was fitted to texts, so a table of counts cannot be set against "
                "it. Give texts on both sides, or counts with one vocabulary."
            )
        return list(map(_table, _tally(texts, self.common), self.columns))

    def labels(self, texts: Texts) -> dict[int, str]:
        """Return the names of those columns of the first view that occur in the texts."""
        assert isinstance(texts, Corpus)
        tokens = sorted({token for _, found in _tokenised(texts) for token in found})
        places = dict(zip(self.columns[0].tolist(), range(len(self.columns[0])), strict=True))
        keys = ngram_keys(token_keys(tokens), [1]).tolist()
        return {
            places[key]: token if any(map(str.isalnum, token)) else f"punctuation:{token}"
            for key, token in zip(keys, tokens, strict=True)
            if key in places
        }


def _tokenised(corpus: Corpus) -> Iterator[tuple[str, list[str]]]:
    treatment = corpus._treatment
    for text in corpus.texts:
        checkpoint()
        line = running_text(fold(text, treatment), treatment.segmented)
        line = line.replace('"', "'")  # Single or double quotes are the printer's choice.
        yield line, _TOKEN[treatment.segmented].findall(line)


def _masked(common: frozenset[str], token: str) -> str:
    if lower(token) in common or not token[0].isalnum():
        return token
    return "<number>" if token.isdigit() else "<Word>" if token[0].isupper() else "<word>"


def _tally(corpus: Corpus, common: Sequence[str]) -> list[list[tuple[Keys, np.ndarray]]]:
    """Return each view's distinct keys in each passage, with their counts."""
    mask = cache(partial(_masked, frozenset(common)))
    tallies: list[list[tuple[Keys, np.ndarray]]] = [[] for _ in _VIEWS]
    for line, tokens in _tokenised(corpus):
        shapes = line
        for pattern, shape in _SHAPES:
            shapes = pattern.sub(shape, shapes)
        found = (
            ngram_keys(token_keys(tokens), [1]),
            ngram_keys(code_points(line), [4]),
            ngram_keys(token_keys(list(map(mask, tokens))), [1, 2, 3]),
            ngram_keys(code_points(shapes), [1, 2, 3, 4]),
        )
        for view, keys in zip(tallies, found, strict=True):
            view.append(np.unique(keys, return_counts=True))
    return tallies


def _table(rows: Sequence[tuple[Keys, np.ndarray]], columns: Keys) -> sparse.csr_array:
    keys, counts = map(np.concatenate, zip(*rows, strict=True))
    places = np.searchsorted(columns, keys)
    kept = np.append(columns, np.uint64(0))[places] == keys
    bounds = np.append(0, np.cumsum(kept))[np.cumsum([0, *(len(row) for row, _ in rows)])]
    return sparse.csr_array(
        (counts[kept].astype(np.int32), places[kept].astype(np.int32), bounds.astype(np.int32)),
        shape=(len(rows), len(columns)),
    )


@dataclass(frozen=True)
class ChosenFeatures:
    """The user's features, or a table's columns: a view for each kind."""

    vocabulary: Vocabulary
    top: int

    @classmethod
    def learn(cls, texts: Texts, choice: Choice, jobs: int | None) -> tuple[ChosenFeatures, Tables]:
        """Return the features of the texts, or the chosen columns of a table, with their tables."""
        if choice.top is not None:
            require_whole(choice.top, "top")
        top = choice.top or TOP
        if isinstance(texts, Counts):
            counts = inputs._chosen_columns(texts, choice, top)
        else:
            default = "words+punctuation+chars:4" if choice.words is None else "words"
            features = choice.features or default
            width = None if choice.words is not None and choice.top is None else 2 * top
            counts = count(
                texts,
                features,
                top=width,
                words=choice.words,
                drop=choice.drop,
                min_length=0,
                jobs=jobs,
            )
        if counts.shape[1] < 2:
            raise InputError("Texts can be compared only in two or more features. Add more.")
        assert counts.vocabulary is not None
        chosen = cls(counts.vocabulary, top)
        return chosen, chosen._split(sparse.csr_array(counts.values))

    @cached_property
    def _kinds(self) -> np.ndarray:
        kinds = np.array([kind_of(label) for label in self.vocabulary.features])
        return np.where(kinds == "punctuation", "words", kinds) if "words" in kinds else kinds

    @property
    def views(self) -> tuple[str, ...]:
        """The kinds of feature. Punctuation goes with the words."""
        return tuple(dict.fromkeys(self._kinds.tolist()))

    @property
    def widths(self) -> list[int]:
        """The number of columns in each view."""
        return [int((self._kinds == view).sum()) for view in self.views]

    def _split(self, table: sparse.csr_array) -> Tables:
        kinds = self._kinds
        return [table[:, np.flatnonzero(kinds == view)] for view in self.views]

    def count(self, texts: Texts, jobs: int | None) -> Tables:
        """Return a table for each view."""
        return self._split(inputs.on_vocabulary(texts, self.vocabulary, jobs)[0])

    def labels(self, texts: Texts) -> dict[int, str]:
        """Return the names of the columns of the first view."""
        first = np.flatnonzero(self._kinds == self.views[0])
        return {place: self.vocabulary.features[at] for place, at in enumerate(first)}


Features = DefaultFeatures | ChosenFeatures
