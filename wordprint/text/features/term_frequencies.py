"""Tallying every kind of feature in one batch of texts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from wordprint.text.features import ngrams as streams
from wordprint.text.features.ngrams import Stream, Tally
from wordprint.text.features.tagging import read_tagged, run_tagger, run_tokenizer
from wordprint.text.features.token_ids import compact, count_words, encode_words
from wordprint.text.kinds import LONGEST_LENGTH, VISIBLE_SPACE, WORD_LENGTHS, WORDS, Kind
from wordprint.text.tokens import code_points, is_punctuation, split_words, word_length, word_spans
from wordprint.text.typography import lower, running_text
from wordprint.text.vocabulary import Tagger, Tokenizer


@dataclass(frozen=True)
class Recipe:
    """What to tally. `listed` are the words asked for by name."""

    kinds: tuple[Kind, ...]
    listed: tuple[str, ...] = ()
    drop: tuple[str, ...] = ()
    tokenizer: Tokenizer | None = None
    tagger: Tagger | None = None
    tag_separator: str | None = None

    @property
    def finds_own_words(self) -> bool:
        """Tell whether the built-in rule decides what a word is."""
        return self.tokenizer is None and self.tag_separator is None

    @property
    def phrases(self) -> tuple[str, ...]:
        """Return the listed entries that are not simply one token."""
        return tuple(entry for entry in self.listed if self.parts(entry) != [entry])

    def parts(self, entry: str) -> list[str]:
        """Return the tokens that an entry of a word list stands for."""
        return split_words(entry) if self.finds_own_words else entry.split()


def tally_batch(
    recipe: Recipe, documents: Sequence[tuple[str, str]]
) -> tuple[NDArray[np.int64], list[Tally], Tally]:
    """Return the lengths of (id, text) pairs, a tally per kind, and one of the listed phrases."""
    batch = _Batch(recipe, documents)
    tallies = [streams.tally(batch.stream(kind)) for kind in recipe.kinds]
    return batch.lengths(), tallies, batch.phrases()


def word_item(kind: Kind, word: str) -> str:
    """Return what a kind of feature keeps of a word. Short words are their own affix."""
    if kind.name == "lengths":
        return WORD_LENGTHS[min(max(word_length(word), 1), LONGEST_LENGTH) - 1]
    if kind.name.startswith("prefix"):
        return word[: kind.size]
    return word[-kind.size :] if kind.name.startswith("suffix") else word


def _occurrences(stream: Stream, phrases: Sequence[Sequence[str]]) -> Iterator[NDArray[np.intp]]:
    codes = {item: code for code, item in enumerate(stream.items)} if phrases else {}
    for phrase in phrases:
        known = phrase and all(part in codes for part in phrase)
        yield streams.find(stream, [codes[part] for part in phrase]) if known else np.arange(0)


class _Batch:
    """Each view of the texts is made once, and only if some kind of feature needs it."""

    def __init__(self, recipe: Recipe, documents: Sequence[tuple[str, str]]) -> None:
        self.recipe = recipe
        self.documents = documents

    def stream(self, kind: Kind) -> Stream:
        if kind.name == "words":
            return streams.ngrams(self.words, kind.size, " ")
        if kind.name == "chars":
            return streams.ngrams(self.characters, kind.size, "")
        if kind.name == "tags":
            return streams.ngrams(self.tags, kind.size, " ")
        if kind.name == "punctuation":
            characters = self.characters
            marks = np.append(is_punctuation(code_points("".join(characters.items))), False)
            kept = np.flatnonzero(marks[characters.codes])
            bounds = np.searchsorted(kept, characters.bounds)
            return Stream(characters.codes[kept], characters.items, bounds)
        portions = streams.rename(self.words, lambda word: word_item(kind, word))
        return self._with_tags(portions) if kind.needs_tags else portions

    def lengths(self) -> NDArray[np.int64]:
        if self.recipe.finds_own_words and "all_words" not in self.__dict__:
            return count_words([text for _, text in self.documents])
        return np.diff(self.all_words.bounds)

    def phrases(self) -> Tally:
        """Tally listed entries of several tokens, such as "don't", "of course" or "什么"."""
        entries = list(self.recipe.phrases)
        table = np.zeros((len(self.documents), len(entries)), dtype=np.int64)
        if entries and WORDS in self.recipe.kinds:
            found = _occurrences(self.words, [self.recipe.parts(entry) for entry in entries])
            for column, starts in enumerate(found):
                table[:, column] = np.diff(np.searchsorted(starts, self.words.bounds))
        return Tally(sparse.csr_array(table), entries)

    @cached_property
    def pretagged(self) -> list[tuple[list[str], list[str]]]:
        separator = self.recipe.tag_separator or ""
        return [read_tagged(name, text, separator) for name, text in self.documents]

    @cached_property
    def cased_words(self) -> list[list[str]]:
        if self.recipe.tag_separator:
            return [words for words, _ in self.pretagged]
        if tokenizer := self.recipe.tokenizer:
            return [run_tokenizer(name, text, tokenizer) for name, text in self.documents]
        return [split_words(text) for _, text in self.documents]

    @cached_property
    def all_words(self) -> Stream:
        if self.recipe.finds_own_words:
            return encode_words([lower(text) for _, text in self.documents])
        return streams.rename(streams.encode(self.cased_words), lower)

    @cached_property
    def words(self) -> Stream:
        if not self.recipe.drop:
            return self.all_words
        return streams.blank(self.all_words, self._dropped(self.all_words))

    def _dropped(self, words: Stream) -> NDArray[np.bool_]:
        phrases = [self.recipe.parts(entry) for entry in self.recipe.drop]
        single = {phrase[0] for phrase in phrases if len(phrase) == 1}
        dropped = np.array([item in single for item in words.items], dtype=bool)[words.codes]
        longer = [phrase for phrase in phrases if len(phrase) > 1]
        for phrase, starts in zip(longer, _occurrences(words, longer), strict=True):
            dropped[starts[:, None] + np.arange(len(phrase))] = True
        return dropped

    @cached_property
    def tags(self) -> Stream:
        if tagger := self.recipe.tagger:
            named = zip(self.documents, self.cased_words, strict=True)
            tags = streams.encode(run_tagger(name, words, tagger) for (name, _), words in named)
        else:
            tags = streams.encode(tags for _, tags in self.pretagged)
        return streams.blank(tags, self.words.codes == streams.GAP)

    def _with_tags(self, words: Stream) -> Stream:
        # Interleaved, each word and its tag form a bigram, which a gap parts from the next.
        gaps = np.full(len(words.codes), streams.GAP)
        codes = np.column_stack([words.codes, self.tags.codes + len(words.items), gaps]).ravel()
        codes[1::3][words.codes == streams.GAP] = streams.GAP
        pairs = Stream(codes, words.items + self.tags.items, 3 * words.bounds)
        return streams.ngrams(pairs, 2, "/")

    @cached_property
    def characters(self) -> Stream:
        if self.recipe.tag_separator:
            texts = [running_text(lower(" ".join(words))) for words in self.cased_words]
        else:
            texts = [running_text(lower(text)) for _, text in self.documents]
        letters, alphabet = compact("".join(texts).replace(VISIBLE_SPACE, " "))
        codes = letters.astype(np.int32)
        items = [chr(point).replace(" ", VISIBLE_SPACE) for point in alphabet]
        stream = Stream(codes, items, np.cumsum([0, *map(len, texts)]))
        if self.recipe.drop:
            spans = [np.add(word_spans(t), at) for t, at in zip(texts, stream.bounds, strict=False)]
            dropped = self._dropped(encode_words(texts))
            for start, end in np.hstack(spans).T[dropped]:
                codes[start:end] = streams.GAP
        return stream
