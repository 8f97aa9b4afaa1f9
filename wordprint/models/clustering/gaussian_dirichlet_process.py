"""A Dirichlet process mixture for real prose."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from wordprint.inference.clustering.partition_prior import (
    Alpha,
    PartitionPrior,
    log_alpha_prior,
    log_stick_labels,
)
from wordprint.models.clustering import stick_breaking
from wordprint.models.common.base import Draws, Plan, Settings
from wordprint.models.common.matrix_t import MatrixT
from wordprint.models.common.root_frequencies import GaussianModel
from wordprint.priors import LogNormal
from wordprint.runtime.chains import Arrays, complete_chains, iterations, run_chains
from wordprint.text import CountsLike

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.inference.common.matrix_t import Spectrum


class GaussianDirichletProcessMixture(GaussianModel):
    """How many authors a collection of real prose has, and which documents share one.

    Root frequencies vary about an author's mean with an unknown covariance between features, so
    words that rise and fall together, as those of dialogue do, count as one piece of evidence.

    Parameters
    ----------
    counts : Counts, DataFrame or 2-D array
    alpha : float, or Uniform, DiscreteUniform or Gamma from `wordprint.priors`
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

    engines = ("collapsed", "pymc")

    def __init__(
        self,
        counts: CountsLike,
        alpha: Alpha = 1.0,
        *,
        between: float | LogNormal = 0.3,
        truncation: int | None = None,
    ) -> None:
        super().__init__(counts)
        self._groups = MatrixT(self._values, between)
        self._values = self._groups.values
        self.between = self._groups.between
        self.alpha = stick_breaking.checked_alpha(alpha)
        self.truncation = stick_breaking.checked_truncation(
            truncation, self.alpha, len(self.counts)
        )

    def build(self) -> pm.Model:
        """Return the PyMC statement: stick-breaking labels, means and covariance integrated out."""
        import pymc as pm

        from wordprint.models.common import statements

        with pm.Model(coords=self._coords()) as model:
            alpha = statements.declare("alpha", self.alpha)
            self._groups.observe(statements.stick_breaking_labels(alpha, self.truncation))
        return model

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        alpha, prior = log_alpha_prior(self.alpha, point)
        prior += log_stick_labels(point["label"], alpha, self.truncation)
        return prior + self._groups.log_given_labels(point)

    def _sample(self, engine: str, plan: Plan) -> Draws:
        from wordprint.inference.clustering import gaussian

        plan.require_memory(3 * len(self.counts))
        draws = Draws({}, {}, {})
        data, priors = self._groups.engine_input()
        partitions = PartitionPrior(self.alpha, len(self.counts))
        complete = partial(_complete, data, partitions)
        if engine == "pymc":
            values, draws.sample_stats = stick_breaking.sample_labels(
                self.build(), plan, self.truncation, self.alpha
            )
            values["parameters"] = self._groups.parameters(values)
            values = complete_chains(values, complete, plan.seed, plan.jobs)
        else:
            arguments = data, partitions.log_openings(), priors, plan.draws, plan.tune
            chain = partial(gaussian.sample, *arguments)
            values = run_chains(chain, plan.chains, plan.seed, plan.jobs, complete)
        draws.posterior = stick_breaking.partition_variables(values["labels"], values["alpha"])
        return self._groups.with_parameters(draws, values)

    def _label_free(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        return stick_breaking.label_free(posterior)

    def _settings(self) -> Settings:
        return self._groups.settings() | {"alpha": repr(self.alpha), "truncation": self.truncation}


def _complete(
    data: Spectrum, partitions: PartitionPrior, chain: Arrays, rng: np.random.Generator
) -> Arrays:
    from wordprint.inference.clustering.gaussian import predictive

    chain = stick_breaking.with_alpha(partitions, chain, rng)
    terms = [
        predictive(data, chain["labels"][at], chain["parameters"][at], chain["alpha"][at])
        for at in iterations(0, len(chain["labels"]), 0.15)
    ]
    return chain | {"predictive": np.array(terms)}
