"""Statements in which a state follows the documents. Importing this module imports PyMC."""

from typing import NamedTuple, Protocol

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from wordprint.models.common import statements
from wordprint.models.common.statements import Tensor, observe_table

# Stands for the log of zero, whose gradient is undefined.
IMPOSSIBLE = -1e15


class Chain(NamedTuple):
    """A Markov chain that, after each document, stays or moves on to the next state in a ring.

    All are log probabilities: of each first state, and by (gap, state) of the two choices.
    """

    opening: Tensor
    stay: Tensor
    move: Tensor

    @classmethod
    def one_way(cls, stay: np.ndarray, move: np.ndarray) -> "Chain":
        """Return a chain of fixed chances, which opens in state 0. NaN marks a state never met."""
        opening = np.where(np.arange(stay.shape[1]), -np.inf, 0.0)
        return cls(*(np.fmax(chances, IMPOSSIBLE) for chances in (opening, stay, move)))

    def draw(self) -> Tensor:
        """Return a random path of states."""

        def step(chance: Tensor, move: Tensor, state: Tensor) -> Tensor:
            return (state + (pt.log(chance) < move[state])) % move.shape[0]

        first = pm.Categorical.dist(logit_p=self.opening)
        chances = pm.Uniform.dist(0, 1, shape=self.move.shape[:1])
        rest = pytensor.scan(step, [chances, self.move], first, return_updates=False)
        return pt.concatenate([first[None], rest])

    def forward(self, staying: Tensor, arriving: Tensor) -> Tensor:
        """Return each document's log probability given those before it, the states summed out.

        The arguments are its (document, state) log probabilities if the state is that of the
        document before, and if it is not.
        """

        def step(stay: Tensor, move: Tensor, old: Tensor, new: Tensor, so_far: Tensor) -> Tensor:
            moved = so_far + move
            stayed = so_far + stay + old
            arrived = pt.concatenate([moved[-1:], moved[:-1]]) + new
            # Inside a scan, PyTensor 2 leaves the gradient of logaddexp to underflow.
            top = pytensor.gradient.disconnected_grad(pt.maximum(stayed, arrived))
            return top + pt.log(pt.exp(stayed - top) + pt.exp(arrived - top))

        first = self.opening + arriving[0]
        sequences = [self.stay, self.move, staying[1:], arriving[1:]]
        rest = pytensor.scan(step, sequences, first, return_updates=False)
        totals = pt.logsumexp(pt.concatenate([first[None], rest]), axis=1)
        return totals - pt.concatenate([np.zeros(1), totals[:-1]])


class Emission(Protocol):
    """How documents arise from their states, given some parameters."""

    def generate(self, path: Tensor, *parameters: Tensor) -> Tensor:
        """Return random documents."""

    def logp(self, value: Tensor, *parameters: Tensor) -> tuple[Tensor, Tensor]:
        """Return the two arguments of `Chain.forward`."""


def observe_hidden(
    name: str, observed: np.ndarray, chain: Chain, emission: Emission, *parameters: Tensor
) -> Tensor:
    """Observe documents whose states are summed out. The terms are those of `Chain.forward`."""

    def generate(*inputs: Tensor) -> Tensor:
        return emission.generate(Chain(*inputs[:3]).draw(), *inputs[3:-1])

    def logp(value: Tensor, *inputs: Tensor) -> Tensor:
        return Chain(*inputs[:3]).forward(*emission.logp(value, *inputs[3:]))

    return observe_table(name, "HiddenMarkov", observed, generate, logp, *chain, *parameters)


def observe_hidden_counts(
    counts: np.ndarray, chain: Chain, rates: Tensor, precision: Tensor | None = None
) -> Tensor:
    """Observe counts about the `rates` of states that are summed out."""
    lengths = statements.declare_lengths(counts)
    parameters = [rates] if precision is None else [rates, precision]
    return observe_hidden("counts", counts, chain, _Counts(), lengths, *parameters)


class _Counts:
    """The `Emission` of counts. Its parameters are the lengths, the rates and any precision."""

    def generate(self, path: Tensor, *parameters: Tensor) -> Tensor:
        lengths, rates, precision, *_ = *parameters, None
        return statements.documents_given(rates[path], lengths, statements.of_each(precision, path))

    def logp(self, value: Tensor, *parameters: Tensor) -> tuple[Tensor, Tensor]:
        terms = statements.logp_by_author(value, *parameters[1:])
        return terms, terms
