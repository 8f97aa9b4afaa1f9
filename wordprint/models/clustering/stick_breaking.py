"""What the Dirichlet process models share, whatever their likelihood."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
import xarray as xr

from wordprint.errors import InputError
from wordprint.inference.common.partition_prior import (
    PartitionPrior,
    log_alpha_prior,
    log_stick_labels,
)
from wordprint.models.common.draws import Dims, LatentError, Moves, Variables
from wordprint.models.common.given_priors import (
    Foreign,
    GivenAlpha,
    PriorsByName,
    native,
)
from wordprint.posterior.mixing import by_document
from wordprint.priors import Gamma, LogNormal, Prior
from wordprint.runtime.chains import Arrays

STICKS: Dims = {"label": ("document",), "weights": ("author",)}
TOLERATED_MASS = 0.01
_MOST_STICKS = 200


def checked_truncation(truncation: int | None, alpha: GivenAlpha, n_documents: int) -> int:
    """Return the number of sticks: by default, enough to leave the last one almost empty."""
    if truncation is None:
        if isinstance(alpha, Foreign):
            large = alpha.large
        elif isinstance(alpha, Gamma):
            large = (alpha.shape + 2 * math.sqrt(alpha.shape)) / alpha.rate
        elif isinstance(alpha, LogNormal):
            large = alpha.median * math.exp(2 * alpha.sigma)
        else:
            large = alpha if isinstance(alpha, float) else alpha.upper
        return min(2 + math.ceil(math.log(500 * n_documents) / math.log1p(1 / large)), _MOST_STICKS)
    if not isinstance(truncation, int | np.integer) or truncation < 2:
        raise InputError(f"truncation must be a whole number, 2 or more, not {truncation!r}.")
    return int(truncation)


def priors_of_sticks(alpha: GivenAlpha, truncation: int) -> PriorsByName:
    """Return the priors on alpha, on the authors' shares and on who wrote each document."""
    return {
        "alpha": alpha,
        "weights": Prior("StickBreaking", alpha="alpha", sticks=truncation),
        "label": Prior("Categorical", p="weights"),
    }


def label_moves(truncation: int, n_documents: int) -> Moves:
    """Return PyMC's moves for each document's stick."""
    from wordprint.models.common.metropolis import propose_labels

    return Moves({"label": partial(propose_labels, truncation)}, max(120, 3 * n_documents))


def log_prior_of_sticks(prior: GivenAlpha, truncation: int, point: Arrays) -> float:
    """Return the log density of whichever of alpha, weights and labels a statement has."""
    alpha, total = log_alpha_prior(native(prior), point)
    if "weights" not in point:
        return total + log_stick_labels(point["label"], alpha, truncation)
    weights = point["weights"]
    remaining = np.cumsum(weights[::-1])[::-1]
    total += (truncation - 1) * np.log(alpha) + alpha * np.log(weights[-1])
    total -= np.log(remaining).sum()
    return total + (np.log(weights[point["label"]]).sum() if "label" in point else 0.0)


def sticks_given(values: Arrays, truncation: int, rng: np.random.Generator) -> Arrays:
    """Return draws of ``label`` and ``weights`` for a fit's partitions."""
    from wordprint.inference.clustering.sticks import draw_sticks

    partition = values["partition"]
    if (most := int(partition.max()) + 1) > truncation:
        raise LatentError(
            f"This fit has up to {most} clusters, but the PyMC statements have room for "
            f"{truncation}. Make the model again with truncation={2 * most}."
        )
    flat = np.array(partition.reshape(-1, partition.shape[-1]), np.int32, order="C")
    drawn = draw_sticks(flat, np.array(values["alpha"], float).ravel(), truncation, rng)
    return {k: v.reshape(*partition.shape[:2], -1) for k, v in zip(STICKS, drawn, strict=True)}


def label_free_latent(posterior: xr.Dataset, name: str) -> dict[str, xr.DataArray]:
    """Return the weights, and the variable `name`, of a few documents' own authors."""
    label = posterior["label"]
    return {f"own_{each}": by_document(posterior[each], label) for each in ("weights", name)}


def with_alpha(partitions: PartitionPrior, chain: Arrays, rng: np.random.Generator) -> Arrays:
    """Return the chain with labels renumbered from 0, and alpha drawn if it has none."""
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
