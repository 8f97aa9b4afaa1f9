"""From texts to a table of counts."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Unpack

import numpy as np
from numpy.typing import NDArray

from wordprint.checks import require_whole
from wordprint.errors import InputError
from wordprint.runtime.parallel import parallel_map
from wordprint.text.corpus import Corpus
from wordprint.text.counts import Counts
from wordprint.text.features.batch_tallies import Recipe, Text, tally_batch
from wordprint.text.features.feature_selection import choose_columns, fixed_columns
from wordprint.text.features.folding import fold
from wordprint.text.features.tagging import find_separator, require_lemmas
from wordprint.text.features.tallies import Tally, stack
from wordprint.text.kinds import WORDS, Kind, from_stylo, parse_kinds, parse_label
from wordprint.text.messages import counted, listing, warn
from wordprint.text.read.cleaning.steps import require_countable
from wordprint.text.read.options import Reading, checked_options, options_like
from wordprint.text.read.sources import Source, read_texts
from wordprint.text.tables.word_lists import read_words
from wordprint.text.tokens import as_counted
from wordprint.text.treatment import Treatment
from wordprint.text.vocabulary import SavedVocabulary, Tagger, Tokenizer, Vocabulary

WordList = str | os.PathLike[str] | Iterable[str]

_BATCH_CHARACTERS = (400_000, 2_000_000)
_ENOUGH_BATCHES = 8  # To keep a few cores evenly busy.
# Below this, starting worker processes takes longer than the counting that they would share.
_CHARACTERS_FOR_PROCESSES = 60_000_000


def count(
    corpus: Source,
    features: str | Sequence[str] = "words",
    *,
    top: int | None = None,
    words: WordList | None = None,
    vocabulary: Vocabulary | SavedVocabulary | None = None,
    culling: float = 0.0,
    min_length: int = 1,
    other: bool = False,
    drop: WordList | None = None,
    tokenizer: Tokenizer | None = None,
    tagger: Tagger | str | None = None,
    jobs: int | None = None,
    **reading: Unpack[Reading],
) -> Counts:
    """Return the counts of features in each document.

    Parameters
    ----------
    corpus : Corpus, or anything that `read_corpus` takes
        The texts.
    features : str or list of str
        "words", "lengths", "punctuation", "words:N", "tokens:N", "chars:N", "typed:N", "shapes:N",
        "prefixes:N", "suffixes:N", and, for annotated texts, "lemmas", "lemmas:N", "tags",
        "tags:N", "word-tags", "prefix-tags:N" or "suffix-tags:N". A list, or names joined with
        ``+``, gives their union.
    top : int, optional
        Keep this many of the most frequent features of each kind. By default all are kept.
    words : list of str, or path, optional
        Count these words, in this order. An entry of several words is counted as a phrase.
        Labels such as "chars3:the", and stylo's character n-grams, choose among their own kind.
    vocabulary : Vocabulary, optional
        Give the columns of earlier counts, instead of choosing them anew. The texts are read and
        folded as the earlier ones were.
    culling : float
        Keep only features found in at least this share of the documents, from 0 to 1.
    min_length : int
        Leave out, with a warning, documents of fewer words.
    other : bool
        Add a column, for each kind, that counts everything without a column of its own.
    drop : list of str, or path, optional
        Words, such as names, to leave out of every kind of feature.
    tokenizer : callable, optional
        Takes a text and returns its words.
    tagger : callable or str, optional
        Takes a list of words and returns their tags, or (word, tag) pairs. A string is the
        separator in pre-tagged text, which is found unaided if tag features are asked for.
    jobs : int, optional
        Cores to use, all by default. The result does not depend on it.
    **reading
        The options of `read_corpus`, such as ``fold="accents"`` or ``by="scene"``.

    Returns
    -------
    Counts
        Documents by features, the most frequent of each kind first.

    Examples
    --------
    >>> texts = {"a": "To be, or not to be. " * 9, "b": "Not to know is not to care. " * 9}
    >>> count(texts, top=2).dense().tolist()
    [[18, 9], [18, 18]]
    """
    _check_settings(top, culling, min_length, tokenizer, tagger)
    options = replace(checked_options(reading), whole=True)
    kinds = parse_kinds(features)
    if vocabulary is None:
        corpus = read_texts(corpus, None, None, options)
        treatment = corpus._treatment
        kinds, listed = _listed_by_kind(kinds, _word_list(words, "words", treatment))
        dropped = _word_list(drop, "drop", treatment)
        recipe = Recipe(kinds, listed.get(WORDS, ()), dropped, tokenizer, treatment=treatment)
        recipe = _with_tags(recipe, corpus, tagger)
    else:
        if not isinstance(vocabulary, Vocabulary):
            vocabulary = Vocabulary.from_dict(vocabulary)
        choosing = any(setting is not None for setting in (top, words, drop)) or culling or other
        if choosing or kinds not in ((WORDS,), parse_kinds(vocabulary.kinds)):
            raise InputError(
                "A vocabulary fixes the columns, so features, top, words, culling, other and "
                "drop cannot be given with it. Leave them out, or count without the vocabulary."
            )
        corpus = read_texts(corpus, None, None, options_like(vocabulary._treatment, options))
        recipe = _recipe_of(vocabulary, corpus, tokenizer, tagger)
    if any(kind.name == "lemmas" for kind in recipe.kinds):
        require_lemmas(corpus)

    lengths, tallies, phrases = _tally_corpus(corpus, recipe, jobs)
    rows = _long_enough(corpus, lengths, min_length)
    if len(rows) < len(corpus):
        corpus = corpus.select(rows)
        lengths = lengths[rows]
        *tallies, phrases = (t._replace(table=t.table[rows]) for t in [*tallies, phrases])

    by_kind = dict(zip(recipe.kinds, tallies, strict=True))
    if vocabulary is None:
        values, labels = choose_columns(by_kind, phrases, listed, top, culling, other)
        vocabulary = _vocabulary_of(recipe, labels)
    else:
        values = fixed_columns(by_kind, phrases, vocabulary)
    return Counts(
        values, corpus.ids, vocabulary.features, corpus.authors, corpus.sources, lengths, vocabulary
    )


def _check_settings(
    top: int | None,
    culling: float,
    min_length: int,
    tokenizer: Tokenizer | None,
    tagger: Tagger | str | None,
) -> None:
    if top is not None:
        require_whole(top, "top")
    require_whole(min_length, "min_length", least=0)
    if not isinstance(culling, int | float | np.number) or not 0 <= float(culling) <= 1:
        raise InputError(
            f"culling is a share of the documents, from 0 to 1, not {culling!r}. "
            "For stylo's culling of 20, give 0.2."
        )
    if tokenizer is not None and not callable(tokenizer):
        raise InputError("tokenizer must be a function that takes a text and returns its words.")
    if tagger is not None and not (callable(tagger) or (isinstance(tagger, str) and tagger)):
        raise InputError("tagger must be a function, or the separator in pre-tagged text.")


def _word_list(words: WordList | None, name: str, treatment: Treatment) -> tuple[str, ...]:
    if words is None:
        return ()
    entries = read_words(words) if isinstance(words, str | os.PathLike) else list(words)
    if not all(isinstance(entry, str) for entry in entries):
        raise InputError(f"{name} must be a list of strings, or the path of a word list.")
    spelt = tuple(dict.fromkeys(filter(None, (_spelt(entry, treatment) for entry in entries))))
    if not spelt and name == "words":
        raise InputError("The word list is empty. Name at least one word, or give no list.")
    return spelt


def _spelt(entry: str, treatment: Treatment) -> str:
    """Return a list's entry spelt as the texts will be, unless its kind keeps the case."""
    kind, item = parse_label(entry)
    if kind.needs_tags or kind.name in ("typed", "shapes"):
        return entry
    if kind.name == "chars":  # Only what folds letter by letter applies to a piece of a word.
        treatment = Treatment(
            fold=tuple({"accents", "uv", "ij", "persian", "romanian"}.intersection(treatment.fold))
        )
    return kind.prefix + as_counted(fold(as_counted(item), treatment))


