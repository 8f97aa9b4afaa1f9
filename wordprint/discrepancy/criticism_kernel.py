"""Higher Criticism of many pairs of tables, compiled.

A score needs its P-values to absolute, not relative, precision. So each is one minus the few
binomial terms that lie nearer the mean than the count does, and no tail is ever summed.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, xlogy

from wordprint.discrepancy.criticism import TIE_MARGIN, Array, last_rank
from wordprint.runtime.jit import kernel
from wordprint.runtime.parallel import parallel_map

_TABULATED_FACTORIALS = 1 << 20
_TESTS_PER_TASK = 2_000_000
_DOCUMENTS_PER_TASK = 64


@kernel
def standardised_excess(rank: float, pvalue: float, size: int) -> float:
    """Return the term of equations (4) and (5) for the P-value of a given rank among `size`."""
    return (rank - size * pvalue) / math.sqrt(rank * (1.0 - rank / size))


@kernel
def saturated_score(n_tiny: int, size: int) -> float:
    """Score a pair whose searched P-values are all below 1/N: above any other, rising with them."""
    return standardised_excess(min(float(n_tiny), size - 0.5), 0.0, size)


@kernel
def _screen(
    first: Array, second: Array, totals: tuple[float, float], log_tiny: float, cutoff: float,
    spans: Array,
) -> None:  # fmt: skip
    """Set each span to twice the count's distance from its mean, or settle its P-value.

    -1 marks a P-value below exp(-log_tiny); 0 one that is 1, or at least `cutoff`.
    """
    total = totals[0] + totals[1]
    log_cutoff = -math.log(cutoff)
    for w in range(first.size):
        x, y = first[w], second[w]
        rest_x, rest_y = totals[0] - x, totals[1] - y
        rest = max(total - x - y, 1.0)
        # Whole numbers divided once, so a tie at the mirror point is found exactly.
        span = 2.0 * abs(x * totals[1] - y * totals[0]) / rest
        # Bernstein's inequality, with both sides multiplied by rest**2.
        spread = (x + y) * rest_x * rest_y
        excess = span * (0.125 * span / log_tiny - 1.0 / 6.0) * rest * rest
        tiny = (excess > spread) | ((spread == 0.0) & (span > 0.0))
        # An absent word has a P-value of at least q**n, which is at least exp(-n p / q).
        large = ((x == 0.0) & (y * rest_x < log_cutoff * rest_y)) | (span <= 1.0)
        spans[w] = -1.0 if tiny else (0.0 if large else span)


@kernel
def _fill_pvalues(
    first: Array, second: Array, totals: tuple[float, float], first_terms: Array,
    second_terms: Array, log_factorials: Array, spans: Array, words: NDArray[np.uint32],
    pvalues: Array,
) -> None:  # fmt: skip
    """Compute the P-values (3) of the listed words."""
    total = totals[0] + totals[1]
    # Separate loops let the processor overlap one word's logarithm with the next one's.
    for i in range(words.size):
        w = words[i]
        n = first[w] + second[w]
        log_factorial = (
            log_factorials[np.uint32(n)] if n < log_factorials.size else math.lgamma(n + 1.0)
        )
        pvalues[i] = first_terms[w] + second_terms[w] + log_factorial - n * math.log(total - n)
    for i in range(words.size):
        pvalues[i] = math.exp(pvalues[i])
    for i in range(words.size):
        w = words[i]
        x, y = first[w], second[w]
        # Walk towards the mean from the side of the table that has too few.
        below = x * totals[1] < y * totals[0]
        low, high = (x, y) if below else (y, x)
        rest_low = totals[0] - x if below else totals[1] - y
        odds = rest_low / (total - x - y - rest_low)
        left = min(np.ceil(spans[w]) - 1.0, high)
        term, inner = pvalues[i], 0.0
        while left > 0.0:
            # Four terms a turn, without branches: most words need only one turn.
            ratio_1 = odds * high / (low + 1.0)
            ratio_2 = odds * (high - 1.0) / (low + 2.0) * (left > 1.0)
            ratio_3 = odds * (high - 2.0) / (low + 3.0) * (left > 2.0)
            ratio_4 = odds * (high - 3.0) / (low + 4.0) * (left > 3.0)
            inner += term * (ratio_1 * (1.0 + ratio_2 * (1.0 + ratio_3 * (1.0 + ratio_4))))
            term *= (ratio_1 * ratio_2) * (ratio_3 * ratio_4)
            low, high, left = low + 4.0, high - 4.0, left - 4.0
        pvalues[i] = max(1.0 - inner, 0.0)


@kernel
def _maximise(
    pvalues: Array, n_tiny: int, size: int, last: int, dagger: bool, tally: NDArray[np.int32],
    chosen: Array,
) -> float:  # fmt: skip
    """Return the largest term among `n_tiny` negligible P-values, those given, and ones.

    The P-values are tallied in cells of width 1/N, and only cells that could win are sorted.
    """
    scale = size / TIE_MARGIN
    tally[:] = 0
    tally[0] = n_tiny
    for pvalue in pvalues:
        tally[np.uint32(pvalue * scale)] += 1
    if dagger and tally[0] >= last:
        return saturated_score(tally[0], size)
    start = 1 if dagger else 0
    # A cell's terms are largest at its highest rank, and its edges bound the P-value there.
    assured, seen = -np.inf, tally[0] if dagger else 0
    stop = start
    while stop <= size and seen < last:
        seen += tally[stop]
        if tally[stop]:
            assured = max(assured, standardised_excess(min(seen, last), (stop + 1) / scale, size))
        stop += 1
    best = -np.inf if seen >= last else standardised_excess(last, 1.0, size)
    lowest, highest, before = size + 1, -1, 0
    seen = tally[0] if dagger else 0
    for cell in range(start, stop):
        rank = min(seen + tally[cell], last)
        if tally[cell] and standardised_excess(rank, cell / scale, size) >= assured:
            if highest < 0:
                lowest, before = cell, seen
            highest = cell
        seen += tally[cell]
    if lowest == 0 and n_tiny:
        before = n_tiny
        best = max(best, standardised_excess(min(n_tiny, last), 0.0, size))
    n_chosen = 0
    for pvalue in pvalues:
        chosen[n_chosen] = pvalue
        n_chosen += (pvalue * scale >= lowest) & (pvalue * scale < highest + 1)
    chosen[:n_chosen].sort()
    for i in range(min(n_chosen, last - before)):
        best = max(best, standardised_excess(before + i + 1, chosen[i], size))
    return best


@kernel
def _score_pairs(
    documents: Array, corpora: Array, document_terms: Array, corpus_terms: Array,
    log_factorials: Array, pairs: NDArray[np.int64], last: int, dagger: bool,
) -> Array:  # fmt: skip
    size = documents.shape[1]
    log_tiny = math.log(2.0 * size / TIE_MARGIN) if dagger else 37.0
    document_totals, corpus_totals = documents.sum(axis=1), corpora.sum(axis=1)
    spans, pvalues, chosen = np.empty(size), np.empty(size), np.empty(size + 1)
    words, tally = np.empty(size + 1, np.uint32), np.empty(size + 1, np.int32)
    scores = np.empty(len(pairs))
    for pair in range(len(pairs)):
        d, c = pairs[pair, 0], pairs[pair, 1]
        totals = (document_totals[d], corpus_totals[c])
        # A positive score comes from a P-value below gamma; only otherwise do the rest matter.
        for cutoff in (last / size, 1.0):
            _screen(documents[d], corpora[c], totals, log_tiny, cutoff, spans)
            n_open = n_tiny = 0
            for w in range(size):
                words[n_open] = w
                n_open += spans[w] > 0.0
                n_tiny += spans[w] < 0.0
            _fill_pvalues(
                documents[d], corpora[c], totals, document_terms[d], corpus_terms[c],
                log_factorials, spans, words[:n_open], pvalues,
            )  # fmt: skip
            scores[pair] = _maximise(pvalues[:n_open], n_tiny, size, last, dagger, tally, chosen)
            if scores[pair] > 0.0:
                break
    return scores


def _own_terms(tables: Array) -> Array:
    """Return the part of the log binomial probability that depends on one table only."""
    return xlogy(tables, tables.sum(axis=1, keepdims=True) - tables) - gammaln(tables + 1.0)


def _log_factorials(documents: Array, corpora: Array) -> Array:
    largest = int(documents.max(initial=0) + corpora.max(initial=0))
    return gammaln(np.arange(1.0, min(largest, _TABULATED_FACTORIALS) + 2))


def _score_tile(task: tuple[Array, Array, Array, Array, int, bool]) -> Array:
    documents, corpora, corpus_terms, log_factorials, last, dagger = task
    pairs = np.indices((len(documents), len(corpora))).reshape(2, -1).T.copy()
    scores = _score_pairs(
        documents, corpora, _own_terms(documents), corpus_terms, log_factorials, pairs, last, dagger
    )
    return scores.reshape(len(documents), len(corpora))


def score_all_pairs(
    documents: Array, corpora: Array, gamma: float, dagger: bool, jobs: int | None
) -> Array:
    """Return the documents x corpora matrix of scores. Both are C-ordered counts, as floats."""
    last = last_rank(gamma, documents.shape[1])
    shared = _log_factorials(documents, corpora), last, dagger
    corpus_terms = _own_terms(corpora)
    width = max(_TESTS_PER_TASK // (_DOCUMENTS_PER_TASK * documents.shape[1]), 64)
    height = max(_TESTS_PER_TASK // (min(width, len(corpora)) * documents.shape[1]), 1)
    tiles = [
        (slice(row, row + height), slice(column, column + width))
        for row in range(0, len(documents), height)
        for column in range(0, len(corpora), width)
    ]
    parts = parallel_map(
        _score_tile,
        [(documents[rows], corpora[cols], corpus_terms[cols], *shared) for rows, cols in tiles],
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
    return _score_pairs(
        documents, corpora, _own_terms(documents), _own_terms(corpora),
        _log_factorials(documents, corpora), pairs, last_rank(gamma, documents.shape[1]), dagger,
    )  # fmt: skip
