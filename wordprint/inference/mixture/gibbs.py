"""Two multinomial components: section 4 of Girón, Ginebra and Riba (2005).

Label 0 is the first author, whose share is at least 1/2. Both samplers also propose to swap the
two authors, which frees a chain from the mirrored mode that the truncation leaves at 1/2.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from wordprint.inference.common.dirichlet import draw_rates, group_sums
from wordprint.inference.common.overdispersion import (
    draw_tables,
    log_kernels,
    update_precision,
)
from wordprint.inference.common.primitives import Rows, as_rows, draw_log_rates, log_add, shuffle
from wordprint.inference.common.sufficient_statistics import (
    Clusters,
    change,
    clear,
    copy_slot,
    recount,
    shift,
    uncounted_clusters,
)
from wordprint.inference.mixture import mode_jumps
from wordprint.inference.mixture.mode_jumps import NO_MODES, PILOT_DRAWS, PILOT_TUNE, ModeProposal
from wordprint.inference.mixture.overrelaxation import overrelax
from wordprint.priors import Beta, LogNormal
from wordprint.runtime.chains import Arrays, iterations, pieces, stack
from wordprint.runtime.jit import inner_kernel, kernel, vector_kernel

_SWEEPS_PER_DEAL = 8
_LONGEST_PERIOD = 128
_LONGEST_JUMP_PERIOD = 16
_CLEAR_LEAD = 2.0  # Standard deviations of the share above 1/2, so that few steps cross it.
_WIDEST_GAP = 50.0  # Beyond it, odds are lost in rounding.


class TwoComponents(NamedTuple):
    """The counts, their priors, and whether to make collapsed moves between the paper's steps."""

    counts: np.ndarray  # (document, feature)
    concentration: np.ndarray  # (feature,)
    share: Beta
    collapsed: bool


def sample(target: TwoComponents, draws: int, tune: int, rng: np.random.Generator) -> Arrays:
    """Return one chain of (18) to (21)."""
    return _chain(target, draws, tune, rng, progress=1.0)


def _chain(
    target: TwoComponents, draws: int, tune: int, rng: np.random.Generator, progress: float
) -> Arrays:
    counts, concentration, prior, collapsed = target
    rows = as_rows(counts, concentration)
    n, n_features = counts.shape
    data = rows, np.array(counts, np.int64, order="C"), np.array(counts.T, float, order="C")
    a = float(prior.a)
    b = float(prior.b)
    # Where documents far outnumber features, none sways the rates, and collapsing gains little.
    period = int(np.clip((n / n_features) ** 2 / 2, 1, _LONGEST_PERIOD)) if collapsed else 0

    def run(
        labels: np.ndarray, modes: ModeProposal, spans: Iterable[tuple[int, int]], size: int
    ) -> tuple[np.ndarray, ...]:
        clusters, share = _start(rows, labels)
        rates = np.empty((size, 2, n_features))
        out = np.empty((size, n), np.int8), np.empty(size), rates, np.empty((size, n))
        state = clusters, np.full((2, n_features), np.nan)
        for span in spans:
            share = _advance(*data, *state, modes, share, a, b, period, *span, out, rng)
        return out

    def pilot(labels: np.ndarray) -> np.ndarray:
        return run(labels, NO_MODES, [(-PILOT_TUNE, PILOT_DRAWS)], PILOT_DRAWS)[0]

    modes = mode_jumps.survey(pilot, counts, concentration, tune, rng) if collapsed else NO_MODES
    labels = mode_jumps.draw(modes, rng) if collapsed else rng.permutation(n) % 2
    out = run(labels, modes, pieces(-tune, draws, progress), draws)
    return dict(zip(("labels", "share", "rates", "predictive"), out, strict=True))


class OverdispersedComponents(NamedTuple):
    """The counts, and the priors on the rates, the share and the documents' precision."""

    counts: np.ndarray  # (document, feature)
    concentration: np.ndarray  # (feature,)
    share: Beta
    precision: LogNormal


