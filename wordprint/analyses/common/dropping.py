"""The words that the user leaves out: those on a list, and names."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import regex

from wordprint.analyses.options.shared import DropOptions
from wordprint.errors import InputError
from wordprint.text import Corpus, Counts, read_words
from wordprint.text.features.counting import WordList
from wordprint.text.tokens import as_counted, split_words
from wordprint.text.typography import lower

_CAPITALISED = regex.compile(r"(?<=[\p{L},;] )\p{Lu}\p{Ll}[\p{L}\p{M}]*")
_PATH = regex.compile(r"[/\\]|\.\w+$")


def words_to_drop(options: DropOptions, *texts: Corpus | Counts) -> list[str] | None:
    """Return the listed words, and the texts' names if those are to go; or None for no word."""
    words = _listed(options["drop"])
    if options["drop_names"]:
        corpora = [each for each in texts if isinstance(each, Corpus)]
        if not corpora:
            raise InputError(
                "Names are told by their capitals, which a table of counts lacks. List them with "
                "--drop, or give the texts."
            )
        words += names_in(text for corpus in corpora for text in corpus.texts)
    return words or None


def _listed(drop: WordList | None) -> list[str]:
    if isinstance(drop, str) and not os.path.isfile(drop) and not _PATH.search(drop):
        drop = drop.split(",") if "," in drop else drop.split()
    words = read_words(drop) if isinstance(drop, str | os.PathLike) else drop
    words = [] if words is None else list(words)
    if not all(isinstance(word, str) for word in words):
        raise InputError("drop must be a list of strings, or the path of a word list.")
    return list(filter(None, map(as_counted, words)))


def names_in(texts: Iterable[str]) -> list[str]:
    """Return the words that have a capital, inside a sentence, more often than they have none."""
    capitalised: Counter[str] = Counter()
    written: Counter[str] = Counter()
    for text in texts:
        capitalised.update(map(lower, _CAPITALISED.findall(text)))
        written.update(split_words(text))
    return sorted(word for word, uses in capitalised.items() if uses > written[word])


def without_words(counts: Counts, words: Sequence[str] | None) -> Counts:
    """Return a table that lacks the words' columns."""
    return counts.select(features=~counts.features.isin(words)) if words else counts


def masked(texts: Corpus | Counts, words: Sequence[str]) -> Corpus | Counts:
    """Return texts in which the words keep only their lengths and capitals.

    That suits features that were chosen elsewhere: to cut a word out would make new n-grams.
    """
    if isinstance(texts, Counts):
        return without_words(texts, words)
    hidden = {part for word in words for part in split_words(word)}

    def mask(match: regex.Match) -> str:
        word = match[0]
        return "".join("Ꝗ" if c.isupper() else "ꝗ" for c in word) if lower(word) in hidden else word

    bodies = tuple(regex.sub(r"[\p{L}\p{M}]+", mask, text) for text in texts.texts)
    return replace(texts, texts=bodies)
