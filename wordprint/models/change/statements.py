"""Pieces of the change-point models' statements. Importing this module imports PyMC."""

from dataclasses import dataclass

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from scipy import stats

from wordprint.models.common.markov import Chain, observe_hidden
from wordprint.models.common.statements import Tensor, normalised_like, observe_table


def one_change(log_prior: np.ndarray) -> Chain:
    """Return the prior on the location as a chain, which moves once or never."""
    still_to_come = np.logaddexp.accumulate(log_prior[::-1])[::-1]
    after = np.zeros(len(log_prior) - 1)
    with np.errstate(invalid="ignore"):
        stay = np.diff(still_to_come)
        move = (log_prior - still_to_come)[:-1]
    return Chain.one_way(np.column_stack([stay, after]), np.column_stack([move, after - np.inf]))


def declare_location(log_prior: np.ndarray) -> Tensor:
    """Add the last document before the change, and return each document's segment."""
    return segments_given(pm.Categorical("location", np.exp(log_prior)), len(log_prior))


def segments_given(location: Tensor, n_documents: int) -> Tensor:
    """Return 0 for each document before the change, and 1 for each after it."""
    return pt.gt(np.arange(n_documents), location).astype("int64")


def logp_by_location(staying: Tensor, arriving: Tensor) -> Tensor:
    """Return the log probability of all documents for each location; see `Chain.forward`."""
    before, after = (pt.cumsum(staying[:, segment]) for segment in (0, 1))
    rest = arriving[1:, 1] + after[-1] - after[1:]
    return before + pt.concatenate([rest, np.zeros(1)])


def _log_placements(log_prior: np.ndarray, n_gaps: int) -> np.ndarray:
    """Return the log prior of any one placement of 0, 1, ... changes."""
    return (
        log_prior - stats.binom.logpmf(np.arange(len(log_prior)), n_gaps, 0.5) - n_gaps * np.log(2)
    )


def several_changes(log_prior: np.ndarray, n_documents: int) -> Chain:
    """Return the prior on changes as a chain, whose state is the number so far."""
    # mass[t, k] is the log prior of one placement of k changes in the first t gaps.
    mass = np.full((n_documents, len(log_prior) + 1), -np.inf)
    mass[-1, :-1] = _log_placements(log_prior, n_documents - 1)
    for gap in range(n_documents - 2, -1, -1):
        mass[gap, :-1] = np.logaddexp(mass[gap + 1, :-1], mass[gap + 1, 1:])
    with np.errstate(invalid="ignore"):
        return Chain.one_way(mass[1:, :-1] - mass[:-1, :-1], mass[1:, 1:] - mass[:-1, :-1])


def declare_changes(log_prior: np.ndarray, n_documents: int) -> Tensor:
    """Add a flag on each document before a change, and return each document's segment.

    The number of changes has the given prior, and all placements of that many are alike.
    """
    most = len(log_prior) - 1
    placements = pt.as_tensor(_log_placements(log_prior, n_documents - 1))

    def generate(size: Tensor) -> Tensor:
        number = pm.Categorical.dist(np.exp(log_prior))
        order = pt.argsort(pm.Uniform.dist(0, 1, shape=n_documents - 1))
        return pt.concatenate([order < number, np.zeros(1, bool)]).astype("int64")

    def logp(flags: Tensor) -> Tensor:
        possible = pt.eq(flags, flags**2).all() & pt.eq(flags[-1], 0) & (flags.sum() <= most)
        return pt.switch(possible, placements[flags.sum().clip(0, most)], -np.inf)

    likeliest = (np.arange(n_documents) < log_prior.argmax()).astype("int64")
    change = pm.CustomDist(
        "change",
        dist=generate,
        logp=logp,
        support_point=lambda *_: pt.as_tensor(likeliest),
        ndim_supp=1,
        class_name="Placements",
        dims="document",
    )
    pm.Deterministic("n_changes", change.sum())
    segment = (pt.cumsum(change) - change).clip(0, most)
    return pm.Deterministic("partition", segment, dims="document")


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
