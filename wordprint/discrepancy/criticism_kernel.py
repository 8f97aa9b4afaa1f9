"""Higher Criticism of many pairs of tables, compiled.

A score needs its P-values to absolute, not relative, precision. So each is one minus the few
binomial terms that lie nearer the mean than the count does, and no tail is ever summed. The loops
have no branches and call no library function, so that the compiler can vectorise them.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from wordprint.discrepancy.criticism import TIE_MARGIN, Array, last_rank
from wordprint.errors import InputError
from wordprint.runtime.jit import inner_kernel, kernel, vector_kernel
from wordprint.runtime.parallel import parallel_map

Indices = NDArray[np.uint32]

_TABULATED_FACTORIALS = 1 << 20
_TESTS_PER_TASK = 4_000_000
_CORPORA_PER_TASK = 64
_LANES = 16
_SEVEN = np.uint64(7)
_SPREAD = 4  # Counters for one busy cell, so that an addition need not wait for the last.
_SPARSE_SHARE = 0.3  # A document with fewer of the words is worth listing them.
_LONG_DOCUMENT = 5000  # From here on, its tests are worth merging and sorting.
_MOST_TURNS = 24
_LARGE, _TINY = _MOST_TURNS + 1, _MOST_TURNS + 2
_FEW_IN_DOCUMENT, _FEW_IN_CORPUS = 16, 48
_COMMONEST_FOR_SERIES = 0.1
_LN2_HEAD, _LN2_TAIL = 0.6931471803691238, 1.9082149292705877e-10
_EXP_SERIES = tuple(1.0 / math.factorial(power) for power in range(12))


@kernel
def _log_factorial(n: float, table: Array) -> float:
    return table[np.uint32(n)] if n < table.size else math.lgamma(n + 1.0)


@kernel
def _screen(
    first: Array, second: Array, totals: tuple[float, float], log_tiny: float, cutoff: float,
    verdicts: Indices,
) -> None:  # fmt: skip
    """Mark P-values below 2 exp(-log_tiny) as tiny, and those surely above `cutoff` as large.

    The verdict on the others is about how many turns `_subtract_inner_terms` will take.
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
        verdicts[w] = _TINY if tiny else (_LARGE if large else turns)


@inner_kernel
def _shortest_first(
    verdicts: Indices, copies: Indices, starts: Indices, words: Indices, weights: Indices
) -> int:
    """Sort the tests' positions and their copies by verdict. Returns how many are to be tested."""
    for cell in range(starts.size):
        starts[cell] = 0
    for i in range(verdicts.size):
        verdicts[i] = _SPREAD * verdicts[i] + (i & (_SPREAD - 1))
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
    return int(np.int64(starts[_SPREAD * _LARGE - 1]))


@inner_kernel
def _as_listed(verdicts: Indices, listed: Indices, words: Indices, weights: Indices) -> int:
    """Keep the listed words that are to be tested, each for itself alone. Returns how many."""
    filled = np.uint64(0)
    for i in range(verdicts.size):
        words[filled] = listed[i]
        filled += np.uint64(verdicts[i] <= _MOST_TURNS)
    for i in range(filled):
        weights[i] = 1
    return int(np.int64(filled))


@kernel
def _add_absent(
    first: Array, second: Array, order: Indices, totals: tuple[float, float],
    cutoff: float, words: Indices, n_present: int,
) -> int:  # fmt: skip
    """List after a document's own words those absent ones that `_screen` would not pass over.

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
def _list_distinct(
    first: Array, second: Array, first_terms: Array, second_terms: Array, first_keys: Indices,
    second_keys: NDArray[np.uint8], common: Indices, order: Indices, seen: Indices, out: Array,
    copies: Indices,
) -> int:  # fmt: skip
    """List each pair of small counts once, with how many words have it, and then the other words.

    Most words of a long text are rare in both tables, so a few hundred tests serve thousands.
    The keys are `_keys`; `common` lists the document's other words, and `order` has the corpus's
    first. The rows of `out` take both counts and their terms. Returns the length of the list.
    """
    size = first.size
    for key in range(seen.size):
        seen[key] = 0
    for w in range(size):
        seen[first_keys[w] + second_keys[w]] += 1
    filled = np.uint64(0)
    for x in range(_FEW_IN_DOCUMENT):
        row = seen[x * (_FEW_IN_CORPUS + 1) :]
        term = first_terms[size + x]
        terms = second_terms[size:]
        begun = filled
        for y in range(_FEW_IN_CORPUS):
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
        if second_keys[word] < _FEW_IN_CORPUS:
            break
        copies[filled] = word
        filled += np.uint64(first[word] < _FEW_IN_DOCUMENT)
    for i in range(begun, filled):
        word = copies[i]
        out[0, i], out[1, i] = first[word], second[word]
        out[2, i] = first_terms[word] + second_terms[word]
        copies[i] = 1
    return int(np.int64(filled))


@kernel
def _orient(low: Array, high: Array, totals: tuple[float, float], odds: Array, left: Array) -> None:
    """Put the count that has too few in `low`, and count the terms between it and its mirror."""
    for i in range(low.size):
        x, y = low[i], high[i]
        rest_x = totals[0] - x
        rest_y = totals[1] - y
        excess = x * totals[1] - y * totals[0]
        below = excess < 0.0
        low[i], high[i] = (x if below else y), (y if below else x)
        odds[i] = (rest_x if below else rest_y) / (rest_y if below else rest_x)
        # Whole numbers divided once, so that a tie at the mirror point is found exactly.
        left[i] = min(np.ceil(2.0 * abs(excess) / (rest_x + rest_y)) - 1.0, high[i])


@vector_kernel
def _exp_near_zero(x: float) -> float:
    """Sum twelve terms of the series in Estrin's order, in which few steps wait for others."""
    c = _EXP_SERIES
    square = x * x
    fourth = square * square
    low = c[0] + c[1] * x + (c[2] + c[3] * x) * square
    middle = c[4] + c[5] * x + (c[6] + c[7] * x) * square
    high = c[8] + c[9] * x + (c[10] + c[11] * x) * square
    return low + (middle + high * fourth) * fourth