def overdispersed(
    target: OverdispersedComponents, draws: int, tune: int, rng: np.random.Generator
) -> Arrays:
    """Return one chain for Dirichlet-multinomial documents: collapsed moves on their tables.

    It begins at a draw of the multinomial model, whose sampler can jump between modes.
    """
    counts, concentration, prior, precision_prior = target
    rows = as_rows(counts, concentration)
    begun = _chain(TwoComponents(counts, concentration, prior, True), 1, tune, rng, progress=0.0)
    clusters, share = _start(rows, begun["labels"][0])
    labels = clusters.labels
    precision = precision_prior.median
    tables = counts
    kept = []
    for iteration in iterations(-tune, draws):
        rates = draw_rates(concentration + group_sums(tables, labels, 2), rng)
        precision = update_precision(counts, rates, labels, precision_prior, precision, rng)
        drawn, predictive = allocate(log_kernels(counts, rates, precision), share, rng)
        labels[:] = drawn
        if iteration >= 0:
            kept.append({"labels": drawn, "share": share, "rates": rates})
            kept[-1] |= {"precision": precision, "predictive": predictive}
        tables = draw_tables(counts, rates, labels, precision, rng)
        rows.replace_counts(tables)
        _recount(rows, clusters)
        share = _collapsed_step(rows, clusters, share, float(prior.a), float(prior.b), True, rng)
    return stack(kept)


