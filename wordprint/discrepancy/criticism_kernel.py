"""Higher Criticism of many pairs of tables, compiled: screen the words, test them, maximise."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from wordprint.discrepancy.criticism import TIE_MARGIN, Array, last_rank
from wordprint.discrepancy.pvalue_kernel import (
    LANES,
    finish_terms,
    log_factorial,
    orient,
    own_terms,
    subtract_inner_terms,
)
from wordprint.discrepancy.screening_kernel import (
    FEW_IN_CORPUS,
    FEW_IN_DOCUMENT,
    SPREAD,
    TINY,
    Indices,
    add_absent,
    as_listed,
    list_distinct,
    screen,
    shortest_first,
)
from wordprint.errors import InputError
from wordprint.runtime.jit import inner_kernel, kernel
from wordprint.runtime.parallel import parallel_map

_TABULATED_FACTORIALS = 1 << 20
_TESTS_PER_TASK = 4_000_000
_CORPORA_PER_TASK = 64
_SPARSE_SHARE = 0.3  # A document with fewer of the words is worth listing them.
_LONG_DOCUMENT = 5000  # From here on, its tests are worth merging and sorting.


@kernel
def _term(rank: float, scaled_pvalue: float, size: int) -> float:
    """Return the term of equations (4) and (5), given N times the P-value."""
    return (rank - scaled_pvalue) / math.sqrt(rank * (1.0 - rank / size))


@inner_kernel
def _sort(pvalues: Array, copies: Indices, count: int) -> None:
    """Put the first `count` P-values in order with their copies, by Shell's method."""
    gap = count
    while gap > 1:
        gap = (gap + 1) // 3
        for i in range(gap, count):
            j = i
            while j >= gap and pvalues[j - gap] > pvalues[j]:
                pvalues[j - gap], pvalues[j] = pvalues[j], pvalues[j - gap]
                copies[j - gap], copies[j] = copies[j], copies[j - gap]
                j -= gap


