"""How two groups differ in each feature, with intervals whose unit is the work.

The blocks of a work resemble each other, so a variance comes from the jackknife over works, and
the interval from Student's t with Welch's degrees of freedom. It takes two works in each group.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import gammaln, stdtrit

from wordprint.discrepancy.criticism import TIE_MARGIN, allocation_pvalues, maximise
from wordprint.exploration.frequencies import Array, Positions

_CELLS_AT_ONCE = 2_000_000
_GAMMA = 0.25
_RESAMPLES = 200


class Works(NamedTuple):
    """One group: each work's totals of the features, and its size in words or in blocks."""

    totals: sparse.csc_array
    sizes: Array

    @property
    def pooled(self) -> Array:
        """The group's totals."""
        return self.totals.sum(axis=0)


def by_work(rows: sparse.csr_array, sizes: Array, works: Positions) -> Works:
    """Return the sum of each work's rows."""
    codes = pd.factorize(works)[0]
    adder = sparse.csr_array((np.ones(len(codes)), (codes, np.arange(len(codes)))))
    return Works(sparse.csc_array(adder @ rows), adder @ sizes)


def presence_in_samples(table: sparse.csr_array, lengths: Array, size: int) -> sparse.csr_array:
    """Return each feature's chance of being among `size` words drawn from a row (rarefaction)."""
    table = sparse.csr_array(table, dtype=float, copy=True)
    table.eliminate_zeros()
    words = np.repeat(lengths, np.diff(table.indptr))
    others = words - table.data
    spare = np.maximum(others - size, 0)
    log_absent = gammaln(others.clip(0) + 1) - gammaln(spare + 1)
    log_absent -= gammaln(words + 1) - gammaln(np.maximum(words - size, 0) + 1)
    table.data = np.where(others < size, 1.0, -np.expm1(log_absent))
    return table


def zeta_scores(a: Works, b: Works) -> Array:
    """Return the share of one group's blocks that have each feature, minus the other's."""
    return a.pooled / a.sizes.sum() - b.pooled / b.sizes.sum()


def zeta(a: Works, b: Works) -> pd.DataFrame:
    """Return Zeta, from works whose totals are the blocks that have each feature.

    Each share has Wilson's interval at its effective number of blocks, and the two are combined
    as Newcombe's are.
    """
    shares = [group.pooled / group.sizes.sum() for group in (a, b)]
    sizes = list(map(_effective_blocks, (a, b), shares))
    softened = [(share * n + 0.5) / (n + 1) for share, n in zip(shares, sizes, strict=True)]
    t = _quantile(a, b, *(p * (1 - p) / n for p, n in zip(softened, sizes, strict=True)))
    (below_a, above_a), (below_b, above_b) = map(_wilson, shares, sizes, (t, t))
    scores = zeta_scores(a, b)
    return pd.DataFrame(
        {
            "zeta": scores,
            "lower": scores - np.hypot(below_a, above_b),
            "upper": scores + np.hypot(above_a, below_b),
            "share_a": shares[0],
            "share_b": shares[1],
        }
    )


def _effective_blocks(group: Works, shares: Array) -> Array:
    """Return how many independent blocks would be as informative as these.

    A few works can agree by chance, so no feature is taken to be steadier than the average one.
    """
    n_blocks = group.sizes.sum()
    variances = _jackknife(group, np.divide)
    binomial = shares * (1 - shares) / n_blocks
    effects = np.divide(variances, binomial, out=np.zeros_like(shares), where=binomial > 0)
    # If no feature varies at all, the blocks say no more than their works do.
    usual = np.average(effects, weights=binomial**2) if binomial.any() else group.sizes.mean()
    return np.maximum(n_blocks / np.maximum(effects, np.maximum(usual, 1)), 1)


def _wilson(shares: Array, sizes: Array, t: Array) -> tuple[Array, Array]:
    """Return how far the interval reaches below and above each share."""
    pull = t**2 / sizes
    centre = (shares + pull / 2) / (1 + pull)
    reach = np.sqrt(pull * shares * (1 - shares) + pull**2 / 4) / (1 + pull)
    return shares - centre + reach, centre + reach - shares


def log_ratios(a: Works, b: Works) -> pd.DataFrame:
    """Return the natural log of the ratio of the rates, with a half added to each count."""

    def log_rate(totals: Array, sizes: Array | float) -> Array:
        return np.log((totals + 0.5) / sizes)

    # The works cannot make a rate surer than its count does.
    variances = [np.maximum(_jackknife(g, log_rate), 1 / (g.pooled + 0.5)) for g in (a, b)]
    reach = _quantile(a, b, *variances) * np.sqrt(sum(variances))
    ratios = np.subtract(*(log_rate(group.pooled, group.sizes.sum()) for group in (a, b)))
    return pd.DataFrame(
        {
            "log_ratio": ratios,
            "lower": ratios - reach,
            "upper": ratios + reach,
            "rate_a": 1000 * a.pooled / a.sizes.sum(),
            "rate_b": 1000 * b.pooled / b.sizes.sum(),
        }
    )


def _jackknife(group: Works, statistic: Callable[[Array, Array], Array]) -> Array:
    """Return the variance of a statistic of the totals and the size, leaving out each work."""
    n_works, n_features = group.totals.shape
    if n_works < 2:
        return np.full(n_features, np.nan)
    rest = (group.sizes.sum() - group.sizes)[:, None]
    step = max(_CELLS_AT_ONCE // n_works, 1)
    tables = (group.totals[:, at : at + step].toarray() for at in range(0, n_features, step))
    variances = [statistic(table.sum(axis=0) - table, rest).var(axis=0) for table in tables]
    return (n_works - 1) * np.concatenate(variances)


def _quantile(a: Works, b: Works, variance_a: Array, variance_b: Array) -> Array:
    """Return t for 95%. Unequal works count as fewer, by Kish's effective number."""
    if min(len(a.sizes), len(b.sizes)) < 2:
        return np.full(len(variance_a), np.nan)
    free_a, free_b = (max(g.sizes.sum() ** 2 / (g.sizes**2).sum() - 1, 1) for g in (a, b))
    freedom = (variance_a + variance_b) ** 2 / (variance_a**2 / free_a + variance_b**2 / free_b)
    return stdtrit(freedom, 0.975)


def selection_shares(a: Works, b: Works, rng: np.random.Generator) -> Array:
    """Return how often Higher Criticism selects each feature, for the same side, in new draws.

    Each group's works are drawn with replacement.
    """
    if min(len(a.sizes), len(b.sizes)) < 2:
        return np.full(a.totals.shape[1], np.nan)

    def sides(first: Array, second: Array) -> Array:
        return np.sign(first * second.sum() - second * first.sum())

    def redrawn(group: Works) -> np.ndarray:
        n = len(group.sizes)
        return (rng.multinomial(n, np.full(n, 1 / n)) @ group.totals).astype(np.int64)

    usual = sides(a.pooled, b.pooled)
    times = np.zeros(len(usual))
    for _ in range(_RESAMPLES):
        first = redrawn(a)
        second = redrawn(b)
        pvalues = allocation_pvalues(first, second)
        threshold = maximise(pvalues, _GAMMA, True)[1]
        times += (pvalues * TIE_MARGIN <= threshold) & (sides(first, second) == usual)
    return times / _RESAMPLES
