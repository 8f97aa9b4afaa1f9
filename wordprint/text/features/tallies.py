"""How often each n-gram occurs in each document. N-grams stay numbers until a name is needed."""

from collections.abc import Sequence
from itertools import chain, pairwise, repeat
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from wordprint.text.features.streams import GAP, Stream, encode, number

_Integers = NDArray[np.integer]


class Tally(NamedTuple):
    """Documents by n-grams. The name of column i joins the `items` numbered ``parts[:, i]``."""

    table: sparse.csr_array | sparse.csc_array  # By rows to gather, by columns to choose among.
    parts: _Integers
    items: list[str]
    joiner: str = ""

    @classmethod
    def of_items(cls, table: sparse.csr_array, items: list[str]) -> "Tally":
        """Return the tally of a table with one column for each item."""
        return cls(table, np.arange(len(items))[None], items)

    def names(self, columns: _Integers) -> list[str]:
        """Return the names of some columns."""
        parts = np.array(self.items, dtype=object)[self.parts[:, columns]].tolist()
        return list(map(self.joiner.join, zip(*parts, strict=True)))

    def find(self, names: Sequence[str]) -> NDArray[np.intp]:
        """Return the column of each name, or -1 if it has none."""
        size = len(self.parts)
        pieces: Sequence[str] = names
        if size > 1:
            split = (name.split(self.joiner) for name in names) if self.joiner else names
            pieces = list(chain(*(each if len(each) == size else [""] * size for each in split)))
        numbers = dict(zip(self.items, range(len(self.items)), strict=True))
        codes = np.fromiter(map(numbers.get, pieces, repeat(len(numbers))), np.intp, len(pieces))
        parts = np.hstack([self.parts, codes.reshape(-1, size).T])
        keys, _ = _pack(list(parts), len(numbers) + 1)
        width = self.parts.shape[1]
        return pd.Index(keys[:width]).get_indexer(keys[width:])


def _pack(parts: Sequence[_Integers], base: int) -> tuple[_Integers, dict[int, _Integers]]:
    """Return a number for each n-gram, whose digits are its parts.

    Numbers that would overflow are renumbered, so that none collide. What they stood for is
    returned by the place of the digit that follows.
    """
    keys: _Integers = parts[0].astype(np.uint32 if base ** len(parts) < 2**32 else np.uint64)
    reach = base
    renumbered = {}
    for place, part in enumerate(parts[1:], 1):
        if reach * base >= 2**64:
            codes, renumbered[place] = number(keys)
            keys = codes.astype(np.uint64)
            reach = len(renumbered[place])
        keys *= base
        np.add(keys, part, out=keys, dtype=keys.dtype, casting="unsafe")
        reach *= base
    return keys, renumbered


def _unpack(keys: _Integers, size: int, base: int, renumbered: dict[int, _Integers]) -> _Integers:
    parts = np.empty((size, len(keys)), np.int32)
    for place in reversed(range(size)):
        keys, parts[place] = np.divmod(keys, base)
        keys = renumbered[place][keys] if place in renumbered else keys
    return parts


def tally(stream: Stream, size: int = 1, joiner: str = "") -> Tally:
    """Return the counts of runs of `size` items that cross no gap and no document's end."""
    length = len(stream.codes)
    base = max(len(stream.items), 1)
    padded = np.append(stream.codes, np.zeros(size - 1, stream.codes.dtype))
    windows = [padded[offset : offset + length] for offset in range(size)]
    keys, renumbered = _pack(windows, base)
    broken = np.iinfo(keys.dtype).max
    has_gaps = stream.codes.min(initial=0) == GAP
    for offset, window in enumerate(windows):
        if has_gaps:
            keys[window == GAP] = broken
        last = stream.bounds[1:] - offset
        keys[last[(last >= 0) & (offset > 0)]] = broken

    # A document at a time, the sort stays in the processor's cache.
    for start, end in pairwise(stream.bounds.tolist()):
        keys[start:end].sort()
    is_first = np.ones(length + 1, bool)
    np.not_equal(keys[1:], keys[:-1], out=is_first[1:-1])
    is_first[stream.bounds] = True
    firsts = np.flatnonzero(is_first)
    counts = np.diff(firsts).astype(np.int32)
    cells = keys[firsts[:-1]]
    whole = cells != broken
    columns, distinct = number(cells[whole])
    rows = np.searchsorted(firsts[:-1][whole], stream.bounds)
    table = sparse.csr_array(
        (counts[whole], columns.astype(np.int32), rows.astype(np.int32)),
        shape=(len(rows) - 1, len(distinct)),
    )
    return Tally(table, _unpack(distinct, size, base, renumbered), stream.items, joiner)


def stack(tallies: Sequence[Tally]) -> Tally:
    """Return the tallies of successive batches of documents, one below the other."""
    joiner = tallies[0].joiner
    if joiner and any(joiner in "".join(each.items) for each in tallies):
        # A user's own tokens can spell one name in two ways, so only names tell n-grams apart.
        tallies = [
            Tally.of_items(each.table, each.names(np.arange(each.table.shape[1])))
            for each in tallies
        ]
    merged = encode(each.items for each in tallies)
    parts = np.hstack(
        [merged.codes[at:][each.parts] for each, at in zip(tallies, merged.bounds, strict=False)]
    )
    base = max(len(merged.items), 1)
    keys, renumbered = _pack(list(parts), base)
    columns, distinct = number(keys)
    columns = columns.astype(np.int32)
    starts = np.cumsum([0, *(each.table.shape[1] for each in tallies)])
    tables = [
        sparse.csr_array(
            (table.data, columns[start:].take(table.indices), table.indptr),
            shape=(table.shape[0], len(distinct)),
        )
        for (table, *_), start in zip(tallies, starts, strict=False)
    ]
    table = sparse.vstack(tables, format="csr").tocsc()
    return Tally(table, _unpack(distinct, len(parts), base, renumbered), merged.items, joiner)