@kernel
def _maximise(
    pvalues: Array, copies: Indices, n_tiny: int, size: int, dagger: bool, deviations: Array,
    tally: Indices, tops: Array, places: Indices,
) -> float:  # fmt: skip
    """Return the largest term among `n_tiny` negligible P-values, the copies given, and ones.

    Nearly nothing is sorted. The P-values are tallied in cells of width 1/(2N), within which the
    terms rise with the rank up to N/2, so only a cell's largest P-value can give the maximum.
    """
    last = deviations.size - 1
    scale = 2.0 * size / TIE_MARGIN
    n_cells = tally.size - SPREAD  # The rest take the P-values that are too large to matter.
    for cell in range(tally.size):
        tally[cell] = 0
        tops[cell] = 0.5 * np.int32(cell)
    tally[0] = n_tiny
    for i in range(pvalues.size):
        own = np.int32(min(max(pvalues[i], 0.0) * scale, float(n_cells)))
        places[i] = own + (i & (SPREAD - 1) if own == n_cells else 0)
    for i in range(pvalues.size):
        place = places[i]
        tally[place] += copies[i]
        tops[place] = max(tops[place], size * pvalues[i])
    cell, seen = (2, int(np.int64(tally[0] + tally[1]))) if dagger else (0, 0)
    if seen >= last:
        return _term(min(float(seen), size - 0.5), 0.0, size)
    while cell < n_cells and tally[cell] == 0:
        cell += 1
    best = _term(float(last), float(size), size)
    trusted = min(last, size // 2)
    while cell < n_cells and seen + tally[np.uint32(cell)] <= trusted:
        if cell % LANES == 0 and cell + LANES <= n_cells:  # Skip a run that cannot beat the best.
            after = seen
            for step in range(LANES):
                after += tally[np.uint32(cell + step)]
            if after <= trusted and max(after - 0.5 * cell, 0.0) * deviations[max(seen, 1)] < best:
                cell = cell + LANES
                seen = after
                continue
        seen += tally[np.uint32(cell)]
        best = max(best, (seen - tops[np.uint32(cell)]) * deviations[np.uint32(seen)])
        cell += 1
    stop, reached = cell, seen
    while stop < n_cells and reached < last:
        stop, reached = stop + 1, reached + tally[stop]
    if cell == 0 and n_tiny:
        seen = n_tiny
        best = max(best, _term(float(min(n_tiny, last)), 0.0, size))
    remaining = 0
    for i in range(pvalues.size if stop > cell else 0):
        pvalue = max(pvalues[i], 0.0)
        pvalues[np.uint32(remaining)] = pvalue
        copies[np.uint32(remaining)] = copies[i]
        remaining += (pvalue * scale >= cell) & (pvalue * scale < stop)
    _sort(pvalues, copies, remaining)
    for i in range(remaining):
        for rank in range(seen + 1, min(seen + copies[i], last) + 1):
            best = max(best, (rank - size * pvalues[i]) * deviations[rank])
        seen += copies[i]
    return best


@kernel
def _score_pairs(
    documents: Array, corpora: Array, document_terms: Array, corpus_terms: Array,
    orders: Indices, capped: NDArray[np.uint8], log_factorials: Array, document_totals: Array,
    corpus_totals: Array, pairs: NDArray[np.int64], last: int, dagger: bool,
) -> Array:  # fmt: skip
    size = documents.shape[1]
    log_tiny = math.log(2.0 * size / TIE_MARGIN) if dagger else 37.0
    deviations = np.zeros(last + 1)  # The inverse of each rank's standard deviation.
    for rank in range(1, last + 1):
        deviations[rank] = _term(float(rank), rank - 1.0, size)
    work = np.empty((6, size + 8))
    scores = np.empty(len(pairs))
    verdicts = np.empty(size, np.uint32)
    starts = np.empty(SPREAD * (TINY + 1), np.uint32)
    words = np.empty(size + 1, np.uint32)
    every = np.empty(size, np.uint32)
    for w in range(size):
        every[w] = w
    weights = np.empty(size, np.uint32)
    tally = np.empty(2 * size + 3 + SPREAD, np.uint32)
    tops = np.empty(len(tally))
    listed = np.empty(size + 1, np.uint32)
    keys = np.empty(size, np.uint32)
    places = np.empty(size, np.uint32)
    seen = np.empty((FEW_IN_DOCUMENT + 1) * (FEW_IN_CORPUS + 1), np.uint32)
    distinct = np.empty((3, size))
    copies = np.empty(size + 1, np.uint32)
    n_present = 0
    for pair in range(len(pairs)):
        d, c = pairs[pair, 0], pairs[pair, 1]
        first = documents[d]
        second = corpora[c]
        totals = (document_totals[d], corpus_totals[c])
        first_terms, second_terms = document_terms[d], corpus_terms[c]
        long = totals[0] >= _LONG_DOCUMENT
        if pair == 0 or d != pairs[pair - 1, 0]:
            n_present = 0
            for w in range(size):
                listed[n_present] = w
                n_present += first[w] >= (FEW_IN_DOCUMENT if long else 1)
            for w in range(size if long else 0):
                keys[w] = np.int32(min(first[w], FEW_IN_DOCUMENT)) * (FEW_IN_CORPUS + 1)
        sparse = n_present < _SPARSE_SHARE * size
        # A positive score comes from a P-value below gamma; only otherwise do the rest matter.
        for cutoff in (last / size, 1.0):
            n = size
            low, high = first, second
            if long:
                n = list_distinct(
                    first, second, first_terms, second_terms, keys, capped[c], listed[:n_present],
                    orders[c], seen, distinct, copies,
                )  # fmt: skip
                low, high = distinct[0, :n], distinct[1, :n]
            elif sparse:
                n = add_absent(first, second, orders[c], totals, cutoff, listed, n_present)
                low, high = work[0, :n], work[1, :n]
                for i in range(n):
                    low[i], high[i] = first[listed[i]], second[listed[i]]
            screen(low, high, totals, log_tiny, cutoff, verdicts)
            n_tiny = 0
            for i in range(n):
                n_tiny += (copies[i] if long else 1) * (verdicts[i] == TINY)
            if long:
                n_open = shortest_first(verdicts[:n], copies, starts, words, weights)
            else:
                n_open = as_listed(verdicts[:n], listed if sparse else every, words, weights)
            low = work[0, :n_open]
            high = work[1, :n_open]
            terms = work[2, :n_open]
            odds = work[3, :n_open]
            left = work[4, :n_open]
            pvalues = work[5, :n_open]
            for i in range(n_open):
                at = words[i]
                if long:
                    x, y, own = distinct[0, at], distinct[1, at], distinct[2, at]
                else:
                    x, y, own = first[at], second[at], first_terms[at] + second_terms[at]
                low[i], high[i] = x, y
                terms[i] = own + log_factorial(x + y, log_factorials)
            finish_terms(low, high, totals[0] + totals[1], terms)
            orient(low, high, totals, odds, left)
            subtract_inner_terms(low, high, odds, left, terms, pvalues, size if long else LANES)
            cells = tally[: int(2 * size * cutoff) + 3 + SPREAD]
            scores[pair] = _maximise(
                pvalues, weights, n_tiny, size, dagger, deviations, cells, tops, places
            )
            if scores[pair] > 0.0:
                break
    return scores


def _log_factorials(documents: Array, corpora: Array) -> Array:
    """Return the log factorials that the pairs need, after checks that compiled code omits."""
    usable = all(((each >= 0) & (each < 2**53)).all() for each in (documents, corpora))
    if documents.shape[1] != corpora.shape[1] or not usable:
        raise InputError("Higher Criticism needs two tables of counts of the same features.")
    largest = int(documents.max(initial=0) + corpora.max(initial=0))
    return gammaln(np.arange(1.0, min(largest, _TABULATED_FACTORIALS) + 2))


def _commonest_first(corpora: Array) -> Indices:
    return np.argsort(-corpora, axis=1).astype(np.uint32, order="C")


def _capped(corpora: Array) -> NDArray[np.uint8]:
    return np.minimum(corpora, FEW_IN_CORPUS).astype(np.uint8, order="C")


def _score_tile(task: tuple[Array, Array, Array, Indices, Array, int, bool]) -> Array:
    documents, corpora, corpus_terms, orders, log_factorials, last, dagger = task
    pairs = np.indices((len(documents), len(corpora))).reshape(2, -1).T.copy()
    terms = (
        own_terms(documents, log_factorials),
        corpus_terms,
        orders,
        _capped(corpora),
        log_factorials,
    )
    totals = documents.sum(axis=1), corpora.sum(axis=1)
    scores = _score_pairs(documents, corpora, *terms, *totals, pairs, last, dagger)
    return scores.reshape(len(documents), len(corpora))


def score_all_pairs(
    documents: Array, corpora: Array, gamma: float, dagger: bool, jobs: int | None
) -> Array:
    """Return the documents x corpora matrix of scores. Both hold whole numbers, as floats."""
    # Any other layout, or a read-only array, would be compiled for anew.
    documents, corpora = (np.require(each, float, ["C", "W"]) for each in (documents, corpora))
    shared = _log_factorials(documents, corpora), last_rank(gamma, documents.shape[1]), dagger
    corpus_terms = own_terms(corpora, shared[0])
    width = min(_CORPORA_PER_TASK, len(corpora))
    height = max(_TESTS_PER_TASK // (width * documents.shape[1]), 1)
    tiles = [
        (slice(row, row + height), slice(column, column + width))
        for row in range(0, len(documents), height)
        for column in range(0, len(corpora), width)
    ]
    orders = _commonest_first(corpora)
    parts = parallel_map(
        _score_tile,
        [
            (documents[rows], corpora[cols], corpus_terms[cols], orders[cols], *shared)
            for rows, cols in tiles
        ],
        jobs=jobs if len(tiles) > 1 else 1,
        label="Higher Criticism",
    )
    scores = np.empty((len(documents), len(corpora)))
    for tile, part in zip(tiles, parts, strict=True):
        scores[tile] = part
    return scores


def score_row_pairs(documents: Array, corpora: Array, gamma: float, dagger: bool) -> Array:
    """Return the score of each document against the corpus in the same row."""
    pairs = np.repeat(np.arange(len(documents)), 2).reshape(-1, 2)
    table = _log_factorials(documents, corpora)
    last = last_rank(gamma, documents.shape[1])
    terms = (
        own_terms(documents, table),
        own_terms(corpora, table),
        _commonest_first(corpora),
        _capped(corpora),
        table,
    )
    totals = documents.sum(axis=1), corpora.sum(axis=1)
    return _score_pairs(documents, corpora, *terms, *totals, pairs, last, dagger)
