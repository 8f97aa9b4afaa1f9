"""What an engine is asked for, and what it returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from wordprint.checks import require_whole
from wordprint.errors import InputError
from wordprint.inference.common.sampler import Sampler
from wordprint.posterior.convert import Attribute
from wordprint.runtime.chains import Arrays, Completion, run_chains

Dims: TypeAlias = dict[str, tuple[str, ...]]
Variables: TypeAlias = dict[str, tuple[tuple[str, ...], np.ndarray]]
"""Arrays by name, each with the names of its dimensions other than chain and draw."""

InitVals: TypeAlias = Mapping[str, ArrayLike] | Sequence[Mapping[str, ArrayLike]]

Proposal: TypeAlias = Callable[[np.ndarray, np.random.Generator], tuple[np.ndarray | None, float]]
"""Takes an array of whole numbers; returns another, or None, and the log Hastings ratio."""

_Target = TypeVar("_Target")

MAX_DRAW_BYTES = 8 * 2**30


class LatentError(InputError):
    """A fit that the PyMC statements cannot express."""


class Moves(NamedTuple):
    """How PyMC is to sample the labels that a model's statements do not sum out."""

    proposals: dict[str, Proposal]  # By the variable's name, in whichever statement.
    per_draw: int


@dataclass(frozen=True)
class Controls:
    """What the user passes through to PyMC."""

    target_accept: float | None = None
    nuts_sampler: str | None = None
    initvals: InitVals | None = None


@dataclass(frozen=True)
class Plan:
    """How much to sample, from which seed, and on how many cores."""

    draws: int
    tune: int
    chains: int
    seed: int
    jobs: int | None = None
    latent: frozenset[str] = frozenset()  # Those of the model's latent variables to keep.
    controls: Controls = Controls()
    starts: Arrays | None = None  # Points, along the first axis, from which PyMC's chains begin.

    def __post_init__(self) -> None:
        require_whole(self.draws, "draws")
        require_whole(self.tune, "tune", least=0)
        require_whole(self.chains, "chains")

    def run(
        self, sampler: Sampler[_Target], target: _Target, complete: Completion | None = None
    ) -> Arrays:
        """Return a sampler's chains, stacked. `complete` adds what follows from the draws."""
        chain = partial(sampler, target, self.draws, self.tune)
        return run_chains(chain, self.chains, self.seed, self.jobs, complete)

    def require_memory(self, numbers_per_draw: int) -> None:
        """Refuse, before allocating, draws that would not fit in memory."""
        needed = 8 * int(numbers_per_draw) * int(self.draws) * int(self.chains)
        if needed > MAX_DRAW_BYTES:
            raise InputError(
                f"{self.chains} chains of {self.draws:,} draws would take {needed / 2**30:,.0f} GB "
                f"(the limit is {MAX_DRAW_BYTES // 2**30} GB). Use fewer draws, chains or features."
            )


@dataclass
class Draws:
    """What an engine returns. Every array starts with the axes (chain, draw)."""

    posterior: Variables = field(default_factory=dict)
    log_likelihood: Variables = field(default_factory=dict)
    sample_stats: Variables = field(default_factory=dict)
    attrs: dict[str, Attribute] = field(default_factory=dict)
    constant_data: Variables = field(default_factory=dict)  # These have no chain or draw axis.

    def keep(self, values: Arrays, **dims: tuple[str, ...]) -> None:
        """Put in the posterior those of the named arrays that `values` has."""
        self.posterior |= {name: (dims[name], values[name]) for name in dims if name in values}

    def set_evidence(self, log_evidence: float, error: float = 0.0) -> None:
        """Record the log marginal likelihood, and its Monte Carlo error."""
        self.attrs |= {"log_evidence": float(log_evidence), "log_evidence_error": float(error)}
