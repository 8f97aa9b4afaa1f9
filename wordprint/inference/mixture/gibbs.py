"""Two multinomial components: section 4 of Girón, Ginebra and Riba (2005).

Label 0 is the first author, whose share is at least 1/2. Both samplers also propose to swap the
two authors, which frees a chain from the mirrored mode that the truncation leaves at 1/2.
"""

import math
from collections.abc import Iterable
from typing import Any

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
    new_clusters,
    recount,
    shift,
)
from wordprint.inference.mixture import mode_jumps
from wordprint.inference.mixture.mode_jumps import NO_MODES, PILOT_DRAWS, PILOT_TUNE, Atlas
from wordprint.inference.mixture.responsibilities import weigh
from wordprint.priors import Beta, LogNormal
from wordprint.runtime.chains import Arrays, iterations, pieces, stack
from wordprint.runtime.jit import kernel

_SWEEPS_PER_DEAL = 8
_LONGEST_PERIOD, _LONGEST_JUMP_PERIOD = 128, 16


def sample(
    counts: np.ndarray,
    concentration: np.ndarray,
    prior: Beta,
    collapsed: bool,
    draws: int,
    tune: int,
    rng: np.random.Generator,
    progress: float = 1.0,
) -> Arrays:
    """Return one chain of (18) to (21); if `collapsed`, with collapsed moves between its steps."""
    rows, (n, n_features) = as_rows(counts, concentration), counts.shape
    table, a, b = np.ascontiguousarray(counts.T, float), float(prior.a), float(prior.b)
    # Where documents far outnumber features, none sways the rates, and collapsing gains little.
    period = int(np.clip((n / n_features) ** 2 / 2, 1, _LONGEST_PERIOD)) if collapsed else 0

    def run(labels: np.ndarray, atlas: Atlas, spans: Iterable[tuple[int, int]], size: int) -> Any:
        clusters, share = _start(rows, labels)
        rates = np.empty((size, 2, n_features))
        out = np.empty((size, n), np.int8), np.empty(size), rates, np.empty((size, n))
        for span in spans:
            share = _advance(rows, table, clusters, atlas, share, a, b, period, *span, out, rng)
        return out

    def pilot(labels: np.ndarray) -> np.ndarray:
        return run(labels, NO_MODES, [(-PILOT_TUNE, PILOT_DRAWS)], PILOT_DRAWS)[0]

    atlas = mode_jumps.survey(pilot, counts, concentration, tune, rng) if collapsed else NO_MODES
    labels = mode_jumps.draw(atlas, rng) if collapsed else rng.permutation(n) % 2
    out = run(labels, atlas, pieces(-tune, draws, progress), draws)
    return dict(zip(("labels", "share", "rates", "predictive"), out, strict=True))


def overdispersed(
    counts: np.ndarray,
    concentration: np.ndarray,
    prior: Beta,
    precision_prior: LogNormal,
    draws: int,
    tune: int,
    rng: np.random.Generator,
) -> Arrays:
    """Return one chain for Dirichlet-multinomial documents: collapsed moves on their tables.

    It begins at a draw of the multinomial model, whose sampler can jump between modes.
    """
    rows = as_rows(counts, concentration)
    begun = sample(counts, concentration, prior, True, 1, tune, rng, progress=0.0)
    clusters, share = _start(rows, begun["labels"][0])
    labels, precision, tables, kept = clusters.labels, precision_prior.median, counts, []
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
    clusters = new_clusters(rows, labels, slots=4)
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
def _swap_and_share(
    clusters: Clusters, share: float, a: float, b: float, rng: np.random.Generator
) -> float:
    """Propose to swap the authors, then update the share."""
    sizes = clusters.sizes
    if math.log(1 - rng.random()) < (sizes[1] - sizes[0]) * math.log(share / (1 - share)):
        copy_slot(clusters, 0, 2)
        copy_slot(clusters, 1, 0)
        copy_slot(clusters, 2, 1)
        for i in range(len(clusters.labels)):
            clusters.labels[i] = 1 - clusters.labels[i]
    return _update_share(share, a + sizes[0], b + sizes[1], rng)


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
        order, fresh = np.arange(len(labels)), np.empty_like(labels)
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
    return _swap_and_share(clusters, share, a, b, rng)


@kernel
def _jump(
    rows: Rows,
    table: np.ndarray,
    clusters: Clusters,
    atlas: Atlas,
    share: float,
    a: float,
    b: float,
    rng: np.random.Generator,
) -> float:
    """Propose labels from the atlas with a share to suit them, and return the share."""
    labels, fresh = clusters.labels, mode_jumps.draw(atlas, rng)
    n, gain = len(labels), 0.0
    proposal = rng.beta(a + n - fresh.sum(), b + fresh.sum())
    if not 0.5 <= proposal < 1.0:
        return share
    for sign, split in ((1, fresh), (-1, labels)):
        log_prior = math.lgamma(a + n - split.sum()) + math.lgamma(b + split.sum())
        gain += sign * (log_prior + mode_jumps.log_weight(atlas, table, rows.prior[:-1], split))
    if math.log(1 - rng.random()) >= gain:
        return share
    for i in range(n):
        labels[i] = fresh[i]
    _recount(rows, clusters)
    return proposal


@kernel
def _advance(
    rows: Rows,
    table: np.ndarray,
    clusters: Clusters,
    atlas: Atlas,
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
    labels, log_rates, second = clusters.labels, np.empty((2, n_features)), np.empty(n)
    sizes, sums, surveyed = clusters.sizes, clusters.sums, len(atlas.weights) > 0
    for iteration in range(start, stop):
        if surveyed and iteration % min(period, _LONGEST_JUMP_PERIOD) == 0:
            share = _jump(rows, table, clusters, atlas, share, a, b, rng)
        if period and iteration % period == 0:
            _recount(
                rows, clusters
            )  # The steps below keep up only the sizes and the features' sums.
            deal = surveyed and iteration % (period * _SWEEPS_PER_DEAL) == 0
            share = _collapsed_step(rows, clusters, share, a, b, deal, rng)
        else:
            share = _swap_and_share(clusters, share, a, b, rng)
        for author in range(2):
            draw_log_rates(rows.prior, sums[author], log_rates[author], rng)
        weigh(log_rates, table, share, second, predictive[max(iteration, 0)])
        for i in range(n):
            old, new = labels[i], int(rng.random() < second[i])
            if new != old:
                labels[i] = new
                sizes[old] -= 1
                sizes[new] += 1
                for k in range(n_features):
                    sums[old, k] -= int(table[k, i])
                    sums[new, k] += int(table[k, i])
        if iteration >= 0:
            kept_share[iteration] = share
            for i in range(n):
                kept_labels[iteration, i] = labels[i]
            for author in range(2):
                for k in range(n_features):
                    kept_rates[iteration, author, k] = math.exp(log_rates[author, k])
    return share