@kernel
def _finish_terms(first: Array, second: Array, total: float, terms: Array) -> None:
    """Subtract n log(total - n) from each logarithm, and exponentiate it."""
    log_total = math.log(total)
    n_common = 0
    for i in range(terms.size):
        n = first[i] + second[i]
        s = n / (2.0 * total - n)  # log(1 - n / total) is -2 artanh(s).
        q = s * s
        series = 1 + q * (1 / 3 + q * (1 / 5 + q * (1 / 7 + q * (1 / 9 + q * (1 / 11)))))
        is_common = n > _COMMONEST_FOR_SERIES * total
        terms[i] -= 0.0 if is_common else n * (log_total - 2.0 * s * series)
        n_common += is_common
    for i in range(terms.size if n_common else 0):
        n = first[i] + second[i]
        if n > _COMMONEST_FOR_SERIES * total:
            terms[i] -= n * math.log(total - n)
    for i in range(terms.size):
        power = np.rint(max(terms[i], -700.0) * (1.0 / _LN2_HEAD))
        remainder = max(terms[i], -700.0) - power * _LN2_HEAD - power * _LN2_TAIL
        exponent = np.float64(power + (2.0**52 + 1023.0)).view(np.int64) << 52
        terms[i] = _exp_near_zero(remainder) * np.int64(exponent).view(np.float64)


@vector_kernel
def _subtract_inner_terms(
    low: Array, high: Array, odds: Array, left: Array, terms: Array, pvalues: Array, lanes: int
) -> None:
    """Walk from each count towards its mirror, four terms a turn, `lanes` words together."""
    for word in range(low.size):
        pvalues[word] = 1.0
    for start in range(0, low.size, lanes):
        first, stop = np.uint64(start), np.uint64(min(start + lanes, low.size))
        done = first
        longest = 0
        for i in range(first, stop):
            longest = max(longest, int(np.int32(left[i])))
        for turn in range(0, longest, 4):
            while lanes > _LANES and left[done] <= turn:
                done += np.uint64(1)
            # Whole vectors only: a finished word costs less than a remainder taken one by one.
            for i in range(stop - min(stop - first, (stop - done + _SEVEN) & ~_SEVEN), stop):
                up = high[i] - turn
                down = low[i] + turn
                more = left[i] - turn
                ratio = odds[i]  # Read once here, or each branch below makes a masked load.
                rise_1 = ratio * up if more > 0.0 else 0.0
                rise_2 = ratio * (up - 1.0) if more > 1.0 else 0.0
                rise_3 = ratio * (up - 2.0) if more > 2.0 else 0.0
                rise_4 = ratio * (up - 3.0) if more > 3.0 else 0.0
                fall_4 = down + 4.0
                fall_3 = fall_4 * (down + 3.0)
                fall_2 = fall_3 * (down + 2.0)
                unit = terms[i] * rise_1 / (fall_2 * (down + 1.0))
                pvalues[i] -= unit * (fall_2 + rise_2 * (fall_3 + rise_3 * (fall_4 + rise_4)))
                terms[i] = unit * rise_2 * rise_3 * rise_4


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
    n_cells = tally.size - _SPREAD  # The rest take the P-values that are too large to matter.
    for cell in range(tally.size):
        tally[cell] = 0
        tops[cell] = 0.5 * np.int32(cell)
    tally[0] = n_tiny
    for i in range(pvalues.size):
        cell = np.int32(min(max(pvalues[i], 0.0) * scale, float(n_cells)))
        places[i] = cell + (i & (_SPREAD - 1) if cell == n_cells else 0)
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
        if cell % _LANES == 0 and cell + _LANES <= n_cells:  # Skip a run that cannot beat the best.
            after = seen
            for step in range(_LANES):
                after += tally[np.uint32(cell + step)]
            if after <= trusted and max(after - 0.5 * cell, 0.0) * deviations[max(seen, 1)] < best:
                cell = cell + _LANES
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
    starts = np.empty(_SPREAD * (_TINY + 1), np.uint32)
    words = np.empty(size + 1, np.uint32)
    every = np.empty(size, np.uint32)
    for w in range(size):
        every[w] = w
    weights = np.empty(size, np.uint32)
    tally = np.empty(2 * size + 3 + _SPREAD, np.uint32)
    tops = np.empty(len(tally))
    listed = np.empty(size + 1, np.uint32)
    keys = np.empty(size, np.uint32)
    places = np.empty(size, np.uint32)
    seen = np.empty((_FEW_IN_DOCUMENT + 1) * (_FEW_IN_CORPUS + 1), np.uint32)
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
                n_present += first[w] >= (_FEW_IN_DOCUMENT if long else 1)
            for w in range(size if long else 0):
                keys[w] = np.int32(min(first[w], _FEW_IN_DOCUMENT)) * (_FEW_IN_CORPUS + 1)
        sparse = n_present < _SPARSE_SHARE * size
        # A positive score comes from a P-value below gamma; only otherwise do the rest matter.
        for cutoff in (last / size, 1.0):
            n = size
            low, high = first, second
            if long:
                n = _list_distinct(
                    first, second, first_terms, second_terms, keys, capped[c], listed[:n_present],
                    orders[c], seen, distinct, copies,
                )  # fmt: skip
                low, high = distinct[0, :n], distinct[1, :n]
            elif sparse:
                n = _add_absent(first, second, orders[c], totals, cutoff, listed, n_present)
                low, high = work[0, :n], work[1, :n]
                for i in range(n):
                    low[i], high[i] = first[listed[i]], second[listed[i]]
            _screen(low, high, totals, log_tiny, cutoff, verdicts)
            n_tiny = 0
            for i in range(n):
                n_tiny += (copies[i] if long else 1) * (verdicts[i] == _TINY)
            if long:
                n_open = _shortest_first(verdicts[:n], copies, starts, words, weights)
            else:
                n_open = _as_listed(verdicts[:n], listed if sparse else every, words, weights)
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
                terms[i] = own + _log_factorial(x + y, log_factorials)
            _finish_terms(low, high, totals[0] + totals[1], terms)
            _orient(low, high, totals, odds, left)
            _subtract_inner_terms(low, high, odds, left, terms, pvalues, size if long else _LANES)
            cells = tally[: int(2 * size * cutoff) + 3 + _SPREAD]
            scores[pair] = _maximise(
                pvalues, weights, n_tiny, size, dagger, deviations, cells, tops, places
            )
            if scores[pair] > 0.0:
                break
    return scores


