"""What a word is: a run of letters with their marks, or one character of an unspaced script."""

from functools import cache

import numpy as np
import regex
from numpy.typing import NDArray

from wordprint.text.typography import lower, normalise

_OTHER, _PUNCTUATION, _LETTER, _MARK, _UNSPACED = range(5)
_UNSPACED_SCRIPTS = ("Han", "Hiragana", "Katakana", "Thai", "Lao", "Khmer", "Myanmar", "Yi")
_SCRIPTS = "".join(rf"\p{{scx={script}}}" for script in _UNSPACED_SCRIPTS)
UNSPACED = regex.compile(rf"[[\p{{L}}\p{{Nl}}\p{{M}}]&&[{_SCRIPTS}]--[\u02b0-\u036f]]", regex.V1)
"""A character of a script that is written without spaces."""
WORD_MARKS = "׳״"  # Geresh and gershayim: punctuation that is part of a Hebrew word.
_ALPHABETS = regex.compile(r"[A-\u02af\u0370-\u052f]+")  # Without the modifier letters.
_LAST_CLASSIFIED = 0x3FFFF  # No letter lies beyond the third supplementary plane.
_BLANK_NON_LETTERS = bytes(byte if bytes([byte]).isalpha() else 32 for byte in range(256))


def code_points(text: str) -> NDArray[np.uint32]:
    """Return the characters of `text` as numbers."""
    return np.frombuffer(text.encode("utf-32-le"), dtype="<u4")


@cache
def _class_table() -> NDArray[np.uint8]:
    points = np.arange(_LAST_CLASSIFIED + 1, dtype="<u4")
    characters = points.tobytes().decode("utf-32-le", errors="surrogatepass")
    table = np.full(len(points), _OTHER, dtype=np.uint8)
    for kind, pattern in (
        (_PUNCTUATION, r"\p{P}+"),
        (_LETTER, r"\p{L}+"),
        (_MARK, r"\p{M}+"),
        (_UNSPACED, rf"(?V1)[[\p{{L}}\p{{Nl}}]&&[{_SCRIPTS}]]+"),
    ):
        for run in regex.finditer(pattern, characters):
            table[run.start() : run.end()] = kind
    table[list(map(ord, WORD_MARKS))] = _MARK
    return table


def classify(points: NDArray[np.uint32], segmented: bool = False) -> NDArray[np.uint8]:
    """Return the part that each character plays in forming words.

    In `segmented` text every script has spaces between its words.
    """
    classes = _class_table().take(points, mode="clip")
    if segmented:
        classes[classes == _UNSPACED] = _LETTER
    return classes


def spans_of(classes: NDArray[np.uint8]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return where the words start and end among classified characters."""
    if classes.max(initial=_OTHER) <= _LETTER:
        edges = np.flatnonzero(np.diff(classes == _LETTER, prepend=False, append=False))
        return edges[::2], edges[1::2]
    # Marks belong to the character before them, so boundaries are decided among the others.
    bases = np.append(np.flatnonzero(classes != _MARK), len(classes))
    kinds = np.pad(classes[bases[:-1]], 1)
    letter, unspaced = kinds == _LETTER, kinds == _UNSPACED
    starts = unspaced[1:] | (letter[1:] & ~letter[:-1])
    ends = unspaced[:-1] | (letter[:-1] & ~letter[1:])
    return bases[starts], bases[ends]


def with_marks(
    spans: tuple[NDArray[np.intp], NDArray[np.intp]], is_space: NDArray[np.bool_]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the spans of the words, and one for every other character that is not a space."""
    starts, ends = np.zeros((2, len(is_space) + 1), np.int8)
    starts[spans[0]] = ends[spans[1]] = 1
    is_mark = (np.cumsum(starts - ends, dtype=np.int8)[:-1] == 0) & ~is_space
    starts[:-1] |= is_mark
    ends[1:] |= is_mark
    return np.flatnonzero(starts.view(bool)), np.flatnonzero(ends.view(bool))


def shape_of(character: str) -> str:
    """Return "A" for a capital, "a" for another letter, "0" for a digit; else the character."""
    if character.isalpha() or regex.match(r"\p{M}", character):
        return "A" if character.isupper() else "a"
    return "0" if character.isdecimal() else character


def word_spans(text: str, segmented: bool = False) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return where each word of a normalised text starts and ends."""
    return spans_of(classify(code_points(text), segmented))


def is_plain_word(text: str) -> bool:
    """Tell quickly whether a text is only Latin, Greek or Cyrillic letters, and so one word."""
    return text.isalpha() and _ALPHABETS.fullmatch(text) is not None


def split_words(text: str, segmented: bool = False) -> list[str]:
    """Return the words of a normalised text, in the case in which they stand."""
    if text.isascii():
        return text.encode().translate(_BLANK_NON_LETTERS).decode().split()
    starts, ends = word_spans(text, segmented)
    return [text[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]


def spaced_words(text: str) -> str:
    """Return ``" ".join(split_words(text))``, without making a string of each word."""
    points = code_points(text + " ")
    classes = classify(points)
    if classes.max() > _LETTER:
        return " ".join(split_words(text))
    is_letter = classes == _LETTER
    kept = is_letter | np.roll(is_letter, 1)
    return np.where(is_letter, points, ord(" ")).compress(kept)[:-1].tobytes().decode("utf-32-le")


def is_punctuation(points: NDArray[np.uint32]) -> NDArray[np.bool_]:
    """Tell which characters Unicode classes as punctuation."""
    return (classify(points) == _PUNCTUATION) | np.isin(points, code_points(WORD_MARKS))


def word_length(word: str) -> int:
    """Return the number of a word's characters, leaving out accents and vowel signs."""
    return len(word) if word.isalpha() else len(regex.sub(rf"[\p{{M}}{WORD_MARKS}]", "", word))


def as_counted(word: str) -> str:
    """Return a user's word as it would be spelt among the counts."""
    return " ".join(lower(normalise(word)).split())