def _listed_by_kind(
    kinds: tuple[Kind, ...], entries: tuple[str, ...]
) -> tuple[tuple[Kind, ...], dict[Kind, tuple[str, ...]]]:
    """Return the kinds to count, and for which of them the list names the columns."""
    if WORDS not in kinds and any(kind.name == "chars" for kind in kinds):
        entries = tuple(from_stylo(entries) or entries)
    wordlike = [kind for kind in kinds if kind.name in ("words", "lemmas")]
    unlabelled = wordlike[0] if len(wordlike) == 1 else WORDS
    groups: dict[Kind, list[str]] = {}
    for entry in entries:
        kind, item = parse_label(entry)
        groups.setdefault(unlabelled if kind == WORDS else kind, []).append(item)
    if groups and kinds == (WORDS,):
        kinds = tuple(groups)
    if unasked := [kind for kind in groups if kind not in kinds]:
        raise InputError(
            f"The word list chooses among {unasked[0]}: add '{unasked[0]}' to the features."
        )
    return kinds, {kind: tuple(items) for kind, items in groups.items()}


def _with_tags(recipe: Recipe, corpus: Corpus, tagger: Tagger | str | None) -> Recipe:
    """Settle where the tags come from, if any are needed."""
    needs_tags = any(kind.needs_tags for kind in recipe.kinds)
    if callable(tagger):
        return replace(recipe, tagger=tagger if needs_tags else None)
    if tagger is None and not needs_tags:
        return recipe
    separator = tagger or find_separator(corpus)
    if separator and recipe.tokenizer is not None:
        raise InputError("With your own tokenizer, tags must come from a `tagger` function.")
    return replace(recipe, tag_separator=separator)


