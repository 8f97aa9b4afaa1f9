"""What the Dirichlet process models share, whatever their likelihood."""

from __future__ import annotations

import math
import warnings
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from wordprint.errors import InputError, ModelWarning
from wordprint.inference.clustering.partition_prior import Alpha, PartitionPrior
from wordprint.models.common.base import Plan, Variables
from wordprint.models.common.pymc_engine import sample_statement
from wordprint.priors import DiscreteUniform, Gamma, Uniform
from wordprint.runtime.chains import Arrays

if TYPE_CHECKING:
    import pymc as pm

_MOST_STICKS = 200
_TOLERATED_MASS = 0.01
_MOST_PAIRS = 5000


def checked_alpha(alpha: Any) -> Alpha:
    """Return alpha as a float or a prior."""
    if isinstance(alpha, Uniform | DiscreteUniform | Gamma):
        return alpha
    if isinstance(alpha, Real) and 0 < float(alpha) < math.inf:
        return float(alpha)
    raise InputError(
        "alpha must be a positive number, or a Uniform, DiscreteUniform or Gamma from "
        f"wordprint.priors, not {alpha!r}."
    )


def checked_truncation(truncation: int | None, alpha: Alpha, n_documents: int) -> int:
    """Return the number of sticks: by default, enough to leave the last one almost empty."""
    if truncation is None:
        if isinstance(alpha, Gamma):
            large = (alpha.shape + 2 * math.sqrt(alpha.shape)) / alpha.rate
        else:
            large = alpha if isinstance(alpha, float) else alpha.upper
        return min(2 + math.ceil(math.log(500 * n_documents) / math.log1p(1 / large)), _MOST_STICKS)
    if not isinstance(truncation, int | np.integer) or truncation < 2:
        raise InputError(f"truncation must be a whole number, 2 or more, not {truncation!r}.")
    return int(truncation)


def sample_labels(
    statement: pm.Model, plan: Plan, truncation: int, alpha: Alpha
) -> tuple[Any, Variables]:
    """Sample a statement that has stick labels; return its variables and statistics."""
    from wordprint.models.common.metropolis import Jumps, propose_labels

    n_documents = len(statement.coords["document"])
    step = Jumps(
        statement.value_vars,
        propose=partial(propose_labels, truncation),
        moves=max(120, 3 * n_documents),
        model=statement,
    )
    start = {"label": np.arange(n_documents) % min(truncation, 8)}
    values, stats = sample_statement(statement, plan, step=step, start=start)
    labels = values["labels"] = values.pop("label").astype(np.int32)
    values["alpha"] = alpha_draws(values, alpha, plan)
    # The last stick's posterior mean weight is the product of the chances of passing the others.
    mass = np.ones(labels.shape[:2])
    reaching = np.full(labels.shape[:2], n_documents)
    for stick in range(truncation - 1):
        passing = (labels > stick).sum(axis=2)
        mass *= (values["alpha"] + passing) / (1 + values["alpha"] + reaching)
        reaching = passing
    review_truncation(float(mass.mean()), truncation)
    return values, stats


def alpha_draws(values: Arrays, alpha: Alpha, plan: Plan) -> np.ndarray:
    """Return the draws of alpha, repeating it if it is fixed."""
    if isinstance(alpha, float):
        return np.full((plan.chains, plan.draws), alpha)
    return values["alpha"].astype(float)


def review_truncation(mass: float, truncation: int) -> None:
    """Warn if the last stick, which stands for all further ones, holds real mass."""
    if mass > _TOLERATED_MASS:
        warnings.warn(
            f"The truncation at {truncation} sticks holds {mass:.0%} of the weight, so the PyMC "
            "engine finds too few clusters. Give the model a larger `truncation`.",
            ModelWarning,
            stacklevel=2,
        )


def with_alpha(partitions: PartitionPrior, chain: Arrays, rng: np.random.Generator) -> Arrays:
    """Renumber a chain's labels from 0, and draw alpha if the engine integrated it out."""
    from wordprint.inference.common.primitives import renumber

    labels = np.array(chain["labels"], np.int32, order="C")
    renumber(labels)
    if "alpha" not in chain:
        chain["alpha"] = partitions.draw_alpha(labels.max(axis=1) + 1, rng)
    return chain | {"labels": labels}


def partition_variables(labels: np.ndarray, alpha: np.ndarray) -> Variables:
    """Return the label-free posterior variables. `labels` is renumbered in place."""
    from wordprint.inference.common.primitives import renumber

    labels = np.ascontiguousarray(labels)
    renumber(labels.reshape(-1, labels.shape[-1]))
    return {
        "n_clusters": ((), labels.max(axis=-1).astype(np.int64) + 1),
        "alpha": ((), alpha),
        "partition": (("document",), labels),
    }


def label_free(posterior: xr.Dataset) -> dict[str, xr.DataArray]:
    """Replace the partition by the events that two documents are together."""
    labels = posterior["partition"].values
    names = posterior["document"].values
    n = len(names)
    # Among many documents, each is paired with those at evenly spread distances after it.
    gaps = np.unique(np.linspace(1, n - 1, max(2, 2 * _MOST_PAIRS // n)).astype(int))
    first = np.concatenate([np.arange(n - gap) for gap in gaps])
    second = first + np.repeat(gaps, n - gaps)
    columns = np.ascontiguousarray(np.moveaxis(labels, 2, 0), np.min_scalar_type(n))
    together = xr.DataArray(
        columns[first] == columns[second],
        dims=("pair", "chain", "draw"),
        coords={"pair": [f"{names[i]}, {names[j]}" for i, j in zip(first, second, strict=True)]},
    )
    rest = {str(k): v for k, v in posterior.data_vars.items() if k != "partition"}
    return rest | {"together": together}