@kernel
def _own_term(count: float, total: float, log_factorials: Array) -> float:
    if count == total:
        return 0.0
    return count * math.log(total - count) - _log_factorial(count, log_factorials)


@kernel
def _own_terms(tables: Array, log_factorials: Array) -> Array:
    """Return the part of the log binomial probability that depends on one table only.

    After each row's words come the terms of the counts 0, 1, 2 and so on, which recur.
    """
    terms = np.zeros((len(tables), tables.shape[1] + _FEW_IN_CORPUS))
    for row in range(len(tables)):
        known = terms[row, tables.shape[1] :]
        total = largest = 0.0
        for count in tables[row]:
            total += count
            largest = max(largest, count)
        for few in range(min(int(largest) + 1, known.size)):
            known[few] = _own_term(float(few), total, log_factorials)
        for w in range(tables.shape[1]):
            count = tables[row, w]
            if count < known.size:
                terms[row, w] = known[np.uint32(count)]
            else:
                terms[row, w] = _own_term(count, total, log_factorials)
    return terms


def _log_factorials(documents: Array, corpora: Array) -> Array:
    """Tabulate what the pairs need, after the checks that compiled code does not make."""
    usable = all(((each >= 0) & (each < 2**53)).all() for each in (documents, corpora))
    if documents.shape[1] != corpora.shape[1] or not usable:
        raise InputError("Higher Criticism needs two tables of counts of the same features.")
    largest = int(documents.max(initial=0) + corpora.max(initial=0))
    return gammaln(np.arange(1.0, min(largest, _TABULATED_FACTORIALS) + 2))


def _commonest_first(corpora: Array) -> Indices:
    return np.argsort(-corpora, axis=1).astype(np.uint32, order="C")


def _capped(corpora: Array) -> NDArray[np.uint8]:
    return np.minimum(corpora, _FEW_IN_CORPUS).astype(np.uint8, order="C")


def _score_tile(task: tuple[Array, Array, Array, Indices, Array, int, bool]) -> Array:
    documents, corpora, corpus_terms, orders, log_factorials, last, dagger = task
    pairs = np.indices((len(documents), len(corpora))).reshape(2, -1).T.copy()
    terms = (
        _own_terms(documents, log_factorials),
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
    corpus_terms = _own_terms(corpora, shared[0])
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
        _own_terms(documents, table),
        _own_terms(corpora, table),
        _commonest_first(corpora),
        _capped(corpora),
        table,
    )
    totals = documents.sum(axis=1), corpora.sum(axis=1)
    return _score_pairs(documents, corpora, *terms, *totals, pairs, last, dagger)