def allocate(
    kernels: np.ndarray, share: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return labels drawn by (18), and each document's log probability, its term of (13)."""
    first, second = kernels[0] + math.log(share), kernels[1] + math.log(max(1 - share, 1e-300))
    either = np.logaddexp(first, second)
    return (rng.random(len(either)) < np.exp(second - either)).astype(np.int8), either


def _start(rows: Rows, labels: np.ndarray) -> tuple[Clusters, float]:
    clusters = uncounted_clusters(rows, labels, slots=4)
    _recount(rows, clusters)
    return clusters, 0.55


@kernel
def _recount(rows: Rows, clusters: Clusters) -> None:
    clear(rows, clusters, 1)  # It may be empty, and then recount would pass it over.
    recount(rows, clusters)


@kernel
def _update_share(share: float, a: float, b: float, rng: np.random.Generator) -> float:
    """Draw from (21); by slice sampling where the truncation rejects most Beta draws."""
    for _ in range(8):
        proposal = rng.beta(a, b)
        if 0.5 <= proposal < 1.0:
            return proposal
    level = (a - 1) * math.log(share) + (b - 1) * math.log1p(-share) + math.log(1 - rng.random())
    low, high = 0.5, 1.0 - 1e-16
    while high - low > 1e-15:
        x = low + (high - low) * rng.random()
        if (a - 1) * math.log(x) + (b - 1) * math.log1p(-x) > level:
            return x
        low, high = (x, high) if x < share else (low, x)
    return share


@kernel
def _swap(clusters: Clusters, share: float, rng: np.random.Generator) -> bool:
    """Propose to swap the authors, and say whether they were."""
    sizes = clusters.sizes
    if math.log(1 - rng.random()) >= (sizes[1] - sizes[0]) * math.log(share / (1 - share)):
        return False
    copy_slot(clusters, 0, 2)
    copy_slot(clusters, 1, 0)
    copy_slot(clusters, 2, 1)
    for i in range(len(clusters.labels)):
        clusters.labels[i] = 1 - clusters.labels[i]
    return True


@kernel
def _deal(
    rows: Rows,
    clusters: Clusters,
    order: np.ndarray,
    labels: np.ndarray,
    a: float,
    b: float,
    retrace: bool,
    rng: np.random.Generator,
) -> float:
    """Allocate all documents in turn to slots 2 and 3; return the log importance weight."""
    clear(rows, clusters, 2)
    clear(rows, clusters, 3)
    total = 0.0
    for i in order:
        first = math.log(a + clusters.sizes[2]) + change(rows, clusters, i, 2, 1)
        second = math.log(b + clusters.sizes[3]) + change(rows, clusters, i, 3, 1)
        either = log_add(first, second)
        total += either
        if not retrace:
            labels[i] = rng.random() < math.exp(second - either)
        shift(rows, clusters, i, 2 + labels[i], 1)
    return total


@kernel
def _collapsed_step(
    rows: Rows,
    clusters: Clusters,
    share: float,
    a: float,
    b: float,
    deal: bool,
    rng: np.random.Generator,
) -> float:
    """Update the labels with the rates integrated out, and return the new share."""
    labels = clusters.labels
    if deal:  # A fresh allocation can jump between one author and two.
        order = np.arange(len(labels))
        fresh = np.empty_like(labels)
        shuffle(order, len(order), rng)
        bar = _deal(rows, clusters, order, labels, a, b, True, rng) + math.log(1 - rng.random())
        if bar < _deal(rows, clusters, order, fresh, a, b, False, rng):
            proposal = rng.beta(a + clusters.sizes[2], b + clusters.sizes[3])
            if 0.5 <= proposal < 1.0:
                share = proposal
                copy_slot(clusters, 2, 0)
                copy_slot(clusters, 3, 1)
                for i in range(len(labels)):
                    labels[i] = fresh[i]
    log_odds = math.log(share / (1 - share))
    for i in range(len(labels)):
        own = labels[i]
        gain = change(rows, clusters, i, own, -1) + change(rows, clusters, i, 1 - own, 1)
        gain += log_odds if own else -log_odds
        if gain > -37.0 and rng.random() * (1.0 + math.exp(-gain)) < 1.0:
            shift(rows, clusters, i, own, -1)
            shift(rows, clusters, i, 1 - own, 1)
            labels[i] = 1 - own
    _swap(clusters, share, rng)
    return _update_share(share, a + clusters.sizes[0], b + clusters.sizes[1], rng)


@kernel
def _jump(
    rows: Rows,
    table: np.ndarray,
    clusters: Clusters,
    modes: ModeProposal,
    share: float,
    a: float,
    b: float,
    rng: np.random.Generator,
) -> float:
    """Propose labels from the modes with a share to suit them, and return the share."""
    labels = clusters.labels
    fresh = mode_jumps.draw(modes, rng)
    n = len(labels)
    gain = 0.0
    proposal = rng.beta(a + n - fresh.sum(), b + fresh.sum())
    if not 0.5 <= proposal < 1.0:
        return share
    for sign, split in ((1, fresh), (-1, labels)):
        log_prior = math.lgamma(a + n - split.sum()) + math.lgamma(b + split.sum())
        gain += sign * (log_prior + mode_jumps.log_weight(modes, table, rows.prior[:-1], split))
    if math.log(1 - rng.random()) >= gain:
        return share
    for i in range(n):
        labels[i] = fresh[i]
    _recount(rows, clusters)
    return proposal


@inner_kernel
def _change_sides(counts: np.ndarray, clusters: Clusters, i: int) -> None:
    sign = 1 - 2 * clusters.labels[i]
    clusters.labels[i] += sign
    clusters.sizes[0] -= sign
    clusters.sizes[1] += sign
    for k in range(counts.shape[1]):
        clusters.sums[0, k] -= sign * counts[i, k]
    for k in range(counts.shape[1]):
        clusters.sums[1, k] += sign * counts[i, k]


@kernel
def _advance(
    rows: Rows,
    counts: np.ndarray,
    table: np.ndarray,
    clusters: Clusters,
    log_rates: np.ndarray,
    modes: ModeProposal,
    share: float,
    a: float,
    b: float,
    period: int,
    start: int,
    stop: int,
    out: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    rng: np.random.Generator,
) -> float:
    kept_labels, kept_share, kept_rates, predictive = out
    n_features, n = table.shape
    labels = clusters.labels
    second = np.empty(n)
    moved = np.empty(n, np.int64)
    sums, sizes = clusters.sums, clusters.sizes
    shares, share_prior = np.empty(2), np.empty(2)
    share_prior[0], share_prior[1] = a, b
    surveyed = len(modes.weights) > 0
    for iteration in range(start, stop):
        # The paper's sampler always draws afresh. So must any after it integrates the rates out.
        afresh = not period or math.isnan(log_rates[0, 0])
        if surveyed and iteration % min(period, _LONGEST_JUMP_PERIOD) == 0:
            share, afresh = _jump(rows, table, clusters, modes, share, a, b, rng), True
        if period and iteration % period == 0:
            # The steps below keep up only the sizes and the features' sums.
            _recount(rows, clusters)
            deal = surveyed and iteration % (period * _SWEEPS_PER_DEAL) == 0
            share, afresh = _collapsed_step(rows, clusters, share, a, b, deal, rng), True
        else:
            swapped = _swap(clusters, share, rng)
            lead = a + sizes[0] - b - sizes[1]
            if afresh or lead < _CLEAR_LEAD * math.sqrt(a + b + n):
                share = _update_share(share, a + sizes[0], b + sizes[1], rng)
            else:
                shares[0], shares[1] = math.log(share), math.log1p(-share)
                overrelax(share_prior, sizes, shares, rng)
                share = math.exp(shares[0]) if 0.5 <= math.exp(shares[0]) < 1.0 else share
            afresh |= swapped
        for author in range(2):
            if afresh:
                draw_log_rates(rows.prior, sums[author], log_rates[author], rng)
            else:
                overrelax(rows.prior, sums[author], log_rates[author], rng)
        responsibilities(log_rates, table, share, second, predictive[max(iteration, 0)])
        # List the documents that change sides first: a branch for each would be mispredicted.
        n_moved = 0
        for i in range(n):
            moved[n_moved] = i
            n_moved += (rng.random() < second[i]) != labels[i]
        for at in range(n_moved):
            _change_sides(counts, clusters, moved[at])
        if iteration >= 0:
            kept_share[iteration] = share
            for i in range(n):
                kept_labels[iteration, i] = labels[i]
            for author in range(2):
                for k in range(n_features):
                    kept_rates[iteration, author, k] = math.exp(log_rates[author, k])
    return share


@vector_kernel
def responsibilities(
    log_rates: np.ndarray, table: np.ndarray, share: float, second: np.ndarray, either: np.ndarray
) -> None:
    """Fill in each document's chance of the `second` author, and its log kernel under `either`.

    These are equations (13) and (18); `table` is (feature, document). Calls to exp and log would
    take most of the time and stop the loop from vectorising, so series stand in, good to 1e-10.
    """
    _kernels(log_rates, table, either, second)
    log_share = math.log(share)
    log_odds = math.log((1 - share) / share)
    for i in range(len(second)):  # Two short loops: more turns of each are under way at once.
        gap = log_odds + second[i] - either[i]
        either[i] += log_share + max(gap, 0.0)
        odds = _exp(-min(abs(gap), _WIDEST_GAP))  # Of the less likely author.
        second[i] = -odds if gap > 0 else odds
    for i in range(len(second)):
        odds = abs(second[i])
        either[i] += _log1p(odds)
        second[i] = (1.0 if second[i] < 0 else odds) / (1.0 + odds)


@vector_kernel
def _kernels(logs: np.ndarray, table: np.ndarray, first: np.ndarray, second: np.ndarray) -> None:
    """Fill in the two rows of ``logs @ table``, five features a turn. BLAS is slower at this."""
    for i in range(len(first)):
        first[i] = second[i] = 0.0
    whole = len(table) - len(table) % 5
    for k in range(0, whole, 5):
        a = logs[0, k], logs[0, k + 1], logs[0, k + 2], logs[0, k + 3], logs[0, k + 4]
        b = logs[1, k], logs[1, k + 1], logs[1, k + 2], logs[1, k + 3], logs[1, k + 4]
        five = table[k : k + 5]
        for i in range(len(first)):
            y = five[0, i], five[1, i], five[2, i], five[3, i], five[4, i]
            first[i] += a[0] * y[0] + a[1] * y[1] + a[2] * y[2] + a[3] * y[3] + a[4] * y[4]
            second[i] += b[0] * y[0] + b[1] * y[1] + b[2] * y[2] + b[3] * y[3] + b[4] * y[4]
    for k in range(whole, len(table)):
        for i in range(len(first)):
            first[i] += logs[0, k] * table[k, i]
            second[i] += logs[1, k] * table[k, i]


@vector_kernel
def _exp(x: float) -> float:
    """Return exp(x) for x from -50 to 0, as a power of the series for exp(x / 256)."""
    value = 1.0
    for order in range(9, 0, -1):
        value = 1.0 + value * x * (1 / (256 * order))
    for _ in range(8):
        value *= value
    return value


@vector_kernel
def _log1p(x: float) -> float:
    """Return log(1 + x) for x from 0 to 1, as twice the series for artanh(x / (2 + x))."""
    ratio = x / (2.0 + x)
    value = 0.0
    for order in range(21, 0, -2):
        value = 1 / order + value * (ratio * ratio)
    return 2.0 * ratio * value
