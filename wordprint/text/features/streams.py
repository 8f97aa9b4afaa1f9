"""Texts as arrays of integer codes, which can be changed and searched in bulk."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

GAP = -1


class Stream(NamedTuple):
    """The items of several documents, end to end.

    `codes` index `items`, or are `GAP` where something was left out. Document i occupies
    ``codes[bounds[i]:bounds[i + 1]]``.
    """

    codes: NDArray[np.signedinteger]
    items: list[str]
    bounds: NDArray[np.int64]


def number(keys: NDArray[np.integer]) -> tuple[NDArray[np.intp], NDArray[np.integer]]:
    """Return a number for each integer, counting from 0, and the distinct integers."""
    # Few are distinct, and a hash table that starts small stays in the processor's cache.
    return pd.factorize(keys, size_hint=4096)


def encode(documents: Iterable[Sequence[str]]) -> Stream:
    """Return the items as a stream, numbered in order of first appearance."""
    numbers: defaultdict[str, int] = defaultdict(count().__next__)
    parts = [np.fromiter(map(numbers.__getitem__, d), np.int32, len(d)) for d in documents]
    return Stream(np.concatenate(parts), list(numbers), np.cumsum([0, *map(len, parts)]))


def rename(stream: Stream, new_name: Callable[[str], str]) -> Stream:
    """Return the stream with each item replaced, merging those that get one name."""
    renamed = encode([[new_name(item) for item in stream.items]])
    return Stream(np.append(renamed.codes, GAP)[stream.codes], renamed.items, stream.bounds)


def blank(stream: Stream, where: NDArray[np.bool_]) -> Stream:
    """Return the stream with gaps at the given positions."""
    return stream._replace(codes=np.where(where, GAP, stream.codes))


def squeeze(stream: Stream, items: Sequence[str]) -> Stream:
    """Return the stream with each run of one of these items, within a document, as one."""
    codes = stream.codes
    repeats = np.zeros(len(codes) + 1, bool)
    for code in (stream.items.index(item) for item in items if item in stream.items):
        is_item = codes == code
        repeats[1:-1] |= is_item[1:] & is_item[:-1]
    repeats[stream.bounds] = False
    kept = np.flatnonzero(~repeats[:-1])
    return Stream(codes[kept], stream.items, np.searchsorted(kept, stream.bounds))


def find(stream: Stream, phrase: Sequence[int]) -> NDArray[np.intp]:
    """Return where a sequence of codes starts, within one document."""
    starts = np.flatnonzero(stream.codes == phrase[0])
    ends = stream.bounds[np.searchsorted(stream.bounds, starts, side="right")]
    starts = starts[starts + len(phrase) <= ends]
    for offset, code in enumerate(phrase[1:], 1):
        starts = starts[stream.codes[starts + offset] == code]
    return starts
