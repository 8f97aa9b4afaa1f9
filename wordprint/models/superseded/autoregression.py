"""The likelihood of a Gaussian sequence in PyMC. Importing this module imports PyMC."""

from dataclasses import dataclass

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from wordprint.models.common.markov import Chain, observe_hidden
from wordprint.models.common.statements import Tensor, observe_table
from wordprint.models.superseded.normalising import normalised_like


@dataclass(frozen=True, eq=False)
class Autoregression:
    """Values that wander about their segment's level: stationary AR(1), times sd and noise.

    The wandering goes on across a change, unless it `restarts`. The methods take `level`
    (segment, feature), `sd` (feature) and `drift`.
    """

    values: np.ndarray
    noise: np.ndarray
    restarts: bool

    def observe(self, segment: Tensor, *parameters: Tensor) -> Tensor:
        """Observe the values, given each document's segment."""

        def logp(
            value: Tensor, segment: Tensor, level: Tensor, sd: Tensor, drift: Tensor
        ) -> Tensor:
            errors = self._errors(value, level[segment][:, None], sd)
            return self._terms(errors, errors, self._carry(segment, drift), sd)[:, 0]

        def generate(*inputs: Tensor) -> Tensor:
            return self.generate(*inputs[:-1])

        return observe_table(
            "root_frequencies", "Autoregression", self.values, generate, logp, segment, *parameters
        )

    def observe_hidden(self, chain: Chain, *parameters: Tensor) -> Tensor:
        """Observe the values, with the segments summed out."""
        return observe_hidden("root_frequencies", self.values, chain, self, *parameters)

    def generate(self, path: Tensor, *parameters: Tensor) -> Tensor:
        """Return random values."""
        level, sd, drift = parameters
        shocks = pm.Normal.dist(0, 1, shape=self.values.shape)
        errors = pytensor.scan(
            lambda carry, shock, last: carry * last + pt.sqrt(1 - carry**2) * shock,
            [self._carry(path, drift), shocks],
            pt.zeros_like(shocks[0]),
            return_updates=False,
        )
        table = level[path] + sd * self.noise[:, None] * errors
        return normalised_like(table, self.values, rows=False)

    def logp(self, value: Tensor, *parameters: Tensor) -> tuple[Tensor, Tensor]:
        """Return (document, segment) log densities given the document before, as a chain needs."""
        level, sd, drift = parameters
        errors = self._errors(value, level[None], sd)
        carry = drift * (np.arange(len(self.noise)) > 0)
        across = carry * float(not self.restarts)
        earlier_segment = pt.concatenate([errors[:, -1:], errors[:, :-1]], axis=1)
        return self._terms(errors, errors, carry, sd), self._terms(
            errors, earlier_segment, across, sd
        )

    def logp_given_neighbours(self, segment: Tensor, *parameters: Tensor) -> Tensor:
        """Return each document's log density given all the others."""
        level, sd, drift = parameters
        n = len(self.noise)
        errors = self._errors(self.values, level[segment][:, None], sd)[:, 0]
        carry = self._carry(segment, drift)[:, None]
        whitener = (np.eye(n) - carry * np.eye(n, k=-1)) / pt.sqrt(1 - carry**2)
        precision = (whitener**2).sum(axis=0)[:, None]
        surprise = whitener.T @ (whitener @ errors) / precision
        scale = sd * self.noise[:, None]
        return pm.logp(pm.Normal.dist(0, scale / pt.sqrt(precision)), scale * surprise).sum(axis=1)

    def _errors(self, value: Tensor, level: Tensor, sd: Tensor) -> Tensor:
        return (value[:, None] - level) / (sd * self.noise[:, None, None])

    def _carry(self, segment: Tensor, drift: Tensor) -> Tensor:
        """Return each document's correlation with the one before it."""
        goes_on = pt.eq(segment[1:], segment[:-1]) | np.array(not self.restarts)
        return drift * pt.concatenate([np.zeros(1), goes_on])

    def _terms(self, errors: Tensor, before: Tensor, carry: Tensor, sd: Tensor) -> Tensor:
        carry = carry[:, None, None]
        expected = carry * pt.concatenate([before[:1], before[:-1]])
        standard = pm.logp(pm.Normal.dist(expected, pt.sqrt(1 - carry**2)), errors)
        return (standard - pt.log(sd * self.noise[:, None, None])).sum(axis=2)
