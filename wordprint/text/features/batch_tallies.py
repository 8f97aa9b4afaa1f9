"""Tallying every kind of feature in one batch of texts."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from wordprint.text.annotation import Annotation, is_word
from wordprint.text.features import streams
from wordprint.text.features.folding import fold
from wordprint.text.features.streams import Stream
from wordprint.text.features.tagging import read_tagged, run_tagger, run_tokenizer
from wordprint.text.features.tallies import Tally, tally
from wordprint.text.features.token_ids import compact, count_words, encode_words
from wordprint.text.kinds import LONGEST_LENGTH, VISIBLE_SPACE, WORD_LENGTHS, WORDS, Kind
from wordprint.text.tokens import (
    WORD_MARKS,
    code_points,
    is_plain_word,
    is_punctuation,
    shape_of,
    split_words,
    word_length,
    word_spans,
)
from wordprint.text.treatment import Treatment
from wordprint.text.typography import as_typed, lower, running_text
from wordprint.text.vocabulary import Tagger, Tokenizer

_JOINERS = dict.fromkeys(("words", "tokens", "lemmas", "tags"), " ")
_JOINERS |= dict.fromkeys(("chars", "typed", "shapes"), "")


class Text(NamedTuple):
    """A document to tally."""

    name: str
    text: str
    annotation: Annotation | None = None


@dataclass(frozen=True)
class Recipe:
    """What to tally. `listed` are the words asked for by name."""

    kinds: tuple[Kind, ...]
    listed: tuple[str, ...] = ()
    drop: tuple[str, ...] = ()
    tokenizer: Tokenizer | None = None
    tagger: Tagger | None = None
    tag_separator: str | None = None
    treatment: Treatment = field(default_factory=Treatment)

    @property
    def finds_own_words(self) -> bool:
        """Tell whether the built-in rule decides what a word is."""
        return self.tokenizer is None and self.tag_separator is None

    @property
    def phrases(self) -> tuple[str, ...]:
        """Return the listed entries that are not simply one token."""
        doubtful = (entry for entry in self.listed if not is_plain_word(entry))
        return tuple(entry for entry in doubtful if self.parts(entry) != [entry])

    def parts(self, entry: str) -> list[str]:
        """Return the tokens that an entry of a word list stands for."""
        if not self.finds_own_words:
            return entry.split()
        return split_words(self.parted(entry), self.treatment.segmented)

    def parted(self, text: str) -> str:
        """Return a text to find words in. Read verbatim, they end at every punctuation mark."""
        for mark in WORD_MARKS if self.treatment.verbatim else ():
            text = text.replace(mark, f" {mark} ")
        return text


def tally_batch(
    recipe: Recipe, documents: Sequence[Text]
) -> tuple[NDArray[np.int64], list[Tally], Tally]:
    """Return the lengths of the documents, a tally per kind, and one of the listed phrases."""
    batch = _Batch(recipe, documents)
    tallies = [batch.tally(kind) for kind in recipe.kinds]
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

    def __init__(self, recipe: Recipe, documents: Sequence[Text]) -> None:
        self.recipe = recipe
        self.documents = documents
        self.segmented = recipe.treatment.segmented

    def tally(self, kind: Kind) -> Tally:
        if kind.name in _JOINERS:  # Each is the name of a stream below.
            return tally(getattr(self, kind.name), kind.size, _JOINERS[kind.name])
        if kind.name == "punctuation":
            characters = self.chars
            marks = np.append(is_punctuation(code_points("".join(characters.items))), False)
            kept = np.flatnonzero(marks[characters.codes])
            bounds = np.searchsorted(kept, characters.bounds)
            return tally(Stream(characters.codes[kept], characters.items, bounds))
        words = self.tagged_words if kind.needs_tags else self.words
        portions = streams.rename(words, lambda word: word_item(kind, word))
        return self._with_tags(portions) if kind.needs_tags else tally(portions)

    def lengths(self) -> NDArray[np.int64]:
        if self.recipe.finds_own_words and "all_words" not in self.__dict__:
            return count_words(self.parted_texts, self.segmented)
        return np.diff(self.all_words.bounds)

    def phrases(self) -> Tally:
        """Tally listed entries of several tokens, such as "don't", "of course" or "什么"."""
        entries = list(self.recipe.phrases)
        table = np.zeros((len(self.documents), len(entries)), dtype=np.int64)
        if entries and WORDS in self.recipe.kinds:
            found = _occurrences(self.words, [self.recipe.parts(entry) for entry in entries])
            for column, starts in enumerate(found):
                table[:, column] = np.diff(np.searchsorted(starts, self.words.bounds))
        return Tally.of_items(sparse.csr_array(table), entries)

    def _folded(self, text: str) -> str:
        return fold(text, self.recipe.treatment)

    def _as_counted(self, words: Iterable[Sequence[str]]) -> Stream:
        return streams.rename(streams.encode(words), lambda word: lower(self._folded(word)))

    @cached_property
    def texts(self) -> list[str]:
        return [self._folded(document.text) for document in self.documents]

    @cached_property
    def parted_texts(self) -> list[str]:
        return list(map(self.recipe.parted, self.texts))

    @cached_property
    def annotations(self) -> list[Annotation]:
        return [document.annotation or Annotation((), (), (), ()) for document in self.documents]

    @cached_property
    def pretagged(self) -> list[tuple[Sequence[str], Sequence[str]]]:
        separator = self.recipe.tag_separator or ""
        return [
            (given.forms, given.tags) if given else read_tagged(name, text, separator)
            for name, text, given in self.documents
        ]

    @cached_property
    def cased_words(self) -> list[list[str]]:
        if self.recipe.tag_separator:
            return [list(words) for words, _ in self.pretagged]
        if tokenizer := self.recipe.tokenizer:
            named = zip(self.documents, self.texts, strict=True)
            return [run_tokenizer(document.name, text, tokenizer) for document, text in named]
        return [split_words(text, self.segmented) for text in self.parted_texts]

    @cached_property
    def all_words(self) -> Stream:
        if self.recipe.finds_own_words:
            return encode_words(list(map(lower, self.parted_texts)), self.segmented)
        if self.recipe.tag_separator:
            return self._as_counted(self.cased_words)
        return streams.rename(streams.encode(self.cased_words), lower)

    @cached_property
    def words(self) -> Stream:
        return self._without_dropped(self.all_words)

    @cached_property
    def forms(self) -> Stream:
        """The annotators' tokens, which need not be the words that the text is cut into."""
        forms = (given.forms for given in self.annotations)
        return self._without_dropped(self._as_counted(forms))

    @cached_property
    def tagged_words(self) -> Stream:
        return self.words if self.recipe.tagger or self.recipe.tag_separator else self.forms

    @cached_property
    def lemmas(self) -> Stream:
        """Punctuation and numbers have none. A word whose lemma is not given stands for itself."""
        given = self.annotations
        lemmas = self._as_counted(
            [lemma or form for form, lemma in zip(each.forms, each.lemmas, strict=True)]
            for each in given
        )
        kept = np.flatnonzero([is_word(form) for each in given for form in each.forms])
        lemmas = streams.blank(self._without_dropped(lemmas), self.forms.codes == streams.GAP)
        return Stream(lemmas.codes[kept], lemmas.items, np.searchsorted(kept, lemmas.bounds))

    def _without_dropped(self, words: Stream) -> Stream:
        """Blank the words to drop, and those of which a replacement has left nothing."""
        if "" in words.items:
            words = streams.blank(words, words.codes == words.items.index(""))
        return streams.blank(words, self._dropped(words)) if self.recipe.drop else words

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
            tags = streams.encode(run_tagger(name, words, tagger) for (name, *_), words in named)
        else:
            tags = streams.encode(tags for _, tags in self.pretagged)
        untagged = tags.codes == (tags.items.index("") if "" in tags.items else streams.GAP)
        return streams.blank(tags, untagged | (self.tagged_words.codes == streams.GAP))

    def _with_tags(self, words: Stream) -> Tally:
        # Interleaved, each word and its tag form a bigram, which a gap parts from the next.
        gaps = np.full(len(words.codes), streams.GAP)
        codes = np.column_stack([words.codes, self.tags.codes + len(words.items), gaps]).ravel()
        codes[1::3][self.tags.codes == streams.GAP] = streams.GAP
        pairs = Stream(codes, words.items + self.tags.items, 3 * words.bounds)
        return tally(pairs, 2, "/")

    @cached_property
    def untagged_texts(self) -> list[str]:
        if self.recipe.tag_separator:
            return [self._folded(" ".join(words)) for words in self.cased_words]
        return self.texts

    @cached_property
    def running_texts(self) -> list[str]:
        return [running_text(lower(text), self.segmented) for text in self.untagged_texts]

    @cached_property
    def tokens(self) -> Stream:
        texts = list(map(self.recipe.parted, self.running_texts))
        return self._without_dropped(encode_words(texts, self.segmented, marks=True))

    @cached_property
    def chars(self) -> Stream:
        return self._characters(self.running_texts)

    @cached_property
    def typed(self) -> Stream:
        return self._characters([as_typed(text, self.segmented) for text in self.untagged_texts])

    @cached_property
    def shapes(self) -> Stream:
        return streams.squeeze(streams.rename(self.typed, shape_of), ("a", "0"))

    def _characters(self, texts: list[str]) -> Stream:
        letters, alphabet = compact("".join(texts).replace(VISIBLE_SPACE, " "))
        codes = letters.astype(np.int32)
        items = [chr(point).replace(" ", VISIBLE_SPACE) for point in alphabet]
        stream = Stream(codes, items, np.cumsum([0, *map(len, texts)]))
        if self.recipe.drop:
            spans = [
                np.add(word_spans(text, self.segmented), at)
                for text, at in zip(texts, stream.bounds, strict=False)
            ]
            dropped = self._dropped(encode_words(list(map(lower, texts)), self.segmented))
            for start, end in np.hstack(spans).T[dropped]:
                codes[start:end] = streams.GAP
        return stream
