"""The Dirichlet process in PyMC. Importing this module imports PyMC."""

import math
import warnings

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.special import gammaln

from wordprint.errors import ModelWarning
from wordprint.models.clustering.stick_breaking import TOLERATED_MASS
from wordprint.models.common.draws import Draws, Plan, Variables
from wordprint.models.common.evidence import from_visits
from wordprint.models.common.given_priors import GivenAlpha
from wordprint.models.common.metropolis import Jumps
from wordprint.models.common.pymc_engine import derive, sample_jumps
from wordprint.models.common.statements import (
    Tensor,
    declare,
    declare_by_document,
    distribution,
    members_of,
    numbered,
)
from wordprint.posterior.evidence import Estimate, log_mean
from wordprint.runtime.chains import Arrays

_PRIOR_DRAWS = 200_000


def declare_alpha(prior: GivenAlpha) -> Tensor:
    """Add the concentration, if it is not fixed."""
    return pt.as_tensor(np.float64(prior)) if isinstance(prior, float) else declare("alpha", prior)


def alpha_of(statement: pm.Model, prior: GivenAlpha) -> Tensor:
    """Return what `declare_alpha` returned."""
    return declare_alpha(prior) if isinstance(prior, float) else statement["alpha"]


def declare_weights(alpha: Tensor, truncation: int) -> Tensor:
    """Add the authors' shares, by stick-breaking."""
    return pm.StickBreakingWeights("weights", alpha=alpha, K=truncation - 1, dims="author")


def _stopping_and_passing(label: Tensor, truncation: int) -> tuple[Tensor, Tensor]:
    stopping = members_of(label, truncation).sum(axis=1)[:-1]
    return stopping, label.shape[0] - pt.cumsum(stopping)


def declare_labels(alpha: Tensor, truncation: int, n_documents: int) -> Tensor:
    """Give each document a ``label`` by stick-breaking, with the sticks integrated out.

    Stick t is Beta(1, alpha), so the n_t documents that stop at it and the m_t that pass it have
    probability alpha B(1 + n_t, alpha + m_t).
    """

    def generate(alpha: Tensor, size: Tensor) -> Tensor:
        weights = pm.StickBreakingWeights.dist(alpha, truncation - 1)
        return pm.Categorical.dist(weights, shape=n_documents)

    def logp(label: Tensor, alpha: Tensor) -> Tensor:
        stopping, passing = _stopping_and_passing(label, truncation)
        sticks = pt.log(alpha) + pt.special.betaln(1 + stopping, alpha + passing)
        return pt.switch(((label >= 0) & (label < truncation)).all(), sticks.sum(), -np.inf)

    return declare_by_document("label", "StickBreakingLabels", generate, logp, alpha)


def draw_weights(label: Tensor, alpha: Tensor, truncation: int) -> Tensor:
    """Return a random draw of the authors' shares, given the labels."""
    stopping, passing = _stopping_and_passing(label, truncation)
    left = pm.Beta.dist(alpha + passing, 1 + stopping)
    reaching = pt.cumprod(pt.concatenate([np.ones(1), left]))
    return pt.maximum(reaching * pt.concatenate([1 - left, np.ones(1)]), np.finfo(float).tiny)


def logp_seated(members: Tensor, alpha: Tensor, by_author: Tensor, new: Tensor) -> Tensor:
    """Return each document's log probability with its own label summed out, given the others'.

    `members` and `by_author` are (author, document); `new` is under an author of no other text.
    """
    company = members.sum(axis=1, keepdims=True) - members
    choices = pt.concatenate([pt.log(company) + by_author, (pt.log(alpha) + new)[None]])
    return pt.logsumexp(choices, axis=0) - pt.log(members.shape[1] - 1 + alpha)


def sample_labels(statement: pm.Model, plan: Plan, steps: list[Jumps]) -> tuple[Arrays, Variables]:
    """Return draws of a statement with stick labels, from chains of one cluster up to many."""
    n = len(statement.coords["document"])
    truncation = len(statement.coords["author"])
    rng = np.random.default_rng(plan.seed)
    sizes = np.geomspace(min(n, truncation), 1, plan.chains).round().astype(int)
    starts = {"label": np.array([rng.permutation(n) % size for size in sizes])}
    return sample_jumps(statement, plan, steps, starts)


def derive_partition(
    statement: pm.Model, values: Arrays, plan: Plan, alpha: Tensor, **graphs: Tensor
) -> tuple[Arrays, Draws]:
    """Return the values with `graphs` evaluated, and draws of the partition of ``label``."""
    partition = numbered(graphs["label"])
    found = values | derive(
        statement,
        values,
        plan,
        n_clusters=partition.max().astype("int64") + 1,
        alpha=alpha.astype("float64"),
        partition=partition,
        **graphs,
    )
    # The last stick stands for all further ones.
    if (mass := found["weights"][..., -1].mean()) > TOLERATED_MASS:
        warnings.warn(
            f"The truncation at {found['weights'].shape[-1]} sticks holds {mass:.0%} of the "
            "weight, so the PyMC engine finds too few clusters. Give the model a larger "
            "`truncation`.",
            ModelWarning,
            stacklevel=2,
        )
    draws = Draws({}, {}, {})
    draws.keep(found, n_clusters=(), alpha=(), partition=("document",))
    return found, draws


def evidence_of_partitions(values: Arrays, prior: GivenAlpha, seed: int) -> Estimate:
    """Return the log evidence, from draws of ``partition`` and their ``log_likelihood``."""
    partition = values["partition"]
    n = partition.shape[-1]
    alpha = np.array([prior])
    if not isinstance(prior, float):
        alpha = pm.draw(distribution(prior, (_PRIOR_DRAWS,)), random_seed=seed, mode="FAST_COMPILE")
    alpha = np.maximum(alpha, np.finfo(float).tiny)
    # Ewens's formula, averaged over the prior on alpha.
    log_joint = values["log_likelihood"].copy()
    for cluster in range(partition.max() + 1):
        log_joint += gammaln(np.maximum((partition == cluster).sum(axis=-1), 1))
    error = 0.0
    for k in np.unique(values["n_clusters"]):
        weight = log_mean((k * np.log(alpha) + gammaln(alpha) - gammaln(alpha + n))[None])
        log_joint[values["n_clusters"] == k] += weight.value
        error += weight.error * np.mean(values["n_clusters"] == k)
    visits = from_visits(partition, log_joint)
    return Estimate(visits.value, math.hypot(visits.error, error))
