"""What the models of any number of change-points share, whatever their likelihood."""

from __future__ import annotations

import warnings
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property, partial
from itertools import pairwise
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from wordprint.errors import InputError, ModelWarning
from wordprint.inference.change.segmentation import (
    Segmentations,
    log_placement_prior,
    log_sum_over_cuts,
)
from wordprint.models.common.arguments import log_weights
from wordprint.models.common.base import Coords, Model, Settings
from wordprint.models.common.draws import Dims, Draws, Moves, Plan, Variables
from wordprint.models.common.given_priors import Distribution, is_distribution, weights_of
from wordprint.posterior.mixing import by_document
from wordprint.priors import Prior
from wordprint.runtime.chains import Arrays, iterations, stack
from wordprint.text import Counts

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.models.common.markov import Chain
    from wordprint.models.common.statements import Tensor

MAX_DOCUMENTS = 5000
_MOST_CHANGES = 100


class MultipleChanges(Model):
    """A sequence of documents cut into independent segments, of unknown number."""

    engines = ("exact", "pymc")
    _sequential: ClassVar[bool] = True
    counts: Counts
    _parameter: str  # The name of the segments' (segment, feature) variable.

    def _set_number_prior(self, prior: ArrayLike | Distribution | None) -> None:
        n = len(self.counts)
        if n > MAX_DOCUMENTS:
            raise InputError(
                f"Several change-points are found among at most {MAX_DOCUMENTS:,} documents, not "
                f"{n:,}. Use larger blocks, or look for a single change-point."
            )
        self._capped = prior is None and n - 1 > _MOST_CHANGES
        if prior is None:
            prior = 0.5 ** np.arange(min(n - 1, _MOST_CHANGES) + 1)
        elif is_distribution(prior):
            prior = weights_of("the number of changes", prior, min(n - 1, _MOST_CHANGES) + 1)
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
    def _scores_given(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the log prior of one segment's parameters, and `_scores` conditional on them."""

    @abstractmethod
    def _segment_predictive(
        self, start: int, stop: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return a draw of one segment's parameters, and its documents' log likelihoods."""

    @abstractmethod
    def _draw_from_prior(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        """Return (*shape, feature) parameters for segments that have no documents."""

    @abstractmethod
    def _observe(self, segments: Chain | Tensor) -> None:
        """Add the segments' parameters and the documents, given their segments or a prior."""

    @abstractmethod
    def _observe_collapsed(self, segment: Tensor) -> tuple[Tensor, Tensor]:
        """Add the documents, with the segments' parameters integrated out.

        Returns a random draw of those from their conditional, and the pointwise terms given it.
        """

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

    def build(self, *, marginalize: bool = True) -> pm.Model:
        """Return the PyMC statement: with the flags ``change``, or by default with them summed out.

        It has parameters for as many segments as the prior allows, used from the first on.
        """
        import pymc as pm

        from wordprint.models.change.statements import declare_changes, several_changes

        prior = several_changes if marginalize else declare_changes
        with pm.Model(coords=self._coords()) as model:
            self._observe(prior(self._log_number_prior, len(self.counts)))
        return model

    def _collapsed(self) -> tuple[pm.Model, tuple[Tensor, Tensor]]:
        """Return the statement that the pymc engine samples, because it mixes."""
        import pymc as pm

        from wordprint.models.change.statements import declare_changes

        with pm.Model(coords=self._coords()) as model:
            segment = declare_changes(self._log_number_prior, len(self.counts))
            return model, self._observe_collapsed(segment)

    def _statements(self) -> list[pm.Model]:
        return [*super()._statements(), self._collapsed()[0]]

    def _moves(self) -> Moves:
        from wordprint.models.common.metropolis import propose_flips

        return Moves({"change": propose_flips}, 3 * len(self.counts))

    def _sample_pymc(self, plan: Plan) -> Draws:
        from wordprint.models.common import evidence
        from wordprint.models.common.pymc_engine import derive, sample_jumps

        n = len(self.counts)
        plan.require_memory(3 * n)
        statement, (parameters, terms) = self._collapsed()
        rng = np.random.default_rng(plan.seed)
        possible = np.flatnonzero(np.isfinite(self._log_number_prior))
        numbers = possible[np.geomspace(1, len(possible), plan.chains).round().astype(int) - 1]
        starts = np.array([np.append(rng.permutation(n - 1) < k, 0) for k in numbers])
        values, stats = sample_jumps(
            statement, plan, self.step_methods(statement), {"change": starts}
        )
        wanted = dict.fromkeys(plan.latent, parameters)
        wanted |= {each.name: each for each in statement.deterministics}
        values |= derive(statement, values, plan, predictive=terms, **wanted)
        draws = self._as_draws(values)
        draws.sample_stats = stats
        evidence.record(draws, evidence.from_visits(values["change"], stats["lp"][1]))
        return draws

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        total = 0.0
        scores: Sequence[np.ndarray] = [self._scores()] * len(self._log_number_prior)
        if self._parameter in point:
            priors, scores = zip(*map(self._scores_given, point[self._parameter]), strict=True)
            total = sum(priors)
        if "change" not in point:
            return total + log_sum_over_cuts(scores, self._log_number_prior)
        cuts = list(pairwise(_edges(point["change"])))
        total += log_placement_prior(self._log_number_prior, len(self.counts))[len(cuts) - 1]
        return total + sum(own[cut] for own, cut in zip(scores, cuts, strict=False))

    def _complete(self, keep: bool, chain: Arrays, rng: np.random.Generator) -> Arrays:
        """Add the pointwise terms and, if `keep`, the parameters on which they depend."""
        found = {"predictive": np.empty(chain["change"].shape)}
        if keep:
            shape = len(chain["change"]), len(self._log_number_prior)
            found[self._parameter] = self._draw_from_prior(shape, rng)
        for draw in iterations(0, len(chain["change"])):
            for segment, (start, stop) in enumerate(pairwise(_edges(chain["change"][draw]))):
                drawn, terms = self._segment_predictive(start, stop, rng)
                found["predictive"][draw, start:stop] = terms
                if keep:
                    found[self._parameter][draw, segment] = drawn
        return chain | found

    def _sample(self, engine: str, plan: Plan) -> Draws:
        plan.require_memory(3 * len(self.counts))
        values = plan.run(Segmentations.sample, self._posterior, partial(self._complete, False))
        flags = values["change"]
        values["n_changes"] = flags.sum(axis=2)
        values["partition"] = flags.cumsum(axis=2, dtype=np.int32) - flags
        draws = self._as_draws(values)
        draws.set_evidence(self._posterior.log_evidence)
        return draws

    def _latent(self) -> Dims:
        return {self._parameter: ("segment", "feature")}

    def _draw_latent(
        self, values: Arrays, wanted: frozenset[str], rng: np.random.Generator
    ) -> Arrays:
        return stack([self._complete(True, {"change": flags}, rng) for flags in values["change"]])

    def _as_draws(self, values: Arrays) -> Draws:
        terms: Variables = dict.fromkeys(self._observed(), (("document",), values["predictive"]))
        draws = Draws({}, terms, {})
        draws.keep(values, n_changes=(), change=("document",), partition=("document",))
        draws.keep(values, **self._latent())
        return draws

    def _segment_coords(self) -> Coords:
        return {"segment": range(len(self._log_number_prior))}

    def _label_free_latent(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        return {self._parameter: by_document(posterior[self._parameter], posterior["partition"])}

    def _label_free(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        return {"n_changes": posterior["n_changes"], "change": posterior["change"] == 1}

    def _change_prior(self) -> Prior:
        return Prior("UniformPlacements", p_number=np.exp(self._log_number_prior))

    def _number_settings(self) -> Settings:
        return {"prior": np.exp(self._log_number_prior).tolist()}


def _edges(flags: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.flatnonzero(flags) + 1, [len(flags)]])
