"""Texts as arrays of integer codes, on which n-grams are formed and tallied in bulk."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

GAP = -1


class Tally(NamedTuple):
    """How often each item occurs in each document."""

    table: sparse.csr_array | sparse.csc_array  # By rows to gather, by columns to choose among.
    items: list[str]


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
    """Number the items in order of first appearance."""
    numbers: defaultdict[str, int] = defaultdict(count().__next__)
    parts = [np.fromiter(map(numbers.__getitem__, d), np.int32, len(d)) for d in documents]
    return Stream(np.concatenate(parts), list(numbers), np.cumsum([0, *map(len, parts)]))


def rename(stream: Stream, new_name: Callable[[str], str]) -> Stream:
    """Replace each item, merging those that get one name."""
    renamed = encode([[new_name(item) for item in stream.items]])
    return Stream(np.append(renamed.codes, GAP)[stream.codes], renamed.items, stream.bounds)


def blank(stream: Stream, where: NDArray[np.bool_]) -> Stream:
    """Leave gaps at the given positions."""
    return stream._replace(codes=np.where(where, GAP, stream.codes))


def find(stream: Stream, phrase: Sequence[int]) -> NDArray[np.intp]:
    """Return where a sequence of codes starts, within one document."""
    starts = np.flatnonzero(stream.codes == phrase[0])
    ends = stream.bounds[np.searchsorted(stream.bounds, starts, side="right")]
    starts = starts[starts + len(phrase) <= ends]
    for offset, code in enumerate(phrase[1:], 1):
        starts = starts[stream.codes[starts + offset] == code]
    return starts


def ngrams(stream: Stream, size: int, joiner: str) -> Stream:
    """Return the runs of `size` items that cross neither a gap nor the end of a document."""
    if size == 1:
        return stream
    length = len(stream.codes)
    base = max(len(stream.items), 1)
    padded = np.append(stream.codes, np.full(size - 1, GAP, dtype=stream.codes.dtype))
    keys = stream.codes.astype(np.int64)
    broken = stream.codes == GAP
    reach = base
    for offset in range(1, size):
        if reach * base >= 2**62:  # Renumber before the keys overflow, so that none collide.
            keys, distinct = number(keys)
            reach = len(distinct)
        following = padded[offset : offset + length]
        keys *= base
        keys += following
        reach *= base
        broken |= following == GAP
        last = stream.bounds[1:] - offset
        broken[last[last >= 0]] = True
    starts = np.flatnonzero(~broken)
    codes, distinct = number(keys[starts])
    examples = np.empty(len(distinct), dtype=np.intp)
    examples[codes] = starts
    items = np.array(stream.items, dtype=object)
    columns = [items[padded[examples + offset]].tolist() for offset in range(size)]
    names = list(map(joiner.join, zip(*columns, strict=True)))
    return Stream(codes, names, np.searchsorted(starts, stream.bounds))


def tally(stream: Stream) -> Tally:
    """Count each document's items."""
    documents = len(stream.bounds) - 1
    width = max(len(stream.items), 1)
    dtype: type[np.signedinteger] = np.int32 if documents * width < 2**31 else np.int64
    firsts = np.arange(documents + 1, dtype=dtype) * dtype(width)
    keys = np.repeat(firsts[:-1], np.diff(stream.bounds)) + stream.codes.astype(dtype, copy=False)
    if stream.codes.min(initial=0) == GAP:
        keys = keys[stream.codes != GAP]
    cells, counts = np.unique(keys, return_counts=True)
    table = sparse.csr_array(
        (counts, cells % width, np.searchsorted(cells, firsts).astype(dtype)),
        shape=(documents, len(stream.items)),
    )
    return Tally(table, stream.items)


def stack(tallies: Sequence[Tally]) -> Tally:
    """Put the tallies of successive batches of documents one below the other."""
    merged = encode(part.items for part in tallies)
    tables = [
        sparse.csr_array(
            (table.data, merged.codes[start:].take(table.indices), table.indptr),
            shape=(table.shape[0], len(merged.items)),
        )
        for (table, _), start in zip(tallies, merged.bounds, strict=False)
    ]
    return Tally(sparse.vstack(tables, format="csr").tocsc(), merged.items)
