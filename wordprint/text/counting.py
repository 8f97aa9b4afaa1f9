"""From texts to a table of counts: the choice of columns."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from wordprint.errors import InputError
from wordprint.runtime.parallel import parallel_map
from wordprint.text import streams
from wordprint.text.corpus import Corpus
from wordprint.text.counts import Counts
from wordprint.text.extraction import Recipe, tally_batch
from wordprint.text.kinds import WORD_LENGTHS, WORDS, Kind, parse_kinds
from wordprint.text.messages import counted, listing, warn
from wordprint.text.reading import read_corpus
from wordprint.text.selection import require_whole
from wordprint.text.streams import Tally
from wordprint.text.tagging import find_separator
from wordprint.text.tokens import as_counted
from wordprint.text.vocabulary import Tagger, Tokenizer, Vocabulary, labels_by_kind
from wordprint.text.word_lists import read_words

WordList = str | os.PathLike[str] | Iterable[str]

_BATCH_CHARACTERS = 2_000_000
# Below this, starting worker processes takes longer than the counting that they would share.
_CHARACTERS_FOR_PROCESSES = 60_000_000


def count(
    corpus: Any,
    features: str | Sequence[str] = "words",
    *,
    top: int | None = None,
    words: WordList | None = None,
    vocabulary: Vocabulary | Mapping[str, Any] | None = None,
    culling: float = 0.0,
    min_length: int = 1,
    other: bool = False,
    drop: WordList | None = None,
    tokenizer: Tokenizer | None = None,
    tagger: Tagger | str | None = None,
    jobs: int | None = None,
) -> Counts:
    """Count features in each document.

    Parameters
    ----------
    corpus : Corpus, or anything that `read_corpus` takes
        The texts.
    features : str or list of str
        "words", "lengths", "punctuation", "words:N", "chars:N", "prefixes:N", "suffixes:N",
        "tags:N", "word-tags", "prefix-tags:N" or "suffix-tags:N". A list, or names joined with
        ``+``, gives their union.
    top : int, optional
        Keep this many of the most frequent features of each kind. By default all are kept.
    words : list of str, or path, optional
        Count these words, in this order. An entry of several words is counted as a phrase.
    vocabulary : Vocabulary, optional
        Give the columns of earlier counts, instead of choosing them anew.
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
    corpus = read_corpus(corpus)
    kinds = parse_kinds(features)
    if vocabulary is None:
        listed = _word_list(words, "words")
        if words is not None and WORDS not in kinds:
            raise InputError("A word list chooses among words: add 'words' to the features.")
        recipe = _recipe(corpus, kinds, listed, _word_list(drop, "drop"), tokenizer, tagger)
    else:
        if not isinstance(vocabulary, Vocabulary):
            vocabulary = Vocabulary.from_dict(vocabulary)
        choosing = any(setting is not None for setting in (top, words, drop)) or culling or other
        if choosing or kinds not in ((WORDS,), parse_kinds(vocabulary.kinds)):
            raise InputError(
                "A vocabulary fixes the columns, so features, top, words, culling, other and "
                "drop cannot be given with it. Leave them out, or count without the vocabulary."
            )
        recipe = _recipe_of(vocabulary, tokenizer, tagger)

    lengths, tallies, phrases = _tally_corpus(corpus, recipe, jobs)
    rows = _long_enough(corpus, lengths, min_length)
    if len(rows) < len(corpus):
        corpus, lengths = corpus.select(rows), lengths[rows]
        *tallies, phrases = (Tally(table[rows], items) for table, items in [*tallies, phrases])

    fixed = None if vocabulary is None else labels_by_kind(vocabulary)
    tables, labels = [], []
    for kind, tally in zip(recipe.kinds, tallies, strict=True):
        own_phrases = phrases if kind == WORDS else None
        if fixed is not None:
            items = [label.removeprefix(kind.prefix) for label in fixed[kind]]
            table = _named_columns(tally, items, own_phrases)
        elif kind.name == "lengths" or (kind == WORDS and recipe.listed):
            items = list(recipe.listed if kind == WORDS else WORD_LENGTHS)
            named = Tally(_named_columns(tally, items, own_phrases), items)
            table, items = _trim_named(kind, named, top, culling)
        else:
            table, items = _most_frequent(tally, top, culling)
        tables.append(table)
        labels += [kind.prefix + item for item in items] if kind.prefix else items
        if other or (vocabulary is not None and kind.other_label in vocabulary.features):
            tables.append(_remainder(tally, items))
            labels.append(kind.other_label)
        elif not items and fixed is None and len(kinds) > 1:
            warn(f"No features of the kind {kind} were found, or none survived culling.")
    if not labels:
        remedy = "Lower the culling." if culling else "Choose other features or longer texts."
        raise InputError(f"The texts have no {'+'.join(map(str, kinds))} to count. {remedy}")

    values = tables[0] if len(tables) == 1 else sparse.hstack(tables, format="csr")
    if vocabulary is None:
        vocabulary = _vocabulary_of(recipe, labels)
    elif tuple(labels) != vocabulary.features:
        values = _named_columns(Tally(values, labels), vocabulary.features)
    return Counts(
        values, corpus.ids, vocabulary.features, corpus.authors, corpus.sources, lengths, vocabulary
    )


