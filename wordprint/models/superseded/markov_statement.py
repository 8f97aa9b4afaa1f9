"""The parts of `GaussianHiddenMarkov` in PyMC. Importing this module imports PyMC."""

from dataclasses import dataclass

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from wordprint.models.common.statements import Tensor, declare_by_document, observe_table
from wordprint.models.superseded.matrix_t_statement import draw_covariance_root, matrix_t_terms
from wordprint.models.superseded.normalising import normalised_like


def transitions(stay: Tensor, n_hands: int) -> Tensor:
    """Return the (from, to) probabilities: a hand goes on, or any other takes over."""
    return pt.where(np.eye(n_hands, dtype=bool), stay[:, None], (1 - stay[:, None]) / (n_hands - 1))


def declare_path(stay: Tensor, n_hands: int, n_documents: int) -> Tensor:
    """Add each document's hand, as ``partition``."""

    def generate(stay: Tensor, size: Tensor) -> Tensor:
        def step(chance: Tensor, hand: Tensor, cumulative: Tensor) -> Tensor:
            return (chance > cumulative[hand, :-1]).sum()

        first = pm.DiscreteUniform.dist(0, n_hands - 1)
        chances = pm.Uniform.dist(0, 1, shape=(n_documents - 1,))
        cumulative = transitions(stay, n_hands).cumsum(axis=1)
        rest = pytensor.scan(step, chances, first, cumulative, return_updates=False)
        return pt.concatenate([first[None], rest])

    def logp(path: Tensor, stay: Tensor) -> Tensor:
        hand = path.clip(0, n_hands - 1)
        total = pt.log(transitions(stay, n_hands)[hand[:-1], hand[1:]]).sum() - np.log(n_hands)
        return pt.switch(pt.eq(path, hand).all(), total, -np.inf)

    path = declare_by_document("partition", "MarkovChain", generate, logp, stay)
    return path.clip(0, n_hands - 1)


def propose_hands(
    n_hands: int, path: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, float]:
    """Return a path with two hands exchanged in some or all documents, and a log ratio of 0."""
    start, stop = np.sort(rng.integers(len(path), size=2))
    kind = rng.random()
    if kind < 0.6:
        start = stop = rng.integers(len(path))
    part = slice(start, stop + 1) if kind < 0.95 else slice(None)
    first, second = rng.permutation(n_hands)[:2]
    exchanged = np.arange(n_hands)
    exchanged[[first, second]] = second, first
    new = path.copy()
    new[part] = exchanged[path[part]]
    return new, 0.0


@dataclass(frozen=True, eq=False)
class MatrixT:
    """Matrix normal rows whose features' covariance is inverse Wishart, and integrated out.

    Every table drawn from one instance shares that covariance, so a table is conditioned on
    `earlier` ones, given as rows of zero mean and unit variance.
    """

    scale: np.ndarray
    degrees: float

    def terms(self, misses: Tensor, covariance: Tensor, n_rows: int) -> Tensor:
        """Return the log density of each row's distance from its mean, given the rows before."""
        spread = misses @ np.linalg.inv(self.scale) @ misses.T
        volume = np.linalg.slogdet(np.pi * self.scale)[1] / 2
        degrees = self.degrees + np.arange(n_rows)
        return matrix_t_terms(covariance, spread, volume, degrees, len(self.scale))

    def draw(self, covariance: Tensor, n_rows: int, scatter: Tensor = 0.0, seen: int = 0) -> Tensor:
        """Return random rows of mean zero, given the `scatter` of `seen` earlier rows."""
        p = len(self.scale)
        features = draw_covariance_root(pt.as_tensor(self.scale + scatter), self.degrees + seen, p)
        return pt.linalg.cholesky(covariance) @ pm.Normal.dist(shape=(n_rows, p)) @ features

    def declare(self, name: str, mean: np.ndarray, covariance: Tensor, dim: str) -> Tensor:
        """Add a table of parameters."""
        return pm.CustomDist(
            name,
            covariance,
            dist=lambda covariance, size: mean + self.draw(covariance, len(mean)),
            logp=lambda value, covariance: self.terms(value - mean, covariance, len(mean)),
            support_point=lambda *_: pt.as_tensor(mean),
            ndim_supp=2,
            ndims_params=[2],
            class_name="MatrixT",
            dims=(dim, "feature"),
        )

    def observe(
        self, values: np.ndarray, mean: Tensor, covariance: Tensor, earlier: Tensor, seen: int
    ) -> Tensor:
        """Observe the documents, given `seen` rows that came `earlier`."""
        n = len(values)

        def generate(mean: Tensor, covariance: Tensor, earlier: Tensor, size: Tensor) -> Tensor:
            table = mean + self.draw(covariance, n, earlier.T @ earlier, seen)
            return normalised_like(table, values, rows=True)

        def logp(value: Tensor, mean: Tensor, covariance: Tensor, earlier: Tensor) -> Tensor:
            both = pt.set_subtensor(pt.as_tensor(np.eye(seen + n))[seen:, seen:], covariance)
            return self.terms(pt.concatenate([earlier[:seen], value - mean]), both, seen + n)[seen:]

        parameters = mean, covariance, earlier
        return observe_table("root_frequencies", "MatrixT", values, generate, logp, *parameters)

    def given_the_rest(self, misses: Tensor, covariance: Tensor, row: Tensor, n: int) -> Tensor:
        """Return one row's Student t log density, given all the others."""
        order = (np.arange(n) + row + 1) % n
        return self.terms(misses[order], covariance[order][:, order], n)[-1]
