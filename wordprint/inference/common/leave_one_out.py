"""Each multinomial document's log probability given the others, where authors share them out.

Given a partition, the rates and the document's own label are integrated out, and the posterior
mean of 1 / p(document | the others, their partition) is 1 / p(document | the others). With long
documents the draws hold few partitions, and may miss one that would be likely without some
document. So partitions are searched for, and weighed by their exact probabilities.
Multinomial coefficients are left out.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import log_softmax, logsumexp

from wordprint.inference.common.dirichlet import log_beta
from wordprint.runtime.parallel import checkpoint

LogMoves = Callable[[np.ndarray], np.ndarray]
"""From labels to the partition's log prior after each move: (group to join, document)."""

MOST_CELLS = 500_000_000  # Log-gamma terms in one exact sum.
_MOST_CELLS_SEARCHED = 200_000_000
_CELLS_PER_PARTITION = 25_000  # The bookkeeping takes as long as this many.
_MOST_PARTITIONS_DRAWN = 500
_MOST_UNSEEN = 0.05
_UNEXPLORED_SHARE = 0.003
_LEAST_LOG_SHARE = np.log(1e-6)
_COMPONENTS_TRIED = 4
_GROUPS_TRIED = 3
_DOCUMENTS_TRIED = 20


def log_given_rest(counts: np.ndarray, concentration: np.ndarray) -> np.ndarray:
    """Return each row's log probability given the other rows, all being by one author."""
    posterior = concentration + counts.sum(axis=0)
    return log_beta(posterior) - log_beta(concentration + (counts.sum(axis=0) - counts))


class _Partition(NamedTuple):
    labels: np.ndarray  # (document,)
    log_joint: float
    terms: np.ndarray  # (document,): log p(document | the others, their partition)
    log_odds: np.ndarray  # (group to join, document): of each move.
    log_weights: np.ndarray  # (document + 1,): without each document in turn, and last with all.


class _OutOfWorkError(Exception):
    """The search has used up its allowance."""