def _check_settings(top: Any, culling: Any, min_length: Any, tokenizer: Any, tagger: Any) -> None:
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


def _word_list(words: WordList | None, name: str) -> tuple[str, ...]:
    if words is None:
        return ()
    entries = read_words(words) if isinstance(words, str | os.PathLike) else list(words)
    if not all(isinstance(entry, str) for entry in entries):
        raise InputError(f"{name} must be a list of strings, or the path of a word list.")
    spelt = tuple(dict.fromkeys(filter(None, map(as_counted, entries))))
    if not spelt and name == "words":
        raise InputError("The word list is empty. Name at least one word, or give no list.")
    return spelt


def _recipe(
    corpus: Corpus,
    kinds: tuple[Kind, ...],
    listed: tuple[str, ...],
    drop: tuple[str, ...],
    tokenizer: Tokenizer | None,
    tagger: Tagger | str | None,
) -> Recipe:
    recipe = Recipe(kinds, listed, drop, tokenizer)
    needs_tags = any(kind.needs_tags for kind in kinds)
    if callable(tagger):
        return replace(recipe, tagger=tagger if needs_tags else None)
    if tagger is None and not needs_tags:
        return recipe
    if tokenizer is not None:
        raise InputError("With your own tokenizer, tags must come from a `tagger` function.")
    return replace(recipe, tag_separator=tagger or find_separator(corpus.texts))


def _recipe_of(
    vocabulary: Vocabulary, tokenizer: Tokenizer | None, tagger: Tagger | str | None
) -> Recipe:
    functions: dict[str, Any] = {
        "tokenizer": tokenizer or vocabulary._tokenizer,
        "tagger": tagger if callable(tagger) else vocabulary._tagger,
    }
    if missing := [name for name in vocabulary.needs if functions[name] is None]:
        raise InputError(
            f"This vocabulary was learnt with your own {' and '.join(missing)}, which is not "
            "saved with it. Pass the same to `count` again."
        )
    separator = tagger if isinstance(tagger, str) else vocabulary.tag_separator
    groups = labels_by_kind(vocabulary)
    listed = tuple(groups.get(WORDS, ()))
    separator = None if functions["tagger"] else separator
    return Recipe(tuple(groups), listed, vocabulary.drop, **functions, tag_separator=separator)


def _vocabulary_of(recipe: Recipe, labels: list[str]) -> Vocabulary:
    return Vocabulary(
        tuple(map(str, recipe.kinds)),
        tuple(labels),
        recipe.drop,
        recipe.tag_separator,
        tuple(name for name in ("tokenizer", "tagger") if getattr(recipe, name)),
        _tokenizer=recipe.tokenizer,
        _tagger=recipe.tagger,
    )


