"""The Dirichlet process's prior on partitions, with its concentration alpha integrated out."""

import numpy as np
from scipy.special import betaln, gammainc, gammainccinv, gammaln, softmax

from wordprint.priors import DiscreteUniform, Gamma, Uniform

Alpha = float | Uniform | DiscreteUniform | Gamma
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

    def log_probability(self, labels: np.ndarray) -> float:
        """Return the log prior of one partition."""
        sizes = np.unique(labels, return_counts=True)[1]
        return float(self.log_weights[len(sizes)] + gammaln(sizes).sum())

    def draw_alpha(self, n_clusters: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draw alpha given each number of clusters."""
        cell = np.empty(n_clusters.shape, np.int64)
        for value in np.unique(n_clusters):
            chances = softmax(self._log_base + value * self._log_alpha)
            where = n_clusters == value
            cell[where] = rng.choice(len(chances), where.sum(), p=chances)
        return self._upper[cell] - rng.random(cell.shape) * (self._upper - self._lower)[cell]


def _cells(alpha: Alpha, n_documents: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the lower and upper edges of cells that cover the prior, and their log masses."""
    if isinstance(alpha, DiscreteUniform):
        values = np.arange(alpha.lower, alpha.upper + 1, dtype=float)
        return values, values, alpha.logpdf(values)
    if isinstance(alpha, Uniform):
        least = max(alpha.lower, _NEGLIGIBLE_ALPHA * min(1.0, alpha.upper))
        # Narrowest at the top, where the posterior piles up when clusters are many.
        edges = alpha.upper * (least / alpha.upper) ** np.linspace(1, 0, _CELLS) ** 2
        return edges[:-1], edges[1:], np.log(np.diff(edges) / (alpha.upper - alpha.lower))
    if isinstance(alpha, Gamma):
        most = gammainccinv(alpha.shape + n_documents, 1e-12) / alpha.rate
        # Half the cells go to the prior's own bulk, which may be narrow.
        bulk = gammainccinv(alpha.shape, [1 - 1e-9, 1e-9]) / alpha.rate
        least = _NEGLIGIBLE_ALPHA * min(1.0, alpha.shape / alpha.rate)
        bulk = np.geomspace(max(bulk[0], least), max(bulk[1], least), _CELLS // 2)
        edges = np.unique(np.concatenate([[0], np.geomspace(least, most, _CELLS // 2), bulk]))
        log_mass = alpha.logpdf((edges[:-1] + edges[1:]) / 2) + np.log(np.diff(edges))
        with np.errstate(divide="ignore"):  # The density may be unbounded at zero.
            log_mass[0] = np.log(gammainc(alpha.shape, alpha.rate * edges[1]))
        return edges[:-1], edges[1:], log_mass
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
    sizes, total = np.zeros(truncation), 0.0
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
