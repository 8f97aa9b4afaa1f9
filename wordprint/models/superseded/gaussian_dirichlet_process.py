"""A Dirichlet process mixture for real prose."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from wordprint.inference.common.partition_prior import Alpha, PartitionPrior
from wordprint.inference.superseded import gaussian_clusters
from wordprint.inference.superseded.matrix_t import Spectrum
from wordprint.models.clustering import stick_breaking
from wordprint.models.common.base import Coords, Settings
from wordprint.models.common.draws import Dims, Draws, Moves, Plan
from wordprint.models.common.given_priors import Distribution, PriorsByName, checked_alpha, native
from wordprint.models.superseded.matrix_t import DEGREES, GaussianMixture, with_predictive
from wordprint.posterior.mixing import with_pairs
from wordprint.priors import LogNormal
from wordprint.runtime.chains import Arrays
from wordprint.text import CountsLike

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.posterior.leave_one_out import HeldOut, StoredFit


class GaussianDirichletProcessMixture(GaussianMixture):
    """How many authors a collection of real prose has, and which documents share one.

    Root frequencies vary about an author's mean with an unknown covariance between features, so
    words that rise and fall together, as those of dialogue do, count as one piece of evidence.

    Parameters
    ----------
    counts : Counts, DataFrame or 2-D array
    alpha : float, or Uniform, DiscreteUniform, Gamma or LogNormal from `wordprint.priors`
        The Dirichlet process's concentration.
    between : float or wordprint.priors.LogNormal
        The variance between authors over the variance within one. This is what "an author" means.
        Given a prior it is learnt, and the clusters are then the strongest groups of any kind,
        often topics.
    truncation : int, optional
        Sticks in the PyMC statement; by default enough for the prior on alpha.

    Notes
    -----
    The engines are ``"collapsed"`` and ``"pymc"``. The posterior holds ``n_clusters``, ``alpha``,
    ``partition``, the features' typical ``variance`` and, where it is learnt, ``between``.
    """

    def __init__(
        self,
        counts: CountsLike,
        alpha: Alpha | Distribution = 1.0,
        *,
        between: float | LogNormal | Distribution = 0.3,
        truncation: int | None = None,
    ) -> None:
        super().__init__(counts, between)
        self.alpha = checked_alpha(alpha)
        self.truncation = stick_breaking.checked_truncation(
            truncation, self.alpha, len(self.counts)
        )

    def build(self, *, marginalize: bool = True) -> pm.Model:
        """Return the PyMC statement: with ``weights`` and ``means``, or by default without them.

        The covariance is integrated out of both. It ties the documents together, so ``label``
        cannot be summed out, and ``pm.sample`` needs `step_methods`.
        """
        import pymc as pm

        from wordprint.models.clustering import statements
        from wordprint.models.superseded.matrix_t_statement import GroupedRows

        documents = GroupedRows(self._values, self.truncation, DEGREES)
        with pm.Model(coords=self._coords()) as model:
            alpha = statements.declare_alpha(self.alpha)
            between, variance = self._declare_scalars()
            if marginalize:
                label = statements.declare_labels(alpha, self.truncation, len(self.counts))
                documents.observe(label, between, variance)
            else:
                weights = statements.declare_weights(alpha, self.truncation)
                label = pm.Categorical("label", weights, dims="document")
                documents.observe_about_means(label, between, variance)
        return model

    def _moves(self) -> Moves:
        return stick_breaking.label_moves(self.truncation, len(self.counts))

    def _sample_pymc(self, plan: Plan) -> Draws:
        from wordprint.models.clustering import statements
        from wordprint.models.common.statements import members_of
        from wordprint.models.superseded.matrix_t_statement import GroupedRows

        plan.require_memory(3 * len(self.counts) + self.truncation)
        statement = self.build()
        values, stats = statements.sample_labels(statement, plan, self.step_methods(statement))
        alpha = statements.alpha_of(statement, self.alpha)
        label = statement["label"]
        documents = GroupedRows(self._values, self.truncation, DEGREES)
        given = label, *self._scalars_in(statement)
        terms = documents.logp_by_author(*given)
        members = members_of(label, self.truncation)
        graphs = {
            "label": label,
            "weights": statements.draw_weights(label, alpha, self.truncation),
            "predictive": statements.logp_seated(members, alpha, terms[:-1], terms[-1]),
        }
        if "means" in plan.latent:
            graphs["means"] = documents.draw_means(*given)
        values, draws = statements.derive_partition(statement, values, plan, alpha, **graphs)
        draws.sample_stats = stats
        draws.keep(values, **self._latent())
        return self._with_scalars(draws, values)

    def _latent(self) -> Dims:
        return stick_breaking.STICKS | {"means": ("author", "feature")}

    def _draw_latent(
        self, values: Arrays, wanted: frozenset[str], rng: np.random.Generator
    ) -> Arrays:
        drawn = stick_breaking.sticks_given(values, self.truncation, rng)
        if "means" in wanted:
            drawn["means"] = self._draw_means(drawn["label"], self.truncation, values, rng)
        return drawn

    def _label_free_latent(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        return stick_breaking.label_free_latent(posterior, "means")

    def _coords(self) -> Coords:
        return super()._coords() | {"author": range(self.truncation)}

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        prior = stick_breaking.log_prior_of_sticks(self.alpha, self.truncation, point)
        return prior + self._log_given_labels(point["label"], point)

    def _sample(self, engine: str, plan: Plan) -> Draws:

        plan.require_memory(3 * len(self.counts))
        data, priors = self._spectrum, self._prior_table()
        partitions = PartitionPrior(native(self.alpha), len(self.counts))
        target = gaussian_clusters.GaussianClusters(data, partitions.log_openings(), priors)
        values = plan.run(gaussian_clusters.sample, target, partial(_complete, data, partitions))
        draws = Draws(stick_breaking.partition_variables(values["labels"], values["alpha"]))
        return self._with_scalars(draws, values)

    def _label_free(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        return with_pairs(posterior)

    def _priors(self) -> PriorsByName:
        sticks = stick_breaking.priors_of_sticks(self.alpha, self.truncation)
        return sticks | super()._priors()

    @staticmethod
    def _leave_one_out(fit: StoredFit) -> HeldOut:
        return fit.collapsed()

    def _settings(self) -> Settings:
        return super()._settings() | {"alpha": repr(self.alpha), "truncation": self.truncation}


def _complete(
    data: Spectrum, partitions: PartitionPrior, chain: Arrays, rng: np.random.Generator
) -> Arrays:

    chain = stick_breaking.with_alpha(partitions, chain, rng)
    return with_predictive(gaussian_clusters.predictive, data, chain, "alpha")
