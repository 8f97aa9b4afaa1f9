"""What the models of any number of change-points share, whatever their likelihood."""

from __future__ import annotations

import warnings
from abc import abstractmethod
from functools import cached_property, partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from wordprint.errors import InputError, ModelWarning
from wordprint.inference.change.segmentation import Segmentations, log_placement_prior
from wordprint.models.common.arguments import log_weights
from wordprint.models.common.base import Draws, Model, Plan, Settings
from wordprint.models.common.pymc_engine import sample_statement
from wordprint.runtime.chains import Arrays, complete_chains, iterations, run_chains
from wordprint.text import Counts

if TYPE_CHECKING:
    import pymc as pm

MAX_DOCUMENTS = 5000
_MOST_CHANGES = 100


class MultipleChanges(Model):
    """A sequence of documents cut into independent segments, of unknown number."""

    engines = ("exact", "pymc")
    counts: Counts

    def _set_number_prior(self, prior: ArrayLike | None) -> None:
        n = len(self.counts)
        if n > MAX_DOCUMENTS:
            raise InputError(
                f"Several change-points are found among at most {MAX_DOCUMENTS:,} documents, not "
                f"{n:,}. Use larger blocks, or look for a single change-point."
            )
        self._capped = prior is None and n - 1 > _MOST_CHANGES
        if prior is None:
            prior = 0.5 ** np.arange(min(n - 1, _MOST_CHANGES) + 1)
        self._log_number_prior = log_weights(prior, "The prior on the number of changes")
        if np.isinf(self._log_number_prior[1:]).all():
            raise InputError("The prior rules out every change. Give some weight to one or more.")
        if len(self._log_number_prior) > n:
            raise InputError(
                f"{n} documents can have at most {n - 1} changes, but the prior has weights for "
                f"up to {len(self._log_number_prior) - 1}."
            )

    @abstractmethod
    def _scores(self) -> np.ndarray:
        """Return, at [i, j], the log marginal likelihood of documents i to j - 1 as one segment."""

    @abstractmethod
    def _segments_logp(self, members: Any) -> Any:
        """Return the log likelihood in PyTensor, given a (segment, document) indicator."""

    @abstractmethod
    def _segment_predictive(self, start: int, stop: int, rng: np.random.Generator) -> np.ndarray:
        """Draw one segment's parameters, and return its documents' log likelihoods."""

    @cached_property
    def _posterior(self) -> Segmentations:
        posterior = Segmentations(self._scores(), self._log_number_prior)
        if self._capped and posterior.number[-1] > 0.001:
            warnings.warn(
                f"The posterior reaches the default limit of {_MOST_CHANGES} changes. Pass a "
                "longer `prior`, or use larger blocks.",
                ModelWarning,
                stacklevel=4,
            )
        return posterior

    def n_changes(self) -> pd.Series:
        """Return the exact posterior probability of each number of changes."""
        return pd.Series(self._posterior.number, name="probability").rename_axis("n_changes")

    def change_after(self, *, given_change: bool = False) -> pd.Series:
        """Return the exact posterior probability of a change after each document but the last.

        With `given_change`, it is conditional on there being at least one change.
        """
        condition = self._posterior.log_any_change if given_change else 0.0
        chances = np.minimum(np.exp(self._posterior.log_change_after - condition), 1.0)
        return pd.Series(chances, self.counts.documents[:-1], name="probability")

    def build(self) -> pm.Model:
        """Return the PyMC statement: a flag per gap, the segments' parameters integrated out."""
        import pymc as pm
        import pytensor.tensor as pt

        n = len(self.counts)
        known = len(self._log_number_prior)
        by_number = np.append(self._log_number_prior, np.full(n - known, -np.inf))
        with pm.Model(coords=self._coords() | {"gap": list(self.counts.documents[:-1])}) as model:
            # Fair coins make all placements alike; the potential then reweighs their number.
            change = pm.Bernoulli("change", 0.5, dims="gap")
            under_coins = pm.logp(pm.Binomial.dist(n - 1, 0.5), change.sum())
            pm.Potential("number", pt.as_tensor(by_number)[change.sum()] - under_coins)
            segment = pt.concatenate([[0], pt.cumsum(change)])
            members = pt.eq(np.arange(known)[:, None], segment).astype("float64")
            pm.Potential("documents", self._segments_logp(members))
        return model

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        edges = _edges(np.append(point["change"], 0))
        prior = log_placement_prior(self._log_number_prior, len(self.counts))
        if len(edges) - 2 >= len(prior):
            return -np.inf
        return prior[len(edges) - 2] + self._scores()[edges[:-1], edges[1:]].sum()

    def _complete(self, chain: Arrays, rng: np.random.Generator) -> Arrays:
        predictive = np.empty(chain["change"].shape)
        for draw in iterations(0, len(predictive)):
            for start, stop in pairwise(_edges(chain["change"][draw])):
                predictive[draw, start:stop] = self._segment_predictive(start, stop, rng)
        return chain | {"predictive": predictive}

    def _sample(self, engine: str, plan: Plan) -> Draws:
        n = len(self.counts)
        plan.require_memory(3 * n)
        draws = Draws({}, {}, {})
        if engine == "pymc":
            from wordprint.models.common.metropolis import Jumps, propose_flips

            statement = self.build()
            step = Jumps(statement.value_vars, propose=propose_flips, moves=3 * n, model=statement)
            start = {"change": (np.arange(n - 1) < self._log_number_prior.argmax()).astype(int)}
            values, draws.sample_stats = sample_statement(statement, plan, step=step, start=start)
            flags = np.pad(values["change"].astype(np.int8), ((0, 0), (0, 0), (0, 1)))
            values = complete_chains({"change": flags}, self._complete, plan.seed, plan.jobs)
        else:
            chain = partial(self._posterior.draw, plan.draws)
            values = run_chains(chain, plan.chains, plan.seed, plan.jobs, self._complete)
            draws.set_evidence(self._posterior.log_evidence)
        flags = values["change"]
        draws.posterior = {
            "n_changes": ((), flags.sum(axis=2)),
            "change": (("document",), flags),
            "partition": (("document",), flags.cumsum(axis=2, dtype=np.int32) - flags),
        }
        draws.log_likelihood = dict.fromkeys(
            self._observed(), (("document",), values["predictive"])
        )
        return draws

    def _label_free(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        return {"n_changes": posterior["n_changes"], "change": posterior["change"] == 1}

    def _number_settings(self) -> Settings:
        return {"prior": np.exp(self._log_number_prior).tolist()}


def _edges(flags: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.flatnonzero(flags) + 1, [len(flags)]])
