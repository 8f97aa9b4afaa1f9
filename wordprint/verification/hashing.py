"""Tokens and their n-grams as 64-bit numbers, which are the same on every machine."""

import zlib
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Keys = NDArray[np.uint64]

_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


def token_keys(tokens: Sequence[str]) -> Keys:
    """Return a number for each token."""
    codes, distinct = pd.factorize(np.array(tokens, dtype=object))
    return np.array([zlib.crc32(token.encode()) + 1 for token in distinct], np.uint64)[codes]


def ngram_keys(items: NDArray[np.unsignedinteger], sizes: Iterable[int]) -> Keys:
    """Return a number for each run of items, for one size after another."""
    parts = []
    for size in sizes:
        keys = np.zeros(max(len(items) - size + 1, 0), np.uint64)
        for offset in range(size):
            keys += items[offset : offset + len(keys)]
            keys *= _MULTIPLIER
        parts.append(keys)
    return np.concatenate(parts)
