"""The Dirichlet process's prior on partitions, with its concentration alpha integrated out."""

from collections.abc import Sequence

import numpy as np
from scipy.special import betaln, gammaln, logsumexp, softmax

from wordprint.inference.common.dirichlet import draw_index
from wordprint.priors import DiscreteUniform, Gamma, LogNormal, Uniform

Alpha = float | Uniform | DiscreteUniform | Gamma | LogNormal
ALPHA_FAMILIES: tuple[type[Uniform | DiscreteUniform | Gamma | LogNormal], ...]
ALPHA_FAMILIES = Uniform, DiscreteUniform, Gamma, LogNormal
_CELLS = 4000
_NEGLIGIBLE_ALPHA = 1e-7


class PartitionPrior:
    """A partition into C clusters has probability ``exp(log_weights[C]) * prod((size - 1)!)``.

    The weight is the prior mean of alpha^C Gamma(alpha) / Gamma(alpha + N), equation (6) of Gill
    and Swartz. A continuous prior is integrated over cells that are narrow in log alpha.
    """

    def __init__(self, alpha: Alpha, n_documents: int) -> None:
        self._lower, self._upper, log_mass = _cells(alpha, n_documents)
        middle = (self._lower + self._upper) / 2
        self._log_alpha = np.log(middle)
        self._log_base = log_mass + betaln(middle, n_documents) - gammaln(n_documents)
        self.log_weights = np.full(n_documents + 1, -np.inf)
        for n_clusters in range(1, n_documents + 1):
            terms = self._log_base + n_clusters * self._log_alpha
            top = terms.max()
            self.log_weights[n_clusters] = top + np.log(np.exp(terms[terms > top - 40] - top).sum())

    def log_openings(self) -> np.ndarray:
        """Return, by the number of clusters there are, the log weight of opening another."""
        return np.concatenate([[0.0], np.diff(self.log_weights[1:]), [-np.inf]])

    def draw_alpha(self, n_clusters: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draw alpha given each number of clusters."""
        cell = np.empty(n_clusters.shape, np.int64)
        for value in np.unique(n_clusters):
            chances = softmax(self._log_base + value * self._log_alpha)
            where = n_clusters == value
            cell[where] = rng.choice(len(chances), where.sum(), p=chances)
        return self._upper[cell] - rng.random(cell.shape) * (self._upper - self._lower)[cell]


def alpha_grid(alpha: Alpha, n_documents: int) -> np.ndarray:
    """Return two rows: closely spaced values of alpha, and their log prior masses."""
    lower, upper, log_mass = _cells(alpha, n_documents)
    return np.array([(lower + upper) / 2, log_mass])


def _cells(alpha: Alpha, n_documents: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the lower and upper edges of cells that cover the prior, and their log masses."""
    if isinstance(alpha, DiscreteUniform):
        values = np.arange(alpha.lower, alpha.upper + 1, dtype=float)
        return values, values, np.asarray(alpha.logpdf(values))
    if isinstance(alpha, Uniform):
        least = max(alpha.lower, _NEGLIGIBLE_ALPHA * min(1.0, alpha.upper))
        # Narrowest at the top, where the posterior piles up when clusters are many.
        edges = alpha.upper * (least / alpha.upper) ** np.linspace(1, 0, _CELLS) ** 2
        return edges[:-1], edges[1:], np.log(np.diff(edges) / (alpha.upper - alpha.lower))
    if isinstance(alpha, Gamma | LogNormal):
        return alpha._cells(n_documents, _CELLS)
    fixed = np.array([float(alpha)])
    return fixed, fixed, np.zeros(1)


def log_alpha_prior(alpha: Alpha, point: dict[str, np.ndarray]) -> tuple[float, float]:
    """Return alpha's value at a point, and its log prior there."""
    if isinstance(alpha, float | int):
        return float(alpha), 0.0
    return float(point["alpha"]), float(alpha.logpdf(point["alpha"]))


def log_stick_labels(labels: np.ndarray, alpha: float, truncation: int) -> float:
    """Return the log probability of labels under truncated stick-breaking, one by one.

    A document stops at stick t with chance (1 + n_t) / (1 + alpha + n_{>=t}), given the earlier
    documents; the last stick takes whoever reaches it.
    """
    sizes = np.zeros(truncation)
    total = 0.0
    for label in labels:
        reaching = np.cumsum(sizes[::-1])[::-1]
        stops = (1 + sizes) / (1 + alpha + reaching)
        stops[-1] = 1.0
        total += np.log1p(-stops[:label]).sum() + np.log(stops[label])
        sizes[label] += 1
    return total


def starting_labels(n_documents: int, most: int, rng: np.random.Generator) -> np.ndarray:
    """Return a random partition, into few clusters or many, so that chains start far apart."""
    n_clusters = round(min(n_documents, most) ** rng.random())
    return np.unique(rng.integers(n_clusters, size=n_documents), return_inverse=True)[1]


def log_constraint_probability(
    alpha: Alpha,
    sizes: Sequence[int],
    apart: np.ndarray,
    rng: np.random.Generator,
    particles: int = 20_000,
) -> float:
    """Return the log prior that each group lies in one cluster, and no two that are `apart` share.

    `sizes` counts each group's documents, and `apart` is a symmetric boolean matrix. The process
    is exchangeable, so the other documents do not matter. Groups are placed in turn in clusters
    that are allowed, and the chances of that are multiplied: sequential importance sampling, which
    stays precise where the event is too rare for plain prior draws to meet it.
    """
    # One document says nothing about alpha, so these are draws from its prior.
    concentration = PartitionPrior(alpha, 1).draw_alpha(np.ones(particles, int), rng)
    everyone = np.arange(particles)
    n_groups = len(sizes)
    members = np.zeros((particles, n_groups))
    cluster = np.zeros((particles, n_groups), int)
    log_weights = gammaln(concentration) - gammaln(concentration + sum(sizes))
    for group, size in enumerate(sizes):
        # An empty cluster gets minus infinity here; each group has its own to open.
        chances = gammaln(members[:, : group + 1] + size) - gammaln(members[:, : group + 1])
        chances[:, group] = np.log(concentration) + gammaln(size)
        chances[everyone[:, None], cluster[:, :group][:, apart[group, :group]]] = -np.inf
        log_weights += logsumexp(chances, axis=1)
        cluster[:, group] = draw_index(chances, rng)
        members[everyone, cluster[:, group]] += size
    return min(float(logsumexp(log_weights) - np.log(particles)), 0.0)
