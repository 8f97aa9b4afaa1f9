"""Numbering the words of many texts without making a Python string for each occurrence."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wordprint.text.features.streams import Stream, encode, number
from wordprint.text.tokens import classify, code_points, spans_of, with_marks

_BYTE_MASKS = np.array([2 ** (8 * size) - 1 for size in range(9)], dtype=np.uint64)
_LONGEST_PACKED = 48


def compact(text: str) -> tuple[NDArray[np.unsignedinteger], NDArray[np.uint32]]:
    """Return a text in the narrowest integers that can index its alphabet, and that alphabet.

    ASCII characters keep their own numbers.
    """
    ascii_points = np.arange(128, dtype=np.uint32)
    letters = np.frombuffer(text.encode("ascii", errors="replace"), dtype=np.uint8)
    if text.isascii():
        return letters, ascii_points
    points = code_points(text)
    unusual = np.flatnonzero(points > 127)
    codes, others = number(points[unusual])
    letters = letters.astype(np.min_scalar_type(127 + len(others)))
    letters[unusual] = codes + 128
    return letters, np.append(ascii_points, others)


class _Scan(NamedTuple):
    """Several texts joined into one, and where its words start and end."""

    text: str
    letters: NDArray[np.unsignedinteger]
    starts: NDArray[np.intp]
    ends: NDArray[np.intp]
    bounds: NDArray[np.int64]  # Each text's first word.


def _scan(texts: Sequence[str], segmented: bool = False, marks: bool = False) -> _Scan:
    text = " ".join(texts)
    letters, alphabet = compact(text)
    starts, ends = spans_of(classify(alphabet, segmented).take(letters))
    if marks:
        starts, ends = with_marks((starts, ends), letters == ord(" "))
    bounds = np.searchsorted(starts, np.cumsum([0, *(len(each) + 1 for each in texts)]))
    return _Scan(text, letters, starts, ends, bounds)


def count_words(texts: Sequence[str], segmented: bool = False) -> NDArray[np.int64]:
    """Return the number of words in each text."""
    return np.diff(_scan(texts, segmented).bounds)


def encode_words(texts: Sequence[str], segmented: bool = False, marks: bool = False) -> Stream:
    """Return what ``encode(map(split_words, texts))`` does, but for the order of the items.

    With `marks`, every other character but the space is an item too.
    """
    text, letters, starts, ends, bounds = _scan(texts, segmented, marks)
    codes = _number_spans(letters, starts, ends)
    examples = np.full(codes.max(initial=-1) + 1, -1)
    examples[codes] = np.arange(len(codes))
    used = examples >= 0
    spans = zip(starts[examples[used]].tolist(), ends[examples[used]].tolist(), strict=True)
    return Stream((np.cumsum(used) - 1)[codes], [text[a:b] for a, b in spans], bounds)


def _number_spans(
    letters: NDArray[np.unsignedinteger], starts: NDArray[np.intp], ends: NDArray[np.intp]
) -> NDArray[np.intp]:
    """Return a number for each span, equal only for equal spans: nothing is hashed.

    The first eight bytes of a word are read as one integer. A longer word then gets a new number
    from its number so far and its next four bytes, until it ends.
    """
    data = letters.tobytes() + bytes(8)
    windows = np.ndarray(len(data) - 7, dtype="<u8", buffer=data, strides=(1,))
    first = starts * letters.itemsize
    size = (ends - starts) * letters.itemsize
    codes, distinct = number(windows[first] & _BYTE_MASKS.take(size, mode="clip"))
    taken = len(distinct)
    longer = np.flatnonzero(size > 8)
    for offset in range(8, _LONGEST_PACKED, 4):
        left = size[longer] - offset
        piece = windows[first[longer] + offset] & _BYTE_MASKS[np.minimum(left, 4)]
        fresh, distinct = number(codes[longer] << 32 | piece.view(np.int64))
        codes[longer] = taken + fresh
        taken = taken + len(distinct)
        longer = longer[left > 4]
    rest = [data[first[at] : first[at] + size[at]].hex() for at in longer]
    codes[longer] = taken + encode([rest]).codes
    return codes
