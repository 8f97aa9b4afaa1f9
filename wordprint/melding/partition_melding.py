"""Bayesian melding of a prior on partitions into draws from any model (Swartz 2011)."""

from __future__ import annotations

import copy
import json
import warnings
from collections.abc import Hashable, Iterable
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from wordprint.checks import require_between
from wordprint.errors import ConvergenceWarning, InputError
from wordprint.melding.algorithms import Algorithm
from wordprint.melding.parameters import DrawsLike, Parameters, read_parameters
from wordprint.melding.partitioning import AlgorithmLike, DistanceLike, cluster_draws
from wordprint.melding.scores import (
    ScoreLike,
    as_score,
    cluster_means,
    describe,
    occurrences,
    require_function,
)
from wordprint.melding.weights import ProbabilityEstimate, Weights
from wordprint.posterior.convert import Result, to_result
from wordprint.runtime.parallel import Seed, resolve_seed
from wordprint.runtime.versions import library_versions
from wordprint.text.messages import listing

_UNSEEN_DRAWS = 0.5


class PartitionMelding:
    """Cluster each posterior draw of some items' parameters, and add beliefs about the clusters.

    The model's own prior already implies a chance q(s) for each value s of the score. Melding
    replaces it by one proportional to s, so a draw gets the weight ``(s / q(s)) ** (1 - pooling)``.

    Parameters
    ----------
    posterior : InferenceData, DataTree, DataArray or array
        A fit of any model, or its draws. The first dimension after chain and draw holds the
        items. A plain array is (draw, item, ...).
    prior : InferenceData, DataTree, DataArray or array, optional
        Draws of the same variable from the model's prior, such as ``pm.sample_prior_predictive``
        returns; by default the fit's ``prior`` group. Only a score needs them.
    distance : callable
        ``distance(a, b)`` of two items' parameters: see `wordprint.melding`, or write your own.
    algorithm : callable
        ``algorithm(matrix)`` gives each item's cluster from a square matrix of distances.
    score : callable, optional
        ``score(partition)`` is the relative belief, 0 or more, in a Series from items to
        clusters. It should take few distinct values. Without it, draws are not reweighted.
    pooling : float
        The weight of the model's own prior, from 0 (the score alone) to 1 (the score is ignored).
    var_name : str, optional
        The variable to cluster, if a result has several.
    items : sequence, optional
        Names for the items; by default their coordinates, or the texts of `melding.Ward`.
    jobs : int, optional
        Cores to use; by default all.

    Attributes
    ----------
    items : pandas.Index

    References
    ----------
    Swartz (2011), Bayesian clustering with priors on partitions: equations (5), (7), (10) and (11).

    Examples
    --------
    >>> import numpy as np
    >>> from wordprint.melding import UPGMA, Euclidean, Together
    >>> posterior, prior = np.random.default_rng(1).random((2, 20_000, 2))
    >>> score = 1 + 3 * Together(0, 1)
    >>> melding = PartitionMelding(
    ...     posterior, prior, distance=Euclidean(), algorithm=UPGMA(0.5), score=score
    ... )
    >>> round(melding.probability(Together(0, 1)).probability, 1)
    0.8
    """

    def __init__(
        self,
        posterior: DrawsLike,
        prior: DrawsLike | None = None,
        *,
        distance: DistanceLike,
        algorithm: AlgorithmLike,
        score: ScoreLike | None = None,
        pooling: float = 0.0,
        var_name: str | None = None,
        items: Iterable[Hashable] | None = None,
        jobs: int | None = None,
    ) -> None:
        self._distance = require_function("distance", distance)
        self._algorithm = require_function("algorithm", algorithm)
        self._posterior, self._prior = read_parameters(posterior, prior, var_name)
        self._jobs = jobs
        self._partitions: dict[Parameters, np.ndarray] = {}
        self.items: pd.Index = getattr(algorithm, "items", self._posterior.rows)
        if items is not None:
            named = pd.Index(list(items), name=getattr(items, "name", None) or "item")
            if isinstance(algorithm, Algorithm) and len(named) != len(self.items):
                raise InputError(f"There are {len(self.items)} items, but {len(named)} names.")
            self.items = named
        if self.items.astype(str).has_duplicates:
            raise InputError("Two items have the same name. Give distinct ones with `items`.")
        self._set_score(score, pooling)

    def _set_score(self, score: ScoreLike | None, pooling: float) -> None:
        self._score = None if score is None else as_score(score)
        self._pooling = require_between("pooling", pooling, 0, 1)
        if self._score is not None and self._prior is None:
            raise InputError(
                "A score is weighed against what the model's own prior implies, so it needs prior "
                "draws. Pass `prior`, such as the result of pm.sample_prior_predictive(20_000)."
            )

    def with_score(self, score: ScoreLike | None, *, pooling: float = 0.0) -> PartitionMelding:
        """Return the melding of other beliefs, without clustering the draws again."""
        other = copy.copy(self)
        for cached in ("_tally", "_weights"):
            vars(other).pop(cached, None)
        other._set_score(score, pooling)
        return other

    @property
    def weights(self) -> np.ndarray:
        """The (chain, draw) weights of the posterior draws, which sum to 1."""
        return self._weights.values.copy()

    @property
    def ess(self) -> float:
        """The effective sample size of the weights."""
        return self._weights.ess

    @property
    def pareto_k(self) -> float:
        """The shape of the weights' tail. Above 0.7, a few draws may dominate."""
        return self._weights.pareto_k

    def probability(self, event: ScoreLike) -> ProbabilityEstimate:
        """Return the melded posterior probability of an event, and its Monte Carlo error.

        Parameters
        ----------
        event : callable
            ``event(partition)`` is true or false for a Series from items to clusters.

        Returns
        -------
        named tuple of ``probability`` and ``mcse``
            The error covers both the posterior draws, autocorrelation included, and the prior
            draws. It is 0 if the event held in all draws or in none.
        """
        labels = self._labels(self._posterior)
        return self._weights.estimate(occurrences(as_score(event), labels, self.items))

    def top_cluster(self) -> pd.DataFrame:
        """Return each item's ``probability`` of being in the cluster with the highest mean.

        The parameter must be one number an item, such as a team's strength. Rows are sorted,
        and ``mcse`` is the Monte Carlo error.
        """
        labels = self._labels(self._posterior)
        values = self._posterior.values
        if values.size != labels.size:
            raise InputError(
                "Clusters can be ranked only by one number for each item, but this parameter has "
                "more. State the event yourself, and pass it to probability()."
            )
        means = cluster_means(labels, values.reshape(labels.shape))
        inside = labels == np.take_along_axis(labels, means.argmax(axis=1)[:, None], axis=1)
        table = pd.DataFrame([self._weights.estimate(column) for column in inside.T], self.items)
        return table.sort_values("probability", ascending=False, kind="stable")

    def levels(self) -> pd.DataFrame:
        """Return a row for each value of the score that any draw has.

        Returns
        -------
        pandas.DataFrame
            ``prior`` and ``posterior`` are the shares of draws before melding, and ``melded`` the
            probability after it. ``ratio`` is the melded prior's density over the model's own.
        """
        table, level = self._tally
        shares = np.bincount(level.ravel(), self._weights.values.ravel(), len(table))
        return table.drop(columns="variance").assign(melded=shares)

    def resample(self, *, random_seed: Seed = None) -> Result:
        """Return equally weighted draws, for `wordprint.coclustering` and the like.

        Returns
        -------
        arviz.InferenceData or xarray.DataTree
            The fit with all its variables resampled, and ``partition`` and ``n_clusters`` added to
            the posterior. Its ``attrs`` gain ``melding`` (the settings), ``melding_ess`` and
            ``melding_pareto_k``.
        """
        seed = resolve_seed(random_seed)
        source = self._posterior
        labels = self._labels(source).reshape(*source.shape, -1)
        posterior = source.groups["posterior"]
        dim = self.items.name
        if dim in posterior.dims and not np.array_equal(posterior[dim], self.items):
            dim = f"clustered_{dim}"
        partition = xr.DataArray(labels, {dim: self.items.to_numpy()}, ("chain", "draw", dim))
        posterior = posterior.assign(partition=partition, n_clusters=partition.max(dim) + 1)
        groups = source.groups | {"posterior": posterior}
        if "constant_data" in groups:  # An exact engine's summaries are of another partition.
            stale = ["coclustering", "n_clusters_probability"]
            groups["constant_data"] = groups["constant_data"].drop_vars(stale, errors="ignore")
        settings = {
            "distance": describe(self._distance),
            "algorithm": describe(self._algorithm),
            "score": None if self._score is None else repr(self._score),
            "pooling": self._pooling,
            "random_seed": seed,
        }
        attrs = {"versions": json.dumps(library_versions())} | {
            name: value
            for name, value in source.attrs.items()
            if self._score is None or not name.startswith("log_evidence")  # The prior has changed.
        }
        return to_result(
            self._weights.resample(groups, np.random.default_rng(seed), self._weights.level),
            attrs | {"melding": json.dumps(settings)} | self._weights.attrs(),
        )

    def _labels(self, source: Parameters) -> np.ndarray:
        if source not in self._partitions:
            self._partitions[source] = cluster_draws(
                source.values, self._distance, self._algorithm, len(self.items), self._jobs
            )
        return self._partitions[source]

    @cached_property
    def _tally(self) -> tuple[pd.DataFrame, np.ndarray]:
        """The table of score levels, and each posterior draw's row in it.

        A level's ``ratio`` is its draws' weight, ``(s / q(s)) ** (1 - pooling)``, where q(s) is
        its share of the prior draws. ``variance`` is the Monte Carlo variance of the log of that.
        """
        shape = self._posterior.shape
        if self._score is None or self._prior is None:
            whole = {"prior": 1.0, "posterior": 1.0, "ratio": 1.0, "variance": 0.0}
            return pd.DataFrame(whole, pd.Index([1.0], name="score")), np.zeros(shape, int)
        labels = np.concatenate([self._labels(self._prior), self._labels(self._posterior)])
        scores, level = _distinct(self._score.batch(labels, self.items))
        in_prior, in_posterior = np.split(level, [len(self._prior.values)])
        counts = np.bincount(in_prior, minlength=len(scores))
        guarded = np.maximum(counts, _UNSEEN_DRAWS)
        ratio = (scores * len(in_prior) / guarded) ** (1 - self._pooling)
        columns = {
            "prior": counts / len(in_prior),
            "posterior": np.bincount(in_posterior, minlength=len(scores)) / len(in_posterior),
            "ratio": ratio / (ratio @ guarded / len(in_prior) or 1.0),
            "variance": (1 - self._pooling) ** 2 / guarded,
        }
        return pd.DataFrame(columns, pd.Index(scores, name="score")), in_posterior.reshape(shape)

    @cached_property
    def _weights(self) -> Weights:
        table, level = self._tally
        weights = Weights(level, table["ratio"].to_numpy(), table["variance"].to_numpy())
        unseen = table[(table["prior"] == 0) & (table["ratio"] > 0)]
        if len(unseen) and self._pooling < 1:
            _warn(
                f"No prior draw has the score {listing(f'{s:g}' for s in unseen.index)}, which "
                f"{unseen['posterior'].sum():.2%} of the posterior draws have, so their weight "
                "would be infinite. Each such level was counted as half a prior draw, which is a "
                "guess. Make more prior draws, or use a score with fewer levels."
            )
        if problem := weights.problem():
            _warn(problem)
        return weights


def _warn(message: str) -> None:
    warnings.warn(message, ConvergenceWarning, stacklevel=5)  # Past the cached property.


def _distinct(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the levels and each score's level. Sums that differ by rounding are one level."""
    if len(bad := scores[~(np.isfinite(scores) & (scores >= 0))]):
        raise InputError(
            f"A score must be a finite number, 0 or more, but one partition got {bad[0]:g}. "
            "Scores are relative beliefs: add a constant, or reward the opposite event."
        )
    values, inverse = np.unique(scores.astype(float), return_inverse=True)
    is_new = np.concatenate([[True], np.diff(values) > 1e-12 * values[1:]])
    return values[is_new], (np.cumsum(is_new) - 1)[inverse]
