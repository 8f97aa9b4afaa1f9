"""Pieces of the change-point models' statements. Importing this module imports PyMC."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import stats

from wordprint.models.common.markov import Chain
from wordprint.models.common.statements import Tensor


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
    numbers = np.arange(len(log_prior))
    return log_prior - stats.binom.logpmf(numbers, n_gaps, 0.5) - n_gaps * np.log(2)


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