class Partitions:
    """The partitions that matter to the posterior, with or without any one document.

    Parameters
    ----------
    counts, concentration : array
    log_moves : LogMoves
    labels : array
        Posterior draws, (draw, document), from which the search sets out.
    """

    def __init__(
        self, counts: np.ndarray, concentration: np.ndarray, log_moves: LogMoves, labels: np.ndarray
    ) -> None:
        self._counts = counts
        self._concentration = concentration
        self._log_moves = log_moves
        self._drawn, self._which, self._times = np.unique(
            labels, axis=0, return_inverse=True, return_counts=True
        )
        self._groups: dict[bytes, tuple[float, np.ndarray]] = {}
        self._found: dict[bytes, _Partition] = {}
        self._work = 0
        # How much likelier a move of each document can become when another is left out.
        self._boost = np.zeros(len(counts))

    def search(self) -> np.ndarray | None:
        """Return each document's term, or None if the partitions that matter are too many."""
        if 2 * len(self._counts) * self._counts.size > _MOST_CELLS_SEARCHED:
            return None
        # Good and Turing's estimate of the probability of the partitions that were never drawn.
        unseen = np.sum(self._times == 1) / len(self._which)
        few = len(self._drawn) <= _MOST_PARTITIONS_DRAWN and unseen <= _MOST_UNSEEN
        with suppress(_OutOfWorkError):
            commonest = np.argsort(-self._times)[:_MOST_PARTITIONS_DRAWN]
            drawn = [self._visit(labels) for labels in self._drawn[commonest]]
            best = max(drawn, key=lambda each: each.log_joint)
            for start in self._distant_starts(best.labels):
                self._climb(self._visit(start))
            self._explore(few)
            if few:
                totals = logsumexp(self._log_weights(), axis=0)
                return totals[-1] - totals[:-1]
        return None

    def terms_of_draws(self) -> np.ndarray | None:
        """Return (document, draw) terms given the others' partition, unless that takes too long."""
        if len(self._drawn) * (self._drawn.max() + 1.0) * self._counts.size > MOST_CELLS:
            return None
        terms = np.array([self._score(labels).terms for labels in self._drawn])
        return terms[self._which.ravel()].T

    def beyond_the_draws(self) -> np.ndarray:
        """Return flags on the documents without which a partition too rare to draw is likely."""
        if not self._found:
            return np.zeros(len(self._counts), bool)
        weights = self._log_weights()
        odds = weights - weights.max(axis=0)
        likely = odds[:, :-1] > np.log(0.1)
        rare = odds[:, -1:] - odds[:, :-1] < np.log(1 / len(self._which))
        return (likely & rare).any(axis=0)

    def _log_weights(self) -> np.ndarray:
        return np.array([each.log_weights for each in self._found.values()])

    def _explore(self, everywhere: bool) -> None:
        """Move each document from the leaders, and then make the promising moves from the rest.

        A leader is the likeliest partition without some document, or with them all.
        """
        led: set[int] = set()
        explored: set[int] = set()
        while True:
            found = list(self._found.values())
            weights = self._log_weights()
            totals = logsumexp(weights, axis=0)
            if leaders := set(weights.argmax(axis=0).tolist()) - led:
                for at in sorted(leaders):
                    self._move_each_document(found[at], totals)
                led |= leaders
                continue
            shares = log_softmax(weights, axis=0)
            shares[list(led | explored)] = -np.inf
            if not everywhere or np.exp(shares).sum(axis=0).max() < _UNEXPLORED_SHARE:
                return
            largest = shares.max(axis=1)
            for at in np.flatnonzero(largest > largest.max() - 2).tolist():
                promise = largest[at] + found[at].log_odds + self._boost
                for group, document in np.argwhere(promise > _LEAST_LOG_SHARE):
                    self._move(found[at], group, document)
                explored.add(at)

    def _move_each_document(self, partition: _Partition, totals: np.ndarray) -> None:
        shares = np.full(partition.log_odds.shape, -np.inf)
        tried = (-partition.log_odds).argsort(axis=0).argsort(axis=0) < _GROUPS_TRIED
        tried[-1] = True  # The last group is the new one, where the prior allows more.
        for group, document in np.argwhere(tried & (partition.log_odds > -np.inf)):
            moved = self._move(partition, group, document)
            shares[group, document] = (moved.log_weights - totals).max()
        best = shares.argmax(axis=0)
        for document in np.flatnonzero(shares.max(axis=0) > _LEAST_LOG_SHARE).tolist():
            moved = self._move(partition, best[document], document)
            boost = (partition.terms - moved.terms).max()
            self._boost[document] = max(self._boost[document], boost)

    def _distant_starts(self, labels: np.ndarray) -> Iterator[np.ndarray]:
        """Yield partitions to which single moves from `labels` may not lead."""
        yield np.zeros_like(labels)
        yield from _splits(self._counts)[:_COMPONENTS_TRIED]
        two_groups = np.arange(len(labels)) % 2
        if len(self._log_moves(two_groups)) == 2:  # The prior allows no third.
            yield from _neighbourhoods(self._counts)
            return
        groups = range(labels.max() + 1)
        for one, other in combinations(groups, 2):
            yield np.where(labels == other, one, labels)
        for group in np.flatnonzero(np.bincount(labels) > 2):
            split = labels.copy()
            split[labels == group] += len(groups) * _splits(self._counts[labels == group])[0]
            yield split

    def _climb(self, partition: _Partition) -> None:
        """Make all good moves at once while that helps, and otherwise the best one."""
        while (gains := partition.log_odds.max(axis=0)).max() > 1e-6:
            targets = partition.log_odds.argmax(axis=0)
            together = self._visit(np.where(gains > 0, targets, partition.labels))
            alone = self._move(partition, targets[gains.argmax()], int(gains.argmax()))
            partition = max(alone, together, key=lambda each: each.log_joint)

    def _move(self, partition: _Partition, group: int, document: int) -> _Partition:
        labels = partition.labels.copy()
        labels[document] = group
        return self._visit(labels)

    def _visit(self, labels: np.ndarray) -> _Partition:
        names: dict[int, int] = {}
        labels = np.array([names.setdefault(each, len(names)) for each in labels.tolist()])
        key = labels.tobytes()
        if key not in self._found:
            if self._work > _MOST_CELLS_SEARCHED:
                raise _OutOfWorkError
            self._found[key] = self._score(labels)
        return self._found[key]

    def _score(self, labels: np.ndarray) -> _Partition:
        checkpoint()
        prior = self._log_moves(labels)
        self._work += _CELLS_PER_PARTITION + 10 * prior.size
        members = labels == np.arange(len(prior))[:, None]
        marginals, joining = zip(*map(self._group, members), strict=True)
        moves = prior + joining
        own = labels, np.arange(len(labels))
        log_odds = moves - moves[own]
        log_odds[own] = -np.inf
        terms = np.logaddexp.reduce(moves) - np.logaddexp.reduce(prior)
        joint = sum(marginals) + prior[labels[0], 0]
        return _Partition(labels, joint, terms, log_odds, joint - np.append(terms, 0.0))

    def _group(self, members: np.ndarray) -> tuple[float, np.ndarray]:
        """Return a group's log marginal, and each document's log probability given its others."""
        key = members.tobytes()
        if key not in self._groups:
            self._work += self._counts.size
            sums = self._counts[members].sum(axis=0)
            signs = np.where(members, -1, 1)
            whole = log_beta(self._concentration + sums)
            changed = log_beta(self._concentration + (sums + signs[:, None] * self._counts))
            self._groups[key] = whole - log_beta(self._concentration), signs * (changed - whole)
        return self._groups[key]


def _centred_roots(counts: np.ndarray) -> np.ndarray:
    roots = np.sqrt(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1))
    return roots - roots.mean(axis=0)


def _splits(counts: np.ndarray) -> np.ndarray:
    """Return, for each principal component of the root frequencies, each document's side."""
    return (np.linalg.svd(_centred_roots(counts), full_matrices=False)[0].T > 0).astype(int)


def _neighbourhoods(counts: np.ndarray) -> Iterator[np.ndarray]:
    """Yield splits that set a document apart: alone, or with those that are most like it."""
    roots = _centred_roots(counts)
    n = len(counts)
    for document in np.unique(np.linspace(0, n - 1, _DOCUMENTS_TRIED).astype(int)):
        nearness = -(roots @ roots[document])
        nearness[document] = -np.inf
        ranks = nearness.argsort().argsort()
        for size in (1, n // 4, n // 2):
            yield (ranks < size).astype(int)
