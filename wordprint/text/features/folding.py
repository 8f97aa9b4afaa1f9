"""Counting as one the spellings that belong to an editor or printer rather than to the author."""

import unicodedata
from collections.abc import Callable
from functools import lru_cache

import regex

from wordprint.text.features.early_modern import modernise
from wordprint.text.tokens import UNSPACED
from wordprint.text.treatment import Treatment
from wordprint.text.typography import lower, rejoin_hyphenated

# Marks that editions add or omit. Indic vowel signs, kana voicing and the like are letters' parts.
_ACCENTS = regex.compile(
    r"(?V1)(?!(?<=[иИуУ])\u0306|(?<=[іІ])\u0308)"  # й, ў and ї are letters of their own.
    r"[\p{Mn}&&[\u0300-\u036f\u0483-\u0487\u0591-\u05c7\u0610-\u061a\u064b-\u065f\u0670"
    r"\u06d6-\u06ed\u0730-\u074a\u1ab0-\u1aff\u1dc0-\u1dff]]"
)
_LETTERS = {
    "long-s": {"ẜ": "s", "ẝ": "s", "ß": "ss", "ẞ": "SS"},
    "uv": {"v": "u", "V": "U"},
    "ij": {"j": "i", "J": "I"},
    "persian": {"ي": "ی", "ى": "ی", "ك": "ک", "ۀ": "هٔ"},
    "romanian": {"ş": "ș", "Ş": "Ș", "ţ": "ț", "Ţ": "Ț"},
}
_LETTER = rf"[[\p{{L}}\p{{M}}]--{UNSPACED.pattern}]"
_WORD = regex.compile(f"(?V1){_LETTER}+")


def fold(text: str, treatment: Treatment) -> str:
    """Return a normalised text respelt. The user's replacements come before the other folds."""
    folds = treatment.fold
    if "hyphens" in folds:
        text = rejoin_hyphenated(text)
    if treatment.replacements:
        text = _replacer(treatment.replacements)(text)
    if "long-s" in folds:
        text = _swap(text, "long-s")
    if "early-modern" in folds:
        text = modernise(text)
    if "accents" in folds and not text.isascii():
        text = unicodedata.normalize("NFC", _ACCENTS.sub("", unicodedata.normalize("NFD", text)))
    for name in ("uv", "ij", "persian", "romanian"):
        text = _swap(text, name) if name in folds else text
    return text


def _swap(text: str, name: str) -> str:
    for old, new in _LETTERS[name].items():
        text = text.replace(old, new)
    return text


@lru_cache(maxsize=4)
def _replacer(replacements: tuple[tuple[str, str], ...]) -> Callable[[str], str]:
    """Return a function that replaces whole words and phrases, and then parts of words."""
    words = {old: new for old, new in replacements if _WORD.fullmatch(old)}
    others = sorted(set(replacements) - set(words.items()), key=lambda pair: (-len(pair[0]), pair))
    phrases = [pair for pair in others if "*" not in pair[0] and _WORD.search(pair[0])]
    parts = [pair for pair in others if "*" in pair[0] or not _WORD.search(pair[0])]
    # Tables of variant characters run to thousands, too many to try in turn.
    letters = {
        ord(case(old.strip("*"))): new
        for old, new in parts
        for case in (str.upper, str.lower)
        if len(case(old.strip("*"))) == 1 and not _is_bounded(old)
    }
    parts = [(old, new) for old, new in parts if len(old.strip("*")) > 1 or _is_bounded(old)]
    whole = _alternatives([*(_pattern(old) for old, _ in phrases), f"{_LETTER}+"])
    partial = _alternatives([_pattern(old) for old, _ in parts])

    def replace_whole(match: regex.Match) -> str:
        if match.lastindex <= len(phrases):
            return phrases[match.lastindex - 1][1]
        return words.get(lower(match[0]), match[0])

    def replace(text: str) -> str:
        text = whole.sub(replace_whole, text) if words or phrases else text
        text = partial.sub(lambda match: parts[match.lastindex - 1][1], text) if parts else text
        return text.translate(letters) if letters else text

    return replace


def _is_bounded(entry: str) -> bool:
    return bool(_WORD.match(entry[0]) or _WORD.match(entry[-1]))


def _pattern(entry: str) -> str:
    """Return the pattern of an entry, which stops at the edges of words except at a star."""
    body = r"\s+".join(map(regex.escape, entry.strip("*").split()))
    before = f"(?<!{_LETTER})" if _WORD.match(entry[0]) else ""
    after = f"(?!{_LETTER})" if _WORD.match(entry[-1]) else ""
    return before + body + after


def _alternatives(patterns: list[str]) -> regex.Pattern:
    return regex.compile("(?V1i-f)" + "|".join(f"({pattern})" for pattern in patterns))
