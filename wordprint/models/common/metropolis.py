"""A PyMC step method for statements with labels. Importing this module imports PyMC.

It sees nothing but the statement's own log density, so whatever it proposes, it samples the
statement's posterior. PyMC's own steps change one label at a time, which is too slow here.
"""

import math
from typing import Any, ClassVar

import numpy as np
import pymc as pm
from pymc.step_methods.compound import BlockedStep

from wordprint.models.common.draws import Moves

_MOVES_PER_ROUND = 12
_BYTES_REMEMBERED = 20_000_000


class Jumps(BlockedStep):
    """Metropolis moves on the variables that have proposals, and walks on the others' entries."""

    name = "jumps"
    stats_dtypes_shapes: ClassVar[dict[str, Any]] = {"lp": (np.float64, [])}

    def __init__(self, vars: Any, *, moves: Moves, model: pm.Model, blocked: bool = True) -> None:
        self.vars = list(vars)
        self.inputs = model.value_vars
        self.moves = moves
        self.rng = np.random.default_rng()  # pm.sample replaces it in each chain.
        self.logp = model.compile_fn(model.logp(), inputs=self.inputs, point_fn=False)
        self.logp.trust_input = True
        # Where there is nothing but labels, a chain returns to the same few states again and again.
        self.seen: dict[bytes, float] | None = None if model.continuous_value_vars else {}

    def _log_density(self, values: list[np.ndarray]) -> float:
        if self.seen is None:
            return float(self.logp(*values))
        state = b"".join(each.tobytes() for each in values)
        if state not in self.seen:
            if len(self.seen) * len(state) > _BYTES_REMEMBERED:
                self.seen.clear()
            self.seen[state] = float(self.logp(*values))
        return self.seen[state]

    def step(self, point: dict[str, np.ndarray]) -> tuple[dict[str, np.ndarray], list[Any]]:
        """Make a draw's proposals for each array of labels, with a few walks between them."""
        values = [np.asarray(point[var.name], var.dtype) for var in self.inputs]
        own = {self.inputs.index(var): self.moves.proposals.get(var.name) for var in self.vars}
        proposals = [(at, propose) for at, propose in own.items() if propose]
        entries = [(at, i) for at in own if not own[at] for i in range(values[at].size)]
        lp = self._log_density(values)
        rng = self.rng

        def attempt(at: int, value: np.ndarray | None, log_hastings: float) -> None:
            nonlocal lp
            if value is None:
                return
            before = values[at]
            values[at] = value
            proposed = self._log_density(values)
            if math.log(1 - rng.random()) < proposed - lp + log_hastings:
                lp = proposed
            else:
                values[at] = before

        for move in range(self.moves.per_draw):
            for at, propose in proposals:
                attempt(at, *propose(values[at], rng))
            for at, entry in entries if move % _MOVES_PER_ROUND == 0 else ():
                whole = values[at].dtype.kind == "i"
                stride = rng.normal() * 3 * (1.0 if whole else 0.03 ** rng.random())
                walked = values[at].copy()
                walked.flat[entry] += round(stride) if whole else stride
                attempt(at, walked, 0.0)
        return {var.name: v for var, v in zip(self.inputs, values, strict=True)}, [{"lp": lp}]


def propose_labels(
    truncation: int, labels: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray | None, float]:
    """Return a proposal and its log ratio: move one document or a few, or swap two sticks."""
    kind, u, v, w = rng.random(4)
    n = len(labels)
    new = labels.copy()
    i = int(u * n)
    j = (i + 1 + int(v * (n - 1))) % n
    if kind < 0.55:  # To another document's stick, or to any stick, the early ones more often.
        new[i] = labels[j] if kind < 0.35 else int((truncation + 1) ** w) - 1
        if new[i] == labels[i]:
            return None, 0.0

        def chance(stick: int, company: Any) -> float:
            anywhere = math.log((stick + 2) / (stick + 1)) / math.log(truncation + 1)
            return 0.35 * company / (n - 1) + 0.2 * anywhere

        back = chance(labels[i], np.count_nonzero(new == labels[i]))
        return new, math.log(back / chance(new[i], np.count_nonzero(labels == new[i])))
    if kind < 0.85:  # A few leave i's cluster for j's; the way back has j and i the other way.
        movers = np.flatnonzero(labels == labels[i])
        movers = movers[movers != i]
        count = 2 + int(4 * w)
        if labels[i] == labels[j] or count > len(movers):
            return None, 0.0
        new[rng.permutation(movers)[:count]] = labels[j]
        back = math.comb(np.count_nonzero(new == labels[j]) - 1, count)
        return new, math.log(math.comb(len(movers), count) / back)
    first = int(truncation**u) - 1
    second = first + 1 + int(3 * v * v)
    here = labels == first
    there = labels == second
    if second >= truncation or not (here.any() or there.any()):
        return None, 0.0
    new[here] = second
    new[there] = first
    return new, 0.0


def propose_flips(flags: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """Return a proposal and its log ratio: flip one flag, two, or a run of them."""
    new = flags.copy()
    i, j = np.sort(rng.integers(len(flags), size=2))
    kind = rng.random()
    if kind < 0.5:
        where: Any = i if kind < 0.25 else j
    else:
        where = [i, j] if kind < 0.9 else slice(i, j + 1)
    new[where] = 1 - flags[where]
    return new, 0.0
