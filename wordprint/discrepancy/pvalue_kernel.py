"""The exact binomial P-values of Higher Criticism, compiled.

A score needs its P-values to absolute, not relative, precision. So each is one minus the few
binomial terms that lie nearer the mean than the count does, and no tail is ever summed. The loops
have no branches and call no library function, so that the compiler can vectorise them.
"""

import math

import numpy as np

from wordprint.discrepancy.criticism import Array
from wordprint.discrepancy.screening_kernel import FEW_IN_CORPUS
from wordprint.runtime.jit import kernel, vector_kernel

LANES = 16
_SEVEN = np.uint64(7)
_COMMONEST_FOR_SERIES = 0.1
_LN2_HEAD, _LN2_TAIL = 0.6931471803691238, 1.9082149292705877e-10
_EXP_SERIES = tuple(1.0 / math.factorial(power) for power in range(12))


@kernel
def log_factorial(n: float, table: Array) -> float:
    """Return log(n!), from the table where it reaches."""
    return table[np.uint32(n)] if n < table.size else math.lgamma(n + 1.0)


@kernel
def _own_term(count: float, total: float, log_factorials: Array) -> float:
    if count == total:
        return 0.0
    return count * math.log(total - count) - log_factorial(count, log_factorials)


@kernel
def own_terms(tables: Array, log_factorials: Array) -> Array:
    """Return the part of the log binomial probability that depends on one table only.

    After each row's words come the terms of the counts 0, 1, 2 and so on, which recur.
    """
    terms = np.zeros((len(tables), tables.shape[1] + FEW_IN_CORPUS))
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


@kernel
def orient(low: Array, high: Array, totals: tuple[float, float], odds: Array, left: Array) -> None:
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
    """Return exp by twelve terms of its series in Estrin's order, where few steps wait."""
    c = _EXP_SERIES
    square = x * x
    fourth = square * square
    low = c[0] + c[1] * x + (c[2] + c[3] * x) * square
    middle = c[4] + c[5] * x + (c[6] + c[7] * x) * square
    high = c[8] + c[9] * x + (c[10] + c[11] * x) * square
    return low + (middle + high * fourth) * fourth


@kernel
def finish_terms(first: Array, second: Array, total: float, terms: Array) -> None:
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
def subtract_inner_terms(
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
            while lanes > LANES and left[done] <= turn:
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