def _recipe_of(
    vocabulary: Vocabulary, corpus: Corpus, tokenizer: Tokenizer | None, tagger: Tagger | str | None
) -> Recipe:
    tokenizer = tokenizer or vocabulary._tokenizer
    own_tagger = tagger if callable(tagger) else vocabulary._tagger
    functions = {"tokenizer": tokenizer, "tagger": own_tagger}
    if missing := [name for name in vocabulary.needs if functions[name] is None]:
        raise InputError(
            f"This vocabulary was learnt with your own {' and '.join(missing)}, which is not "
            "saved with it. Pass the same to `count` again."
        )
    separator = tagger if isinstance(tagger, str) else vocabulary.tag_separator
    groups = vocabulary._labels_by_kind
    listed = tuple(groups.get(WORDS, ()))
    treatment = vocabulary._treatment
    given = corpus._treatment
    if given.keep != treatment.keep or treatment.updated(given) != treatment:
        warn(
            f"These texts were read with {given}, and the vocabulary's with {treatment}. They are "
            "folded as the vocabulary's were, but stage directions and speakers' names stay as "
            "they were read. Give the files themselves to have both read alike."
        )
    recipe = Recipe(tuple(groups), listed, vocabulary.drop, tokenizer, treatment=treatment)
    if own_tagger or separator:
        return replace(recipe, tagger=own_tagger, tag_separator=None if own_tagger else separator)
    return _with_tags(recipe, corpus, None)


def _vocabulary_of(recipe: Recipe, labels: list[str]) -> Vocabulary:
    return Vocabulary(
        tuple(map(str, recipe.kinds)),
        tuple(labels),
        recipe.drop,
        recipe.tag_separator,
        tuple(name for name in ("tokenizer", "tagger") if getattr(recipe, name)),
        _tokenizer=recipe.tokenizer,
        _tagger=recipe.tagger,
        _treatment=recipe.treatment,
    )


def _tally_corpus(
    corpus: Corpus, recipe: Recipe, jobs: int | None
) -> tuple[NDArray[np.int64], list[Tally], Tally]:
    batches: dict[int, list[Text]] = {}
    characters = 0
    size = int(np.clip(sum(map(len, corpus.texts)) // _ENOUGH_BATCHES + 1, *_BATCH_CHARACTERS))
    for name, text, annotation in zip(corpus.ids, corpus.texts, corpus._annotations, strict=True):
        require_countable(name, text)
        batches.setdefault(characters // size, []).append(Text(name, text, annotation))
        characters += len(text)
    results = parallel_map(
        # Only phrases need looking for: a long vocabulary should not travel with every batch.
        partial(tally_batch, replace(recipe, listed=recipe.phrases)),
        batches.values(),
        jobs=jobs,
        label="Counting",
        prefer="processes" if characters > _CHARACTERS_FOR_PROCESSES else "threads",
    )
    lengths, tallies, found = zip(*results, strict=True)
    by_kind = parallel_map(stack, zip(*tallies, strict=True), jobs=jobs if len(found) > 1 else 1)
    return np.concatenate(lengths), by_kind, stack(found)


def _long_enough(corpus: Corpus, lengths: NDArray[np.int64], min_length: int) -> NDArray[np.intp]:
    short = np.flatnonzero(lengths < min_length)
    if len(short) == len(corpus):
        raise InputError(
            f"Every document has fewer than {counted(min_length, 'word')}: the longest has "
            f"{lengths.max():,}. Lower the minimum length, or join texts by the same author."
        )
    if len(short):
        names = listing(f"{corpus.ids[row]} ({lengths[row]:,})" for row in short)
        warn(
            f"Left out {counted(len(short), 'document')} with fewer than "
            f"{counted(min_length, 'word')}: {names}."
        )
    return np.flatnonzero(lengths >= min_length)
