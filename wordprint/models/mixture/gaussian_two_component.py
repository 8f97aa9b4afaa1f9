"""A two-component mixture for real prose."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from wordprint.inference.mixture.mixing_weight import log_allocations, log_folded_density, orient
from wordprint.models.common.base import Draws, Plan
from wordprint.models.common.counts import require_prior
from wordprint.models.common.matrix_t import GaussianGroups
from wordprint.models.common.pymc_engine import sample_statement
from wordprint.models.mixture.membership import Mixture, savage_dickey
from wordprint.models.mixture.two_component import FLAT
from wordprint.priors import Beta, LogNormal
from wordprint.runtime.chains import Arrays, complete_chains, iterations, run_chains

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.inference.common.matrix_t import Spectrum


class GaussianTwoComponentMixture(Mixture, GaussianGroups):
    """Which of two authors wrote each passage of real prose, and whether there are two.

    The likelihood is that of `GaussianDirichletProcessMixture`, and the prior on the labels that
    of `TwoComponentMixture`.

    Parameters
    ----------
    counts : Counts, DataFrame or 2-D array
        The defaults suit about 200 frequent words.
    share : wordprint.priors.Beta
        The prior on the first author's share, before it is truncated at 1/2.
    between : float or wordprint.priors.LogNormal
        The variance between authors over the variance within one. This is what "two authors"
        means: with a smaller value, two topics of one author count as well.

    Notes
    -----
    The engines are ``"collapsed"`` and ``"pymc"``. The posterior holds ``share``, ``partition``,
    ``variance`` and, where it is learnt, ``between``.
    """

    engines = ("collapsed", "pymc")

    def __init__(
        self, counts: Any, share: Beta = FLAT, *, between: float | LogNormal = 0.5
    ) -> None:
        super().__init__(counts, between)
        require_prior("share", share, Beta)
        self.share = share

    def build(self) -> pm.Model:
        """Return the PyMC statement: explicit labels, means and covariance integrated out."""
        import pymc as pm
        import pytensor.tensor as pt

        from wordprint.models.common import statements

        with pm.Model(coords=self._coords()) as model:
            label = pm.Bernoulli("label", 1 - statements.folded_share(self.share), dims="document")
            self._observe(pt.stack([1 - label, label]).astype("float64"))
        return model

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        weight = float(point["weight"])
        prior = log_folded_density(weight, self.share)
        prior += np.log(np.where(point["label"], 1 - weight, weight)).sum()
        return prior + self._log_given_labels(point)

    def _sample(self, engine: str, plan: Plan) -> Draws:
        from wordprint.inference.mixture import gaussian as mixture_gaussian

        n = len(self.counts)
        plan.require_memory(2 * n)
        draws, (data, priors) = Draws({}, {}, {}), self._engine_input()
        complete = partial(_complete, data, self.share)
        if engine == "pymc":
            from wordprint.models.common.metropolis import Jumps, propose_flips

            statement = self.build()
            step = Jumps(statement.value_vars, propose=propose_flips, moves=6 * n, model=statement)
            values, draws.sample_stats = sample_statement(statement, plan, step=step)
            weight = values["weight"]
            values = {
                "labels": (values["label"] ^ (weight < 0.5)[..., None]).astype(np.int8),
                "share": np.maximum(weight, 1 - weight),
                "parameters": self._parameters(values),
            }
            values = complete_chains(values, complete, plan.seed, plan.jobs)
        else:
            allocations = log_allocations(self.share, n)
            splits = np.logaddexp(allocations, allocations[::-1])
            chain = partial(mixture_gaussian.sample, data, splits, priors, plan.draws, plan.tune)
            values = run_chains(chain, plan.chains, plan.seed, plan.jobs, complete)
        draws.posterior = {
            "share": ((), values["share"]),
            "partition": (("document",), values["labels"]),
        }
        draws.attrs = savage_dickey(values["labels"], self.share)
        return self._with_parameters(draws, values)

    def _settings(self) -> dict[str, Any]:
        return super()._settings() | {"share": repr(self.share)}


def _complete(data: Spectrum, prior: Beta, chain: Arrays, rng: np.random.Generator) -> Arrays:
    from wordprint.inference.mixture.gaussian import predictive

    if "share" not in chain:
        chain["labels"], chain["share"] = orient(chain["labels"], prior, rng)
    terms = [
        predictive(data, chain["labels"][at], chain["parameters"][at], chain["share"][at])
        for at in iterations(0, len(chain["labels"]), 0.15)
    ]
    return chain | {"predictive": np.array(terms)}
