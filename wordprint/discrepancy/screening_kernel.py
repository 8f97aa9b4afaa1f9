"""Choosing which of a pair's words Higher Criticism must test, and in what order. Compiled."""

import math

import numpy as np
from numpy.typing import NDArray

from wordprint.discrepancy.criticism import Array
from wordprint.runtime.jit import inner_kernel, kernel

Indices = NDArray[np.uint32]

FEW_IN_DOCUMENT, FEW_IN_CORPUS = 16, 48  # Smaller counts are tallied, and tested once.
SPREAD = 4  # Counters for one busy cell, so that an addition need not wait for the last.
_MOST_TURNS = 24
_LARGE, TINY = _MOST_TURNS + 1, _MOST_TURNS + 2


@kernel
def screen(
    first: Array, second: Array, totals: tuple[float, float], log_tiny: float, cutoff: float,
    verdicts: Indices,
) -> None:  # fmt: skip
    """Mark P-values below 2 exp(-log_tiny) as tiny, and those surely above `cutoff` as large.

    The verdict on the others is about how many turns `subtract_inner_terms` will take.
    """
    total = totals[0] + totals[1]
    log_cutoff = -math.log(cutoff)
    room = 2.0 * math.e * (1.0 - cutoff) ** 2
    eighth = 0.125 / log_tiny
    for w in range(first.size):
        x, y = first[w], second[w]
        rest_x = totals[0] - x
        rest_y = totals[1] - y
        rest = total - x - y
        gap = 2.0 * abs(x * totals[1] - y * totals[0])  # Twice |x - n p|, times rest.
        spread = (x + y) * rest_x * rest_y  # The variance, times rest squared.
        bernstein = gap * (eighth * gap - rest * (1.0 / 6.0)) > spread
        tiny = bernstein | ((spread == 0.0) & (gap > 0.0))
        # An absent word has a P-value of at least q**n, which is at least exp(-n p / q).
        large = ((x == 0.0) & (y * rest_x < log_cutoff * rest_y)) | (gap <= rest)
        # No more than `inner` terms are subtracted from one, and none is over 1 / sqrt(2 e n p q).
        inner = np.floor(gap / rest)
        large |= (inner * rest) ** 2 < room * spread
        turns = np.int32(min(float(_MOST_TURNS), 0.25 * inner))
        verdicts[w] = TINY if tiny else (_LARGE if large else turns)


@inner_kernel
def shortest_first(
    verdicts: Indices, copies: Indices, starts: Indices, words: Indices, weights: Indices
) -> int:
    """Sort the tests' positions and their copies by verdict. Returns how many are to be tested."""
    for cell in range(starts.size):
        starts[cell] = 0
    for i in range(verdicts.size):
        verdicts[i] = SPREAD * verdicts[i] + (i & (SPREAD - 1))
    for i in range(verdicts.size):
        starts[verdicts[i]] += 1
    before = np.uint64(0)
    for cell in range(starts.size):
        starts[cell], before = before, before + starts[cell]
    for i in range(verdicts.size):
        place = starts[verdicts[i]]
        starts[verdicts[i]] = place + 1
        words[place] = i
        weights[place] = copies[i]
    return int(np.int64(starts[SPREAD * _LARGE - 1]))


@inner_kernel
def as_listed(verdicts: Indices, listed: Indices, words: Indices, weights: Indices) -> int:
    """Keep the listed words that are to be tested, each for itself alone. Returns how many."""
    filled = np.uint64(0)
    for i in range(verdicts.size):
        words[filled] = listed[i]
        filled += np.uint64(verdicts[i] <= _MOST_TURNS)
    for i in range(filled):
        weights[i] = 1
    return int(np.int64(filled))


@kernel
def add_absent(
    first: Array, second: Array, order: Indices, totals: tuple[float, float],
    cutoff: float, words: Indices, n_present: int,
) -> int:  # fmt: skip
    """List after a document's own words those absent ones that `screen` would not pass over.

    They are the corpus's commonest, which `order` has first. Returns the length of the list.
    """
    log_cutoff = -math.log(cutoff)
    filled = np.uint64(n_present)
    for word in order:
        if second[word] * totals[0] <= log_cutoff * (totals[1] - second[word]) and (
            second[word] < totals[1]
        ):
            break
        words[filled] = word
        filled += np.uint64(first[word] == 0.0)
    return int(np.int64(filled))


@inner_kernel
def list_distinct(
    first: Array, second: Array, first_terms: Array, second_terms: Array, first_keys: Indices,
    second_keys: NDArray[np.uint8], common: Indices, order: Indices, seen: Indices, out: Array,
    copies: Indices,
) -> int:  # fmt: skip
    """List each pair of small counts once, with how many words have it, and then the other words.

    Most words of a long text are rare in both tables, so a few hundred tests serve thousands.
    A word's two keys add up to its cell of `seen`, a table of capped counts. `common` lists the
    words that reach the document's cap, and `order` has first those that reach the corpus's.
    The rows of `out` take the two counts and their terms. Returns the length of the list.
    """
    size = first.size
    for key in range(seen.size):
        seen[key] = 0
    for w in range(size):
        seen[first_keys[w] + second_keys[w]] += 1
    filled = np.uint64(0)
    for x in range(FEW_IN_DOCUMENT):
        row = seen[x * (FEW_IN_CORPUS + 1) :]
        term = first_terms[size + x]
        terms = second_terms[size:]
        begun = filled
        for y in range(FEW_IN_CORPUS):
            copies[filled] = y
            filled += np.uint64(row[y] > 0)
        for i in range(begun, filled):
            few = copies[i]
            out[0, i], out[1, i], out[2, i] = x, few, term + terms[few]
            copies[i] = row[few]
    begun = filled
    for word in common:
        copies[filled] = word
        filled += np.uint64(1)
    for word in order:
        if second_keys[word] < FEW_IN_CORPUS:
            break
        copies[filled] = word
        filled += np.uint64(first[word] < FEW_IN_DOCUMENT)
    for i in range(begun, filled):
        word = copies[i]
        out[0, i], out[1, i] = first[word], second[word]
        out[2, i] = first_terms[word] + second_terms[word]
        copies[i] = 1
    return int(np.int64(filled))