def _tally_corpus(
    corpus: Corpus, recipe: Recipe, jobs: int | None
) -> tuple[NDArray[np.int64], list[Tally], Tally]:
    # Only phrases need looking for, and a long vocabulary should not travel with every batch.
    phrases = tuple(entry for entry in recipe.listed if len(recipe.parts(entry)) > 1)
    batches: dict[int, list[tuple[str, str]]] = {}
    characters = 0
    for name, text in zip(corpus.ids, corpus.texts, strict=True):
        batches.setdefault(characters // _BATCH_CHARACTERS, []).append((name, text))
        characters += len(text)
    results = parallel_map(
        partial(tally_batch, replace(recipe, listed=phrases)),
        batches.values(),
        jobs=jobs,
        label="Counting",
        prefer="processes" if characters > _CHARACTERS_FOR_PROCESSES else "threads",
    )
    lengths, tallies, found = zip(*results, strict=True)
    by_kind = [streams.stack(parts) for parts in zip(*tallies, strict=True)]
    return np.concatenate(lengths), by_kind, streams.stack(found)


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


def _widespread(table: sparse.csr_array, culling: float) -> NDArray[np.bool_]:
    spread = np.bincount(table.indices, minlength=table.shape[1])
    return spread >= culling * table.shape[0] - 1e-9


def _most_frequent(tally: Tally, top: int | None, culling: float) -> Tally:
    """Ties go alphabetically, so that the order of the documents does not matter."""
    totals = tally.table.sum(axis=0)
    if culling:
        totals = totals * _widespread(tally.table, culling)
    least = np.sort(totals)[-top] if top and top < len(totals) else 1
    candidates = np.flatnonzero(totals >= max(least, 1)).tolist()
    alphabetical = np.array(sorted(candidates, key=tally.items.__getitem__), dtype=np.intp)
    columns = alphabetical[np.argsort(-totals[alphabetical], kind="stable")][:top]
    return Tally(tally.table[:, columns], [tally.items[column] for column in columns.tolist()])


def _named_columns(
    tally: Tally, items: Sequence[str], phrases: Tally | None = None
) -> sparse.csr_array:
    """Return a column for each item, of zeros where it never occurs."""
    parts = [tally] if phrases is None or not phrases.items else [tally, phrases]
    zeros = sparse.csr_array((tally.table.shape[0], 1), dtype=np.int64)
    table = sparse.hstack([zeros, *(part.table for part in parts)], format="csr")
    index = {item: column for column, item in enumerate(tally.items, 1)}
    if phrases is not None:
        # A token of the user's own tokenizer may contain a space, and then it comes first.
        index = {item: at for at, item in enumerate(phrases.items, len(index) + 1)} | index
    return table[:, np.array([index.get(item, 0) for item in items], dtype=np.intp)]


def _trim_named(kind: Kind, tally: Tally, top: int | None, culling: float) -> Tally:
    """Apply `top` and `culling` to columns that keep the order in which they were named."""
    totals = tally.table.sum(axis=0)
    if kind == WORDS:
        if not totals.any():
            raise InputError(
                f"None of the listed words ({listing(tally.items, 6)}) occurs in the texts. "
                "Check the list's language, and that it has one word on each line."
            )
        if absent := [item for item, total in zip(tally.items, totals, strict=True) if not total]:
            warn(f"These listed words occur in no text: {listing(absent)}.")
    columns = np.flatnonzero(_widespread(tally.table, culling))
    columns = np.sort(columns[np.argsort(-totals[columns], kind="stable")][:top])
    return Tally(tally.table[:, columns], [tally.items[column] for column in columns])


def _remainder(tally: Tally, items: Sequence[str]) -> sparse.csr_array:
    kept = set(items)
    is_other = np.array([item not in kept for item in tally.items], dtype=np.int64)
    return sparse.csr_array((tally.table @ is_other)[:, None])
