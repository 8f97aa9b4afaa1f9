"""The posterior of a Dirichlet process mixture, by summing over every partition."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, logsumexp

from wordprint.inference.common.dirichlet import log_coefficients, log_marginal
from wordprint.runtime.chains import Arrays

MAX_DOCUMENTS = 12  # 4,213,597 partitions; 13 documents have 27,644,437.


class Enumeration(NamedTuple):
    """Every partition with its posterior probability."""

    labels: np.ndarray  # (partition, document)
    probabilities: np.ndarray  # (partition,)
    log_evidence: float

    def sample(self, draws: int, tune: int, rng: np.random.Generator) -> Arrays:
        """Return independent draws of the labels."""
        return {"labels": self.labels[rng.choice(len(self.labels), draws, p=self.probabilities)]}

    def coclustering(self) -> np.ndarray:
        """Return the probability that each pair of documents shares a cluster."""
        columns = np.ascontiguousarray(self.labels.T)
        together = np.eye(len(columns))
        for i, j in zip(*np.triu_indices(len(columns), 1), strict=True):
            together[i, j] = together[j, i] = self.probabilities @ (columns[i] == columns[j])
        return np.minimum(together, 1.0)


def all_partitions(n_documents: int) -> np.ndarray:
    """Return a row of labels per partition, clusters numbered by first appearance."""
    labels = np.zeros((1, 1), np.int8)
    for _ in range(n_documents - 1):
        choices = labels.max(axis=1).astype(np.int64) + 2
        last = np.arange(choices.sum()) - np.repeat(np.cumsum(choices) - choices, choices)
        labels = np.column_stack([np.repeat(labels, choices, axis=0), last.astype(np.int8)])
    return labels


def enumerate_posterior(
    counts: np.ndarray, concentration: np.ndarray, log_weights: np.ndarray
) -> Enumeration:
    """Return every partition's posterior, scoring each subset of documents only once."""
    n_documents = len(counts)
    subsets = (np.arange(2**n_documents)[:, None] >> np.arange(n_documents)) & 1
    scores = log_marginal(subsets @ counts, concentration)
    scores += gammaln(np.maximum(subsets.sum(axis=1), 1))
    labels = all_partitions(n_documents)
    members = np.zeros(labels.shape, np.int16)
    every = np.arange(len(labels))
    for i in range(n_documents):
        members[every, labels[:, i]] += 1 << i
    log_joint = log_weights[labels.max(axis=1) + 1]
    for cluster in members.T:
        log_joint += scores[cluster]
    total = logsumexp(log_joint)
    probabilities = np.exp(log_joint - total)
    evidence = float(total + log_coefficients(counts).sum())
    return Enumeration(labels, probabilities / probabilities.sum(), evidence)
